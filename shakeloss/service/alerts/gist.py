"""What an alert said, in brief, and whether newer figures deserve another."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

from shakeloss.products.report.areas import LITTLE_DAMAGE
from shakeloss.service.alerts.situation import Situation, level

_MATERIAL_FACTOR = 2.0
# People were told to expect better figures, so a smaller change is news when those come.
_FIRST_FULL_FACTOR = 1.25
_CLEARLY_WORSE = 1.5
_FEW_HOUSES = 5.0


@dataclass(frozen=True)
class Gist:
    """`worst` holds the worst township, and then those that are not clearly better off.

    `to_inspect` holds the ids of the instrumented buildings that have lost stiffness.
    """

    status: str
    intensity: str = ""
    probability: float = 0.0
    expected: float = 0.0
    worst: tuple[str, ...] = ()
    to_inspect: tuple[str, ...] = ()

    @classmethod
    def of(cls, status: str, situation: Situation) -> Self:
        worst: tuple[str, ...] = ()
        if situation.ranked_by:
            scores = situation.townships[situation.ranked_by]
            worst = tuple(situation.townships["code"][scores * _CLEARLY_WORSE > scores.max()])
        figures = situation.intensity, situation.probability, situation.expected
        return cls(status, *figures, worst, tuple(each["id"] for each in situation.to_inspect))

    def encoded(self) -> str:
        return json.dumps(vars(self))

    @classmethod
    def decoded(cls, text: str) -> Self:
        values = json.loads(text)
        return cls(**values | {key: tuple(values.get(key, ())) for key in ("worst", "to_inspect")})

    @property
    def withdrawn(self) -> bool:
        return self.status == "withdrawn"


def is_news(new: Gist, history: Sequence[Gist], min_intensity: str) -> bool:
    """Changes are measured from the last alert, so small steps add up and jitter does not."""
    if not history:
        return not new.withdrawn and level(new.intensity) >= level(min_intensity)
    last = history[-1]
    if new.withdrawn or last.withdrawn:
        return new.withdrawn != last.withdrawn
    if set(new.to_inspect).difference(*(each.to_inspect for each in history)):
        return True
    full = new.status == "full"
    first_full = full and last.status == "preliminary"
    step = level(new.intensity) - level(last.intensity)
    if step > 0 or (step < 0 and full and not _has_fallen_before(last, new, history)):
        return True
    factor = _FIRST_FULL_FACTOR if first_full else _MATERIAL_FACTOR
    ratios = (
        max(new.probability, LITTLE_DAMAGE) / max(last.probability, LITTLE_DAMAGE),
        max(new.expected, _FEW_HOUSES) / max(last.expected, _FEW_HOUSES),
    )
    # Preliminary peaks have yet to grow, so a fall in them says nothing.
    if max(ratios) >= factor or (full and min(ratios) <= 1 / factor):
        return True
    if not (last.worst and new.worst):
        return False
    return last.worst[0] not in (new.worst[:1] if first_full else new.worst)


def _has_fallen_before(last: Gist, new: Gist, history: Sequence[Gist]) -> bool:
    """An intensity that wavers on a boundary is left at the higher level."""
    return last.status == "full" and any(
        (before.intensity, after.intensity) == (last.intensity, new.intensity)
        for before, after in pairwise(history)
    )
