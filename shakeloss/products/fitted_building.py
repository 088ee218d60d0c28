"""A building's bilinear fits as plain data, and as a row of the inventory."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from shakeloss.calibration.bilinear import CONFIDENCE, BilinearFit, Estimate
from shakeloss.formats.inventory_files import inventory_bytes
from shakeloss.health.layout import Building
from shakeloss.inventory.assets import NUMBER_RANGES, Inventory

FORMAT_VERSION = 1
# What an uncalibrated building is given.
_USUAL_DUCTILITY = 4.0


def direction_summary(
    fit: BilinearFit, events: Sequence[str], displacement: Sequence[str], rough: bool = False
) -> dict[str, Any]:
    """`displacement` says how each event's was had. A `rough` fit has no intervals or bounds."""
    yielding = fit.yielding
    estimates = {
        "frequency_hz": fit.frequency_hz,
        "damping": fit.damping,
        "yield_gal": yielding.yield_gal if yielding else None,
        "hardening": yielding.hardening if yielding else None,
        "ductility_capacity": yielding.ductility if yielding else None,
    }
    peaks = zip(events, fit.acceleration_gal, fit.displacement_cm, displacement, strict=True)
    return {
        "yielded": bool(yielding),
        "rough": rough,
        **{k: v for name, each in estimates.items() for k, v in _cells(name, each, rough)},
        "ductility_capacity_is_lower_bound": not rough,
        "yield_at_least_gal": None if yielding or rough else _rounded(fit.elastic_to_gal),
        "participation": _rounded(fit.participation),
        "misfit": _rounded(fit.misfit),
        "events": [
            {
                "event": event,
                "acceleration_gal": _rounded(acceleration),
                "displacement_cm": _rounded(moved),
                "displacement_from": origin,
            }
            for event, acceleration, moved, origin in peaks
        ],
    }


def building_summary(
    building: Building, method: str, directions: Mapping[str, dict[str, Any]], said: Sequence[str]
) -> dict[str, Any]:
    """The weaker direction is the one that yields first, or with no sure yield, the softer."""
    yielded = [name for name, each in directions.items() if each["yielded"] and not each["rough"]]
    key = "yield_gal" if yielded else "frequency_hz"
    weaker = min(yielded or directions, key=lambda name: directions[name][key])
    fit, doubts = directions[weaker], [*said]
    row = {"period_s": _rounded(1 / fit["frequency_hz"])}
    names = ("damping", "yield_gal", "hardening", "ductility_capacity")
    row |= {name: fit[name] for name in names if yielded and fit[name] is not None}
    if yielded:
        most = NUMBER_RANGES["ductility_capacity"][1]
        row["ductility_capacity"] = min(row["ductility_capacity"], most)
        doubts += _doubts(weaker, directions)
    return {
        "format_version": FORMAT_VERSION,
        "building": building.id,
        "method": method,
        "confidence": CONFIDENCE,
        "basis": "calibrated" if yielded else "screening",
        "weaker_direction": weaker,
        "inventory": row,
        "directions": dict(directions),
        "warnings": list(dict.fromkeys(doubts)),
    }


def implausible(row: Mapping[str, float]) -> str:
    """A value that the inventory would refuse."""
    wrong = (
        f"{name} comes out as {value:g}, outside {least:g} to {most:g}"
        for name, value in row.items()
        for least, most in [NUMBER_RANGES[name]]
        if not least <= value <= most
    )
    return next(wrong, "")


def inventory_file(building: Building, summary: Mapping[str, Any], storeys: int | None) -> bytes:
    weaker, several = summary["weaker_direction"], len(summary["directions"]) > 1
    if summary["basis"] == "calibrated":
        which = "the weaker" if several else "the only one fitted"
        basis = f"direction {weaker}, {which}; ductility capacity is a cautious lower bound"
    elif summary["directions"][weaker]["rough"]:
        basis = f"rough period of direction {weaker}; a roof's peaks give no sure yield"
    else:
        basis = f"period of direction {weaker}; yield was not reached"
    row = {"kind": "building", "id": building.id, "name": building.name, "count": 1}
    row |= {"longitude": building.longitude, "latitude": building.latitude, "storeys": storeys}
    row |= {"assumptions": f"fitted: {basis}", **summary["inventory"]}
    return inventory_bytes(Inventory.of([row]))


def _doubts(weaker: str, directions: Mapping[str, dict[str, Any]]) -> list[str]:
    fit = directions[weaker]
    doubts = [
        f"direction {name} did not yield, but was tested only to {each['yield_at_least_gal']:g} "
        f"gal, so it may be weaker than {weaker}"
        for name, each in directions.items()
        if not each["yielded"] and each["yield_at_least_gal"] < fit["yield_gal"]
    ]
    if (ductility := fit["ductility_capacity"]) < _USUAL_DUCTILITY:
        doubts.append(
            f"the building was never taken past a ductility of {ductility:.2g}; with that as its "
            "capacity, the damage index will overstate the damage"
        )
    return doubts


def _cells(name: str, estimate: Estimate | None, rough: bool) -> list[tuple[str, Any]]:
    ends = [_rounded(estimate.low), _rounded(estimate.high)] if estimate and not rough else None
    return [(name, estimate and _rounded(estimate.value)), (f"{name}_interval", ends)]


def _rounded(value: float) -> float:
    return float(f"{value:.4g}") if math.isfinite(value) else 0.0
