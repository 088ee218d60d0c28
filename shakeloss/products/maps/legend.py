"""The column beside the map: the colour scale, then the symbols."""

import numpy as np
from PIL import Image, ImageColor, ImageDraw

from shakeloss.products.maps import style
from shakeloss.products.maps.layers import Layer
from shakeloss.products.maps.overlay import has_crowded_stations
from shakeloss.products.maps.paint import texture
from shakeloss.products.maps.style import place, symbol, wrapped, write
from shakeloss.products.results import Results
from shakeloss.products.text import Text

LEGEND_WIDTH = 330

_SWATCH = (44, 32)
_INDENT = 56


def draw_scale(page: Image.Image, left: int, top: int, layer: Layer, text: Text) -> int:
    """Returns the row at which it ends."""
    for line in wrapped(layer.legend_title, 22, LEGEND_WIDTH):
        write(page, (left, top + 12), line, 22, bold=True)
        top += 30
    top += 8
    for index in reversed(range(len(layer.labels))):
        swatch(page, left, top, layer.scale.colours[index])
        write(page, (left + _INDENT, top + 15), layer.labels[index], 21)
        if layer.remarks:
            at = (left + LEGEND_WIDTH, top + 15)
            write(page, at, layer.remarks[index], 19, style.MUTED, anchor="rm")
        top += _SWATCH[1]
    top += 10
    swatch(page, left, top, style.NO_ESTIMATE, "no_estimate", style.NO_ESTIMATE_WEAVE)
    top = caption(page, left, top, text("map.key.no_estimate")) + 6
    if layer.pga_range is not None:
        usual = {side: text(f"map.key.{side}") for side in ("above", "below")}
        for side, words in (layer.range_labels or usual).items():
            swatch(page, left, top, style.PAPER, side, style.MUTED)
            top = caption(page, left, top, words) + 6
    return top


def draw_symbols(results: Results, text: Text, *, has_sea: bool) -> Image.Image:
    """The part of the legend that is the same on every map."""
    image = Image.new("RGBA", (LEGEND_WIDTH, 500), style.PAPER)
    draw = ImageDraw.Draw(image)
    counts, top = results.summary["stations"], 0
    if not results.has_taiwans_areas and has_sea:
        swatch(image, 0, top, "#feb24c", "sea", style.SEA)
        top = caption(image, 0, top, text("map.key.sea")) + 6
    top += 8
    for kind, size in (("epicentre", 34), ("used", 17), ("rejected", 17)):
        place(image, symbol(kind, size), (_SWATCH[0] / 2, top + 16))
        guessed = kind == "epicentre" and results.summary["event"].get("estimated")
        key = "estimated_epicentre" if guessed else kind
        top = caption(image, 0, top, text(f"map.key.{key}", count=counts.get(kind)))
    if has_crowded_stations(results):
        top = caption(image, 0, top, text("map.key.thinned"))
    if counts.get("pending"):
        top = caption(image, 0, top, text("map.key.pending", count=counts["pending"]))
    lines = [("border", 1, style.INK)]
    if not results.areas.empty:
        lines = [("county", 2, style.MUTED), ("township", 1, style.NO_ESTIMATE)]
        lines = [line for line in lines if (results.areas["level"] == line[0]).any()]
    if results.summary.get("rupture"):
        lines = [("trace", 4, style.INK), ("outline", 2, style.INK), *lines]
    for kind, width, colour in lines:
        pieces = [(0, 10), (17, 27), (34, 44)] if kind == "outline" else [(0, 44)]
        for start, end in pieces:
            draw.line([(start, top + 16), (end, top + 16)], colour, width)
        top = caption(image, 0, top, text(f"map.key.{kind}"))
    return image.crop((0, 0, LEGEND_WIDTH, top))


def swatch(
    page: Image.Image, left: int, top: int, colour: str, pattern: str = "", ink: str = style.INK
) -> None:
    pixels = np.array(Image.new("RGB", _SWATCH, colour))
    if pattern:
        pixels[texture(pattern, _SWATCH)] = ImageColor.getrgb(ink)
    page.paste(Image.fromarray(pixels), (left, top))
    box = (left, top, left + _SWATCH[0], top + _SWATCH[1])
    ImageDraw.Draw(page).rectangle(box, outline=style.MUTED)


def caption(page: Image.Image, left: int, top: int, words: str) -> int:
    for line in wrapped(words, 19, LEGEND_WIDTH - _INDENT):
        write(page, (left + _INDENT, top + 15), line, 19)
        top += 24
    return top + 7
