"""The routes of slope studies."""

import io
import json
import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
from PIL import Image, ImageColor
from pyproj import Transformer

from shakeloss.products.maps import style
from shakeloss.service.daemon import Daemon
from shakeloss.settings import load_settings
from shakeloss.web import studies_features, studies_tables
from tests.studies import samples

CREEK = "/api/v1/studies/sample-located/versions/1"
ODD_ID = "廬山/a b?"
# Each cell holds its own number, but for three.
NUMBERED = np.arange(600.0).reshape(samples.NOWHERE.shape)
NUMBERED[0, :3] = np.nan, np.inf, 0.01


@pytest.fixture(scope="module")
def shelf(tmp_path_factory):
    out = tmp_path_factory.mktemp("studies")
    samples.publish(samples.located_study(charts=[]), out)
    numbered = samples.gridded_study(samples.NOWHERE, [samples.layer(NUMBERED)], id=ODD_ID)
    samples.publish(numbered, out)
    samples.publish(samples.frameless_study(charts=[]), out)
    return out / "_slopes"


@pytest.fixture
def client(site, shelf):
    shutil.copytree(shelf, site.out / "_slopes", symlinks=True)
    return site.serve()


def test_studies_and_versions_appear_while_it_runs(site):
    client = site.serve()
    assert client.get("/api/v1/studies").json() == {"studies": [], "problems": []}
    for number in (1, 2):
        _, summary = samples.publish(samples.frameless_study(charts=[]), site.out)
        (listed,) = client.get("/api/v1/studies").json()["studies"]
        assert (listed["id"], listed["version"]) == ("sample-slope", number)
        assert (
            client.get("/api/v1/studies/sample-slope/versions/latest").json()["summary"] == summary
        )
        first = client.get("/api/v1/studies/sample-slope/versions/1").json()
        assert (first["number"], first["versions"][-1]) == (1, number)
    assert first["files"] == ["hours.csv", "report.html", "summary.json"]
    assert client.get("/api/v1/studies/sample-slope/versions/3").status_code == 404


def test_a_summary_that_cannot_be_read_is_listed_as_a_problem(site, client):
    path = site.out / "_slopes/sample-located/v0001/summary.json"
    summary = json.loads(path.read_bytes())
    assert len(client.get("/api/v1/studies").json()["studies"]) == 3
    for text, cause in [
        ("{", "damaged"),
        ("[]", "damaged"),
        (json.dumps(summary | {"title": {"en": "Half"}}), "damaged"),
        (json.dumps(summary | {"created": "2026-01-01T00:00:00"}), "damaged"),
        (json.dumps({"format_version": 2}), "later_format"),
    ]:
        path.write_text(text)
        listing = client.get("/api/v1/studies").json()
        assert listing["problems"] == [{"folder": "sample-located", "version": 1, "cause": cause}]
        assert {study["id"] for study in listing["studies"]} == {ODD_ID, "sample-slope"}
        refusal = client.get(CREEK)
        assert refusal.status_code == 500 and cause[:5] in refusal.json()["detail"]
        assert "sample-located: " in client.get("/").text


def test_a_daemon_that_shows_only_studies_needs_no_feed(tmp_path, shelf):
    with closing(Daemon(load_settings(None, {"service.out": tmp_path}), str)) as daemon:
        assert "no feed is configured" in daemon.status().problems
        shutil.copytree(shelf, tmp_path / "_slopes", symlinks=True)
        assert "no feed is configured" not in daemon.status().problems


def test_a_renamed_folder_is_a_problem_and_strays_are_not(site, client):
    root = site.out / "_slopes"
    (root / "sample-slope").rename(root / "copy")
    (root / "notes.txt").touch()
    (root / "unfinished/.draft").mkdir(parents=True)
    problems = client.get("/api/v1/studies").json()["problems"]
    assert problems == [{"folder": "copy", "version": 1, "cause": "renamed"}]


