"""ShakeMap's method: a published ground-motion model, conditioned on the stations.

The models are OpenQuake's. They are given the magnitude, rupture and Vs30 that shakeloss has, and
are converted to the larger horizontal and to Sd by the same factors. Where the rupture is unknown,
they too are given its expected distance.
"""

import json
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from benchmarks.accuracy_cases import MEASURES, Case, Errors
from benchmarks.peers import run_peer
from shakeloss.field.kriging import SAME_SITE_KM
from shakeloss.field.prior import LARGER_OVER_AVERAGE, PGA, Measure
from shakeloss.units import Floats, Integers

# Correlation falls to 5% here (Jayaram and Baker, 2009).
RANGE_KM = 40.7

# Without it, recorders that share a site make the covariance singular.
_RECORDER_SIGMA = 0.05
# What shakeloss assumes of an unknown rupture.
_UNKNOWN_DIP, _UNKNOWN_RAKES = 45.0, [0.0, 90.0]
# Our copy of Chao's model has six decimals, and interpolates coefficients as OpenQuake does.
_AGREEMENT_LN = 0.01


@dataclass(frozen=True, eq=False)
class ConditionedModel:
    name: str
    excess: Floats
    covariance: Floats
    apart_km: Floats

    def errors(self, given: Integers, scored: Integers) -> Errors:
        cross = self.covariance[np.ix_(given, scored)]
        weights = np.linalg.solve(self.covariance[np.ix_(given, given)], cross)
        variance = self.covariance.diagonal()[scored] - (weights * cross).sum(axis=0)
        return Errors(self.excess[scored] - self.excess[given] @ weights, np.sqrt(variance))

    def leave_one_out(self) -> Errors:
        """Recorders that share a site are left out together."""
        precision = np.linalg.inv(self.covariance)
        weights, parts = precision @ self.excess, []
        for row, apart_km in enumerate(self.apart_km):
            site = np.flatnonzero(apart_km <= SAME_SITE_KM)
            unknown = np.linalg.inv(precision[np.ix_(site, site)])
            parts.append(Errors(unknown @ weights[site], np.sqrt(unknown.diagonal()))[site == row])
        return Errors.pooled(parts)


Peers = dict[tuple[Case, Measure], list[ConditionedModel]]


def conditioned_models(cases: list[Case]) -> Peers:
    names = ["PGA" if each is PGA else f"SA({each.model_measure})" for each in MEASURES]
    with tempfile.TemporaryDirectory() as folder:
        request = Path(folder) / "request.json"
        request.write_text(json.dumps({"measures": names, "cases": [_given(c) for c in cases]}))
        answers = run_peer("openquake", "openquake_models.py", request)["cases"]
    return {
        (case, measure): [_model(case, measure, *each) for each in answer.items()]
        for case, answer in zip(cases, answers, strict=True)
        for measure in case.measured
    }


def the_better(errors: dict[str, Errors]) -> tuple[str, Errors]:
    """Chosen with hindsight, for each figure, which favours the peer."""
    return min(errors.items(), key=lambda each: each[1].rmse)


def _model(case: Case, measure: Measure, name: str, answer: dict[str, Any]) -> ConditionedModel:
    ln_g, tau, phi = (np.array(answer[k][MEASURES.index(measure)]) for k in ("ln_g", "tau", "phi"))
    ln_model = ln_g + math.log(measure.factor * LARGER_OVER_AVERAGE)
    if name == "Chao":
        gap = np.abs(ln_model - measure.ln_prior(case.terrain.source, case.places)).max()
        if not gap <= _AGREEMENT_LN:
            raise SystemExit(f"{case.name}: Chao's {measure.name} is {gap:.3f} from OpenQuake's")
    apart_km = cdist(case.places.east_north_km, case.places.east_north_km)
    covariance = np.outer(tau, tau) + np.outer(phi, phi) * np.exp(-3 * apart_km / RANGE_KM)
    covariance += _RECORDER_SIGMA**2 * np.eye(len(apart_km))
    return ConditionedModel(name, case.observed(measure) - ln_model, covariance, apart_km)


def _given(case: Case) -> dict[str, Any]:
    source, rupture, places = case.terrain.source, case.terrain.rupture, case.places
    epicentral_km = np.linalg.norm(places.east_north_km, axis=1)
    # With no rupture, no site is known to be on the hanging wall.
    dip, surface_km, across_km = _UNKNOWN_DIP, epicentral_km, -1 - epicentral_km
    if rupture:
        sites = np.array([(s.site.longitude, s.site.latitude) for s in case.stations]).T
        frame = case.terrain.frame
        trace = shapely.MultiLineString([frame.to_km(*each.T) for each in rupture.traces])
        away_km = shapely.distance(trace, shapely.points(places.east_north_km))
        dip, surface_km = rupture.dip_degrees, rupture.surface_distance_km(*sites)
        across_km = np.copysign(away_km, rupture.side(*sites))
    return {
        "rakes": _UNKNOWN_RAKES if source.rake_degrees is None else [source.rake_degrees],
        "parameters": {
            "mag": source.moment_magnitude,
            "ztor": source.top_depth_km,
            "dip": dip,
            "rrup": source.rupture_distance_km(places.distance_km).tolist(),
            "rjb": surface_km.tolist(),
            "rx": across_km.tolist(),
            "vs30": places.vs30.tolist(),
        },
    }
