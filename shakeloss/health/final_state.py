"""The modes that a building was left with, when they may have changed during the record."""

import numpy as np

from shakeloss.health.band import HIGHEST_HZ
from shakeloss.health.baseline import Baseline
from shakeloss.health.modes import Modes, identify
from shakeloss.health.motion import Motion
from shakeloss.health.pooling import from_first_mode

HEADROOM = 1.2


def final_modes(baseline: Baseline, motion: Motion) -> Modes:
    """Those after the strong motion, or the whole record's sharper ones if the two agree."""
    top_hz = min(
        max(HEADROOM * baseline.frequency_hz[-1], 4 * baseline.frequency_hz[0]), HIGHEST_HZ
    )
    late = from_first_mode(identify(motion, top_hz, late=True))
    if not len(late):
        # The whole record would mostly show the building as it was before any damage.
        return late
    whole = from_first_mode(identify(motion, top_hz))
    return whole if _agree(late, whole) else late


def _agree(late: Modes, whole: Modes) -> bool:
    if len(whole) < len(late):
        return False
    apart = np.abs(late.frequency_hz[:, None] - whole.frequency_hz)
    deviations = apart.min(axis=1) / (late.frequency_error_hz + 2e-4 * late.frequency_hz)
    return bool(apart[0].argmin() == 0 and deviations.max() < 3 and np.mean(deviations**2) < 2.5)
