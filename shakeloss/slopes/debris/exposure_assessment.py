"""Everything that a debris-flow study finds, before it is put into words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.slopes.debris.exposure import consequences, known_sum
from shakeloss.slopes.debris.exposure_streams import RATIOS, Losses, StreamRisk, with_total
from shakeloss.slopes.debris.risk import Criterion, fn_corners
from shakeloss.slopes.debris.vulnerability import model
from shakeloss.units import Floats


@dataclass(frozen=True, eq=False)
class Assessment:
    """The assets' `geometry` is in the coordinates of the first stream's first flow."""

    assets: pd.DataFrame
    streams: Sequence[StreamRisk]
    losses: Losses
    annual_ratio: Floats
    currency: str
    road_cost_per_m3: float
    criterion: Criterion | None
    spanning: Any  # assets that are whole on the ground of several streams together

    def greatest(self, figure: str) -> Floats:
        """For each asset, over every stream and period."""
        most = np.full(len(self.assets), np.nan)
        for stream in self.streams:
            np.fmax.at(most, stream.members, np.fmax.reduce(stream.figures[figure], axis=0))
        return most

    def in_period(self, years: float) -> tuple[Floats, Floats]:
        """Each asset's loss and loss ratio in the flows of one return period."""
        sums = {key: np.full(len(self.assets), np.nan) for key in (*RATIOS, "deposit_m3")}
        for stream in self.streams:
            for period in np.flatnonzero(stream.losses.years == years):
                for key, each in sums.items():
                    pair = [each[stream.members], stream.figures[key][period]]
                    each[stream.members] = known_sum(pair, axis=0)
        sums |= {key: np.minimum(sums[key], 1) for key in RATIOS}
        lost = with_total(consequences(sums, self.assets, self.road_cost_per_m3))
        return lost["total"], sums["loss_ratio"]

    @cached_property
    def assessed_share(self) -> Floats:
        """The least in any flow of the streams whose modelled ground the asset touches."""
        least = np.full(len(self.assets), np.nan)
        for stream in self.streams:
            touched = np.isfinite(stream.figures["max_depth_m"]).any(axis=0)
            shares = stream.figures["assessed_share"].min(axis=0)
            np.fmin.at(least, stream.members[touched], shares[touched])
        return np.where(self.spanning, 1.0, np.nan_to_num(least))

    @cached_property
    def coverage(self) -> Any:
        cases = {
            "no_position": self.assets["shape"] == "",
            "off_grid": np.isnan(self.greatest("on_grid_share")),
            "no_data": np.isnan(self.greatest("max_depth_m")),
            "partial": self.assessed_share < 1,
            "no_data_as_dry": self.greatest("no_data_as_dry_share") > 0,
        }
        return np.select(list(cases.values()), list(cases), "whole")

    @cached_property
    def lacks(self) -> Any:
        """What keeps an asset's own loss out of the sums of money."""
        kind, has_no_model = self.assets["kind"], self.assets["model"] == ""
        cases = {
            "clearance": has_no_model & (kind == "bridge"),
            "width": has_no_model & (kind == "road"),
            "kind": kind == "other",
            "model": has_no_model & (kind != "people"),
            "cost": (kind == "road") & np.isnan(self.road_cost_per_m3),
            "value": kind.isin(["building", "bridge"]) & self.assets["value"].isna(),
        }
        return np.select(list(cases.values()), list(cases), "")

    @cached_property
    def needs_speed(self) -> Any:
        """For its loss."""
        names = self.assets["model"]
        return names.isin([name for name in set(names) - {""} if model(name).needs_speed])

    def unpriced(self, stream: StreamRisk | None = None) -> int:
        """How many assets a flow reaches whose loss is in no sum."""
        if stream is None:
            return int(((self.greatest("max_depth_m") > 0) & (self.lacks != "")).sum())
        reached = (stream.figures["max_depth_m"] > 0).any(axis=0)
        return int((reached & (self.lacks[stream.members] != "")).sum())

    def falls_short(self, stream: StreamRisk) -> tuple[bool, bool]:
        """Whether its loss, and its deaths, leave out something that a flow may reach."""
        assets, figures = self.assets.iloc[stream.members], stream.figures
        reached = (figures["max_depth_m"] > 0).any(axis=0)
        unseen = (figures["assessed_share"] < 1).any(axis=0) & (
            np.isfinite(figures["max_depth_m"]).any(axis=0)
            | (self.coverage[stream.members] == "no_data")
        )
        unseen &= ~self.spanning[stream.members]
        uncounted = assets["kind"].isin(["building", "people"]) & assets["people"].isna()
        still = (figures["still"] > 0).any(axis=0)
        loss = unseen | (still & self.needs_speed.iloc[stream.members])
        deaths = ((reached | unseen) & uncounted) | ((unseen | still) & (assets["people"] > 0))
        return bool(self.unpriced(stream) or loss.any()), bool(deaths.any())

    def zone(self, stream: StreamRisk) -> str | None:
        points = fn_corners(stream.losses.years, stream.losses.event_totals["deaths"])
        return self.criterion.zone(*points) if self.criterion else None

    @cached_property
    def ranked(self) -> list[StreamRisk]:
        """By annual deaths and then annual loss, or else by loss alone."""
        loss, deaths = (
            np.array([each.losses.annual_totals[name] for each in self.streams])
            for name in ("total", "deaths")
        )
        order = np.lexsort([-loss, -np.nan_to_num(deaths) * self.is_ranked_by_deaths])
        return [self.streams[index] for index in order]

    @property
    def is_ranked_by_deaths(self) -> bool:
        """Not if a stream that may kill has no figure. One that reaches only roads needs none."""
        deaths = [each.losses.annual_totals["deaths"] for each in self.streams]
        return bool(np.nansum(deaths)) and not any(
            np.isnan(figure) and (stream.lacks_speed or self.falls_short(stream)[1])
            for stream, figure in zip(self.streams, deaths, strict=True)
        )
