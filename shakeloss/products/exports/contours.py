"""contours.geojson, following RFC 7946."""

import json
from pathlib import Path

import shapely

from shakeloss.products.exports.edition import Edition
from shakeloss.products.exports.tracing import DECIMALS


def write(edition: Edition, folder: Path) -> None:
    table, shapes = edition.contours
    features = (
        {
            "type": "Feature",
            "properties": row | edition.identity,
            "geometry": {
                "type": "MultiLineString",
                "coordinates": [
                    shapely.get_coordinates(line).round(DECIMALS).tolist() for line in shape.geoms
                ],
            },
        }
        for row, shape in zip(table.to_dict("records"), shapes, strict=True)
    )
    opening = _json({"type": "FeatureCollection", **edition.identity}).removesuffix("}")
    # A feature at a time, since their points take much room as lists.
    text = f'{opening},"features":[{",".join(map(_json, features))}]}}\n'
    (folder / "contours.geojson").write_text(text, encoding="utf-8")


def _json(value: dict) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":"))
