import numpy as np
import pytest
from scipy import stats

from shakeloss.calibration.downtime_fit import fit_stage
from shakeloss.calibration.durations import NOT_BEGUN, Durations
from tests.downtime.surveys import THRESHOLDS, ZETA, cut_short, repairs, true_lambda, true_mean


def ended(pga, days):
    return Durations(pga, days, np.zeros(len(pga), bool), days > 0)


def long_lambda(durations):
    return fit_stage(durations, {"long": 200.0}).fit.curves["long"].ln_median


@pytest.fixture(scope="module")
def large():
    random = np.random.default_rng(1)
    pga, days = repairs(random, 6000)
    return cut_short(random, pga, days), days


def test_at_one_shaking_the_shares_are_kaplan_and_meiers():
    random = np.random.default_rng(2)
    days, running = random.integers(1, 40, 200).astype(float), random.random(200) < 0.4
    running[days == days.max()] = False
    durations = Durations(np.full(200, 300.0), days, running, np.ones(200, bool))
    curve = stats.ecdf(stats.CensoredData.right_censored(days, running)).sf
    for threshold in (0, 5, 12.5, 30):
        assert durations.chance_over(threshold).mean() == pytest.approx(curve.evaluate(threshold))
    assert durations.mean_between(0) == pytest.approx(curve.evaluate(np.arange(40)).sum())


def test_a_stage_that_has_not_begun_ends_as_the_repairs_did():
    days = np.array([0, 0, 0, 20, 40, NOT_BEGUN])
    durations = Durations(np.full(6, 300.0), days, days < 0, np.arange(6) >= 2)
    assert durations.chance_over(10) == pytest.approx([0, 0, 0, 1, 1, 2 / 3])


def test_unfinished_repairs_leave_no_bias_where_the_simple_ways_do(large):
    seen, _ = large
    truth, undecided = true_lambda(200), seen.undecided(200)
    assert undecided.sum() > seen.known_over(200).sum()
    assert long_lambda(seen) == pytest.approx(truth, abs=0.04)
    assert long_lambda(seen[~undecided]) > truth + 0.15
    assert long_lambda(ended(seen.pga_gal, np.where(seen.known_over(200), 201, 0))) > truth + 0.3


@pytest.mark.parametrize("method", ["grouped", "cumulative", "likelihood"])
def test_each_estimator_recovers_the_curves(large, method):
    fit = fit_stage(large[0][::2], THRESHOLDS, method, no_crossing=True).fit
    for name, days in THRESHOLDS.items():
        assert fit.curves[name].ln_median == pytest.approx(true_lambda(days), abs=0.08)
        assert fit.curves[name].dispersion == pytest.approx(ZETA, abs=0.06)


def test_class_means_allow_for_unfinished_repairs(large):
    seen, _ = large
    for least, most in ((10, 60), (60, 200)):
        truth = true_mean(seen.pga_gal, least, most)
        assert seen.mean_between(least, most) == pytest.approx(truth, rel=0.04)


def test_the_longest_mean_is_extrapolated_past_the_survey():
    random = np.random.default_rng(4)
    days = random.exponential(200, 4000)
    seen = Durations(random.uniform(100, 700, 4000), np.minimum(days, 300), days > 300, days > 0)
    assert seen.mean_between(200) == pytest.approx(400, rel=0.05)
    assert seen.beyond_follow_up == pytest.approx((days > 300).sum())


def test_intervals_widen_for_what_is_not_known(large):
    seen, days = large
    widths = [
        np.ptp(fit_stage(each[:1500], {"long": 200.0}).fit.curves["long"].ln_median_interval)
        for each in (seen, ended(seen.pga_gal, days))
    ]
    assert 1.3 < widths[0] / widths[1] < 4


def test_a_threshold_that_no_repair_has_been_followed_to_gets_no_curve():
    pga, days = repairs(np.random.default_rng(3), 300)
    stage = fit_stage(Durations(pga, np.minimum(days, 90), days > 90, days > 0), THRESHOLDS)
    assert stage.usable == list(stage.fit.curves) == ["short", "medium"]
    assert "no repair has been followed for 200 days" in stage.refused["long"]
