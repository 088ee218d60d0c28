"""A stream's losses over its return periods, and those of several streams together."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.slopes.debris.exposure import PROPERTY, Figures, Flow, consequences, known_sum
from shakeloss.slopes.debris.risk import annual_loss
from shakeloss.units import Floats

RATIOS = ("loss_ratio", "contents_ratio", "death_ratio")


@dataclass(frozen=True, eq=False)
class Losses:
    """`events` are by period and asset, and `annual` by asset, for each element and for deaths."""

    years: Floats
    events: Figures
    annual: Figures

    @cached_property
    def event_totals(self) -> Figures:
        return with_total({name: known_sum(each) for name, each in self.events.items()})

    @cached_property
    def annual_totals(self) -> dict[str, float]:
        totals = with_total({name: known_sum(each) for name, each in self.annual.items()})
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


def with_total(figures: Figures) -> Figures:
    return figures | {"total": known_sum([figures[name] for name in PROPERTY], axis=0)}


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
    if lacks_speed:
        events["deaths"][:] = np.nan
    annual = {key: annual_of(years, each) for key, each in events.items()}
    return StreamRisk(name, flows, members, figures, Losses(years, events, annual), lacks_speed)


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
    keys = (*RATIOS, "deposit_m3")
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
    losses = Losses(years[shared], events, {key: annual(each) for key, each in lost.items()})
    return losses, annual(ends["loss_ratio"])


def _at(chances: Floats, years: Floats, values: Floats) -> Floats:
    own = np.concatenate([[1.0], 1 / years])
    weights = np.array([np.interp(-chances, -own, each) for each in np.eye(len(own))[1:]])
    return np.where(np.isnan(values).all(axis=0), np.nan, weights.T @ np.nan_to_num(values))
