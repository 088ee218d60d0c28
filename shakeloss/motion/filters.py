"""Resampling, filtering and integration of acceleration."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numba import njit
from scipy import signal
from scipy.integrate import cumulative_trapezoid

from shakeloss.motion.lanes import pack, unpack
from shakeloss.units import Floats

# Compiled with lanes.py b4f52530ae8f.

OSCILLATOR_RATE_HZ = 200.0
HIGH_PASS_HZ = 0.075


def upsample(samples: Floats, rate_hz: float, least_hz: float) -> tuple[Floats, float]:
    """Band-limited interpolation along the last axis by a whole factor, to at least `least_hz`."""
    factor = math.ceil(least_hz / rate_hz - 1e-3)
    if factor <= 1:
        return samples, rate_hz
    fine = signal.resample_poly(samples, factor, 1, axis=-1, window=_interpolator(factor))
    return fine, rate_hz * factor


def integrate(samples: Floats, rate_hz: float) -> Floats:
    """The trapezoid rule from rest, along the last axis."""
    return cumulative_trapezoid(samples, dx=1 / rate_hz, initial=0)


def vector_peaks(components_gal: Floats, rate_hz: float, low_pass_hz: float) -> tuple[float, float]:
    """The longest vectors of low-passed acceleration and of high-passed velocity, both causal."""
    low = _butterworth(rate_hz, low_pass_hz, "lowpass")
    high = _butterworth(rate_hz, HIGH_PASS_HZ, "highpass")
    squares = _vector_squares(_rows(components_gal), float(rate_hz), low, high)
    acceleration, velocity = np.sqrt(squares.max(axis=1)).tolist()
    return acceleration, velocity


def drift_free_velocity(acceleration_gal: Floats, rate_hz: float) -> Floats:
    """Velocity from raw records, high-passed without phase shift to keep pulses in shape."""
    # Room at both ends for the filter to ring out.
    room = round(1.5 / HIGH_PASS_HZ * rate_hz)
    high = _butterworth(rate_hz, HIGH_PASS_HZ, "highpass")
    velocity = _drift_free(_rows(acceleration_gal), float(rate_hz), high, room)
    return velocity[:, room:-room].reshape(acceleration_gal.shape)


@lru_cache(maxsize=64)
def _butterworth(rate_hz: float, corner_hz: float, kind: str) -> tuple[float, ...]:
    """Fourth order, as two sections. A corner beyond the samples' reach changes nothing."""
    if corner_hz >= rate_hz / 2:
        return (1.0, 0.0, 0.0, 1.0, 0.0, 0.0) * 2
    return tuple(signal.butter(4, corner_hz, kind, fs=rate_hz, output="sos").ravel().tolist())


@lru_cache(maxsize=64)
def _interpolator(factor: int) -> Floats:
    return signal.firwin(32 * factor + 1, 1 / factor, window=("kaiser", 7.0))


def _rows(samples: Floats) -> Floats:
    return np.require(np.atleast_2d(samples), np.float64, ["C", "W"])


@njit(inline="always")
def _filter(x: Any, state: Any, sections: Any) -> Any:
    """One step of `sosfilt`, on lanes: the output, and the next state."""
    b0, b1, b2, _, a1, a2, c0, c1, c2, _, d1, d2 = sections
    p, q, r, s = state
    # Ringing down through zeros would end in denormal numbers, which are slow.
    x = x + 1e-100
    y = b0 * x + p
    z = c0 * y + r
    return z, (b1 * x + q - a1 * y, b2 * x - a2 * y, c1 * y + s - d1 * z, c2 * y - d2 * z)


@njit(cache=True, nogil=True)
def _vector_squares(
    rows: Floats, rate_hz: float, low: tuple[float, ...], high: tuple[float, ...]
) -> Floats:
    """The squared lengths at each sample. Three rows go through the filters at once."""
    count, rest = rows.shape[1], pack((0.0, 0.0, 0.0))
    squares, still = np.zeros((2, count)), np.zeros(count)
    for first in range(0, len(rows), 3):
        second = rows[first + 1] if first + 1 < len(rows) else still
        third = rows[first + 2] if first + 2 < len(rows) else still
        low_state = high_state = (rest, rest, rest, rest)
        before = velocity = rest
        for i in range(count):
            now = pack((rows[first, i], second[i], third[i]))
            if i > 0:
                velocity = velocity + (before + now) * (0.5 / rate_hz)
            before = now
            smooth, low_state = _filter(now, low_state, low)
            steady, high_state = _filter(velocity, high_state, high)
            x, y, z = unpack(smooth * smooth)
            squares[0, i] += x + y + z
            x, y, z = unpack(steady * steady)
            squares[1, i] += x + y + z
    return squares


@njit(cache=True, nogil=True)
def _drift_free(rows: Floats, rate_hz: float, high: tuple[float, ...], room: int) -> Floats:
    """Filters forward, then backward, then integrates, two rows at once. It includes the room."""
    count, rest = rows.shape[1], pack((0.0, 0.0))
    padded = np.zeros((len(rows), count + 2 * room))
    for first in range(0, len(rows), 2):
        second = min(first + 1, len(rows) - 1)
        a, b = padded[first], padded[second]
        state = (rest, rest, rest, rest)
        for i in range(count + room):
            now = pack((rows[first, i], rows[second, i])) if i < count else rest
            now, state = _filter(now, state, high)
            a[room + i], b[room + i] = unpack(now)
        state = (rest, rest, rest, rest)
        for i in range(len(a) - 1, -1, -1):
            now, state = _filter(pack((a[i], b[i])), state, high)
            a[i], b[i] = unpack(now)
        before, velocity = pack((a[0], b[0])), rest
        for i in range(1, room + count):
            now = pack((a[i], b[i]))
            before, velocity = now, velocity + (before + now) * (0.5 / rate_hz)
            a[i], b[i] = unpack(velocity)
    return padded
