"""A diagnosis in plain words, from its summary or from one of the summary's directions."""

import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from shakeloss.products.text import Language, flatten
from shakeloss.resources import DATA


@cache
def phrases(language: Language) -> dict[str, str]:
    path = DATA / "text" / f"diagnosis.{language}.toml"
    return flatten(tomllib.loads(path.read_text(encoding="utf-8")))


def phrase(language: Language, key: str, **values: Any) -> str:
    return phrases(language)[key].format(**values)


def headline(found: Mapping[str, Any], language: Language) -> str:
    """The verdict, with its storeys, losses and confidence, or with its reason."""

    def say(key: str, **values: Any) -> str:
        return phrase(language, key, **values)

    reason = phrases(language).get(f"reason.{found['reason_code']}", found["reason"])
    confidence = _percent(min(found["confidence"] or 0, 0.99))
    if found["verdict"] == "damaged":
        losses = say("between_clauses").join(
            say(
                "verdict.loss",
                storey=row["storey"],
                loss=_percent(row["loss"]),
                error=_percent(max(row["loss_error"], 0.01)),
            )
            for row in found["losses"]
        )
        sentences = [say("verdict.damaged", losses=losses, confidence=confidence)]
    elif found["verdict"] == "no significant change":
        sentences = [say("verdict.no_change", reason=reason, confidence=confidence)]
        if found.get("detectable_loss"):
            sentences.append(say("verdict.detectable", loss=_percent(found["detectable_loss"])))
    else:
        sentences = [say("verdict.cannot_tell", reason=reason)]
    if found["softened"]:
        sentences.append(say("verdict.inspect"))
    if found["candidates"]:
        key = "verdict.also" if found["storeys"] else "verdict.first"
        sentences.append(say(key, storeys=_spans(found["candidates"], language)))
    return say("between_sentences").join(sentences)


def caution(summary: Mapping[str, Any], language: Language) -> str:
    """What must stand beside every verdict."""
    sentences = [phrase(language, "caution.screening")]
    if len(directions := summary["directions"]) == 1:
        sentences.append(phrase(language, "caution.one_way", name=directions[0]["direction"]))
    return phrase(language, "between_sentences").join(sentences)


def basis(direction: Mapping[str, Any], language: Language) -> str:
    """What one direction of a baseline rests on, and what it can tell."""
    key, scatter = (
        "table.from_events" if direction["events"] else "table.typed",
        direction["scatter"],
    )
    storeys = _spans(direction["locatable_storeys"], language) or phrase(language, "table.none")
    sentences = (
        phrase(language, key, count=direction["events"], scatter=f"{scatter:.1%}"),
        phrase(language, "table.locatable", storeys=storeys),
    )
    return phrase(language, "between_sentences").join(sentences)


def building_title(building: Mapping[str, Any]) -> str:
    return f"{building['name']} ({building['id']})" if building["name"] else building["id"]


def _percent(share: float) -> str:
    return f"{share:.0%}"


def _spans(storeys: Iterable[int], language: Language) -> str:
    runs: list[list[int]] = []
    for storey in sorted(storeys):
        if not runs or storey != runs[-1][-1] + 1:
            runs.append([])
        runs[-1].append(storey)
    return phrase(language, "between_items").join(
        phrase(language, "span", first=run[0], last=run[-1]) if run[1:] else str(run[0])
        for run in runs
    )
