"""From files to figures. rc-depth gives 0.08, 0.4 and 1 at 1, 2 and 4 m."""

import numpy as np
import pytest
from pytest import approx

from shakeloss import InputError
from tests.debris.sites import NORTH, WEST, box, house, on_site

NAN = np.nan


def test_each_element_by_hand(run):
    found = run(
        [[1, 2], [0, 4]],
        # 24, 36, 16 and 24 m² in the four cells.
        (box(6, 4, 16, 14), house("h", contents_value=100, people=4, use="住家")),
        (on_site("LINESTRING (4 5, 14 5)"), {"id": "b", "value": 20_000, "淨高": 1.75}),
        (on_site("LINESTRING (15 7, 15 12)"), {"id": "r", "kind": "道路", "width_m": 5}),
        (box(8, 0, 12, 2), {"id": "yard", "kind": "road"}),
        (on_site("POINT (15 5)"), house("p", spatial_probability=0.5, people=8, kind="school")),
        speed=0.25,
    )
    assert found.hits.loss_ratio["h"] == approx(0.24 * 0.08 + 0.36 * 0.4 + 0.24)
    assert found.hits.deposit_m3[["r", "yard"]].tolist() == approx([5 * (3 * 2 + 2 * 4), 12])
    event = found.events.iloc[0]
    assert event.building_loss == approx(403.2 + 0.5 * 400)
    assert event.contents_loss == approx(100 * (0.24 * 0.5999 + 0.6))
    assert event.bridge_loss == approx(20_000 * 0.4 * 0.55)
    assert event.road_loss == approx(8200)
    assert event.deaths == approx(4 * 0.75 * (0.24 * 0.5 + 0.6) + 0.5 * 8 * 0.375)
    assert found.results["annual_loss"] == approx(0.45 * event.loss)
    assert "(100%)" in found.notices["first_segment_total"]
    assert "one_period" in found.notices


def test_the_papers_tables_come_out(run):
    """Sinotech's Tables 1 to 3. Its grids are not published, so these are built from its losses."""
    years = (5, 10, 25, 50, 100, 200)
    buildings = np.array([14_222, 49_780, 88_993, 114_642, 145_941, 199_721])
    bridges = np.array([0, 172_672, 585_245, 827_784, 1_101_047, 1_315_160])
    roads = np.array([196_742, 253_859, 292_136, 314_996, 337_750, 374_724])
    deaths = np.array([0, 0.0009235, 0.0017498, 0.0021873, 0.0048098, 0.0229215])
    depths = [
        (0.04 + np.sqrt(0.04**2 + 0.48 * buildings / 1e6)) / 0.24,
        np.where(bridges, 2 + (bridges / 1.5e6 - 0.1) / 1.8, 1),
        roads / 100 / 100,
        (11 - np.sqrt(49 - 48 * deaths / 1.5)) / 8 / 2,
    ]
    found = run(
        dict(zip(years, np.transpose(depths), strict=True)),
        (box(1, 1, 9, 9), house("house", value=1e6, people=0)),
        (on_site("LINESTRING (11 5, 19 5)"), {"kind": "bridge", "value": 1.5e6, "clearance_m": 2}),
        (box(20, 0, 30, 10), {"kind": "road"}),
        (on_site("POINT (35 5)"), {"kind": "people", "people": 2, "use": "home"}),
        speed=1.5,
        criterion=(1e-3, 1e-1),
    )
    totals = [210_964, 476_311, 966_374, 1_257_422, 1_584_738, 1_889_606]
    assert found.events.loss.tolist() == approx(totals, abs=1.01)
    assert found.events.fn_f[1:].tolist() == approx(
        [924e-7, 7e-5, 437e-7, 481e-7, 1146e-7], abs=6e-8
    )
    (stream,) = found.results["streams"]
    for annual in (stream, found.results):
        assert annual["annual_bridge_loss"] == approx(61_186, abs=1)
        assert annual["annual_road_loss"] == approx(128_723, abs=1)
        assert annual["annual_building_loss"] == approx(17_256, abs=1)
        assert annual["annual_deaths"] == approx(0.0002701, abs=5e-8)
    assert stream["zone"] == "acceptable"
    assert stream["first_segment_loss_share"] == approx(0.4 * 210_964 / 207_165, rel=1e-4)


