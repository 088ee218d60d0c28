"""Each export is read back, by GDAL or a plain parser, and compared with the version's files."""

import csv
import io
import json
import math
import shutil
import zipfile
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageColor

import shakeloss
from shakeloss.products.exports.csv import as_text
from shakeloss.products.exports.mercalli import mercalli
from shakeloss.products.maps.scales import PGA_GAL
from tests.exported import FOOTPRINT, FORMULA, MARKUP, across_the_antimeridian, in_taiwan

KML = {"": "http://www.opengis.net/kml/2.2"}
SHAKEMAP = {"": "http://earthquake.usgs.gov/eqcenter/shakemap"}
INTENSITIES = {"5-": 5, "5+": 5.5, "6-": 6, "6+": 6.5} | {str(n): n for n in range(8)}
PERCENT_G = {"PGA": "pga_gal", "PSA03": "psa_0.3s_gal", "PSA10": "psa_1s_gal"}
PERCENT_G["PSA30"] = "psa_3s_gal"


@pytest.fixture(scope="module")
def taiwan(tmp_path_factory):
    return in_taiwan(tmp_path_factory.mktemp("taiwan"))


@pytest.fixture(scope="module")
def fiji(tmp_path_factory):
    return across_the_antimeridian(tmp_path_factory.mktemp("fiji"))


@pytest.fixture(params=["taiwan", "fiji"])
def each(request):
    return request.getfixturevalue(request.param)


def vectors(path, layer=None):
    meta, _, shapes, columns = pyogrio.raw.read(path, layer=layer)
    assert meta["crs"] == "EPSG:4326"
    return dict(zip(meta["fields"], columns, strict=True)), shapely.from_wkb(shapes)


def at(variable, longitude, latitude, method="nearest"):
    west = float(variable["longitude"][0]) - 1
    where = {"longitude": (np.array(longitude) - west) % 360 + west, "latitude": latitude}
    where = {axis: xr.DataArray(np.atleast_1d(values)) for axis, values in where.items()}
    return (variable.sel(where, method=method) if method else variable.interp(where)).values


def test_every_raster_has_the_published_value_at_each_cell(each):
    fields, closure = each.fields, each.fields["downtime_days"].sel(stage="quake_to_use")
    levels = [INTENSITIES[label] for label in fields["intensity"].attrs["labels"].split()]
    shaking = [*PERCENT_G.values(), "pgv_cm_s", "sd_rc2_cm", "sd_rc3_cm"]
    shaking += ["sd_0.6s_cm"] if each.marks else []
    expected = {name + end: fields[name + end] for name in shaking for end in ("", "_ln_sigma")}
    expected |= {
        "intensity": np.interp(fields["intensity"], range(len(levels)), levels),
        "recovery_time": closure.sel(downtime_model="report"),
        "recovery_time_survey": closure.sel(downtime_model="survey"),
        "recovery_pga_range": fields["downtime_pga_range"],
    }
    for layer in fields["damage_index"]:
        expected[f"damage_index_{layer.index_type.item()}"] = layer
    for layer in (state for kind in fields["damage_probability"] for state in kind):
        expected[f"damage_{layer.building_type.item()}_{layer.damage_state.item()}"] = layer
    for layer in fields.get("damage_range", ()):
        expected[f"damage_{layer.building_type.item()}_range"] = layer
    assert {path.stem for path in each.folder.glob("*.tif")} == set(expected)

    longitude, latitude = np.meshgrid(fields["longitude"], fields["latitude"])
    for name, values in expected.items():
        with rasterio.open(each.folder / f"{name}.tif") as raster:
            west, _, _, north = raster.bounds
            columns, rows = (longitude - west) / raster.res[0], (north - latitude) / raster.res[1]
            np.testing.assert_allclose([columns % 1, rows % 1], 0.5, atol=1e-6)
            np.testing.assert_array_equal(
                raster.read(1)[rows.astype(int), columns.astype(int)], values
            )
            assert raster.crs.to_epsg() == 4326 and math.isnan(raster.nodata)
            assert raster.tags(ns="IMAGE_STRUCTURE")["LAYOUT"] == "COG"
            assert raster.descriptions[0].startswith(each.marks)
            assert raster.descriptions[0].endswith("(test, version 1)")
            unit = {"pga_gal": "gal", "pgv_cm_s": "cm/s", "recovery_time_survey": "days"}.get(name)
            assert raster.units[0] == unit or (not unit and raster.units[0])


