import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import shakeloss
from shakeloss.cli.terminal import Language, printable, progress_display, say, say_where_to_look
from shakeloss.errors import InputError

_SHORT = {
    "loss": " (the loss may be greater)",
    "deaths": " (the deaths and zone may be worse)",
    "both": " (the loss, deaths and zone may be worse)",
}


def risk(
    study: Annotated[
        Path | None, Argument(metavar="[STUDY.toml]", help="Names the streams, flows and assets.")
    ] = None,
    example: Annotated[
        bool, Option("--example", help="Run three made-up streams, and keep their files to copy.")
    ] = False,
    flow: Annotated[
        list[str] | None,
        Option(
            metavar="YEARS=DEPTH[,SPEED]",
            help="In place of a study file: one return period's grids, or its FLO-2D folder or "
            "zip. Repeat it. The options down to --criterion go with it.",
        ),
    ] = None,
    assets: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A GIS file or a table. Repeat it.")
    ] = None,
    name: Annotated[str | None, Option(metavar="TEXT", help="Of the stream.")] = None,
    unit: Annotated[str | None, Option(metavar="m|ft", help="Of grids that do not say.")] = None,
    crs: Annotated[str | None, Option(metavar="EPSG:N", help="Of grids that do not say.")] = None,
    assets_crs: Annotated[
        str | None, Option(metavar="EPSG:N|grid", help="Of assets that do not say.")
    ] = None,
    no_data: Annotated[
        str | None, Option(metavar="dry|unknown", help="What no-data means in a depth grid.")
    ] = None,
    building_model: Annotated[
        str | None, Option(metavar="NAME", help="For buildings that have none, such as rc-depth.")
    ] = None,
    currency: Annotated[str | None, Option(metavar="TEXT", help="By default NT$.")] = None,
    road_cost: Annotated[
        float | None, Option(metavar="PER_M3", help="Of deposit on a road. By default NT$100.")
    ] = None,
    criterion: Annotated[
        str | None,
        Option(
            metavar="F,F[,SLOPE]",
            help="The F-N lines at one death: acceptable under the first, unacceptable over the "
            "second.",
        ),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where to publish.")] = Path("out"),
    language: Language = None,
    as_json: Annotated[bool, Option("--json", help="Print the results as JSON.")] = False,
) -> None:
    """Rank streams by annual loss and deaths, from flow grids."""
    with progress_display() as progress:
        found = shakeloss.debris_risk(
            study,
            out,
            example=example,
            flows=_flows(flow or []),
            assets=assets or (),
            name=name,
            unit=unit,
            crs=crs,
            assets_crs=assets_crs,
            no_data=no_data,
            building_model=building_model,
            currency=currency,
            road_cost_per_m3=road_cost,
            criterion=None if criterion is None else _numbers(criterion),
            language=language,
            progress=progress,
        )
    for notice in found["notices"]:
        say(f"warning: {notice['en']}")
    lines = map(printable, _table(found))
    print(json.dumps(found, indent=2) if as_json else "\n".join(lines), flush=True)
    folder = Path(found["folder"])
    if example:
        say(f"Its input files, to copy as a template, are in {folder / 'inputs'}")
    say_where_to_look(found["id"], folder, out)


def _flows(given: list[str]) -> dict[float, list[str]]:
    flows: dict[float, list[str]] = {}
    for text in given:
        period, _, paths = text.partition("=")
        try:
            years = float(period if paths else "")
        except ValueError:
            raise InputError(
                f"--flow {text}: is not YEARS=DEPTH[,SPEED]; write it like 100=depth.tif,speed.tif"
            ) from None
        if years in flows:
            raise InputError(f"--flow: {years:g} years is given twice; give each period once")
        flows[years] = paths.split(",")
    return flows


def _numbers(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise InputError(f"--criterion {text}: is not numbers; write it like 1e-5,1e-3") from None


def _figure(row: dict[str, Any], name: str, form: str) -> str:
    if (value := row[f"annual_{name}"]) is None:
        return "-"
    return (">= " if row["leaves_out"] in (name, "both") else "") + format(value, form)


def _table(found: dict[str, Any]) -> Iterator[str]:
    if found["example"]:
        yield "EXAMPLE: the flows, assets and criterion are made up."
    money = f"{found['currency']} a year"
    # The name comes last, since Chinese is twice as wide.
    yield f"rank {money:>16} {'deaths a year':>14}  {'F-N zone':<13} stream"
    rows = found["streams"]
    short = {row["leaves_out"] for row in rows} - {""}
    left_out = "both" if len(short) > 1 else "".join(short)
    total = found | {"rank": "", "zone": "", "name": "all streams", "leaves_out": left_out}
    for row in [*rows, total] if len(rows) > 1 else rows:
        loss, deaths = _figure(row, "loss", ",.0f"), _figure(row, "deaths", ".3g")
        yield (
            f"{row['rank']:>4} {loss:>16} {deaths:>14}  "
            f"{'-' if row['zone'] is None else row['zone']:<13} {row['name']}"
            f"{_SHORT.get(row['leaves_out'], '')}"
        )
    counts = found["assets"]
    yield (
        f"{counts['listed']:,} assets: {counts['reached']:,} reached by a flow "
        f"({counts['reached_unpriced']:,} of them in no sum of money), "
        f"{counts['partly_assessed']:,} partly assessed, {counts['not_assessed']:,} not assessed"
    )
