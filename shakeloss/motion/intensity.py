"""CWA seismic intensity, on the scale in force since 2020 and on the one before it."""

import numpy as np
from numpy.typing import ArrayLike

from shakeloss.motion import filters
from shakeloss.units import Floats

LABELS = {
    "2020": ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7"),
    "pre2020": ("0", "1", "2", "3", "4", "5", "6", "7"),
}
_PGA_STEPS_GAL = (0.8, 2.5, 8.0, 25.0)
PGV_RULES_FROM_GAL = 80.0
_PGV_STEPS_CM_S = (15.0, 30.0, 50.0, 80.0, 140.0)
_PRE2020_STEPS_GAL = (*_PGA_STEPS_GAL, 80.0, 250.0, 400.0)
_LOW_PASS_HZ = 10.0


def vector_peaks(components_gal: Floats, rate_hz: float) -> tuple[float, float]:
    """The filtered vector PGA and PGV of (components, samples), as CWA defines them."""
    return filters.vector_peaks(components_gal, rate_hz, _LOW_PASS_HZ)


def level(vector_pga_gal: ArrayLike, vector_pgv_cm_s: ArrayLike) -> Floats:
    """Index into `LABELS["2020"]`; NaN where a peak that is needed is missing."""
    pga, pgv = np.asarray(vector_pga_gal, float), np.asarray(vector_pgv_cm_s, float)
    strong = len(_PGA_STEPS_GAL) + _step(pgv, _PGV_STEPS_CM_S)
    return np.where(pga >= PGV_RULES_FROM_GAL, strong, _step(pga, _PGA_STEPS_GAL))


def level_pre2020(largest_component_gal: ArrayLike) -> Floats:
    """Index into `LABELS["pre2020"]`."""
    return _step(np.asarray(largest_component_gal, float), _PRE2020_STEPS_GAL)


def labels(levels: ArrayLike, scale: str) -> list[str]:
    """The names of levels; empty for NaN."""
    names = np.array([*LABELS[scale], ""])
    return names[np.nan_to_num(np.atleast_1d(levels), nan=-1).astype(int)].tolist()


def _step(values: Floats, steps: tuple[float, ...]) -> Floats:
    return np.where(np.isnan(values), np.nan, np.digitize(values, steps))
