"""Where on earth a grid is: by its own coordinate system, by the user's, or nowhere."""

import math
import re
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.map_grids import (
    System,
    in_area_of,
    in_tm2,
    proj_definition,
    system_named,
    zone_119_evidence,
)
from shakeloss.formats.text import one_line
from shakeloss.notices import Notice, notice
from shakeloss.slopes.raster import Frame

METRES_IN = {"m": 1.0, "ft": 0.3048}

_EXAMPLE = "such as EPSG:3826 for TWD97 TM2"
_CODES = {System("TWD97", 119): 3825, System("TWD97", 121): 3826, System("WGS84"): 4326}
_DATUM_BY_RADIUS_M = {6378137: "TWD97", 6378160: "TWD67"}
# By EPSG's codes: the latitude of origin, the scale, and the false easting and northing.
_TM2 = {"8801": 0.0, "8805": 0.9999, "8806": 250_000.0, "8807": 0.0}
_CENTRAL_MERIDIAN = "8802"


def placed(
    frame: Frame, name: str, crs: str | None, coordinate_unit: str | None
) -> tuple[Frame, list[Notice]]:
    """`frame.crs` is what the file says, and `crs` what the user does.

    A coordinate system has a unit, so `coordinate_unit` counts only where there is none.
    """
    import pyproj

    if coordinate_unit not in (None, *METRES_IN):
        raise InputError(f"the unit {coordinate_unit!r} is not known; give m or ft")
    own: Any = None
    unit_m = METRES_IN[coordinate_unit or "m"]
    try:
        own = pyproj.CRS.from_wkt(frame.crs).to_2d() if frame.crs else None
    except pyproj.exceptions.CRSError:
        if not crs:
            cause = f"its coordinate system cannot be read; give --crs, {_EXAMPLE}"
            raise InputError(f"{name}: {cause}") from None
    if own and not (own.is_projected or own.is_geographic):
        own, unit_m = None, own.axis_info[0].unit_conversion_factor
    own, given = own and recognised(own), _named(crs, frame) if crs else None
    if own and given and not same_system(own.to_wkt(), given.to_wkt(), frame):
        raise InputError(
            f"{name}: says that it is in {system_name(own.to_wkt())}, but --crs says "
            f"{system_name(given.to_wkt())}; leave out --crs, or correct the file"
        )
    if system := own or given:
        _check_numbers(frame, name, system)
        unit = None if system.is_geographic else system.axis_info[0].unit_conversion_factor
        return replace(frame, crs=system.to_wkt(), unit_m=unit), []
    file = PurePath(name).name
    if _looks_like_degrees(frame):
        return replace(frame, crs=None, unit_m=None), [notice("grid_degrees", file=file)]
    code = "grid_unplaced_feet" if unit_m != 1 else "grid_unplaced"
    if unit_m == 1 and in_tm2(*_centre(frame)).all():
        code = "grid_unplaced_tm2"
    return replace(frame, crs=None, unit_m=unit_m), [notice(code, file=file)]


def same_system(one: str, other: str, frame: Frame) -> bool:
    """Whether the frame's numbers mean the same place in both, however they are worded."""
    import pyproj

    if one == other:
        return True
    west, south, east, north = frame.bounds
    try:
        change = pyproj.Transformer.from_crs(one, other, always_xy=True)
    except pyproj.exceptions.ProjError:
        return False
    moved = np.subtract(
        change.transform([west, east], [south, north]), [[west, east], [south, north]]
    )
    return bool((abs(moved) < frame.cell_width / 10).all())


def system_name(wkt: str) -> str:
    import pyproj

    return one_line(pyproj.CRS(wkt).name)[:60]


def _named(text: str, frame: Frame) -> Any:
    import pyproj

    system = system_named(text) if len(text) < 40 and "+" not in text else None
    if system and system.datum in ("TWD97", "TWD67"):
        if system.zone or _looks_like_degrees(frame):
            return _defined(system)
        # Penghu's numbers in zone 119 are those of Hualien's coast in zone 121.
        if np.any(zone_119_evidence(*_centre(frame))):
            raise InputError(f"--crs {text}: the grid may be in zone 119 or 121; add the zone")
        return _defined(replace(system, zone=121))
    try:
        is_code = text.strip().isdigit() or (system and system.datum == "WGS84" and len(text) < 10)
        crs = pyproj.CRS(system.datum if system and is_code else text).to_2d()
    except pyproj.exceptions.CRSError:
        crs = None
    if not crs or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"--crs {text[:40]!r} is not a map's system; give a code, {_EXAMPLE}")
    return recognised(crs)


def recognised(crs: Any) -> Any:
    """Taiwan's grids often come with no code and no datum, and only their ellipsoid tells which."""
    plain = crs.source_crs if crs.is_bound else crs
    if plain.is_geographic:
        is_twd67 = re.search("(taiwan|twd).*67", plain.datum.name, re.IGNORECASE)
        return _defined(System("TWD67")) if is_twd67 else crs
    projection = plain.coordinate_operation
    values = {each.code: each.value for each in projection.params}
    datum = _DATUM_BY_RADIUS_M.get(round(plain.ellipsoid.semi_major_metre))
    zone = round(values.get(_CENTRAL_MERIDIAN, 0), 6)
    is_tm2 = (
        projection.method_name == "Transverse Mercator"
        and plain.axis_info[0].unit_conversion_factor == 1
        and all(math.isclose(values.get(code, math.nan), _TM2[code]) for code in _TM2)
    )
    return _defined(System(datum, int(zone))) if is_tm2 and datum and zone in (119, 121) else crs


def _defined(system: System) -> Any:
    """TWD67 carries the shift that tables of assets get, so that the two agree."""
    import pyproj

    if system in _CODES:
        return pyproj.CRS(_CODES[system])
    title = f"{system.datum} / TM2 zone {system.zone}" if system.zone else system.datum
    wkt = pyproj.CRS(proj_definition(system)).to_wkt("WKT1_GDAL")
    return pyproj.CRS(wkt.replace('"unknown"', f'"{title}"', 1))


def _check_numbers(frame: Frame, name: str, crs: Any) -> None:
    import pyproj

    x, y = _centre(frame)
    if crs.is_geographic:
        fits = _within_degrees(frame)
    elif "TM2" in crs.name and crs.name.startswith("TWD"):
        fits = in_tm2(x, y).all()
    else:
        to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
        place = np.array(to_degrees.transform(x.tolist(), y.tolist()))
        fits = np.isfinite(place).all() and not _looks_like_degrees(frame)
        if fits and (code := crs.to_epsg(100)):
            fits = in_area_of(System(f"EPSG:{code}"), *place).all()
    if not fits:
        raise InputError(
            f"{name}: its centre ({x[0]:.8g}, {y[0]:.8g}) is not a place in "
            f"{system_name(crs.to_wkt())}; correct the file's coordinate system or --crs"
        )


def _centre(frame: Frame) -> tuple[Any, Any]:
    west, south, east, north = frame.bounds
    return np.array([(west + east) / 2]), np.array([(south + north) / 2])


def _within_degrees(frame: Frame) -> bool:
    west, south, east, north = frame.bounds
    return west >= -181 and east <= 361 and south >= -90.001 and north <= 90.001


def _looks_like_degrees(frame: Frame) -> bool:
    """No slope is mapped in cells under 10 cm. A site's own grid often starts at 0, 0."""
    west, south, east, north = frame.bounds
    over_taiwan = west > 116 and east < 125 and south > 20 and north < 28
    return over_taiwan or (_within_degrees(frame) and frame.cell_width < 0.1)
