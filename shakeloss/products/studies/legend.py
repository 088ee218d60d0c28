"""The keys to a study's map."""

from PIL import Image, ImageDraw

from shakeloss.inventory.boundaries import Level
from shakeloss.products.maps import style
from shakeloss.products.maps.legend import LEGEND_WIDTH, caption, swatch
from shakeloss.products.maps.scales import NO_CLASS
from shakeloss.products.maps.style import wrapped, write
from shakeloss.products.studies.features import Assets
from shakeloss.products.studies.page import Pages
from shakeloss.products.studies.study import GridLayer
from shakeloss.products.studies.surroundings import LINES

_TALLEST = 3000


def draw_keys(
    layer: GridLayer, assets: Assets | None, levels: list[Level], pages: Pages
) -> list[Image.Image]:
    """That of the cells, then that of what is drawn over them, if anything is."""
    keys = [_cells(layer, pages)]
    image = Image.new("RGBA", (LEGEND_WIDTH, _TALLEST), style.PAPER)
    top = _assets(image, 0, assets, pages) if assets else 0
    for level in levels:
        ImageDraw.Draw(image).line([(0, top + 16), (44, top + 16)], style.INK, int(LINES[level][0]))
        top = caption(image, 0, top, pages.say(f"map.{level}"))
    return [*keys, image.crop((0, 0, LEGEND_WIDTH, top))] if top else keys


def _cells(layer: GridLayer, pages: Pages) -> Image.Image:
    image, say = Image.new("RGBA", (LEGEND_WIDTH, _TALLEST), style.PAPER), pages.say
    top = _heading(image, 0, say(layer.legend_title))
    classes = list(zip(layer.scale.colours, layer.labels, strict=True))
    # The worst is at the top.
    for colour, label in classes if layer.worst == "low" else reversed(classes):
        swatch(image, 0, top, colour)
        top = caption(image, 0, top, say(label)) + 1
    top += 10
    if layer.clear_below is not None:
        swatch(image, 0, top, style.PAPER)
        top = caption(image, 0, top, _clear(layer.clear_below, layer, pages)) + 7
    swatch(image, 0, top, style.NO_ESTIMATE, "no_estimate", style.NO_ESTIMATE_WEAVE)
    top = caption(image, 0, top, say("map.missing")) + 7
    if layer.is_hatched:
        swatch(image, 0, top, style.PAPER, "above", style.INK)
        top = caption(image, 0, top, say(layer.doubt or "map.doubt")) + 7
    return image.crop((0, 0, LEGEND_WIDTH, top))


def _clear(limit: float, layer: GridLayer, pages: Pages) -> str:
    if 0 < limit < 1e-5:
        return pages.say("map.none")
    if layer.shown_as == "percent":
        return pages.say("map.clear", limit=f"{100 * limit:g}%")
    return pages.say("map.clear", limit=f"{limit:g} {layer.unit}".removesuffix(" 1"))


def _assets(image: Image.Image, top: int, assets: Assets, pages: Pages) -> int:
    top = _heading(image, top, pages.say(assets.features.title))
    rows = [(index, pages.say(label)) for index, label in enumerate(assets.features.labels)][::-1]
    if (assets.classes == NO_CLASS).any():
        rows.append((NO_CLASS, pages.say("map.not_assessed")))
    for index, label in rows:
        dot = Image.new("RGBA", (80, 80), style.PAPER)
        ImageDraw.Draw(dot).ellipse((2, 2, 77, 77), assets.colour(index), style.INK, 5)
        image.paste(dot.reduce(4), (12, top + 6))
        top = caption(image, 0, top, label) - 2
    return top + 10


def _heading(image: Image.Image, top: int, title: str) -> int:
    for line in wrapped(title, 22, LEGEND_WIDTH):
        write(image, (0, top + 12), line, 22, bold=True)
        top += 30
    return top + 8
