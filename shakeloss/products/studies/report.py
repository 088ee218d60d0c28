"""A study's report: one self-contained, printable page."""

import base64
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from shakeloss.products.studies import marks
from shakeloss.products.studies.page import Pages
from shakeloss.products.studies.plain import plain
from shakeloss.products.studies.study import Column, Table
from shakeloss.products.text import MISSING, flatten, percent

# A table of hours ends with its worst, so one of up to five days is shown whole.
_WHOLE_UP_TO, _FIRST_ROWS = 121, 30
# Bytes, since a Chinese character is wider than a letter.
_LONGEST_WORD_BYTES = 13


def write_report(pages: Pages, summary: dict[str, Any], folder: Path) -> None:
    """The pictures are read from `folder` one at a time, as the page is written."""
    pieces = _template().generate(
        summary=summary,
        text=pages.text,
        language=pages.text.language,
        say=pages.say,
        colours=marks.COLOURS,
        embedded=lambda name: base64.b64encode((folder / name).read_bytes()).decode("ascii"),
        rows={table.name: _first_rows(table, pages) for table in pages.study.tables},
        settings={key: _setting(value) for key, value in flatten(summary["settings"]).items()},
    )
    with (folder / "report.html").open("w", encoding="utf-8") as stream:
        stream.writelines(pieces)


def shown(value: Any, column: Column, pages: Pages) -> str:
    if value is None or value == "":
        return MISSING
    if term := column.terms.get(str(value).lower() if isinstance(value, bool) else str(value)):
        return pages.say(term)
    if isinstance(value, bool):
        return pages.say("report.yes" if value else "report.no")
    if column.shown_as == "text" or not isinstance(value, int | float):
        return str(value)
    if column.shown_as == "percent":
        return percent(value)
    if column.shown_as == "money" and 0 < value < 1:
        return "<1"
    # An expected count of 0.4 deaths is not none.
    if abs(value) >= 100 or column.shown_as == "money":
        return f"{value:,.0f}"
    # A factor of safety of 0.9996 must not read as 1.
    return f"{value:.3g}" if value == 1 or f"{value:.3g}" != "1" else f"{value:.6g}"


def _first_rows(table: Table, pages: Pages) -> list[tuple[str, ...]]:
    first = table.rows if len(table.rows) <= _WHOLE_UP_TO else table.rows.head(_FIRST_ROWS)
    columns = [
        [shown(value, column, pages) for value in plain(first[column.key].tolist())]
        for column in table.columns
    ]
    return list(zip(*columns, strict=True))


def _setting(value: Any) -> str:
    if isinstance(value, dict):
        return "(" + ", ".join(f"{key}: {_setting(each)}" for key, each in value.items()) + ")"
    if isinstance(value, list):
        return ", ".join(map(_setting, value)) or MISSING
    if isinstance(value, float):
        return f"{value:.9g}"
    return MISSING if value is None else str(value)


def _is_brief(cell: str) -> bool:
    """Its words are never broken. A longer one could push the table off the paper."""
    return all(len(word.encode()) <= _LONGEST_WORD_BYTES for word in cell.split())


@cache
def _template() -> Template:
    environment = Environment(
        loader=PackageLoader("shakeloss.products", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["brief"] = _is_brief
    return environment.get_template("studies/report.html")
