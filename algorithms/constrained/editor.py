"""The elementary steps of every edit of a constrained triangulation: flips and splits.

Each step evaluates predicates on the result of the step before. So an edit cannot make all its
decisions first, and runs as a transaction instead. The first step that fails sets ``status``, the
later steps do nothing, and the edit is undone.
"""

from typing import ClassVar

import numpy as np

from ...kernel.compiler.bound import BoundPredicate
from ...kernel.runtime.jit import compiled, prefetch, step
from ...kernel.runtime.record import Int32s
from ..structure.mesh import NO_CELL
from ..structure.transaction import Transaction
from ..structure.triangles import EDGE_STRIDE, TriangleMesh, after, cell_of, corner_of, half_edge
from ..triangulation.geometry import Geometry
from ..triangulation.state import FIRST_SLOT, Numbering, State
from ..triangulation.status import DONE, FAILED, INCONSISTENT, NEEDS_ROOM
from ..triangulation.walk import StochasticWalk
from .constraints import NO_LINE, Constraints
from .lists import EMPTY

EXTERIOR = 1
"""Refinement's label for cells outside the domain. Their shape does not matter, so their edges are
never flipped.
"""


@step
def label_of(cell: int) -> int:
    """The index in ``owners`` of a cell's label. The parts of a split cell inherit its label."""
    return half_edge(cell, 3)


