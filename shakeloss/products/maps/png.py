"""Palette PNGs: a third of the size, with the scale's colours kept exact."""

from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageColor
from PIL.PngImagePlugin import PngInfo

from shakeloss.products.maps import style

_SURFACES = (style.PAPER, style.SEA, style.NO_ESTIMATE)
_INKS = (style.INK, style.MUTED, style.MASTHEAD, style.REJECTED, *style.MARKS.values())
# Pillow matches colours on a lattice of 4 levels, so a closer shade could displace an exact colour.
_LEAST_DIFFERENCE = 8


def save_png(
    page: Image.Image,
    path: Path,
    colours: tuple[str, ...],
    metadata: dict[str, str],
    tints: tuple[str, ...] = (),
) -> None:
    """`tints` cover areas too, but need only be close."""
    palette = _palette(colours, tints)
    indexed = page.quantize(palette=palette, dither=Image.Dither.NONE)
    for index, colour in _displaced(_exact(colours), palette):
        pixels = np.asarray(page)
        found = np.logical_and.reduce([pixels[..., n] == level for n, level in enumerate(colour)])
        indexed.paste(index, mask=Image.fromarray(found))
    indexed.save(path, "PNG", pnginfo=png_text(metadata), compress_level=5, dpi=(180, 180))


def png_text(metadata: dict[str, str]) -> PngInfo:
    info = PngInfo()
    for key, value in metadata.items():
        info.add_text(key, value)
    return info


def _exact(colours: tuple[str, ...]) -> list[tuple[int, ...]]:
    named = (*colours, *_SURFACES, style.NO_ESTIMATE_WEAVE, *_INKS)
    return list(dict.fromkeys(map(ImageColor.getrgb, named)))


def _displaced(
    exact: list[tuple[int, ...]], palette: Image.Image
) -> list[tuple[int, tuple[int, ...]]]:
    """Exact colours may be close to each other too, as paper is to a scale's palest."""
    swatches = Image.fromarray(np.array([exact], np.uint8))
    matched = swatches.quantize(palette=palette, dither=Image.Dither.NONE).tobytes()
    return [(index, colour) for index, colour in enumerate(exact) if matched[index] != index]


@cache
def _palette(colours: tuple[str, ...], tints: tuple[str, ...] = ()) -> Image.Image:
    """The exact colours, then the shades that smooth the edges of lines and letters."""

    def shades(start: str, end: str, steps: int) -> np.ndarray:
        return np.linspace(ImageColor.getrgb(start), ImageColor.getrgb(end), steps + 2)[1:-1]

    entries = [np.array(colour, dtype=float) for colour in _exact(colours)]
    kept = np.array(entries)
    for tint in (np.array(ImageColor.getrgb(tint), dtype=float) for tint in dict.fromkeys(tints)):
        if np.abs(kept - tint).max(axis=1).min() >= _LEAST_DIFFERENCE:
            entries.append(tint)
    for shade in np.concatenate(
        [shades(ink, style.PAPER, 9) for ink in _INKS]
        + [shades(colour, style.INK, 9) for colour in (*colours, *_SURFACES)]
        + [shades(colour, style.PAPER, 4) for colour in colours]
    ):
        if np.abs(np.array(entries) - shade).max(axis=1).min() >= _LEAST_DIFFERENCE:
            entries.append(shade)
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.rint(entries[:256]).astype(np.uint8).tobytes())
    return palette
