"""How well each fragility estimator recovers a known curve, and how often its intervals hold it."""

import sys
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from benchmarks.tabling import print_table
from shakeloss.calibration.counts import UnfittableError
from shakeloss.calibration.curve_fit import METHODS, fit_curves
from shakeloss.calibration.house_prior import house_prior
from shakeloss.parallel import single_threaded_blas
from tests.calibration.surveys import LAMBDAS, ZETA, survey

SURVEYS = 200
PROBES_CM = np.array([2.0, 5.0, 12.0])
# Over-dispersed villages have 15% of the variance of their buildings' strength in common.
CASES = {
    "100 villages": ({}, False),
    "100 villages, over-dispersed": ({"shared": 0.15}, False),
    "20 villages, over-dispersed": ({"villages": 20, "shared": 0.15}, False),
    "100 over-dispersed, 5% damaged": ({"shared": 0.15, "span": (0.4, 2.5)}, False),
    "100 over-dispersed, two curves with one ζ": ({"shared": 0.15, "states": 2}, True),
    "300 single buildings": ({"villages": 300, "size": 1}, False),
}


def outcomes(method: str, shape: dict, no_crossing: bool, surveys: int) -> Iterator[list[float]]:
    prior = house_prior("rc2", 0.2, None, 1.0)
    truth = ndtr((np.log(PROBES_CM) - LAMBDAS[0]) / ZETA)
    for seed in range(surveys):
        counts = survey(seed, **{"states": 1} | shape)
        try:
            fit = fit_curves(counts, method, no_crossing=no_crossing, prior=prior)
        except UnfittableError:
            continue
        curve = fit.curves["slight"]
        low, high = curve.band(PROBES_CM)
        yield [
            curve.ln_median - LAMBDAS[0],
            curve.dispersion - ZETA,
            curve.ln_median_interval[0] <= LAMBDAS[0] <= curve.ln_median_interval[1],
            curve.dispersion_interval[0] <= ZETA <= curve.dispersion_interval[1],
            np.mean((low <= truth) & (truth <= high)),
        ]


def rows(surveys: int) -> Iterator[list[object]]:
    for case, (shape, no_crossing) in CASES.items():
        for method in METHODS:
            found = np.array(list(outcomes(method, shape, no_crossing, surveys)))
            errors = [f"{each.mean():+.3f} ± {each.std():.3f}" for each in found.T[:2]]
            yield [case, method, len(found), *errors, *(f"{e:.1%}" for e in found.mean(0)[2:])]


def main() -> None:
    surveys = int(sys.argv[1]) if sys.argv[1:] else SURVEYS
    header = ("Survey", "Method", "Fitted", "Error of λ", "Error of ζ", "λ held", "ζ held", "Curve")
    with single_threaded_blas():
        print_table(f"95% intervals on {surveys} simulated surveys", header, rows(surveys))


if __name__ == "__main__":
    main()
