"""areas.csv. A village is the mean of its cells; a township or county, the mean of its villages.

Villages are of a similar population, so their mean follows settlements and not mountains.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.damage.fragility import Fragility
from shakeloss.damage.outlook import Outlook
from shakeloss.field.shaking import error_correlations
from shakeloss.inventory.region import Region
from shakeloss.motion import intensity
from shakeloss.products.area_sums import all_houses, counties_and_townships
from shakeloss.products.columns import (
    chance_column,
    pga_ranges,
    range_words,
    worst_first,
)
from shakeloss.products.village_table import quantities_by_measure, village_counts, village_table
from shakeloss.units import Floats, Integers

# Counts rank the areas only if the inventory reaches this share of the likely damage.
_COVERAGE_TO_RANK = 0.9
# A township is near the top within this rank, or this share of the highest probability: a town
# can have ten times the houses of its neighbour.
_TOP_RANKS, _TOP_SHARE = 20, 0.1
_BY_COUNT = "expected_moderate"


@dataclass(frozen=True, eq=False)
class Areas:
    """`houses` is the total over every village, or None without an inventory of them.

    `uncounted` holds the townships near the top by probability that the inventory lacks.
    """

    table: pd.DataFrame
    ranked_by: str
    houses: dict[str, Any] | None
    partial_inventory: bool
    uncounted: pd.DataFrame


def area_table(
    region: Region,
    outlook: Outlook,
    stock: pd.DataFrame,
    buildings: pd.DataFrame,
    lead: Fragility | None = None,
) -> Areas:
    by_measure = quantities_by_measure(outlook, lead)
    # One earthquake moves all types together, so their counts share one field's correlation.
    count_measure = (lead or outlook.forecaster.types["rc2"]).measure
    villages = village_table(region, outlook, by_measure)
    villages = villages.join(village_counts(region, outlook, stock, buildings))
    places = outlook.forecaster.shaking.terrain.at(
        villages["longitude"].to_numpy(), villages["latitude"].to_numpy()
    )

    fields = outlook.forecaster.shaking.fields

    def correlations(measures: Iterable[str], rows: Integers) -> Iterator[Floats]:
        return error_correlations([fields[measure] for measure in measures], places[rows])

    means = {measure: list(quantities) for measure, quantities in by_measure.items()}
    if outlook.forecaster.shaking.quick:
        # The measures' errors are correlated much alike, so in a hurry one serves for all.
        means = {count_measure: [name for names in means.values() for name in names]}

    tables = {"county": villages[:0], "township": villages[:0], "village": villages[:0]}
    tables[region.levels[0]] = villages
    if region.has_areas and len(region.levels) > 1:
        sums = counties_and_townships(villages, means, correlations, count_measure)
        for level in region.levels[1:]:
            tables[level] = region.areas(level).join(sums, on="code", how="inner")

    # A count of zero is an answer. A village with only other kinds of building is not.
    counted = (villages["houses"] > 0) | (villages["houses"] + villages["houses_not_assessed"] == 0)
    by_probability = chance_column(villages)
    chance, any_houses = villages[by_probability], bool((villages["houses"] > 0).any())
    uncounted = _uncounted(tables["township"], villages, counted) if any_houses else villages[:0]
    reached = chance[counted].sum() >= _COVERAGE_TO_RANK * chance.sum()
    complete = any_houses and reached and uncounted.empty
    ranked_by = _BY_COUNT if complete else by_probability
    table = pd.concat(
        [_ranked(level, rows, ranked_by) for level, rows in tables.items()], ignore_index=True
    )[["level", "rank", *villages.columns.drop("geometry")]]
    table["intensity"] = intensity.labels(
        table["intensity"].to_numpy(float), outlook.forecaster.intensity_scale
    )
    pga = table["pga_gal"].to_numpy(float)
    table = table.assign(**pga_ranges(pga, outlook.forecaster.downtimes))
    for kind in outlook.forecaster.mapped_types:
        if kind.valid_range:
            table[f"range_{kind.key}"] = range_words(
                kind.position(table[kind.measure].to_numpy(float))
            )
    houses = all_houses(
        villages, lambda rows: fields[count_measure].error_correlation(places[rows])
    )
    return Areas(table, ranked_by, houses, any_houses and not complete, uncounted)


def _uncounted(townships: pd.DataFrame, villages: pd.DataFrame, counted: pd.Series) -> pd.DataFrame:
    """Those near the top where over half the likely damage is in villages with no count."""
    by_probability = chance_column(villages)
    ranked = worst_first(townships, by_probability)
    chance = ranked[by_probability]
    near_top = (np.arange(len(ranked)) < _TOP_RANKS) | (chance >= _TOP_SHARE * chance.max())
    missed = villages[by_probability].where(~counted, 0).groupby(villages["township_code"]).mean()
    return ranked[near_top & (ranked["code"].map(missed) > chance / 2)]


def _ranked(level: str, rows: pd.DataFrame, ranked_by: str) -> pd.DataFrame:
    return worst_first(rows, ranked_by, "pga_gal").assign(
        level=level, rank=np.arange(1, len(rows) + 1)
    )
