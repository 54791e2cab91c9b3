"""After Barber, Dobkin and Huhdanpaa, "The Quickhull algorithm for convex hulls", in space.

Every point not yet known to be inside waits on one facet that it is strictly above. A step takes
a facet's highest point, the *apex*, replaces the facets that it sees with a cone to their horizon,
and hands their points on to the cone. Doubles pick the apex, and any pick gives the same solid.
"""

from itertools import permutations

import numpy as np

from ...kernel.geometry.facets import OUTWARD
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Bytes, Int32s, Record
from ...numbertypes.errors import InconsistentKernelError
from .sites import NONE, Sites
from .surface import Surface, following

_WORK_BETWEEN_PAUSES = 2**19


class _Agenda(Record):
    """The points that wait on each facet, and a queue of the facets that have some."""

    first_point: Int32s
    next_point: Int32s
    queue: Int32s
    queued: Bytes
    front: int
    length: int

    def __init__(self, point_count: int, facet_count: int) -> None:
        super().__init__(
            first_point=np.full(facet_count, NONE, np.int32),
            next_point=np.empty(point_count, np.int32),
            queue=np.empty(facet_count, np.int32),
            queued=np.zeros(facet_count, np.int8),
        )

    def add(self, facet: int, point: int) -> None:
        self.next_point[point] = self.first_point[facet]
        self.first_point[facet] = point
        if not self.queued[facet]:
            self.queued[facet] = 1
            self.queue[(self.front + self.length) % len(self.queue)] = facet
            self.length += 1

    def pop(self) -> int:
        """The next facet on which points wait, or NONE."""
        while self.length:
            facet = int(self.queue[self.front])
            self.front = (self.front + 1) % len(self.queue)
            self.length -= 1
            self.queued[facet] = 0
            if self.first_point[facet] != NONE:
                return facet
        return NONE


class _Growth(Record):
    """The hull so far, and the working lists of one step."""

    sites: Sites
    surface: Surface
    agenda: _Agenda
    visible: Int32s
    visible_count: int
    seen_by: Int32s
    """For each facet, the last apex that saw it."""
    horizon: Int32s
    """The half-edges that stay, around the visible facets."""
    horizon_count: int
    leaving: Int32s
    """For a vertex on the horizon, the half-edge of the horizon that starts there."""
    cone: Int32s
    cone_count: int
    orphans: Int32s
    """The points that waited on the visible facets."""
    orphan_count: int

    def __init__(self, sites: Sites) -> None:
        surface = Surface(sites.count)
        points, facets = sites.count, len(surface.spare)
        super().__init__(
            sites=sites,
            surface=surface,
            agenda=_Agenda(points, facets),
            visible=np.empty(facets, np.int32),
            seen_by=np.full(facets, NONE, np.int32),
            horizon=np.empty(3 * facets, np.int32),
            leaving=np.empty(points, np.int32),
            cone=np.empty(points, np.int32),
            orphans=np.empty(points, np.int32),
        )

    def sees(self, point: int, facet: int) -> bool:
        a, b, c = self.surface.corners(facet)
        return self.sites.orientation.sign(a, b, c, point) > 0


def quickhull(sites: Sites, tetrahedron: tuple[int, ...]) -> Surface:
    """Grow a positive tetrahedron to the hull. Vertices may be left within edges and faces."""
    growth = _Growth(sites)
    _start(growth, tetrahedron)
    apex = _grow(growth)
    sites.check()
    if apex != NONE:
        raise InconsistentKernelError(
            f"the facets that point {sites.ids[apex]} sees form no disc, which is impossible on a "
            "convex hull; use an exact number type, such as 'filtered'"
        )
    return growth.surface


def _start(growth: _Growth, tetrahedron: tuple[int, ...]) -> None:
    surface = growth.surface
    for corners in OUTWARD[3].tolist():
        surface.add(*(tetrahedron[corner] for corner in corners))
    edges = {(surface.tails[edge], surface.head(edge)): edge for edge in range(3 * surface.size)}
    for tail, head in permutations(tetrahedron, 2):
        surface.join(edges[tail, head], edges[head, tail])
    growth.cone_count, growth.orphan_count = surface.size, growth.sites.count - len(tetrahedron)
    growth.cone[: growth.cone_count] = range(surface.size)
    growth.orphans[: growth.orphan_count] = np.delete(growth.sites.slots, tetrahedron)


