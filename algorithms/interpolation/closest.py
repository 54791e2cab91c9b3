"""The closest point of a triangle or a box, in doubles."""

from ...kernel.runtime.jit import step
from .vectors import Triple, across, along, dot, minus, plus, times


@step
def is_closer(query: Triple, p: Triple, q: Triple) -> bool:
    """As a product, the difference of the squared distances stays sharp for a far query."""
    middle = (p[0] + q[0]) / 2, (p[1] + q[1]) / 2, (p[2] + q[2]) / 2
    return dot(minus(p, q), minus(query, middle)) > 0


@step
def closest_in_box(query: Triple, low: Triple, high: Triple) -> Triple:
    return (
        min(max(query[0], low[0]), high[0]),
        min(max(query[1], low[1]), high[1]),
        min(max(query[2], low[2]), high[2]),
    )


@step
def closest_in_triangle(query: Triple, a: Triple, b: Triple, c: Triple) -> tuple[Triple, Triple]:
    """The point, and the weights of the corners. Corners may coincide."""
    ab, bc, ca = _share(query, a, b), _share(query, b, c), _share(query, c, a)
    point, weights = _between(a, b, ab), (1 - ab, ab, 0.0)
    if is_closer(query, _between(b, c, bc), point):
        point, weights = _between(b, c, bc), (0.0, 1 - bc, bc)
    if is_closer(query, _between(c, a, ca), point):
        point, weights = _between(c, a, ca), (ca, 0.0, 1 - ca)

    # Height first, then the rest along the base: in a needle, the second makes up for the first.
    base, side, spoke = minus(b, a), minus(c, a), minus(query, a)
    w = along(across(base, side), across(base, spoke))
    v = along(base, minus(spoke, times(side, w)))
    if v > 0 and w > 0 and v + w < 1:
        within = plus(a, plus(times(base, v), times(side, w)))
        if not is_closer(query, point, within):  # a sliver's height may point anywhere
            return within, (1 - (v + w), v, w)
    return point, weights


@step
def _share(query: Triple, start: Triple, end: Triple) -> float:
    """How far along a segment its closest point is."""
    return min(max(along(minus(end, start), minus(query, start)), 0.0), 1.0)


@step
def _between(p: Triple, q: Triple, share: float) -> Triple:
    return plus(p, times(minus(q, p), share))
