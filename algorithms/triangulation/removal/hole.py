"""The hole that a removed vertex leaves, and the new cells that fill it.

The *star* of the vertex is the cells around it, and its *link* is the boundary of the star. The
part of the hole that is still unfilled is kept as a set of *open* facets, which face inwards. A new
cell closes each of its facets that is open, and opens the reverse of each other facet. Unlike a
half-edge structure, a set still works when the boundary of the hole touches itself. The mesh is
changed only when no facet is left open.
"""

import numpy as np

from ....kernel.runtime.record import Int32s
from ...structure.containers import ABSENT, Star, VertexSet
from ...structure.mesh import (
    INFINITE,
    NO_CELL,
    NO_CORNER,
    NO_VERTEX,
    CellPool,
    Corners,
    Mesh,
    position,
    turned_over,
)
from ...structure.transaction import Transaction
from ...structure.triangles import TriangleMesh
from ..geometry import LAST_AUXILIARY, Geometry
from ..status import CHANGES_DIMENSION, DONE, FAILED, INCONSISTENT, NEEDS_CELLS, NEEDS_ROOM, TIED
from .facets import SmallFacets

# The values in ``behind``. A positive value is a half-facet of the mesh. A half-facet h of the
# filling is stored as -1 - h. A facet that has been closed has _NOTHING.
_NOTHING = 0


