"""Threads for work that releases the interpreter lock (numba kernels, scipy, BLAS)."""

import os
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import TypeVar

from threadpoolctl import threadpool_limits

Item = TypeVar("Item")
Result = TypeVar("Result")

# Each thread holds a block of work in memory, and more than this no longer pays.
_MOST_THREADS = 8


def thread_count() -> int:
    if (asked := os.environ.get("SHAKELOSS_THREADS", "")).isdigit() and int(asked) > 0:
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def thread_map(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, in order, on every core."""
    if isinstance(items, Sized) and len(items) < 2:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(thread_count()) as pool:
        yield from pool.map(work, items)


def single_threaded_blas() -> AbstractContextManager[object]:
    """Our threads already fill the cores, and BLAS's own would only fight them."""
    return threadpool_limits(limits=1, user_api="blas")
