"""Curves for a ladder of ever worse outcomes."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from shakeloss.units import Floats


@dataclass(frozen=True)
class LognormalCurves:
    """P(outcome k or worse | x) = Φ((ln x − λ_k) / ζ_k), mildest first. NaN marks no curve."""

    ln_medians: tuple[float, ...]
    dispersions: tuple[float, ...]

    def exceedance(self, shaking: ArrayLike) -> Floats:
        """Shaped (outcomes, *shaking.shape).

        Fitted curves cross. Each is capped by the milder ones, so no probability is negative.
        """
        with np.errstate(divide="ignore"):
            ln_shaking = np.log(np.asarray(shaking))
        pairs = zip(self.ln_medians, self.dispersions, strict=True)
        scores = ((ln_shaking - mean) / spread for mean, spread in pairs)
        return ndtr(list(accumulate(scores, np.minimum)))


@dataclass(frozen=True)
class HeldCurves:
    """Level beyond `least` and `most`, and zero up to `harmless`, as in OpenQuake."""

    curves: LognormalCurves
    least: float
    most: float
    harmless: float

    def exceedance(self, shaking: ArrayLike) -> Floats:
        held = self.curves.exceedance(np.clip(shaking, self.least, self.most))
        return held * (np.asarray(shaking) > self.harmless)


@dataclass(frozen=True)
class TabulatedCurves:
    """Straight between the levels, level beyond them, and zero below `harmless`."""

    levels: tuple[float, ...]
    chances: tuple[tuple[float, ...], ...]
    harmless: float

    def exceedance(self, shaking: ArrayLike) -> Floats:
        values = np.asarray(shaking, float)
        rows = [np.interp(values, self.levels, row) for row in self.chances]
        return np.minimum.accumulate(rows) * (values >= self.harmless)


Curves = LognormalCurves | HeldCurves | TabulatedCurves
