"""The dual graph of some cells of a mesh, with one node for each empty circle or sphere.

Here a *cell* is a simplex of the mesh. The graph covers the cells at the wanted sites: all cells
for a diagram, or the cells around one site for a single Voronoi cell. A *node* becomes a Voronoi
vertex, and an *arc* a Voronoi edge.

A *ring* is a polygon of the graph. It is found by walking around a ridge of the mesh, which is a
vertex in 2D and an edge in 3D. Each cell there has two corners that are not on the ridge. The walk
enters by the facet opposite one of them, and leaves by the facet opposite the other. Of the cells
around a ridge, only the first in the list does the walk. So threads can share the list without
marking cells.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.bound import BoundPredicate
from ...kernel.fallbacks import bind_with_ties, has_rounding_numbers
from ...kernel.formulas import IN_BALL, ORIENTATION, POWER
from ...kernel.geometry.facets import OUTWARD
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Bytes, Int32s, Int64s, Record
from ..structure.groups import starts_of
from ..structure.mesh import INFINITE, NO_CELL, NO_VERTEX, Mesh
from ..structure.triangles import previous_corner
from ..triangulation.state import State
from .cycles import AT_INFINITY, NO_RAY, Cycles, Rows

VALID, NOT_POSITIVE, NOT_EMPTY = range(3)
"""The statuses of ``find_ties``: no fault, a flat or inverted cell, or a point in its sphere."""

UNLISTED = 0
"""The rank of a cell that is not in the list. All other ranks are negative."""

LEAST_RINGS = {2: 1, 3: 3}
"""By dimension, the fewest rings that a Voronoi cell with any area or volume can have."""

_UNSEEN = -2  # the node of a listed cell before ``find_nodes`` reaches it

# Each ridge of a cell, as four corners: the ridge's two ends, and then the corners opposite the
# facets by which a counter-clockwise walk leaves and enters the cell.
_RIDGES = {
    2: [(0, 0, 1, 2), (1, 1, 2, 0), (2, 2, 0, 1)],
    3: [(0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2), (1, 2, 0, 3), (1, 3, 2, 0), (2, 3, 0, 1)],
}
_ENTRY = 4  # the number of corners that describe one ridge

_QUESTIONS_AT_ONCE = 512

# What ``_walk`` returns when it writes no ring.
_NOT_FIRST, _NO_ROOM = -1, -2

Place = tuple[int, int, int]
"""A cell, and the corners opposite the facets by which the walk leaves and enters it."""


def has_weights(state: State) -> bool:
    """Whether the points have weights. Unlike ``state.geometry``, it does not bind the kernel."""
    return state.table.width > state.dimension


class Dual(Record):
    """A list of cells, and their nodes. An arc crosses each facet between two different nodes.

    An arc is named by the half-facet of whichever of its two cells comes first in the list.
    """

    orient: BoundPredicate
    inside: BoundPredicate
    rounds: int
    """Whether the number type rounds, and so may give contradictory answers near a tie.

    In that case a point inside a circumsphere is not an error, and the triangulation is kept.
    """
    is_positive: int
    """Whether the cells are known to be neither flat nor inverted."""
    wanted: Bytes
    """By slot, whether the site's Voronoi cell is wanted."""
    site: int
    """The site of a single Voronoi cell, or ``NO_VERTEX``. Its faces are oriented outwards."""
    cells: Int32s
    """The list: finite cells with a wanted vertex."""
    size: int
    ranks: Int32s
    """By cell, a number that increases along the list, or ``UNLISTED``."""
    ties: Bytes
    """By half-facet, whether its two cells are on one sphere."""
    has_ties: int
    """Whether a listed cell is on one sphere with any of its neighbours, listed or not."""
    nodes: Int32s
    """By cell, its node. A cell outside the convex hull has ``AT_INFINITY``."""
    node_count: int
    simplices: Int32s
    """For each node, the slots of one of the cells on its sphere."""
    pending: Int32s
    """The stack of cells that ``find_nodes`` has yet to visit."""

    def __init__(self, state: State, room: int) -> None:
        """Start with an empty list that has room for this many cells, and no wanted site."""
        dimension, rows = state.dimension, len(state.mesh.marks)
        in_ball = (POWER if has_weights(state) else IN_BALL)[dimension]
        super().__init__(
            orient=bind_with_ties(state.table, ORIENTATION[dimension]),
            inside=bind_with_ties(state.table, in_ball),
            rounds=has_rounding_numbers(state.kernel),
            wanted=np.zeros(state.table.capacity, np.int8),
            site=NO_VERTEX,
            cells=np.empty(room, np.int32),
            ranks=np.zeros(rows, np.int32),
            ties=np.zeros(state.mesh.half_facet(rows, 0), np.int8),
            nodes=np.empty(rows, np.int32),
            simplices=np.empty(room * (dimension + 1), np.int32),
            pending=np.empty(room, np.int32),
        )
        self.dimension = dimension

    def simplex_rows(self) -> NDArray[np.int32]:
        corners = self.dimension + 1
        return self.simplices[: self.node_count * corners].reshape(-1, corners)

    def is_flat(self, mesh: Mesh, status: int, cell: int) -> bool:
        """Whether ``find_ties`` stopped at a flat simplex, which some perturbations leave."""
        return status == NOT_POSITIVE and not self.orient.sign(*mesh.corners(cell))

    # Everything below is also compiled.

    def is_wanted(self, vertex: int) -> bool:
        return bool((self.wanted[vertex] != 0) | (vertex == self.site))

    def rank_at(self, position: int) -> int:
        return position - len(self.cells)

    def enlist(self, mesh: Mesh, cell: int) -> None:
        """Append a cell to the list, if it belongs there and is not there yet."""
        is_wanted = False
        for vertex in mesh.corners(cell):
            is_wanted |= self.is_wanted(vertex)
        if not mesh.is_finite(cell):
            self.nodes[cell] = AT_INFINITY
        elif is_wanted and self.ranks[cell] == UNLISTED:
            self.cells[self.size], self.ranks[cell] = cell, self.rank_at(self.size)
            self.nodes[cell] = _UNSEEN
            self.size += 1

    def id_of(self, vertex: int) -> int:
        return int(self.orient.table.indices[vertex])


