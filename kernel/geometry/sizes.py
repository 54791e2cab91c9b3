"""Formulas for lengths, angles, areas and circumradii, as measured by a Gram matrix.

Each predicate compares a size with a limit, which it takes as one further point, ``bound``.
"""

from functools import lru_cache
from typing import Any

from ..constructions.simplex_formulas import circumcentre, covector
from ..formulas import Gram as Gram
from ..formulas import Vector, det2, dot, minus, plus, times
from ..predicate import Predicate, predicate


def cell_parts(gram: Gram, a: Vector, b: Vector, c: Vector) -> Vector:
    """What a triangle adds to the Voronoi areas of its corners, up to a common factor.

    The denominator comes last. Only the sums over all the triangles at a corner are areas.
    """
    *offset, divisor = circumcentre(minus(b, a), minus(c, a), gram=gram)
    centre = plus(times(a, divisor), offset)
    return [*(det2(centre, minus(q, p)) for p, q in ((b, c), (c, a), (a, b))), divisor]


@lru_cache
def length_within(gram: Gram) -> Predicate:
    """Not negative if the length of the edge ``pq`` is at most ``bound[0]``."""

    def length_within(p: Vector, q: Vector, bound: Vector) -> Any:
        return bound[0] * bound[0] - dot(minus(q, p), covector(minus(q, p), gram))

    return predicate(dimension=len(gram))(length_within)


@lru_cache
def line_within(gram: Gram) -> Predicate:
    """Not negative if ``point`` is at most ``bound[0]`` from the line through ``p`` and ``q``."""

    def line_within(p: Vector, q: Vector, point: Vector, bound: Vector) -> Any:
        u, v = minus(q, p), minus(point, p)
        squared_area = det2(u, v) * det2(covector(u, gram), covector(v, gram))
        return bound[0] * bound[0] * dot(u, covector(u, gram)) - squared_area

    return predicate(dimension=2)(line_within)


@lru_cache
def angle_below(gram: Gram) -> Predicate:
    """Positive if a counter-clockwise triangle's angle at ``apex`` is smaller than a limit.

    ``bound`` gives the limit as a vector (cos, sin) of any length. Its cosine must be scaled by the
    factor by which ``gram`` scales areas.
    """

    def angle_below(p: Vector, q: Vector, apex: Vector, bound: Vector) -> Any:
        u, v = minus(p, apex), minus(q, apex)
        return bound[1] * dot(u, covector(v, gram)) - bound[0] * det2(u, v)

    return predicate(dimension=2)(angle_below)


@predicate(dimension=2)
def area_above(p: Vector, q: Vector, r: Vector, bound: Vector) -> Any:
    """Positive if a counter-clockwise triangle's area exceeds ``bound[0] * bound[1] / 2``."""
    return det2(minus(p, r), minus(q, r)) - bound[0] * bound[1]


@lru_cache
def radius_within(gram: Gram) -> Predicate:
    """Not negative if the circumradius is at most ``bound[0]``. The simplex must not be flat."""

    def slack(bound: Vector, origin: Vector, *others: Vector) -> Any:
        *offset, divisor = circumcentre(*(minus(p, origin) for p in others), gram=gram)
        return (bound[0] * bound[0]) * (divisor * divisor) - dot(offset, covector(offset, gram))

    def circle_within(p: Vector, q: Vector, r: Vector, bound: Vector) -> Any:
        return slack(bound, p, q, r)

    def sphere_within(p: Vector, q: Vector, r: Vector, s: Vector, bound: Vector) -> Any:
        return slack(bound, p, q, r, s)

    return predicate(dimension=len(gram))(circle_within if len(gram) == 2 else sphere_within)
