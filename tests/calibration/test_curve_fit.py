import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.special import ndtr
from statsmodels.genmod import families
from statsmodels.genmod.generalized_linear_model import GLM

from shakeloss.calibration.counts import Counts, UnfittableError
from shakeloss.calibration.curve_fit import METHODS, fit_curves
from shakeloss.calibration.house_prior import house_prior
from shakeloss.damage.fragility import STATES, house_curves
from tests.calibration.surveys import LAMBDAS, ZETA, damaged, survey

PRIOR = house_prior("rc2", 0.2, None, 1.0)
PROBIT = families.Binomial(families.links.Probit())


def one_state(shaking, buildings, reached):
    return Counts.of(["slight"], shaking, buildings, reached)


def parameters(fit):
    return np.array([(each.ln_median, each.dispersion) for each in fit.curves.values()]).T


def slight(counts, method="likelihood", **options):
    return fit_curves(counts, method, prior=PRIOR, **options).curves["slight"]


def probit(counts, columns, **options):
    k, n = counts.reached.ravel(), counts.buildings.ravel()
    return GLM(np.column_stack([k, n - k]), columns, PROBIT).fit(tol=1e-12, **options)


def line_columns(counts):
    return np.column_stack([np.ones(len(counts.shaking)), np.log(counts.shaking)])


