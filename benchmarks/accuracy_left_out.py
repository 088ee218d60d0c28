"""Each station predicted by all the others: everywhere, and near the fault."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.accuracy_cases import LABELS, MEASURES, Case, Errors
from benchmarks.accuracy_peer import Peers, the_better
from benchmarks.tabling import print_table
from shakeloss.field.kriging import Kriging
from shakeloss.field.prior import Measure
from shakeloss.field.shaking import Shaking
from shakeloss.field.validation import validate

FOLDS = 10
NEAR_KM = (10, 20)


def print_leave_one_out(cases: list[Case], peers: Peers) -> None:
    print_table(
        "Leave-one-out RMSE of the logarithm (and the share inside the 90% interval)",
        [
            *("Archive", "Stations", "Measure", "shakeloss", "Refitted", "Vs30 hidden"),
            *("Ordinary kriging", "Conditioned model"),
        ],
        (row for case in cases for row in _everywhere(case, peers)),
    )
    print(
        "\nRefitted: the covariance and its direction are fitted without the station, in "
        f"{FOLDS} folds.\nVs30 hidden: the station's own Vs30 is interpolated, as a cell's is. "
        "Ordinary kriging has no split here."
    )


def print_near_fault(cases: list[Case], peers: Peers) -> None:
    print_table(
        "Near the fault: leave-one-out RMSE (and the bias on the hanging wall, and the footwall)",
        [
            *("Archive", "Within", "Hanging, foot", "Measure", "Split", "Unsplit"),
            *("Ordinary, split", "Ordinary, unsplit", "Conditioned model"),
        ],
        (row for case in cases if case.terrain.split for row in _near_fault(case, peers)),
    )
    print("\nA positive bias is a map that reads too low.")


def _everywhere(case: Case, peers: Peers) -> Iterator[list[object]]:
    ordinary = Shaking(replace(case.terrain, split_blocks=False), case.stations, "ordinary")
    figures, refitted = validate(case.shaking), _refitted(case)
    for measure in case.measured:
        hidden = figures[measure.name].get("loo_rmse_ln_interpolated_vs30")
        name, peer = the_better({m.name: m.leave_one_out() for m in peers[case, measure]})
        yield [
            *(case.name, len(case.stations), LABELS[measure], _left_out(case.shaking, measure)),
            *(refitted[measure], f"{hidden:.3f}" if hidden else ""),
            *(_left_out(ordinary, measure), f"{peer} {name}"),
        ]
    if len(case.measured) < len(MEASURES):
        yield [case.name, len(case.stations), "Sd", "not measured: peaks only", *[""] * 4]


def _near_fault(case: Case, peers: Peers) -> Iterator[list[object]]:
    whole = replace(case.terrain, split_blocks=False)
    maps = [case.shaking, Shaking(whole, case.stations, "trend")]
    maps += [Shaking(terrain, case.stations, "ordinary") for terrain in (case.terrain, whole)]
    for within_km in (*NEAR_KM, np.inf):
        near = case.places.distance_km <= within_km
        hanging = case.places.side[near] > 0
        for measure in case.measured:
            _, peer = the_better({m.name: m.leave_one_out()[near] for m in peers[case, measure]})
            errors = [*(_left_out(shaking, measure)[near] for shaking in maps), peer]
            yield [
                case.name,
                f"{within_km} km" if within_km in NEAR_KM else "all",
                f"{hanging.sum()}, {(~hanging).sum()}",
                LABELS[measure],
                *(
                    f"{e.rmse:.3f} ({e[hanging].bias:+.2f}, {e[~hanging].bias:+.2f})"
                    for e in errors
                ),
            ]


def _left_out(shaking: Shaking, measure: Measure) -> Errors:
    return Errors(*shaking.fields[measure.name].kriging.leave_one_out())


def _refitted(case: Case) -> dict[Measure, Errors]:
    fold = np.arange(len(case.stations)) % FOLDS
    for group in case.shaking.fields["pga_gal"].kriging.site_groups:
        fold[group] = fold[group[0]]
    parts: dict[Measure, list[Errors]] = {measure: [] for measure in case.measured}
    for held in np.unique(fold):
        kept = [case.stations[row] for row in np.flatnonzero(fold != held)]
        blind = Shaking(case.terrain, kept, "trend")
        for measure, errors in parts.items():
            field, whole = blind.fields[measure.name], case.shaking.fields[measure.name].kriging
            points, covariance = field.points(case.places), field.kriging.covariance
            kriging = Kriging(points, whole.values, whole.noise, covariance)
            errors.append(Errors(*kriging.leave_one_out())[fold == held])
    return {measure: Errors.pooled(errors) for measure, errors in parts.items()}
