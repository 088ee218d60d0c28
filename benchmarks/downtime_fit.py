"""Bias and coverage of `fit downtime` with unfinished repairs: python -m benchmarks.downtime_fit"""

from collections.abc import Iterator

import numpy as np

from shakeloss.calibration.downtime_fit import fit_stage
from shakeloss.calibration.durations import Durations
from tests.downtime.surveys import ZETA, cut_short, repairs, true_lambda

SURVEYS, BUILDINGS, THRESHOLD_DAYS = 300, 400, 200.0


def treatments(seen: Durations) -> Iterator[tuple[str, Durations]]:
    undecided = seen.undecided(THRESHOLD_DAYS)
    yield "shared out", seen
    yield "dropped", seen[~undecided]
    yield (
        "counted as short",
        Durations(seen.pga_gal, seen.days, seen.running & ~undecided, seen.repaired),
    )


def main() -> None:
    random, truth = np.random.default_rng(7), true_lambda(THRESHOLD_DAYS)
    rows: dict[str, list[list[float]]] = {}
    for _ in range(SURVEYS):
        for name, durations in treatments(cut_short(random, *repairs(random, BUILDINGS))):
            if fit := fit_stage(durations, {"long": THRESHOLD_DAYS}).fit:
                curve = fit.curves["long"]
                (low, high), (least, most) = curve.ln_median_interval, curve.dispersion_interval
                errors = [curve.ln_median - truth, curve.dispersion - ZETA]
                rows.setdefault(name, []).append(
                    [*errors, low <= truth <= high, least <= ZETA <= most]
                )
    for name, found in rows.items():
        print(
            "{}: {} fits; median error of lambda {:+.3f}, of zeta {:+.3f}; "
            "coverage of lambda {:.0%}, of zeta {:.0%}".format(
                name, len(found), *np.median(found, 0)[:2], *np.mean(found, 0)[2:]
            )
        )


if __name__ == "__main__":
    main()
