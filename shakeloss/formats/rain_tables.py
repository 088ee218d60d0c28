"""A rain table's readings: a row for each time, or CODiS's month of days by hours."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC

from shakeloss.formats.column_names import column_name
from shakeloss.formats.rain_columns import (
    AMOUNT,
    CODE,
    DATE,
    DATE_PARTS,
    HOUR_COLUMNS,
    HOURLY,
    KNOWN,
    NAME,
    TEN_MINUTE,
    TIME,
    TOTALS,
    amounts_in,
)
from shakeloss.formats.rain_times import Clock, minute_of, read_clock, read_days, split_stamp
from shakeloss.formats.sources import Source
from shakeloss.formats.table import Table, header_of, read_table
from shakeloss.formats.text import TAIWAN_TIME

MOST_READINGS = 1_000_000
DAILY = "holds daily rain, but the model needs each hour's; download the hourly table"

_MONTH = r"(?<!\d)((?:19|20)\d\d|1\d\d(?=[年/]))[-_/.年]? ?(1[0-2]|0[1-9]|(?<=\D)[1-9])"
_DAY = _MONTH + r"[-_/.月]? ?([0-3]\d|(?<=\D)[1-9])"
_OF_RAIN = re.compile(r"rain|preci?p(?!.*duration|hour)|雨|降水(?![時日])", re.IGNORECASE)
_ARCHIVE_HEAD = re.compile(rb"(\xef\xbb\xbf)?((?:\*.*\n|\r?\n)*)# *(stno\b.*\n)")


@dataclass(frozen=True, slots=True)
class Reading:
    """`minute` ends its interval. `fault` matters only if the reading is in the window."""

    station: tuple[str, str]  # its code and its name, where the table gives them
    minute: int
    amount_mm: float  # NaN if the gauge gave none
    counted_later: bool
    fault: str
    interval_min: int  # 0 if the column's name does not say
    clock_min: int
    hour_numbered: bool


def readings_in(source: Source) -> tuple[list[Reading], list[str]]:
    """With the table reader's remarks."""
    source = _without_legend(source)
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
    return list(read(table)), table.remarks


def _without_legend(source: Source) -> Source:
    """CWA's archive opens with many lines of *, and a # that would pass for a column.

    Blank lines take the legend's place, so that the readings keep their line numbers.
    """
    if not (found := _ARCHIVE_HEAD.match(source.data)):
        return source
    mark, legend, header = found.groups(b"")
    blanks = b"\n" * legend.count(b"\n")
    return replace(source, data=mark + header + blanks + source.data[found.end() :])


def _by_row(table: Table) -> Iterator[Reading]:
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
    stamps = _stamps(table, rows, dates, times)
    days, amounts = read_days(table.source, [day for day, _ in stamps]), amounts_in(table, name)
    stations = _stations(table)
    for row, (day_text, clock_text) in zip(rows, stamps, strict=True):
        day, clock = days[day_text], read_clock(clock_text or "0:00")
        if not (day and clock):
            stamp = f"{day_text} {clock_text}".strip()[:40]
            cause = f"{stamp!r} is not a time; write it like 2009-08-06 01:00"
            raise table.row_error(row, cause)
        minute, numbered = minute_of(day, clock, zone), clock_text.isdigit()
        yield Reading(stations[row], minute, *amounts[row], interval, clock.minutes, numbered)


def _stamps(table: Table, rows: Sequence[int], dates: str, times: str) -> list[tuple[str, str]]:
    """Each row's date and time of day, as text."""
    parts = next((each for each in DATE_PARTS if set(each) <= table.columns.keys()), ())
    days, clocks = table.texts(dates), table.texts(times)
    if parts and not dates:
        days = ["/".join(cells) for cells in zip(*map(table.texts, parts), strict=True)]
    if not times:
        stamps = [split_stamp(days[row]) for row in rows]
    elif any(split_stamp(clocks[row])[1] and not read_clock(clocks[row]) for row in rows):
        stamps = [split_stamp(clocks[row]) for row in rows]
    elif dates or parts:
        stamps = [(split_stamp(days[row])[0], clocks[row] or "?") for row in rows]
    elif all(len(clocks[row]) > 4 and not read_clock(clocks[row]) for row in rows):
        stamps = [split_stamp(clocks[row]) for row in rows]
    elif day := _named_date(table, _DAY):
        stamps = [(day, clocks[row] or "?") for row in rows]
    else:
        raise table.source.error(
            "gives no date; add a date column, or name a day's table as CODiS does, like "
            "467530-2009-08-08.csv"
        )
    if stamps and not any(clock for _, clock in stamps):
        is_daily = len(set(stamps)) > len(stamps) / 2
        raise table.source.error(DAILY if is_daily else "has no column of hours; name it time")
    return stamps


def _by_day(table: Table) -> Iterator[Reading]:
    # CODiS lays out temperature and wind in just the same way.
    if not _OF_RAIN.search(f"{table.source.stem}\n{table.titles}"):
        raise table.source.error(
            "nothing says that this table of days by hours is of rain; if it is, name it as "
            "CODiS does, like 467530-2009-08-Precipitation-hour.csv"
        )
    hours = {name: HOUR_COLUMNS[name] for name in table.columns if name in HOUR_COLUMNS}
    amounts = {name: amounts_in(table, name) for name in hours}
    cells = table.texts(_only(table, DATE) or next(iter(table.columns)))
    month, stations = _named_date(table, _MONTH), _stations(table)
    if not month and any(re.fullmatch(r"\d\d?", cell) for cell in cells):
        raise table.source.error("gives no month; put it in the file's name, like 2009-08")
    texts = {
        row: f"{month}/{cell}" if len(cell) <= 2 else cell
        for row, cell in enumerate(cells)
        if cell.lower() not in TOTALS
    }
    days = read_days(table.source, list(texts.values()))
    for row, text in texts.items():
        if day := days[text]:
            for name, hour in hours.items():
                minute = minute_of(day, Clock(60 * hour), TAIWAN_TIME)
                yield Reading(stations[row], minute, *amounts[name][row], 60, 60 * hour, True)
        # A short month may keep its empty rows.
        elif not all(math.isnan(amounts[name][row][0]) for name in hours):
            raise table.row_error(row, f"{text[:30]!r} is not a date; check the day and the month")


def _only(table: Table, names: Collection[str]) -> str:
    found = [name for name in table.columns if name in names]
    if len(found) > 1:
        raise table.source.error(f"{found[0]} and {found[1]} may be the same thing; remove one")
    return "".join(found)


def _stations(table: Table) -> list[tuple[str, str]]:
    def cells(names: Sequence[str]) -> list[str]:
        texts = table.texts(next((name for name in names if name in table.columns), ""))
        # One station may be written only in its first row.
        written = set(texts) - {""}
        return [*written] * len(texts) if len(written) == 1 else texts

    in_name = re.match(r"([0-9A-Z]\w\w\w\w\d)-\d{4}-", table.source.stem, re.ASCII)
    default = in_name[1] if in_name else ""
    return [(code or default, name) for code, name in zip(cells(CODE), cells(NAME), strict=True)]


def _named_date(table: Table, pattern: str) -> str:
    """The one date in the file's name, or else above its header."""
    for text in (table.source.stem, table.titles):
        if found := set(re.findall(pattern + r"(?!\d)", text)):
            return "/".join(found.pop()) if len(found) == 1 else ""
    return ""
