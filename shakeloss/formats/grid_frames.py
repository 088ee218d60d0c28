"""A grid's cells on the ground, and whether two grids share them."""

import numpy as np

from shakeloss.errors import InputError
from shakeloss.formats.grid_systems import same_system, system_name
from shakeloss.slopes.raster import Frame, Raster
from shakeloss.units import Floats

MOST_CELLS = 50_000_000

# Headers round their corners, so edges this share of a cell apart are the same.
_SLACK = 0.02
# A survey grid's scale is within this of 1, and is left alone.
_STRETCH = 0.002


def check_size(name: str, rows: float, columns: float) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name}: {columns:,.0f} × {rows:,.0f} cells are over the limit of {MOST_CELLS:,}; "
            "clip the grid or resample it"
        )


def aligned(raster: Raster, frame: Frame, name: str, reference_name: str) -> Floats:
    """The values on `frame`, and NaN beyond the raster. Nothing is resampled."""
    own = raster.frame
    edges = " ".join(f"{edge:.12g}" for edge in frame.bounds)

    def refusal(cause: str, option: str = "") -> InputError:
        return InputError(
            f"{name}: {cause}; resample it onto that grid, as with gdalwarp {option} -r near "
            f"-te {edges} -ts {frame.columns} {frame.rows}"
        )

    if own.crs and frame.crs and not same_system(own.crs, frame.crs, own):
        cause = f"is in {system_name(own.crs)}, but {reference_name} in {system_name(frame.crs)}"
        raise refusal(cause, "-t_srs CRS")
    drift = max(
        abs(own.cell_width / frame.cell_width - 1) * own.columns,
        abs(own.cell_height / frame.cell_height - 1) * own.rows,
    )
    if drift > _SLACK:
        raise refusal(
            f"its cells are {own.cell_width:.9g} × {own.cell_height:.9g}, but those of "
            f"{reference_name} are {frame.cell_width:.9g} × {frame.cell_height:.9g}"
        )
    east = (own.west - frame.west) / frame.cell_width
    south = (frame.north - own.north) / frame.cell_height
    left, top = round(east), round(south)
    if not (-own.columns < left < frame.columns and -own.rows < top < frame.rows):
        raise InputError(
            f"{name}: does not overlap {reference_name}; check that both are of the same place "
            "and in the same coordinates"
        )
    if max(abs(east - left), abs(south - top)) > _SLACK:
        raise refusal(
            f"its cells lie {abs(east - left):.2f} of a cell east or west, and "
            f"{abs(south - top):.2f} north or south, of those of {reference_name}"
        )
    values = np.full(frame.shape, np.nan)
    shared = raster.values[max(-top, 0) : frame.rows - top, max(-left, 0) : frame.columns - left]
    values[max(top, 0) : top + own.rows, max(left, 0) : left + own.columns] = shared
    return values


def cell_sizes_m(frame: Frame) -> tuple[Floats, float]:
    """On the ground: the width of each row's cells, and the height of the middle row's."""
    import pyproj

    if frame.unit_m and not frame.crs:
        return _nominal(frame, frame.unit_m)
    crs = pyproj.CRS(frame.crs or 4326)
    to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)

    def metres(y: list[float], half_width: float, half_height: float) -> Floats:
        x = np.full(len(y), (frame.bounds[0] + frame.bounds[2]) / 2)
        one, other = (
            to_degrees.transform(list(x + side * half_width), [v + side * half_height for v in y])
            for side in (-1, 1)
        )
        return np.array(pyproj.Geod(ellps="WGS84").inv(*one, *other)[2])

    rows = frame.centres()[1]
    widths = metres(rows.tolist(), frame.cell_width / 2, 0)
    height = float(metres([float(rows.mean())], 0, frame.cell_height / 2)[0])
    if frame.unit_m:
        nominal = _nominal(frame, frame.unit_m)
        if not (abs(np.append(widths / nominal[0], height / nominal[1]) - 1) > _STRETCH).any():
            return nominal
    return widths, height


def _nominal(frame: Frame, unit_m: float) -> tuple[Floats, float]:
    return np.full(frame.rows, frame.cell_width * unit_m), frame.cell_height * unit_m