@compiled
def restart(dual: Dual, mesh: Mesh, site: int, cells: NDArray[np.int32]) -> None:
    """Empty the list, and then add these cells to it."""
    for k in range(dual.size):
        dual.ranks[dual.cells[k]] = UNLISTED
        for corner in range(mesh.CORNERS):
            dual.ties[mesh.half_facet(int(dual.cells[k]), corner)] = 0
    dual.site, dual.size, dual.node_count, dual.has_ties = site, 0, 0, 0
    for cell in cells:
        dual.enlist(mesh, int(cell))


@compiled
def enlist_the_rest(dual: Dual, mesh: Mesh) -> None:
    """Append all the other cells that belong in the list."""
    for cell in range(mesh.used):
        dual.enlist(mesh, cell)


def new_questions() -> NDArray[np.int32]:
    """Working memory for ``find_ties``."""
    return np.empty(_QUESTIONS_AT_ONCE, np.int32)


@compiled
def find_ties(
    dual: Dual, mesh: Mesh, start: int, stop: int, questions: NDArray[np.int32]
) -> tuple[int, int]:
    """Mark the facets whose two cells lie on one sphere, for this part of the list.

    Returns a status and, unless that is ``VALID``, a cell that the kernel finds not to be Delaunay.
    The facets to test are gathered first, because a branch on each facet would be unpredictable.
    """
    while start < stop:
        count = 0
        while start < stop and count + mesh.CORNERS <= len(questions):
            cell = int(dual.cells[start])
            if not dual.is_positive and dual.orient.sign(*mesh.corners(cell)) <= 0:
                return NOT_POSITIVE, cell
            for corner in range(mesh.CORNERS):
                questions[count] = mesh.half_facet(cell, corner)
                count += int(dual.ranks[mesh.neighbor(cell, corner)] > dual.rank_at(start))
            start += 1
        for k in range(count):
            own = int(questions[k])
            cell, side = mesh.cell_of(own), mesh.opposite(own)
            apex = mesh.apex(side)
            sign = -1 if apex == INFINITE else dual.inside.sign(*mesh.corners(cell), apex)
            if sign > 0 and not dual.rounds:
                return NOT_EMPTY, cell
            if sign == 0:
                dual.has_ties = 1
                if dual.ranks[mesh.cell_of(side)] != UNLISTED:
                    dual.ties[side] = dual.ties[own] = 1
    return VALID, NO_CELL


