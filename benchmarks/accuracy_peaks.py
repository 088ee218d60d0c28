"""Sd estimated from peaks, against the Sd of the waveforms that the peaks were taken from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.accuracy_cases import LABELS, MEASURES, SD, Case, Errors
from benchmarks.tabling import print_table
from shakeloss.field.estimation import estimate_variance, with_estimates
from shakeloss.field.prior import PGA, PGV, Measure
from shakeloss.field.shaking import Shaking


def print_sd_from_peaks(cases: list[Case]) -> None:
    print_table(
        "Sd estimated from peaks alone: error of the logarithm (and the share inside 90%)",
        [
            *("Archive", "Peaks", "Measure", "Bias", "Scatter", "RMSE at the station"),
            *("Map from peaks", "Map from waveforms"),
        ],
        (
            row
            for case in cases
            if len(case.measured) == len(MEASURES)
            for label, peaks in (("PGA, PGV", (PGA, PGV)), ("PGA", (PGA,)))
            for row in _rows(case, label, peaks)
        ),
    )
    print("\nA positive bias is an estimate that is too low. Maps are scored leave-one-out.")


def _rows(case: Case, label: str, peaks: tuple[Measure, ...]) -> Iterator[list[object]]:
    bare = [
        replace(s, kind="peaks", values={peak.name: s.value(peak.name) for peak in peaks})
        for s in case.stations
    ]
    estimated = with_estimates(bare, case.terrain)
    shaking = Shaking(case.terrain, estimated, "trend")
    for measure in SD:
        field = shaking.fields[measure.name]
        own = Errors(
            case.observed(measure) - field.observed,
            np.sqrt([estimate_variance(station, measure) for station in estimated]),
        )
        residual, deviation = field.kriging.leave_one_out()
        mapped = Errors(own.residual + residual, np.sqrt(deviation**2 + field.shared_variance))
        yield [
            *(case.name, label, LABELS[measure], f"{own.bias:+.2f}", f"{own.residual.std():.2f}"),
            *(own, mapped, Errors(*case.shaking.fields[measure.name].kriging.leave_one_out())),
        ]
