"""The shape of a triangle or a tetrahedron, in doubles, from the edges at one of its corners."""

from ...kernel.runtime.jit import step
from .vectors import Triple, across, cross, dot, minus, plus, square, times

_FLATTEST = 2.0**-20  # a tetrahedron's determinant over the cube of its shortest edge


@step
def triangle_is_thin(u: Triple, v: Triple) -> bool:
    """Whether it fits between two parallel lines that are one unit apart."""
    return square(cross(u, v)) <= max(square(u), square(v), square(minus(u, v)))


@step
def tetrahedron_is_thin(u: Triple, v: Triple, w: Triple) -> bool:
    """Whether it fits between two parallel planes that are one unit apart.

    The closest such planes run along one of these four edges. Seen along it, the tetrahedron is a
    triangle, whose height stays accurate even where the volume is lost in rounding.
    """
    for edge, p, q in (u, v, w), (v, w, u), (w, u, v), (minus(v, u), u, minus(w, u)):
        if triangle_is_thin(across(edge, p), across(edge, q)):
            return True
    return False


@step
def triangle_is_flat(u: Triple, v: Triple) -> bool:
    """Whether its circumradius exceeds its longest edge, so that an angle is over 150°.

    A needle is not flat: it is narrow because two samples are close, and it passes none by.
    """
    a, b, c = square(u), square(v), square(minus(u, v))
    return a * b * c > 4 * square(cross(u, v)) * max(a, b, c)


@step
def tetrahedron_is_flat(u: Triple, v: Triple, w: Triple) -> bool:
    """Whether its circumradius exceeds its longest edge, or its corners are all but on a circle."""
    uv, vw, wu = minus(v, u), minus(w, v), minus(u, w)
    squares = square(u), square(v), square(w), square(uv), square(vw), square(wu)
    volume, longest = abs(dot(u, cross(v, w))), max(squares)
    if volume < _FLATTEST * min(squares) ** 1.5:
        return True
    for p, q in (
        (u, v),
        (v, w),
        (w, u),
        (uv, minus(w, u)),
    ):  # a needle's sphere shows only in its faces
        if square(p) * square(q) * square(minus(p, q)) > 4 * square(cross(p, q)) * longest:
            return True
    centre = plus(times(cross(v, w), squares[0]), times(cross(w, u), squares[1]))
    centre = plus(centre, times(cross(u, v), squares[2]))
    return square(centre) > 4 * volume * volume * longest
