from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import shakeloss


def export(
    version: Annotated[
        Path, typer.Argument(metavar="VERSION_FOLDER", help="A version, such as out/EVENT/latest.")
    ],
    formats: Annotated[
        list[str] | None,
        Option(
            "--format",
            metavar="F",
            help="geotiff, geopackage, contours, kmz, csv or shakemap. Repeatable. Default: all.",
        ),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write there, and not beside the version.")
    ] = None,
) -> None:
    """Export a version for GIS, Google Earth, Excel and ShakeMap."""
    print(shakeloss.export(version, formats=formats or (), out=out))
