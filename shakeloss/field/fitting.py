"""The likeliest covariance, by Newton's method on the restricted likelihood.

The average information (Gilmour, Thompson and Cullis, 1995) stands in for the Hessian. A large
network is first fitted as compact blocks that share only the trend, which is far cheaper, and one
step on the whole likelihood then finishes the fit.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg

from shakeloss.field.covariance import (
    NUGGET_RANGE_KM,
    RECORDER_SHARE,
    Covariance,
    Points,
    Separation,
    diagonal,
)
from shakeloss.field.tiles import compact_groups
from shakeloss.field.whitening import dense_whitener
from shakeloss.units import Floats

_PRIOR_LN_SIGMA = np.array([1.0, 1.0, 0.8])
_BOUNDS = np.log([(1e-4, 10.0), (1e-3, 10.0), (3.0, 300.0)]).T
_MOST_POINTS, _MOST_POINTS_QUICKLY = 2000, 200
_MOST_IN_A_BLOCK, _MOST_AS_A_WHOLE = 250, 1000
_FEWEST_TO_STRETCH = 10
# One deviation is a range 1.5 times as long one way as the other.
_STRAINS = 0.2 * np.array([[[1.0, 0.0], [0.0, -1.0]], [[0.0, 1.0], [1.0, 0.0]]])
_MOST_STEPS, _LONGEST_STEP = 40, 1.5
# In log likelihood. A gain of 0.5 is a move of one standard error.
_NEGLIGIBLE_GAIN, _NEGLIGIBLE_GAIN_OF_BLOCKS = 1e-4, 0.02


@dataclass(frozen=True, eq=False)
class _Block:
    points: Points
    values: Floats
    noise: Floats
    precision: type = np.float64


# From parameters, in prior deviations, to a block's covariance and its derivative by each.
_Model = Callable[[Floats], tuple[Floats, list[Floats]]]


def likeliest_covariance(
    points: Points, values: Floats, noise: Floats, prior: Covariance, *, quick: bool = False
) -> Covariance:
    """With few stations it stays near `prior`. A `quick` fit sees only a sample of them."""
    if len(points) < 2:
        return prior
    centre = np.log([prior.sill, prior.nugget, prior.range_km])

    def covariance(parameters: Floats) -> Covariance:
        return Covariance(*np.exp(centre + _PRIOR_LN_SIGMA * parameters).tolist())

    def model_of(block: _Block) -> _Model:
        separation = Separation(block.points, block.points, block.precision)
        diagonal(separation.nearness)[:] += RECORDER_SHARE

        def model(parameters: Floats) -> tuple[Floats, list[Floats]]:
            trial = covariance(parameters)
            regional, local = separation.regional(trial), trial.nugget * separation.nearness
            among, by_range = regional + local, regional * separation.distance_km
            diagonal(among)[:] += block.noise
            by_range /= trial.range_km
            return among, [regional, local, by_range]

        return model

    sample = _sample(points, values, noise, _MOST_POINTS_QUICKLY if quick else _MOST_POINTS)
    bounds = (_BOUNDS - centre) / _PRIOR_LN_SIGMA
    return covariance(_likeliest(sample, model_of, bounds, _PRIOR_LN_SIGMA))


def likeliest_stretch(points: Points, values: Floats, noise: Floats, fitted: Covariance) -> Floats:
    """The area-preserving 2×2 map of coordinates that makes correlation alike all round."""
    if len(points) < _FEWEST_TO_STRETCH:
        return np.eye(2)

    def model_of(block: _Block) -> _Model:
        east, north = (np.subtract.outer(axis, axis) for axis in block.points.east_north_km.T)
        products: Floats = np.array([east * east, east * north, north * north], block.precision)

        def model(parameters: Floats) -> tuple[Floats, list[Floats]]:
            strain = np.tensordot(parameters, _STRAINS, 1)
            stretched = block.points.east_north_km @ linalg.expm(strain)
            moved = replace(block.points, east_north_km=stretched)
            separation = Separation(moved, moved, block.precision)
            by_square = separation.regional(fitted) / (-2 * fitted.range_km)
            by_square -= fitted.nugget / (2 * NUGGET_RANGE_KM) * separation.nearness
            by_square /= np.maximum(separation.distance_km, 1e-9)
            # The square of a distance is a quadratic form in exp(2 · strain).
            forms = (linalg.expm_frechet(2 * strain, 2 * each)[1] for each in _STRAINS)
            terms = np.array([(f[0, 0], 2 * f[0, 1], f[1, 1]) for f in forms], products.dtype)
            derivatives = by_square * np.tensordot(terms, products, 1)
            return separation.among(fitted, block.noise), list(derivatives)

        return model

    sample, bounds = _sample(points, values, noise, _MOST_POINTS), np.outer([-10, 10], np.ones(2))
    return linalg.expm(np.tensordot(_likeliest(sample, model_of, bounds, np.ones(2)), _STRAINS, 1))


def _sample(points: Points, values: Floats, noise: Floats, most: int) -> _Block:
    some = np.random.default_rng(0).permutation(len(points))[:most]
    return _Block(points[some], values[some], noise[some])


def _likeliest(
    whole: _Block, model_of: Callable[[_Block], _Model], bounds: Floats, scale: Floats
) -> Floats:
    """The parameters have standard normal priors. `scale` multiplies the models' derivatives."""
    blocks = [
        _Block(whole.points[some], whole.values[some], whole.noise[some])
        for some in compact_groups(whole.points.east_north_km, _MOST_IN_A_BLOCK)
    ]
    models = [model_of(block) for block in blocks]
    negligible = _NEGLIGIBLE_GAIN if len(blocks) == 1 else _NEGLIGIBLE_GAIN_OF_BLOCKS
    step: Floats = np.zeros(len(scale))
    best, lowest = np.clip(step, *bounds), np.inf
    for _ in range(_MOST_STEPS):
        cost, gradient, information = _assess(blocks, models, best + step, scale)
        if cost > lowest:
            step /= 3
            continue
        best, lowest = best + step, cost
        step = _newton_step(best, gradient, information, bounds)
        if abs(gradient @ step) / 2 < negligible:
            best += step
            break
    if len(blocks) > 1 and len(whole.points) <= _MOST_AS_A_WHOLE:
        # A small step needs few digits. Should they run out, the blocks' fit stands.
        whole = replace(whole, precision=np.float32)
        with suppress(np.linalg.LinAlgError):
            _, gradient, information = _assess([whole], [model_of(whole)], best, scale)
            best += _newton_step(best, gradient, information, bounds)
    return best


