import hashlib
import json
import re
import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import rasterio
from PIL import Image, ImageColor

import shakeloss
from shakeloss.errors import InputError
from shakeloss.notices import Notice
from shakeloss.products.publishing import folder_name
from shakeloss.products.studies import marks
from shakeloss.products.studies.publishing import studies_folder
from shakeloss.products.studies.report import shown
from shakeloss.products.studies.study import Column, Table
from shakeloss.products.studies.words import verbatim
from shakeloss.products.text import flatten
from shakeloss.resources import DATA
from tests.studies.samples import LUSHAN, frameless_study, located_study, publish


@pytest.fixture(scope="module")
def located(tmp_path_factory):
    return publish(located_study(), tmp_path_factory.mktemp("out"), "zh-TW")


def bare_study(**changes):
    return frameless_study(charts=[], **changes)


def test_the_summary_names_every_file_and_no_other(located):
    folder, summary = located
    named = {layer[key] for layer in summary["layers"] for key in ("grid", "map", "overlay")}
    named |= {part["file"] for part in (*summary["charts"], *summary["tables"])}
    named |= {summary["features"]["file"], summary["place"]["relief"]}
    named |= {layer["doubt_grid"] for layer in summary["layers"] if layer["doubt"]}
    found = {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}
    assert found == named | {"summary.json", "report.html"}
    assert (folder.parent / "latest").resolve() == folder
    assert summary["scenario"] is True
    assert summary["results"] == {"area_ha": 12, "unknown": None}


def test_a_geotiff_keeps_values_place_unit_and_marks(located):
    with rasterio.open(located[0] / "grids/depth.tif") as grid:
        expected = located_study().layers[0].values.astype(np.float32)
        np.testing.assert_array_equal(grid.read(1), expected)
        assert (grid.crs.to_epsg(), tuple(grid.bounds)) == (3826, LUSHAN.bounds)
        assert (grid.units, grid.descriptions) == (("m",), ("EXAMPLE: Flow depth",))
    with rasterio.open(located[0] / "grids/probability.tif") as grid:
        assert grid.tags()["marks"] == "EXAMPLE EXTENSION"


@pytest.mark.parametrize(
    ("name", "bands"),
    [
        ("maps/depth.png", ("example", "example")),
        ("maps/probability.png", ("example", "extension")),
        ("charts/curve.png", ("example", "example")),
    ],
)
def test_every_picture_carries_its_marks_and_the_severe_notices(located, name, bands):
    with Image.open(located[0] / name) as picture:
        corners = [picture.convert("RGB").getpixel((x, 2)) for x in (2, picture.width - 2)]
        assert corners == [ImageColor.getrgb(marks.COLOURS[band]) for band in bands]
        assert "一筆資產沒有流動資料" in picture.info["Disclaimer"]


def test_the_report_breaks_only_words_that_could_push_a_table_off_the_paper(tmp_path):
    rows = pd.DataFrame({"name": ["Broadly acceptable", "x" * 40]})
    table = Table("names", verbatim("Names"), rows, [Column("name", verbatim("Name"), "text")])
    report = (publish(bare_study(tables=[table]), tmp_path)[0] / "report.html").read_text("utf-8")
    assert re.findall(r'<td class="([^"]*)">', report) == ["words brief", "words"]


def test_a_table_keeps_its_digits_and_its_text_is_no_formula(located):
    lines = (located[0] / "assets.csv").read_text(encoding="utf-8").splitlines()
    assert lines[1] == "007,'=1+1,building,0.8,12345678,EXAMPLE"
    assert lines[4] == "B3,,building,,,EXAMPLE"


def test_missing_is_blank_in_a_column_of_any_type(tmp_path):
    rows = pd.DataFrame(
        {
            "=x": pd.array([-1, None], "Int64"),
            "mixed": np.array([-2.5, None], object),
            "flag": pd.array([True, None], "boolean"),
            "kind": pd.Categorical(["a", None]),
        }
    )
    tables = [Table(name, verbatim(name), rows[:n], []) for name, n in (("t", 2), ("none", 0))]
    folder, _ = publish(bare_study(tables=tables), tmp_path)
    assert (folder / "t.csv").read_text() == "'=x,mixed,flag,kind,marks\n-1,-2.5,true,a,\n,,,,\n"
    assert (folder / "none.csv").read_text() == "'=x,mixed,flag,kind,marks\n"


