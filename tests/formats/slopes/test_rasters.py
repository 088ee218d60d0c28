import math
import warnings
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import rasterio
from rasterio.transform import Affine

from shakeloss.errors import InputError
from shakeloss.formats.map_grids import System, to_degrees
from shakeloss.formats.rasters import (
    aligned,
    cell_sizes_m,
    declared_unit,
    read_flo2d_run,
    read_raster,
)

VALUES = np.arange(6.0).reshape(2, 3)
TM2 = Affine(5, 0, 268_000, 0, -5, 2_658_000)
HEADER = "ncols 3\nnrows 2\nxllcorner 268000\nyllcorner 2657990\ncellsize 5\nNODATA_value -1\n"
ASCII = HEADER + "0 1 2\n3 4 5\n"


@pytest.fixture
def tiff(tmp_path):
    def write(values=VALUES, transform=TM2, crs="EPSG:3826", nodata=None, **settings):
        bands = values.reshape(-1, *values.shape[-2:])
        count, rows, columns = bands.shape
        path = tmp_path / "grid.tif"
        with (
            warnings.catch_warnings(action="ignore"),
            rasterio.open(
                path, "w", "GTiff", columns, rows, count, crs, transform, bands.dtype, nodata
            ) as out,
        ):
            out.write(bands)
            for name, value in settings.items():
                setattr(out, name, [value])
        return path

    return write


@pytest.fixture
def text(tmp_path):
    def write(content, name="grid.asc"):
        (tmp_path / name).write_text(content)
        return tmp_path / name

    return write


def centre(frame):
    x, y = frame.centres()
    return pyproj.Transformer.from_crs(frame.crs, 4326, always_xy=True).transform(
        x.mean(), y.mean()
    )


def flo2d(*values, more=""):
    places = [(268_005, 2_658_015), (268_005, 2_658_005), (268_015, 2_658_005)]
    rows = enumerate(zip(places, values, strict=False), 1)
    return "".join(f"{n:6} {x:12.2f} {y:12.2f} {v:10.4f}{more}\n" for n, ((x, y), v) in rows)


def test_lushan_is_placed_in_nantou(real_data):
    raster, notices = read_raster(real_data / "slopes" / "lushan-dem-5m.tif")
    assert centre(raster.frame) == pytest.approx((121.18, 24.03), abs=0.005)
    assert (pyproj.CRS(raster.frame.crs).to_epsg(), notices) == (3826, [])
    assert (raster.frame.shape, np.nanmin(raster.values)) == ((1025, 1337), 1002.5)


def test_a_real_ascii_grid_is_read_as_gdal_reads_it(real_data):
    path = real_data / "slopes" / "trigrs" / "inputs" / "slope.asc"
    raster, _ = read_raster(path)
    with rasterio.open(path) as expected:
        assert raster.frame.bounds == tuple(expected.bounds)
        np.testing.assert_allclose(raster.values, expected.read(1), rtol=1e-6)


def test_a_real_run_in_feet(real_data):
    depth, speed, notices = read_flo2d_run(real_data / "slopes" / "flo2d" / "workshop-run.zip")
    assert (depth.frame.cell_width, depth.frame.unit_m, depth.frame.crs) == (30, 0.3048, None)
    assert np.isfinite(depth.values).sum() == np.isfinite(speed.values).sum() > 50_000
    assert np.nanmax(depth.values) > np.nanmedian(depth.values) > 0
    assert [each.code for each in notices] == ["grid_unplaced_feet", "grid_water_run"]


@pytest.mark.parametrize(
    ("values", "transform"),
    [
        (VALUES[::-1], Affine(5, 0, 268_000, 0, 5, 2_657_990)),
        (VALUES[:, ::-1], Affine(-5, 0, 268_015, 0, -5, 2_658_000)),
    ],
)
def test_a_flipped_grid_is_turned_north_up(tiff, values, transform):
    raster, _ = read_raster(tiff(values, transform))
    assert raster.frame.bounds == (268_000, 2_657_990, 268_015, 2_658_000)
    assert raster.values.tolist() == VALUES.tolist()


@pytest.mark.parametrize("code", [-9999, -32768, -3.4e38, math.inf])
def test_undeclared_no_data(tiff, code):
    raster, notices = read_raster(tiff(np.array([[code, 2]], "float32")))
    np.testing.assert_equal(raster.values, [[np.nan, 2]])
    assert [each.code for each in notices] == ["grid_no_data"]


