"""Binomial likelihood of lognormal curves.

A curve is fitted as its probit line, Φ(a + b ln x), in which the likelihood is concave:
λ = −a / b and ζ = 1 / b.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from shakeloss.calibration.counts import SEPARATED, Counts, UnfittableError
from shakeloss.units import Floats

_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Solution:
    """`lines` is (states, 2). `influence` is (states, rows, parameters): what one more building
    that reached a state adds to each parameter. `layout` turns parameters into lines."""

    layout: Floats
    lines: Floats
    influence: Floats

    def scores(self, shaking: Floats) -> Floats:
        return self.lines[:, :1] + self.lines[:, 1:] * np.log(shaking)

    def chances(self, shaking: Floats) -> Floats:
        return ndtr(self.scores(shaking))


def shared_slope(states: int) -> Floats:
    """The layout of an intercept per state and then one slope, shaped (states, 2, parameters)."""
    layout = np.zeros((states, 2, states + 1))
    layout[range(states), 0, range(states)] = layout[:, 1, -1] = 1
    return layout


def design(layout: Floats, shaking: Floats) -> Floats:
    """Shaped (states, rows, parameters). Times the parameters, it is each row's score."""
    return layout[:, None, 0] + np.log(shaking)[:, None] * layout[:, None, 1]


def log_likelihood(scores: Floats, buildings: Floats, reached: Floats) -> Floats:
    """Summed along the last axis, without the binomial coefficients."""
    return (reached * log_ndtr(scores) + (buildings - reached) * log_ndtr(-scores)).sum(-1)


def hazards(scores: Floats) -> tuple[Floats, Floats]:
    """φ/Φ and φ/(1 − Φ), which stay finite far into the tails."""
    ln_density = -0.5 * (scores**2 + math.log(2 * math.pi))
    return np.exp(ln_density - log_ndtr(scores)), np.exp(ln_density - log_ndtr(-scores))


def derivatives(scores: Floats, buildings: Floats, reached: Floats) -> tuple[Floats, Floats]:
    """Each row's gradient, and minus its curvature, with respect to its score."""
    up, down = hazards(scores)
    hit, spared = reached * up, (buildings - reached) * down
    return hit - spared, hit * (up + scores) + spared * (down - scores)


def most_likely(counts: Counts) -> Solution:
    """Several states share one slope, and the sum of their log-likelihoods is maximised."""
    n, k, layout = counts.buildings, counts.reached, shared_slope(len(counts.states))
    rows = design(layout, counts.shaking)
    parameters = np.append(ndtri(k.sum(1) / n.sum(1)), 0.0)
    best = log_likelihood(rows @ parameters, n, k).sum()
    for _ in range(_MOST_STEPS):
        gradient, curvature = derivatives(rows @ parameters, n, k)
        uphill = np.einsum("sr,srp->p", gradient, rows)
        step = np.linalg.lstsq(_weighted_square(rows, curvature), uphill, rcond=1e-15)[0]
        if step @ uphill < 1e-12 * (1 - best):
            parameters = parameters + step
            break
        while (value := log_likelihood(rows @ (parameters + step), n, k).sum()) < best:
            step /= 2
        parameters, best = parameters + step, value
    else:
        raise UnfittableError(SEPARATED)
    up, down = hazards(rows @ parameters)
    inverse = np.linalg.pinv(_weighted_square(rows, n * up * down))
    return Solution(layout, layout @ parameters, (rows @ inverse) * (up + down)[..., None])


def _weighted_square(rows: Floats, weights: Floats) -> Floats:
    return np.tensordot(rows * weights[..., None], rows, ((0, 1), (0, 1)))
