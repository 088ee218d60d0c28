import pytest

from shakeloss.errors import InputError
from shakeloss.formats.inventory_files import read_inventory
from tests.formats.samples import INVENTORY, features, source

POINT = {"type": "Point", "coordinates": [121.6, 23.9]}


def read(content):
    return read_inventory(source(content, "assets"))


def test_schools_buildings_and_stock():
    inventory = read(INVENTORY.encode("cp950"))
    assert inventory.schools[["id", "name", "floor_area_m2"]].values.tolist() == [
        ["001", "明禮國小", 4500]
    ]
    assert inventory.buildings[["name", "count"]].values.tolist() == [["Hall, east", 1]]
    assert inventory.stock[["village_code", "count"]].values.tolist() == [["09007010001", 1200]]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("09007", "9007"),
        ("rc2", "ＲＣ２"),
        ("\nschool", "\nSchool"),
        ("floor_area_m2", "Floor area (m²)"),
    ],
)
def test_what_spreadsheets_and_typists_change(old, new):
    assert read(INVENTORY.replace(old, new)).assets.equals(read(INVENTORY).assets)


def test_unrelated_columns_are_ignored():
    text = "lon,lat,building_type,county,address\n121,24,rc2,Hualien,1 Main St\n"
    assert read(text).buildings["count"].tolist() == [1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("floor_area_m2", "floor_area_ping", "name it floor_area_m2"),
        ("floor_area_m2", "yield_g", "name it yield_gal"),
        ("building_type", "bulding_type", "name it building_type"),
        ("count", "number", "name it count"),
        ("4500", "big", "line 2: floor_area_m2 'big' is not a number"),
        ("121.61,23.98", "23.98,121.61", "line 2: .*swap"),
        ("121.605,23.975", ",", "line 3: there is no position"),
        ("1200", "", "line 4: .*no count"),
        ("1200", "-5", "line 4: count is -5"),
        ("\nschool", "\nbridge", "line 2: the kind is 'bridge'"),
    ],
)
def test_mistakes_are_named(old, new, message):
    with pytest.raises(InputError, match=f"assets: .*{message}"):
        read(INVENTORY.replace(old, new))


def test_geojson_points_and_footprints(archive_of):
    square = {
        "type": "Polygon",
        "coordinates": [[[121, 24], [121.2, 24], [121.2, 24.2], [121, 24.2], [121, 24]]],
    }
    document = features(({"name": "a"}, POINT), ({"Storeys": "3", "id": 7}, square))
    buildings = archive_of({"campus.geojson": document}).inventory.buildings
    assert buildings["id"].tolist() == ["campus-1", "7"]
    assert buildings["longitude"].tolist() == pytest.approx([121.6, 121.1])
    assert buildings["storeys"][1] == 3


@pytest.mark.parametrize("coordinates", [[250000, 2650000], [], [121.6], "here"])
def test_geojson_that_is_not_in_degrees_is_refused(coordinates):
    with pytest.raises(InputError, match="assets: feature 1"):
        read(features(({"storeys": 2}, POINT | {"coordinates": coordinates})))


def test_a_footprint_survives_being_saved_as_a_table():
    ring = [[121, 24, 9], [121.0000002, 24, 9], [121, 24.2, 9], [121, 24, 9]]
    outline = {"type": "Polygon", "coordinates": [ring]}
    assets = read(features(({"storeys": 2}, outline), ({"storeys": 2}, POINT))).assets
    expected = ["POLYGON ((121 24, 121.0000002 24, 121 24.2, 121 24))", ""]
    assert assets["footprint_wkt"].tolist() == expected
    assert read(assets.to_csv(index=False)).assets.equals(assets)


@pytest.mark.parametrize(
    "cell", ["120 m2", "POINT (121 24)", "POLYGON EMPTY", "POLYGON ((0 0, 2e5 0, 0 2e6, 0 0))"]
)
def test_a_footprint_that_is_no_outline_in_degrees_is_refused(cell):
    with pytest.raises(InputError, match="line 2: footprint_wkt is no outline"):
        read(f'longitude,latitude,storeys,footprint_wkt\n121,24,2,"{cell}"\n')


@pytest.mark.parametrize(("rows", "cause"), [(11, "holds 11 assets"), (200, "has 201 lines")])
def test_too_many_assets_are_refused(monkeypatch, rows, cause):
    monkeypatch.setattr("shakeloss.formats.inventory_files.MOST_ASSETS", 10)
    header, row = "longitude,latitude,storeys\n", "121.6,23.9,3\n"
    assert len(read(header + row * 10).buildings) == 10
    with pytest.raises(InputError, match=f"{cause}; give 1 to 10"):
        read(header + row * rows)
