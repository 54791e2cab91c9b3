"""The steps of Quickhull in 3D, where a horizon is a polygon.

The furthest points are chosen in doubles. That can make Quickhull slow, but never wrong.
"""

import numpy as np

from ....kernel.geometry.vectors import Vector, cross, dot
from ....kernel.runtime.jit import compiled, step
from ...structure.cavity import cone_triangle, fill_triangles, find_triangles, is_disc
from ...structure.triangles import TriangleMesh
from ..points import NONE, Candidates, HullPoints
from .growth import CONTRADICTION, DONE, PartialHull
from .outside_sets import OutsideSets


class PartialHull3D(PartialHull):
    surface: TriangleMesh
    """The triangles are counter-clockwise as seen from outside."""

    def __init__(self, candidates: Candidates) -> None:
        room = candidates.points.table.capacity
        facets = 2 * room  # by Euler's formula
        super().__init__(candidates, TriangleMesh(room, facets), facets, facets)
        self.cone = np.empty(room, np.int32)

    def facet_room(self) -> int:
        return 2 * self.candidates.count

    def conflicts(self, cell: int, point: int) -> bool:
        """Whether the point sees the facet."""
        return self.points.orientation.sign(*self.surface.corners(cell), point) > 0

    def furthest_point(self, facet: int) -> int:
        return _furthest_point(self.points, self.outside, facet, self.surface.corners(facet))

    def find_visible(self, facet: int) -> int:
        surface, visible = self.surface, self.visible
        find_triangles(visible, surface, surface.marks, self, facet, self.apex)
        is_sound = is_disc(visible, surface)
        visible.unmark(surface, surface.marks)
        return DONE if is_sound else CONTRADICTION

    def fill_cone(self) -> None:
        surface, visible = self.surface, self.visible
        fill_triangles(visible, surface, self.pool, self.apex, visible.size)
        for k in range(visible.boundary_size):
            self.cone[k] = cone_triangle(visible, surface, k)


@compiled
def initial_corners(candidates: Candidates) -> tuple[int, int, int]:
    """Choose two slots that probably span a large tetrahedron with the first and last candidates.

    The choice is made in doubles. Returns the two slots, and the kernel's orientation of the
    tetrahedron, which is zero if the choice failed.
    """
    points, slots = candidates.points, candidates.slots
    first, last = slots[0], slots[candidates.count - 1]
    third, fourth, widest, highest = first, first, 0.0, 0.0
    for position in range(candidates.count):
        normal = _normal(points, first, last, slots[position])
        if dot(normal, normal) > widest:
            third, widest = slots[position], dot(normal, normal)
    normal = _normal(points, first, last, third)
    for position in range(candidates.count):
        height = abs(dot(normal, _offset(points, first, slots[position])))
        if height > highest:
            fourth, highest = slots[position], height
    if third in (first, last) or fourth in (first, last, third):
        return third, fourth, 0
    return third, fourth, points.orientation.sign(first, last, third, fourth)


@step
def _furthest_point(
    points: HullPoints, outside: OutsideSets, facet: int, corners: tuple[int, ...]
) -> int:
    """Return the point of the facet's outside set that is furthest above the facet.

    If no height is positive and finite in doubles, it returns the middle point of the list, which
    tends to split the remaining points evenly.
    """
    a, b, c = corners
    normal, highest, greatest, count = _normal(points, a, b, c), NONE, 0.0, 0
    point = outside.first_point[facet]
    while point != NONE:
        height = dot(normal, _offset(points, a, point))
        if greatest < height < np.inf:
            highest, greatest = point, height
        point = outside.next_point[point]
        count += 1
    if highest == NONE:
        highest = outside.first_point[facet]
        for _ in range(count // 2):
            highest = outside.next_point[highest]
    return highest


@step
def _offset(points: HullPoints, start: int, end: int) -> Vector:
    xyz, p, q = points.table.coordinates, 3 * start, 3 * end
    return xyz[q] - xyz[p], xyz[q + 1] - xyz[p + 1], xyz[q + 2] - xyz[p + 2]


@step
def _normal(points: HullPoints, a: int, b: int, c: int) -> Vector:
    return cross(_offset(points, a, b), _offset(points, a, c))
