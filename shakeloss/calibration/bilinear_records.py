"""The bilinear model of one direction of a building, from its records of several events."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import optimize, signal, stats

from shakeloss.calibration.bilinear import (
    CONFIDENCE,
    LEAST_DUCTILITY,
    MOST_HARDENING,
    BilinearFit,
    Estimate,
    Yielding,
)
from shakeloss.calibration.first_mode import (
    STEPS_PER_PERIOD,
    Shaking,
    first_mode,
    integrated_cm,
    rough_frequency_hz,
)
from shakeloss.calibration.response_match import (
    DAMPING,
    HARDENING,
    LN_FREQUENCY,
    LN_YIELD,
    PARTICIPATION,
    Matcher,
    low_passed,
    whole_model,
)
from shakeloss.errors import InputError
from shakeloss.health.motion import Motion
from shakeloss.units import Floats

# Misfit is the root mean square of the error, over that of the recorded response.
POOR_MISFIT, WORST_MISFIT = 0.35, 0.7
# Yielding must take away this share of the squared error that an elastic model leaves in the
# events that it affects. From the second share, it is at least suspected.
_CLEAR_GAIN, _FAINT_GAIN = 0.5, 0.1
# Beyond these, the base and the floor cannot both be what they are said to be.
_PARTICIPATION_RANGE = (0.1, 2.0)
# No stretch of record shows an error that all share. This much is allowed per unit of misfit,
# in each of a model's parameters, and at least the second for the simulation's own steps.
_SHARED_ERROR = np.array([0.01, 0.02, 0.0, 0.15, 0.1])
_STEPPING_ERROR = np.array([0.002, 0.0005, 0.0, 0.003, 0.001])
# A roof that moves further than this, over its first mode, is not that of a single storey.
_ONE_STOREY, _UNTOLD_STOREYS = 1.08, 3
# How far apart models of several storeys may be that explain the records equally well.
_STOREYS_ERROR = np.array([0.0, 0.0, 0.0, 0.015, 0.01])
_SENSOR_DISAGREES = 0.3
_KEEPS_PEAKS = signal.butter(4, 5.0, fs=STEPS_PER_PERIOD, output="sos")
_KEEPS_SWAY = signal.butter(4, 2.5, fs=STEPS_PER_PERIOD, output="sos")


def fit_records(
    motions: Mapping[str, Motion], top: int, masses: Floats
) -> tuple[BilinearFit, list[str]]:
    """With the names of the events that it rests on. Each needs the base and the floor `top`."""
    names, notes = list(motions), list[str]()
    rough_hz = rough_frequency_hz(list(motions.values()), top)
    while True:
        events = first_mode([motions[name] for name in names], top, masses, rough_hz)
        matcher = Matcher(events, rough_hz)
        strongest = max(_peak_gal(each) for each in events)
        elastic, bent = matcher.elastic(), matcher.bilinear(strongest)
        misfits = matcher.misfits(bent.x)
        unexplained = [name for name, m in zip(names, misfits, strict=True) if m > WORST_MISFIT]
        if not unexplained:
            is_tall = len(masses) > 1 or bent.x[PARTICIPATION] > _ONE_STOREY
            if is_tall and bent.cost < (1 - _FAINT_GAIN) * elastic.cost:
                # Yielding may be spread over the storeys, or kept to the first. The records decide.
                storeys, start = len(masses) if len(masses) > 1 else _UNTOLD_STOREYS, bent.x
                for rival in (Matcher(events, rough_hz, storeys, soft) for soft in (False, True)):
                    if (fit := rival.refined(start)).cost < bent.cost:
                        matcher, bent = rival, fit
            return _judged(matcher, elastic, bent, names, notes), names
        if 2 * (len(unexplained) + len(notes)) >= len(motions):
            raise InputError(
                f"no bilinear oscillator explains the records (misfit {np.median(misfits):.0%}); "
                "check the sensors' signs and clocks, or give a table of peaks"
            )
        notes += [
            f"{name} is left out: the model that fits the other events does not explain it"
            for name in unexplained
        ]
        names = [name for name in names if name not in unexplained]


def _judged(
    matcher: Matcher,
    elastic: optimize.OptimizeResult,
    bent: optimize.OptimizeResult,
    names: Sequence[str],
    notes: list[str],
) -> BilinearFit:
    simulated = np.abs(matcher.simulated(bent.x[None])[0][0]).max(axis=1)
    ductilities = simulated / _yield_cm(bent.x)
    errors = [matcher.misfits(whole_model(fit.x)) ** 2 for fit in (elastic, bent)]
    # The strongest event counts even if it stayed elastic, so that there is one.
    affected = ductilities >= min(1.0, ductilities.max())
    gain = 1 - errors[1][affected].sum() / errors[0][affected].sum()
    softens = gain >= _FAINT_GAIN and ductilities.max() > 1 and bent.cost < elastic.cost
    fit = bent if softens else elastic
    model, misfit = whole_model(fit.x), math.sqrt(2 * fit.cost / len(names))
    participation = float(model[PARTICIPATION])
    if not _PARTICIPATION_RANGE[0] < participation < _PARTICIPATION_RANGE[1]:
        raise InputError(
            f"the top floor moves {participation:.2g} times as far as its first mode, which no "
            "building does; check the sensors' units and gains"
        )
    covariance, blocks = matcher.covariance(fit)
    allowed = (_SHARED_ERROR * misfit) ** 2 + _STEPPING_ERROR**2
    allowed += _STOREYS_ERROR**2 * (participation > _ONE_STOREY)
    covariance = covariance + np.diag(allowed[: len(fit.x)])
    quantile = float(stats.t.ppf((1 + CONFIDENCE) / 2, max(blocks - 1, 2)))
    reach = quantile * np.sqrt(np.diag(covariance))

    force = _accelerations_gal(matcher, model)
    moved, measured = _displacements_cm(matcher, model, names, notes)
    yield_gal, ductility = math.exp(model[LN_YIELD]), moved.max() / _yield_cm(model)
    yielding = None
    if gain >= _CLEAR_GAIN and ductility >= LEAST_DUCTILITY and model[HARDENING] <= MOST_HARDENING:
        slopes = np.array([2, 0, -1 / participation, -1, 0])
        peak_error = 0.01 + misfit * (0.1 if names[int(moved.argmax())] in measured else 0.4)
        spread = math.sqrt(slopes @ covariance @ slopes + peak_error**2)
        yielding = Yielding(
            Estimate.in_ratio(yield_gal, reach[LN_YIELD]),
            _within(model[HARDENING], reach[HARDENING]),
            Estimate.in_ratio(float(ductility), quantile * spread),
        )
    elif softens:
        notes.append(
            f"the building softens from about {yield_gal:.3g} gal, but too little to call it yield"
        )
    if misfit > POOR_MISFIT:
        notes.append(f"one oscillator describes this building poorly (misfit {misfit:.0%})")
    elastic_to = min(yield_gal, moved.max() * _stiffness(model), force.max())
    return BilinearFit(
        Estimate.in_ratio(math.exp(model[LN_FREQUENCY]), reach[LN_FREQUENCY]),
        yielding,
        float(elastic_to),
        participation,
        force,
        moved,
        misfit,
        _within(model[DAMPING], reach[DAMPING]),
        tuple(notes),
        measured,
    )


def _displacements_cm(
    matcher: Matcher, model: Floats, names: Sequence[str], notes: list[str]
) -> tuple[Floats, tuple[str, ...]]:
    """The oscillator's peaks, and the events in which a sensor measured them.

    The others are integrated, and given back what their simulation loses by integration.
    """
    frequency_hz, peaks, by_sensor = math.exp(model[LN_FREQUENCY]), [], []
    mixture, gain = matcher.events[0].mixture, model[PARTICIPATION]
    exact, at_top, as_recorded = (
        matcher.simulated(model[None], each) for each in (None, {max(mixture): 1.0}, mixture)
    )
    for row, (name, event) in enumerate(zip(names, matcher.events, strict=True)):
        step_s, own = event.step_s, (0, row, slice(len(event.base_gal)))
        recorded = integrated_cm(event.relative_gal, step_s, frequency_hz)
        twin = integrated_cm(as_recorded[1][own], step_s, frequency_hz)
        peak = np.abs(recorded / gain + exact[0][own] - twin).max()
        if event.displacement_cm is not None:
            measured = signal.sosfiltfilt(_KEEPS_SWAY, event.displacement_cm)
            curvature = np.diff(measured, 2) / step_s**2
            swings = integrated_cm(curvature, step_s, frequency_hz)
            ratio = swings @ recorded[1:-1] / (recorded @ recorded)
            if abs(abs(ratio) - 1) < _SENSOR_DISAGREES:
                # Once a soft storey yields, the top no longer leads the oscillator by as much.
                lead = gain * np.abs(at_top[0][own]).max() / np.abs(exact[0][own]).max()
                peak = np.abs(measured).max() / lead
                by_sensor.append(name)
            else:
                notes.append(
                    f"{name}: the displacement sensor is not used, since it reads {ratio:.2g} "
                    "times what the accelerations give; check its unit"
                )
        peaks.append(peak)
    return np.array(peaks), tuple(by_sensor)


def _accelerations_gal(matcher: Matcher, model: Floats) -> Floats:
    """The oscillator's peaks: recorded below the higher modes, and simulated above them."""
    exact, twins = (
        matcher.simulated(model[None], m)[1][0] for m in (None, matcher.events[0].mixture)
    )
    peaks = []
    for event, own, twin in zip(matcher.events, exact, twins, strict=True):
        count = len(event.base_gal)
        missed = event.relative_gal / model[PARTICIPATION] - twin[:count]
        # Forward and backward, so that it is not delayed.
        missed = low_passed(low_passed(missed)[::-1])[::-1]
        peaks.append(np.abs(event.base_gal + own[:count] + missed).max())
    return np.array(peaks)


def _peak_gal(event: Shaking) -> float:
    absolute = event.base_gal + event.relative_gal
    return float(np.abs(signal.sosfiltfilt(_KEEPS_PEAKS, absolute)).max())


def _stiffness(model: Floats) -> float:
    return (2 * math.pi * math.exp(model[LN_FREQUENCY])) ** 2


def _yield_cm(model: Floats) -> float:
    return math.exp(model[LN_YIELD]) / _stiffness(model)


def _within(share: float, reach: float) -> Estimate:
    return Estimate(*np.clip([share, share - reach, share + reach], 0, 1).tolist())