class Editor(Transaction):
    """A transaction on the mesh and its constraints. Call ``begin`` before each edit."""

    ATTRIBUTE_WORDS: ClassVar[int] = EDGE_STRIDE

    mesh: TriangleMesh
    geometry: Geometry
    walk: StochasticWalk
    numbering: Numbering
    constraints: Constraints
    status: int
    slot_limit: int
    """New points may use only the slots before this one."""
    suspects: Int32s
    """A stack of half-edges that may not be Delaunay."""
    suspect_count: int

    nodes_at_start: int
    ids_at_start: int
    vertices_at_start: int
    anchor_at_start: int

    def __init__(self, state: State, constraints: Constraints, room: int) -> None:
        super().__init__(state.mesh, state.pool, room)
        self.geometry, self.walk = state.geometry, StochasticWalk(orient=state.geometry.orient)
        self.numbering, self.constraints = state.numbering, constraints
        self.suspects = np.zeros(4 * room, np.int32)

    def begin(self) -> None:
        numbering = self.numbering
        self.checkpoint()
        self.ids_at_start, self.vertices_at_start = numbering.ids, numbering.vertex_count
        self.nodes_at_start = self.constraints.lists.used
        self.anchor_at_start = numbering.hints.anchor
        self.status, self.suspect_count = DONE, 0

    def undo(self) -> None:
        numbering = self.numbering
        self.roll_back()
        for slot in range(FIRST_SLOT + self.ids_at_start, FIRST_SLOT + numbering.ids):
            self.mesh.incident_cell[slot] = NO_CELL
        numbering.ids, numbering.vertex_count = self.ids_at_start, self.vertices_at_start
        self.constraints.lists.used = self.nodes_at_start
        numbering.hints.anchor = self.anchor_at_start

    def save_attributes(self, cell: int, at: int) -> None:
        for k in range(EDGE_STRIDE):
            self.journal[at + k] = self.constraints.owners[half_edge(cell, k)]

    def restore_attributes(self, cell: int, at: int) -> None:
        for k in range(EDGE_STRIDE):
            self.constraints.owners[half_edge(cell, k)] = self.journal[at + k]
        for corner in range(3 if self.mesh.is_live(cell) else 0):
            self.inherit_owners(self.mesh.mirror_facet(cell, corner))

    def is_ok(self) -> bool:
        if self.geometry.failed():
            self.status = FAILED
        return self.status == DONE

    def require(self, condition: bool, otherwise: int) -> bool:
        """Set the status ``otherwise`` if the condition fails. Return whether to go on."""
        if self.status == DONE and not condition:
            self.status = otherwise
        return self.is_ok()

    def has_room(self, changed: int, new: int) -> bool:
        fits = self.can_save(changed + new) & (new <= self.pool.available())
        return self.require(fits, NEEDS_ROOM)

    def has_slot(self) -> bool:
        return self.require(FIRST_SLOT + self.numbering.ids < self.slot_limit, NEEDS_ROOM)

    def new_vertex(self) -> int:
        """Take the next slot and id for a vertex. The caller has checked ``has_slot``."""
        numbering, lines = self.numbering, self.constraints.crossing_lines
        slot = FIRST_SLOT + numbering.ids
        numbering.slots[numbering.ids], numbering.hints.table.indices[slot] = slot, numbering.ids
        lines[2 * slot] = lines[2 * slot + 1] = NO_LINE
        numbering.ids += 1
        numbering.vertex_count += 1
        return slot

    def prefetch(self, cell: int) -> None:
        """Start loading a cell. A large job spends most of its time waiting for memory."""
        self.mesh.prefetch(cell)
        prefetch(self.mesh.cells, 2 * self.mesh.CORNERS * (cell + 1) - 1)
        prefetch(self.constraints.owners, half_edge(cell, 0))

    def owners(self, edge: int) -> int:
        return int(self.constraints.owners[edge])

    def is_free(self, edge: int) -> bool:
        """Whether the edge is not constrained."""
        return self.owners(edge) == EMPTY

    def set_owners(self, edge: int, owners: int) -> None:
        self.constraints.owners[edge] = self.constraints.owners[self.mesh.opposite(edge)] = owners

    def inherit_owners(self, edge: int) -> None:
        self.constraints.owners[edge] = self.constraints.owners[self.mesh.opposite(edge)]

    def label(self, cell: int) -> int:
        return self.owners(label_of(cell))

    def set_label(self, cell: int, label: int) -> None:
        self.constraints.owners[label_of(cell)] = label

    def glue(self, edge: int, outside: int) -> None:
        """Glue a new half-edge to an old half-edge, and copy the owners from the old one."""
        self.mesh.glue(cell_of(edge), corner_of(edge), outside)
        self.constraints.owners[edge] = self.constraints.owners[outside]

    def glue_new(self, edge: int, other: int, owners: int) -> None:
        """Glue two new half-edges together, and give both these owners."""
        self.constraints.owners[other] = owners
        self.glue(edge, other)

    def flip(self, edge: int) -> bool:
        """Flip an edge. Both cells then have the edge's apex at corner 0, and the same label."""
        mesh, across = self.mesh, self.mesh.opposite(edge)
        is_quadrilateral = mesh.apex(edge) != mesh.apex(across)
        if not (self.require(is_quadrilateral, INCONSISTENT) and self.has_room(2, 0)):
            return False
        right, left = cell_of(edge), cell_of(across)
        self.save(right)
        self.save(left)
        mesh.flip(edge)
        for cell, corner in (right, 0), (right, 2), (left, 0), (left, 1):
            self.inherit_owners(half_edge(cell, corner))
        self.set_owners(half_edge(right, 1), EMPTY)
        self.set_label(right, self.label(left))
        return True

    def split(self, edge: int, point: int, is_on_edge: bool) -> None:
        """Insert a point in a half-edge's cell, or on that edge. Call ``legalize`` afterwards."""
        if not self.has_room(1, 2):
            return
        cell, beyond = cell_of(edge), cell_of(self.mesh.opposite(edge))
        halves = self.owners(edge) if is_on_edge else EMPTY
        self.save(cell)
        second, third = self.new_cell(), self.new_cell()
        self.mesh.split(edge, point, second, third)
        for new, owners in (cell, halves), (second, EMPTY), (third, halves):
            self.inherit_owners(half_edge(new, 0))
            self.set_owners(half_edge(new, 1), owners)
            self.set_label(new, self.label(cell))
        if is_on_edge and self.flip(half_edge(cell, 0)):  # this removes the flat cell
            self.suspect(half_edge(beyond, 0))
        for new in cell, second, third:
            self.suspect(half_edge(new, 0))

    def suspect(self, edge: int) -> None:
        if self.require(self.suspect_count < len(self.suspects), NEEDS_ROOM):
            self.suspects[self.suspect_count] = edge
            self.suspect_count += 1

    def suspect_if_finite(self, edge: int) -> None:
        mesh = self.mesh
        if mesh.is_finite(cell_of(edge)) and mesh.is_finite(cell_of(mesh.opposite(edge))):
            self.suspect(edge)

    def legalize(self, faces_new_vertex: bool) -> None:
        """Lawson's algorithm: flip suspect edges, then their neighbours, until all are Delaunay.

        If all the suspect edges are opposite one new vertex, the edges at that vertex need no test.
        """
        mesh, flips = self.mesh, 0
        while self.suspect_count:
            self.suspect_count -= 1
            edge = int(self.suspects[self.suspect_count])
            right, left = cell_of(edge), cell_of(mesh.opposite(edge))
            if not self.is_free(edge) or self.label(right) == EXTERIOR:
                continue
            if not self.geometry.conflicts(mesh, left, mesh.apex(edge)):
                continue
            flips += 1  # bounded, since a flipped edge never comes back
            if not (self.require(flips < self.numbering.ids**2, INCONSISTENT) and self.flip(edge)):
                return
            self.suspect(half_edge(right, 0))
            self.suspect(half_edge(left, 0))
            if not faces_new_vertex:
                self.suspect_if_finite(half_edge(right, 2))
                self.suspect_if_finite(half_edge(left, 1))


@compiled
def undo(editor: Editor) -> None:
    editor.undo()


@step
def edges_through(
    mesh: TriangleMesh, orient: BoundPredicate, cell: int, point: int
) -> tuple[int, int]:
    """For a point in a finite cell, the number of half-edges that contain it, and one of them.

    If two half-edges contain the point, it is the tail of the half-edge that is returned.
    """
    count, found = 0, half_edge(cell, 0)
    for corner in range(3):
        edge = half_edge(cell, corner)
        if orient.sign(mesh.tail(edge), mesh.head(edge), point) == 0:
            found = edge if count == 0 or edge == after(found) else found
            count += 1
    return count, found
