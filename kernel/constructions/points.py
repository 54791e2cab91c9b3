"""The formulas of constructed points, and their evaluation in a number type."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from attrs import evolve, frozen

from ...numbertypes.builtin.filters import Filter
from ...numbertypes.builtin.rational import RationalNumbers
from ...numbertypes.errors import DegeneracyError, InputError, TruesignError
from ...numbertypes.exact import Exact, to_exact
from ...numbertypes.protocol import NumberType, is_exact, name_of
from ...numbertypes.staged import StagedNumbers
from ..formulas import ORIENTATION, Gram, Vector, det2, identity, minus, orient2d, plus, times
from ..point import Point
from .simplex_formulas import bisector, meet


@frozen(eq=False)
class PointFormula:
    """A ``Construction`` whose result is its first point plus a vector of polynomial quotients."""

    name: str
    arity: int
    dimension: int
    offset: Callable[..., Vector]
    """A function that returns the numerators of that vector, and then their denominator."""

    def __call__(self, *points: Vector) -> Vector:
        """The coordinates of the point. The inputs may be numbers of any type, or whole columns."""
        *numerators, denominator = self.offset(*points)
        return [points[0][k] + _quotient(n, denominator) for k, n in enumerate(numerators)]

    def homogeneous(self, *points: Vector) -> Vector:
        """The numerators of the point itself, and then their denominator."""
        *numerators, denominator = self.offset(*points)
        return [*plus(times(points[0][: self.dimension], denominator), numerators), denominator]


def crossing_share(a: Vector, b: Vector, c: Vector, d: Vector) -> tuple[Any, Any]:
    """The t for which the line ``cd`` meets ``a + t·(b - a)``, as a numerator and a denominator."""
    return det2(minus(d, c), minus(c, a)), det2(minus(d, c), minus(b, a))


def _to_crossing(a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    numerator, denominator = crossing_share(a, b, c, d)
    return [*times(minus(b, a), numerator), denominator]


CROSSING = PointFormula("intersection", 4, 2, _to_crossing)


@lru_cache(maxsize=256)
def meeting(gram: Gram, is_weighted: bool = False, axes: tuple[int, ...] = ()) -> PointFormula:
    """The point that has equal power to some sites, and lies on one wall for each of ``axes``.

    Without weights, equal power means equal distance. A *wall* is a line or plane perpendicular to
    an axis, such as a side of a clipping box. The arguments of the formula are the sites, and then
    a point on each wall. Without walls, the denominator is positive if the sites are positively
    oriented.
    """
    dimension = len(gram)
    scale = math.lcm(*(Fraction(entry).denominator for row in gram for entry in row))
    whole = tuple(tuple(int(Fraction(entry) * scale) for entry in row) for row in gram)

    def offset(origin: Vector, *others: Vector) -> Vector:
        planes = []
        for site in others[: dimension - len(axes)]:
            edge = minus(site, origin)
            scaled = [*edge[:dimension], *times(edge[dimension:], scale)]
            planes.append(bisector(scaled, dimension, whole))
        for axis, corner in zip(axes, others[len(planes) :], strict=True):
            planes.append((identity(dimension)[axis], 2 * (corner[axis] - origin[axis])))
        return meet(planes)

    name = "wall_point" if axes else "power_center" if is_weighted else "circumcenter"
    return PointFormula(name, dimension + 1, dimension, offset)


def construct(
    numbers: NumberType[Any], formula: Callable[..., Vector], points: Sequence[Point], index: int
) -> Point:
    """Evaluate a formula in a number type. Filters and chains of stages use rationals instead."""
    in_rationals = _only_holds_coordinates(numbers)
    convert = RationalNumbers().number if in_rationals else lambda value: value
    try:
        values = tuple(formula(*([*map(convert, point)] for point in points)))
    except ZeroDivisionError:
        ids = [point.index for point in points]
        raise DegeneracyError(f"a construction on the points {ids} divides by zero") from None
    except TypeError as error:
        if _third(numbers) is not None or in_rationals:
            raise
        raise InputError(
            f"a construction divides, and the numbers of {name_of(numbers)} have no / operator; "
            "define __truediv__, or use the number type 'rational' or 'lazy'"
        ) from error
    if not in_rationals:
        return Point(values, index, values, numbers)
    given = tuple(map(to_exact, values))
    return Point(tuple(map(numbers.number, given)), index, given, numbers)


def circumcenter(
    numbers: NumberType[Any], points: Sequence[Point], index: int, gram: Gram | None = None
) -> Point:
    dimension = len(points) - 1
    if dimension not in (2, 3) or any(len(point) != dimension for point in points):
        raise InputError("a circumcentre needs 3 points in 2D or 4 points in 3D")
    if numbers.sign(ORIENTATION[dimension].formula, [p.coordinates for p in points]) == 0:
        raise DegeneracyError(
            f"the points {[p.index for p in points]} form a flat simplex, which has no circumcentre"
        )
    return construct(numbers, meeting(gram or identity(dimension)), points, index)


def intersection(numbers: NumberType[Any], points: Sequence[Point], index: int) -> Point | None:
    if any(len(point) != 2 for point in points):
        raise InputError("an intersection needs segments in 2D")
    p, q, r, s = points

    def side(*corners: Point) -> int:
        return numbers.sign(orient2d.formula, [corner.coordinates for corner in corners])

    sides = side(p, q, r), side(p, q, s), side(r, s, p), side(r, s, q)
    if not any(sides):
        return _shared_end(points, index)
    if sides[0] == sides[1] or sides[2] == sides[3]:
        return None
    return construct(numbers, CROSSING, points, index)


def _shared_end(points: Sequence[Point], index: int) -> Point | None:
    """The one point common to two collinear segments, if there is one."""
    first, second = (sorted(ends, key=lambda p: p.given) for ends in (points[:2], points[2:]))
    start = max(first[0], second[0], key=lambda p: p.given)
    stop = min(first[1], second[1], key=lambda p: p.given)
    if start.given < stop.given:
        raise DegeneracyError(f"the segments overlap from {start.given} to {stop.given}")
    return evolve(start, index=index) if start.given == stop.given else None


def value_of(number: Any) -> Exact:
    """The value of a constructed number: exact if it has an integer ratio, else its ``float``."""
    try:
        return to_exact(number)
    except InputError:
        return to_exact(float(number))


def divides(numbers: NumberType[Any]) -> bool:
    """Whether a number type can divide. If its signs are exact, its quotients must be exact too."""
    try:
        third = value_of(_third(numbers))
    except (TypeError, ValueError):
        return False
    return third == Fraction(1, 3) or not is_exact(numbers)


def _third(numbers: NumberType[Any]) -> Any:
    """One divided by three in this number type, or None if the type cannot divide."""
    if _only_holds_coordinates(numbers):
        return None
    try:
        return _quotient(numbers.number(1), numbers.number(3))
    except (TypeError, ValueError, ArithmeticError, TruesignError):
        return None


def _only_holds_coordinates(numbers: NumberType[Any]) -> bool:
    """Whether the type's numbers only store coordinates, so that arithmetic on them may round."""
    return isinstance(numbers, Filter | StagedNumbers)


def _quotient(dividend: Any, divisor: Any) -> Any:
    if isinstance(dividend, np.ndarray) and dividend.dtype == object:
        return np.frompyfunc(_quotient, 2, 1)(dividend, divisor)
    if isinstance(dividend, int) and isinstance(divisor, int):  # int / int would round to a float
        return Fraction(dividend, divisor)
    return dividend / divisor
