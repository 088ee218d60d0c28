"""The colours, lettering and point symbols of every map.

Pillow sets all the text: it has no markup for a user's words to trip, and no global settings.
"""

import math
import re
from functools import cache, lru_cache

import pylopdf_fonts_zh_tw
from PIL import Image, ImageDraw, ImageFont

INK = "#1b2430"
MUTED = "#5b6572"
PAPER = "#ffffff"
SEA = "#dbe9f4"
NO_ESTIMATE = "#bfc3c7"
NO_ESTIMATE_WEAVE = "#dfe1e3"
MASTHEAD = "#1f3a5a"
SCENARIO = "#0050d8"
MODEL_ONLY = "#c40018"
PRELIMINARY = "#a84a00"
WITHDRAWN = "#6a1b7a"
REJECTED = "#0072b2"
MARKS = {
    "scenario": SCENARIO,
    "withdrawn": WITHDRAWN,
    "preliminary": PRELIMINARY,
    "model_only": MODEL_ONLY,
}

_OVERSAMPLING = 4
_HALO = 2.4
# A line breaks at a blank or between Chinese characters, but never before closing punctuation.
_UNBREAKABLE = re.compile(r"(?:[（「]?[^\s\u2e80-\uffef]+|[（「]?\S)[，。、；：）」]*\s*")


@cache
def font(size: int) -> ImageFont.FreeTypeFont:
    path = pylopdf_fonts_zh_tw.sans_path()
    return ImageFont.truetype(path, size, layout_engine=ImageFont.Layout.BASIC)


@lru_cache(maxsize=2048)
def length(words: str, size: int) -> float:
    return font(size).getlength(words)


def write(
    image: Image.Image,
    at: tuple[float, float],
    words: str,
    size: int,
    colour: str = INK,
    *,
    anchor: str = "lm",
    bold: bool = False,
    halo: bool = False,
) -> None:
    draw = ImageDraw.Draw(image)
    x, y = round(at[0]), round(at[1])
    if halo:
        mask, left, top = _lettering(words, size, anchor, _HALO)
        draw.bitmap((x + left, y + top), mask, PAPER)
    mask, left, top = _lettering(words, size, anchor, 0)
    # The font has one weight, so bold is a second strike.
    for shift in range(2 if bold else 1):
        draw.bitmap((x + left + shift, y + top), mask, colour)


@lru_cache(maxsize=512)
def _lettering(words: str, size: int, anchor: str, stroke: float) -> tuple[Image.Image, int, int]:
    """A mask, and its corner from the anchor. Most words recur from one map to the next."""
    measure = ImageDraw.Draw(Image.new("L", (0, 0)))
    box = measure.textbbox((0, 0), words, font(size), anchor, stroke_width=math.ceil(stroke) + 1)
    left, top, right, bottom = map(round, box)
    mask = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(mask).text((-left, -top), words, 255, font(size), anchor, stroke_width=stroke)
    return mask, left, top


def shortened(words: str, size: int, width: float) -> str:
    """One line that fits, ending in an ellipsis if something had to go."""
    line = " ".join(words.split())[:300]
    if length(line, size) <= width:
        return line
    while line and length(line + "…", size) > width:
        line = line[:-1]
    return line.rstrip() + "…"


def wrapped(words: str, size: int, width: float) -> list[str]:
    lines = [""]
    for piece in _UNBREAKABLE.findall(words):
        if lines[-1] and length(lines[-1] + piece.rstrip(), size) > width:
            lines.append("")
        lines[-1] += piece
    return [shortened(line, size, width) for line in lines]


def size_to_fit(words: str, size: int, width: float) -> int:
    return min(size, int(size * width / max(length(words, size), 1)))


@cache
def symbol(kind: str, size: int) -> Image.Image:
    """`used`, `rejected`, `epicentre` or `arrow` (pointing up), on a clear square."""
    side = size * _OVERSAMPLING
    image = Image.new("RGBA", (side, side))
    draw = ImageDraw.Draw(image)

    def corners(radii: list[float], scale: float) -> list[tuple[float, float]]:
        turn, half = 2 * math.pi / len(radii), side / 2
        return [
            (
                half * (1 + scale * r * math.sin(i * turn)),
                half * (1 - scale * r * math.cos(i * turn)),
            )
            for i, r in enumerate(radii)
        ]

    if kind == "rejected":
        for colour, inset, width in ((PAPER, 0.12, 0.34), (REJECTED, 0.18, 0.18)):
            near, far = side * inset, side * (1 - inset)
            draw.line([(near, near), (far, far)], colour, round(side * width))
            draw.line([(near, far), (far, near)], colour, round(side * width))
    else:
        radii, rings = {
            "used": ([1.0] * 3, [(1.0, INK), (0.56, PAPER)]),
            "epicentre": ([1.0, 0.42] * 5, [(1.0, PAPER), (0.88, INK), (0.62, PAPER)]),
            "arrow": ([1.0, 0.5, 1.0, 0.1, 1.0, 0.5], [(1.0, PAPER), (0.8, INK)]),
        }[kind]
        for scale, colour in rings:
            draw.polygon(corners(radii, scale), colour)
    return image.resize((size, size), Image.Resampling.BOX)


def place(image: Image.Image, sprite: Image.Image, at: tuple[float, float]) -> None:
    """Lay `sprite` over an RGBA image, centred on a point."""
    corner = round(at[0] - sprite.width / 2), round(at[1] - sprite.height / 2)
    image.alpha_composite(sprite, corner)
