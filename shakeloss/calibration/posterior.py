"""The posterior of λ and ζ under independent uniform priors, by quadrature."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from shakeloss.calibration.counts import Counts
from shakeloss.calibration.likelihood import derivatives, log_likelihood
from shakeloss.units import Floats

_ZETAS, _LAMBDAS = 48, 32
# The lattice ends where the log-likelihood is this far below its top.
_DEPTH = 10.0
_MOST_LEVELS = 200
_MOST_ZOOMS, _MOST_STEPS = 12, 50

Box = tuple[tuple[float, float], tuple[float, float]]


@dataclass(frozen=True)
class Prior:
    """`centres` are each state's λ and ζ, and `cov` their coefficient of variation.

    `ln_unit` moves λ to another unit or measure, and leaves its width as it is.
    """

    centres: Mapping[str, tuple[float, float]]
    cov: float
    ln_unit: float = 0.0

    def box(self, state: str) -> Box:
        """The bounds of λ, and those of ζ."""
        (ln_median, zeta), share = self.centres[state], math.sqrt(3) * self.cov
        middle, half = ln_median + self.ln_unit, share * abs(ln_median)
        return (middle - half, middle + half), (zeta * (1 - share), zeta * (1 + share))


@dataclass(frozen=True, eq=False)
class Posterior:
    """Points of one state's posterior with their masses, which sum to 1."""

    lambdas: Floats
    zetas: Floats
    masses: Floats
    confidence: float

    @property
    def mean(self) -> tuple[float, float]:
        return float(self.masses @ self.lambdas), float(self.masses @ self.zetas)

    @property
    def ln_median(self) -> tuple[float, float]:
        return self._limits(self.lambdas)

    @property
    def dispersion(self) -> tuple[float, float]:
        return self._limits(self.zetas)

    def scores(self, ln_shaking: Floats) -> tuple[Floats, Floats]:
        limits = np.array([self._limits((each - self.lambdas) / self.zetas) for each in ln_shaking])
        return limits[:, 0], limits[:, 1]

    def _limits(self, values: Floats) -> tuple[float, float]:
        levels, level = np.unique(values, return_inverse=True)
        masses, tail = np.bincount(level, self.masses), (1 - self.confidence) / 2
        low, high = np.interp([tail, 1 - tail], masses.cumsum() - masses / 2, levels)
        return float(low), float(high)


def posteriors(
    counts: Counts, boxes: Sequence[Box], confidence: float, widening: float = 1.0
) -> list[Posterior]:
    """The states share one ζ. The counts are worth 1/`widening` as many independent buildings."""
    ln_x, n, k = _pooled(counts)
    n, k = n[:, None] / widening, k[:, None] / widening
    least, most = np.array([box[0] for box in boxes]).T[..., None]
    low, high = max(box[1][0] for box in boxes), min(box[1][1] for box in boxes)

    def scores(lambdas: Floats, zetas: Floats) -> Floats:
        return (ln_x - lambdas[..., None]) / zetas[..., None]

    # A large survey's posterior is a thin ridge, which a lattice over the whole prior would miss.
    modes = np.repeat((least + most) / 2, _ZETAS, axis=1)
    for _ in range(_MOST_ZOOMS):
        zetas, step = low + (high - low) * _midpoints(_ZETAS), (high - low) / _ZETAS
        for _ in range(_MOST_STEPS):
            gradient, curvature = (each.sum(-1) for each in derivatives(scores(modes, zetas), n, k))
            curvature = np.maximum(curvature, 1e-12)
            before, modes = modes, np.clip(modes - zetas * gradient / curvature, least, most)
            if (np.abs(modes - before) * np.sqrt(curvature) < 0.01).all():
                break
        ridge = log_likelihood(scores(modes, zetas), n, k).sum(0)
        kept = zetas[ridge > ridge.max() - _DEPTH]
        if len(kept) > _ZETAS * 0.6:
            break
        low, high = max(low, kept[0] - step), min(high, kept[-1] + step)

    # The curvature falls off to one side when few buildings reached the state.
    reach = (
        1.3 * zetas * (np.sqrt(gradient**2 + 2 * _DEPTH * curvature) - abs(gradient)) / curvature
    )
    starts, ends = np.maximum(modes - reach, least), np.minimum(modes + reach, most)
    lambdas = starts[..., None] + (ends - starts)[..., None] * _midpoints(_LAMBDAS)
    heights = log_likelihood(scores(lambdas, zetas[:, None]), n[:, None], k[:, None])
    tops = heights.max(-1, keepdims=True)
    given_zeta = np.exp(heights - tops)
    ln_marginal = (tops[..., 0] + np.log(given_zeta.sum(-1) * (ends - starts))).sum(0)
    marginal = np.exp(ln_marginal - ln_marginal.max())
    masses = given_zeta / given_zeta.sum(-1, keepdims=True) * (marginal / marginal.sum())[:, None]
    return [
        Posterior(points.ravel(), np.repeat(zetas, _LAMBDAS), mass.ravel(), confidence)
        for points, mass in zip(lambdas, masses, strict=True)
    ]


def _midpoints(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _pooled(counts: Counts) -> tuple[Floats, Floats, Floats]:
    """A long table's rows are shared between the two nearest of evenly spaced levels."""
    ln_x = np.log(counts.shaking)
    if len(ln_x) <= _MOST_LEVELS:
        return ln_x, counts.buildings, counts.reached
    levels = np.linspace(ln_x[0], ln_x[-1], _MOST_LEVELS)
    place = np.interp(ln_x, levels, np.arange(_MOST_LEVELS))
    below = np.minimum(place.astype(int), _MOST_LEVELS - 2)
    to, part = np.append(below, below + 1), np.append(below + 1 - place, place - below)
    n, k = (
        np.array([np.bincount(to, part * np.tile(row, 2), _MOST_LEVELS) for row in each], float)
        for each in (counts.buildings, counts.reached)
    )
    return levels, n, k
