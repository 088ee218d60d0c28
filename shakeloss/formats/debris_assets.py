"""The assets of a debris-flow study, from a GIS file, a table or an inventory."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from shakeloss.formats import positions
from shakeloss.formats.column_names import axis_of, column_names
from shakeloss.formats.debris_asset_columns import KNOWN, asset_columns
from shakeloss.formats.debris_places import WGS84, placed
from shakeloss.formats.gis_layers import Layer, Limits, as_texts, is_gis_file, read_layer
from shakeloss.formats.shapefiles import read_whole
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table, is_blank, read_table
from shakeloss.formats.workbook import is_workbook
from shakeloss.inventory.assets import FOOTPRINT, IMPORT_COLUMNS, NUMBER_RANGES, REMARK, ZONE
from shakeloss.notices import Notice, first_few, notice

LIMITS = Limits("assets", largest_bytes=256 * 2**20, most_features=200_000, most_points=5_000_000)

_OUTLINES = (FOOTPRINT, "wkt", "geometry", "幾何")
_UNNEEDED = {"crs", "notes", "village_code", "inventory_format", *IMPORT_COLUMNS, *NUMBER_RANGES}


@dataclass(frozen=True)
class AssetOptions:
    """`grid_crs` is None for grids with no place. `crs` is for files that name none."""

    grid_crs: str | None
    crs: str | None = None
    building_model: str = ""
    grids_in_feet: bool = False


def read_assets(path: Path, options: AssetOptions) -> tuple[pd.DataFrame, list[Notice]]:
    """A row for each asset, whose `geometry` is in the grid's coordinates, or None."""
    source = None if path.is_dir() else read_whole(path)
    is_zip = source and source.data.startswith(b"PK") and not is_workbook(source)
    if source is None or is_zip or is_gis_file(source):
        table, shapes, crs = read_layer(path, LIMITS, _from_layer)[0]
    else:
        table = read_table(source, KNOWN | set(_OUTLINES))
        if not len(table):
            raise source.error("holds no assets; add a row for each")
        LIMITS.check(source, len(table))
        shapes, crs = _from_table(table, options)
    assets = asset_columns(table, options.building_model, options.grids_in_feet)
    shapes, notices = placed(table.source, shapes, crs, options.crs, options.grid_crs)
    assets["geometry"] = shapes = _tidied(table, shapes)
    assets["shape"] = np.array(["point", "line", "polygon", ""])[shapely.get_dimensions(shapes)]
    assets["file"] = path.name
    numbered = pd.Series([f"{path.stem}-{row + 1}" for row in range(len(assets))])
    assets["id"] = assets["id"].where(assets["id"] != "", numbered)
    _settle_kinds(assets)
    unread = set(table.columns) - KNOWN - _UNNEEDED - set(_OUTLINES)
    if names := sorted(name for name in unread if name and not axis_of(name)):
        notices.append(notice("debris_unread_columns", file=path.name, names=first_few(names, 12)))
    for remark in dict.fromkeys(table.remarks):
        cause = remark.removeprefix(f"{table.source.name}: ")
        notices.append(notice("debris_remark", file=path.name, cause=cause))
    return assets[~assets["given_as"].isin([ZONE, REMARK])], notices


def _from_layer(source: Source, layer: Layer) -> list[tuple[Table, Any, str | None]]:
    shapes = np.array(layer.geometries, object)
    LIMITS.check(source, len(shapes), int(shapely.get_num_coordinates(shapes).sum()))
    if not shapely.get_num_coordinates(shapes).any():
        return []
    rows = [as_texts(row) for row in layer.attributes]
    headers = list(dict.fromkeys(key for row in rows for key in row))
    names = column_names(headers)
    columns = {
        name: [row.get(header, "") for row in rows]
        for name, header in zip(names, headers, strict=True)
    }
    table = Table(
        source,
        columns,
        [f"feature {row + 1}" for row in range(len(rows))],
        doubled={name for name in names if names.count(name) > 1},
    )
    # A GeoPackage has names for having no system.
    is_stated = layer.crs and not re.match(r'\w+\["Undefined', layer.crs)
    return [(table, shapes, layer.crs if is_stated else None)]


