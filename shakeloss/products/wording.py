"""Phrases that change when a version has the user's own curves or boundaries.

The console does the same in words.js.
"""

from collections.abc import Mapping
from typing import Any

_UNITS = {"gal": "gal", "s": "cm/s", "cm": "cm"}


def reworded(
    phrases: Mapping[str, str], summary: Mapping[str, Any], language: str
) -> dict[str, str]:
    """`own_types.map.title` stands in for `map.title`, and so on. Later groups win."""
    types, chosen = summary.get("building_types") or {}, dict(phrases)
    lead = summary.get("lead_type")
    groups = {"own_areas.": summary.get("boundaries"), "own_curves.": types, "own_types.": lead}
    groups["own_downtime."] = summary.get("downtime_models")
    for group in filter(groups.get, groups):
        for key, phrase in (
            (k.removeprefix(group), v) for k, v in phrases.items() if k.startswith(group)
        ):
            # That counts are of dwellings matters more, except where the wrong type would be named.
            of_dwellings = key in phrases and phrases[key] == phrases.get(f"dwellings.{key}")
            if not of_dwellings or "{lead}" in phrase:
                chosen[key] = phrase
            else:
                chosen[key] = phrases.get(f"{group}dwellings.{key}", chosen[key])
    for key, kind in types.items():
        label = kind["label"]
        # A replaced house keeps its name, unless the file gives it another.
        if language in label and label[language].lower() != key:
            chosen[f"building_type.{key}"] = label[language]
        chosen.setdefault(f"building_type.{key}", label.get("en", key))
        chosen[f"building_type.{kind['name']}"] = chosen[f"building_type.{key}"]
        if kind["period_s"]:
            name = "Sd" if kind["measure"].startswith("sd") else "PSA"
            facts = {"period": f"{kind['period_s']:g}", "damping": f"{100 * kind['damping']:g}"}
            chosen.setdefault(
                f"field.{kind['measure']}", phrases["own.field"].format(name=name, **facts)
            )
    return chosen


def downtime_facts(phrases: Mapping[str, str], summary: Mapping[str, Any]) -> dict[str, str]:
    """What the phrases under `own_downtime` name, such as `{survey_source}`."""
    facts = {}
    for model, each in (summary.get("downtime_models") or {}).items():
        own = f"{each['file']} ({each['source'].rstrip('.。')})"
        facts[f"{model}_source"] = own if each["file"] else phrases["own.shipped_downtime"]
        facts[f"{model}_days"] = f"{each['closed_over_days']:g}"
        for name, bound in zip(("least", "most"), each["pga_range_gal"], strict=True):
            facts[f"{model}_{name}"] = f"{bound:g}"
    return facts


def unit_of(measure: str) -> str:
    return _UNITS[measure.rpartition("_")[2]]


def amount(value: float, measure: str) -> str:
    return f"{float(f'{value:.3g}'):g} {unit_of(measure)}"
