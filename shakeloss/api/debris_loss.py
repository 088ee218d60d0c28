"""The loss of one building, bridge, road or person in a debris flow."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from shakeloss.errors import InputError
from shakeloss.slopes.debris import vulnerability
from shakeloss.slopes.debris.vulnerability import ROAD_COST_PER_M3, DepthCurve, Road, road_loss
from shakeloss.slopes.debris.vulnerability_impact import (
    BRICK,
    FORCE,
    BrickHouse,
    ForceRatedBuilding,
)
from shakeloss.slopes.debris.vulnerability_inputs import LIMITS, checked

Result = dict[str, Any]
_Given = dict[str, float]

# Each argument's option, unit and greatest value.
_INPUTS = {
    "depth_m": ("depth", "m", LIMITS["depth_m"]),
    "speed_m_s": ("speed", "m/s", LIMITS["speed_m_s"]),
    "force_mn": ("force", "MN", LIMITS["force_mn"]),
    "width_m": ("width", "m", LIMITS["wall_width_m"]),
    "clearance_m": ("clearance", "m", LIMITS["clearance_m"]),
    "volume_m3": ("volume", "m3", LIMITS["amount"]),
    "area_m2": ("area", "m2", LIMITS["amount"]),
    "cost_per_m3": ("cost", "per m3", LIMITS["amount"]),
    "value": ("value", "", LIMITS["amount"]),
}


def debris_loss(
    model: str,
    depth_m: float | Sequence[float] | None = None,
    speed_m_s: float | None = None,
    *,
    published: bool = False,
    force_mn: float | None = None,
    width_m: float | None = None,
    clearance_m: float | None = None,
    volume_m3: float | None = None,
    area_m2: float | None = None,
    cost_per_m3: float | None = None,
    value: float | None = None,
) -> Result | list[Result]:
    """What `shakeloss debris loss --json` prints: a dict, or one for each of a list of depths."""
    chosen = vulnerability.model(model)
    if published:
        if not isinstance(chosen, BrickHouse):
            raise InputError(f"only brick has a second, published form; drop it for {chosen.name}")
        chosen = vulnerability.model("brick-published")
    others = {
        "speed_m_s": speed_m_s,
        "force_mn": force_mn,
        "width_m": width_m,
        "clearance_m": clearance_m,
        "volume_m3": volume_m3,
        "area_m2": area_m2,
        "cost_per_m3": cost_per_m3,
        "value": value,
    }
    depths = np.asarray(depth_m, object)
    results = [_result(chosen, _numbers({"depth_m": each} | others)) for each in depths.flat]
    return results if depths.ndim else results[0]


def _numbers(arguments: dict[str, Any]) -> _Given:
    given = {}
    for key, argument in arguments.items():
        if argument is None:
            continue
        name, unit, most = _INPUTS[key]
        try:
            number = float(argument)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if math.isnan(number):
            raise InputError(f"the {name} is {argument!r}; give one number")
        given[key] = abs(float(checked(number, name, unit, most)))
    return given


def _result(chosen: vulnerability.Vulnerability, given: _Given) -> Result:
    match chosen:
        case BrickHouse():
            found = _brick(chosen, given)
        case ForceRatedBuilding():
            found = _by_force(chosen, given)
        case DepthCurve():
            found = _by_curve(chosen, given)
        case Road():
            found = _road(given)
    warnings = found.pop("warnings", [])
    if "speed_m_s" in given and not chosen.needs_speed:
        warnings.append(f"{chosen.name} does not depend on speed")
    if chosen.element == "building" and "depth_m" in given:
        gap = float(vulnerability.burial_gap(chosen, given["depth_m"], found["loss_ratio"]))
        if gap > vulnerability.WIDE_GAP:
            warnings.append(
                f"{chosen.name} counts the push on a wall and not burial; by depth alone, "
                f"rc-depth gives a ratio of {found['loss_ratio'] + gap:.2f}"
            )
    if "value" in given:
        found["deaths" if chosen.element == "people" else "loss"] = (
            found["loss_ratio"] * given["value"]
        )
    about = {"model": chosen.name, "meaning": chosen.meaning, "source": chosen.source}
    return about | given | {"outside_range": False} | found | {"warnings": warnings}


def _expect(subject: str, given: _Given, needed: Sequence[str], optional: Sequence[str]) -> None:
    for key in given:
        if key not in (*needed, *optional):
            raise InputError(f"{subject} has no use for the {_INPUTS[key][0]}; leave it out")
    for key in needed:
        if key not in given:
            name, unit, _ = _INPUTS[key]
            raise InputError(f"{subject} needs the {name} in {unit}; give --{name}")


def _brick(house: BrickHouse, given: _Given) -> Result:
    _expect(house.name, given, ["depth_m", "speed_m_s"], ["value"])
    flow = given["depth_m"], given["speed_m_s"]
    reached = house.exceedance(*flow)
    in_state = np.r_[1, reached] - np.r_[reached, 0]
    outside = bool(house.outside_range(*flow))
    warnings = []
    if house.published:
        expected = vulnerability.model("brick").loss_ratio(*flow)
        warnings.append(
            "the published form counts each probability twice, and so understates the loss; "
            f"the expected loss ratio is {expected:.5f}"
        )
    if outside:
        warnings.append(
            "extrapolated: the model covers depths up to {:g} m and speeds of {:g} to {:g} "
            "m/s".format(BRICK["height_m"], *BRICK["speed_range_m_s"])
        )
    return {
        "loss_ratio": float(house.loss_ratio(*flow)),
        "force_mn": float(np.add(*house.forces_mn(*flow))),
        "displacement_m": float(house.displacement_m(*flow)),
        "exceedance_probabilities": dict(zip(BRICK["states"], reached.tolist(), strict=True)),
        "state_probabilities": dict(
            zip(["none", *BRICK["states"]], in_state.tolist(), strict=True)
        ),
        "outside_range": outside,
        "warnings": warnings,
    }


def _by_force(building: ForceRatedBuilding, given: _Given) -> Result:
    found: Result = {"warnings": []}
    if "force_mn" in given:
        _expect(f"{building.name}, given the force,", given, ["force_mn"], ["value"])
        force_mn = given["force_mn"]
    else:
        subject = f"{building.name}, without --force,"
        _expect(subject, given, ["depth_m", "speed_m_s"], ["width_m", "value"])
        found["width_m"] = given.get("width_m", building.wall_width_m)
        if not found["width_m"]:
            raise InputError(
                "a width of 0 m cannot be right; give that of the wall facing the flow"
            )
        building = replace(building, wall_width_m=found["width_m"])
        static, dynamic = building.forces_mn(given["depth_m"], given["speed_m_s"])
        force_mn = float(static + dynamic)
        if dynamic:
            doubled = building.loss_ratio_at(static + FORCE["response_ratio"] * dynamic)
            found["warnings"].append(
                f"the force is estimated, for a wall {found['width_m']:g} m wide; the paper is "
                f"unclear on doubling its dynamic part, which would give a ratio of {doubled:.2f}"
            )
    if outside := force_mn > FORCE["fitted_up_to_mn"]:
        found["warnings"].append(
            f"extrapolated: the curve was fitted to forces up to {FORCE['fitted_up_to_mn']:g} MN"
        )
    ratio = float(building.loss_ratio_at(force_mn))
    return found | {"loss_ratio": ratio, "force_mn": force_mn, "outside_range": outside}


def _by_curve(curve: DepthCurve, given: _Given) -> Result:
    needed = {"people": ["speed_m_s"], "bridge": ["clearance_m"]}.get(curve.element, [])
    _expect(curve.name, given, ["depth_m", *needed], ["speed_m_s", "value"])
    ratio = curve.loss_ratio(
        given["depth_m"], given.get("speed_m_s"), clearance_m=given.get("clearance_m")
    )
    return {"loss_ratio": float(ratio)}


def _road(given: _Given) -> Result:
    optional = ["cost_per_m3", "speed_m_s"]
    if "volume_m3" in given:
        _expect("road, given the volume,", given, ["volume_m3"], optional)
        volume_m3 = given["volume_m3"]
    else:
        _expect("road, without --volume,", given, ["depth_m", "area_m2"], optional)
        volume_m3 = given["depth_m"] * given["area_m2"]
    cost = given.get("cost_per_m3", ROAD_COST_PER_M3)
    assumed = [f"the cost is the paper's NT${cost:g} per m3, at the prices of 2010"]
    return {
        "loss_ratio": None,
        "volume_m3": volume_m3,
        "cost_per_m3": cost,
        "loss": float(road_loss(volume_m3, cost)),
        "warnings": [] if "cost_per_m3" in given else assumed,
    }
