"""Which of the baseline's modes each frequency after an event belongs to."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from shakeloss.health.baseline import Baseline
from shakeloss.health.modes import Modes
from shakeloss.health.pooling import agreement_on_shared_floors
from shakeloss.health.shear_model import natural_modes
from shakeloss.units import Floats, Integers

# Even steps of -log(1 - loss), up to a loss of 96%, move the frequencies evenly. They widen in
# buildings taller than this, where one storey counts for less.
SOFTENING_STEP, MOST_SOFTENING, TALL = 0.05, 3.2, 12
SHIFTS = np.concatenate([np.arange(-0.7, -0.06, 0.02), np.arange(-0.06, 0.065, 0.01), [0.1, 0.2]])
TOLERANCE, STRAY = 0.01, 9.0
FURTHEST = 0.25


def pair_modes(baseline: Baseline, modes: Modes) -> tuple[Integers, Integers]:
    """Indices into the baseline's modes, rising, and the indices of their partners in `modes`.

    Upper modes lie closer together than damage moves them, so the nearest is often the wrong one.
    Each is paired with the nearest in the softened building that best explains them all.
    """
    measured = np.array(baseline.mode_numbers) - 1
    states, unlikeliness = _softened_states(baseline)
    shapes = natural_modes(baseline.masses_kg, baseline.stiffness_n_m)[1]
    shapes = shapes[np.array(baseline.floors, int) - 1]
    shapes[:, measured] = baseline.shapes
    agreement = agreement_on_shared_floors(modes.floors, modes.shapes, baseline.floors, shapes)

    # The model stands in for modes that the baseline lacks, lest they be taken for others.
    doubt = np.full(baseline.storeys, 2 * TOLERANCE)
    doubt[measured] = np.hypot(baseline.frequency_error_hz / baseline.frequency_hz, TOLERANCE)
    doubt = np.hypot(doubt, (modes.frequency_error_hz / modes.frequency_hz)[:, None])
    apart = np.log(modes.frequency_hz)[:, None] - states[:, None, :]
    cost = (apart / doubt) ** 2 + 4 * (1 - agreement)
    totals = np.minimum(cost.min(axis=2), STRAY)
    # The lowest mode found is rarely stray, and ignoring it could hide a large drop.
    totals[:, 0] = np.minimum(cost[:, 0].min(axis=1), 4 * STRAY)
    best = (totals.sum(axis=1) + unlikeliness).argmin()

    # Frequencies that fit no state are still paired if they can be: they are evidence too.
    possible = (np.abs(apart[best]) < FURTHEST) & (agreement > 0.3)
    found, numbers = linear_sum_assignment(np.where(possible, np.log1p(cost[best]), 8))
    nearest = np.abs(apart[best]).argmin(axis=1)
    kept = possible[found, numbers] & np.isin(numbers, measured)
    kept &= (nearest[found] == numbers) | (cost[best][found, numbers] < STRAY)
    order = np.argsort(numbers[kept])
    return np.searchsorted(measured, numbers[kept][order]), found[kept][order]


def _softened_states(baseline: Baseline) -> tuple[Floats, Floats]:
    """Log frequencies [state, mode] for losses in each storey and in all, and each state's cost."""
    count, measured = baseline.storeys, np.array(baseline.mode_numbers) - 1
    step = SOFTENING_STEP * max(count / TALL, 1)
    in_one = -np.expm1(-np.arange(SOFTENING_STEP, MOST_SOFTENING, step))
    losses = np.vstack([np.zeros(count), np.kron(np.eye(count), in_one[:, None])])
    logs = np.log(natural_modes(baseline.masses_kg, baseline.stiffness_n_m * (1 - losses))[0])
    offsets = np.log(baseline.frequency_hz) - logs[0, measured]
    logs += np.interp(np.arange(count), measured, offsets)
    loss_cost = np.where(losses.any(axis=1), 3 + 6 * losses.max(axis=1), 0)
    shift_cost = np.minimum((SHIFTS / baseline.common_drift) ** 2, 6 + 10 * np.abs(SHIFTS))
    states = logs[:, None] + SHIFTS[:, None]
    return states.reshape(-1, count), (loss_cost[:, None] + shift_cost).ravel()
