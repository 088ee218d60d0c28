"""Each row's date and time of day, in forms that only a whole column can settle."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from shakeloss.formats.rain_columns import DATE_PARTS
from shakeloss.formats.rain_times import DAY_MIN, read_clock, read_range, split_stamp
from shakeloss.formats.table import Table

DAILY = "holds daily rain, but the model needs each hour's; download the hourly table"

MONTH = r"(?<!\d)((?:19|20)\d\d|1\d\d(?=[年/]))[-_/.年]? ?(1[0-2]|0[1-9]|(?<=\D)[1-9])"
_DAY = MONTH + r"[-_/.月]? ?([0-3]\d|(?<=\D)[1-9])"


@dataclass(frozen=True, slots=True)
class Stamp:
    day: str
    clock: str  # the end of a range
    range_min: int = 0


def stamps_in(table: Table, rows: Sequence[int], dates: str, times: str) -> dict[int, Stamp]:
    texts = _texts(table, rows, dates, times)
    if texts and not any(clock for _, clock in texts):
        is_daily = len(set(texts)) > len(texts) / 2
        raise table.source.error(DAILY if is_daily else "has no column of hours; name it time")
    clocks = _with_colons([clock for _, clock in texts])
    stamps = {
        row: Stamp(day, clock) for row, (day, _), clock in zip(rows, texts, clocks, strict=True)
    }
    return _dated(table, _ends_of_ranges(table, stamps))


def named_date(table: Table, pattern: str) -> str:
    """The one date in the file's name, or else above its header."""
    for text in (table.source.stem, table.titles):
        if found := set(re.findall(pattern + r"(?!\d)", text)):
            return "/".join(found.pop()) if len(found) == 1 else ""
    return ""


def _texts(table: Table, rows: Sequence[int], dates: str, times: str) -> list[tuple[str, str]]:
    parts = next((each for each in DATE_PARTS if set(each) <= table.columns.keys()), ())
    days, clocks = table.texts(dates), table.texts(times)
    if parts and not dates:
        days = _joined([table.texts(part) for part in parts])
    if not times:
        return [split_stamp(days[row]) for row in rows]
    if any(split_stamp(clocks[row])[1] and not _is_clock(clocks[row]) for row in rows):
        return [split_stamp(clocks[row]) for row in rows]
    if dates or parts:
        return [(split_stamp(days[row])[0], clocks[row] or "?") for row in rows]
    if all(len(clocks[row]) > 4 and not _is_clock(clocks[row]) for row in rows):
        return [split_stamp(clocks[row]) for row in rows]
    if day := named_date(table, _DAY):
        return [(day, clocks[row] or "?") for row in rows]
    raise table.source.error(
        "gives no date; add a date column, or name a day's table as CODiS does, like "
        "467530-2009-08-08.csv"
    )


def _is_clock(cell: str) -> bool:
    return bool(read_clock(cell) or read_range(cell))


def _joined(parts: Sequence[Sequence[str]]) -> list[str]:
    """Merged cells leave a year or a month only in its first row."""
    days, year, month = [], "", ""
    for own_year, own_month, day in zip(*parts, strict=True):
        year, month = own_year or year, own_month or month
        days.append(f"{year}/{month}/{day}" if day else "")
    return days


def _with_colons(clocks: list[str]) -> list[str]:
    """0100 is 01:00, and so is 100 once a spreadsheet has dropped the zero."""
    numbers = {clock for clock in clocks if re.fullmatch(r"[0-9]{1,4}", clock)}
    # Among plain hours, 100 is a slip.
    if all(len(each) <= 2 for each in numbers) or any(
        len(each) < 4 and int(each) % 10 for each in numbers
    ):
        return clocks
    return [
        f"{int(each) // 100:02}:{each[-2:]:0>2}" if each in numbers else each for each in clocks
    ]


def _ends_of_ranges(table: Table, stamps: dict[int, Stamp]) -> dict[int, Stamp]:
    ranges = {row: found for row, stamp in stamps.items() if (found := read_range(stamp.clock))}
    starts, ends = ({each[side] for each in ranges.values()} for side in (0, 1))
    # 07:00-08:00 may also be a time west of Greenwich, but an offset stays as the hours pass.
    are_offsets = len(starts) >= 2 * len(ends) and len(ends) <= 2
    if are_offsets and all(read_clock(stamps[row].clock) for row in ranges):
        return stamps
    ended = {}
    for row, stamp in stamps.items():
        shown = repr(stamp.clock[:40])
        if row not in ranges:
            cause = f"{shown} is not a range of hours, as other rows are; write all times alike"
            raise table.row_error(row, cause)
        start, end = ranges[row]
        # 00:01-01:00 and 00:00-00:59 are both the hour to 01:00.
        start, end = start - (start % 10 == 1), end + (end % 10 == 9)
        if (length := (end - start) % DAY_MIN or DAY_MIN) not in (10, 60):
            cause = f"{shown} spans {length} minutes; give each hour's own rain"
            raise table.row_error(row, cause)
        ended[row] = Stamp(stamp.day, f"{end // 60}:{end % 60:02}", length)
    return ended


def _dated(table: Table, stamps: dict[int, Stamp]) -> dict[int, Stamp]:
    """Merged cells leave a date only in its first row. It holds while the hours run on."""
    if all(stamp.day for stamp in stamps.values()):
        return stamps
    dated: dict[int, Stamp] = {}
    day, last, direction, is_closed = "", 0, 0, False
    for row, stamp in stamps.items():
        clock = read_clock(stamp.clock)
        minutes = clock.minutes if clock else 0
        if stamp.day:
            day, is_closed = stamp.day, False
        elif clock:
            step = (minutes > last) - (minutes < last) if minutes and last else 0
            if not day or step * direction < 0 or (is_closed and minutes):
                cause = "has no date, and does not follow on from a dated row; give its date"
                raise table.row_error(row, cause)
            # 00:00 may stand at either end of a day, but not within it.
            direction, is_closed = direction or step, is_closed or bool(last and not minutes)
        dated[row], last = replace(stamp, day=day) if clock else stamp, minutes
    return dated
