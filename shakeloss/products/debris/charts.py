"""The exceedance curves, the F-N chart and the ranking."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from shakeloss.products.maps import style
from shakeloss.products.studies.charts import COLOURS, chart_figure, chart_png
from shakeloss.products.studies.study import Chart
from shakeloss.products.studies.words import words
from shakeloss.products.text import Language
from shakeloss.slopes.debris.exposure import PROPERTY
from shakeloss.slopes.debris.exposure_assessment import Assessment
from shakeloss.slopes.debris.exposure_streams import StreamRisk
from shakeloss.slopes.debris.risk import ZONES, fn_corners, fn_points

_ZONE_COLOURS = ("#dff0e2", "#fff3c9", "#f8d7d4")
_ELEMENT_COLOURS = ("#6a3d9a", "#cab2d6", "#8c510a", "#dfc27d")
_MARKERS = "os^Dvp"
_MOST_BARS = 20
_LONGEST_NAME = 24


def charts(found: Assessment, language: Language) -> list[Chart]:
    """A chart with nothing to show is left out."""

    def say(key: str, **values: str) -> str:
        return words(f"debris.{key}", currency=found.currency, **values).spoken(language)

    def chart(name: str, png: bytes, *notes: str) -> Chart:
        said = [words(f"debris.chart.{each}") for each in (f"{name}.note", *notes)]
        return Chart(name, words(f"debris.chart.{name}.title"), png, said)

    made, totals = [], [each.losses.annual_totals for each in found.streams]
    many = ["grey"] * (len(found.streams) > len(_MARKERS))
    if has_loss := any(each["total"] > 0 for each in totals):
        made.append(chart("exceedance", _exceedance(found, say), *many))
    if has_deaths := any(each["deaths"] > 0 for each in totals):
        notes = [*many, *["no_criterion"] * (not found.criterion)]
        notes += ["short"] * any(found.falls_short(each)[1] for each in found.streams)
        made.append(chart("fn", _fn(found, say), *notes))
    if len(found.streams) > 1 and (has_loss or has_deaths):
        cut = ["first_only"] * (len(found.streams) > _MOST_BARS)
        made.append(chart("ranking", _ranking(found, say), *cut))
    return made


def _styled(found: Assessment) -> Iterator[tuple[StreamRisk, dict[str, Any]]]:
    for place, stream in enumerate(found.ranked):
        if place < len(_MARKERS):
            own = {"color": COLOURS[place], "marker": _MARKERS[place], "label": _name(stream)}
            yield stream, own | {"zorder": 3}
        else:
            yield stream, {"color": style.NO_ESTIMATE, "marker": ".", "lw": 1}


def _name(stream: StreamRisk) -> str:
    # A legend hides a label that starts with an underscore.
    name = stream.name.lstrip("_")
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def _exceedance(found: Assessment, say: Any) -> bytes:
    figure, (panel,) = chart_figure()
    curves = [(stream.losses, own) for stream, own in _styled(found)]
    if len(curves) > 1:
        curves.append((found.losses, {"color": style.INK, "marker": ".", "label": say("together")}))
    for losses, own in curves:
        amounts, chances = losses.event_totals["total"], 1 / losses.years
        if np.isnan(amounts).all():
            continue
        # The trapezoids are straight in probability, so they curve on this axis.
        knots, values = np.r_[chances[::-1], 1], np.r_[np.nan_to_num(amounts[::-1]), 0]
        for low, high, line in ((chances[-1], chances[0], "-"), (chances[0], 1.0, ":")):
            along = np.union1d(np.geomspace(low, high, 80), np.clip(chances, low, high))
            panel.plot(np.interp(along, knots, values), along, line, color=own["color"])
        panel.plot(amounts, chances, **own, ls="")
    panel.set(yscale="log", xlabel=say("column.loss"), ylabel=say("axis.exceedance"))
    _as_money(panel)
    figure.legend(loc="outside right upper", frameon=False)
    return chart_png(figure)


def _fn(found: Assessment, say: Any) -> bytes:
    figure, (panel,) = chart_figure(height_in=5.6)
    most = 1.0
    frequencies: list[float] = []
    for stream, own in _styled(found):
        deaths = stream.losses.event_totals["deaths"]
        n, f = fn_points(stream.losses.years, deaths)
        is_short = found.falls_short(stream)[1]
        if is_short:
            own["ls"] = "--"
        if "label" in own and (is_short or stream.lacks_speed):
            key = "chart.or_higher" if (f > 0).any() else "chart.unknown"
            own["label"] = say(key, name=own["label"])
            if not (f > 0).any():
                # Left out of the legend, it would pass for a stream that kills nobody.
                panel.plot([], [], ls="", label=own["label"])
        if (shown := f > 0).any():
            corners, steps = fn_corners(stream.losses.years, deaths)
            corners, steps = corners[steps > 0], steps[steps > 0]
            panel.plot(corners, steps, **own, drawstyle="steps-pre")
            under = shown & ~np.isclose(f, np.interp(n, corners, steps), atol=0)
            look = {"color": own["color"], "marker": own["marker"], "mfc": "none", "ms": 4}
            panel.plot(n[under], f[under], **look, ls="")
            most, frequencies = max(most, n[shown].max()), [*frequencies, *f[shown]]
    across = np.array([0.8, 10 ** max(math.ceil(math.log10(most) + 0.1), 2)])
    lines = [found.criterion.lower, found.criterion.upper] if found.criterion else []
    frequencies += [line.frequency_at_one for line in lines]
    low = 10.0 ** math.floor(math.log10(min(frequencies)) - 0.5)
    if lines:
        edges = [np.full(2, low / 1e30), *(line.frequency(across) for line in lines), np.full(2, 9)]
        for zone, colour, under, over in zip(ZONES, _ZONE_COLOURS, edges, edges[1:], strict=False):
            panel.fill_between(
                across, under, over, color=colour, label=say(f"zone.{zone}"), zorder=0
            )
        for edge in edges[1:3]:
            panel.plot(across, edge, color=style.MUTED, lw=1)
    panel.set(xscale="log", yscale="log", xlim=across, ylim=(low, 1))
    panel.set(xlabel=say("axis.n"), ylabel=say("axis.f"))
    figure.legend(loc="outside right upper", frameon=False)
    return chart_png(figure)


def _ranking(found: Assessment, say: Any) -> bytes:
    streams = found.ranked[:_MOST_BARS]
    figure, (deaths, money) = chart_figure(columns=2, height_in=1.8 + 0.36 * len(streams))
    places, left = np.arange(len(streams)), np.zeros(len(streams))
    annual = [found.annual(each) for each in streams]
    totals = {name: np.array([each[name] for each in annual]) for name in annual[0]}
    is_short = dict(
        zip(("total", "deaths"), np.transpose([found.falls_short(s) for s in streams]), strict=True)
    )
    handles: dict[str, Any] = {}
    for name, colour in zip(PROPERTY, _ELEMENT_COLOURS, strict=True):
        amounts = np.nan_to_num(totals[name])
        handles[say(f"element.{name}")] = money.barh(places, amounts, 0.6, left, color=colour)
        left = left + amounts
    deaths.barh(places, np.nan_to_num(totals["deaths"]), 0.6, color=style.MASTHEAD)
    for panel, name, form in ((deaths, "deaths", ".2g"), (money, "total", ",.0f")):
        known = np.nan_to_num(totals[name])
        ends = np.fmax(known, [each.most[name] for each in streams])
        if (doubted := ends > known * (1 + 1e-9)).any():
            look: dict[str, Any] = {"fc": "none", "ec": style.MUTED, "hatch": "///", "lw": 0.6}
            more = panel.barh(places[doubted], (ends - known)[doubted], 0.6, known[doubted], **look)
            handles[say("chart.at_worst")] = more
        for place, value in enumerate(totals[name]):
            said = format(value, form)
            said = say("at_least", value=said) if is_short[name][place] else said
            said = say("not_assessed") if np.isnan(value) else said
            panel.text(ends[place], place, f" {said}", va="center", fontsize=9)
        panel.set_xlim(0, (1.7 if is_short[name].any() else 1.3) * (ends.max() or 1))
        panel.set_ylim(len(streams) - 0.5, -0.5)
        panel.grid(False, axis="y")
    deaths.set_yticks(places, [f"{place + 1}. {_name(s)}" for place, s in enumerate(streams)])
    deaths.set_xlabel(say("column.annual_deaths"))
    money.set(yticks=[], xlabel=say("column.annual_loss"))
    _as_money(money, ticks=4)
    figure.legend(
        handles.values(), handles, loc="outside upper right", ncols=len(handles), frameon=False
    )
    return chart_png(figure)


def _as_money(panel: Axes, ticks: int = 6) -> None:
    panel.set_xlim(left=0)
    panel.xaxis.set_major_locator(MaxNLocator(ticks))
    panel.xaxis.set_major_formatter(lambda value, _: f"{value:,.12g}")
