from pathlib import Path
from typing import Annotated

import typer

import shakeloss
from shakeloss.cli.terminal import say


def init(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="A new file.")] = Path(
        "shakeloss.toml"
    ),
) -> None:
    """Write a commented configuration, for serve and replay."""
    path = shakeloss.init(file)
    say(f"Turn on your feeds in it, then: shakeloss serve --config {path}")
    print(path)