def test_a_table_is_searched_sorted_and_paged(site, client):
    def rows(**query):
        return [
            row["row"] for row in client.get(f"{CREEK}/tables/assets", params=query).json()["rows"]
        ]

    page = client.get(f"{CREEK}/tables/assets").json()
    first = {"name": "=1+1", "element": "building", "loss_ratio": 0.8, "loss": 12_345_678}
    assert (page["total"], page["rows"][0]["cells"]) == (4, first)
    assert page["rows"][3]["cells"] == dict.fromkeys(first) | {"element": "building"}
    assert rows(sort="loss") == [1, 2, 0, 3]
    assert rows(sort="loss", descending=True) == [0, 2, 1, 3]
    assert rows(sort="element", descending=True, limit=2, offset=1) == [0, 2]
    assert rows(q="道路") == rows(q="ＲＯＡＤ 85") == [1]
    assert rows(q="none") == []
    assert client.get(f"{CREEK}/tables/assets?sort=id").status_code == 422
    assert client.get(f"{CREEK}/tables/other").status_code == 404

    path = site.out / "_slopes/sample-slope/v0001/hours.csv"
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))
    assert client.get("/api/v1/studies/sample-slope/versions/1/tables/hours").status_code == 500


def test_a_point_gives_its_own_cell_on_the_earth(client):
    frame, (depth, chance) = samples.LUSHAN, samples.located_study(charts=[]).layers
    to_earth = Transformer.from_crs(3826, 4326, always_xy=True)
    for row, column in [(20, 60), (21, 60), (20, 61), (16, 79)]:
        for inset in (0.02, 0.98):
            x, y = to_earth.transform(
                frame.west + 20 * (column + inset), frame.north - 20 * (row + inset)
            )
            values = client.get(f"{CREEK}/point", params={"x": x, "y": y}).json()["values"]
            expected = {each.name: each.values[row, column] for each in (depth, chance)}
            assert values == pytest.approx(expected, rel=1e-6)
    for x, y in [(121, 23), (0, 91), (-59, 0)]:
        assert not client.get(f"{CREEK}/point", params={"x": x, "y": y}).json()["inside"]
    assert client.get(f"{CREEK}/point?x=nan&y=1").status_code == 422
    assert client.get("/api/v1/studies/sample-slope/versions/1/point?x=1&y=1").status_code == 404


def test_a_point_on_a_grid_with_no_place(client):
    def at(x, y):
        found = client.get(f"/api/v1/studies/廬山%2Fa b%3F/versions/1/point?x={x}&y={y}").json()
        return found["inside"], found["values"]["probability"], found["classes"]["probability"]

    assert at(35, 275) == (True, 43, 4)
    assert at(199.9, 0.1) == (True, 599, 4)
    assert at(5, 295) == (True, None, None)
    assert at(15, 295) == (True, None, 4)
    assert at(25, 295) == (True, 0.01, 1)
    assert at(-0.1, 295) == at(200, 5) == (False, None, None)


def test_missing_cells_do_not_look_like_dry_ones(client):
    picture = Image.open(io.BytesIO(client.get(f"{CREEK}/layers/depth.png").content))
    pixels = np.asarray(picture.convert("RGBA"))
    dry, missing = pixels[30:50, 30:50], pixels[-50:-30, 30:50]
    assert not dry[..., 3].any()
    greys = {(*ImageColor.getrgb(c), 255) for c in (style.NO_ESTIMATE, style.NO_ESTIMATE_WEAVE)}
    assert set(map(tuple, missing.reshape(-1, 4).tolist())) == greys


def test_only_published_files_are_served(site, client):
    folder = site.out / "_slopes/sample-located/v0001"
    grid = client.get("/studies/sample-located/latest/grids/depth.tif")
    assert grid.content == (folder / "grids/depth.tif").read_bytes()
    assert grid.headers["content-type"] == "image/tiff"
    assert grid.headers["x-content-type-options"] == "nosniff"
    (folder / "link.csv").symlink_to(site.out / "store.sqlite")
    for name in ("link.csv", "%2E%2E/.lock", "%2E%2E/%2E%2E/%2E%2E/store.sqlite", "grids"):
        assert client.get(f"/studies/sample-located/v0001/{name}").status_code == 404
    assert "link.csv" not in client.get(CREEK).json()["files"]


def test_the_plain_page_links_to_reports_and_a_private_daemon_hides_them(site, client):
    link = "studies/%E5%BB%AC%E5%B1%B1%2Fa%20b%3F/latest/report.html"
    home = client.get("/").text
    assert f'href="./{link}"' in home and "EXAMPLE" in home
    private = site.serve(token="a-token-for-tests", private=True)
    for path in (f"/{link}", "/api/v1/studies", CREEK, f"{CREEK}/layers/depth.png"):
        assert private.get(path).status_code == 401
        assert private.get(path, auth=("", "a-token-for-tests")).status_code == 200


