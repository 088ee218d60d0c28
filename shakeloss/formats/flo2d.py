"""FLO-2D's results: a line for each cell, with its number, its centre and a value."""

import io
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath, PurePosixPath

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.grid_frames import check_size
from shakeloss.formats.grid_systems import METRES_IN, placed, system_name
from shakeloss.formats.sources import LARGEST_FILE_BYTES, ZIP_ERRORS, Source, read_source
from shakeloss.formats.text import decode_loosely, head
from shakeloss.formats.zip_members import unpacked
from shakeloss.notices import Notice, first_few, notice
from shakeloss.slopes.raster import Frame, Raster
from shakeloss.units import Floats

_DEPTH, _SPEED, _CHANNEL_SPEED, _MUD_SPEED = "DEPTH.OUT", "VELFP.OUT", "VELOC.OUT", "VELFP_MUD.OUT"
CONTROL = "CONT.DAT"
RUN_FILES = (_DEPTH, _SPEED, _CHANNEL_SPEED, _MUD_SPEED, CONTROL)
_LINE = re.compile(r"\s*\d+([ \t]+[-+]?\d[\d.]*([eE][-+]?\d+)?){3,5}[ \t]*(\n|$)")
# Centres are written to two decimals.
_ROUNDING = 0.021


def is_flo2d(start: str) -> bool:
    return bool(_LINE.match(start))


def run_unit(control: Source) -> str:
    """CONT.DAT starts with SIMUL, TOUT, LGPLOT and METRIC."""
    if (metric := _switch(control, line=1)) not in ("0", "1"):
        raise control.error("the fourth value of line 1, METRIC, is not 0 or 1; correct it")
    return "m" if metric == "1" else "ft"


def read_flo2d(
    source: Source, control: Source | None, crs: str | None, coordinate_unit: str | None
) -> tuple[Raster, list[Notice]]:
    """One file, with its values as written."""
    cells = _cells(source)
    unit = run_unit(control) if control else coordinate_unit
    frame, notices = _placed(source, cells, crs, unit, is_stated=bool(control))
    return _gridded(source, cells, frame), notices


def read_flo2d_run(
    folder_or_zip: Path | str, *, crs: str | None = None
) -> tuple[Raster, Raster, list[Notice]]:
    """The greatest depth in m and the greatest speed in m/s."""
    files = _run_files(Path(folder_or_zip))
    unit, depths, speeds = run_unit(files[CONTROL]), _cells(files[_DEPTH]), _cells(files[_SPEED])
    if len(depths) != len(speeds) or not np.allclose(depths[:, :3], speeds[:, :3], 0, _ROUNDING):
        raise files[_SPEED].error(
            f"its {len(speeds):,} cells are not the {len(depths):,} of {_DEPTH}; one may be cut "
            "short or from another run, so copy both again"
        )
    frame, notices = _placed(files[_DEPTH], depths, crs, unit, is_stated=True)
    depth = _gridded(files[_DEPTH], depths, frame).values
    speed = _gridded(files[_SPEED], speeds, frame).values
    # The depths include the channels', but their speeds are kept apart.
    if (channel := files.get(_CHANNEL_SPEED)) and channel.data.strip():
        speed = np.fmax(speed, _gridded(channel, _cells(channel), frame).values)
    name = Path(folder_or_zip).name
    if _MUD_SPEED in files:
        notices.append(notice("grid_two_phases", file=name))
    elif _switch(files[CONTROL], line=3) == "0":
        notices.append(notice("grid_water_run", file=name))
    return Raster(depth * METRES_IN[unit], frame), Raster(speed * METRES_IN[unit], frame), notices


def _switch(control: Source, line: int) -> str:
    """The fourth value of a line."""
    lines = head(control).strip().replace(",", " ").split("\n")
    return "".join("".join(lines[line - 1 : line]).split()[3:4])


def _cells(source: Source) -> Floats:
    """In the order of their numbers."""
    text = decode_loosely(source.data)
    if not text.strip():
        raise source.error("is empty; let the run finish, and copy it again")
    cells = None
    with suppress(ValueError):
        cells = np.loadtxt(io.StringIO(text), ndmin=2, comments=None)
    if cells is None or not 4 <= cells.shape[1] <= 6 or not np.isfinite(cells).all():
        lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
        width = len(lines[0][1].split())
        wrong = (n for n, line in lines if not is_flo2d(line) or len(line.split()) != width)
        raise source.error(
            f"line {next(wrong, 1)} is not a cell's number, x, y and value; "
            "check that the run finished, and copy the file again"
        )
    last = text.rsplit("\n", 3)[-3:]
    if len(last) == 3 and last[2].strip() and len(last[0]) == len(last[1]) > len(last[2]):
        raise source.error("its last line is cut short; copy the file again")
    cells = cells[np.argsort(cells[:, 0], kind="stable")]
    if (twice := np.flatnonzero(np.diff(cells[:, 0]) == 0)).size:
        raise source.error(
            f"cell {cells[twice[0], 0]:.0f} is listed twice; give a file of greatest values, "
            f"such as {_DEPTH}"
        )
    return cells


