"""A debris-flow study's figures by stream, event and asset."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from shakeloss.products.studies.study import Column, Table
from shakeloss.products.studies.words import words
from shakeloss.slopes.debris.exposure import GAPS, PROPERTY, Figures, unless_nil
from shakeloss.slopes.debris.exposure_assessment import Assessment
from shakeloss.slopes.debris.exposure_streams import Losses, StreamRisk
from shakeloss.slopes.debris.risk import ZONES, fn_curve, fn_points

_Shown = Literal["text", "number", "percent", "money", "count"]
_LEFT_OUT = {
    (False, False): "",
    (True, False): "loss",
    (False, True): "deaths",
    (True, True): "both",
}
_TERMS = {
    "leaves_out": ("loss", "deaths", "both"),
    "kind": ("building", "bridge", "road", "people", "other"),
    "zone": ZONES,
    "coverage": ("whole", "no_data_as_dry", "partial", "no_data", "off_grid", "no_position"),
    "lacks": ("value", "kind", "model", "clearance", "width", "cost"),
    "model_range": ("outside",),
}
# Figures that serve the warnings and the ranking.
_UNLISTED = {
    "buried",
    "still",
    "modelled_share",
    "most_loss_ratio",
    "most_death_ratio",
    *GAPS.values(),
}
_GIVEN = [
    "value",
    "contents_value",
    "people",
    "presence",
    "clearance_m",
    "width_m",
    "spatial_probability",
]


def stream_rows(found: Assessment) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "rank": rank,
            "name": stream.name,
            **_amounts(found.annual(stream), "annual_"),
            "zone": found.zone(stream),
            "leaves_out": _LEFT_OUT[found.falls_short(stream)],
            "first_segment_loss_share": stream.losses.first_segment_share("total"),
            "first_segment_deaths_share": stream.losses.first_segment_share("deaths"),
            "shortest_years": stream.losses.years[0],
            "longest_years": stream.losses.years[-1],
            "assets_reached": int((stream.figures["max_depth_m"] > 0).any(axis=0).sum()),
            "assets_unpriced": found.unpriced(stream),
        }
        for rank, stream in enumerate(found.ranked, start=1)
    )


def event_rows(stream: StreamRisk, found: Assessment) -> pd.DataFrame:
    years, is_short = stream.losses.years, found.shortfalls[stream][1]
    deaths = unless_nil(stream.losses.event_totals["deaths"], is_short)
    n, f = fn_points(years, deaths)
    on_curve = np.where(f == 0, 0.0, fn_curve(years, deaths, n))
    zones = found.criterion.zones(n, on_curve) if found.criterion else [None] * len(years)
    # The curve at one event's deaths rests on the other events too.
    in_doubt = is_short.any() & (f != 0)
    zones = [
        None if doubt and zone != ZONES[-1] else zone
        for zone, doubt in zip(zones, in_doubt, strict=True)
    ]
    return _period_rows(stream.losses).assign(
        deaths=deaths, fn_n=n, fn_f=f, fn_curve_f=on_curve, zone=pd.Series(zones)
    )


def _period_rows(losses: Losses) -> pd.DataFrame:
    periods = {"return_period_years": losses.years, "exceedance_probability": 1 / losses.years}
    return pd.DataFrame(periods | _amounts(losses.event_totals))


def asset_rows(found: Assessment) -> pd.DataFrame:
    """The greatest annual loss first. The index is the asset's own row."""
    assets = found.assets
    rows = assets[["id", "name", "kind", "model", "shape", "file", *_GIVEN]].assign(
        coverage=found.coverage,
        assessed_share=found.assessed_share,
        lacks=found.lacks,
        model_range=np.where(found.greatest("outside_range") > 0, "outside", ""),
        max_depth_m=found.greatest("max_depth_m"),
        max_loss_ratio=unless_nil(found.greatest("loss_ratio"), found.greatest("building_gap") > 0),
        annual_loss_ratio=found.annual_ratio,
        **_amounts(found.losses.by_year, "annual_"),
    )
    return rows.sort_values(["annual_loss", "annual_loss_ratio"], ascending=False, kind="stable")


