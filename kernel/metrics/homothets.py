"""Finds the homothet through three points, and tests whether a fourth point is inside it.

A homothet is a scaled and translated copy of the metric's polygon. It is never constructed. It is
represented by its *contacts*: three points, each with the side that it lies on. The same code runs
compiled on slots, and in Python on a kernel's points.
"""

from typing import Any, Protocol, TypeAlias, TypeVar

from ..runtime.jit import step
from .polygon import BOTTOM, LEFT, RIGHT, TOP

P = TypeVar("P")
P_contra = TypeVar("P_contra", contravariant=True)

NO_SIDE = -1

Sides: TypeAlias = tuple[int, int, int]


class Shape(Protocol[P_contra]):
    """What an algorithm needs from a metric. The polygon's sides are numbered counter-clockwise."""

    @property
    def sides(self) -> int:
        """The number of sides."""

    def farther(self, side: int, p: P_contra, q: P_contra, /) -> int:
        """Positive when ``p`` is ahead of ``q`` along the outward normal of the side."""

    def beyond(
        self,
        sides: tuple[int, int, int, int],
        points: tuple[P_contra, P_contra, P_contra, P_contra],
        /,
    ) -> int:
        """Positive when the fourth point is outside the fourth side of a homothet.

        The homothet is the one whose first three ``sides`` pass through the first three ``points``.
        """


@step
def outermost(shape: Shape[P], side: int, points: tuple[P, P, P]) -> int:
    """Which point (0, 1 or 2) is outermost along a side's normal. Only it can touch that side."""
    best = 0 if shape.farther(side, points[0], points[1]) > 0 else 1
    return best if shape.farther(side, points[best], points[2]) > 0 else 2


@step
def contact_sides(shape: Shape[P], points: tuple[P, P, P], owners: Any) -> Sides:
    """The sides of the homothet on which three counter-clockwise points lie.

    The result is ``NO_SIDE`` three times if no homothet passes through them. ``owners`` holds the
    result of ``outermost`` for each side.

    The search starts with an infinitely large homothet: a wedge of two adjacent sides, through the
    first two points. As the homothet shrinks, those points slide apart along its boundary and pass
    one corner after another, until the boundary meets the third point.
    """
    p, q, _ = points
    count = shape.sides
    b = 0
    while b < count and not (owners[b] == 1 and owners[(b - 1) % count] == 0):
        b += 1
    a = (b - 1) % count
    for gap in range(count - 2 if b < count else 0, 0, -1):
        c = NO_SIDE
        for offset in range(1, gap + 1):
            side = (b + offset) % count
            # Each of the first two points can move only to the side next to its present side.
            reachable = owners[side] == 2 or offset == (1 if owners[side] == 1 else gap)
            if reachable and (
                c == NO_SIDE
                or shape.beyond((a, b, c, side), (p, q, points[owners[c]], points[owners[side]]))
                > 0
            ):
                c = side
        if c == NO_SIDE:
            break
        if owners[c] == 2:
            return a, b, c
        a, b = (c, b) if owners[c] == 0 else (a, c)
    return NO_SIDE, NO_SIDE, NO_SIDE


@step
def in_homothet(shape: Shape[P], sides: Sides, points: tuple[P, P, P], s: P) -> int:
    """Positive when ``s`` is inside the homothet with these contacts, zero on its boundary."""
    (a, b, c), (p, q, r) = sides, points
    sign = min(shape.farther(a, p, s), shape.farther(b, q, s), shape.farther(c, r, s))
    for side in range(shape.sides):
        if sign < 0:
            break
        if side != a and side != b and side != c and _is_outermost(shape, side, points, s):
            sign = min(sign, -shape.beyond((a, b, c, side), (p, q, r, s)))
    return sign


@step
def _is_outermost(shape: Shape[P], side: int, points: tuple[P, P, P], s: P) -> bool:
    """Whether no contact is ahead of ``s`` along the side's normal.

    If one is ahead, ``s`` cannot be beyond that side, and needs no further test.
    """
    p, q, r = points
    return (
        shape.farther(side, s, p) >= 0
        and shape.farther(side, s, q) >= 0
        and shape.farther(side, s, r) >= 0
    )


@step
def beyond_square(sides: tuple[int, int, int, int], points: tuple[P, P, P, P]) -> tuple[int, Any]:
    """``Shape.beyond`` for a square, as a factor and the arguments of ``compare_xy``.

    The fourth point is beyond the left or right side if the bounding box of the four points is
    wider than it is tall. For the top or bottom side, the opposite holds.
    """
    right = left = top = bottom = points[0]
    for k in range(1, 4):
        right = points[k] if sides[k] == RIGHT else right
        left = points[k] if sides[k] == LEFT else left
        top = points[k] if sides[k] == TOP else top
        bottom = points[k] if sides[k] == BOTTOM else bottom
    return 1 if sides[3] in (RIGHT, LEFT) else -1, (right, left, top, bottom)
