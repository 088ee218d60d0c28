"""The part of the results that concerns one channel."""

from dataclasses import dataclass

import pandas as pd
import shapely

from shakeloss.motion.intensity import LABELS
from shakeloss.products.columns import chance_column
from shakeloss.products.conditions import Condition, to_inspect
from shakeloss.products.report.areas import LITTLE_DAMAGE
from shakeloss.products.results import Results

COUNT = "expected_moderate"

_LEVELS = {label: level for level, label in enumerate(LABELS["2020"])}
# The old scale's 5 and 6 each span two new levels. The upper is taken, so that no alert is missed.
_LEVELS |= {"5": _LEVELS["5+"], "6": _LEVELS["6+"]}


def level(intensity: object) -> int:
    """Puts the labels of both scales in one order. A missing one comes below them all."""
    return _LEVELS.get(str(intensity), -1)


@dataclass(frozen=True, eq=False)
class Situation:
    """Tables are worst first. `ranked_by` is None where damage is too small to rank townships."""

    intensity: str
    probability: float
    expected: float
    ranked_by: str | None
    townships: pd.DataFrame
    schools: pd.DataFrame
    to_inspect: tuple[Condition, ...] = ()


def situation_in(codes: frozenset[str], results: Results) -> Situation:
    """No codes means anywhere."""
    townships, schools = results.areas[results.areas["level"] == "township"], results.schools
    stations = results.stations[results.stations["status"] == "used"]
    buildings = to_inspect(results.summary)
    if codes:
        townships = townships[townships["code"].isin(codes)]
        schools = schools[schools["township_code"].isin(codes)]
        stations = _within(codes, stations, results.shapes("township"))
        places = pd.DataFrame(buildings, columns=["longitude", "latitude"])
        inside = _within(codes, places, results.shapes("township")).index
        # One with no position may be anywhere.
        buildings = [b for n, b in enumerate(buildings) if n in inside or b["longitude"] is None]
    old_scale = results.fields["intensity"].attrs["scale"] == "pre2020"
    intensities = [
        *townships["intensity"],
        *stations["intensity_pre2020" if old_scale else "intensity"],
        *([] if codes else [results.summary["totals"]["max_intensity"]]),
    ]
    chance = chance_column(townships)
    chances = townships[chance].astype(float)
    if results.areas.empty and not codes:
        field = results.fields["damage_probability"]
        lead = results.summary.get("lead_type") or "rc2"
        chances = field.sel(building_type=lead, damage_state="moderate").to_series()
    probability = float(chances.max()) if chances.notna().any() else 0.0
    expected = float(townships[COUNT].astype(float).sum())

    ranked_by = None
    if probability >= LITTLE_DAMAGE and len(townships):
        ranked_by = COUNT if results.summary["ranked_by"] == COUNT and expected else chance
    townships = townships.assign(intensity_level=townships["intensity"].map(level))
    order = [ranked_by or "intensity_level", "pga_gal"]
    return Situation(
        intensity=str(max(["0", *intensities], key=level)),
        probability=probability,
        expected=expected,
        ranked_by=ranked_by,
        townships=townships.sort_values(order, ascending=False),
        schools=schools,
        to_inspect=tuple(buildings),
    )


def _within(codes: frozenset[str], stations: pd.DataFrame, townships: pd.DataFrame) -> pd.DataFrame:
    """A station counts even where the map does not reach its township."""
    shapes = townships["geometry"][townships["code"].isin(codes)].to_numpy()
    points = shapely.points(stations[["longitude", "latitude"]].to_numpy(float))
    return stations.iloc[shapely.STRtree(points).query(shapes, predicate="intersects")[1]]
