"""One stage's downtime curves and class means, from durations of which some are still running."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile

import numpy as np

from shakeloss.calibration.counts import NOT_RISING, Counts, UnfittableError
from shakeloss.calibration.curve_fit import fit_curves
from shakeloss.calibration.downtime_prior import FLATTEST
from shakeloss.calibration.durations import Durations
from shakeloss.calibration.fitted import Fit
from shakeloss.calibration.posterior import Prior
from shakeloss.units import GAL_PER_G, Floats, Integers

_FEWEST_RESAMPLES, _MOST_RESAMPLES, _RESAMPLED_ROWS = 40, 200, 200_000
_NO_PRIOR = "no built-in curve has this threshold to give a prior; use the likelihood method"


@dataclass(frozen=True, eq=False)
class StageFit:
    """By class. `fit` is in g, and None if every class is `refused`."""

    durations: Durations
    thresholds: Mapping[str, float]
    fit: Fit | None
    refused: Mapping[str, str]

    @property
    def usable(self) -> list[str]:
        """The classes up to the first that has no curve. The last takes in all longer ones."""
        return list(takewhile(lambda name: name not in self.refused, self.thresholds))

    def class_means(self, classes: Sequence[str]) -> dict[str, float]:
        """From each of these thresholds to the next."""
        bounds = [*(self.thresholds[name] for name in classes), math.inf]
        means = {}
        for name, (least, most) in zip(classes, pairwise(bounds), strict=True):
            mean = self.durations.mean_between(least, most)
            # An empty class has the next one's curve, so its mean counts for nothing.
            means[name] = least if math.isnan(mean) and math.isfinite(most) else mean
        return means


def fit_stage(
    durations: Durations,
    thresholds: Mapping[str, float],
    method: str = "likelihood",
    *,
    no_crossing: bool = False,
    confidence: float = 0.95,
    prior: Prior | None = None,
    cluster: Integers | None = None,
) -> StageFit:
    refused = {name: why for name, days in thresholds.items() if (why := _unseen(durations, days))}
    if prior:
        refused |= {name: _NO_PRIOR for name in thresholds if name not in prior.centres}
    names = [name for name in thresholds if name not in refused]
    if not names:
        return StageFit(durations, thresholds, None, refused)
    days = [thresholds[name] for name in names]
    chances = np.array([durations.chance_over(each) for each in days])
    worth = 1 / _variance_ratios(durations, days, chances)[:, None]
    counts = Counts.of(names, durations.pga_gal / GAL_PER_G, worth, worth * chances, cluster)
    while names:
        try:
            fit = fit_curves(
                counts.only(names),
                method,
                no_crossing=no_crossing,
                confidence=confidence,
                prior=prior,
            )
        except UnfittableError as error:
            shared = str(error).partition(": ")[2] or str(error)
            refused |= {name: counts.why_unfittable(name) or shared for name in names}
            break
        level = [name for name, each in fit.curves.items() if each.dispersion > FLATTEST]
        refused |= {**fit.refused, **dict.fromkeys(level, NOT_RISING)}
        if not level:
            return StageFit(durations, thresholds, replace(fit, counts=counts), refused)
        # Again, so that no warning speaks of a curve that is not given.
        names = [name for name in names if name not in level]
    return StageFit(durations, thresholds, None, refused)


def _unseen(durations: Durations, threshold: float) -> str:
    if not len(durations):
        return "no building has a duration for this stage; fill in its column"
    undecided = durations.undecided(threshold).sum()
    if undecided and not durations.known_over(threshold).any():
        return (
            f"no repair has been followed for {threshold:g} days, and {undecided} unfinished "
            "may yet take that long; survey them again later, or give lower thresholds"
        )
    return ""


def _variance_ratios(durations: Durations, thresholds: Sequence[float], chances: Floats) -> Floats:
    """How much the undecided repairs add to the variance of each curve's height or slope.

    The buildings count for that much less, which widens the intervals of every estimator alike.
    It is found by resampling them, with and without sharing the undecided ones out afresh.
    """
    if not durations.undecided(max(thresholds)).any():
        return np.ones(len(thresholds))
    ln_pga, count = np.log(durations.pga_gal), len(durations)
    levers = np.column_stack([np.ones(count), ln_pga - ln_pga.mean()])
    trend = (levers @ np.linalg.lstsq(levers, chances.T, rcond=None)[0]).T
    random, afresh, fixed = np.random.default_rng(0), [], []
    for _ in range(int(np.clip(_RESAMPLED_ROWS / count, _FEWEST_RESAMPLES, _MOST_RESAMPLES))):
        rows = random.integers(count, size=count)
        sample = durations[rows]
        again = np.array([sample.chance_over(each) for each in thresholds])
        afresh.append((again - trend[:, rows]) @ levers[rows])
        fixed.append((chances - trend)[:, rows] @ levers[rows])
    scatter = (chances - trend) ** 2 @ levers**2
    censored = scatter * np.var(afresh, 0) / np.maximum(np.var(fixed, 0), 1e-12)
    complete = scatter + (chances * (1 - chances)) @ levers**2
    return np.maximum((censored / np.maximum(complete, 1e-12)).max(1), 1)
