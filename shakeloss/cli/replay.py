from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import shakeloss
from shakeloss.cli.catalogue import replay_many
from shakeloss.cli.inventory import Rc2Share, Rc3Share
from shakeloss.cli.measure import Unit
from shakeloss.cli.terminal import BAD_INPUT, Language, Outcomes


def replay(
    out: Annotated[Path, Option(metavar="DIR", help="Where to publish.")],
    archives: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[ARCHIVE]...", help="A folder or zip per earthquake."),
    ] = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="Settings, as TOML.")] = None,
    event: Annotated[
        str | None, Option(metavar="ID", help="One event of a file that lists several.")
    ] = None,
    rupture: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="A rupture.json, finite-fault GeoJSON or GIS trace, in place of the archive's.",
        ),
    ] = None,
    fault: Annotated[
        str | None, Option(metavar="NAME", help="One fault of a file of many traces.")
    ] = None,
    dip: Annotated[float | None, Option(metavar="DEGREES", help="A trace's dip.")] = None,
    dip_direction: Annotated[
        str | None, Option(metavar="N|NE|E|...", help="The side of a trace's hanging wall.")
    ] = None,
    inventory: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="Schools, dwellings or buildings. Repeatable."),
    ] = None,
    rc2_share: Rc2Share = None,
    rc3_share: Rc3Share = None,
    exclude: Annotated[
        list[str] | None, Option(metavar="STATION", help="Leave a station out. Repeatable.")
    ] = None,
    unit: Unit = None,
    vs30: Annotated[Path | None, Option(metavar="FILE", help="A grid of Vs30 in m/s.")] = None,
    method: Annotated[
        str | None,
        Option(metavar="trend|ordinary", help="Kriging around a trend (default), or ordinary."),
    ] = None,
    fragility: Annotated[
        str | None,
        Option(
            metavar="SET",
            help="House curves: bayesian (default), grouped, cumulative, likelihood or teles.",
        ),
    ] = None,
    model: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Your own curves, as TOML or OpenQuake XML. Repeatable."),
    ] = None,
    boundaries: Annotated[
        Path | None, Option(metavar="FILE", help="Your own areas, as polygons in a GIS file.")
    ] = None,
    baseline: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="A building's baseline, or a folder of them. Repeatable."),
    ] = None,
    language: Language = None,
    keep_inputs: Annotated[
        bool, Option(help="Copy the inputs beside the versions, for the console to work on.")
    ] = True,
    force: Annotated[
        bool, Option("--force", help="Of several archives or --fdsn, redo the unchanged too.")
    ] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    fdsn: Annotated[
        str | None, Option(metavar="URL", help="Replay a data centre's events, not archives.")
    ] = None,
    fdsn_data: Annotated[
        str | None,
        Option(metavar="URL", help="With --fdsn: another centre for stations and records."),
    ] = None,
    start: Annotated[
        str | None, Option(metavar="TIME", help="With --fdsn: the first time, in UTC.")
    ] = None,
    end: Annotated[
        str | None, Option(metavar="TIME", help="With --fdsn: the last time, in UTC.")
    ] = None,
    region: Annotated[
        str | None,
        Option(metavar="W,S,E,N", help="With --fdsn: where the epicentres lie. Default: Taiwan."),
    ] = None,
    min_magnitude: Annotated[
        float | None, Option(metavar="M", help="With --fdsn: the smallest event. Default: 4.5.")
    ] = None,
    max_magnitude: Annotated[
        float | None, Option(metavar="M", help="With --fdsn: the largest event. Default: any.")
    ] = None,
    radius_km: Annotated[
        float | None,
        Option(metavar="KM", help="With --fdsn: fetch stations this near. Default: 200."),
    ] = None,
    network: Annotated[
        str | None, Option(metavar="CODES", help="With --fdsn: networks to fetch. Default: all.")
    ] = None,
    channel: Annotated[
        str | None, Option(metavar="CODES", help="With --fdsn: channels to fetch. Default: HN?,HL?")
    ] = None,
) -> None:
    """Turn earthquakes' archives into damage maps and reports.

    Of several archives, or an FDSN query, the unchanged are skipped. DIR/catalogue.csv lists all.
    """
    options: dict[str, Any] = {
        "config": config,
        "event": event,
        "rupture": rupture,
        "fault": fault,
        "dip": dip,
        "dip_direction": dip_direction,
        "inventory": inventory or (),
        "rc2_share": rc2_share,
        "rc3_share": rc3_share,
        "exclude": exclude or (),
        "unit": unit,
        "vs30": vs30,
        "method": method,
        "fragility": fragility,
        "models": model or (),
        "boundaries": boundaries,
        "baselines": baseline or (),
        "language": language,
        "keep_inputs": keep_inputs,
    }
    many = {
        "scheduler": scheduler,
        "fdsn": fdsn,
        "fdsn_data": fdsn_data,
        "start": start,
        "end": end,
        "region": region,
        "min_magnitude": min_magnitude,
        "max_magnitude": max_magnitude,
        "radius_km": radius_km,
        "network": network,
        "channel": channel,
    }
    archives = archives or []
    # One archive is always published anew.
    alone = len(archives) == 1
    if alone and all(value is None for value in many.values()):
        failed = _replay_one(archives[0], out, options)
    else:
        failed = replay_many(archives, out, force=force or alone, **many, **options)
    if failed:
        raise typer.Exit(BAD_INPUT)


def _replay_one(archive: Path, out: Path, options: dict[str, Any]) -> bool:
    with Outcomes() as outcomes:
        shakeloss.replay(
            archive, out, progress=outcomes.progress, on_event=outcomes.tell, **options
        )
    return outcomes.failed