@pytest.mark.parametrize("name", ["areas", "stations", "schools", "buildings"])
def test_the_geopackage_holds_each_table_in_its_place(each, name):
    published = each.table(name).drop(columns="scenario")
    columns, shapes = vectors(each.folder / "layers.gpkg", name)
    assert list(columns) == [*published, "event_id", "version", "marks"]
    assert columns["marks"].tolist() == [each.marks] * len(published)
    assert columns["pga_gal"].dtype == float
    for column, cells in published.items():
        if columns[column].dtype.kind in "fi":
            np.testing.assert_array_equal(columns[column], cells.replace("", "nan").astype(float))
        elif columns[column].dtype.kind == "b":
            assert columns[column].tolist() == (cells == "true").tolist()
        else:
            assert columns[column].tolist() == cells.replace(f"'{FORMULA}", FORMULA).tolist()
    located = np.isfinite(columns["longitude"])
    assert shapely.is_missing(shapes).tolist() == (~located).tolist()
    longitude = np.where(columns["longitude"] < -180, 360, 0) + columns["longitude"]
    assert shapely.intersects_xy(shapes, longitude, columns["latitude"])[located].all()


def test_areas_footprints_and_the_epicentre_are_where_they_are_on_earth(taiwan):
    columns, shapes = vectors(path := taiwan.folder / "layers.gpkg", "areas")
    taipei_101 = shapely.contains_xy(shapes, 121.5645, 25.0339)
    assert columns["name_zh"][taipei_101].tolist() == ["臺北市", "信義區", "西村里"]
    columns, (outline,) = vectors(path, "footprints")
    assert outline.equals(shapely.Polygon(FOOTPRINT)) and columns["name"] == [MARKUP]
    assert vectors(path, "epicentre")[1] == [shapely.Point(120.8, 23.8)]


def test_own_areas_and_a_rupture_are_cut_at_the_antimeridian(fiji):
    columns, (area,) = vectors(fiji.folder / "layers.gpkg", "areas")
    assert columns["code"] == ["01"] and area.area == pytest.approx(0.8 * 0.6, rel=1e-3)
    assert shapely.contains_xy(area, [179.8, -179.8, 0], -17).tolist() == [True, True, False]
    columns, (trace, outline) = vectors(fiji.folder / "layers.gpkg", "rupture")
    assert columns["part"].tolist() == ["trace", "outline"]
    assert sorted(np.round(shapely.bounds(trace.geoms), 6).tolist()) == [
        [-180, -17, -179.8, -17],
        [179.9, -17, 180, -17],
    ]
    assert outline.length == pytest.approx(0.8)


@pytest.mark.parametrize("where", [("contours.geojson", None), ("layers.gpkg", "contours")])
def test_contours_lie_on_their_values(each, where):
    columns, shapes = vectors(each.folder / where[0], where[1])
    assert set(columns["marks"]) == {each.marks}
    assert {"intensity", "pga_gal", "pgv_cm_s", "damage_rc3_slight"} <= set(columns["quantity"])
    assert np.abs(shapely.get_coordinates(shapes)).max() <= 180
    assert shapely.length(shapely.envelope(shapely.get_parts(shapes))).max() < 20
    pga = columns["quantity"] == "pga_gal"
    for level, shape in zip(columns["value"][pga], shapes[pga], strict=True):
        found = at(each.fields["pga_gal"], *shapely.get_coordinates(shape).T, method=None)
        assert np.nanmedian(np.abs(found / level - 1)) < 1e-3
    if each.marks:
        assert {-180, 180} <= set(shapely.get_coordinates(shapes)[:, 0])

    labels, row = each.fields["intensity"].attrs["labels"].split(), columns["label"] == "5-"
    edge = at(each.fields["intensity"], *shapely.get_coordinates(shapes[row]).T, method=None)
    assert np.nanmedian(edge) == pytest.approx(labels.index("5-") - 0.5, abs=0.01)


def test_a_kmz_overlay_has_the_colour_of_each_cell(each):
    with zipfile.ZipFile(each.folder / "maps.kmz") as kmz:
        document = ElementTree.fromstring(kmz.read(kmz.namelist()[0]))[0]
        assert {href.text for href in document.iterfind(".//href", KML)} == set(kmz.namelist()[1:])
        overlay = document.find(".//GroundOverlay[name='pga']", KML)
        picture = Image.open(io.BytesIO(kmz.read(overlay.findtext("Icon/href", None, KML))))
    assert document.findtext("name", None, KML).startswith(each.marks)
    north, south, east, west = (float(side.text) for side in overlay.find("LatLonBox", KML))
    assert -180 <= west <= 180
    longitude, latitude = np.meshgrid(each.fields["longitude"], each.fields["latitude"])
    rows = ((north - latitude) / (north - south) * picture.height).astype(int)
    columns = ((longitude - west) % 360 / (east - west) * picture.width).astype(int)
    pixels, pga = np.array(picture.convert("RGBA"))[rows, columns], each.fields["pga_gal"].values
    colours = np.array([ImageColor.getrgb(colour) for colour in PGA_GAL.colours])
    land = np.isfinite(pga)
    assert np.array_equal(pixels[..., 3] > 0, land)
    assert np.array_equal(pixels[land][:, :3], colours[np.digitize(pga[land], PGA_GAL.bounds)])


