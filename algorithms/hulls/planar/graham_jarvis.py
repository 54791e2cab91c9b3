"""Graham's scan and Jarvis's march in plain Python, for studying how rounding affects them.

Each takes a kernel with a list of points. It returns the indices of the hull's vertices,
counter-clockwise from the lexicographically smallest. Neither corrects the wrong signs of an
inexact kernel, but both always terminate.
"""

from collections.abc import Sequence
from functools import cmp_to_key
from typing import Generic, TypeVar

from attrs import frozen

from ....kernel.protocols import Orientation2Kernel
from ....numbertypes.errors import InconsistentKernelError

P = TypeVar("P")


@frozen
class IndexedPredicates(Generic[P]):
    """A kernel's predicates, on points that are given by their index in a list."""

    kernel: Orientation2Kernel[P]
    points: Sequence[P]

    def turn(self, p: int, q: int, r: int) -> int:
        sign = self.kernel.orient2d(self.points[p], self.points[q], self.points[r])
        return _checked(sign, "orient2d", p, q, r)

    def compare(self, p: int, q: int) -> int:
        return _checked(self.kernel.compare(self.points[p], self.points[q]), "compare", p, q)

    def between(self, p: int, q: int, r: int) -> bool:
        """For collinear points: whether ``q`` is strictly between the others."""
        return self.compare(p, q) * self.compare(q, r) > 0

    def least(self) -> int:
        return min(range(len(self.points)), key=cmp_to_key(self.compare))


def graham_scan(predicates: IndexedPredicates[P], keep_collinear: bool) -> list[int]:
    """Sort by angle around the smallest point, then keep the left turns. Takes O(n log n) time.

    See Graham, "An efficient algorithm for determining the convex hull of a finite planar set".
    """
    pivot = predicates.least()

    def by_angle_then_distance(p: int, q: int) -> int:
        return -predicates.turn(pivot, p, q) or predicates.compare(p, q)

    others = [
        p for p in range(len(predicates.points)) if p != pivot and predicates.compare(p, pivot)
    ]
    others.sort(key=cmp_to_key(by_angle_then_distance))
    others = [p for at, p in enumerate(others) if at == 0 or predicates.compare(others[at - 1], p)]

    if keep_collinear:  # the boundary runs along the last ray towards the pivot, so reverse it
        last_ray = len(others) - 1
        while last_ray > 0 and predicates.turn(pivot, others[last_ray - 1], others[-1]) == 0:
            last_ray -= 1
        if last_ray > 0:
            others[last_ray:] = reversed(others[last_ray:])

    least_turn = 0 if keep_collinear else 1
    ring = [pivot]
    for point in others:
        while len(ring) > 1 and predicates.turn(ring[-2], ring[-1], point) < least_turn:
            ring.pop()
        ring.append(point)
    return ring


def jarvis_march(predicates: IndexedPredicates[P], keep_collinear: bool) -> list[int]:
    """Find the hull by gift wrapping. Takes O(nh) time, for h points on the boundary.

    Each point that the march reaches is removed from the list, so the march always ends. See
    Jarvis, "On the identification of the convex hull of a finite set of points in the plane".
    """
    start = predicates.least()
    remaining = [
        p for p in range(len(predicates.points)) if p == start or predicates.compare(p, start)
    ]
    ring = [start]
    while candidates := [p for p in remaining if p != ring[-1]]:
        best = candidates[0]
        for other in candidates[1:]:
            if _comes_first(predicates, start, ring[-1], other, best):
                best = other
        if best == start:
            break
        ring.append(best)
        remaining = [
            p for p in remaining if p == start or (p != best and predicates.compare(p, best))
        ]
    return ring if keep_collinear else _corners(predicates, ring)


def _comes_first(
    predicates: IndexedPredicates[P], start: int, here: int, other: int, best: int
) -> bool:
    """Whether ``other`` is a better choice than ``best`` for the vertex that follows ``here``."""
    if turn := predicates.turn(here, other, best):
        return turn > 0
    # On the first edge, the start lies straight behind. The march must not turn back to it.
    return predicates.between(here, other, best) or (
        best == start and predicates.between(best, here, other)
    )


def _corners(predicates: IndexedPredicates[P], ring: list[int]) -> list[int]:
    """Drop the points of the ring that lie on the segment between their two neighbours."""
    return [
        here
        for before, here, after in zip(
            ring[-1:] + ring[:-1], ring, ring[1:] + ring[:1], strict=True
        )
        if not (
            predicates.between(before, here, after) and predicates.turn(before, here, after) == 0
        )
    ]


def _checked(sign: int, name: str, *points: int) -> int:
    if sign not in (-1, 0, 1):
        raise InconsistentKernelError(
            f"{name} returned {sign!r:.60} for the points {list(points)}; "
            "a predicate must return -1, 0 or 1"
        )
    return int(sign)
