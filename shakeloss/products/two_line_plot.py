"""A panel per direction: each event's peaks, and the two lines of the fitted model."""

import io
import math
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from shakeloss.products.fit_plot import lettering
from shakeloss.products.maps import style
from shakeloss.products.plot_font import font

_LINES = "#0072b2"
_POINTS = {
    "sensor": ("an event", style.INK),
    "table": ("an event", style.INK),
    "integration": ("an event; displacement estimated from accelerations", style.PAPER),
}


def two_line_png(summary: Mapping[str, Any]) -> bytes:
    directions = list(summary["directions"].items())
    figure = Figure(figsize=(2 + 5 * len(directions), 5.4), dpi=130, layout="constrained")
    for index, (name, fit) in enumerate(directions, start=1):
        panel = figure.add_subplot(1, len(directions), index)
        is_chosen = name == summary["weaker_direction"] and len(directions) > 1
        title = f"Direction {name}" + ", which the inventory takes" * is_chosen
        title = f"Direction {name}: rough, from a roof's peaks" if fit["rough"] else title
        panel.set_title(title, loc="left", **lettering(11))
        _draw(panel, fit)
    heading = style.shortened(f"{summary['building']}: the equivalent oscillator", 14, 460)
    figure.suptitle(heading, **lettering(14))
    image = io.BytesIO()
    figure.savefig(image, format="png", metadata={"Title": heading})
    return image.getvalue()


def _draw(panel: Axes, fit: Mapping[str, Any]) -> None:
    for origin, (label, fill) in _POINTS.items():
        if events := [each for each in fit["events"] if each["displacement_from"] == origin]:
            x, y = ([e[key] for e in events] for key in ("displacement_cm", "acceleration_gal"))
            panel.plot(x, y, "o", mfc=fill, mec=style.INK, label=label, zorder=3)
    stiffness = (2 * math.pi * fit["frequency_hz"]) ** 2
    knee_gal = fit["yield_gal"] or fit["yield_at_least_gal"]
    knee_gal = knee_gal or max(each["acceleration_gal"] for each in fit["events"])
    knee_cm, label = knee_gal / stiffness, f"elastic: {fit['frequency_hz']:.3g} Hz"
    if fit["yield_at_least_gal"]:
        label += f"; yield not reached, above {knee_gal:.3g} gal"
    panel.plot([0, knee_cm], [0, knee_gal], color=_LINES, lw=2, label=label)
    if fit["yielded"]:
        ductility, ratio = fit["ductility_capacity"], fit["hardening"]
        label = (
            f"yields at {knee_gal:.3g} gal; stiffness ratio {ratio:.2f}\n"
            f"ductility capacity {'about' if fit['rough'] else 'at least'} {ductility:.1f}"
        )
        ends = [knee_cm, knee_cm * ductility], [knee_gal, knee_gal * (1 + ratio * (ductility - 1))]
        panel.plot(*ends, color="#d55e00", lw=2, label=label)
    panel.set_xlabel("Peak relative displacement (cm)", **lettering(10))
    panel.set_ylabel("Peak absolute acceleration (gal)", **lettering(10))
    panel.set(xlim=(0, None), ylim=(0, None))
    panel.grid(color=style.NO_ESTIMATE_WEAVE, lw=0.6)
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(loc="lower right", frameon=False, prop=font(9))
