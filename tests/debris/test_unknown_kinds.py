"""Kinds that are not ours. At 1 m, rc-depth gives 0.08 and timber-depth 0.42."""

import pytest
from pytest import approx

from tests.debris.sites import box, on_site

PLOT = box(1, 1, 9, 9)


@pytest.mark.parametrize("usual", [None, "rc-depth"])
@pytest.mark.parametrize(
    ("kind", "built", "loss"),
    [
        ("hospital", "RC", 80),
        ("民宿", "木造", 420),
        ("透天厝", "RC", 80),
        ("residential", "RC", 80),
    ],
)
def test_a_known_construction_makes_a_building(run, kind, built, loss, usual):
    row = {"id": "h", "kind": kind, "construction": built, "value": 1000}
    found = run([[1]], (PLOT, row), building_model=usual)
    assert found.hits.building_loss["h"] == approx(loss)
    assert f"h ({kind})" in found.notices["unknown_kind"]
    assert "lacks_people" in found.notices


@pytest.mark.parametrize(
    ("shape", "own"),
    [
        (PLOT, {}),
        (PLOT, {"construction": "adobe"}),
        (PLOT, {"construction": "RC", "clearance_m": 3}),
        (on_site("LINESTRING (1 5, 9 5)"), {"construction": "RC"}),
    ],
)
def test_otherwise_the_warning_asks_for_a_kind_and_that_works(run, shape, own):
    row = {"id": "h", "kind": "shrine", "value": 1000} | own
    found = run([[1]], (shape, row), building_model="rc-depth")
    assert (found.assets.lacks["h"], found.results["annual_loss"]) == ("kind", None)
    assert "h (shrine). Write the kind as building" in found.notices["lacks_kind"]
    assert "lacks_model" not in found.notices
    found = run([[1]], (shape, row | {"kind": "building"}), building_model="rc-depth")
    assert found.hits.loss["h"] == approx(80)
