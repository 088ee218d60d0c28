"""Other programs, each in an environment of its own, which is kept for the next run."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

COMMAND = Path(sys.executable).with_name("shakeloss")
KEPT = Path(os.environ.get("SHAKELOSS_BENCH_CACHE", Path.home() / ".cache" / "shakeloss"))
DRIVERS = Path(__file__).with_name("drivers")
REQUIREMENTS = {
    "esi-core": ["esi-core==1.2.9"],
    "mdof": ["mdof==0.0.23"],
    "opensees": ["openseespy==3.7.1.2"],
    "pykrige": ["pykrige==1.7.3"],
    "shakemap": ["esi-shakelib==1.2.1", "shakemap-modules[model,assemble]==1.1.18"],
    "openquake": ["openquake.engine==3.24.1", "fiona"],
}
_THREAD_VARIABLES = ("SHAKELOSS_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


def peer_python(name: str) -> Path:
    environment, wanted = KEPT / name, " ".join(REQUIREMENTS[name])
    python, installed = environment / "bin" / "python", environment / "installed"
    if not installed.exists() or installed.read_text() != wanted:
        print(f"Installing {wanted}", file=sys.stderr)
        uv = [Path(sys.executable).with_name("uv"), "--quiet"]
        subprocess.run(
            [*uv, "venv", "--clear", "--python", sys.executable, environment], check=True
        )
        install = ["pip", "install", "--compile-bytecode", "--python", python]
        subprocess.run([*uv, *install, *REQUIREMENTS[name]], check=True)
        installed.write_text(wanted)
    return python


def run(
    *command: object, threads: int | None = 1, prints_json: bool = True, **variables: str
) -> dict[str, Any]:
    """The JSON on the command's last line of output, with the process's `wall_s` and `peak_mb`.

    With `threads` None, every library chooses its own number.
    """
    limits = dict.fromkeys(_THREAD_VARIABLES, str(threads)) if threads else {}
    # A child's peak starts at its parent's size, so a small process stands between them.
    done = subprocess.run(
        [sys.executable, "-S", DRIVERS / "peak.py", *map(str, command)],
        env=os.environ | limits | variables,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr[-4000:]}")
    *lines, usage = done.stdout.splitlines()
    used = dict(zip(("wall_s", "peak_mb"), map(float, usage.split()), strict=True))
    return used | (json.loads(lines[-1]) if prints_json else {})


def run_peer(name: str, driver: str, *arguments: object, **options: Any) -> dict[str, Any]:
    """Runs a script of `drivers/` in the peer's environment."""
    return run(peer_python(name), DRIVERS / driver, *arguments, **options)


def run_ours(module: str, *arguments: object, **options: Any) -> dict[str, Any]:
    return run(sys.executable, "-m", module, *arguments, **options)


def quickest(work: Callable[[], Result], tries: int = 3) -> tuple[float, Result]:
    """The least CPU time in seconds, and the result."""
    times = []
    for _ in range(tries):
        started = time.process_time()
        found = work()
        times.append(time.process_time() - started)
    return min(times), found
