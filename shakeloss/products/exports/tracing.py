"""The contour lines that both the GeoJSON and the GeoPackage hold."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
import xarray as xr
from contourpy import contour_generator

from shakeloss.products.exports.quantities import Quantity, intensity_number
from shakeloss.products.exports.shapes import cut_at_antimeridian

Contours = tuple[pd.DataFrame, list[shapely.MultiLineString]]

DECIMALS = 5
_COLUMNS = ["quantity", "value", "units", "label", "description"]


def contour_lines(fields: xr.Dataset, quantities: Sequence[Quantity]) -> Contours:
    """A row and a shape for each level that a quantity crosses."""
    rows, shapes = [], []
    longitude, latitude = fields["longitude"].to_numpy(), fields["latitude"].to_numpy()
    labels = fields["intensity"].attrs["labels"].split()
    label_of = {intensity_number(label): label for label in labels}
    for quantity in (each for each in quantities if each.levels):
        is_stepped = quantity.name == "intensity"
        # The edge of an intensity lies half-way between the cells on either side of it.
        values = fields["intensity"].to_numpy() if is_stepped else quantity.values
        tracer = contour_generator(longitude, latitude, np.ma.masked_invalid(values))
        for below, level in enumerate(quantity.levels):
            traced = tracer.lines(below + 0.5 if is_stepped else level)
            if lines := [np.round(np.asarray(line), DECIMALS) for line in traced]:
                label = label_of[level] if is_stepped else f"{level:g}"
                rows.append((quantity.name, level, quantity.units, label, quantity.description))
                shapes.append(cut_at_antimeridian(shapely.MultiLineString(lines)))
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"value": float}), shapes
