"""How many buildings reached each of a ladder of states, and whether a curve can follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shakeloss.errors import InputError
from shakeloss.units import Floats, Integers

SEPARATED = (
    "shaking alone separates the buildings that reached it from the others, so the curve would "
    "be a step; add observations from near that shaking"
)
NOT_RISING = (
    "the share that reached it does not rise with shaking; check the columns, or add observations "
    "from a wider range of shaking"
)


class UnfittableError(InputError):
    """No curve follows from the data. The caller adds the file's name."""


@dataclass(frozen=True, eq=False)
class Counts:
    """`buildings` and `reached` are shaped (states, rows), with the mildest state first.

    A row with no buildings says nothing of that state. Rows of one `cluster`, such as the houses
    of a village, may stray from the curve together.
    """

    states: tuple[str, ...]
    shaking: Floats
    buildings: Floats
    reached: Floats
    cluster: Integers

    @classmethod
    def of(
        cls,
        states: Sequence[str],
        shaking: ArrayLike,
        buildings: ArrayLike,
        reached: ArrayLike,
        cluster: ArrayLike | None = None,
    ) -> "Counts":
        """`buildings` may be one number, or one a row. `cluster` is any label, or else the row."""
        x, k = np.asarray(shaking, float), np.atleast_2d(np.asarray(reached, float))
        n = np.broadcast_to(np.asarray(buildings, float), k.shape)
        if k.shape != (len(states), len(x)):
            raise ValueError("reached must be shaped (states, rows)")
        if not (np.isfinite(x) & (x > 0) & np.isfinite(n) & (k >= 0) & (k <= n)).all():
            raise ValueError("shaking must be positive, and counts from 0 to the buildings")
        labels = np.arange(len(x)) if cluster is None else np.asarray(cluster)
        rows = np.flatnonzero(n.any(axis=0))
        rows = rows[np.argsort(x[rows], kind="stable")]
        clusters = np.unique(labels[rows], return_inverse=True)[1]
        return cls(tuple(states), x[rows], n[:, rows], k[:, rows], clusters)

    def only(self, states: Sequence[str]) -> "Counts":
        chosen = [self.states.index(state) for state in states]
        return Counts.of(
            states, self.shaking, self.buildings[chosen], self.reached[chosen], self.cluster
        )

    @property
    def clusters(self) -> int:
        return int(self.cluster.max(initial=-1)) + 1

    @property
    def span(self) -> tuple[float, float]:
        return float(self.shaking[0]), float(self.shaking[-1])

    def why_unfittable(self, state: str) -> str:
        """Empty if the likelihood has a maximum at a rising curve."""
        n, k = (each[self.states.index(state)] for each in (self.buildings, self.reached))
        if not n.any():
            return "there are no buildings; add observations"
        if not k.any():
            return "no building reached it; add observations from stronger shaking"
        if (k == n).all():
            return "every building reached it; add those that did not, from weaker shaking too"
        ln_x = np.log(self.shaking)
        if np.ptp(ln_x[n > 0]) < 1e-6:
            return "every building had the same shaking; add observations from other levels"
        # The likelihood is concave, so its slope at a level curve has the sign of the best slope.
        lever = ln_x - np.average(ln_x, weights=n)
        if k @ lever <= 1e-9 * (k @ np.abs(lever)):
            return NOT_RISING
        return SEPARATED if ln_x[k < n].max() <= ln_x[k > 0].min() + 1e-6 else ""
