"""Inventories of schools and buildings, as CSV or GeoJSON."""

import hashlib
import re
import unicodedata
from collections.abc import Set
from difflib import get_close_matches
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd
import shapely
import shapely.geometry

from shakeloss.formats.column_names import axis_of
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table, column_name, read_table
from shakeloss.formats.text import head, one_line, read_json
from shakeloss.inventory.assets import (
    DWELLINGS,
    FOOTPRINT,
    IMPORT_COLUMNS,
    NUMBER_RANGES,
    REMARK,
    TEXT_COLUMNS,
    UNPLACED,
    ZONE,
    Inventory,
)

# Of the files that `inventory_bytes` writes, which have it in this column.
FORMAT_VERSION, _VERSION = 1, "inventory_format"
MOST_ASSETS = 2_000_000
# A more intricate outline would not fit in a cell of a table, and its building stays a point.
MOST_CORNERS = 4000

_BUILDING_COLUMNS = {"building_type", "storeys", "period_s"}
_UNIT_STEMS = {
    "floor_area": "floor_area_m2",
    "period": "period_s",
    "yield": "yield_gal",
    "ductility": "ductility_capacity",
    "damping": "damping",
    "hardening": "hardening",
    "vs30": "vs30",
}
# Spreadsheets would run a cell that starts so, or drop the mark that stops them.
_NEEDS_MARK = r"^(?=['=+\-@])"
_SETTING = r"(?:rc2_share|rc3_share|storey_height_m)=(?!\d+(?:\.\d+)?(?:e-\d+)?(?:;|$))"

# While the daemon holds its inventory, the copy in each event's archive is not parsed again.
_held: WeakValueDictionary[tuple[str, bytes], Inventory] = WeakValueDictionary()


def is_inventory(columns: Set[str], start: str) -> bool:
    """Lists of shelters or bridges have a kind too."""
    if "taxonomy" in columns and columns & {"number", "value_number"}:
        # OpenQuake's exposure may be tagged with storeys.
        return bool(columns & {"count", "building_type"})
    ours = "kind" in columns and re.search(r"\b(school|building)\b", start, re.IGNORECASE)
    return bool(ours or columns & {"floor_area_m2", *_BUILDING_COLUMNS})


def is_inventory_json(document: Any, start: str) -> bool:
    try:
        keys = {key for feature in document["features"] for key in feature.get("properties") or ()}
        return is_inventory(set(map(column_name, keys)), start)
    except (KeyError, TypeError, AttributeError):
        return False


def read_inventory(source: Source) -> Inventory:
    """An inventory is prepared ahead of an earthquake, so any bad row is an error."""
    key = (source.stem, hashlib.sha256(source.data).digest())
    if (inventory := _held.get(key)) is None:
        is_json = head(source).lstrip().startswith("{")
        # Before the slow parsing. Blank lines and breaks within cells are allowed for.
        if not is_json and (lines := source.data.count(b"\n")) > 2 * MOST_ASSETS + 100:
            raise source.error(f"has {lines} lines; give 1 to {MOST_ASSETS} assets")
        table = _geojson_table(source) if is_json else read_table(source)
        inventory = inventory_of(table)
        if remarks := remark_rows(table):
            inventory += Inventory.of(remarks)
        _held[key] = inventory
    return inventory


def remark_rows(table: Table) -> list[dict[str, Any]]:
    """To be asked for after the table's cells are read."""
    name = table.source.name
    return [
        {"kind": REMARK, "id": name.rpartition("/")[2], "count": 0, "assumptions": said}
        for said in dict.fromkeys(each.removeprefix(f"{name}: ") for each in table.remarks)
    ]


def inventory_bytes(inventory: Inventory) -> bytes:
    """CSV that reads back as the same inventory, and that Excel opens."""
    assets = inventory.assets.copy()
    for name in (*TEXT_COLUMNS, *IMPORT_COLUMNS):
        assets[name] = assets[name].str.replace(_NEEDS_MARK, "'", regex=True)
    assets.insert(0, _VERSION, FORMAT_VERSION)
    text = assets.to_csv(
        index=False, lineterminator="\n", float_format=lambda x: repr(float(x)).removesuffix(".0")
    )
    return text.encode("utf-8-sig")


def inventory_of(table: Table) -> Inventory:
    source, is_imported = table.source, _VERSION in table.columns
    if (table.numbers(_VERSION) > FORMAT_VERSION).any():
        raise source.error("was written by a later shakeloss; upgrade this one")
    if not 0 < len(table) <= MOST_ASSETS:
        raise source.error(f"holds {len(table)} assets; give 1 to {MOST_ASSETS}")
    if "village_code" not in table.columns:
        table.require_positions()
    _refuse_misspelt_columns(table)
    assets = pd.DataFrame(
        {name: table.texts(name) for name in (*TEXT_COLUMNS, FOOTPRINT)}
        | {name: table.texts(name) if is_imported else "" for name in IMPORT_COLUMNS}
        | {name: table.numbers(name) for name in NUMBER_RANGES}
    )
    if table.has_positions:
        assets["longitude"], assets["latitude"] = table.positions()
    table.raise_first_fault()
    for name in (*TEXT_COLUMNS, *IMPORT_COLUMNS) if is_imported else ():
        assets[name] = assets[name].str.removeprefix("'")
    assets["building_type"] = _keywords(assets["building_type"])
    # Spreadsheets drop the zero that starts the codes of Kinmen and Matsu.
    assets["village_code"] = assets["village_code"].str.replace(r"^(9\d{9})$", r"0\1", regex=True)
    assets["kind"] = _kinds(table, assets)
    _check(table, assets)
    assets["count"] = assets["count"].fillna(1.0)
    unnamed, stem = assets.index[assets["id"] == ""], source.stem
    assets.loc[unnamed, "id"] = [f"{stem}-{row + 1}" for row in unnamed]
    return Inventory(assets)


