"""Newmark (average acceleration) integration of unit-mass oscillators.

Each kernel steps sixteen oscillators at a time through a record, one to a SIMD lane, so a result
never depends on its companions. The kernels release the interpreter lock: callers thread over
records.
"""

from functools import lru_cache

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from shakeloss.motion.lanes import WIDTH, every, larger, load, magnitude, smaller, store
from shakeloss.units import Floats

# Compiled with lanes.py b4f52530ae8f.

_ELASTIC_SUBSTEPS = 1024
_BILINEAR_SUBSTEPS = 4
_BILINEAR_STEPS_PER_PERIOD = 100


def peak_displacement(
    acceleration_gal: Floats, step_s: float, periods_s: ArrayLike, damping: ArrayLike
) -> Floats:
    """Sd in cm of linear oscillators, read at the samples. Rows of records give rows of Sd."""
    periods, dampings = np.broadcast_arrays(np.atleast_1d(periods_s), damping)
    recurrences = _recurrences(step_s, tuple(periods.tolist()), tuple(dampings.tolist()))
    peaks = _elastic_peaks(_contiguous(np.atleast_2d(acceleration_gal)), recurrences)
    return peaks.reshape(*np.shape(acceleration_gal)[:-1], -1)[..., : len(periods)]


def displacement_history(
    acceleration_gal: Floats, step_s: float, period_s: float, damping: float
) -> Floats:
    """Relative displacement in cm of one linear oscillator."""
    recurrence = _recurrences(step_s, (period_s,), (damping,))[0, :, 0]
    return _elastic_history(_contiguous(acceleration_gal), _contiguous(recurrence))


def bilinear_response(
    acceleration_gal: Floats,
    step_s: float,
    period_s: ArrayLike,
    damping: ArrayLike,
    yield_gal: ArrayLike,
    hardening: ArrayLike,
) -> tuple[Floats, Floats]:
    """Ductility, and hysteretic energy in cm²/s², of oscillators with kinematic hardening."""
    model = np.array(
        np.broadcast_arrays(np.atleast_1d(period_s), damping, yield_gal, hardening), dtype=float
    )
    ground = _contiguous(acceleration_gal)
    # Chosen per oscillator, so that a result never depends on its companions.
    needed = bilinear_substeps(step_s, model[0])
    response = np.empty((2, model.shape[1]))
    for substeps in set(needed.tolist()):
        alike = needed == substeps
        response[:, alike] = _bilinear(
            ground, float(step_s), int(substeps), _contiguous(model[:, alike])
        )
    return response[0], response[1]


def bilinear_substeps(step_s: float, period_s: Floats) -> Floats:
    """How many steps the bilinear kernel takes from one sample to the next."""
    multiple = np.ceil(_BILINEAR_STEPS_PER_PERIOD * step_s / period_s / _BILINEAR_SUBSTEPS)
    return multiple * _BILINEAR_SUBSTEPS


def _contiguous(samples: Floats) -> Floats:
    """One array type, so that each kernel compiles once."""
    samples = np.ascontiguousarray(samples, np.float64)
    return samples if samples.flags.writeable else samples.copy()


@lru_cache(maxsize=256)
def _recurrences(step_s: float, periods: tuple[float, ...], dampings: tuple[float, ...]) -> Floats:
    """Shaped (batches, weights, lanes). The last oscillator fills the spare lanes."""
    rows = _recurrence(step_s, np.array(periods), np.array(dampings))
    filled = rows[np.minimum(np.arange(len(rows) + -len(rows) % WIDTH), len(rows) - 1)]
    return np.ascontiguousarray(filled.reshape(-1, WIDTH, rows.shape[1]).transpose(0, 2, 1))


def _recurrence(step_s: float, period_s: Floats, damping: Floats) -> Floats:
    """The next displacement's weights: on the last two displacements, and on the ground next, now
    and before. The sixth takes the place of the fourth in the first step, from rest.
    There is a row for each oscillator.

    It is many Newmark sub-steps over linearly interpolated ground motion, multiplied together.
    Velocity is then eliminated, so that a step waits for only one product of the step before.
    """
    h, omega = step_s / _ELASTIC_SUBSTEPS, 2 * np.pi / period_s
    # Rates of (u, v, ground, ground's change over the step).
    rates = np.zeros((len(omega), 4, 4))
    rates[:, 0, 1], rates[:, 1, 2], rates[:, 2, 3] = 1, -1, 1 / step_s
    rates[:, 1, 0], rates[:, 1, 1] = -(omega**2), -2 * damping * omega
    substep = np.linalg.solve(np.eye(4) - h / 2 * rates, np.eye(4) + h / 2 * rates)
    whole = np.linalg.matrix_power(substep, _ELASTIC_SUBSTEPS).transpose(1, 2, 0)[:2]
    whole[:, 2] -= whole[:, 3]
    (uu, uv, u_now, u_next), (vu, vv, v_now, v_next) = whole
    ground = u_next, u_now + uv * v_next - vv * u_next, uv * v_now - vv * u_now
    return np.column_stack([uu + vv, uv * vu - uu * vv, *ground, u_now])


