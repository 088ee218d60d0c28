import typer

from shakeloss.cli.debris_loss import loss, models
from shakeloss.cli.debris_risk import risk

debris = typer.Typer(no_args_is_help=True, help="Losses from debris flows.")
debris.command()(risk)
debris.command()(loss)
debris.command()(models)
