"""Kriging's shortcuts, against the textbook formulas on the whole system."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize
from scipy.spatial.distance import cdist

from shakeloss import pipeline
from shakeloss.field import kriging as kriging_module
from shakeloss.field.kriging import Covariance, Kriging, Points, error_covariances
from shakeloss.field.places import Terrain
from shakeloss.field.prior import PGA
from shakeloss.field.screening import screen
from shakeloss.field.tiles import compact_groups
from shakeloss.formats.archive import Archive
from shakeloss.progress import Stages
from shakeloss.settings import Settings, with_overrides
from tests.synthetic import EVENT, degrees, peak_stations, predicted, shaking_from, thrust

TRUTH = Covariance(0.2, 0.08, 30.0)


def points_at(east_north_km):
    """A fault runs north through the middle."""
    east, north = east_north_km.T
    trend = np.column_stack([np.ones(len(east)), north / 200, np.sign(east) / 2])
    return Points(east_north_km, np.sign(east), trend)


def textbook(a, b, covariance=TRUTH):
    distance = cdist(a.east_north_km, b.east_north_km)
    regional = np.exp(-distance / covariance.range_km) * np.equal.outer(a.side, b.side)
    local = 0.9 * np.exp(-np.minimum(distance / 0.25, 50)) + 0.1 * (np.eye(len(a)) if a is b else 0)
    return covariance.sill * regional + covariance.nugget * local + a.trend @ b.trend.T


class Network:
    """A city in a sparse countryside, with two recorders on one site."""

    def __init__(self, count):
        rng = np.random.default_rng(count)
        where = rng.uniform(-100, 100, (count, 2))
        where[: count // 4] = rng.normal((10, 30), 6, (count // 4, 2))
        where[1] = where[0]
        self.points, self.noise = points_at(where), rng.uniform(0, 0.03, count)
        among = textbook(self.points, self.points) + np.diag(self.noise)
        self.values = np.linalg.cholesky(among) @ rng.normal(size=count)
        self.inverse = np.linalg.inv(among)

    def kriging(self, solver):
        return Kriging(self.points, self.values, self.noise, TRUTH, solver)


@pytest.fixture(scope="module")
def network():
    return Network(900)


@pytest.fixture(scope="module", params=["exact", "local"])
def kriging(request, network):
    return network.kriging(request.param)


def test_every_tile_agrees_with_the_whole_system_so_there_are_no_seams(network, kriging):
    rng = np.random.default_rng(0)
    where = np.vstack([rng.uniform(-130, 130, (4000, 2)), rng.normal((10, 30), 2, (2000, 2))])
    mean, variance = (part[::6] for part in kriging.predict(points_at(where)))
    some = points_at(where[::6])
    cross = textbook(some, network.points)
    exact = textbook(some, some).diagonal() - ((cross @ network.inverse) * cross).sum(axis=1)
    assert mean == pytest.approx(cross @ network.inverse @ network.values, abs=1e-3)
    assert np.sqrt(variance) == pytest.approx(np.sqrt(exact), abs=3e-3)


def test_errors_across_a_county_are_correlated_as_in_the_whole_system(network, kriging):
    county = points_at(np.random.default_rng(1).uniform((-25, -70), (25, -30), (100, 2)))
    cross = textbook(county, network.points)
    exact = textbook(county, county) - cross @ network.inverse @ cross.T
    assert next(error_covariances([kriging], [county])) == pytest.approx(exact, abs=5e-4)


def test_local_leave_one_out_is_near_the_exact_one(network):
    residual, deviation = network.kriging("local").leave_one_out()
    exact, exact_deviation = network.kriging("exact").leave_one_out()
    assert np.std(residual - exact) < 0.02
    assert residual.std() == pytest.approx(exact.std(), abs=2e-3)
    assert deviation == pytest.approx(exact_deviation, rel=0.03)


def test_the_local_method_keeps_the_blocks_apart(network):
    points = replace(network.points, trend=0 * network.points.trend)
    hanging_only = np.where(points.side > 0, 1.0, 0.0)
    kriging = Kriging(points, hanging_only, network.noise, TRUTH, "local")
    line = points_at(np.column_stack([np.tile([-2.0, 2.0], 200), np.linspace(-90, 90, 400)]))
    mean, _ = kriging.predict(replace(line, trend=0 * line.trend))
    assert np.abs(mean[::2]).max() < 0.01
    assert mean[1::2].min() > 0.6


def test_a_fit_begun_in_blocks_reaches_the_whole_likelihoods_peak():
    network, prior = Network(280), Covariance(0.4, 0.2, 12.0)

    def cost(logs):
        among = textbook(network.points, network.points, Covariance(*np.exp(logs)))
        among += np.diag(network.noise)
        surprise = (logs - np.log([0.4, 0.2, 12.0])) / [1, 1, 0.8]
        misfit = network.values @ np.linalg.solve(among, network.values)
        return (np.linalg.slogdet(among)[1] + misfit + surprise @ surprise) / 2

    fitted = Kriging.fit(network.points, network.values, network.noise, prior).covariance
    logs = np.log(list(vars(fitted).values()))
    assert cost(logs) - optimize.minimize(cost, logs, tol=1e-2).fun < 0.02


def test_groups_hold_every_place_once_except_those_with_no_position():
    where = np.random.default_rng(2).integers(0, 3, (1000, 2)).astype(float)
    where[7] = np.nan
    groups = list(compact_groups(where, 100))
    assert max(map(len, groups)) <= 100
    assert sorted(np.concatenate(groups)) == [row for row in range(1000) if row != 7]


def test_a_large_network_is_screened_and_mapped_locally(monkeypatch):
    rng = np.random.default_rng(3)
    where, wanted = rng.uniform(-60, 60, (230, 2)), rng.uniform(-60, 60, (300, 2))
    terrain = Terrain(EVENT, thrust())
    ln_pga = PGA.ln_prior(terrain.source, terrain.at(*degrees(where))) + np.sin(where[:, 1] / 15)
    pga = np.exp(ln_pga + rng.normal(0, 0.2, 230))
    pga[5] /= 100
    stations = peak_stations(where, pga)
    exact = shaking_from(stations[6:], thrust())
    monkeypatch.setattr(kriging_module, "MOST_EXACT", 200)
    local = shaking_from(stations[6:], thrust())

    assert [s.code for s in screen(stations, terrain)[0] if not s.used] == ["S5"]
    assert (exact.solver, local.solver) == ("exact", "local")
    expected = predicted(exact, wanted).with_range("pga_gal")
    assert predicted(local, wanted).with_range("pga_gal") == pytest.approx(expected, rel=5e-3)


def test_the_summary_names_the_method(monkeypatch):
    monkeypatch.setattr(kriging_module, "MOST_EXACT", 3)
    stations = peak_stations([(5, 0), (-20, 5), (0, 30), (40, 40)], [400, 200, 150, 70])
    abroad = replace(EVENT, longitude=EVENT.longitude - 100)
    moved = [replace(s, site=replace(s.site, longitude=s.site.longitude - 100)) for s in stations]
    coarse = with_overrides(Settings(), {"field.cell_km": 20})
    for count, method in ((3, "exact"), (4, "local")):
        results = pipeline.assess(Archive(abroad, None, ()), moved[:count], coarse, Stages())
        assert results.summary["kriging"] == method
