"""How the assets are coloured: by annual loss, and on a flow's map by that flow's loss."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from shakeloss.products.maps.scales import DAMAGE_PERCENT, Scale
from shakeloss.products.studies.study import Colouring
from shakeloss.products.studies.words import Words, verbatim, words
from shakeloss.slopes.debris.exposure_assessment import Assessment
from shakeloss.units import Floats

_REDS = tuple(DAMAGE_PERCENT.colours[index] for index in (0, 2, 3, 5, 7, 8))
_RATIO = Scale((0.001, 0.1, 0.25, 0.5, 0.8), _REDS)


def leading_column(rows: pd.DataFrame) -> str:
    """Money, unless most of the assets that have a ratio have no value."""
    has_values = 2 * rows["annual_loss"].count() > rows["max_loss_ratio"].count()
    return "annual_loss" if has_values else "max_loss_ratio"


def overall(found: Assessment, rows: pd.DataFrame) -> Colouring:
    column = leading_column(rows)
    values = rows[column].to_numpy(float)
    title = words(f"debris.column.{column}", currency=found.currency)
    key = _money_key([values]) if column == "annual_loss" else _ratio_key()
    return Colouring(title, values, *key, graded=True)


def by_period(found: Assessment, rows: pd.DataFrame) -> dict[float, Colouring]:
    """All on one scale, so that the maps can be compared."""
    is_money = leading_column(rows) == "annual_loss"
    periods = {flow.years for stream in found.streams for flow in stream.flows}
    values = {years: found.in_period(years)[0 if is_money else 1][rows.index] for years in periods}
    title = words(f"debris.legend.{'loss' if is_money else 'ratio'}", currency=found.currency)
    key = _money_key(list(values.values())) if is_money else _ratio_key()
    return {years: Colouring(title, each, *key) for years, each in values.items()}


def _money_key(amounts: Sequence[Floats]) -> tuple[Scale, list[Words]]:
    """Powers of ten, down from the greatest loss."""
    top = math.floor(math.log10(np.nanmax(amounts, initial=1e4)))
    scale = Scale((1, *(10.0**power for power in range(top - 3, top + 1))), _REDS)
    return scale, [verbatim(each) for each in scale.labels("{:,.0f}")]


def _ratio_key() -> tuple[Scale, list[Words]]:
    return _RATIO, [verbatim(each) for each in _RATIO.percent_labels()]
