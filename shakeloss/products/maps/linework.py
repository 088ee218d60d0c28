"""Land, coast, boundaries and the fault of one view, drawn from bundled shapes."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, BboxTransform
from PIL import Image

from shakeloss.inventory.boundaries import taiwan_areas, world_borders, world_land
from shakeloss.products.maps.style import INK, PAPER
from shakeloss.products.maps.view import View
from shakeloss.products.results import Results

# Holds Taiwan and Penghu and no other land, so the coarser world coast can be cut out here.
_DETAILED_COAST = shapely.Polygon(
    [(119.0, 21.6), (122.4, 21.6), (122.4, 25.8), (121.0, 25.8), (119.0, 23.9)]
)


@cache
def taiwans_islands() -> shapely.Geometry:
    return shapely.union_all(taiwan_areas("county")["geometry"].to_numpy())


class Linework:
    """Widths are in pixels: the figure has 72 to the inch."""

    def __init__(self, view: View, *, in_taiwan: bool, results: Results | None = None) -> None:
        self._results = results
        self._view = view
        self._in_taiwan = in_taiwan
        west, south, east, north = view.bounds
        # A little more than the view, so that the edges of the clipping are not taken for a coast.
        pad = (east - west) / 50
        self._box = (west - pad, south - pad, east + pad, north + pad)
        self._land = [world_land(*self._box)]
        if in_taiwan:
            islands = taiwans_islands()
            foreign = shapely.get_parts(self._land[0].difference(_DETAILED_COAST))
            # Kinmen and Matsu are in both sources.
            twice = shapely.intersects(foreign, islands) & (shapely.area(foreign) < 0.1)
            self._land = [islands, *foreign[~twice]]

    def land_mask(self) -> np.ndarray:
        shells = self._projected(shapely.get_exterior_ring(shapely.get_parts(self._land)))
        land = PolyCollection(shells, facecolors=INK, linewidths=0)
        return np.asarray(self._rendered([land]).getchannel("A")) > 96

    def outline(self) -> Image.Image:
        return self._rendered([stroke(self._projected(shapely.boundary(self._land)), INK, 0.6)])

    def lines(self, rupture: dict[str, Any] | None, *, township_opacity: float) -> Image.Image:
        strokes = []
        if self._results and not self._results.areas.empty:
            townships = self._edges(self._results.shapes("township")["geometry"].to_numpy())
            counties = self._edges(self._results.shapes("county")["geometry"].to_numpy())
            # The edge of own boundaries is drawn only once, and there may be no level above.
            township_opacity = township_opacity if self._in_taiwan else 1.2
            # Every inland edge is drawn twice, once by each neighbour.
            strokes.append(stroke(townships, INK, 0.5, opacity=township_opacity / 2))
            strokes.append(stroke(counties, INK, 1.0, opacity=0.5))
        if not self._in_taiwan:
            borders = self._projected([world_borders(*self._box)])
            strokes.append(stroke(borders, INK, 1.0, opacity=0.75))
        strokes.append(stroke(self._edges(self._land), INK, 1.1))
        if rupture:
            outlines, traces = (
                [self._view.project(*np.array(line)[:, :2].T) for line in rupture[key] if len(line)]
                for key in ("outlines", "traces")
            )
            strokes += [
                stroke(outlines, PAPER, 3.4, opacity=0.7),
                stroke(outlines, INK, 1.8, dashes=(0, (5, 3))),
                stroke(traces, PAPER, 7),
                stroke(traces, INK, 4),
            ]
        return self._rendered(strokes)

    def _edges(self, areas: Any) -> list[np.ndarray]:
        visible = np.asarray(areas)[shapely.intersects(areas, shapely.box(*self._box))]
        return self._projected(shapely.boundary(visible))

    def _projected(self, lines: Any) -> list[np.ndarray]:
        # All points in one call: add_geometries would take seconds, projecting shape by shape.
        parts = shapely.get_parts([line for line in lines if line is not None])
        points, owner = shapely.get_coordinates(parts, return_index=True)
        if not len(points):
            return []
        return np.split(self._view.project(*points.T), np.flatnonzero(np.diff(owner)) + 1)

    def _rendered(self, collections: Sequence[Collection]) -> Image.Image:
        return rendered(collections, self._view.size, self._view.limits)


def rendered(
    collections: Sequence[Collection],
    size: tuple[int, int],
    limits: tuple[float, float, float, float],
) -> Image.Image:
    """Straight onto a figure: making axes takes longer than drawing on them."""
    width, height = size
    # Half a pixel more, because the canvas rounds its size down.
    figure = Figure(((width + 0.5) / 72, (height + 0.5) / 72), 72, frameon=False)
    figure.set_layout_engine("none")
    left, right, bottom, top = limits
    to_pixels = BboxTransform(
        Bbox.from_extents(left, bottom, right, top), Bbox.from_extents(0, 0, width, height)
    )
    for collection in collections:
        collection.set_transform(to_pixels)
        figure.add_artist(collection)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.array(canvas.buffer_rgba()))


def stroke(
    lines: Sequence[np.ndarray],
    colour: str,
    width: float,
    *,
    opacity: float = 1.0,
    dashes: Any = "solid",
) -> LineCollection:
    return LineCollection(
        lines, colors=colour, linewidths=width, alpha=opacity, linestyles=dashes, joinstyle="round"
    )
