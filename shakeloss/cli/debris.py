import typer

debris = typer.Typer(no_args_is_help=True, help="Losses from debris flows.")
