"""Reads a landslide assessment's rain, soil and ground, and notes what had to be assumed."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from shakeloss.api import AnyPath
from shakeloss.api.landslide_options import DEEPEST_M, MOST_CELLS, Options
from shakeloss.errors import InputError
from shakeloss.formats.grid_systems import METRES_IN
from shakeloss.formats.rain import read_rain
from shakeloss.formats.rasters import aligned, cell_sizes_m, declared_unit, read_raster
from shakeloss.formats.soil_file import MOST_ZONES, read_soil_file
from shakeloss.notices import Notice, first_few, notice
from shakeloss.products.landslide.occasion import say
from shakeloss.products.studies.words import Words, verbatim
from shakeloss.resources import DATA
from shakeloss.slopes.landslide import example
from shakeloss.slopes.landslide.assessment import Slopes
from shakeloss.slopes.landslide.constants import CONSTANTS
from shakeloss.slopes.landslide.ground import NOT_ASSESSED, Flag, Ground, flagged, with_measured
from shakeloss.slopes.landslide.one_slope import kind_of
from shakeloss.slopes.landslide.rain import Rain
from shakeloss.slopes.landslide.soil import Soil, salunzai, thesis_case
from shakeloss.slopes.landslide.terrain import CORRELATION_M, usual_rmse_m
from shakeloss.slopes.raster import Frame, Raster
from shakeloss.uncertainty.distributions import Normal
from shakeloss.units import Floats

AERE = DATA / "slopes" / "typhoon_aere_rain.csv"

_LOWEST_M, _HIGHEST_M = -500, 9000


class Reading:
    """Gathers the files that were read, and the notices on them."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.files: list[Path] = []
        self.notices: list[Notice] = []
        self.zone_names: dict[int, Words] = {}

    def rain(self) -> Rain:
        asked, path = self.options, self._file(self.options.rain or AERE)
        missing: Any = asked.missing_rain or "refuse"
        rain, notices = read_rain(
            path, start=asked.start, end=asked.end, station=asked.station, missing=missing
        )
        self.notices += notices
        return rain

    def slope(self, rain: Rain) -> Slopes:
        asked = self.options
        if asked.case:
            slope = Slopes(*thesis_case(asked.case), rain.amounts_mm)
            self._note_capacity([slope.soil])
            return slope
        angle = Normal(float(asked.slope or 0), float(asked.slope_sd or 0))
        slope = Slopes(angle, self._soils(None)[0], rain.amounts_mm)
        if Flag.ROCK_FACE in kind_of(slope):
            raise InputError(
                f"a slope of {asked.slope:g}° has too little soil to assess, and is a rock face; "
                "if it has more, give --depth"
            )
        return slope

    def ground(self) -> Ground:
        asked = self.options
        if asked.dem is None:
            self.zone_names[example.COLLUVIUM] = say("subject.colluvium")
            self.zone_names[example.WEATHERED_ROCK] = say("subject.weathered_rock")
            return example.example_valley()
        dem = self._dem(self._file(asked.dem))
        zone = None if asked.zones is None else self._zones(asked.zones, dem.frame)
        ground = Ground(
            dem,
            *cell_sizes_m(dem.frame),
            dem_error_m=asked.dem_error or 0.0,
            dem_correlation_m=_or(asked.dem_correlation, CORRELATION_M),
            soils=self._soils(zone),
            zone=np.zeros(dem.values.size, np.float32) if zone is None else zone,
            given_depth_m=self._depths(asked.depth, dem.frame),
            given_water_table_m=self._depths(asked.water_table, dem.frame),
        )
        if asked.dem_error is None:
            ground = replace(ground, dem_error_m=usual_rmse_m(ground.cell_m))
            self.notices.append(notice("landslide_dem_error", rmse=ground.dem_error_m))
        if flagged(ground.flags, NOT_ASSESSED).all():
            raise InputError(
                f"{asked.dem}: no cell can be assessed; a cell needs eight neighbours with "
                "elevations, some soil, and a value in every other grid, so check their units "
                "and extents"
            )
        return ground

    def _file(self, path: AnyPath) -> Path:
        self.files.append(Path(path))
        return Path(path)

    def _dem(self, path: Path) -> Raster:
        unit: Any = self.options.elevation_unit or declared_unit(path)
        dem, notices = read_raster(path, crs=self.options.crs, coordinate_unit=unit)
        self.notices += notices
        if dem.values.size > MOST_CELLS:
            raise InputError(
                f"{path}: has {dem.values.size:,} cells, and the limit is {MOST_CELLS:,}; crop it"
            )
        if unit == "ft" and not dem.frame.crs and dem.frame.unit_m not in (None, 1):
            self.notices.append(notice("landslide_feet_across", file=path.name))
        if unit is None and dem.frame.unit_m not in (None, 1):
            raise InputError(
                f"{path}: its coordinates are not in metres, and its elevations have no unit; "
                "give --elevation-unit m or ft"
            )
        metres = dem.values * METRES_IN["ft"] if unit == "ft" else dem.values
        if (odd := metres[(metres < _LOWEST_M) | (metres > _HIGHEST_M)]).size:
            raise InputError(
                f"{path}: has an elevation of {odd[0]:g} m, which no land has; declare that value "
                "as no-data, or check --elevation-unit"
            )
        return Raster(metres, dem.frame)

    def _grid(self, path: AnyPath, frame: Frame) -> Floats:
        raster, notices = read_raster(self._file(path))
        # It lies on the DEM's cells, and so has the DEM's place.
        self.notices += [n for n in notices if not n.code.startswith(("grid_unp", "grid_degrees"))]
        return aligned(raster, frame, str(path), str(self.options.dem)).ravel()

    def _zones(self, path: AnyPath, frame: Frame) -> Floats:
        zone = self._grid(path, frame)
        if (odd := zone[zone % 1 > 0]).size:
            raise InputError(
                f"{path}: has a zone {odd[0]:g}; zones are whole numbers, so resample them by "
                "nearest neighbour"
            )
        return zone

    def _depths(self, path: float | AnyPath | None, frame: Frame) -> Floats | None:
        if path is None or isinstance(path, Real | float):
            return None
        metres = self._grid(path, frame) * (
            METRES_IN["ft"] if declared_unit(Path(path)) == "ft" else 1
        )
        if (odd := metres[(metres < 0) | (metres > DEEPEST_M)]).size:
            raise InputError(
                f"{path}: has a depth of {odd[0]:g} m; give metres below the surface, from 0 to "
                f"{DEEPEST_M:g}"
            )
        return metres

    def _soils(self, zone: Floats | None) -> dict[int, Soil]:
        """Without zones, the one soil is that of zone 0."""
        asked = self.options
        if asked.soil is None:
            self.notices.append(notice("landslide_borrowed_soil"))
            soils = {0: salunzai()}
        else:
            soils = self._own_soils(self._file(asked.soil), zone)
        self._note_capacity(soils.values())
        given = [
            float(v) if isinstance(v, Real) else None for v in (asked.depth, asked.water_table)
        ]
        return {number: with_measured(soil, *given) for number, soil in soils.items()}

    def _own_soils(self, path: Path, zone: Floats | None) -> dict[int, Soil]:
        file = read_soil_file(path)
        self.notices += file.notices
        if zone is None:
            if file.default is None:
                raise InputError(f"{path}: has soils only for zones; give their grid with --zones")
            if file.zones:
                self.notices.append(notice("landslide_unused_zones", file=path.name))
            return {0: file.default}
        numbers = [int(each) for each in np.unique(zone[np.isfinite(zone)])]
        soils = {
            number: soil for number in numbers if (soil := file.zones.get(number, file.default))
        }
        if len(numbers) > MOST_ZONES:
            raise InputError(
                f"{self.options.zones}: has {len(numbers):,} zones, and the limit is "
                f"{MOST_ZONES:,}; check that it is the grid of zones"
            )
        if lacking := first_few([str(number) for number in numbers if number not in file.zones]):
            if file.default is None:
                raise InputError(
                    f"{path}: has no soil for zone {lacking} of {self.options.zones}; add it, or "
                    "make those cells no-data"
                )
            self.notices.append(notice("landslide_default_in_zones", file=path.name, zones=lacking))
        for number in numbers:
            name = file.names.get(number)
            self.zone_names[number] = verbatim(name) if name else say("zone", number=number)
        return soils

    def _note_capacity(self, soils: Iterable[Soil]) -> None:
        assumed = CONSTANTS["salunzai"]["capacity_per_m"]
        if any(soil.capacity_per_m.moments() == (assumed, 0) for soil in soils):
            self.notices.append(notice("landslide_capacity", value=assumed))


def _or(value: float | None, usual: float) -> float:
    return usual if value is None else value
