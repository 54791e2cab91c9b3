"""Finds the polygons of a dual graph, by walking around the ridges of the mesh.

A *ring* is a polygon of the graph. It is found by walking around a ridge of the mesh, which is a
vertex in 2D and an edge in 3D. Each cell there has two corners that are not on the ridge. The walk
enters by the facet opposite one of them, and leaves by the facet opposite the other. Of the cells
around a ridge, only the first in the list does the walk. So threads can share the list without
marking cells.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Int32s, Int64s, Record
from ..structure.groups import starts_of
from ..structure.mesh import NO_CELL, NO_VERTEX, Mesh
from ..structure.triangles import previous_corner
from .cycles import AT_INFINITY, NO_RAY, Cycles, Rows
from .dual import Dual

LEAST_RINGS = {2: 1, 3: 3}
"""By dimension, the fewest rings that a Voronoi cell with any area or volume can have."""

# Each ridge of a cell, as four corners: the ridge's two ends, and then the corners opposite the
# facets by which a counter-clockwise walk leaves and enters the cell.
_RIDGES = {
    2: [(0, 0, 1, 2), (1, 1, 2, 0), (2, 2, 0, 1)],
    3: [(0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2), (1, 2, 0, 3), (1, 3, 2, 0), (2, 3, 0, 1)],
}
_ENTRY = 4  # the number of corners that describe one ridge

# What ``_walk`` returns when it writes no ring.
_NOT_FIRST, _NO_ROOM = -1, -2

Place = tuple[int, int, int]
"""A cell, and the corners opposite the facets by which the walk leaves and enters it."""


class RidgeWalks(Record):
    """The arrays of ``Cycles`` while the walks fill them. ``rays`` holds the names of arcs."""

    dual: Dual
    ridges: Int32s
    """The table from ``_ridges_by_corners``. ``ridge_starts`` says where each group starts."""
    ridge_starts: Int64s
    nodes: Int32s
    across: Int32s
    starts: Int64s
    sites: Int32s
    rays: Int32s
    count: int
    exits: Int32s
    """For each item of the latest ring, the half-facet by which the walk entered the next cell."""
    same: Int32s
    """Pairs of arcs that are one edge of the diagram, since their facets lie in one polygon."""
    same_count: int

    def __init__(self, dual: Dual, room: int) -> None:
        """Make room for all the rings of this many cells, counting the infinite ones."""
        ridges, ridge_starts = _ridges_by_corners(dual.dimension)
        items = len(_RIDGES[dual.dimension]) * (room + 1)
        rings = items // 3  # a ridge has at least three cells
        super().__init__(
            dual=dual,
            ridges=ridges,
            ridge_starts=ridge_starts,
            nodes=np.empty(items, np.int32),
            across=np.empty(items, np.int32),
            starts=np.empty(rings + 1, np.int64),
            exits=np.empty(items, np.int32),
            sites=np.empty(rings * (dual.dimension - 1), np.int32),
            rays=np.empty(2 * rings, np.int32),
            same=np.empty(2 * rings, np.int32),
        )
        self.starts[0] = 0

    def rings(self) -> Cycles:
        """The rings found so far. They share memory with this record."""
        count, width, items = self.count, self.dual.dimension - 1, self.starts[self.count]
        sites = self.sites[: count * width].reshape(count, width)
        rays = self.rays[: 2 * count].reshape(count, 2)
        return Cycles(
            self.nodes[:items], self.across[:items], self.starts[: count + 1], sites, rays
        )

    def same_arcs(self) -> Rows:
        return self.same[: 2 * self.same_count].reshape(-1, 2)

    def clear(self) -> None:
        self.count = self.same_count = 0

    def append(self, rings: Cycles) -> bool:
        """Add these rings at the end. Returns false if there is no room for them."""
        first, start = self.count, self.starts[self.count]
        last, stop, width = first + len(rings), start + len(rings.nodes), self.dual.dimension - 1
        if last >= len(self.starts) or stop > len(self.nodes):
            return False
        self.nodes[start:stop], self.across[start:stop] = rings.nodes, rings.across
        self.starts[first : last + 1], self.count = start + rings.starts, last
        self.sites[width * first : width * last] = rings.sites.ravel()
        self.rays[2 * first : 2 * last] = rings.rays.ravel()
        return True

    def take_over(self, other: "RidgeWalks") -> None:
        """Move the results of other walks on the same list to the end of these."""
        self.append(other.rings())
        self.same[2 * self.same_count :][: 2 * other.same_count] = other.same_arcs().ravel()
        self.same_count += other.same_count
        other.clear()


@cache
def _ridges_by_corners(dimension: int) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """For each set of corners, the ridges whose walk crosses only facets opposite those corners.

    Returns a flat table in which each ridge is followed by its reverse, and the start of each set's
    group in that table. A set is indexed by its bit mask.
    """
    groups = [
        [ridge for ridge in _RIDGES[dimension] if all(bits >> corner & 1 for corner in ridge[2:])]
        for bits in range(2 ** (dimension + 1))
    ]
    both = [(a, b, c, d, b, a, d, c) for group in groups for a, b, c, d in group]
    return np.array(both, np.int32).ravel(), 2 * _ENTRY * starts_of(np.array([*map(len, groups)]))


@compiled
def walk_ridges(walks: RidgeWalks, mesh: Mesh, start: int, stop: int) -> int:
    """Add the rings that begin in this part of the list. Returns ``stop``, or where room ran out.

    A face is counter-clockwise as seen from the site with the greater id. If the dual has a
    ``site``, the face is seen from the other site.
    """
    dual, ridges = walks.dual, walks.ridges
    for k in range(start, stop):
        cell, before, later = int(dual.cells[k]), (walks.count, walks.same_count), 0
        for corner in range(mesh.CORNERS):
            later |= int(dual.ranks[mesh.neighbor(cell, corner)] > dual.rank_at(k)) << corner
        for at in range(walks.ridge_starts[later], walks.ridge_starts[later + 1], 2 * _ENTRY):
            a, b = mesh.vertex(cell, ridges[at]), mesh.vertex(cell, ridges[at + 1])
            if not dual.is_wanted(a) | dual.is_wanted(b):
                continue
            is_reversed = (
                dual.id_of(a) > dual.id_of(b) if dual.site == NO_VERTEX else a != dual.site
            )
            entry = at + _ENTRY * int(is_reversed)
            if not _add_ring(walks, mesh, cell, entry, dual.rank_at(k)):
                walks.count, walks.same_count = before
                return k
    return stop


@compiled
def walk_vertices(walks: RidgeWalks, mesh: Mesh, first: int, start: int, stop: int) -> int:
    """A faster ``walk_ridges`` for 2D, which visits the slots from ``start`` to ``stop`` in order.

    It finds the rings that begin at position ``first`` of the list or later. It is faster because
    the mesh stores a cell at each vertex, from which the walk can begin.
    """
    dual, entries = walks.dual, walks.ridge_starts[2**mesh.CORNERS - 1]
    for vertex in range(start, stop):
        if dual.is_wanted(vertex) and mesh.incident_cell[vertex] > NO_CELL:
            cell = mesh.finite_cell_at(vertex)
            entry = entries + 2 * _ENTRY * _corner_with(mesh, cell, vertex)
            if not _add_ring(walks, mesh, cell, entry, dual.rank_at(first)):
                return vertex
    return stop


@step
def _add_ring(walks: RidgeWalks, mesh: Mesh, cell: int, entry: int, rank: int) -> bool:
    """Walk around this entry of ``ridges``, unless some cell there has a smaller rank.

    Returns false if there is no room for the ring.
    """
    dual, ridges, ring, width = walks.dual, walks.ridges, walks.count, mesh.CORNERS - 2
    if 2 * max(ring, walks.same_count) == len(walks.rays):
        return False
    start, place = walks.starts[ring], (cell, int(ridges[entry + 2]), int(ridges[entry + 3]))
    stop = _walk(walks, mesh, place, rank, start)
    if stop <= start:
        return stop != _NO_ROOM
    is_open = walks.nodes[start] == AT_INFINITY
    walks.rays[2 * ring] = walks.rays[2 * ring + 1] = NO_RAY
    if is_open or stop - start == 2:
        first, last = walks.exits[0], walks.exits[stop - start - 1]
        arcs = _arc(dual, mesh, first), _arc(dual, mesh, last)
        if stop - start == 2 and (not is_open or _are_coplanar(dual, mesh, first, last)):
            walks.same[2 * walks.same_count], walks.same[2 * walks.same_count + 1] = arcs
            walks.same_count += 1
            return True
        walks.rays[2 * ring], walks.rays[2 * ring + 1] = arcs
    for end in range(width):
        walks.sites[width * ring + end] = dual.id_of(mesh.vertex(cell, ridges[entry + end]))
    walks.starts[ring + 1], walks.count = stop, ring + 1
    return True


@step
def _walk(walks: RidgeWalks, mesh: Mesh, place: Place, rank: int, start: int) -> int:
    """Write the items of a ring, and return where they end, or ``_NOT_FIRST`` or ``_NO_ROOM``.

    If the walk passes through infinity, it starts again there. So the first item of an unbounded
    ring is ``AT_INFINITY``.
    """
    dual, (cell, leave, enter), stop = walks.dual, place, start
    home, node = cell, dual.nodes[cell]
    while stop < len(walks.nodes):
        side, apex = mesh.mirror_facet(cell, leave), mesh.vertex(cell, enter)
        onward = mesh.cell_of(side)
        if dual.ranks[onward] < rank:
            return _NOT_FIRST
        following = dual.nodes[onward]
        if node == AT_INFINITY and following != AT_INFINITY:
            home, stop = cell, start
        walks.nodes[stop], walks.across[stop] = node, dual.id_of(apex)
        walks.exits[stop - start] = side
        stop += int(following != node)
        if onward == home:
            return stop
        cell, node, enter = onward, following, mesh.corner_of(side)
        leave = previous_corner(enter) if mesh.CORNERS == 3 else _corner_with(mesh, cell, apex)
    return _NO_ROOM


@step
def _corner_with(mesh: Mesh, cell: int, vertex: int) -> int:
    """The corner of a vertex that is in the cell. A sum, unlike a search, needs no branch."""
    found = 0
    for corner in range(1, mesh.CORNERS):
        found += corner * int(mesh.vertex(cell, corner) == vertex)
    return found


@step
def _arc(dual: Dual, mesh: Mesh, side: int) -> int:
    """The name of the arc that crosses this half-facet."""
    other = mesh.opposite(side)
    return side if dual.ranks[mesh.cell_of(side)] < dual.ranks[mesh.cell_of(other)] else other


@step
def _are_coplanar(dual: Dual, mesh: Mesh, first: int, last: int) -> bool:
    """Whether two hull facets at one ridge are coplanar. If not, their rays enclose a face."""
    outer = mesh.cell_of(last)
    apex = mesh.apex(mesh.mirror_facet(outer, _corner_towards(mesh, outer, mesh.opposite(first))))
    return dual.orient.sign(*mesh.replaced(mesh.corners(outer), mesh.corner_of(last), apex)) == 0


@step
def _corner_towards(mesh: Mesh, cell: int, side: int) -> int:
    """The corner opposite the facet that a cell shares with the cell of this half-facet."""
    found = 0
    for corner in range(mesh.CORNERS):
        found = corner if mesh.neighbor(cell, corner) == mesh.cell_of(side) else found
    return found
