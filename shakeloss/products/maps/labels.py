"""Place names that overlap neither each other nor anything that has claimed its room."""

from collections import Counter

import numpy as np
import shapely
from numpy.typing import ArrayLike
from PIL import Image

from shakeloss.products.maps.style import INK, length, shortened, write
from shakeloss.products.maps.view import View
from shakeloss.products.results import Results
from shakeloss.products.text import Text

Box = tuple[float, float, float, float]

_GAP = 3
_NUDGES = sorted(
    ((x, y) for x in range(-36, 37, 12) for y in range(-36, 37, 9)), key=lambda d: np.hypot(*d)
)
_MOST_TOWNSHIPS = 45
_MOST_STATIONS = 40


class NamePlacer:
    """First come, first served: a name that finds no room is left out."""

    def __init__(self, image: Image.Image, size: tuple[int, int], stations: np.ndarray) -> None:
        self._image = image
        self._size = size
        self._stations = stations
        self.taken: list[Box] = []

    def label(self, words: str, size: int, centres: ArrayLike, *, bold: bool = False) -> None:
        """Write at the first free centre that hides no station, or else at the first free one."""
        half_width, half_height = length(words, size) / 2 + _GAP, size / 2 + _GAP
        half, points = np.array([half_width, half_height]), np.reshape(centres, (-1, 2))
        free = self._free(np.hstack([points - half, points + half])).tolist()
        if not free:
            return
        box = tuple(next((box for box in free[:12] if not self._hides_station(box)), free[0]))
        self.taken.append(box)
        centre = box[0] + half_width, box[1] + half_height
        write(self._image, centre, words, size, INK, anchor="mm", bold=bold, halo=True)

    def _free(self, boxes: np.ndarray) -> np.ndarray:
        starts, ends, taken = boxes[:, :2], boxes[:, 2:], np.reshape(self.taken, (-1, 1, 4))
        overlaps = ((starts < taken[..., 2:]) & (taken[..., :2] < ends)).all(axis=2).any(axis=0)
        return boxes[((starts >= 0) & (ends <= self._size)).all(axis=1) & ~overlaps]

    def _hides_station(self, box: Box) -> bool:
        (left, top, right, bottom), (x, y) = box, self._stations.T
        return bool(((left < x) & (x < right) & (top < y) & (y < bottom)).any())


class Labeller(NamePlacer):
    """Names the areas and stations of an earthquake's map."""

    def __init__(self, image: Image.Image, view: View, stations: np.ndarray) -> None:
        super().__init__(image, view.size, stations)
        self._view = view

    def counties(self, results: Results, text: Text, *, in_full: bool = False) -> None:
        rows = results.shapes("county").to_dict("records")
        short = [text.name(row).removesuffix(" County").removesuffix(" City") for row in rows]
        # Hsinchu and Chiayi are each both a city and a county.
        uses = Counter(short)
        for row, name in sorted(zip(rows, short, strict=True), key=lambda r: r[0]["geometry"].area):
            # Capitals, so that a county's name in the mountains is not taken for its town.
            name = text.name(row) if in_full or uses[name] > 1 else name
            self._area(row, name.upper(), 19 if text.language == "zh-TW" else 16, bold=True)

    def townships(self, results: Results, text: Text, start: int, stop: int | None = None) -> None:
        """Those in view, worst first, from the `start`th."""
        west, south, east, north = self._view.bounds
        shapes = results.shapes("township").set_index("code")
        areas = results.areas
        ranked = areas[areas["level"] == "township"].sort_values("rank")["code"]
        rows = shapes.reindex(ranked)
        rows = rows[rows["longitude"].between(west, east) & rows["latitude"].between(south, north)]
        for row in rows.iloc[start : stop or _MOST_TOWNSHIPS].to_dict("records"):
            name = text.name(row)
            for suffix in (" Township", " District"):
                # "East District" needs its second word.
                if name.removesuffix(suffix) not in ("North", "South", "East", "West", "Central"):
                    name = name.removesuffix(suffix)
            self._area(row, name, 16)

    def station_codes(self, codes: list[str], points: np.ndarray) -> None:
        for code, (x, y) in zip(codes[:_MOST_STATIONS], points, strict=False):
            code = shortened(code, 15, 130)
            aside = length(code, 15) / 2 + 11
            self.label(code, 15, [(x + aside, y), (x - aside, y), (x, y - 18), (x, y + 18)])

    def _area(self, row: dict, name: str, size: int, *, bold: bool = False) -> None:
        # A name centred on a neighbour would send people to the wrong place.
        home = self._view.pixels(row["longitude"], row["latitude"])[0]
        centres = home + np.array(_NUDGES)
        centres = centres[((centres >= 0) & (centres < self._view.size)).all(axis=1)]
        longitude, latitude = self._view.pixel_centres
        columns, rows = centres.astype(int).T
        inside = shapely.contains_xy(row["geometry"], longitude[columns], latitude[rows])
        self.label(shortened(name, size, 260), size, centres[inside], bold=bold)
