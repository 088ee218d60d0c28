"""Fits SRIM's poles to the records' spectra, which gives their errors and exposes false ones."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from shakeloss.health.srim import LEAST_DAMPING, MOST_DAMPING, SAME_SHAPE, shape_agreement
from shakeloss.units import Floats

STEPS, SETTLED = 8, 0.3
NOISE_LINES = 25
MAJOR_SHARE = 0.1
# Simulated buildings' frequencies scatter this much more than the fit's own errors say.
OPTIMISM = 1.4
# A frequency that changes with amplitude shows as several this close, with one shape.
TWIN_REACH = 0.15
TERMS = 4
"""A mode's terms on each channel: two driven by the base, two for its motion at the ends."""


@dataclass(frozen=True, eq=False)
class _Spectra:
    hz: Floats
    base: np.ndarray
    response: np.ndarray
    """[line, channel]"""


@dataclass(frozen=True, eq=False)
class _Fit:
    hz: Floats
    damping: Floats
    shapes: np.ndarray
    error: Floats
    evidence: Floats
    """How much worse the fit would be without each mode, as a multiple of what noise can give."""
    weights: Floats


def fit_modes(
    response: Floats, base: Floats, step_s: float, hz: Floats, damping: Floats
) -> tuple[Floats, Floats, np.ndarray, Floats]:
    """Frequencies, damping, complex shapes and relative errors of the modes that hold up."""
    lines_hz = np.fft.rfftfreq(len(base), step_s)
    band = (lines_hz > 0.4 * hz.min()) & (lines_hz < min(1.5 * hz.max(), 0.48 / step_s))
    if band.sum() < TERMS * (len(hz) + 2):
        band = lines_hz > 0
    spectra = _Spectra(lines_hz[band], np.fft.rfft(base)[band], np.fft.rfft(response).T[band])
    weights = _noise_weights(spectra.response) ** 0.5
    while len(hz):
        fit = _settle(spectra, hz, damping, weights)
        false = _false_modes(fit)
        if not false:
            return fit.hz, fit.damping, fit.shapes, fit.error
        hz, damping, weights = np.delete(fit.hz, false), np.delete(fit.damping, false), fit.weights
    return hz, damping, np.empty((len(response), 0), complex), hz


def _false_modes(fit: _Fit) -> list[int]:
    """Of two neighbours only the weaker goes at a time, since each hides the other's worth."""
    distance = np.abs(np.log(fit.hz[:, None] / fit.hz))
    apart = distance / (fit.damping[:, None] + fit.damping)
    weaker = fit.evidence[:, None] < fit.evidence
    # One channel has no shape to tell close modes apart by.
    near = (apart < 1) | (distance < TWIN_REACH) if len(fit.shapes) > 1 else apart < 0.8
    doubled = near & (shape_agreement(fit.shapes, fit.shapes) > SAME_SHAPE) & weaker
    unphysical = (fit.damping <= LEAST_DAMPING) | (fit.damping >= MOST_DAMPING)
    false = (fit.evidence < 1) | unphysical | doubled.any(axis=1)
    spared = ((apart < 2) & weaker.T & false).any(axis=1)
    return list(np.flatnonzero(false & ~spared))


