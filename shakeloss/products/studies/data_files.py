"""A study's grids as GeoTIFF, and its tables as CSV."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from rasterio.io import MemoryFile
from rasterio.transform import Affine

from shakeloss.products.csv_text import FORMULA_STARTS, csv_pieces
from shakeloss.products.studies import marks
from shakeloss.products.studies.plain import plain
from shakeloss.products.studies.study import GridLayer, Study, Table
from shakeloss.products.studies.words import words
from shakeloss.slopes.raster import Frame


def write_grid(
    study: Study, layer: GridLayer, frame: Frame, edition: Mapping[str, Any], path: Path
) -> None:
    stamp = marks.stamp(marks.marks_of(study, layer.marks))
    title = f"{stamp}: {layer.title.english}" if stamp else layer.title.english
    tags = {
        "TIFFTAG_IMAGEDESCRIPTION": title,
        "TIFFTAG_SOFTWARE": edition["software"],
        "marks": stamp,
        "unit": layer.unit,
        "title_zh": layer.title.chinese,
        "comment": " ".join(note.english for note in layer.notes),
        "warnings": " ".join(notice.english for notice in study.notices if notice.severe),
        "study_id": study.id,
        **{key: edition[key] for key in ("format_version", "version", "created")},
    }
    if layer.doubtful is not None and layer.doubtful.any():
        tags["doubtful_cells"] = int(layer.doubtful.sum())
        tags["doubt"] = layer.doubt.english if layer.doubt else ""
    with np.errstate(over="ignore"):
        values = layer.values.astype(np.float32, copy=False)
    _write_tiff(values, frame, title, layer.unit, tags, path)


def write_doubt(study: Study, layer: GridLayer, frame: Frame, path: Path) -> None:
    """1 where the layer is hatched, and 0 elsewhere."""
    hatched = np.asarray(layer.doubtful) & ~np.isnan(layer.values)
    title = (layer.doubt or words("study.map.doubt")).english
    tags = {"marks": marks.stamp(marks.marks_of(study, layer.marks)), "study_id": study.id}
    _write_tiff(hatched.astype(np.uint8), frame, title, "1", tags, path)


def _write_tiff(
    values: np.ndarray, frame: Frame, title: str, unit: str, tags: dict[str, Any], path: Path
) -> None:
    is_float = values.dtype.kind == "f"
    # Built in memory, because GDAL may only log a full disk.
    with MemoryFile() as memory:
        with memory.open(
            driver="GTiff",
            width=frame.columns,
            height=frame.rows,
            count=1,
            dtype=values.dtype,
            nodata=np.nan if is_float else None,
            crs=frame.crs,
            transform=Affine(*frame.transform),
            tiled=True,
            compress="deflate",
            predictor=3 if is_float else 1,
            zlevel=1,
        ) as raster:
            raster.write(values, 1)
            raster.set_band_description(1, plain(title))
            raster.set_band_unit(1, unit)
            raster.update_tags(**plain(tags))
        path.write_bytes(memory.getbuffer())


def write_table(table: Table, stamp: str, path: Path) -> None:
    rows = pd.DataFrame({_guarded(str(key)): _cells(cells) for key, cells in table.rows.items()})
    with path.open("wb") as stream:
        stream.writelines(csv_pieces(rows.assign(marks=stamp), exact=True))


def _guarded(heading: str) -> str:
    return f"'{heading}" if heading.startswith(FORMULA_STARTS) else heading


def _cells(column: pd.Series) -> np.ndarray:
    """Missing is blank whatever the column's type, and numbers stay numbers."""
    cells = np.asarray(column)
    if cells.dtype.kind in "fiub":
        return cells
    values = plain(column.tolist())
    if all(value is None or type(value) in (int, float) for value in values):
        return np.array(values, float)
    return np.array([_text(value) for value in values], object)


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)
