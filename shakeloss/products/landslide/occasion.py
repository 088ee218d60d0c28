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
        shaking = [say("basis.shaking", share=self.quake.load.share)] if self.quake else []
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
        time = self.local_time(quake.load.hour)
        return [say(key, event=source, time=time, share=quake.load.share), say("note.sliding")]
