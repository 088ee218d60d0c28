from pathlib import Path
from typing import Annotated

from typer import Option

import shakeloss


def serve(
    config: Annotated[Path | None, Option(metavar="FILE", help="Settings, as TOML.")] = None,
    demo: Annotated[
        bool, Option("--demo", help="Play a simulated earthquake live, offline.")
    ] = False,
    port: Annotated[
        int | None, Option(metavar="N", help="The console's port; 0 takes a free one.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where to publish. Alone, it shows what is there."),
    ] = None,
) -> None:
    """Watch the feeds, publish and alert, and serve the console."""
    shakeloss.serve(
        config, demo=demo, port=port, out=out, on_ready=lambda url: print(url, flush=True)
    )
