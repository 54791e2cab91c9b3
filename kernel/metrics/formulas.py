"""The algebra of homothets: the scaled and translated copies of a convex polygon.

A polygon's corners are arguments, not constants, so that one compiled formula serves every polygon.
``tail`` and ``head`` are the corners at which a side starts and ends.
"""

from typing import Any

from ..formulas import Vector, det2, det4, dot, minus
from ..predicate import predicate

X, Y = range(2)


def _normal(tail: Vector, head: Vector) -> Vector:
    return head[Y] - tail[Y], tail[X] - head[X]


@predicate(dimension=2)
def compare_x(p: Vector, q: Vector) -> Any:
    """Positive when ``p`` is to the right of ``q``."""
    return p[X] - q[X]


@predicate(dimension=2)
def compare_y(p: Vector, q: Vector) -> Any:
    """Positive when ``p`` is above ``q``."""
    return p[Y] - q[Y]


@predicate(dimension=2)
def compare_xy(p: Vector, q: Vector, r: Vector, s: Vector) -> Any:
    """Positive when ``p`` is farther to the right of ``q`` than ``r`` is above ``s``."""
    return (p[X] - q[X]) - (r[Y] - s[Y])


@predicate(dimension=2)
def farther_out(p: Vector, q: Vector, tail: Vector, head: Vector) -> Any:
    """Positive when ``p`` is ahead of ``q`` along the outward normal of a side."""
    return dot(_normal(tail, head), minus(p, q))


@predicate(dimension=2)
def beyond_side(
    p: Vector,
    q: Vector,
    r: Vector,
    s: Vector,
    p_tail: Vector,
    p_head: Vector,
    q_tail: Vector,
    q_head: Vector,
    r_tail: Vector,
    r_head: Vector,
    s_tail: Vector,
    s_head: Vector,
) -> Any:
    """Positive when ``s`` is beyond its side of the homothet that ``p, q, r`` touch.

    The sides of ``p, q, r`` are in counter-clockwise order. A side n·x = h passes through p when
    the centre c and the scale λ satisfy n·c + λh = n·p; this is the determinant of four such rows.
    """

    def row(offset: Vector, tail: Vector, head: Vector) -> Vector:
        normal = _normal(tail, head)
        return [*normal, det2(tail, head), dot(normal, offset)]

    return det4(
        row(minus(p, s), p_tail, p_head),
        row(minus(q, s), q_tail, q_head),
        row(minus(r, s), r_tail, r_head),
        row((0, 0), s_tail, s_head),
    )


POINT_COUNT = {farther_out: 2, beyond_side: 4}
"""How many arguments are points. The rest are corners, which no perturbation may move."""
