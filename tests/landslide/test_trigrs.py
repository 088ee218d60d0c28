import numpy as np
import pytest
from pytest import approx

from tests.landslide.trigrs import DIFFERENCES, Tutorial


@pytest.fixture(scope="module")
def tutorial(real_data):
    return Tutorial(real_data / "slopes" / "trigrs")


def test_trigrs_too_finds_safety_least_at_the_base(tutorial):
    assert (tutorial.published()[2] == tutorial.grid("inputs/zmax")).all()


def test_as_it_stands_the_model_fails_the_same_cells(tutorial):
    theirs, ours = tutorial.published()[1], tutorial.ours(0)[1]
    assert (theirs <= 1).sum(axis=1).tolist() == [0, 16]
    assert np.array_equal(ours <= 1, theirs <= 1)
    assert ours == approx(theirs, rel=0.08)


def test_on_trigrss_assumptions_every_cell_agrees_to_the_digits_printed(tutorial):
    head, safety = tutorial.ours(len(DIFFERENCES) - 1)
    their_head, their_safety, _ = tutorial.published()
    assert head == approx(their_head, abs=6e-4)
    assert safety == approx(their_safety, rel=5e-4)
