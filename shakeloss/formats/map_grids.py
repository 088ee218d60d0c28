"""Taiwan's datums and TM2 grids, and any system with an EPSG code, as WGS84 degrees."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import shapely

from shakeloss.inventory.boundaries import taiwan_areas
from shakeloss.units import Floats

# PROJ's own choice for TWD67 depends on its version and on the place, and may be no shift at all.
_DATUMS = {
    "TWD97": "+ellps=GRS80 +towgs84=0,0,0",
    "TWD67": "+ellps=aust_SA +towgs84=-752,-358,-179",
}
_TAIWAN_CODES = {
    4326: ("WGS84", 0),
    3824: ("TWD97", 0),
    3825: ("TWD97", 119),
    3826: ("TWD97", 121),
    3821: ("TWD67", 0),
    3827: ("TWD67", 119),
    3828: ("TWD67", 121),
}
_DATUM_WORDS = {"TWD97": "97", "TWD67": "67", "WGS84": "84"}
# Penghu, Kinmen and Matsu.
_ISLAND_COUNTIES = ("10016", "09020", "09007")
# The bundled coast is simplified, and a harbour's buildings may lie outside it.
_COAST_DEGREES = 0.005
_STRETCH_DEGREES = 5


@dataclass(frozen=True)
class System:
    """`datum` is one of Taiwan's, WGS84, or `EPSG:` and a code. `zone` is 0 if it is not stated."""

    datum: str
    zone: int = 0


def system_named(text: str) -> System | None:
    """From a header or a cell, such as `TWD97 TM2 zone 119` or `EPSG:3826`."""
    text = unicodedata.normalize("NFKC", text).lower().strip()
    if code := re.search(r"(?:epsg\D{0,2}|^(?!19[689][47]))(\d{4,5})(?!\d)", text):
        return System(*_TAIWAN_CODES.get(int(code[1]), (f"EPSG:{code[1]}", 0)))
    datums = [
        datum
        for datum, year in _DATUM_WORDS.items()
        if re.search(rf"({datum[:3].lower()}[ _-]?(19)?|(?<!\w)){year}(?!\d)", text)
    ]
    zone = re.search(r"(?<!\d)(119|121)(?!\d)", text)
    return System(datums[0], int(zone[0]) if zone else 0) if len(datums) == 1 else None


def system_in_titles(titles: str) -> System | None:
    """Only a full name counts, since a title's 97 is more likely a year."""
    text = unicodedata.normalize("NFKC", titles).lower()
    named = re.findall(r"twd[ _-]?[69]7(?:.{0,16}?(?<!\d)1(?:19|21)(?!\d))?|epsg\D{0,2}\d+", text)
    systems = {system_named(name) for name in named}
    return systems.pop() if len(systems) == 1 else None


def in_tm2(x: Floats, y: Floats) -> Any:
    """Whether these could be metres in either zone. In zone 121, Kinmen's eastings are negative."""
    return (x > -60_000) & (x < 450_000) & (y > 2_380_000) & (y < 2_950_000)


def to_degrees(x: Floats, y: Floats, system: System) -> tuple[Floats, Floats]:
    """Of metres if the system has a zone, and otherwise of its own unit. Raises ValueError."""
    longitude, latitude = _transformer(system).transform(x.tolist(), y.tolist())
    return np.array(longitude), np.array(latitude)


def proj_definition(system: System) -> str:
    if system.datum not in _DATUMS:
        return system.datum
    grid = f"tmerc +lon_0={system.zone} +k=0.9999 +x_0=250000" if system.zone else "longlat"
    return f"+proj={grid} {_DATUMS[system.datum]}"


def in_area_of(system: System, longitude: Floats, latitude: Floats) -> Any:
    """Within a few degrees of where an EPSG system is meant to be used, as grids are stretched."""
    import pyproj

    area = pyproj.CRS(system.datum).area_of_use
    west, south, east, north = area.bounds if area else (-180, -90, 180, 90)
    width = east - west + 360 * (east < west)
    with np.errstate(invalid="ignore"):
        along = (longitude - west + _STRETCH_DEGREES) % 360 <= width + 2 * _STRETCH_DEGREES
    return along & (latitude >= south - _STRETCH_DEGREES) & (latitude <= north + _STRETCH_DEGREES)


def zone_119_evidence(x: Floats, y: Floats) -> tuple[Any, Any]:
    """Which TWD97 points are on land only in zone 119, and which are on land in both zones.

    Penghu's numbers in zone 119 are those of Hualien's coast, and the sea off it, in zone 121.
    """
    islands, near = np.zeros(len(x), bool), np.zeros(len(x), bool)
    for west, south, east, north in _island_boxes():
        near |= (x >= west) & (x <= east) & (y >= south) & (y <= north)
    islands[near] = _on_land(x[near], y[near], 119)
    both = islands.copy()
    both[islands] = _on_land(x[islands], y[islands], 121)
    return islands & ~both, both


def _on_land(x: Floats, y: Floats, zone: int) -> Any:
    return shapely.contains_xy(_land(zone), *to_degrees(x, y, System("TWD97", zone)))


@cache
def _land(zone: int) -> shapely.Geometry:
    counties = taiwan_areas("county")
    shapes = counties["geometry"][counties["code"].isin(_ISLAND_COUNTIES) == (zone == 119)]
    rough = shapely.simplify(shapes.to_numpy(), _COAST_DEGREES / 5)
    land = shapely.union_all(shapely.buffer(rough, _COAST_DEGREES, quad_segs=2))
    shapely.prepare(land)
    return land


@cache
def _island_boxes() -> list[tuple[float, float, float, float]]:
    """In zone 119's metres."""
    grid = _transformer(System("TWD97", 119))
    boxes = shapely.bounds(shapely.get_parts(_land(119)))
    return [grid.transform_bounds(*box, direction="INVERSE") for box in boxes]


@cache
def _transformer(system: System) -> Any:
    import pyproj

    definition = proj_definition(system)
    try:
        return pyproj.Transformer.from_crs(definition, 4326, always_xy=True, allow_ballpark=False)
    except pyproj.exceptions.ProjError as error:
        raise ValueError(f"{system.datum} has no known shift to WGS84") from error
