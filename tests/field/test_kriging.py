import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from shakeloss.field.kriging import Covariance, Kriging, Points, error_covariances

PRIOR = Covariance(0.2, 0.1, 25.0)


def scattered(rng, count, size_km=200):
    return Points(rng.uniform(0, size_km, (count, 2)), np.zeros(count), np.ones((count, 1)))


def drawn(rng, distance_km, truth):
    covariance = truth.sill * np.exp(-distance_km / truth.range_km) + truth.nugget * np.eye(
        len(distance_km)
    )
    return np.linalg.cholesky(covariance) @ rng.normal(size=len(covariance))


def test_a_vague_level_gives_textbook_ordinary_kriging():
    rng = np.random.default_rng(1)
    known, wanted, values = scattered(rng, 30), scattered(rng, 8), 3 + rng.normal(size=30)
    vague = [Points(p.east_north_km, p.side, 30 * p.trend) for p in (known, wanted)]
    kriging = Kriging(vague[0], values, np.zeros(30), PRIOR)
    mean, variance = kriging.predict(vague[1])

    system = np.ones((31, 31))
    system[:30, :30] = 0.2 * np.exp(
        -cdist(known.east_north_km, known.east_north_km) / 25
    ) + 0.1 * np.eye(30)
    system[30, 30] = 0
    right = np.vstack(
        [0.2 * np.exp(-cdist(known.east_north_km, wanted.east_north_km) / 25), np.ones(8)]
    )
    weights = np.linalg.solve(system, right)
    assert mean == pytest.approx(values @ weights[:30], abs=2e-3)
    assert variance == pytest.approx(0.3 - (weights * right).sum(axis=0), abs=2e-3)
    (errors,) = error_covariances([kriging], [vague[1]])
    assert errors.diagonal() == pytest.approx(variance, abs=2e-3)


@given(st.integers(0, 1000))
def test_closed_form_leave_one_out_is_really_leaving_the_site_out(seed):
    rng = np.random.default_rng(seed)
    points = Points(rng.uniform(0, 80, (12, 2)), rng.uniform(-1, 1, 12), rng.normal(size=(12, 2)))
    points.east_north_km[1] = points.east_north_km[0]
    values, noise = rng.normal(size=12), rng.uniform(0, 0.1, 12)
    residual, deviation = Kriging(points, values, noise, PRIOR).leave_one_out()
    for site in ([0, 1], [5]):
        rest = np.setdiff1d(np.arange(12), site)
        mean, variance = Kriging(points[rest], values[rest], noise[rest], PRIOR).predict(
            points[np.array(site)]
        )
        assert residual[site] == pytest.approx(values[site] - mean, abs=1e-4)
        assert deviation[site] ** 2 == pytest.approx(variance + noise[site], rel=1e-3)


def test_the_fit_recovers_a_known_covariance():
    rng, truth, fits = np.random.default_rng(2), Covariance(0.5, 0.25, 12.0), []
    for _ in range(5):
        points = scattered(rng, 500)
        values = drawn(rng, cdist(points.east_north_km, points.east_north_km), truth)
        fits.append(
            list(vars(Kriging.fit(points, values, np.zeros(500), PRIOR).covariance).values())
        )
    assert np.mean(fits, axis=0) == pytest.approx([0.5, 0.25, 12], rel=0.2)


def test_the_stretch_finds_the_direction_of_long_correlation():
    rng = np.random.default_rng(3)
    points = scattered(rng, 400)
    squeezed = points.east_north_km * [1.6, 1 / 1.6]
    values = drawn(rng, cdist(squeezed, squeezed), Covariance(0.5, 0.02, 20.0))
    stretch = Kriging.fit(points, values, np.zeros(400), PRIOR).likeliest_stretch()
    assert stretch == pytest.approx(np.diag([1.6, 1 / 1.6]), abs=0.25)


def test_a_station_says_nothing_of_the_other_block():
    station = Points(np.zeros((1, 2)), np.ones(1), np.zeros((1, 1)))
    beside = Points(np.array([[5.0, 0], [-5.0, 0]]), np.array([1.0, -1.0]), np.zeros((2, 1)))
    mean, _ = Kriging(station, np.ones(1), np.zeros(1), PRIOR).predict(beside)
    assert mean == pytest.approx([0.2 * np.exp(-0.2) / 0.3, 0], abs=1e-5)
