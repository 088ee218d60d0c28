"""Where on earth a frame is, if it says."""

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from shakeloss.field.projection import unwrap_longitude
from shakeloss.products.maps.view import KM_PER_DEGREE
from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

_METRES_PER_DEGREE = 1000 * KM_PER_DEGREE
_MERCATOR_LIMIT = 85.06


class Place:
    """`bounds` are in WGS84 if it is `located`, and else the frame's own."""

    def __init__(self, frame: Frame) -> None:
        self.frame = frame
        self.bounds = west, south, east, north = frame.bounds
        self.centre = (west + east) / 2, (south + north) / 2
        self.located = False
        self.crs_name: str | None = None
        if frame.crs:
            self._locate(CRS.from_user_input(frame.crs))

    def to_earth(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return self._transformer.transform(x, y)

    def from_earth(self, longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
        return self._transformer.transform(longitude, latitude, direction="INVERSE")

    def shapes_to_earth(self, shapes: np.ndarray) -> np.ndarray:
        return shapely.transform(shapes, lambda xy: np.column_stack(self.to_earth(*xy.T)))

    def shapes_from_earth(self, shapes: np.ndarray) -> np.ndarray:
        return shapely.transform(shapes, lambda xy: np.column_stack(self.from_earth(*xy.T)))

    def cell_size_m(self) -> tuple[float, float]:
        """Width and height on the ground, at the centre."""
        frame = self.frame
        if self.located:
            return self._step(frame.cell_width, 0)[1], self._step(0, frame.cell_height)[1]
        if frame.unit_m:
            return frame.cell_width * frame.unit_m, frame.cell_height * frame.unit_m
        narrowing = max(math.cos(math.radians(self.centre[1])), 0.01)
        return (
            frame.cell_width * _METRES_PER_DEGREE * narrowing,
            frame.cell_height * _METRES_PER_DEGREE,
        )

    def north_deg(self) -> float:
        """How far true north is anticlockwise from the top of the grid."""
        return self._step(0, self.frame.cell_height)[0] if self.located else 0.0

    def _step(self, east: float, north: float) -> tuple[float, float]:
        """The azimuth and the metres of a step across the centre."""
        halves = np.array([-0.5, 0.5])
        x, y = self.to_earth(self.centre[0] + east * halves, self.centre[1] + north * halves)
        azimuth, _, metres = Geod(ellps="WGS84").inv(x[0], y[0], x[1], y[1])
        return azimuth, metres

    def _locate(self, crs: CRS) -> None:
        self.crs_name = crs.name
        try:
            self._transformer = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except ProjError:  # a site's own system, which is tied to nothing
            return
        box = shapely.box(*self.frame.bounds)
        edge = shapely.get_coordinates(shapely.segmentize(box, box.length / 128))
        longitude, latitude = self.to_earth(*edge.T)
        if np.isfinite(longitude).all() and (np.abs(latitude) < _MERCATOR_LIMIT).all():
            longitude = unwrap_longitude(longitude, float(self.to_earth(*self.centre)[0]))
            west, east = float(longitude.min()), float(longitude.max())
            self.bounds = west, float(latitude.min()), east, float(latitude.max())
            self.located = True
