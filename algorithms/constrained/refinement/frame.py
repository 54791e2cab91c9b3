"""Lengths and angles in doubles, for placing new points and ordering the work.

They also screen out clear cases. The kernel decides the cases that are close to a limit.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from ....kernel.compiler.table import PointTable
from ....kernel.geometry.sizes import Gram
from ....kernel.geometry.vectors import (
    Vector,
    det2,
    dot,
)
from ....kernel.runtime.jit import step
from ....kernel.runtime.record import Record
from ....numbertypes.exact import LARGEST_DOUBLE
from ...triangulation.sizes import positions_and_gram
from ...triangulation.state import State

_WIDEST_EXPONENT = 1000
_BOUND_LENGTH = 2.0**-16
_TWO_ULPS = 2.0**-51
_FEW_ROUNDINGS = 2.0**-49


class UnitFrame(Record):
    """A coordinate frame in which distance is Euclidean, and no coordinate is much above 1.

    So nothing overflows, and a rounding error is at most about 2⁻⁵³.
    """

    table: PointTable
    scale: float
    xx: float
    xy: float
    yy: float
    """``xx``, ``xy`` and ``yy`` are the Cholesky factor of the Gram matrix, scaled to at most 1."""
    unit: float
    """The true length of a vector that has length 1 in this frame."""

    def __init__(self, table: PointTable, gram: Gram, largest: float) -> None:
        (a, b), (_, c) = ([Fraction(entry) for entry in row] for row in gram)
        xx = math.sqrt(a)
        xy, yy = float(b) / xx, math.sqrt(c - b * b / a)
        size = max(xx, abs(xy), yy)
        exponent = min(max(math.frexp(largest)[1], -_WIDEST_EXPONENT), _WIDEST_EXPONENT)
        super().__init__(table=table, xx=xx / size, xy=xy / size, yy=yy / size)
        self.scale, self.unit, self.largest = 2.0**-exponent, size * 2.0**exponent, largest

    @classmethod
    def of(cls, state: State) -> "UnitFrame":
        positions, gram = positions_and_gram(state)
        largest = np.abs(positions.doubles.compress(state.is_vertex(slice(len(positions))), axis=0))
        return cls(state.table, gram, float(largest.max(initial=0)))

    def vectors(
        self, starts: NDArray[np.float64], ends: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """Like ``between``, but for arrays of points."""
        frame = np.array([[self.xx, 0], [self.xy, self.yy]])
        return np.asarray((self.scale * ends - self.scale * starts) @ frame)

    def angle_bound(self, radians: float) -> tuple[float, float]:
        """The argument ``bound`` of the predicate ``angle_below``, for this angle.

        It is small compared with the data, so that it does not widen the error bounds of the
        floating-point filters.
        """
        stretch = self.xx * self.yy * (self.unit * self.scale) ** 2
        x, y = stretch * math.cos(radians), math.sin(radians)
        size = self.scale * max(abs(x), y) / _BOUND_LENGTH
        return x / size, y / size

    def area_bound(self, area: float) -> tuple[float, float]:
        """The argument ``bound`` of the predicate ``area_above``, for an area in this frame."""
        side = math.sqrt(2 * area / self.xx / self.yy) / self.scale
        return (min(side, 2 * self.largest, LARGEST_DOUBLE),) * 2

    # Everything below is also compiled.

    def at(self, slot: int) -> Vector:
        return float(self.table.coordinates[2 * slot]), float(self.table.coordinates[2 * slot + 1])

    def scaled(self, slot: int) -> Vector:
        x, y = self.at(slot)
        return self.scale * x, self.scale * y

    def between(self, start: int, end: int) -> Vector:
        (ax, ay), (bx, by) = self.scaled(start), self.scaled(end)
        return self.xx * (bx - ax) + self.xy * (by - ay), self.yy * (by - ay)

    def moved(self, slot: int, vector: Vector) -> Vector:
        """The original coordinates of a point after it is moved by a vector of this frame."""
        (x, y), dy = self.scaled(slot), vector[1] / self.yy
        dx = (vector[0] - self.xy * dy) / self.xx
        return (x + dx) / self.scale, (y + dy) / self.scale

    def along(self, start: int, end: int, share: float) -> Vector:
        """The point at the fraction ``share`` of the way from ``start`` to ``end``.

        If they are on a horizontal or vertical line, the result lies exactly on that line.
        """
        (ax, ay), (bx, by) = self.scaled(start), self.scaled(end)
        return (ax + share * (bx - ax)) / self.scale, (ay + share * (by - ay)) / self.scale

    def centroid(self, a: int, b: int, c: int) -> Vector:
        (x, y), (cx, cy) = self.along(a, b, 0.5), self.at(c)
        return x + (cx / 3 - x / 3), y + (cy / 3 - y / 3)

    def nudged_right(self, place: Vector, start: int, end: int) -> Vector:
        """Move a rounded point of a line just enough to be certainly on the right of the line."""
        (ax, ay), (bx, by) = self.at(start), self.at(end)
        dx, dy = _TWO_ULPS * max(abs(ax), abs(bx)), _TWO_ULPS * max(abs(ay), abs(by))
        return place[0] + (dx if by > ay else -dx), place[1] + (dy if bx < ax else -dy)

    def is_nearly_on(self, point: int, start: int, end: int) -> bool:
        """Whether the point is to the right of the line, or within a rounding error of it."""
        (x, y), (ax, ay), (bx, by) = self.scaled(point), self.scaled(start), self.scaled(end)
        dx, dy = bx - ax, by - ay
        play = abs(dx) * max(abs(ay), abs(by)) + abs(dy) * max(abs(ax), abs(bx))
        return dx * (y - ay) - dy * (x - ax) <= _FEW_ROUNDINGS * play


@step
def length(v: Vector) -> float:
    return math.sqrt(dot(v, v))


@step
def is_within(u: Vector, v: Vector, slope: float) -> bool:
    """Whether two vectors make an angle whose tangent is below ``slope``."""
    return abs(det2(u, v)) < slope * dot(u, v)
