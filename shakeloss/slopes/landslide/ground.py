"""A DEM's cells: their slopes and soils, and which of them the model can speak for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntFlag, auto
from functools import cached_property

import numpy as np

from shakeloss.slopes.landslide.constants import BOUNDS, LIMITS
from shakeloss.slopes.landslide.soil import Soil
from shakeloss.slopes.landslide.terrain import horn_slope_deg, uncertain_slope
from shakeloss.slopes.raster import Raster
from shakeloss.uncertainty.distributions import Distribution, Fixed, Value
from shakeloss.units import Booleans, Floats, Integers


class Flag(IntFlag):
    """These are stored, so a new one goes last."""

    NO_ELEVATION = auto()
    RIM = auto()  # of the DEM or of a hole in it, where the slope is unknown
    NO_SOIL_DATA = auto()  # a grid of zones, depth or water table has no value
    ROCK_FACE = auto()
    FLAT = auto()
    STEEP = auto()
    SUCTION = auto()  # the water table starts below the soil
    BY_MARGIN = auto()
    NEGATIVE_VARIANCE = auto()
    OFF_EVENT_MAP = auto()


NOT_ASSESSED = Flag.NO_ELEVATION | Flag.RIM | Flag.NO_SOIL_DATA | Flag.ROCK_FACE


def with_measured(soil: Soil, depth_m: Value | None, water_table_m: Value | None) -> Soil:
    """What is given is taken as exact."""
    if depth_m is not None:
        soil = replace(soil, depth_m=Fixed(depth_m), depth_per_deg_m=0.0)
    return soil if water_table_m is None else replace(soil, water_table_m=Fixed(water_table_m))


def mean_depth_m(slope: Distribution, soil: Soil) -> Value:
    return soil.depth_m.moments()[0] + soil.depth_per_deg_m * slope.moments()[0]


def water_below_soil_m(slope: Distribution, soil: Soil) -> Value:
    """How far the mean water table starts under the soil's base, whose suction grows with it."""
    return soil.water_table_m.moments()[0] - mean_depth_m(slope, soil)


def steepest_deg(soil: Soil) -> float:
    """The end of the model's range, which comes sooner where steeper ground has thinner soil."""
    return float(LIMITS["steep_deg" if soil.depth_per_deg_m < 0 else "steep_given_depth_deg"])


def slope_flags(measured_deg: Floats, slope: Distribution, soil: Soil) -> Integers:
    """Flat is judged by the measured slope, since the DEM's error steepens level ground."""
    depth = np.broadcast_to(mean_depth_m(slope, soil), measured_deg.shape)
    least_m = LIMITS["least_mean_depth_m"] if soil.depth_per_deg_m else BOUNDS["depth_m"][0]
    flat = measured_deg < LIMITS["flat_deg"]
    rock = ~flat & (depth < least_m)
    steep = ~rock & (measured_deg > steepest_deg(soil))
    suction = ~flat & ~rock & (water_below_soil_m(slope, soil) > 0)
    kinds = {Flag.FLAT: flat, Flag.ROCK_FACE: rock, Flag.STEEP: steep, Flag.SUCTION: suction}
    return np.sum([flag.value * where for flag, where in kinds.items()], axis=0)


def flagged(flags: np.ndarray, any_of: Flag) -> Booleans:
    return flags & any_of.value != 0


@dataclass(frozen=True, eq=False)
class Ground:
    """Arrays have a value for each cell of the DEM, row after row."""

    dem: Raster  # in metres
    widths_m: Floats  # of each row's cells
    height_m: float
    dem_error_m: float
    dem_correlation_m: float
    soils: Mapping[int, Soil]
    zone: Floats  # a key of `soils`, or NaN
    given_depth_m: Floats | None = None
    given_water_table_m: Floats | None = None

    @property
    def cell_m(self) -> float:
        return float(np.sqrt(self.widths_m.mean() * self.height_m))

    @property
    def steep_deg(self) -> float:
        """Every cell that is flagged as steep is over this."""
        given = None if self.given_depth_m is None else 0.0
        return min(steepest_deg(with_measured(soil, given, None)) for soil in self.soils.values())

    @cached_property
    def area_ha(self) -> Floats:
        return np.repeat(self.widths_m * self.height_m / 1e4, self.dem.frame.columns)

    @cached_property
    def slope_deg(self) -> Floats:
        """Of the whole DEM at once, so that tiles can have no seams."""
        return horn_slope_deg(self.dem.values, self.widths_m, self.height_m).ravel()

    @cached_property
    def flags(self) -> np.ndarray:
        flags = np.full(len(self.zone), Flag.NO_SOIL_DATA.value, np.int16)
        flags[np.isnan(self.slope_deg)] = Flag.RIM.value
        flags[np.isnan(self.dem.values).ravel()] = Flag.NO_ELEVATION.value
        for cells in self.by_zone(self._known()):
            flags[cells] = slope_flags(self.slope_deg[cells], *self.inputs(cells))
        return flags

    @property
    def sloping(self) -> Integers:
        """The cells that the model is run for."""
        return np.flatnonzero(~flagged(self.flags, NOT_ASSESSED | Flag.FLAT))

    def depth_m(self) -> Floats:
        depth = np.full(len(self.zone), np.nan, np.float32)
        for cells in self.by_zone(self._known()):
            depth[cells] = np.maximum(mean_depth_m(*self.inputs(cells)), 0)
        return depth

    def by_zone(self, cells: Integers) -> Iterator[Integers]:
        zones = self.zone[cells]
        return (cells[zones == zone] for zone in np.unique(zones))

    def inputs(self, cells: Integers) -> tuple[Distribution, Soil]:
        """The slope and the soil of cells that share a zone."""
        slope = uncertain_slope(
            self.slope_deg[cells], self.cell_m, self.dem_error_m, self.dem_correlation_m
        )
        grids = (self.given_depth_m, self.given_water_table_m)
        given = (None if grid is None else grid[cells] for grid in grids)
        return slope, with_measured(self.soils[int(self.zone[cells[0]])], *given)

    def _known(self) -> Integers:
        grids = (self.slope_deg, self.zone, self.given_depth_m, self.given_water_table_m)
        return np.flatnonzero(np.all([np.isfinite(g) for g in grids if g is not None], axis=0))
