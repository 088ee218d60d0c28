"""A page of a study's table, from a file of any length. Its cells are never all in memory."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from fastapi import HTTPException

from shakeloss.products.csv_file import ROWS_AT_ONCE, CsvFile, split_line, unguarded
from shakeloss.units import Integers
from shakeloss.web.studies_shelf import StudyVersion
from shakeloss.web.views.searched_text import Page
from shakeloss.web.views.selection import SORTED_BYTES, folded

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
    source = table["file"]
    file, truths = version.load(
        source, "lines", lambda path: _opened(path, table), lambda each: each[0].nbytes
    )
    order: Integers = np.arange(len(file))
    if sort and len(file):
        order = version.load(
            source,
            ("order", sort, descending),
            lambda path: _order(path, columns[sort], descending),
            lambda each: each.nbytes,
        )
    if words and len(file):
        pages = version.load(
            source,
            "words",
            lambda path: [_lines(piece, columns) for piece in _pieces(path, list(columns))],
            lambda each: sum(page.nbytes for page in each),
        )
        with version.reading(source):
            order = order[np.concatenate([page.matches(words) for page in pages])[order]]
    rows = []
    with version.reading(source):
        for row, line in zip(order[part].tolist(), file.lines(order[part]), strict=True):
            texts = dict(zip(file.columns, split_line(line), strict=True))
            cells = {key: _value(texts[key], each, key in truths) for key, each in columns.items()}
            rows.append({"row": row, "cells": cells})
    return {"total": len(file), "matching": len(order), "rows": rows}


def _opened(path: Path, table: dict[str, Any]) -> tuple[CsvFile, set[str]]:
    """With the columns of yes and no, which its first rows tell. Elsewhere "true" is a name."""
    file = CsvFile(path)
    if len(file) != table["rows"]:
        raise ValueError("it has not the rows that the summary counts")
    first = next(_pieces(path, [column["key"] for column in table["columns"]]))
    return file, {str(key) for key, texts in first.items() if set(texts) <= {"", *_TRUTHS}}


def _pieces(path: Path, keys: list[str]) -> Iterator[pd.DataFrame]:
    with pd.read_csv(
        path,
        usecols=keys,
        dtype=object,
        na_filter=False,
        lineterminator="\n",
        chunksize=ROWS_AT_ONCE,
    ) as pieces:
        yield from pieces


def _is_text(column: dict[str, Any]) -> bool:
    return column["shown_as"] == "text" or bool(column["terms"])


def _value(text: str, column: dict[str, Any], is_truth: bool) -> Any:
    if is_truth and text in _TRUTHS:
        return _TRUTHS[text]
    try:
        return (unguarded(text) or None) if _is_text(column) else float(text)
    except ValueError:
        return unguarded(text) or None


def _order(path: Path, column: dict[str, Any], descending: bool) -> Integers:
    key = column["key"]
    keys = np.concatenate([_sortable(piece[key], column) for piece in _pieces(path, [key])])
    if keys.dtype.kind == "S":
        keys = np.where(keys == b"", np.nan, np.unique(keys, return_inverse=True)[1])
    return np.argsort(-keys if descending else keys, kind="stable").astype(np.int32)


def _sortable(texts: pd.Series, column: dict[str, Any]) -> np.ndarray:
    """Codes sort as the summary lists their terms, and before other text."""
    if not _is_text(column):
        numbers = texts.replace({"true": "1", "false": "0"})
        return pd.to_numeric(numbers, errors="coerce").to_numpy(float)
    codes = {code: f"\1{rank:06}" for rank, code in enumerate(column["terms"])}
    names = (codes.get(text) or folded(unguarded(text)) for text in texts.tolist())
    return np.array([name.encode()[:SORTED_BYTES] for name in names], "S")


def _lines(piece: pd.DataFrame, columns: dict[str, Any]) -> Page:
    """The text of each row, with its codes in both languages."""
    lines = [""] * len(piece)
    for key, column in columns.items():
        if _is_text(column):
            terms = {code: " ".join(term.values()) for code, term in column["terms"].items()}
            pairs = zip(lines, piece[key].tolist(), strict=True)
            lines = [f"{line} {text} {terms.get(text, '')}" for line, text in pairs]
    return Page([folded(line).replace("\n", " ") for line in lines], packed=True)
