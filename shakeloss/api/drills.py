"""Drill archives, and the demo. Everything made here is marked as a scenario."""

import tempfile
from dataclasses import replace
from pathlib import Path

from shakeloss.api import AnyPath
from shakeloss.api.replaying import replay
from shakeloss.errors import InputError
from shakeloss.event import DRILL_SUFFIX, Event
from shakeloss.field.places import Terrain
from shakeloss.field.screening import FARTHEST_KM, screen
from shakeloss.formats.archive import Archive, read_archive, read_contents
from shakeloss.formats.archive_writer import write_archive
from shakeloss.formats.rupture_files import read_rupture
from shakeloss.formats.shapefiles import read_whole
from shakeloss.formats.sources import read_source
from shakeloss.formats.station_tables import StationDirectory
from shakeloss.motion.record import Site
from shakeloss.pipeline import MOST_STATIONS, measure_stations
from shakeloss.products.publishing import require_writable
from shakeloss.progress import Progress, Stages
from shakeloss.resources import BUILDING_INVENTORY, DATA, STATIONS
from shakeloss.scenario.scaling import scaled_peaks, scaled_record
from shakeloss.scenario.stochastic import simulate_records
from shakeloss.settings import load_settings

_TARGET_RANGE_GAL = (1.0, 4000.0)
_MAGNITUDE_RANGE = (3.0, 9.0)


def simulate(
    event: AnyPath,
    out: AnyPath,
    *,
    stations: AnyPath | None = None,
    rupture: AnyPath | None = None,
    seed: int = 0,
) -> Path:
    """Write stochastic finite-fault records of an event as a new archive, and return its folder.

    `stations` is a station table; the default is the demo's stations across Taiwan.
    """
    folder = _unused(Path(out))
    read_source(Path(event))
    origin = read_archive(Path(event)).event
    least, most = _MAGNITUDE_RANGE
    if not least <= origin.moment_magnitude <= most:
        raise InputError(f"{event}: only magnitudes {least:g} to {most:g} can be simulated")
    if seed < 0:
        raise InputError(f"the seed cannot be {seed}; give 0 or more")
    fault = read_rupture(read_whole(Path(rupture)), origin) if rupture else None
    sites = _sites(Path(stations) if stations else STATIONS / "demo.csv", origin)
    records = simulate_records(origin, fault, sites, seed=seed)
    return _write(Archive(_as_drill(origin, "simulated"), fault, tuple(records)), folder)


def scale(archive: AnyPath, out: AnyPath, *, pga_gal: float) -> Path:
    """Copy an archive so that its strongest usable station has this PGA; return the folder."""
    folder = _unused(Path(out))
    least, most = _TARGET_RANGE_GAL
    if not least <= pga_gal <= most:
        raise InputError(f"the target PGA cannot be {pga_gal:g}; give {least:g} to {most:g} gal")
    real = read_archive(Path(archive))
    stations, _ = screen(measure_stations(real, Stages()), Terrain(real.event, real.rupture))
    if not (peaks := [station.value("pga_gal") for station in stations if station.used]):
        raise InputError(f"{archive}: has no usable station to scale; replay it to see why")
    factor = pga_gal / max(peaks)
    drill = replace(
        real,
        event=_as_drill(real.event, f"scaled by {factor:.3g}"),
        records=tuple(scaled_record(record, factor) for record in real.records_for_drill()),
        peaks=tuple(scaled_peaks(each, factor) for each in real.peaks),
    )
    return _write(drill, folder)


def demo(
    out: AnyPath = "out", *, language: str | None = None, progress: Progress | None = None
) -> Path:
    """Replay a simulated Chi-Chi-like earthquake on a made-up inventory; return the version."""
    # Bad options are refused before the simulation, and not after it.
    require_writable(Path(out))
    load_settings(None, {"language": language})
    with tempfile.TemporaryDirectory() as scratch:
        with Stages(progress)("simulate"):
            archive = demo_archive(Path(scratch) / "demo")
        return replay(
            archive, out, inventory=demo_inventory(), language=language, progress=progress
        )


def demo_archive(folder: Path) -> Path:
    return simulate(DATA / "demo" / "event.json", folder, rupture=DATA / "demo" / "rupture.json")


def demo_inventory() -> list[Path]:
    return sorted((BUILDING_INVENTORY / "demo").glob("*.csv"))


def _as_drill(event: Event, how: str) -> Event:
    """A drill never takes a real event's id, so it cannot become that event's latest version."""
    if event.scenario and how == "simulated":
        return event
    description = f"{event.description} ({how})" if event.description else how
    return replace(event, id=event.id + DRILL_SUFFIX, description=description, scenario=True)


def _sites(path: Path, event: Event) -> dict[str, Site]:
    contents = read_contents([path])
    directory = StationDirectory(contents.station_entries, f"{event.time:%Y%m%d}")
    listed = {entry.station: Site() for entry in contents.station_entries}
    listed |= {sensor.codes[1]: sensor.site for sensor in contents.sensors}
    listed |= {each.station: each.site for each in contents.peaks}
    sites = {
        code: site if directory.disagrees_on(code) else directory.complete(code, site)
        for code, site in listed.items()
    }
    if not 0 < len(sites) <= MOST_STATIONS:
        raise InputError(
            f"{path}: lists {len(sites)} stations; give 1 to {MOST_STATIONS} in a table with "
            "station, longitude and latitude"
        )
    distances = Terrain(event).at_sites(list(sites.values())).distance_km
    for code, distance in zip(sites, distances, strict=True):
        if not distance <= FARTHEST_KM:
            raise InputError(
                f"{path}: station {code} has no position within {FARTHEST_KM:g} km of the event; "
                "give a table of stations near it"
            )
    return sites


def _unused(folder: Path) -> Path:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: already exists; name a new or empty folder")
    return folder


def _write(archive: Archive, folder: Path) -> Path:
    """Whole or not at all: half an archive would replay as a smaller earthquake."""
    try:
        folder.resolve().parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.resolve().parent, prefix=".") as scratch:
            draft = Path(scratch) / "archive"
            draft.mkdir()
            write_archive(archive, draft)
            draft.replace(folder.resolve())
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}); check the path and the free space"
        ) from error
    return folder
