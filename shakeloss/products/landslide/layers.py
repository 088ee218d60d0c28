"""A DEM's maps."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from shakeloss.products.landslide.occasion import Occasion, say
from shakeloss.products.maps.scales import (
    CLOSURE_DAYS,
    DAMAGE_PERCENT,
    PGA_GAL,
    Scale,
)
from shakeloss.products.studies.study import GridLayer
from shakeloss.products.studies.words import Words, verbatim
from shakeloss.slopes.landslide.constants import LIMITS
from shakeloss.slopes.landslide.failure import Method
from shakeloss.slopes.landslide.ground import Flag, Ground, flagged
from shakeloss.slopes.landslide.tiles import CLASS_BOUNDS, NEVER, Cells
from shakeloss.units import Floats


def _shades(scale: Scale, *places: int) -> tuple[str, ...]:
    return tuple(scale.colours[place] for place in places)


PROBABILITY = Scale(CLASS_BOUNDS, _shades(DAMAGE_PERCENT, 0, 1, 3, 4, 6, 8))
_RISE = Scale((0.01, 0.05, 0.1, 0.2, 0.4), _shades(CLOSURE_DAYS, 0, 2, 3, 5, 6, 8))
_SAFETY = Scale((0.8, 1, 1.2, 1.5, 2), PROBABILITY.colours[::-1])
_SLOPE = Scale((LIMITS["flat_deg"], 20, 30, 40, 50, 60), _shades(PGA_GAL, 0, 1, 3, 4, 6, 7, 8))


def terrain_layers(
    occasion: Occasion, ground: Ground, cells: Cells, method: Method
) -> list[GridLayer]:
    shape = ground.dem.frame.shape
    steep = flagged(cells.flags, Flag.STEEP).reshape(shape)
    doubt = say("note.steep", limit=ground.steep_deg)
    hatched = {"doubtful": steep, "doubt": doubt} if steep.any() else {}
    how = [say(f"note.by.{method}"), say("note.missing")]

    def layer(
        name: str, values: Floats, scale: Scale, labels: Sequence[Words | str], **more: Any
    ) -> GridLayer:
        usual: dict[str, Any] = {
            "title": say(f"layer.{name}"),
            "unit": "1",
            "notes": how,
            **hatched,
        }
        return GridLayer(
            name=name,
            values=values.astype(np.float32, copy=False).reshape(shape),
            scale=scale,
            legend_title=say(f"legend.{more.pop('legend', name)}"),
            labels=[verbatim(each) if isinstance(each, str) else each for each in labels],
            **(usual | more),
        )

    def chance(name: str, values: Floats, **more: Any) -> GridLayer:
        labels = PROBABILITY.percent_labels()
        more |= {"legend": "probability", "shown_as": "percent"}
        return layer(name, values, PROBABILITY, labels, **more)

    def rise(name: str, values: Floats, **more: Any) -> GridLayer:
        labels = _RISE.percent_labels("")
        return layer(name, values, _RISE, labels, legend="rise", shown_as="percent", **more)

    shaken = []
    if occasion.quake:
        more = {"marks": ["extension"], "notes": [*occasion.shaking_notes(), *how]}
        shaken = [
            make(name, values, title=occasion.shaking_label(f"layer.{name}"), **more)
            for make, name, values in (
                (chance, "shaken_probability", cells.shaken),
                (rise, "shaking_rise", cells.shaking_rise),
            )
        ]
    start = say("note.start", time=occasion.local_time(0), never=NEVER)
    end = say("note.end", time=occasion.local_time(occasion.hours))
    hours = _hour_scale(occasion.hours)
    return [
        chance("probability", cells.probability, notes=[end, *how]),
        chance("probability_before", cells.before),
        rise("rain_rise", cells.rain_rise),
        *shaken,
        layer("safety_mean", cells.safety, _SAFETY, _SAFETY.labels(), worst="low"),
        layer(
            "likely_hour",
            cells.likely_hour,
            *hours,
            unit="h",
            worst="low",
            notes=[start, *how],
            codes=[0, NEVER],
        ),
        layer("slope_deg", ground.slope_deg, _SLOPE, _SLOPE.labels(), unit="degree", notes=[]),
    ]


def _hour_scale(hours: int) -> tuple[Scale, list[Words]]:
    """Before the rain, the window's quarters, and never."""
    starts = sorted({1 + hours * quarter // 4 for quarter in range(4)})
    spans = [
        verbatim(f"{first} – {after - 1}" if after - first > 1 else str(first))
        for first, after in pairwise([*starts, hours + 1])
    ]
    colours = (*_shades(CLOSURE_DAYS, 8, 6, 5, 3, 2)[: len(starts) + 1], PROBABILITY.colours[0])
    return Scale((*starts, NEVER), colours), [say("legend.before"), *spans, say("legend.never")]
