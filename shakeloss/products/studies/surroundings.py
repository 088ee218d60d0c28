"""Taiwan's villages and townships on a study's map, and the locator beside it."""

import math

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import PolyCollection
from PIL import Image, ImageDraw

from shakeloss.inventory.boundaries import Level, taiwan_areas
from shakeloss.products.maps import style
from shakeloss.products.maps.labels import NamePlacer
from shakeloss.products.maps.linework import rendered, stroke
from shakeloss.products.studies.window import Window, paths
from shakeloss.products.text import Text, chinese_address

# Each level's width and opacity.
LINES: dict[Level, tuple[float, float]] = {"village": (1.0, 0.7), "township": (2.4, 0.8)}

_TAIWAN = shapely.box(118.0, 21.7, 122.2, 26.5)
_MAIN_ISLAND = (119.2, 21.75, 122.2, 25.45)
_LOCATOR_HEIGHT = 280
_MOST_VILLAGES = 150
_MOST_NAMES = 30
_NUDGES = sorted(
    ((x, y) for x in range(-120, 121, 30) for y in range(-120, 121, 24)), key=lambda d: np.hypot(*d)
)


class Surroundings:
    """Has nothing to draw for a grid that is elsewhere, or nowhere."""

    def __init__(self, window: Window, text: Text) -> None:
        self._window, self._text = window, text
        self._areas: dict[Level, pd.DataFrame] = {}
        self._edges: dict[Level, list[np.ndarray]] = {}
        if window.place.located and _TAIWAN.intersects(shapely.box(*window.place.bounds)):
            for level in LINES:
                self._find(level)

    @property
    def levels(self) -> list[Level]:
        """Those whose lines cross the map."""
        return [level for level, edges in self._edges.items() if edges]

    def address(self) -> str:
        """The township that holds nearly all of the map, if one does."""
        if "township" not in self._areas:
            return ""
        row = self._areas["township"].to_dict("records")[0]
        if row["geometry"].area < 0.9 * math.prod(self._window.size):
            return ""
        county, township = self._text.name(row, "county"), self._text.name(row)
        if self._text.language == "en":
            return f"{township}, {county}"
        return chinese_address(county, township)

    def lines(self) -> Image.Image:
        strokes = []
        for level in self.levels:
            edges, (width, opacity) = self._edges[level], LINES[level]
            strokes.append(stroke(edges, style.PAPER, width + 1.6, opacity=0.55))
            strokes.append(stroke(edges, style.INK, width, opacity=opacity))
        return rendered(strokes, self._window.size, self._window.limits)

    def name_areas(self, placer: NamePlacer) -> None:
        for level, areas in reversed(self._areas.items()):
            is_township = level == "township"
            if is_township and len(areas) == 1 and self.address():
                continue
            for row in areas.head(_MOST_NAMES).to_dict("records"):
                centres = np.array(row["geometry"].point_on_surface().coords[0]) + _NUDGES
                # A name centred on a neighbour would send people to the wrong place.
                centres = centres[shapely.contains_xy(row["geometry"], *centres.T)]
                if name := self._text.name(row):
                    shown = name.upper() if is_township else name
                    placer.label(shown, 18, centres, bold=is_township)

    def locator(self) -> Image.Image | None:
        if not self._areas:
            return None
        box = self._window.place.bounds
        west, south = np.minimum(_MAIN_ISLAND[:2], np.array(box[:2]) - 0.2)
        east, north = np.maximum(_MAIN_ISLAND[2:], np.array(box[2:]) + 0.2)
        aspect = (east - west) * math.cos(math.radians((south + north) / 2)) / (north - south)
        size = round(_LOCATOR_HEIGHT * min(aspect, 1)), round(_LOCATOR_HEIGHT / max(aspect, 1))
        counties = shapely.get_parts(taiwan_areas("county")["geometry"].to_numpy())
        shells = paths(shapely.get_exterior_ring(counties))
        land = PolyCollection(
            shells, facecolors=style.PAPER, edgecolors=style.MUTED, linewidths=0.5
        )
        image = Image.new("RGBA", size, style.SEA)
        image.alpha_composite(rendered([land], size, (west, east, south, north)))
        x = (np.array([box[0], box[2]]) - west) / (east - west) * size[0]
        y = (north - np.array([box[3], box[1]])) / (north - south) * size[1]
        draw = ImageDraw.Draw(image)
        draw.rectangle((x[0] - 4, y[0] - 4, x[1] + 4, y[1] + 4), outline=style.MODEL_ONLY, width=3)
        draw.rectangle((0, 0, size[0] - 1, size[1] - 1), outline=style.MUTED)
        return image

    def _find(self, level: Level) -> None:
        window, areas = self._window, taiwan_areas(level)
        visible = shapely.box(*window.bounds)
        visible = shapely.segmentize(np.array([visible]), visible.length / 64)
        near = shapely.intersects(areas["geometry"], window.place.shapes_to_earth(visible)[0])
        areas = areas[np.asarray(near)]
        if areas.empty or (level == "village" and len(areas) > _MOST_VILLAGES):
            return
        shapes = window.shapes(window.place.shapes_from_earth(areas["geometry"].to_numpy()))
        picture = shapely.box(0, 0, *window.size)
        # As one line, so that an edge between neighbours is drawn once.
        edges = shapely.union_all(shapely.intersection(shapely.boundary(shapes), picture))
        self._edges[level] = paths(np.array([shapely.line_merge(edges)]))
        shown = shapely.intersection(shapely.make_valid(shapes), picture)
        order = [n for n in np.argsort(-shapely.area(shown)) if shown[n].area > 0]
        if order:
            self._areas[level] = areas.assign(geometry=shown).iloc[order]
