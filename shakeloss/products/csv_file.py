"""A published CSV file of any length. Only where its rows start is held in memory."""

import csv
import math
import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from shakeloss.products.csv_text import FORMULA_STARTS
from shakeloss.units import Integers

ROWS_AT_ONCE = 10_000

_BLOCK_BYTES = 2**20
_TEXT_ENDINGS = ("code", "_en", "_zh")
_TEXT_COLUMNS = {
    *("level", "id", "name", "station", "subject", "source", "scenario", "notes", "reason"),
    *("intensity", "intensity_pre2020", "pga_range", "downtime_unit", "block", "status", "kind"),
    *("estimated", "building_type", "basis", "grade", "nearest_record", "houses_unit"),
    *("report_pga_range", "survey_pga_range"),
}
_WORDS = {"": None, "true": True, "false": False}
# Stands in for a carriage return, which ends no row here. Decoded UTF-8 cannot hold it.
_RETURN = "\ud800"


def is_text(column: str) -> bool:
    """Such a column stays text even where it looks like a number."""
    return column in _TEXT_COLUMNS or column.endswith(_TEXT_ENDINGS)


def stamp(status: os.stat_result) -> tuple[int, ...]:
    """Differs once a file or folder has been changed or replaced."""
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


class CsvFile:
    """Rows are numbered from 0, after the header. Damage raises ValueError or csv.Error."""

    def __init__(self, path: Path) -> None:
        self._path, self._stamp = path, stamp(path.stat())
        with self._opened() as stream:
            self._starts = _line_ends(stream)
            stream.seek(0)
            self.header = stream.read(self._starts[0])
        self.columns = split_line(self.header)

    def __len__(self) -> int:
        return len(self._starts) - 1

    @property
    def nbytes(self) -> int:
        return self._starts.nbytes

    def lines(self, rows: Integers) -> list[bytes]:
        """As they are in the file. Neighbours are read together."""
        starts, ends = self._starts[rows], self._starts[rows + 1]
        blocks, lines = starts // _BLOCK_BYTES, [b""] * len(rows)
        with self._opened() as stream:
            for block in np.unique(blocks):
                chosen = np.flatnonzero(blocks == block)
                first = starts[chosen].min()
                data = os.pread(stream.fileno(), ends[chosen].max() - first, first)
                for n, start, end in zip(
                    chosen.tolist(), starts[chosen] - first, ends[chosen] - first, strict=True
                ):
                    lines[n] = data[start:end]
        return lines

    def records(self, rows: Integers, only: Collection[str] = ()) -> list[dict[str, Any]]:
        """In JSON's types, with every digit of the file."""
        wanted = [
            (n, name, unguarded if is_text(name) else _value)
            for n, name in enumerate(self.columns)
            if name in (only or self.columns)
        ]
        records = []
        for cells in map(split_line, self.lines(rows)):
            if len(cells) != len(self.columns):
                raise ValueError("a row does not match the header")
            records.append({name: read(cells[n]) for n, name, read in wanted})
        return records

    def pieces(self, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
        """Whole columns, a few rows at a time so that other threads get their turn."""
        texts, count = [name for name in columns if is_text(name)], 0
        with self._opened() as stream:
            for piece in pd.read_csv(
                stream,
                usecols=list(columns),
                dtype=dict.fromkeys(texts, object),
                keep_default_na=False,
                na_values={name: [""] for name in columns if name not in texts},
                lineterminator="\n",
                index_col=False,
                chunksize=ROWS_AT_ONCE,
            ):
                count += len(piece)
                for name in texts:
                    if "'" in "".join(cells := piece[name].tolist()):
                        piece[name] = [unguarded(cell) for cell in cells]
                yield piece
        if count != len(self):
            raise ValueError("its rows cannot be told apart")

    @contextmanager
    def _opened(self) -> Iterator[IO[bytes]]:
        with self._path.open("rb") as stream:
            if stamp(os.fstat(stream.fileno())) != self._stamp:
                raise ValueError("it changed while it was being read")
            yield stream


def split_line(line: bytes) -> list[str]:
    text = line.decode().removesuffix("\n")
    if '"' not in text:
        return text.split(",")
    cells = next(csv.reader([text.replace("\r", _RETURN)]))
    return [cell.replace(_RETURN, "\r") for cell in cells]


def _line_ends(stream: IO[bytes]) -> Integers:
    """Just past each line feed that is outside quotes."""
    found, offset, quotes_before = [np.zeros(0, np.int64)], 0, 0
    while block := stream.read(4 * _BLOCK_BYTES):
        data = np.frombuffer(block, np.uint8)
        feeds, quotes = np.flatnonzero(data == ord("\n")), np.flatnonzero(data == ord('"'))
        found.append(offset + 1 + feeds[(quotes_before + np.searchsorted(quotes, feeds)) % 2 == 0])
        offset, quotes_before = offset + len(block), quotes_before + len(quotes)
    ends = np.concatenate(found)
    if not len(ends) or ends[-1] != offset:
        raise ValueError("it is cut short")
    return ends


def unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and cell[1:].startswith(FORMULA_STARTS) else cell


def _value(cell: str) -> Any:
    if cell in _WORDS:
        return _WORDS[cell]
    if cell.isdecimal():
        return int(cell)
    try:
        return number if math.isfinite(number := float(cell)) else None
    except ValueError:  # a column of text that a later program added
        return unguarded(cell)
