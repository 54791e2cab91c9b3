"""Constructions on the sphere, in about twice the precision of doubles.

Two points a centimetre apart have unit vectors that agree in nine digits. Doubles alone would
leave only seven digits for the direction from one to the other.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions.quotients import corners_of, directions, quotients
from ...kernel.formulas import cross, minus
from ...kernel.geometry.sphere import barycentric, cap_centre, homogeneous
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.exact import product_error
from ...numbertypes.expansion_arithmetic import fast_two_sum, two_sum
from .placing import Floats

_ROWS_AT_ONCE = 2**12  # so that the columns stay in the cache

# A triangle with a smaller height, or a smaller aspect ratio, is computed in rationals. Otherwise
# its cap's centre could have an error above about 10⁻¹⁶, or its weights one above about 10⁻¹².
_LEAST_HEIGHT, _LEAST_ASPECT = 2.0**-46, 2.0**-13


class DoubleDouble:
    """Arrays of double-double numbers. Each is the sum of a double and a far smaller double.

    After Dekker, "A floating-point technique for extending the available precision".
    """

    __slots__ = ("high", "low")

    def __init__(self, high: Any, low: Any = 0.0) -> None:
        self.high, self.low = high, low

    def __add__(self, other: "DoubleDouble") -> "DoubleDouble":
        total, error = two_sum(self.high, other.high)
        return DoubleDouble(*two_sum(total, error + (self.low + other.low)))

    def __sub__(self, other: "DoubleDouble") -> "DoubleDouble":
        return self + DoubleDouble(-other.high, -other.low)

    def __mul__(self, other: "DoubleDouble") -> "DoubleDouble":
        rest = product_error(self.high, other.high) + (
            self.high * other.low + self.low * other.high
        )
        return DoubleDouble(*fast_two_sum(self.high * other.high, rest))

    def __truediv__(self, other: "DoubleDouble") -> "DoubleDouble":
        first = self.high / other.high
        rest = self - other * DoubleDouble(first)
        return DoubleDouble(*fast_two_sum(first, rest.high / other.high))


class UnitVectors(NamedTuple):
    """The unit vectors of some points. Each is within 10⁻³⁰ of ``high + low``."""

    half_angles: Floats
    high: Floats
    low: Floats

    @classmethod
    def of(cls, half_angles: Floats) -> "UnitVectors":
        high, low = np.empty((2, len(half_angles), 3))
        for part in _parts(len(half_angles)):
            with np.errstate(invalid="ignore"):  # an unused slot is all zeros
                *above, below = homogeneous([*map(DoubleDouble, half_angles[part].T.copy())])
                for axis, value in enumerate(numerator / below for numerator in above):
                    high[part, axis], low[part, axis] = value.high, value.low
        return cls(half_angles, high, low)

    def take(self, rows: NDArray[Any]) -> "UnitVectors":
        return UnitVectors(*(array.take(rows, axis=0) for array in self))

    def minus(self, other: "UnitVectors") -> Floats:
        """The differences of the vectors, row by row, each to the full precision of doubles."""
        return (self.high - other.high) + (self.low - other.low)

    def columns(self) -> list[DoubleDouble]:
        return [*map(DoubleDouble, self.high.T.copy(), self.low.T.copy())]


def cap_centres(points: UnitVectors, triangles: NDArray[Any]) -> Floats:
    """For each row of three points, the centre of their cap, as a unit vector."""
    centres, is_doubtful = np.empty((len(triangles), 3)), np.empty(len(triangles), bool)
    for part in _parts(len(triangles)):
        a, b, c = (points.take(corner).columns() for corner in triangles[part].T)
        u, v = minus(b, a), minus(c, a)
        normals = np.column_stack([axis.high for axis in cross(u, v)])
        longest = np.abs([axis.high for axis in (*u, *v)]).max(axis=0)
        sizes = lengths(normals)
        is_doubtful[part] = sizes <= _LEAST_HEIGHT * longest
        centres[part] = normals / np.where(is_doubtful[part], 1, sizes)[:, None]
    if is_doubtful.any():
        corners = corners_of(Coordinates(points.half_angles), triangles[is_doubtful])
        centres[is_doubtful] = directions(cap_centre, *corners)
    return centres


def corner_angles(points: UnitVectors, triangles: NDArray[Any]) -> Floats:
    """The three angles of each flat triangle."""
    angles = np.empty(triangles.shape)
    for part in _parts(len(triangles)):
        corners = [points.take(corner) for corner in triangles[part].T]
        sides = [unit(corners[(k + 1) % 3].minus(corners[k])) for k in range(3)]
        for k in range(3):
            u, v = sides[k], -sides[k - 1]
            angles[part, k] = 2 * np.arctan2(lengths(u - v), lengths(u + v))
    return angles


def weights_in(points: UnitVectors, triangles: NDArray[Any], half_angles: Floats) -> Floats:
    """The barycentric weights of the point where each query's ray meets its flat triangle."""
    weights, is_doubtful = np.empty(triangles.shape), np.empty(len(triangles), bool)
    for part in _parts(len(triangles)):
        queries = UnitVectors.of(half_angles[part])
        spokes = [points.take(corner).minus(queries) for corner in triangles[part].T]
        areas = [dots(queries.high, np.cross(spokes[k - 2], spokes[k - 1])) for k in range(3)]
        total, longest = np.sum(areas, axis=0), np.max([*map(lengths, spokes)], axis=0)
        is_doubtful[part] = total <= _LEAST_ASPECT * longest**2
        weights[part] = np.column_stack(areas) / np.where(is_doubtful[part], 1, total)[:, None]
    if is_doubtful.any():
        corners = corners_of(Coordinates(points.half_angles), triangles[is_doubtful])
        weights[is_doubtful] = quotients(
            barycentric, Coordinates(half_angles[is_doubtful]), *corners
        )
    return weights


def dots(u: Floats, v: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", u, v))


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(dots(vectors, vectors))


def unit(vectors: Floats) -> Floats:
    return vectors / lengths(vectors)[:, None]


def _parts(count: int) -> Iterator[slice]:
    return (slice(start, start + _ROWS_AT_ONCE) for start in range(0, count, _ROWS_AT_ONCE))
