from pathlib import Path
from typing import Annotated

from typer import Option

import shakeloss
from shakeloss.cli.terminal import say


def simulate(
    out: Annotated[Path, Option(metavar="DIR", help="A new folder for the archive.")],
    event: Annotated[
        Path | None, Option(metavar="FILE", help="The event.json to simulate.")
    ] = None,
    stations: Annotated[
        Path | None,
        Option(metavar="FILE", help="A station table. Default: the demo's, across Taiwan."),
    ] = None,
    rupture: Annotated[
        Path | None, Option(metavar="FILE", help="The event's rupture.json.")
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="The same seed gives the same records.")
    ] = None,
    scale: Annotated[
        Path | None, Option(metavar="ARCHIVE", help="Scale this real archive instead.")
    ] = None,
    pga: Annotated[
        float | None, Option(metavar="GAL", help="With --scale: the strongest station's new PGA.")
    ] = None,
) -> None:
    """Write a drill archive, of simulated or scaled records."""
    if event and scale is None and pga is None:
        folder = shakeloss.simulate(event, out, stations=stations, rupture=rupture, seed=seed or 0)
    elif scale and pga is not None and not (event or stations or rupture or seed is not None):
        folder = shakeloss.scale(scale, out, pga_gal=pga)
    else:
        raise shakeloss.InputError(
            "give either --event FILE (with --stations, --rupture and --seed as needed), "
            "or --scale ARCHIVE with --pga GAL"
        )
    say(f"SCENARIO archive written. Next: shakeloss replay {folder} --out DIR")
    print(folder)
