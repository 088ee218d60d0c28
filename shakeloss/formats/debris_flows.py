"""One return period's depth and speed in metres, with a decision on what no-data means."""

import re
from pathlib import Path

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.debris_study import FlowEntry
from shakeloss.formats.grid_systems import METRES_IN
from shakeloss.formats.rasters import aligned, declared_unit, read_flo2d_run, read_raster
from shakeloss.notices import Notice
from shakeloss.slopes.debris.exposure import Flow
from shakeloss.slopes.debris.vulnerability_inputs import LIMITS
from shakeloss.slopes.raster import Raster
from shakeloss.units import Floats

# Depths and speeds look alike, and only a file's name says which it holds.
_WORD = r"(?<![a-z])(max|final|flow)?({})(max)?(?![a-z])"
_NAMED_FOR = {
    "depth": re.compile(_WORD.format(r"depths?|dep(fp|ch)?|hmax|dep\w*\.out") + "|[流水泥]深|深度"),
    "speed": re.compile(_WORD.format(r"speeds?|vel(fp|oc|ocity)?|vmax|vel\w*\.out") + "|流速|速度"),
}


def read_flow(entry: FlowEntry, folder: Path) -> tuple[Flow, list[Notice]]:
    path = speed_path = folder / (entry.flo2d or entry.depth or "")
    speed_m_s: Floats | None = None
    if run := _run_of(entry, folder):
        depth, speed, notices = read_flo2d_run(run, crs=entry.crs)
        unit = _agreed(path, "m" if depth.frame.unit_m == 1 else "ft", entry.unit)
        speed_m_s = speed.values
    else:
        depth, unit, notices = _in_metres(path, entry)
        if entry.no_data != "dry" and np.isnan(depth.values).all():
            raise InputError(
                f"{path}: every cell is no-data; if the flow is wholly dry, state no_data "
                "(--no-data) as dry, and otherwise check the export"
            )
        if entry.speed:
            speed_path = folder / entry.speed
            speed, _, more = _in_metres(speed_path, entry)
            if np.isnan(speed.values).all() and (depth.values > 0).any():
                raise InputError(
                    f"{speed_path}: every cell is no-data, though {path} is wet; check the export"
                )
            speed_m_s = aligned(speed, depth.frame, str(speed_path), str(path))
            notices += more
    _check(path, depth.values, "depth", "m", LIMITS["depth_m"])
    if speed_m_s is not None:
        _check(speed_path, speed_m_s, "speed", "m/s", LIMITS["speed_m_s"])
    # FLO-2D lists every cell of its domain, and a grid that has zeros writes dry ground so.
    writes_dry = entry.flo2d or path.suffix.lower() == ".out" or (depth.values == 0).any()
    is_dry = entry.no_data == "dry" if entry.no_data else not writes_dry
    blank = np.isnan(depth.values)
    depth_m = np.where(blank, 0.0, depth.values) if is_dry else depth.values
    guessed = blank if is_dry and not entry.no_data else None
    return Flow(str(path), entry.years, depth.frame, depth_m, speed_m_s, guessed, unit), notices


def _run_of(entry: FlowEntry, folder: Path) -> Path | None:
    """A run's two files are read as the run, so that its channels' speeds count."""
    if entry.flo2d:
        return folder / entry.flo2d
    depth, speed = folder / (entry.depth or ""), folder / (entry.speed or "")
    for given, role, other in ((entry.depth, "depth", "speed"), (entry.speed, "speed", "depth")):
        name = Path(given or "").name.lower()
        if _NAMED_FOR[other].search(name) and not _NAMED_FOR[role].search(name):
            raise InputError(
                f"{folder / (given or '')}: is given as the {role}, but its name says {other}; "
                "give the depth first, then the speed, or rename it"
            )
    is_pair = (depth.name.upper(), speed.name.upper()) == ("DEPTH.OUT", "VELFP.OUT")
    is_run = is_pair and depth.parent == speed.parent and declared_unit(depth)
    return depth.parent if is_run else None


def _in_metres(path: Path, entry: FlowEntry) -> tuple[Raster, str, list[Notice]]:
    unit = _agreed(path, declared_unit(path), entry.unit)
    raster, notices = read_raster(
        path,
        crs=entry.crs,
        coordinate_unit=entry.coordinate_unit or ("m" if unit == "m" else "ft"),
        may_be_blank=True,  # as a dry flow is, when 0 is its no-data value
    )
    return Raster(raster.values * METRES_IN[unit], raster.frame), unit, notices


def _agreed(path: Path, declared: str | None, stated: str | None) -> str:
    if declared and stated and declared != stated:
        raise InputError(
            f"{path}: says that it is in {declared}, but unit (--unit) says {stated}; "
            "correct one of them"
        )
    if not (unit := declared or stated):
        raise InputError(
            f"{path}: does not say whether it is in metres or feet; state unit (--unit) as m or ft"
        )
    return unit


def _check(path: Path, values: Floats, name: str, unit: str, most: float) -> None:
    if (wrong := (values < 0) | (values > most)).any():
        raise InputError(
            f"{path}: holds a {name} of {values[wrong][0]:g} {unit}, outside 0 to {most:g}; "
            f"give the grid of greatest {name}, and check its unit and its no-data value"
        )
