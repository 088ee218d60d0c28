"""Wet ground with no speed. At a speed of 0, the death ratio is 0 at 1 m and 5/6 at 2 m."""

from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from shakeloss.cli import app
from tests.debris.sites import WEST, Found, box, geojson, house, tif

NAN = np.nan
WET, NEXT = box(1, 1, 9, 9), box(11, 1, 19, 9)
LINES = (1e-5, 1e-3)


def home(name, people, **own):
    return house(name, people=people, use="home", **own)


def headlines(found):
    return {label.english.split(",")[0]: said.english for label, said in found.study.headlines}


def two_streams(folder, depths, **own):
    """A kills 3 in each flow, so 1.62 a year. B has 30 present with no speed, and a dry house."""
    far = (box(101, 1, 109, 9), home("a", 4))
    geojson(folder / "a.json", far, (WET, home("b", 40, **own)), (NEXT, home("dry", 2)))
    text = 'format_version = 1\nunit = "m"\nassets = "a.json"\n'
    text += "[criterion]\nacceptable = 1e-5\nunacceptable = 1e-3\n"
    for name, west, speed, each in (("A", WEST + 100, 3, (1, 2)), ("B", WEST, NAN, depths)):
        text += f'[[stream]]\nname = "{name}"\n'
        speeds = tif(f"v{name}.tif", [[speed, 0]], west=west)
        for years, depth in zip((10, 100), each, strict=True):
            path = tif(f"{name}{years}.tif", [[depth, 0]], west=west)
            text += f'[[stream.flows]]\nyears = {years}\ndepth = "{path}"\nspeed = "{speeds}"\n'
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


@pytest.mark.parametrize(
    ("depths", "deaths", "zone", "events"),
    [
        ((1, 2), 0.09 * 25 / 2, "unacceptable", [NAN, 25]),
        ((0.5, 1), None, None, [NAN, NAN]),
        ((0, 1), None, None, [0, NAN]),
    ],
)
def test_a_stream_short_of_speeds_never_looks_safe(tmp_path, depths, deaths, zone, events):
    found = Found(two_streams(tmp_path, depths))
    rows = {each["name"]: each for each in found.results["streams"]}
    b = rows["B"]
    assert (b["annual_deaths"], b["zone"], b["leaves_out"]) == (approx(deaths), zone, "deaths")
    assert found.events.deaths[found.events.stream == "B"].tolist() == approx(events, nan_ok=True)
    assert b["events"][1]["zone"] == zone
    assert found.assets.annual_deaths["b"] == approx(deaths or NAN, nan_ok=True)
    assert (rows["A"]["annual_deaths"], rows["A"]["leaves_out"]) == (approx(1.62), "")
    # At most 0.54 × 30 a year, or 0.045 × 30 if its frequent flow is dry.
    assert b["rank"] == (1 if depths[0] else 2)
    assert headlines(found)["First in deaths"] == ("Possibly B" if depths[0] else "A")
    assert ("ranked_at_worst" in found.notices) == bool(depths[0])
    told = found.study.notices[0]
    assert (told.code, told.severe) == ("debris_speed_unknown", True)
    assert "partial" not in found.notices


def test_the_terminal_and_the_charts_mark_it(tmp_path):
    drawn = []
    study = str(two_streams(tmp_path, (0.5, 1)))
    with (
        patch("shakeloss.products.debris.charts.chart_png", drawn.append),
        patch("shakeloss.api.debris_risk.publish_study", side_effect=StopIteration),
        pytest.raises(StopIteration),
    ):
        CliRunner().invoke(app, ["debris", "risk", study], catch_exceptions=False)
    _, fn, ranking = drawn
    assert "B: not assessed" in [each.get_text() for each in fn.legends[0].texts]
    assert [each.get_text() for each in ranking.axes[0].texts] == [" Not assessed", " 1.6"]
    assert ranking.axes[0].patches[-1].get_width() == approx(16.2)
    said = CliRunner().invoke(app, ["debris", "risk", study], catch_exceptions=False)
    first, _, total = (each.split() for each in said.stdout.splitlines()[1:4])
    assert (first[2:5], total[1:3]) == (["-", "-", "B"], [">=", "1.62"])


@pytest.mark.parametrize("speed", [[[0, NAN]], [[0]]], ids=["no-data", "cropped"])
@pytest.mark.parametrize("no_data", [None, "dry"])
def test_the_dry_half_of_a_house_is_no_all_clear(tmp_path, speed, no_data):
    assets = geojson(tmp_path / "a.json", (box(5, 1, 15, 9), home("h", 4, model="brick")))
    flows = {5: [tif("d5.tif", [[0, 0]]), tif("v.tif", speed)]}
    flows[10] = [tif("d10.tif", [[0, 1]]), "v.tif"]
    found = Found(flows=flows, assets=assets, unit="m", criterion=LINES, no_data=no_data)
    (stream,) = found.results["streams"]
    for each in (stream, found.results):
        assert each["annual_deaths"] is each["annual_loss"] is each["annual_building_loss"] is None
    assert (stream["zone"], stream["leaves_out"]) == (None, "both")
    assert found.events.loss.tolist() == approx([0, NAN], nan_ok=True)
    blank = ["annual_loss", "annual_deaths", "annual_loss_ratio", "max_loss_ratio"]
    assert found.assets[blank].isna().all(axis=None)
    wet = found.hits[found.hits.return_period_years == 10]
    assert wet[["max_speed_m_s", "loss_ratio", "loss", "deaths"]].isna().all(axis=None)
    assert headlines(found)["Deaths a year"] == headlines(found)["Annual loss"] == "Not assessed"
    speed_map = next(each for each in found.study.layers if each.name == "speed_10y")
    assert np.isnan(speed_map.colouring.values).all()
    assert "has no speed" in speed_map.notes[0].english


def test_one_hole_keeps_the_known_deaths_and_gives_no_zone_that_could_be_worse(run):
    assets = (WET, home("known", 4)), (NEXT, home("hole", 4))
    found = run([[1, 1]], *assets, speed=[[3, NAN]], criterion=(0.5, 1))
    (stream,) = found.results["streams"]
    assert (stream["annual_deaths"], stream["zone"]) == (approx(0.45 * 3), None)
    assert stream["events"][0]["zone"] is None
    assert "or more" in headlines(found)["Deaths a year"]
    assert "or more" not in headlines(found)["Annual loss"]


def test_a_hole_that_nothing_needs_changes_nothing(run):
    found = run([[1, 1]], (WET, home("known", 4)), (NEXT, home("empty", 0)), speed=[[3, NAN]])
    assert found.results["streams"][0]["leaves_out"] == ""
    assert not {"speed_unknown", "partial"} & set(found.notices)


def test_deaths_short_for_another_cause_give_no_zero_and_no_zone(run):
    found = run(
        [[2, 0]], (WET, house("uncounted")), (NEXT, home("dry", 3)), speed=3, criterion=LINES
    )
    (stream,) = found.results["streams"]
    assert stream["annual_deaths"] is stream["zone"] is stream["events"][0]["zone"] is None
