"""landslide.nc, following the CF conventions."""

from datetime import UTC
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from pyproj import CRS

from shakeloss.products.landslide.occasion import Occasion, stamp
from shakeloss.products.netcdf_file import netcdf_bytes
from shakeloss.slopes.landslide.failure import Method
from shakeloss.slopes.landslide.ground import Flag, Ground
from shakeloss.slopes.landslide.one_slope import OneSlope
from shakeloss.slopes.landslide.tiles import PACKED_NAN, PROBABILITY_STEP, SAFETY_STEP, Mapped
from shakeloss.slopes.raster import Frame
from shakeloss.units import Integers

FILE = "landslide.nc"
FORMAT_VERSION = 1

# Not plain "method", which xarray's `sel` takes for an option of its own.
_BY = "uncertainty_method"
_PROBABILITY = "probability of failure"
_SAFETY = "mean factor of safety"
_SHAKEN = "EXTENSION: probability that sliding began under shaking"
_SHAKING_RISE = "EXTENSION: rise in probability due to shaking"


def write_slope_file(path: Path, occasion: Occasion, slope: OneSlope) -> None:
    found, shaken = slope.by_method, slope.shaken

    def by_method(name: str, title: str) -> xr.Variable:
        rows = [getattr(each, name)[:, 0] for each in found.values()]
        return _variable((_BY, "time"), np.array(rows), title)

    variables = {
        "probability": by_method("probability", _PROBABILITY),
        "safety_mean": by_method("safety_mean", _SAFETY),
        "safety_sd": by_method("safety_sd", "standard deviation of the factor of safety"),
        "head_m": _variable(
            ("time",), slope.head_m, "pressure head at the base, at mean inputs", "m"
        ),
        "safety_at_mean_inputs": _variable(
            ("time",), slope.safety_at_means, "factor of safety at mean inputs"
        ),
    }
    if shaken:
        chance, rise = np.array(list(shaken.values())).T
        variables["shaken_probability"] = _variable((_BY,), chance, _SHAKEN)
        variables["shaking_rise"] = _variable((_BY,), rise, _SHAKING_RISE)
    hours = np.arange(occasion.hours + 1)
    _write(path, occasion, hours, variables, {_BY: list(found)}, {})


def write_terrain_file(
    path: Path, occasion: Occasion, ground: Ground, mapped: Mapped, method: Method
) -> None:
    frame, cells = ground.dem.frame, mapped.cells
    located = {"grid_mapping": "crs"} if frame.crs else {}

    def grid(values: np.ndarray, title: str, units: str = "1", **more: Any) -> xr.Variable:
        shaped = values.reshape(*values.shape[:-1], *frame.shape)
        axes = ("time", "y", "x")[-shaped.ndim :]
        return _variable(axes, shaped, title, units, **located, **more)

    def packed(values: np.ndarray, title: str, step: float) -> xr.Variable:
        variable = grid(values, title, scale_factor=np.float32(step))
        variable.encoding["_FillValue"] = PACKED_NAN
        return variable

    variables = {
        "probability": packed(cells.packed_probability, _PROBABILITY, PROBABILITY_STEP),
        "safety_mean": packed(cells.packed_safety, _SAFETY, SAFETY_STEP),
        "slope_deg": grid(ground.slope_deg, "slope of the DEM", "degree"),
        "depth_m": grid(ground.depth_m(), "mean vertical depth of soil", "m"),
        "flags": grid(
            cells.flags,
            "kind of cell",
            flag_masks=np.array([flag.value for flag in Flag], cells.flags.dtype),
            flag_meanings=" ".join(name.lower() for name in Flag.__members__),
        ),
    }
    if occasion.quake:
        variables["shaken_probability"] = grid(cells.shaken, _SHAKEN)
        variables["shaking_rise"] = grid(cells.shaking_rise, _SHAKING_RISE)
        variables["pga_gal"] = grid(occasion.quake.load.pga_gal, "median PGA", "cm s-2")
    if frame.crs:
        variables["crs"] = xr.Variable((), np.int32(0), CRS(frame.crs).to_cf())
    _write(path, occasion, mapped.kept_hours, variables, _axes(frame), {_BY: method})


def _axes(frame: Frame) -> dict[str, Any]:
    described = CRS(frame.crs).cs_to_cf() if frame.crs else []
    known = {each.get("axis"): each for each in described}
    named: dict[float | None, str] = {1: "m", None: "degree"}
    plain = {"units": named.get(frame.unit_m, f"{frame.unit_m} m")}
    return {
        name: (name, values, known.get(name.upper(), plain | {"axis": name.upper()}))
        for name, values in zip("xy", frame.centres(), strict=True)
    }


def _variable(
    axes: tuple[str, ...], values: np.ndarray, title: str, units: str = "1", **more: Any
) -> xr.Variable:
    stored = values.astype(np.float32) if values.dtype.kind == "f" else values
    return xr.Variable(axes, stored, {"long_name": title, "units": units, **more})


def _write(
    path: Path,
    occasion: Occasion,
    hours: Integers,
    variables: dict[str, xr.Variable],
    axes: dict[str, Any],
    attributes: dict[str, Any],
) -> None:
    since = f"hours since {occasion.rain.start.astimezone(UTC):%Y-%m-%d %H:%M:%S}"
    clock = {"standard_name": "time", "units": since, "calendar": "standard", "axis": "T"}
    fallen = np.append(0, np.cumsum(occasion.rain.amounts_mm))[hours]
    rain = _variable(("time",), fallen, "rain since the start", "mm")
    marks = [*occasion.marks, *(occasion.quake.load_marks if occasion.quake else ())]
    for name in {"shaken_probability", "shaking_rise"} & variables.keys():
        variables[name].attrs["comment"] = " ".join(n.english for n in occasion.shaking_notes())
    dataset = xr.Dataset(
        variables | {"cumulative_rain_mm": rain},
        {"time": ("time", hours.astype(np.int32), clock), **axes},
        {
            "Conventions": "CF-1.8",
            "format_version": FORMAT_VERSION,
            "title": occasion.title.english,
            "source": f"shakeloss {version('shakeloss')}",
            "references": "Tsai and Yang (2006); Liu (2012)",
            "marks": stamp(marks) or "none",
            **attributes,
        },
    )
    path.write_bytes(netcdf_bytes(dataset))
