import typer

from shakeloss.cli.fit_bilinear import bilinear
from shakeloss.cli.fit_downtime import downtime
from shakeloss.cli.fit_fragility import fragility

fit = typer.Typer(no_args_is_help=True, help="Fit curves and building models to observations.")
fit.command()(fragility)
fit.command()(downtime)
fit.command()(bilinear)