@pytest.mark.parametrize(
    ("depths_m", "labels"),
    [
        # 0.4 × 400 of the 160 + 70 a year is the first segment's, and 80% of the deaths.
        ({5: 2, 10: 4}, ["Annual loss, mostly assumed", "Deaths a year, mostly assumed"]),
        # 0.4 × 80 of 32 + 54.
        ({5: 1, 10: 4}, ["Annual loss", "Deaths a year, mostly assumed"]),
        ({5: 0, 10: 4}, ["Annual loss", "Deaths a year"]),
    ],
)
def test_a_headline_says_when_it_rests_on_the_assumed_first_segment(run, depths_m, labels):
    flows = {years: [[depth_m]] for years, depth_m in depths_m.items()}
    found = run(flows, (box(1, 1, 9, 9), house("h", people=2, use="home")), speed=3)
    assert [label.english for label, _ in found.study.headlines[:2]] == labels


def test_ground_that_was_not_modelled_is_never_a_zero(run):
    found = run(
        [[2, 0, NAN]],
        (box(-5, 0, 5, 10), house("half off")),
        (box(11, 1, 19, 9), house("dry")),
        (box(21, 1, 29, 9), house("blank")),
        (box(30, 1, 39, 9), house("off")),
        (None, house("nowhere")),
    )
    assert found.assets.coverage.to_dict() == {
        "half off": "partial",
        "dry": "whole",
        "blank": "no_data",
        "off": "off_grid",
        "nowhere": "no_position",
    }
    assert found.assets.annual_loss.tolist() == approx([90, 0, NAN, NAN, NAN], nan_ok=True)
    assert found.assets.assessed_share["half off"] == approx(0.5)
    assert {"partial", "no_data", "off_grid", "no_position"} <= set(found.notices)
    assert found.study.headlines[0][1].english == "NT$ 90 or more"


@pytest.mark.parametrize(
    ("depth", "stated", "coverage", "loss"),
    [
        ([[2, 1, NAN]], None, "no_data_as_dry", 0),
        ([[2, 1, NAN]], "unknown", "no_data", NAN),
        ([[2, 0, NAN]], "dry", "whole", 0),
    ],
)
def test_no_data_is_dry_if_stated_or_if_the_grid_has_no_zero(run, depth, stated, coverage, loss):
    assets = (box(1, 1, 9, 9), house("wet")), (box(21, 1, 29, 9), house("blank"))
    found = run(depth, *assets, no_data=stated)
    assert found.assets.coverage["blank"] == coverage
    assert found.assets.annual_loss["blank"] == approx(loss, nan_ok=True)
    assert coverage == "whole" or coverage in found.notices


def test_nothing_is_invented(run):
    line = on_site("LINESTRING (1 5, 9 5)")
    found = run(
        [[2]],
        (box(1, 1, 9, 9), house("value", value=None)),
        (box(1, 1, 9, 9), {"id": "model", "construction": "adobe", "value": 5}),
        (line, {"id": "clearance", "kind": "bridge", "value": 5}),
        (line, {"id": "width", "kind": "road"}),
        (line, {"id": "cost", "kind": "road", "width_m": 2}),
        currency="EUR",
        criterion=(1e-5, 1e-3),
    )
    assert found.assets.lacks.tolist() == found.assets.index.tolist()
    assert {f"lacks_{each}" for each in found.assets.index} <= set(found.notices)
    assert (found.hits.loss_ratio["value"], found.hits.deposit_m3["cost"]) == approx((0.4, 32))
    assert found.results["annual_loss"] is found.results["annual_deaths"] is None
    assert found.results["streams"][0]["zone"] is None
    assert found.results["assets"]["reached_unpriced"] == 5


def test_a_zone_that_rests_on_missing_people_is_no_all_clear(run):
    safe = box(11, 1, 19, 9), house("dry", people=3, use="home")
    found = run([[2, 0]], safe, (box(1, 1, 9, 9), house("wet")), speed=3, criterion=(1e-5, 1e-3))
    said = {label.english: value.english for label, value in found.study.headlines}
    assert said["Deaths a year"] == "0 or more"
    assert said["Worst F-N zone"] == "Broadly acceptable, or worse"
    assert found.results["streams"][0]["leaves_out"] == "deaths"


def test_without_speed_deaths_are_missing_and_an_impact_model_is_refused(run):
    lived_in = {"people": 2, "use": "home"}
    wet, dry = box(1, 1, 9, 9), box(11, 1, 19, 9)
    found = run([[2, 0]], (wet, house("a", **lived_in)), (dry, house("b", **lived_in)))
    assert (found.results["annual_loss"], found.results["annual_deaths"]) == (approx(180), None)
    assert "no_speed" in found.notices
    with pytest.raises(InputError, match="has no speed, which the model brick of a needs"):
        run([[2]], (wet, house("a", model="brick")))


