import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import shakeloss
from shakeloss.cli.curve_options import (
    AsJson,
    Confidence,
    Cov,
    Method,
    ModelFile,
    Plot,
    interval_words,
    prior_words,
)
from shakeloss.cli.terminal import say, saying_python_warnings


def fragility(
    table: Annotated[
        Path, Argument(metavar="TABLE", help="Counts by damage state, or a row a building.")
    ],
    method: Method = "likelihood",
    event: Annotated[
        Path | None, Option(metavar="FOLDER", help="Take the shaking from this replayed event.")
    ] = None,
    building_type: Annotated[
        str | None,
        Option("--type", metavar="NAME", help="The building type: rc2, rc3 or your own."),
    ] = None,
    measure: Annotated[
        str | None,
        Option(metavar="NAME", help="The shaking, such as pga_gal, sd_rc3_cm or psa_0.3s_gal."),
    ] = None,
    exclusive: Annotated[
        bool, Option("--exclusive", help="A state's count leaves out the worse states.")
    ] = False,
    no_crossing: Annotated[
        bool, Option("--no-crossing", help="Give the states one zeta, so that no curves cross.")
    ] = False,
    cov: Cov = 0.2,
    confidence: Confidence = 0.95,
    out: ModelFile = None,
    keep_shipped: Annotated[
        bool,
        Option("--keep-shipped", help="With --out: the worst states may keep the shipped curves."),
    ] = False,
    plot: Plot = None,
    as_json: AsJson = False,
) -> None:
    """Fit damage curves to a survey."""
    with saying_python_warnings():
        curves = shakeloss.fit_fragility(
            table,
            out,
            method=method,
            event=event,
            building_type=building_type,
            measure=measure,
            exclusive=exclusive,
            no_crossing=no_crossing,
            cov=cov,
            confidence=confidence,
            keep_shipped=keep_shipped,
            plot=plot,
        )
    print(json.dumps(curves, indent=1) if as_json else "\n".join(_lines(curves)))
    for path in filter(None, (out, plot)):
        say(f"Wrote {path}")


def _lines(curves: dict[str, Any]) -> Iterator[str]:
    first = next(iter(curves.values()))
    marks = f"{first['marks']}: " if first["marks"] else ""
    yield "{}{method} fit to {buildings:,} buildings, at {measure} {:.3g} to {:.3g}".format(
        marks, *first["valid_range"], **first
    )
    row, interval = (
        "{:10}{:>9}{:>9}  {:18}{:>7}  {:18}{:>14}",
        f"{first['confidence'] * 100:g}% interval",
    )
    yield row.format("state", "reached", "lambda", interval, "zeta", interval, "overdispersion")
    for state, each in curves.items():
        yield row.format(
            state,
            f"{each['reached']:,}",
            f"{each['lambda']:.3f}",
            interval_words(*each["lambda_interval"]),
            f"{each['zeta']:.3f}",
            interval_words(*each["zeta_interval"]),
            f"{each['overdispersion']:.1f}",
        ) + prior_words(each)