def _refuse_misspelt_columns(table: Table) -> None:
    """Other columns are ignored, but these would leave a default in place of the user's value."""
    absent = [name for name in (*TEXT_COLUMNS, *NUMBER_RANGES) if name not in table.columns]
    # Short names are too like other words: count and county.
    long = [name for name in absent if len(name) > 5]
    for name in sorted(set(table.columns).difference(TEXT_COLUMNS, NUMBER_RANGES)):
        if axis_of(name):
            continue
        meant = [full for stem, full in _UNIT_STEMS.items() if name.startswith(stem)]
        meant += ["count"] if name in ("counts", "number", "building_count") else []
        for full in meant + get_close_matches(name, long, cutoff=0.85):
            if full in absent:
                raise table.source.error(
                    f"the column {name} is not known; name it {full}, in that unit, or remove it"
                )


def keyword(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).lower()


def _keywords(cells: pd.Series) -> pd.Series:
    return cells.map({cell: keyword(cell) for cell in cells.unique()})


def _kinds(table: Table, assets: pd.DataFrame) -> pd.Series:
    if _BUILDING_COLUMNS.intersection(table.columns):
        usual = "building"
    elif "floor_area_m2" in table.columns or "school" in table.source.stem.lower():
        usual = "school"
    else:
        usual = ""
    return _keywords(assets["kind"]).replace("", usual)


def _check(table: Table, assets: pd.DataFrame) -> None:
    def refuse(wrong: pd.Series, cause: str) -> None:
        if wrong.any():
            row = int(np.argmax(wrong))
            raise table.row_error(row, cause.format(**assets.iloc[row]))

    is_asset = assets["kind"].isin(["school", "building"])
    refuse(
        ~is_asset & ~(assets["kind"].isin([ZONE, UNPLACED, REMARK]) & (_VERSION in table.columns)),
        "the kind is {kind!r}; give a kind column that says school or building",
    )
    refuse(
        (assets["latitude"].abs() > 90) & (assets["longitude"].abs() <= 90),
        "latitude {latitude:g} is impossible; swap longitude and latitude",
    )
    for name, (least, most) in NUMBER_RANGES.items():
        refuse(
            (assets[name] < least) | (assets[name] > most),
            f"{name} is {{{name}:g}}; give {least:g} to {most:g}, or leave it blank",
        )
    for name in ("soil_class", "taipei_basin"):
        refuse(assets[name] % 1 > 0, f"{name} is {{{name}:g}}; give a whole number")
    position = assets[["longitude", "latitude"]].notna()
    by_village = ~position.any(axis=1) & (assets["kind"] == "building")
    refuse(
        is_asset & ~position.all(axis=1) & ~(by_village & (assets["village_code"] != "")),
        "there is no position; give longitude and latitude, or for buildings a village_code",
    )
    refuse(by_village & assets["count"].isna(), "a village's row has no count; give one")
    refuse(
        is_asset
        & (assets["count_unit"] != "")
        & ~(by_village & (assets["count_unit"] == DWELLINGS)),
        "count_unit is {count_unit!r}; leave it blank, or give dwellings in a village's row",
    )
    refuse(
        is_asset & assets["assumptions"].str.contains(_SETTING),
        "its assumptions are garbled; import its sources again",
    )
    given = assets[FOOTPRINT] != ""
    outlines = shapely.from_wkt(
        assets[FOOTPRINT].where(given).to_numpy(object, na_value=None), on_invalid="ignore"
    )
    refuse(
        given & ~_is_outline(outlines),
        f"{FOOTPRINT} is no outline; give a POLYGON in longitude and latitude, or leave it blank",
    )


def _is_outline(shapes: Any) -> Any:
    """Of one geometry, or of each in an array."""
    kinds = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    in_degrees = (np.abs(shapely.bounds(shapes)) <= (360, 90, 360, 90)).all(axis=-1)
    return np.isin(shapely.get_type_id(shapes), kinds) & in_degrees


def position_cells(shape: shapely.Geometry) -> dict[str, str]:
    centre = shape.centroid
    cells = {"longitude": repr(centre.x), "latitude": repr(centre.y)}
    if _is_outline(shape) and shapely.get_num_coordinates(shape) <= MOST_CORNERS:
        cells[FOOTPRINT] = shapely.to_wkt(shape, 7, output_dimension=2)
    return cells


def _geojson_table(source: Source) -> Table:
    document = read_json(source)
    rows: list[dict[str, str]] = []
    try:
        for feature in document["features"]:
            given = {"id": feature.get("id")} | (feature.get("properties") or {})
            row = {column_name(k): "" if v is None else one_line(str(v)) for k, v in given.items()}
            if feature.get("geometry"):
                row |= position_cells(shapely.geometry.shape(feature["geometry"]))
            rows.append(row)
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        shapely.errors.ShapelyError,
    ) as error:
        raise source.error(
            f"feature {len(rows) + 1} cannot be read; give a GeoJSON FeatureCollection in WGS84"
        ) from error
    columns = {name: [row.get(name, "") for row in rows] for name in set().union(*rows)}
    return Table(source, columns, [f"feature {row + 1}" for row in range(len(rows))])
