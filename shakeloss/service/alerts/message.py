"""The title and body of an alert, as plain text."""

import tomllib
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from shakeloss.damage.downtime import MODELS
from shakeloss.products.columns import chance_column
from shakeloss.products.conditions import name_of
from shakeloss.products.exposure import counts_dwellings
from shakeloss.products.report.areas import LITTLE_DAMAGE
from shakeloss.products.report.cells import span, words
from shakeloss.products.text import Language, Text, flatten, is_missing, percent, rounded
from shakeloss.resources import DATA
from shakeloss.service.alerts.gist import Gist
from shakeloss.service.alerts.situation import COUNT, Situation, level

_TOWNSHIPS_NAMED = 5
_SCHOOLS_NAMED = 3
_BUILDINGS_NAMED = 5
_SAID_ALREADY = ("scenario", "preliminary", "origin_estimated")
# Chat services find markup and mentions even in plain text. Full-width forms read the same.
_INERT = {ord(sign): ord(sign) + 0xFEE0 for sign in "<>[]*_`~|@\\&"}


@dataclass(frozen=True)
class Message:
    title: str
    body: str


def inert(text: object, longest: int = 80) -> str:
    """Text from outside as one short line, with no markup and no control characters."""
    shown = "".join(" " if unicodedata.category(c) in ("Cc", "Cf", "Cs") else c for c in str(text))
    line = " ".join(shown.split()).translate(_INERT)
    return line if len(line) <= longest else line[: longest - 1] + "…"