def asset_event_rows(found: Assessment) -> pd.DataFrame:
    parts = []
    for stream in found.ranked:
        assets, years = found.assets.iloc[stream.members], stream.losses.years
        figures = stream.figures | _amounts(stream.losses.by_event)
        outside = figures.pop("outside_range").T.ravel() > 0
        part = {name: assets[name].to_numpy().repeat(len(years)) for name in ("id", "kind", "file")}
        part["return_period_years"] = np.tile(years, len(assets))
        part |= {
            name: values.T.ravel() for name, values in figures.items() if name not in _UNLISTED
        }
        rows = pd.DataFrame(part | {"model_range": np.where(outside, "outside", "")})
        rows.insert(0, "stream", stream.name)
        parts.append(rows)
    rows = pd.concat(parts, ignore_index=True)
    return rows.sort_values("loss", ascending=False, kind="stable", ignore_index=True)


def tables(found: Assessment, assets: pd.DataFrame) -> list[Table]:
    def table(name: str, rows: pd.DataFrame, /, **shown: _Shown) -> Table:
        columns = [_column(key, shown[key], found.currency) for key in shown]
        title, note = (words(f"debris.table.{name}.{part}") for part in ("title", "note"))
        return Table(name, title, rows.reset_index(drop=True), columns, [note])

    def by_event(stream: StreamRisk) -> pd.DataFrame:
        rows = event_rows(stream, found)
        return rows.assign(stream=stream.name)[["stream", *rows.columns]]

    money: dict[str, _Shown] = {f"{name}_loss": "money" for name in PROPERTY}
    event: dict[str, _Shown] = {"return_period_years": "number", **money, "loss": "money"}
    events = pd.concat(by_event(each) for each in found.ranked)
    together = _period_rows(found.losses)
    return [
        table(
            "streams",
            stream_rows(found),
            rank="count",
            name="text",
            annual_loss="money",
            annual_deaths="number",
            zone="text",
            leaves_out="text",
            first_segment_loss_share="percent",
            assets_reached="count",
            assets_unpriced="count",
        ),
        table("events", events, stream="text", **event, deaths="number", zone="text"),
        *[table("together", together, **event, deaths="number")] * (len(found.streams) > 1),
        table(
            "assets",
            assets,
            id="text",
            name="text",
            kind="text",
            max_depth_m="number",
            max_loss_ratio="percent",
            annual_loss="money",
            annual_deaths="number",
            coverage="text",
            lacks="text",
            model_range="text",
        ),
        table(
            "asset_events",
            asset_event_rows(found),
            stream="text",
            id="text",
            return_period_years="number",
            max_depth_m="number",
            max_speed_m_s="number",
            loss_ratio="percent",
            loss="money",
            deaths="number",
            assessed_share="percent",
            model_range="text",
        ),
    ]


def results(found: Assessment) -> dict[str, Any]:
    """For programs."""
    streams = _records(stream_rows(found))
    for row, stream in zip(streams, found.ranked, strict=True):
        row["events"] = _records(event_rows(stream, found))
    unassessed = np.isin(found.coverage, ["no_position", "off_grid", "no_data"])
    return {
        "currency": found.currency,
        **_records(pd.DataFrame([_amounts(found.annual(), "annual_")]))[0],
        "ranked_by": "annual_deaths" if found.is_ranked_by_deaths else "annual_loss",
        "streams": streams,
        "assets": {
            "listed": len(found.assets),
            "reached": int((found.greatest("max_depth_m") > 0).sum()),
            "reached_unpriced": found.unpriced(),
            "partly_assessed": int((found.coverage == "partial").sum()),
            "not_assessed": int(unassessed.sum()),
        },
    }


def _amounts(figures: Figures | dict[str, float], prefix: str = "") -> dict[str, Any]:
    names = {name: f"{name}_loss" for name in PROPERTY} | {"total": "loss", "deaths": "deaths"}
    return {prefix + names[name]: figures[name] for name in names}


def _records(rows: pd.DataFrame) -> Sequence[dict[str, Any]]:
    records = rows.to_dict("records")
    return [{str(k): None if pd.isna(v) else v for k, v in each.items()} for each in records]


def _column(key: str, shown_as: _Shown, currency: str) -> Column:
    terms = {code: words(f"debris.{key}.{code}") for code in _TERMS.get(key, ())}
    return Column(key, words(f"debris.column.{key}", currency=currency), shown_as, terms)
