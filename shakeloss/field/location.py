"""An epicentre and a magnitude from the shaking alone, until an agency gives them.

They are those for which the ground-motion model best fits the peaks. That finds the centre of the
shaking, which serves a map; it is no seismological location, and lies too near land for an
earthquake at sea.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import optimize

from shakeloss.event import Event
from shakeloss.field.places import DEFAULT_VS30, Places, Terrain
from shakeloss.field.prior import PGA, PGV
from shakeloss.motion.station import Station
from shakeloss.units import Floats

_PEAK_LN_SIGMA = 0.6
_FROM_FIRST_STATION_SIGMA_KM = 12.0
_MAGNITUDE_SIGMA = 1.5
_FARTHEST_KM = 150.0
_MAGNITUDES = (3.0, 7.7)


def locate(first_guess: Event, stations: Sequence[Station]) -> Event:
    """`first_guess` lies at the station that shook first. Its time and depth are kept."""
    usable = [s for s in stations if s.used and s.site.located and s.value(PGV.name) > 0]
    frame = Terrain(first_guess).frame
    east_north = frame.to_km([s.site.longitude for s in usable], [s.site.latitude for s in usable])
    near = np.linalg.norm(east_north, axis=1) <= _FARTHEST_KM
    if not near.any():
        return first_guess
    observed = np.log([[s.value(peak.name) for s in usable] for peak in (PGA, PGV)])[:, near]
    vs30 = np.nan_to_num([s.site.vs30 for s in usable], nan=DEFAULT_VS30)[near]
    east_north, zeros = east_north[near], np.zeros(near.sum())
    # Neighbours err together, so many stations say less than their number.
    weight = 1 / _PEAK_LN_SIGMA / np.sqrt(1 + len(zeros) / 20)

    def misfits(trial: Floats) -> Floats:
        epicentral = np.linalg.norm(east_north - trial[:2], axis=1)
        places = Places(east_north, np.hypot(epicentral, first_guess.depth_km), zeros, vs30, zeros)
        source = Terrain(replace(first_guess, magnitude=float(trial[2]))).source
        # Taking the source as extended lowers early magnitudes, which are low already.
        source = replace(source, hypocentre_depth_km=None)
        errors = (observed - [peak.ln_prior(source, places) for peak in (PGA, PGV)]).ravel()
        # Large errors count for less, so that one wrong gain moves nothing.
        softened = errors / (1 + errors**2) ** 0.25
        off_guess = [*trial[:2] / _FROM_FIRST_STATION_SIGMA_KM, (trial[2] - 5.5) / _MAGNITUDE_SIGMA]
        return np.append(weight * softened, off_guess)

    bounds = np.transpose([(-80, 80), (-80, 80), _MAGNITUDES])
    best = optimize.least_squares(misfits, [0, 0, 5.5], bounds=bounds, x_scale=[10, 10, 0.3]).x
    (longitude,), (latitude,) = frame.to_degrees(best[None, :2])
    return replace(
        first_guess,
        longitude=round(float(longitude), 2),
        latitude=round(float(latitude), 2),
        magnitude=round(float(best[2]), 1),
    )
