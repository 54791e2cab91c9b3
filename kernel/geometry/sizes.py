"""How large an edge or a simplex is. Lengths and angles come from a ``dot`` alone."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

from ..formulas import Gram as Gram
from ..formulas import Vector, det2, dot, minus
from ..predicate import Predicate, predicate

Dot: TypeAlias = Callable[[Vector, Vector], Any]


def dot_of(gram: Gram) -> Dot:
    def product(u: Vector, v: Vector) -> Any:
        entries = ((g, u[i] * v[j]) for i, row in enumerate(gram) for j, g in enumerate(row) if g)
        first, *others = (term if g == 1 else term * g for g, term in entries)
        return sum(others, first)

    return product


def centre_shares(product: Dot, edges: list[Vector]) -> tuple[Vector, Vector, Any]:
    """The circumcentre is ``Σ shares[i] edges[i] / (2 whole)`` from the corner that they leave.

    Returns the shares, the squared lengths of the edges, and the whole.
    """
    squares = [product(edge, edge) for edge in edges]
    if len(edges) == 2:
        (uu, vv), uv = squares, product(*edges)
        return [vv * (uu - uv), uu * (vv - uv)], squares, uu * vv - uv * uv
    (uu, vv, ww), (u, v, w) = squares, edges
    uv, vw, wu = product(u, v), product(v, w), product(w, u)
    across_uv, across_vw, across_wu = vw * wu - uv * ww, wu * uv - vw * uu, uv * vw - wu * vv
    adjugate = (
        (vv * ww - vw * vw, across_uv, across_wu),
        (across_uv, ww * uu - wu * wu, across_vw),
        (across_wu, across_vw, uu * vv - uv * uv),
    )
    return [dot(row, squares) for row in adjugate], squares, dot(adjugate[0], (uu, uv, wu))


def cell_parts(product: Dot, a: Vector, b: Vector, c: Vector) -> Vector:
    """What a triangle adds to the Voronoi areas of its corners, up to a common factor.

    The denominator comes last. Only the sums over all the triangles at a corner are areas.
    """
    u, v = minus(b, a), minus(c, a)
    (s, t), _, whole = centre_shares(product, [u, v])
    centre = [(whole + whole) * a[k] + s * u[k] + t * v[k] for k in range(2)]
    return [*(det2(centre, minus(q, p)) for p, q in ((b, c), (c, a), (a, b))), whole]


@lru_cache
def length_within(gram: Gram) -> Predicate:
    """Not negative if an edge is at most as long as the first coordinate of ``bound``."""

    def length_within(p: Vector, q: Vector, bound: Vector) -> Any:
        return bound[0] * bound[0] - dot_of(gram)(minus(q, p), minus(q, p))

    return predicate(dimension=len(gram))(length_within)


@lru_cache
def radius_within(gram: Gram) -> Predicate:
    """Likewise for the circumradius of a triangle or a tetrahedron that is not flat."""

    def slack(bound: Vector, origin: Vector, *others: Vector) -> Any:
        shares, squares, whole = centre_shares(dot_of(gram), [minus(p, origin) for p in others])
        return 4 * (bound[0] * bound[0]) * whole - dot(shares, squares)

    def circle_within(p: Vector, q: Vector, r: Vector, bound: Vector) -> Any:
        return slack(bound, p, q, r)

    def sphere_within(p: Vector, q: Vector, r: Vector, s: Vector, bound: Vector) -> Any:
        return slack(bound, p, q, r, s)

    return predicate(dimension=len(gram))(circle_within if len(gram) == 2 else sphere_within)
