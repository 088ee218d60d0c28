from dataclasses import replace

import numpy as np
import pytest

from shakeloss.field import chao2020
from shakeloss.field.places import Terrain
from shakeloss.field.prior import PGA
from shakeloss.field.rupture import Rupture
from shakeloss.products.summary import model_source
from tests.synthetic import EVENT, degrees, segment


@pytest.mark.parametrize(("magnitude", "length_km"), [(6.0, 12.6 / 2), (7.5, 96.6 / 2)])
def test_the_distance_is_the_mean_over_ruptures_through_the_hypocentre(magnitude, length_km):
    terrain, rng = Terrain(replace(EVENT, magnitude=magnitude)), np.random.default_rng(0)
    top_km, distances = terrain.source.top_depth_km, []
    epicentral_km = np.array([0, 5, 20, 60, 200])
    turns = np.exp(2j * np.pi * rng.random(500))
    sites = np.outer(epicentral_km, turns).ravel()
    for ahead in (np.arange(10) + 0.5) / 10:
        ends = [(0, (ahead - 1) * length_km), (0, ahead * length_km)]
        rupture = Rupture((segment(ends, (0, 0), (top_km, 30)),))
        distances.append(rupture.distance_km(*degrees(np.column_stack([sites.real, sites.imag]))))
    mean_km = np.reshape(distances, (10, len(epicentral_km), -1)).mean(axis=(0, 2))
    expected_km = terrain.source.rupture_distance_km(np.hypot(epicentral_km, EVENT.depth_km))
    assert expected_km == pytest.approx(mean_km, rel=0.04, abs=0.1)


@pytest.mark.parametrize("magnitude", [2.0, 5.0, 7.0, 9.5])
@pytest.mark.parametrize("depth_km", [0.0, 10.0, 300.0])
def test_the_distance_grows_and_lies_between_the_top_and_the_hypocentre(magnitude, depth_km):
    source = Terrain(replace(EVENT, magnitude=magnitude, depth_km=depth_km)).source
    hypocentral_km = np.hypot(np.linspace(0, 3000, 6001), depth_km)
    expected_km = source.rupture_distance_km(hypocentral_km)
    assert (np.diff(expected_km) > 0).all()
    assert expected_km[0] == pytest.approx(source.top_depth_km)
    assert (expected_km <= hypocentral_km + 1e-9).all()


@pytest.mark.parametrize("name", ["1999-chichi-peaks", "2024-hualien"])
def test_without_its_rupture_a_great_earthquake_is_not_understated(
    real_archive, real_stations, name
):
    terrain = Terrain(real_archive(name).event)
    stations = [station for station in real_stations(name) if station.used]
    places = terrain.at_sites([station.site for station in stations])
    excess = np.log([s.value("pga_gal") for s in stations]) - PGA.ln_prior(terrain.source, places)
    assert abs(excess.mean()) < 0.13


def test_a_version_that_used_the_hypocentral_distance_keeps_it():
    recorded = {"moment_magnitude": 7.0, "top_depth_km": 4.0, "rake_degrees": None, "intraslab": 0}
    source = model_source({"model_source": recorded})
    assert source == chao2020.Source(7.0, 4.0)
    assert source.rupture_distance_km(np.array([30.0])) == [30.0]


def test_a_version_that_recorded_no_source_keeps_its_distances():
    event = vars(EVENT) | {"time": EVENT.time.isoformat(), "magnitude": 7.6}
    assert model_source({"event": event}).rupture_distance_km(np.array([30.0])) == [30.0]
