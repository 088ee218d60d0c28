"""Esri's ASCII grid. GDAL's reader would take a word for 0, and a short row for a whole one."""

import math
import re
from contextlib import suppress

import numpy as np

from shakeloss.formats.grid_frames import check_size
from shakeloss.formats.sources import Source
from shakeloss.formats.text import decode_loosely
from shakeloss.slopes.raster import Frame, Raster
from shakeloss.units import Floats

_KEY = "ncols|nrows|[xy]llcorner|[xy]llcent(?:er|re)|cellsize|dx|dy|nodata(?:_value)?"
_HEADER_LINE = re.compile(rf"\s*({_KEY})[ \t]+(\S+)[ \t]*\n", re.IGNORECASE)


def is_ascii_grid(start: str) -> bool:
    return bool(_HEADER_LINE.match(start))


def read_ascii_grid(source: Source) -> Raster:
    """Its frame is not yet placed."""
    text, header, position = decode_loosely(source.data), {}, 0
    while found := _HEADER_LINE.match(text, position):
        key = found[1].lower().replace("centre", "center").removesuffix("_value")
        header[key], position = _number(source, found[2], found[1]), found.end()
    frame = _frame(source, header)
    first = text.count("\n", 0, position) + 1
    lines = enumerate(text[position:].split("\n"), first)
    rows = {number: _row(source, line, number) for number, line in lines if line.strip()}
    count = sum(map(len, rows.values()))
    if count != frame.rows * frame.columns:
        raise source.error(
            f"holds {count:,} values, but its header says {frame.columns} × {frame.rows}; "
            "it may be cut short, so export it again"
        )
    # Rows may be wrapped, but with a line to each they must all be whole.
    for number, row in rows.items():
        if len(rows) == frame.rows and len(row) != frame.columns:
            cause = f"line {number} has {len(row)} values, but ncols is {frame.columns}"
            raise source.error(f"{cause}; export the grid again")
    values = np.concatenate(list(rows.values())).reshape(frame.shape)
    values[values == header.get("nodata", math.nan)] = np.nan
    return Raster(values, frame)


def _frame(source: Source, header: dict[str, float]) -> Frame:
    def stated(*keys: str) -> float:
        value = next((header[key] for key in keys if key in header), math.nan)
        if not math.isfinite(value):
            raise source.error(f"the header has no {keys[0]}; add it")
        return value

    rows, columns = stated("nrows"), stated("ncols")
    width, height = stated("cellsize", "dx"), stated("cellsize", "dy")
    if min(rows, columns, width, height) <= 0 or rows % 1 or columns % 1:
        raise source.error("ncols, nrows or cellsize is impossible; correct the header")
    check_size(source.name, rows, columns)
    west = stated("xllcorner", "xllcenter") - width / 2 * ("xllcorner" not in header)
    south = stated("yllcorner", "yllcenter") - height / 2 * ("yllcorner" not in header)
    return Frame(west, south + rows * height, width, height, int(rows), int(columns), None, None)


def _row(source: Source, line: str, number: int) -> Floats:
    with suppress(ValueError):
        return np.array(line.split(), float)
    return np.array([_number(source, word, f"line {number}") for word in line.split()])


def _number(source: Source, word: str, place: str) -> float:
    try:
        # ArcGIS writes the decimal comma of its locale, and never groups thousands.
        return float(word.replace(",", "."))
    except ValueError:
        raise source.error(f"{place} has {word[:20]!r}, which is no number; correct it") from None
