"""What a study of one slope and a study of a DEM have in common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from shakeloss.notices import Notice
from shakeloss.products.landslide.quake import Quake
from shakeloss.products.studies.study import Column, Mark
from shakeloss.products.studies.words import Words, verbatim, words
from shakeloss.products.text import Language, phrases
from shakeloss.slopes.landslide.failure import METHODS
from shakeloss.slopes.landslide.rain import Rain


def say(key: str, **values: object) -> Words:
    return words(f"landslide.{key}", **values)


def column(key: str, shown_as: Any = "number") -> Column:
    terms = {str(each): say(f"method.{each}") for each in METHODS if key == "method"}
    return Column(key, say(f"column.{key}"), shown_as, terms)


def stamp(marks: Sequence[str]) -> str:
    return ", ".join(mark.upper().replace("_", " ") for mark in dict.fromkeys(marks))


@dataclass(frozen=True, eq=False)
class Occasion:
    id: str
    subject: Words  # the slope or the DEM, for the title
    rain: Rain
    quake: Quake | None
    example: bool
    language: Language
    timezone: str
    settings: Mapping[str, Any]
    inputs: Sequence[Path]
    notices: Sequence[Notice]  # on the inputs

    @property
    def hours(self) -> int:
        return len(self.rain.amounts_mm)

    @property
    def title(self) -> Words:
        return say("title", subject=self.subject)

    @property
    def marks(self) -> list[Mark]:
        found: list[Mark] = ["example"] if self.example else []
        if self.quake and "scenario" in self.quake.marks:
            found.append("scenario")
        return found

    def local_time(self, hour: int) -> str:
        return f"{self.rain.time_at(hour).astimezone(ZoneInfo(self.timezone)):%Y-%m-%d %H:%M}"

    def iso_time(self, hour: int) -> str:
        return self.rain.time_at(hour).astimezone(ZoneInfo(self.timezone)).isoformat()

    def hourly_rain(self) -> pd.DataFrame:
        """A row for the start, and one for the end of each hour."""
        hours = range(self.hours + 1)
        return pd.DataFrame(
            {
                "time": [self.iso_time(hour) for hour in hours],
                "local_time": [self.local_time(hour) for hour in hours],
                "hour": hours,
                "rain_mm": np.append(np.nan, self.rain.amounts_mm),
                "rain_estimated": np.append(False, self.rain.filled),
            }
        )

    def rain_headline(self) -> tuple[Words, Words]:
        total, start = self.rain.amounts_mm.sum(), self.local_time(0)
        return say("headline.rain"), say("figure.rain", mm=total, hours=self.hours, start=start)

    def rain_results(self) -> dict[str, Any]:
        return {
            "start": self.iso_time(0),
            "hours": self.hours,
            "total_mm": float(self.rain.amounts_mm.sum()),
            "filled_hours": int(self.rain.filled.sum()),
            "station": self.rain.station or None,
        }

    def basis(self, *more: Words) -> list[Words]:
        shaking = []
        if quake := self.quake:
            spread = say("basis.mapped_pga" if quake.edition else "basis.given_pga")
            shaking.append(say("basis.shaking", share=quake.load.share, spread=spread))
        return [say("basis.model"), say("basis.methods"), *more, *shaking, say("basis.limits")]

    def shaking_label(self, key: str) -> Words:
        """With the state of the event, wherever a shaken figure is shown."""
        label = say(key)
        if self.quake and not self.quake.in_the_rain:
            label = say("what_if", text=label)
        if not (states := self.quake.marks if self.quake else []):
            return label
        english, chinese = (
            ", ".join(phrases(language)[f"mark.{state}"] for state in states)
            for language in ("en", "zh-TW")
        )
        return say("marked", marks=Words(english, chinese), text=label)

    def shaking_notes(self) -> list[Words]:
        if not (quake := self.quake):
            return []
        source = verbatim(quake.event_id) if quake.event_id else say("note.given_pga")
        key = "note.shaken_then" if quake.in_the_rain else "note.shaken_what_if"
        return [say(key, event=source, **self._load_in_words(quake)), say("note.sliding")]

    def load_headline(self, quake: Quake) -> tuple[Words, Words]:
        """With its hour, since the other figures are for the rain's end."""
        return say("headline.load"), say("figure.load", **self._load_in_words(quake))

    def with_shaking_marks(self, rows: pd.DataFrame) -> pd.DataFrame:
        """A CSV file has no notes to say what its shaken columns are."""
        return rows.assign(shaking_marks=stamp(self.quake.load_marks)) if self.quake else rows

    def _load_in_words(self, quake: Quake) -> dict[str, Any]:
        pga = "–".join(dict.fromkeys(f"{each:,.0f}" for each in quake.pga_range_gal))
        return {"pga": pga, "share": quake.load.share, "time": self.local_time(quake.load.hour)}
