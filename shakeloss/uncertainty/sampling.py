"""Monte Carlo on a Latin hypercube, with correlation by reordering (Iman and Conover, 1982)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from shakeloss.uncertainty.approximations import Model
from shakeloss.uncertainty.distributions import Inputs
from shakeloss.units import Floats

FEWEST_SAMPLES = 20


@dataclass(frozen=True, eq=False)
class Sample:
    """`outputs` is shaped (samples, ..., cases)."""

    outputs: Floats

    @property
    def mean(self) -> Floats:
        return self.outputs.mean(axis=0)

    @property
    def sd(self) -> Floats:
        return self.outputs.std(axis=0, ddof=1)

    def chance_at_most(self, limit: float) -> Floats:
        share = (self.outputs <= limit).mean(axis=0)
        return np.where(np.isnan(self.outputs).any(axis=0), np.nan, share)


def monte_carlo(model: Model, inputs: Inputs, samples: int, seed: int = 0) -> Sample:
    """Every case takes the same hypercube, so its result does not depend on its companions.

    Correlations are those of the inputs' normal scores.
    """
    # A column for every input, so that one with no spread leaves the others' draws as they were.
    names = list(inputs.marginals)
    if samples < (fewest := max(FEWEST_SAMPLES, 2 * len(names))):
        raise ValueError(f"at least {fewest} samples are needed")
    shares = _hypercube(samples, seed, tuple(map(tuple, inputs.correlation_matrix(names))))
    shape = (samples, inputs.case_count())
    points = {
        name: np.broadcast_to(inputs.marginals[name].quantile(shares[:, [column]]), shape)
        for column, name in enumerate(names)
    }
    return Sample(model(points))


@lru_cache(maxsize=4)
def _hypercube(samples: int, seed: int, correlation: tuple[tuple[float, ...], ...]) -> Floats:
    """Each column has one draw in each of `samples` equal strata."""
    generator, shape = np.random.default_rng(seed), (samples, len(correlation))
    strata = (np.arange(samples)[:, None] + generator.uniform(1e-9, 1 - 1e-9, shape)) / samples
    scores = ndtri(generator.permuted(strata, axis=0))
    chance_likeness = np.linalg.cholesky(np.atleast_2d(np.cov(scores, rowvar=False)))
    wanted = np.linalg.cholesky(correlation) @ np.linalg.solve(chance_likeness, scores.T)
    return np.take_along_axis(strata, wanted.T.argsort(axis=0).argsort(axis=0), axis=0)
