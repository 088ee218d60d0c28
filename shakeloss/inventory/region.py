"""Which cells a map covers, and which village each point lies in."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from shakeloss.event import Event
from shakeloss.field.grid import KM_PER_DEGREE, Bounds, Grid
from shakeloss.field.places import Terrain
from shakeloss.field.prior import PGA
from shakeloss.field.projection import unwrap_longitude
from shakeloss.field.rupture import Rupture
from shakeloss.field.screening import FARTHEST_KM
from shakeloss.inventory.boundaries import Level, taiwan_areas
from shakeloss.inventory.own_areas import OwnAreas
from shakeloss.units import Floats, Integers

# The main island, Penghu and the islets round them. Kinmen and Matsu are assessed off the grid.
TAIWAN_BOUNDS = (119.25, 21.85, 122.1, 25.35)

_WITH_KINMEN_AND_MATSU = (118.1, 21.85, 122.1, 26.45)
# An earthquake is Taiwan's if it is this near, or if the model gives intensity 2 anywhere in it.
_NEAR_TAIWAN = (117.0, 19.5, 125.0, 27.5)
_FELT_GAL = 2.5
# The bundled coast is simplified, so a point this far out to sea still has a village.
SHORE_DEGREES = 0.02
# Own boundaries may end inland, where what lies beyond them is someone else's.
OWN_SHORE_DEGREES = 0.001
# The part of an area that is off the grid is sampled on a lattice of this many points a side.
_OFF_GRID_SIDE = 8


@dataclass(frozen=True, eq=False)
class Region:
    """The points to assess: first the grid's mapped cells, then one for each village that has none.

    `cells` holds flat indices into the grid. `village` is each point's row in `villages`, or -1.
    With `own` boundaries, `villages` are their finest areas, and a point off the grid stands for
    `weight` cells.
    """

    grid: Grid
    cells: Integers
    longitude: Floats
    latitude: Floats
    village: Integers
    villages: pd.DataFrame
    in_taiwan: bool = True
    own: OwnAreas | None = None
    weight: Floats | None = None

    @property
    def has_areas(self) -> bool:
        return len(self.villages) > 0

    @property
    def levels(self) -> tuple[Level, ...]:
        """Finest first."""
        return self.own.levels if self.own else ("village", "township", "county")

    def areas(self, level: Level) -> pd.DataFrame:
        return self.own.of(level) if self.own else taiwan_areas(level)

    def village_means(self, values: Floats) -> Floats:
        """Along the last axis, from points to villages."""
        inside, count = self.village >= 0, len(self.villages)
        village, weight = self.village[inside], 1 if self.weight is None else self.weight[inside]
        rows = values.reshape(-1, values.shape[-1])
        sums = np.array([np.bincount(village, row[inside] * weight, count) for row in rows])
        means = sums / np.bincount(village, np.ones(len(village)) * weight, count)
        return means.reshape(*values.shape[:-1], count)

    def village_at(self, longitude: Floats, latitude: Floats) -> Integers:
        if self.own:
            longitude = unwrap_longitude(longitude, self.grid.longitude.mean())
        village = _village_containing(self.villages, longitude, latitude)
        if self.has_areas and len(offshore := np.flatnonzero(village < 0)):
            point, nearest = shapely.STRtree(self.villages["geometry"]).query_nearest(
                shapely.points(longitude[offshore], latitude[offshore]),
                max_distance=OWN_SHORE_DEGREES if self.own else SHORE_DEGREES,
                all_matches=False,
            )
            village[offshore[point]] = nearest
        return village


def choose_region(
    event: Event,
    rupture: Rupture | None,
    cell_km: float,
    bounds: Bounds | None = None,
    own: OwnAreas | None = None,
) -> Region:
    """Own boundaries are used wherever any of them is within reach of the earthquake."""
    villages = taiwan_areas("village")
    in_taiwan = _contains(_NEAR_TAIWAN, event) or _is_felt(event, rupture, villages)
    if own:
        centres = own.finest[["longitude", "latitude"]].to_numpy().T
        near = Terrain(event, rupture, split_blocks=False).distance_km(*centres) <= FARTHEST_KM
        if near.any():
            grid = Grid.covering(bounds or _bounds_around(event, rupture), cell_km)
            return _own_region(grid, own.around(near, grid.longitude.mean()), in_taiwan)
    if not in_taiwan:
        grid = Grid.covering(bounds or _bounds_around(event, rupture), cell_km)
        longitude, latitude = grid.centres()
        everywhere = np.arange(len(longitude))
        return Region(
            grid, everywhere, longitude, latitude, everywhere * 0 - 1, villages[:0], False
        )

    near_outer_islands = event.longitude < TAIWAN_BOUNDS[0] or (
        event.latitude > TAIWAN_BOUNDS[3] and event.longitude < 121
    )
    usual = _WITH_KINMEN_AND_MATSU if near_outer_islands else TAIWAN_BOUNDS
    return _taiwan_region(tuple(bounds or usual), cell_km)


@lru_cache(maxsize=2)
def _taiwan_region(bounds: Bounds, cell_km: float) -> Region:
    """The same for every earthquake, so a preliminary and a full one are kept."""
    villages, grid = taiwan_areas("village"), Grid.covering(bounds, cell_km)
    longitude, latitude = grid.centres()
    village = _village_containing(villages, longitude, latitude)
    cellless = np.setdiff1d(np.arange(len(villages)), village)
    extra_longitude, extra_latitude = villages[["longitude", "latitude"]].to_numpy()[cellless].T

    land = (village >= 0).reshape(grid.shape)
    land[grid.cells_holding(extra_longitude, extra_latitude)] = True
    # Filled and widened: the boundaries have holes, and coastal places need a cell too.
    land = ndimage.binary_dilation(ndimage.binary_fill_holes(land), np.ones((3, 3)), iterations=2)
    cells = np.flatnonzero(land) if land.any() else np.arange(land.size)
    return Region(
        grid,
        cells,
        np.concatenate([longitude[cells], extra_longitude]),
        np.concatenate([latitude[cells], extra_latitude]),
        np.concatenate([village[cells], cellless]),
        villages,
    )


def _own_region(grid: Grid, own: OwnAreas, in_taiwan: bool) -> Region:
    """The whole grid is mapped. An area that runs off it is still averaged over all of itself."""
    areas, (longitude, latitude) = own.finest, grid.centres()
    village = _village_containing(areas, longitude, latitude)
    x, y = grid.longitude, grid.latitude
    wide, tall = x[1] - x[0], y[1] - y[0]
    frame = shapely.box(x[0] - wide / 2, y[0] - tall / 2, x[-1] + wide / 2, y[-1] + tall / 2)
    has_cells = np.isin(np.arange(len(areas)), village)
    parts = [np.column_stack([longitude, latitude, village, np.ones(len(village))])]
    cellless = areas[~has_cells]
    parts.append(
        np.column_stack(
            [cellless["longitude"], cellless["latitude"], cellless.index, np.ones(len(cellless))]
        )
    )
    shapes = areas["geometry"].to_numpy()
    for row in np.flatnonzero(has_cells & ~shapely.contains(frame, shapes)):
        for rest in shapely.get_parts(shapes[row].difference(frame)):
            if not rest.area:
                continue
            points = _spread_over(rest)
            weight = rest.area / (wide * tall) / len(points)
            parts.append(np.column_stack([points, np.tile([row, weight], (len(points), 1))]))
    x, y, rows, weights = np.vstack(parts).T
    cells = np.arange(len(village))
    return Region(grid, cells, x, y, rows.astype(int), areas, in_taiwan, own, weights)


def _spread_over(shape: shapely.Geometry) -> Floats:
    west, south, east, north = shape.bounds
    steps = (np.arange(_OFF_GRID_SIDE) + 0.5) / _OFF_GRID_SIDE
    x, y = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
    inside = shapely.contains_xy(shape, x, y)
    if not inside.any():
        return shapely.get_coordinates(shape.point_on_surface())
    return np.column_stack([x[inside], y[inside]])


def _is_felt(event: Event, rupture: Rupture | None, villages: pd.DataFrame) -> bool:
    terrain = Terrain(event, rupture, split_blocks=False)
    places = terrain.at(villages["longitude"].to_numpy(), villages["latitude"].to_numpy())
    within_reach = places[places.distance_km <= FARTHEST_KM]
    return bool((PGA.ln_prior(terrain.source, within_reach) >= math.log(_FELT_GAL)).any())


def _contains(bounds: Bounds, event: Event) -> bool:
    west, south, east, north = bounds
    return west <= event.longitude <= east and south <= event.latitude <= north


def _bounds_around(event: Event, rupture: Rupture | None) -> Bounds:
    """Out to where an earthquake of this size is still strongly felt."""
    corners = np.array([[event.longitude, event.latitude]])
    for segment in rupture.segments if rupture else ():
        corners = np.vstack([corners, segment.top[:, :2], segment.bottom[:, :2]])
    longitude, latitude = unwrap_longitude(corners[:, 0], event.longitude), corners[:, 1]
    tall = float(np.interp(event.moment_magnitude, (5, 7, 9), (50, 90, 250))) / KM_PER_DEGREE
    wide = tall / max(math.cos(math.radians(event.latitude)), 0.05)
    # The map's sheet is upright.
    tall *= 1.4
    south, north = max(latitude.min() - tall, -89.0), min(latitude.max() + tall, 89.0)
    return longitude.min() - wide, south, longitude.max() + wide, north


def _village_containing(villages: pd.DataFrame, longitude: Floats, latitude: Floats) -> Integers:
    village = np.full(len(longitude), -1)
    if len(villages) and len(longitude):
        points = shapely.STRtree(shapely.points(longitude, latitude))
        row, point = points.query(villages["geometry"].to_numpy(), predicate="intersects")
        village[point] = row
    return village