def test_gdal_finds_the_stations_and_source_in_a_kmz(taiwan, fiji):
    columns, points = vectors(taiwan.folder / "maps.kmz", "Station used (4)")
    row = columns["Name"].tolist().index("<i>NO PGV")
    assert points[row].coords[0][:2] == (120.9, 23.7)
    name, *facts = columns["description"][row].split("<br>")
    assert "<" not in name and unescape(name) == "<i>NO PGV"
    assert facts == ["PGA 400 gal"]
    _, (epicentre, trace, _) = vectors(fiji.folder / "maps.kmz", "震源")
    assert epicentre.coords[0][:2] == (-179.95, -17)
    assert trace.length == pytest.approx(0.3)


@pytest.mark.parametrize("name", ["areas", "stations", "schools", "buildings"])
def test_a_spreadsheet_has_the_published_cells(each, name):
    data, published = (each.folder / f"{name}.csv").read_bytes(), each.table(name)
    assert data.startswith(b"\xef\xbb\xbf")
    header, *rows = csv.reader(io.StringIO(data[3:].decode(), newline=""))
    assert header == [*published, "event_id", "version", "marks"]
    assert [[cell.removesuffix("\t") for cell in row] for row in rows] == [
        [*row, "test", "1", each.marks] for row in published.to_numpy().tolist()
    ]
    for column, cells in zip(header, zip(*rows, strict=True), strict=False):
        if column in ("code", "intensity"):
            assert all(cell.endswith("\t") for cell in cells if cell)
        if column in ("latitude", "pga_gal"):
            assert "\t" not in "".join(cells)


@pytest.mark.parametrize(
    "cell", ["007", "5-", "6+", "3-4", "1E5", "MAR1", "true", "9月21日", "(1)"]
)
def test_text_that_excel_would_convert_is_kept(cell):
    assert as_text(cell) == f"{cell}\t"


@given(st.text("=+-@;'\t\r 1a臺＝"))
def test_no_cell_is_a_formula(cell):
    guarded = as_text(cell)
    assert not guarded.lstrip().startswith(tuple("=+-@＝"))
    assert not any(part.startswith(tuple("=+-@")) for part in guarded.split(";"))
    assert guarded.replace("'", "").rstrip("\t") == cell.replace("'", "").rstrip("\t")


def shakemap_grid(path):
    root = ElementTree.parse(path).getroot()
    fields = sorted(root.findall("grid_field", SHAKEMAP), key=lambda f: int(f.get("index")))
    rows = [line.split(" ") for line in root.find("grid_data", SHAKEMAP).text.strip().split("\n")]
    columns = zip((f.get("name") for f in fields), np.array(rows, float).T, strict=True)
    return root, dict(columns)


def test_the_shakemap_grids_are_complete_and_have_the_published_values(each):
    (root, grid), (_, sigma) = (
        shakemap_grid(each.folder / f"{n}.xml") for n in ("grid", "uncertainty")
    )
    assert list(grid)[:2] == list(sigma)[:2] == ["LON", "LAT"]
    assert root.get("shakemap_event_type") == (each.marks or "ACTUAL")
    stated = {k: float(v) for k, v in root.find("grid_specification", SHAKEMAP).items()}
    row, column = np.divmod(np.arange(stated["nlat"] * stated["nlon"]), stated["nlon"])
    longitude = stated["lon_min"] + column * stated["nominal_lon_spacing"]
    for table in (grid, sigma):
        np.testing.assert_allclose(table["LON"], (longitude + 180) % 360 - 180, atol=1e-5)
        latitude = stated["lat_max"] - row * stated["nominal_lat_spacing"]
        np.testing.assert_allclose(table["LAT"], latitude, atol=1e-5)

    def published(name):
        return at(each.fields[name], grid["LON"], grid["LAT"])

    mapped = np.isfinite(published("pga_gal"))
    assert np.array_equal(grid["FILLED"] == 0, mapped) and mapped.all() == bool(each.marks)
    for name, field in (PERCENT_G | {"PGV": "pgv_cm_s"}).items():
        ours = grid[name] * (9.80665 if name in PERCENT_G else 1)
        np.testing.assert_allclose(ours[mapped], published(field)[mapped], rtol=6e-5)
        deviation = sigma[f"STD{name}"]
        np.testing.assert_allclose(deviation[mapped], published(f"{field}_ln_sigma")[mapped], 6e-5)
        assert (ours > 0).all() and (deviation > 0).all() and (deviation[~mapped] > 0.5).all()
    strong = grid["PGV"] > 4
    assert grid["MMI"][strong] == pytest.approx(2.89 + 3.16 * np.log10(grid["PGV"][strong]), 1e-3)
    assert (sigma["STDMMI"] > 0.63).all() and (grid["SVEL"] > 200).all()


