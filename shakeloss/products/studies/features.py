"""A study's points, lines and polygons: on its maps, and as assets.geojson."""

import json
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import Collection, PathCollection
from matplotlib.path import Path as Outline
from PIL import Image
from shapely.geometry.polygon import orient

from shakeloss.products.maps import style
from shakeloss.products.maps.linework import rendered, stroke
from shakeloss.products.maps.scales import NO_CLASS
from shakeloss.products.studies.place import Place
from shakeloss.products.studies.plain import plain
from shakeloss.products.studies.study import Colouring, Features, Table
from shakeloss.products.studies.window import Window, paths

FILE = "assets.geojson"
FORMAT_VERSION = 1

# A shape of fewer pixels across would be all outline, and is drawn as a dot.
_SMALLEST_SHAPE = 7
_MANY = 400
# A dark shape would be lost on deep flow.
_HALO: dict[str, Any] = {"facecolors": "none", "edgecolors": style.PAPER, "linewidths": 4}
_CIRCLE = np.column_stack([f(np.linspace(0, 2 * np.pi, 16)) for f in (np.cos, np.sin)])


class Assets:
    """The features with their table, and the class of each."""

    def __init__(self, features: Features, table: Table) -> None:
        if len(features.shapes) != len(table.rows):
            raise ValueError(f"the table {table.name} must have a row for each feature")
        self.features, self._table = features, table
        self._shapes = np.empty(len(features.shapes), object)
        self._shapes[:] = list(features.shapes)
        unplaced = ~np.isfinite(shapely.bounds(self._shapes)).all(axis=1)
        self._shapes[unplaced] = None
        values = pd.to_numeric(table.rows[features.column]).to_numpy(float, na_value=np.nan)
        self.classes = features.scale.classify(values)
        self._graded = False

    def coloured(self, by: Colouring | None) -> "Assets":
        if by is None:
            return self
        other = copy(self)
        other.features = replace(self.features, title=by.title, scale=by.scale, labels=by.labels)
        other.classes, other._graded = by.scale.classify(by.values), by.graded
        return other

    def colour(self, index: int) -> str:
        return style.NO_ESTIMATE if index == NO_CLASS else self.features.scale.colours[index]

    def count_beyond(self, window: Window) -> int:
        return int((~shapely.intersects(self._shapes, shapely.box(*window.bounds))).sum())

    def centres(self, window: Window) -> np.ndarray:
        return window.pixels(shapely.get_coordinates(shapely.centroid(self._shapes)))

    def draw(self, window: Window) -> Image.Image:
        """The worst go on top, and dots over the larger shapes."""
        shapes, usual = window.shapes(self._shapes), 4.0 if len(self._shapes) > _MANY else 6.5
        below: list[Collection] = []
        halos: list[Collection] = []
        dots: list[Collection] = []
        for index in np.unique(self.classes):
            parts = shapely.get_parts(shapely.get_parts(shapes[self.classes == index]))
            parts, colour = parts[~shapely.is_empty(parts)], self.colour(index)
            boxes, kinds = shapely.bounds(parts), shapely.get_dimensions(parts)
            radius = usual * (0.7 + 0.25 * max(int(index), 0) if self._graded else 1)
            # A short line, such as a bridge, would be lost in its road.
            smallest = radius * np.where(kinds == 1, 5, 2) if self._graded else _SMALLEST_SHAPE
            small = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) < smallest
            look: dict[str, Any] = {
                "facecolors": colour,
                "edgecolors": style.INK,
                "linewidths": 1.1,
            }
            outlines = list(map(_outline, parts[~small & (kinds == 2)]))
            halos.append(PathCollection(outlines, **_HALO))
            below.append(PathCollection(outlines, **look))
            lines = paths(parts[~small & (kinds == 1)])
            below += [stroke(lines, style.INK, 6.5), stroke(lines, colour, 4)]
            centres = (boxes[small, :2] + boxes[small, 2:]) / 2
            if small.any():
                halos.append(_dots(centres, radius, window, _HALO | {"facecolors": style.PAPER}))
                dots.append(_dots(centres, radius, window, look))
        return rendered(halos + below + dots, window.size, window.limits)

    def write(self, path: Path, place: Place | None, marks: str) -> None:
        shapes, located = self._shapes, False
        if place and place.located:
            shapes, located = place.shapes_to_earth(shapes), True
            shapes[~np.isfinite(shapely.bounds(shapes)).all(axis=1)] = None
        shapes = shapely.transform(shapes, lambda xy: np.round(xy, 7))
        keys = dict.fromkeys([*(each.key for each in self._table.columns), self.features.column])
        columns = {key: plain(self._table.rows[key].tolist()) for key in keys}
        head = {"format_version": FORMAT_VERSION, "located": located, "marks": marks}
        with path.open("w", encoding="utf-8") as stream:
            stream.write(f'{{"type":"FeatureCollection",{json.dumps(head)[1:-1]},"features":[')
            for row, shape in enumerate(shapely.to_geojson(shapes)):
                facts = {key: cells[row] for key, cells in columns.items()}
                facts |= {"row": row, "colour": self.colour(self.classes[row]), "marks": marks}
                properties = json.dumps(facts, ensure_ascii=False, separators=(",", ":"))
                stream.write(
                    f'{"," * bool(row)}\n{{"type":"Feature","properties":{properties},'
                    f'"geometry":{shape or "null"}}}'
                )
            stream.write("\n]}\n")


def write_classes(by: Colouring, path: Path) -> None:
    path.write_text(json.dumps(by.scale.classify(by.values).tolist(), separators=(",", ":")))


def _dots(centres: np.ndarray, radius: float, window: Window, look: dict[str, Any]) -> Collection:
    """One circle stamped many times, which is far quicker. Offsets run up from the bottom left."""
    corner = np.array([0, window.size[1]])
    circle = Outline(corner + radius * _CIRCLE, closed=True)
    return PathCollection([circle], offsets=corner + centres * (1, -1), **look)


def _outline(polygon: shapely.Polygon) -> Outline:
    """Holes stay open only if they wind against the shell."""
    turned = orient(polygon) if polygon.interiors else polygon
    rings = (turned.exterior, *turned.interiors)
    return Outline.make_compound_path(
        *(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )
