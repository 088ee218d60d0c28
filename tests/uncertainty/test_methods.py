"""The four methods on models whose moments are known in closed form."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from shakeloss.uncertainty.approximations import Moments, first_order, li, rosenblueth
from shakeloss.uncertainty.distributions import (
    Fixed,
    Inputs,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
)
from shakeloss.uncertainty.sampling import monte_carlo

sampled = partial(monte_carlo, samples=20_000)
APPROXIMATIONS = [first_order, rosenblueth, li]
METHODS = [*APPROXIMATIONS, sampled]
STANDARD = Normal(0.0, 1.0)
RHO = {("a", "b"): 0.5, ("b", "c"): -0.3, ("c", "a"): 0.2}
SKEWED = Inputs(
    {"a": Triangular(0.0, 1.0, 6.0), "b": Triangular(2.0, 5.0, 5.0), "c": Uniform(1.0, 3.0)}, RHO
)


def moments(method, model, inputs):
    found = method(model, inputs)
    return found.mean.item(), found.sd.item()


def tolerance(method):
    return 0.02 if method is sampled else 1e-9


def points_and_weights(method, inputs):
    """A point's weight is the mean of an output that is 1 there and 0 elsewhere."""
    points = {}

    def indicators(given):
        points.update({name: values[:, 0] for name, values in given.items()})
        return np.eye(len(points["a"]))[..., None]

    return points, method(indicators, inputs).mean[:, 0]


@pytest.mark.parametrize("method", METHODS)
def test_a_linear_model_with_correlation(method):
    inputs = Inputs({"a": Normal(1.0, 2.0), "b": Normal(3.0, 1.0), "c": Normal(0.0, 0.5)}, RHO)
    found = method(lambda x: 2 * x["a"] - x["b"] + 4 * x["c"] + 5, inputs)
    sd = (16 + 1 + 4 + 2 * (0.5 * 4 * -1 - 0.3 * -1 * 2 + 0.2 * 2 * 4)) ** 0.5
    expected = [4, sd, stats.norm.cdf(1, 4, sd)]
    assert np.ravel([found.mean, found.sd, found.chance_at_most(1)]) == approx(
        expected, rel=tolerance(method)
    )


@pytest.mark.parametrize(
    ("method", "mean", "variance"),
    [(first_order, 9, 144), (rosenblueth, 13, 144), (li, 13, 176), (sampled, 13, 176)],
)
def test_a_square_shows_which_moments_each_method_sees(method, mean, variance):
    """The truth is μ² + σ², and 4 μ² σ² + 2 σ⁴."""
    found = moments(method, lambda x: x["a"] ** 2, Inputs({"a": Normal(3.0, 2.0)}))
    assert found == approx((mean, variance**0.5), rel=tolerance(method))


@pytest.mark.parametrize(
    ("method", "variance"), [(first_order, 25), (rosenblueth, 29), (li, 25), (sampled, 29)]
)
def test_a_product(method, variance):
    """Of the true 29, the 4 of σa² σb² is beyond FOSM and Li."""
    inputs = Inputs({"a": Normal(3.0, 2.0), "b": Normal(2.0, 1.0)})
    found = moments(method, lambda x: x["a"] * x["b"], inputs)
    assert found == approx((6, variance**0.5), rel=tolerance(method))


@pytest.mark.parametrize("method", METHODS)
def test_only_fosm_misses_correlation_in_the_mean(method):
    inputs = Inputs({"a": Normal(3.0, 2.0), "b": Normal(2.0, 1.0)}, {("a", "b"): -0.6})
    mean, _ = moments(method, lambda x: x["a"] * x["b"], inputs)
    assert mean == approx(6 if method is first_order else 4.8, rel=tolerance(method))


@pytest.mark.parametrize("method", METHODS)
def test_a_lognormal_input_stays_positive(method):
    """FOSM is exact for the value, and the others for its logarithm."""
    inputs, truth = Inputs({"a": Lognormal(1.0, 0.8)}), stats.lognorm(0.8, scale=np.e)
    if method is first_order:
        assert moments(method, lambda x: x["a"], inputs) == approx((truth.mean(), truth.std()))
    else:
        found = moments(method, lambda x: np.log(x["a"]), inputs)
        assert found == approx((1, 0.8), rel=tolerance(method))


@pytest.mark.parametrize(("method", "orders"), [(rosenblueth, 3), (li, 4)])
def test_skewed_correlated_points_give_back_every_moment_and_correlation(method, orders):
    points, weights = points_and_weights(method, SKEWED)
    truths = {"a": stats.triang(1 / 6, 0, 6), "b": stats.triang(1, 2, 3), "c": stats.uniform(1, 2)}
    for name, truth in truths.items():
        for order in range(orders + 1):
            assert weights @ points[name] ** order == approx(truth.moment(order))
    scores = {name: (points[name] - each.mean()) / each.std() for name, each in truths.items()}
    for (one, other), rho in RHO.items():
        assert weights @ (scores[one] * scores[other]) == approx(rho)


@pytest.mark.parametrize("method", METHODS)
def test_a_sum_of_skewed_correlated_inputs(method):
    sds = {"a": (31 / 18) ** 0.5, "b": 0.5**0.5, "c": 3**-0.5}
    variance = sum(sd**2 for sd in sds.values())
    variance += 2 * sum(rho * sds[one] * sds[other] for (one, other), rho in RHO.items())
    found = moments(method, lambda x: x["a"] + x["b"] + x["c"], SKEWED)
    assert found == approx((7 / 3 + 4 + 2, variance**0.5), rel=tolerance(method))


