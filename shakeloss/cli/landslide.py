import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import shakeloss
from shakeloss.cli.terminal import Language, printable, progress_display, say, say_where_to_look
from shakeloss.errors import InputError


def _option(metavar: str, words: str) -> Any:
    return Option(metavar=metavar, help=words)


def _print_template(asked: bool) -> None:
    if asked:
        from shakeloss.formats.soil_file import soil_template

        print(soil_template(), end="")
        raise Exit


def landslide(
    slope: Annotated[float | None, _option("DEGREES", "Assess one slope.")] = None,
    slope_sd: Annotated[float | None, _option("DEGREES", "Its standard deviation.")] = None,
    case: Annotated[int | None, _option("1..6", "Assess a case of Liu (2012).")] = None,
    dem: Annotated[Path | None, _option("FILE", "Assess a GeoTIFF or ASCII grid.")] = None,
    example: Annotated[bool, Option("--example", help="Assess a made-up valley.")] = False,
    rain: Annotated[Path | None, _option("FILE", "Hourly rain, as CWA publishes it.")] = None,
    start: Annotated[str | None, _option("TIME", "Use the rain from then, Taiwan time.")] = None,
    end: Annotated[str | None, _option("TIME", "Use the rain until then.")] = None,
    station: Annotated[str | None, _option("NAME", "One gauge of a table of several.")] = None,
    missing_rain: Annotated[
        str | None, _option("HOW", "For missing hours: refuse (default), zero or interpolate.")
    ] = None,
    soil: Annotated[Path | None, _option("FILE", "The soil, as TOML. Default: Salunzai's.")] = None,
    soil_template: Annotated[
        bool,
        Option(
            "--soil-template",
            callback=_print_template,
            is_eager=True,
            help="Print a soil file to edit, and exit.",
        ),
    ] = False,
    zones: Annotated[Path | None, _option("GRID", "The soil file's zone at each cell.")] = None,
    depth: Annotated[str | None, _option("M|GRID", "Soil depth, in place of the soil's.")] = None,
    water_table: Annotated[
        str | None, _option("M|GRID", "Its depth before the rain, in place of the soil's.")
    ] = None,
    dem_error: Annotated[
        float | None, _option("M", "The DEM's RMSE. Default: 2.1 to 4.2, by cell size.")
    ] = None,
    dem_correlation: Annotated[
        float | None, _option("M", "The error's correlation length. Default: 40.")
    ] = None,
    crs: Annotated[str | None, _option("CODE", "For a DEM with none, such as EPSG:3826.")] = None,
    elevation_unit: Annotated[str | None, _option("m|ft", "Of the DEM's values.")] = None,
    method: Annotated[
        str | None,
        _option("NAME", "monte-carlo, fosm, rosenblueth or li. Default: all; on a DEM, fosm."),
    ] = None,
    samples: Annotated[int | None, _option("N", "For Monte Carlo. Default: 5000.")] = None,
    seed: Annotated[int | None, _option("N", "For the sampling. Default: 0.")] = None,
    event: Annotated[
        Path | None, _option("PATH", "Add a replayed event's shaking, as an extension.")
    ] = None,
    position: Annotated[str | None, _option("LON,LAT", "Of one slope, for --event.")] = None,
    pga: Annotated[float | None, _option("GAL", "Add this shaking, in place of --event.")] = None,
    pga_share: Annotated[
        float | None, _option("SHARE", "Of PGA, as a steady load. Default: 1; design uses 0.5.")
    ] = None,
    every: Annotated[
        int | None, _option("HOURS", "Between the NetCDF's maps. Default: by the DEM's size.")
    ] = None,
    scheduler: Annotated[
        str | None, _option("ADDRESS", "Run tiles on this Dask scheduler.")
    ] = None,
    study_id: Annotated[
        str | None, Option("--id", metavar="NAME", help="The study's. Default: from the input.")
    ] = None,
    out: Annotated[Path, _option("DIR", "Where to publish.")] = Path("out"),
    language: Language = None,
    as_json: Annotated[bool, Option("--json", help="Print the figures as JSON.")] = False,
) -> None:
    """Find the probability of shallow landslides through a storm.

    Give one of --slope, --case, --dem or --example.
    """
    with progress_display() as progress:
        study = shakeloss.landslide(
            out,
            slope=slope,
            slope_sd=slope_sd,
            case=case,
            dem=dem,
            example=example,
            rain=rain,
            start=start,
            end=end,
            station=station,
            missing_rain=missing_rain,
            soil=soil,
            zones=zones,
            depth=_number_or_path(depth),
            water_table=_number_or_path(water_table),
            dem_error=dem_error,
            dem_correlation=dem_correlation,
            crs=crs,
            elevation_unit=elevation_unit,
            method=method,
            samples=samples,
            seed=seed,
            event=event,
            position=_position(position),
            pga=pga,
            pga_share=pga_share,
            every=every,
            scheduler=scheduler,
            id=study_id,
            language=language,
            progress=progress,
        )
    for each in study["notices"]:
        say(f"{'warning' if each['severe'] else 'note'}: {each['en']}")
    lines = map(printable, _lines(study))
    print(json.dumps(study, indent=1) if as_json else "\n".join(lines), flush=True)
    say_where_to_look(study["id"], Path(study["folder"]), out)


def _number_or_path(text: str | None) -> float | str | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        return text


def _position(text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"--position cannot be {text!r}; give one like 121.18,24.02") from None


def _lines(study: dict[str, Any]) -> Iterator[str]:
    from shakeloss.products.text import MISSING, percent

    for mark in study["marks"]:
        yield f"{mark['label']['en']}: {mark['meaning']['en']}"
    for each in study["headlines"]:
        yield f"{each['label']['en']}: {each['value']['en']}"
    results = study["results"]
    if "methods" not in results:
        return
    shaken = bool(results["shaking"])
    row = "{:12}{:>10}{:>10}{:>9}{:>9}{:>7}" + "{:>22}" * shaken
    yield ""
    yield row.format(
        "method", "solutions", "P before", "P end", "FS end", "sd", "P shaken (extension)"
    )
    for method, each in results["methods"].items():
        yield row.format(
            method,
            f"{each['pressure_solutions']:,}",
            percent(each["probability_before"]),
            percent(each["probability"]),
            *(
                MISSING if each[k] is None else f"{each[k]:.2f}"
                for k in ("safety_mean", "safety_sd")
            ),
            percent(each.get("shaken_probability")),
        )
