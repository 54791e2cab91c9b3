"""Formulas for constructions on a simplex, such as its circumcentre.

Most return their numerators and then one denominator, which is the form that ``quotients`` takes.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

from ..formulas import Gram, Vector, cross, det2, dot, identity, minus

Hyperplane: TypeAlias = tuple[Vector, Any]
"""The points x with ``2 normal · x = right``, as (normal, right)."""


def circumcentre(*edges: Vector, gram: Gram | None = None) -> Vector:
    """The vector from a corner of a triangle or tetrahedron to its circumcentre.

    The arguments are the edges that leave that corner. If each has a difference of weights as an
    extra coordinate, the result leads to the point of equal power instead.
    """
    return meet([bisector(edge, len(edges), gram) for edge in edges])


def centre_offset(origin: Vector, *others: Vector) -> Vector:
    """The vector from the first corner to the circumcentre."""
    return circumcentre(*(minus(corner, origin) for corner in others))


def bisector(edge: Vector, dimension: int, gram: Gram | None = None) -> Hyperplane:
    """The hyperplane of points that are equally far from the origin and from the end of ``edge``.

    If the edge has a difference of weights as an extra coordinate, power distance is used.
    """
    vector = edge[:dimension]
    normal = covector(vector, gram)
    square = dot(vector, normal)
    return normal, square - edge[dimension] if len(edge) > dimension else square


def covector(v: Vector, gram: Gram | None) -> Vector:
    """The vector whose dot product with any ``w`` is the inner product of ``v`` and ``w``."""
    return v if gram in (None, identity(len(v))) else [dot(v, row) for row in gram or ()]


def meet(planes: Sequence[Hyperplane]) -> Vector:
    """The common point of two lines or of three planes, by Cramer's rule."""
    normals, right = zip(*planes, strict=True)
    if len(planes) == 2:
        xs, ys = zip(*normals, strict=True)
        *numerators, volume = det2(right, ys), det2(xs, right), det2(*normals)
    else:
        cofactors, volume = _cofactors(normals)
        numerators = [dot(column, right) for column in zip(*cofactors, strict=True)]
    return [*numerators, volume + volume]


def outward_normal(first: Vector, second: Vector, *third: Vector) -> Vector:
    """The normal to the right of an edge, or on the counter-clockwise side of a triangle.

    The result has no denominator.
    """
    if third:
        return cross(minus(second, first), minus(third[0], first))
    return [second[1] - first[1], first[0] - second[0]]


def barycentric_gradients(*corners: Vector) -> Vector:
    """The gradient of each barycentric coordinate but the last, one after another."""
    cofactors, volume = _cofactors([minus(corner, corners[-1]) for corner in corners[:-1]])
    return [*(entry for row in cofactors for entry in row), volume]


def barycentric(query: Vector, *corners: Vector) -> Vector:
    """The barycentric coordinates of a query in the affine hull of two or more corners."""
    spokes = [minus(corner, query) for corner in corners]
    if len(corners) == 2:
        edge = minus(corners[1], corners[0])
        weights = [dot(spokes[1], edge), dot(minus(query, corners[0]), edge)]
    elif len(corners) == 4:
        a, b, c, d = spokes
        facets = (b, c, d), (a, d, c), (a, b, d), (a, c, b)
        weights = [dot(u, cross(v, w)) for u, v, w in facets]
    else:
        a, b, c = spokes
        sides = (b, c), (c, a), (a, b)
        if len(query) == 2:
            weights = [det2(u, v) for u, v in sides]
        else:
            normal = outward_normal(*corners)
            weights = [dot(normal, cross(u, v)) for u, v in sides]
    return [*weights, sum(weights[1:], weights[0])]


def _cofactors(rows: Sequence[Vector]) -> tuple[list[Vector], Any]:
    """The cofactors of a square matrix, and its determinant."""
    if len(rows) == 2:
        (a, b), (c, d) = rows
        cofactors: list[Vector] = [[d, -c], [-b, a]]
    else:
        u, v, w = rows
        cofactors = [cross(v, w), cross(w, u), cross(u, v)]
    return cofactors, dot(rows[0], cofactors[0])
