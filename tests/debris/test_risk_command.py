import json
import tomllib

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from shakeloss import InputError
from shakeloss.cli import app
from shakeloss.products.text import flatten
from shakeloss.resources import DATA
from tests.debris.sites import Found, box, geojson, house, tif


def risk(*arguments):
    return CliRunner().invoke(app, ["debris", "risk", *map(str, arguments)], catch_exceptions=False)


def test_the_example_is_published_and_its_inputs_give_the_same_figures(tmp_path):
    said = risk("--example", "--out", tmp_path)
    folder = tmp_path / "_slopes" / "debris-example" / "v0001"
    summary = json.loads((folder / "summary.json").read_bytes())
    assert said.stdout.startswith("EXAMPLE")
    assert str(folder / "report.html") in said.stderr
    assert said.stderr.rstrip().endswith("/?view=slopes&study=debris-example")
    assert [mark["code"] for mark in summary["marks"]] == ["example"]
    assert [chart["name"] for chart in summary["charts"]] == ["exceedance", "fn", "ranking"]
    assert summary["place"]["bounds"] == approx([120.85, 23.65, 120.85, 23.65], abs=0.02)
    assert not any(notice["severe"] for notice in summary["notices"])
    for name in ("assets.csv", "streams.csv"):
        annual = pd.read_csv(folder / name).annual_loss.sum()
        assert annual == approx(summary["results"]["annual_loss"], rel=1e-4)
    assert Found(folder / "inputs" / "study.toml", tmp_path).results == summary["results"]


def test_one_stream_by_flags(tmp_path):
    depth, speed = tif(tmp_path / "d.tif", [[2, 0]]), tif(tmp_path / "v.tif", [[3, 0]])
    lived_in = house("h", people=4, use="home")
    assets = geojson(tmp_path / "a.json", (box(1, 1, 9, 9), lived_in), (None, house("lost")))
    said = risk(
        *("--flow", f"10={depth},{speed}", "--assets", assets, "--unit", "m", "--json"),
        *("--criterion", "1e-2,1,-2", "--language", "zh-TW", "--out", tmp_path / "out"),
    )
    found = json.loads(said.stdout)
    assert (found["annual_loss"], found["annual_deaths"]) == approx((180, 1.35))
    assert found["streams"][0]["zone"] == "alarp"
    assert "warning: Assets with no position (1)" in said.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give one of a study file"),
        ("s.toml --unit m", "goes with --flow"),
        ("--flow d.tif", "is not YEARS=DEPTH"),
        ("--flow 5=a --flow 5.0=b", "given twice"),
        ("--flow 5=a", "has no assets"),
        ("--flow 5=a --assets b --criterion 1e-3", "give two frequencies"),
        ("--flow 5=a --assets b --criterion 1e-3,1e-5", "swap them"),
    ],
)
def test_bad_flags_are_refused(arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        risk(*arguments.split(), "--out", tmp_path)


def test_both_languages_have_every_phrase():
    english, chinese = (
        flatten(tomllib.loads((DATA / "text" / f"debris.{each}.toml").read_text("utf-8")))
        for each in ("en", "zh-TW")
    )
    assert english.keys() == chinese.keys()
