"""What a debris-flow study leaves out, and where its figures are weak."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from shakeloss.notices import Notice, first_few, notice
from shakeloss.slopes.debris.exposure_assessment import Assessment
from shakeloss.slopes.debris.exposure_streams import StreamRisk

# Of an annual figure. More than this from the first segment is mostly assumption.
_MOSTLY = 0.5
# Flow models are noisy, so a smaller fall is not told.
_FALL = 0.01


def cautions(found: Assessment) -> list[Notice]:
    return [*_of_assets(found), *_of_streams(found)]


def is_mostly_assumed(found: Assessment, name: str) -> bool:
    """Whether the streams' annual `name`, taken together, rests mostly on first segments."""
    parts = [
        (s.losses.first_segment_share(name), s.losses.annual_totals[name]) for s in found.streams
    ]
    return bool(np.nansum([(share - _MOSTLY) * annual for share, annual in parts]) > 0)


def is_ranked_at_worst(found: Assessment, stream: StreamRisk) -> bool:
    """Whether it is ahead of a stream with a greater figure, since its speed is in doubt."""
    name = "deaths" if found.is_ranked_by_deaths else "total"
    own = np.nan_to_num(stream.losses.annual_totals[name])
    behind = found.ranked[found.ranked.index(stream) + 1 :]
    return any(each.losses.annual_totals[name] > own * (1 + 1e-9) for each in behind)


def _of_assets(found: Assessment) -> Iterator[Notice]:
    assets, reached = found.assets, found.greatest("max_depth_m") > 0
    has_people, is_building = assets["people"].notna(), assets["kind"] == "building"
    coverages = ("no_position", "off_grid", "no_data", "no_data_as_dry")
    # Households may share a point, but an outline that comes again is the same thing.
    same = assets[["kind", "people"]].assign(
        id=assets["id"].where(assets["shape"] == "point", ""),
        shape=shapely.to_wkb(shapely.normalize(assets["geometry"].to_numpy())),
    )
    repeated = same.duplicated() & (assets["shape"] != "")
    cases: dict[str, Any] = {
        "speed_unknown": (found.greatest("building_gap") + found.greatest("deaths_gap")) > 0,
        **{code: found.coverage == code for code in coverages},
        "partial": (found.coverage == "partial") & (found.modelled_share < 1),
        **{
            f"lacks_{code}": reached & (found.lacks == code)
            for code in ("value", "kind", "model", "clearance", "width", "cost")
        },
        "lacks_contents": reached & is_building & assets["contents_value"].isna(),
        "lacks_people": reached & (is_building | (assets["kind"] == "people")) & ~has_people,
        "unknown_kind": reached & assets["unknown_kind"],
        "unknown_construction": reached & assets["unknown_construction"],
        "outside_range": found.greatest("outside_range") > 0,
        "buried": found.greatest("buried") > 0,
        "still": (found.greatest("still") > 0) & (found.needs_speed | (assets["people"] > 0)),
        "published_form": reached & (assets["model"] == "brick-published"),
        "repeated": repeated,
        "same_id": assets["id"].duplicated() & ~repeated,
    }
    for code, chosen in cases.items():
        if np.any(chosen):
            names = assets["id"][chosen]
            if code in ("lacks_kind", "lacks_model", "unknown_kind", "unknown_construction"):
                given = assets["given_as"][chosen]
                names = names + (" (" + given + ")").where(given != "", "")
            shown = first_few([name[:40] for name in names], 4)
            yield notice(f"debris_{code}", count=int(np.sum(chosen)), names=shown)


def _of_streams(found: Assessment) -> Iterator[Notice]:
    cases = {
        "no_speed": lambda stream: stream.lacks_speed,
        "ranked_at_worst": lambda stream: is_ranked_at_worst(found, stream),
        "no_assets": lambda stream: np.isnan(stream.figures["max_depth_m"]).all(),
        "all_dry": lambda stream: not any((flow.depth_m > 0).any() for flow in stream.flows),
        "one_period": lambda stream: len(stream.flows) == 1,
        "falling": _falls,
    }
    for code, holds in cases.items():
        if names := [stream.name for stream in found.ranked if holds(stream)]:
            yield notice(f"debris_{code}", names=first_few(names))
    for name in ("total", "deaths"):
        shares = [(each.name, each.losses.first_segment_share(name)) for each in found.ranked]
        if names := [f"{stream} ({share:.0%})" for stream, share in shares if share > _MOSTLY]:
            yield notice(f"debris_first_segment_{name}", names=first_few(names))
    if len({tuple(stream.losses.years) for stream in found.streams}) > 1:
        yield notice("debris_unlike_periods")
    times = np.zeros(len(found.assets), int)
    for stream in found.streams:
        times[stream.members] += (stream.figures["max_depth_m"] > 0).any(axis=0)
    if (shared := (times > 1) & (found.assets["kind"] != "road")).any():
        names = [name[:40] for name in found.assets["id"][shared]]
        yield notice("debris_shared", count=len(names), names=first_few(names, 4))


def _falls(stream: StreamRisk) -> bool:
    """In loss or deaths, or in the volume of the flow, which shows swapped files without values."""
    volumes = np.array(
        [np.nansum(f.depth_m) * f.frame.cell_width * f.frame.cell_height for f in stream.flows]
    )
    totals = stream.losses.event_totals
    series = [totals["total"], totals["deaths"]]
    series += [volumes] * (len({flow.frame.unit_m for flow in stream.flows}) == 1)
    return any((each[1:] < (1 - _FALL) * each[:-1]).any() for each in series)
