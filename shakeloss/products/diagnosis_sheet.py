"""The page of the health charts: a heading, two plots for each direction, and a footing.

Matplotlib's global settings are left alone, since the service draws on several threads.
"""

import io
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import PngInfo

from shakeloss.products.maps import style
from shakeloss.products.plot_font import font

# Okabe and Ito's, which stay apart without colour vision.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999")

_WIDTH, _PLOT_HEIGHT, _MARGIN, _DPI = 1400, 450, 28, 130


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def two_plots() -> tuple[Figure, Axes, Axes]:
    figure = Figure((_WIDTH / _DPI, _PLOT_HEIGHT / _DPI), _DPI)
    return figure, figure.add_axes((0.07, 0.2, 0.52, 0.7)), figure.add_axes((0.67, 0.2, 0.3, 0.7))


def finish(plot: Axes, title: str, *, x: str = "", y: str = "") -> None:
    """Titles, the legend below the plot, and the maps' font throughout."""
    plot.set_title(title, loc="left", fontproperties=font(10.5), color=style.INK)
    plot.set_xlabel(x, fontproperties=font(), labelpad=1)
    plot.set_ylabel(y, fontproperties=font())
    plot.spines[["top", "right"]].set_visible(False)
    for label in (*plot.get_xticklabels(), *plot.get_yticklabels()):
        label.set_fontproperties(font())
    if plot.get_legend_handles_labels()[0]:
        plot.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, -0.16 if x else -0.12),
            ncols=8,
            frameon=False,
            prop=font(8.5),
            handlelength=1,
            handletextpad=0.4,
            columnspacing=0.9,
        )


def sheet_png(
    title: str, sections: Sequence[tuple[str, Figure | None]], footing: str, mark: str = ""
) -> bytes:
    """Users' words are set by Pillow, which has no markup for them to trip."""
    strips = [_words(mark, 24, style.PAPER, style.SCENARIO)] if mark else []
    strips.append(_words(title, 28, style.PAPER, style.MASTHEAD))
    for words, figure in sections:
        strips.append(_words(words, 21, style.INK, style.PAPER))
        if figure:
            pixels, size = FigureCanvasAgg(figure).print_to_buffer()
            strips.append(Image.frombytes("RGBA", size, pixels))
    strips.append(_words(footing, 18, style.MUTED, style.PAPER))
    page, top = Image.new("RGB", (_WIDTH, sum(each.height for each in strips)), style.PAPER), 0
    for strip in strips:
        page.paste(strip, (0, top))
        top += strip.height
    info, stream = PngInfo(), io.BytesIO()
    info.add_text("Title", f"{mark} {title}".strip())
    info.add_text("Description", " ".join([*(words for words, _ in sections), footing]))
    page.save(stream, "PNG", pnginfo=info)
    return stream.getvalue()


def _words(words: str, size: int, ink: str, paper: str) -> Image.Image:
    lines, pitch = style.wrapped(words, size, _WIDTH - 2 * _MARGIN), round(1.45 * size)
    strip = Image.new("RGB", (_WIDTH, pitch * len(lines) + size), paper)
    for index, line in enumerate(lines):
        style.write(strip, (_MARGIN, size / 2 + pitch * (index + 0.5)), line, size, ink)
    return strip
