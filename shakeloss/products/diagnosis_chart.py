"""The two bar charts of a diagnosis, drawn only from its summary."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from shakeloss.products.diagnosis_sheet import colour, finish, sheet_png, two_plots
from shakeloss.products.diagnosis_words import building_title, caution, headline, phrase
from shakeloss.products.maps import style
from shakeloss.products.plot_font import font
from shakeloss.products.text import Language

MOST_PATTERNS = 8

_Row = Mapping[str, Any]
_Say = Callable[..., str]
_SHADE = "#e9edf2"


def diagnosis_png(summary: _Row, language: Language = "en", mark: str = "") -> bytes:
    """`mark`, such as SCENARIO, goes in a band above."""
    say = partial(phrase, language)
    sections = [
        (
            say("in_direction", name=each["direction"], words=headline(each, language)),
            _charts(each, say),
        )
        for each in summary["directions"]
    ]
    title = building_title(summary["building"])
    return sheet_png(title, sections, caution(summary, language), mark)


def _charts(direction: _Row, say: _Say) -> Figure | None:
    if not (modes := [mode for mode in direction["modes"] if mode["after_hz"]]):
        return None
    figure, left, right = two_plots()
    # Scaled up, mere scatter or a single mode would look like some storey's pattern.
    if direction["softened"] and len(modes) > 1:
        _patterns(left, direction, modes, say)
        _storeys(right, direction, say)
    else:
        _changes(left, modes, say)
        _frequencies(right, modes, say)
    return figure


def _patterns(plot: Axes, direction: _Row, modes: Sequence[_Row], say: _Say) -> None:
    named, every = direction["storeys"], direction["patterns"]
    closest = sorted(every, key=lambda row: (row["storey"] not in named, -row["match"]))
    shown = sorted(closest[:MOST_PATTERNS], key=lambda row: row["storey"])
    heights = np.array([[mode["pattern"] for mode in modes], *(row["pattern"] for row in shown)])
    places, width = np.arange(len(heights)), 0.78 / len(modes)
    for index, mode in enumerate(modes):
        plot.bar(
            places + (index - (len(modes) - 1) / 2) * width,
            heights[:, index],
            0.92 * width,
            color=colour(index),
            label=say("mode", number=mode["mode"]),
        )
    for place in (0, *(n for n, row in enumerate(shown, start=1) if row["storey"] in named)):
        plot.axvspan(place - 0.47, place + 0.47, color=_SHADE, zorder=0)
    plot.axvline(0.5, color=style.MUTED, linewidth=0.8)
    storeys = (say("chart.storey", number=row["storey"]) for row in shown)
    plot.set_xticks(places, [say("chart.observed"), *storeys])
    plot.set_xlim(-0.5, len(places) - 0.5)
    title = "chart.patterns" if len(shown) == len(every) else "chart.best_patterns"
    finish(plot, say(title), y=say("chart.scaled"))


def _storeys(plot: Axes, direction: _Row, say: _Say) -> None:
    losses, every = direction["losses"], direction["patterns"]
    shift, height = (0.19, 0.36) if losses else (0.0, 0.6)
    kinds = ((True, "chart.match", style.MASTHEAD), (False, "chart.guessed", style.NO_ESTIMATE))
    for locatable, key, ink in kinds:
        if rows := [row for row in every if row["locatable"] is locatable]:
            places, matches = [r["storey"] + shift for r in rows], [r["match"] for r in rows]
            plot.barh(places, matches, height, color=ink, label=say(key))
    if losses:
        bars = plot.barh(
            [row["storey"] - shift for row in losses],
            [row["loss"] for row in losses],
            height,
            xerr=[row["loss_error"] for row in losses],
            color=style.MODEL_ONLY,
            label=say("chart.loss"),
        )
        labels = [f"{row['loss']:.0%}" for row in losses]
        backing = {"color": style.PAPER, "pad": 0.5}
        plot.bar_label(bars, labels, padding=4, fontproperties=font(), bbox=backing)
    plot.set(xlim=(0, 1), ylim=(0.4, len(every) + 0.6))
    plot.xaxis.set_major_formatter(PercentFormatter(1))
    plot.yaxis.set_major_locator(MaxNLocator(13, integer=True, min_n_ticks=1))
    finish(plot, say("chart.by_storey"), y=say("chart.storeys"))


def _changes(plot: Axes, modes: Sequence[_Row], say: _Say) -> None:
    changes = [mode["change"] for mode in modes]
    bars = plot.bar(
        [say("mode", number=mode["mode"]) for mode in modes],
        changes,
        0.5,
        yerr=[mode["after_error_hz"] / mode["before_hz"] for mode in modes],
        color=[colour(index) for index in range(len(modes))],
    )
    plot.bar_label(bars, [f"{each:+.1%}" for each in changes], padding=3, fontproperties=font())
    plot.axhline(0, color=style.INK, linewidth=0.8)
    # A least range, so that a small change looks small.
    reach = max(0.1, 1.3 * max(map(abs, changes)))
    plot.set(xlim=(-0.8, len(modes) - 0.2), ylim=(-reach, reach))
    plot.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    plot.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    finish(plot, say("chart.changes"))


def _frequencies(plot: Axes, modes: Sequence[_Row], say: _Say) -> None:
    places = np.arange(len(modes))
    for key, shift, ink in (("before", -0.19, style.NO_ESTIMATE), ("after", 0.19, style.MASTHEAD)):
        heights = [mode[f"{key}_hz"] for mode in modes]
        plot.bar(places + shift, heights, 0.36, color=ink, label=say(f"chart.{key}"))
    labels = [say("mode", number=m["mode"]) if len(modes) < 5 else str(m["mode"]) for m in modes]
    plot.set_xticks(places, labels)
    plot.set_xlim(-0.8, len(modes) - 0.2)
    finish(plot, say("chart.frequencies"), y="Hz")
