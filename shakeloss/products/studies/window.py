"""Where a frame's cells and coordinates fall on the pixels of a printed map."""

import numpy as np
import shapely

from shakeloss.products.maps.view import MAP_SIZE
from shakeloss.products.studies.place import Place

# A strip of cells is given room round it, for its stamps and coordinates.
_LEAST_SIDE = 260
# A grid that fits this at full width takes the whole page, and its legend goes beneath it.
_WIDE_SIZE = (1256, 900)


class Window:
    """The grid is `grid_size` pixels, at `corner` of a picture of `size`. Ground is to scale."""

    def __init__(self, place: Place) -> None:
        self.place, frame = place, place.frame
        extent_m = np.array(place.cell_size_m()) * (frame.columns, frame.rows)
        self.is_wide = bool(np.argmax(extent_m / _WIDE_SIZE) == 0)
        self.metres_per_pixel = float(np.max(extent_m / (_WIDE_SIZE if self.is_wide else MAP_SIZE)))
        width, height = (max(1, round(side / self.metres_per_pixel)) for side in extent_m)
        self.grid_size = width, height
        self.size = max(width, _LEAST_SIDE), max(height, _LEAST_SIDE)
        self.corner = (self.size[0] - width) // 2, (self.size[1] - height) // 2
        self.merges_cells = width < frame.columns or height < frame.rows
        west, south, east, north = frame.bounds
        self._origin = np.array([west, north])
        self._stretch = np.array([width / (east - west), height / (south - north)])

    @property
    def limits(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top in pixels."""
        return 0, self.size[0], self.size[1], 0

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of all that is visible, in the frame's coordinates."""
        corners = np.array([(0, self.size[1]), (self.size[0], 0)]) - self.corner
        west, south, east, north = (corners / self._stretch + self._origin).ravel().tolist()
        return west, south, east, north

    def pixels(self, points: np.ndarray) -> np.ndarray:
        """Rightward and downward from the picture's top left corner."""
        return (points - self._origin) * self._stretch + self.corner

    def shapes(self, shapes: np.ndarray) -> np.ndarray:
        return shapely.transform(shapes, self.pixels)


def paths(lines: np.ndarray) -> list[np.ndarray]:
    """The points of each part of each line."""
    points, owner = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    return np.split(points, np.flatnonzero(np.diff(owner)) + 1) if len(points) else []
