"""Against Tables 1 to 3 of Sinotech Engineering no. 109 (2010)."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from shakeloss import InputError
from shakeloss.slopes.debris.risk import (
    Criterion,
    Line,
    annual_loss,
    exceedance_curve,
    fn_corners,
    fn_curve,
    fn_points,
)

PERIODS_Y = [5, 10, 25, 50, 100, 200]
BUILDINGS = [14_222, 49_780, 88_993, 114_642, 145_941, 199_721]
BRIDGES = [0, 172_672, 585_245, 827_784, 1_101_047, 1_315_160]
ROADS = [196_742, 253_859, 292_136, 314_996, 337_750, 374_724]
DEATHS = [0, 0.0009235, 0.0017498, 0.0021873, 0.0048098, 0.0229215]
CRITERION = Criterion(Line(1e-5), Line(1e-3))


def test_annual_losses_are_the_papers_but_for_its_13223_for_buildings():
    found = annual_loss(PERIODS_Y, np.transpose([BRIDGES, ROADS, BUILDINGS]))
    assert found == approx([61_186, 128_723, 17_256], abs=0.5)
    assert annual_loss(PERIODS_Y, DEATHS) == approx(0.0002701, abs=5e-8)


def test_the_curve_starts_with_no_loss_every_year_and_ends_at_the_rarest_event():
    probabilities, losses = exceedance_curve([100, 10], [70, 20])
    assert (probabilities.tolist(), losses.tolist()) == ([1, 0.1, 0.01], [0, 20, 70])
    assert annual_loss([4], [80]) == approx(30)


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.floats(1.01, 1e4), min_size=1, max_size=9, unique=True))
def test_a_straight_curve_has_a_triangles_area_in_any_order(periods_y):
    losses = 1000 * (1 - 1 / np.array(periods_y))
    assert annual_loss(periods_y, losses) == approx(500 * (1 - 1 / max(periods_y)) ** 2)


def test_a_missing_loss_makes_only_its_own_sum_missing():
    assert annual_loss([2, 4], [[8, 8], [np.nan, 8]]) == approx([np.nan, 4], nan_ok=True)


@pytest.mark.parametrize("function", [annual_loss, fn_points])
@pytest.mark.parametrize(
    ("periods_y", "losses", "cause"),
    [
        ([10, 50, 10], [1, 2, 3], "10 years is given twice"),
        *(([wrong, 10], [1, 2], "more than 1 year") for wrong in (1, 0.01, 0, -5, np.nan, np.inf)),
        ([], [], "at least one"),
        ([10, 50], [1], "for each"),
        ([10, 50], [1, -2], "-2 cannot be right"),
    ],
)
def test_events_that_make_no_curve_are_refused(function, periods_y, losses, cause):
    with pytest.raises(InputError, match=cause):
        function(periods_y, losses)


def test_fn_points_are_table_3s_and_are_not_summed():
    deaths, frequencies = fn_points(PERIODS_Y, DEATHS)
    assert deaths.tolist() == [1] * 6
    assert frequencies == approx([0, 9.24e-5, 7.00e-5, 4.37e-5, 4.81e-5, 1.146e-4], abs=6e-8)


def test_from_one_death_up_f_is_the_exceedance_probability():
    deaths, frequencies = fn_points([200, 10, 50], [12.5, 0.5, 1])
    assert (deaths.tolist(), frequencies.tolist()) == ([12.5, 1, 1], [0.005, 0.05, 0.02])


def test_the_curve_counts_every_storm_that_kills_at_least_n():
    # Storms of 10 to 50 years kill one half of the time, and all rarer ones do.
    deaths, frequencies = fn_corners([200, 10, 50], [12.5, 0.5, 3])
    assert (deaths.tolist(), frequencies) == ([1, 3, 12.5], approx([0.06, 0.02, 0.005]))
    assert fn_curve([50, 200], [3, 12.5], [1, 2, 4, 13]) == approx([0.02, 0.02, 0.005, 0])
    assert fn_curve(PERIODS_Y, DEATHS, 1) == approx(2.509e-4, abs=1e-7)


def test_a_curve_can_be_in_a_worse_zone_than_any_of_its_points():
    events, level = ([10, 50], [0.5, 3]), Criterion(Line(1e-3, 0), Line(0.055, 0))
    assert level.zone(*fn_points(*events)) == "alarp"
    assert level.zone(*fn_corners(*events)) == "unacceptable"
    assert level.zone(*fn_corners([10, 50], [0.5, np.nan])) is None


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.dictionaries(st.integers(2, 500), st.floats(0, 4), min_size=1, max_size=6))
def test_the_curve_never_rises_and_is_under_no_point(events):
    periods_y, deaths = list(events), list(events.values())
    n, f = fn_points(periods_y, deaths)
    assert (fn_curve(periods_y, deaths, n) >= f - 1e-12).all()
    assert (np.diff(fn_curve(periods_y, deaths, np.linspace(1, 5, 30))) <= 1e-12).all()


def test_a_point_on_a_line_is_under_it():
    zones = CRITERION.zones([1, 10, 10, 10, 10], [0, 1e-6, 1.1e-6, 1e-4, 1.1e-4])
    assert zones == ["acceptable", "acceptable", "alarp", "alarp", "unacceptable"]


def test_a_curve_is_in_the_worst_zone_that_it_enters():
    assert CRITERION.zone([1, 30, 40], [1e-4, 5e-5, 1e-8]) == "unacceptable"
    assert CRITERION.zone(*fn_points([10, 100], [0, 0])) == "acceptable"


def test_missing_deaths_are_no_all_clear():
    assert CRITERION.zone(*fn_points([10, 100], [0, np.nan])) is None
    assert CRITERION.zone(*fn_points([10, 100], [3, np.nan])) == "unacceptable"


def test_past_the_crossing_of_two_lines_the_worse_zone_holds():
    assert Criterion(Line(1e-5), Line(1e-3, -2)).zone(1000, 5e-9) == "unacceptable"


def test_impossible_lines_are_refused():
    for line in [(0,), (2,), (np.nan,), (1e-3, 1), (1e-3, np.nan)]:
        with pytest.raises(InputError, match="criterion line"):
            Line(*line)
    with pytest.raises(InputError, match="swap"):
        Criterion(Line(1e-3), Line(1e-5))
