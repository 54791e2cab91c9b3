"""The predicates that order the edges of a subdivision, as seen from a reference point ``p``.

After Bose and Morin, "An improved algorithm for subdivision traversal without extra storage". The
first two arguments of a predicate are points whose midpoint is ``p``. So ``p`` can be the middle of
an edge without any division. For the same reason, vectors from ``p`` are doubled.
"""

from functools import lru_cache
from typing import Any, NamedTuple

from ..formulas import Gram, Vector, det2, dot, identity, minus, plus
from ..predicate import Predicate, predicate
from ..spaces.variants import in_integers


def _ray(a: Vector, b: Vector, x: Vector) -> Vector:
    """Twice the vector from ``p`` to ``x``."""
    return plus(minus(x, a), minus(x, b))


@predicate(dimension=2)
def side(a: Vector, b: Vector, u: Vector, v: Vector) -> Any:
    """Positive when ``p`` is to the left of ``uv``."""
    return det2(_ray(a, b, u), minus(v, u))


@predicate(dimension=2)
def rise(a: Vector, b: Vector, x: Vector) -> Any:
    """Positive when ``x`` is above ``p``."""
    return _ray(a, b, x)[1]


@predicate(dimension=2)
def run(a: Vector, b: Vector, x: Vector) -> Any:
    """Positive when ``x`` is to the right of ``p``."""
    return _ray(a, b, x)[0]


class MeasuringTests(NamedTuple):
    """The predicates that depend on lengths and right angles."""

    recedes: Predicate
    recedes_faster: Predicate
    point_beyond_point: Predicate
    point_beyond_line: Predicate
    line_beyond_line: Predicate
    along_x: Predicate
    along_y: Predicate
    """Positive when the ray from ``p`` to the last point makes an acute angle with that axis."""


@lru_cache(maxsize=32)
def measuring_tests(gram: Gram) -> MeasuringTests:
    """Trace the predicates for the lengths and angles that this Gram matrix defines."""
    gram = in_integers(gram)
    is_ordinary = gram == identity(2)

    def product(u: Vector, v: Vector) -> Any:
        return dot(u, v if is_ordinary else [dot(v, row) for row in gram])

    def squared_length(v: Vector) -> Any:
        return product(v, v)

    @predicate(dimension=2)
    def recedes(a: Vector, b: Vector, x: Vector, u: Vector, v: Vector) -> Any:
        """Positive when a step from ``x`` in the direction ``uv`` leads away from ``p``."""
        return product(_ray(a, b, x), minus(v, u))

    @predicate(dimension=2)
    def recedes_faster(a: Vector, b: Vector, x: Vector, v: Vector, w: Vector) -> Any:
        """Positive when ``xv`` leads away from ``p`` more directly than ``xw``. Both must do so."""
        first = recedes(a, b, x, x, v) ** 2 * squared_length(minus(w, x))
        return first - recedes(a, b, x, x, w) ** 2 * squared_length(minus(v, x))

    @predicate(dimension=2)
    def point_beyond_point(a: Vector, b: Vector, x: Vector, y: Vector) -> Any:
        """Positive when ``x`` is farther from ``p`` than ``y`` is."""
        return product(minus(x, y), _ray(a, b, x)) + product(minus(x, y), _ray(a, b, y))

    @predicate(dimension=2)
    def point_beyond_line(a: Vector, b: Vector, x: Vector, u: Vector, v: Vector) -> Any:
        """Positive when ``x`` is farther from ``p`` than the line ``uv`` is."""
        to_point = squared_length(_ray(a, b, x)) * squared_length(minus(v, u))
        to_line = side(a, b, u, v) ** 2
        return to_point - (to_line if is_ordinary else to_line * det2(*gram))

    @predicate(dimension=2)
    def line_beyond_line(a: Vector, b: Vector, u: Vector, v: Vector, s: Vector, t: Vector) -> Any:
        """Positive when the line ``uv`` is farther from ``p`` than the line ``st`` is."""
        first = side(a, b, u, v) ** 2 * squared_length(minus(t, s))
        return first - side(a, b, s, t) ** 2 * squared_length(minus(v, u))

    def along(axis: int) -> Predicate:
        @predicate(dimension=2)
        def along_axis(a: Vector, b: Vector, x: Vector) -> Any:
            return dot(_ray(a, b, x), gram[axis])

        return (run, rise)[axis] if is_ordinary else along_axis

    distances = point_beyond_point, point_beyond_line, line_beyond_line
    return MeasuringTests(recedes, recedes_faster, *distances, along(0), along(1))
