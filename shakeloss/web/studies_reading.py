"""A page of a study's table, the values of its layers at a point, and their pictures."""

import io
from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rasterio
from fastapi import HTTPException
from PIL import Image
from pyproj import Transformer

from shakeloss.products.csv_file import unguarded
from shakeloss.products.maps.paint import texture
from shakeloss.products.studies.cells import CLEAR, MISSING, WEAVE
from shakeloss.web.studies_shelf import StudyVersion
from shakeloss.web.views.searched_text import Page
from shakeloss.web.views.selection import folded

_TRUTHS = {"true": True, "false": False}


def table_page(
    version: StudyVersion, name: str, words: Sequence[str], sort: str, descending: bool, part: slice
) -> dict[str, Any]:
    """In the file's order, unless sorted. Ties keep that order, and blanks come last."""
    table = next((each for each in version.summary()["tables"] if each["name"] == name), None)
    if table is None:
        raise HTTPException(404, "The study has no such table.")
    columns = {column["key"]: column for column in table["columns"]}
    if sort and sort not in columns:
        raise HTTPException(422, "The table has no such column to sort by.")
    cells = version.load(
        table["file"],
        ("cells", name),
        lambda path: _read_cells(path, columns, table["rows"]),
        lambda frame: frame.memory_usage(deep=True).sum(),
    )
    order = np.arange(len(cells))
    if sort:
        keys = _sortable(cells[sort], columns[sort])
        order = np.argsort(-keys if descending else keys, kind="stable")
    if words and len(cells):
        lines = version.load(
            table["file"], ("words", name), lambda _: _lines(cells, columns), lambda p: p.nbytes
        )
        order = order[lines.matches(words)[order]]
    shown = cells.iloc[order[part]].to_dict("index")
    rows = [{"row": row, "cells": values} for row, values in shown.items()]
    return {"total": len(cells), "matching": len(order), "rows": rows}


def values_at(version: StudyVersion, x: float, y: float) -> dict[str, Any]:
    """Of the cell that holds the point. Only that cell's block of each grid is read."""
    summary = version.summary()
    if summary["place"] is None:
        raise HTTPException(404, "The study has no map.")
    names = [layer["name"] for layer in summary["layers"]]
    values: dict[str, float | None] = dict.fromkeys(names)
    classes: dict[str, int | None] = dict.fromkeys(names)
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
    return {"inside": cell is not None, "values": values, "classes": classes}


def layer_picture(version: StudyVersion, name: str) -> bytes:
    """The published overlay with its missing cells painted, or they would pass for dry ground."""
    layer = next((each for each in version.summary()["layers"] if each["name"] == name), None)
    if layer is None:
        raise HTTPException(404, "The study has no such layer.")
    path, stream = version.file(layer["overlay"]), io.BytesIO()
    with version.reading(layer["overlay"]), Image.open(path, formats=["PNG"]) as picture:
        woven = (np.asarray(picture) == MISSING) & texture("no_estimate", picture.size)
        picture.paste(WEAVE, mask=Image.fromarray(woven))
        picture.save(stream, "PNG", transparency=CLEAR, compress_level=3)
    return stream.getvalue()


def _is_text(column: dict[str, Any]) -> bool:
    return column["shown_as"] == "text" or bool(column["terms"])


def _read_cells(path: Path, columns: dict[str, Any], count: int) -> pd.DataFrame:
    cells = pd.read_csv(
        path, usecols=list(columns), dtype=object, na_filter=False, lineterminator="\n"
    )
    if len(cells) != count:
        raise ValueError("it has not the rows that the summary counts")
    for key, column in columns.items():
        texts = cells[key].tolist()
        if set(texts) <= {"", *_TRUTHS}:
            values: list[Any] = list(map(_TRUTHS.get, texts))
        else:
            read = unguarded if _is_text(column) else _number
            values = [read(text) if text else None for text in texts]
        cells[key] = pd.Series(values, dtype=object)
    return cells


def _number(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return unguarded(text)


def _sortable(cells: pd.Series, column: dict[str, Any]) -> np.ndarray:
    """Codes sort as the summary lists their terms."""
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not (texts and _is_text(column)):
        return pd.to_numeric(cells, errors="coerce").to_numpy(float)
    others = sorted(texts - set(column["terms"]), key=lambda text: (folded(text), text))
    ranks = {text: rank for rank, text in enumerate([*column["terms"], *others])}
    return cells.map(ranks).to_numpy(float)


def _lines(cells: pd.DataFrame, columns: dict[str, Any]) -> Page:
    """The text of each row, with its codes in both languages."""
    lines = [""] * len(cells)
    for key, column in columns.items():
        if _is_text(column):
            terms = {code: " ".join(term.values()) for code, term in column["terms"].items()}
            pairs = zip(lines, cells[key], strict=True)
            lines = [f"{line} {cell or ''} {terms.get(cell, '')}" for line, cell in pairs]
    return Page([folded(line).replace("\n", " ") for line in lines], packed=False)
