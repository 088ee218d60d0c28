"""layers.gpkg: the version's tables with their shapes, its source and its contours."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from shakeloss.inventory.boundaries import taiwan_areas
from shakeloss.products import outlines
from shakeloss.products.exports.edition import Edition, reading
from shakeloss.products.exports.shapes import cut_at_antimeridian, points_of, rupture_lines
from shakeloss.products.footprints import MOST_FOOTPRINTS

# A layer's name, kind of geometry, attributes and shapes. A long layer comes in several parts.
_Layer = tuple[str, str, pd.DataFrame, Any]


def write(edition: Edition, folder: Path) -> None:
    about = {key: str(value) for key, value in edition.identity.items()}
    about["warnings"] = " ".join(edition.summary["warnings"])
    begun = set()
    for name, kind, table, shapes in _layers(edition):
        # `marks` says this, and more.
        table = table.drop(columns="scenario", errors="ignore")
        fields = {str(label): _field(column) for label, column in table.items()}
        for key, value in edition.identity.items():
            fields[key] = np.full(len(table), value, object if isinstance(value, str) else None)
        try:
            pyogrio.raw.write(
                folder / "layers.gpkg",
                shapely.to_wkb(np.array(shapes, object)),
                list(fields.values()),
                list(fields),
                layer=name,
                append=name in begun,
                driver="GPKG",
                geometry_type=kind,
                crs="EPSG:4326",
                promote_to_multi=kind.startswith("Multi"),
                dataset_metadata=about,
                # Older GIS programs warn of a newer version.
                dataset_options={"VERSION": "1.2"},
                layer_options={"DESCRIPTION": edition.titled(_described(name, len(table)))},
            )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(f"GDAL failed on the layer {name}") from error
        begun.add(name)


def _described(layer: str, count: int) -> str:
    if layer == "footprints" and count >= MOST_FOOTPRINTS:
        return f"footprints of the {count:,} worst buildings only; `buildings` has them all"
    return layer


def _layers(edition: Edition) -> Iterator[_Layer]:
    areas = edition.table("areas")
    yield "areas", "MultiPolygon", areas, _area_shapes(edition, areas)
    for name in ("stations", "schools", "buildings"):
        for table in edition.parts(name):
            yield name, "Point", table, points_of(table)
    if (path := edition.folder / "footprints.geojson").exists():
        yield "footprints", "MultiPolygon", *_features(path)

    lines, rupture = rupture_lines(edition.summary), edition.summary["rupture"] or {}
    parts = pd.DataFrame({"part": pd.Series(list(lines), dtype=object)}).assign(
        dip_degrees=np.float64(rupture.get("dip_degrees")), reference=rupture.get("reference")
    )
    yield "rupture", "MultiLineString", parts, list(lines.values())
    event = pd.DataFrame([edition.summary["event"]]).drop(columns="id")
    yield "epicentre", "Point", event, points_of(event)
    yield "contours", "MultiLineString", *edition.contours


def _area_shapes(edition: Edition, areas: pd.DataFrame) -> list[shapely.Geometry | None]:
    if edition.summary.get("boundaries") and len(areas):
        with reading(path := edition.folder / outlines.FILE):
            own = outlines.read_outlines(path)[["level", "code", "geometry"]].to_numpy()
        shape_of = {(level, code): cut_at_antimeridian(shape) for level, code, shape in own}
    else:
        shape_of = {
            (level, code): shape
            for level in areas["level"].unique()
            for code, shape in taiwan_areas(level)[["code", "geometry"]].to_numpy()
        }
    return [shape_of.get(key) for key in zip(areas["level"], areas["code"], strict=True)]


def _features(path: Path) -> tuple[pd.DataFrame, list[shapely.Geometry]]:
    with reading(path):
        features = json.loads(path.read_bytes())["features"]
        shapes = [shapely.geometry.shape(feature["geometry"]) for feature in features]
        return pd.DataFrame([feature["properties"] for feature in features]), shapes


def _field(column: pd.Series) -> np.ndarray:
    if column.dtype.kind in "fiub":
        return column.to_numpy()
    return column.to_numpy(object, na_value=None)
