"""Values on a regular grid, in the grid's own coordinates."""

from dataclasses import dataclass

import numpy as np

from shakeloss.units import Floats


@dataclass(frozen=True)
class Frame:
    """North is up, and `west` and `north` are the outer edges of the first cell.

    `crs` is WKT, or None for a grid that does not say where on earth it is.
    `unit_m` is the metres in a unit of the coordinates, or None if they are degrees.
    """

    west: float
    north: float
    cell_width: float
    cell_height: float
    rows: int
    columns: int
    crs: str | None
    unit_m: float | None

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        east = self.west + self.columns * self.cell_width
        return self.west, self.north - self.rows * self.cell_height, east, self.north

    @property
    def transform(self) -> tuple[float, ...]:
        """The six terms of rasterio's `Affine`."""
        return self.cell_width, 0, self.west, 0, -self.cell_height, self.north

    def centres(self) -> tuple[Floats, Floats]:
        """The x of each column and the y of each row."""
        return (
            self.west + (np.arange(self.columns) + 0.5) * self.cell_width,
            self.north - (np.arange(self.rows) + 0.5) * self.cell_height,
        )


@dataclass(frozen=True, eq=False)
class Raster:
    values: Floats  # shaped like the frame; NaN where there is no data
    frame: Frame
