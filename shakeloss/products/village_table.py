"""Each village's shaking, probabilities and counts, from its cells and its inventory."""

import numpy as np
import pandas as pd
import shapely

from shakeloss.damage.fragility import HOUSE_MEASURES, STATES, Fragility
from shakeloss.damage.outlook import Outlook
from shakeloss.damage.structures import is_house
from shakeloss.field.rupture import Rupture
from shakeloss.inventory.region import Region
from shakeloss.motion.station import station_levels
from shakeloss.products.columns import (
    LEAD_CHANCE,
    RANGE_SUFFIXES,
    ranged,
)
from shakeloss.units import Floats, Integers


def quantities_by_measure(outlook: Outlook, lead: Fragility | None) -> dict[str, dict[str, Floats]]:
    """Each (median, low, high) at every point, under the measure whose errors it follows."""
    measures: tuple[str, ...] = ("pga_gal", "pgv_cm_s", *HOUSE_MEASURES.values())
    measures += tuple(kind.measure for kind in outlook.forecaster.mapped_types)
    by_measure = {name: {name: outlook.estimates.with_range(name)} for name in measures}
    by_measure["pga_gal"]["downtime_days_per_500m2"] = outlook.downtime_days("report")
    by_measure["pga_gal"]["survey_downtime_days"] = outlook.downtime_days("survey")
    for kind in outlook.forecaster.mapped_types:
        for row, state in enumerate(STATES):
            chance = outlook.damage_probability[kind.key][:, row]
            by_measure[kind.measure][f"p_{kind.key}_{state}"] = chance
    if lead:
        by_measure[lead.measure][LEAD_CHANCE] = by_measure[lead.measure][f"p_{lead.key}_moderate"]
    for name, response in outlook.response_by_type.items():
        by_measure["sd_rc3_cm"][f"damage_index_{name}"] = response.damage_index
    return by_measure


def village_table(
    region: Region, outlook: Outlook, by_measure: dict[str, dict[str, Floats]]
) -> pd.DataFrame:
    """Errors within a village are taken as fully correlated."""
    inside = region.village >= 0
    village, count = region.village[inside], len(region.villages)
    highest = np.zeros(count)
    np.maximum.at(highest, village, outlook.intensity[inside])
    np.maximum.at(highest, *_observed_intensity(region, outlook))
    columns: dict[str, Floats] = {"intensity": highest}
    for quantities in by_measure.values():
        for name, values in quantities.items():
            columns |= ranged(name, region.village_means(values))
    crossed = _crossed(region.villages, outlook.forecaster.shaking.terrain.rupture)
    return region.villages.join(pd.DataFrame(columns | {"fault_crossing": crossed}))


def _observed_intensity(region: Region, outlook: Outlook) -> tuple[Integers, Floats]:
    """Villages with a station, and its level. The map is smooth, and must not hide a reading."""
    stations = outlook.forecaster.shaking.stations
    village = region.village_at(
        np.array([station.site.longitude for station in stations]),
        np.array([station.site.latitude for station in stations]),
    )
    level = station_levels(stations, outlook.forecaster.intensity_scale)
    return village[village >= 0], level[village >= 0]


def _crossed(villages: pd.DataFrame, rupture: Rupture | None) -> np.ndarray:
    traces = shapely.MultiLineString(rupture.surface_traces if rupture else None)
    shapely.prepare(traces)
    return shapely.intersects(traces, villages["geometry"].to_numpy())


def village_counts(
    region: Region, outlook: Outlook, stock: pd.DataFrame, buildings: pd.DataFrame
) -> pd.DataFrame:
    """Stock takes its village's probabilities, and a building with a position its own."""
    names = [f"{state}{suffix}" for state in STATES for suffix in RANGE_SUFFIXES]
    villages, present = region.villages, set(stock["building_type"].unique())
    row = pd.Index(villages["code"]).get_indexer(stock["village_code"])
    chances = np.full((len(stock), len(names)), np.nan)
    for kind in (kind for name, kind in outlook.forecaster.types.items() if name in present):
        chosen = is_house(stock, kind.name, [kind]).to_numpy() & (row >= 0)
        mapped = outlook.damage_probability.get(kind.key)
        means = region.village_means(outlook.probability_of(kind) if mapped is None else mapped)
        chances[chosen] = means.T.reshape(-1, len(names))[row[chosen]]
    chances = np.vstack([chances, buildings[[f"p_{name}" for name in names]].to_numpy()])
    count = np.concatenate([stock["count"], buildings["count"]])
    assessed = np.isfinite(chances[:, 0])
    counts = pd.DataFrame(
        np.column_stack([count * assessed, count * ~assessed, chances * count[:, None]]),
        columns=["houses", "houses_not_assessed", *(f"expected_{name}" for name in names)],
    )
    codes = np.concatenate([stock["village_code"], buildings["village_code"]])
    return counts.groupby(codes).sum(min_count=1).reindex(villages["code"]).set_axis(villages.index)
