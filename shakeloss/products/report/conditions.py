"""The report's section on instrumented buildings."""

import base64
from pathlib import Path

from shakeloss.products.conditions import TO_INSPECT, name_of, to_inspect
from shakeloss.products.report.cells import Cell, Section, Table
from shakeloss.products.results import Results
from shakeloss.products.text import Text

_NAMED = 5
_MOST_CHARTS = 6
_STYLES = dict.fromkeys(TO_INSPECT, "background:#c40018;color:#fff") | {
    "no_change": "background:#e3f4ec;color:#00543f",
    "pending": "background:#e6ebf0",
}
_UNKNOWN_STYLE = "background:#fff6d9;color:#5c4500"


def conditions_headline(results: Results, text: Text) -> str:
    if not (names := [name_of(each) for each in to_inspect(results.summary)]):
        return ""
    shown = names[:_NAMED] + ["…"] * (len(names) > _NAMED)
    return text("instrumented.headline", names=text("report.separator").join(shown))


def conditions_section(results: Results, text: Text) -> Section | None:
    if not results.health:
        return None
    rows = [
        [
            Cell(name_of(each), detail=each["id"] if each["name"] else "", is_name=True),
            Cell(
                text(f"instrumented.status.{each['status']}"),
                style=_STYLES.get(each["status"], _UNKNOWN_STYLE),
            ),
            Cell(each["finding"][text.language], is_name=True),
        ]
        for each in results.health
    ]
    table = Table(["instrumented_building", "condition", "finding"], rows)
    drill = [text("instrumented.drill")] * results.summary["scenario"]
    return Section(text("instrumented.heading"), [*drill, table, text("instrumented.scope")])


def condition_charts(results: Results, folder: Path) -> list[dict[str, str]]:
    """Of the worst few. The others' are in the version's folder."""
    charts = [(name_of(each), each["chart"]) for each in results.health if each["chart"]]
    return [
        {"title": title, "base64": base64.b64encode((folder / name).read_bytes()).decode("ascii")}
        for title, name in charts[:_MOST_CHARTS]
    ]
