"""A storm's course, and the methods side by side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from shakeloss.products.landslide.layers import PROBABILITY
from shakeloss.products.landslide.occasion import Occasion, say
from shakeloss.products.maps import style
from shakeloss.products.studies.charts import COLOURS, chart_figure, chart_png
from shakeloss.products.studies.study import Chart
from shakeloss.slopes.landslide.comparison import Comparison
from shakeloss.slopes.landslide.failure import METHODS, SAMPLES
from shakeloss.slopes.landslide.one_slope import OneSlope
from shakeloss.slopes.landslide.tiles import Mapped

# The lines often coincide, so each has its own dashes.
_LINES: dict[str, dict[str, Any]] = {
    method: {"color": colour, "linestyle": dashes}
    for method, colour, dashes in zip(METHODS, COLOURS, ("-", "--", "-.", ":"), strict=False)
}
_RAIN_COLOUR = "#56b4e9"


def slope_chart(occasion: Occasion, slope: OneSlope) -> Chart:
    figure, (_, safety, chance) = _under_rain(occasion, rows=3, height_in=7.5)
    for method, found in slope.by_method.items():
        line = {"label": _said(occasion, f"method.{method}"), "linewidth": 2, **_LINES[method]}
        safety.plot(found.safety_mean[:, 0], **line)
        chance.plot(found.probability[:, 0], **line)
    safety.axhline(1, color=style.INK, linewidth=0.8)
    safety.set_ylabel(_said(occasion, "column.safety_mean"))
    chance.set_ylabel(_said(occasion, "chart.probability"))
    chance.set_ylim(0, min(max(1.1 * chance.get_ylim()[1], 0.01), 1.02))
    chance.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(handles=chance.lines, loc="outside lower center", ncols=4, frameon=False)
    return _storm_chart("storm", "chart.slope", occasion, figure)


def area_chart(occasion: Occasion, mapped: Mapped) -> Chart:
    figure, (_, areas) = _under_rain(occasion, rows=2, height_in=6.5)
    hours, labels = np.arange(occasion.hours + 1), PROBABILITY.percent_labels()[1:]
    # Each class is painted over the larger area of those that include it.
    for over, colour, label in zip(
        mapped.area_over_ha.T, PROBABILITY.colours[1:], labels, strict=True
    ):
        areas.fill_between(hours, over, color=colour, label=label, linewidth=0)
    areas.set_ylim(bottom=0)
    areas.set_ylabel(_said(occasion, "chart.area_axis"))
    title = _said(occasion, "chart.probability")
    figure.legend(loc="outside lower center", ncols=len(labels), frameon=False, title=title)
    return _storm_chart("storm", "chart.area", occasion, figure)


def comparison_chart(occasion: Occasion, comparison: Comparison) -> Chart:
    figure, panels = chart_figure(columns=3, height_in=3.7)
    reference, *others = METHODS
    top = min(max(1.1 * np.nanmax([*comparison.probability.values()]), 0.01), 1.02)
    for panel, method in zip(panels, others, strict=True):
        panel.axline((0, 0), slope=1, color=style.MUTED, linewidth=0.8)
        chances = comparison.probability[reference], comparison.probability[method]
        panel.scatter(*chances, s=16, color=_LINES[method]["color"], clip_on=False)
        panel.set(xlim=(0, top), ylim=(0, top), aspect="equal")
        for axis, name in ((panel.xaxis, reference), (panel.yaxis, method)):
            axis.set_label_text(_said(occasion, f"method.{name}"))
            axis.set_major_locator(MaxNLocator(5))
            axis.set_major_formatter(PercentFormatter(1))
    note = say("note.sample", cells=len(comparison.cells), samples=SAMPLES)
    return Chart("methods", say("chart.comparison"), chart_png(figure), [note])


def _under_rain(occasion: Occasion, rows: int, height_in: float) -> tuple[Figure, list[Axes]]:
    figure, panels = chart_figure(rows=rows, height_in=height_in, share_x=True)
    rain, edges = occasion.rain, np.arange(occasion.hours + 1)
    panels[0].stairs(rain.amounts_mm, edges, fill=True, color=_RAIN_COLOUR)
    for hour in np.flatnonzero(rain.filled).tolist():
        panels[0].axvspan(hour, hour + 1, color=style.MUTED, alpha=0.35, linewidth=0)
    panels[0].set(xlim=(0, occasion.hours), ylim=(0, None), ylabel=_said(occasion, "chart.rain"))
    start = f"{occasion.local_time(0)} ({occasion.timezone})"
    panels[-1].set_xlabel(say("chart.hours", time=start).spoken(occasion.language))
    panels[-1].xaxis.set_major_locator(MaxNLocator(steps=[1, 1.2, 2.4, 3, 6, 10], integer=True))
    figure.align_ylabels()
    return figure, panels


def _storm_chart(name: str, title: str, occasion: Occasion, figure: Figure) -> Chart:
    notes = [say("note.estimated_rain")] if occasion.rain.filled.any() else []
    if occasion.quake:
        notes.append(say("note.unshaken"))
    return Chart(name, say(title), chart_png(figure), notes)


def _said(occasion: Occasion, key: str) -> str:
    return say(key).spoken(occasion.language)