def test_rosenblueths_weights_are_the_example_under_equation_3_18():
    points, weights = points_and_weights(rosenblueth, Inputs(dict.fromkeys("abc", STANDARD), RHO))
    weight = dict(zip(zip(*points.values(), strict=True), weights, strict=True))
    assert [weight[1, 1, 1], weight[-1, -1, -1]] == approx([(1 + 0.5 - 0.3 + 0.2) / 8] * 2)
    assert [weight[1, -1, -1], weight[-1, 1, 1]] == approx([(1 - 0.5 - 0.3 - 0.2) / 8] * 2)
    assert [weight[1, 1, -1], weight[1, -1, 1]] == approx([1.6 / 8, 1.0 / 8])


def test_lis_moments_are_equation_3_39():
    def model(x):
        return np.exp(0.2 * x["a"]) * x["b"] / x["c"]

    truths = [stats.triang(1 / 6, 0, 6), stats.triang(1, 2, 3), stats.uniform(1, 2)]
    mean, variance, skew, excess = np.transpose([each.stats("mvsk") for each in truths])
    root = np.sqrt(4 * (excess + 3) - 3 * skew**2)
    up, down = (skew + root) / 2, (root - skew) / 2
    p_up, p_down = 1 / (up * (up + down)), 1 / (down * (up + down))
    delta = np.array([[1, 0.5, 0.2], [0.5, 1, -0.3], [0.2, -0.3, 1]]) / np.outer(up, up)
    np.fill_diagonal(delta, 1)

    def at(scores):
        return model(dict(zip("abc", mean + scores * variance**0.5, strict=True)))

    def moment(r):
        axes = np.eye(3)
        total = (1 - 4.5 + delta.sum() / 2 + (1 - p_up - p_down).sum()) * at(0) ** r
        for i in range(3):
            total += (p_up[i] - delta[i].sum() + 1) * at(axes[i] * up) ** r
            total += p_down[i] * at(-axes[i] * down) ** r
        pairs = combinations(range(3), 2)
        return total + sum(delta[i, j] * at((axes[i] + axes[j]) * up) ** r for i, j in pairs)

    assert moments(li, model, SKEWED) == approx((moment(1), (moment(2) - moment(1) ** 2) ** 0.5))


@pytest.mark.parametrize(("method", "count"), [(first_order, 13), (rosenblueth, 64), (li, 28)])
def test_six_inputs_take_the_thesiss_count_of_points(method, count):
    inputs = Inputs(dict.fromkeys("abcdef", STANDARD) | {"g": Fixed(1.0)})
    assert len(points_and_weights(method, inputs)[1]) == count


def test_negative_weights_are_kept_and_a_negative_variance_is_missing():
    inputs = Inputs(dict.fromkeys("abc", STANDARD), dict.fromkeys(RHO, -0.45))
    assert points_and_weights(rosenblueth, inputs)[1].min() == approx((1 - 1.35) / 8)
    assert moments(rosenblueth, lambda x: sum(x.values()), inputs) == approx((0, 0.3**0.5))
    found = rosenblueth(lambda x: sum(x.values()) ** 2, inputs)
    assert np.isnan([found.sd, found.chance_at_most(1)]).all()
    # Li's centre has the weight 1 − 6/3, and this sum of squares is the same at all other points.
    found = li(lambda x: sum(v**2 for v in x.values()), Inputs(dict.fromkeys("abcdef", STANDARD)))
    assert found.mean == approx([6])
    assert np.isnan(found.sd).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_case_does_not_depend_on_its_companions(method):
    """The first case has no spread in `a`, the second none in `b`, and the last is missing."""
    inputs = Inputs(
        {
            "a": Normal(np.array([1.0, 2.0, 3.0, np.nan]), np.array([0.0, 0.3, 0.5, np.nan])),
            "b": Triangular(1.0, np.array([2.0, 1.0, 1.5, 2.0]), np.array([4.0, 1.0, 2.0, 3.0])),
            "c": Lognormal(0.0, 0.4),
        },
        RHO,
    )

    def results(some):
        found = method(lambda x: np.stack([x["a"] * x["b"] / x["c"], x["c"] + x["a"]], 1), some)
        return np.array([found.mean, found.sd, found.chance_at_most(2.5)])

    together = results(inputs)
    assert np.isfinite(together[..., :3]).all()
    assert np.isnan(together[..., 3]).all()
    for case in range(4):
        alone = results(inputs.of_cases(slice(case, case + 1)))
        np.testing.assert_allclose(alone[..., 0], together[..., case], rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_with_nothing_varying_the_chance_is_all_or_nothing_or_missing(method):
    found = method(lambda x: x["a"], Inputs({"a": Fixed(np.array([0.5, 1.0, 2.0, np.nan]))}))
    np.testing.assert_array_equal(found.sd, [0, 0, 0, np.nan])
    np.testing.assert_array_equal(found.chance_at_most(1), [1, 1, 0, np.nan])


def test_a_missing_mean_has_no_chance_even_without_spread():
    assert np.isnan(Moments(np.array([np.nan]), np.zeros(1)).chance_at_most(1)).all()
