"""The volume of a 2D or 3D hull to the nearest double, where double-double arithmetic decides it.

The arithmetic is that of Dekker, "A floating-point technique for extending the available
precision". A *pair* is a number that is held as the sum of two doubles.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from .boundary import Boundary

Pair: TypeAlias = tuple[float, float]

_SPLITTER = 2.0**27 + 1

# The error of an operation on pairs is at most this, times its result on their absolute values.
_UNIT_ERROR = 2.0**-102
_OPERATIONS_IN_A_TERM = 8
_FLOOR = 2.0**-250  # added to each magnitude, so that the bound also covers underflow


def nearest_volume(doubles: NDArray[np.float64], boundary: Boundary) -> float | None:
    """The volume, or None if it is too close to halfway between two doubles, or out of range."""
    if boundary.dimension < doubles.shape[1]:
        return 0.0
    sizes = boundary.sizes.astype(np.int32, copy=False)
    volume = _volume(doubles, boundary.corners.astype(np.int32, copy=False), sizes)
    return None if math.isnan(volume) else volume


@compiled
def _volume(
    doubles: NDArray[np.float64], corners: NDArray[np.int32], sizes: NDArray[np.int32]
) -> float:
    """Sum the volumes of the cones from the first corner to each triangle. NaN if in doubt.

    In 2D it sums the areas of the triangles, by giving them a height of one.
    """
    total, magnitude, start, origin = (0.0, 0.0), 0.0, 0, int(corners[0])
    for size in sizes:
        for at in range(start + 1, start + size - 1):
            a, b, c = int(corners[start]), int(corners[at]), int(corners[at + 1])
            for axis in range(2 if doubles.shape[1] == 2 else 0, 3):
                minor, minor_size = _minor(doubles, origin, b, c, (axis + 1) % 3, (axis + 2) % 3)
                height = _offset(doubles, origin, a, axis) if doubles.shape[1] == 3 else (1.0, 0.0)
                total = pair_plus(total, pair_times(height, minor))
                magnitude += _size(height) * minor_size
        start += size
    error = magnitude * _UNIT_ERROR * (3 * start + _OPERATIONS_IN_A_TERM)
    high, low = _over(total, 2.0 if doubles.shape[1] == 2 else 6.0)
    return high if high + (low - error) == high == high + (low + error) else np.nan


@step
def _minor(
    doubles: NDArray[np.float64], origin: int, b: int, c: int, i: int, j: int
) -> tuple[Pair, float]:
    """The determinant of b - origin and c - origin on the axes i and j, and its magnitude."""
    bi, bj = _offset(doubles, origin, b, i), _offset(doubles, origin, b, j)
    ci, cj = _offset(doubles, origin, c, i), _offset(doubles, origin, c, j)
    minor = pair_plus(pair_times(bi, cj), pair_times((-bj[0], -bj[1]), ci))
    return minor, _size(bi) * _size(cj) + _size(bj) * _size(ci)


@step
def _offset(doubles: NDArray[np.float64], start: int, end: int, axis: int) -> Pair:
    return pair_sum(doubles[end, axis], -doubles[start, axis])


@step
def _size(a: Pair) -> float:
    return abs(a[0]) + _FLOOR


@step
def pair_sum(a: float, b: float) -> Pair:
    """The exact sum of two doubles, as a pair."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


@step
def _halves(a: float) -> Pair:
    """Split a double into two parts, each with so few digits that their products are exact."""
    scaled = _SPLITTER * a
    high = scaled - (scaled - a)
    return high, a - high


@step
def pair_plus(a: Pair, b: Pair) -> Pair:
    high, low = pair_sum(a[0], b[0])
    return pair_sum(high, low + (a[1] + b[1]))


@step
def pair_times(a: Pair, b: Pair) -> Pair:
    return pair_sum(*loose_product(a, b))


@step
def loose_product(a: Pair, b: Pair) -> Pair:
    """The product of two pairs, not normalised: its low part may be a little too large.

    That is good enough for a term of a sum, because ``pair_plus`` normalises its result.
    """
    high, (p, q), (r, s) = a[0] * b[0], _halves(a[0]), _halves(b[0])
    low = ((p * r - high) + p * s + q * r) + q * s
    return high, low + (a[0] * b[1] + a[1] * b[0])


@step
def _over(a: Pair, divisor: float) -> Pair:
    high = a[0] / divisor
    return pair_sum(high, pair_plus(a, pair_times((high, 0.0), (-divisor, 0.0)))[0] / divisor)
