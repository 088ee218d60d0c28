"""Sums over places whose errors are correlated.

Each term comes as (median, low, high). The sum's distance to its own low or high is √(uᵀRu),
where u holds the terms' distances and R is the correlation between their errors.
"""

from collections.abc import Callable

import numpy as np

from shakeloss.units import Floats, Integers

_MOST_PLACES = 1500


def correlated_sum(terms: Floats, correlation: Floats) -> Floats:
    """`terms` is shaped (3, quantities, places); the result, (3, quantities)."""
    reach = np.abs(terms[1:] - terms[0])
    return _with_range(terms[0].sum(axis=-1), ((reach @ correlation) * reach).sum(axis=-1))


def large_correlated_sum(terms: Floats, correlation_among: Callable[[Integers], Floats]) -> Floats:
    """The same for too many places to pair up.

    The pairs' part is a Horvitz-Thompson estimate, from places drawn in proportion to their doubt.
    """
    reach = np.abs(terms[1:] - terms[0])
    doubt = reach.sum(axis=(0, 1))
    chance = np.ones(len(doubt))
    if len(doubt) > _MOST_PLACES and doubt.sum() > 0:
        chance = np.minimum(_MOST_PLACES * doubt / doubt.sum(), 1.0)
    # Systematic sampling: no random numbers, and an even spread.
    drawn = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5), prepend=0))
    weighted = reach[..., drawn] / chance[drawn]
    pairs = ((weighted @ correlation_among(drawn)) * weighted - weighted**2).sum(axis=-1)
    return _with_range(terms[0].sum(axis=-1), pairs + (reach**2).sum(axis=-1))


def _with_range(total: Floats, squared_reach: Floats) -> Floats:
    down, up = np.sqrt(np.maximum(squared_reach, 0))
    return np.array([total, np.maximum(total - down, 0), total + up])
