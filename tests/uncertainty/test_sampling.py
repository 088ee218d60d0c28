import numpy as np
import pytest
from pytest import approx

from shakeloss.uncertainty.distributions import Inputs, Normal, Uniform
from shakeloss.uncertainty.sampling import monte_carlo

STANDARD = Normal(0.0, 1.0)
RHO = {("a", "b"): 0.5, ("b", "c"): -0.3, ("c", "a"): 0.2}
SHARES = Inputs(dict.fromkeys("abc", Uniform(0.0, 1.0)), RHO)


def drawn(inputs, samples, seed=0):
    return monte_carlo(lambda x: np.stack(list(x.values()), 1), inputs, samples, seed).outputs[
        ..., 0
    ]


@pytest.mark.parametrize("samples", [20, 333])
def test_the_hypercube_has_one_draw_in_each_stratum(samples):
    shares = drawn(SHARES, samples)
    assert (np.arange(samples) == np.sort((shares * samples).astype(int), axis=0).T).all()


def test_the_hypercube_achieves_its_correlations_and_no_others():
    """Plain sampling would be out by about 0.014."""
    wanted = [[1, 0.5, 0.2, 0], [0.5, 1, -0.3, 0], [0.2, -0.3, 1, 0], [0, 0, 0, 1]]
    draws = drawn(Inputs(dict.fromkeys("abcd", STANDARD), RHO), 5000)
    assert np.corrcoef(draws.T) == approx(np.array(wanted), abs=0.002)


def test_the_seed_decides_the_draws():
    assert np.array_equal(drawn(SHARES, 50, 1), drawn(SHARES, 50, 1))
    assert not np.array_equal(drawn(SHARES, 50, 1), drawn(SHARES, 50, 2))


def test_too_few_samples_are_refused():
    with pytest.raises(ValueError, match="at least 20"):
        drawn(SHARES, 19)
    with pytest.raises(ValueError, match="at least 60"):
        drawn(Inputs({str(index): STANDARD for index in range(30)}), 25)
