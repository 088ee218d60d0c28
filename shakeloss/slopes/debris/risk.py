"""From the losses of a few return periods to annual loss and the F-N chart.

After Sinotech Engineering no. 109 (2010), equations 8 and 9 and Tables 1 to 3.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from shakeloss.errors import InputError
from shakeloss.units import Floats

ZONES = ("acceptable", "alarp", "unacceptable")


def exceedance_curve(return_periods_y: ArrayLike, losses: ArrayLike) -> tuple[Floats, Floats]:
    """Annual exceedance probabilities and their losses, from (1, no loss) to the rarest event.

    `losses` is shaped (periods, ...), in the order of `return_periods_y`, which may be any.
    """
    periods, amounts = _checked_periods(return_periods_y), _not_negative(losses, "loss")
    if amounts.shape[:1] != periods.shape:
        raise InputError(f"there are {len(periods)} return periods; give one loss for each")
    order = np.argsort(periods)
    return np.r_[1.0, 1 / periods[order]], np.insert(amounts[order], 0, 0.0, axis=0)


def annual_loss(return_periods_y: ArrayLike, losses: ArrayLike) -> Floats:
    """The area under the exceedance curve. Events rarer than the rarest given add nothing."""
    probabilities, amounts = exceedance_curve(return_periods_y, losses)
    return np.asarray(np.trapezoid(amounts, -probabilities, axis=0))


def fn_points(return_periods_y: ArrayLike, deaths: ArrayLike) -> tuple[Floats, Floats]:
    """N and F of each event, in the order given. An event without deaths has F = 0.

    F is the event's exceedance probability, which is cumulative already, so nothing is summed.
    Under one death, N becomes 1 and F is scaled by the deaths.
    """
    periods, dead = _checked_periods(return_periods_y), _not_negative(deaths, "number of deaths")
    if dead.shape != periods.shape:
        raise InputError(f"there are {len(periods)} return periods; give the deaths for each")
    return np.maximum(dead, 1), np.minimum(dead, 1) / periods


def fn_curve(return_periods_y: ArrayLike, deaths: ArrayLike, at_least: ArrayLike) -> Floats:
    """The yearly frequency of `at_least` deaths or more. It is under none of `fn_points`.

    An event stands for the storms between it and the next rarer one, and kills no fewer than a
    more frequent event. Under one death, its deaths are the chance of one.
    """
    probabilities, dead = exceedance_curve(return_periods_y, deaths)
    bands, dead = -np.diff(probabilities[1:], append=0), np.fmax.accumulate(dead)[1:]
    wanted = np.asarray(at_least, float)
    chances = np.where(wanted[..., None] <= 1, np.minimum(dead, 1), dead >= wanted[..., None])
    return np.where(np.isnan(wanted), np.nan, chances @ bands)


def fn_corners(return_periods_y: ArrayLike, deaths: ArrayLike) -> tuple[Floats, Floats]:
    """N and F at the outer corners of the curve's steps, from N = 1. Missing deaths come last."""
    corners = np.unique(np.r_[1.0, fn_points(return_periods_y, deaths)[0]])
    return corners, fn_curve(return_periods_y, deaths, corners)


@dataclass(frozen=True)
class Line:
    """F = frequency_at_one * N ** slope, which is straight on the chart."""

    frequency_at_one: float
    slope: float = -1.0

    def __post_init__(self) -> None:
        if not 0 < self.frequency_at_one <= 1:
            raise InputError(
                f"a criterion line has F = {self.frequency_at_one:g} at one death; "
                "give a yearly probability above 0 and up to 1, such as 1e-4"
            )
        if not -10 <= self.slope <= 0:
            raise InputError(
                f"a criterion line has a slope of {self.slope:g}; give -10 to 0, such as -1"
            )

    def frequency(self, deaths: ArrayLike) -> Floats:
        return np.asarray(self.frequency_at_one * np.asarray(deaths, float) ** self.slope)


@dataclass(frozen=True)
class Criterion:
    """Acceptable up to the lower line, unacceptable above the upper, and ALARP between.

    There is no default: the paper shows its lines only in a figure.
    """

    lower: Line
    upper: Line

    def __post_init__(self) -> None:
        if self.lower.frequency_at_one > self.upper.frequency_at_one:
            raise InputError("the acceptable line lies above the unacceptable one; swap them")

    def zones(self, deaths: ArrayLike, frequencies: ArrayLike) -> list[str | None]:
        """Of each F-N point; None if it is missing. Where the lines cross, the worse zone holds."""
        dead, frequency = np.atleast_1d(np.asarray(deaths, float), np.asarray(frequencies, float))
        # A point on a line is under it, however it was rounded.
        over_lower, over_upper = (
            frequency > line.frequency(dead) * (1 + 1e-9) for line in (self.lower, self.upper)
        )
        ranks = np.maximum(over_lower, 2 * over_upper)
        missing = np.isnan(dead + frequency)
        return [None if lost else ZONES[rank] for rank, lost in zip(ranks, missing, strict=True)]

    def zone(self, deaths: ArrayLike, frequencies: ArrayLike) -> str | None:
        """Of the whole curve: the worst that it enters. None if a missing point could be worse.

        Give `fn_corners`: the lines never rise, so a step is at its worst at its outer corner.
        """
        zones = self.zones(deaths, frequencies)
        worst = max(filter(None, zones), key=ZONES.index, default=ZONES[0])
        return None if None in zones and worst != ZONES[-1] else worst


def _checked_periods(return_periods_y: ArrayLike) -> Floats:
    periods = np.asarray(return_periods_y, float)
    if periods.ndim != 1 or not periods.size:
        raise InputError("there is no list of return periods; give at least one, in years")
    if (wrong := ~(np.isfinite(periods) & (periods > 1))).any():
        raise InputError(
            f"a return period of {periods[wrong][0]:g} years cannot be used, since the curve "
            "starts with no loss at 1 year; give periods of more than 1 year"
        )
    distinct, counts = np.unique(periods, return_counts=True)
    if (counts > 1).any():
        raise InputError(
            f"the return period of {distinct[counts > 1][0]:g} years is given twice; give each once"
        )
    return periods


def _not_negative(values: ArrayLike, name: str) -> Floats:
    array = np.asarray(values, float)
    if (wrong := (array < 0) | np.isinf(array)).any():
        raise InputError(f"a {name} of {array[wrong].flat[0]:g} cannot be right; give 0 or more")
    return array
