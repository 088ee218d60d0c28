import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from shakeloss.motion import newmark
from tests.synthetic import quake

seeds, periods = st.integers(0, 1000), st.floats(0.05, 5)


@given(seeds, periods, st.floats(0, 0.3))
def test_elastic_response_is_the_exact_solution(seed, period, damping):
    ground, omega = quake(seed, length_s=25), 2 * np.pi / period
    system = ([-1], [1, 2 * damping * omega, omega**2])
    exact = signal.lsim(system, ground, np.arange(len(ground)) * 0.01)[1]
    peak = np.abs(exact).max()
    assert newmark.peak_displacement(ground, 0.01, period, damping) == pytest.approx(peak, rel=1e-3)
    history = newmark.displacement_history(ground, 0.01, period, damping)
    assert history == pytest.approx(exact, abs=1e-3 * peak)


def test_a_sudden_constant_load_doubles_the_static_displacement():
    peak = newmark.peak_displacement(np.full(400, 100.0), 0.005, 1.0, 0.0)
    assert peak == pytest.approx(2 * 100 / (2 * np.pi) ** 2, rel=1e-6)


@pytest.mark.parametrize("load_share", [0.6, 0.75, 0.9])
def test_a_sudden_load_on_a_plastic_spring_balances_energy(load_share):
    ductility, energy = newmark.bilinear_response(
        np.full(2000, 100 * load_share), 0.005, 1, 0, 100, 0
    )
    expected = 1 / (2 * (1 - load_share))
    assert ductility == pytest.approx(expected, rel=1e-3)
    assert energy == pytest.approx((expected - 1) * 100**2 / (2 * np.pi) ** 2, rel=2e-3)


@given(seeds, st.floats(0.1, 3))
def test_a_strong_structure_stays_elastic(seed, period):
    ground = quake(seed, rate_hz=200, length_s=30)
    ductility, energy = newmark.bilinear_response(ground, 0.005, period, 0.04, 5000, 0.2)
    elastic = newmark.peak_displacement(ground, 0.005, period, 0.04) * (2 * np.pi / period) ** 2
    assert ductility == pytest.approx(elastic / 5000, rel=0.02)
    assert energy == 0


@given(seeds, periods, st.floats(0, 0.9), st.floats(0.2, 5))
def test_scaling_the_record_and_the_strength_together_keeps_the_ductility(
    seed, period, alpha, factor
):
    ground = quake(seed, length_s=25)
    one = newmark.bilinear_response(ground, 0.01, period, 0.04, 20, alpha)
    other = newmark.bilinear_response(-factor * ground, 0.01, period, 0.04, 20 * factor, alpha)
    assert other[0] == pytest.approx(one[0], rel=1e-6)
    assert other[1] == pytest.approx(one[1] * factor**2, rel=1e-6, abs=1e-6)


def test_an_oscillator_does_not_depend_on_its_companions():
    ground, many = quake(1, length_s=25), np.geomspace(0.05, 4, 600)
    together = np.array(newmark.bilinear_response(ground, 0.01, many, 0.04, 50, 0.1))
    elastic = newmark.peak_displacement(ground, 0.01, many, 0.05)
    for row in (0, 255, 256, 599):
        alone = np.ravel(newmark.bilinear_response(ground, 0.01, many[row], 0.04, 50, 0.1))
        assert together[:, row].tolist() == alone.tolist()
        assert newmark.peak_displacement(ground, 0.01, many[row], 0.05) == elastic[row]


@pytest.mark.parametrize("samples", [1, 2, 3, 500])
def test_rows_of_records_give_the_peaks_of_their_own_histories(samples):
    rows, some = np.random.default_rng(0).normal(5, 1, (3, samples)), np.geomspace(0.1, 20, 17)
    histories = [[newmark.displacement_history(r, 0.01, t, 0.05) for t in some] for r in rows]
    peaks = newmark.peak_displacement(rows, 0.01, some, 0.05)
    assert peaks == pytest.approx(np.abs(histories).max(axis=2), rel=1e-8)


def test_a_long_period_at_a_fine_step_keeps_its_precision():
    peak = newmark.peak_displacement(np.full(30_000, 100.0), 0.0005, 20.0, 0.0)
    assert peak == pytest.approx(2 * 100 * (20 / (2 * np.pi)) ** 2, rel=1e-4)


def test_bilinear_response_follows_the_textbook_steps():
    rng, step, count = np.random.default_rng(0), 0.01, 400
    shock, quiet = quake(2, length_s=25), np.zeros(600)
    resonance = np.abs(shock).max() / 6 * np.sin(2 * np.pi / 0.5 * step * np.arange(600))
    ground = np.concatenate([shock, quiet, resonance, quiet])
    period = rng.choice([0.3, 0.5, 1.0, 3.0], count)
    damping, alpha = rng.uniform(0, 0.2, count), rng.uniform(0, 0.6, count)
    strength = np.abs(shock).max() * np.geomspace(0.02, 5, count)

    h, k, c = step / 4, (2 * np.pi / period) ** 2, 4 * np.pi * damping / period
    inertia, limit = 4 / h**2 + 2 * c / h, (1 - alpha) * strength
    fine = np.interp(np.arange(4 * len(ground) - 3) / 4, np.arange(len(ground)), ground)
    u = v = z = peak = work = np.zeros(count)
    for both_ends in fine[:-1] + fine[1:]:
        push = 4 * v / h - both_ends - 2 * alpha * k * u - z
        force = np.clip(z + (1 - alpha) * k * (push - z) / (inertia + k), -limit, limit)
        move = (push - force) / (inertia + alpha * k)
        work = work + (z + force + alpha * k * (2 * u + move)) / 2 * move
        u, v, z = u + move, 2 * move / h - v, force
        peak = np.maximum(peak, np.abs(u))

    ductility, energy = newmark.bilinear_response(ground, step, period, damping, strength, alpha)
    assert ductility == pytest.approx(peak * k / strength, rel=1e-8)
    assert energy == pytest.approx(work - (alpha * k * u + z) ** 2 / (2 * k), rel=1e-6, abs=1e-6)
