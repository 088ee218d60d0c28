"""What one flow does to each asset: the mean, over its cells, of each cell's loss ratio."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.errors import InputError
from shakeloss.slopes.debris.exposure_cells import Overlaps
from shakeloss.slopes.debris.vulnerability import WIDE_GAP, burial_gap, model, road_loss
from shakeloss.slopes.raster import Frame
from shakeloss.units import Floats

PROPERTY = ("building", "contents", "bridge", "road")
# Of an asset. A smaller part that is not assessed is rounding.
WHOLE = 1 - 1e-6
_DEEP_M = 0.5
# A smaller ratio reads as no harm. A building's curve is never quite 0.
_TRACE = {"building": 1e-3, "people": 1e-9}

# For each amount that may need a speed, the figure of an asset's wet share that has none.
GAPS = {"building": "building_gap", "deaths": "deaths_gap"}

# Arrays by name, whose last axis is the assets.
Figures = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Flow:
    """Depth is NaN where it is not known. `filled` marks no-data that was taken for dry ground."""

    name: str
    years: float
    frame: Frame
    depth_m: Floats
    speed_m_s: Floats | None
    filled: Any = None
    unit: str = "m"  # of its files


def is_still(depth_m: Floats, speed_m_s: Floats) -> Any:
    """No flow grows deep without moving, so its speed was left out, as VELFP.OUT's in a channel."""
    return (depth_m > _DEEP_M) & (speed_m_s == 0)


