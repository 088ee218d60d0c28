"""Shaking in every cell of the grid, for readers that allow no gaps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy import ndimage

from shakeloss.errors import InputError
from shakeloss.event import Event
from shakeloss.field import chao2020
from shakeloss.field.places import DEFAULT_VS30, Terrain
from shakeloss.field.projection import LocalFrame
from shakeloss.motion.record import Site
from shakeloss.products.exports.edition import Edition
from shakeloss.products.summary import model_source
from shakeloss.units import Booleans, Floats

# Each field, and the ground-motion model's name for it.
MEASURES: dict[str, str | float] = {
    "pga_gal": "pga",
    "pgv_cm_s": "pgv",
    "psa_0.3s_gal": 0.3,
    "psa_1s_gal": 1.0,
    "psa_3s_gal": 3.0,
}
_POINTS_AT_ONCE = 2000


@dataclass(frozen=True, eq=False)
class CompleteGrid:
    """Flat arrays in the order of `Grid.centres`. `filled` marks the cells that were not mapped."""

    median: dict[str, Floats]
    ln_sigma: dict[str, Floats]
    vs30: Floats
    filled: Booleans


def complete_grid(edition: Edition) -> CompleteGrid:
    """A gap takes the nearest mapped cell's shaking, scaled as the model changes between the two.

    Its deviation is at least that of the model alone.
    """
    median, ln_sigma = (
        {name: edition.fields[name + ending].to_numpy().astype(float).ravel() for name in MEASURES}
        for ending in ("", "_ln_sigma")
    )
    filled = ~np.all([values > 0 for values in (*median.values(), *ln_sigma.values())], axis=0)
    if filled.all():
        raise InputError(f"{edition.folder / 'fields.nc'}: has no shaking; replay the event again")
    shape, (longitude, latitude) = edition.grid.shape, edition.grid.centres()
    vs30 = np.full(len(filled), np.nan)
    vs30[~filled] = _mapped_vs30(edition, longitude, latitude, ~filled)
    if filled.any():
        indices = ndimage.distance_transform_edt(
            filled.reshape(shape), return_distances=False, return_indices=True
        )
        nearest = np.ravel_multi_index(tuple(indices), shape).ravel()[filled]
        vs30[filled] = vs30[nearest]
        shore, shore_of_gap = np.unique(nearest, return_inverse=True)
        summary = edition.summary
        source = model_source(summary)
        here_km = _distance_km(summary, source, longitude[filled], latitude[filled])
        there_km = _distance_km(summary, source, longitude[shore], latitude[shore])[shore_of_gap]
        for name, measure in MEASURES.items():
            here, there = (
                chao2020.ln_median(measure, source, km, vs30[filled]) for km in (here_km, there_km)
            )
            median[name][filled] = median[name][nearest] * np.exp(here - there)
            model_sigma = math.hypot(*chao2020.standard_deviations(measure, source))
            ln_sigma[name][filled] = np.maximum(ln_sigma[name][nearest], model_sigma)
    return CompleteGrid(median, ln_sigma, vs30, filled)


def _mapped_vs30(edition: Edition, longitude: Floats, latitude: Floats, cells: Booleans) -> Floats:
    if "vs30_m_s" in edition.fields:
        stored = edition.fields["vs30_m_s"].to_numpy().ravel()[cells]
        return np.nan_to_num(stored, nan=DEFAULT_VS30)
    # Early versions did not publish it, but it follows from their stations.
    rows = edition.table("stations")[["longitude", "latitude", "vs30_m_s"]].to_numpy(float).tolist()
    terrain = Terrain(Event.restored(edition.summary["event"]), sites=[Site(*row) for row in rows])
    return terrain.at(longitude[cells], latitude[cells]).vs30


def _distance_km(
    summary: Mapping[str, Any], source: chao2020.Source, longitude: Floats, latitude: Floats
) -> Floats:
    """Roughly, since a summary has the rupture only as seen from above."""
    event = summary["event"]
    frame = LocalFrame(event["longitude"], event["latitude"])
    places = frame.to_km(longitude, latitude)
    if not summary["rupture"]:
        return np.hypot(np.linalg.norm(places, axis=1), event["depth_km"])
    outlines = [frame.to_km(*np.array(each).T) for each in summary["rupture"]["outlines"]]
    seen = shapely.union_all(shapely.make_valid([shapely.Polygon(each) for each in outlines]))
    blocks = np.array_split(places, len(places) // _POINTS_AT_ONCE + 1)
    across = np.concatenate([shapely.distance(seen, shapely.points(block)) for block in blocks])
    return np.hypot(across, source.top_depth_km)
