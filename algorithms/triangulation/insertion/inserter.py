"""The Bowyer–Watson insertion of one point: locate it, find its cavity, and fill the cavity.

Threads share a mesh without locks by keeping to *zones*, which are ranges of slots. A thread
deletes only cells whose finite vertices all lie in its zone. Each neighbour of such a cell also has
a vertex in that zone, so no other thread can delete it. So no two threads ever write the same word,
and the result does not depend on their timing.
"""

from ...structure.cavity import (
    Cavity,
    ConflictRegion,
    buries_vertices,
    fill_triangles,
    find_triangles,
    is_disc,
)
from ...structure.mesh import INFINITE, NO_CELL, CellPool, Mesh
from ...structure.triangles import TriangleMesh
from ..geometry import LAST_AUXILIARY, Geometry
from ..status import BLOCKED, DONE, FAILED, HIDDEN, INCONSISTENT, NEEDS_CELLS, NEEDS_ROOM, REPEATED
from ..walk import LOST, STOPPED, Walk

EVERY_SLOT = 2**31


class ZoneWalk(Walk):
    """A walk that stays among the cells of one zone."""

    start: int
    stop: int

    def is_barred(self, mesh: Mesh, entry: int) -> bool:
        return not self.owns(mesh.apex(entry))

    def owns(self, vertex: int) -> bool:
        return (vertex == INFINITE) | ((self.start <= vertex) & (vertex < self.stop))

    def owns_cell(self, mesh: Mesh, cell: int) -> bool:
        owned = True
        for corner in range(mesh.CORNERS):
            owned &= self.owns(mesh.vertex(cell, corner))
        return owned


class Inserter(ConflictRegion):
    """The steps that all dimensions share. Subclasses find, check and fill the cavity."""

    mesh: Mesh
    geometry: Geometry
    pool: CellPool
    zone: ZoneWalk
    cavity: Cavity
    may_repeat: int
    """Whether a point might coincide with a vertex, as far as the kernel can tell."""
    trusts_kernel: int
    """Whether the kernel is proven exact, so that cavities need not be checked."""

    cell: int
    """The cell where the walk ended. After an insertion, it is one of the new cells."""
    steps: int
    """The length of the last walk."""
    repeated: int
    """After ``REPEATED``, the vertex that coincides with the point."""

    def __init__(self, mesh: Mesh, geometry: Geometry, pool: CellPool, room: int) -> None:
        zone = ZoneWalk(orient=geometry.orient, stop=EVERY_SLOT)
        super().__init__(mesh=mesh, geometry=geometry, pool=pool, zone=zone)
        self.make_room(room)

    def make_room(self, room: int) -> None:
        """Allow for ``room`` cells in a cavity."""
        self.cavity = Cavity(self.mesh, room)

    def insert(self, point: int, start: int) -> int:
        """Insert a point, walking from the finite cell ``start``. Returns a status."""
        status = self.plan(point, start)
        if self.geometry.failed():
            return FAILED
        if status == DONE:
            self.commit(point)
        return status

    def commit(self, point: int) -> None:
        if self.geometry.weighted:
            self.hide_buried_vertices()
        self.cell = self.fill(point)
        self.cavity.free_cells(self.mesh, self.pool, self.cavity.boundary_size)

    def work(self) -> int:
        """A measure of the last insertion's work: the steps of its walk, plus its new cells."""
        return self.steps + self.cavity.boundary_size

    def plan(self, point: int, start: int) -> int:
        """Do every step that can fail, before anything is changed."""
        mesh, cavity = self.mesh, self.cavity
        outcome, reached, self.steps = self.zone.locate(mesh, start, point)
        if outcome in (STOPPED, LOST):
            return BLOCKED if outcome == STOPPED else INCONSISTENT
        self.cell = mesh.cell_of(reached)
        if self.may_repeat and self.meets_vertex_of_cell(point):
            return REPEATED
        if self.geometry.weighted and not self.conflicts(self.cell, point):
            return HIDDEN
        status = self.find_cavity(point)
        if status == DONE and not self.trusts_kernel and not self.is_ball():
            status = INCONSISTENT
        cavity.unmark(mesh, mesh.marks)
        if status != DONE:
            return status
        # If the perturbation moves points, the cell that contains a duplicate need not have the
        # original as a corner.
        if self.may_repeat and self.meets_vertex_of_boundary(point):
            return REPEATED
        return NEEDS_CELLS if cavity.boundary_size - cavity.size > self.pool.available() else DONE

    def conflicts(self, cell: int, point: int) -> bool:
        return self.geometry.conflicts(self.mesh, cell, point)

    def may_enter(self, entry: int) -> bool:
        return not self.zone.is_barred(self.mesh, entry)

    def meets_vertex_of_cell(self, point: int) -> bool:
        self.repeated = self.geometry.vertex_at(self.mesh, self.cell, point)
        return self.repeated != INFINITE

    def meets_vertex_of_boundary(self, point: int) -> bool:
        for k in range(self.cavity.vertices.size):
            self.repeated = vertex = int(self.cavity.vertices.members[k])
            if vertex > LAST_AUXILIARY and self.geometry.compare.sign(vertex, point) == 0:
                return True
        return False

    def loses_vertices(self) -> bool:
        """Whether a vertex is wrongly inside the cavity. Only weights may hide a vertex."""
        buried = 0
        for k in range(self.cavity.size):
            buried += self.is_lost(self.mesh.apex(int(self.cavity.entries[k])))
        for corner in range(1, self.mesh.CORNERS):
            buried += self.is_lost(self.mesh.vertex(self.cell, corner))
        return buried > 0

    def is_lost(self, vertex: int) -> bool:
        may_hide = (self.geometry.weighted != 0) & (vertex > LAST_AUXILIARY)
        return not (self.cavity.vertices.has(vertex) | may_hide)

    def hide_buried_vertices(self) -> None:
        """Mark every vertex of the cavity as hidden. ``fill`` restores those on its boundary."""
        mesh = self.mesh
        for k in range(self.cavity.size):
            for vertex in mesh.corners(self.cavity.cell(mesh, k)):
                mesh.incident_cell[vertex] = NO_CELL

    def find_cavity(self, point: int) -> int:
        """List the cavity and its boundary from ``cell``, and mark its cells. Returns a status."""
        raise NotImplementedError

    def is_ball(self) -> bool:
        """Whether the cavity is a topological ball. This also fills in ``cavity.vertices``."""
        raise NotImplementedError

    def fill(self, point: int) -> int:
        """Join the point to each facet of the boundary, and return one of the new cells."""
        raise NotImplementedError


class Inserter2D(Inserter):
    """The inserter for 2D.

    A cavity has few cells, or is a long strip, so its cells are tested one at a time.
    """

    mesh: TriangleMesh

    def find_cavity(self, point: int) -> int:
        if find_triangles(self.cavity, self.mesh, self.mesh.marks, self, self.cell, point):
            return DONE
        return NEEDS_ROOM if self.cavity.is_full() else BLOCKED

    def is_ball(self) -> bool:
        if not is_disc(self.cavity, self.mesh):
            return False
        return not (buries_vertices(self.cavity) and self.loses_vertices())

    def fill(self, point: int) -> int:
        return fill_triangles(self.cavity, self.mesh, self.pool, point, self.cavity.size)
