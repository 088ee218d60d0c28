"""What the change of the mode shapes says, when several floors recorded the event.

Drift leaves the shapes alone, so they can tell it from a loss that lowers all modes about alike.
"""

import numpy as np

from shakeloss.health.baseline import Baseline
from shakeloss.health.modes import Modes
from shakeloss.health.shear_model import natural_modes
from shakeloss.units import Floats, Integers

MODES_USED, LEAST_ERROR, TAILS = 3, 0.003, 4
# A sensor's gain can change a shape too, so the shapes may tip the odds but never decide alone.
MOST_LOG_WEIGHT = 2.5


def shape_log_weights(baseline: Baseline, paired: Integers, modes: Modes, losses: Floats) -> Floats:
    """For each row of `losses` [state, storey], 0 at the best. `modes` are those of `paired`."""
    floors, here, there = np.intersect1d(baseline.floors, modes.floors, return_indices=True)
    weights = np.zeros(len(losses))
    if len(floors) < 2 or not modes.with_base:
        return weights
    stiffness = baseline.stiffness_n_m * (1 - np.vstack([0 * losses[0], losses]))
    model = natural_modes(baseline.masses_kg, stiffness)[1][:, floors - 1]
    for n, mode in enumerate(paired[:MODES_USED]):
        before, after = baseline.shapes[here, mode], modes.shapes[there, n]
        # A shape is about as sure as its frequency is, measured in widths of its peak.
        noise = modes.frequency_error_hz[n] / modes.frequency_hz[n] / modes.damping[n]
        if not np.isfinite([*before, *after, noise]).all():
            continue
        states = _like(before, model[..., baseline.mode_numbers[mode] - 1])
        misfit = _like(before, after) - _like(before, before) - (states[1:] - states[0])
        squares = (misfit**2).sum(axis=1) / (LEAST_ERROR**2 + noise**2)
        weights -= (TAILS + len(floors) - 1) / 2 * np.log1p(squares / TAILS)
    return np.maximum(weights - weights.max(), -MOST_LOG_WEIGHT)


def _like(reference: Floats, shapes: Floats) -> Floats:
    """Of unit length, and pointing the reference's way."""
    sign = np.where(shapes @ reference < 0, -1, 1)[..., None]
    return sign * shapes / np.maximum(np.linalg.norm(shapes, axis=-1, keepdims=True), 1e-300)
