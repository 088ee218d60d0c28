"""All that lies over the colours of a view. It is drawn once and shared by that view's maps."""

import math
from typing import Any

import numpy as np
from PIL import Image, ImageDraw
from pyproj import Geod
from scipy.spatial import KDTree

from shakeloss.products.maps import style
from shakeloss.products.maps.labels import Box, Labeller
from shakeloss.products.maps.linework import Linework
from shakeloss.products.maps.style import font, place, symbol, write
from shakeloss.products.maps.view import View
from shakeloss.products.marks import marks
from shakeloss.products.results import Results
from shakeloss.products.text import Text

_WORST_TOWNSHIPS = 10
_MOST_SYMBOLS = 1200
_THINNED_APART_PIXELS = 18


def draw_overlay(
    results: Results, view: View, linework: Linework, text: Text, *, name_townships: bool
) -> Image.Image:
    summary = results.summary
    image = linework.lines(summary.get("rupture"), township_opacity=0.7 if name_townships else 0.35)

    stations = results.stations.dropna(subset=["longitude", "latitude"])
    stations = stations[stations["status"] != "pending"].sort_values("pga_gal", ascending=False)
    points = view.pixels(stations["longitude"], stations["latitude"])
    visible = ((points >= 0) & (points < view.size)).all(axis=1)
    stations, points = stations[visible], points[visible]
    used = (stations["status"] == "used").to_numpy()
    # Smaller in a dense network, or the symbols would hide the colours.
    size = 11 if len(points) > 120 else 15
    for kind, side, chosen in (("rejected", size + 2, points[~used]), ("used", size, points[used])):
        for point in _thinned(chosen) if has_crowded_stations(results) else chosen:
            place(image, symbol(kind, side), point)

    labeller = Labeller(image, view, points)
    labeller.taken += [*stamps(image, summary, text), scale_bar(image, view)]
    _epicentre(image, view, summary["event"], labeller, text)
    if results.areas.empty:
        labeller.station_codes([str(code) for code in stations["station"]], points)
    elif name_townships or not results.has_taiwans_areas:
        labeller.townships(results, text, 0, _WORST_TOWNSHIPS)
        labeller.counties(results, text, in_full=True)
        labeller.townships(results, text, _WORST_TOWNSHIPS)
    else:
        labeller.counties(results, text)
    return image


def has_crowded_stations(results: Results) -> bool:
    return int((results.stations["status"] != "pending").sum()) > _MOST_SYMBOLS


def _thinned(points: np.ndarray) -> np.ndarray:
    """Each point that is not close to one kept before it."""
    neighbours, hidden = KDTree(points), np.zeros(len(points), bool)
    for index, point in enumerate(points):
        if not hidden[index]:
            hidden[neighbours.query_ball_point(point, _THINNED_APART_PIXELS)] = True
            hidden[index] = False
    return points[~hidden]


def stamps(image: Image.Image, summary: dict[str, Any], text: Text) -> list[Box]:
    """Inside the frame too, so that a cropped copy keeps them; hollow, so that they hide little."""
    boxes: list[Box] = []
    for row, key in enumerate(marks(summary)):
        words, colour, top = text(f"mark.{key}"), style.MARKS[key], 14 + 64 * row
        box = (14, top, 14 + font(34).getlength(words) + 32, top + 56)
        ImageDraw.Draw(image).rounded_rectangle(box, 8, outline=colour, width=5)
        write(image, (30, top + 26), words, 34, colour, bold=True, halo=True)
        boxes.append(box)
    return boxes


def scale_bar(image: Image.Image, view: View) -> Box:
    left, row = 26, view.size[1] - 30
    km_per_pixel = view.km_per_pixel(row)
    longest = 220 * km_per_pixel
    decade = 10 ** math.floor(math.log10(longest))
    km = max(step * decade for step in (1, 2, 5) if step * decade <= longest)
    length = km / km_per_pixel
    draw = ImageDraw.Draw(image)
    draw.rectangle((left, row, left + length, row + 8), style.PAPER, style.INK)
    draw.rectangle((left, row, left + length / 2, row + 8), style.INK)
    write(image, (left, row - 14), "0", 18, anchor="mm", halo=True)
    write(image, (left + length, row - 14), f"{km:g} km", 18, anchor="mm", halo=True)
    return (0, row - 28, left + length + 36, view.size[1])


def _epicentre(
    image: Image.Image, view: View, event: dict[str, Any], labeller: Labeller, text: Text
) -> None:
    x, y = view.pixels(event["longitude"], event["latitude"])[0]
    if 0 <= x < view.size[0] and 0 <= y < view.size[1]:
        place(image, symbol("epicentre", 44), (x, y))
        labeller.taken.append((x - 17, y - 20, x + 17, y + 16))
        if event.get("estimated"):
            words = text("map.key.estimated_epicentre")
            aside = font(19).getlength(words) / 2 + 26
            around = [(x + aside, y), (x - aside, y), (x, y - 36), (x, y + 34)]
            labeller.label(words, 19, around, bold=True)
        return
    # Off the map: an arrow where the line from the centre to it leaves the frame.
    centre = np.array(view.size) / 2
    heading = np.array([x, y]) - centre
    x, y = centre + heading / np.max(np.abs(heading) / (centre - 26))
    degrees = math.degrees(math.atan2(-heading[0], -heading[1]))
    place(image, symbol("arrow", 44).rotate(degrees, Image.Resampling.BICUBIC), (x, y))
    labeller.taken.append((x - 20, y - 20, x + 20, y + 20))
    longitude, latitude = view.pixel_centres
    *_, metres = Geod(ellps="WGS84").inv(
        longitude[int(x)], latitude[int(y)], event["longitude"], event["latitude"]
    )
    key = "estimated_epicentre_beyond" if event.get("estimated") else "epicentre_beyond"
    words = text(f"map.{key}", km=f"{metres / 1000:,.0f}")
    aside = font(19).getlength(words) / 2 + 26
    centres = [(x + dx, y + dy) for dy in (0, 36, -36, 160, -72) for dx in (-aside, aside)]
    labeller.label(words, 19, centres, bold=True)
