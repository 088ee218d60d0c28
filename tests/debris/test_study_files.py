"""The same place and flow, written in different ways."""

import zipfile
from pathlib import Path

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from pytest import approx

from shakeloss import InputError
from tests.debris.sites import FOOT, NORTH, WEST, Found, box, geojson, house, tif

DEPTH, SPEED = np.array([[1, 2], [0, 4.0]]), np.array([[0.25, 3], [0, 3]])
TO_DEGREES = pyproj.Transformer.from_crs(3826, 4326, always_xy=True).transform
STUDY = 'format_version = 1\nassets = "a.csv"\n[[stream]]\nname = "a"\n'


def written(name, text, encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    return name


def local_flow(form, unit):
    """With no CRS, and the corner at (1000 m, 2020 m)."""
    size = FOOT if unit == "ft" else 1
    grids = {"DEPTH": DEPTH / size, "VELFP": SPEED / size}
    west, south, cell = 1000 / size, 2000 / size, 10 / size
    if form == "tif":
        place = {"crs": None, "west": west, "north": south + 2 * cell, "cell": cell}
        return [tif(f"{name}.tif", grids[name], unit=unit, **place) for name in grids]
    if form == "asc":
        top = f"ncols 2\nnrows 2\nxllcorner {west}\nyllcorner {south}\ncellsize {cell}\n"
        rows = {name: "{} {}\n{} {}\n".format(*grids[name].flat) for name in grids}
        return [written(f"{name}.asc", top + rows[name]) for name in grids]
    with zipfile.ZipFile("run.zip", "w") as run:
        run.writestr("CONT.DAT", f"10 0.1 0 {int(unit == 'm')} 0\n0 0 0 0 0\n0 0 0 1 0 0 0\n")
        for name, values in grids.items():
            lines = (
                f"{2 * r + c + 1} {west + (c + 0.5) * cell} {south + (1.5 - r) * cell} {value}\n"
                for (r, c), value in np.ndenumerate(values)
            )
            run.writestr(f"{name}.OUT", "".join(lines))
    return "run.zip"


@pytest.mark.parametrize("unit", ["m", "ft"])
@pytest.mark.parametrize("form", ["tif", "asc", "flo2d"])
def test_one_flow_in_every_format_and_unit(form, unit):
    shapes = shapely.box(1006, 2006, 1016, 2016), shapely.LineString([(1015, 2013), (1015, 2008)])
    home, road = shapely.transform(shapes, lambda p: p / (FOOT if unit == "ft" else 1))
    table = f'kind,value,people,presence,width_m,wkt\nrc,1000,4,1,,"{home}"\nroad,,,,5,"{road}"\n'
    found = Found(
        flows={10: local_flow(form, unit)},
        assets=written("a.csv", table),
        unit=unit if form == "asc" else None,
    )
    event = found.events.iloc[0]
    assert (event.building_loss, event.road_loss, event.deaths) == approx((403.2, 7000, 2.88), 1e-5)


def test_units_are_never_guessed():
    assets = written("a.csv", "x,y,kind,width\n3300,6600,rc,3\n")
    for form, unit, message in (
        ("asc", None, "does not say whether it is in metres or feet"),
        ("tif", "m", "says that it is in ft, but unit"),
        ("flo2d", "m", "says that it is in ft, but unit"),
        ("flo2d", None, "width names no unit"),
    ):
        with pytest.raises(InputError, match=message):
            Found(flows={10: local_flow(form, "ft")}, assets=assets, unit=unit)


def _shapefile(crs, shift=(0, 0)):
    shape = shapely.transform(box(14, 4, 16, 6), lambda p: p + shift)
    cells = [np.array(["鋼筋混凝土"], object), np.array([1000.0])]
    pyogrio.raw.write(
        "a.shp", shapely.to_wkb([shape]), cells, ["構造", "造價"], geometry_type="Polygon", crs=crs
    )
    return "a.shp"


def _in_degrees(shape):
    return shapely.transform(shape, lambda p: np.column_stack(TO_DEGREES(*p.T.tolist())))


def _inventory():
    outline, (x, y) = _in_degrees(box(12, 2, 18, 8)), TO_DEGREES(WEST + 5, NORTH - 5)
    header = "kind,longitude,latitude,building_type,value,footprint_wkt\n"
    return written("a.csv", f'{header}building,{x},{y},rc2,1000,"{outline}"\n')


X, Y = WEST + 15, NORTH - 5
BOW_TIE = shapely.Polygon([(X - 2, Y - 2), (X + 2, Y + 2), (X + 2, Y - 2), (X - 2, Y + 2)])


@pytest.mark.parametrize(
    "assets",
    [
        lambda: _shapefile("EPSG:3826"),
        # TWD67's numbers are about 828 m less and 207 m more.
        lambda: _shapefile("EPSG:3828", (-828, 207)),
        lambda: geojson(Path("a.json"), (_in_degrees(box(12, 2, 18, 8)), house("h")), crs=None),
        lambda: geojson(Path("a.json"), (BOW_TIE, house("h"))),
        lambda: written("a.csv", f"TWD97_X,TWD97_Y,構造,價值(千元)\n{X},{Y},加強磚造,1\n", "cp950"),
        lambda: written("a.csv", "lon;lat;model;value\n{};{};RC;1000\n".format(*TO_DEGREES(X, Y))),
        lambda: written("a.csv", f"TWD97_X,TWD97_Y,model,value\n{X},{Y},rc,999.999\n"),
        lambda: written("a.csv", f'TWD97_X,TWD97_Y,model,value\n{X},{Y},rc,"NT$1,000"\n'),
        lambda: written("a.csv", f"TWD97_X,TWD97_Y,model,value\n{X},{Y},rc,1000元\n"),
        lambda: written("a.csv", f"TWD97_X,TWD97_Y,model,價值(新臺幣萬元)\n{X},{Y},rc,0.1\n"),
        _inventory,
    ],
)
def test_one_house_in_every_kind_of_file(assets):
    found = Found(flows={10: tif("d.tif", DEPTH)}, assets=assets(), unit="m")
    assert found.events.loss[0] == approx(400, abs=0.001)


def test_twd67_is_shifted_onto_a_grid_that_names_no_datum():
    feet = "+proj=tmerc +lon_0=121 +k=0.9999 +x_0=250000 +ellps=GRS80 +units=ft"
    grid = tif("d.tif", DEPTH, crs=feet, west=WEST / FOOT, north=NORTH / FOOT, cell=10 / FOOT)
    found = Found(flows={10: grid}, assets=_shapefile("EPSG:3828", (-828, 207)), unit="m")
    assert found.events.loss[0] == approx(400)


def test_flo2d_files_named_singly_keep_their_meaning_and_their_channels():
    written("CONT.DAT", "1 0.1 2 1 0\n1 0 0 0 0\n0 0 0 0 0\n")
    for name, value in (("DEPTH.OUT", 0.5), ("VELFP.OUT", 1), ("VELOC.OUT", 12)):
        written(name, f"1 5.0 5.0 {value}\n2 15.0 5.0 {value}\n")
    assets = written("a.csv", "id,x,y,model\nh,5,5,brick\n")
    found = Found(flows={10: ("DEPTH.OUT", "VELFP.OUT")}, assets=assets)
    assert found.hits.loss_ratio["h"] == approx(0.45204, abs=1e-5)
    assert "grid_water_run" in found.notices
    read = sorted(path.name for path in found.study.inputs)
    assert read == ["CONT.DAT", "DEPTH.OUT", "VELFP.OUT", "VELOC.OUT", "a.csv"]
    for swapped in (("VELFP.OUT", "DEPTH.OUT"), "VELFP.OUT", ("d.tif", "DEPTH.OUT")):
        with pytest.raises(InputError, match="give the depth first"):
            Found(flows={10: swapped}, assets=assets)
    with pytest.raises(InputError, match="years is wrong"):
        Found(flows={"ten": "DEPTH.OUT"}, assets=assets)


@pytest.mark.parametrize(
    ("depth", "speed"),
    [
        ("depth10.tif", "speed10.tif"),
        ("Q100_MaxDepth.tif", "Q100_MaxVel.tif"),
        ("100年流深.tif", "100年流速.tif"),
        ("level_development.tif", "velocity.tif"),
        ("depth_by_high_speed_rail.tif", "vmax.tif"),
        ("hmax.tif", "deposit_area_v.tif"),
    ],
)
def test_grids_whose_names_say_that_they_are_swapped_are_refused(depth, speed):
    pair = tif(depth, DEPTH), tif(speed, SPEED)
    options = {"assets": geojson(Path("a.geojson"), (box(0, 0, 9, 9), house("h"))), "unit": "m"}
    assert Found(flows={10: pair}, **options).events.loss[0] == approx(80)
    with pytest.raises(InputError, match=r"its name says \w+; give the depth first"):
        Found(flows={10: pair[::-1]}, **options)


def test_a_system_is_never_guessed():
    options = {"flows": {10: tif("d.tif", DEPTH)}, "unit": "m", "building_model": "rc-depth"}
    bare = written("a.csv", f"x,y,value\n{X},{Y},1000\n")
    with pytest.raises(InputError, match="names no coordinate system"):
        Found(assets=bare, **options)
    for crs in ("grid", "EPSG:3826", 3826):
        assert Found(assets=bare, assets_crs=crs, **options).events.loss[0] == approx(400)
    tif("d.tif", DEPTH, crs=None)
    with pytest.raises(InputError, match="the grids do not say where they are"):
        Found(assets=written("b.csv", "lon,lat,value\n120.8,23.6,1\n"), **options)


def test_streams_in_different_systems_keep_their_own_assets():
    tif("a.tif", DEPTH)
    tif("b.tif", [[1.0]], crs="EPSG:4326", west=120.843, north=23.648, cell=0.001)
    written("a.csv", f"TWD97_X,TWD97_Y,model,value\n{X},{Y},rc,1000\n")
    written("b.csv", "lon,lat,model,value\n120.8435,23.6475,rc,100\n")
    streams = (
        f'[[stream]]\nname = "{k}"\nassets = "{k}.csv"\nflows=[{{years=9, depth="{k}.tif"}}]\n'
        for k in "ab"
    )
    found = Found(written("s.toml", 'format_version = 1\nunit = "m"\n' + "".join(streams)))
    assert found.events.loss.tolist() == approx([400, 8])
    # A thousandth of a degree is about ten cells each way.
    assert 100 < (found.study.layers[1].values == 1).sum() < 125


def test_a_road_on_a_grid_in_degrees_is_measured_in_metres():
    grid = tif("d.tif", [[2.0]], crs="EPSG:4326", west=120.84, north=23.65, cell=0.01)
    road = shapely.LineString([(X, Y), (X + 30, Y + 40)])
    assets = geojson(Path("a.json"), (road, {"id": "r", "width_m": 4}))
    found = Found(flows={10: grid}, assets=assets, unit="m")
    assert found.hits.deposit_m3["r"] == approx(400, rel=1e-3)


def test_grids_that_do_not_align_are_refused():
    flow = tif("d.tif", DEPTH), tif("v.tif", SPEED, west=WEST + 5)
    with pytest.raises(InputError, match=r"v\.tif: its cells lie 0\.50 of a cell"):
        Found(flows={10: flow}, assets=_shapefile("EPSG:3826"), unit="m")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format_version = 2", "later shakeloss"),
        ("format_version = ", "not a study file in TOML"),
        (STUDY + "flows = [{year = 5}]", r"stream\[1\].flows\[1\].year is not a key"),
        (STUDY + "flows = [{years = 1, depth = 'd'}]", "years is wrong"),
        (STUDY + "flows = [{years = 5}]", "needs either depth"),
        (STUDY + "flows = [{years = 5, depth = 'd', speed = 'd'}]", "one file as depth and speed"),
        (STUDY + "flows = [{years = 5, depth = 'd'}, {years = 5, depth = 'e'}]", "2 flows of 5"),
    ],
)
def test_a_bad_study_file_is_refused(text, message):
    with pytest.raises(InputError, match=f"s.toml: .*{message}"):
        Found(written("s.toml", text))