@njit(cache=True, nogil=True)
def _elastic_peaks(records: Floats, recurrences: Floats) -> Floats:
    peaks = np.zeros((len(records), len(recurrences), WIDTH))
    for row in range(len(records) if records.shape[1] > 1 else 0):
        ground = records[row]
        for batch in range(len(recurrences)):
            m = recurrences[batch]
            a1, a2, b0, b1, b2 = load(m[0]), load(m[1]), load(m[2]), load(m[3]), load(m[4])
            before, now = ground[0], ground[1]
            earlier, u = every(0.0), b0 * now + load(m[5]) * before
            peak = magnitude(u)
            for then in ground[2:]:
                earlier, u = u, b2 * before + b1 * now + b0 * then + a2 * earlier + a1 * u
                before, now = now, then
                peak = larger(peak, magnitude(u))
            store(peaks[row, batch], peak)
    return peaks


@njit(cache=True, nogil=True, fastmath={"contract"})
def _elastic_history(ground: Floats, m: Floats) -> Floats:
    u = np.zeros(len(ground))
    if len(ground) > 1:
        u[1] = m[2] * ground[1] + m[5] * ground[0]
    for i in range(2, len(ground)):
        shaken = m[4] * ground[i - 2] + m[3] * ground[i - 1] + m[2] * ground[i]
        u[i] = shaken + m[1] * u[i - 2] + m[0] * u[i - 1]
    return u


@njit(cache=True, nogil=True, error_model="numpy")
def _bilinear(ground: Floats, step_s: float, substeps: int, model: Floats) -> Floats:
    """The spring is a linear one beside an elastic-perfectly-plastic one, whose force is `z`.

    An implicit step then has a closed form: try it elastically, clip `z`, and solve again.
    A step hands on 4v/h less twice the linear spring's force, which is `carried - gain * z`.
    With `z` kept apart, the next clip waits for only one product of this one.
    """
    count, h = model.shape[1], step_s / substeps
    response, rows = np.empty((2, count)), np.empty((6, WIDTH))
    for first in range(0, count, WIDTH):
        for lane in range(WIDTH):
            i = min(first + lane, count - 1)
            omega, hardening = 2 * np.pi / model[0, i], model[3, i]
            stiffness, inertia = omega * omega, 4 / (h * h) + 4 * model[1, i] * omega / h
            linear = hardening * stiffness
            rows[0, lane] = (1 - hardening) * model[2, i]
            rows[1, lane] = (stiffness - linear) / (inertia + stiffness)
            rows[2, lane] = 1 / (inertia + linear)
            rows[3, lane] = (8 / (h * h) - 2 * linear) / (inertia + linear)
            rows[4, lane] = -4 * linear / (inertia + linear)
        limit, stiff, soft = load(rows[0]), load(rows[1]), load(rows[2])
        gain, spring = load(rows[3]), load(rows[4])
        floor, lag = 0.0 - limit, -1.0 - gain
        kept = 1.0 - stiff + stiff * lag

        # Displacement and work are in units of `soft` until the end.
        u = z = carried = peak = work = every(0.0)
        for sample in range(len(ground) - 1):
            slope = (ground[sample + 1] - ground[sample]) / substeps
            for substep in range(substeps):
                free = carried + (-2 * ground[sample] - slope * (2 * substep + 1))
                push = lag * z + free
                force = smaller(limit, larger(floor, kept * z + stiff * free))
                move = push - force
                carried = gain * push + (spring * u + (gain * z - carried))
                work = work + (z + force) * move
                u, z = u + move, force
                peak = larger(peak, magnitude(u))

        store(rows[0], u * soft)
        store(rows[1], z)
        store(rows[2], peak * soft)
        store(rows[3], work * soft)
        for lane in range(min(WIDTH, count - first)):
            i, at_end = first + lane, rows[0, lane]
            omega = 2 * np.pi / model[0, i]
            linear_force = model[3, i] * omega * omega * at_end
            stored = (linear_force + rows[1, lane]) / omega
            energy = (rows[3, lane] + linear_force * at_end - stored * stored) / 2
            response[0, i] = rows[2, lane] * omega * omega / model[2, i]
            response[1, i] = energy if response[0, i] > 1 and energy > 0 else 0.0
    return response
