"""A table as CSV. Python formats a number in a quarter of a microsecond, so a kernel does it."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numba import njit

from shakeloss.units import Floats, Integers

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

_ROWS_AT_ONCE = 10_000
_DIGITS, _EXACT_DIGITS = 5, 9
# Five digits would move a position by a kilometre, and round a count.
_EXACT_COLUMNS = (
    "longitude",
    "latitude",
    "houses",
    "houses_not_assessed",
    "count",
    "floor_area_m2",
)
_NEEDS_QUOTES = re.compile('[,"\n\r]')
# Ends each cell of text. UTF-8 never holds it.
_END = 0xFF
# As in -1.23456789e-308, with its comma.
_WIDEST_NUMBER = 17
_POWERS_OF_TEN = np.array([float(f"1e{power}") for power in range(309)])
_ZERO, _POINT, _PLUS, _MINUS, _EXPONENT, _COMMA, _NEWLINE = b"0.+-e,\n"
_INFINITY = tuple(b"inf")


def csv_pieces(table: pd.DataFrame, *, exact: bool = False) -> Iterator[bytes]:
    """UTF-8, in whole rows. NaN is blank.

    Numbers are as `format` gives them with `.5g`, but a half, as in 1780.55, may go the other way.
    With `exact` they have nine digits, as projected coordinates and sums of money need.
    """
    yield (",".join(_quoted(str(name)) for name in table.columns) + "\n").encode()
    columns = [np.asarray(column) for _, column in table.items()]
    digits = np.array(
        [
            (_EXACT_DIGITS if exact or name in _EXACT_COLUMNS else _DIGITS)
            * (column.dtype.kind == "f")
            for name, column in zip(table.columns, columns, strict=True)
        ]
    )
    for first in range(0, len(table), _ROWS_AT_ONCE):
        cells = [column[first : first + _ROWS_AT_ONCE] for column in columns]
        numbers, texts = np.empty((len(cells), len(cells[0]))), [b""] * len(cells)
        for index, column in enumerate(cells):
            if digits[index]:
                numbers[index] = column
            else:
                texts[index] = _texts(column)
        starts = np.cumsum([0, *map(len, texts)])
        yield _rows(numbers, digits, np.frombuffer(b"".join(texts), np.uint8), starts).tobytes()


def _texts(column: Any) -> bytes:
    cells, end = column.tolist(), bytes([_END])
    if column.dtype.kind in "iub":
        return "\n".join([*map(str, cells), ""]).lower().encode().replace(b"\n", end)
    try:
        lines = "\n".join(["", *cells, ""])
    except TypeError:
        return _texts(np.array(list(map(str, cells)), object))
    special = any(mark in lines for mark in ',"\r') or lines.count("\n") > len(cells) + 1
    if not special and not any(mark in lines and f"\n{mark}" in lines for mark in FORMULA_STARTS):
        return lines[1:].encode().replace(b"\n", end)
    written = {
        cell: _quoted(f"'{cell}" if cell.startswith(FORMULA_STARTS) else cell).encode() + end
        for cell in set(cells)
    }
    return b"".join(map(written.__getitem__, cells))


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


@njit(cache=True, nogil=True)
def _rows(numbers: Floats, digits: Integers, texts: Any, next_text: Integers) -> Any:
    """A column with no digits is text, whose cells lie in `texts` from its `next_text` on."""
    out, at = np.empty(len(texts) + _WIDEST_NUMBER * numbers.size, np.uint8), 0
    for row in range(numbers.shape[1]):
        for column in range(len(digits)):
            if digits[column]:
                at = _put_number(out, at, numbers[column, row], digits[column])
            else:
                source = next_text[column]
                while texts[source] != _END:
                    out[at] = texts[source]
                    at, source = at + 1, source + 1
                next_text[column] = source + 1
            out[at] = _COMMA
            at += 1
        out[at - 1] = _NEWLINE
    return out[:at]


@njit(cache=True, nogil=True)
def _put_number(out: Any, at: int, value: float, digits: int) -> int:
    """Returns where the number ends."""
    if math.isnan(value):
        return at
    if math.copysign(1.0, value) < 0:
        out[at] = _MINUS
        at += 1
    if math.isinf(value):
        out[at], out[at + 1], out[at + 2] = _INFINITY
        return at + 3
    whole, exponent = _rounded(abs(value), digits)
    is_plain = -4 <= exponent < digits
    decimals = digits - 1 - (exponent if is_plain else 0)
    while decimals > 0 and whole % 10 == 0:
        whole, decimals = whole // 10, decimals - 1
    at = _put_digits(out, at, whole, 1 + (max(exponent, 0) if is_plain else 0), decimals)
    if is_plain:
        return at
    out[at], out[at + 1] = _EXPONENT, _MINUS if exponent < 0 else _PLUS
    # A literal zero would be compiled for separately.
    none: Any = np.int64(0)
    return _put_digits(out, at + 2, abs(exponent), 2 + (abs(exponent) > 99), none)


@njit(cache=True, nogil=True)
def _rounded(size: float, digits: int) -> tuple[int, int]:
    """The leading digits as a whole number, and the power of ten of the first."""
    if size == 0:
        return 0, 0
    exponent = math.floor(math.log10(size))
    shift = digits - 1 - exponent
    if shift > 300:
        size, shift = size * 1e300, shift - 300
    whole = round(size * _POWERS_OF_TEN[shift] if shift >= 0 else size / _POWERS_OF_TEN[-shift])
    return (whole // 10, exponent + 1) if whole >= _POWERS_OF_TEN[digits] else (whole, exponent)


@njit(cache=True, nogil=True)
def _put_digits(out: Any, at: int, whole: int, before_point: int, decimals: int) -> int:
    end = at + before_point + decimals + (decimals > 0)
    for place in range(end - 1, at - 1, -1):
        if place == at + before_point:
            out[place] = _POINT
        else:
            out[place] = _ZERO + whole % 10
            whole //= 10
    return end