@compiled
def find_nodes(dual: Dual, mesh: Mesh, start: int, stop: int) -> None:
    """Number the nodes of this part of the list. Cells that are joined by ties share one node."""
    for k in range(start, stop):
        first = int(dual.cells[k])
        if dual.nodes[first] != _UNSEEN:
            continue
        node = dual.node_count
        dual.node_count += 1
        for corner in range(mesh.CORNERS):
            dual.simplices[mesh.CORNERS * node + corner] = mesh.vertex(first, corner)
        dual.nodes[first], dual.pending[0], size = node, first, 1
        while size:
            size -= 1
            cell = int(dual.pending[size])
            for corner in range(mesh.CORNERS):
                other = mesh.neighbor(cell, corner)
                is_new = dual.ties[mesh.half_facet(cell, corner)] and dual.nodes[other] == _UNSEEN
                if is_new and dual.rank_at(start) <= dual.ranks[other] < dual.rank_at(stop):
                    dual.nodes[other], dual.pending[size] = node, other
                    size += 1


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


def bounded_arcs(dual: Dual, mesh: Mesh) -> NDArray[np.int32]:
    """The arcs between two cells of the list, in the order of the list."""
    arcs = np.empty(dual.size * mesh.CORNERS // 2 + 1, np.int32)
    return arcs[: _write_arcs(dual, mesh, arcs)]


@compiled
def _write_arcs(dual: Dual, mesh: Mesh, arcs: NDArray[np.int32]) -> int:
    count = 0
    for k in range(dual.size):
        cell = int(dual.cells[k])
        for corner in range(mesh.CORNERS):
            other = mesh.neighbor(cell, corner)
            is_later = dual.rank_at(k) < dual.ranks[other] < UNLISTED
            arcs[count] = mesh.half_facet(cell, corner)
            count += int(is_later and dual.nodes[other] != dual.nodes[cell])
    return count


def describe_arcs(dual: Dual, mesh: Mesh, arcs: Rows) -> tuple[Rows, Rows]:
    """The two nodes of each arc, and the ids of its facet, oriented towards the second node."""
    ends = np.empty((len(arcs), 2), np.int32)
    facets = np.empty((len(arcs), dual.dimension), np.int32)
    outward = OUTWARD[dual.dimension].astype(np.int32)
    _describe(dual, mesh, np.ascontiguousarray(arcs, np.int32), outward, ends, facets)
    return ends, facets


@compiled
def _describe(dual: Dual, mesh: Mesh, arcs: Rows, outward: Rows, ends: Rows, facets: Rows) -> None:
    for k in range(len(arcs)):
        cell, corner = mesh.cell_of(int(arcs[k])), mesh.corner_of(int(arcs[k]))
        ends[k, 0], ends[k, 1] = dual.nodes[cell], dual.nodes[mesh.neighbor(cell, corner)]
        for column in range(mesh.CORNERS - 1):
            facets[k, column] = dual.id_of(mesh.vertex(cell, outward[corner, column]))
