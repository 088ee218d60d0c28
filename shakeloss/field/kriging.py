"""Kriging around an uncertain trend.

The trend's coefficients have normal priors and are integrated out. That makes the likelihood the
restricted one, and lets one formula serve many stations, one or none.

A mean rests on every station, so it has no seams. A variance rests on the stations round its tile,
which screen off the rest, and on what all of them say of the trend.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.spatial import KDTree

from shakeloss.field import fitting
from shakeloss.field.covariance import RECORDER_SHARE, Covariance, Points, Separation
from shakeloss.field.tiles import Cross, Tile, compact_groups
from shakeloss.field.whitening import dense_whitener, inverse_blocks, sparse_whitener
from shakeloss.units import Floats, Integers

# Stations this close are one site: they are left out together in cross-validation.
SAME_SITE_KM = 0.1
# Exact kriging takes memory as the square of this, and time as its cube.
MOST_EXACT = 1200

Solver = Literal["exact", "local"]

_TILE_PLACES, _TILE_STATIONS = 1024, 400
_NEIGHBOURS, _FEWEST_TO_CHOOSE_FROM = 48, 200
_MOST_FOR_A_COVARIANCE = 2500
# Of the values' root mean square. The means are about as close to exact kriging's.
_TOLERANCE = 1e-4


class Kriging:
    """Values with prior mean zero, conditioned on observations whose extra variance is `noise`."""

    def __init__(
        self,
        points: Points,
        values: Floats,
        noise: Floats,
        covariance: Covariance,
        solver: Solver | None = None,
    ) -> None:
        self.points, self.values, self.noise, self.covariance = points, values, noise, covariance
        self.solver: Solver = solver or ("exact" if len(points) <= MOST_EXACT else "local")
        self._whitener = (
            dense_whitener(Separation(points, points).among(covariance, noise))
            if self.solver == "exact"
            else sparse_whitener(points, noise, covariance)
        )
        white = self._whitener @ points.trend
        self._trend_whitener = dense_whitener(np.eye(white.shape[1]) + white.T @ white)
        self._absorbed = self._whitener.T @ white @ self._trend_whitener.T
        self._weights: Floats | None = None

    @classmethod
    def fit(
        cls,
        points: Points,
        values: Floats,
        noise: Floats,
        prior: Covariance,
        *,
        quick: bool = False,
    ) -> "Kriging":
        """Fit sill, nugget and range. With few stations they stay near `prior`."""
        fitted = fitting.likeliest_covariance(points, values, noise, prior, quick=quick)
        return cls(points, values, noise, fitted)

    def likeliest_stretch(self) -> Floats:
        return fitting.likeliest_stretch(self.points, self.values, self.noise, self.covariance)

    @property
    def trend_coefficients(self) -> Floats:
        """In units of their prior deviations."""
        return self.points.trend.T @ self.weights

    @property
    def weights(self) -> Floats:
        # Not a `cached_property`, whose lock would make the fields wait for one another.
        if self._weights is None:
            exact = self.solver == "exact"
            self._weights = self._solve(self.values) if exact else self._refined_weights()
        return self._weights

    def predict(self, at: Points) -> tuple[Floats, Floats]:
        """Mean and variance."""
        means, variances = predict_together([self], [at])
        return means[0], variances[0]

    @cached_property
    def site_groups(self) -> list[Integers]:
        """Indices of stations that share a site, for sites with more than one."""
        pairs = KDTree(self.points.east_north_km).query_pairs(SAME_SITE_KM, output_type="ndarray")
        near = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(self.points),) * 2)
        site = connected_components(near, directed=False)[1]
        return [np.flatnonzero(site == shared) for shared in np.flatnonzero(np.bincount(site) > 1)]

    def leave_one_out(self) -> tuple[Floats, Floats]:
        """Each value minus its prediction from the other sites, and that error's deviation."""
        weights, absorbed = self._solve(self.values), self._absorbed
        variance = 1 / ((self._whitener**2).sum(axis=0) - (absorbed**2).sum(axis=1))
        residual = weights * variance
        groups = self.site_groups
        for group, block in zip(groups, inverse_blocks(self._whitener, groups), strict=True):
            covariance = np.linalg.inv(block - absorbed[group] @ absorbed[group].T)
            residual[group], variance[group] = covariance @ weights[group], covariance.diagonal()
        return residual, np.sqrt(variance)

    def _solve(self, values: Floats) -> Floats:
        """Divides by the covariance, trend included (Woodbury's identity)."""
        white = self._whitener @ values
        return self._whitener.T @ white - self._absorbed @ (self._absorbed.T @ values)

    def _refined_weights(self) -> Floats:
        """The sparse whitener is so near the truth that the full system takes a few steps."""
        points, none = self.points, np.arange(0)
        groups = list(compact_groups(points.east_north_km, _TILE_STATIONS))
        crosses = [Cross(Tile(points[group], points, none), self.covariance) for group in groups]
        own = RECORDER_SHARE * self.covariance.nugget + self.noise

        def reproduced(values: Floats) -> Floats:
            weights = self._solve(values)
            total = own * weights + points.trend @ (points.trend.T @ weights)
            for group, cross in zip(groups, crosses, strict=True):
                total[group] += cross @ weights
            return total

        system = LinearOperator((len(points),) * 2, reproduced, dtype=float)
        # It stops short only at the rounding of single precision, where more steps gain nothing.
        return self._solve(gmres(system, self.values, rtol=_TOLERANCE, restart=60, maxiter=3)[0])

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.points.position)

    def _around(self, at: Points, neighbours: int = _NEIGHBOURS) -> Integers:
        """The stations nearest to any of the places, favouring their own block."""
        if len(self.points) <= _FEWEST_TO_CHOOSE_FROM:
            return np.arange(len(self.points))
        # Of the places that share a nearest station, the furthest leans most on the others.
        distance_km, nearest = self._tree.query(position := at.position)
        inwards = np.argsort(-distance_km)
        distinct = inwards[np.unique(nearest[inwards], return_index=True)[1]]
        probes = np.concatenate([position[distinct], position[::32]])
        return np.unique(self._tree.query(probes, neighbours)[1])

    def _separation_of(self, near: Integers) -> Separation | None:
        """None if the whitener of all the stations serves."""
        if self.solver == "exact" and len(near) == len(self.points):
            return None
        return Separation(self.points[near], self.points[near])

    def _explained(
        self, trend: Floats, cross: Floats, near: Integers, separation: Separation | None
    ) -> tuple[Floats, Floats]:
        """Factors of the covariance that the near stations remove, and that the trend adds."""
        whitener = self._whitener
        if separation:
            whitener = dense_whitener(separation.among(self.covariance, self.noise[near]))
        # Numbers near underflow are slow.
        explained = cross @ np.where(np.abs(whitener) < 1e-15, 0, whitener).astype(np.float32).T
        unmet = trend - explained @ (whitener @ self.points.trend[near]).astype(np.float32)
        return explained, (unmet @ self._trend_whitener.T).astype(np.float32)


