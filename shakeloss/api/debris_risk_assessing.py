"""From a study's files to its assessment."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from shakeloss.api.debris_risk_seams import spanning
from shakeloss.errors import InputError
from shakeloss.formats.debris_asset_columns import building_model_named
from shakeloss.formats.debris_assets import LIMITS, AssetOptions, read_assets
from shakeloss.formats.debris_flows import read_flow
from shakeloss.formats.debris_places import reprojected
from shakeloss.formats.debris_study import StudyFile
from shakeloss.formats.rasters import cell_sizes_m
from shakeloss.notices import Notice
from shakeloss.progress import Stages
from shakeloss.slopes.debris.exposure import Flow, effects
from shakeloss.slopes.debris.exposure_assessment import Assessment
from shakeloss.slopes.debris.exposure_cells import overlaps
from shakeloss.slopes.debris.exposure_streams import StreamRisk, stream_risk, together
from shakeloss.slopes.debris.risk import Criterion, Line
from shakeloss.slopes.debris.vulnerability import ROAD_COST_PER_M3
from shakeloss.slopes.raster import Frame

MOST_CELLS = 60_000_000

_TAIWAN_DOLLARS = ("NT$", "NTD", "TWD", "元", "新台幣", "新臺幣")


def assess(
    study: StudyFile, folder: Path, name: str, stages: Stages
) -> tuple[Assessment, list[Notice]]:
    """Paths are relative to `folder`. `name` is what messages call the study."""
    try:
        usual = building_model_named(study.building_model) if study.building_model else ""
        criterion = None
        if lines := study.criterion:
            criterion = Criterion(
                Line(lines.acceptable, lines.slope), Line(lines.unacceptable, lines.slope)
            )
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    cost = study.road_cost_per_m3
    if cost is None:
        cost = ROAD_COST_PER_M3 if study.currency.upper() in _TAIWAN_DOLLARS else np.nan
    with stages("flows"):
        flows, notices = _flows(study, folder, name, stages)
    crs = flows[0][0].frame.crs
    with stages("assets"):
        in_feet = any(flow.unit == "ft" for each in flows for flow in each)
        options = AssetOptions(crs, study.assets_crs, usual, in_feet)
        assets, exposed = _assets(study, folder, name, options, notices)
    with stages("losses"):
        streams = []
        for entry, own, chosen in zip(study.stream, flows, exposed, strict=True):
            streams.append(_stream(entry.name, own, assets, chosen, crs, cost))
            stages.advance(len(streams), len(flows))
        losses, ratio = together(streams, assets, cost)
        whole = spanning(streams, assets, crs)
    found = Assessment(assets, streams, losses, ratio, study.currency, cost, criterion, whole)
    if np.isnan(found.greatest("max_depth_m")).all():
        raise InputError(f"{name}: {_none_on_a_grid(found)}")
    return found, notices


def _flows(
    study: StudyFile, folder: Path, name: str, stages: Stages
) -> tuple[list[list[Flow]], list[Notice]]:
    flows: list[list[Flow]] = []
    notices: dict[object, Notice] = {}
    cells = 0
    for stream in study.stream:
        flows.append([])
        for entry in stream.flows:
            flow, said = read_flow(entry, folder)
            flows[-1].append(flow)
            if (cells := cells + flow.depth_m.size) > MOST_CELLS:
                raise InputError(
                    f"{name}: its flows have over {MOST_CELLS:,} cells in all; "
                    "clip the grids, or split the study"
                )
            _check_same_world(flow, flows[0][0])
            for each in said:
                # Every grid is then unplaced, and it is enough to say so once.
                notices.setdefault(each.code if "unplaced" in each.code else each, each)
        stages.advance(len(flows), len(study.stream))
    return flows, list(notices.values())


def _check_same_world(flow: Flow, first: Flow) -> None:
    if bool(flow.frame.crs) != bool(first.frame.crs):
        lacking, placed = (first, flow) if flow.frame.crs else (flow, first)
        raise InputError(
            f"{lacking.name}: names no coordinate system, though {placed.name} does; "
            "state its crs (--crs)"
        )
    if not flow.frame.crs and flow.frame.unit_m != first.frame.unit_m:
        raise InputError(
            f"{flow.name}: its coordinates are not in the unit of {first.name}; "
            "state each grid's crs or coordinate_unit"
        )


def _assets(
    study: StudyFile, folder: Path, name: str, options: AssetOptions, notices: list[Notice]
) -> tuple[pd.DataFrame, list[Any]]:
    """All of them, and which are exposed to each stream. A file named twice is read once."""
    named = [[folder / file for file in study.assets + each.assets] for each in study.stream]
    files = {path.resolve(): path for paths in named for path in paths}
    parts = []
    for path in files.values():
        part, said = read_assets(path, options)
        parts.append(part)
        notices += said
        if sum(map(len, parts)) > LIMITS.most_features:
            raise InputError(f"{name}: has over {LIMITS.most_features:,} assets; split the study")
    sizes = [len(part) for part in parts]
    owned = ({path.resolve() for path in paths} for paths in named)
    exposed = [np.repeat([file in own for file in files], sizes) for own in owned]
    return pd.concat(parts, ignore_index=True), exposed


def _stream(
    name: str,
    flows: Sequence[Flow],
    assets: pd.DataFrame,
    exposed: Any,
    crs: str | None,
    cost: float,
) -> StreamRisk:
    shapes = np.where(exposed, assets["geometry"].to_numpy(), None)
    frames = dict.fromkeys(flow.frame for flow in flows)
    cells = {
        frame: overlaps(reprojected(shapes, crs, frame.crs), frame, *cell_sizes_m(frame))
        for frame in frames
    }
    # Most assets of a large study are far from any one stream.
    members = np.unique(np.concatenate([each.shape for each in cells.values()]))
    near = assets.iloc[members]
    found = [effects(flow, near, cells[flow.frame].among(members)) for flow in flows]
    return stream_risk(name, flows, found, members, near, cost)


def _none_on_a_grid(found: Assessment) -> str:
    if (found.coverage == "no_data").any():
        return (
            "every asset on the grids is on no-data; check the coordinates, and if no-data is "
            "dry ground, state no_data (--no-data) as dry"
        )
    shapes = found.assets["geometry"].dropna().to_numpy()
    if not len(shapes):
        return "no asset has a position; give each a shape or coordinates"
    frame: Frame = found.streams[0].flows[0].frame
    ours, theirs = (
        "x {0:.8g} to {2:.8g}, y {1:.8g} to {3:.8g}".format(*box)
        for box in (shapely.total_bounds(shapes), frame.bounds)
    )
    return (
        f"no asset is on any grid: they span {ours}, and the first grid {theirs}; check the CRS "
        "of both (crs and assets_crs), the unit, and the order of x and y"
    )
