"""summary.json: the answer, how far to trust it, and what it was made from."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.damage import downtime
from shakeloss.damage.fragility import HOUSE_MEASURES, Fragility
from shakeloss.damage.index import GRADES
from shakeloss.event import Event
from shakeloss.field import chao2020
from shakeloss.field.places import Terrain
from shakeloss.field.rupture import Rupture
from shakeloss.field.shaking import Shaking
from shakeloss.formats.archive import Archive
from shakeloss.notices import Notice
from shakeloss.products.area_table import Areas
from shakeloss.products.columns import LEAD_CHANCE, RANGE_SUFFIXES
from shakeloss.products.results import Results
from shakeloss.resources import BUILDING_INVENTORY, DATA

FORMAT_VERSION = 1

_WORST = 10
_MODEL_FILES = {
    "ground_motion": DATA / "chao2020.csv",
    "fragility": DATA / "rc_fragility.csv",
    "downtime_report": DATA / "downtime_report.csv",
    "downtime_survey": DATA / "downtime_survey.csv",
    "design_code": DATA / "site_factors.csv",
    "building_types": BUILDING_INVENTORY / "building_types.csv",
}
_PLACE = [
    "township_en",
    "township_zh",
    "county_en",
    "county_zh",
    "intensity",
    "pga_gal",
    "pga_range",
]
_AREA_COLUMNS = ["code", "name_en", "name_zh", *_PLACE, "fault_crossing", "houses"]
_AREA_RANGES = ["p_rc2_moderate", "p_rc3_moderate", "expected_moderate", "expected_complete"]
_SCHOOL_COLUMNS = ["id", "name", *_PLACE, "downtime_unit"]
_SCHOOL_RANGES = ["downtime_days", "survey_downtime_days"]


def summarise(
    archive: Archive,
    settings: Mapping[str, Any],
    results: Results,
    areas: Areas,
    validation: Mapping[str, Any],
    notices: Sequence[Notice],
    shaking: Shaking,
    own: Mapping[str, Any],
) -> dict[str, Any]:
    """Publishing fills in `version` and `timings_s`. `own` tells of the user's files."""
    event, stations, level = archive.event, results.stations, results.areas["level"]
    used = stations[stations["status"] == "used"]
    notices = sorted(
        [*archive.notices, *notices], key=lambda n: (n.code != "scenario", not n.severe)
    )
    return _plain(
        {
            "format_version": FORMAT_VERSION,
            "version": 0,
            "created": _utc(datetime.now(UTC).replace(microsecond=0)),
            "software": f"shakeloss {version('shakeloss')}",
            "status": "preliminary" if shaking.quick else "full",
            "scenario": event.scenario,
            "model_only": used.empty,
            "event": vars(event)
            | {"time": _utc(event.time), "moment_magnitude": event.moment_magnitude},
            "rupture": archive.rupture and _rupture(archive.rupture, shaking.terrain.split),
            "model_source": vars(shaking.terrain.source),
            "stations": {
                "used": len(used),
                "rejected": (stations["status"] == "rejected").sum(),
                "pending": (stations["status"] == "pending").sum(),
                "with_records": (used["kind"] == "record").sum(),
                "peaks_only": (used["kind"] == "peaks").sum(),
            },
            "kriging": shaking.solver,
            "validation": validation,
            "totals": _totals(results, areas, archive.downtimes),
            **own,
            "ranked_by": areas.ranked_by,
            "worst_townships": _worst(
                results.areas[level == "township"], _AREA_COLUMNS, _AREA_RANGES
            ),
            "worst_villages": _worst(
                results.areas[level == "village"], _AREA_COLUMNS, _AREA_RANGES
            ),
            "worst_schools": _worst(results.schools, _SCHOOL_COLUMNS, _SCHOOL_RANGES),
            "warnings": [each.english for each in notices],
            "notices": [each.published() for each in notices],
            "actions": [],
            "review": None,
            "timings_s": {},
            "settings": settings,
            "models": _models(archive.own_types, archive.downtimes),
            "inputs": archive.inputs,
        }
    )