def predict_together(
    fields: Sequence[Kriging], at: Sequence[Points], with_variance: int | None = None
) -> tuple[Floats, Floats]:
    """Means and variances, a row per field, of fields that share their stations and places.

    `at` has the places with each field's trend. Only the first `with_variance` get a variance.
    """
    lead, places = fields[0], at[0]
    means = np.full((len(fields), len(places)), np.nan)
    variances = means[:with_variance].copy()
    for some, near in _neighbourhoods(lead, places, _TILE_PLACES):
        tile, separation = Tile(places[some], lead.points, near), lead._separation_of(near)
        for row, field in enumerate(fields):
            cross, trend = Cross(tile, field.covariance), at[row].trend[some]
            means[row, some] = cross @ field.weights + trend @ field.trend_coefficients
            if row < len(variances):
                with_near = cross.with_near[:, : len(near)]
                explained, doubt = field._explained(trend, with_near, near, separation)
                sill, nugget = field.covariance.sill, field.covariance.nugget
                variance = sill + nugget - np.vecdot(explained, explained) + np.vecdot(doubt, doubt)
                variances[row, some] = np.maximum(variance, RECORDER_SHARE * nugget)
    return means, variances


def error_covariances(fields: Sequence[Kriging], at: Sequence[Points]) -> Iterator[Floats]:
    """A matrix per field, of fields that share their stations and places."""
    lead, places, neighbours = fields[0], at[0], _NEIGHBOURS
    while len(near := lead._around(places, neighbours)) > _MOST_FOR_A_COVARIANCE and neighbours > 1:
        neighbours //= 2
    to_near, among_near = (
        Separation(places, lead.points[near], np.float32),
        lead._separation_of(near),
    )
    among_places = Separation(places, places, np.float32)
    for field, own in zip(fields, at, strict=True):
        cross = to_near.between(field.covariance)
        explained, doubt = field._explained(own.trend, cross, near, among_near)
        total = among_places.among(field.covariance, 0.0)
        total -= explained @ explained.T
        total += doubt @ doubt.T
        yield total


def _neighbourhoods(field: Kriging, at: Points, most: int) -> Iterator[tuple[Integers, Integers]]:
    """Tiles of places with the stations round each. Where stations are dense, tiles are small."""
    for some in compact_groups(at.east_north_km, most):
        if len(near := field._around(at[some])) <= _TILE_STATIONS:
            yield some, near
        else:
            for part, nearer in _neighbourhoods(field, at[some], (len(some) + 1) // 2):
                yield some[part], nearer
