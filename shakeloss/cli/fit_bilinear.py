import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import shakeloss
from shakeloss.cli.measure import Unit
from shakeloss.cli.terminal import printable, say, saying_python_warnings

_ROWS = {
    "frequency_hz": "frequency (Hz)",
    "damping": "damping",
    "yield_gal": "yield (gal)",
    "hardening": "stiffness ratio",
    "ductility_capacity": "ductility capacity",
}


def bilinear(
    paths: Annotated[
        list[Path],
        Argument(metavar="PATH...", help="A folder, zip or file per event; or a table of peaks."),
    ],
    building: Annotated[
        Path | None, Option(metavar="FILE.toml", help="The building file, which lists the sensors.")
    ] = None,
    storeys: Annotated[
        int | None, Option(metavar="N", help="Its storeys, if there is no building file.")
    ] = None,
    longitude: Annotated[
        float | None, Option(metavar="DEGREES", help="Its longitude, for --out.")
    ] = None,
    latitude: Annotated[
        float | None, Option(metavar="DEGREES", help="Its latitude, for --out.")
    ] = None,
    unit: Unit = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write an inventory for replay and serve.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw the events' peaks and the two lines.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the model as JSON.")] = False,
) -> None:
    """Fit a building's bilinear model to its records of many events."""
    with saying_python_warnings():
        model = shakeloss.fit_bilinear(
            paths,
            out,
            building=building,
            storeys=storeys,
            longitude=longitude,
            latitude=latitude,
            unit=unit,
            plot=plot,
        )
    print(json.dumps(model, indent=1) if as_json else "\n".join(map(printable, _lines(model))))
    for path in filter(None, (out, plot)):
        say(f"Wrote {path}")


def _lines(model: dict[str, Any]) -> Iterator[str]:
    yield f"{model['building']}: the equivalent oscillator, by {model['method']}"
    for name, fit in model["directions"].items():
        count = len(fit["events"])
        yield ""
        yield (
            f"Direction {name}: {count} event{'s' * (count > 1)}, misfit {fit['misfit']:.0%}; the "
            f"top floor moves {fit['participation']:.2f} times as far as the oscillator"
        )
        heading = "rough: no interval" if fit["rough"] else f"{model['confidence']:.0%} interval"
        yield f"  {'':20}{'value':>8}   {heading}"
        for key, label in _ROWS.items():
            if fit[key] is not None and fit["rough"]:
                yield f"  {label:20}{fit[key]:8.3g}"
            elif fit[key] is not None:
                ends = "{:.4g} to {:.4g}".format(*fit[f"{key}_interval"])
                remark = "   a cautious lower bound" * (key == "ductility_capacity")
                yield f"  {label:20}{fit[key]:8.4g}   {ends}{remark}"
        if not fit["yielded"] and fit["rough"]:
            yield "  These peaks show no knee, but the building may have yielded"
        elif not fit["yielded"]:
            yield f"  Yield was not reached: it is above {fit['yield_at_least_gal']:.4g} gal"
    weaker = model["weaker_direction"]
    yield ""
    if model["basis"] != "calibrated":
        yield f"Not calibrated: the inventory takes only the period, of direction {weaker}."
    elif len(model["directions"]) > 1:
        yield f"The inventory takes the weaker direction, {weaker}."
    else:
        yield f"The inventory takes direction {weaker}. The other, if weaker, is not known."
