"""All four methods on a sample of a DEM's sloping cells, at the storm's end."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from shakeloss.parallel import single_threaded_blas, thread_map
from shakeloss.slopes.landslide.assessment import Approach, Slopes
from shakeloss.slopes.landslide.failure import METHODS, SAMPLES, Method
from shakeloss.slopes.landslide.ground import Ground
from shakeloss.units import Floats, Integers

_MOST_CELLS = 60
# Monte Carlo does this many column-hours in a second or two.
_MOST_WORK = 30_000_000


@dataclass(frozen=True, eq=False)
class Comparison:
    cells: Integers
    probability: dict[Method, Floats]
    pressure_solutions: dict[Method, int]  # the most that a cell took
    rise_to_come: float  # the mean, after the rain's window


def shortfalls(probability: Mapping[Method, Floats], sampled: Floats) -> dict[Method, float]:
    """The most by which each approximation is under Monte Carlo, which is the unsafe side."""
    return {
        method: float(np.nanmax(sampled - each, initial=0))
        for method, each in probability.items()
        if method != "monte-carlo"
    }


def compare_methods(ground: Ground, rain_mm: Floats, seed: int) -> Comparison | None:
    """None if no cell slopes."""
    sloping = ground.sloping
    if not (count := min(len(sloping), _MOST_CELLS, _MOST_WORK // (SAMPLES * len(rain_mm)))):
        return None
    chosen = np.random.default_rng(seed).choice(sloping, count, replace=False)
    zones = list(ground.by_zone(np.sort(chosen)))
    groups = [Slopes(*ground.inputs(cells), rain_mm) for cells in zones]

    def run(method: Method) -> tuple[Floats, int]:
        found = [each.failure(Approach(method, seed=seed), [len(rain_mm)]) for each in groups]
        solutions = max(each.pressure_solutions for each in found)
        return np.concatenate([each.probability[0] for each in found]), solutions

    with single_threaded_blas():
        chances, solutions = zip(*thread_map(run, METHODS), strict=True)
    return Comparison(
        np.concatenate(zones),
        dict(zip(METHODS, chances, strict=True)),
        dict(zip(METHODS, solutions, strict=True)),
        float(np.concatenate([each.rise_to_come() for each in groups]).mean()),
    )
