"""How far a rupture is likely to be, when only its hypocentre is known.

A large earthquake's rupture passes much nearer than its hypocentre. The distance is averaged over
the ruptures that it might have, which is the idea of Thompson and Worden's ps2ff.
"""

from functools import lru_cache

import numpy as np

from shakeloss.units import Floats

# With the whole length, maps from the first stations were worse. Chosen by leaving out each event.
_SHARE_OF_LENGTH = 0.5

_EPICENTRAL_KM = np.append(0.0, np.geomspace(0.5, 2000, 96))
# Evenly likely: the site's bearing from the strike, and the share of the rupture ahead.
_BEARINGS = (np.arange(16) + 0.5) / 16 * np.pi / 2
_AHEAD = (np.arange(16) + 0.5) / 16


def expected_distance_km(
    hypocentral_km: Floats, moment_magnitude: float, depth_km: float, top_depth_km: float
) -> Floats:
    """To the top edge of a rupture at any strike, with the hypocentre anywhere along it."""
    nearer_km = np.interp(hypocentral_km, *_nearer_by(moment_magnitude, depth_km, top_depth_km))
    return np.maximum(hypocentral_km - nearer_km, top_depth_km)


@lru_cache(maxsize=16)
def _nearer_by(magnitude: float, depth_km: float, top_depth_km: float) -> tuple[Floats, Floats]:
    # Subsurface length by Wells and Coppersmith (1994).
    length_km = _SHARE_OF_LENGTH * 10 ** (0.59 * magnitude - 2.44)
    along, across = (np.outer(_EPICENTRAL_KM, f(_BEARINGS))[..., None] for f in (np.cos, np.sin))
    past_the_end = np.maximum(along - _AHEAD * length_km, 0)
    mean_km = np.sqrt(past_the_end**2 + across**2 + top_depth_km**2).mean(axis=(1, 2))
    hypocentral_km = np.hypot(_EPICENTRAL_KM, depth_km)
    return hypocentral_km, hypocentral_km - mean_km
