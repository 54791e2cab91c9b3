"""Perturbing the world: one map moves all points, so that no answer depends on an index.

It follows Alliez, Devillers and Snoeyink, "Removing degeneracies by perturbing the problem or
perturbing the world". For the four basic predicates, a short *sequence* of formulas gives the same
sign as the full expansion in ε. docs/papers.md says where the 3D map and the sequences differ from
the paper.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations
from typing import Any, ClassVar, TypeAlias

from attrs import frozen

from ...numbertypes.errors import DimensionError
from ...numbertypes.formula import Formula, linearize, symbols, trace
from ...numbertypes.series import EPSILON, Series, as_series
from .. import formulas
from ..formulas import Vector, cross, det3, det4, minus, squared_length
from ..point import Point
from ..predicate import Predicate
from .maps import PointMap
from .plan import Order, TiePlan, is_beyond_2d_and_3d
from .power_series import coefficients, exact_coordinates, exact_series, expand, symbolic_points
from .protocol import Convert, Question

Terms: TypeAlias = Callable[[Sequence[Vector]], Iterator[Any]]

X, Y, Z = range(3)

# How many powers of ε the sequence for five coplanar points covers. The cubic terms of the 3D map
# cannot affect any power before the tenth.
_COPLANAR_POWERS = 5

# By dimension, the first power of ε at which the map is not linear.
_FIRST_NONLINEAR_POWER = {2: 3, 3: 9}


def map_2d(x: Any, y: Any, eps: Any) -> Vector:
    return x + eps * y, y + eps**2 * x + eps**3 * (x * x + y * y)


def map_3d(x: Any, y: Any, z: Any, eps: Any) -> Vector:
    sheared = _shear_3d(x, y, z, eps)
    quadratic = squared_length(sheared)
    cubic = eps**30 * x**3 + eps**31 * y**3 + eps**32 * z**3
    return (
        sheared[X] + eps**9 * quadratic,
        sheared[Y] + eps**10 * quadratic,
        sheared[Z] + eps**11 * quadratic + cubic,
    )


def _shear_2d(x: Any, y: Any, eps: Any) -> Vector:
    return x + eps * y, y + eps**2 * x


def _shear_3d(x: Any, y: Any, z: Any, eps: Any) -> Vector:
    return x + eps * y, y + eps**3 * z, z + eps**4 * x


_MAPS = {2: PointMap(map_2d, name="world"), 3: PointMap(map_3d, name="world")}


@frozen
class World:
    """The perturbation ``world``, which applies one nonlinear map to all points in 2D or 3D.

    It breaks ties among distinct points without using their indices. Because it moves the points, a
    triangulation can contain flat simplices.
    """

    name: ClassVar[str] = "world"
    moves_points: ClassVar[bool] = True

    def plan(self, predicate: Predicate) -> TiePlan | None:
        if is_beyond_2d_and_3d(predicate):
            _require_dimension(predicate)
        if predicate in _SEQUENCES:
            return _plan(predicate, _SEQUENCES[predicate])
        is_ball_test = predicate.orientation is not None and predicate.width == predicate.dimension
        return _sheared_plan(predicate) if is_ball_test else None

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterator[Question]:
        _require_dimension(predicate)
        if predicate.alternating and any(p.given == q.given for p, q in combinations(points, 2)):
            return  # equal points move together, so every term would be zero
        if predicate is formulas.insphere and _collinear(points):
            yield from _plan(predicate, _collinear_insphere).questions(points, number)
        elif plan := self.plan(predicate):
            yield from plan.questions(points, number)
        scheme = _MAPS[predicate.dimension]
        yield from expand(
            predicate, [scheme.move(predicate, exact_series(p)) for p in points], number
        )


def _require_dimension(predicate: Predicate) -> None:
    if predicate.dimension not in _MAPS:
        raise DimensionError(
            f"'world' is defined in 2D and 3D, not in {predicate.dimension}D; "
            "'lifting', 'sos', 'sos-rank' and 'yap' work in any dimension"
        )


@cache
def _plan(predicate: Predicate, sequence: Terms) -> TiePlan:
    arity, columns = predicate.arity, predicate.formula.columns
    return TiePlan(
        Order.AS_GIVEN,
        lambda _: (
            linearize(term, arity, columns) for term in sequence(symbols(arity, len(columns)))
        ),
        guard=trace(_off_line, arity, columns) if sequence is _insphere else None,
    )


@lru_cache(maxsize=256)
def _sheared_plan(predicate: Predicate) -> TiePlan:
    """The plan of an in-circle or in-sphere test under a Gram matrix.

    It has only the first terms, which come from the linear part of the map.
    """

    def derive(_: int) -> Iterator[Formula]:
        rows = symbolic_points(predicate)[0]
        shear: Callable[..., Vector] = _shear_3d if predicate.dimension == 3 else _shear_2d
        value = as_series(predicate.formula(*(shear(*row, EPSILON) for row in rows)))
        return coefficients(predicate, value, stop=_FIRST_NONLINEAR_POWER[predicate.dimension])

    return TiePlan(Order.AS_GIVEN, derive)


def _off_line(*points: Vector) -> Any:
    """Zero if distinct points in 3D are on one line, and otherwise positive."""
    first, *others = (minus(point, points[0]) for point in points[1:])
    return sum(squared_length(cross(first, other)) for other in others)


def _vandermonde(points: Sequence[Vector], axis: int) -> Any:
    """The Vandermonde product along an axis. Its sign is the parity of the points' order on it."""
    return math.prod(q[axis] - p[axis] for p, q in combinations(points, 2))


