"""A baseline's modes on the transfer functions, and their shapes."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FormatStrFormatter, MaxNLocator, NullFormatter
from scipy import signal

from shakeloss.formats.baseline_file import StoredBaseline
from shakeloss.health.baseline import Baseline
from shakeloss.health.motion import Motion
from shakeloss.health.shear_model import natural_modes
from shakeloss.products.baseline_summary import baseline_summary
from shakeloss.products.diagnosis_sheet import colour, finish, sheet_png, two_plots
from shakeloss.products.diagnosis_words import basis, building_title, phrase
from shakeloss.products.maps import style
from shakeloss.products.plot_font import font
from shakeloss.products.text import Language

MOST_CURVES, MOST_SHAPES = 6, 4
_CYCLES_IN_A_WINDOW = 25


def baseline_png(
    stored: StoredBaseline, motions: Mapping[str, Motion], language: Language
) -> bytes:
    """`motions` holds one healthy event for each direction that was measured."""
    say, summary, sections = partial(phrase, language), baseline_summary(stored), []
    for direction in summary["directions"]:
        name = direction["direction"]
        drawing, left, right = two_plots()
        _transfer_functions(left, stored.directions[name], motions.get(name), say)
        _shapes(right, stored.directions[name], say)
        sections.append((say("in_direction", name=name, words=basis(direction, language)), drawing))
    title = say("chart.modes_title", name=building_title(summary["building"]))
    return sheet_png(title, sections, say("chart.look" if motions else "chart.look_typed"))


def _transfer_functions(
    plot: Axes, baseline: Baseline, motion: Motion | None, say: Callable[..., str]
) -> None:
    top_hz = max(1.3 * baseline.frequency_hz[-1], 3 * baseline.frequency_hz[0])
    if motion is None or motion.base_gal is None:
        plot.set_yticks([])
    else:
        base, rate = motion.base_gal, 1 / motion.step_s
        length = min(len(base) // 2, round(_CYCLES_IN_A_WINDOW * rate / baseline.frequency_hz[0]))
        power = partial(signal.welch, fs=rate, nperseg=length, noverlap=3 * length // 4)
        # Without the padding, shaking at the record's start would fall on a window's edge.
        hz, ground = power(np.pad(base, length // 2))
        band = (hz > 0.2 * baseline.frequency_hz[0]) & (hz <= top_hz)
        floors = sorted(motion.floors, reverse=True)
        for index, floor in enumerate(floors[:: -(-len(floors) // MOST_CURVES)]):
            gain = np.sqrt(power(np.pad(motion.floors[floor], length // 2))[1] / ground)
            label = say("chart.floor", number=floor)
            plot.semilogy(hz[band], gain[band], color=colour(index), linewidth=1, label=label)
        plot.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        plot.yaxis.set_minor_formatter(NullFormatter())
        plot.margins(y=0.15)
    for number, frequency in zip(baseline.mode_numbers, baseline.frequency_hz, strict=True):
        plot.axvline(frequency, color=style.MUTED, linewidth=0.8, linestyle="--")
        plot.text(
            frequency,
            0.99,
            f" {number}: {frequency:.2f}",
            transform=plot.get_xaxis_transform(),
            va="top",
            fontproperties=font(8),
        )
    plot.set_xlim(0, top_hz)
    title, y = (say("chart.transfer"), say("chart.gain")) if motion else (say("chart.typed"), "")
    finish(plot, title, x=say("table.frequency"), y=y)


def _shapes(plot: Axes, baseline: Baseline, say: Callable[..., str]) -> None:
    model = natural_modes(baseline.masses_kg, baseline.stiffness_n_m)[1]
    floors = np.array(baseline.floors, int)
    for index, number in enumerate(baseline.mode_numbers[:MOST_SHAPES]):
        line, dots = model[:, number - 1], baseline.shapes[:, index]
        known = len(dots) and np.isfinite(dots).all()
        line = line * (np.sign(line[floors - 1] @ dots) or 1 if known else np.sign(line[-1]))
        line /= np.abs(line).max()
        if known:
            dots = dots * np.linalg.norm(line[floors - 1]) / np.linalg.norm(dots)
            plot.plot(dots, floors, "o", color=colour(index), markersize=5)
        label = say("mode", number=number)
        plot.plot([0, *line], range(len(line) + 1), color=colour(index), label=label)
    plot.axvline(0, color=style.MUTED, linewidth=0.8)
    plot.set_xticks([-1, 0, 1])
    plot.yaxis.set_major_locator(MaxNLocator(integer=True))
    finish(plot, say("chart.shapes"), y=say("chart.floors"))
