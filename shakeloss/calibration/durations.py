"""Durations of which some are still running, shared out over what they may come to.

An unfinished repair ends as did the others that lasted as long, in about the same shaking. That is
Efron's redistribution to the right, on a Kaplan-Meier curve that is local in ln PGA (Beran's).
Dropping it, or taking its days so far, would make long repairs look rarer than they are.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shakeloss.units import Floats, Integers

# The days so far of a stage that has not begun, which may yet take none.
NOT_BEGUN = -1.0

_LEVELS = 24


@dataclass(frozen=True, eq=False)
class Durations:
    """One stage. A `running` one will last longer than its `days`; only the `repaired` can run."""

    pga_gal: Floats
    days: Floats
    running: np.ndarray
    repaired: np.ndarray

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, rows: Integers | np.ndarray) -> "Durations":
        return Durations(
            self.pga_gal[rows], self.days[rows], self.running[rows], self.repaired[rows]
        )

    def undecided(self, threshold: float) -> np.ndarray:
        return self.running & (self.days < threshold)

    def known_over(self, threshold: float) -> np.ndarray:
        return (self.days > threshold) | (self.running & (self.days == threshold))

    def chance_over(self, threshold: float) -> Floats:
        """For each building: 0 or 1, and in between for an undecided one."""
        chance = self.known_over(threshold).astype(float)
        if self.undecided(threshold).any():
            rows, level, survival = self._local_survival
            passed = np.searchsorted(self.days[rows], threshold, "right")
            at = np.flatnonzero(self.undecided(threshold)[rows])
            chance[rows[at]] = survival[level[at], passed] / survival[level[at], at]
        return chance

    def mean_between(self, least: float, most: float = math.inf) -> float:
        """Of the durations over `least` and up to `most`. NaN if there are none."""
        days, weights = self._shared_out
        weights = weights * ((days > least) & (days <= most))
        return float(days @ weights / weights.sum()) if weights.any() else math.nan

    def share_of_days_up_to(self, threshold: float) -> float:
        days, weights = self._shared_out
        total = days @ weights
        return float((days * (days <= threshold)) @ weights / total) if total else 0.0

    @property
    def beyond_follow_up(self) -> float:
        """How many buildings are expected to outlast every duration that was seen."""
        return float(self._shared_out[1][-1])

    @cached_property
    def _local_survival(self) -> tuple[Integers, Integers, Floats]:
        """The repairs from the shortest, each one's level of PGA, and each level's survival.

        That is given before each repair in turn, and after the last.
        """
        rows = np.flatnonzero(self.repaired)
        rows = rows[np.lexsort((self.running[rows], self.days[rows]))]
        ln_pga = np.log(self.pga_gal[rows])
        levels = np.linspace(ln_pga.min(), ln_pga.max(), _LEVELS)
        distance = np.abs(ln_pga - levels[:, None])
        # Narrower than is best for a curve, since the fit averages out noise but not bias.
        width = max(ln_pga.std(), 1e-6) * len(rows) ** -0.25
        # The floor lets far buildings speak where no near one was followed for long enough.
        weights = np.exp(-0.5 * (distance / width) ** 2) + 1e-9
        at_risk = weights[:, ::-1].cumsum(1)[:, ::-1]
        survival = np.cumprod(1 - weights * ~self.running[rows] / at_risk, 1)
        return rows, distance.argmin(0), np.column_stack([np.ones(_LEVELS), survival])

    @cached_property
    def _shared_out(self) -> tuple[Floats, Floats]:
        """Days and their weights. The last is for what outlasts the longest that was seen."""
        weights, beyond = (~self.running).astype(float), 0.0
        if self.running.any():
            rows, level, survival = self._local_survival
            at = np.flatnonzero(self.running[rows])
            handed_on = np.zeros((_LEVELS, len(rows)))
            handed_on[level[at], at] = 1 / survival[level[at], at]
            handed_on = handed_on.cumsum(1)
            weights[rows] -= (handed_on * np.diff(survival)).sum(0)
            beyond = float(handed_on[:, -1] @ survival[:, -1])
        return np.append(self.days, self._tail_days() if beyond else 0), np.append(weights, beyond)

    def _tail_days(self) -> float:
        """Past the longest, repairs go on ending at the rate of the later half of those seen."""
        ended = self.days[self.repaired & ~self.running & (self.days > 0)]
        if not len(ended):
            return math.nan
        since = np.median(ended)
        rate = (ended >= since).sum() / max(np.maximum(self.days - since, 0).sum(), 1e-9)
        return float(self.days.max() + 1 / rate)
