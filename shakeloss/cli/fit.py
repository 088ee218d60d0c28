import typer

fit = typer.Typer(no_args_is_help=True, help="Fit curves and building models to observations.")
