"""The formulas of geometry on the unit sphere.

A point is a row ``(c, s, a, b)`` of *half-angles*. Up to a factor for each pair, ``c`` and ``s``
are the cosine and sine of half its longitude, and ``a`` and ``b`` those of half its angle from the
north pole. Any such row is exactly on the sphere, and its unit vector is rational.
"""

from typing import Any, NamedTuple

from attrs import evolve

from ..compiler.rounded_points import Rounding
from ..formulas import (
    CLOSER,
    Vector,
    cross,
    det2,
    det3,
    dot,
    minus,
    orient3d,
    plus,
    squared_length,
    times,
)
from ..predicate import Predicate, predicate
from ..runtime.jit import step

WIDTH = 4

VECTOR_ERROR = 2.0**-49
"""A bound on the error of a unit vector's coordinate, computed from ``homogeneous`` in doubles.

The coordinate goes through at most 12 roundings, and its only subtractions are of two inputs.
"""

# The pole of the stereographic projection. No point can lie there, because the tangent of a
# half-angle is never rounded to 1/3.
_MAP_POLE = 3, 1, 5, 1


@step
def homogeneous(point: Vector) -> tuple[Any, Any, Any, Any]:
    """The numerators of the unit vector, and then their denominator, which is positive."""
    c, s, a, b = point
    across, norm = a * b + a * b, c * c + s * s
    return (
        across * ((c - s) * (c + s)),
        across * (c * s + c * s),
        ((a - b) * (a + b)) * norm,
        (a * a + b * b) * norm,
    )


def _chord(p: Vector, q: Vector) -> Vector:
    """The difference ``p - q`` after stereographic projection, as a complex number.

    The result has an extra factor for each of the two points. It is computed from differences of
    the inputs, so that its rounding error is small when the points are close.
    """
    (c, s, a, b), (dc, ds, da, db) = q, minus(p, q)
    return (a * db - b * da) * dot(p[:2], q[:2]), (p[3] * a + p[2] * b) * (c * ds - s * dc)


def _antipode(point: Vector) -> Vector:
    c, s, a, b = point
    return -s, c, b, a


def _complex_product(u: Vector, v: Vector) -> Vector:
    return u[0] * v[0] - u[1] * v[1], u[0] * v[1] + u[1] * v[0]


def _cross_ratio(p: Vector, q: Vector, r: Vector, s: Vector) -> Any:
    """The imaginary part of the cross-ratio, up to a factor. It is zero for cocircular points."""
    return det2(
        _complex_product(_chord(p, s), _chord(q, r)), _complex_product(_chord(p, r), _chord(q, s))
    )


def on_map(point: Vector) -> Vector:
    """The numerators of the point's position on a stereographic map, and their denominator.

    On that map, ``incircle`` has the same sign as ``in_cap`` has on the sphere.
    """
    above, below = _chord(point, _antipode(_MAP_POLE)), _chord(point, _MAP_POLE)
    return dot(below, above), det2(below, above), dot(below, below)


@predicate(dimension=WIDTH)
def orientation_on_map(p: Vector, q: Vector, r: Vector) -> Any:
    """``orient2d`` of the points' positions on the stereographic map."""
    return _cross_ratio(q, p, r, _MAP_POLE)


def _as_ball_test(test: Predicate) -> Predicate:
    """Declare a test to be an in-circle test, so that ``lifting`` can break its ties."""
    return evolve(test, alternating=True, orientation=orientation_on_map)


@_as_ball_test
@predicate(dimension=WIDTH)
def in_cap(p: Vector, q: Vector, r: Vector, s: Vector) -> Any:
    """Positive when ``s`` is inside the spherical cap whose circle passes through ``p, q, r``.

    Two caps have that circle. Seen from outside the sphere, ``p, q, r`` run counter-clockwise
    around the cap that is meant.
    """
    return _cross_ratio(p, q, r, s)


@predicate(dimension=WIDTH)
def left_of_arc(p: Vector, q: Vector, r: Vector) -> Any:
    """Positive when ``r`` is left of the great circle from ``p`` to ``q``, seen from outside."""
    # This is ``in_cap`` of p, q, the antipode of p, and r, without a positive factor.
    return -dot(_complex_product(_chord(p, r), _chord(q, _antipode(p))), _chord(q, r))


@predicate(dimension=WIDTH)
def closer_on_sphere(query: Vector, p: Vector, q: Vector) -> Any:
    """Positive when ``p`` is strictly closer to ``query`` than ``q`` is."""
    to_p, to_q = squared_length(_chord(p, query)), squared_length(_chord(q, query))
    return to_q * homogeneous(p)[3] - to_p * homogeneous(q)[3]


@predicate(dimension=3)
def _triple_product(p: Vector, q: Vector, r: Vector) -> Any:
    return det3(p, q, r)


class SphereTest(NamedTuple):
    """A test on the sphere in two forms that have the same sign."""

    on_half_angles: Predicate
    on_vectors: Rounding
    """The form on unit vectors. It is far cheaper, so it serves as a filter on rounded vectors."""


# Two meridians and two parallels meet in four points on one circle, which ``box_axes`` detects.
IN_CAP = SphereTest(in_cap, Rounding(orient3d, VECTOR_ERROR, box_axes=((0, 1), (2, 3))))
LEFT_OF_ARC = SphereTest(left_of_arc, Rounding(_triple_product, VECTOR_ERROR))
CLOSER_ON_SPHERE = SphereTest(closer_on_sphere, Rounding(CLOSER[3], VECTOR_ERROR))


def cap_centre(p: Vector, q: Vector, r: Vector) -> Vector:
    """The direction of the centre of the cap of ``in_cap``."""
    u, v, w = map(homogeneous, (p, q, r))
    terms = [times(cross(a, b), c[3]) for a, b, c in ((u, v, w), (v, w, u), (w, u, v))]
    return plus(plus(terms[0], terms[1]), terms[2])


def barycentric(query: Vector, p: Vector, q: Vector, r: Vector) -> Vector:
    """The barycentric coordinates of the point where the query's ray meets the flat triangle.

    The result has their three numerators, and then their denominator.
    """
    x, u, v, w = map(homogeneous, (query, p, q, r))
    weights = [det3(x, a, b) * c[3] for a, b, c in ((v, w, u), (w, u, v), (u, v, w))]
    return [*weights, weights[0] + weights[1] + weights[2]]
