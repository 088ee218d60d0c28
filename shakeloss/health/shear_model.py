"""The shear building: its modes, its strain energy, and its stiffnesses from measured shapes."""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import least_squares

from shakeloss.units import Floats, Integers

# Frequencies alone fit many buildings, most with the wrong shapes, so the shapes weigh more.
# A shape's error grows with its mode's number.
SHAPE_ERROR, FREQUENCY_ERROR = 0.005, 0.03
# How far one storey's log stiffness is expected to be from the next one's.
IRREGULARITY = 0.4


def natural_modes(masses: Floats, stiffness: Floats) -> tuple[Floats, Floats]:
    """Frequencies [..., mode] and shapes [..., floor, mode], for stiffnesses [..., storey]."""
    drift = (np.eye(len(masses)) - np.eye(len(masses), k=-1)) / np.sqrt(masses)
    values, vectors = np.linalg.eigh(drift.T @ (stiffness[..., None] * drift))
    return np.sqrt(np.abs(values)) / (2 * np.pi), vectors / np.sqrt(masses)[:, None]


def strain_energy(stiffness: Floats, shapes: Floats) -> Floats:
    """[..., mode, storey]: each storey's share of each mode's strain energy."""
    energy = stiffness[..., None] * np.diff(shapes, axis=-2, prepend=0) ** 2
    return np.swapaxes(energy / energy.sum(axis=-2, keepdims=True), -1, -2)


def missing_shape(masses: Floats, shapes: Floats) -> Floats:
    """The one shape that is orthogonal, through the masses, to all the others."""
    shape = null_space(shapes.T * masses)[:, -1]
    return shape / np.abs(shape).max() * (-1 if shape[-1] < 0 else 1)


def fit_stiffness(
    masses: Floats,
    floors: Integers,
    numbers: Integers,
    frequency_hz: Floats,
    shapes: Floats,
    start: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Storey stiffnesses in N/m, and the covariance of their logarithms.

    `numbers` counts the modes from 1. Storeys that the shapes do not show follow their neighbours.
    """
    known = np.isfinite(shapes).all(axis=0)
    measured = shapes[:, known] / np.linalg.norm(shapes[:, known], axis=0)

    def misfits(log_stiffness: Floats) -> Floats:
        hz, model = natural_modes(masses, np.exp(log_stiffness))
        model = model[..., floors - 1, :][..., numbers[known] - 1]
        model = model / np.maximum(np.linalg.norm(model, axis=-2, keepdims=True), 1e-300)
        model = model * np.where((model * measured).sum(axis=-2, keepdims=True) < 0, -1, 1)
        parts = (
            ((model - measured) / (SHAPE_ERROR * numbers[known])).reshape(*hz.shape[:-1], -1),
            np.log(hz[..., numbers - 1] / frequency_hz) / FREQUENCY_ERROR,
            np.diff(log_stiffness) / IRREGULARITY,
        )
        return np.concatenate(parts, axis=-1)

    def slopes(log_stiffness: Floats) -> Floats:
        nudged = log_stiffness + 1e-6 * np.eye(len(masses))
        return (misfits(nudged) - misfits(log_stiffness)).T / 1e-6

    if start is None:
        unit_hz = natural_modes(masses, np.ones(len(masses)))[0][numbers[0] - 1]
        start = np.full(len(masses), (frequency_hz[0] / unit_hz) ** 2)
    origin = np.log(start)
    fit = least_squares(
        lambda change: misfits(origin + change),
        np.zeros(len(masses)),
        lambda change: slopes(origin + change),
        loss="soft_l1",
        f_scale=2,
        ftol=1e-4,
    )
    # A building that is no shear building fits badly, and its patterns are trusted less.
    spare = max(len(fit.fun) - len(masses) - known.sum(), 1)
    jacobian = slopes(origin + fit.x)
    covariance = np.linalg.inv(jacobian.T @ jacobian) * max(1, 2 * fit.cost / spare)
    return np.exp(origin + fit.x), covariance


def strain_energy_error(masses: Floats, stiffness: Floats, covariance: Floats) -> Floats:
    """[mode, storey]: one standard deviation, from that of the log stiffnesses."""
    values, vectors = np.linalg.eigh(covariance)
    steps = (vectors * np.sqrt(np.abs(values))).T
    varied = stiffness * np.exp(np.concatenate([steps, -steps]))
    central = strain_energy(stiffness, natural_modes(masses, stiffness)[1])
    changes = strain_energy(varied, natural_modes(masses, varied)[1]) - central
    return np.sqrt((changes**2).sum(axis=0) / 2)
