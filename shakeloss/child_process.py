"""A warm Python process that runs one call at a time, so that a crash costs only that call.

Unlike multiprocessing's, it never imports the caller's script, and it ends when its parent does.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from shakeloss.errors import InputError

# A process may be killed for another's sake, as when memory runs short.
_TRIES = 2


@dataclass(frozen=True)
class Failure:
    """Why a call gave no result, in one line."""

    reason: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            return cls(str(error))
        return cls(" ".join(f"unexpected {type(error).__name__}: {error}".split())[:300])


def packed_call(work: Callable[[Any], Any], item: Any) -> bytes:
    """Relative paths in `item` keep their meaning."""
    return pickle.dumps((Path.cwd(), work, item))


class ChildProcess:
    """Started by the first call, and again after it has died."""

    def __init__(self) -> None:
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None

    def run(self, call: bytes) -> bytes:
        """The pickle of the call's result, or of a Failure."""
        for _ in range(_TRIES):
            self._running = self._running or _start()
            connection = self._running[1]
            try:
                connection.send_bytes(call)
                return connection.recv_bytes()
            except (EOFError, OSError):
                status = self.close()
        how = f"signal {-status}" if status < 0 else f"status {status}"
        return pickle.dumps(
            Failure(f"its process ended with {how}, {_TRIES} times; check the free memory")
        )

    def close(self) -> int:
        if not self._running:
            return 0
        (process, connection), self._running = self._running, None
        connection.close()
        with suppress(subprocess.TimeoutExpired):
            return process.wait(5)
        process.kill()
        return process.wait()


def _start() -> tuple[subprocess.Popen[bytes], Connection]:
    ours, theirs = Pipe()
    with theirs:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as m; m._serve({theirs.fileno()})"],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            env=os.environ
            | {"PYTHONPATH": os.pathsep.join(str(Path(p).absolute()) for p in sys.path)},
        )
    return process, ours


def _serve(descriptor: int) -> None:
    # Ctrl-C is for the parent to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    connection = Connection(descriptor)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                calls.put(connection.recv_bytes())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        answer = answered(calls.get())
        with suppress(OSError):
            connection.send_bytes(answer)


def answered(call: bytes) -> bytes:
    try:
        folder, work, item = pickle.loads(call)
        # Another machine need not have it, if every path is absolute.
        os.chdir(folder if folder.is_dir() else "/")
        return pickle.dumps(work(item))
    except Exception as error:
        return pickle.dumps(Failure.of(error))
