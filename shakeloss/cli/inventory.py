import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import shakeloss
from shakeloss.cli.terminal import printable, say
from shakeloss.notices import first_few

Rc2Share = Annotated[
    float | None,
    Option(metavar="0..1", help="Share of dwellings of 1 to 3 storeys assumed to be 2-storey RC."),
]
Rc3Share = Annotated[float | None, Option(metavar="0..1", help="The same, for 3-storey RC.")]

_COLUMNS = ("input", "placed", "unplaced", "assessed", "not_assessed")
_ROWS_SHOWN = 3


def inventory(
    paths: Annotated[
        list[Path], Argument(metavar="PATH...", help="Files, folders or zips of exposure.")
    ],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write one inventory, and the unplaced rows.")
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="Settings, as TOML.")] = None,
    rc2_share: Rc2Share = None,
    rc3_share: Rc3Share = None,
    storey_height: Annotated[
        float | None,
        Option(metavar="METRES", help="The storey height of footprints that give only a height."),
    ] = None,
    taxonomy: Annotated[
        list[str] | None,
        Option(metavar="PATTERN=TYPE", help="Map an OpenQuake taxonomy to a type. Repeatable."),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the whole summary as JSON.")] = False,
) -> None:
    """Import, check and summarise schools, dwellings and buildings."""
    pairs = [each.rpartition("=") for each in taxonomy or ()]
    if not all(pattern and kind for pattern, _, kind in pairs):
        raise shakeloss.InputError("--taxonomy: give PATTERN=TYPE, such as 'CR/*/H:2=rc2'")
    summary = shakeloss.import_inventory(
        paths,
        out,
        config=config,
        rc2_share=rc2_share,
        rc3_share=rc3_share,
        storey_height_m=storey_height,
        taxonomy={pattern: kind for pattern, _, kind in pairs} or None,
    )
    if as_json:
        print(json.dumps(summary, indent=1, ensure_ascii=False))
        return
    for line in _lines(summary):
        print(printable(line), flush=True)
    for warning in summary["warnings"]:
        say(f"warning: {warning}")


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    for kind in Counter(each["kind"] for each in summary["files"]):
        names = [
            each["name"].rpartition("/")[2] for each in summary["files"] if each["kind"] == kind
        ]
        yield f"{kind}: {first_few(names, 3)}"
    yield ""
    yield " " * 10 + "".join(f"{name.replace('_', ' '):>14}" for name in _COLUMNS)
    for unit, totals in summary["totals"].items():
        yield f"{unit:10}" + "".join(f"{_count(totals[name]):>14}" for name in _COLUMNS)
    yield ""
    yield "Assessed: covered by a damage curve. A building with storeys also gets a damage index."
    for unit, totals in summary["totals"].items():
        if types := [f"{kind or 'no type'} {_count(n)}" for kind, n in totals["by_type"].items()]:
            yield f"{unit.capitalize()} by type: {first_few(types)}"
    if matched := summary["assumed"]["villages_spread"].get("households"):
        yield f"Villages matched to their households: {matched:,}"
    if zoned := summary["villages_with_design_zone"]:
        left = summary["assumed"]["design_from_settings"]
        yield f"Villages with a design zone: {zoned:,}. Buildings in none: {left:,}"
    if lacking := summary["townships_without_dwellings"]:
        yield f"Townships with no row of dwellings: {first_few(lacking)}"
    yield from _unplaced(summary)
    if summary["written"]:
        yield f"Wrote {' and '.join(summary['written'])}"


def _unplaced(summary: dict[str, Any]) -> Iterator[str]:
    rows = summary["unplaced_rows"]
    for unit, count in Counter(row["unit"] for row in rows).items():
        yield f"Rows of {unit} not placed: {count:,}"
        for row in [row for row in rows if row["unit"] == unit][:_ROWS_SHOWN]:
            yield "  " + ": ".join(dict.fromkeys([row["source"], row["name"], row["reason"]]))
    if rows and not summary["written"]:
        yield "--out or --json lists every one."


def _count(value: float) -> str:
    return f"{value:,.2f}".removesuffix(".00")
