"""What `shakeloss health` prints, from the summaries of a baseline and of a diagnosis."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from shakeloss.products.diagnosis_words import basis, building_title, caution, headline, phrase
from shakeloss.products.text import MISSING, Language


def baseline_lines(summary: Mapping[str, Any], language: Language) -> Iterator[str]:
    say = partial(phrase, language)
    yield building_title(summary["building"])
    for direction in summary["directions"]:
        yield ""
        yield say("in_direction", name=direction["direction"], words=basis(direction, language))
        floors = say("between_items").join(map(str, direction["floors"]))
        header = [
            say(f"table.{key}", floors=floors) for key in ("mode", "frequency", "damping", "shape")
        ]
        rows = [
            [
                str(mode["mode"]),
                f"{mode['frequency_hz']:.3f}",
                _shown(mode["damping"], ".1%"),
                " ".join(f"{_shown(each, '.2f'):>5}" for each in mode["shape"]),
            ]
            for mode in direction["modes"]
        ]
        yield from _table([header, *rows])
    yield from _written(summary, language)


def diagnosis_lines(summary: Mapping[str, Any], language: Language) -> Iterator[str]:
    say = partial(phrase, language)
    yield building_title(summary["building"])
    yield headline(summary, language)
    for direction in summary["directions"]:
        yield ""
        words = headline(direction, language)
        if len(summary["directions"]) == 1:
            yield say("direction", name=direction["direction"])
        else:
            yield say("in_direction", name=direction["direction"], words=words)
        header = [say(f"table.{key}") for key in ("mode", "before", "after", "change")]
        rows = [
            [
                str(mode["mode"]),
                f"{mode['before_hz']:.3f}",
                _shown(mode["after_hz"], ".3f", say("table.not_found")),
                _shown(mode["change"], "+.1%"),
            ]
            for mode in direction["modes"]
        ]
        yield from _table([header, *rows])
    yield ""
    yield caution(summary, language)
    yield from _written(summary, language)


def _written(summary: Mapping[str, Any], language: Language) -> Iterator[str]:
    if summary["written"]:
        yield ""
        yield from (phrase(language, "table.wrote", path=path) for path in summary["written"])


def _shown(value: float | None, form: str, missing: str = MISSING) -> str:
    return missing if value is None else format(value, form)


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, widths, strict=True)
        yield "".join(" " * (2 + width - _width(cell)) + cell for cell, width in cells)


def _width(words: str) -> int:
    return sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 for each in words)
