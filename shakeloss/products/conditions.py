"""The condition of each instrumented building, as health.json and the summary give it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from shakeloss.notices import first_few
from shakeloss.products.cautions import add_to_summary
from shakeloss.products.results import Results

FORMAT_VERSION = 1
FILE = "health.json"
TO_INSPECT = ("damaged", "softened")
UNKNOWN = ("cannot_tell", "bad_records", "failed", "no_records")
# Worst first: a building of which nothing is known needs a visit sooner than an unchanged one.
STATUSES = (*TO_INSPECT, *UNKNOWN, "pending", "no_change")

Condition = dict[str, Any]

_ONLY_IN_FILE = ("baseline", "diagnosis")


def with_conditions(results: Results, conditions: Sequence[Condition]) -> Results:
    ranked = sorted(conditions, key=_rank)
    summary = results.summary
    summary["health"] = {
        "counts": {name: sum(each["status"] == name for each in ranked) for name in STATUSES},
        "buildings": [{k: v for k, v in each.items() if k not in _ONLY_IN_FILE} for each in ranked],
    }
    for code, statuses in (("buildings_undiagnosed", UNKNOWN), ("buildings_softened", TO_INSPECT)):
        if names := [name_of(each) for each in ranked if each["status"] in statuses]:
            add_to_summary(summary, code, names=first_few(names))
    # Copies, since each version names its own chart.
    return replace(results, health=[each | {"chart": None} for each in ranked])


def to_inspect(summary: Mapping[str, Any]) -> list[Condition]:
    buildings = summary["health"]["buildings"] if summary.get("health") else []
    return [each for each in buildings if each["status"] in TO_INSPECT]


def name_of(condition: Condition) -> str:
    return str(condition["name"] or condition["id"])


def write_conditions(results: Results, folder: Path) -> None:
    if results.health:
        document = {
            "format_version": FORMAT_VERSION,
            "scenario": results.summary["scenario"],
            "buildings": results.health,
        }
        text = json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False)
        (folder / FILE).write_text(text + "\n", encoding="utf-8")


def _rank(condition: Condition) -> tuple[int, float, str]:
    return STATUSES.index(condition["status"]), -(condition["loss"] or 0), condition["id"]
