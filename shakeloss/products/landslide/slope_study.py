"""The study of one slope."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from shakeloss.notices import Notice, notice
from shakeloss.products.landslide import cautions, netcdf
from shakeloss.products.landslide.charts import slope_chart
from shakeloss.products.landslide.occasion import Occasion, column, say
from shakeloss.products.studies.study import Column, Study, Table
from shakeloss.products.studies.words import Words, verbatim
from shakeloss.products.text import MISSING, percent
from shakeloss.slopes.landslide.assessment import LIKELY
from shakeloss.slopes.landslide.constants import LIMITS
from shakeloss.slopes.landslide.failure import Method
from shakeloss.slopes.landslide.ground import Flag
from shakeloss.slopes.landslide.one_slope import OneSlope


def slope_study(occasion: Occasion, slope: OneSlope, scratch: Path) -> Study:
    """The first method gives the headlines."""
    figures = {method: _figures(slope, method) for method in slope.by_method}
    lead = next(iter(figures))
    notices = [*cautions.common_cautions(occasion, slope.rise_to_come), *_cautions(slope, lead)]
    path = scratch / netcdf.FILE
    netcdf.write_slope_file(path, occasion, slope)
    return Study(
        kind="landslide",
        id=occasion.id,
        title=occasion.title,
        headlines=_headlines(occasion, slope, figures[lead], lead),
        results={
            "rain": occasion.rain_results(),
            "methods": figures,
            "safety_at_mean_inputs": slope.safety_at_means.tolist(),
            "flags": [name.lower() for name, f in Flag.__members__.items() if f in slope.flags],
            "shaking": occasion.quake and occasion.quake.published(),
        },
        settings=occasion.settings,
        inputs=occasion.inputs,
        basis=occasion.basis(),
        marks=occasion.marks,
        notices=cautions.in_order(notices),
        charts=[slope_chart(occasion, slope)],
        tables=[_method_table(occasion, figures), _hourly_table(occasion, slope)],
        files={netcdf.FILE: path},
    )


def _figures(slope: OneSlope, method: Method) -> dict[str, Any]:
    found = slope.by_method[method]
    chance = found.probability[:, 0]
    figures = {
        "pressure_solutions": found.pressure_solutions,
        "probability_before": float(chance[0]),
        "probability": float(chance[-1]),
        "safety_mean_before": float(found.safety_mean[0, 0]),
        "safety_mean": float(found.safety_mean[-1, 0]),
        "safety_sd": float(found.safety_sd[-1, 0]),
        "likely_hour": next(map(int, np.flatnonzero(chance >= LIKELY)), None),
    }
    if slope.shaken:
        figures["shaken_probability"], figures["shaking_rise"] = slope.shaken[method]
    return figures


def _cautions(slope: OneSlope, lead: Method) -> Iterator[Notice]:
    if Flag.FLAT in slope.flags:
        yield notice("landslide_flat", limit=LIMITS["flat_deg"])
        return
    if slope.by_method[lead].probability[0, 0] >= LIKELY:
        yield notice("landslide_slope_fails_before_rain")
    if Flag.STEEP in slope.flags:
        yield notice("landslide_steep", limit=slope.steep_deg)
    if slope.water_below_soil_m > LIMITS["deep_water_m"]:
        yield notice("landslide_slope_deep_water", depth=slope.water_below_soil_m)
    elif Flag.SUCTION in slope.flags:
        yield notice("landslide_slope_suction")
    if Flag.NEGATIVE_VARIANCE in slope.flags:
        yield notice("landslide_negative_variance", count=1)
    yield from cautions.gap_cautions(slope.gaps, lead)
    yield cautions.method_caution(lead)


def _headlines(
    occasion: Occasion, slope: OneSlope, figures: dict[str, Any], method: Method
) -> list[tuple[Words, Words]]:
    def chance(key: str) -> Words:
        return verbatim(percent(figures[key]))

    before, after = figures["safety_mean_before"], figures["safety_mean"]
    hours = sorted({0, occasion.hours // 2, occasion.hours})
    at_means = (
        say("headline.safety_at_means", hours=" / ".join(map(str, hours))),
        verbatim(" / ".join(f"{slope.safety_at_means[hour]:.3f}" for hour in hours)),
    )
    lines = [
        (say("layer.probability"), chance("probability")),
        (say("layer.probability_before"), chance("probability_before")),
    ]
    if occasion.quake:
        label = occasion.shaking_label("headline.shaken_probability")
        lines += [(label, chance("shaken_probability")), occasion.load_headline(occasion.quake)]
    return [
        *lines,
        (say("headline.safety"), verbatim(f"{before:.2f} → {after:.2f}".replace("nan", MISSING))),
        at_means,
        occasion.rain_headline(),
        (say("column.method"), say(f"method.{method}")),
    ]


def _method_table(occasion: Occasion, figures: dict[Method, dict[str, Any]]) -> Table:
    rows = pd.DataFrame([{"method": method} | each for method, each in figures.items()])
    columns = [
        column("method", "text"),
        column("pressure_solutions", "count"),
        column("probability_before", "percent"),
        column("probability", "percent"),
        column("safety_mean"),
        column("safety_sd"),
    ]
    notes = occasion.shaking_notes()
    if occasion.quake:
        columns += [column("shaken_probability", "percent"), column("shaking_rise", "percent")]
        notes.append(occasion.shaking_label("note.extension_columns"))
    rows = occasion.with_shaking_marks(rows.astype({"likely_hour": float}))
    return Table("methods", say("table.methods"), rows, columns, notes)


def _hourly_table(occasion: Occasion, slope: OneSlope) -> Table:
    rows = occasion.hourly_rain().assign(
        head_m=slope.head_m, safety_at_mean_inputs=slope.safety_at_means
    )
    columns = [
        column("local_time", "text"),
        column("rain_mm"),
        column("head_m"),
        column("safety_at_mean_inputs"),
    ]
    for method, found in slope.by_method.items():
        suffix = method.replace("-", "_")
        for name in ("probability", "safety_mean", "safety_sd"):
            rows[f"{name}_{suffix}"] = getattr(found, name)[:, 0]
        label = say("column.probability_by", method=say(f"method.{method}"))
        columns.append(Column(f"probability_{suffix}", label, "percent"))
    return Table("hourly", say("table.hourly"), rows, columns)