@compiled
def _grow(growth: _Growth) -> int:
    """Returns NONE, or the apex at which the kernel contradicted itself."""
    work = 0
    while True:
        work += _hand_on_orphans(growth) + growth.cone_count
        facet = growth.agenda.pop()
        if facet == NONE or growth.sites.orientation.failed():
            return NONE
        apex = _highest_point(growth, facet)
        _find_visible(growth, facet, apex)
        if not _order_horizon(growth):
            return apex
        _remove_visible(growth, apex)
        _build_cone(growth, apex)
        if work > _WORK_BETWEEN_PAUSES:
            work = 0
            growth.sites.monitor.interrupted(0)


@step
def _highest_point(growth: _Growth, facet: int) -> int:
    """Where doubles cannot tell the heights apart, the middle of the list keeps the work even."""
    agenda, sites = growth.agenda, growth.sites
    a, b, c = growth.surface.corners(facet)
    ux, uy, uz = _offset(sites, a, b)
    vx, vy, vz = _offset(sites, a, c)
    nx, ny, nz = uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx
    highest, greatest, count = NONE, 0.0, 0
    point = agenda.first_point[facet]
    while point != NONE:
        x, y, z = _offset(sites, a, point)
        height = nx * x + ny * y + nz * z
        if greatest < height < np.inf:
            highest, greatest = point, height
        point = agenda.next_point[point]
        count += 1
    if highest == NONE:
        highest = agenda.first_point[facet]
        for _ in range(count // 2):
            highest = agenda.next_point[highest]
    return highest


@step
def _offset(sites: Sites, start: int, end: int) -> tuple[float, float, float]:
    xyz, p, q = sites.table.coordinates, 3 * start, 3 * end
    return xyz[q] - xyz[p], xyz[q + 1] - xyz[p + 1], xyz[q + 2] - xyz[p + 2]


@step
def _find_visible(growth: _Growth, facet: int, apex: int) -> None:
    """Spread from one visible facet, and note the half-edges at which the spread stops."""
    growth.visible[0], growth.seen_by[facet] = facet, apex
    searched, found, horizon_count = 0, 1, 0
    while searched < found:
        facet = growth.visible[searched]
        searched += 1
        for edge in range(3 * facet, 3 * facet + 3):
            twin = growth.surface.twins[edge]
            neighbor = twin // 3
            if growth.seen_by[neighbor] == apex:
                continue
            if growth.sees(apex, neighbor):
                growth.visible[found], growth.seen_by[neighbor] = neighbor, apex
                found += 1
            else:
                growth.horizon[horizon_count] = twin
                horizon_count += 1
    growth.visible_count, growth.horizon_count = found, horizon_count


@step
def _order_horizon(growth: _Growth) -> bool:
    """Put the horizon in order. False unless it is one simple cycle, of facets that stay."""
    surface, count = growth.surface, growth.horizon_count
    apex = growth.seen_by[growth.visible[0]]
    for position in range(count):
        edge = growth.horizon[position]
        if growth.seen_by[edge // 3] == apex:
            return False
        growth.leaving[surface.tails[edge]] = edge
    if count < 3:
        return False
    edge = growth.horizon[0]
    start = surface.tails[edge]
    for position in range(count):
        growth.horizon[position] = edge
        if surface.head(edge) == start:
            return position == count - 1
        edge = growth.leaving[surface.head(edge)]
    return False


@step
def _remove_visible(growth: _Growth, apex: int) -> None:
    agenda, orphan_count = growth.agenda, 0
    for position in range(growth.visible_count):
        facet = growth.visible[position]
        point = agenda.first_point[facet]
        while point != NONE:
            if point != apex:
                growth.orphans[orphan_count] = point
                orphan_count += 1
            point = agenda.next_point[point]
        agenda.first_point[facet] = NONE
        growth.surface.remove(facet)
    growth.orphan_count = orphan_count


@step
def _build_cone(growth: _Growth, apex: int) -> None:
    surface, count = growth.surface, growth.horizon_count
    for position in range(count):
        edge = growth.horizon[position]
        facet = surface.add(surface.head(edge), surface.tails[edge], apex)
        surface.join(3 * facet, edge)
        growth.cone[position] = facet
    previous = growth.cone[count - 1]
    for position in range(count):
        facet = growth.cone[position]
        surface.join(following(3 * facet), 3 * previous + 2)
        previous = facet
    growth.cone_count = count


@step
def _hand_on_orphans(growth: _Growth) -> int:
    """An orphan that sees no new facet is inside. Returns the number of questions asked."""
    asked, position, count = 0, 0, growth.cone_count
    for orphan in range(growth.orphan_count):
        point = growth.orphans[orphan]
        for _ in range(count):  # from the facet that took the last one, which was probably close
            asked += 1
            if growth.sees(point, growth.cone[position]):
                growth.agenda.add(growth.cone[position], point)
                break
            position = position + 1 if position + 1 < count else 0
    return asked
