"""The report's grouped and cumulative estimators, which match shares by least squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.special import ndtr

from shakeloss.calibration.counts import NOT_RISING, Counts, UnfittableError
from shakeloss.calibration.likelihood import Solution, design
from shakeloss.units import Floats, Integers

_STEEPEST, _FLATTEST = 100.0, 1e-3
_UNSETTLED = "this method's least squares end in a step and not a curve; use the likelihood method"


@dataclass(frozen=True, eq=False)
class Shares:
    """One state's terms. Each sets the share of the buildings in rows `starts` to `ends` that
    reached the state against the curve's mean over the points `firsts` to `lasts`.

    The points have the shaking `points` and the weights `weights`. Ends are exclusive.
    """

    starts: Integers
    ends: Integers
    buildings: Floats
    points: Floats
    weights: Floats
    firsts: Integers
    lasts: Integers

    def observed(self, reached: Floats) -> Floats:
        return run_sums(reached, self.starts, self.ends) / self._totals

    def predicted(self, values: Floats) -> Floats:
        """From values at the points, along the last axis."""
        sums = run_sums(values * self.weights, self.firsts, self.lasts)
        return sums / run_sums(self.weights, self.firsts, self.lasts)

    def by_row(self, by_term: Floats) -> Floats:
        """The transpose of `observed`, from (terms, parameters) to (rows, parameters)."""
        steps = np.zeros((len(self.buildings) + 1, by_term.shape[1]))
        np.add.at(steps, self.starts, by_term / self._totals[:, None])
        np.subtract.at(steps, self.ends, by_term / self._totals[:, None])
        return steps.cumsum(axis=0)[:-1]

    @property
    def _totals(self) -> Floats:
        return run_sums(self.buildings, self.starts, self.ends)


def run_sums(values: Floats, starts: Integers, ends: Integers) -> Floats:
    running = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=running[..., 1:])
    return running[..., ends] - running[..., starts]


def cumulative_shares(counts: Counts, weighted: bool) -> list[Shares]:
    """The report averages the curve over rows, and the weighted form over buildings."""
    shares, x = [], counts.shaking
    for n in counts.buildings:
        # Rows of equal shaking enter together, so that their order cannot matter.
        ends = np.searchsorted(x, x[n > 0], side="right")
        weights = n if weighted else (n > 0).astype(float)
        shares.append(Shares(ends * 0, ends, n, x, weights, ends * 0, ends))
    return shares


def grouped_shares(counts: Counts, edges: Integers) -> list[Shares]:
    """The curve is taken at the mean shaking of each bin's buildings."""
    shares = []
    for n in counts.buildings:
        held = run_sums(n, edges[:-1], edges[1:]) > 0
        starts, ends, bins = edges[:-1][held], edges[1:][held], np.arange(held.sum())
        means = run_sums(n * counts.shaking, starts, ends) / run_sums(n, starts, ends)
        shares.append(Shares(starts, ends, n, means, np.ones(len(bins)), bins, bins + 1))
    return shares


def closest(shares: Sequence[Shares], reached: Floats, start: Solution) -> Solution:
    layout = start.layout
    rows = [design(layout[[state]], each.points)[0] for state, each in enumerate(shares)]
    observed = np.concatenate([each.observed(k) for each, k in zip(shares, reached, strict=True)])

    def errors(parameters: Floats) -> Floats:
        pairs = zip(shares, rows, strict=True)
        return (
            np.concatenate([each.predicted(ndtr(x @ parameters)) for each, x in pairs]) - observed
        )

    def slopes(parameters: Floats) -> list[Floats]:
        return [
            each.predicted(x.T * normal_density(x @ parameters)).T
            for each, x in zip(shares, rows, strict=True)
        ]

    first = np.append(start.lines[:, 0], start.lines[0, 1])
    if len(observed) < len(first):
        raise UnfittableError(_UNSETTLED)
    found = optimize.least_squares(
        errors, first, lambda parameters: np.vstack(slopes(parameters)), method="lm", x_scale="jac"
    )
    if found.x[-1] < _FLATTEST:
        raise UnfittableError(NOT_RISING)
    by_state = slopes(found.x)
    square = sum(each.T @ each for each in by_state)
    if not found.success or found.x[-1] > _STEEPEST or np.linalg.cond(square) > 1e13:
        raise UnfittableError(_UNSETTLED)
    inverse = np.linalg.inv(square)
    influence = [each.by_row(slope @ inverse) for each, slope in zip(shares, by_state, strict=True)]
    return Solution(layout, layout @ found.x, np.array(influence))


def normal_density(scores: Floats) -> Floats:
    return np.exp(-0.5 * scores**2) / np.sqrt(2 * np.pi)