def model_source(summary: Mapping[str, Any]) -> chao2020.Source:
    """What the ground-motion model was given. For early versions, a guess from the event alone."""
    if recorded := summary.get("model_source"):
        return chao2020.Source(**recorded)
    # They took every distance as it was, even one to the hypocentre.
    return replace(Terrain(Event.restored(summary["event"])).source, hypocentre_depth_km=None)


def _models(
    own_types: Sequence[Fragility], downtimes: downtime.Downtimes
) -> dict[str, dict[str, str]]:
    models = {
        name: {"file": path.name, "sha256": hashlib.sha256(path.read_bytes()).hexdigest()}
        for name, path in _MODEL_FILES.items()
    }
    if {each.name for each in own_types} >= HOUSE_MEASURES.keys():
        del models["fragility"]
    files = {(each.file, each.sha256) for each in own_types}
    for own in downtimes.own:
        models[f"downtime_{own.model}"] = {"file": own.file, "sha256": own.sha256}
        files.add((own.file, own.sha256))
    for number, (file, digest) in enumerate(sorted(files), 1):
        models[f"own_{number}"] = {"file": file, "sha256": digest}
    return models


def _totals(results: Results, areas: Areas, downtimes: downtime.Downtimes) -> dict[str, Any]:
    intensity, schools, buildings = results.fields["intensity"], results.schools, results.buildings
    used, labels = results.stations.query("status == 'used'"), intensity.attrs["labels"].split()
    observed = used["intensity" if intensity.attrs["scale"] == "2020" else "intensity_pre2020"]
    totals = {
        "max_intensity": labels[int(intensity.max())],
        "max_station_intensity": max(observed, key=labels.index, default=None),
        "max_pga_gal": float(results.fields["pga_gal"].max()),
        "houses": areas.houses,
        "schools": None,
        "buildings": None,
    }
    if len(schools):
        totals["schools"] = _school_totals(schools, downtimes)
    if len(buildings):
        grades = {
            basis: {grade: (of_basis == grade).sum() for grade in GRADES}
            for basis in ("calibrated", "screening")
            for of_basis in [buildings.loc[buildings["basis"] == basis, "grade"]]
        }
        totals["buildings"] = {"count": len(buildings), "grades": grades}
    return totals


def _school_totals(schools: pd.DataFrame, downtimes: downtime.Downtimes) -> dict[str, Any]:
    pga = schools["pga_gal"].to_numpy(float)
    thresholds = {downtimes.closed_over_days(model) for model in downtime.MODELS}
    chances = {m: schools[f"{m}_{downtime.WHOLE_CLOSURE}_p_short"] for m in downtime.MODELS}
    return {
        "count": len(schools),
        # In each model's own unit. Where they differ, `downtime_models` has them.
        "closed_over_days": thresholds.pop() if len(thresholds) == 1 else None,
        "expected_closed": {model: each.sum() for model, each in chances.items()},
        "expected_closed_below_surveyed_pga": {
            model: each[downtimes.position(pga, model) < 0].sum() for model, each in chances.items()
        },
        "above_surveyed_pga": (schools["pga_range"] == "above").sum(),
    }


def _rupture(rupture: Rupture, split: bool) -> dict[str, Any]:
    outlines = [np.vstack([s.top, s.bottom[::-1], s.top[:1]])[:, :2] for s in rupture.segments]
    return {
        "traces": [trace.tolist() for trace in rupture.traces],
        "outlines": [outline.tolist() for outline in outlines],
        "dip_degrees": rupture.dip_degrees,
        "split": split,
        "reference": rupture.reference,
    }


def _worst(table: pd.DataFrame, columns: list[str], ranges: list[str]) -> list[dict[str, Any]]:
    ranges = ranges + [LEAD_CHANCE] * (LEAD_CHANCE in table)
    chosen = columns + [name + suffix for name in ranges for suffix in RANGE_SUFFIXES]
    return table[chosen].head(_WORST).to_dict("records")


def _utc(time: datetime) -> str:
    return time.isoformat().replace("+00:00", "Z")


def _plain(value: Any) -> Any:
    """JSON's own types, with null for NaN."""
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return float(f"{value:.8g}") if math.isfinite(value) else None
    return value
