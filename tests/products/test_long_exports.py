"""Tables that are exported a part at a time. The parts are made short, not the tables long."""

import csv
import io
import json

import pyogrio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shakeloss.errors import InputError
from shakeloss.products import csv_file
from shakeloss.products.exports import csv as spreadsheets
from shakeloss.products.exports import edition, geopackage
from tests.products.synthetic_results import synthetic_results

HEADER = ["id", "longitude", "latitude", "later", "flag"]


@pytest.fixture(scope="module")
def version(tmp_path_factory):
    results, folder = synthetic_results(), tmp_path_factory.mktemp("version")
    for name in ("stations", "schools"):
        (folder / f"{name}.csv").write_text("id,longitude,latitude\n")
    (folder / "areas.csv").write_text("level,code,rank\n")
    summary = results.summary | {"warnings": []}
    with pytest.MonkeyPatch.context() as patch:
        for module in (csv_file, edition):
            patch.setattr(module, "ROWS_AT_ONCE", 2)
        yield edition.Edition(folder, summary, results.fields, [])


def publish(version, rows):
    with (version.folder / "buildings.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream, lineterminator="\n").writerows([HEADER, *rows])


def test_a_column_that_is_empty_in_the_first_part_keeps_its_later_words(version, tmp_path):
    later = [""] * 22 + ["above"] * 3
    publish(version, [[f"{n:03}", 121, 23 + n / 8, word, "true"] for n, word in enumerate(later)])
    geopackage.write(version, tmp_path)
    path, box = tmp_path / "layers.gpkg", (120, 25.9, 122, 26.1)
    ids, _, latitudes, words, *_ = pyogrio.raw.read(path, layer="buildings")[3]
    assert ids.tolist() == [f"{n:03}" for n in range(25)]
    assert latitudes.tolist() == [23 + n / 8 for n in range(25)]
    assert words.tolist() == [word or None for word in later]
    assert pyogrio.raw.read(path, layer="buildings", bbox=box)[3][0].tolist() == ["024"]


@pytest.mark.parametrize(("most", "says_so"), [(2, True), (3, False)])
def test_footprints_that_reach_the_limit_say_so(version, tmp_path, monkeypatch, most, says_so):
    publish(version, [])
    shape = {"type": "Polygon", "coordinates": [[(0, 0), (1, 0), (1, 1), (0, 0)]]}
    features = [{"properties": {"row": row}, "geometry": shape} for row in (1, 2)]
    (version.folder / "footprints.geojson").write_text(json.dumps({"features": features}))
    monkeypatch.setattr(geopackage, "MOST_FOOTPRINTS", most)
    geopackage.write(version, tmp_path)
    about = pyogrio.read_info(tmp_path / "layers.gpkg", layer="footprints")["layer_metadata"]
    assert ("2 worst buildings only" in about["DESCRIPTION"]) == says_so


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.lists(st.text('a臺,"\n 7=;', max_size=5), max_size=5))
def test_any_text_stays_in_its_cell(version, tmp_path_factory, names):
    publish(version, [[name, "-1.50", "1e-05", "-2+3", "true"] for name in names])
    spreadsheets.write(version, out := tmp_path_factory.mktemp("csv"))
    text = (out / "buildings.csv").read_bytes().decode("utf-8-sig")
    rows = list(csv.reader(io.StringIO(text, newline="")))[1:]
    assert [row[:5] for row in rows] == [
        [spreadsheets.as_text(name), "-1.50", "1e-05", "'-2+3", "true"] for name in names
    ]


def test_rows_that_do_not_match_the_header_are_refused(version, tmp_path):
    publish(version, [["a", 121, 23, ""], ["b", 121, 23, "", "true", "more"]])
    with pytest.raises(InputError, match=r"buildings\.csv: is missing or damaged"):
        spreadsheets.write(version, tmp_path)
