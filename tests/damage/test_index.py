from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import shakeloss
from shakeloss.damage import nearby_records
from shakeloss.damage.index import Structures, grades
from shakeloss.damage.scaled_records import EXACT, FOR_BUILDINGS, FOR_MAPS, scaled_response
from shakeloss.motion import newmark
from shakeloss.motion.station import station_from_record
from tests.synthetic import degrees, peak_stations, record, shaking_from, site_at, thrust


def structures(count=1, period_s=1 / 3, yield_gal=120.0, hardening=0.25, capacity=13.0):
    return Structures.of(
        period_s=np.full(count, period_s),
        damping=0.04,
        yield_gal=yield_gal,
        hardening=hardening,
        ductility_capacity=capacity,
    )


def test_matches_opensees(real_data, real_archive):
    records = real_archive("1999-chichi").records
    channels = {f"{r.station}-{c.name}": c for r in records for c in r.channels}
    reference = pd.read_csv(real_data / "reference/bilinear-opensees.csv")
    compared = ["ductility", "hysteretic_energy_cm2_s2", "di1", "di2"]
    assert len(reference) == 15
    for name, rows in reference.groupby("record"):
        parameters = rows[["period_s", "damping", "yield_gal", "hardening", "ductility_capacity"]]
        channel = channels[name]
        ours = shakeloss.damage_spectrum(
            channel.acceleration_gal, 1 / channel.sample_rate_hz, **parameters
        )
        np.testing.assert_allclose(ours[compared], rows[compared], rtol=0.01)


@given(st.floats(0.05, 0.6), st.floats(2, 15))
def test_a_slow_push_to_capacity_gives_one(hardening, capacity):
    ramp = np.linspace(0, 120 * (1 + hardening * (capacity - 1)), 40_000)
    push = np.pad(ramp, (0, 1000), "edge")
    response = newmark.bilinear_response(push, 0.01, 0.2, 0.3, 120, hardening)
    pushed = structures(period_s=0.2, hardening=hardening, capacity=capacity)
    assert np.ravel(pushed.both_indices(*response)) == pytest.approx([1, 1], abs=0.01)


def test_an_elastic_response_gives_zero():
    assert structures().damage_index(np.array([0.99]), np.zeros(1)) == 0


def test_grades():
    indices = np.array([0, 0.19, 0.2, 0.4, 0.79, 0.8, 1, 40, np.nan])
    expected = [
        "none",
        "slight",
        "minor",
        "moderate",
        "moderate",
        "severe",
        "collapse",
        "collapse",
        "",
    ]
    assert grades(indices) == expected


def respond_at(shaking, east_north_km, some, **options):
    places = shaking.terrain.at(*degrees(east_north_km))
    return nearby_records.respond(shaking, places, shaking.predict(places), some, **options)


@pytest.fixture(scope="module")
def network():
    sites = [(4, 0, 600), (-1, 0, 200), (12, 9, 450), (-14, -8, 150), (40, 5, 90), (-60, 20, 25)]
    stations = [
        station_from_record(record(f"S{n}", site_at(east, north), pga, seed=n))
        for n, (east, north, pga) in enumerate(sites)
    ]
    return shaking_from(stations, thrust())


def test_a_building_at_a_station_takes_that_records_response(network):
    own = structures().respond(network.stations[0].horizontals)
    response = respond_at(network, [(4, 0)], structures())
    assert response.ductility == pytest.approx(own[0], rel=0.05)
    assert response.damage_index[0] == pytest.approx(structures().damage_index(*own), rel=0.08)
    assert response.damage_index[1] < response.damage_index[0] < response.damage_index[2]


def test_a_building_looks_to_its_own_block(network):
    assert respond_at(network, [(0.5, 0)], structures()).nearest_record.tolist() == ["S0"]


def varied(count):
    random = np.random.default_rng(1)
    return structures(
        count,
        period_s=random.choice([0.11, 0.18, 0.33, 0.9], count),
        yield_gal=random.uniform(80, 400, count),
        hardening=random.choice([0.1, 0.25], count),
        capacity=4.0,
    )


def test_a_scaled_record_is_a_weaker_structure(network):
    channel, some, scale = network.stations[0].horizontals[0], varied(20), np.linspace(0.1, 2, 20)
    models = np.array([some.period_s, some.damping, some.hardening])
    ductility, energy = scaled_response(
        channel, models, np.arange(20), scale / some.yield_gal, EXACT
    )
    for row in range(20):
        scaled = replace(channel, acceleration_gal=channel.acceleration_gal * scale[row])
        ours = ductility[row], energy[row] * some.yield_energy[row]
        assert ours == pytest.approx(some[[row]].respond([scaled]).ravel(), rel=0.01)
    assert ductility.min() < 1 < ductility.max()


@pytest.mark.parametrize(("ladder", "error"), [(FOR_BUILDINGS, 0.01), (FOR_MAPS, 0.03)])
def test_the_ladder_keeps_each_answer(network, ladder, error):
    places = np.random.default_rng(0).uniform(-15, 15, (150, 2))
    quick, exact = (respond_at(network, places, varied(150), ladder=n) for n in (ladder, EXACT))
    assert exact.damage_index[0].min() == 0
    assert exact.damage_index[0].max() > 1
    assert quick.damage_index == pytest.approx(exact.damage_index, rel=error, abs=error / 2)


def test_a_buildings_answer_is_the_same_in_any_company(network):
    places = network.terrain.at(*degrees(np.random.default_rng(0).uniform(-15, 15, (400, 2))))
    estimates, many = network.predict(places), varied(400)
    together = nearby_records.respond(network, places, estimates, many)
    for few in ([together.damage_index[0].argmax()], [7], np.arange(0, 400, 40)):
        alone = nearby_records.respond(network, places[few], estimates[few], many[few])
        for name in ("damage_index", "ductility", "energy_cm2_s2", "record_scale"):
            assert getattr(alone, name) == pytest.approx(getattr(together, name)[..., few], 1e-9)


def test_without_a_waveform_there_is_no_index():
    shaking = shaking_from(peak_stations([(5, 0)], [500]))
    assert np.isnan(respond_at(shaking, [(5, 0)], structures()).damage_index).all()