def _newton_step(start: Floats, gradient: Floats, information: Floats, bounds: Floats) -> Floats:
    """A parameter that is pressed against its bound stays there."""
    step, free = np.zeros(len(start)), np.abs(np.clip(start - gradient, *bounds) - start) > 1e-9
    step[free] = -np.linalg.solve(information[np.ix_(free, free)], gradient[free])
    step /= max(np.abs(step).max() / _LONGEST_STEP, 1)
    return np.clip(start + step, *bounds) - start


def _assess(
    blocks: Sequence[_Block], models: Sequence[_Model], parameters: Floats, scale: Floats
) -> tuple[float, Floats, Floats]:
    """The negative log posterior, its gradient and its average information.

    The trend is integrated out by Woodbury's identity.
    """
    cost, inverses, slopes = float(parameters @ parameters) / 2, [], []
    for model in models:
        among, derivatives = model(parameters)
        whitener = dense_whitener(among)
        cost -= np.log(whitener.diagonal()).sum()
        inverses.append(whitener.T @ whitener)
        slopes.append(derivatives)
    ends = np.cumsum([len(block.values) for block in blocks])
    rows = [slice(end - len(block.values), end) for end, block in zip(ends, blocks, strict=True)]

    def without_trend(columns: Floats) -> Floats:
        columns = columns.astype(blocks[0].precision)
        parts = [inverse @ columns[r] for inverse, r in zip(inverses, rows, strict=True)]
        return np.concatenate(parts, dtype=float)

    trend = np.concatenate([block.points.trend for block in blocks])
    values = np.concatenate([block.values for block in blocks])
    solved = without_trend(trend)
    trend_whitener = dense_whitener(np.eye(trend.shape[1]) + trend.T @ solved)
    absorbed = solved @ trend_whitener.T

    def solve(columns: Floats) -> Floats:
        return without_trend(columns) - absorbed @ (absorbed.T @ columns)

    weights = solve(values)
    cost += values @ weights / 2 - np.log(trend_whitener.diagonal()).sum()
    traces, pulls = np.zeros(len(scale)), np.empty((len(values), len(scale)))
    for inverse, derivatives, r in zip(inverses, slopes, rows, strict=True):
        both = np.column_stack([weights[r], absorbed[r]]).astype(inverse.dtype)
        for index, derivative in enumerate(derivatives):
            moved = derivative @ both
            pulls[r, index] = moved[:, 0]
            traces[index] += np.vdot(inverse, derivative) - np.vdot(both, moved)
    pulls *= scale
    return cost, parameters + scale * traces / 2, np.eye(len(scale)) + pulls.T @ solve(pulls) / 2
