"""The `shakeloss` command. Each subcommand imports the heavy libraries only when it runs."""

import sys
from typing import Annotated

import typer

from shakeloss.cli.debris import debris
from shakeloss.cli.demo import demo
from shakeloss.cli.export import export
from shakeloss.cli.fit import fit
from shakeloss.cli.health import health
from shakeloss.cli.init import init
from shakeloss.cli.inventory import inventory
from shakeloss.cli.landslide import landslide
from shakeloss.cli.measure import measure
from shakeloss.cli.playback import playback
from shakeloss.cli.replay import replay
from shakeloss.cli.serve import serve
from shakeloss.cli.simulate import simulate
from shakeloss.cli.terminal import BAD_INPUT, say
from shakeloss.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (demo, replay, export, measure, inventory, simulate, init, serve, playback):
    app.command()(command)
app.command()(landslide)
app.add_typer(fit, name="fit")
app.add_typer(health, name="health")
app.add_typer(debris, name="debris")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"shakeloss {version('shakeloss')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Damage and recovery-time maps from strong-motion records."""


def main() -> None:
    try:
        app(prog_name="shakeloss")
    except InputError as error:
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
