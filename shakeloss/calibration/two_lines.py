"""The 2011 report's fit: two lines through peak acceleration against peak displacement."""

import math

import numpy as np
from scipy import optimize, stats

from shakeloss.calibration.bilinear import (
    CONFIDENCE,
    LEAST_DUCTILITY,
    MOST_HARDENING,
    BilinearFit,
    Estimate,
    Yielding,
)
from shakeloss.errors import InputError
from shakeloss.units import Floats

# Two on each line, and one to judge the scatter by.
FEWEST_EVENTS = 5
# The knee is searched for, so chance has many tries.
_SIGNIFICANCE = 0.005
_KNEES_TRIED = 12
# Even an elastic building's peaks scatter this much.
_LEAST_SCATTER = 0.005
# A peak acceleration holds the damping force too, which no number of events averages out.
# These are the errors that it leaves, at the intervals' confidence, in simulated single storeys.
_YIELD_BIAS, _HARDENING_BIAS, _FREQUENCY_BIAS = 0.035, 0.01, 0.003


def fit_two_lines(
    acceleration_gal: Floats, displacement_cm: Floats, participation: float = 1.0
) -> BilinearFit:
    """From a roof's peaks. Errors are taken to be in proportion to the values."""
    force, moved = acceleration_gal / participation, displacement_cm / participation
    if (count := len(force)) < 2:
        raise InputError("one event gives no line; give the peaks of several")
    secants = np.log(force / moved)
    stiffness, straight = secants.mean(), secants - secants.mean()
    notes: tuple[str, ...] = ()
    if count >= FEWEST_EVENTS and np.ptp(np.log(moved)) > 0.1:
        bent = _bent(force, moved)
        scatter = max(math.sqrt(2 * bent.cost / (count - 3)), _LEAST_SCATTER)
        ratio = (straight @ straight - 2 * bent.cost) / 2 / scatter**2
        if stats.f.sf(ratio, 2, count - 3) < _SIGNIFICANCE:
            return _bent_fit(bent, scatter, force, moved, participation)
    if count < FEWEST_EVENTS:
        notes = (f"{count} events cannot show a knee; give at least {FEWEST_EVENTS}",)
    # A knee too faint to prove must not raise the lower bound, nor lower the frequency.
    weakest = secants[np.argsort(moved)[: max(count // 2, 1)]].mean()
    elastic = secants > weakest - 0.1
    stiffness, spread = secants[elastic].mean(), max(secants.std(ddof=1), _LEAST_SCATTER)
    reach = _quantile(count - 1) * spread / math.sqrt(elastic.sum())
    if not elastic.all():
        notes += ("some events show a softer building, but no second line can be drawn",)
    frequency = Estimate.in_ratio(_frequency_hz(stiffness), reach / 2)
    bound = float(force[elastic].max())
    return BilinearFit(frequency, None, bound, participation, force, moved, spread, notes=notes)


def _bent(force: Floats, moved: Floats) -> optimize.OptimizeResult:
    """Its parameters are ln ω², ln of the yield displacement, and the stiffness ratio."""
    ln_moved = np.log(moved)

    def residuals(x: Floats) -> Floats:
        elastic = np.minimum(moved, math.exp(x[1]))
        return np.log(elastic + x[2] * (moved - elastic)) + x[0] - np.log(force)

    least, most = ln_moved.min(), ln_moved.max()
    stiffest = np.log(force / moved).max()
    bounds = ([-np.inf, least, 0], [np.inf, most, 1])
    knees = np.linspace(least, most, _KNEES_TRIED + 2)[1:-1]
    fits = (optimize.least_squares(residuals, [stiffest, k, 0.3], bounds=bounds) for k in knees)
    return min(fits, key=lambda fit: fit.cost)


def _bent_fit(
    bent: optimize.OptimizeResult, scatter: float, force: Floats, moved: Floats, gain: float
) -> BilinearFit:
    stiffness, knee, hardening = bent.x.tolist()
    beyond = moved > 1.001 * math.exp(knee)
    if np.count_nonzero(~beyond) < 2:
        raise InputError(
            "fewer than two events left the building elastic, so the first line is unknown; "
            "add weaker events"
        )
    covariance = np.linalg.pinv(bent.jac.T @ bent.jac) * scatter**2

    def reach(bias: float, *weights: float) -> float:
        error = math.sqrt(weights @ covariance @ np.array(weights))
        return math.hypot(bias, _quantile(len(force) - 3) * error)

    ductility, yield_gal = moved.max() / math.exp(knee), math.exp(stiffness + knee)
    yielding, notes = None, ["some events show a softer building, but no second line can be drawn"]
    bound = float(force[~beyond].max())
    if beyond.sum() >= 2 and ductility >= LEAST_DUCTILITY and hardening <= MOST_HARDENING:
        either_way = reach(_HARDENING_BIAS, 0, 0, 1) * np.array([0, -1, 1])
        ratios = np.clip(hardening + either_way, 0, 1).tolist()
        yielding, notes = (
            Yielding(
                Estimate.in_ratio(yield_gal, reach(_YIELD_BIAS, 1, 1, 0)),
                Estimate(*ratios),
                Estimate.in_ratio(float(ductility), reach(_YIELD_BIAS, 0, 1, 0)),
            ),
            [],
        )
    frequency = Estimate.in_ratio(_frequency_hz(stiffness), reach(_FREQUENCY_BIAS, 0.5, 0, 0))
    return BilinearFit(frequency, yielding, bound, gain, force, moved, scatter, notes=tuple(notes))


def _frequency_hz(ln_stiffness: float) -> float:
    return math.exp(ln_stiffness / 2) / (2 * math.pi)


def _quantile(freedom: int) -> float:
    return float(stats.t.ppf((1 + CONFIDENCE) / 2, freedom))
