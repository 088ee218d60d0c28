"""The shipped curves, for the worst states of which a survey saw too little."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtr

from shakeloss.calibration.fitted import Fit
from shakeloss.damage.curves import LognormalCurves
from shakeloss.damage.fragility import STATES

# A count this unlikely, as of independent buildings, contradicts a kept curve.
_UNLIKELY = 0.025


@dataclass(frozen=True)
class KeptCurve:
    """`expected` is its count of the surveyed buildings, once capped. `seen` is None if unasked."""

    ln_median: float
    dispersion: float
    is_raised: bool
    expected: float
    seen: int | None

    @property
    def overstates(self) -> bool:
        return self.seen is not None and bool(pdtr(self.seen, self.expected) < _UNLIKELY)


def unfitted_worst(fit: Fit) -> tuple[str, ...]:
    """The states without a curve, if all of them are worse than those with one."""
    count = len(fit.curves)
    return STATES[count:] if set(fit.curves) == set(STATES[:count]) else ()


def kept_curves(fit: Fit, shipped: Mapping[str, tuple[float, float]]) -> dict[str, KeptCurve]:
    """`shipped` is in the fit's unit. A median is raised, if need be, to the fitted ones."""
    counts, states = fit.counts, unfitted_worst(fit)
    pairs = {state: (each.ln_median, each.dispersion) for state, each in fit.curves.items()}
    floor = max(ln_median for ln_median, _ in pairs.values())
    pairs |= {state: (max(shipped[state][0], floor), shipped[state][1]) for state in states}
    chances = LognormalCurves(*zip(*pairs.values(), strict=True)).exceedance(counts.shaking)
    expected = dict(zip(pairs, chances @ counts.buildings.max(0), strict=True))
    seen = dict(zip(counts.states, np.sum(counts.reached, 1, int).tolist(), strict=True))
    return {
        state: KeptCurve(*pairs[state], shipped[state][0] < floor, expected[state], seen.get(state))
        for state in states
    }


def kept_doubts(kept: Mapping[str, KeptCurve]) -> Iterator[str]:
    for state, each in kept.items():
        yield (
            f"{state} IS NOT FITTED: the model file keeps its shipped curve, capped by the others"
            + ", with its median raised to theirs" * each.is_raised
            + f". That expects {each.expected:,.1f} of the surveyed buildings to reach it"
            + (f", and {each.seen:,} did" if each.seen is not None else "")
            + ", so the maps will overstate it" * each.overstates
        )
