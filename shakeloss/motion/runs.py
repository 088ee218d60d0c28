"""Stretches of consecutive samples."""

import numpy as np

from shakeloss.units import Booleans, Floats, Integers


def runs(mask: Booleans, shortest: int = 1) -> Integers:
    """(start, stop) of each run of True that is at least this long."""
    if np.count_nonzero(mask) < shortest:
        return np.empty((0, 2), int)
    closed = np.zeros(len(mask) + 2, bool)
    closed[1:-1] = mask
    found = (closed[1:] != closed[:-1]).nonzero()[0].reshape(-1, 2)
    return found[found[:, 1] - found[:, 0] >= shortest]


def long_runs(mask: Booleans, shortest: int) -> Booleans:
    long = np.zeros(len(mask), bool)
    for start, stop in runs(mask, shortest):
        long[start:stop] = True
    return long


def without(samples: Floats, mask: Booleans) -> Floats:
    """The very same array if nothing is left out."""
    return samples[~mask] if mask.any() else samples


def extent(missing: Booleans) -> tuple[int, int]:
    """(start, stop) from the first sample that is there to the last."""
    if not (missing[0] or missing[-1]):
        return 0, len(missing)
    return int(missing.argmin()), len(missing) - int(missing[::-1].argmin())


def blocks(samples: Floats, length: int) -> Floats:
    """Rows of this length. What is left over is dropped."""
    return samples[: len(samples) // length * length].reshape(-1, length)
