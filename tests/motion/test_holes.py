import numpy as np
import pytest

from shakeloss.motion import holes


@pytest.mark.parametrize(("rate", "shortest"), [(20.0, 8), (100.0, 25), (200.0, 50)])
@pytest.mark.parametrize("fill", ["zeros", "frozen", "line"])
def test_the_shortest_fill_is_found_wherever_it_lies(rate, shortest, fill):
    noise = np.random.default_rng(0).normal(0, 1000, 4 * shortest).round()
    noise[:2] = 1, 2
    assert not holes.survey(noise, rate, processed=False).missing.any()
    length = shortest + ["zeros", "frozen", "line"].index(fill)
    values = {"zeros": 0, "frozen": 7777, "line": 9000 + 30 * np.arange(length)}[fill]
    for start in range(3, len(noise) - length + 1):
        samples = noise.copy()
        samples[start : start + length] = values
        assert holes.survey(samples, rate, processed=False).missing.sum() == shortest
