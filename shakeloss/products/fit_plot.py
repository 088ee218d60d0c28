"""A panel per state: the observations, each method's curve, one's band, and the shipped curve."""

import io
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, PercentFormatter
from scipy.special import ndtr

from shakeloss.calibration.fitted import Fit
from shakeloss.products.maps import style
from shakeloss.products.plot_font import font
from shakeloss.units import Floats

# Okabe and Ito's colours, and dashes that tell the methods apart without them.
_LOOKS = {
    "grouped": ("#e69f00", (0, (5, 2))),
    "cumulative": ("#cc79a7", (0, (1, 1.2))),
    "cumulative-weighted": ("#009e73", (0, (5, 1.5, 1, 1.5))),
    "likelihood": ("#0072b2", "solid"),
    "bayesian": ("#d55e00", (0, (2.5, 1.5))),
}
_BINS = 10
_MOST_DOTS = 3000
_BEYOND = 1.5


def comparison_png(
    fit: Fit,
    others: Sequence[Fit] = (),
    shipped: Mapping[str, tuple[float, float]] | None = None,
    *,
    title: str,
    axis: str,
    note: str = "",
    marks: str = "",
) -> bytes:
    """`shipped` has a state's λ and ζ in the fit's unit. `marks` is such as SCENARIO."""
    states = fit.counts.states
    columns = min(len(states), 3 if len(states) % 3 == 0 else 2)
    rows = -(-len(states) // columns)
    figure = Figure(figsize=(11, 1.6 + 3.6 * rows), dpi=130, layout="constrained")
    handles: dict[str, Artist] = {}
    for index, state in enumerate(states):
        panel = figure.add_subplot(rows, columns, index + 1)
        _draw(panel, state, fit, others, (shipped or {}).get(state))
        panel.set_xlabel(axis, **lettering(10))
        if index % columns == 0:
            panel.set_ylabel("Share that reached it", **lettering(10))
        handles |= {str(each.get_label()): each for each in panel.get_legend_handles_labels()[0]}
    legend = figure.legend(
        handles=handles.values(), loc="outside lower center", ncols=4, frameon=False, prop=font(9)
    )
    legend.set_title("\n".join(style.wrapped(note, 9, 700)), font(9))
    legend.get_title().set(parse_math=False, color=style.MUTED)
    heading = style.shortened(f"{marks}: {title}" if marks else title, 14, 740)
    figure.suptitle(heading, **lettering(14) | {"color": style.MODEL_ONLY if marks else style.INK})
    image = io.BytesIO()
    figure.savefig(image, format="png", metadata={"Title": heading})
    return image.getvalue()


def _draw(
    panel: Axes, state: str, fit: Fit, others: Sequence[Fit], shipped: tuple[float, float] | None
) -> None:
    least, most = fit.counts.span
    x = np.geomspace(least / _BEYOND, most * _BEYOND, 120)
    tops = [_draw_data(panel, fit, fit.counts.states.index(state))]
    for each in (*others, fit):
        if curve := each.curves.get(state):
            colour, dashes = _LOOKS[each.method]
            width = 2.2 if each is fit else 1.4
            pressed = any(curve.prior_decides for curve in each.curves.values())
            label = each.method + " (the prior decides)" * pressed
            panel.plot(x, curve.chance(x), color=colour, ls=dashes, lw=width, label=label)
            tops.append(float(curve.chance(most)))
    if shipped:
        chances = ndtr((np.log(x) - shipped[0]) / shipped[1])
        panel.plot(x, chances, color=style.INK, lw=1, label="shipped curve")
        tops.append(float(np.interp(most, x, chances)))
    heading = f"{state}: no curve"
    if curve := fit.curves.get(state):
        label = f"{fit.confidence * 100:g}% band, {fit.method}"
        colour = _LOOKS[fit.method][0]
        panel.fill_between(x, *curve.band(x), color=colour, alpha=0.18, lw=0, label=label)
        heading = f"{state}: λ = {curve.ln_median:.3f}, ζ = {curve.dispersion:.3f}"
        heading += " (the prior decides)" * curve.prior_decides
        heading += " (the rise may be chance)" * curve.may_be_level
    for ends in ((x[0], least), (most, x[-1])):
        panel.axvspan(*ends, color=style.NO_ESTIMATE, alpha=0.3, lw=0, label="beyond the data")
    top = min(max(1.15 * max(tops), 0.01), 1.02)
    panel.set_title(heading.replace(" (", "\n("), loc="left", **lettering(11))
    panel.set(xscale="log", xlim=(x[0], x[-1]), ylim=(-0.02 * top, top))
    ticks = (1, 2, 5) if most / least < 1000 else (1,)
    narrow = most / least < 3
    panel.xaxis.set_major_locator(MaxNLocator(6) if narrow else LogLocator(subs=ticks))
    panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_formatter(NullFormatter())
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    panel.grid(color=style.NO_ESTIMATE_WEAVE, lw=0.6)
    panel.set_axisbelow(True)
    panel.spines[["top", "right"]].set_visible(False)


def _draw_data(panel: Axes, fit: Fit, state: int) -> float:
    """Returns the highest share that must be in view."""
    seen = fit.counts.buildings[state] > 0
    x, n, k = (
        each[seen]
        for each in (fit.counts.shaking, fit.counts.buildings[state], fit.counts.reached[state])
    )
    if not len(x):
        return 0.0
    top = 0.0
    if np.median(n) > 1:
        some = slice(None, None, -(-len(x) // _MOST_DOTS))
        sizes, top = 4 + 50 * n[some] / n.max(), float((k / n).max())
        label = "a row, sized by its buildings"
        panel.scatter(x[some], (k / n)[some], sizes, style.MUTED, alpha=0.35, lw=0, label=label)
    group = np.searchsorted(np.geomspace(x[0], x[-1], _BINS + 1)[1:-1], x)

    def sums(values: Floats) -> Floats:
        return np.bincount(group, values)[np.unique(group)]

    middles, shares = np.exp(sums(n * np.log(x)) / sums(n)), sums(k) / sums(n)
    panel.plot(middles, shares, "s", ms=5, mfc=style.PAPER, mec=style.INK, label="pooled", zorder=5)
    return max(top, float(shares.max()))


def lettering(size: float) -> dict:
    """A user's dollar signs are not mathematics."""
    return {"fontproperties": font(size), "parse_math": False, "color": style.INK}
