"""One slope through a storm, by each of several methods."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shakeloss.parallel import single_threaded_blas
from shakeloss.slopes.landslide.assessment import Approach, Load, Slopes
from shakeloss.slopes.landslide.comparison import Gap, gaps_from
from shakeloss.slopes.landslide.constants import LIMITS
from shakeloss.slopes.landslide.failure import Failure, Method, at_mean_inputs
from shakeloss.slopes.landslide.ground import Flag, slope_flags, steepest_deg, water_below_soil_m
from shakeloss.units import Floats


@dataclass(frozen=True, eq=False)
class OneSlope:
    flags: Flag
    by_method: dict[Method, Failure]
    shaken: dict[Method, tuple[float, float]]  # the probability, and the rise due to the load
    head_m: Floats  # at the base, at mean inputs
    safety_at_means: Floats
    steep_deg: float
    water_below_soil_m: float
    rise_to_come: float
    gaps: list[Gap]


def kind_of(slope: Slopes) -> Flag:
    measured = np.atleast_1d(slope.slope_deg.moments()[0])
    return Flag(int(slope_flags(measured, slope.slope_deg, slope.soil)[0]))


def assess_slope(slope: Slopes, approaches: Sequence[Approach], load: Load | None) -> OneSlope:
    """Flat ground is safe, as it is on a DEM."""
    flags, (safety, head) = (
        kind_of(slope),
        at_mean_inputs(slope.slope_deg, slope.soil, slope.rain_mm),
    )
    below_m = float(water_below_soil_m(slope.slope_deg, slope.soil))
    plain = head[:, 0], safety[:, 0], steepest_deg(slope.soil), below_m
    if Flag.FLAT in flags:
        zeros = np.zeros_like(head)
        safe = Failure(zeros + LIMITS["most_safety"], zeros, zeros, np.zeros(1, bool), 0)
        found = {by.method: safe for by in approaches}
        return OneSlope(flags, found, dict.fromkeys(found if load else (), (0, 0)), *plain, 0, [])
    shaken = {}
    with single_threaded_blas():
        found = {by.method: slope.failure(by) for by in approaches}
        usual = Approach("monte-carlo")
        sampled = (found[usual.method] if usual in approaches else slope.failure(usual)).probability
        chances = {method: each.probability for method, each in found.items()}
        gaps = list(gaps_from(sampled, chances, shaken=False))
        if load:
            for by in approaches:
                chance, rise = slope.shaken(by, load, found[by.method].probability[load.hour])
                shaken[by.method] = float(chance[0]), float(rise[0])
            chances = {method: np.array([chance]) for method, (chance, _) in shaken.items()}
            if usual in approaches:
                sampled = chances[usual.method]
            else:
                sampled = slope.shaken(usual, load, sampled[load.hour])[0]
            gaps += gaps_from(sampled, chances, shaken=True)
    if any(each.by_margin[0] for each in found.values()):
        flags |= Flag.BY_MARGIN
    if (
        np.isnan([*shaken.values()]).any()
        or np.isnan([f.probability for f in found.values()]).any()
    ):
        flags |= Flag.NEGATIVE_VARIANCE
    return OneSlope(flags, found, shaken, *plain, float(slope.rise_to_come()[0]), gaps)
