"""The main loop of Quickhull, for every dimension from 3 on.

Every point that is not yet known to be inside belongs to the *outside set* of one facet, and is
strictly above that facet. Each step takes the furthest point of one facet, called the *apex*. It
replaces the facets that the apex sees by a cone from the apex to their boundary, the *horizon*. It
then assigns the points of their outside sets to the new facets. The apex is chosen in doubles,
which is safe because any choice gives the same polytope.

See Barber, Dobkin and Huhdanpaa, "The Quickhull algorithm for convex hulls".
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
"""A function that is called with the number of points that are still outside the hull."""

DONE, PAUSED, NEEDS_ROOM, CONTRADICTION = range(4)

_WORK_BETWEEN_PAUSES = 2**19


class PartialHull(ConflictRegion):
    """The hull so far, and the working lists of one step. A subclass supplies the geometry."""

    candidates: Candidates
    points: HullPoints
    surface: Mesh
    """A point sees a facet if the facet's corners and then the point have positive orientation."""
    pool: CellPool
    outside: OutsideSets
    outside_count: int
    """The number of points that are neither vertices nor known to be inside."""
    apex: int
    apex_count: int
    pause_at: int
    """The compiled loop returns to Python when ``apex_count`` reaches this number."""
    visible: Cavity
    """The facets that the apex sees. Their boundary is the horizon."""
    cone: Int32s
    """The new facets of the latest step."""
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
        """The number of facets that the hull can hold before it needs more memory."""
        return self.surface.used

    def prepare(self, facet: int) -> None:
        """Compute any data that is stored with a new facet."""

    def furthest_point(self, facet: int) -> int:
        raise NotImplementedError

    def find_visible(self, facet: int) -> int:
        """Collect the facets that the apex sees, starting from one of them.

        Returns ``DONE`` if a cone can be built on their horizon, and otherwise ``NEEDS_ROOM`` or
        ``CONTRADICTION``.
        """
        raise NotImplementedError

    def fill_cone(self) -> None:
        """Make the new facets, and list them in ``cone``."""
        raise NotImplementedError


def quickhull(hull: PartialHull, base: Corners, tip: int, report: Report | None = None) -> None:
    """Build the hull in ``hull.surface``. Some vertices may lie inside edges or faces of the hull.

    The initial simplex consists of the facet ``base`` and the point ``tip``, which must be below
    it. All its corners must be candidates.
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
    """Build the initial simplex. Its facets are the first cone, and other points are unassigned."""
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
    """Replace the visible facets by the cone, which reuses their cells."""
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
    """Put each unassigned point into the outside set of a new facet that it sees.

    A point that sees no new facet is inside the hull. Returns the number of orientation tests.
    """
    asked, position, count, k, inside = 0, 0, hull.cone_count, hull.assigned_count, 0
    while k < hull.unassigned_count and asked < _WORK_BETWEEN_PAUSES:
        point = hull.unassigned[k]
        k += 1
        inside += 1
        for _ in range(count):  # start at the facet of the previous point, which is probably near
            asked += 1
            if hull.conflicts(hull.cone[position], point):
                hull.outside.add(hull.cone[position], point)
                inside -= 1
                break
            position = position + 1 if position + 1 < count else 0
    hull.assigned_count = k
    hull.outside_count -= inside
    return asked
