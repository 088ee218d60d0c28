"""What is believed of a field before its stations are seen: how far the model may be off."""

import math
from typing import Literal

import numpy as np

from shakeloss.field import chao2020
from shakeloss.field.kriging import Covariance
from shakeloss.field.places import DEFAULT_VS30, Places
from shakeloss.field.prior import Measure
from shakeloss.units import Floats

Method = Literal["trend", "ordinary"]

# Prior deviations of the corrections to the model, in natural-log units.
_MAGNITUDE_ERROR_SIGMA = 0.3
_SPREADING_SIGMA = 0.5
_ABSORPTION_SIGMA_PER_KM = 0.004
_VS30_SLOPE_SIGMA = 0.2
# The sides are ±1, so one deviation is a step of 2.7 times across the fault.
_BLOCK_SIGMA = 0.5
_REFERENCE_KM = 50.0
# A slope found near the source must not grow without end, or it would undo the model's decay.
_FARTHEST_CORRECTED_KM = 300.0
# Ordinary kriging has a level per block and knows nothing of it beforehand.
_UNKNOWN_LEVEL_SIGMA = 2.0
_ORDINARY_PRIOR = Covariance(sill=0.6, nugget=0.1, range_km=60.0)
_PRIOR_RANGE_KM = 25.0
# The share of the model's variance within an event that neighbours do not have in common.
_NUGGET_SHARE = 0.35


class Trend:
    def __init__(self, measure: Measure, source: chao2020.Source, method: Method) -> None:
        self.method, self._source = method, source
        between, within = chao2020.standard_deviations(measure.model_measure, source)
        self._level_sigma = math.hypot(between, _MAGNITUDE_ERROR_SIGMA)
        nugget = _NUGGET_SHARE * within**2
        self.covariance_prior = Covariance(within**2 - nugget, nugget, _PRIOR_RANGE_KM)
        if method == "ordinary":
            self.covariance_prior = _ORDINARY_PRIOR

    def columns(self, places: Places) -> Floats:
        """Each is a basis function times its coefficient's prior deviation."""
        level = np.ones(len(places))
        if self.method == "ordinary":
            return _UNKNOWN_LEVEL_SIGMA * np.column_stack([level, places.side])
        distance_km = self._source.rupture_distance_km(places.distance_km)
        distance_km = np.minimum(distance_km, _FARTHEST_CORRECTED_KM)
        return np.column_stack(
            [
                self._level_sigma * level,
                _SPREADING_SIGMA * np.log(np.hypot(distance_km, 10) / _REFERENCE_KM),
                _ABSORPTION_SIGMA_PER_KM * (distance_km - _REFERENCE_KM),
                _BLOCK_SIGMA * places.side,
                _VS30_SLOPE_SIGMA * np.log(places.vs30 / DEFAULT_VS30),
            ]
        )