class Writer:
    def __init__(self, language: Language, timezone: str, *, everywhere: bool) -> None:
        self._text = Text(language, timezone)
        source = (DATA / "alerts" / f"{language}.toml").read_text(encoding="utf-8")
        self._phrases: dict[str, str] = flatten(tomllib.loads(source))
        self._everywhere = everywhere

    def write(
        self, summary: Mapping[str, Any], situation: Situation | None, last: Gist | None, link: str
    ) -> Message:
        """`situation` is None for a withdrawal. `last` is what the channel was last sent."""
        writer = copy(self)
        writer._text = self._text.about(summary)
        return writer._write(summary, situation, last, link)

    def _write(
        self, summary: Mapping[str, Any], situation: Situation | None, last: Gist | None, link: str
    ) -> Message:
        drill, event = summary["scenario"], summary["event"]
        marks = ["drill"] if drill else []
        made, struck = map(datetime.fromisoformat, (summary["created"], event["time"]))
        if not drill and made - struck > timedelta(days=1):
            marks.append("past")
        if situation is None:
            marks.append("withdrawn")
        elif last:
            marks.append("reinstated" if last.withdrawn else "update")
        if preliminary := summary.get("status") == "preliminary":
            marks.append("preliminary")
        name = inert(self._text.event_name(event))
        subject = self._subject(name, situation, preliminary) if situation else name
        lines = [self._say("drill")] if drill else []
        if situation is None:
            lines.append(self._say("withdrawn"))
        elif last and last.withdrawn:
            lines.append(self._say("reinstated"))
        lines += [name, self._facts(event)]
        if situation:
            as_of = self._text.time(summary["created"])
            lines += [
                self._say("preliminary" if preliminary else "full", time=as_of),
                self._intensity(situation, last),
                *self._townships(situation, "dwellings." if counts_dwellings(summary) else ""),
                *self._schools(situation),
                *self._instrumented(situation),
                *self._notices(summary),
                "",
                self._say("scope"),
            ]
        title = "".join(self._say(f"mark_{mark}") for mark in marks) + subject
        return Message(title, "\n".join([*lines, link]))

    def _say(self, key: str, **values: object) -> str:
        lead = inert(self._text.term("building_type", self._text.lead_key))
        phrase = self._text.optional(f"alerts.{key}") or self._phrases[key]
        facts = {name: inert(fact) for name, fact in self._text.facts.items()}
        return phrase.format(lead=lead, **facts, **values)

    def _subject(self, name: str, situation: Situation, preliminary: bool) -> str:
        intensity = self._text.intensity(situation.intensity)
        if preliminary and situation.intensity != "7":
            intensity = self._say("at_least", intensity=intensity)
        if situation.townships.empty:
            return self._say("title", intensity=intensity, name=name)
        place = self._place(situation.townships.iloc[0])
        key = "title_damaged" if situation.ranked_by else "title_shaken"
        return self._say(key, intensity=intensity, place=place)

    def _facts(self, event: dict[str, Any]) -> str:
        facts = self._text.event_facts(event | {"magnitude_type": inert(event["magnitude_type"])})
        return self._say("estimated", facts=facts) if event.get("estimated") else facts

    def _intensity(self, situation: Situation, last: Gist | None) -> str:
        key = "intensity" if self._everywhere else "intensity_in_areas"
        line = self._say(key, intensity=self._text.intensity(situation.intensity))
        # The most strongly shaken township need not be among the most damaged.
        strongest = situation.townships[situation.townships["intensity"] == situation.intensity]
        if len(strongest):
            line += self._say("intensity_at", place=self._place(strongest.iloc[0]))
        if last and not last.withdrawn and last.intensity != situation.intensity:
            line += self._say("intensity_before", intensity=self._text.intensity(last.intensity))
        return line

    def _place(self, row: Any) -> str:
        township, county = (inert(self._text.name(row, each)) for each in ("township", "county"))
        return self._say("place", township=township, county=county) if county else township

    def _townships(self, situation: Situation, counting: str) -> Iterator[str]:
        """`counting` starts the keys of the phrases that name what is counted."""
        townships, chance = situation.townships, chance_column(situation.townships)
        if townships.empty:
            if situation.probability >= LITTLE_DAMAGE:
                yield self._say("worst_point", probability=percent(situation.probability))
            return
        yield ""
        if situation.ranked_by:
            start = counting if situation.ranked_by == COUNT else ""
            yield self._say(f"{start}by_{situation.ranked_by}")
            townships = townships[(townships[chance] >= LITTLE_DAMAGE) | (townships[COUNT] >= 1)]
        elif townships[chance].isna().all():
            yield self._say("no_estimate")
        else:
            strong = level(situation.intensity) >= level("5-")
            yield self._say("little_but_strong" if strong else "little")
        for row in townships.head(_TOWNSHIPS_NAMED).to_dict("records"):
            intensity = self._text.intensity(row["intensity"])
            line = self._say("township", place=self._place(row), intensity=intensity)
            if situation.ranked_by == COUNT and not is_missing(row[COUNT]):
                line += self._ranged(f"{counting}count", row, COUNT, rounded)
            elif situation.ranked_by:
                line += self._ranged("chance", row, chance, percent)
            yield line + (self._say("fault") if row["fault_crossing"] is True else "")
        if situation.ranked_by and len(townships) > _TOWNSHIPS_NAMED:
            yield self._say("more_townships", count=len(townships) - _TOWNSHIPS_NAMED)

    def _ranged(
        self, key: str, row: Mapping[Any, Any], column: str, form: Callable[[Any], str]
    ) -> str:
        limits = span(row[f"{column}_low"], row[f"{column}_high"], form)
        return self._say(key, value=form(row[column]), range=limits)

    def _schools(self, situation: Situation) -> Iterator[str]:
        schools = situation.schools
        if schools.empty:
            return
        fewest, most = sorted(schools[f"{model}_quake_to_use_p_short"].sum() for model in MODELS)
        if fewest < 0.5:
            return
        yield ""
        yield self._say("schools", closed=span(fewest, most, rounded), count=len(schools))
        for row in schools.head(_SCHOOLS_NAMED).to_dict("records"):
            name = inert(words(row["name"]) or row["id"], 50)
            place = self._place(row) if self._text.name(row, "township") else ""
            key = "school" if place else "school_abroad"
            yield self._say(key, name=name, place=place)

    def _instrumented(self, situation: Situation) -> Iterator[str]:
        if buildings := situation.to_inspect:
            yield from ("", self._say("instrumented"))
        for each in buildings[:_BUILDINGS_NAMED]:
            finding = inert(each["finding"][self._text.language], 240)
            yield self._say("instrumented_building", name=inert(name_of(each), 50), finding=finding)
        if len(buildings) > _BUILDINGS_NAMED:
            yield self._say("more_buildings", count=len(buildings) - _BUILDINGS_NAMED)

    def _notices(self, summary: Mapping[str, Any]) -> Iterator[str]:
        severe = [n for n in summary["notices"] if n["severe"] and n["code"] not in _SAID_ALREADY]
        if severe:
            yield ""
        for notice in severe:
            yield self._say("notice", notice=inert(self._text.notice(notice), 240))
