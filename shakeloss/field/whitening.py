"""Whiteners: matrices W for which WᵀW is the inverse of the stations' covariance."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import linalg, sparse
from scipy.spatial import KDTree

from shakeloss.field.covariance import Covariance, Points, Separation, diagonal
from shakeloss.units import Floats, Integers

_LARGEST_UNDIVIDED = 96
_NEIGHBOURS = 30
_ROWS_AT_ONCE, _GROUPS_AT_ONCE = 128, 64


def dense_whitener(covariance: Floats) -> Floats:
    """The inverse of the lower Cholesky factor.

    By halves, so that most of the work is in matrix products, which release the interpreter lock.
    """
    if (count := len(covariance)) == 0:
        return covariance
    if count <= _LARGEST_UNDIVIDED:
        factor = linalg.cholesky(covariance, lower=True, check_finite=False)
        return linalg.get_lapack_funcs("trtri", [factor])(factor, lower=True)[0]
    half, whitener = count // 2, np.zeros_like(covariance)
    first = whitener[:half, :half] = dense_whitener(covariance[:half, :half])
    explained = covariance[half:, :half] @ first.T
    rest = covariance[half:, half:] - explained @ explained.T
    second = whitener[half:, half:] = dense_whitener(rest)
    whitener[half:, :half] = -second @ (explained @ first)
    return whitener


def sparse_whitener(points: Points, noise: Floats, covariance: Covariance) -> sparse.csc_array:
    """Vecchia's approximation: each station is conditioned on the nearest of those before it.

    The order is random, so the early stations are far apart and carry the long correlations.
    """
    order = np.random.default_rng(0).permutation(len(points))
    earlier = _nearest_earlier(points.position[order])
    members = np.column_stack([order[earlier], order])
    present = np.column_stack([earlier >= 0, np.ones(len(points), bool)])
    rows, last = np.empty(members.shape), np.eye(_NEIGHBOURS + 1)[-1]
    for first in range(0, len(points), _ROWS_AT_ONCE):
        some = slice(first, first + _ROWS_AT_ONCE)
        groups = points[members[some]]
        among = Separation(groups, groups).among(covariance, noise[members[some]])
        if not (real := present[some]).all():
            among *= real[:, :, None] & real[:, None, :]
            diagonal(among)[~real] = 1
        solved = np.linalg.solve(among, last)
        rows[some] = solved / np.sqrt(solved[:, -1:])
    where = (np.nonzero(present)[0], members[present])
    return sparse.csc_array((rows[present], where), shape=(len(points), len(points)))


def inverse_blocks(
    whitener: Floats | sparse.csc_array, groups: Sequence[Integers]
) -> Iterator[Floats]:
    """The block of WᵀW that belongs to each group of stations."""
    for first in range(0, len(groups), _GROUPS_AT_ONCE):
        some = groups[first : first + _GROUPS_AT_ONCE]
        columns, start = whitener[:, np.concatenate(some)], 0
        product = columns.T @ columns
        product = product if isinstance(product, np.ndarray) else product.toarray()
        for group in some:
            yield product[start : start + len(group), start : start + len(group)]
            start += len(group)


def _nearest_earlier(position: Floats) -> Integers:
    """A row for each point, filled up with -1."""
    nearest, first = np.empty((len(position), _NEIGHBOURS), int), 0
    while first < len(position):
        # Few enough are added at a time that most of those found come earlier.
        last = min(max(first * 5 // 4, first + _NEIGHBOURS), len(position))
        found = KDTree(position[:last]).query(position[first:last], 3 * _NEIGHBOURS // 2)[1]
        found[found >= np.arange(first, last)[:, None]] = -1
        best = np.argsort(found < 0, axis=1, kind="stable")[:, :_NEIGHBOURS]
        nearest[first:last], first = np.take_along_axis(found, best, axis=1), last
    return nearest
