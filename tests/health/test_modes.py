from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from shakeloss.health.modes import identify
from tests.health.shear_building import ShearBuilding, ground_motion, random_building, shake


def shaken(storeys, seed=0, **options):
    rng = np.random.default_rng(seed)
    building = random_building(storeys, rng)
    return building, shake(building, ground_motion(rng), 0.01, noise=0.05, rng=rng, **options)


def test_the_simulator_agrees_with_a_state_space_solution():
    ground = ground_motion(np.random.default_rng(0), seconds=5)
    top, bottom = [2 * 0.05 * 20, 400], [1, 2 * 0.05 * 20, 400]
    expected = signal.lsim((top, bottom), ground, np.arange(len(ground)) * 0.01)[1]
    found = ShearBuilding(np.array([1.0]), np.array([400.0]), 0.05).respond(ground, 0.01)[0][0]
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("storeys", [1, 3, 6])
def test_each_mode_is_found_once(storeys):
    building, motion = shaken(storeys)
    (hz, shapes), found = building.modes(), identify(motion)
    assert found.frequency_hz == pytest.approx(hz, rel=0.01)
    assert (np.abs(found.frequency_hz - hz) < 4 * found.frequency_error_hz).all()
    assert found.damping[:3] == pytest.approx(building.damping, rel=0.15)
    shapes = shapes / np.abs(shapes).max(axis=0) * np.sign(shapes[-1])
    assert found.shapes[:, :3] == pytest.approx(shapes[:, :3], abs=0.04)


def test_a_dead_channel_is_left_out():
    building, motion = shaken(3)
    found = identify(replace(motion, floors={**motion.floors, 2: 0 * motion.base_gal}))
    assert found.floors == (1, 3)
    assert found.frequency_hz == pytest.approx(building.modes()[0], rel=0.01)


def test_without_the_base_the_doubt_is_wide():
    building, motion = shaken(3, floors=[3], base=False)
    found = identify(motion)
    assert found.frequency_hz[0] == pytest.approx(building.modes()[0][0], rel=0.05)
    assert (found.frequency_error_hz >= 0.02 * found.frequency_hz).all()


@pytest.mark.parametrize("samples", [0, 100, 400, 4000])
def test_noise_has_no_modes(samples):
    base, *floors = np.random.default_rng(samples).normal(size=(3, samples))
    assert not len(
        identify(replace(shaken(1)[1], base_gal=base, floors=dict(enumerate(floors, 1))))
    )
