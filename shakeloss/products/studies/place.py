"""Where on earth a frame is, if it says."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from shakeloss.field.projection import unwrap_longitude
from shakeloss.formats.grid_frames import cell_sizes_m
from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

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
        widths, height = cell_sizes_m(self.frame if self.located else replace(self.frame, crs=None))
        return float(np.median(widths)), height

    def north_deg(self) -> float:
        """How far true north is anticlockwise from the top of the grid."""
        if not self.located:
            return 0.0
        step = self.frame.cell_height * np.array([-0.5, 0.5])
        x, y = self.to_earth(np.full(2, self.centre[0]), self.centre[1] + step)
        return Geod(ellps="WGS84").inv(x[0], y[0], x[1], y[1])[0]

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
