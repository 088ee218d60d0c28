"""How much of each shape lies in each cell of a grid, exactly.

Edges are cut at the grid's lines. A polygon's area in a cell then follows from Green's theorem,
down each column, which is far quicker than clipping it cell by cell.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from shakeloss.errors import InputError
from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

MOST_OVERLAPS = 10_000_000
# Of a cell. Less than this is rounding, as where a wall stands on a cell's edge.
_SLIVER = 1e-9


@dataclass(frozen=True, eq=False)
class Overlaps:
    """An entry for each shape in each cell. A shape's shares fall short of 1 off the grid."""

    shape: Any
    row: Any
    column: Any
    share: Floats
    size: Floats  # m² of a polygon, m of a line, and NaN for a point

    def among(self, members: Any) -> "Overlaps":
        """With the shapes numbered by their place in `members`, which has them all in order."""
        return replace(self, shape=np.searchsorted(members, self.shape))


def overlaps(shapes: Any, frame: Frame, widths_m: Floats, height_m: float) -> Overlaps:
    """`shapes` are valid, and each is all points, all lines or all polygons.

    `widths_m` is of each row's cells. A point or line on an edge takes the cell east or south.
    """
    near = np.flatnonzero(shapely.intersects(shapely.envelope(shapes), shapely.box(*frame.bounds)))
    corner, cell = (frame.west, frame.north), (frame.cell_width, -frame.cell_height)
    in_cells = shapely.transform(shapes[near], lambda points: (points - corner) / cell)
    found = []
    for dimension, measure in enumerate((_points, _lines, _polygons)):
        chosen = shapely.get_dimensions(in_cells) == dimension
        shape, *rest = measure(in_cells[chosen], frame, widths_m, height_m)
        found.append((near[chosen][shape], *rest))
    return Overlaps(*(np.concatenate(each) for each in zip(*found, strict=True)))


def _points(shapes: Any, frame: Frame, widths_m: Floats, height_m: float) -> tuple[Any, ...]:
    points, shape = shapely.get_coordinates(shapes, return_index=True)
    row, column, inside = _cells_of(points, frame)
    share = 1 / np.bincount(shape)[shape[inside]]
    return shape[inside], row, column, share, np.full(len(row), np.nan)


def _lines(shapes: Any, frame: Frame, widths_m: Floats, height_m: float) -> tuple[Any, ...]:
    parts, owner = shapely.get_parts(shapes, return_index=True)
    part, middle, step = _pieces(parts, frame)
    nearest_row = np.clip(middle[:, 1], 0, frame.rows - 1).astype(np.intp)
    length_m = np.hypot(step[:, 0] * widths_m[nearest_row], step[:, 1] * height_m)
    whole_m = np.bincount(owner[part], length_m, len(shapes))
    real = np.hypot(*step.T) > _SLIVER
    row, column, inside = _cells_of(middle[real], frame)
    shape, length_m = owner[part][real][inside], length_m[real][inside]
    return shape, row, column, length_m / whole_m[shape], length_m


def _polygons(shapes: Any, frame: Frame, widths_m: Floats, height_m: float) -> tuple[Any, ...]:
    parts, owner = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    is_shell = np.diff(part, prepend=-1) > 0
    sign = np.where(shapely.is_ccw(rings) == is_shell, 1.0, -1.0)
    ring, middle, step = _pieces(rings, frame)
    kept = (middle[:, 0] >= 0) & (middle[:, 0] < frame.columns)
    ring, across = ring[kept], (step[:, 0] * sign[ring])[kept]
    y = np.clip(middle[kept, 1], 0, frame.rows)
    row = np.minimum(y.astype(np.int64), frame.rows - 1)
    strip = owner[part[ring]] * frame.columns + middle[kept, 0].astype(np.int64)
    # A piece opens or closes its column from where it lies, for the rest of its cell and below.
    edged, index = np.unique(strip * frame.rows + row, return_inverse=True)
    opened = np.bincount(index, across, len(edged))
    width = np.cumsum(opened)
    area = width - opened + np.bincount(index, across * (row + 1 - y), len(edged))
    between = np.where(width > _SLIVER, np.diff(edged, append=edged[-1:] + 1) - 1, 0)
    above, offset = _spread(between)
    cell = np.concatenate([edged, edged[above] + offset + 1])
    area = np.concatenate([area, width[above]])
    cell, area = cell[area > _SLIVER], area[area > _SLIVER]
    strip, row = np.divmod(cell, frame.rows)
    shape, column = np.divmod(strip, frame.columns)
    return shape, row, column, area / shapely.area(shapes)[shape], area * widths_m[row] * height_m


def _pieces(lines: Any, frame: Frame) -> tuple[Any, Floats, Floats]:
    """The line, middle and extent of each piece that is left after cutting at the grid's lines."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    joined = line[:-1] == line[1:]
    start, end, line = points[:-1][joined], points[1:][joined], line[1:][joined]
    step, every = end - start, np.arange(len(start))
    edges, cuts = [every, every], [np.zeros(len(start)), np.ones(len(start))]
    for axis, last in enumerate((frame.columns, frame.rows)):
        low, high = np.sort([start[:, axis], end[:, axis]], axis=0)
        first = np.maximum(np.floor(low) + 1, 0)
        edge, offset = _spread(np.maximum(np.minimum(np.ceil(high) - 1, last) - first + 1, 0))
        edges.append(edge)
        cuts.append((first[edge] + offset - start[edge, axis]) / step[edge, axis])
    edge, cut = np.concatenate(edges), np.concatenate(cuts)
    order = np.lexsort((cut, edge))
    edge, cut = edge[order], cut[order, None]
    same = edge[:-1] == edge[1:]
    edge, before, after = edge[1:][same], cut[:-1][same], cut[1:][same]
    middle = start[edge] + step[edge] * (before + after) / 2
    return line[edge], middle, step[edge] * (after - before)


def _spread(counts: Any) -> tuple[Any, Any]:
    """For counts 2, 0, 1: the owners 0, 0, 2 and the offsets 0, 1, 0."""
    if counts.sum() > MOST_OVERLAPS:
        raise InputError(
            f"the assets cover over {MOST_OVERLAPS:,} cells; give fewer, or a coarser grid"
        )
    counts = counts.astype(np.int64)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def _cells_of(points: Floats, frame: Frame) -> tuple[Any, Any, Any]:
    # So that a conversion from feet or degrees does not tip a point over an edge.
    column, row = np.floor(points + _SLIVER).T
    inside = (column >= 0) & (column < frame.columns) & (row >= 0) & (row < frame.rows)
    return row[inside].astype(np.int64), column[inside].astype(np.int64), inside
