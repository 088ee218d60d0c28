"""What is forecast for a list of places. A leading axis of three is (median, low, high)."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.damage import downtime, nearby_records
from shakeloss.damage.design_code import DesignSite
from shakeloss.damage.fragility import HOUSE_MEASURES, Fragility, shipped_types
from shakeloss.damage.index import Structures
from shakeloss.damage.own_types import mapped_types
from shakeloss.damage.scaled_records import FOR_MAPS
from shakeloss.damage.structures import building_types, structures_for
from shakeloss.field.places import Places
from shakeloss.field.shaking import Estimates, Shaking
from shakeloss.motion import intensity
from shakeloss.units import Floats, Integers


@dataclass(frozen=True, eq=False)
class Forecaster:
    shaking: Shaking
    fragility: str
    intensity_scale: str
    design_site: DesignSite
    own_types: tuple[Fragility, ...] = ()
    downtimes: downtime.Downtimes = field(default_factory=downtime.Downtimes)

    @cached_property
    def types(self) -> dict[str, Fragility]:
        """Every type with curves, by name. A model file's replaces a shipped one."""
        return {each.name: each for each in (*shipped_types(self.fragility), *self.own_types)}

    @cached_property
    def mapped_types(self) -> list[Fragility]:
        return [*(self.types[house] for house in HOUSE_MEASURES), *mapped_types(self.own_types)]

    def structures_for(self, buildings: pd.DataFrame) -> Structures:
        return structures_for(buildings, self.design_site, self.own_types)

    def at(self, longitude: Floats, latitude: Floats, vs30: Floats | None = None) -> "Outlook":
        places = self.shaking.terrain.at(longitude, latitude, vs30)
        return Outlook(self, places, self.shaking.predict(places))

    def at_assets(self, assets: pd.DataFrame) -> "Outlook":
        return self.at(*(assets[name].to_numpy() for name in ("longitude", "latitude", "vs30")))


@dataclass(frozen=True, eq=False)
class Outlook:
    forecaster: Forecaster
    places: Places
    estimates: Estimates

    @cached_property
    def intensity(self) -> Floats:
        median = self.estimates.median
        if self.forecaster.intensity_scale == "pre2020":
            return intensity.level_pre2020(median["pga_gal"])
        return intensity.level(median["vector_pga_gal"], median["vector_pgv_cm_s"])

    @cached_property
    def pga_gal(self) -> Floats:
        return self.estimates.with_range("pga_gal")

    @cached_property
    def damage_probability(self) -> dict[str, Floats]:
        """By the key of each mapped type."""
        return {each.key: self.probability_of(each) for each in self.forecaster.mapped_types}

    def probability_of(self, kind: Fragility, chosen: slice | Integers = slice(None)) -> Floats:
        """Shaped (3, states, places)."""
        shaking = self.estimates[chosen].with_range(kind.measure)
        return kind.curves.exceedance(shaking).swapaxes(0, 1)

    def downtime_days(self, model: str, stage: str = downtime.WHOLE_CLOSURE) -> Floats:
        return self.forecaster.downtimes.stage(model, stage).expected_days(self.pga_gal)

    def response_of(self, structures: Structures, **options: Any) -> nearby_records.Response:
        """The options are those of `nearby_records.respond`."""
        shaking = self.forecaster.shaking
        return nearby_records.respond(shaking, self.places, self.estimates, structures, **options)

    @cached_property
    def response_by_type(self) -> dict[str, nearby_records.Response]:
        """Each building type's response, were it to stand at every place."""
        names, count = building_types().index, len(self.places)
        types = self.forecaster.structures_for(names.to_frame(index=False))
        # Together, so that each record is gone through once.
        kind, place = np.indices((len(names), count)).reshape(2, -1)
        response = self.response_of(types[kind], place_of=place, ladder=FOR_MAPS)
        return {name: response[row * count : (row + 1) * count] for row, name in enumerate(names)}
