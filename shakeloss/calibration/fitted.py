"""Fitted curves, with their confidence limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from shakeloss.calibration.counts import Counts
from shakeloss.calibration.intervals import LineLimits
from shakeloss.calibration.posterior import Posterior
from shakeloss.units import Floats


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """P = Φ((ln x − λ) / ζ), in the unit of the counts' shaking. A limit may be infinite.

    The limits are centred where the method's bias is removed, and stretched to hold the estimate.
    `prior_decides` says that the prior, and not the data, set a Bayesian curve or its limits.
    """

    ln_median: float
    dispersion: float
    limits: LineLimits | Posterior
    overdispersion: float
    prior_decides: bool = False

    @property
    def ln_median_interval(self) -> tuple[float, float]:
        return _holding(self.limits.ln_median, self.ln_median)

    @property
    def dispersion_interval(self) -> tuple[float, float]:
        return _holding(self.limits.dispersion, self.dispersion)

    @property
    def may_be_level(self) -> bool:
        return math.isinf(self.limits.dispersion[1])

    def scores(self, shaking: ArrayLike) -> Floats:
        return (np.log(shaking) - self.ln_median) / self.dispersion

    def chance(self, shaking: ArrayLike) -> Floats:
        return ndtr(self.scores(shaking))

    def band(self, shaking: ArrayLike) -> tuple[Floats, Floats]:
        """The limits of the chance at each shaking, taken by itself."""
        low, high = self.limits.scores(np.log(np.atleast_1d(shaking)))
        scores = self.scores(shaking)
        return ndtr(np.minimum(low, scores)), ndtr(np.maximum(high, scores))


@dataclass(frozen=True, eq=False)
class Fit:
    """`curves` has the states that could be fitted, and `refused` says why not for the others.

    `warnings` are sentences for the user. They do not repeat `refused`.
    """

    counts: Counts
    method: str
    no_crossing: bool
    confidence: float
    curves: Mapping[str, FittedCurve]
    refused: Mapping[str, str]
    warnings: tuple[str, ...]


def _holding(limits: tuple[float, float], estimate: float) -> tuple[float, float]:
    return float(min(limits[0], estimate)), float(max(limits[1], estimate))
