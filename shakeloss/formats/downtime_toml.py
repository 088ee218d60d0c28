"""The downtime curves of a model file. docs/fit-downtime.md describes them."""

import math
import unicodedata
from itertools import pairwise
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from shakeloss.damage.curves import LognormalCurves
from shakeloss.damage.downtime import CLASSES, STAGES, UNITS, WHOLE_CLOSURE, OwnDowntime, StageModel
from shakeloss.formats.text import one_line

_Days = Annotated[float, Field(ge=0, le=36_500)]
_PerClass = Field(min_length=1, max_length=len(CLASSES))
# Beyond these, the range is not in gal, or the first median is not in g.
_PLAUSIBLE_GAL, _PLAUSIBLE_G = (10.0, 20_000.0), (0.005, 50.0)


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class _Stage(_Table):
    threshold_days: Annotated[list[_Days], _PerClass]
    mean_days: Annotated[list[_Days], _PerClass]
    ln_median: Annotated[list[Annotated[float, Field(gt=-30, lt=30)]], _PerClass] = Field(
        alias="lambda"
    )
    zeta: Annotated[list[Annotated[float, Field(ge=0.01, le=30)]], _PerClass]


class DowntimeTable(_Table):
    unit: Literal["calendar days", "days per 500 m2"]
    source: Annotated[str, Field(pattern=r"\S", max_length=300)]
    pga_range_gal: Annotated[list[float], Field(min_length=2, max_length=2)]
    stage: dict[str, _Stage]

    @field_validator("unit", mode="before")
    @classmethod
    def _as_the_maps_print_it(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        return " ".join(unicodedata.normalize("NFKC", value).lower().split())


def own_downtime(entry: DowntimeTable, file: str) -> OwnDowntime:
    """Raises ValueError for curves that cannot be meant."""
    if unknown := [name for name in entry.stage if name not in STAGES]:
        raise ValueError(f"{one_line(unknown[0])} is not a stage; give {', '.join(STAGES)}")
    if WHOLE_CLOSURE not in entry.stage:
        raise ValueError(f"the maps need the whole closure; add [downtime.stage.{WHOLE_CLOSURE}]")
    least, most = entry.pga_range_gal
    if not (0 <= least < most and _PLAUSIBLE_GAL[0] <= most <= _PLAUSIBLE_GAL[1]):
        raise ValueError("pga_range_gal is wrong; give the least and the most surveyed, in gal")
    model = next(model for model, unit in UNITS.items() if unit == entry.unit)
    stages = {name: _stage_model(name, entry.stage[name]) for name in STAGES if name in entry.stage}
    median_g = math.exp(stages[WHOLE_CLOSURE].curves.ln_medians[0])
    if not _PLAUSIBLE_G[0] <= median_g <= _PLAUSIBLE_G[1]:
        raise ValueError(f"closure at {median_g:.3g} g is not plausible; give lambda for PGA in g")
    return OwnDowntime(model, stages, (least, most), one_line(entry.source), file)


def _stage_model(name: str, stage: _Stage) -> StageModel:
    thresholds, means = stage.threshold_days, stage.mean_days
    if {len(means), len(stage.ln_median), len(stage.zeta)} != {len(thresholds)}:
        raise ValueError(f"{name}: its lists differ in length; give a value for each threshold")
    if any(longer <= shorter for shorter, longer in pairwise(thresholds)):
        raise ValueError(f"{name}: threshold_days must rise; put the shortest first")
    for mean, (least, most) in zip(means, pairwise([*thresholds, math.inf]), strict=True):
        if not least <= mean <= most:
            raise ValueError(
                f"{name}: a mean of {mean:g} days is outside its class; give each mean_days "
                "between its threshold and the next"
            )
    absent = (math.nan,) * (len(CLASSES) - len(thresholds))
    curves = LognormalCurves((*stage.ln_median, *absent), (*stage.zeta, *absent))
    return StageModel((*thresholds, *absent), tuple(means), curves)