def test_a_wet_cell_with_no_speed_is_not_assessed(run):
    found = run([[0.5, 0.5]], (box(0, 0, 20, 10), house("a", model="brick")), speed=[[12, NAN]])
    assert found.hits.loss_ratio["a"] == approx(0.45204 / 2, abs=1e-5)
    assert found.assets.coverage["a"] == "partial"


def test_doubts_are_told(run):
    twice = [(box(1, 1, 9, 9), house("a", model="brick", valeu=1))] * 2
    found = run({10: [[4]], 100: [[1]]}, *twice, speed=3)
    assert {"falling", "outside_range", "repeated"} <= set(found.notices)
    assert "valeu" in found.notices["unread_columns"]
    assert found.tables["asset_events"].model_range.tolist() == ["outside", "outside", "", ""]


def test_an_asset_under_two_streams_is_lost_once(streams):
    flows = {10: ([[2]], {}), 100: ([[4]], {})}
    found = streams({"a": flows, "b": flows}, (box(1, 1, 9, 9), house("h")))
    assert found.tables["streams"].annual_loss.tolist() == approx([180 + 63] * 2)
    assert found.tables["together"].loss.tolist() == approx([800, 1000])
    assert found.results["annual_loss"] == approx(0.9 * 400 + 0.09 * 900)
    assert "shared" in found.notices


def test_separate_streams_add_up_whatever_their_periods_and_grids(streams):
    east = {"west": WEST + 1000}
    found = streams(
        {
            "a": {10: ([[1]], {}), 50: ([[2, 2], [2, 2]], {"cell": 5})},
            "b": {20: ([[2]], east), 100: ([[4]], east)},
            "c": {20: ([[2]], {"north": NORTH + 50})},
        },
        (box(1, 1, 9, 9), house("h")),
        (box(1001, 1, 1009, 9), house("k")),
    )
    a, b = 0.9 * 40 + 0.08 * 240, 0.95 * 200 + 0.04 * 700
    ranked = [(each["name"], each["annual_loss"]) for each in found.results["streams"]]
    assert ranked == [("b", approx(b)), ("a", approx(a)), ("c", None)]
    assert found.results["annual_loss"] == approx(a + b)
    assert found.tables["together"].loss.tolist() == approx([80 + 400 * 0.9 / 0.95, 280 + 400])
    assert set(found.assets.coverage) == {"whole"}
    assert {"unlike_periods", "no_assets"} <= set(found.notices)
    depth = next(layer.values for layer in found.study.layers if layer.name == "depth_20y")
    assert depth.shape == (12, 202)
    assert (np.nansum(depth), depth[:2, :2].sum(), depth[-2:, -2:].sum()) == (16, 8, 8)


@pytest.mark.parametrize(
    ("other", "order"),
    [({"kind": "road"}, ["village", "other"]), (house("k", value=1e6), ["other", "village"])],
)
def test_deaths_rank_first_unless_a_stream_that_may_kill_has_no_figure(streams, other, order):
    found = streams(
        {"other": {10: ([[2]], {"west": WEST + 10})}, "village": {10: ([[2]], {})}},
        (box(1, 1, 9, 9), house("h", people=1, use="home")),
        (box(11, 1, 19, 9), other),
    )
    assert [each["name"] for each in found.results["streams"]] == order


@pytest.mark.parametrize(
    ("depth", "asset", "message"),
    [
        ([[1]], (box(500, 0, 510, 9), house("h")), "no asset is on any grid.*check the CRS"),
        ([[0, NAN]], (box(11, 1, 19, 9), house("h")), "every asset on the grids is on no-data"),
        ([[-1]], (box(1, 1, 9, 9), house("h")), "d10.tif: holds a depth of -1 m"),
        ([[850]], (box(1, 1, 9, 9), house("h")), "holds a depth of 850 m"),
        ([[1]], (box(1, 1, 9, 9), house("h", people=2)), "feature 1: has people, and the use"),
        ([[1]], (box(1, 1, 9, 9), house("h", value=-2)), "feature 1: value is -2"),
        ([[1]], (box(1, 1, 9, 9), house("h", model="brik")), "'brik' is no debris-flow model"),
        ([[1]], (box(1, 1, 9, 9), house("h", kind="road")), "rc-depth is not for a road"),
    ],
)
def test_refusals(run, depth, asset, message):
    with pytest.raises(InputError, match=message):
        run(depth, asset)
