"""The routes of slope studies."""

import io
import json
import shutil
from contextlib import closing

import numpy as np
import pytest
from PIL import Image, ImageColor
from pyproj import Transformer

from shakeloss.products.maps import style
from shakeloss.service.daemon import Daemon
from shakeloss.settings import load_settings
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


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda summary: "{", "damaged"),
        (lambda summary: "[]", "damaged"),
        (lambda summary: json.dumps(summary | {"title": {"en": "Half"}}), "damaged"),
        (lambda summary: json.dumps(summary | {"created": "2026-01-01T00:00:00"}), "damaged"),
        (lambda summary: json.dumps({"format_version": 2}), "later_format"),
    ],
)
def test_a_summary_that_cannot_be_read_is_listed_as_a_problem(site, client, change, cause):
    path = site.out / "_slopes/sample-located/v0001/summary.json"
    assert len(client.get("/api/v1/studies").json()["studies"]) == 3
    path.write_text(change(json.loads(path.read_bytes())))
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
