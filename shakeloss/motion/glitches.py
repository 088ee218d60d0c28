"""Jumps that the ground cannot make: far steeper than anything in the seconds around them."""

import numpy as np
from numba import njit

from shakeloss.units import Booleans, Floats

_STEEPER = 12.0
# A box of this share of the peak already moves the velocity.
_BOX_SHARE = 0.1
_BESIDE = np.arange(2, 6)


def find_glitch(motion: Floats, missing: Booleans, rate: float, resolution: float) -> int | None:
    """Where a spike makes the peak, or a box of any width begins or ends."""
    second = round(rate)
    steps, at, steepest, usual_step = _steps(motion, missing, second)

    def is_isolated(at: int, jump: float) -> bool:
        # Each side apart: an impulsive arrival is quiet before and rough after.
        sides = [steps[max(at - second, 0) : at], steps[at : at + second]]
        usual = [np.sort(s)[round(0.85 * (len(s) - 1))] for s in sides if len(s) > second // 2]
        return bool(jump > _STEEPER * max([*usual, resolution]))

    reach = max(round(0.03 * rate), 2)
    peak, jump = abs(motion[at]), steps[max(at - reach, 0) : at + reach].max()
    if jump > 0.4 * peak and is_isolated(at, jump):
        return at

    suspect = (steepest > _BOX_SHARE * peak) & (steepest > _STEEPER / 2 * usual_step)
    for start in (suspect.nonzero()[0] * second).tolist():
        at = start + int(steps[start : start + second].argmax())
        # Clear of the edge, which a recorder's filter spreads over a few samples.
        before, after = (motion.take(at + near, mode="clip") for near in (1 - _BESIDE, _BESIDE))
        lasts = max(after.min() - before.max(), before.min() - after.max()) > steps[at] / 2
        if lasts and is_isolated(at, steps[at]):
            return at
    return None


@njit(cache=True, nogil=True, fastmath={"reassoc"})
def _steps(motion: Floats, missing: Booleans, second: int) -> tuple[Floats, int, Floats, Floats]:
    """The size of each step, where the peak is, and each second's steepest and mean step."""
    steps, at, peak = np.empty(len(motion) - 1), 0, 0.0
    for i in range(len(steps)):
        steps[i] = 0.0 if missing[i] | missing[i + 1] else abs(motion[i + 1] - motion[i])
    for i in range(len(motion)):
        if abs(motion[i]) > peak:
            at, peak = i, abs(motion[i])
    seconds = (len(steps) + second - 1) // second
    steepest, mean = np.empty(seconds), np.empty(seconds)
    for row in range(seconds):
        largest = total = 0.0
        for step in steps[row * second : (row + 1) * second]:
            largest, total = max(largest, step), total + step
        steepest[row], mean[row] = largest, total / second
    return steps, at, steepest, mean
