"""The report's prior: uniform round the TELES curves of low RC houses."""

import numpy as np

from shakeloss.calibration.posterior import Prior
from shakeloss.damage.fragility import HOUSE_MEASURES, STATES, house_curves
from shakeloss.field import chao2020
from shakeloss.field.places import DEFAULT_VS30, Places
from shakeloss.field.prior import SPECTRAL, Measure

# The prior is carried to another measure by the model's ratio near a rupture like Chi-Chi's.
_SOURCE, _DISTANCE_KM = chao2020.Source(7.6, 0.0, 90.0, 0.0), 10.0


def house_prior(house: str, cov: float, measure: Measure | None, unit: float) -> Prior:
    """For `measure`, or else the house's own Sd. One of the data's units is `unit` of ours."""
    curves, ln_ratio = house_curves(house, "teles"), 0.0
    if measure:
        own = next(each for each in SPECTRAL if each.name == HOUSE_MEASURES[house])
        one = np.ones(1)
        place = Places(np.zeros((1, 2)), one * _DISTANCE_KM, one * 0, one * DEFAULT_VS30, one * 0)
        ln_ratio = (measure.ln_prior(_SOURCE, place) - own.ln_prior(_SOURCE, place)).item()
    centres = zip(curves.ln_medians, curves.dispersions, strict=True)
    return Prior(dict(zip(STATES, centres, strict=True)), cov, ln_ratio - float(np.log(unit)))
