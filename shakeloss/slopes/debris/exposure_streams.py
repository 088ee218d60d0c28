"""A stream's losses over its return periods, and those of several streams together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.slopes.debris.exposure import (
    GAPS,
    PROPERTY,
    Figures,
    Flow,
    consequences,
    known_sum,
    unless_nil,
)
from shakeloss.slopes.debris.risk import annual_loss
from shakeloss.units import Floats

RATIOS = ("loss_ratio", "contents_ratio", "death_ratio")


@dataclass(frozen=True, eq=False)
class Losses:
    """`events` are by period and asset, and `annual` by asset, for each element and for deaths.

    `event_gaps` and `annual_gaps` mark those that an unknown speed leaves short.
    """

    years: Floats
    events: Figures
    annual: Figures
    event_gaps: dict[str, Any]
    annual_gaps: dict[str, Any]

    @cached_property
    def by_event(self) -> Figures:
        return _totalled(self.events, self.event_gaps)

    @cached_property
    def by_year(self) -> Figures:
        return _totalled(self.annual, self.annual_gaps)

    @cached_property
    def event_totals(self) -> Figures:
        return _summed(self.events, self.event_gaps)

    @cached_property
    def annual_totals(self) -> dict[str, float]:
        totals = _summed(self.annual, self.annual_gaps)
        return {name: float(value) for name, value in totals.items()}

    def first_segment_share(self, name: str) -> float:
        """Of the annual figure, what lies between (1, no loss) and the most frequent flow."""
        first = (1 - 1 / self.years[0]) * np.nan_to_num(self.event_totals[name][0]) / 2
        return float(first / whole) if (whole := self.annual_totals[name]) > 0 else np.nan


@dataclass(frozen=True, eq=False)
class StreamRisk:
    """`members` are the rows of the assets that touch its grids, to which the arrays keep."""

    name: str
    flows: Sequence[Flow]
    members: Any
    figures: Figures
    losses: Losses
    lacks_speed: bool  # people are in a flow that has no speed grid, so deaths are missing
    most: dict[str, float]  # the annual totals, if all is lost where the speed is in doubt


def with_total(figures: Figures) -> Figures:
    return figures | {"total": known_sum([figures[name] for name in PROPERTY], axis=0)}


def _totalled(amounts: Figures, gaps: dict[str, Any]) -> Figures:
    figures = with_total(amounts)
    gaps = gaps | {"total": gaps["building"]}
    return figures | {name: unless_nil(figures[name], gaps[name]) for name in gaps}


def _summed(amounts: Figures, gaps: dict[str, Any]) -> Figures:
    return _totalled(
        {name: known_sum(each) for name, each in amounts.items()},
        {name: np.asarray(each.any(axis=-1)) for name, each in gaps.items()},
    )


def stream_risk(
    name: str,
    flows: Sequence[Flow],
    found: Sequence[Figures],
    members: Any,
    assets: pd.DataFrame,
    road_cost_per_m3: float,
) -> StreamRisk:
    """`found` are the effects of each flow, the most frequent first. `assets` are the members."""
    figures = {key: np.array([each[key] for each in found]) for key in found[0]}
    years = np.array([flow.years for flow in flows])
    events = consequences(figures, assets, road_cost_per_m3)
    reached = (figures["max_depth_m"] > 0) & (assets["people"].to_numpy() > 0)
    lacks_speed = bool(reached[[flow.speed_m_s is None for flow in flows]].any())
    worst = {key: figures[f"most_{key}"] for key in ("loss_ratio", "death_ratio")}
    at_worst = with_total(consequences(figures | worst, assets, road_cost_per_m3))
    if lacks_speed:
        events["deaths"][:] = at_worst["deaths"][:] = np.nan
    most = {key: float(known_sum(annual_of(years, at_worst[key]))) for key in ("total", "deaths")}
    annual = {key: annual_of(years, each) for key, each in events.items()}
    gaps = {key: figures[figure] > 0 for key, figure in GAPS.items()}
    losses = Losses(years, events, annual, gaps, {key: gaps[key].any(axis=0) for key in gaps})
    return StreamRisk(name, flows, members, figures, losses, lacks_speed, most)


def annual_of(years: Floats, events: Floats) -> Floats:
    """A period in which an asset is not assessed adds nothing."""
    annual = annual_loss(years, np.nan_to_num(events))
    return np.where(np.isnan(events).all(axis=0), np.nan, annual)


def together(
    streams: Sequence[StreamRisk], assets: pd.DataFrame, road_cost_per_m3: float
) -> tuple[Losses, Floats]:
    """One storm brings every stream's flow of a period. Also gives each asset's annual ratio.

    An asset's ratios add up, to at most 1. Between its own periods a stream is linear in
    probability, as in its annual loss, and past its rarest flow it adds nothing. So the annual
    figure is the sum of the streams', less only what would be lost twice.
    """
    years = np.unique(np.concatenate([each.losses.years for each in streams]))
    chances = np.concatenate([[1.0], 1 / years])
    keys = (*RATIOS, "deposit_m3", *GAPS.values())
    # At the frequent and the rare end of each step between two periods.
    ends = {key: np.full((2, len(years), len(assets)), np.nan) for key in keys}
    for stream in streams:
        steps = int(np.searchsorted(years, stream.losses.years[-1])) + 1
        for key in keys:
            own = _at(chances[: steps + 1], stream.losses.years, stream.figures[key])
            sums = ends[key][:, :steps]
            pair = [sums[..., stream.members], np.array([own[:-1], own[1:]])]
            sums[..., stream.members] = known_sum(pair, axis=0)
    ends |= {key: np.minimum(ends[key], 1) for key in RATIOS}
    lost = consequences(ends, assets, road_cost_per_m3)
    if any(each.lacks_speed for each in streams):
        lost["deaths"][:] = np.nan

    def annual(values: Floats) -> Floats:
        return known_sum(values.mean(axis=0) * -np.diff(chances)[:, None], axis=0)

    shared = years <= min(each.losses.years[-1] for each in streams)
    events = {key: each[1, shared] for key, each in lost.items()}
    gaps = {key: ends[figure] > 0 for key, figure in GAPS.items()}
    losses = Losses(
        years[shared],
        events,
        {key: annual(each) for key, each in lost.items()},
        {key: each[1, shared] for key, each in gaps.items()},
        {key: each.any(axis=(0, 1)) for key, each in gaps.items()},
    )
    return losses, unless_nil(annual(ends["loss_ratio"]), losses.annual_gaps["building"])


def _at(chances: Floats, years: Floats, values: Floats) -> Floats:
    own = np.concatenate([[1.0], 1 / years])
    weights = np.array([np.interp(-chances, -own, each) for each in np.eye(len(own))[1:]])
    return np.where(np.isnan(values).all(axis=0), np.nan, weights.T @ np.nan_to_num(values))
