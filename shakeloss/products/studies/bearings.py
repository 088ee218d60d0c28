"""The frame of a study's map: coordinates, scale bar and north."""

import math

import numpy as np
from PIL import Image, ImageDraw

from shakeloss.products.maps import style
from shakeloss.products.maps.style import place, size_to_fit, symbol, write
from shakeloss.products.studies.page import Pages
from shakeloss.products.studies.place import Place
from shakeloss.products.studies.window import Window

# The rows that they take below the picture.
HEIGHT = 104


def draw_bearings(page: Image.Image, corner: tuple[int, int], window: Window, pages: Pages) -> None:
    (left, top), (width, height) = corner, window.size
    bottom, draw = top + height, ImageDraw.Draw(page)
    draw.rectangle((left - 1, top - 1, left + width, bottom), outline=style.INK)
    west, south, east, north = window.bounds
    in_degrees = window.place.frame.unit_m is None
    for value, label in _ticks(west, east, width / 140, "EW" * in_degrees):
        x = left + window.pixels(np.array([value, north]))[0]
        draw.line([(x, bottom), (x, bottom + 7)], style.INK)
        write(page, (x, bottom + 21), label, 17, style.MUTED, anchor="mm")
    for value, label in _ticks(south, north, height / 140, "NS" * in_degrees):
        y = top + window.pixels(np.array([west, value]))[1]
        draw.line([(left - 8, y), (left - 1, y)], style.INK)
        write(page, (left - 11, y), label, size_to_fit(label, 17, 76), style.MUTED, anchor="rm")

    row, metres = bottom + 72, _round_below(240 * window.metres_per_pixel)
    bar = metres / window.metres_per_pixel
    draw.rectangle((left, row, left + bar, row + 8), style.PAPER, style.INK)
    draw.rectangle((left, row, left + bar / 2, row + 8), style.INK)
    write(page, (left, row - 14), "0", 18, anchor="mm")
    distance = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    write(page, (left + bar, row - 14), distance, 18, anchor="mm")
    arrow = symbol("arrow", 44).rotate(window.place.north_deg(), Image.Resampling.BICUBIC)
    place(page, arrow, (left + bar + 84, row - 4))
    north_words = pages.say("map.north" if window.place.located else "map.grid_north")
    write(page, (left + bar + 110, row - 4), north_words, 19)


def facts(where: Place, address: str, pages: Pages) -> str:
    """The place, the coordinates' system and the size of a cell."""
    frame = where.frame
    unit = _unit(frame.unit_m)
    sides = dict.fromkeys(f"{float(f'{side:.3g}'):g}" for side in where.cell_size_m())
    cells = pages.say("map.cells", size=f"{' × '.join(sides)} m")
    if not where.located:
        return f"{pages.say('map.unlocated', unit=unit)} · {cells}"
    longitude, latitude = map(float, where.to_earth(*where.centre))
    centre = f"{_degrees(longitude, 3, 'EW')} {_degrees(latitude, 3, 'NS')}"
    parts = [address, centre, f"{where.crs_name} ({unit})", cells]
    return " · ".join(filter(None, parts))


def _unit(unit_m: float | None) -> str:
    if unit_m is None:
        return "°"
    return {1.0: "m", 0.3048: "ft"}.get(round(unit_m, 4), f"{unit_m:g} m")


def _round_below(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return max((step * decade for step in (2, 5) if step * decade <= value), default=decade)


def _ticks(low: float, high: float, most: float, sides: str) -> list[tuple[float, str]]:
    step = _round_below(2.4 * (high - low) / most)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(v, _degrees(v, decimals, sides) if sides else f"{v:,.{decimals}f}") for v in values]


def _degrees(angle: float, decimals: int, sides: str) -> str:
    angle = (angle + 180) % 360 - 180
    return f"{abs(angle):.{decimals}f}°{sides[angle < 0]}"
