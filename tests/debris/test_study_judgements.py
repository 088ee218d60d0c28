"""Zones, coverage, maps and warnings. rc-depth gives 0.08, 0.4 and 1 at 1, 2 and 4 m."""

import numpy as np
import pytest
from pytest import approx

from shakeloss.products.studies.features import Assets
from tests.debris.sites import WEST, box, house, on_site

NAN = np.nan


def test_an_events_zone_is_that_of_the_curve(run):
    # The death ratio is 0.5 at 0.75 m and 1 at 2 m.
    people = box(1, 1, 9, 9), house("h", people=2, use="home")
    found = run({10: [[0.75]], 50: [[2]]}, people, speed=0.5, criterion=(1e-3, 0.078, 0))
    assert found.events.fn_f.tolist() == approx([0.075, 0.02])
    assert found.events.fn_curve_f.tolist() == approx([0.08, 0.02])
    assert found.events.zone.tolist() == ["unacceptable", "alarp"]
    assert found.results["streams"][0]["zone"] == "unacceptable"


@pytest.mark.parametrize(
    ("west", "depths", "coverage"),
    [
        (10, [[[1]]], "whole"),
        (5, [[[0, 1]]], "whole"),
        (0, [[[NAN, 1, 0]]], "whole"),
        (11, [[[1]]], "partial"),
        (2, [[[1]]], "partial"),
        (10, [[[1, 0]], [[NAN, 0]]], "partial"),
    ],
)
def test_a_road_is_whole_if_the_streams_hold_it_between_them(streams, west, depths, coverage):
    other = {10 + k: (each, {"west": WEST + west}) for k, each in enumerate(depths)}
    road = on_site("LINESTRING (2 5, 18 5)"), {"id": "r", "width_m": 5}
    found = streams({"a": {10: ([[2]], {})}, "b": other}, road)
    assert found.assets.coverage["r"] == coverage
    assert (found.results["streams"][0]["leaves_out"] == "") == (coverage == "whole")
    if (west, coverage) == (10, "whole"):
        assert found.tables["together"].loss.tolist() == approx([100 * 5 * 8 * (2 + 1)])


@pytest.mark.parametrize(("depth", "coverage"), [(0, "whole"), (2, "partial")])
def test_a_flow_cut_off_across_a_house_is_short_on_any_other_grid(streams, depth, coverage):
    flows = {"a": {10: ([[depth]], {})}, "b": {10: ([[0, 0]], {})}}
    assert streams(flows, (box(5, 1, 15, 9), house("h"))).assets.coverage["h"] == coverage


def test_the_loss_map_comes_first_and_a_flows_map_shows_its_own_loss(run):
    cheap, dear = (box(1, 1, 9, 9), house("a")), (box(11, 1, 19, 9), house("b", value=1e6))
    found = run({10: [[1, 0, 0]], 100: [[2, 4, 0]]}, cheap, dear)
    loss, rare, frequent = found.study.layers
    assert loss.values.tolist() == [[0.1, 0.01, 0]]
    assert found.assets.index.tolist() == ["b", "a"]
    assert loss.colouring.values == approx([45_000, 36 + 21.6])
    assert (rare.colouring.values, frequent.colouring.values) == (
        approx([1e6, 400]),
        approx([0, 80]),
    )
    assets = Assets(found.study.features, found.study.tables[-2])
    assert assets.classes.tolist() == [5, 2]
    assert assets.coloured(frequent.colouring).classes.tolist() == [0, 1]


@pytest.mark.parametrize(
    ("model", "depth", "speed", "told"),
    [
        ("brick", 3, 2, {"buried"}),
        ("C1M", 3, 2, {"buried"}),
        ("brick", 0.5, 12, set()),
        ("brick-published", 0.5, 12, {"published_form"}),
        ("rc-depth", 3, 2, set()),
    ],
)
def test_a_model_that_may_understate_the_loss_is_told(run, model, depth, speed, told):
    found = run([[depth]], (box(1, 1, 9, 9), house("h", model=model)), speed=speed)
    assert {"buried", "published_form"} & set(found.notices) == told
    assert any("10 m wide" in each.english for each in found.study.basis) == (model == "C1M")


def test_a_doubled_outline_or_id_is_told_and_households_may_share_a_point(run):
    outline, point = box(1, 1, 9, 9), on_site("POINT (5 5)")
    pairs = (
        (outline, "a"),
        (outline.reverse(), "b"),
        (point, "c"),
        (point, "d"),
        (box(1, 1, 2, 2), "a"),
    )
    found = run([[2]], *((shape, house(name)) for shape, name in pairs))
    assert "(1) are counted again: b." in found.notices["repeated"]
    assert "(1) are each counted in full: a." in found.notices["same_id"]


@pytest.mark.parametrize(
    ("depth", "speed", "own", "short"),
    [
        (1, 0, {"model": "brick", "people": 0}, "loss"),
        (1, 0, {"people": 2}, "deaths"),
        (1, 0, {"people": 0}, ""),
        (1, 0.01, {"model": "brick", "people": 2}, ""),
        (0.1, 0, {"model": "brick", "people": 2}, ""),
    ],
)
def test_deep_flow_with_no_speed_gives_the_least_figures(run, depth, speed, own, short):
    """Half of the house is in a channel."""
    asset = box(5, 0, 15, 10), house("h", use="home", **own)
    found = run([[depth, 0.1]], asset, speed=[[speed, 1]])
    assert found.results["streams"][0]["leaves_out"] == short
    assert ("still" in found.notices) == bool(short)
    hedged = ["or more" in str(figure) for _, figure in found.study.headlines[:2]]
    assert hedged == [short == "loss", short == "deaths"]
    assert len(found.study.layers[-1].notes) == (depth == 1 and speed == 0)


@pytest.mark.parametrize(
    ("construction", "ratio", "is_told"),
    [
        ("木構造", 0.42, False),
        ("鋼筋混凝土構造", 0.08, False),
        ("土造", 0.08, True),
        ("", 0.08, False),
    ],
)
def test_the_usual_model_never_overrules_a_construction_unsaid(run, construction, ratio, is_told):
    asset = box(0, 0, 9, 9), {"id": "h", "構造": construction}
    found = run([[1.0]], asset, building_model="rc-depth")
    assert found.hits.loss_ratio["h"] == pytest.approx(ratio)
    assert (f"h ({construction})" in found.notices.get("unknown_construction", "")) == is_told


def test_a_whole_loss_is_its_value_however_the_cells_divide_it(run):
    """A hair under, it would take the colour of the class below."""
    corners = np.random.default_rng(0).uniform(0, 15, (40, 2))
    houses = [(box(x, y, x + 23, y + 21), house(f"h{x}", value=1e7)) for x, y in corners]
    assert set(run(np.full((4, 4), 4.0), *houses).hits.loss) == {1e7}
