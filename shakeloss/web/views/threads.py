"""Threads that make replies, and go from one job to the next without the event loop.

Under a crowd, one turn of the loop serves every reader and takes tens of milliseconds. anyio's
pool spends several turns on each job, and keeps the job's thread idle meanwhile.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from fastapi import HTTPException

T = TypeVar("T")

MOST_WAITING = 200
_IDLE_S = 10.0


class Threads:
    """Unlike ThreadPoolExecutor's, they never hold up the daemon's exit."""

    def __init__(self, most: int) -> None:
        self._most, self._running = most, 0
        self._jobs: SimpleQueue[tuple[Callable[[], Any], Future]] = SimpleQueue()
        self._lock = threading.Lock()

    def submit(self, job: Callable[[], T]) -> Future[T]:
        """It cannot be cancelled, so one reader who leaves does not take it from the others."""
        outcome: Future[T] = Future()
        outcome.set_running_or_notify_cancel()
        with self._lock:
            if self._jobs.qsize() >= MOST_WAITING:
                raise HTTPException(503, "The server is busy; ask again.", {"Retry-After": "2"})
            if self._running < self._most:
                threading.Thread(target=self._serve, name="replies", daemon=True).start()
                self._running += 1
            self._jobs.put((job, outcome))
        return outcome

    def _serve(self) -> None:
        while True:
            try:
                _run(*self._jobs.get(timeout=_IDLE_S))
            except Empty:
                with self._lock:
                    if self._jobs.empty():
                        self._running -= 1
                        return


def _run(job: Callable[[], T], outcome: Future[T]) -> None:
    try:
        outcome.set_result(job())
    except StopIteration as error:  # asyncio cannot pass it on, and the reader would wait for ever
        outcome.set_exception(RuntimeError(repr(error)))
    except BaseException as error:
        outcome.set_exception(error)
