"""How long a school building stays closed, by the report's curves or by a survey in days."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from shakeloss.damage.curves import LognormalCurves
from shakeloss.resources import DATA, read_parameters
from shakeloss.units import GAL_PER_G, Floats

MODELS = ("report", "survey")
UNITS = {"report": "days per 500 m2", "survey": "calendar days"}
WHOLE_CLOSURE = "quake_to_use"
STAGES = (
    "quake_to_tender",
    "tender_to_start",
    "start_to_finish",
    "finish_to_use",
    "tender_to_use",
    WHOLE_CLOSURE,
)
CLASSES = ("short", "medium", "long")
SURVEYED_PGA_GAL = (140.0, 438.0)
UNIT_AREA_M2 = 500.0


@dataclass(frozen=True)
class StageModel:
    """Days are per 500 m² of floor in the `report` model, and calendar days in `survey`.

    With fewer means than classes, the last mean is of every longer closure too.
    """

    thresholds_days: tuple[float, ...]
    class_means_days: tuple[float, ...]
    curves: LognormalCurves

    @property
    def complete(self) -> bool:
        return all(map(math.isfinite, self.curves.ln_medians))

    def exceedance(self, pga_gal: ArrayLike) -> Floats:
        return self.curves.exceedance(np.asarray(pga_gal) / GAL_PER_G)

    def expected_days(self, pga_gal: ArrayLike) -> Floats:
        """Σ mean_k (P_k − P_k+1). NaN for a stage that lacks a curve."""
        return self.days_from(self.exceedance(pga_gal))

    def days_from(self, exceedance: Floats) -> Floats:
        return _days(self.class_means_days, exceedance)

    def least_expected_days(self, pga_gal: ArrayLike) -> Floats:
        """A lower bound, which counts every `long` closure as `medium`."""
        return _days(self.class_means_days[: len(CLASSES) - 1], self.exceedance(pga_gal))


def _days(means: tuple[float, ...], exceedance: Floats) -> Floats:
    return np.tensordot(np.diff(means, prepend=0), exceedance[: len(means)], 1)


_NOTHING = (math.nan,) * len(CLASSES)
_UNFITTED = StageModel(_NOTHING, _NOTHING, LognormalCurves(_NOTHING, _NOTHING))


@dataclass(frozen=True)
class OwnDowntime:
    """A model file's curves. They replace the whole of `model`, the built-in one of their unit."""

    model: str
    stages: Mapping[str, StageModel]
    pga_range_gal: tuple[float, float]
    source: str
    file: str
    sha256: str = ""


@dataclass(frozen=True)
class Downtimes:
    """The two models in force."""

    own: tuple[OwnDowntime, ...] = ()

    def replacement(self, model: str) -> OwnDowntime | None:
        return next((each for each in self.own if each.model == model), None)

    def stage(self, model: str, stage: str) -> StageModel:
        own = self.replacement(model)
        return own.stages.get(stage, _UNFITTED) if own else stage_model(model, stage)

    def closed_over_days(self, model: str) -> float:
        return self.stage(model, WHOLE_CLOSURE).thresholds_days[0]

    def surveyed_pga_gal(self, model: str) -> tuple[float, float]:
        own = self.replacement(model)
        return own.pga_range_gal if own else SURVEYED_PGA_GAL

    def position(self, pga_gal: Floats, model: str | None = None) -> Floats:
        """As `survey_position`. Without a model, outside either survey; above outweighs below."""
        if model:
            return survey_position(pga_gal, self.surveyed_pga_gal(model))
        sides = np.array([self.position(pga_gal, each) for each in MODELS])
        return np.where(sides.max(0) > 0, 1.0, sides.min(0))


@cache
def stage_model(model: str, stage: str) -> StageModel:
    rows = [row for row in read_parameters(DATA / f"downtime_{model}.csv") if row["stage"] == stage]
    thresholds = tuple(float(row["threshold_days"]) for row in rows)
    # The report's thresholds are its class means. It prints no points for a degenerate curve.
    means = tuple(float(row.get("mean_days", row["threshold_days"])) for row in rows)
    medians = tuple(
        math.nan if row.get("printed_pct_0.188g") == "" else float(row["lambda"]) for row in rows
    )
    return StageModel(
        thresholds, means, LognormalCurves(medians, tuple(float(row["zeta"]) for row in rows))
    )


def floor_units(floor_area_m2: ArrayLike) -> Floats:
    """The number of 500 m² units, at least one. An unknown area counts as one."""
    return np.fmax(np.asarray(floor_area_m2, float) / UNIT_AREA_M2, 1.0)


def survey_position(pga_gal: Floats, surveyed: tuple[float, float] = SURVEYED_PGA_GAL) -> Floats:
    """-1 below the PGA that the survey saw, 0 within it, and 1 above."""
    return np.sign(pga_gal - np.clip(pga_gal, *surveyed))
