"""The values of a study's layers at a point, and their pictures."""

import io
from bisect import bisect_right
from typing import Any

import numpy as np
import rasterio
from fastapi import HTTPException
from PIL import Image
from pyproj import Transformer

from shakeloss.products.maps.paint import texture
from shakeloss.products.studies.cells import CLEAR, MISSING, WEAVE
from shakeloss.web.studies_shelf import StudyVersion


def values_at(version: StudyVersion, x: float, y: float) -> dict[str, Any]:
    """Of the cell that holds the point. Only that cell's block of each grid is read."""
    summary = version.summary()
    if summary["place"] is None:
        raise HTTPException(404, "The study has no map.")
    names = [layer["name"] for layer in summary["layers"]]
    values: dict[str, float | None] = dict.fromkeys(names)
    classes: dict[str, int | None] = dict.fromkeys(names)
    hatched: dict[str, bool | None] = dict.fromkeys(names, False)
    cell = None
    for layer in summary["layers"]:
        path = version.file(layer["grid"])
        with version.reading(layer["grid"]), rasterio.open(path, driver="GTiff") as grid:
            if cell is None:  # the layers share one frame
                if summary["place"]["located"]:
                    x, y = Transformer.from_crs(4326, grid.crs, always_xy=True).transform(x, y)
                column, row = (
                    (x - grid.bounds.left) / grid.res[0],
                    (grid.bounds.top - y) / grid.res[1],
                )
                if not (0 <= column < grid.width and 0 <= row < grid.height):
                    break
                cell = ((int(row), int(row) + 1), (int(column), int(column) + 1))
            # By its shortest digits, or a single-precision 0.7 would fall below a bound of 0.7.
            value = float(str(grid.read(1, window=cell)[0, 0]))
        if not np.isnan(value):
            values[layer["name"]] = value
            classes[layer["name"]] = bisect_right(layer["bounds"], value)
            hatched[layer["name"]] = _is_hatched(version, layer, cell)
    return {"inside": cell is not None, "values": values, "classes": classes, "hatched": hatched}


def layer_picture(version: StudyVersion, name: str) -> bytes:
    """The published overlay with its missing cells painted, or they would pass for dry ground."""
    layer = version.layer(name)
    path, stream = version.file(layer["overlay"]), io.BytesIO()
    with version.reading(layer["overlay"]), Image.open(path, formats=["PNG"]) as picture:
        woven = (np.asarray(picture) == MISSING) & texture("no_estimate", picture.size)
        picture.paste(WEAVE, mask=Image.fromarray(woven))
        picture.save(stream, "PNG", transparency=CLEAR, compress_level=3)
    return stream.getvalue()


def _is_hatched(version: StudyVersion, layer: dict[str, Any], cell: Any) -> bool | None:
    if not (name := layer.get("doubt_grid")):
        return None if layer["doubt"] else False
    with version.reading(name), rasterio.open(version.file(name), driver="GTiff") as grid:
        return bool(grid.read(1, window=cell)[0, 0])
