"""An assessment, as the study that is published."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from shakeloss.notices import Notice
from shakeloss.products.debris.cautions import cautions, is_mostly_assumed, is_ranked_at_worst
from shakeloss.products.debris.charts import charts
from shakeloss.products.debris.colourings import by_period, leading_column, overall
from shakeloss.products.debris.layers import common_frame, flow_layers, loss_layer
from shakeloss.products.debris.tables import asset_rows, results, tables
from shakeloss.products.studies.study import Colouring, Features, Study
from shakeloss.products.studies.words import Words, verbatim, words
from shakeloss.products.text import Language, rounded
from shakeloss.slopes.debris.exposure_assessment import Assessment
from shakeloss.slopes.debris.risk import ZONES
from shakeloss.slopes.debris.vulnerability import PRESENCE, model
from shakeloss.slopes.debris.vulnerability_impact import FORCE, ForceRatedBuilding


def debris_study(
    found: Assessment,
    *,
    id: str,
    name: str,
    example: bool,
    notices: Sequence[Notice],
    inputs: Sequence[Path],
    language: Language,
) -> Study:
    frame = common_frame([flow for stream in found.streams for flow in stream.flows])
    assets = asset_rows(found)
    colouring = overall(found, assets)
    depths, layers = flow_layers(found.streams, frame, by_period(found, assets))
    return Study(
        kind="debris",
        id=id,
        title=words("debris.title", name=name),
        headlines=list(_headlines(found)),
        results=results(found),
        settings=_settings(found),
        inputs=inputs,
        basis=list(_basis(found)),
        marks=["example"] if example else [],
        notices=sorted([*cautions(found), *notices], key=lambda each: not each.severe),
        frame=frame,
        layers=[loss_layer(depths, colouring), *layers],
        features=_features(found, assets, colouring),
        charts=charts(found, language),
        tables=tables(found, assets),
    )


def _headlines(found: Assessment) -> Iterator[tuple[Words, Words]]:
    reached, totals = found.greatest("max_depth_m") > 0, found.losses.annual_totals
    unseen = found.modelled_share < 1
    lacks_loss, lacks_deaths = np.any([found.falls_short(each) for each in found.streams], axis=0)
    lacks_deaths |= (unseen & (found.assets["people"] > 0)).any()

    def figure(value: float, shown: str, is_short: Any) -> Words:
        if np.isnan(value):
            return words("debris.not_assessed")
        return words("debris.at_least", value=shown) if is_short else verbatim(shown)

    def label(key: str, name: str) -> Words:
        """A list of studies shows the figure with no notice beside it."""
        plain = words(f"debris.headline.{key}")
        return words("debris.assumed", label=plain) if is_mostly_assumed(found, name) else plain

    money = f"{found.currency} {rounded(totals['total']) if totals['total'] else 0}"
    is_short = lacks_loss or unseen.any()
    yield label("loss", "total"), figure(totals["total"], money, is_short)
    deaths = rounded(totals["deaths"], floor=1e-7) if totals["deaths"] else "0"
    yield label("deaths", "deaths"), figure(totals["deaths"], deaths, lacks_deaths)
    if zones := [zone for stream in found.streams if (zone := found.least_zone(stream))]:
        worst = max(zones, key=ZONES.index)
        said = words(f"debris.zone.{worst}")
        if worst != ZONES[-1] and (lacks_deaths or len(zones) < len(found.streams)):
            said = words("debris.or_worse", zone=said)
        yield words("debris.headline.zone"), said
    first = found.ranked[0]
    if len(found.streams) > 1 and (found.is_ranked_by_deaths or totals["total"] > 0):
        by = "deaths" if found.is_ranked_by_deaths else "loss"
        is_sure = not is_ranked_at_worst(found, first)
        name = verbatim(first.name) if is_sure else words("debris.possibly", name=first.name)
        yield words(f"debris.headline.first_by_{by}"), name
    yield words("debris.headline.reached"), verbatim(f"{reached.sum():,} / {len(reached):,}")


def _features(found: Assessment, rows: pd.DataFrame, by: Colouring) -> Features:
    shapes = [each or shapely.Point() for each in found.assets["geometry"][rows.index]]
    return Features(by.title, shapes, "assets", leading_column(rows), by.scale, by.labels)


def _basis(found: Assessment) -> Iterator[Words]:
    yield words("debris.basis.method", **PRESENCE)
    names = sorted(set(found.assets["model"]) - {""})
    names += ["contents"] * bool(found.assets["contents_value"].count())
    names += ["death"] * bool(found.assets["people"].count())
    if names:
        listed = "; ".join(f"{name}: {model(name).source}" for name in names)
        yield words("debris.basis.models", models=listed)
    if "road" in names and np.isfinite(found.road_cost_per_m3):
        yield words("debris.basis.road", currency=found.currency, cost=found.road_cost_per_m3)
    if any(model(name).needs_speed for name in names):
        yield words("debris.basis.maxima")
    if any(isinstance(model(name), ForceRatedBuilding) for name in names):
        yield words("debris.basis.force", width=FORCE["wall_width_m"])
    yield words("debris.basis.annual")
    if len(found.streams) > 1:
        yield words("debris.basis.together")
    yield words("debris.basis.left_out")


def _settings(found: Assessment) -> dict[str, Any]:
    cost = found.road_cost_per_m3
    return {
        "currency": found.currency,
        "road_cost_per_m3": cost if np.isfinite(cost) else None,
        "criterion": asdict(found.criterion) if found.criterion else None,
        "flows": [
            {"stream": each.name, "years": f.years, "file": Path(f.name).name, "unit": f.unit}
            for each in found.streams
            for f in each.flows
        ],
    }
