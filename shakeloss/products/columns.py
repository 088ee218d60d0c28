"""Columns that several tables share."""

from collections.abc import Container

import numpy as np
import pandas as pd

from shakeloss.damage import downtime
from shakeloss.units import Floats

RANGE_SUFFIXES = ("", "_low", "_high")
# The chance that ranks areas: a 2-storey house's, or with new building types the leading one's.
HOUSE_CHANCE, LEAD_CHANCE = "p_rc2_moderate", "p_lead_moderate"


def chance_column(columns: Container[str]) -> str:
    """Of a table of areas, or of one of its rows."""
    return LEAD_CHANCE if LEAD_CHANCE in columns else HOUSE_CHANCE


def ranged(name: str, values: Floats) -> dict[str, Floats]:
    """Rows of (median, low, high) as three columns."""
    return {name + suffix: row for suffix, row in zip(RANGE_SUFFIXES, values, strict=True)}


def pga_ranges(pga_gal: Floats, downtimes: downtime.Downtimes) -> dict[str, list[str]]:
    """With the user's curves the models' surveys differ, and each has a column of its own."""
    columns = {"pga_range": range_words(downtimes.position(pga_gal))}
    for model in downtime.MODELS if downtimes.own else ():
        columns[f"{model}_pga_range"] = range_words(downtimes.position(pga_gal, model))
    return columns


def range_words(position: Floats) -> list[str]:
    """For -1, 0 and 1. Empty for NaN."""
    words = np.array(["below", "within", "above", ""], object)
    return words[np.nan_to_num(position, nan=2).astype(int) + 1].tolist()


def worst_first(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.sort_values(list(columns), ascending=False, kind="stable", na_position="last")
