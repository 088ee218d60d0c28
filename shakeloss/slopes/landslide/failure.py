"""The factor of safety and the probability of failure through a storm, by any of four methods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from shakeloss.slopes.landslide.constants import BOUNDS, LIMITS
from shakeloss.slopes.landslide.infiltration import infiltrate, steps_for
from shakeloss.slopes.landslide.soil import Soil
from shakeloss.slopes.landslide.stability import Stresses, stresses
from shakeloss.uncertainty.approximations import Moments, first_order, li, rosenblueth
from shakeloss.uncertainty.distributions import Distribution, Fixed, Inputs
from shakeloss.uncertainty.sampling import Sample, monte_carlo
from shakeloss.units import Booleans, Floats

Method = Literal["monte-carlo", "fosm", "rosenblueth", "li"]
METHODS: tuple[Method, ...] = get_args(Method)
SAMPLES = 5000

_APPROXIMATIONS = {"fosm": first_order, "rosenblueth": rosenblueth, "li": li}
_HYDRAULIC = ("slope_deg", "depth_m", "water_table_m", "conductivity_m_s", "capacity_per_m")
_BLOCK_VALUES = 1_000_000
_LEAST_LOAD_KPA = 1e-3


@dataclass(frozen=True, eq=False)
class Failure:
    """Arrays are shaped (hours, cells). The mean is capped at `most_safety`.

    The deviation and the probability are NaN where a point estimate's variance is negative.
    """

    safety_mean: Floats
    safety_sd: Floats
    probability: Floats
    by_margin: Booleans  # (cells,): where the margin, and not FS, was taken as normal
    pressure_solutions: int  # for each cell


@dataclass(frozen=True, eq=False)
class KeptHeads:
    """Those of one hour of one storm, which runs with different loads can share."""

    hour: int
    by_columns: dict[tuple[int, bytes], Floats] = field(default_factory=dict)


def failure(
    slope_deg: Distribution,
    soil: Soil,
    rain_mm: ArrayLike,
    method: Method,
    *,
    seismic_coefficient: Distribution | None = None,
    hours: Sequence[int] | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
    kept: KeptHeads | None = None,
) -> Failure:
    """At each of `hours` after the start: by default all, from 0. A cell is a distribution's case.

    FS goes as 1 / tan α. Where the slope may well be near zero its moments mean nothing, and a
    normal FS would give level ground a fair chance of sliding. Thin soil and uncertain shaking skew
    it too. There the approximations take the margin of strength over load as normal instead.
    """
    rain = np.asarray(rain_mm, float)
    wanted = np.arange(len(rain) + 1) if hours is None else np.array(hours, int)
    if ((wanted < 0) | (wanted > len(rain))).any():
        raise ValueError(f"hours must be from 0 to {len(rain)}, the storm's length")
    inputs = _inputs(slope_deg, soil, seismic_coefficient)
    # Blocks do not depend on the load or the hours, or kept heads would never be found again.
    cells, varying = inputs.case_count(), len({*inputs.varying()} - {"seismic_coefficient"})
    points = {"monte-carlo": samples, "rosenblueth": 2**varying}.get(method, 3 * varying + 1)
    width = max(_BLOCK_VALUES // (points * (len(rain) + 1)), 1)
    mean, sd, probability = (np.empty((len(wanted), cells), np.float32) for _ in range(3))
    by_margin, solutions = np.zeros(cells, bool), 0
    for first in range(0, cells, width):
        block = slice(first, first + width)
        some = inputs.of_cases(block)
        model = _Safety(soil, rain[: wanted.max(initial=0)], wanted, kept)
        found: Moments | Sample
        if method == "monte-carlo":
            found = monte_carlo(model.capped, some, samples, seed)
        else:
            by_margin[block] = model.use_margin_where_skewed(some)
            found = _APPROXIMATIONS[method](model, some)
        mean[:, block] = np.minimum(found.mean, LIMITS["most_safety"])
        sd[:, block], probability[:, block] = _sd_beside_cap(found), found.chance_at_most(1.0)
        solutions = max(solutions, model.solutions)
    return Failure(mean, sd, probability, by_margin, solutions)


def at_mean_inputs(
    slope_deg: Distribution,
    soil: Soil,
    rain_mm: ArrayLike,
    *,
    seismic_coefficient: Distribution | None = None,
) -> tuple[Floats, Floats]:
    """The factor of safety, and the head at the base in m. Each is shaped (hours + 1, cells)."""
    rain, means = np.asarray(rain_mm, float), _means(_inputs(slope_deg, soil, seismic_coefficient))
    model = _Safety(soil, rain, np.arange(len(rain) + 1))
    return model.capped(means)[0], model.heads(model.physical(means))[0]


def _sd_beside_cap(found: Moments | Sample) -> Floats:
    """Shrunk as the cap shrinks the mean's distance from 1, so both still give the probability."""
    room = LIMITS["most_safety"] - 1
    return found.sd * (room / np.maximum(found.mean - 1, room))


