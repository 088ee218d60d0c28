"""The modes that a building was left with, when they may have changed during the record."""

import numpy as np

from shakeloss.health.band import HIGHEST_HZ, usable_channels
from shakeloss.health.baseline import Baseline
from shakeloss.health.modes import Modes, identify
from shakeloss.health.motion import Motion
from shakeloss.health.pooling import from_first_mode

HEADROOM = 1.2
# Shares of the floors' energy, after which the two later parts begin.
LATE, CODA = 0.8, 0.95
NEGLIGIBLE = 0.0005
# A record is cut off if its last seconds have this share of its strongest seconds' RMS, and more
# than everyday vibration does.
LAST_S, STILL_STRONG, EVERYDAY_GAL = 3.0, 1 / 3, 1.0


def final_modes(baseline: Baseline, motion: Motion) -> Modes:
    """Those of the record's end, or the sharper ones of a longer part as long as they agree."""
    top_hz = min(
        max(HEADROOM * baseline.frequency_hz[-1], 4 * baseline.frequency_hz[0]), HIGHEST_HZ
    )
    coda, late = (identify(motion, top_hz, after=share) for share in (CODA, LATE))
    if not late.with_base:
        return _without_ground_peaks(baseline, late)
    coda, late = from_first_mode(coda), from_first_mode(late)
    if len(coda) and not _agree(coda, late):
        return coda
    if not len(late):
        # The whole record would mostly show the building as it was before any damage.
        return late
    whole = from_first_mode(identify(motion, top_hz))
    return whole if _agree(late, whole) else late


def is_cut_off(motion: Motion) -> bool:
    """Whether the ground, or without its record the building, still shakes hard at the end."""
    _, response, base = usable_channels(motion)
    power = (response**2).mean(axis=0) if base is None else base**2
    window = min(max(round(LAST_S / motion.step_s), 1), len(power))
    energy = np.cumsum(np.append(0, power))
    rms = np.sqrt((energy[window:] - energy[:-window]) / window)
    return bool(rms[-1] > max(STILL_STRONG * rms.max(), EVERYDAY_GAL))


def _without_ground_peaks(baseline: Baseline, modes: Modes) -> Modes:
    """The strongest peak where the first mode could be, and the peaks near the others' places."""
    ratio = modes.frequency_hz[:, None] / baseline.frequency_hz
    possible = (ratio[:, 0] > 0.4) & (ratio[:, 0] < 1.2)
    if not possible.any():
        return modes.only(possible)
    first = np.where(possible, modes.strength, 0).argmax()
    near = (ratio[:, 1:] > 0.9 * min(ratio[first, 0], 1)) & (ratio[:, 1:] < 1.1)
    return modes.only((near.any(axis=1) & ~possible) | (np.arange(len(modes)) == first))


def _agree(later: Modes, longer: Modes) -> bool:
    """A faint mode that only the later part shows is no sign of a change."""
    if not len(longer):
        return False
    apart = np.abs(np.log(later.frequency_hz[:, None] / longer.frequency_hz)).min(axis=1)
    deviations = apart / (later.frequency_error_hz / later.frequency_hz + NEGLIGIBLE)
    deviations = deviations[(apart < 0.03) | (later.strength > 0.05 * later.strength.max())]
    return bool(deviations.max() < 3.5 and np.mean(deviations**2) < 3)
