"""A rain table's readings: a row for each time, or CODiS's month of days by hours."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import UTC

from shakeloss.formats.column_names import column_name
from shakeloss.formats.rain_columns import (
    AMOUNT,
    DATE,
    HOUR_COLUMNS,
    HOURLY,
    KNOWN,
    TEN_MINUTE,
    TIME,
    TOTALS,
    amounts_in,
)
from shakeloss.formats.rain_gauges import Gauge, check_no_hidden_gauges, gauges_in
from shakeloss.formats.rain_headers import without_legend
from shakeloss.formats.rain_stamps import DAILY, MONTH, named_date, stamps_in
from shakeloss.formats.rain_times import Clock, minute_of, read_clock, read_days
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table, header_of, read_table
from shakeloss.formats.text import TAIWAN_TIME

MOST_READINGS = 1_000_000

_OF_RAIN = re.compile(r"rain|preci?p(?!.*duration|hour)|雨|降水(?![時日])", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Reading:
    """`minute` ends its interval. `fault` matters only if the reading is in the window."""

    file: str
    station: Gauge
    minute: int
    amount_mm: float  # NaN if the gauge gave none
    counted_later: bool
    fault: str
    interval_min: int  # 0 if the column's name does not say
    clock_min: int
    hour_numbered: bool
    is_range: bool = False


def readings_in(source: Source, station: str) -> tuple[list[Reading], list[str]]:
    """With the table reader's remarks. `station` is the one asked for, if any."""
    source = without_legend(source)
    if header_of(source, KNOWN) & {*HOURLY, *TEN_MINUTE, *AMOUNT}:
        table, read, each_row = read_table(source, KNOWN), _by_row, 1
    elif len(header_of(source, HOUR_COLUMNS) & HOUR_COLUMNS.keys()) >= 24:
        table, read, each_row = read_table(source, HOUR_COLUMNS), _by_day, 24
    else:
        raise source.error(
            "has no columns of time and of each hour's own rain in mm; name them time and "
            "rain_mm (daily and accumulated rain, and hours of rain, cannot be used)"
        )
    if len(table) * each_row > MOST_READINGS:
        raise source.error(f"has over {MOST_READINGS:,} readings; keep the storm's rows")
    return list(read(table, station)), table.remarks


def _by_row(table: Table, station: str) -> Iterator[Reading]:
    kinds = ((HOURLY, 60), (TEN_MINUTE, 10), (AMOUNT, 0))
    name, interval = next((n, each) for names, each in kinds if (n := _only(table, names)))
    times, dates = _only(table, TIME), _only(table, DATE)
    if times.endswith(("_day", "_month")) or re.search(r"觀測時間\((day|month)\)", table.titles):
        raise table.source.error(DAILY)
    zone = UTC if times.endswith("_utc") or dates.endswith("_utc") else TAIWAN_TIME
    # CODiS repeats its header in English.
    rows = [
        row
        for row, cell in enumerate(table.texts(name))
        if cell[:1].isdigit() or column_name(cell) not in (*AMOUNT, "mm")
    ]
    if times:
        rows = [row for row in rows if table.columns[times][row].lower() not in TOTALS]
    if dates:
        rows = [row for row in rows if table.columns[dates][row].lower() not in TOTALS]
    stamps = stamps_in(table, rows, dates, times)
    days = read_days(table.source, [stamp.day for stamp in stamps.values()])
    amounts, gauges = amounts_in(table, name), gauges_in(table, rows, station)
    check_no_hidden_gauges(table, {row: (gauges[row], stamps[row]) for row in rows})
    for row, stamp in stamps.items():
        day, clock = days[stamp.day], read_clock(stamp.clock or "0:00")
        if not (day and clock):
            shown = f"{stamp.day} {stamp.clock}".strip()[:40]
            cause = f"{shown!r} is not a time; write it like 2009-08-06 01:00"
            raise table.row_error(row, cause)
        if interval and stamp.range_min not in (0, interval):
            cause = f"spans {stamp.range_min} minutes, but {name} is of {interval}; name it rain_mm"
            raise table.row_error(row, cause)
        yield Reading(
            table.source.name,
            gauges[row],
            minute_of(day, clock, zone),
            *amounts[row],
            interval_min=interval or stamp.range_min,
            clock_min=clock.minutes,
            hour_numbered=stamp.clock.isdigit(),
            is_range=bool(stamp.range_min),
        )


def _by_day(table: Table, station: str) -> Iterator[Reading]:
    # CODiS lays out temperature and wind in just the same way.
    if not _OF_RAIN.search(f"{table.source.stem}\n{table.titles}"):
        raise table.source.error(
            "nothing says that this table of days by hours is of rain; if it is, name it as "
            "CODiS does, like 467530-2009-08-Precipitation-hour.csv"
        )
    hours = {name: HOUR_COLUMNS[name] for name in table.columns if name in HOUR_COLUMNS}
    amounts = {name: amounts_in(table, name) for name in hours}
    cells = table.texts(_only(table, DATE) or next(iter(table.columns)))
    month = named_date(table, MONTH)
    if not month and any(re.fullmatch(r"\d\d?", cell) for cell in cells):
        raise table.source.error("gives no month; put it in the file's name, like 2009-08")
    texts = {
        row: f"{month}/{cell}" if len(cell) <= 2 else cell
        for row, cell in enumerate(cells)
        if cell.lower() not in TOTALS
    }
    days = read_days(table.source, list(texts.values()))
    file, gauges = table.source.name, gauges_in(table, list(texts), station)
    check_no_hidden_gauges(table, {row: (gauges[row], text) for row, text in texts.items()})
    for row, text in texts.items():
        if day := days[text]:
            for name, hour in hours.items():
                minute = minute_of(day, Clock(60 * hour), TAIWAN_TIME)
                yield Reading(file, gauges[row], minute, *amounts[name][row], 60, 60 * hour, True)
        # A short month may keep its empty rows.
        elif not all(math.isnan(amounts[name][row][0]) for name in hours):
            raise table.row_error(row, f"{text[:30]!r} is not a date; check the day and the month")


def _only(table: Table, names: Collection[str]) -> str:
    found = [name for name in table.columns if name in names]
    if len(found) > 1:
        raise table.source.error(f"{found[0]} and {found[1]} may be the same thing; remove one")
    return "".join(found)
