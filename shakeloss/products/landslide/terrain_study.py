"""The study of a whole DEM."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from shakeloss.products.landslide import cautions, charts, netcdf
from shakeloss.products.landslide.areas import area_tables, cell_counts, cell_table, sums
from shakeloss.products.landslide.layers import terrain_layers
from shakeloss.products.landslide.occasion import Occasion, column, say
from shakeloss.products.studies.study import Column, Study, Table
from shakeloss.products.studies.words import Words, verbatim
from shakeloss.products.text import MISSING, percent
from shakeloss.slopes.landslide.comparison import Comparison
from shakeloss.slopes.landslide.constants import LIMITS
from shakeloss.slopes.landslide.failure import SAMPLES, Method
from shakeloss.slopes.landslide.ground import Ground
from shakeloss.slopes.landslide.tiles import CLASS_BOUNDS, Mapped


def terrain_study(
    occasion: Occasion,
    ground: Ground,
    zone_names: Mapping[int, Words],
    method: Method,
    mapped: Mapped,
    comparison: Comparison | None,
    scratch: Path,
) -> Study:
    cells = mapped.cells
    totals = {str(k): float(v[0]) for k, v in sums(ground, cells, bool(occasion.quake)).items()}
    # The mean, since whole hillsides can lie just under any threshold.
    failed_before = float(np.nansum(cells.before) / max(len(ground.sloping), 1))
    misfit = failed_before > cautions.MUCH_GROUND
    notices = [
        *cautions.common_cautions(occasion, comparison.rise_to_come if comparison else 0),
        *cautions.terrain_cautions(ground, mapped, failed_before),
        cautions.method_caution(method),
    ]
    netcdf.write_terrain_file(scratch / netcdf.FILE, occasion, ground, mapped, method)
    tables = list(area_tables(occasion, ground, cells, zone_names))
    drawn, compared = [charts.area_chart(occasion, mapped)], {}
    if comparison:
        notices += cautions.gap_cautions((g for g in comparison.gaps if g.method == method), method)
        tables.append(table := _comparison_table(comparison))
        compared = table.rows.set_index("method").to_dict("index")
        drawn.append(charts.comparison_chart(occasion, comparison))
    every_h = int(mapped.kept_hours[1])
    terrain = say(
        "basis.terrain",
        size=ground.cell_m,
        error=ground.dem_error_m,
        flat=LIMITS["flat_deg"],
        every=every_h,
    )
    return Study(
        kind="landslide",
        id=occasion.id,
        title=occasion.title,
        headlines=_headlines(occasion, totals, method, misfit),
        results={
            "rain": occasion.rain_results(),
            "method": method,
            **totals,
            "cells": {"all": len(cells.flags)} | cell_counts(cells),
            "netcdf_every_h": every_h,
            "comparison": compared,
            "shaking": occasion.quake and occasion.quake.published(),
        },
        settings=occasion.settings,
        inputs=occasion.inputs,
        basis=occasion.basis(terrain),
        marks=occasion.marks,
        notices=cautions.in_order(notices),
        frame=ground.dem.frame,
        relief_m=ground.dem.values,
        layers=terrain_layers(occasion, ground, cells, method),
        charts=drawn,
        tables=[*tables, cell_table(cells), _hourly_table(occasion, mapped)],
        files={netcdf.FILE: scratch / netcdf.FILE},
    )


def _headlines(
    occasion: Occasion, totals: Mapping[str, float], method: Method, misfit: bool
) -> list[tuple[Words, Words]]:
    def area(key: str, of: str = "assessed_ha") -> Words:
        if not totals[of]:
            return Words(MISSING, MISSING)
        share = percent(totals[key] / totals[of]) if totals[key] else "0%"
        return say("figure.area_share", ha=_hectares(totals[key]), share=share)

    means = (percent(totals[key]) for key in ("mean_probability_before", "mean_probability"))
    lines = [
        (say("headline.likely"), area("likely_ha")),
        (say("headline.mean"), verbatim(" → ".join(means))),
        (say("headline.likely_before"), area("likely_before_ha")),
    ]
    rise = say("figure.points", points=100 * totals["mean_rain_rise"])
    lines.insert(0 if misfit else len(lines), (say("headline.mean_rise"), rise))
    if occasion.quake:
        label = occasion.shaking_label("headline.shaken_likely")
        lines.append((label, area("shaken_likely_ha", of="shaken_assessed_ha")))
        lines.append(occasion.load_headline(occasion.quake))
    unknown = say("figure.area", ha=_hectares(totals["not_assessed_ha"]))
    return [
        *lines,
        (say("headline.not_assessed"), unknown),
        occasion.rain_headline(),
        (say("column.method"), say(f"method.{method}")),
    ]


def _hectares(area: float) -> str:
    return f"{area:,.0f}" if area >= 10 else f"{area:.2g}"


def _comparison_table(comparison: Comparison) -> Table:
    chances = pd.DataFrame(comparison.probability)
    gaps = chances.sub(chances["monte-carlo"], axis=0)
    rows = pd.DataFrame(
        {
            "pressure_solutions": pd.Series(comparison.pressure_solutions),
            "cells": chances.count(),
            "mean_probability": chances.mean(),
            "mean_gap_points": 100 * gaps.mean(),
            "largest_gap_points": 100 * gaps.abs().max(),
        }
    ).reset_index(names="method")
    columns = [
        column("method", "text"),
        column("pressure_solutions", "count"),
        column("mean_probability", "percent"),
        column("mean_gap_points"),
        column("largest_gap_points"),
    ]
    notes = [say("note.sample", cells=len(chances), samples=SAMPLES), say("note.tails")]
    return Table("methods", say("table.methods"), rows, columns, notes)


def _hourly_table(occasion: Occasion, mapped: Mapped) -> Table:
    over = {f"over_{100 * bound:g}_percent_ha": bound for bound in CLASS_BOUNDS}
    areas = pd.DataFrame(np.round(mapped.area_over_ha, 4), columns=list(over))
    columns = [Column(key, say("column.over", percent=100 * over[key])) for key in over]
    rows = pd.concat([occasion.hourly_rain(), areas], axis=1)
    shown = [column("local_time", "text"), column("rain_mm"), *columns]
    return Table("hourly", say("table.hourly"), rows, shown)
