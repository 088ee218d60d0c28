"""The words and number formats that maps and the report share, in each language."""

import math
import tomllib
from collections.abc import Mapping
from copy import copy
from datetime import UTC, datetime
from functools import cache
from typing import Any, Literal
from zoneinfo import ZoneInfo

from shakeloss.products.wording import downtime_facts, reworded
from shakeloss.resources import DATA
from shakeloss.sentences import translated

Language = Literal["en", "zh-TW"]

MISSING = "—"


@cache
def phrases(language: Language) -> dict[str, str]:
    """Every phrase of a language by its dotted key."""
    paths = (DATA / "text" / f"{part}{language}.toml" for part in ("", "own."))
    usual, own = (flatten(tomllib.loads(path.read_text(encoding="utf-8"))) for path in paths)
    return usual | own


def chinese_address(*names: str) -> str:
    """Largest first. Names in other scripts need a blank between them."""
    return (" " if any(name[-1:].isascii() for name in names if name) else "").join(
        filter(None, names)
    )


def of_dwellings(found: Mapping[str, str]) -> dict[str, str]:
    """Where counts are of dwellings, a phrase under `dwellings.` takes the place of its twin."""
    return {key: found.get(f"dwellings.{key}", phrase) for key, phrase in found.items()}


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as one, with dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def is_missing(value: Any) -> bool:
    """True for anything but a finite number."""
    try:
        return not math.isfinite(value)
    except TypeError:
        return True


def rounded(value: Any, *, floor: float = 1.0) -> str:
    """Two significant figures, and none finer than `floor`: no estimate here deserves more."""
    if is_missing(value):
        return MISSING
    if value < floor:
        return f"<{floor:g}"
    value = float(f"{value:.2g}")
    decimals = max(0, min(1 - math.floor(math.log10(value)), -round(math.log10(floor))))
    return f"{value:,.{decimals}f}"


def percent(probability: Any) -> str:
    """A probability that is never shown as impossible or as certain."""
    if is_missing(probability):
        return MISSING
    if probability > 0.99:
        return ">99%"
    return rounded(100 * probability, floor=0.1) + "%"


class Text:
    """Call it with a key, and the values that the phrase names."""

    def __init__(self, language: Language, timezone: str, *, dwellings: bool = False) -> None:
        self.language = language
        self._phrases = of_dwellings(phrases(language)) if dwellings else phrases(language)
        self._zone = ZoneInfo(timezone)
        self.lead_key = "rc2"
        self.facts: dict[str, str] = {}

    def about(self, summary: Mapping[str, Any]) -> "Text":
        """The same, in the words of that version's own building types and boundaries."""
        text = copy(self)
        text._phrases = reworded(self._phrases, summary, self.language)
        text.lead_key = summary.get("lead_type") or "rc2"
        text.facts = downtime_facts(self._phrases, summary)
        return text

    def __call__(self, key: str, **values: Any) -> str:
        lead = self.term("building_type", self.lead_key)
        return self._phrases[key].format(lead=lead, **self.facts, **values)

    def optional(self, key: str) -> str | None:
        """A phrase as it is written, if there is one."""
        return self._phrases.get(key)

    def term(self, group: str, name: str) -> str:
        """The translation of a name from the data, or the name itself when there is none."""
        return self._phrases.get(f"{group}.{name}", name)

    def sentence(self, english: str) -> str:
        """A reason, note or problem from the data, as far as the catalogue of sentences has it."""
        return translated(english, self.language)

    def name(self, row: Mapping[Any, Any], column: str = "name") -> str:
        """This language's half of a pair of columns such as `county_en` and `county_zh`."""
        name = row.get(f"{column}_{'zh' if self.language == 'zh-TW' else 'en'}")
        return name if isinstance(name, str) else ""

    def intensity(self, label: Any) -> str:
        if isinstance(label, str):
            return self.term("intensity", label) or MISSING
        return MISSING if is_missing(label) else self.term("intensity", f"{label:.0f}")

    def time(self, moment: str | datetime) -> str:
        """Local time with its zone, such as `1999-09-21 01:47:15 (Asia/Taipei, UTC+08:00)`."""
        if isinstance(moment, str):
            moment = datetime.fromisoformat(moment)
        local = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(self._zone)
        offset = f"{local:%z}"
        zone = f"{self._zone.key}, UTC{offset[:3]}:{offset[3:5]}"
        if self._zone.key == "UTC":
            zone = "UTC"
        return self("event.time", time=f"{local:%Y-%m-%d %H:%M:%S}", zone=zone)

    def event_name(self, event: Mapping[str, Any]) -> str:
        return " ".join(str(event.get("description") or event["id"]).split())

    def event_facts(self, event: Mapping[str, Any]) -> str:
        kind = event.get("magnitude_type") or "M"
        return self(
            "event.estimated_facts" if event.get("estimated") else "event.facts",
            magnitude=f"{kind[0].upper()}{kind[1:6]} {event['magnitude']:.1f}",
            depth=f"{event['depth_km']:.0f}",
            time=self.time(event["time"]),
        )

    def edition(self, summary: Mapping[str, Any]) -> str:
        return self(
            "event.edition", version=summary["version"], created=self.time(summary["created"])
        )

    def notice(self, notice: Mapping[str, Any]) -> str:
        return str(notice.get(self.language) or notice.get("en") or notice.get("code") or "")
