"""The main job: records, station measures, shaking fields, damage, one published version."""

import logging
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from shakeloss.damage.design_code import DesignSite
from shakeloss.damage.outlook import Forecaster
from shakeloss.damage.own_types import new_oscillators
from shakeloss.errors import InputError
from shakeloss.field.places import Terrain
from shakeloss.field.prior import spectral
from shakeloss.field.screening import screen
from shakeloss.field.shaking import Shaking
from shakeloss.field.timing import cut_to_event
from shakeloss.field.validation import validate
from shakeloss.field.window import Window
from shakeloss.formats.archive import Archive
from shakeloss.formats.vs30_grid import open_vs30_grid
from shakeloss.inventory.region import choose_region
from shakeloss.motion.measures import MAPPED, Oscillator
from shakeloss.motion.record import LONGEST_RECORD_S
from shakeloss.motion.station import Station, station_from_peaks, station_from_record
from shakeloss.parallel import single_threaded_blas, thread_map
from shakeloss.products import cautions, files
from shakeloss.products.building_checks import awaited, check_buildings
from shakeloss.products.conditions import Condition, with_conditions, write_conditions
from shakeloss.products.exports import write_exports
from shakeloss.products.publishing import new_version
from shakeloss.products.results import Results
from shakeloss.products.tabulation import tabulate
from shakeloss.progress import Stages
from shakeloss.settings import Settings

MOST_STATIONS = 10_000

_PRELIMINARY_CELL_KM = 3.0

_log = logging.getLogger(__name__)


def oscillators_for(archive: Archive) -> tuple[Oscillator, ...]:
    return (*MAPPED, *new_oscillators(archive.own_types))


def measure_stations(archive: Archive, stage: Stages) -> list[Station]:
    if (count := len(archive.records) + len(archive.peaks)) > MOST_STATIONS:
        raise InputError(
            f"{archive.event.id}: has {count} stations, and {MOST_STATIONS} is the limit; "
            "leave out the most distant"
        )
    stations = []
    with stage("measure"):
        window = Window(archive.event, LONGEST_RECORD_S, archive.neighbours)
        # Lazily, so that the first records are measured while the rest are cut.
        records = (cut_to_event(window.cut(record), archive.event) for record in archive.records)
        measure = partial(station_from_record, oscillators=oscillators_for(archive))
        for station in thread_map(measure, records):
            stations.append(station)
            stage.advance(len(stations), len(archive.records))
    in_buildings = [station for each in archive.instrumented for station in each.stations]
    return [*stations, *map(station_from_peaks, archive.peaks), *in_buildings]


def assess(
    archive: Archive,
    stations: Sequence[Station],
    settings: Settings,
    stage: Stages,
    *,
    preliminary: bool = False,
    check: Callable[[Archive], list[Condition]] = check_buildings,
) -> Results:
    """A preliminary assessment has coarser cells, a rougher fit, no damage index or diagnosis."""
    event, field, damage = archive.event, settings.field, settings.damage
    exclude = (*settings.exclude, *archive.excluded)
    vs30_grid = open_vs30_grid(field.vs30_grid) if field.vs30_grid else None
    cell_km = max(field.cell_km, _PRELIMINARY_CELL_KM) if preliminary else field.cell_km
    with single_threaded_blas():
        with stage("fields"):
            sites = [station.site for station in stations]
            terrain = Terrain(event, archive.rupture, field.split_blocks, sites, vs30_grid)
            more = [spectral(each) for each in new_oscillators(archive.own_types)]
            stations, notices = screen(stations, terrain, exclude, archive.reinstated, more)
            used = [station for station in stations if station.used]
            shaking = Shaking(terrain, used, field.method, more, quick=preliminary)
            validation = validate(shaking)
            design_site = DesignSite(damage.ss, damage.s1, damage.soil_class)
            forecaster = Forecaster(
                shaking,
                damage.fragility,
                field.intensity_scale,
                design_site,
                archive.own_types,
                archive.downtimes,
            )
            region = choose_region(event, archive.rupture, cell_km, field.bounds, archive.own_areas)
            outlook = forecaster.at(region.longitude, region.latitude)
            cautions.refuse_impossible(event, outlook)
        with stage("damage"):
            results = tabulate(
                archive, stations, region, outlook, validation, notices, settings.published()
            )
        if archive.instrumented:
            with stage("health"):
                found = list(map(awaited, archive.instrumented)) if preliminary else check(archive)
                results = with_conditions(results, found)
    results.summary["timings_s"] = stage.timings_s
    return results


def publish(
    results: Results, out: Path, settings: Settings, stage: Stages, *, need_pictures: bool = True
) -> Path:
    """Write every product as the event's next version, and return its folder.

    Unless pictures are needed, a failure to draw them costs a warning and not the version.
    """
    summary = results.summary
    with new_version(out, summary["event"]["id"], summary["scenario"]) as version:
        summary["version"] = version.number
        with stage("files"):
            files.write_numbers(results, version.draft)
        try:
            _draw(results, version.draft, settings, stage)
        except Exception as error:
            if need_pictures or isinstance(error, OSError):
                raise
            _log.exception("pictures failed", extra={"event": summary["event"]["id"]})
            shutil.rmtree(version.draft / "maps", ignore_errors=True)
            cautions.add_to_summary(summary, "no_pictures")
        write_conditions(results, version.draft)
        files.write_summary(summary, version.draft)
    return version.folder


def export(version: Path, settings: Settings, stage: Stages) -> None:
    """Follows `publish`. A failure costs a warning, since the version is already out."""
    if not settings.exports:
        return
    try:
        with stage("exports"):
            write_exports(version, settings.exports)
    except Exception as error:
        cause = error if isinstance(error, InputError) else repr(error)
        _log.warning("no exports were made: %s. Try `shakeloss export %s`", cause, version)


def _draw(results: Results, folder: Path, settings: Settings, stage: Stages) -> None:
    from shakeloss.products.condition_charts import draw_condition_charts
    from shakeloss.products.maps import draw_maps
    from shakeloss.products.report import write_report

    language, timezone = settings.language, settings.timezone
    with stage("maps"):
        maps = draw_maps(
            results, folder / "maps", language=language, timezone=timezone, on_map=stage.advance
        )
        draw_condition_charts(results, folder, language)
    with stage("report"):
        write_report(results, maps, folder / "report.html", language=language, timezone=timezone)