class Hole(Transaction):
    """Plans and commits the removal of a vertex. Subclasses choose the new cells, in ``fill``."""

    geometry: Geometry

    vertex: int
    star: Star
    link: VertexSet
    """The vertices around the hole, the infinite one included."""
    base: int
    """A finite cell of the star."""

    facets: SmallFacets
    """Every facet that is open, or has been open."""
    behind: Int32s
    """For each of ``facets``, the half-facet on its far side."""
    open_count: int

    filling: Int32s
    """The new cells. Each has its vertices, and then what is behind each facet that it closed."""
    filling_size: int
    placed: Int32s
    """After ``commit``, the cell of the mesh that each new cell became."""

    met_tie: int
    work: int

    def __init__(self, mesh: Mesh, geometry: Geometry, pool: CellPool, room: int) -> None:
        """Allow for ``room`` old cells and as many new ones."""
        super().__init__(mesh, pool, room)
        facets = (mesh.CORNERS + 1) * room
        self.geometry, self.star = geometry, Star(room, mesh)
        self.link = VertexSet(room + mesh.CORNERS, len(mesh.incident_cell))
        self.facets = self.fields["facets"].kind(mesh, facets)
        self.behind = np.zeros(facets, np.int32)
        self.filling = np.zeros(2 * mesh.CORNERS * room, np.int32)
        self.placed = np.zeros(room, np.int32)

    def plan(self, vertex: int, vertex_count: int) -> int:
        """Work out the filling, and change nothing. Returns a status."""
        status = self.open_star(vertex)
        if status == DONE and self.lowers_dimension(vertex_count):
            status = CHANGES_DIMENSION
        if status == DONE:
            status = self.fill()
        if self.geometry.failed():
            return FAILED
        if status == INCONSISTENT or (status == DONE and self.open_count):
            return TIED if self.met_tie else INCONSISTENT
        if status == DONE and self.filling_size - self.star.size > self.pool.available():
            return NEEDS_CELLS
        return self.check_filling() if status == DONE else status

    def open_star(self, vertex: int) -> int:
        mesh = self.mesh
        if not self.star.gather(mesh, vertex):
            return NEEDS_ROOM
        self.checkpoint()
        self.vertex, self.base = vertex, NO_CELL
        self.link.size = self.open_count = self.filling_size = self.met_tie = 0
        self.facets.clear()
        for k in range(self.star.size):
            cell = int(self.star.cells[k])
            corner = mesh.corner_with(cell, vertex)
            facet = mesh.facet(cell, corner)
            self.open(facet, mesh.mirror_facet(cell, corner))
            for other in facet:
                if other != NO_VERTEX:
                    self.link.add(other)
            if mesh.is_finite(cell):
                self.base = cell
        return INCONSISTENT if self.base == NO_CELL else DONE

    def lowers_dimension(self, vertex_count: int) -> bool:
        """Whether all other vertices are on the link, and lie in one hyperplane."""
        others = vertex_count + self.mesh.auxiliary_count - 1
        on_link = self.link.size - self.link.has(INFINITE)
        return on_link == others and self.vertex_off_base() == NO_VERTEX

    def vertex_off_base(self) -> int:
        """A vertex of the link that is outside the hyperplane of the link's facet in ``base``."""
        mesh = self.mesh
        return self.vertex_off(mesh.corners(self.base), mesh.corner_with(self.base, self.vertex))

    def vertex_off(self, corners: Corners, corner: int) -> int:
        """A vertex of the link outside the hyperplane opposite ``corner``, or ``NO_VERTEX``."""
        for k in range(self.link.size):
            other = int(self.link.members[k])
            if other == INFINITE or position(corners, other) != NO_CORNER:
                continue
            if self.geometry.orient.sign(*self.mesh.replaced(corners, corner, other)) != 0:
                return other
        return NO_VERTEX

    def conflicts(self, corners: Corners, point: int) -> bool:
        """Whether a vertex lies in the circumball of a cell that is not yet in the mesh."""
        if point == INFINITE:
            return False
        if min(corners) == INFINITE:
            corner = position(corners, INFINITE)
            beyond = self.geometry.orient.sign(*self.mesh.replaced(corners, corner, point))
            if beyond != 0:
                return beyond > 0
            corners = self.solid_on(corners, corner)
        sign = self.geometry.inside.sign(*corners, point)
        self.met_tie |= sign == 0
        return sign > 0

    def solid_on(self, corners: Corners, corner: int) -> Corners:
        """A positively oriented finite cell on a hull facet.

        Any such cell will do, because all their circumballs agree within the facet's plane.
        """
        mesh, orient = self.mesh, self.geometry.orient
        solid = mesh.replaced(corners, corner, self.vertex)
        if orient.sign(*solid) == 0:
            apex = self.vertex_off(corners, corner)
            solid = solid if apex == NO_VERTEX else mesh.replaced(corners, corner, apex)
        return solid if orient.sign(*solid) > 0 else turned_over(solid)

    def interrupted(self, work: int) -> bool:
        """Count the work done, and check for Ctrl-C now and then."""
        self.work += work
        if self.work > self.geometry.patience:
            self.work = 0
            self.geometry.monitor.interrupted(0)
        return self.geometry.failed()

    def is_open(self, number: int) -> bool:
        return bool(self.behind[number] != _NOTHING)

    def find_open(self, facet: Corners) -> int:
        number = self.facets.find(facet)
        return number if number != ABSENT and self.is_open(number) else ABSENT

    def open(self, facet: Corners, behind: int) -> None:
        self.behind[self.facets.add(facet)] = behind
        self.open_count += 1

    def is_full(self) -> bool:
        return self.filling_size == len(self.placed)

    def add_cell(self, corners: Corners) -> None:
        size, number = self.mesh.CORNERS, self.filling_size
        at = 2 * size * number
        self.filling_size += 1
        for corner, vertex in enumerate(corners):
            self.filling[at + corner] = vertex
        for corner in range(size):
            facet = self.mesh.facet_in(self.filling, at, corner)
            match = self.find_open(facet)
            if match == ABSENT:
                self.filling[at + size + corner] = _NOTHING
                self.open(turned_over(facet), -1 - self.mesh.half_facet(number, corner))
            else:
                self.filling[at + size + corner] = self.behind[match]
                self.behind[match] = _NOTHING
                self.open_count -= 1

    def opened(self, corner: int) -> bool:
        """Whether the last cell added opened its facet opposite this corner."""
        size = self.mesh.CORNERS
        return bool(self.filling[2 * size * (self.filling_size - 1) + size + corner] == _NOTHING)

    def commit(self) -> int:
        """Replace the vertex's cells by the filling. Returns a former neighbour of the vertex."""
        mesh, size, neighbor = self.mesh, self.mesh.CORNERS, INFINITE
        for k in range(self.filling_size):
            cell = int(self.star.cells[k]) if k < self.star.size else self.new_cell()
            self.placed[k] = cell
            for corner in range(size):
                vertex = int(self.filling[2 * size * k + corner])
                behind = int(self.filling[2 * size * k + size + corner])
                mesh.set_vertex(cell, corner, vertex)
                neighbor = vertex if vertex > LAST_AUXILIARY else neighbor
                if behind < 0:
                    behind = mesh.half_facet(
                        int(self.placed[mesh.cell_of(-1 - behind)]), mesh.corner_of(-1 - behind)
                    )
                if behind != _NOTHING:
                    mesh.glue(cell, corner, behind)
        for k in range(self.filling_size, self.star.size):
            mesh.free(self.pool, int(self.star.cells[k]))
        mesh.incident_cell[self.vertex] = -neighbor
        return neighbor

    def save_star(self) -> None:
        """Save the vertex's cells before ``commit``, so that it can be rolled back."""
        for k in range(self.star.size):
            self.save(int(self.star.cells[k]))

    def check_filling(self) -> int:
        """``DONE`` if the filling would leave the mesh a manifold."""
        return DONE

    def fill(self) -> int:
        """Add cells until no facet is open. Returns a status."""
        raise NotImplementedError


