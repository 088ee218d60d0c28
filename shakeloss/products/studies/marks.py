"""The marks that say a study is made up, a drill, or beyond the published model."""

from collections.abc import Sequence
from typing import Any

from shakeloss.products.maps import style
from shakeloss.products.studies.study import Mark, Study
from shakeloss.products.studies.words import Words, words

COLOURS: dict[Mark, str] = {
    "example": "#00695c",
    "scenario": style.SCENARIO,
    "extension": style.PRELIMINARY,
}


def marks_of(study: Study, own: Sequence[Mark] = ()) -> list[Mark]:
    """The study's marks with those of one of its parts, each once."""
    return sorted({*study.marks, *own}, key=list(COLOURS).index)


def every_mark(study: Study) -> list[Mark]:
    parts = [layer.marks for layer in study.layers] + [chart.marks for chart in study.charts]
    return marks_of(study, [mark for marks in parts for mark in marks])


def is_made_up(study: Study) -> bool:
    return bool({"example", "scenario"} & set(every_mark(study)))


def label(mark: Mark) -> Words:
    return words(f"study.mark.{mark}")


def meaning(mark: Mark) -> Words:
    return words(f"study.mark.{mark}_meaning")


def stamp(marks: Sequence[Mark]) -> str:
    """For programs, the same in either language."""
    return " ".join(mark.upper() for mark in marks)


def published(marks: Sequence[Mark]) -> list[dict[str, Any]]:
    return [{"code": mark, "label": label(mark), "meaning": meaning(mark)} for mark in marks]
