"""A building's records, reduced to the motion of its first mode."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import fft, signal

from shakeloss.errors import InputError
from shakeloss.health.motion import Motion
from shakeloss.units import Floats

STEPS_PER_PERIOD = 40
FREQUENCY_RANGE_HZ = (0.2, 20.0)

_MOST_PERIODS = 300
_SEGMENT_S = 20.0
# Of the tallest resonance. A lower frequency that reaches this is the first mode.
_PROMINENT = 0.35
# The drift of double integration lies below this share of the building's frequency.
_DRIFT_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Shaking:
    """One event. `relative_gal` is the first mode's part of the top floor's, less the base's.

    `mixture` has the weight in it of each floor, by its share of the building's height.
    """

    step_s: float
    base_gal: Floats
    relative_gal: Floats
    displacement_cm: Floats | None
    mixture: Mapping[float, float]


def rough_frequency_hz(motions: Sequence[Motion], top: int) -> float:
    """The lowest resonance of the top floor over the base, in the weaker half of the events."""
    by_strength = sorted(motions, key=lambda each: np.abs(each.floors[top]).max())
    grid = np.geomspace(*FREQUENCY_RANGE_HZ, 500)
    ground, cross, response = np.zeros((3, len(grid)), complex)
    for motion in by_strength[: (len(motions) + 1) // 2]:
        base, relative = _base(motion), motion.floors[top] - _base(motion)
        size = min(round(_SEGMENT_S / motion.step_s), len(base) // 2)
        pairs = ((ground, base, base), (cross, base, relative), (response, relative, relative))
        for total, one, other in pairs:
            padded = (np.pad(each, size // 2) for each in (one, other))
            at, density = signal.csd(
                *padded, 1 / motion.step_s, nperseg=size, noverlap=3 * size // 4, nfft=4 * size
            )
            total += np.interp(grid, at, density, right=0) / base.var()
    power = ground.real + 1e-5 * ground.real.max()
    coherence = np.abs(cross) ** 2 / (power * response.real + 1e-300)
    # At resonance a floor lags the ground by a quarter of a cycle.
    lagging = -cross.imag / power * coherence
    peaks, _ = signal.find_peaks(lagging, height=max(_PROMINENT * lagging.max(), 0.3))
    if not len(peaks):
        raise InputError(
            f"floor {top} shows no resonance over the base; check the sensors' signs and clocks"
        )
    near = peaks[grid[peaks] < 1.5 * grid[peaks[0]]]
    return float(grid[near[lagging[near].argmax()]])


def first_mode(
    motions: Sequence[Motion], top: int, masses: Floats, frequency_hz: float
) -> list[Shaking]:
    """Floors are weighted by mass and shape, which cancels higher modes if all are recorded."""
    floors = sorted(set.intersection(*(set(each.floors) for each in motions)))
    products = np.zeros(len(floors))
    near = [(_near(motion, floors, frequency_hz), floors.index(top)) for motion in motions]
    for spectra, row in near:
        own = (spectra @ spectra[row].conj()).real
        products += own / own[row]
    shape = products / len(motions)
    weights = shape * masses[np.array(floors) - 1]
    weights /= weights @ shape
    mixture = {floor / len(masses): each for floor, each in zip(floors, weights, strict=True)}
    return [
        _shaking(
            motion,
            weights @ np.array([motion.floors[floor] - _base(motion) for floor in floors]),
            motion.displacement_cm.get(top),
            mixture,
            frequency_hz,
        )
        for motion in motions
    ]


def integrated_cm(acceleration_gal: Floats, step_s: float, frequency_hz: float) -> Floats:
    """Without drift, and so without the lasting offset that yielding leaves."""
    room = round(3 / (_DRIFT_SHARE * frequency_hz * step_s))
    size = fft.next_fast_len(len(acceleration_gal) + room, real=True)
    at = fft.rfftfreq(size, step_s)
    gain = -(at**2) / (at**4 + (_DRIFT_SHARE * frequency_hz) ** 4) / (2 * math.pi) ** 2
    return fft.irfft(fft.rfft(acceleration_gal, size) * gain, size)[: len(acceleration_gal)]


def _base(motion: Motion) -> Floats:
    assert motion.base_gal is not None
    return motion.base_gal


def _near(motion: Motion, floors: Sequence[int], frequency_hz: float) -> np.ndarray:
    spectra = fft.rfft([motion.floors[floor] - _base(motion) for floor in floors])
    off = np.abs(fft.rfftfreq(len(_base(motion)), motion.step_s) / frequency_hz - 1)
    return spectra[:, off <= max(0.25, off.min())]


def _shaking(
    motion: Motion,
    relative: Floats,
    moved: Floats | None,
    mixture: Mapping[float, float],
    frequency_hz: float,
) -> Shaking:
    """Cut to the response, and sampled for the oscillator's steps."""
    period = 1 / (frequency_hz * motion.step_s)
    energy = np.cumsum(relative**2)
    first, last = np.searchsorted(energy, np.array([0.002, 0.99]) * energy[-1]).tolist()
    if last - first > (longest := round(_MOST_PERIODS * period)):
        first += int((energy[first + longest : last] - energy[first : last - longest]).argmax())
        last = first + longest
    span = slice(max(first - round(8 * period), 0), last + round(3 * period))
    ratio = max(Fraction(STEPS_PER_PERIOD / period).limit_denominator(20), Fraction(1, 200))

    def sampled(series: Floats) -> Floats:
        up, down = ratio.numerator, ratio.denominator
        return signal.resample_poly(series[span], up, down, window=("kaiser", 8), padtype="line")

    return Shaking(
        motion.step_s / float(ratio),
        sampled(_base(motion)),
        sampled(relative),
        None if moved is None else sampled(moved),
        mixture,
    )
