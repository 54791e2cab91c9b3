"""Predicates on the point where two segments cross, computed from the ends of the segments.

The crossing itself is never constructed. Each predicate on it assumes that ``ab`` crosses ``cd``
from the right of ``cd`` to its left, which makes the denominator positive.
"""

from collections.abc import Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

from attrs import evolve
from gmpy2 import mpq

from ...numbertypes.exact import Exact
from ..constructions.points import crossing_share
from ..formulas import Vector, det2, minus, plus, times
from ..inputs.coordinates import Coordinates
from ..predicate import Predicate, predicate


def _seen_from(p: Vector, a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    """The vector from ``p`` to the crossing, times the denominator."""
    numerator, denominator = crossing_share(a, b, c, d)
    return plus(times(minus(a, p), denominator), times(minus(b, a), numerator))


@predicate(dimension=2)
def turn(a: Vector, b: Vector, c: Vector, d: Vector) -> Any:
    """Positive when ``cd`` points to the left of ``ab``."""
    return det2(minus(b, a), minus(d, c))


@predicate(dimension=2)
def crossing_side(a: Vector, b: Vector, c: Vector, d: Vector, u: Vector, v: Vector) -> Any:
    """Positive when the crossing is to the left of ``uv``."""
    return det2(minus(v, u), _seen_from(u, a, b, c, d))


def _crossing_past_point(axis: int) -> Predicate:
    """Positive when the crossing has a greater coordinate on this axis than ``p`` has."""

    @predicate(dimension=2)
    def crossing_past_point(a: Vector, b: Vector, c: Vector, d: Vector, p: Vector) -> Any:
        return _seen_from(p, a, b, c, d)[axis]

    return crossing_past_point


def _crossing_past_crossing(axis: int) -> Predicate:
    """Positive when ``ab`` and ``cd`` cross further along this axis than ``pq`` and ``rs`` do."""

    @predicate(dimension=2)
    def crossing_past_crossing(
        a: Vector, b: Vector, c: Vector, d: Vector, p: Vector, q: Vector, r: Vector, s: Vector
    ) -> Any:
        numerator, denominator = crossing_share(p, q, r, s)
        along = crossing_share(a, b, c, d)[1] * (numerator * (q[axis] - p[axis]))
        return denominator * _seen_from(p, a, b, c, d)[axis] - along

    return crossing_past_crossing


right_of_point, above_point = map(_crossing_past_point, range(2))
right_of_crossing, above_crossing = map(_crossing_past_crossing, range(2))


def rationals(point: Sequence[Any]) -> list[Any]:
    return [mpq(coordinate) for coordinate in point]


def point_along(a: Vector, b: Vector, share: Any) -> tuple[Fraction, ...]:
    """The exact point ``a + share·(b - a)``."""
    return tuple(map(as_fraction, plus(a, times(minus(b, a), share))))


def exact_points(rows: Sequence[tuple[Exact, ...]]) -> Coordinates:
    """Constructed points in 2D as ``Coordinates``, without the checks that user input needs."""
    return evolve(Coordinates.of_values([v for row in rows for v in row], 2), integral=False)


@Rational.register
class _LowestTerms(NamedTuple):
    numerator: int
    denominator: int


def as_fraction(value: Any) -> Fraction:
    """Convert an ``mpq`` to a ``Fraction`` without a slow gcd.

    ``Fraction`` assumes that any ``Rational`` is already in lowest terms.
    """
    reduced: Any = _LowestTerms(int(value.numerator), int(value.denominator))
    return Fraction(reduced)
