"""A map from a few stations, scored on all the others."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from benchmarks.accuracy_cases import SD, Case, Errors
from benchmarks.accuracy_peer import Peers, the_better
from benchmarks.tabling import print_table
from shakeloss.field.kriging import SAME_SITE_KM
from shakeloss.field.prior import PGA
from shakeloss.field.shaking import Shaking
from shakeloss.units import Integers

COUNTS = (5, 10, 30)
DRAWS = 10
FEWEST_SCORED = 5

Choice = Callable[[Case, int], list[Integers]]


def print_few_stations(cases: list[Case], peers: Peers) -> None:
    methods = ("shakeloss", "ordinary", "conditioned")
    header = ["Archive", "Given", *(f"{m}: {each}" for m in ("PGA", "Sd") for each in methods)]
    for title, choose, counts in (
        ("The stations that the waves reach first", _first_reached, (0, *COUNTS)),
        (f"Stations drawn at random, {DRAWS} times", _drawn, COUNTS),
    ):
        print_table(
            f"{title}: RMSE at all the others (and the share inside the 90% interval)",
            header,
            (row for case in cases for row in _rows(case, peers, choose, counts)),
        )
    print("\nSd pools both periods. A live event has no rupture in its first seconds.")


def _first_reached(case: Case, count: int) -> list[Integers]:
    epicentral_km = np.linalg.norm(case.places.east_north_km, axis=1)
    return [np.argsort(epicentral_km, kind="stable")[:count]]


def _drawn(case: Case, count: int) -> list[Integers]:
    random = np.random.default_rng(count)
    return [random.permutation(len(case.stations))[:count] for _ in range(DRAWS)]


def _elsewhere(case: Case, given: Integers) -> Integers:
    """A second recorder at a given site would be too easy."""
    at = case.places.east_north_km
    nearest_km = np.linalg.norm(at[:, None] - at[given], axis=2).min(axis=1, initial=np.inf)
    return np.flatnonzero(nearest_km > SAME_SITE_KM)


def _rows(
    case: Case, peers: Peers, choose: Choice, counts: Sequence[int]
) -> Iterator[list[object]]:
    whole = replace(case, terrain=replace(case.terrain, split_blocks=False))
    for count in (each for each in counts if each + FEWEST_SCORED <= len(case.stations)):
        trials = [(given, _elsewhere(case, given)) for given in choose(case, count)]
        ours, ordinary = [], []
        for given, scored in trials:
            stations = [case.stations[row] for row in given]
            ours.append(case.map_errors(Shaking(case.terrain, stations, "trend"), scored))
            ordinary.append(whole.map_errors(Shaking(whole.terrain, stations, "ordinary"), scored))
        row: list[object] = [case.name, count]
        for group in ((PGA,), SD):
            if group[0] not in case.measured:
                row += [""] * 3
                continue
            by_model: dict[str, list[Errors]] = {}
            for model in (model for measure in group for model in peers[case, measure]):
                by_model.setdefault(model.name, []).extend(model.errors(*each) for each in trials)
            row.append(Errors.pooled([each[m] for each in ours for m in group]))
            row.append(Errors.pooled([e[m] for e in ordinary for m in group]) if count else "")
            row.append(the_better({name: Errors.pooled(e) for name, e in by_model.items()})[1])
        yield row
