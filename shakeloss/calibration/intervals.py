"""Confidence limits that allow for villages straying from the curve by more than chance.

Every estimator is nearly linear in the counts. Its covariance is taken from the clusters' own
residuals (the sandwich, corrected for leverage and with Student's t), and is never less than
that of independent buildings.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from shakeloss.calibration.counts import Counts
from shakeloss.calibration.least_squares import normal_density
from shakeloss.calibration.likelihood import Solution, design
from shakeloss.units import Floats

# A line passes through two clusters exactly, and leaves no scatter to measure.
FEWEST_CLUSTERS = 3

_MOST_LEVERAGE = 0.95


@dataclass(frozen=True, eq=False)
class LineLimits:
    """Round a probit `line`, v·(a, b) reaches sqrt(v' `reach` v) either way.

    `overdispersion` is the variance over that of independent buildings. `widening` is the same
    for the square of the reach, and so holds the doubt about the variance too.
    """

    line: Floats
    reach: Floats
    overdispersion: float
    widening: float

    def scores(self, ln_shaking: Floats) -> tuple[Floats, Floats]:
        lever = np.stack([np.ones_like(ln_shaking), ln_shaking], -1)
        half = np.sqrt(np.maximum(((lever @ self.reach) * lever).sum(-1), 0))
        return lever @ self.line - half, lever @ self.line + half

    @property
    def ln_median(self) -> tuple[float, float]:
        """Where the band holds one half: Fieller's limits. There are none if it may be level."""
        excess = np.outer(self.line, self.line) - self.reach
        if self.line[1] <= 0 or excess[1, 1] <= 0:
            return -math.inf, math.inf
        half = math.sqrt(max(excess[0, 1] ** 2 - excess[0, 0] * excess[1, 1], 0))
        return (-excess[0, 1] - half) / excess[1, 1], (-excess[0, 1] + half) / excess[1, 1]

    @property
    def dispersion(self) -> tuple[float, float]:
        slope, half = self.line[1], math.sqrt(self.reach[1, 1])
        return 1 / (max(slope, 0) + half), 1 / (slope - half) if slope > half else math.inf


def line_limits(
    counts: Counts, solution: Solution, likeliest: Solution, confidence: float
) -> list[LineLimits]:
    """Residuals are from the `likeliest` curves, since another method's hold its bias too."""
    n, scores = counts.buildings, likeliest.scores(counts.shaking)
    chances, rows = likeliest.chances(counts.shaking), design(likeliest.layout, counts.shaking)
    leverage = _by_cluster(
        counts, (likeliest.influence * rows).sum(-1) * n * normal_density(scores)
    )
    residuals = counts.reached - n * chances
    scaled = residuals / (1 - np.minimum(leverage, _MOST_LEVERAGE))[:, counts.cluster]
    # Between the nested counts of one row.
    covariance = np.minimum(n[:, None], n) * (
        np.minimum(chances[:, None], chances) - chances[:, None] * chances
    )
    inflation = _inflation(counts, residuals, n * chances * (1 - chances))
    level, limits = (1 + confidence) / 2, []
    for layout, line, information in zip(
        solution.layout, solution.lines, n * normal_density(scores), strict=True
    ):
        influence = solution.influence @ layout.T
        by_row = np.einsum("sra,str,trb->abr", influence, covariance, influence)
        root = np.linalg.cholesky(by_row.sum(-1) + 1e-12 * np.trace(by_row.sum(-1)) * np.eye(2))
        # From here on, independent buildings have the unit matrix as their covariance.
        strays = np.linalg.solve(
            root, _by_cluster(counts, np.einsum("sra,sr->ar", influence, scaled))
        )
        ratios, axes = np.linalg.eigh(strays @ strays.T)
        if counts.clusters < FEWEST_CLUSTERS or _by_cluster(counts, n.max(0)).max() <= 1:
            ratios, factors = np.ones(2), np.ones(2)
        else:
            middle = np.average(np.log(counts.shaking), weights=information)
            freedom = min(
                _freedom(_by_cluster(counts, np.einsum("a,abr,b->r", v, by_row, v)) * inflation)
                for v in np.array([[1, middle], [0, 1]])
            )
            factors = np.maximum(ratios * (stdtrit(freedom, level) / ndtri(level)) ** 2, 1)
        reach = ndtri(level) ** 2 * (root @ axes * factors) @ (root @ axes).T
        limits.append(LineLimits(line, reach, float(ratios.mean()), float(factors.max())))
    return limits


def _by_cluster(counts: Counts, values: Floats) -> Floats:
    """Sums along the last axis."""
    sums = [np.bincount(counts.cluster, row) for row in np.atleast_2d(values)]
    return np.reshape(sums, (*values.shape[:-1], -1))


def _inflation(counts: Counts, residuals: Floats, variances: Floats) -> Floats:
    """Each cluster's variance over the binomial one, if its buildings are equally correlated."""
    others = np.maximum(_by_cluster(counts, counts.buildings.max(0)) - 1, 0)
    binomial = _by_cluster(counts, variances)
    excess = (_by_cluster(counts, residuals) ** 2 - binomial).sum()
    return 1 + others * np.clip(excess / max((binomial * others).sum(), 1e-12), 0, 1)


def _freedom(variances: Floats) -> float:
    """Satterthwaite's: a few large villages may carry the whole fit."""
    return float(np.clip(variances.sum() ** 2 / (variances**2).sum(), 1, len(variances) - 2))
