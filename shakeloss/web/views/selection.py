"""Searches and sorts a table, in steps short enough to let other threads through."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd
from fastapi import HTTPException

from shakeloss.damage.index import GRADES
from shakeloss.motion.intensity import LABELS
from shakeloss.products.csv_file import is_text
from shakeloss.units import Integers
from shakeloss.web.views.ranking import Ranking, file_of
from shakeloss.web.views.searched_text import Page
from shakeloss.web.views.versions import PublishedVersion

_SEARCHED = ("id", "name", "station", "status", "reason", "building_type")
_SEARCHED_ENDINGS = ("code", "_en", "_zh")
_INTENSITIES = sorted(
    {label for labels in LABELS.values() for label in labels},
    key=lambda label: (label[0], label.endswith("+")),
)
_STEPS: dict[str, Sequence[str]] = {
    "intensity": _INTENSITIES,
    "intensity_pre2020": _INTENSITIES,
    "grade": GRADES,
    "pga_range": ("below", "within", "above"),
}
SORTED_BYTES = 48
# Longer files are packed, or a million rows would crowd all else out of memory.
_MOST_PLAIN_ROWS = 20_000


def search_words(query: str) -> tuple[str, ...]:
    return tuple(sorted(set(folded(query).split())))


def select(
    version: PublishedVersion, table: Ranking, words: Sequence[str], sort: str, descending: bool
) -> Integers:
    """The positions of the rows that hold every word. Ties keep their rank; blanks come last."""
    file = file_of(table.name)
    order: Integers
    if sort == "rank":
        order = np.arange(len(table))[:: -1 if descending else 1]
    elif sort in table.file.columns:
        order = version.load(
            file,
            (table.name, "order", sort, descending),
            lambda _: _order(table, sort, descending),
            lambda each: each.nbytes,
        )
    else:
        raise HTTPException(422, "The table has no such column to sort by.")
    if not words or not len(table):
        return order
    pages = version.load(
        file, "words", lambda _: _pages(table), lambda each: sum(page.nbytes for page in each)
    )
    matches = np.concatenate([page.matches(words) for page in pages])[table.file_rows]
    return order[matches[order]]


def folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("臺", "台")


def _pages(table: Ranking) -> list[Page]:
    """A line for each row of the file."""
    columns = [c for c in table.file.columns if c in _SEARCHED or c.endswith(_SEARCHED_ENDINGS)]
    # People write an address from the county down, with no blanks.
    address = [c for c in ("county_zh", "township_zh", "name_zh", "name") if c in columns]
    pages = []
    for piece in table.file.pieces(columns):
        if "level" in table.file.columns:  # an area is named as its own parent
            for parent in ("county_zh", "township_zh"):
                own = piece[parent.replace("_zh", "_code")] == piece["code"]
                piece[parent] = piece[parent].mask(own, "")
        cells = [piece[name].tolist() for name in columns if name not in address]
        if address:
            cells.append(list(map("".join, piece[address].to_numpy().tolist())))
        lines = (" ".join(row).replace("\n", " ") for row in zip(*cells, strict=True))
        pages.append(Page(list(map(folded, lines)), packed=len(table.file) > _MOST_PLAIN_ROWS))
    return pages


def _order(table: Ranking, column: str, descending: bool) -> Integers:
    values = np.concatenate([_sortable(piece[column]) for piece in table.file.pieces([column])])
    values = values[table.file_rows]
    if values.dtype.kind == "S":
        values = np.where(values == b"", np.nan, np.unique(values, return_inverse=True)[1])
    return np.argsort(-values if descending else values, kind="stable").astype(np.int32)


def _sortable(cells: pd.Series) -> np.ndarray:
    if steps := _STEPS.get(str(cells.name)):
        return cells.map({step: n for n, step in enumerate(steps)}).to_numpy(float)
    if is_text(str(cells.name)):
        return np.array([cell.casefold().encode()[:SORTED_BYTES] for cell in cells.tolist()], "S")
    return pd.to_numeric(cells, errors="coerce").to_numpy(float)
