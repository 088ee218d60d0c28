"""How far to trust a landslide study."""

from collections.abc import Iterable, Iterator

import numpy as np

from shakeloss.notices import Notice, first_few, notice
from shakeloss.products.landslide.occasion import Occasion
from shakeloss.products.text import percent
from shakeloss.slopes.landslide.assessment import DRY_HOURS
from shakeloss.slopes.landslide.comparison import Gap
from shakeloss.slopes.landslide.constants import LIMITS
from shakeloss.slopes.landslide.failure import Method
from shakeloss.slopes.landslide.ground import Flag, Ground, flagged, water_below_soil_m
from shakeloss.slopes.landslide.tiles import Mapped

# Of the sloping ground: if more is expected to fail before any rain, the inputs do not fit.
MUCH_GROUND = 0.2

_LONG_WINDOW_H = 120
_NOTABLE_RISE = 0.005
_NOTABLE_GROUND = 0.01
# Past the 4.4 points under and 8.5 over of Salunzai's soil, and the scatter of the sampling.
_NOTABLE_SHORTFALL, _NOTABLE_EXCESS = 0.06, 0.12
_COARSEST_M = 41


def in_order(notices: Iterable[Notice]) -> list[Notice]:
    return sorted(dict.fromkeys(notices), key=lambda each: not each.severe)


def method_caution(method: Method) -> Notice:
    codes = {"fosm": "landslide_fosm", "monte-carlo": "landslide_tails"}
    return notice(codes.get(method, "landslide_point_estimates"))


def gap_cautions(gaps: Iterable[Gap], lead: Method) -> Iterator[Notice]:
    """Too high is the safe side, so it is told only of the method that gives the headlines."""
    for gap in gaps:
        code = "landslide_shaken" if gap.shaken else "landslide_method"
        if gap.under > _NOTABLE_SHORTFALL:
            yield notice(f"{code}_too_low", method=gap.method, points=100 * gap.under)
        if gap.over > _NOTABLE_EXCESS and gap.method == lead:
            yield notice(f"{code}_too_high", method=gap.method, points=100 * gap.over)


def common_cautions(occasion: Occasion, rise_to_come: float) -> Iterator[Notice]:
    if quake := occasion.quake:
        for state in quake.marks:
            yield notice(f"landslide_event_{state}", event=quake.event_id)
        if not quake.in_the_rain:
            yield notice("landslide_what_if" if quake.edition else "landslide_given_pga")
        yield notice("landslide_extension")
    yield from occasion.notices
    if not occasion.rain.amounts_mm.any():
        yield notice("landslide_no_rain")
    elif occasion.hours > _LONG_WINDOW_H:
        yield notice("landslide_long_window", days=occasion.hours / 24)
    elif rise_to_come > _NOTABLE_RISE:
        yield notice("landslide_still_seeping", points=100 * rise_to_come, hours=DRY_HOURS)


def terrain_cautions(ground: Ground, mapped: Mapped, failed_before: float) -> Iterator[Notice]:
    def count(flag: Flag) -> int:
        return int(flagged(mapped.cells.flags, flag).sum())

    sloping = len(ground.sloping)
    if failed_before > MUCH_GROUND:
        yield notice("landslide_fails_before_rain", share=percent(failed_before))
    elif zones := _zones_failed_before(ground, mapped):
        yield notice("landslide_zones_fail_before_rain", zones=first_few(zones))
    if not sloping:
        yield notice("landslide_nothing_slopes", limit=LIMITS["flat_deg"])
    if ground.cell_m > _COARSEST_M:
        yield notice("landslide_coarse_dem", size=ground.cell_m)
    if (zero := float((ground.dem.values == 0).mean())) > _NOTABLE_GROUND:
        yield notice("landslide_zero_elevation", share=percent(zero))
    if count(Flag.ROCK_FACE):
        yield notice("landslide_rock_faces", count=count(Flag.ROCK_FACE))
    if count(Flag.STEEP):
        yield notice("landslide_steep_cells", limit=ground.steep_deg, count=count(Flag.STEEP))
    if count(Flag.NO_SOIL_DATA):
        yield notice("landslide_no_soil_data", count=count(Flag.NO_SOIL_DATA))
    if count(Flag.OFF_EVENT_MAP):
        yield notice("landslide_off_the_map", count=count(Flag.OFF_EVENT_MAP))
    if count(Flag.NEGATIVE_VARIANCE):
        yield notice("landslide_negative_variance", count=count(Flag.NEGATIVE_VARIANCE))
    if (deep := _deep_water_count(ground)) > _NOTABLE_GROUND * sloping:
        share = percent(deep / sloping)
        yield notice("landslide_deep_water", share=share, limit=LIMITS["deep_water_m"])
    elif count(Flag.SUCTION) > _NOTABLE_GROUND * sloping:
        yield notice("landslide_suction", share=percent(count(Flag.SUCTION) / sloping))
    yield notice("landslide_per_cell")


def _zones_failed_before(ground: Ground, mapped: Mapped) -> list[str]:
    """Sound zones can hide, in the whole DEM's mean, one whose soil does not fit."""
    sloping = ground.sloping
    return [
        f"{ground.zone[cells[0]]:.0f} ({percent(mean)})"
        for cells in ground.by_zone(sloping)
        if len(cells) > _NOTABLE_GROUND * len(sloping)
        and (mean := float(np.nansum(mapped.cells.before[cells])) / len(cells)) > MUCH_GROUND
    ]


def _deep_water_count(ground: Ground) -> int:
    count = 0
    for cells in ground.by_zone(np.flatnonzero(flagged(ground.flags, Flag.SUCTION))):
        count += int(np.sum(water_below_soil_m(*ground.inputs(cells)) > LIMITS["deep_water_m"]))
    return count
