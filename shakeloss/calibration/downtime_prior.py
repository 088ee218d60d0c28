"""The Bayesian method's prior for downtime: uniform round the built-in curves of the same unit."""

import math
from collections.abc import Mapping
from statistics import fmean, geometric_mean

from shakeloss.calibration.posterior import Prior
from shakeloss.damage.downtime import SURVEYED_PGA_GAL, stage_model
from shakeloss.units import GAL_PER_G

# A curve with a larger ζ is level over any shaking, as is one that the report leaves blank.
FLATTEST = 10.0


def built_in_curves(
    model: str, stage: str, thresholds: Mapping[str, float]
) -> dict[str, tuple[float, float]]:
    """λ and ζ by class, for those of the thresholds that have a built-in curve."""
    built_in = stage_model(model, stage)
    pairs = zip(built_in.curves.ln_medians, built_in.curves.dispersions, strict=True)
    by_days = {
        days: (ln_median, zeta)
        for days, (ln_median, zeta) in zip(built_in.thresholds_days, pairs, strict=True)
        if math.isfinite(ln_median) and zeta <= FLATTEST
    }
    return {name: by_days[days] for name, days in thresholds.items() if days in by_days}


def downtime_prior(
    model: str, stage: str, thresholds: Mapping[str, float], cov: float, no_crossing: bool
) -> Prior:
    centres = built_in_curves(model, stage, thresholds)
    if no_crossing and centres:
        # Their priors on ζ may not overlap, so each is turned about the middle of its survey.
        shared = fmean(zeta for _, zeta in centres.values())
        middle = math.log(geometric_mean(SURVEYED_PGA_GAL) / GAL_PER_G)
        centres = {
            name: (middle + (ln_median - middle) * shared / zeta, shared)
            for name, (ln_median, zeta) in centres.items()
        }
    return Prior(centres, cov)
