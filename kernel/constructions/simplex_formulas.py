"""Constructions on a simplex, for ``quotients``: numerators first, and the denominator last."""

from typing import Any

from ..formulas import Vector, det2, dot, minus, squared_length


def centre_offset(origin: Vector, *others: Vector) -> Vector:
    """From the first corner to the circumcentre."""
    edges = [minus(corner, origin) for corner in others]
    return solve_halved(edges, [squared_length(edge) for edge in edges])


def weighted_centre_offset(origin: Vector, *others: Vector) -> Vector:
    """From the first corner to the point of equal power. Each corner ends in its weight."""
    edges = [minus(corner, origin) for corner in others]
    return solve_halved([e[:-1] for e in edges], [squared_length(e[:-1]) - e[-1] for e in edges])


def outward_normal(first: Vector, second: Vector, *third: Vector) -> Vector:
    """To the right of an edge, or to where a triangle looks counter-clockwise. No denominator."""
    if third:
        return _cross(minus(second, first), minus(third[0], first))
    return [second[1] - first[1], first[0] - second[0]]


def barycentric_gradients(*corners: Vector) -> Vector:
    """The gradient of each barycentric coordinate but the last, one after another."""
    cofactors, volume = _cofactors([minus(corner, corners[-1]) for corner in corners[:-1]])
    return [*(entry for row in cofactors for entry in row), volume]


def barycentric(query: Vector, *corners: Vector) -> Vector:
    """The weights of the corners for a query in the affine hull of two or more."""
    spokes = [minus(corner, query) for corner in corners]
    if len(corners) == 2:
        edge = minus(corners[1], corners[0])
        weights = [dot(spokes[1], edge), dot(minus(query, corners[0]), edge)]
    elif len(corners) == 4:
        a, b, c, d = spokes
        facets = (b, c, d), (a, d, c), (a, b, d), (a, c, b)
        weights = [dot(u, _cross(v, w)) for u, v, w in facets]
    else:
        a, b, c = spokes
        sides = (b, c), (c, a), (a, b)
        if len(query) == 2:
            weights = [det2(u, v) for u, v in sides]
        else:
            normal = outward_normal(*corners)
            weights = [dot(normal, _cross(u, v)) for u, v in sides]
    return [*weights, sum(weights[1:], weights[0])]


def solve_halved(rows: list[Vector], right: Vector) -> Vector:
    """The ``x`` with ``2 rows · x = right``, by Cramer's rule."""
    cofactors, volume = _cofactors(rows)
    return [*(dot(column, right) for column in zip(*cofactors, strict=True)), volume + volume]


def _cofactors(rows: list[Vector]) -> tuple[list[Vector], Any]:
    """The cofactors of a square matrix, and its determinant."""
    if len(rows) == 2:
        (a, b), (c, d) = rows
        cofactors: list[Vector] = [[d, -c], [-b, a]]
    else:
        u, v, w = rows
        cofactors = [_cross(v, w), _cross(w, u), _cross(u, v)]
    return cofactors, dot(rows[0], cofactors[0])


def _cross(u: Vector, v: Vector) -> Vector:
    return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
