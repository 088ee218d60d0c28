"""The approximations beside Monte Carlo: on one slope, or on a sample of a DEM's sloping cells."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from shakeloss.parallel import single_threaded_blas, thread_map
from shakeloss.slopes.landslide.assessment import Approach, Load, Slopes
from shakeloss.slopes.landslide.failure import METHODS, SAMPLES, Method
from shakeloss.slopes.landslide.ground import Ground
from shakeloss.units import Floats, Integers

_MOST_CELLS = 60
_CELLS_PER_ZONE = 3
# Monte Carlo does this many column-hours in a second or two.
_MOST_WORK = 30_000_000


@dataclass(frozen=True)
class Gap:
    """The most by which a method's probability is under Monte Carlo's, and over it."""

    method: Method
    shaken: bool
    under: float
    over: float


@dataclass(frozen=True, eq=False)
class Comparison:
    """`cells` are a plain random sample. `gaps` are also of the zones that it passed over."""

    cells: Integers
    probability: dict[Method, Floats]  # at the storm's end
    pressure_solutions: dict[Method, int]  # the most that a cell took
    rise_to_come: float  # the mean, after the rain's window
    gaps: list[Gap]


def gaps_from(
    sampled: Floats, probability: Mapping[Method, Floats], *, shaken: bool
) -> Iterator[Gap]:
    for method, each in probability.items():
        if method != "monte-carlo":
            under, over = (float(np.nanmax(s * (each - sampled), initial=0)) for s in (-1, 1))
            yield Gap(method, shaken, under, over)


def compare_methods(
    ground: Ground, rain_mm: Floats, seed: int, load: Load | None
) -> Comparison | None:
    """None if no cell slopes."""
    sloping, random = ground.sloping, np.random.default_rng(seed)
    if not (count := min(len(sloping), _MOST_CELLS, _MOST_WORK // (SAMPLES * len(rain_mm)))):
        return None
    chosen = random.choice(sloping, count, replace=False)
    zones = list(ground.by_zone(np.union1d(chosen, _passed_over(ground, chosen, random))))
    groups = [Slopes(*ground.inputs(cells), rain_mm).awaiting(load) for cells in zones]
    hours = [load.hour, len(rain_mm)] if load else [len(rain_mm)]

    def run(method: Method) -> tuple[Floats, Floats, int]:
        by, ends, shaken, solutions = Approach(method, seed=seed), [], [], 0
        for cells, slopes in zip(zones, groups, strict=True):
            found = slopes.failure(by, hours)
            ends.append(found.probability[-1])
            solutions = max(solutions, found.pressure_solutions)
            own = load and load.of_cells(cells)
            shaken.append(slopes.shaken_where_mapped(by, own, found.probability[0])[0])
        return np.concatenate(ends), np.concatenate(shaken), solutions

    with single_threaded_blas():
        found = zip(*thread_map(run, METHODS), strict=True)
        ends, shaken, solutions = (dict(zip(METHODS, each, strict=True)) for each in found)
    cells = np.concatenate(zones)
    at_random = np.isin(cells, chosen)
    return Comparison(
        cells[at_random],
        {method: each[at_random] for method, each in ends.items()},
        solutions,
        float(np.concatenate([each.rise_to_come() for each in groups])[at_random].mean()),
        [
            *gaps_from(ends["monte-carlo"], ends, shaken=False),
            *gaps_from(shaken["monte-carlo"], shaken, shaken=True),
        ],
    )


def _passed_over(ground: Ground, chosen: Integers, random: np.random.Generator) -> Integers:
    """A few cells of each zone that has few in `chosen`: as many again at most, large zones first.

    A small zone may be the weak one, and its soil the one that an approximation gets wrong.
    """
    zones = sorted(ground.by_zone(ground.sloping), key=len, reverse=True)
    thin = [z for z in zones if np.sum(ground.zone[chosen] == ground.zone[z[0]]) < _CELLS_PER_ZONE]
    picks = [random.choice(cells, _CELLS_PER_ZONE) for cells in thin]
    return np.array(picks, int).T.ravel()[: len(chosen)]
