"""Finds the bilinear oscillator whose simulated responses match a building's recorded ones.

Two lines through the peaks are biased by damping, by higher modes and, without a displacement
sensor, by integration. A simulation that is filtered as the records are has the same biases.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
from scipy import optimize, signal

from shakeloss.calibration.first_mode import STEPS_PER_PERIOD, Shaking
from shakeloss.units import Floats

# A model is a row of ln frequency, damping, participation, ln yield acceleration and hardening.
LN_FREQUENCY, DAMPING, PARTICIPATION, LN_YIELD, HARDENING = range(5)
NEVER_YIELDS = (30.0, 0.5)

# A shear building's second mode is at 2.6 to 3 times its first.
_LOW_PASS = signal.butter(6, 1.8, fs=STEPS_PER_PERIOD, output="sos")
_NUDGE = 1e-4
_MOST_SAMPLES_AT_ONCE = 4_000_000
_BLOCK_PERIODS = 15
# More would have modes too fast for the steps, and would change little.
_MOST_STOREYS = 5


class Matcher:
    """Each event counts alike, however strong it was.

    With several `storeys`, the oscillator is a building of equal storeys, pushed in its first mode.
    They all yield together, or only the first does if it is `soft`.
    """

    def __init__(
        self, events: Sequence[Shaking], frequency_hz: float, storeys: int = 1, soft: bool = False
    ) -> None:
        self.storeys, self._soft_storey = min(storeys, _MOST_STOREYS), soft
        self.events, self._ln_frequency = events, math.log(frequency_hz)
        self._step_s = np.array([each.step_s for each in events])
        lengths = np.array([len(each.base_gal) for each in events])
        self._recorded = np.arange(lengths.max()) < lengths[:, None]
        self._ground, observed = np.zeros((2, *self._recorded.shape))
        self._ground[self._recorded] = np.concatenate([each.base_gal for each in events])
        observed[self._recorded] = np.concatenate([each.relative_gal for each in events])
        observed = low_passed(observed) * self._recorded
        self._weights = self._recorded / np.linalg.norm(observed, axis=1, keepdims=True)
        self._observed = observed * self._weights

    def simulated(
        self, models: Floats, mixture: Mapping[float, float] | None = None
    ) -> tuple[Floats, Floats]:
        """Relative displacement and acceleration by model, event and time: central differences.

        They are the oscillator's, or those of a `mixture` of floors over its participation.
        """
        lanes = np.repeat(models, len(self.events), axis=0).T
        ln_frequency, damping, _, ln_yield, hardening = lanes
        step_s = np.tile(self._step_s, len(models))
        springs, dashpots, driven, scale = _chain(self.storeys)
        seen = shares = scale**2 / (scale @ scale)
        if mixture:
            below = np.array(list(mixture))[:, None] * self.storeys - np.arange(self.storeys)
            seen = np.array(list(mixture.values())) @ below.clip(0, 1) * scale
            seen /= seen.sum()
        if self._soft_storey:
            first = hardening * shares[0] / (hardening * shares[0] + 1 - hardening)
            hardening = np.vstack([first, np.ones((self.storeys - 1, len(first)))])
        turn = 2 * np.pi * np.exp(ln_frequency) * step_s
        drag = 1 + damping * turn
        viscous, linear = 2 * damping * turn / drag, hardening * turn**2 / drag
        kept, plastic = 1 - viscous, turn**2 / drag - linear
        most = (1 - hardening) * np.exp(ln_yield) * step_s**2 / drag
        least = -most
        # Each row holds a step's push from the ground, and then the move that follows from it.
        moves = np.tile(self._ground.T, len(models)) * (-(step_s**2) / drag)
        u, force, move = np.zeros((3, self.storeys, len(turn)))
        for row in moves:
            if self.storeys == 1:
                move = row + kept * move - linear * u - force
                row[:] = move
            else:
                resisted = springs @ (linear * u + force) + viscous * (dashpots @ move)
                move = driven * row + move - resisted
                row[:] = seen @ move
            u += move
            force += plastic * move
            np.maximum(np.minimum(force, most, out=force), least, out=force)
        moves = np.ascontiguousarray(moves.T).reshape(len(models), *self._ground.shape)
        return moves.cumsum(axis=-1) - moves, np.diff(moves, prepend=0) / self._step_s[:, None] ** 2

    def residuals(self, models: Floats) -> Floats:
        """By model, event and time. An event's squares add up to 1 if nothing is explained."""
        response = low_passed(self.simulated(models, self.events[0].mixture)[1]) * self._weights
        return response * models[:, PARTICIPATION, None, None] - self._observed

    def misfits(self, model: Floats) -> Floats:
        return np.linalg.norm(self.residuals(model[None])[0], axis=-1)

    def elastic(self) -> optimize.OptimizeResult:
        starts = product(self._ln_frequency + np.array([-0.1, 0, 0.1]), (0.02, 0.06), (1.1,))
        return self.refined(self._best([(*each, *NEVER_YIELDS) for each in starts])[:LN_YIELD])

    def bilinear(self, strongest_gal: float) -> optimize.OptimizeResult:
        # If every event made it yield, the resonance was found below the elastic frequency.
        frequencies = self._ln_frequency + np.array([0, 0.08, 0.2])
        strengths = np.log(strongest_gal * np.geomspace(0.12, 0.95, 6))
        starts = product(frequencies, (0.04,), (1.1,), strengths, (0.1, 0.35))
        return self.refined(self._best(list(starts)))

    def covariance(self, fit: optimize.OptimizeResult) -> tuple[Floats, int]:
        """A jackknife over stretches of record, since neighbouring errors go together."""
        block = _BLOCK_PERIODS * STEPS_PER_PERIOD
        cuts = np.arange(block, len(fit.fun) - block // 2, block)
        whole = fit.jac.T @ fit.jac
        shifts = np.array(
            [
                np.linalg.lstsq(whole - part.T @ part, part.T @ errors)[0]
                for part, errors in zip(
                    np.split(fit.jac, cuts), np.split(fit.fun, cuts), strict=True
                )
            ]
        )
        return shifts.T @ shifts, len(shifts)

    def _best(self, starts: Sequence[Sequence[float]]) -> Floats:
        models = np.array(starts)
        parts = math.ceil(len(models) * self._ground.size / _MOST_SAMPLES_AT_ONCE)
        batches = np.array_split(models, min(parts, len(models)))
        costs = [(self.residuals(batch) ** 2).sum(axis=(1, 2)) for batch in batches]
        return models[np.concatenate(costs).argmin()]

    def refined(self, start: Floats) -> optimize.OptimizeResult:
        """A model and its neighbours are simulated together, for the cost of little over one."""
        free, slopes = len(start), {}

        def residuals(x: Floats) -> Floats:
            models = np.tile(whole_model(x), (free + 1, 1))
            models[1:, :free] += _NUDGE * np.eye(free)
            # A trial too stiff for the steps blows up, and the search then draws back from it.
            with np.errstate(all="ignore"):
                found = np.nan_to_num(self.residuals(models)[:, self._recorded], nan=1).clip(-1, 1)
            slopes["latest"] = (found[1:] - found[0]).T / _NUDGE
            return found[0]

        least = [self._ln_frequency - 0.7, 0.001, 0.05, -10, 0][:free]
        most = [self._ln_frequency + 0.7, 0.3, 3, 10, 0.99][:free]
        return optimize.least_squares(
            residuals,
            np.clip(start, least, most),
            lambda _: slopes["latest"],
            (least, most),
            x_scale=[0.03, 0.02, 0.2, 0.2, 0.1][:free],
            ftol=1e-4,
            xtol=1e-4,
            max_nfev=25,
        )


def _chain(storeys: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Stiffness, damping, the ground's push and the first mode's shape, on the storeys' drifts.

    Each drift is scaled to be the oscillator's displacement when only the first mode moves.
    """
    drift = np.eye(storeys) - np.eye(storeys, k=-1)
    values, shapes = np.linalg.eigh(drift.T @ drift)
    scale = drift @ shapes[:, 0] * shapes[:, 0].sum()
    modes = drift @ shapes / scale[:, None]
    ratios, inverse = values / values[0], np.linalg.inv(modes)
    springs, dashpots = modes * ratios @ inverse, modes * np.sqrt(ratios) @ inverse
    return springs, dashpots, (drift.sum(axis=1) / scale)[:, None], scale


def whole_model(x: Floats) -> Floats:
    return np.append(x, NEVER_YIELDS)[:5]


def low_passed(series: Floats) -> Floats:
    return signal.sosfilt(_LOW_PASS, series)
