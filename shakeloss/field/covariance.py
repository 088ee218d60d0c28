"""How alike two places shake, with the two fault blocks kept apart.

    covariance = sill · exp(-d / range) · coupling + nugget · exp(-d / 0.25 km)

The coupling is cos(45° · difference in side): 1 within a block and 0 across the fault. It is an
inner product of unit vectors, so the covariance is valid for any trace.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from shakeloss.units import Floats, Integers

# Site effects change within a few hundred metres, so a school with a station gets its reading.
NUGGET_RANGE_KM = 0.25
# The share of the nugget by which two recorders in one place differ.
RECORDER_SHARE = 0.1
# In the search for neighbours, the other block is twice this far away.
_SIDE_KM = 10.0


@dataclass(frozen=True)
class Covariance:
    sill: float
    nugget: float
    range_km: float


@dataclass(frozen=True, eq=False)
class Points:
    """Each column of `trend` is a basis function times its coefficient's prior deviation."""

    east_north_km: Floats
    side: Floats
    trend: Floats

    def __len__(self) -> int:
        return len(self.side)

    def __getitem__(self, chosen: slice | Integers) -> "Points":
        return Points(self.east_north_km[chosen], self.side[chosen], self.trend[chosen])

    @property
    def bearing(self) -> Floats:
        """The unit vectors whose inner product is the coupling."""
        angle = np.pi / 4 * self.side
        return np.stack([np.cos(angle), np.sin(angle)], axis=-1)

    @property
    def position(self) -> Floats:
        """Coordinates in which the nearest points are about the most informative."""
        return np.column_stack([self.east_north_km, _SIDE_KM * self.side])


def decay(distance_km: Floats, range_km: float) -> Floats:
    steps = distance_km * (-1 / range_km)
    # Capped, because numbers near underflow are slow.
    return np.exp(np.maximum(steps, -30, out=steps), out=steps)


class Separation:
    """What the covariance needs to know of every pair. Fields on the same points share it.

    Points that were indexed by a table give a stack of matrices, one for each of its rows.
    """

    def __init__(self, rows: Points, columns: Points, precision: type = np.float64) -> None:
        here, there = rows.east_north_km, columns.east_north_km
        if here.ndim == 2:
            distance_km = cdist(here, there)
        else:
            east, north = (here[:, :, None, axis] - there[:, None, :, axis] for axis in (0, 1))
            distance_km = np.sqrt(east**2 + north**2)
        self.distance_km: Floats = distance_km.astype(precision, copy=False)
        self.coupling: Floats = (
            rows.bearing.astype(precision) @ columns.bearing.astype(precision).mT
        )
        self.nearness = decay(self.distance_km, NUGGET_RANGE_KM)
        self.nearness *= 1 - RECORDER_SHARE

    def regional(self, covariance: Covariance) -> Floats:
        part = decay(self.distance_km, covariance.range_km)
        part *= self.coupling
        part *= covariance.sill
        return part

    def between(self, covariance: Covariance) -> Floats:
        total = self.regional(covariance)
        total += covariance.nugget * self.nearness
        return total

    def among(self, covariance: Covariance, noise: Floats | float) -> Floats:
        """For rows and columns that are the same recorders, whose extra variance is `noise`."""
        total = self.between(covariance)
        diagonal(total)[:] += RECORDER_SHARE * covariance.nugget + noise
        return total


def diagonal(matrices: Floats) -> Floats:
    """A view that can be written to."""
    return np.einsum("...ii->...i", matrices)