def _from_table(table: Table, options: AssetOptions) -> tuple[Any, str | None]:
    """An outline comes before the position beside it."""
    outline = next((name for name in _OUTLINES if name in table.columns), "")
    pairs = positions.pairs_among(table.columns)
    if not pairs and not outline:
        raise table.source.error(
            "the table has no positions; add longitude and latitude, x and y, or a wkt column"
        )
    shapes, crs = np.full(len(table), None, object), WGS84 if outline == FOOTPRINT else None
    if pairs:
        plain = next((pair for pair in pairs if not pair.angular), None)
        says_system = pairs[0].angular or pairs[0].system or "crs" in table.columns
        is_unnamed = not says_system and (options.crs or positions.unnamed_grid(table))
        if plain and (is_unnamed or not options.grid_crs):
            x, y = table.numbers(plain.east), table.numbers(plain.north)
        else:
            (x, y), crs = table.positions(), WGS84
        given = np.isfinite(x + y)
        shapes[given] = shapely.points(x[given], y[given])
    if outline:
        texts = np.array([None if is_blank(cell) else cell for cell in table.texts(outline)])
        drawn, given = shapely.from_wkt(texts, on_invalid="ignore"), texts != np.array(None)
        for row in np.flatnonzero(given & shapely.is_missing(drawn)).tolist():
            table.faults.setdefault(row, f"{outline} is not WKT; write it like POINT (1 2)")
        if crs and not (np.abs(shapely.get_coordinates(drawn)) <= (360, 90)).all():
            raise table.source.error(
                f"{outline} is not in degrees, though the table is read in them; "
                "give longitude and latitude, or a wkt column alone"
            )
        shapes[given] = drawn[given]
    return shapes, crs


def _tidied(table: Table, shapes: Any) -> Any:
    """Each valid and of one dimension, the highest that it has."""
    shapes = np.where(shapely.is_empty(shapes), None, shapes)
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    if (wrong := owner[~np.isfinite(points).all(axis=1)]).size:
        raise table.row_error(wrong[0], "its place is not in the grid's system; check its CRS")
    is_mixed = shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION
    for row in np.flatnonzero(is_mixed | ~(shapely.is_valid(shapes) | shapely.is_missing(shapes))):
        parts = [each for part in _parts(shapes[row]) for each in _parts(shapely.make_valid(part))]
        dimensions = shapely.get_dimensions(parts)
        shapes[row] = shapely.union_all(np.array(parts)[dimensions == dimensions.max()])
    return shapes


def _parts(shape: shapely.Geometry) -> list[shapely.Geometry]:
    if not hasattr(shape, "geoms"):
        return [] if shape.is_empty else [shape]
    return [each for part in shape.geoms for each in _parts(part)]


def _settle_kinds(assets: pd.DataFrame) -> None:
    """A row that names no kind is told by its columns. A bridge or road needs its measure."""
    unnamed, is_line = assets["kind"] == "", assets["shape"] == "line"
    has_clearance, has_width = assets["clearance_m"].notna(), assets["width_m"] > 0
    kind = np.select(
        [has_clearance, has_width & is_line, is_line], ["bridge", "road", "other"], "building"
    )
    assets["kind"] = assets["kind"].where(~unnamed, kind)
    # Such as a hospital of RC. A wall or a footbridge may be of RC too, and is no building.
    is_built = (assets["kind"] == "other") & (assets["model"] != "") & ~is_line & ~has_clearance
    assets["unknown_kind"] = is_built
    assets["kind"] = assets["kind"].where(~is_built, "building")
    is_bridge, is_road = assets["kind"] == "bridge", assets["kind"] == "road"
    has_area = (assets["shape"] == "polygon") | (is_line & has_width)
    assets["model"] = np.select(
        [is_bridge & has_clearance, is_road & has_area, assets["kind"] == "building"],
        ["bridge", "road", assets["model"]],
        "",
    )
