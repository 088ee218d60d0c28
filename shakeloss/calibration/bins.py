"""The grouped method's cut of the shaking into four bins."""

from itertools import combinations

import numpy as np
from scipy.special import ndtr, ndtri

from shakeloss.calibration.counts import Counts, UnfittableError
from shakeloss.calibration.least_squares import normal_density, run_sums
from shakeloss.units import Booleans, Floats, Integers

BINS = 4
# The report prints no bounds. Its own bins hold 10 to 49% of the range and of the buildings.
SHARE_BOUNDS = (0.05, 0.55)

_TRIAL_EDGES = 13
_STEPS = 12


def best_cut(counts: Counts) -> tuple[Integers, bool]:
    """The first row of each bin and the end of the last; and whether the shares are in bounds.

    As in the report, one cut serves all states, and the mildest one's ratios must rise from
    above zero.
    """
    x, n, k = counts.shaking, counts.buildings, counts.reached
    cuts = _trial_cuts(x, n[0])
    starts, ends = cuts[:, :-1], cuts[:, 1:]
    totals = run_sums(n, starts, ends)
    ratios = run_sums(k, starts, ends) / np.maximum(totals, 1e-12)
    allowed = (ratios[0, :, 0] > 0) & (np.diff(ratios[0]) > 0).all(-1) & (totals > 0).all((0, 2))
    if not allowed.any():
        raise UnfittableError(
            f"no cut into {BINS} bins has shares that rise from above zero, as the grouped method "
            "needs; use the likelihood method"
        )
    bounds = np.concatenate([x[:1], (x[:-1] + x[1:]) / 2, x[-1:]])
    even_buildings = _within_bounds(totals[0] / n[0].sum())
    even_range = _within_bounds(np.diff(bounds[cuts]) / np.ptp(x))
    even_log_range = _within_bounds(np.diff(np.log(bounds[cuts])) / np.ptp(np.log(x)))
    # With fewer than two ratios between 0 and 1, a step would fit without error.
    sloped = (((ratios > 0) & (ratios < 1)).sum(-1) >= 2).all(0)
    for wish in (sloped, even_buildings, even_range, even_log_range):
        if (allowed & wish).any():
            allowed &= wish
            if wish is even_range:
                break
    means = run_sums(n * x, starts[allowed], ends[allowed]) / totals[:, allowed]
    errors = _least_errors(np.log(means), ratios[:, allowed]).sum(0)
    best = np.flatnonzero(allowed)[errors.argmin()]
    return cuts[best], bool(even_buildings[best] and even_range[best])


def _within_bounds(shares: Floats) -> Booleans:
    return (shares.min(-1) >= SHARE_BOUNDS[0]) & (shares.max(-1) <= SHARE_BOUNDS[1])


def _trial_cuts(x: Floats, n: Floats) -> Integers:
    """Edges are tried at even steps of the buildings and of the range, and never split a tie."""
    edges = np.flatnonzero(np.diff(x)) + 1
    if len(edges) > 2 * _TRIAL_EDGES:
        steps = np.linspace(0, 1, _TRIAL_EDGES + 2)[1:-1]
        by_buildings = np.searchsorted(n.cumsum()[edges - 1], steps * n.sum())
        by_range = np.searchsorted(x[edges], x[0] + steps * np.ptp(x))
        edges = np.unique(edges[np.minimum([by_buildings, by_range], len(edges) - 1)])
    cuts = [(0, *inner, len(x)) for inner in combinations(edges.tolist(), BINS - 1)]
    return np.array(cuts, int).reshape(-1, BINS + 1)


def _least_errors(ln_means: Floats, ratios: Floats) -> Floats:
    """Gauss-Newton on every cut and state at once, with the bins along the last axis."""
    target = ndtri(np.clip(ratios, 1e-6, 1 - 1e-6))
    weights, least = normal_density(target) ** 2, np.full(ratios.shape[:-1], np.inf)
    for _ in range(_STEPS):
        weights = weights / weights.sum(-1, keepdims=True)
        lever = ln_means - (weights * ln_means).sum(-1, keepdims=True)
        spread = (weights * lever**2).sum(-1, keepdims=True) + 1e-12
        slope = (weights * lever * target).sum(-1, keepdims=True) / spread
        scores = (weights * target).sum(-1, keepdims=True) + slope * lever
        errors, density = ratios - ndtr(scores), normal_density(scores) + 1e-12
        least = np.minimum(least, (errors**2).sum(-1))
        target, weights = scores + errors / density, density**2
    return least
