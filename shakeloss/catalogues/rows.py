"""An event's row in the table across events."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shakeloss.catalogues.ledger import digest_of
from shakeloss.event import Event
from shakeloss.products.publishing import folder_name

Row = dict[str, Any]

PUBLISHED, SKIPPED, FAILED, DELETED = "published", "skipped", "failed", "deleted"

_ORIGIN = ("time", "longitude", "latitude", "depth_km", "magnitude", "magnitude_type")
# Each column's place in summary.json.
_FIGURES = {
    "stations_used": "stations.used",
    "stations_rejected": "stations.rejected",
    "model_only": "model_only",
    "max_intensity": "totals.max_intensity",
    "max_station_intensity": "totals.max_station_intensity",
    "max_pga_gal": "totals.max_pga_gal",
    "loo_rmse_ln_pga": "validation.pga_gal.loo_rmse_ln",
    "loo_rmse_ln_pgv": "validation.pgv_cm_s.loo_rmse_ln",
    "loo_rmse_ln_sd_rc2": "validation.sd_rc2_cm.loo_rmse_ln",
    "loo_rmse_ln_sd_rc3": "validation.sd_rc3_cm.loo_rmse_ln",
    "coverage_90_pga": "validation.pga_gal.coverage_90",
    "houses_unit": "totals.houses.unit",
    "houses": "totals.houses.assessed",
    **{
        f"expected_{state}{suffix}": f"totals.houses.{state}.{key}"
        for state in ("moderate", "complete")
        for suffix, key in (("", "expected"), ("_low", "low"), ("_high", "high"))
    },
    "schools": "totals.schools.count",
    "schools_closed_report": "totals.schools.expected_closed.report",
    "schools_closed_survey": "totals.schools.expected_closed.survey",
    "buildings": "totals.buildings.count",
    "ranked_by": "ranked_by",
    **{
        f"worst_{name}": f"worst.{name}"
        for name in ("code", "name_en", "name_zh", "county_en", "intensity", "p_rc2_moderate")
    },
}
COLUMNS = (
    *("event", *_ORIGIN, "description", "status", "reason", "version", "latest"),
    *(*_FIGURES, "warnings", "folder", "archive", "scenario"),
)


def origin_of(event: Event) -> Row:
    return {name: getattr(event, name) for name in _ORIGIN} | {
        "event": event.id,
        "time": event.time.isoformat(timespec="milliseconds").replace("+00:00", "Z"),
        "description": event.description,
        "scenario": "SCENARIO" if event.scenario else "",
    }


def mark_of(summary: Mapping[str, Any]) -> str:
    """Tells a version from another that has taken its number."""
    return digest_of([summary[key] for key in ("created", "event", "inputs", "settings")])


def mark_at(version: Path) -> str | None:
    try:
        return mark_of(json.loads((version / "summary.json").read_bytes()))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def row_of(summary: Mapping[str, Any], status: str, reason: str) -> Row:
    """`folder` is within the output folder, which may be moved."""
    event = Event.restored(summary["event"])
    whole = {**summary, "worst": next(iter(summary["worst_townships"]), None)}
    return {
        **origin_of(event),
        **{column: _at(whole, place) for column, place in _FIGURES.items()},
        "mark": mark_of(summary),
        "status": status,
        "reason": reason,
        "version": summary["version"],
        "warnings": " ".join(each["code"] for each in summary["notices"]),
        "folder": f"{folder_name(event.id)}/v{summary['version']:04d}",
    }


def _at(part: Any, place: str) -> Any:
    for key in place.split("."):
        part = (part or {}).get(key)
    return part


def failed_row(reason: str, **known: Any) -> Row:
    return known | {"status": FAILED, "reason": reason}
