"""Which gauge each row of a rain table is of, and whether it is the one that was asked for."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Hashable, Sequence

from shakeloss.errors import InputError
from shakeloss.formats.rain_columns import CODE, DATE_PARTS, HOUR_COLUMNS, KNOWN, NAME
from shakeloss.formats.table import Table
from shakeloss.notices import first_few

Gauge = tuple[str, str]  # its code and its name, where the table gives them
UNNAMED: Gauge = ("", "")

# A Chinese name has no spaces around it, and 阿里山鄉 and 南阿里山 are not the gauge 阿里山.
_BEFORE = r"(?<![^\W_a-z\d])"
_AFTER = r"(?:(?![^\W_a-z\d])|(?=測?站|氣象站|時?雨量|逐時|降[雨水]))"
_NUMBER = re.compile(r"-?[\d.,]+")
_RENAME = "if it holds the gauges, name it station and choose one with --station"


def gauges_in(table: Table, rows: Sequence[int], asked: str) -> dict[int, Gauge]:
    """By row. A table that lists no gauge is of the one asked for only if it says so."""
    codes, names = (table.texts(_column(table, each)) for each in (CODE, NAME))
    # A code may stand beside only the first of its name's rows.
    code_of = {names[row]: codes[row] for row in rows if names[row] and codes[row]}
    written = {row: (codes[row] or code_of.get(names[row], ""), names[row]) for row in rows}
    gauges = _filled_down(table, written)
    if in_name := re.match(r"([0-9A-Z]\w\w\w\w\d)-\d{4}-", table.source.stem, re.ASCII):
        return {row: (code or in_name[1], name) for row, (code, name) in gauges.items()}
    if asked and set(gauges.values()) == {UNNAMED} and _bears_out(table, rows, asked):
        return dict.fromkeys(rows, ("", asked))
    return gauges


def check_no_hidden_gauges(table: Table, keys: dict[int, Hashable]) -> None:
    """Rows with one key, a gauge and a time, are two gauges' if another column parts them."""
    most = max(Counter(keys.values()).values(), default=1)
    if most == 1:
        return
    for name in _other_columns(table):
        cells = table.columns[name]
        values = {cells[row] for row in keys}
        pairs = {(cells[row], key) for row, key in keys.items()}
        # Serial numbers and measurements also differ between rows of one gauge.
        are_labels = len(values) == most or not any(map(_NUMBER.fullmatch, values))
        if are_labels and len(pairs) == len(keys):
            raise table.source.error(
                f"lists the same times for each {name} ({first_few(sorted(values))}); {_RENAME}"
            )


def chosen(gauges: Collection[Gauge], asked: str, name: str) -> set[Gauge]:
    """The ways in which the one gauge that is meant is written."""
    labels = first_few(sorted({label_of(gauge) or "(blank)" for gauge in gauges}))
    found = set(gauges)
    if asked:
        if found == {UNNAMED}:
            raise InputError(
                f"{name}: no column, file name or title says that its rain is of station "
                f"{asked!r}; if it is, add a station column or leave out --station"
            )
        found = {gauge for gauge in gauges if _plain(asked) in map(_plain, gauge)}
        if not found:
            raise InputError(f"{name}: has no station {asked!r}; give --station one of {labels}")
        # A name may stand beside only the first of its code's rows.
        found |= {(code, "") for code, _ in found if code} & set(gauges)
    titles = {title for _, title in found if title}
    if len({code or title for code, title in found}) > 1 or len(titles) > 1:
        raise InputError(f"{name}: holds several stations ({labels}); choose one with --station")
    return found


def label_of(gauge: Gauge) -> str:
    return " ".join(gauge).strip()


def _column(table: Table, names: Sequence[str]) -> str:
    return next((name for name in names if any(table.columns.get(name, ()))), "")


def _other_columns(table: Table) -> list[str]:
    used = {*KNOWN, *HOUR_COLUMNS, *DATE_PARTS[0], *DATE_PARTS[1]} - {*CODE, *NAME}
    used |= {_column(table, CODE), _column(table, NAME)}
    return [name for name in table.columns if name not in used]


def _filled_down(table: Table, gauges: dict[int, Gauge]) -> dict[int, Gauge]:
    """Merged cells leave a gauge only in its first row."""
    written = [gauge for gauge in gauges.values() if gauge != UNNAMED]
    if len(written) in (0, len(gauges)):
        return gauges
    if len(set(written)) == 1:
        return dict.fromkeys(gauges, written[0])
    heads_blocks = len(set(written)) == len(written)
    filled, above = {}, UNNAMED
    for row, gauge in gauges.items():
        if gauge == UNNAMED and (above == UNNAMED or not heads_blocks):
            raise table.row_error(row, "names no station, but the table has several; fill it in")
        filled[row] = above = above if gauge == UNNAMED else gauge
    return filled


def _bears_out(table: Table, rows: Sequence[int], asked: str) -> bool:
    wanted = _plain(asked)
    # So short a code may be a measurement, a word or part of a date.
    is_distinct = not re.fullmatch(r"[a-z]|[\d.]{1,4}", wanted)
    for name in _other_columns(table):
        cells = {table.columns[name][row] for row in rows} - {""}
        if wanted in map(_plain, cells):
            if len(cells) > 1:
                raise table.source.error(f"{asked!r} is in only some rows of {name}; {_RENAME}")
            if is_distinct or wanted.isalpha():
                return True
    before = r"(?<![a-z\d])" if wanted[0].isascii() else _BEFORE
    after = r"(?![a-z\d])" if wanted[-1].isascii() else _AFTER
    text = _plain(f"{table.source.stem}\n{table.titles}")
    is_mentioned = bool(re.search(before + re.escape(wanted) + after, text))
    return wanted == _plain(table.source.stem) or (is_distinct and is_mentioned)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()
