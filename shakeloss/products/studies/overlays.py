"""Bare pictures of a grid for the console's map: Web Mercator, or the frame's own plane."""

import math
from pathlib import Path

import numpy as np
from PIL import Image
from scipy.interpolate import RectBivariateSpline

from shakeloss.products.maps.png import png_text
from shakeloss.products.studies import relief
from shakeloss.products.studies.cells import CLEAR, MISSING, Cells, highest, rgb
from shakeloss.products.studies.place import Place
from shakeloss.units import Floats, Integers

_FEWEST_PIXELS, _MOST_PIXELS = 1024, 2400
# A cell this many pixels across holds a pixel's centre however it is turned.
_PIXELS_A_CELL = 1.45
_KNOTS = 33
_ROWS_AT_ONCE = 128


class Overlays:
    """Finds each pixel's cell once, for all the layers."""

    def __init__(self, place: Place) -> None:
        self._place, frame = place, place.frame
        west, south, east, north = place.bounds
        # The steps of one cell across and down, on the overlay's plane.
        x = place.centre[0] + np.array([0, frame.cell_width, 0])
        y = place.centre[1] + np.array([0, 0, frame.cell_height])
        if place.located:
            south, north = _mercator(np.array([south, north]))
            x, latitude = place.to_earth(x, y)
            x, y = (x - x[0] + 180) % 360, _mercator(latitude)
        across, down = np.hypot(x[1:] - x[0], y[1:] - y[0])
        longest = max(east - west, north - south)
        wanted = longest * _PIXELS_A_CELL / min(across, down)
        pixel = longest / np.clip(wanted, _FEWEST_PIXELS, _MOST_PIXELS)
        self._shape = (
            _fewer(frame.rows, down / pixel / _PIXELS_A_CELL),
            _fewer(frame.columns, across / pixel / _PIXELS_A_CELL),
        )
        size = math.ceil((east - west) / pixel), math.ceil((north - south) / pixel)
        self._flat = self._cell_of_each_pixel((west, south, east, north), size)

    def write(self, cells: Cells, path: Path, metadata: dict[str, str]) -> None:
        opacity = [0 if index in (MISSING, CLEAR) else 255 for index in range(len(cells.palette))]
        indices = cells.resized(self._shape).taken(self._flat).hatched()
        _save(indices, rgb(cells.palette), opacity, path, metadata)

    def write_relief(self, shadows: Integers, known: np.ndarray, path: Path) -> None:
        steps = relief.shades(shadows, (self._shape[1], self._shape[0])) + np.uint8(1)
        indices = np.append(steps * highest(known, self._shape), np.uint8(0))[self._flat]
        greys = relief.shaded_palette(("#ffffff",) * (CLEAR + 1))[CLEAR]
        _save(indices, np.vstack([greys[:1], greys]), [0] + [255] * len(greys), path, {})

    def _cell_of_each_pixel(self, box: tuple[float, ...], size: tuple[int, int]) -> Integers:
        """Projecting every pixel would take seconds, and a spline through a few is as true."""
        knots = np.linspace(0, 1, _KNOTS)
        x: Floats
        y: Floats
        x, y = np.meshgrid(box[0] + knots * (box[2] - box[0]), box[3] - knots * (box[3] - box[1]))
        if self._place.located:
            x, y = self._place.from_earth(x, np.degrees(np.arctan(np.sinh(np.radians(y)))))
        west, south, east, north = self._place.frame.bounds
        rows, columns = self._shape
        row_at = RectBivariateSpline(knots, knots, (north - y) / (north - south) * rows)
        column_at = RectBivariateSpline(knots, knots, (x - west) / (east - west) * columns)
        across, down = ((np.arange(count) + 0.5) / count for count in size)
        flat = np.empty((size[1], size[0]), np.int32)
        for first in range(0, size[1], _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            row, column = (np.floor(at(down[some], across)) for at in (row_at, column_at))
            inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
            flat[some] = np.where(inside, row * columns + column, rows * columns)
        return flat


def _fewer(count: int, share: float) -> int:
    return max(1, min(count, int(count * share + 1e-6)))


def _mercator(latitude: Floats) -> Floats:
    """In the degrees of longitude that are as long."""
    return np.degrees(np.arcsinh(np.tan(np.radians(latitude))))


def _save(
    indices: Integers, colours: np.ndarray, opacity: list[int], path: Path, metadata: dict[str, str]
) -> None:
    image, info = Image.fromarray(indices), png_text(metadata)
    image.putpalette(colours.astype(np.uint8).tobytes())
    image.save(path, "PNG", pnginfo=info, transparency=bytes(opacity), compress_level=3)
