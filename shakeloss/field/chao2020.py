"""The Taiwan ground-motion model of Chao, Chiou, Hsu and Lin (2020).

It gives the average horizontal component, for a main shock and a site whose Vs30 is inferred
from geology and whose basin depth is the usual one for that Vs30.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from shakeloss.field.unknown_rupture import expected_distance_km
from shakeloss.resources import DATA, read_parameters
from shakeloss.units import Floats

MAGNITUDE_RANGE = (3.5, 7.7)
DEEPEST_KM = 180.0
LONGEST_PERIOD_S = 5.0

_REFERENCE_MAGNITUDE = 6.5
_REFERENCE_VS30 = 760.0
_ROCK_VS30 = 1180.0
_NEAR_SOURCE_KM = 10.0

Coefficients = dict[str, float]


@dataclass(frozen=True)
class Source:
    """An unknown rake takes the mean of the reverse and strike-slip terms.

    `intraslab` is the weight of the intraslab model, from 0 to 1; the crustal one has the rest.
    `hypocentre_depth_km` is given when the rupture is unknown. Distances are then hypocentral.
    """

    moment_magnitude: float
    top_depth_km: float
    rake_degrees: float | None = None
    intraslab: float = 0.0
    hypocentre_depth_km: float | None = None

    def rupture_distance_km(self, distance_km: Floats) -> Floats:
        if (depth_km := self.hypocentre_depth_km) is None:
            return distance_km
        return expected_distance_km(distance_km, self.moment_magnitude, depth_km, self.top_depth_km)


def ln_median(measure: str | float, source: Source, distance_km: Floats, vs30: Floats) -> Floats:
    """`measure` is "pga" (in g), "pgv" (in cm/s) or a period in s (5%-damped PSA in g)."""
    c, rrup_km = coefficients(measure), source.rupture_distance_km(distance_km)
    reference = np.full(np.shape(rrup_km), c["c27"])
    for kind, weight in _weights(source).items():
        at_source = _intraslab_source(c, source) if kind == "sb" else _crustal_source(c, source)
        reference += weight * (at_source + _path(c, kind, source, rrup_km))
    rock = np.exp(reference + c["c24"] * np.log(_ROCK_VS30 / _REFERENCE_VS30))
    return reference + _site(c, vs30, rock, knee=2400.0 if measure == "pgv" else 2.4)


def standard_deviations(measure: str | float, source: Source) -> tuple[float, float]:
    """Between events and within an event, in natural-log units."""
    c, weights = coefficients(measure), _weights(source)

    def blended(name: str) -> float:
        ends = [sum(w * c[f"{name}{end}_{kind}"] for kind, w in weights.items()) for end in (1, 2)]
        return float(np.interp(source.moment_magnitude, (4.5, 6.5), ends))

    between, single_station = blended("tau"), blended("phiss")
    return float(between), float(np.hypot(single_station, c["phis2s"]))


@cache
def coefficients(measure: str | float) -> Coefficients:
    """Between tabulated periods they are interpolated in the logarithm of the period."""
    rows = {row["measure"]: row for row in read_parameters(DATA / "chao2020.csv")}
    names = [name for name in rows["pga"] if name != "measure"]
    if isinstance(measure, str):
        return {name: float(rows[measure][name]) for name in names}
    periods = [key for key in rows if key not in ("pga", "pgv")]
    axis = np.log(np.array(periods, float))
    return {
        name: float(np.interp(np.log(measure), axis, [float(rows[key][name]) for key in periods]))
        for name in names
    }


def _weights(source: Source) -> dict[str, float]:
    both = {"cr": 1.0 - source.intraslab, "sb": float(source.intraslab)}
    return {kind: weight for kind, weight in both.items() if weight}


def _crustal_source(c: Coefficients, source: Source) -> float:
    magnitude, rake = source.moment_magnitude, source.rake_degrees
    if rake is None:
        style = (c["c1"] + c["c2"]) / 2
    else:
        rake = (rake + 180) % 360 - 180
        style = c["c1"] if 30 <= rake <= 150 else c["c3"] if -150 <= rake <= -30 else c["c2"]
    excess = magnitude - _REFERENCE_MAGNITUDE
    return (
        style
        + c["c8_cr"] * excess
        + c["c10"] * (excess**2 - max(magnitude - 7.6, 0) ** 2)
        + c["c11_cr"] * max(5 - magnitude, 0)
        + c["c14_cr"] * source.top_depth_km
    )


def _intraslab_source(c: Coefficients, source: Source) -> float:
    magnitude = source.moment_magnitude
    return (
        c["c4_is"]
        + c["c8_sb"] * (magnitude - _REFERENCE_MAGNITUDE)
        + c["c11_sb"] * max(5 - magnitude, 0)
        + c["c13"] * max(6 - magnitude, 0)
        + c["c29_is"] * max(magnitude - 7.1, 0)
        + c["c14_is"] * (source.top_depth_km - 35)
    )


def _path(c: Coefficients, kind: str, source: Source, rrup_km: Floats) -> Floats:
    magnitude = min(source.moment_magnitude, 7.1) if kind == "sb" else source.moment_magnitude
    spreading = c[f"c17_{kind}"] + c[f"c19_{kind}"] * (magnitude - _REFERENCE_MAGNITUDE)
    return spreading * np.log(np.hypot(rrup_km / _NEAR_SOURCE_KM, 1)) + c[f"c21_{kind}"] * rrup_km


def _site(c: Coefficients, vs30: Floats, rock: Floats, knee: float) -> Floats:
    ratio = vs30 / _REFERENCE_VS30
    softness = np.minimum(ratio, 1.0) ** 1.5
    nonlinear = np.log((rock + knee * softness) / ((rock + knee) * softness))
    return c["c24"] * np.log(ratio) + c["c23"] * nonlinear
