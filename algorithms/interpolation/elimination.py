"""Barycentric weights in any dimension, by Gaussian elimination.

They are computed in doubles, and again in rationals where doubles are not accurate enough. 2D and
3D use closed formulas instead, but those would grow exponentially with the dimension.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions.quotients import ACCURACY, rationals, rounded
from ...kernel.inputs.coordinates import Coordinates
from ..resources.parallel import spans

_ROWS_AT_ONCE = 2**12
_ROUNDING = 2.0**-51  # the estimated error of the elimination in a scaled coordinate, per axis


def weights_by_elimination(
    points: Coordinates, corners: NDArray[np.int32], queries: Coordinates
) -> NDArray[np.float64]:
    """The weights of each query in its own row of ``corners``; NaN if that simplex is flat."""
    weights = np.empty(corners.shape)
    has_wide = points.wide_rows.mask[corners].any(axis=1) | queries.wide_rows.mask
    for start, stop in spans(len(corners), _ROWS_AT_ONCE):
        chunk = slice(start, stop)
        weights[chunk] = _in_doubles(points.doubles[corners[chunk]], queries.doubles[chunk])
        if len(doubtful := start + np.flatnonzero(np.isnan(weights[chunk, 0]) | has_wide[chunk])):
            exact = exact_weights(points, corners[doubtful], queries.take(doubtful))
            weights[doubtful] = rounded(exact)
    return weights


def _in_doubles(simplices: NDArray[np.float64], queries: NDArray[np.float64]) -> Any:
    """Compute the weights in doubles. A row is NaN if it may be inaccurate.

    A weight that is no larger than its error becomes zero. So a query on a face takes nothing from
    the other corners, and a query on a vertex gives that vertex all the weight.
    """
    count = simplices.shape[1] - 1
    with np.errstate(all="ignore"):
        columns = _from_first_corner(simplices, queries)
        extents = np.abs(columns).max(axis=2, keepdims=True)
        columns = np.nan_to_num(columns / np.where(extents > 0, extents, 1))
        if count < columns.shape[1]:  # rotate the simplex onto the first axes, one for each edge
            columns = np.asarray(np.linalg.qr(columns, "r"))[:, :count]
        edges, identity = columns[..., :count], np.eye(count)
        is_solvable = np.isfinite(extents).all(axis=(1, 2)) & (np.linalg.det(edges) != 0)
        edges[~is_solvable] = identity
        sides = np.dstack([columns[..., count:], np.broadcast_to(identity, edges.shape)])
        solved = np.linalg.solve(edges, sides)
        solved = np.hstack([-solved.sum(axis=1, keepdims=True), solved])
        weights, gradients = solved[..., 0], solved[..., 1:]
        weights[:, 0] += 1
        errors = simplices.shape[2] * _ROUNDING * (1 + np.abs(gradients).sum(axis=2))
        weights[np.abs(weights) <= errors] = 0
        weights[~(is_solvable & (errors.max(axis=1) < ACCURACY))] = math.nan
        return weights / weights.sum(axis=1, keepdims=True)


def exact_weights(
    points: Coordinates, corners: NDArray[np.int32], queries: Coordinates
) -> NDArray[Any]:
    """Compute the weights in rationals. A row is NaN if its simplex is flat.

    It solves the normal equations, which are square and need no pivoting. A pivot is zero only if
    the simplex is flat.
    """
    simplices = rationals(points.take(corners.ravel())).reshape(*corners.shape, points.width)
    columns, count = _from_first_corner(simplices, rationals(queries)), corners.shape[1] - 1
    system = columns[..., :count].swapaxes(1, 2) @ columns
    is_flat = np.zeros(len(corners), np.bool_)
    for k in range(count):
        is_flat |= system[:, k, k] == 0
        row = system[:, k, k + 1 :] / np.where(is_flat, 1, system[:, k, k])[:, None]
        system[:, :, k + 1 :] -= system[:, :, k, None] * row[:, None]
        system[:, k, k + 1 :] = row
    weights = np.column_stack([1 - system[..., count].sum(axis=1), system[..., count]])
    weights[is_flat] = math.nan
    return weights


def _from_first_corner(simplices: NDArray[Any], queries: NDArray[Any]) -> NDArray[Any]:
    """For each simplex, a matrix of the vectors from its first corner to its other corners.

    The vectors are the columns. A last column leads from the first corner to the query.
    """
    ends = np.concatenate([simplices[:, 1:], queries[:, None]], axis=1)
    return np.asarray(ends - simplices[:, :1]).swapaxes(1, 2)
