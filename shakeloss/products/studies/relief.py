"""Shaded relief, and colours that take its shade without passing for another class."""

import numpy as np
from PIL import Image

from shakeloss.products.maps import style
from shakeloss.products.studies.cells import CLEAR, FIRST_CLASS, rgb
from shakeloss.units import Floats, Integers

SHADES = 12

_GROUND_DARKENING, _MOST_DARKENING = 0.42, 0.24
# A shaded colour stays this many times nearer to its own swatch than to any other.
_NEARER = 1.5


def shadow(elevation_m: Floats, cell_size_m: tuple[float, float]) -> Integers:
    """From 0 in full light, or without data, to 255. The sun is 45° up in the north-west."""
    if min(elevation_m.shape) < 2:
        return np.zeros(elevation_m.shape, np.uint8)
    with np.errstate(invalid="ignore", over="ignore"):
        heights = elevation_m.astype(np.float32)
        southward, eastward = np.gradient(heights, cell_size_m[1], cell_size_m[0])
        light = (0.5 * (eastward + southward) + 0.5**0.5) / np.sqrt(1 + eastward**2 + southward**2)
        return np.nan_to_num(255 * np.clip((0.9 - light) / 0.9, 0, 1)).astype(np.uint8)


def shades(shadows: Integers, size: tuple[int, int]) -> Integers:
    """Each pixel's step, below SHADES."""
    smooth = np.asarray(Image.fromarray(shadows).resize(size, Image.Resampling.BILINEAR))
    return (smooth.astype(np.uint16) * SHADES // 256).astype(np.uint8)


def shaded_palette(palette: tuple[str, ...]) -> Integers:
    """Shaped (colours, SHADES, 3). The first shade of each is the legend's colour itself."""
    colours, ink = rgb(palette), rgb((style.INK,))[0]
    darkening = np.zeros(len(colours))
    darkening[CLEAR] = _GROUND_DARKENING
    for index in range(FIRST_CLASS, len(colours)):
        own, classes = colours[index], colours[FIRST_CLASS:]
        others = classes[(classes != own).any(axis=1)]
        for share in np.linspace(0, _MOST_DARKENING, 25):
            tint = own + share * (ink - own)
            nearest = np.linalg.norm(others - tint, axis=1).min(initial=np.inf)
            if _NEARER * np.linalg.norm(tint - own) > nearest:
                break
            darkening[index] = share
    shares = darkening[:, None, None] * np.linspace(0, 1, SHADES)[:, None]
    return np.rint(colours[:, None] + shares * (ink - colours[:, None])).astype(np.uint8)
