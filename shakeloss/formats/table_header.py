"""Finds a table's header among its titles, on one row or two."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest

from shakeloss.formats.cells import Merged
from shakeloss.formats.column_names import INVENTORY_WORDS, axis_of, column_name, column_names
from shakeloss.formats.workbook import Sheet

HEADER_WORDS = INVENTORY_WORDS | {"station", "vs30", "village_code", "count"}

_SEPARATORS = (",", "\t", ";", "|", "，", " ")
_TITLE_LINES = 30
# A header's cells may hold line breaks.
_HEADER_LINES = 40
_LONGEST_LINE = 20_000
_UNIT = re.compile(r"gals?|(percent_)?g|kine|c?m_s(ec)?(_?2|_s)?|m2?|s(ec)?|deg(rees?)?|度|公尺")
_UNIT_LABELS = ("", "unit", "units", "單位", "戶", "宅", "棟", "層", "人")


@dataclass(frozen=True)
class Header:
    """`last` is the number of its last line or row, and `cells` are as written."""

    names: list[str]
    cells: Sequence[str]
    last: int
    titles: str
    separator: str = ""


def text_header(text: str, known: Collection[str]) -> Header | None:
    """The line and separator that give the most column names that we know."""
    return _best(_text_candidates(text, known), known)


def sheet_header(sheet: Sheet, known: Collection[str]) -> Header | None:
    rows = list(islice(sheet.rows.items(), _TITLE_LINES + 1))
    candidates = []
    for index, (number, cells) in enumerate(rows[:_TITLE_LINES]):
        titles = "\n".join(" ".join(above) for _, above in rows[:index])
        header = Header(column_names(cells), cells, number, titles)
        candidates.append(_with_row_below(header, sheet.rows.get(number + 1, []), 1, known))
    return _best(candidates, known)


def _text_candidates(text: str, known: Collection[str]) -> Iterator[Header]:
    most = _TITLE_LINES + _HEADER_LINES
    lines = [line + "\n" for line in text[: most * _LONGEST_LINE].split("\n", most)[:most]]
    stated = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)
    separators = dict.fromkeys([*(stated[1] if stated else ""), *_SEPARATORS])
    for number, line in enumerate(lines[:_TITLE_LINES]):
        if len(line) > _LONGEST_LINE or "\x00" in line or not re.search(r"[^\W\d]", line):
            continue
        for separator in separators:
            if separator == '"' or (separator not in line and not line.count('"') % 2):
                continue
            reader = csv.reader(lines[number:], delimiter=separator, skipinitialspace=True)
            try:
                cells, height = next(reader), reader.line_num
                below = next(reader, [])
            except csv.Error:
                continue
            if separator == " " and _is_commented_out(cells, lines[number + height :]):
                cells = cells[1:]
            names = column_names(cells)
            # Prose that mentions longitude and latitude is not a header.
            if separator == " " and (
                _known(names, known) < 0.4 * len(names) or re.search("[,;:|]", line)
            ):
                continue
            header = Header(names, cells, number + height, "".join(lines[:number]), separator)
            # Blanks cannot show which column a unit is under.
            if separator == " " and len(below) != len(cells):
                below = []
            yield _with_row_below(header, below, reader.line_num - height, known)


def _is_commented_out(cells: Sequence[str], lines: Sequence[str]) -> bool:
    """NumPy and GMT put `# ` before a header, but a # may also head the rows' numbers."""
    if not cells or cells[0] not in ("#", "%"):
        return False
    rows = [line.split() for line in lines if line.strip() and line[0] not in "#%"]
    shorter = [row for row in rows if len(row) == sum(map(bool, cells)) - 1]
    is_numbered = all(re.fullmatch(r"\d{1,4}", row[0]) for row in shorter)
    return 2 * len(shorter) >= len(rows) and not is_numbered


def _with_row_below(
    header: Header, below: Sequence[str], height: int, known: Collection[str]
) -> Header:
    """Joined to a row of units, or to a row that divides its columns, as X and Y under TWD97."""
    lower = ["" if isinstance(cell, Merged) else cell.strip() for cell in below]
    words = [column_name(cell) for cell in lower]
    if not any(words) or any(re.fullmatch(r"[\d_]+", word) for word in words):
        return header
    are_units = all(_UNIT.fullmatch(word) or word in _UNIT_LABELS for word in words)
    # A station may be called G.
    are_units &= words[0] in _UNIT_LABELS or sum(map(bool, words)) > 1
    joined, group = [], ""
    for upper, cell in zip_longest(header.cells, lower, fillvalue=""):
        group = upper.strip() or (group if cell else "")
        word = column_name(cell)
        if are_units:
            repeated = not _UNIT.fullmatch(word) or column_name(upper).endswith(f"_{word}")
            joined.append(upper if repeated else f"{upper} {cell}")
        else:
            both = f"{group} {cell}"
            joined.append(both if _known(column_names([both]), known) else cell or upper)
    names = column_names(joined)
    # A title over a whole header is not part of it.
    least = max(_known(header.names, known), _known(column_names(lower), known))
    if not are_units and _known(names, known) <= least:
        return header
    return Header(names, header.cells, header.last + height, header.titles, header.separator)


def _best(candidates: Iterable[Header], known: Collection[str]) -> Header | None:
    scored = [((_known(each.names, known), len(each.names)), each) for each in candidates]
    return max(
        (pair for pair in scored if pair[0][0] > 1), key=lambda pair: pair[0], default=(0, None)
    )[1]


def _known(names: Sequence[str], more: Collection[str]) -> int:
    found = set()
    for name in names:
        if name in HEADER_WORDS or name in more or name.startswith("pga"):
            found.add(name)
        elif axis := axis_of(name):
            # X and Y alone may be anything, such as the components of a record.
            found.add("xy" if name in ("x", "y") else repr(axis))
    return len(found)
