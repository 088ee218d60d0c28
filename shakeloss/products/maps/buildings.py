"""The map of single buildings: their footprints, coloured by damage index."""

import math

import numpy as np
import pandas as pd
import shapely
from PIL import Image, ImageDraw

from shakeloss.products.maps import scales, style
from shakeloss.products.maps.labels import Labeller
from shakeloss.products.maps.layers import Layer, grade_remarks
from shakeloss.products.maps.overlay import scale_bar, stamps
from shakeloss.products.maps.sheet import Page
from shakeloss.products.maps.view import KM_PER_DEGREE, View, view_around
from shakeloss.products.results import Results
from shakeloss.products.text import Text

# In a wider view a building is a speck, so the map keeps to the worst one's surroundings.
_WIDEST_KM, _NARROWEST_KM = 4.0, 0.3
_OVERSAMPLING = 2
_NAMED = 10
_GROUND = style.PAPER


def has_building_map(results: Results) -> bool:
    return len(results.footprints) > 0 and bool(results.footprints["damage_index"].notna().any())


def draw_buildings(results: Results, text: Text) -> tuple[Layer, Image.Image]:
    table = results.footprints.assign(
        shape=shapely.from_wkt(results.footprints["outline"].to_numpy(object))
    )
    centres = shapely.get_coordinates(shapely.centroid(table["shape"]))
    near = _near_the_worst(centres)
    corners = shapely.get_coordinates(table["shape"][near])
    view = view_around(corners[:, 0], corners[:, 1], margin_km=0.04, least_km=_NARROWEST_KM)
    points = view.pixels(*centres.T)
    visible = ((points >= 0) & (points < view.size)).all(axis=1)
    table, points = table[visible], points[visible]

    layer = _layer(results, table, text)
    picture = _footprints(table, view, layer)
    labeller = Labeller(picture, view, points[:0])
    labeller.taken += [*stamps(picture, results.summary, text), scale_bar(picture, view)]
    # Below the scale's first step, the order is noise.
    worst = table[table["damage_index"] >= layer.scale.bounds[0]].head(_NAMED)
    for row, (x, y) in zip(worst.to_dict("records"), points, strict=False):
        words = style.shortened(f"{row['row']} {row['name']}".strip(), 18, 240)
        half = style.font(18).getlength(words) / 2 + 14
        around = [(x + half, y), (x - half, y), (x, y - 24), (x, y + 24)]
        labeller.label(words, 18, around, bold=True)
        place = (x - 3, y - 3, x + 3, y + 3)
        ImageDraw.Draw(picture).ellipse(place, style.INK, style.PAPER)
    page, _ = Page(results, view, text).compose(layer, picture)
    return layer, page.convert("RGB")


def _near_the_worst(centres: np.ndarray) -> np.ndarray:
    km = (centres - centres[0]) * KM_PER_DEGREE * (math.cos(math.radians(centres[0, 1])), 1)
    reach = math.inf if np.ptp(km, axis=0).max() <= _WIDEST_KM else _WIDEST_KM / 2
    return np.abs(km).max(axis=1) <= reach


def _layer(results: Results, shown: pd.DataFrame, text: Text) -> Layer:
    scale, assumed = scales.DAMAGE_INDEX, results.summary.get("exposure", {})
    screened = int((shown["basis"] == "screening").sum())
    notes = [text("map.note.damage_index")] if screened else []
    counts = {
        "shown": f"{len(shown):,}",
        "count": f"{len(results.buildings):,}",
        "unassessed": f"{shown['damage_index'].isna().sum():,}",
    }
    notes.append(text("map.note.buildings", **counts))
    if (shown["damage_index"] >= scale.bounds[0]).any():
        notes.append(text("map.note.building_ranks"))
    if assumed.get("storeys_from_height"):
        notes.append(text("map.note.storeys_from_height", count=assumed["storeys_from_height"]))
    if assumed.get("design_from_table"):
        notes.append(text("map.note.design_from_table"))
    return Layer(
        name="buildings",
        title=text("map.title.buildings" if screened else "map.title.calibrated_buildings"),
        values=shown["damage_index"].to_numpy(float),
        scale=scale,
        legend_title=text("map.legend.damage_index"),
        labels=scale.labels(),
        remarks=grade_remarks(text),
        notes=notes,
    )


def _footprints(table: pd.DataFrame, view: View, layer: Layer) -> Image.Image:
    """The worst are drawn last, so that nothing covers them."""
    width, height = view.size
    image = Image.new("RGBA", (_OVERSAMPLING * width, _OVERSAMPLING * height), _GROUND)
    draw = ImageDraw.Draw(image)
    shapes = shapely.transform(
        table["shape"].to_numpy(), lambda points: _OVERSAMPLING * view.pixels(*points.T)
    )
    colours = [*layer.scale.colours, style.NO_ESTIMATE]
    for shape, level in zip(shapes[::-1], layer.scale.classify(layer.values)[::-1], strict=True):
        for part in shapely.get_parts(shape):
            rings = [(part.exterior, colours[level]), *((hole, _GROUND) for hole in part.interiors)]
            for ring, colour in rings:
                draw.polygon(list(ring.coords), colour, style.INK)
    return image.reduce(_OVERSAMPLING)
