"""A building's records, cut down to the live channels and the band that holds its modes."""

import numpy as np
from scipy import fft, signal
from scipy.ndimage import uniform_filter1d

from shakeloss.health.motion import Motion
from shakeloss.units import Floats

LOWEST_HZ, HIGHEST_HZ = 0.1, 45.0
SAMPLES_PER_CYCLE = 2.3
# Over this many windows, unrelated records have a coherence near 0.04 and noise has no tall peak.
WINDOWS, LINES, LEAST_COHERENCE, LEAST_PEAK = 16, 8, 0.25, 4


def usable_channels(motion: Motion) -> tuple[tuple[int, ...], Floats, Floats | None]:
    """The floors that have a signal, their records by row, and the base's if it has one."""
    floors = tuple(n for n in sorted(motion.floors) if n > 0 and _alive(motion.floors[n]))
    response = np.array([motion.floors[n] - np.mean(motion.floors[n]) for n in floors], float)
    base = motion.base_gal
    return floors, response, base - base.mean() if base is not None and _alive(base) else None


def _alive(record: Floats) -> bool:
    return len(record) > 1 and bool(np.isfinite(record).all() and np.ptp(record) > 0)


def is_noise(motion: Motion) -> bool:
    """Whether no floor follows the base at any frequency or, without a base, has a resonance.

    A failed sensor still records its own noise, and modes fitted to that look as sure as any.
    """
    floors, response, base = usable_channels(motion)
    if not floors or (length := response.shape[1] // WINDOWS) < 2 * LINES:
        return False
    if base is None:
        power = signal.welch(response, nperseg=length)[1]
        return bool((power.max(axis=1) < LEAST_PEAK * np.median(power, axis=1)).all())
    coherence = np.nan_to_num(signal.coherence(base, response, nperseg=length)[1])
    return bool(uniform_filter1d(coherence, LINES).max() < LEAST_COHERENCE)


def band_top_hz(response: Floats, base: Floats | None, step_s: float, storeys: int) -> float:
    """A shear building's last mode is at about 1.3 times its first, for each storey."""
    length = min(response.shape[1] // 4, round(20 / step_s))
    hz, power = signal.welch(response[-1], 1 / step_s, nperseg=length)
    if base is None:
        height = power
    else:
        ground = signal.welch(base, 1 / step_s, nperseg=length)[1]
        cross = np.abs(signal.csd(base, response[-1], 1 / step_s, nperseg=length)[1])
        # The gain times the coherence, so that noise makes no peak.
        height = cross**3 / np.maximum(ground**2 * power, np.finfo(float).tiny)
    height = np.where((hz >= LOWEST_HZ) & (hz <= HIGHEST_HZ), height, 0)
    peaks = signal.find_peaks(height, prominence=0.45 * height.max())[0]
    if not len(peaks):
        return HIGHEST_HZ
    return min(hz[peaks[0]] * np.clip(1.7 * storeys + 2, 8, 18), HIGHEST_HZ)


def decimated(
    response: Floats, base: Floats | None, step_s: float, top_hz: float
) -> tuple[Floats, Floats | None, float]:
    """Cuts the spectrum square, which leaves white noise white, as SRIM assumes."""
    samples = response.shape[1]
    padded = fft.next_fast_len(samples, real=True)
    fewer = fft.next_fast_len(int(padded * step_s * top_hz * SAMPLES_PER_CYCLE) + 2, real=True)
    if fewer >= padded:
        return response, base, step_s

    def resampled(records: Floats) -> Floats:
        whole = fft.irfft(fft.rfft(records, padded), fewer) * fewer / padded
        return whole[..., : samples * fewer // padded]

    return resampled(response), None if base is None else resampled(base), step_s * padded / fewer
