"""One grid of values from a local GeoTIFF, ASCII grid or FLO-2D file, known by its content."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.ascii_grid import is_ascii_grid, read_ascii_grid
from shakeloss.formats.flo2d import CONTROL, is_flo2d, read_flo2d, read_flo2d_run, run_unit
from shakeloss.formats.grid_frames import aligned, cell_sizes_m, check_size
from shakeloss.formats.grid_systems import placed
from shakeloss.formats.sources import Source, read_source
from shakeloss.formats.text import decode_loosely
from shakeloss.notices import Notice, first_few, notice
from shakeloss.slopes.raster import Frame, Raster
from shakeloss.units import Floats

__all__ = ["aligned", "cell_sizes_m", "declared_unit", "read_flo2d_run", "read_raster"]

Unit = Literal["m", "ft"]

_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# No height, depth, speed or zone has these values.
_NO_DATA = (-999, -9999, -99999, -999999, -32767, -32768, 32767, 65535)
_NO_DATA_BEYOND = 1e9
_PER_SECOND = r"( ?(/|per) ?s(ec(ond)?)?|[ .]?s\^?-1)?"
_METRES, _FEET = "m|met(er|re)s?|公尺|米", "(us[ _-]?(survey)?[ _-]?)?(ft|foot|feet)(_us)?|fps"
_OTHER_LENGTHS = "[cmdk]m|(centi|milli|deci|kilo)met(er|re)s?|in|inch(es)?|公分"


def read_raster(
    path: Path | str,
    *,
    crs: str | None = None,
    coordinate_unit: Unit | None = None,
    may_be_blank: bool = False,
) -> tuple[Raster, list[Notice]]:
    """Values are in the file's own unit. `coordinate_unit` is for a grid with no system."""
    path = Path(path)
    kind = _kind(path)
    if kind == "flo2d":
        raster, notices = read_flo2d(
            read_source(path), _beside(path, CONTROL), crs, coordinate_unit
        )
    else:
        raster = _read_geotiff(path) if kind == "tiff" else read_ascii_grid(read_source(path))
        frame = raster.frame
        if not frame.crs and (projection := _beside(path, f"{path.stem}.prj")):
            frame = replace(frame, crs=decode_loosely(projection.data).strip())
        frame, notices = placed(frame, str(path), crs, coordinate_unit)
        raster = Raster(raster.values, frame)
    notices += _blank_undeclared(raster.values, path.name)
    if not may_be_blank and np.isnan(raster.values).all():
        raise InputError(f"{path}: every cell is no-data; check the export")
    return raster, notices


def declared_unit(path: Path | str) -> Unit | None:
    """Of the values, or None if the file does not say."""
    path = Path(path)
    kind, stated = _kind(path), ""
    if kind == "flo2d" and (control := _beside(path, CONTROL)):
        stated = run_unit(control)
    elif kind == "tiff":
        with _opened(path) as dataset:
            stated = (dataset.units[0] or dataset.tags(1).get("units", "")).strip().lower()
    if re.fullmatch(f"({_OTHER_LENGTHS}){_PER_SECOND}", stated):
        raise InputError(f"{path}: its values are in {stated}; convert them to metres")
    if re.fullmatch(f"({_METRES}){_PER_SECOND}", stated):
        return "m"
    return "ft" if re.fullmatch(f"({_FEET}){_PER_SECOND}", stated) else None


def _kind(path: Path) -> str:
    start = _start(path)
    if start.startswith(_TIFF_MAGIC):
        return "tiff"
    if is_ascii_grid(text := decode_loosely(start)):
        return "ascii"
    if is_flo2d(text):
        return "flo2d"
    cure = "unpack it" if start.startswith((b"PK", b"\x1f\x8b")) else "export it as GeoTIFF"
    raise InputError(f"{path}: is not a GeoTIFF, an ASCII grid or FLO-2D output; {cure}")


def _start(path: Path) -> bytes:
    try:
        if not path.is_file():
            cause = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path}: {cause}; give the path of a grid on this computer")
        with path.open("rb") as stream:
            return stream.read(4096)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path and its permissions") from error


def _named_beside(path: Path, name: str) -> list[Path]:
    """In any case, as on the Windows machine that wrote it."""
    try:
        return sorted(each for each in path.parent.iterdir() if each.name.lower() == name.lower())
    except OSError as error:
        raise InputError(f"{path.parent}: {error.strerror}; check its permissions") from error


def _beside(path: Path, name: str) -> Source | None:
    return next(map(read_source, _named_beside(path, name)), None)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import rasterio

    # GDAL opens a mask with any driver, even one that fetches from the network.
    for mask in _named_beside(path, f"{path.name}.msk"):
        if not _start(mask).startswith(_TIFF_MAGIC):
            raise InputError(f"{mask}: is not a TIFF mask; remove it")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(path.absolute(), driver="GTiff") as dataset,
        ):
            yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError) as error:
        raise InputError(f"{path}: the GeoTIFF is damaged or cut short; export it again") from error


def _read_geotiff(path: Path) -> Raster:
    with _opened(path) as dataset:
        check_size(str(path), dataset.height, dataset.width)
        check_size(f"{path}: one tile", *dataset.block_shapes[0])
        bands = [each for each in dataset.colorinterp if each.name != "alpha"]
        if len(bands) != 1 or "complex" in dataset.dtypes[0]:
            raise InputError(
                f"{path}: has {dataset.count} bands, or is a picture; save the one band of values "
                "by itself, as with gdal_translate -b 1"
            )
        width, shear_x, x, shear_y, height, y = terms = dataset.transform[:6]
        if dataset.transform.is_identity or not np.isfinite(terms).all():
            raise InputError(f"{path}: has no coordinates or cell size; export it as GeoTIFF")
        rows, columns = dataset.shape
        if abs(shear_x) * rows >= abs(width) / 100 or abs(shear_y) * columns >= abs(height) / 100:
            raise InputError(f"{path}: the grid is rotated; turn it north-up with gdalwarp")
        cells = dataset.read(1, masked=True, out_dtype="float64")
        values = cells.filled(np.nan)
        if (dataset.scales[0], dataset.offsets[0]) != (1, 0):
            # Scaled integers use their whole range, so only its ends can mean no data.
            ends = np.isin(values, (-9999, -32768, 65535)) & (dataset.nodata is None)
            values = np.where(ends, values, values * dataset.scales[0] + dataset.offsets[0])
        wkt = dataset.crs.to_wkt() if dataset.crs else None
    values = values[:: -1 if height > 0 else 1, :: -1 if width < 0 else 1]
    west, north = min(x, x + width * columns), max(y, y + height * rows)
    frame = Frame(west, north, abs(width), abs(height), rows, columns, wkt, None)
    return Raster(np.ascontiguousarray(values), frame)


def _blank_undeclared(values: Floats, file: str) -> list[Notice]:
    blank = np.isin(values, _NO_DATA) | (values > _NO_DATA_BEYOND) | (values < -_NO_DATA_BEYOND)
    if not blank.any():
        return []
    codes = first_few([f"{code:g}" for code in np.unique(values[blank])[:6]])
    values[blank] = np.nan
    return [notice("grid_no_data", file=file, count=int(blank.sum()), codes=codes)]
