"""Samples that were not recorded, however the hole was filled."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numba.extending import register_jitable

from shakeloss.motion.runs import long_runs, runs, without
from shakeloss.units import Booleans, Floats

# Half a cycle at the houses' periods.
LONGEST_BRIDGE_S = 0.1

_SHORTEST_FILL_S = 0.25
_SHARP_CORNER = 8.0
# On fewer counts than this, real motion is straight too.
_FEWEST_COUNTS = 200


@dataclass(frozen=True, eq=False)
class Survey:
    """A channel's samples less their offset, and where its holes are.

    `absent` samples are zero in `motion`, and `missing` adds the frozen ones, which stay.
    `present` is the samples as recorded, and `unrecorded` is where the others were.
    """

    motion: Floats
    peak: float
    present: Floats
    resolution: float
    unrecorded: Booleans
    bridged: Booleans
    absent: Booleans
    missing: Booleans


def survey(samples: Floats, rate: float, *, processed: bool) -> Survey | None:
    """None for a channel that never moves."""
    raw = samples.astype(float)
    unbroken, lowest, highest, resolution, mean = _scan(raw, _shortest_fill(rate))
    if not unbroken:
        return _survey_holes(raw, rate, processed=processed)
    offset, none = 0.0 if processed else mean, np.zeros(len(raw), bool)
    peak = max(highest - offset, offset - lowest)
    return Survey(raw - offset, peak, raw, resolution, none, none, none, none)


def _survey_holes(raw: Floats, rate: float, *, processed: bool) -> Survey | None:
    raw[np.isinf(raw)] = np.nan
    unrecorded = np.isnan(raw) | zero_fill(raw, rate, processed=processed)
    present = without(raw, unrecorded)
    _, lowest, highest, resolution, _ = _scan(present, _shortest_fill(rate))
    if highest <= lowest:
        return None
    stuck = frozen(raw, rate)
    # A rail is frozen, and must stay in place to be seen.
    invented = straight_fill(raw, rate, resolution) & ~stuck & (raw != 0)
    if (bridged := short_holes(unrecorded, rate)).any():
        raw[bridged] = np.interp(np.flatnonzero(bridged), np.flatnonzero(~unrecorded), present)
    absent = unrecorded & ~bridged | invented
    missing = absent | stuck
    motion = raw - (0.0 if processed or missing.all() else without(raw, missing).mean())
    motion[absent] = 0.0
    peak = float(np.abs(motion).max())
    return Survey(motion, peak, present, resolution, unrecorded, bridged, absent, missing)


def zero_fill(raw: Floats, rate: float, *, processed: bool) -> Booleans:
    """A processed record may lie at exactly zero before and after its motion."""
    filled = long_runs(raw == 0, _shortest_fill(rate))
    if processed and filled.any() and len(moving := np.flatnonzero(np.nan_to_num(raw))) > 1:
        first, last = moving[0], moving[-1] + 1
        motion = np.nan_to_num(raw[first:last])
        velocity = np.abs(np.cumsum(motion))
        whole = velocity[-1] <= 0.02 * velocity.max()
        if whole or _leaves_zero_smoothly(motion):
            filled[:first] = False
        if whole or _leaves_zero_smoothly(motion[::-1]):
            filled[last:] = False
    return filled


def frozen(raw: Floats, rate: float) -> Booleans:
    """Runs of one value other than zero."""
    return long_runs(np.append(False, raw[1:] == raw[:-1]) & (raw != 0), _shortest_fill(rate))


def straight_fill(raw: Floats, rate: float, resolution: float) -> Booleans:
    """Runs of constant slope, to within rounding, that end in a sharp corner."""
    filled, highest, lowest = np.zeros(len(raw), bool), np.fmax.reduce(raw), np.fmin.reduce(raw)
    if highest - lowest < _FEWEST_COUNTS * resolution:
        return filled
    tolerance = _rounding(lowest, highest, resolution)
    bend = np.abs(np.diff(raw, 2))
    found = runs(bend <= tolerance, _shortest_fill(rate))
    if len(found) == 0:
        return filled
    beyond = np.stack([found[:, :1] - 1 - np.arange(5), found[:, 1:] + np.arange(5)])
    corners = np.fmax.reduce(bend.take(beyond, mode="clip"), axis=2) > _SHARP_CORNER * tolerance
    for row in np.flatnonzero(corners.any(axis=0)):
        start, stop = found[row] + 1
        line = raw[start:stop]
        # The quiet before an arrival is level, and has a corner at one end only.
        sloping = abs(line[-1] - line[0]) > _SHARP_CORNER * tolerance
        if (sloping or corners[:, row].all()) and any(
            np.abs(half - np.linspace(half[0], half[-1], len(half))).max() <= tolerance
            for half in np.array_split(line, 2)
        ):
            filled[start:stop] = True
    return filled


def short_holes(absent: Booleans, rate: float) -> Booleans:
    """Those that can be bridged: brief, and with samples on both sides."""
    short = np.zeros(len(absent), bool)
    for start, stop in runs(absent):
        if start > 0 and stop < len(absent) and stop - start <= round(LONGEST_BRIDGE_S * rate):
            short[start:stop] = True
    return short


@register_jitable
def _rounding(lowest: float, highest: float, resolution: float) -> float:
    """It is to whole counts, or to single precision."""
    return max(1.5 * resolution, 5e-7 * max(highest, -lowest))


@njit(cache=True, nogil=True, error_model="numpy")
def _scan(raw: Floats, shortest_fill: int) -> tuple[bool, float, float, float, float]:
    """Whether there can be no hole; the lowest and highest sample, the least step, and the mean.

    Every kind of fill is a straight line, so numbers that never stay on one have none.
    """
    lowest, highest, resolution, total = np.inf, -np.inf, np.inf, 0.0
    before = raw[0] if len(raw) else 0.0
    for sample in raw:
        lowest, highest, total = min(lowest, sample), max(highest, sample), total + sample
        step, before = abs(sample - before), sample
        resolution = min(resolution, step if step > 0 else np.inf)
    unbroken = highest > lowest and abs(total) < np.inf
    coarse = highest - lowest < _FEWEST_COUNTS * resolution
    tolerance = 0.0 if coarse else _rounding(lowest, highest, resolution)
    # Even the shortest fill covers one of these stretches.
    stretch = (shortest_fill - 2) // 2
    for start in range(1, len(raw) - stretch, stretch):
        for i in range(start, start + stretch):
            if abs((raw[i + 1] - raw[i]) - (raw[i] - raw[i - 1])) > tolerance:
                break
        else:
            unbroken = False
    return unbroken, lowest, highest, resolution, total / len(raw)


def _shortest_fill(rate: float) -> int:
    return max(round(_SHORTEST_FILL_S * rate), 8)


def _leaves_zero_smoothly(motion: Floats) -> bool:
    step = abs(motion[1] - motion[0])
    return bool(abs(motion[0]) <= max(1.5 * step, 1e-3 * np.abs(motion).max()))
