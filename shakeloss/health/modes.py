"""The modes of a building in one direction, from one event's records."""

from dataclasses import dataclass

import numpy as np

from shakeloss.health.band import band_top_hz, decimated, usable_channels
from shakeloss.health.modal_fit import fit_modes
from shakeloss.health.motion import Motion
from shakeloss.health.srim import stable_poles
from shakeloss.units import Booleans, Floats, Integers

FEWEST_SAMPLES = 150
FEWEST_CYCLES = 6
LARGEST_ERROR = 0.04
# Without the base, the ground's own spectrum shifts each peak by a share that cannot be measured.
UNKNOWN_GROUND_ERROR = 0.02
# Nor is a peak a mode there, unless its power stands this far above its surroundings.
LEAST_PROMINENCE = 2.5
# The base drives each sway mode less than the one before. One far weaker than a higher one is
# torsion, the other direction or a harmonic.
LEAKED = 0.2


@dataclass(frozen=True, eq=False)
class Modes:
    """In order of frequency. There are none if the record is too weak or too short."""

    frequency_hz: Floats
    damping: Floats
    """Share of critical. NaN if unknown."""
    shapes: Floats
    """[floor, mode], each scaled to a largest magnitude of 1. A column of NaN if unknown."""
    floors: tuple[int, ...]
    frequency_error_hz: Floats
    """One standard deviation, from this record's noise alone."""
    strength: Floats
    """Each mode's size in the floors' response to the base, to tell sway from leaked torsion."""
    with_base: bool = True

    def __len__(self) -> int:
        return len(self.frequency_hz)

    def only(self, chosen: Booleans | Integers) -> "Modes":
        return Modes(
            self.frequency_hz[chosen],
            self.damping[chosen],
            self.shapes[:, chosen],
            self.floors,
            self.frequency_error_hz[chosen],
            self.strength[chosen],
            self.with_base,
        )


def identify(motion: Motion, highest_hz: float | None = None, *, after: float = 0) -> Modes:
    """Modes up to `highest_hz` (by default, from the first resonance and the top floor's number).

    `after` skips the record until that share of the floors' energy, and their peak, have passed.
    Dead channels are left out.
    """
    floors, response, base = usable_channels(motion)
    if not floors or response.shape[1] < FEWEST_SAMPLES:
        return _none(floors, base)
    top_hz = highest_hz or band_top_hz(response, base, motion.step_s, max(floors))
    response, base, step_s = decimated(response, base, motion.step_s, top_hz)
    if after:
        start = _first_sample_after(response, after)
        response, base = response[:, start:], None if base is None else base[start:]
    if response.shape[1] < FEWEST_SAMPLES:
        return _none(floors, base)

    # Noise is taken to be in proportion to each channel's size.
    sizes = response.std(axis=1, keepdims=True)
    response = response / sizes
    hz, damping, shapes = stable_poles(response, base, step_s)
    kept = hz * response.shape[1] * step_s >= FEWEST_CYCLES
    hz, damping, shapes = hz[kept], damping[kept], shapes[:, kept]
    if not len(hz):
        return _none(floors, base)
    if base is None:
        error, strength = _doubt_without_base(response, step_s, hz, damping)
    else:
        hz, damping, shapes, error = fit_modes(response, base, step_s, hz, damping)
        strength = np.linalg.norm(shapes * sizes, axis=0)
    modes = Modes(
        hz, damping, real_shapes(shapes * sizes), floors, error * hz, strength, base is not None
    )
    order = np.argsort(hz)
    if base is None:
        return modes.only(order[_prominence(response, step_s, hz[order]) >= LEAST_PROMINENCE])
    useful = (error <= LARGEST_ERROR) | (strength == strength.max(initial=0))
    modes = modes.only(order[useful[order]])
    strongest_above = np.maximum.accumulate(modes.strength[::-1])[::-1]
    return modes.only(modes.strength >= LEAKED * strongest_above)


def real_shapes(shapes: np.ndarray) -> Floats:
    """Turns each column onto the real axis, with its top floor positive."""
    turned = (shapes * np.exp(-0.5j * np.angle((shapes**2).sum(axis=0)))).real
    return turned / np.abs(turned).max(axis=0) * np.where(turned[-1] < 0, -1, 1)


def _first_sample_after(response: Floats, share: float) -> int:
    power = (response**2).sum(axis=0)
    energy = np.cumsum(power)
    return int(max(np.searchsorted(energy, share * energy[-1]), power.argmax()))


def _doubt_without_base(
    response: Floats, step_s: float, hz: Floats, damping: Floats
) -> tuple[Floats, Floats]:
    """The relative error of a peak under random shaking, and the amplitude at the peak."""
    power = (response**2).sum(axis=0)
    shaking_s = 3 * step_s * power.sum() ** 2 / (power**2).sum()
    error = np.sqrt(np.maximum(damping, 0.02) / (2 * np.pi * hz * shaking_s))
    return np.hypot(error, UNKNOWN_GROUND_ERROR), np.sqrt(_power_near(response, step_s, hz))


def _power_near(response: Floats, step_s: float, hz: Floats) -> Floats:
    spectrum = (np.abs(np.fft.rfft(response)) ** 2).sum(axis=0)
    lines_hz = np.fft.rfftfreq(response.shape[1], step_s)
    nearness = np.exp(-0.5 * ((lines_hz / hz[:, None] - 1) / 0.04) ** 2) + 1e-300
    return nearness @ spectrum / nearness.sum(axis=1)


def _prominence(response: Floats, step_s: float, hz: Floats) -> Floats:
    below, at, above = (_power_near(response, step_s, hz * each) for each in (0.85, 1, 1.18))
    return at / np.maximum(below, above)


def _none(floors: tuple[int, ...], base: Floats | None) -> Modes:
    empty = np.empty(0)
    return Modes(empty, empty, np.empty((len(floors), 0)), floors, empty, empty, base is not None)