@pytest.mark.parametrize("nodata", [None, -32768])
def test_scale_and_offset_spare_no_data(tiff, nodata):
    path = tiff(np.array([[-32768, 20]], "int16"), nodata=nodata, scales=0.5, offsets=100)
    np.testing.assert_equal(read_raster(path)[0].values, [[np.nan, 110]])


def test_declared_units(tiff, text):
    for unit, expected in (("metre", "m"), ("m/s", "m"), ("US survey foot", "ft"), ("", None)):
        assert declared_unit(tiff(units=unit)) == expected
    assert declared_unit(text(ASCII)) is None
    with pytest.raises(InputError, match="in cm"):
        declared_unit(tiff(units="cm"))


@pytest.mark.parametrize(
    ("grid", "options", "cause"),
    [
        ({"transform": Affine(4, 3, 268_000, 3, -4, 2_658_000)}, {}, "rotated"),
        ({"values": np.ones((3, 2, 2))}, {}, "3 bands"),
        ({"transform": None, "crs": None}, {}, "no coordinates"),
        ({"values": VALUES * np.nan}, {}, "every cell"),
        ({"crs": "EPSG:4326"}, {}, "not a place"),
        ({"transform": Affine(1e-4, 0, 121, 0, -1e-4, 24)}, {}, "not a place"),
        ({}, {"crs": "TWD67"}, "but --crs says TWD67"),
        ({"crs": None}, {"crs": "nowhere"}, "--crs 'nowhere'"),
    ],
)
def test_refused_geotiffs(tiff, grid, options, cause):
    with pytest.raises(InputError, match=cause):
        read_raster(tiff(**grid), **options)


def test_a_truncated_geotiff(tiff):
    path = tiff(np.ones((100, 100)))
    path.write_bytes(path.read_bytes()[:30_000])
    with pytest.raises(InputError, match="cut short"):
        read_raster(path)


def test_a_huge_geotiff_is_refused_unread(tmp_path):
    path, side = tmp_path / "huge.tif", 100_000
    options = {"transform": TM2, "dtype": "uint8", "tiled": True, "sparse_ok": True}
    rasterio.open(path, "w", "GTiff", side, side, 1, **options).close()
    with pytest.raises(InputError, match="over the limit"):
        read_raster(path)


def test_only_local_files_of_known_kinds_are_opened(tiff, text):
    path = tiff()
    virtual = '<VRTDataset rasterXSize="3" rasterYSize="2"><VRTRasterBand/></VRTDataset>'
    with pytest.raises(InputError, match="not a GeoTIFF"):
        read_raster(text(virtual, "virtual.tif"))
    with rasterio.MemoryFile(path.read_bytes()) as held, pytest.raises(InputError, match="exist"):
        read_raster(held.name)
    text(virtual, "grid.tif.msk")
    with pytest.raises(InputError, match="mask"):
        read_raster(path)


@pytest.mark.parametrize(
    "content",
    [
        ASCII.upper().replace("\n", "\r\n"),
        HEADER + "0,0 1,0\n2,0 3,0\n4,0 5,0",
        ASCII.replace("corner 268000", "center 268002.5").replace("rner 2657990", "_"),
    ],
)
def test_ascii_forms(text, content):
    raster, notices = read_raster(text(content.replace("yllco_", "yllcenter 2657992.5")))
    assert (raster.values.tolist(), raster.frame.crs) == (VALUES.tolist(), None)
    assert raster.frame.bounds == (268_000, 2_657_990, 268_015, 2_658_000)
    assert "--crs EPSG:3826" in notices[0].english


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (ASCII[:-3], "cut short"),
        (ASCII.replace("4 5", "x 5"), "line 8 has 'x'"),
        (HEADER + "0 1\n2 3 4 5\n", "line 7 has 2"),
        (ASCII.replace("cellsize 5\n", ""), "no cellsize"),
        (ASCII.replace("ncols 3", "ncols 90000000"), "over the limit"),
        (flo2d(1, 2, 3)[:-4], "cut short"),
        (flo2d(1, 2, 3).replace("2.0000", "******"), "line 2"),
        (flo2d(1, 2, 3) * 2, "twice"),
        (flo2d(1, 2, 3).replace("268015", "268030"), "square grid"),
    ],
)
def test_refused_text_grids(text, content, cause):
    with pytest.raises(InputError, match=cause):
        read_raster(text(content))