def test_a_point_says_whether_its_own_cell_is_hatched(site, client):
    def hatched(column):
        x, y = Transformer.from_crs(3826, 4326, always_xy=True).transform(
            samples.LUSHAN.west + 20 * (column + 0.5), samples.LUSHAN.north - 110
        )
        return client.get(f"{CREEK}/point", params={"x": x, "y": y}).json()["hatched"]

    assert hatched(64) == {"depth": False, "probability": False}
    assert hatched(65) == {"depth": False, "probability": True}
    path = site.out / "_slopes/sample-located/v0001/summary.json"
    path.write_text(path.read_text().replace("doubt_grid", "unknown"))
    assert hatched(66) == {"depth": False, "probability": None}


def test_assets_and_rows_are_read_a_piece_at_a_time(site, monkeypatch):
    for module in (studies_features, studies_tables):
        monkeypatch.setattr(module, "ROWS_AT_ONCE", 7)
    monkeypatch.setattr(studies_features, "MOST_FEATURES", 4)
    study, numbers = samples.located_study(charts=[]), range(28)
    names = ["true", 'a,"geometry":\n"b"', *(f"屋 {99 - n}" for n in numbers[2:])]
    ratios = [np.nan, *(0.9 if n % 10 == 3 else 0 for n in numbers[1:])]
    rows = pd.DataFrame({"name": names, "element": "road", "loss_ratio": ratios, "loss": numbers})
    shapes = [*(shapely.box(n, 0, n + 0.5, 1) for n in numbers[:-1]), shapely.Point()]
    study = replace(
        study,
        **{"frame": samples.NOWHERE, "layers": [], "relief_m": None},
        features=replace(study.features, shapes=shapes),
        tables=[replace(study.tables[0], rows=rows)],
    )
    folder, _ = samples.publish(study, site.out)
    client = site.serve()

    def within(**box):
        found = client.get(f"{CREEK}/features", params=box).json()
        return found["matching"], [each["properties"]["row"] for each in found["features"]]

    assert within() == (27, [3, 13, 23, 1])
    assert within(west=11.4, east=13) == (3, [13, 11, 12])
    assert within(south=2) == (0, [])
    published = json.loads((folder / "assets.geojson").read_bytes())["features"]
    assert client.get(f"{CREEK}/features/1").json() == published[1] | {"bbox": [1, 0, 1.5, 1]}
    assert client.get(f"{CREEK}/features/27").json() == published[27]
    assert client.get(f"{CREEK}/features/28").status_code == 404
    monkeypatch.setattr(studies_features, "_MOST_BYTES", 1)
    assert within(west=-1) == (27, [3])

    def named(**query):
        page = client.get(f"{CREEK}/tables/assets", params=query).json()
        return [row["cells"]["name"] for row in page["rows"]]

    assert named() == names
    assert named(sort="name") == sorted(names)
    assert named(q="屋 8", sort="loss", descending=True) == [n for n in names[::-1] if "8" in n]

    lines = (folder / "assets.geojson").read_bytes().splitlines(keepends=True)
    (folder / "assets.geojson").write_bytes(b"".join(lines[:-3]))
    assert client.get(f"{CREEK}/features/2").status_code == 500


def test_a_layer_colours_and_ranks_the_assets_as_its_printed_map_does(site):
    folder, _ = samples.publish(samples.recoloured_study(), site.out)
    client, address = site.serve(), "/api/v1/studies/sample-recoloured/versions/1/features"

    def coloured(**query):
        found = client.get(address, params=query).json()["features"]
        return [(each["properties"]["row"], each["properties"]["colour"]) for each in found]

    blues, grey = samples.DEPTH.colours, style.NO_ESTIMATE
    assert coloured(layer="depth") == [(1, blues[3]), (2, blues[1]), (0, grey), (3, grey)]
    assert coloured(layer="probability") == coloured()
    assert coloured()[0] == (0, samples.CHANCE.colours[-1])
    for query, colour in (({"layer": "depth"}, grey), ({}, samples.CHANCE.colours[-1])):
        assert client.get(f"{address}/0", params=query).json()["properties"]["colour"] == colour
    assert client.get(address, params={"layer": "speed"}).status_code == 404
    for west, damaged in enumerate(["[0,1,2]", "[0,1,2,4]", "[0,1,2,0.5]", "[0,1,2,null]", "[0,"]):
        (folder / "overlays/depth.assets.json").write_text(damaged)
        reply = client.get(address, params={"layer": "depth", "west": west})
        assert reply.status_code == 500 and "depth.assets.json" in reply.text
