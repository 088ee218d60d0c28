import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

import shakeloss
from shakeloss.cli.measure import Unit
from shakeloss.cli.terminal import printable, say

health = Typer(no_args_is_help=True, help="Find the damaged storey of an instrumented building.")

AsJson = Annotated[bool, Option("--json", help="Print the whole result as JSON.")]
Language = Annotated[str, Option(metavar="en|zh-TW", help="Language of the text and the charts.")]


@health.command()
def baseline(
    building: Annotated[Path, Argument(metavar="BUILDING", help="The building file, as TOML.")],
    records: Annotated[
        list[Path] | None,
        Argument(metavar="[EVENT]...", help="A folder, zip or table for each healthy event."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.json", help="Store the baseline, and a plot beside it.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Overwrite an earlier baseline.")] = False,
    only: Annotated[
        list[str] | None,
        Option(metavar="PATTERN", help="The file names of one event among many. Repeatable."),
    ] = None,
    unit: Unit = None,
    language: Language = "en",
    as_json: AsJson = False,
) -> None:
    """Identify a healthy building's modes, or take them as typed."""
    from shakeloss.api.health_arguments import language_of
    from shakeloss.products.diagnosis_lines import baseline_lines

    summary = shakeloss.health_baseline(
        building, records or (), out, only=only or (), unit=unit, replace=replace, language=language
    )
    _show(summary, baseline_lines(summary, language_of(language)), as_json)


@health.command()
def check(
    baseline: Annotated[
        Path, Argument(metavar="BASELINE", help="The file from health baseline --out.")
    ],
    records: Annotated[
        list[Path] | None,
        Argument(metavar="[RECORDS]...", help="Files, folders or zips of one event."),
    ] = None,
    frequencies: Annotated[
        list[str] | None,
        Option(
            metavar="[DIRECTION=]HZ,HZ,...",
            help="In place of records, lowest first. Repeat it for a second direction.",
        ),
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE.png", help="Draw the bar charts.")] = None,
    only: Annotated[
        str | None, Option(metavar="PATTERN", help="The file names of one event among many.")
    ] = None,
    unit: Unit = None,
    language: Language = "en",
    as_json: AsJson = False,
) -> None:
    """Screen a building for lost stiffness after an event. This is not an inspection."""
    from shakeloss.api.health_arguments import language_of
    from shakeloss.products.diagnosis_lines import diagnosis_lines

    if frequencies and any(re.fullmatch(r"[\d.,]+", str(each)) for each in records or ()):
        raise shakeloss.InputError("--frequencies: join them by commas alone, as in 1.03,3.16")
    summary = shakeloss.health_check(
        baseline,
        records or (),
        out,
        frequencies=_frequencies(frequencies) if frequencies else None,
        only=only,
        unit=unit,
        language=language,
    )
    _show(summary, diagnosis_lines(summary, language_of(language)), as_json)


def _frequencies(given: list[str]) -> list[float] | dict[str, list[float]]:
    found = {}
    for each in given:
        name, _, numbers = each.rpartition("=")
        try:
            found[name.strip()] = list(map(float, re.split(r"[\s,，、]+", numbers.strip(" ,"))))
        except ValueError:
            raise shakeloss.InputError(
                f"--frequencies: {each!r} is not a list of numbers; give one like 1.03,3.16"
            ) from None
    if len(found) < len(given) or ("" in found and len(found) > 1):
        raise shakeloss.InputError("--frequencies: give it once a direction, as in x=1.03,3.16")
    return found.get("", found)


def _show(summary: dict[str, Any], lines: Iterable[str], as_json: bool) -> None:
    if as_json:
        print(json.dumps(summary, indent=1, ensure_ascii=False, allow_nan=False), flush=True)
    else:
        print("\n".join(map(printable, lines)), flush=True)
    for warning in summary["warnings"]:
        say(f"warning: {warning}")