def test_features_are_on_wgs84_with_their_colours(located):
    first, *_, last = json.loads((located[0] / "assets.geojson").read_bytes())["features"]
    # TM2 puts 121°E at 250 km, and a degree of longitude is 101.7 km here.
    assert first["geometry"]["coordinates"][0] == pytest.approx(121 + 18.62 / 101.73, abs=2e-4)
    assert first["properties"]["colour"] == located[1]["features"]["colours"][-1]
    assert (last["properties"]["row"], last["properties"]["loss"]) == (3, None)
    assert last["properties"]["colour"] not in located[1]["features"]["colours"]


def test_the_report_stands_alone_and_escapes_names(located):
    page = (located[0] / "report.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == page.count("<img") == 3
    assert not re.search(r"https?://|<script", page)
    for expected in ("&lt;b&gt;Hall", "12,345,678", "道路", "EXAMPLE 範例", "價值採用預設值"):
        assert expected in page


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [(0.4, "count", "0.4"), (0.9996, "number", "0.9996"), (2657123.4, "number", "2,657,123")],
)
def test_rounding_in_the_report_does_not_mislead(value, kind, expected):
    assert shown(value, Column("x", verbatim("x"), kind), None) == expected


def test_inputs_are_published_by_name_and_hash_alone(tmp_path):
    (rain := tmp_path / "rain.csv").write_text("1")
    (extra := tmp_path / "extra").write_text("2")
    said = f"{rain} has a gap"
    notices = [Notice("gap", False, said, said)]
    study = bare_study(
        inputs=[rain], settings={"rain": rain}, notices=notices, files={"fs.nc": extra}
    )
    folder, summary = publish(study, tmp_path / "out")
    assert summary["inputs"] == [{"name": "rain.csv", "sha256": hashlib.sha256(b"1").hexdigest()}]
    assert str(tmp_path) not in json.dumps(summary)
    assert (folder / "fs.nc").read_text() == "2"


@pytest.mark.parametrize(("count", "listed"), [(121, 121), (122, 30)])
def test_the_report_shows_a_storms_hours_whole_and_cuts_longer_tables(tmp_path, count, listed):
    rows = pd.DataFrame({"name": [f"row-{n}." for n in range(count)], "loss": 8e-6})
    columns = [Column("name", verbatim("Name"), "text"), Column("loss", verbatim("NT$"), "money")]
    folder, _ = publish(bare_study(tables=[Table("t", verbatim("T"), rows, columns)]), tmp_path)
    report = (folder / "report.html").read_text(encoding="utf-8")
    assert len(re.findall(r"row-\d+\.", report)) == report.count(">&lt;1<") == listed
    assert (f"The first 30 of {count} rows" in report) == (listed < count)


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ({}, {"kind": "debris"}, "holds a landslide study, and a debris-flow study cannot"),
        ({}, {"marks": ["example"]}, "holds a real study"),
        ({"marks": ["scenario"]}, {"marks": ["extension"]}, "holds an example or a drill"),
    ],
)
def test_different_things_cannot_share_an_id(tmp_path, first, second, cause):
    publish(bare_study(**first), tmp_path)
    with pytest.raises(InputError, match=cause):
        publish(bare_study(**second), tmp_path)
    assert publish(bare_study(**first), tmp_path)[0].name == "v0002"


def test_a_failure_publishes_nothing(tmp_path):
    study = frameless_study()
    with pytest.raises(InputError):
        publish(replace(study, files={"lost.nc": tmp_path / "lost"}), tmp_path)
    assert [path.name for path in (tmp_path / "_slopes" / study.id).iterdir()] == [".lock"]


def test_no_id_leaves_the_studies_folder_and_no_event_enters_it(tmp_path):
    folder, _ = publish(bare_study(id="../up"), tmp_path)
    assert folder.parent.parent == studies_folder(tmp_path)
    assert folder_name("_slopes") != "_slopes"


def test_export_says_that_a_study_is_not_an_earthquake(located):
    with pytest.raises(InputError, match="landslide or debris-flow study"):
        shakeloss.export(located[0])


def test_both_languages_have_every_phrase():
    paths = [DATA / "text" / f"study.{language}.toml" for language in ("en", "zh-TW")]
    english, chinese = (flatten(tomllib.loads(path.read_text(encoding="utf-8"))) for path in paths)
    assert english.keys() == chinese.keys()
    for key, phrase in english.items():
        assert set(re.findall("{.*?}", phrase)) == set(re.findall("{.*?}", chinese[key]))
