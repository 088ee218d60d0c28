"""The times of a rain table, with the day's last hour as CWA writes it: 24, 24:00 or 23:59."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache

from shakeloss.formats.dates import LONG_ORDERS, SHORT_ORDERS, read_date
from shakeloss.formats.sources import Source

DAY_MIN = 1440

_CLOCK = re.compile(
    r"(?P<before>上午|下午)? ?(?P<hour>\d\d?)"
    r"(?:[:時点點](?:(?P<minute>[0-5]\d)分?(?::(?P<second>[0-5]\d(?:\.\d+)?))?)?|[.,]0+|h)?"
    r" ?(?P<after>[ap]m)? ?(?P<utc>z|utc|gmt)?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<part>\d\d)?)?"
)
_DATE_AND_CLOCK = re.compile(r"(.{5,}?\d[日號.]?)(?:[ t]+|(?<=日))((?:[上下]午 ?)?\d\d?(?!\d).*)")
_DATE_AND_DIGITS = re.compile(r"(\d{7,8}|\d{3,4}[-/.]\d\d?[-/.]\d\d?)[ t](\d\d)(\d\d)")
_END = r"(\d\d?)(?::?([0-5]\d)(:00)?)?[時点點h]?"
_RANGE = re.compile(rf"{_END} ?(?:[-–—~〜至到]|to) ?{_END}")
# How workbooks hand over a cell that holds only a time of day.
_WORKBOOK_CLOCK = re.compile(r"time |1899-12-3[01] ")
_WORKBOOK_DAY_END = ("time 1 day, 0:00:00", "1900-01-01")


@dataclass(frozen=True)
class Clock:
    minutes: int  # after the day's start
    zone: tzinfo | None = None


@lru_cache(maxsize=4096)
def read_clock(cell: str) -> Clock | None:
    text = _plain(cell)
    if text in _WORKBOOK_DAY_END:
        return Clock(DAY_MIN)
    if not (found := _CLOCK.fullmatch(_WORKBOOK_CLOCK.sub("", text))):
        return None
    hour = int(found["hour"])
    if half := found["before"] or found["after"]:
        hour = hour % 12 + 12 * (half in ("下午", "pm"))
    minutes = 60 * hour + int(found["minute"] or 0) + round(float(found["second"] or 0) / 60)
    zone: tzinfo | None = UTC if found["utc"] else None
    if found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["part"] or 0))
        zone = timezone(offset if found["sign"] == "+" else -offset)
    if minutes > DAY_MIN:
        return None
    return Clock(DAY_MIN if minutes == DAY_MIN - 1 else minutes, zone)


@lru_cache(maxsize=4096)
def read_range(cell: str) -> tuple[int, int] | None:
    """Its start and its end, in minutes after the day's start."""
    found = _RANGE.fullmatch(_plain(cell))
    # An offset from UTC has no seconds, so 01:00:00-02:00 is not a range.
    if not found or found[3] != found[6]:
        return None
    start, end = (60 * int(found[group]) + int(found[group + 1] or 0) for group in (1, 4))
    return (start, end) if max(start, end) <= DAY_MIN else None


def split_stamp(cell: str) -> tuple[str, str]:
    """The date and the time of day, which is "" if there is none."""
    text = _plain(cell)
    if digits := re.fullmatch(r"(\d{8}|1\d{6})(\d\d)(\d\d)?(00)?", text):
        return digits[1], f"{digits[2]}:{digits[3] or '00'}"
    if digits := _DATE_AND_DIGITS.fullmatch(text):
        return digits[1], f"{digits[2]}:{digits[3]}"
    if serial := re.fullmatch(r"(\d{5})[.,](\d+)", text):
        return serial[1], "{}:{:02}".format(*divmod(round(float(f"0.{serial[2]}") * DAY_MIN), 60))
    found = _DATE_AND_CLOCK.fullmatch(text)
    return (found[1], found[2]) if found else (text, "")


def read_days(source: Source, cells: Sequence[str]) -> dict[str, date | None]:
    """In the one order of day, month and year that keeps the record together."""
    distinct = list(dict.fromkeys(cells))
    if all(re.match(r"\d{3,4}\D|\d{7}|$", cell) for cell in distinct):
        return {cell: read_date(cell, "roc", "dmy") for cell in distinct}
    readings = {
        tuple(read_date(cell, short, long) for cell in distinct)
        for short in SHORT_ORDERS
        for long in LONG_ORDERS
    }
    best, *others = sorted(readings, key=_scatter)
    if others and _scatter(others[0]) == _scatter(best):
        cell = next(c for c, a, b in zip(distinct, best, others[0], strict=True) if a != b)
        raise source.error(f"the date {cell!r} can be read in two ways; write it like 2009-08-06")
    return dict(zip(distinct, best, strict=True))


def minute_of(day: date, clock: Clock, zone: tzinfo) -> int:
    """Since 1970 began in UTC."""
    midnight = datetime.combine(day, time(), clock.zone or zone)
    return round((midnight + timedelta(minutes=clock.minutes)).timestamp() / 60)


def _scatter(days: Sequence[date | None]) -> tuple[int, int]:
    read = [day for day in days if day]
    return len(days) - len(read), (max(read) - min(read)).days if read else 0


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).strip().lower()