def effects(flow: Flow, assets: pd.DataFrame, cells: Overlaps) -> Figures:
    """A part that is not assessed adds nothing, and a figure with no assessed part is NaN."""
    count, at = len(assets), (cells.row, cells.column)
    depth = flow.depth_m[at]
    speed = np.full(len(depth), np.nan) if flow.speed_m_s is None else flow.speed_m_s[at]
    speed = np.where(depth == 0, 0.0, speed)

    def total(weights: Any, chosen: Any) -> Floats:
        return np.bincount(cells.shape[chosen], weights[chosen], count).astype(float)

    def greatest(values: Floats) -> Floats:
        most = np.full(count, np.nan)
        np.fmax.at(most, cells.shape, values)
        return most

    covered = total(cells.share, np.isfinite(depth))
    # With no speed grid at all, the whole flow is dealt with below.
    no_speed = (depth > 0) & np.isnan(speed) & (flow.speed_m_s is not None)
    in_doubt = no_speed | is_still(depth, speed)
    no_speed_share = total(cells.share, no_speed)
    assessed, outside = covered.copy(), np.zeros(count, bool)
    gap = np.zeros(count)

    def mean_ratio(name: str, subjects: Any, counted: Any) -> tuple[Floats, Floats]:
        """Also the most that it could be, with all lost where the speed is in doubt."""
        curve, chosen = model(name), subjects[cells.shape] & np.isfinite(depth)
        ratio, wet = np.where(chosen, 0.0, np.nan), chosen & (depth > 0)
        if curve.needs_speed:
            ratio[wet & np.isnan(speed)] = np.nan
            wet &= np.isfinite(speed)
        own = assets["clearance_m"].to_numpy()[cells.shape[wet]]
        extra = {"clearance_m": own} if curve.element == "bridge" else {}
        ratio[wet] = curve.loss_ratio(depth[wet], speed[wet], **extra)
        outside[cells.shape[wet][curve.outside_range(depth[wet], speed[wet])]] = True
        if curve.element == "building":
            more = burial_gap(curve, depth[wet], ratio[wet]) * cells.share[wet]
            gap[:] += np.bincount(cells.shape[wet], more, count)
        known = total(cells.share, np.isfinite(ratio))
        assessed[counted] = np.minimum(assessed, known)[counted]
        if curve.element == "people":
            # Deep flow kills at any speed, so those deaths are known.
            ratio[chosen & no_speed] = curve.loss_ratio(depth[chosen & no_speed], 0.0)
        mean = total(cells.share * ratio, np.isfinite(ratio))
        # The shares add up to 1 only to within rounding, and a whole loss must be the whole value.
        mean = np.where(mean > 1 - 1e-9, 1.0, mean)
        mean[total(cells.share, np.isfinite(ratio)) == 0] = np.nan
        if not curve.needs_speed:
            return mean, mean
        mean[(no_speed_share > 0) & (mean < _TRACE[curve.element])] = np.nan
        most = np.where(in_doubt, 1.0, ratio)
        doubted = subjects & (total(cells.share, in_doubt) > 0)
        return mean, np.where(doubted, total(cells.share * most, np.isfinite(most)), mean)

    is_wet, names = greatest(depth) > 0, assets["model"].to_numpy()
    ratio, most_ratio = np.full((2, count), np.nan)
    needs_speed = np.zeros(count, bool)
    for name in sorted(set(names) - {"", "road"}):
        own = names == name
        if flow.speed_m_s is None and model(name).needs_speed and (own & is_wet).any():
            raise InputError(
                f"{flow.name}: has no speed, which the model {name} of "
                f"{assets['id'][own & is_wet].iloc[0]} needs; give the speed grid, "
                "or a model of depth alone such as rc-depth"
            )
        ratio[own], most_ratio[own] = (each[own] for each in mean_ratio(name, own, own))
        needs_speed[own] = model(name).needs_speed
    has_contents = assets["contents_value"].notna().to_numpy()
    has_people, is_used = assets["people"].notna().to_numpy(), assets["people"].to_numpy() > 0
    # Without a speed grid, deaths are missing for the whole flow, and property is still assessed.
    deadly, most_deadly = mean_ratio("death", has_people, is_used & (flow.speed_m_s is not None))
    if flow.speed_m_s is None:
        deadly[is_wet] = np.nan
    across_m = np.where(assets["shape"] == "line", assets["width_m"], 1.0)
    volume = total(cells.size * depth, np.isfinite(depth)) * across_m
    unknown = np.where(covered > 0, 0.0, np.nan)
    filled = np.zeros(len(depth), bool) if flow.filled is None else flow.filled[at]
    fastest = unless_nil(greatest(speed), no_speed_share > 0)
    return {
        "max_depth_m": greatest(depth),
        "max_speed_m_s": fastest + (np.nan if flow.speed_m_s is None else 0),
        "wet_share": np.minimum(total(cells.share, depth > 0), 1) + unknown,
        "loss_ratio": ratio,
        "contents_ratio": mean_ratio("contents", has_contents, has_contents)[0],
        "death_ratio": deadly,
        "deposit_m3": np.where(names == "road", volume + unknown, np.nan),
        "assessed_share": np.where(assessed > WHOLE, 1.0, assessed),
        "on_grid_share": np.minimum(total(cells.share, slice(None)), 1),
        "no_data_as_dry_share": np.minimum(total(cells.share, filled), 1),
        "outside_range": outside.astype(float),
        "buried": (gap > WIDE_GAP).astype(float),
        "still": total(cells.share, is_still(depth, speed)),
        "modelled_share": np.where(covered > WHOLE, 1.0, covered),
        "building_gap": no_speed_share * needs_speed,
        "deaths_gap": no_speed_share * is_used,
        "most_loss_ratio": most_ratio,
        "most_death_ratio": most_deadly,
    }


def consequences(figures: Figures, assets: pd.DataFrame, road_cost_per_m3: float) -> Figures:
    """Money for each element of `PROPERTY`, and deaths. NaN where a value or a ratio is missing."""
    chance, kind = assets["spatial_probability"].to_numpy(), assets["kind"].to_numpy()
    structure = figures["loss_ratio"] * assets["value"].to_numpy()
    volume = figures["deposit_m3"]
    people = assets["people"].to_numpy()
    found = {
        "building": np.where(kind == "building", structure, np.nan),
        "contents": figures["contents_ratio"] * assets["contents_value"].to_numpy(),
        "bridge": np.where(kind == "bridge", structure, np.nan),
        "road": road_loss(volume, road_cost_per_m3),
        "deaths": figures["death_ratio"] * people * assets["presence"].fillna(0).to_numpy(),
    }
    return {name: values * chance for name, values in found.items()}


def unless_nil(values: Any, is_short: Any) -> Any:
    """A 0 that leaves something out would pass for an all-clear, so it becomes NaN."""
    return np.where((values == 0) & is_short, np.nan, values)


def known_sum(values: Any, axis: int = -1) -> Any:
    """Of what is known. NaN, and not 0, if nothing is."""
    values = np.asarray(values, float)
    return np.where(np.isnan(values).all(axis), np.nan, np.nansum(values, axis))
