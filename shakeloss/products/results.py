"""The numbers of one version, as they are published. Maps and the report draw only on these."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from shakeloss.inventory.boundaries import Level, taiwan_areas


@dataclass(frozen=True, eq=False)
class Results:
    """Each attribute is the file of the same name; docs/outputs.md describes them."""

    summary: dict[str, Any]
    fields: xr.Dataset
    stations: pd.DataFrame
    areas: pd.DataFrame
    schools: pd.DataFrame
    buildings: pd.DataFrame
    spectra: pd.DataFrame
    footprints: pd.DataFrame = field(default_factory=pd.DataFrame)
    boundaries: pd.DataFrame = field(default_factory=pd.DataFrame)
    health: list[dict[str, Any]] = field(default_factory=list)

    @property
    def has_taiwans_areas(self) -> bool:
        return not self.areas.empty and self.boundaries.empty

    def shapes(self, level: Level) -> pd.DataFrame:
        """The areas of one level, with their `geometry` as it is drawn."""
        if self.boundaries.empty:
            return taiwan_areas(level)
        rows = self.boundaries[self.boundaries["level"] == level]
        return rows.assign(geometry=rows["outline"])
