"""The loss map, and depth and speed for each return period, with every stream on one frame."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely

from shakeloss.formats.debris_places import reprojected
from shakeloss.products.maps.scales import Scale
from shakeloss.products.studies.study import Colouring, GridLayer
from shakeloss.products.studies.words import verbatim, words
from shakeloss.slopes.debris.exposure import Flow, is_still
from shakeloss.slopes.debris.exposure_streams import StreamRisk
from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

# After ColorBrewer's PuBu and BuGn, which leave the reds to the assets.
_BLUES = "#dcdaeb #b4c4df #86b0d3 #4e9ac6 #1379b5 #045a8d #023858"
_GREENS = "#d5efed #aadfd3 #77c9b0 #4bb484 #2a9250 #006d2c #00441b"
_DEPTH = Scale((0.2, 0.5, 1, 1.5, 2, 3), tuple(_BLUES.split()))
_SPEED = Scale((0.5, 1, 2, 3, 5, 8), tuple(_GREENS.split()))
# Pale, as a ground for the losses.
_REACH = Scale((0.01, 0.1), ("#e4ecf3", "#cddae6", "#b0c3d6"))
_DRY = 1e-6
_LONGEST_SIDE = 1500


def common_frame(flows: Sequence[Flow]) -> Frame:
    """Their own if they share one. Otherwise one round them all, as fine as its size allows."""
    frames = list(dict.fromkeys(flow.frame for flow in flows))
    first = frames[0]
    if len(frames) == 1:
        return first
    boxes = np.array([_bounds_in(frame, first.crs) for frame in frames])
    (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    finest = ((boxes[:, 2:] - boxes[:, :2]) / [(f.columns, f.rows) for f in frames]).min(axis=0)
    cells = np.round([east - west, north - south] / finest, 3)
    factor = math.ceil(cells.max() / _LONGEST_SIDE)
    (width, height), (columns, rows) = (finest * factor).tolist(), np.ceil(cells / factor)
    return Frame(
        float(west), float(north), width, height, int(rows), int(columns), first.crs, first.unit_m
    )


def loss_layer(depths_m: Mapping[float, Floats], colouring: Colouring) -> GridLayer:
    """Its grid is the yearly chance of the most frequent flow that reaches a cell."""
    chance = np.full(next(iter(depths_m.values())).shape, np.nan)
    for years, depth in depths_m.items():
        np.fmax(chance, np.sign(depth, dtype=float) / years, out=chance)
    return GridLayer(
        name="loss_and_reach",
        title=words("debris.map.loss"),
        values=chance,
        unit="1",
        scale=_REACH,
        legend_title=words("debris.legend.reach"),
        labels=[verbatim(label) for label in _REACH.labels("{:.0%}")],
        shown_as="percent",
        notes=[words("debris.map.reach")],
        clear_below=_DRY,
        with_features=True,
        colouring=colouring,
    )


def flow_layers(
    streams: Sequence[StreamRisk], frame: Frame, colourings: Mapping[float, Colouring]
) -> tuple[dict[float, Floats], list[GridLayer]]:
    """The merged depths by return period, and the layers, the rarest first."""
    flows = [flow for stream in streams for flow in stream.flows]
    layers, depths_m = [], {}
    for years in sorted({flow.years for flow in flows}, reverse=True):
        own = [flow for flow in flows if flow.years == years]
        for name, scale, unit in (("depth", _DEPTH, "m"), ("speed", _SPEED, "m/s")):
            grids = [(flow.frame, _shown(flow, name)) for flow in own]
            given = [(each, values) for each, values in grids if values is not None]
            if not given:
                continue
            notes = [words("debris.map.resampled")] * any(each != frame for each, _ in given)
            notes += [words("debris.map.lacking")] * (len(given) < len(streams))
            merged = np.full(frame.shape, np.nan, np.float32)
            for each, values in given:
                _paint(merged, frame, values, each)
            if name == "depth":
                depths_m[years] = merged
            elif is_still(depths_m[years], merged).any():
                notes.append(words("debris.map.still"))
            if name == "speed" and any(map(_lacks_speeds, own)):
                notes.append(words("debris.map.speed_unknown"))
            layers.append(
                GridLayer(
                    name=f"{name}_{years:.12g}y",
                    title=words(f"debris.map.{name}", years=years),
                    values=merged,
                    unit=unit,
                    scale=scale,
                    legend_title=words(f"debris.legend.{name}"),
                    labels=[verbatim(label) for label in scale.labels()],
                    notes=notes,
                    clear_below=_DRY,
                    with_features=True,
                    colouring=colourings[years],
                )
            )
    return depths_m, layers


def _lacks_speeds(flow: Flow) -> bool:
    return flow.speed_m_s is not None and bool(np.isnan(flow.speed_m_s[flow.depth_m > 0]).any())


def _shown(flow: Flow, name: str) -> Floats | None:
    if name == "depth":
        return flow.depth_m
    return None if flow.speed_m_s is None else np.where(flow.depth_m == 0, 0.0, flow.speed_m_s)


def _bounds_in(frame: Frame, crs: str | None) -> tuple[float, ...]:
    return tuple(reprojected(shapely.box(*frame.bounds), frame.crs, crs).bounds)


def _paint(merged: Floats, frame: Frame, values: Floats, own: Frame) -> None:
    """A cell takes the greatest of the cells centred in it, and of the one under its own centre."""
    if own == frame:
        np.fmax(merged, values, out=merged, casting="same_kind")
        return
    at, into = _centres_in(own, frame)
    with np.errstate(invalid="ignore"):
        np.fmax.at(merged, into, values[at].astype(merged.dtype))
    west, south, east, north = _bounds_in(own, frame.crs)
    left = max(math.floor((west - frame.west) / frame.cell_width), 0)
    top = max(math.floor((frame.north - north) / frame.cell_height), 0)
    under = merged[
        top : math.ceil((frame.north - south) / frame.cell_height),
        left : math.ceil((east - frame.west) / frame.cell_width),
    ]
    window = replace(
        frame,
        west=frame.west + left * frame.cell_width,
        north=frame.north - top * frame.cell_height,
        rows=under.shape[0],
        columns=under.shape[1],
    )
    into, at = _centres_in(window, own)
    under[into] = np.fmax(under[into], values[at])


def _centres_in(frame: Frame, other: Frame) -> tuple[tuple[np.ndarray, ...], ...]:
    """The cells of `frame` whose centres lie in `other`, and the cells there that hold them."""
    x, y = np.meshgrid(*frame.centres())
    if frame.crs != other.crs:
        import pyproj

        x, y = pyproj.Transformer.from_crs(frame.crs, other.crs, always_xy=True).transform(x, y)
    column, row = (x - other.west) / other.cell_width, (other.north - y) / other.cell_height
    inside = (column >= 0) & (column < other.columns) & (row >= 0) & (row < other.rows)
    return np.nonzero(inside), (row[inside].astype(np.intp), column[inside].astype(np.intp))
