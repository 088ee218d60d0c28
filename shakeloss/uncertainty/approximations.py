"""An output's mean and deviation from a few runs of a model (Liu, 2012, eq. 3-1 to 3-39).

A model is called once. It is given each input shaped (points, cases), and returns an array shaped
(points, ..., cases).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np
from scipy.special import ndtr

from shakeloss.uncertainty.distributions import Inputs, Value
from shakeloss.units import Floats

Model = Callable[[Mapping[str, Floats]], Floats]

# In standard deviations: small enough for a derivative, and far above rounding.
_DIFFERENCE_STEP = 0.01


@dataclass(frozen=True, eq=False)
class Moments:
    """`sd` is NaN where negative weights have made the variance negative."""

    mean: Floats
    sd: Floats

    def chance_at_most(self, limit: float) -> Floats:
        """If the output is normal."""
        gap = limit - self.mean
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.sd == 0, np.heaviside(gap, 1.0), ndtr(gap / self.sd))


def first_order(model: Model, inputs: Inputs) -> Moments:
    """FOSM: the model is taken as linear about the means. 1 + 2n points."""
    names, cases = inputs.varying(), inputs.case_count()
    steps = np.vstack([np.zeros(len(names)), np.eye(len(names)), -np.eye(len(names))])
    points = {}
    for name, marginal in inputs.marginals.items():
        mean, sd = marginal.moments()
        step = steps[:, [names.index(name)]] if name in names else np.zeros((len(steps), 1))
        points[name] = np.broadcast_to(mean + _DIFFERENCE_STEP * step * sd, (len(steps), cases))
    outputs = model(points)
    slopes = (outputs[1 : 1 + len(names)] - outputs[1 + len(names) :]) / (2 * _DIFFERENCE_STEP)
    if not np.array_equal(correlation := inputs.correlation_matrix(names), np.eye(len(names))):
        slopes = np.tensordot(np.linalg.cholesky(correlation).T, slopes, 1)
    sd = np.sqrt(np.einsum("n...,n...->...", slopes, slopes))
    # With no input varying the sum is empty, and would give a missing output a deviation of 0.
    return Moments(outputs[0], sd if names else np.where(np.isnan(outputs[0]), np.nan, sd))


def rosenblueth(model: Model, inputs: Inputs) -> Moments:
    """Two points an input, which match its skewness, in all 2^n combinations.

    The weights are Πp (1 + Σ ρ z z'), with z the points' scores. Without skew that is equation
    3-18; with skew it still gives back each input's three moments and every correlation.
    """
    names = inputs.varying()
    correlation = inputs.correlation_matrix(names)
    sides = []
    for name in names:
        skewness = inputs.marginals[name].skewness()
        above = skewness / 2 + np.sqrt(1 + (skewness / 2) ** 2)
        below = above - skewness
        sides.append([(above, below / (above + below)), (-below, above / (above + below))])
    pairs = [(i, j) for i, j in combinations(range(len(names)), 2) if correlation[i, j]]
    scores, weights = [], []
    for corner in product(*sides):
        scores.append({name: score for name, (score, _) in zip(names, corner, strict=True)})
        weight: Value = 1 + sum(correlation[i, j] * corner[i][0] * corner[j][0] for i, j in pairs)
        for _, chance in corner:
            weight = weight * chance
        weights.append(weight)
    return _weighted(model, inputs, scores, weights)


def li(model: Model, inputs: Inputs) -> Moments:
    """Three points an input, which match its kurtosis, and one a pair: (n² + 3n + 2) / 2."""
    names = inputs.varying()
    correlation = inputs.correlation_matrix(names)
    scores: list[dict[str, Value]] = [{}]
    upper: list[Value] = []
    others: list[Value] = []
    aboves = []
    for name in names:
        marginal = inputs.marginals[name]
        span = np.sqrt(4 * marginal.kurtosis - 3 * marginal.skewness() ** 2)
        aboves.append(above := (span + marginal.skewness()) / 2)
        scores.append({name: above - span})
        others.append(1 / ((span - above) * span))
        upper.append(1 / (above * span))
    for i, j in combinations(range(len(names)), 2):
        scores.append({names[i]: aboves[i], names[j]: aboves[j]})
        others.append(joint := correlation[i, j] / (aboves[i] * aboves[j]))
        upper[i], upper[j] = upper[i] - joint, upper[j] - joint
    scores += [{name: above} for name, above in zip(names, aboves, strict=True)]
    return _weighted(model, inputs, scores, [1 - sum(others) - sum(upper), *others, *upper])


def _weighted(
    model: Model, inputs: Inputs, scores: Sequence[Mapping[str, Value]], weights: Sequence[Value]
) -> Moments:
    def stacked(rows: Sequence[Value]) -> Floats:
        table = np.empty((len(rows), max(map(np.size, rows))))
        for index, row in enumerate(rows):
            table[index] = row
        return table

    shape = (len(scores), inputs.case_count())
    points = {
        name: np.broadcast_to(each.at_score(stacked([at.get(name, 0.0) for at in scores])), shape)
        for name, each in inputs.marginals.items()
    }
    outputs, shares = model(points), np.broadcast_to(stacked(weights), shape)
    # About one of the outputs, so that a constant has no variance at all.
    offsets = outputs - outputs[0]
    shift = np.einsum("pc,p...c->...c", shares, offsets)
    offsets *= offsets
    variance = np.einsum("pc,p...c->...c", shares, offsets) - shift**2
    rounding = 1e-14 * offsets.max(axis=0)
    sd = np.sqrt(np.where(variance < -rounding, np.nan, np.maximum(variance, 0)))
    return Moments(outputs[0] + shift, sd)
