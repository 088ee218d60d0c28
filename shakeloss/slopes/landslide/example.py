"""A made-up valley, with made-up soils. Only its place on the map, in Nantou, is real."""

from dataclasses import replace

import numpy as np
from pyproj import CRS

from shakeloss.slopes.landslide.ground import Ground
from shakeloss.slopes.landslide.soil import salunzai
from shakeloss.slopes.landslide.terrain import CORRELATION_M
from shakeloss.slopes.raster import Frame, Raster
from shakeloss.uncertainty.distributions import Normal, Uniform

COLLUVIUM, WEATHERED_ROCK = 1, 2

_CELL_M, _ROWS, _COLUMNS = 10.0, 120, 160
_TWD97_TM2 = 3826
_WEST_M, _NORTH_M = 235_000.0, 2_630_000.0


def example_valley() -> Ground:
    """A winding flat floor between spurs and gullies, with colluvium at the foot of each side."""
    crs = CRS.from_epsg(_TWD97_TM2).to_wkt()
    frame = Frame(_WEST_M, _NORTH_M, _CELL_M, _CELL_M, _ROWS, _COLUMNS, crs, 1.0)
    south, east = np.indices(frame.shape) * _CELL_M
    across = south - 620 - 70 * np.sin(east / 210)
    from_floor = np.maximum(np.abs(across) - 60, 0)
    side = np.where(across < 0, 330, 240) * (1 - np.exp(-((from_floor / 330) ** 1.6)))
    spurs = 0.09 * np.sin(east / 62 + across / 170) + 0.025 * np.sin(east / 27 - across / 90)
    elevation = 520 + 0.02 * east + side * (1 + spurs)
    colluvium = replace(
        salunzai(),
        friction_deg=Normal(31.0, 3.0),
        cohesion_kpa=Normal(11.0, 3.0),
        water_table_m=Uniform(1.5, 2.5),
    )
    weathered = replace(colluvium, friction_deg=Normal(36.0, 3.0), cohesion_kpa=Normal(16.0, 4.0))
    return Ground(
        dem=Raster(elevation, frame),
        widths_m=np.full(_ROWS, _CELL_M),
        height_m=_CELL_M,
        dem_error_m=0.5,
        dem_correlation_m=CORRELATION_M,
        soils={COLLUVIUM: colluvium, WEATHERED_ROCK: weathered},
        zone=np.where(side * (1 + 3 * spurs) < 55, COLLUVIUM, WEATHERED_ROCK).ravel().astype(float),
    )
