"""Real processes: the child that runs calls, and a Dask scheduler with two workers."""

import os
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import shakeloss
from shakeloss import cluster
from shakeloss.child_process import Failure
from shakeloss.cluster import open_cluster
from tests.catalogues.samples import archive, table, versions

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
CRASH = "__import__('os').kill(__import__('os').getpid(), 9)"


def wait_for(condition):
    give_up_at = time.monotonic() + 240
    while not (found := condition()):
        assert time.monotonic() < give_up_at
        time.sleep(0.01)
    return found


def outcomes(scheduler, folder, expressions):
    with open_cluster(scheduler, folder) as opened:
        return dict(opened.map(eval, expressions))


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    with ExitStack() as stack:

        def start(program, *options):
            command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *options, *LOOPBACK]
            quiet = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}
            process = subprocess.Popen(command, cwd=folder, env=os.environ | quiet)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        text = wait_for(lambda: "".join(p.read_text() for p in folder.glob("address.json")))
        address = "tcp://" + text.partition('"tcp://')[2].partition('"')[0]
        options = (address, "--no-nanny", "--nthreads", "1", "--local-directory", str(folder))
        yield SimpleNamespace(
            address=address, scheduler=scheduler, start_worker=lambda: start("worker", *options)
        )


def test_a_crash_or_an_exception_costs_only_its_own_item(tmp_path):
    found = outcomes(None, tmp_path, ["1 + 1", CRASH, "1 / 0", "2 + 2"])
    assert (found["1 + 1"], found["2 + 2"]) == (2, 4)
    assert "signal 9" in found[CRASH].reason and "ZeroDivisionError" in found["1 / 0"].reason


def test_a_busy_child_ends_when_its_parent_is_killed(tmp_path):
    work = "(open('started', 'w'), __import__('time').sleep(600))"
    program = (
        "from shakeloss.cluster import open_cluster\n"
        f"with open_cluster(None, None) as opened: list(opened.map(eval, [{work!r}]))"
    )
    with subprocess.Popen([sys.executable, "-c", program], cwd=tmp_path) as parent:
        wait_for((tmp_path / "started").exists)
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()

    def has_ended():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_for(has_ended)


def test_no_dask_no_scheduler_and_no_workers_are_explained(dask, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "WORKERS_WITHIN_S", 0)
    with pytest.raises(shakeloss.InputError, match="no workers"):
        outcomes(dask.address, tmp_path, [])
    monkeypatch.setattr(cluster, "CONNECT_WITHIN_S", 0.2)
    with socket.socket() as deaf, pytest.raises(shakeloss.InputError, match="no Dask scheduler"):
        deaf.bind(("127.0.0.1", 0))
        outcomes(f"tcp://127.0.0.1:{deaf.getsockname()[1]}", tmp_path, [])
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(shakeloss.InputError, match=r"shakeloss\[dask\]"):
        outcomes(dask.address, tmp_path, [])


def test_dask_equals_the_local_run_though_a_worker_is_killed(dask, here, request):
    workers = [dask.start_worker(), dask.start_worker()]
    Path("small.toml").write_text("exports = ['csv']\n[field]\ncell_km = 20\n")
    archive(Path("a")), archive(Path("b"), 300), archive(Path("again"), 400, id="a")

    def replay(out, **options):
        given = ["a", "b", "nowhere", "again"]
        return shakeloss.replay_catalogue(given, out, config="small.toml", **options)

    with open_cluster(dask.address, here) as opened:
        wait_for(lambda: opened.width() == 2)
        assert isinstance(dict(opened.map(eval, [CRASH]))[CRASH], Failure)
        assert all(worker.poll() is None for worker in workers)

    def drawing():
        """The worker whose child holds b's lock, in the midst of writing its version."""
        if Path("far/b/.draft").exists():
            for worker in workers:
                for child in psutil.Process(worker.pid).children():
                    if any(each.path.endswith("far/b/.lock") for each in child.open_files()):
                        return worker

    with ThreadPoolExecutor() as pool:
        far = pool.submit(replay, "far", scheduler=dask.address)
        wait_for(drawing).send_signal(signal.SIGKILL)
        assert far.result().equals(replay("near"))
    assert table(Path("far")) == table(Path("near"))
    assert versions(Path("far")) == ["a/v0001", "a/v0002", "b/v0001"]
    for version in versions(Path("far")):
        for name in ("stations.csv", "fields.nc", "spectra.csv"):
            assert (
                Path("far", version, name).read_bytes() == Path("near", version, name).read_bytes()
            )

    # Each process sees its own folder there.
    own = Path("/proc/self/cwd/small.toml")
    if own.exists():
        with pytest.raises(shakeloss.InputError, match="does not see the same files"):
            replay("far", scheduler=dask.address, inventory=own)
    request.getfixturevalue("source")
    with pytest.raises(shakeloss.InputError, match=r"has shakeloss .*source .*, and this is"):
        replay("far", scheduler=dask.address)


def test_a_lost_scheduler_ends_the_run(dask, tmp_path, monkeypatch):
    """Last, since it takes the others' scheduler."""
    dask.start_worker()
    monkeypatch.setattr(cluster, "CONNECT_WITHIN_S", 3)

    def expressions():
        yield "__import__('time').sleep(600)"
        dask.scheduler.kill()

    with pytest.raises(shakeloss.InputError, match="scheduler was lost"):
        outcomes(dask.address, tmp_path, expressions())
