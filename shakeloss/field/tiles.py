"""Compact groups of places, and sums over every station that cost little more than the near ones.

Across a tile, the covariance with a distant station is smooth. So the distant stations are summed
at a few Chebyshev nodes and interpolated, which errs by about a part in 10,000.
"""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial import chebyshev
from scipy.spatial.distance import cdist

from shakeloss.field.covariance import NUGGET_RANGE_KM, Covariance, Points, Separation, decay
from shakeloss.units import Floats, Integers

_NODES = chebyshev.chebpts1(8)
_TO_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_LATTICE = np.stack(np.meshgrid(_NODES, _NODES, indexing="ij"), axis=-1).reshape(-1, 2)
_NUGGET_REACH_KM = 12 * NUGGET_RANGE_KM
_FEWEST_TO_INTERPOLATE = 128


def compact_groups(east_north_km: Floats, most: int) -> Iterator[Integers]:
    """Indices, halved across the longer side until few enough. A place at NaN is in no group."""
    east, north = east_north_km.T
    waiting = [np.flatnonzero(np.isfinite(east + north))]
    while waiting:
        if len(group := waiting.pop()) > most:
            half = len(group) // 2
            group = group[np.argpartition(max(east[group], north[group], key=np.ptp), half)]
            waiting += [group[:half], group[half:]]
        elif len(group):
            yield group


class Tile:
    """Some places, and the stations as seen from them. `near` starts with those in `wanted`."""

    def __init__(self, at: Points, stations: Points, wanted: Integers) -> None:
        low, high = at.east_north_km.min(axis=0), at.east_north_km.max(axis=0)
        centre, half = (low + high) / 2, np.maximum((high - low) / 2, 1e-3)
        outside = np.maximum(np.abs(stations.east_north_km - centre) - half, 0)
        far = outside[:, 0] ** 2 + outside[:, 1] ** 2 > max(*half, _NUGGET_REACH_KM) ** 2
        far[wanted] = False
        if min(len(at), far.sum()) < _FEWEST_TO_INTERPOLATE:
            far[:] = False
        others = ~far
        others[wanted] = False
        self.near, self.far = np.concatenate([wanted, np.flatnonzero(others)]), np.flatnonzero(far)
        self.separation = Separation(at, stations[self.near], np.float32)
        if len(self.far):
            distant = stations[self.far]
            self.node_km = cdist(centre + half * _LATTICE, distant.east_north_km).astype(np.float32)
            self.bearings = at.bearing, distant.bearing
            scaled = ((at.east_north_km - centre) / half).T
            east, north = (chebyshev.chebvander(scaled, len(_NODES) - 1) @ _TO_NODES).astype("f4")
            self.from_nodes = (east[:, :, None] * north[:, None, :]).reshape(len(at), -1)


class Cross:
    """The covariance between a tile's places and every station."""

    def __init__(self, tile: Tile, covariance: Covariance) -> None:
        self._near, self._far, self._sill = tile.near, tile.far, covariance.sill
        self.with_near = tile.separation.between(covariance)
        if len(tile.far):
            self._at_nodes = decay(tile.node_km, covariance.range_km)
            self._from_nodes, self._bearings = tile.from_nodes, tile.bearings

    def __matmul__(self, weights: Floats) -> Floats:
        total = self.with_near @ weights[self._near].astype(np.float32)
        if len(self._far):
            here, there = self._bearings
            at_nodes = self._at_nodes @ (weights[self._far, None] * there).astype(np.float32)
            total += self._sill * np.einsum("ij,ij->i", self._from_nodes @ at_nodes, here)
        return total
