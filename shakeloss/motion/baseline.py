"""A lasting offset between the quiet before the shaking and after it, as when a sensor tilts."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from shakeloss.units import Floats

# A smaller share of the peak changes the filtered velocity by a few percent at most.
_LEAST_SHARE = 0.01
_SHORTEST_BEFORE_S, _SHORTEST_AFTER_S = 2.0, 5.0
# The drift must be this many times the velocity's scatter about it, or it may be a slow wave.
_CLEARER_BEFORE, _CLEARER_AFTER = 5.0, 20.0


@dataclass(frozen=True)
class Step:
    at: int
    size_gal: float


def find_step(motion: Floats, rate: float) -> Step | None:
    """Velocity drifts along one line before a step and another after. They meet at the step."""
    if len(motion) < (_SHORTEST_BEFORE_S + _SHORTEST_AFTER_S) * rate:
        return None
    count, (velocity, bend, peak) = len(motion), _velocity(motion)
    head, tail = max(bend // 2, round(_SHORTEST_BEFORE_S * rate)), (count - bend) // 2
    if tail < _SHORTEST_AFTER_S * rate:
        return None
    slope_before, start_before, scatter_before = _line(velocity, 0, head)
    slope_after, start_after, scatter_after = _line(velocity, count - tail, count)
    size = slope_after - slope_before
    if (
        abs(size) <= _LEAST_SHARE * peak
        or abs(size) * head < _CLEARER_BEFORE * scatter_before
        or abs(size) * tail < _CLEARER_AFTER * scatter_after
    ):
        return None
    at = round((start_before - start_after) / size) + 1
    return Step(at, size) if head <= at <= count - tail else None


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _velocity(motion: Floats) -> tuple[Floats, int, float]:
    """The running sum about the mean, where that is largest, and the motion's own peak."""
    total = 0.0
    for i in range(len(motion)):
        total += motion[i]
    velocity, mean = np.empty(len(motion)), total / len(motion)
    running, fastest, bend, peak = 0.0, 0.0, 0, 0.0
    for i in range(len(motion)):
        running += motion[i] - mean
        velocity[i], peak = running, max(peak, abs(motion[i]))
        if abs(running) > fastest:
            fastest, bend = abs(running), i
    return velocity, bend, peak


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _line(velocity: Floats, start: int, stop: int) -> tuple[float, float, float]:
    """The least-squares slope, the line's value at sample 0, and the scatter about it."""
    part = velocity[start:stop]
    count, middle = len(part), (len(part) - 1) / 2
    total = moment = squares = 0.0
    for i in range(count):
        total += part[i]
        moment += (i - middle) * part[i]
    mean, slope = total / count, 12 * moment / (count * (count**2 - 1.0))
    for i in range(count):
        off = part[i] - mean - slope * (i - middle)
        squares += off * off
    return slope, mean - slope * (start + middle), np.sqrt(squares / count)
