import typer

from shakeloss.cli.debris_loss import loss, models

debris = typer.Typer(no_args_is_help=True, help="Losses from debris flows.")
debris.command()(loss)
debris.command()(models)
