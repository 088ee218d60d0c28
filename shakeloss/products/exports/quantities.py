"""Every exported field, with its name, unit and meaning, as the version's fields.nc has them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr

from shakeloss.damage.downtime import WHOLE_CLOSURE
from shakeloss.products.maps import scales
from shakeloss.products.publishing import folder_name
from shakeloss.units import Floats

_SIGMA = "_ln_sigma"
_UNITS = {"cm s-2": "gal", "cm s-1": "cm/s"}
_CONTOURED = {"pga_gal": scales.PGA_GAL.bounds, "pgv_cm_s": scales.PGV_CM_S.bounds}
_RECOVERY = {
    "report": ("recovery_time", "days per 500 m2 of floor"),
    "survey": ("recovery_time_survey", "days"),
}


@dataclass(frozen=True, eq=False)
class Quantity:
    """`values` are shaped (latitude, longitude), both rising. `levels` are its contours."""

    name: str
    values: Floats
    units: str
    description: str
    comment: str = ""
    levels: tuple[float, ...] = ()


def quantities(fields: xr.Dataset) -> list[Quantity]:
    return [
        _intensity(fields["intensity"]),
        *_shaking(fields),
        *_damage(fields),
        *_recovery(fields),
        *_damage_index(fields["damage_index"]),
    ]


def intensity_number(label: str) -> float:
    """An index would mislead: the seventh level is 6-."""
    return int(label[0]) + 0.5 * label.endswith("+")


def _intensity(variable: xr.DataArray) -> Quantity:
    labels, index = variable.attrs["labels"].split(), variable.to_numpy()
    numbers = [intensity_number(label) for label in labels]
    values = np.array([*numbers, np.nan])[np.nan_to_num(index, nan=-1).astype(int)]
    halves = [f"{n:g} is {label}" for n, label in zip(numbers, labels, strict=True) if label[1:]]
    description = f"CWA intensity, {variable.attrs['scale']} scale"
    return Quantity("intensity", values, "1", description, ", ".join(halves), tuple(numbers[1:]))


def _shaking(fields: xr.Dataset) -> Iterator[Quantity]:
    for median in (str(name) for name in fields.data_vars if f"{name}{_SIGMA}" in fields):
        for name in (median, median + _SIGMA):
            notes, levels = fields[name].attrs, _CONTOURED.get(name, ())
            units = _UNITS.get(notes["units"], notes["units"])
            values = fields[name].to_numpy()
            yield Quantity(folder_name(name), values, units, notes["long_name"], levels=levels)


def _damage(fields: xr.Dataset) -> Iterator[Quantity]:
    variable = fields["damage_probability"]
    for kind in variable["building_type"].to_numpy():
        curves = variable.sel(building_type=kind)
        name = kind
        if "building_type_name" in fields:
            name = fields["building_type_name"].sel(building_type=kind).item()
        if "damage_range" in fields:
            side = fields["damage_range"].sel(building_type=kind)
            meaning = f"{side.attrs['long_name']} of {name}"
            yield Quantity(folder_name(f"damage_{kind}_range"), side.to_numpy(), "1", meaning)
        for state in variable["damage_state"].to_numpy():
            yield Quantity(
                folder_name(f"damage_{kind}_{state}"),
                curves.sel(damage_state=state).to_numpy(),
                "1",
                f"probability of at least {state} damage to {name}",
                variable.attrs.get("comment", ""),
                tuple(percent / 100 for percent in scales.DAMAGE_PERCENT.bounds),
            )


def _recovery(fields: xr.Dataset) -> Iterator[Quantity]:
    own = fields.get("downtime_model_pga_range")
    for model, (name, units) in _RECOVERY.items():
        comment = "Extrapolated where recovery_pga_range is not 0."
        if own is not None:
            side = own.sel(downtime_model=model).to_numpy()
            yield Quantity(f"{name}_range", side, "1", own.attrs["long_name"])
            comment = f"Extrapolated where {name}_range is not 0. {own.attrs['comment']}"
        yield Quantity(
            name,
            fields["downtime_days"].sel(downtime_model=model, stage=WHOLE_CLOSURE).to_numpy(),
            units,
            f"expected closure of a school, by the {model} model",
            comment,
        )
    surveyed = fields["downtime_pga_range"]
    yield Quantity("recovery_pga_range", surveyed.to_numpy(), "1", surveyed.attrs["long_name"])


def _damage_index(variable: xr.DataArray) -> Iterator[Quantity]:
    for kind in variable["index_type"].to_numpy():
        yield Quantity(
            folder_name(f"damage_index_{kind}"),
            variable.sel(index_type=kind).to_numpy(),
            "1",
            f"bilinear damage index of {kind}",
            variable.attrs.get("comment", ""),
        )
