"""Mends the headers of rain tables that the shared reader of tables would not find."""

import re
from collections.abc import Sequence
from dataclasses import replace

from shakeloss.formats.column_names import column_name
from shakeloss.formats.dates import readings as date_readings
from shakeloss.formats.rain_columns import AMOUNT, HOURLY, TEN_MINUTE, TIME
from shakeloss.formats.rain_times import split_stamp
from shakeloss.formats.sources import Source
from shakeloss.formats.text import decode, head
from shakeloss.formats.workbook import is_workbook, sheets_of

_ARCHIVE_HEAD = re.compile(rb"(\xef\xbb\xbf)?((?:\*.*\n|\r?\n)*)# *(stno\b.*\n)")
_UNNAMED = re.compile(r'(?:""|"?Unnamed: 0"?)?([,;\t])')


def without_legend(source: Source) -> Source:
    """CWA's archive opens with many lines of *, and a # that would pass for a column.

    Blank lines take the legend's place, so that the readings keep their line numbers.
    """
    if not (found := _ARCHIVE_HEAD.match(source.data)):
        return source
    mark, legend, header = found.groups(b"")
    blanks = b"\n" * legend.count(b"\n")
    return replace(source, data=mark + header + blanks + source.data[found.end() :])


def with_index_named(source: Source) -> Source | None:
    """pandas leaves its first column, of times, with no name. None if the table is not so."""
    if is_workbook(source):
        sheets = sheets_of(source)
        if len(sheets) != 1:
            return None
        rows = sheets[0].rows
        header, first = rows.get(1), rows.get(2)
        if header and first and not header[0] and _is_indexed(header, first):
            return replace(sheets[0], rows={**rows, 1: ["time", *header[1:]]})
        return None
    lines = head(source).split("\n", 2)
    found = _UNNAMED.match(lines[0])
    if found and len(lines) > 1 and _is_indexed(*(line.split(found[1]) for line in lines[:2])):
        return replace(source, data=f"time{decode(source)[found.start(1) :]}".encode())
    return None


def _is_indexed(header: Sequence[str], first: Sequence[str]) -> bool:
    names = set(map(column_name, header))
    day, _ = split_stamp(first[0].strip('"'))
    # A row's number may pass for a spreadsheet's date.
    is_dated = not day.isdigit() and bool(date_readings(day))
    return is_dated and names.isdisjoint(TIME) and bool(names & {*HOURLY, *TEN_MINUTE, *AMOUNT})