def _inputs(slope_deg: Distribution, soil: Soil, seismic: Distribution | None) -> Inputs:
    loads = {"slope_deg": slope_deg, "seismic_coefficient": seismic or Fixed(0.0)}
    return Inputs(soil.marginals() | loads, soil.correlations)


def _means(inputs: Inputs) -> dict[str, Floats]:
    shape = (1, inputs.case_count())
    return {
        name: np.broadcast_to(each.moments()[0], shape) for name, each in inputs.marginals.items()
    }


class _Safety:
    """The model that the methods run: from inputs (points, cells) to FS (points, hours, cells)."""

    def __init__(
        self, soil: Soil, rain_mm: Floats, hours: np.ndarray, kept: KeptHeads | None = None
    ) -> None:
        self._depth_per_deg_m, self._rain_mm, self._hours = soil.depth_per_deg_m, rain_mm, hours
        # By the soil, and not by the point: FOSM would take a change of steps for a derivative.
        self._steps = steps_for(float(np.min(soil.capacity_per_m.at_score(-1.0))))
        self._fixed_load: Floats | float = np.nan
        self._kept, self.solutions = kept, 0

    def use_margin_where_skewed(self, inputs: Inputs) -> Booleans:
        """There the output is 1 + (strength − load) / the load at the means."""
        means = self.physical(_means(inputs))
        sd = {name: each.moments()[1] for name, each in inputs.marginals.items()}
        depth_sd = np.hypot(sd["depth_m"], self._depth_per_deg_m * sd["slope_deg"])
        skewed = (
            (means["slope_deg"] < LIMITS["flat_deg"])
            | (sd["slope_deg"] > LIMITS["slope_variation"] * means["slope_deg"])
            | (depth_sd > LIMITS["depth_variation"] * means["depth_m"])
            | (means["seismic_coefficient"] > 0)
        )
        self._fixed_load = np.where(skewed, _stresses(means).load, np.nan)
        return skewed[0]

    def physical(self, points: Mapping[str, Floats]) -> dict[str, Floats]:
        held = dict(points, slope_deg=np.clip(points["slope_deg"], *BOUNDS["slope_deg"]))
        held["depth_m"] = held["depth_m"] + self._depth_per_deg_m * held["slope_deg"]
        return {name: np.clip(values, *BOUNDS[name]) for name, values in held.items()}

    def heads(self, points: Mapping[str, Floats]) -> Floats:
        """Points that differ only in strength or load share one solution."""
        columns = np.stack([points[name] for name in _HYDRAULIC], axis=1)
        rows = np.ascontiguousarray(columns).reshape(len(columns), -1)
        if not rows.size:
            return np.empty((len(rows), len(self._hours), 0))
        whole_rows = rows.view(f"V{rows[0].nbytes}").ravel()
        _, firsts, shared = np.unique(whole_rows, return_index=True, return_inverse=True)
        distinct, kept = columns[firsts], self._kept
        key = self._steps, distinct.tobytes() if kept else b""
        if kept and self._hours.tolist() == [kept.hour] and key in kept.by_columns:
            return kept.by_columns[key].reshape(len(firsts), 1, -1)[shared]
        self.solutions = len(firsts)
        named: dict[str, Any] = dict(zip(_HYDRAULIC, distinct.swapaxes(0, 1), strict=True))
        head = infiltrate(self._rain_mm, **named, steps_per_hour=self._steps).base_head_m
        if kept and kept.hour < len(head):
            kept.by_columns[key] = head[kept.hour].copy()
        return head.reshape(len(head), len(firsts), -1)[self._hours[None, :], shared[:, None]]

    def __call__(self, points: Mapping[str, Floats]) -> Floats:
        held = self.physical(points)
        base = _stresses(held)
        scale = np.where(np.isnan(self._fixed_load), base.load, self._fixed_load)
        scale = np.maximum(scale, _LEAST_LOAD_KPA)
        safety = self.heads(held)
        safety *= (-base.loss_per_m / scale)[:, None]
        safety += (1 + (base.dry_strength - base.load) / scale)[:, None]
        return np.maximum(safety, (1 + (base.cohesion - base.load) / scale)[:, None], out=safety)

    def capped(self, points: Mapping[str, Floats]) -> Floats:
        """One sample of nearly level ground would otherwise decide the mean and the deviation."""
        safety = self(points)
        return np.minimum(safety, LIMITS["most_safety"], out=safety)


def _stresses(points: Mapping[str, Floats]) -> Stresses:
    return stresses(**{name: points[name] for name in points if name not in _HYDRAULIC[2:]})
