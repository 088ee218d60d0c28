"""Measures that a peaks-only station lacks, estimated from the peaks that it has."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shakeloss.field.places import Terrain
from shakeloss.field.prior import PGA, PGV, SPECTRAL, VECTOR, Measure
from shakeloss.motion.station import Station
from shakeloss.units import Floats

# An oscillator is tuned to the motion when its period is about 2π PGV/PGA. PSA over PGA then
# peaks. At longer periods it falls as the square, since displacement levels off. The other two
# constants were fitted on three Taiwanese events, and checked by leaving out each in turn.
_LONG_SLOPE, _SHORT_SLOPE, _KNEE_LN_RATIO = 2.0, 0.27, -0.36
# A real PGV over PGA is within this factor of the model's. Beyond it, the shape moves no further.
_MOST_SHAPE_FACTOR = 6.0
# PGA and PSA correlate by about 0.9, so a station's excess over the model does not all carry over.
_CARRIED_OVER = 0.9
# Without a PGV, an estimate's error grows from the first period to the second.
_PGA_PERIOD_S, _PGV_PERIOD_S = 0.3, 1.0
# Scatter, in natural-log units, of an estimate from the peak that governs it...
_OWN_PEAK_SIGMA = 0.38
_VECTOR_SIGMA = 0.15
# ...and what is added when PGA must stand in for PGV, or when the period is beyond both.
_PGV_FROM_PGA_SIGMA = 0.65
_SIGMA_PER_LN_PERIOD = 0.4
# Estimates err by up to 0.2 between events and 0.33 within one, so the model is worth 3 records.
_MODEL_WEIGHT = 3.0


def with_estimates(
    stations: Sequence[Station], terrain: Terrain, more: Sequence[Measure] = ()
) -> list[Station]:
    """The model gives the spectrum's shape for this magnitude, distance and ground.

    The station's PGA gives its level, and its PGV over PGA moves the spectrum's peak. The event's
    records correct what is left.
    """
    places = terrain.at_sites([station.site for station in stations])
    measures = (PGV, *SPECTRAL, *more, *VECTOR)

    def excess(measure: Measure) -> Floats:
        observed = np.log([station.value(measure.name) for station in stations])
        return observed - measure.ln_prior(terrain.source, places)

    pga, pgv = excess(PGA), excess(PGV)
    ln_ratio = PGV.ln_prior(terrain.source, places) - PGA.ln_prior(terrain.source, places)
    recorded = np.array([station.kind == "record" for station in stations], bool)
    estimates = {}
    for measure in measures:
        guesses, measured = _guesses(measure, pga, pgv, ln_ratio), excess(measure)
        with_pgv, without = (each + _bias((measured - each)[recorded]) for each in guesses)
        guess = np.where(np.isnan(pgv), without, with_pgv)
        estimates[measure.name] = np.exp(measure.ln_prior(terrain.source, places) + guess)

    completed = []
    for row, station in enumerate(stations):
        lacking = {n: float(each[row]) for n, each in estimates.items() if n not in station.values}
        completed.append(
            replace(station, values={**station.values, **lacking}, estimated=frozenset(lacking))
        )
    return completed


def _guesses(measure: Measure, pga: Floats, pgv: Floats, ln_ratio: Floats) -> tuple[Floats, Floats]:
    """The measure's excess over the model, from both peaks' excesses and from PGA's alone.

    `ln_ratio` is the model's PGV over PGA.
    """
    if isinstance(measure.model_measure, str):
        return (pgv if measure.model_measure == "pgv" else pga), pga
    usual = ln_ratio + math.log(2 * math.pi / measure.model_measure)
    most = math.log(_MOST_SHAPE_FACTOR)
    own = usual + np.clip(np.nan_to_num(pgv - pga), -most, most)
    shift = np.where(np.isnan(pgv), np.nan, _ln_amplification(own) - _ln_amplification(usual))
    return _CARRIED_OVER * pga + shift, _CARRIED_OVER * pga


def _ln_amplification(ln_period_ratio: Floats) -> Floats:
    """PSA over PGA, up to a constant, when the motion's period is this much the oscillator's."""
    past_knee = ln_period_ratio - _KNEE_LN_RATIO
    return -np.logaddexp(-_LONG_SLOPE * past_knee, _SHORT_SLOPE * past_knee)


def _bias(errors: Floats) -> float:
    """Their mean, shrunk towards zero when they are few."""
    errors = errors[np.isfinite(errors)]
    return float(errors.sum() / (len(errors) + _MODEL_WEIGHT))


def estimate_variance(station: Station, measure: Measure) -> float:
    """Variance of the logarithm of an estimated value; 0 for a measured one."""
    if measure.name not in station.estimated:
        return 0.0
    variance = 0.0
    if PGV.name in station.estimated:
        variance += (_pgv_share(measure) * _PGV_FROM_PGA_SIGMA) ** 2
    if isinstance(measure.model_measure, float):
        beyond = max(math.log(measure.model_measure / _PGV_PERIOD_S), 0.0)
        variance += _OWN_PEAK_SIGMA**2 + (_SIGMA_PER_LN_PERIOD * beyond) ** 2
    elif measure in VECTOR:
        variance += _VECTOR_SIGMA**2
    return variance


def _pgv_share(measure: Measure) -> float:
    if isinstance(measure.model_measure, str):
        return float(measure.model_measure == "pgv")
    ends = np.log([_PGA_PERIOD_S, _PGV_PERIOD_S])
    return float(np.interp(math.log(measure.model_measure), ends, (0, 1)))
