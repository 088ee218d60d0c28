"""What is exposed to an earthquake: schools and buildings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.units import Booleans

TEXT_COLUMNS = ("kind", "id", "name", "village_code", "building_type")
# An outline as WKT, in longitude and latitude.
FOOTPRINT = "footprint_wkt"
# Filled in by an import: what `count` counts, if not buildings, and what the row rests on.
IMPORT_COLUMNS = ("count_unit", "assumptions")
BUILDINGS, DWELLINGS = "buildings", "dwellings"
# Two more kinds of row that an import makes: a village's design coefficients, and a row of the
# input that has no place, whose `assumptions` give the reason.
ZONE, UNPLACED = "design_zone", "unplaced"
# What was guessed or passed over in reading a file. As a row, it lasts through an import.
REMARK = "remark"
# The four parameters of the bilinear model. A building that gives them all is calibrated.
MODEL_COLUMNS = ("period_s", "yield_gal", "hardening", "ductility_capacity")

# The values that each numeric column may take.
NUMBER_RANGES = {
    "longitude": (-180.0, 360.0),
    "latitude": (-90.0, 90.0),
    "vs30": (50.0, 4000.0),
    "count": (0.0, 1e7),
    "floor_area_m2": (1.0, 1e7),
    "storeys": (1.0, 200.0),
    "period_s": (0.05, 10.0),
    "yield_gal": (5.0, 5000.0),
    "hardening": (0.0, 0.95),
    "ductility_capacity": (1.1, 50.0),
    "damping": (0.0, 0.3),
    "importance": (1.0, 2.0),
    "ss": (0.1, 2.0),
    "s1": (0.05, 2.0),
    "soil_class": (1.0, 3.0),
    "taipei_basin": (0.0, 1.0),
}


def _assets(rows: Iterable[Mapping[str, Any]] = ()) -> pd.DataFrame:
    rows = list(rows)
    texts = {
        name: pd.Series([row.get(name, "") for row in rows], dtype=str)
        for name in (*TEXT_COLUMNS, FOOTPRINT, *IMPORT_COLUMNS)
    }
    numbers = {
        name: pd.Series([row.get(name) for row in rows], dtype=float) for name in NUMBER_RANGES
    }
    return pd.DataFrame(texts | numbers)


@dataclass(frozen=True, eq=False)
class Inventory:
    """A row per asset. Blank text is empty and a blank number is NaN; `count` is never blank."""

    assets: pd.DataFrame = field(default_factory=_assets)

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Any]]) -> "Inventory":
        return cls(_assets(rows))

    def __add__(self, other: "Inventory") -> "Inventory":
        return Inventory(pd.concat([self.assets, other.assets], ignore_index=True))

    @property
    def schools(self) -> pd.DataFrame:
        return self._where(self.is_kind("school"))

    @property
    def buildings(self) -> pd.DataFrame:
        """Buildings with a position of their own."""
        return self._where(self.is_kind("building") & self.assets["longitude"].notna())

    @property
    def stock(self) -> pd.DataFrame:
        """Counts of buildings or dwellings known only by their village."""
        return self._where(self.is_kind("building") & self.assets["longitude"].isna())

    @property
    def dwellings(self) -> pd.DataFrame:
        stock = self.stock
        return stock[stock["count_unit"] == DWELLINGS].reset_index(drop=True)

    @property
    def unplaced(self) -> pd.DataFrame:
        return self._where(self.is_kind(UNPLACED))

    @property
    def remarks(self) -> list[str]:
        rows = self._where(self.is_kind(REMARK))
        return list(dict.fromkeys(rows["id"] + ": " + rows["assumptions"]))

    @property
    def repeats(self) -> pd.DataFrame:
        """Schools and buildings with the id and, to about 10 m, the place of an earlier row."""
        place = self.assets[["longitude", "latitude"]].round(4)
        crowded = place.duplicated(keep=False) & place["longitude"].notna()
        rows = self.assets[crowded]
        # A spreadsheet drops the zeros of 011301.
        same = place[crowded].assign(kind=rows["kind"], id=rows["id"].str.lstrip("0"))
        return rows[same.duplicated()].reset_index(drop=True)

    def is_kind(self, kind: str) -> Booleans:
        codes, kinds = self._kinds
        return codes == kinds.index(kind) if kind in kinds else np.zeros(len(codes), bool)

    def shares_dwellings_with(self, other: "Inventory") -> bool:
        return bool(self.dwellings["village_code"].isin(other.dwellings["village_code"]).any())

    def shares_assets_with(self, other: "Inventory") -> bool:
        """Whether both list the very same school or building."""
        same = ["kind", "id", "name", "building_type", "count", "longitude", "latitude"]
        ours, theirs = (
            each.assets.loc[each.assets["longitude"].notna(), same].round(6).drop_duplicates()
            for each in (self, other)
        )
        return not ours.merge(theirs).empty

    @cached_property
    def _kinds(self) -> tuple[Any, list[str]]:
        codes, kinds = pd.factorize(self.assets["kind"])
        return codes.astype(np.int8), kinds.tolist()

    def _where(self, chosen: pd.Series | Booleans) -> pd.DataFrame:
        return self.assets[chosen].reset_index(drop=True)