_NO_PLACE = -1


class Hole2D(Hole):
    """Fills a hole in 2D by gift wrapping.

    Each open edge is joined to the vertex that gives a triangle with an empty circumcircle.
    """

    mesh: TriangleMesh
    successors: Int32s
    """For each vertex, by its number in ``link``, the next vertex around the hole."""
    chain: Int32s
    """The vertices of the link, in counter-clockwise order."""
    spans: Int32s
    """A stack of the parts still to be filled, each as its first and last index in ``chain``."""

    def __init__(self, mesh: Mesh, geometry: Geometry, pool: CellPool, room: int) -> None:
        super().__init__(mesh, geometry, pool, room)
        self.successors, self.chain, self.spans = np.zeros((3, 2 * room + 2), np.int32)

    def fill(self) -> int:
        if not 3 <= self.link.size == self.star.size:
            return INCONSISTENT
        self.trace_chain()
        spans = self.spans
        spans[0], spans[1], top = 0, self.link.size - 1, 2
        while top:
            top -= 2
            first, last = int(spans[top]), int(spans[top + 1])
            apex = self.apex(first, last)
            if apex == _NO_PLACE:
                return INCONSISTENT
            self.add_cell((int(self.chain[last]), int(self.chain[first]), int(self.chain[apex])))
            for start, stop in (first, apex), (apex, last):
                spans[top], spans[top + 1] = start, stop
                top += 2 * (stop - start > 1)
            if self.interrupted(last - first):
                return FAILED
        return DONE

    def trace_chain(self) -> None:
        """Fill in ``chain``. Its ends share the edge in ``base``, so the first edge is finite."""
        for number in range(self.facets.size):
            start, end, _ = self.facets.get(number)
            self.successors[self.link.add(start)] = end
        vertex = self.mesh.facet(self.base, self.mesh.corner_with(self.base, self.vertex))[1]
        for k in range(self.link.size):
            self.chain[k] = vertex
            vertex = int(self.successors[self.link.add(vertex)])

    def apex(self, first: int, last: int) -> int:
        """The index in ``chain`` of the vertex that makes a Delaunay triangle with these two."""
        a, b, best = int(self.chain[last]), int(self.chain[first]), _NO_PLACE
        for k in range(first + 1, last):
            c = int(self.chain[k])
            if min(a, b, c) != INFINITE and self.geometry.orient.sign(a, b, c) <= 0:
                continue
            if best == _NO_PLACE or self.conflicts((a, b, int(self.chain[best])), c):
                best = k
        return best
