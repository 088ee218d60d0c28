"""The healthy frequencies as a check would measure them.

A real building is stiffer as the shaking dies down. A check reads a record's end, so against the
frequencies of whole records it would find a rise, and a loss could hide behind that.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from shakeloss.health.baseline import Baseline
from shakeloss.health.final_state import final_modes
from shakeloss.health.motion import Motion
from shakeloss.health.pairing import pair_modes
from shakeloss.health.pooling import agreement_on_shared_floors, mean_and_drifts

# The doubt of a frequency that no record's end shows, which may be that much off the whole's.
UNSEEN_ERROR = 0.03
# A record's end is faint, and a stray pole there would spoil the reference for good.
SAME_SHAPE = 0.9


def with_final_frequencies(baseline: Baseline, motions: Iterable[Motion]) -> Baseline:
    """`motions` are those that the baseline was built from."""
    rows = []
    for motion in motions:
        modes = final_modes(baseline, motion)
        if not len(modes):
            continue
        paired, found = pair_modes(baseline, modes)
        alike = agreement_on_shared_floors(
            modes.floors, modes.shapes, baseline.floors, baseline.shapes
        )[found, paired]
        paired, found = paired[alike >= SAME_SHAPE], found[alike >= SAME_SHAPE]
        row = np.tile([[0.0], [np.inf]], len(baseline.frequency_hz))
        row[0, paired] = np.log(modes.frequency_hz[found])
        row[1, paired] = (modes.frequency_error_hz / modes.frequency_hz)[found] ** 2
        rows += [row] if len(paired) else []

    hz = baseline.frequency_hz.copy()
    error = np.hypot(baseline.frequency_error_hz / hz, UNSEEN_ERROR)
    if rows:
        logs, variance = np.swapaxes(rows, 0, 1)
        seen = np.isfinite(variance).any(axis=0)
        mean, error[seen], drift, _ = mean_and_drifts(logs[:, seen], variance[:, seen])
        hz *= np.exp(np.mean(mean - np.log(hz[seen])))
        hz[seen] = np.exp(mean)
        baseline = replace(baseline, common_drift=max(drift, baseline.common_drift))
    return replace(baseline, final_hz=hz, final_error_hz=error * hz)
