"""The dual graph of some cells of a mesh, with one node for each empty circle or sphere.

Here a *cell* is a simplex of the mesh. The graph covers the cells at the wanted sites: all cells
for a diagram, or the cells around one site for a single Voronoi cell. A *node* becomes a Voronoi
vertex, and an *arc* a Voronoi edge. ``ridge_walks.py`` finds the polygons of the graph.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.bound import BoundPredicate
from ...kernel.fallbacks import bind_with_ties, has_rounding_numbers
from ...kernel.formulas import IN_BALL, ORIENTATION, POWER
from ...kernel.geometry.facets import OUTWARD
from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Bytes, Int32s, Record
from ..structure.mesh import INFINITE, NO_CELL, NO_VERTEX, Mesh
from ..triangulation.state import State
from .cycles import AT_INFINITY, Rows

VALID, NOT_POSITIVE, NOT_EMPTY = range(3)
"""The statuses of ``find_ties``: no fault, a flat or inverted cell, or a point in its sphere."""

UNLISTED = 0
"""The rank of a cell that is not in the list. All other ranks are negative."""

_UNSEEN = -2  # the node of a listed cell before ``find_nodes`` reaches it

_QUESTIONS_AT_ONCE = 512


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
