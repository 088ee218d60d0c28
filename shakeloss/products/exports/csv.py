"""The version's tables, written so that Excel shows what they say."""

import codecs
import re
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd

from shakeloss.products.csv_file import CsvFile, is_text, unguarded
from shakeloss.products.exports.edition import Edition, reading

_TABLES = ("areas", "stations", "schools", "buildings")
# Where the list separator is a semicolon, Excel also starts a cell after each of those.
_FORMULA = re.compile(r"^(?=\s*[=+\-@＝＋－＠]|[\t\r])|(?<=;)(?=[=+\-@])")
# What Excel would turn into a number, a date, a time, a truth value or an error.
_CONVERTED = re.compile(
    r"\s*([\d.,(#$€£¥]|NT\$|(true|false)\s*$|(上午|下午|民國)\s*\d|[一二三四五六七八九十]+月"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\s./-]*\d)",
    re.IGNORECASE,
)
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')


def as_text(cell: str) -> str:
    """A tab at its end keeps a code as it is, where the usual `="007"` would be a formula."""
    cell = _FORMULA.sub("'", cell)
    return f"{cell}\t" if _CONVERTED.match(cell) else cell


def write(edition: Edition, folder: Path) -> None:
    event_id, version, marks = edition.identity.values()
    ending = _line([as_text(event_id), str(version), marks])
    for name in _TABLES:
        with reading(path := edition.folder / f"{name}.csv"):
            file = CsvFile(path)
            pieces = file.pieces([name for name in file.columns if not is_text(name)])
        with (folder / path.name).open("wb") as stream:
            # Without the byte-order mark, Excel in Taiwan reads Big5.
            stream.write(codecs.BOM_UTF8 + _line([*map(as_text, file.columns), *edition.identity]))
            first = 0
            while first < len(file):
                with reading(path):
                    if (piece := next(pieces, None)) is None:
                        raise ValueError("it has fewer rows than lines")
                    lines = b"".join(file.lines(np.arange(first, first + len(piece))))
                    values = {name for name, column in piece.items() if _are_values(column)}
                    columns = _columns(lines, [name in values for name in file.columns])
                rows = zip(*columns, [ending] * len(piece), strict=True)
                stream.write(b"".join(map(b",".join, rows)))
                first += len(piece)


def _columns(lines: bytes, are_values: list[bool]) -> list[list[bytes]]:
    """Neighbouring columns of numbers stay one run of bytes, with the published digits."""
    starts, ends = _cell_bounds(lines, len(are_values))

    def cut(first: int, last: int) -> list[bytes]:
        bounds = zip(starts[:, first].tolist(), ends[:, last].tolist(), strict=True)
        return [lines[start:end] for start, end in bounds]

    columns = []
    for is_value, run in groupby(range(len(are_values)), are_values.__getitem__):
        numbers = list(run)
        if is_value:
            columns.append(cut(numbers[0], numbers[-1]))
            continue
        for cells in map(cut, numbers, numbers):
            shown = {cell: _shown(cell) for cell in set(cells)}
            columns.append(list(map(shown.__getitem__, cells)))
    return columns


def _cell_bounds(lines: bytes, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Where each cell starts and ends, shaped (row, column)."""
    data = np.frombuffer(lines, np.uint8)
    ends: np.ndarray = np.flatnonzero((data == ord(",")) | (data == ord("\n")))
    if b'"' in lines:
        ends = ends[np.searchsorted(np.flatnonzero(data == ord('"')), ends) % 2 == 0]
    starts, ends = np.append(0, ends[:-1] + 1).reshape(-1, width), ends.reshape(-1, width)
    if ((data[ends] == ord("\n")) != (np.arange(width) == width - 1)).any():
        raise ValueError("a row does not match the header")
    return starts, ends


def _are_values(column: pd.Series) -> bool:
    return column.dtype.kind in "fiub" or set(column.dropna()) <= {True, False}


def _shown(cell: bytes) -> bytes:
    text = cell.decode()
    if text.startswith('"'):
        text = text[1:-1].replace('""', '"')
    return _quoted(as_text(unguarded(text)))


def _quoted(text: str) -> bytes:
    return ('"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text).encode()


def _line(cells: Iterable[str]) -> bytes:
    return b",".join(map(_quoted, cells)) + b"\r\n"
