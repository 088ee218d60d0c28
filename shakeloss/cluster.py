"""Maps a function over many items, on this machine or on a Dask scheduler's workers.

Either way each call runs in a child process that does nothing else meanwhile. So a crash never
takes a worker with it, and libraries that are not thread-safe are safe on a threaded worker.
A call is repeated if its process or its worker dies, so it must be harmless to repeat.
"""

import pickle
import queue
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any, Protocol, TypeVar

from shakeloss.child_process import ChildProcess, Failure, packed_call
from shakeloss.errors import InputError
from shakeloss.resources import program_digest

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECT_WITHIN_S = 10.0
WORKERS_WITHIN_S = 60.0

_LOOK_EVERY_S = 1.0
# On a Dask worker: the child processes that no thread is using.
_idle: list[ChildProcess] = []


class Cluster(Protocol):
    def width(self) -> int:
        """How many calls run at once."""

    def map(
        self, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Failure]]:
        """As they finish. `work` must be importable; items are drawn only as there is room."""


@contextmanager
def open_cluster(
    scheduler: str | None, out: Path | None, inputs: Sequence[Path] = ()
) -> Iterator[Cluster]:
    """Workers must run this version, and see the folder `out` and the `inputs` as we do.

    With no `out`, items and results carry their own data, and no files need be shared.
    """
    if scheduler is None:
        with closing(ChildProcess()) as child:
            yield _Local(child)
        return
    with closing(_connect(scheduler)) as client:
        cluster = _Dask(client, scheduler)
        cluster.check_versions()
        if out:
            cluster.check_files(out.absolute(), [path.absolute() for path in inputs])
        try:
            yield cluster
        finally:
            with suppress(Exception):  # The scheduler may be what failed.
                if client.status == "running":
                    client.run(_close_idle, on_error="ignore")


class _Local:
    def __init__(self, child: ChildProcess) -> None:
        self._child = child

    def width(self) -> int:
        return 1

    def map(
        self, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Failure]]:
        for item in items:
            yield item, pickle.loads(self._child.run(packed_call(work, item)))


def _connect(address: str) -> Any:
    if "@" in address or not address.strip():
        raise InputError("the scheduler's address is wrong; give one like tcp://host:8786")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask, which is not installed; pip install 'shakeloss[dask]'"
        ) from None
    try:
        return Client(address, timeout=CONNECT_WITHIN_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"{address}: no Dask scheduler answers there; check the address, such as "
            "tcp://host:8786, and that `dask scheduler` is running"
        ) from None


class _Dask:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def width(self) -> int:
        """Waits a while for a worker, since one may be starting or restarting."""
        give_up_at = time.monotonic() + WORKERS_WITHIN_S
        while True:
            with self._contact():
                if threads := sum(self._client.nthreads().values()):
                    return threads
            if time.monotonic() >= give_up_at:
                raise InputError(
                    f"{self._address}: has had no workers for {WORKERS_WITHIN_S:g} s; "
                    f"start some with `dask worker {self._address}`, and run this again"
                )
            time.sleep(_LOOK_EVERY_S / 5)

    def check_versions(self) -> None:
        self.width()
        with self._contact():
            # A built-in first, which a worker without this module can still answer.
            found = self._client.run(version, "shakeloss", on_error="return")
            for worker, theirs in sorted(found.items()):
                if not isinstance(theirs, str):
                    raise InputError(_other_version(worker, theirs, installed_version()))
            found = self._client.run(installed_version, on_error="return")
            for worker, theirs in sorted(found.items()):
                if theirs != installed_version():
                    raise InputError(_other_version(worker, theirs, installed_version()))

    def check_files(self, out: Path, inputs: Sequence[Path]) -> None:
        with ExitStack() as stack:
            # Only a new file tells a shared folder from another of the same name.
            token = stack.enter_context(tempfile.NamedTemporaryFile(dir=out, prefix=".shared-"))
            sizes = {path: _size(path) for path in (Path(token.name), *inputs)}
            stack.enter_context(self._contact())
            for worker, path in sorted(self._client.run(_first_unlike, sizes).items()):
                if path:
                    raise InputError(
                        f"{out if path == Path(token.name) else path}: the worker {worker} does "
                        "not see the same files there; mount them at the same path on every worker"
                    )

    def map(
        self, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Iterator[tuple[Item, Result | Failure]]:
        waiting, ours = iter(items), installed_version()
        flying: dict[Any, Item] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while True:
            # Twice the threads, so that none waits for its next call.
            for item in islice(waiting, max(2 * self.width() - len(flying), 0)):
                with self._contact():
                    call = packed_call(work, item)
                    future = self._client.submit(_run_in_child, call, ours, pure=False)
                flying[future] = item
                future.add_done_callback(finished.put)
            if not flying:
                return
            try:
                future = finished.get(timeout=_LOOK_EVERY_S)
            except queue.Empty:
                continue
            yield flying.pop(future), self._outcome(future)

    def _outcome(self, future: Any) -> Any:
        from distributed import KilledWorker

        # A result that was lost with its worker is computed again, if any worker is left.
        while True:
            self.width()
            try:
                return pickle.loads(future.result(timeout=10 * _LOOK_EVERY_S))
            except TimeoutError:
                continue
            except KilledWorker:
                return Failure("every worker that took it died; check their logs and memory")
            except Exception as error:
                self.width()
                return Failure.of(error)

    @contextmanager
    def _contact(self) -> Iterator[None]:
        lost = InputError(f"{self._address}: the scheduler was lost; start it, and run this again")
        if self._client.status != "running":
            raise lost
        try:
            yield
        except (OSError, RuntimeError):
            raise lost from None


def installed_version() -> str:
    return f"{version('shakeloss')} (source {program_digest()[:12]})"


def _other_version(worker: str, theirs: object, ours: str) -> str:
    has = f"shakeloss {theirs}" if isinstance(theirs, str) else "no shakeloss"
    return f"{worker}: has {has}, and this is {ours}; install the same on every worker, and restart"


def _size(path: Path) -> int | None:
    try:
        return 0 if path.is_dir() else path.stat().st_size
    except OSError:
        return None


def _first_unlike(sizes: dict[Path, int | None]) -> Path | None:
    return next((path for path, size in sizes.items() if _size(path) != size), None)


def _run_in_child(call: bytes, wanted: str) -> bytes:
    # It may have joined after the check.
    if (installed := installed_version()) != wanted:
        raise InputError(_other_version("a worker", installed, wanted))
    try:
        child = _idle.pop()
    except IndexError:
        child = ChildProcess()
    try:
        return child.run(call)
    finally:
        _idle.append(child)


def _close_idle() -> None:
    with suppress(IndexError):
        while True:
            _idle.pop().close()
