"""The modes of several healthy events as one set, and how far they drift between events."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from shakeloss.errors import InputError
from shakeloss.health.modes import Modes, real_shapes
from shakeloss.health.srim import shape_agreement
from shakeloss.units import Floats

# Amplitude and weather move a real building's frequencies, mostly together. A few quiet events
# show little of that, so the drifts have floors. These are judgements, not measurements.
LEAST_COMMON_DRIFT = 0.015
LEAST_MODE_DRIFT, USUAL_MODE_DRIFT, USUAL_WEIGHT = 0.0015, 0.004, 2
SAME_MODE, SAME_BUILDING = 0.05, 1.3
# No shear building has a second sway mode below this multiple of its first.
FIRST_MODE_REACH = 1.6
FAINT = 0.15


def from_first_mode(modes: Modes) -> Modes:
    """Starts at the strongest of the lowest modes. Its neighbours are torsion or cross sway."""
    if not len(modes) or np.isnan(modes.strength).any():
        return modes
    hz = modes.frequency_hz
    lowest = hz[modes.strength >= FAINT * modes.strength.max()][0]
    first = np.where(hz < FIRST_MODE_REACH * lowest, modes.strength, 0).argmax()
    return modes.only((hz == hz[first]) | (hz > FIRST_MODE_REACH * hz[first]))


def pool(events: Sequence[Modes]) -> tuple[Modes, float, float]:
    """The mean modes, the drift that all frequencies share, and that of each on its own."""
    events = sorted(map(from_first_mode, events), key=lambda m: (-len(m.floors), -len(m)))
    first_hz = np.array([modes.frequency_hz[0] for modes in events])
    if first_hz.max() > SAME_BUILDING * first_hz.min():
        raise InputError(
            f"the first mode is at {first_hz.min():.3g} Hz in one event and {first_hz.max():.3g} "
            "Hz in another; use only records of the same building in the same state"
        )
    if len(events) == 1:
        return events[0], LEAST_COMMON_DRIFT, USUAL_MODE_DRIFT

    floors, groups = events[0].floors, _same_modes(events)
    logs, variance = (
        np.zeros((len(events), len(groups))),
        np.full((len(events), len(groups)), np.inf),
    )
    shapes = np.full((len(floors), len(groups)), np.nan)
    damping, strength = np.zeros((2, len(groups)))
    for n, group in enumerate(groups):
        members = [events[event].only(np.array([mode])) for event, mode in group.items()]
        hz = np.concatenate([each.frequency_hz for each in members])
        logs[list(group), n] = np.log(hz)
        relative = np.concatenate([each.frequency_error_hz for each in members]) / hz
        variance[list(group), n] = relative**2
        damping[n] = np.median([each.damping for each in members])
        strength[n] = np.median([each.strength for each in members])
        shapes[:, n] = _mean_shape([each for each in members if each.floors == floors], len(floors))

    mean, error, common, mode_drift = mean_and_drifts(logs, variance)
    modes = Modes(np.exp(mean), damping, shapes, floors, error * np.exp(mean), strength)
    return modes.only(np.argsort(mean)), common, mode_drift


def mean_and_drifts(logs: Floats, variance: Floats) -> tuple[Floats, Floats, float, float]:
    """Of log frequencies [event, mode]: each mode's mean and its error, and the two drifts."""
    if len(logs) == 1:
        return logs[0], np.sqrt(variance[0]), LEAST_COMMON_DRIFT, USUAL_MODE_DRIFT
    mean, shifts, mode_drift = _split_scatter(logs, variance)
    error = (1 / (variance + mode_drift**2)).sum(axis=0) ** -0.5
    # The spread of a few events understates that of the next.
    common = max(float(shifts.std(ddof=1)) * (1 + 1 / len(logs)), LEAST_COMMON_DRIFT)
    return mean, error, common, mode_drift


def agreement_on_shared_floors(
    floors: Sequence[int], shapes: Floats, other_floors: Sequence[int], others: Floats
) -> Floats:
    """1 where there is nothing to compare."""
    _, here, there = np.intersect1d(floors, other_floors, return_indices=True)
    if len(here) < 2:
        return np.ones((shapes.shape[1], others.shape[1]))
    return np.nan_to_num(shape_agreement(shapes[here], others[there]), nan=1)


def _same_modes(events: Sequence[Modes]) -> list[dict[int, int]]:
    """For each mode, its index in each event that shows it."""
    groups: list[dict[int, int]] = []
    for n, modes in enumerate(events):
        cost = np.empty((len(modes), len(groups)))
        for column, group in enumerate(groups):
            event, mode = next(iter(group.items()))
            other = events[event]
            shift = np.log(modes.frequency_hz[0] / other.frequency_hz[0])
            ratio = np.log(modes.frequency_hz / other.frequency_hz[mode])
            apart = np.minimum(np.abs(ratio), np.abs(ratio - shift))
            agreement = agreement_on_shared_floors(
                modes.floors, modes.shapes, other.floors, other.shapes[:, [mode]]
            )
            cost[:, column] = apart / SAME_MODE / 2 + (1 - agreement[:, 0]) / 0.4
        alone = set(range(len(modes)))
        for mode, column in zip(*linear_sum_assignment(np.minimum(cost, 1)), strict=True):
            if cost[mode, column] < 1:
                groups[column][n] = mode
                alone.remove(mode)
        # A mode seen only with fewer sensors would have no whole shape.
        if modes.floors == events[0].floors:
            groups += [{n: mode} for mode in sorted(alone)]
    return groups


def _mean_shape(members: Sequence[Modes], floors: int) -> Floats:
    known = [each for each in members if np.isfinite(each.shapes).all()]
    if not known or not floors:
        return np.full(floors, np.nan)
    weighed = [m.shapes / np.linalg.norm(m.shapes) / m.frequency_error_hz for m in known]
    return real_shapes(np.linalg.svd(np.hstack(weighed))[0][:, :1])[:, 0]


def _split_scatter(logs: Floats, variance: Floats) -> tuple[Floats, Floats, float]:
    """Each mode's mean, each event's shift, and the scatter that neither nor the noise explains."""
    drift, shifts = USUAL_MODE_DRIFT, np.zeros(len(logs))
    seen = np.isfinite(variance)
    spare = max(seen.sum() - sum(logs.shape) + 1, 0)
    for _ in range(30):
        weights = 1 / (variance + drift**2)
        mean = np.average(logs - shifts[:, None], axis=0, weights=weights)
        shifts = np.average(logs - mean, axis=1, weights=weights)
        shifts -= shifts.mean()
        misfit = (weights * (logs - mean - shifts[:, None]) ** 2).sum()
        variance_left = drift**2 * misfit + USUAL_WEIGHT * USUAL_MODE_DRIFT**2
        drift = max(np.sqrt(variance_left / (spare + USUAL_WEIGHT)), LEAST_MODE_DRIFT)
    return mean, shifts, float(drift)