def test_twd67_lands_where_a_table_of_assets_does(text, tiff):
    expected = np.ravel(to_degrees(*np.array([[268_007.5], [2_657_995]]), System("TWD67", 121)))
    named = read_raster(text(ASCII), crs="TWD67")[0].frame
    text(pyproj.CRS(3828).to_wkt("WKT1_ESRI"), "GRID.PRJ")
    for path in (text(ASCII), tiff(crs="EPSG:3828")):
        assert centre(read_raster(path)[0].frame) == pytest.approx(expected, abs=1e-6)
    with rasterio.open(tiff(crs=named.crs)) as written:
        saved = replace(named, crs=written.crs.to_wkt())
    assert centre(saved) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("crs", [None, "EPSG:4326"])
def test_degrees_are_not_metres(tiff, crs):
    path = tiff(transform=Affine(1 / 3600, 0, 121, 0, -1 / 3600, 24), crs=crs)
    frame = read_raster(path, coordinate_unit="m")[0].frame
    widths, height = cell_sizes_m(frame)
    assert (frame.unit_m, frame.crs is None) == (None, crs is None)
    # At 24° a degree of longitude is 101.75 km, and one of latitude 110.76 km.
    assert (widths[0], height) == pytest.approx((101_750 / 3600, 110_760 / 3600), rel=2e-4)


def test_cell_sizes_in_mercator_and_feet(tiff, text):
    path = tiff(transform=Affine(10, 0, 13_469_658, 0, -10, 2_753_408), crs="EPSG:3857")
    widths, height = cell_sizes_m(read_raster(path)[0].frame)
    assert (widths[0], height) == pytest.approx([10 * math.cos(math.radians(24))] * 2, rel=0.006)
    assert cell_sizes_m(read_raster(text(ASCII), coordinate_unit="ft")[0].frame)[1] == 1.524


@pytest.mark.parametrize("east", range(-2, 3))
@pytest.mark.parametrize("south", range(-1, 2))
def test_aligned_keeps_each_value_in_its_place(tiff, east, south):
    raster, _ = read_raster(tiff())
    frame = replace(raster.frame, west=268_000 + 5 * east, north=2_658_000 - 5 * south, rows=3)
    expected = np.pad(VALUES, 3, constant_values=np.nan)[3 + south : 6 + south, 3 + east : 6 + east]
    np.testing.assert_equal(aligned(raster, frame, "zones", "the DEM"), expected)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"west": 268_002.5}, "0.50 of a cell.*gdalwarp"),
        ({"cell_width": 10}, "are 10 × 5"),
        ({"west": 0}, "does not overlap"),
        ({"crs": pyproj.CRS(3825).to_wkt()}, "zone 119"),
    ],
)
def test_grids_that_do_not_align(tiff, change, cause):
    raster, _ = read_raster(tiff())
    with pytest.raises(InputError, match=cause):
        aligned(raster, replace(raster.frame, **change), "zones", "the DEM")


def test_flo2d_dry_is_zero_and_outside_is_missing(text):
    raster, notices = read_raster(text(flo2d(1, 0, 3, more=" 9.9"), "DEPTH.OUT"), crs="3826")
    np.testing.assert_equal(raster.values, [[1, np.nan], [0, 3]])
    assert raster.frame.bounds == (268_000, 2_658_000, 268_020, 2_658_020)
    assert [each.code for each in notices] == ["grid_more_columns"]


@pytest.mark.parametrize(("metric", "unit", "metres"), [(1, "m", 1), (0, "ft", 0.3048)])
def test_a_run_is_converted_by_its_control_file(text, tmp_path, metric, unit, metres):
    depths = text(flo2d(1, 0, 3), "DEPTH.OUT")
    text(flo2d(2, 0, 4), "velfp.out")
    text(flo2d(7), "VELOC.OUT")
    with pytest.raises(InputError, match=r"no CONT\.DAT"):
        read_flo2d_run(tmp_path)
    text(f"10 0.1 2 {metric} 0\n0 0 0 0 0\n0 0 0 1 0 0 0\n", "CONT.DAT")
    depth, speed, notices = read_flo2d_run(tmp_path)
    np.testing.assert_allclose(depth.values / metres, [[1, np.nan], [0, 3]])
    np.testing.assert_allclose(speed.values / metres, [[7, np.nan], [0, 4]])
    assert (declared_unit(depths), depth.frame.unit_m, len(notices)) == (unit, metres, 1)
    if unit == "ft":
        with pytest.raises(InputError, match="is in ft"):
            read_flo2d_run(tmp_path, crs="EPSG:3826")
    text(flo2d(2, 0), "velfp.out")
    with pytest.raises(InputError, match="cut short"):
        read_flo2d_run(tmp_path)