def test_the_real_flo2d_run_in_its_own_feet(real_data):
    path = real_data / "slopes" / "flo2d" / "workshop-run.zip"
    with zipfile.ZipFile(path) as run:
        name = next(each for each in run.namelist() if each.endswith("DEPTH.OUT"))
        _, x, y, feet = np.loadtxt(run.open(name)).T
    deep = np.argmin(abs(feet - 6))
    yard = shapely.Point(x[deep] + 7, y[deep] - 4).buffer(100)
    cells = shapely.box(x - 15, y - 15, x + 15, y + 15)
    areas_m2 = shapely.area(shapely.intersection(yard, cells)) * FOOT**2
    table = f'id,kind,wkt\nh,rc,POINT ({x[deep]} {y[deep]})\nyard,road,"{yard}"\n'
    found = Found(flows={100: path}, assets=written("a.csv", table))
    depth_m = feet[deep] * FOOT
    assert found.hits.loss_ratio["h"] == approx(0.12 * depth_m**2 - 0.04 * depth_m)
    assert found.hits.deposit_m3["yard"] == approx(areas_m2 @ feet * FOOT, rel=1e-5)


def test_the_real_run_lacks_its_channel_speeds(real_data):
    path = real_data / "slopes" / "flo2d" / "workshop-run.zip"
    with zipfile.ZipFile(path) as run:
        _, x, y, feet = np.loadtxt(run.open("DEPTH.OUT")).T
    deepest = np.argmax(feet)
    table = f"id,x,y,model,value,people,use\nh,{x[deepest]},{y[deepest]},brick,1000,2,home\n"
    found = Found(flows={100: path}, assets=written("a.csv", table))
    assert (found.hits.max_speed_m_s["h"], found.hits.deaths["h"]) == (0, 1.5)
    assert "VELOC.OUT" in found.notices["still"]
    assert found.results["streams"][0]["leaves_out"] == "both"
