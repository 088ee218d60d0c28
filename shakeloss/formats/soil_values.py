"""One property of a soil, as a number or a distribution, checked for a wrong unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from shakeloss.errors import InputError
from shakeloss.uncertainty.distributions import (
    Distribution,
    Fixed,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
)


@dataclass(frozen=True)
class _Range:
    """Of a plausible mean."""

    least: float
    most: float
    unit: str


_RANGES = {
    "friction_deg": _Range(2, 60, "degrees, not radians or a tangent"),
    "cohesion_kpa": _Range(0, 300, "kPa, not Pa"),
    "unit_weight_kn_m3": _Range(10, 30, "kN/m³, not N/m³, kg/m³ or t/m³"),
    "conductivity_m_s": _Range(1e-12, 0.02, "m/s, not mm/h or m/day"),
    "capacity_per_m": _Range(1e-4, 5, "1/m"),
    "water_table_m": _Range(0, 50, "metres below the surface, not cm"),
    "depth_m": _Range(0.05, 30, "metres, not cm"),
}
_FORMS = {
    frozenset({"mean", "sd"}): ("normal", "lognormal"),
    frozenset({"ln_mean", "ln_sd"}): ("lognormal",),
    frozenset({"low", "high"}): ("uniform",),
    frozenset({"low", "mode", "high"}): ("triangular",),
}
_MOST_LN_SD = 4


def read_value(name: str, given: object, label: str | None = None) -> Distribution:
    """A property of `Soil`, as a soil file gives it. Errors begin with `label`."""
    try:
        found = _distribution(name, _quoted(given) if isinstance(given, str) else given)
        _check_plausible(name, found)
    except ValueError as error:
        raise InputError(f"{label or name} {error}") from None
    return found


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _quoted(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(
            f"is {text[:30]!r}; give a number with no unit, or a distribution like {{mean, sd}}"
        ) from None


def _distribution(name: str, given: Any) -> Distribution:
    if is_number(given):
        return Fixed(float(given))
    values = dict(given) if isinstance(given, Mapping) else {}
    shape = values.pop("distribution", None)
    shapes = _FORMS.get(frozenset(values))
    if not shapes or not all(map(is_number, values.values())):
        raise ValueError(
            "is not a number or a distribution; give numbers as {mean, sd}, {low, high}, "
            "{low, mode, high} or {ln_mean, ln_sd}"
        )
    shape = shape or (shapes[-1] if name == "conductivity_m_s" else shapes[0])
    if str(shape).lower() not in shapes:
        raise ValueError(f"cannot be {shape!r} with those keys; give {' or '.join(shapes)}")
    values = {key: float(value) for key, value in values.items()}
    if "low" in values:
        low, high = values["low"], values["high"]
        if not low <= values.get("mode", low) <= high:
            raise ValueError("is out of order; give low, then any mode, then high")
        if low == high:
            return Fixed(low)
        return Triangular(**values) if "mode" in values else Uniform(low, high)
    if values.get("sd", 0) < 0 or not 0 <= values.get("ln_sd", 0) <= _MOST_LN_SD:
        raise ValueError(f"has an impossible spread; give sd from 0, or ln_sd 0 to {_MOST_LN_SD}")
    if "ln_mean" in values:
        if abs(values["ln_mean"]) > 100:
            raise ValueError("has an impossible ln_mean; give the mean of the natural logarithm")
        return Lognormal(**values)
    mean, sd = values["mean"], values["sd"]
    if not sd:
        return Fixed(mean)
    if str(shape).lower() == "normal":
        return Normal(mean, sd)
    if not 0 < sd < 1000 * mean:
        raise ValueError("cannot be lognormal; give a mean above 0, and an sd in the same unit")
    variance = math.log1p((sd / mean) ** 2)
    return Lognormal(math.log(mean) - variance / 2, math.sqrt(variance))


def _check_plausible(name: str, found: Distribution) -> None:
    limits = _RANGES[name]
    cure = f"give {limits.least:g} to {limits.most:g}, in {limits.unit}"
    if isinstance(found, Uniform | Triangular) and (
        found.low < 0 or found.high > 1.5 * limits.most
    ):
        raise ValueError(f"runs from {found.low:g} to {found.high:g}; {cure}")
    mean, sd = map(float, found.moments())
    # An undrained clay has no friction.
    if not limits.least <= mean <= limits.most and (name, mean) != ("friction_deg", 0):
        raise ValueError(f"{'averages' if sd else 'is'} {mean:g}, which is not plausible; {cure}")
    if not isinstance(found, Lognormal) and sd > min(limits.most / 2, 2 * mean):
        raise ValueError(f"has an sd of {sd:g} on a mean of {mean:g}; check its unit")