def _placed(
    source: Source, cells: Floats, crs: str | None, unit: str | None, is_stated: bool
) -> tuple[Frame, list[Notice]]:
    x, y = cells[:, 1], cells[:, 2]
    steps = np.concatenate([np.diff(np.unique(x)), np.diff(np.unique(y))])
    if not (steps := steps[steps > _ROUNDING]).size:
        raise source.error("has one cell, whose size is unknown; give the whole run")
    size, span = float(steps[steps < 1.5 * steps.min()].mean()), max(np.ptp(x), np.ptp(y))
    size = round(float(span / round(span / size)), 6)
    rows, columns = round(np.ptp(y) / size) + 1, round(np.ptp(x) / size) + 1
    check_size(source.name, rows, columns)
    west, north = float(x.min()) - size / 2, float(y.max()) + size / 2
    frame = Frame(west, north, size, size, rows, columns, None, None)
    frame, notices = placed(frame, source.name, crs, unit)
    if is_stated and unit and frame.crs and abs((frame.unit_m or 0) / METRES_IN[unit] - 1) > 1e-3:
        raise source.error(
            f"{CONTROL} says that the run is in {unit}, but {system_name(frame.crs)} is not; "
            "give the run's own system as --crs"
        )
    file = PurePath(source.name).name
    if cells.shape[1] > 4:
        notices.append(notice("grid_more_columns", file=file, count=cells.shape[1]))
    if (unlisted := int(cells[-1, 0]) - len(cells)) > 0:
        notices.append(notice("grid_unlisted_cells", file=file, count=unlisted))
    return frame, notices


def _gridded(source: Source, cells: Floats, frame: Frame) -> Raster:
    offsets = np.stack([frame.north - cells[:, 2], cells[:, 1] - frame.west], axis=1)
    exact = offsets / frame.cell_width - 0.5
    places = np.rint(exact).astype(int)
    astray = ((abs(exact - places) > 0.1) | (places < 0) | (places >= frame.shape)).any(axis=1)
    values = np.full(frame.shape, np.nan)
    if not astray.any():
        values[places[:, 0], places[:, 1]] = cells[:, 3]
    if np.isfinite(values).sum() < len(cells):
        raise source.error("its cells are not on one square grid; give the file as FLO-2D wrote it")
    return Raster(values, frame)


def _run_files(path: Path) -> dict[str, Source]:
    """A run's folder may hold gigabytes, so only these few files are read."""
    if path.is_dir():
        paths = [each for each in path.iterdir() if each.name.upper() in RUN_FILES]
        chosen = _one_run(path, paths or [*path.glob("*/*")])
        return {name: read_source(Path(each)) for name, each in chosen.items()}
    if not path.is_file():
        raise InputError(f"{path}: does not exist; check the path")
    try:
        with zipfile.ZipFile(path) as opened:
            members = {PurePosixPath(each.filename): each for each in opened.infolist()}
            chosen, files = _one_run(path, members), {}
            for name, inner in chosen.items():
                member, source = members[PurePosixPath(inner)], Source(f"{path}/{inner}", b"")
                if member.file_size > LARGEST_FILE_BYTES:
                    raise source.error(f"is over {LARGEST_FILE_BYTES >> 20} MB; give a smaller run")
                files[name] = replace(source, data=unpacked(opened, member))
            return files
    except InputError:
        raise
    except ZIP_ERRORS as error:
        raise InputError(
            f"{path}: is not a whole zip; give a FLO-2D run's folder or zip"
        ) from error


def _one_run(path: Path, paths: Iterable[PurePath]) -> dict[str, PurePath]:
    wanted = [each for each in paths if each.name.upper() in RUN_FILES]
    runs = sorted({each.parent for each in wanted if each.name.upper() == _DEPTH})
    if len(runs) > 1:
        names = first_few([each.name or "." for each in runs])
        raise InputError(f"{path}: holds several runs ({names}); give one run's folder")
    files = {each.name.upper(): each for each in wanted if each.parent in runs}
    for name in (_DEPTH, _SPEED, CONTROL):
        if name not in files:
            why = ", which says whether it is in metres or feet" if name == CONTROL else ""
            raise InputError(f"{path}: the FLO-2D run has no {name}{why}; add it")
    return files