@pytest.mark.parametrize("no_crossing", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_known_curves_are_recovered(method, no_crossing):
    rng, shaking = np.random.default_rng(0), np.linspace(0.5, 30, 300)
    counts = Counts.of(STATES, shaking, 1000, damaged(rng, shaking, np.full(300, 1000)))
    lambdas, zetas = parameters(fit_curves(counts, method, no_crossing=no_crossing, prior=PRIOR))
    tolerance = 0.08 if method == "grouped" else 0.02
    assert lambdas == pytest.approx(LAMBDAS, abs=tolerance)
    assert zetas == pytest.approx(ZETA, abs=tolerance)


@pytest.mark.parametrize("size", [1, 100])
def test_likelihood_agrees_with_a_probit_regression(size):
    counts = survey(1, 300, size, states=1)
    a, b = probit(counts, line_columns(counts)).params
    assert parameters(fit_curves(counts)).ravel() == pytest.approx([-a / b, 1 / b], rel=1e-7)


def test_single_buildings_have_the_probit_regressions_intervals():
    counts = survey(2, 300, 1, states=1)
    peer, curve = probit(counts, line_columns(counts)), slight(counts, confidence=0.9)
    assert curve.dispersion_interval == pytest.approx(1 / peer.conf_int(0.1)[1, ::-1], rel=1e-5)
    band = peer.get_prediction([[1, math.log(2)], [1, math.log(9)]]).conf_int(alpha=0.1)
    assert np.transpose(curve.band([2, 9])) == pytest.approx(band, rel=1e-5)
    low, high = curve.band(np.exp(curve.ln_median_interval))
    assert (high[0], low[1]) == pytest.approx((0.5, 0.5))


def test_one_zeta_agrees_with_a_stacked_regression_and_its_clustered_errors():
    counts = survey(3, 1500, shared=0.2)
    rows = len(counts.shaking)
    columns = np.column_stack([np.repeat(np.eye(4), rows, 0), np.tile(np.log(counts.shaking), 4)])
    peer = probit(counts, columns, cov_type="cluster", cov_kwds={"groups": [*range(rows)] * 4})
    fit = fit_curves(counts, no_crossing=True)
    assert parameters(fit)[0] == pytest.approx(-peer.params[:4] / peer.params[4], rel=1e-7)
    width = np.ptp(1 / np.array(fit.curves["complete"].dispersion_interval))
    assert width == pytest.approx(np.ptp(peer.conf_int()[4]), rel=0.03)


def test_cumulative_minimises_the_reports_sum():
    counts = survey(4, 30, states=1)
    x, n, k = counts.shaking, counts.buildings[0], counts.reached[0]

    def total(guess):
        chances = ndtr((np.log(x) - guess[0]) / guess[1])
        return sum((k[:j].sum() / n[:j].sum() - chances[:j].mean()) ** 2 for j in range(1, 31))

    best = optimize.minimize(total, [1, 1], method="Nelder-Mead", options={"xatol": 1e-6}).x
    assert parameters(fit_curves(counts, "cumulative")).ravel() == pytest.approx(best, abs=1e-4)


def test_the_reports_cumulative_form_is_biased_when_villages_grow_with_shaking():
    shaking, buildings = np.geomspace(1, 20, 60), np.geomspace(50, 5000, 60).astype(int)
    reached = damaged(np.random.default_rng(5), shaking, buildings, LAMBDAS[:1])
    counts = one_state(shaking, buildings, reached)
    fit = fit_curves(counts, "cumulative")
    low, high = fit.curves["slight"].ln_median_interval
    assert fit.curves["slight"].ln_median < LAMBDAS[0] - 0.3
    assert low < LAMBDAS[0] < high
    assert "the method itself shifts lambda by about -0." in fit.warnings[0]
    assert slight(counts, "cumulative-weighted").ln_median == pytest.approx(LAMBDAS[0], abs=0.04)


def test_grouped_passes_through_bins_that_lie_on_a_curve():
    shaking = np.array([2.0, 5, 8, 11])
    counts = one_state(shaking, 1e6, 1e6 * ndtr((np.log(shaking) - 2) / 0.7))
    assert parameters(fit_curves(counts, "grouped")).ravel() == pytest.approx([2, 0.7], abs=1e-5)
    with pytest.raises(UnfittableError, match="no cut into 4 bins"):
        fit_curves(one_state(shaking, 100, [0, 10, 30, 50]), "grouped")


@pytest.mark.parametrize("method", METHODS)
def test_the_order_of_equal_rows_does_not_matter(method):
    rng, shaking = np.random.default_rng(6), np.repeat([2.0, 4, 6, 8, 10, 12], 3)
    buildings = rng.integers(20, 200, 18)
    reached = damaged(rng, shaking, buildings, LAMBDAS[:1])[0]
    forward = slight(one_state(shaking, buildings, reached), method)
    back = slight(one_state(shaking[::-1], buildings[::-1], reached[::-1]), method)
    assert back.ln_median_interval == pytest.approx(forward.ln_median_interval, rel=1e-6)


@pytest.mark.parametrize(("cov", "villages", "size"), [(0.05, 6, 20), (0.2, 6, 20), (0.2, 210, 1)])
def test_the_posterior_agrees_with_a_plain_lattice(cov, villages, size):
    counts = survey(7, villages, size, states=1)
    steps = 1 + math.sqrt(3) * cov * np.linspace(-1, 1, 121)[1::2]
    lambdas, zetas = np.meshgrid(1.73042 * steps, 0.85 * steps)
    chances = ndtr((np.log(counts.shaking) - lambdas[..., None]) / zetas[..., None])
    mass = stats.binom.pmf(counts.reached[0], counts.buildings[0], chances).prod(-1)
    fit = fit_curves(counts, "bayesian", prior=house_prior("rc2", cov, None, 1.0))
    means = [np.average(each, weights=mass) for each in (lambdas, zetas)]
    assert parameters(fit).ravel() == pytest.approx(means, abs=1e-3)


def test_a_posterior_on_the_priors_edge_is_the_published_one_and_is_called_out():
    """Counts that follow the report's likelihood curves must give its Bayesian λ."""
    shaking, likeliest = np.linspace(0.1, 1.6, 80), house_curves("rc2", "likelihood")
    counts = Counts.of(STATES, shaking, 250, 250 * likeliest.exceedance(shaking))
    fit = fit_curves(counts, "bayesian", prior=PRIOR)
    assert parameters(fit)[0] == pytest.approx(house_curves("rc2", "bayesian").ln_medians, abs=0.02)
    assert all(each.prior_decides for each in fit.curves.values())
    assert "THE PRIOR DECIDES THIS CURVE" in fit.warnings[0]
    assert not fit_curves(survey(8), "bayesian", prior=PRIOR).warnings


@pytest.mark.parametrize("method", ["likelihood", "cumulative-weighted"])
def test_intervals_cover_when_villages_are_over_dispersed(method):
    """Binomial intervals would hold the truth less than half the time."""
    held = []
    for seed in range(80):
        curve = slight(survey(seed, 40, states=1, shared=0.15), method, confidence=0.8)
        pairs = ((curve.ln_median_interval, LAMBDAS[0]), (curve.dispersion_interval, ZETA))
        held += [low < truth < high for (low, high), truth in pairs]
    assert 0.72 < np.mean(held) < 0.92


def test_listing_a_villages_buildings_singly_does_not_narrow_the_intervals():
    counts = survey(9, 30, 40, states=1, shared=0.2)
    n, k = counts.buildings[0].astype(int), counts.reached[0]
    village = np.repeat(np.arange(30), n)
    hit = np.concatenate([np.arange(size) < count for size, count in zip(n, k, strict=True)])
    singly = slight(Counts.of(["slight"], counts.shaking[village], 1, hit, village))
    assert singly.ln_median_interval == pytest.approx(slight(counts).ln_median_interval)


@pytest.mark.parametrize("method", METHODS)
def test_crossing_is_told_and_can_be_prevented(method):
    shaking = np.linspace(1, 12, 12)
    mild = np.round(500 * ndtr((np.log(shaking) - 1.7) / 1.1))
    worse = np.minimum(mild, np.round(500 * ndtr((np.log(shaking) - 1.8) / 0.4)))
    counts, far = Counts.of(STATES[:2], shaking, 500, [mild, worse]), np.geomspace(0.01, 1e3)
    assert any("curves cross" in each for each in fit_curves(counts, method, prior=PRIOR).warnings)
    first, second = fit_curves(counts, method, no_crossing=True, prior=PRIOR).curves.values()
    assert (second.scores(far) < first.scores(far)).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("shaking", "reached", "cause"),
    [
        ([1, 2, 3, 4], [0, 0, 0, 0], "no building reached it"),
        ([1, 2, 3, 4], [9, 9, 9, 9], "every building reached it"),
        ([1, 2, 3, 4], [0, 0, 9, 9], "separates"),
        ([1, 2, 3, 4], [0, 4, 9, 9], "separates"),
        ([1, 2, 3, 4], [0, 0, 0, 3], "separates"),
        ([2, 2, 2, 2], [1, 2, 3, 4], "the same shaking"),
        ([1, 2, 3, 4], [7, 5, 6, 1], "does not rise"),
        ([1, 2, 3, 4], [9, 9, 0, 0], "does not rise"),
        ([1, 2, 3, 4], [3, 3, 3, 3], "does not rise"),
    ],
)
def test_degenerate_counts_get_no_number(method, shaking, reached, cause):
    with pytest.raises(UnfittableError, match=cause):
        slight(one_state(shaking, 9, reached), method)


def test_a_rise_that_may_be_chance_has_no_limits():
    fit = fit_curves(one_state([1, 2, 3, 4, 5], 20, [5, 7, 4, 8, 6]))
    assert fit.curves["slight"].ln_median_interval == (-math.inf, math.inf)
    assert "may be chance" in fit.warnings[0]


@given(
    st.lists(st.tuples(st.integers(1, 40), *[st.integers(0, 30)] * 3), min_size=2, max_size=9),
    st.sampled_from(METHODS),
    st.booleans(),
)
def test_any_counts_give_rising_curves_inside_their_limits_or_a_reason(rows, method, no_crossing):
    shaking, *nested = np.transpose([(x, *sorted(counts)) for x, *counts in rows])
    counts = Counts.of(STATES[:2], shaking, nested[2], nested[1::-1])
    with suppress(UnfittableError):
        fit = fit_curves(counts, method, no_crossing=no_crossing, prior=PRIOR)
        assert {*fit.curves, *fit.refused} == set(counts.states)
        for curve in fit.curves.values():
            low, high = curve.band(shaking)
            assert 0 < curve.dispersion_interval[0] <= curve.dispersion < math.inf
            assert (low <= curve.chance(shaking)).all() and (curve.chance(shaking) <= high).all()
