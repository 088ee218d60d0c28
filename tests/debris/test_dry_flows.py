"""A flow that does no harm, exported with its zeros as no-data."""

import numpy as np
import pytest
from pytest import approx

from shakeloss import InputError
from shakeloss.formats.rasters import read_raster
from tests.debris.sites import Found, box, geojson, house, tif

NAN = np.nan


def study(folder, depth, **options):
    flows = {
        2: [tif("d2.tif", depth), tif("v2.tif", [[NAN]])],
        10: [tif("d10.tif", [[2]]), tif("v10.tif", [[3]])],
    }
    assets = geojson(folder / "a.json", (box(1, 1, 9, 9), house("h", people=4, use="home")))
    return Found(flows=flows, assets=assets, unit="m", **options)


@pytest.mark.parametrize(("depth", "stated"), [(NAN, "dry"), (0, None)])
def test_a_dry_flow_starts_the_curve(tmp_path, depth, stated):
    found = study(tmp_path, [[depth]], no_data=stated)
    # From nothing at a chance of 0.5, to 400 and 3 deaths at 0.1.
    assert (found.results["annual_loss"], found.results["annual_deaths"]) == approx((80, 0.6))
    assert found.results["streams"][0]["leaves_out"] == ""


@pytest.mark.parametrize(
    ("depth", "stated", "message"),
    [
        (NAN, None, r"d2.tif: every cell is no-data.*\(--no-data\) as dry"),
        (NAN, "unknown", r"d2.tif: every cell is no-data.*\(--no-data\) as dry"),
        (1, "dry", "v2.tif: every cell is no-data, though d2.tif is wet"),
    ],
)
def test_a_blank_grid_is_otherwise_refused(tmp_path, depth, stated, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, [[depth]], no_data=stated)


def test_a_blank_dem_is_refused():
    with pytest.raises(InputError, match=r"every cell is no-data; check the export$"):
        read_raster(tif("dem.tif", [[NAN]]))
