"""Brings a debris-flow study's assets into its grids' coordinates."""

from typing import Any

import numpy as np
import pyproj
import shapely

from shakeloss.formats.grid_systems import recognised
from shakeloss.formats.sources import Source
from shakeloss.notices import Notice, notice

WGS84 = "EPSG:4326"
# As `assets_crs`: the files that name no system are in the grids' own.
OF_THE_GRID = "grid"


def placed(
    source: Source, shapes: Any, own: str | None, stated: str | None, grid_crs: str | None
) -> tuple[Any, list[Notice]]:
    """`own` is the system that the file names, and `stated` the user's for files that name none."""
    crs = own or (None if stated == OF_THE_GRID else stated)
    could_be_degrees = (np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all()
    try:
        system = pyproj.CRS(crs).to_2d() if crs else None
    except pyproj.exceptions.ProjError:
        raise source.error(f"the CRS {str(crs)[:40]!r} is not known; give an EPSG code") from None
    # GDAL calls a local grid an engineering system.
    if system and not (system.is_projected or system.is_geographic):
        system = None
    if grid_crs is None:
        if system and system.is_geographic:
            raise source.error(
                "is in longitude and latitude, but the grids do not say where they are; state "
                "their crs (TWD97 TM2 is EPSG:3826), or give x and y in their own coordinates"
            )
        name = source.name.rpartition("/")[2]
        return shapes, [notice("debris_same_system", file=name, crs=system.name)] if system else []
    if system is None:
        if stated == OF_THE_GRID:
            return shapes, []
        if not could_be_degrees:
            raise source.error(
                "names no coordinate system and is not in degrees, and TWD97 and TWD67 lie 850 m "
                f"apart; state assets_crs (--assets-crs) as an EPSG code, or as {OF_THE_GRID}"
            )
    elif system.is_projected and could_be_degrees and not own:
        system = None
    elif (
        system.is_projected == bool(could_be_degrees) and shapely.get_num_coordinates(shapes).any()
    ):
        raise source.error(f"its coordinates do not fit {system.name}; correct its CRS")
    try:
        return reprojected(shapes, system or WGS84, grid_crs), []
    except pyproj.exceptions.ProjError:
        raise source.error("cannot be put in the grids' coordinates; save it in theirs") from None


def reprojected(shapes: Any, source: Any, target: Any) -> Any:
    if source == target or pyproj.CRS(source) == pyproj.CRS(target):
        return shapes
    # Left to itself, PROJ may give TWD67 no shift at all.
    source, target = recognised(pyproj.CRS(source)), pyproj.CRS(target)
    # It drops the shift too if the other system names no datum, unless it goes by WGS84.
    if source.is_bound or target.is_bound:
        return _moved(_moved(shapes, source, WGS84), WGS84, target)
    return _moved(shapes, source, target)


def _moved(shapes: Any, source: Any, target: Any) -> Any:
    move = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return shapely.transform(
        shapes, lambda points: np.column_stack(move.transform(*points.T.tolist()))
    )
