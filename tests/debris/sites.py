"""Small grids and assets whose losses can be worked out by hand."""

import json
from unittest.mock import patch

import numpy as np
import rasterio
import shapely
import shapely.geometry

import shakeloss

WEST, NORTH, CELL = 234_000.0, 2_616_000.0, 10.0
FOOT = 0.3048


def tif(path, values, *, crs="EPSG:3826", west=WEST, north=NORTH, cell=CELL, unit=None):
    values = np.atleast_2d(np.asarray(values, float))
    with rasterio.open(
        path, "w", "GTiff", *values.shape[::-1], 1, crs,
        rasterio.Affine(cell, 0, west, 0, -cell, north), "float64", -9999,
    ) as grid:  # fmt: skip
        grid.write(np.nan_to_num(values, nan=-9999), 1)
        if unit:
            grid.units = (unit,)
    return path


def on_site(wkt):
    """From metres east and south of the grid's corner."""
    return shapely.transform(shapely.from_wkt(wkt), lambda p: p * (1, -1) + (WEST, NORTH))


def box(west, north, east, south):
    return on_site(shapely.box(west, north, east, south).wkt)


def geojson(path, *assets, crs="EPSG:3826"):
    features = [
        {
            "type": "Feature",
            "geometry": shape and shapely.geometry.mapping(shape),
            "properties": own,
        }
        for shape, own in assets
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    path.write_text(json.dumps({"type": "FeatureCollection", **system, "features": features}))
    return path


def house(name, **own):
    return {"id": name, "model": "rc-depth", "value": 1000} | own


class _Unpublished(Exception):
    pass


class Found:
    """The study that `debris_risk` would publish, less its charts."""

    def __init__(self, *study, **options):
        with (
            patch("shakeloss.api.debris_risk.publish_study", side_effect=_Unpublished) as publish,
            patch("shakeloss.products.debris.study.charts", return_value=[]),
        ):
            try:
                shakeloss.debris_risk(*study, **options)
            except _Unpublished:
                self.study = publish.call_args.args[0]
        self.results = self.study.results
        self.tables = {table.name: table.rows for table in self.study.tables}
        self.assets = self.tables["assets"].set_index("id")
        self.events = self.tables["events"]
        self.hits = self.tables["asset_events"].set_index("id")
        self.notices = {n.code.removeprefix("debris_"): n.english for n in self.study.notices}
