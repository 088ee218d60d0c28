import sys
import warnings
from pathlib import Path
from typing import Annotated, Literal

import typer

import shakeloss
from shakeloss.cli.terminal import say

Unit = Annotated[
    str | None,
    typer.Option(metavar="gal|g|m/s2|...", help="The unit of records that state none."),
]


def measure(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Records, or folders or zips of them.")
    ],
    period: Annotated[
        list[float] | None,
        typer.Option(metavar="T", help="Add Sd and PSA at T seconds. Repeatable."),
    ] = None,
    damping: Annotated[
        float, typer.Option(metavar="Z", help="Damping for --period, as a fraction.")
    ] = 0.05,
    component: Annotated[
        Literal["larger", "rotd50"], typer.Option(help="How the two horizontals combine.")
    ] = "larger",
    unit: Unit = None,
) -> None:
    """Print PGA, PGV, Sd and intensity as CSV, a row per station."""
    from shakeloss.products.files import write_csv

    with warnings.catch_warnings(record=True) as caught:
        table = shakeloss.measure(
            paths, periods=period or (), damping=damping, component=component, unit=unit
        )
    for warning in caught:
        say(f"warning: {warning.message}")
    for row in table[table["status"] == "rejected"].itertuples():
        say(f"warning: {row.station} is rejected: {row.reason}")
    write_csv(table, sys.stdout)
