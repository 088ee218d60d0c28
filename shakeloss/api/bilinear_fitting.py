"""A building's bilinear model from its records, or from their peaks."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from shakeloss.api import AnyPath, paths_of
from shakeloss.api.curve_fitting import warn
from shakeloss.api.output_files import check_output, write_files
from shakeloss.calibration.bilinear import uniform_participation
from shakeloss.calibration.bilinear_records import fit_records
from shakeloss.calibration.two_lines import fit_two_lines
from shakeloss.errors import InputError
from shakeloss.formats.building_events import events_in
from shakeloss.formats.building_file import read_building
from shakeloss.formats.building_peaks import RoofPeaks, is_peaks_table, read_roof_peaks
from shakeloss.formats.building_records import building_of_table
from shakeloss.formats.records.unit_names import gal_per
from shakeloss.formats.sources import Source, files_under, walk
from shakeloss.formats.text import one_line
from shakeloss.health.layout import MOST_STOREYS, Building
from shakeloss.health.motion import Motion
from shakeloss.products import fitted_building

# Gives one direction's summary, and adds its doubts to a list.
_Fitter = Callable[[list[str]], dict[str, Any]]


def fit_bilinear(
    paths: AnyPath | Sequence[AnyPath],
    out: AnyPath | None = None,
    *,
    building: AnyPath | None = None,
    storeys: int | None = None,
    longitude: float | None = None,
    latitude: float | None = None,
    unit: str | None = None,
    plot: AnyPath | None = None,
) -> dict[str, Any]:
    """Fit frequency, yield acceleration, stiffness ratio and ductility capacity, by direction.

    `paths` are a folder, zip or file per event, or one table of the roof's peaks. `building` is a
    building file. `out` is an inventory CSV, and `plot` a PNG. Raises InputError.
    """
    given = paths_of(paths)
    _check_options(given, storeys, longitude, latitude, unit)
    check_output(out, ".csv", (file for each in given for file in files_under(each)))
    check_output(plot, ".png")
    table = _peaks_table(given)
    if building:
        layout = read_building(Path(building))
        if storeys not in (None, layout.storeys):
            raise InputError(f"{building}: says {layout.storeys} storeys; leave out --storeys")
        storeys = layout.storeys
    else:
        layout = Building("") if table else building_of_table(given)
        home = given[0].resolve() if len(given) == 1 else given[0].resolve().parent
        layout = replace(layout, id=one_line(home.stem), storeys=storeys or layout.storeys)
    if longitude is not None and latitude is not None:
        layout = replace(layout, longitude=longitude, latitude=latitude)
    if out and math.isnan(layout.longitude):
        raise InputError(f"{out}: the inventory needs a position; add --longitude and --latitude")
    if out and table and not storeys:
        raise InputError(f"{out}: peaks calibrate only a single storey; add --storeys")

    if table:
        peaks, said = read_roof_peaks(table)
        fitters = {key: partial(_from_peaks, own, storeys) for key, own in peaks.items()}
    else:
        events, said = events_in(layout, given, unit or "")
        fitters = {
            key: partial(_from_records, {n: e[key] for n, e in events.items() if key in e}, layout)
            for key in dict.fromkeys(key for motions in events.values() for key in motions)
        }
    directions = _each_direction(fitters, given[0], said)
    method = "two lines" if table else "matched responses"
    summary = fitted_building.building_summary(layout, method, directions, said)
    warn(*summary["warnings"])
    if cause := fitted_building.implausible(summary["inventory"]):
        raise InputError(f"{given[0]}: {cause}; check the units")
    files = {Path(out): fitted_building.inventory_file(layout, summary, storeys)} if out else {}
    if plot:
        from shakeloss.products.two_line_plot import two_line_png

        files[Path(plot)] = two_line_png(summary)
    write_files(files)
    return summary


def _check_options(
    paths: Sequence[Path],
    storeys: int | None,
    longitude: float | None,
    latitude: float | None,
    unit: str | None,
) -> None:
    if not paths:
        raise InputError("there is nothing to fit; give a folder, zip or file per event")
    if storeys is not None and not 1 <= storeys <= MOST_STOREYS:
        raise InputError(f"--storeys: is {storeys}; give 1 to {MOST_STOREYS}")
    if (longitude is None) != (latitude is None) or not (
        abs(longitude or 0) <= 180 and abs(latitude or 0) <= 90
    ):
        raise InputError("--longitude and --latitude are no position; give both, in degrees")
    if unit and math.isnan(gal_per(unit)):
        raise InputError(f"--unit: {unit!r} is not an acceleration; give gal, g or m/s2")


def _peaks_table(paths: Sequence[Path]) -> Source | None:
    first = next(walk(paths[0]), None) if len(paths) == 1 and not paths[0].is_dir() else None
    is_whole = first and first.name == paths[0].as_posix()
    return first if first and is_whole and is_peaks_table(first) else None


def _each_direction(
    fitters: Mapping[str, _Fitter], path: Path, said: list[str]
) -> dict[str, dict[str, Any]]:
    """One that cannot be fitted does not stop the other."""
    directions, failures = {}, []
    for name, fitter in fitters.items():
        notes: list[str] = []
        try:
            directions[name] = fitter(notes)
        except InputError as error:
            failures.append(f"direction {name} cannot be fitted: {error}")
        said += [f"direction {name}: {note}" for note in notes]
    if not directions:
        warn(*said)
        raise InputError(f"{path}: {failures[0]}")
    said += failures
    return directions


def _from_peaks(peaks: RoofPeaks, storeys: int | None, notes: list[str]) -> dict[str, Any]:
    participation = uniform_participation(storeys or 1)
    fit = fit_two_lines(peaks.acceleration_gal, peaks.displacement_cm, participation)
    rough = (storeys or 1) > 1
    if not storeys:
        notes.append("the peaks are taken as a single storey's; for a roof's, give --storeys")
    elif rough:
        notes.append(
            f"the roof's peaks are divided by {participation:.2f}, as for {storeys} equal "
            "storeys. Higher modes in them can put the yield out by a factor of two or hide "
            "it, so the inventory takes only the period; fit the records if you have them"
        )
    notes += fit.notes
    return fitted_building.direction_summary(
        fit, peaks.events, ["table"] * len(peaks.events), rough
    )


def _from_records(
    motions: Mapping[str, Motion], building: Building, notes: list[str]
) -> dict[str, Any]:
    told: dict[str, list[str]] = {}
    for name, motion in motions.items():
        for note in motion.notes:
            told.setdefault(note, []).append(name)
    notes += [
        note if len(names) == len(motions) else f"{', '.join(names)}: {note}"
        for note, names in told.items()
    ]
    based = {name: each for name, each in motions.items() if each.base_gal is not None}
    if not based:
        raise InputError("no event has a usable record of the base; add one")
    counts = Counter(floor for each in based.values() for floor in each.floors)
    top = max(floor for floor, count in counts.items() if 2 * count >= max(counts.values()))
    usable = {name: each for name, each in based.items() if top in each.floors}
    notes += [
        f"{name} is left out: it needs both the base and floor {top}"
        for name in motions
        if name not in usable
    ]
    if any(each.displacement_cm and top not in each.displacement_cm for each in usable.values()):
        notes.append(f"a displacement sensor is used only on floor {top}, the highest recorded")
    fit, events = fit_records(usable, top, building.masses)
    notes += fit.notes
    origins = ["sensor" if name in fit.measured else "integration" for name in events]
    return fitted_building.direction_summary(fit, events, origins)
