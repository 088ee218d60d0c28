"""A building's diagnosis as plain data. docs/health.md describes the keys."""

from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from shakeloss.formats.baseline_file import StoredBaseline
from shakeloss.health.baseline import Baseline
from shakeloss.health.diagnosis import Diagnosis, Reason, Verdict, diagnose
from shakeloss.health.layout import Building
from shakeloss.health.motion import Motion
from shakeloss.products.diagnosis_words import caution, headline, phrase
from shakeloss.products.text import is_missing

FORMAT_VERSION = 1
EQUAL_MASSES = "the floors' masses are not given, so they are taken as equal"


def diagnosis_summary(
    stored: StoredBaseline, after: Mapping[str, Motion | ArrayLike], notes: Sequence[str] = ()
) -> dict[str, Any]:
    """`after` holds each direction's motion, or its frequencies in Hz.

    A direction that it lacks is "cannot tell", and `notes` may say why.
    """
    directions = [
        _direction(name, baseline, after.get(name)) for name, baseline in stored.directions.items()
    ]
    warnings = [*notes]
    for name, each in after.items():
        warnings += each.notes if isinstance(each, Motion) else ()
        if name not in stored.directions:
            warnings.append(f"direction {name} has no baseline, so it is not checked")
    if not stored.building.masses_kg:
        warnings.append(EQUAL_MASSES)
    summary = {
        "format_version": FORMAT_VERSION,
        "building": building_facts(stored.building),
        "baseline": {"created": stored.created, "events": len(stored.events)},
        **_whole_building(directions),
        "directions": directions,
        "warnings": list(dict.fromkeys(warnings)),
    }
    return summary | {"headline": headline(summary, "en"), "caution": caution(summary, "en")}


def building_facts(building: Building) -> dict[str, Any]:
    return {
        "id": building.id,
        "name": building.name,
        "longitude": None if is_missing(building.longitude) else building.longitude,
        "latitude": None if is_missing(building.latitude) else building.latitude,
        "storeys": building.storeys,
    }


def figure(value: Any) -> float | None:
    return None if is_missing(value) else float(f"{value:.5g}")


def _whole_building(directions: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The worst direction decides, so a sound one never hides one that could not be judged."""
    verdicts = {each["verdict"] for each in directions}
    worst_first = (Verdict.DAMAGED, Verdict.CANNOT_TELL, Verdict.NO_CHANGE)
    verdict = next(each.value for each in worst_first if each in verdicts)
    deciding = [each for each in directions if each["verdict"] == verdict]
    leading = max(deciding, key=lambda each: (each["softened"], each["loss"] or 0))
    losses = sorted((row for each in deciding for row in each["losses"]), key=lambda r: r["loss"])
    largest = {row["storey"]: row for row in losses}
    candidates = (n for each in directions for n in each["candidates"] if n not in largest)
    detectable = [each["detectable_loss"] for each in directions]
    return {
        "verdict": verdict,
        "reason": leading["reason"],
        "reason_code": leading["reason_code"],
        "softened": any(each["softened"] for each in directions),
        "storeys": sorted(largest),
        "loss": leading["loss"],
        "losses": [largest[storey] for storey in sorted(largest)],
        "confidence": None if verdict == Verdict.CANNOT_TELL else _least_confidence(deciding),
        "candidates": list(dict.fromkeys(candidates)),
        "detectable_loss": None if None in detectable else max(detectable),
    }


def _least_confidence(directions: Sequence[Mapping[str, Any]]) -> float:
    return min(each["confidence"] for each in directions)


def _direction(name: str, baseline: Baseline, after: Motion | ArrayLike | None) -> dict[str, Any]:
    if after is None:
        found, code = Diagnosis(Verdict.CANNOT_TELL, Reason.NO_MODES), "no_record"
    else:
        found = diagnose(baseline, after)
        code = found.reason.name.lower()
    return {
        "direction": name,
        "verdict": found.verdict.value,
        "reason": phrase("en", "reason.no_record") if after is None else found.reason.value,
        "reason_code": code,
        "softened": bool(found.softened),
        "storeys": list(found.storeys),
        "loss": figure(max(found.loss, default=None)),
        "losses": [
            {"storey": storey, "loss": figure(loss), "loss_error": figure(error)}
            for storey, loss, error in zip(found.storeys, found.loss, found.loss_error, strict=True)
        ],
        "confidence": figure(found.confidence),
        "candidates": list(found.candidates),
        "detectable_loss": figure(found.detectable_loss),
        "floors": sorted(after.floors) if isinstance(after, Motion) else [],
        "modes": _modes(baseline.at_the_end if isinstance(after, Motion) else baseline, found),
        "patterns": [
            {
                "storey": index + 1,
                "pattern": list(map(figure, found.storey_patterns[:, index])),
                "match": figure(found.storey_match[index]),
                "probability": figure(found.storey_probability[index]),
                "locatable": index + 1 in baseline.locatable_storeys,
            }
            for index in range(len(found.storey_match))
        ],
    }


def _modes(baseline: Baseline, found: Diagnosis) -> list[dict[str, Any]]:
    rows = []
    for number, before in zip(baseline.mode_numbers, baseline.frequency_hz, strict=True):
        row = dict.fromkeys(("after_hz", "after_error_hz", "change", "pattern"))
        if number in found.mode_numbers:
            index = found.mode_numbers.index(number)
            row = {
                "after_hz": figure(found.after_hz[index]),
                "after_error_hz": figure(found.after_error_hz[index]),
                "change": figure(found.after_hz[index] / before - 1),
                "pattern": figure(found.observed_pattern[index]),
            }
        rows.append({"mode": number, "before_hz": figure(before), **row})
    return rows
