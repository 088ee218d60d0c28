"""Charts in the product's style. No global setting is touched, so any thread may draw one."""

import io

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import LogFormatterSciNotation, NullFormatter

from shakeloss.products.maps import style
from shakeloss.products.plot_font import font

# Okabe and Ito's colours, which lines take in turn.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", style.INK)

# As wide as a map's page.
_WIDTH_IN, _DPI = 10, 140


def chart_figure(
    *, rows: int = 1, columns: int = 1, height_in: float = 5.0, share_x: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. Publishing adds the title, marks and notes."""
    figure = Figure(figsize=(_WIDTH_IN, height_in), dpi=_DPI)
    figure.set_layout_engine("constrained", w_pad=0.15, h_pad=0.08)
    panels = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).flat)
    for panel in panels:
        panel.set_prop_cycle(color=COLOURS)
        panel.grid(color=style.NO_ESTIMATE_WEAVE, lw=0.6)
        panel.set_axisbelow(True)
        panel.spines[["top", "right"]].set_visible(False)
        panel.spines[:].set_color(style.MUTED)
        panel.tick_params(color=style.MUTED, labelcolor=style.INK)
    return figure, panels


def chart_png(figure: Figure) -> bytes:
    """All its text is set in the maps' font, which has Chinese, and none as mathematics."""
    for axis in (axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)):
        # The usual labels of a logarithmic axis are mathematics, whose parser is not thread-safe.
        if isinstance(axis.get_major_formatter(), LogFormatterSciNotation):
            axis.set_major_formatter(lambda value, _: _tick(value))
        if isinstance(axis.get_minor_formatter(), LogFormatterSciNotation):
            low, high = sorted(axis.get_view_interval())
            axis.set_minor_formatter(_minor_tick if high < 20 * low else NullFormatter())
        # Ticks are made on demand, and must exist to be lettered.
        axis.get_ticklabels(which="both")
    for text in figure.findobj(Text):
        text.set(fontproperties=font(float(text.get_fontsize())), parse_math=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", pil_kwargs={"compress_level": 1})
    return image.getvalue()


def _tick(value: float) -> str:
    if 1e-4 <= abs(value) < 1e10:
        return f"{value:,.10g}"
    return f"{value:g}".replace("e-0", "e-").replace("e+", "e")


def _minor_tick(value: float, _position: float) -> str:
    return _tick(value) if f"{value:e}"[0] in "235" else ""
