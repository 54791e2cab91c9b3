"""Circumcentres and barycentric transforms in any dimension.

2D and 3D use formulas that expand determinants. Their size and their error bounds grow
exponentially with the dimension. So in other dimensions, the matrix of a simplex's edges is
inverted by elimination: in doubles if it is well conditioned, and otherwise in integers.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algorithms.hulls.determinants import Integers, cofactors, homogeneous
from ..algorithms.hulls.measures import quotient
from ..algorithms.resources.parallel import spans
from ..kernel.constructions.quotients import corners_of, quotients
from ..kernel.constructions.simplex_formulas import barycentric_gradients, centre_offset
from ..kernel.inputs.coordinates import Coordinates

Doubles = NDArray[np.float64]

_WORST_CONDITION = 2.0**13  # so that about 40 bits of a solution are right
_LARGEST_EXPONENT = 400  # a limit on edge lengths, so that no square overflows or underflows
_SIMPLICES_AT_ONCE = 2**13


def circumcentres(points: Coordinates, simplices: NDArray[Any]) -> Doubles:
    """Return the circumcentre of each simplex, or NaN if it is flat."""
    if points.width not in (2, 3):
        return _solved(points, simplices, _rounded_centres, _exact_centres)
    offsets = quotients(centre_offset, *corners_of(points, simplices))
    with np.errstate(all="ignore"):
        return np.asarray(points.doubles[simplices[:, 0]] + offsets)


def barycentric_matrices(points: Coordinates, simplices: NDArray[Any]) -> Doubles:
    """For each simplex, the gradients of all barycentric coordinates but the last; NaN if flat."""
    if (width := points.width) not in (2, 3):
        return _solved(points, simplices, _rounded_gradients, _exact_gradients)
    gradients = quotients(barycentric_gradients, *corners_of(points, simplices))
    return gradients.reshape(-1, width, width)


def divided(numerators: Integers, denominators: Integers) -> Doubles:
    """Divide each row by its denominator, and round to doubles. NaN if the denominator is zero."""
    result, is_defined = np.full(numerators.shape, math.nan), denominators != 0
    numerators = np.where((denominators < 0)[:, None], -numerators, numerators)
    nearest = np.frompyfunc(quotient, 2, 1)
    result[is_defined] = nearest(numerators[is_defined], abs(denominators[is_defined, None]))
    return np.asarray(result + 0.0)  # adding 0.0 turns -0.0 into 0.0


def _solved(
    points: Coordinates,
    simplices: NDArray[Any],
    in_doubles: Callable[[Doubles, Doubles], Doubles],
    in_integers: Callable[[Integers, NDArray[Any]], Doubles],
) -> Doubles:
    """Solve with ``in_doubles(corners, inverses)``, or ``in_integers(rows, ids)`` if inaccurate."""
    is_wide, parts, flags = points.wide_rows.mask, [], []
    for start, stop in spans(len(simplices), _SIMPLICES_AT_ONCE):
        corners = points.doubles[simplices[start:stop]]
        with np.errstate(all="ignore"):
            inverses, is_accurate = _inverses(_edges(corners))
            parts.append(in_doubles(corners, inverses))
        flags.append(~is_accurate | is_wide[simplices[start:stop]].any(axis=1))
    results, is_doubtful = np.concatenate(parts), np.concatenate(flags)
    if is_doubtful.any():
        used, ids = np.unique(simplices[is_doubtful], return_inverse=True)
        rows = homogeneous(points.take(used))
        results[is_doubtful] = in_integers(rows, ids.reshape(-1, simplices.shape[1]))
    return results


def _edges(corners: Doubles) -> Doubles:
    """The vectors from the last corner of each simplex to its other corners."""
    return np.asarray(corners[:, :-1] - corners[:, -1:])


def _inverses(matrices: Doubles) -> tuple[Doubles, NDArray[np.bool_]]:
    """Return the inverses in doubles, and which of them are accurate.

    Each axis is scaled first, so axes of very different sizes cost no accuracy.
    """
    exponents = np.frexp(np.abs(matrices).max(axis=1, keepdims=True))[1]
    scaled = np.ldexp(matrices, -exponents)
    is_regular = np.abs(np.linalg.det(scaled)) > 0
    is_regular &= (np.abs(exponents) < _LARGEST_EXPONENT).all(axis=(1, 2))
    is_regular &= np.isfinite(matrices).all(axis=(1, 2))
    scaled[~is_regular] = np.eye(matrices.shape[1])
    inverses = np.linalg.inv(scaled)
    conditions = (np.abs(inverses) @ np.abs(scaled).sum(axis=2, keepdims=True)).max(axis=(1, 2))
    inverses = np.ldexp(inverses, -exponents.transpose(0, 2, 1))
    return inverses, is_regular & (conditions < _WORST_CONDITION)


def _rounded_centres(corners: Doubles, inverses: Doubles) -> Doubles:
    half_squares = (_edges(corners) ** 2).sum(axis=2) / 2
    return np.asarray(corners[:, -1] + np.einsum("nij,nj->ni", inverses, half_squares))


def _exact_centres(rows: Integers, simplices: NDArray[Any]) -> Doubles:
    """The corners satisfy ``c + a·x + k|x|² = 0``, a sphere whose centre is ``-a / 2k``."""
    lifted = np.column_stack([rows * rows[:, :1], (rows[:, 1:] ** 2).sum(axis=1)])
    spheres = cofactors(lifted, simplices)
    return divided(spheres[:, 1:-1], -2 * spheres[:, -1])


def _rounded_gradients(_: Doubles, inverses: Doubles) -> Doubles:
    return inverses.transpose(0, 2, 1)


def _exact_gradients(rows: Integers, simplices: NDArray[Any]) -> Doubles:
    """Each corner's weight is the affine function that is 1 there, and 0 on the opposite facet."""
    gradients = []
    for k in range(simplices.shape[1] - 1):
        planes, corners = cofactors(rows, np.delete(simplices, k, axis=1)), rows[simplices[:, k]]
        gradients.append(divided(planes[:, 1:] * corners[:, :1], (planes * corners).sum(axis=1)))
    return np.stack(gradients, axis=1)
