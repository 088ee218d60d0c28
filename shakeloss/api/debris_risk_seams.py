"""Assets that no one stream's grids hold whole, but that several hold between them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from shakeloss.formats.debris_places import reprojected
from shakeloss.slopes.debris.exposure_cells import overlaps
from shakeloss.slopes.debris.exposure_streams import StreamRisk

# Of an asset. Less is rounding, or the bending of an edge from one system to another.
_SLACK = 1e-4


def spanning(streams: Sequence[StreamRisk], assets: pd.DataFrame, crs: str | None) -> Any:
    """Whether each stream assesses all that it models of an asset, and together they model all."""
    count = len(assets)
    summed, held, cut_wet = np.zeros(count), np.zeros(count, bool), np.zeros(count, bool)
    short = np.zeros(count, bool)
    for stream in streams:
        least, depths = stream.figures["assessed_share"].min(axis=0), stream.figures["max_depth_m"]
        summed[stream.members] += least
        held[stream.members] |= least == 1
        short[stream.members] |= (least < 1) & np.isfinite(depths).any(axis=0)
        cut_wet[stream.members] |= (least < 1) & (depths > 0).any(axis=0)
    # A flow that is cut off across a house is short, though another stream's grid goes on.
    overrun = held & cut_wet & (assets["kind"] != "road").to_numpy()
    found = short & (summed > 1 - _SLACK) & ~overrun & (assets["shape"] != "point").to_numpy()
    shapes = assets["geometry"].to_numpy()
    rest = shapes.copy()
    for stream in streams:
        own = found[stream.members]
        rows, least = stream.members[own], stream.figures["assessed_share"].min(axis=0)[own]
        ground = _modelled_ground(stream, shapes[rows], crs)
        modelled = _size(shapely.intersection(shapes[rows], ground), shapes[rows])
        found[rows] &= modelled < least + _SLACK
        rest[rows] = shapely.difference(rest[rows], ground)
    found[found] = _size(rest[found], shapes[found]) < _SLACK
    return found


def _modelled_ground(stream: StreamRisk, shapes: Any, crs: str | None) -> Any:
    """For each shape, the cells under it whose depth is known in any flow."""
    boxes = defaultdict(list)
    for frame in {flow.frame for flow in stream.flows} if len(shapes) else ():
        cells = overlaps(reprojected(shapes, crs, frame.crs), frame, np.ones(frame.rows), 1)
        depths = [f.depth_m[cells.row, cells.column] for f in stream.flows if f.frame == frame]
        known = np.isfinite(depths).any(axis=0)
        x = frame.west + (cells.column[known] + [[0], [1]]) * frame.cell_width
        y = frame.north - (cells.row[known] + [[1], [0]]) * frame.cell_height
        placed = reprojected(shapely.box(x[0], y[0], x[1], y[1]), frame.crs, crs)
        for shape, box in zip(cells.shape[known].tolist(), placed, strict=True):
            boxes[shape].append(box)
    return np.array([shapely.union_all(boxes[shape]) for shape in range(len(shapes))], object)


def _size(parts: Any, wholes: Any) -> Any:
    """As a share, by area or else by length."""
    is_flat = shapely.get_dimensions(wholes) == 2
    part, whole = (np.where(is_flat, shapely.area(s), shapely.length(s)) for s in (parts, wholes))
    return part / whole