def test_shaking_at_sea_falls_away_from_the_coast(taiwan):
    _, grid = shakemap_grid(taiwan.folder / "grid.xml")
    row = grid["LAT"] == grid["LAT"][np.abs(grid["LAT"] - 24.3).argmin()]
    coast = np.flatnonzero(grid["FILLED"][row] == 0)[0]
    pga = grid["PGA"][row]
    assert 0.6 < pga[coast - 1] / pga[coast] < 1 and pga[0] < pga[coast] / 2


def test_the_station_list_has_only_what_was_measured_and_used(taiwan):
    features = json.loads((taiwan.folder / "stationlist.json").read_bytes())["features"]
    amplitudes = {
        feature["id"]: {
            each["name"]: (each["value"], each["units"])
            for each in feature["properties"]["channels"][0]["amplitudes"]
        }
        for feature in features
    }
    assert set(amplitudes) == {"007", "B", "C", "<i>NO PGV"}
    assert amplitudes["007"] == {"pga": (50, "%g"), "pgv": (100, "cm/s")}
    assert list(amplitudes["<i>NO PGV"]) == ["pga"]
    columns, points = vectors(taiwan.folder / "stationlist.json")
    row = columns["code"].tolist().index("007")
    assert (points[row].coords[0], columns["vs30"][row]) == ((120.76, 23.9), 300)


@pytest.mark.parametrize(
    ("measure", "peaks"),
    [
        ("pgv_cm_s", [0.135, 1.41, 4.65, 9.64, 20, 41.4, 85.8, 178]),
        ("pga_gal", 9.81 * np.array([0.297, 2.76, 6.2, 11.5, 21.5, 40.1, 74.7, 139])),
    ],
)
def test_mercalli_gives_the_scale_printed_under_every_shakemap(measure, peaks):
    intensity, _ = mercalli(measure, np.array(peaks))
    assert intensity == pytest.approx([2.5, 4, 5, 6, 7, 8, 9, 10], abs=0.05)


def test_every_format_carries_every_mark(fiji, tmp_path):
    version = shutil.copytree(fiji.version, tmp_path / "copy")
    summary = fiji.summary | {"status": "withdrawn", "model_only": True}
    (version / "summary.json").write_text(json.dumps(summary))
    folder = shakeloss.export(version, out=tmp_path / "elsewhere")
    assert folder == tmp_path / "elsewhere" / "test-v0001"
    for path in folder.iterdir():
        data = zipfile.ZipFile(path).read("doc.kml") if path.suffix == ".kmz" else path.read_bytes()
        has_no_rows = path.suffix == ".csv" and data.count(b"\n") == 1
        assert has_no_rows or b"SCENARIO, WITHDRAWN, MODEL ONLY" in data, path.name
    assert shakemap_grid(folder / "grid.xml")[0].get("map_status") == "CANCELLED"


def test_a_version_of_the_first_release_is_exported_alike(taiwan, tmp_path):
    def grid_of(name, summary, fields):
        version = shutil.copytree(taiwan.version, tmp_path / name / "test" / "v0001")
        (version / "summary.json").write_text(json.dumps(summary))
        fields.to_netcdf(version / "fields.nc", engine="h5netcdf")
        return shakemap_grid(shakeloss.export(version, formats="shakemap") / "grid.xml")[1]

    later = ("model_source", "actions", "review")
    summary = {key: value for key, value in taiwan.summary.items() if key not in later}
    old = grid_of("old", summary, taiwan.fields.drop_vars("vs30_m_s", errors="ignore"))
    # That release gave the model the hypocentral distance as it was.
    source = taiwan.summary["model_source"] | {"hypocentre_depth_km": None}
    new = grid_of("new", taiwan.summary | {"model_source": source}, taiwan.fields)
    np.testing.assert_allclose(list(old.values()), list(new.values()), rtol=2e-4)
