"""The dates of a repair survey, as days since the earthquake."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cache
from itertools import product

import numpy as np

from shakeloss.formats.dates import LONG_ORDERS, SHORT_ORDERS, read_date
from shakeloss.formats.table import Table
from shakeloss.units import Floats

QUAKE, SURVEY = "quake_date", "survey_date"
# Under the 11 years between a year of the Republic and the same two digits of the common era.
LONGEST_YEARS = 10

_LONGEST_DAYS = 366 * LONGEST_YEARS
_Cells = Mapping[str, Sequence[str]]


def days_since_quake(table: Table, cells: _Cells, event: date | None) -> dict[str, Floats]:
    """`cells` are by column, with `QUAKE` among them, and empty where there is no date.

    A table writes all its dates one way. So every way is tried, and those are kept that put
    each date in the years after the earthquake. They must agree on the days.
    """
    orders = list(product(SHORT_ORDERS, LONG_ORDERS))
    ways = [_ordinals(cells, *order) for order in orders]
    faults = [list(_faults(cells, way, event)) for way in ways]
    if all(faults):
        fewest = min(faults, key=len)
        raise table.row_error(*min(fewest))
    first, *others = (way for way, found in zip(ways, faults, strict=True) if not found)
    for other, name in product(others, cells):
        # The two calendars' leap days may fall differently.
        differs = np.abs((first[name] - first[QUAKE]) - (other[name] - other[QUAKE])) > 1
        for row in np.flatnonzero(differs)[:1].tolist():
            name = name if first[name][row] != other[name][row] else QUAKE
            one, two = (date.fromordinal(int(way[name][row])) for way in (first, other))
            raise table.row_error(
                row,
                f"{name} {cells[name][row]!r} may be {one} or {two}; write the dates with the "
                "year first and in full, as 1999-09-21 or 088/09/21",
            )
    return {name: first[name] - first[QUAKE] for name in cells}


def _ordinals(cells: _Cells, short_order: str, long_order: str) -> dict[str, Floats]:
    @cache
    def ordinal(cell: str) -> float:
        found = read_date(cell, short_order, long_order)
        return found.toordinal() if found else math.nan

    return {name: np.array([ordinal(cell) for cell in each], float) for name, each in cells.items()}


def _faults(
    cells: _Cells, way: Mapping[str, Floats], event: date | None
) -> Iterator[tuple[int, str]]:
    quake = way[QUAKE]
    for name, ordinals in way.items():
        wrong = np.isnan(ordinals) & np.array(list(map(bool, cells[name]))) | (ordinals < quake)
        if name != SURVEY:
            wrong |= ordinals > quake + _LONGEST_DAYS
        if name == QUAKE and event:
            wrong |= np.abs(quake - event.toordinal()) > 1
        for row in np.flatnonzero(wrong).tolist():
            yield row, f"{name} {cells[name][row][:30]!r} {_cause(name, way, row, event)}"


def _cause(name: str, way: Mapping[str, Floats], row: int, event: date | None) -> str:
    if math.isnan(way[name][row]):
        return "is not a date; write it as 1999-09-21 or 88/09/21"
    if name == QUAKE:
        return f"is not the day of the replayed event, {event}; give that earthquake's event"
    day, quake = (date.fromordinal(int(way[each][row])) for each in (name, QUAKE))
    if day > quake:
        return f"is over {LONGEST_YEARS} years after the earthquake of {quake}; correct one of them"
    # As 88/09/21 becomes 1988-09-21.
    if day.year >= quake.year - 11 and day.year < quake.year - 5:
        return (
            f"is before the earthquake of {quake}; if a spreadsheet took a year of the Republic "
            "for a common one, format the column as text and enter it again"
        )
    return f"is before the earthquake of {quake}; correct one of them"
