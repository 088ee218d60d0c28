import numpy as np
import pytest
from pytest import approx
from scipy import stats

from shakeloss.uncertainty.distributions import (
    Fixed,
    Inputs,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
)

PAIRS = [
    (Normal(3.0, 2.0), stats.norm(3, 2)),
    (Uniform(1.0, 3.0), stats.uniform(1, 2)),
    (Triangular(1.0, 2.0, 6.0), stats.triang(0.2, 1, 5)),
    (Triangular(1.0, 6.0, 6.0), stats.triang(1, 1, 5)),
    (Triangular(1.0, 1.0, 6.0), stats.triang(0, 1, 5)),
    (Lognormal(-12.15, 0.8), stats.lognorm(0.8, scale=np.exp(-12.15))),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS)
def test_moments_and_quantiles_are_scipys(ours, theirs):
    shares = np.linspace(0.001, 0.999, 41)
    assert ours.moments() == approx((theirs.mean(), theirs.std()))
    assert ours.quantile(shares) == approx(theirs.ppf(shares))


@pytest.mark.parametrize(("ours", "theirs"), PAIRS[:-1])
def test_skewness_and_kurtosis_are_scipys(ours, theirs):
    assert (ours.skewness(), ours.kurtosis - 3) == approx(tuple(theirs.stats("sk")))


def test_one_value_in_an_array_stands_for_every_case():
    inputs = Inputs({"a": Normal(np.arange(4.0), np.array([0.5])), "b": Fixed(np.array([7.0]))})
    some = inputs.of_cases(slice(2, 4)).marginals
    assert [list(each) for each in (*some["a"].moments(), some["b"].value)] == [
        [2, 3],
        [0.5, 0.5],
        [7, 7],
    ]


@pytest.mark.parametrize(
    "correlations",
    [
        {("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9},
        {("a", "b"): 1.2},
        {("a", "b"): np.nan},
        {("a", "a"): 0.5},
        {("a", "z"): 0.5},
    ],
)
@pytest.mark.parametrize("sd", [1.0, 0.0])
def test_impossible_correlations_are_refused_whichever_cases_are_at_hand(correlations, sd):
    marginals = {"a": Normal(0.0, 1.0), "b": Normal(0.0, sd), "c": Normal(0.0, 1.0)}
    inputs = Inputs(marginals, correlations)
    with pytest.raises(ValueError, match=r"contradict|not two of"):
        inputs.correlation_matrix(inputs.varying())


def test_a_fixed_input_has_no_correlations():
    marginals = {"a": Normal(0.0, 1.0), "b": Fixed(1.0), "c": Normal(0.0, 1.0)}
    inputs = Inputs(marginals, {("a", "b"): 0.9, ("b", "c"): 0.9, ("c", "a"): -0.5})
    assert inputs.correlation_matrix(["a", "c"]).tolist() == [[1, -0.5], [-0.5, 1]]
