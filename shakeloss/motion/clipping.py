"""Whether a channel's crests are cut off by a rail."""

import numpy as np
from numba import njit

from shakeloss.units import Booleans, Floats

# On fewer counts than this, a natural crest is flat too.
_FEWEST_COUNTS = 200
# How thick a noisy rail may be, as shares of the peak.
_RAIL_BANDS = (0.005, 0.015, 0.04)
# Samples this near the crest, as shares of the peak, are on an exact rail or a rippled one.
_EXACT_BAND, _RIPPLE_BAND = 1e-4, 0.02
# A round crest is three times as wide at nine times the depth. A crest scores once for each of
# these widenings that it stays under: one very flat crest is enough, or three fairly flat ones.
_FLAT_WIDENINGS, _CLIPPED_SCORE = (2.0, 1.6, 1.3), 3
# No sensor's rail is below 0.5 g.
_LOWEST_SENSOR_RAIL_GAL = 450.0


def is_clipped(samples: Floats, peak: float, resolution: float) -> bool:
    """Samples pile up on a rail. A natural crest is round, or alone."""
    if peak < _FEWEST_COUNTS * resolution:
        return False
    scores = np.zeros(len(_RAIL_BANDS))
    for sign, crest in ((1.0, samples.max()), (-1.0, samples.min())):
        # A one-sided pulse rests at its own extreme.
        if samples[0] == samples[-1] == crest:
            continue
        on_rail, crests = _survey_crests(samples, sign, crest, peak, scores)
        if on_rail >= 4 and _has_exact_rail(sign * (crest - samples), peak, resolution):
            return True
        # A recorder's anti-alias filter leaves ripple on the rail, which is then not flat.
        if peak > _LOWEST_SENSOR_RAIL_GAL and crests >= 8:
            below_crest = sign * (crest - samples)
            if not _curves_evenly(below_crest, below_crest < _RIPPLE_BAND * peak, resolution):
                return True
    return bool(scores.max() >= _CLIPPED_SCORE)


def _has_exact_rail(below_crest: Floats, peak: float, resolution: float) -> bool:
    tolerance = _EXACT_BAND * peak
    on_rail = below_crest <= tolerance
    corners = np.abs(np.diff(below_crest))[np.diff(on_rail)]
    sharp = len(corners) > 0 and corners.mean() > 8 * max(resolution, tolerance)
    return bool(sharp) and not _curves_evenly(below_crest, on_rail, resolution)


def _curves_evenly(below_crest: Floats, top: Booleans, resolution: float) -> bool:
    """A steady sine reaches one height again and again, but always with the same curvature."""
    curvature = np.diff(below_crest, 2)[top[1:-1]]
    return len(curvature) > 0 and bool(curvature.std() < 0.1 * curvature.mean() + resolution)


@njit(cache=True, nogil=True)
def _survey_crests(
    samples: Floats, sign: float, crest: float, peak: float, scores: Floats
) -> tuple[int, int]:
    """Counts the samples on an exact rail and the crests on a rippled one, and adds to `scores`."""
    below_crest = np.empty(len(samples) + 2)
    # The ends stop every search.
    below_crest[0] = below_crest[-1] = np.inf
    for i in range(len(samples)):
        below_crest[i + 1] = sign * (crest - samples[i])
    on_rail = crests = 0
    for i in range(1, len(samples) + 1):
        below = below_crest[i]
        if below >= max(_RAIL_BANDS) * peak:
            continue
        on_rail += below <= _EXACT_BAND * peak
        crests += below < _RIPPLE_BAND * peak <= below_crest[i - 1]
        for row in range(len(_RAIL_BANDS)):
            band = _RAIL_BANDS[row] * peak
            if not below < band <= below_crest[i - 1]:
                continue
            start, stop = i, i
            while below_crest[stop] < band:
                stop += 1
            top = stop - start
            # The base is followed only as far as it can score.
            widest = (top - 1) * max(_FLAT_WIDENINGS)
            while stop - start < widest and below_crest[start - 1] < 9 * band:
                start -= 1
            while stop - start < widest and below_crest[stop] < 9 * band:
                stop += 1
            for widening in _FLAT_WIDENINGS:
                scores[row] += top >= 3 and stop - start < (top - 1) * widening
    return on_rail, crests
