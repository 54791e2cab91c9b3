"""After Barber, Dobkin and Huhdanpaa, "The Quickhull algorithm for convex hulls".

Every point not yet known to be inside is in the *outside set* of one facet that it is strictly
above. A step takes a facet's furthest point, the *apex*, replaces the facets that it sees with a
cone to their horizon, and assigns their outside sets to the facets of the cone. Doubles choose the
apex, and any choice gives the same solid.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ....kernel.runtime.jit import compiled, step
from ....kernel.runtime.record import Int32s
from ...structure.cavity import Cavity, ConflictRegion
from ...structure.mesh import NO_CELL, CellPool, Corners, Mesh
from ..points import NONE, Candidates, HullPoints
from .outside_sets import OutsideSets

Report: TypeAlias = Callable[[int], object]
"""Hears how many points are still outside the hull."""

DONE, PAUSED, NEEDS_ROOM, CONTRADICTION = range(4)

_WORK_BETWEEN_PAUSES = 2**19


class PartialHull(ConflictRegion):
    """The hull so far, and the working lists of one step. A subclass supplies the geometry."""

    candidates: Candidates
    points: HullPoints
    surface: Mesh
    """A point sees a facet if the facet's corners, followed by the point, are positive."""
    pool: CellPool
    outside: OutsideSets
    outside_count: int
    """The points that are neither vertices nor known to be inside."""
    apex: int
    apex_count: int
    pause_at: int
    """Python wants to look at the hull once it has this many apexes."""
    visible: Cavity
    """The facets that the apex sees. Their boundary is the horizon."""
    cone: Int32s
    cone_count: int
    unassigned: Int32s
    """The points of the visible facets' outside sets."""
    unassigned_count: int
    assigned_count: int

    def __init__(self, candidates: Candidates, surface: Mesh, facets: int, visible: int) -> None:
        room, pool = candidates.points.table.capacity, CellPool()
        surface.supply(pool, facets)
        super().__init__(
            candidates=candidates,
            points=candidates.points,
            surface=surface,
            pool=pool,
            outside=OutsideSets(room, surface.used),
            pause_at=room + 1,
            visible=Cavity(surface, visible),
            unassigned=np.empty(room, np.int32),
        )

    def resume(self, status: int) -> None:
        """Do the work that needs Python, between two runs of the compiled loop."""

    def facet_room(self) -> int:
        """The cells that the hull can use before it asks for more room."""
        return self.surface.used

    def prepare(self, facet: int) -> None:
        """Work out what is kept for a new facet."""

    def furthest_point(self, facet: int) -> int:
        raise NotImplementedError

    def find_visible(self, facet: int) -> int:
        """Spread from one facet that the apex sees. ``DONE`` if their horizon can take a cone."""
        raise NotImplementedError

    def fill_cone(self) -> None:
        """Make the new facets, and list them in ``cone``."""
        raise NotImplementedError


def quickhull(hull: PartialHull, base: Corners, tip: int, report: Report | None = None) -> None:
    """Grow ``hull.surface`` to the hull. Vertices may be left within edges and faces.

    It starts as a simplex of candidates: a facet ``base``, and a ``tip`` that is below it.
    """
    points = hull.points
    _start(hull, base, tip)
    while True:
        status = _grow(hull)
        points.check()
        if status == DONE:
            return
        if status == CONTRADICTION:
            raise points.contradiction(
                f"the facets that point {points.ids[hull.apex]} sees do not form a disc, which is "
                "impossible on a convex hull"
            )
        hull.resume(status)
        if report:
            report(hull.outside_count)


@compiled
def _start(hull: PartialHull, base: Corners, tip: int) -> None:
    """The facets of the simplex are the first cone, and all other points are unassigned."""
    candidates, surface = hull.candidates, hull.surface
    hull.outside.clear(hull.facet_room())
    hull.pool.reset()
    surface.start(hull.pool, base, tip)
    hull.cone_count, hull.apex_count = len(base) + 1, len(base) + 1
    for k in range(hull.cone_count):
        hull.cone[k] = NO_CELL + 1 + k
        hull.prepare(hull.cone[k])
    count = 0
    for position in range(candidates.count):
        slot = candidates.slots[position]
        if slot != tip and slot not in base:
            hull.unassigned[count] = slot
            count += 1
    hull.outside_count, hull.unassigned_count, hull.assigned_count = count, count, 0


@compiled
def _grow(hull: PartialHull) -> int:
    """The compiled loop of Quickhull. It continues from where it last returned."""
    work = 0
    while True:
        work += _assign_to_cone(hull) + hull.cone_count * hull.surface.CORNERS
        if hull.assigned_count < hull.unassigned_count or hull.apex_count >= hull.pause_at:
            return PAUSED
        facet = hull.outside.pop()
        if facet == NONE or hull.points.orientation.failed():
            return DONE
        hull.apex = hull.furthest_point(facet)
        status = hull.find_visible(facet)
        if status != DONE:
            hull.outside.enqueue(facet)
            return status
        _gather_unassigned(hull)
        _build_cone(hull)
        if work > _WORK_BETWEEN_PAUSES:
            return PAUSED


@step
def _gather_unassigned(hull: PartialHull) -> None:
    outside, apex, count = hull.outside, hull.apex, 0
    for k in range(hull.visible.size):
        facet = hull.visible.cell(hull.surface, k)
        point = outside.first_point[facet]
        while point != NONE:
            if point != apex:
                hull.unassigned[count] = point
                count += 1
            point = outside.next_point[point]
        outside.first_point[facet] = NONE
    hull.unassigned_count, hull.assigned_count = count, 0


@step
def _build_cone(hull: PartialHull) -> None:
    """The cone takes over the cells of the visible facets."""
    visible = hull.visible
    hull.fill_cone()
    visible.free_cells(hull.surface, hull.pool, visible.boundary_size)
    hull.cone_count = visible.boundary_size
    for k in range(visible.boundary_size):
        hull.prepare(hull.cone[k])
    hull.apex_count += 1
    hull.outside_count -= 1


@step
def _assign_to_cone(hull: PartialHull) -> int:
    """A point that sees no new facet is inside. Returns the number of questions asked."""
    asked, position, count, k, inside = 0, 0, hull.cone_count, hull.assigned_count, 0
    while k < hull.unassigned_count and asked < _WORK_BETWEEN_PAUSES:
        point = hull.unassigned[k]
        k += 1
        inside += 1
        for _ in range(count):  # from the facet that took the last one, which was probably close
            asked += 1
            if hull.conflicts(hull.cone[position], point):
                hull.outside.add(hull.cone[position], point)
                inside -= 1
                break
            position = position + 1 if position + 1 < count else 0
    hull.assigned_count = k
    hull.outside_count -= inside
    return asked
