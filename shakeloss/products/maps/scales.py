"""Stepped colour scales. They are fixed, so that a colour means the same on every day."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

# ColorBrewer's sequential schemes (Cynthia Brewer, Penn State). Each darkens at every step,
# so its order survives colour blindness and a grey printer. The ends are spread further apart.
_REDS = "#fffdf0 #ffeda0 #fed976 #feb24c #fd8d3c #fc4e2a #e31a1c #bd0026 #67001f"
_BROWNS = "#fffdf0 #fff1b0 #fee391 #fec44f #fe9929 #ec7014 #cc4c02 #993404 #5a2005"
_MAGENTAS = "#fff7f3 #fde0dd #fcc5c0 #fa9fb5 #f768a1 #dd3497 #ae017e #7a0177 #49006a"
_PURPLES = "#ffffff #efedf5 #dadaeb #bcbddc #9e9ac8 #807dba #6a51a3 #54278f #3f007d"

# The colours of CWA's intensity maps. The old levels 5 and 6 take those of 5- and 6-.
INTENSITY_COLOURS = {
    "0": "#ffffff",
    "1": "#e0ffe3",
    "2": "#34ff32",
    "3": "#fefd32",
    "4": "#fe8532",
    "5": "#fd5233",
    "5-": "#fd5233",
    "5+": "#c43f3b",
    "6": "#9d4646",
    "6-": "#9d4646",
    "6+": "#9a4c86",
    "7": "#b51fea",
}

NO_CLASS = -1


@dataclass(frozen=True)
class Scale:
    """One more colour than bounds. A value on a bound belongs to the class above it."""

    bounds: tuple[float, ...]
    colours: tuple[str, ...]

    def classify(self, values: np.ndarray) -> np.ndarray:
        """The index of each value's colour, or NO_CLASS where the value is missing."""
        classes = np.zeros(values.shape, dtype=np.int8)
        for bound in self.bounds:
            classes += values >= bound
        classes[np.isnan(values)] = NO_CLASS
        return classes

    def labels(self, form: str = "{:g}") -> list[str]:
        return range_labels([form.format(bound) for bound in self.bounds])

    def percent_labels(self, sign: str = "%") -> list[str]:
        """For bounds that are shares of 1."""
        return range_labels([f"{100 * bound:g}{sign}" for bound in self.bounds])


def range_labels(bounds: list[str]) -> list[str]:
    between = [f"{low} – {high}" for low, high in pairwise(bounds)]
    return [f"< {bounds[0]}", *between, f"≥ {bounds[-1]}"]


def intensity_scale(labels: list[str]) -> Scale:
    """For a field of indices into `labels`."""
    bounds = tuple(index + 0.5 for index in range(len(labels) - 1))
    return Scale(bounds, tuple(INTENSITY_COLOURS[label] for label in labels))


def spectral_scale(period_s: float, *, displacement: bool) -> Scale:
    """Round steps that follow the period, and nothing of the earthquake."""
    # The top step of PSA is 2000 gal on the spectrum's plateau, and falls beyond half a second.
    top = min(2000, 1000 / period_s) * ((period_s / (2 * np.pi)) ** 2 if displacement else 1)
    steps = [float(f"{digit}e{power}") for power in range(-6, 4) for digit in (1, 2, 5)]
    return Scale(tuple([step for step in steps if step <= top][-8:]), tuple(_BROWNS.split()))


PGA_GAL = Scale((8, 25, 80, 140, 250, 400, 600, 800), tuple(_BROWNS.split()))
PGV_CM_S = Scale((2, 5, 15, 30, 50, 80, 140, 200), tuple(_BROWNS.split()))
SD_CM = Scale((0.05, 0.1, 0.2, 0.4, 0.7, 1, 1.5, 2.5), tuple(_BROWNS.split()))
LN_SIGMA = Scale((0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.6, 0.7), tuple(_PURPLES.split()))
DAMAGE_PERCENT = Scale((0.5, 1, 2, 5, 10, 20, 35, 50), tuple(_REDS.split()))
CLOSURE_DAYS = Scale((3, 7, 14, 30, 60, 90, 120, 180), tuple(_MAGENTAS.split()))
# Not the reds: a screening rank must not pass for a probability of damage.
DAMAGE_INDEX = Scale(
    (0.2, 0.4, 0.8, 1, 2, 4), tuple(_BROWNS.split()[i] for i in (0, 1, 3, 4, 6, 7, 8))
)
DAMAGE_INDEX_GRADES = ("slight", "minor", "moderate", "severe", "collapse", "collapse", "collapse")
