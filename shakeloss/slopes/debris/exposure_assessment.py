"""Everything that a debris-flow study finds, before it is put into words."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.slopes.debris.exposure import consequences, known_sum, unless_nil
from shakeloss.slopes.debris.exposure_streams import RATIOS, Losses, StreamRisk, with_total
from shakeloss.slopes.debris.risk import ZONES, Criterion, fn_corners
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
        keys = (*RATIOS, "deposit_m3", "building_gap")
        sums = {key: np.full(len(self.assets), np.nan) for key in keys}
        for stream in self.streams:
            for period in np.flatnonzero(stream.losses.years == years):
                for key, each in sums.items():
                    pair = [each[stream.members], stream.figures[key][period]]
                    each[stream.members] = known_sum(pair, axis=0)
        sums |= {key: np.minimum(sums[key], 1) for key in RATIOS}
        lost = with_total(consequences(sums, self.assets, self.road_cost_per_m3))
        is_short = sums["building_gap"] > 0
        return unless_nil(lost["total"], is_short), unless_nil(sums["loss_ratio"], is_short)

    @cached_property
    def assessed_share(self) -> Floats:
        return self._least("assessed_share")

    @cached_property
    def modelled_share(self) -> Floats:
        """Whose depth is known, whatever its speed."""
        return self._least("modelled_share")

    def _least(self, share: str) -> Floats:
        """In any flow of the streams whose modelled ground the asset touches."""
        least = np.full(len(self.assets), np.nan)
        for stream in self.streams:
            touched = np.isfinite(stream.figures["max_depth_m"]).any(axis=0)
            shares = stream.figures[share].min(axis=0)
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
        loss, deaths = self.shortfalls[stream]
        return bool(self.unpriced(stream) or loss.any()), bool(deaths.any())

    @cached_property
    def shortfalls(self) -> dict[StreamRisk, tuple[Any, Any]]:
        """For each period: whether the loss of priced assets is short, and whether deaths are."""
        return {stream: self._shortfalls(stream) for stream in self.streams}

    def _shortfalls(self, stream: StreamRisk) -> tuple[Any, Any]:
        assets, figures = self.assets.iloc[stream.members], stream.figures
        unseen = (figures["modelled_share"] < 1) & (
            np.isfinite(figures["max_depth_m"]).any(axis=0)
            | (self.coverage[stream.members] == "no_data")
        )
        unseen &= ~self.spanning[stream.members]
        people = assets["people"].to_numpy()
        uncounted = assets["kind"].isin(["building", "people"]).to_numpy() & np.isnan(people)
        still, gaps = figures["still"] > 0, stream.losses.event_gaps
        loss = unseen | gaps["building"] | (still & self.needs_speed.to_numpy()[stream.members])
        deaths = ((figures["max_depth_m"] > 0) | unseen) & uncounted
        deaths |= gaps["deaths"] | ((unseen | still) & (people > 0))
        return loss.any(axis=1), deaths.any(axis=1)

    def annual(self, stream: StreamRisk | None = None) -> dict[str, float]:
        """One stream's totals, or those of all together. Deaths that are short are never 0."""
        totals = (stream or self).losses.annual_totals
        is_short = any(self.falls_short(each)[1] for each in ([stream] if stream else self.streams))
        return totals | {"deaths": float(unless_nil(totals["deaths"], is_short))}

    def least_zone(self, stream: StreamRisk) -> str | None:
        """Of the deaths that are known."""
        points = fn_corners(stream.losses.years, stream.losses.event_totals["deaths"])
        return self.criterion.zone(*points) if self.criterion else None

    def zone(self, stream: StreamRisk) -> str | None:
        """None if deaths that are left out could make it worse."""
        zone = self.least_zone(stream)
        return None if zone != ZONES[-1] and self.falls_short(stream)[1] else zone

    @cached_property
    def ranked(self) -> list[StreamRisk]:
        """By annual deaths and then loss, or by loss alone. A speed in doubt is at its worst."""
        loss, deaths = (
            np.array([each.most[name] for each in self.streams]) for name in ("total", "deaths")
        )
        # Of streams with no known death, one that may have some comes first.
        is_short = np.array([self.falls_short(each)[1] for each in self.streams])
        by_deaths = [-1.0 * (is_short & (deaths == 0)), -np.nan_to_num(deaths)]
        order = np.lexsort([-loss, *by_deaths * self.is_ranked_by_deaths])
        return [self.streams[index] for index in order]

    @cached_property
    def is_ranked_by_deaths(self) -> bool:
        """Not if a stream that may kill has no figure. One that reaches only roads needs none."""
        deaths = [each.most["deaths"] for each in self.streams]
        return bool(np.nansum(deaths)) and not any(
            np.isnan(figure) and (stream.lacks_speed or self.falls_short(stream)[1])
            for stream, figure in zip(self.streams, deaths, strict=True)
        )