def _quadratic_forms(v: Vector) -> list[Any]:
    """The quadratic terms of the sheared vector's squared length, by increasing power of ε."""
    x, y, z = v
    return [squared_length(v), x * y, y * y, y * z, x * z, z * z]


def _orient2d(points: Sequence[Vector]) -> Iterator[Any]:
    yield _vandermonde(points, X)
    yield _vandermonde(points, Y)


def _incircle(points: Sequence[Vector]) -> Iterator[Any]:
    offsets = [minus(p, points[-1]) for p in points[:-1]]
    yield det3(*((x, y, x * y) for x, y in offsets))
    yield det3(*((x, y, y * y) for x, y in offsets))
    # Only collinear points are left. The sign changes with the slope of their line.
    yield -_vandermonde(points, X) * offsets[0][X] * offsets[0][Y]
    yield -_vandermonde(points, X)
    yield -_vandermonde(points, Y)


def _orient3d(points: Sequence[Vector]) -> Iterator[Any]:
    offsets = [minus(p, points[0]) for p in points[1:]]
    for forms in zip(*map(_quadratic_forms, offsets), strict=True):
        for axis in (X, Y, Z):
            yield det3(
                *([*v[:axis], f, *v[axis + 1 :]] for v, f in zip(offsets, forms, strict=True))
            )
    yield from _along_line(points)


def _insphere(points: Sequence[Vector]) -> Iterator[Any]:
    offsets = [minus(p, points[-1]) for p in points[:-1]]
    for forms in [*zip(*map(_quadratic_forms, offsets), strict=True)][1:]:
        yield -det4(*([*v, f] for v, f in zip(offsets, forms, strict=True)))
    yield from _coplanar_insphere(points)


def _along_line(points: Sequence[Vector]) -> Iterator[Any]:
    """The terms for collinear points in 3D.

    Their sign is the parity of the points' order along the line, times the sign of the first of
    -dy, dx and -dz that is not zero.
    """
    dx, dy, _ = minus(points[1], points[0])
    yield -_vandermonde(points, X) * dx * dy
    yield -_vandermonde(points, Y)
    yield _vandermonde(points, X)
    yield -_vandermonde(points, Z)


def _collinear_insphere(points: Sequence[Vector]) -> Iterator[Any]:
    return (-term for term in _along_line(points))


def _collinear(points: Sequence[Point]) -> bool:
    return bool(_off_line(*map(exact_coordinates, points)) == 0)


def _coplanar_insphere(points: Sequence[Vector]) -> Iterator[Any]:
    """The first terms of the in-sphere test for five coplanar points.

    Let a be the sheared point, s = |a|² and w = (1, ε, ε²). Let the plane have the normal n and the
    coordinates u, v, and let first(n) be the first nonzero component of n. The test then starts as
    -first(n)·det[1, u, v, s, s·(a·w)]. Taking two of x, y, z for u and v multiplies the determinant
    by the remaining component of n, so the normal itself is not needed.
    """
    lifts = []
    for point in points:
        x, y, z = (Series({0: c}) for c in point)
        a = _shear_3d(x, y, z, EPSILON)
        s = squared_length(a)
        lifts.append((s, s * (a[X] + EPSILON * a[Y] + EPSILON**2 * a[Z])))
    determinants = []
    for u, v in ((Y, Z), (Z, X), (X, Y)):
        rows = [
            [Series({0: p[u]}), Series({0: p[v]}), *lift]
            for p, lift in zip(points, lifts, strict=True)
        ]
        determinants.append(det4(*(minus(row, rows[0]) for row in rows[1:])))
    for power in range(_COPLANAR_POWERS):
        for determinant in determinants:
            yield -determinant.terms[power]


_SEQUENCES: dict[Predicate, Terms] = {
    formulas.orient2d: _orient2d,
    formulas.incircle: _incircle,
    formulas.orient3d: _orient3d,
    formulas.insphere: _insphere,
}