def _settle(spectra: _Spectra, hz: Floats, damping: Floats, weights: Floats) -> _Fit:
    """Gauss-Newton on the poles, with the linear terms projected out and the noise re-measured."""
    count, channels = len(hz), spectra.response.shape[1]
    for remaining in reversed(range(STEPS)):
        s = 1j * spectra.hz[:, None] / hz
        resonance = 1 / (s**2 + 2 * damping * s + 1)
        driven = resonance * spectra.base[:, None]
        modal = np.stack([driven, driven * s, resonance, resonance * s], axis=2)
        basis = np.hstack([modal.reshape(len(s), -1), _outside_band(spectra)])
        design, inverse, terms = _solve(basis, spectra.response, weights)
        if remaining == STEPS - 1:
            weights = _noise_weights(spectra.response - basis @ terms)
            design, inverse, terms = _solve(basis, spectra.response, weights)
        misfit = spectra.response - basis @ terms
        residual = _parts(misfit * weights[:, None])
        own = terms[: TERMS * count].reshape(count, TERMS, channels)

        # The change with log frequency and with damping, less what the linear terms absorb.
        each = modal.transpose(1, 0, 2) @ own * (resonance * s * weights[:, None]).T[:, :, None]
        slopes = np.concatenate([2 * (s + damping).T[:, :, None] * each, -2 * each])
        slopes = np.concatenate([slopes.real, slopes.imag], axis=1)
        slopes -= design @ (inverse @ (design.T @ slopes))
        flat = slopes.reshape(2 * count, -1)
        covariance = np.linalg.pinv(flat @ flat.T, hermitian=True)
        step = covariance @ (flat @ residual.ravel())
        if not remaining or (step**2 <= SETTLED**2 * np.diag(covariance) + 1e-10).all():
            break
        reach = np.maximum(damping, 0.005)
        hz = hz * np.exp(np.clip(step[:count], -reach / 2, reach / 2))
        damping = damping + np.clip(step[count:], -damping / 2, reach / 2)
        damping = np.clip(damping, LEAST_DAMPING, MOST_DAMPING)
        weights = _noise_weights(misfit)

    # The base's noise reaches all channels alike, so their pulls are summed before squaring.
    pulls = covariance[:count] @ np.einsum("plc,lc->pl", slopes, residual)
    error = np.sqrt(np.maximum((pulls**2).sum(axis=1), np.diag(covariance)[:count]))
    blocks = inverse[: TERMS * count, : TERMS * count].reshape(count, TERMS, count, TERMS)
    blocks = blocks[np.arange(count), :, np.arange(count)]
    gain = (own * (np.linalg.pinv(blocks, hermitian=True) @ own)).sum(axis=(1, 2))
    shapes = (own[:, 0] + 1j * own[:, 1]).T
    excess = _bunching(misfit * weights[:, None], driven * weights[:, None])
    # A mode that carries much of the motion is real, however badly a linear model fits it.
    major = _share_of_motion(spectra, modal.transpose(1, 0, 2) @ own) > MAJOR_SHARE
    evidence = gain / (30 + 10 * channels) / np.where(major, 1, excess)
    return _Fit(hz, damping, shapes, OPTIMISM * error * np.sqrt(excess), evidence, weights)


def _share_of_motion(spectra: _Spectra, each: np.ndarray) -> Floats:
    """Each mode's share of the acceleration's power, or of the velocity's if that is larger."""
    scales = np.stack([np.ones_like(spectra.hz), spectra.hz**-2], axis=1)
    whole = (np.abs(spectra.response) ** 2).sum(axis=1) @ scales
    return ((np.abs(each) ** 2).sum(axis=2) @ scales / whole).max(axis=1)


def _bunching(misfit: np.ndarray, modal: np.ndarray) -> Floats:
    """How much larger the misfit is while each mode moves than on average.

    A real building's misfit comes with the shaking, so it has fewer independent samples than noise.
    """
    noise = (np.abs(np.fft.ifft(misfit, axis=0)) ** 2).sum(axis=1)
    motion = np.abs(np.fft.ifft(modal, axis=0)) ** 2
    return np.maximum(noise @ motion / (noise.mean() * motion.sum(axis=0) + 1e-300), 1)


def _outside_band(spectra: _Spectra) -> np.ndarray:
    """Smooth terms, for the modes beyond the band."""
    s = 1j * spectra.hz / spectra.hz[-1]
    return np.stack([spectra.base, spectra.base * s, spectra.base * s**2, s**0, s], axis=1)


def _solve(basis: np.ndarray, target: np.ndarray, weights: Floats) -> tuple[Floats, Floats, Floats]:
    design = _parts(basis * weights[:, None])
    gram = design.T @ design
    inverse = np.linalg.inv(gram + 1e-10 * np.diag(np.diag(gram)))
    return design, inverse, inverse @ (design.T @ _parts(target * weights[:, None]))


def _noise_weights(misfit: np.ndarray) -> Floats:
    power = uniform_filter1d((np.abs(misfit) ** 2).mean(axis=1) / 2, NOISE_LINES)
    return 1 / np.sqrt(np.maximum(power, 1e-8 * power.max()) + 1e-20)


def _parts(values: np.ndarray) -> Floats:
    return np.concatenate([values.real, values.imag])
