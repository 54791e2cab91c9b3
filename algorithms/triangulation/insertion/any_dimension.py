"""Finding and filling a cavity in dimensions other than 2 and 3."""

from functools import cache

from ....kernel.compiler.vector_filter import TAG_BITS, VectorFilter
from ...structure.cavity import CELLS_AT_ONCE, Cavity, find_cells
from ...structure.cone import Cone
from ...structure.dimensions import mesh_class, narrowed
from ...structure.mesh import INFINITE, NO_VERTEX, Mesh
from ..geometry import LAST_AUXILIARY
from ..status import DONE, INCONSISTENT, NEEDS_ROOM
from .in_3d import Inserter3D
from .inserter import Inserter, Inserter2D

_FACETS_PER_CELL = 3  # on the boundary of a typical cavity


class ConeInserter(Inserter):
    """The inserter for any dimension.

    It also marks cells outside the cavity, so it cannot share a mesh with other threads.
    """

    cone: Cone
    questions: VectorFilter
    entered: int
    """The cells entered since the last check for Ctrl-C. One cavity may have millions."""

    def make_room(self, room: int) -> None:
        corners = self.mesh.CORNERS
        self.cone = Cone(self.mesh, _FACETS_PER_CELL * room)
        self.questions = VectorFilter(self.geometry.inside, 2 * corners, corners * CELLS_AT_ONCE)
        super().make_room(room)

    def find_cavity(self, point: int) -> int:
        mesh, cavity = self.mesh, self.cavity
        if not (find_cells(cavity, mesh, self, self.cell, point) and self.cone.fits(cavity)):
            return NEEDS_ROOM
        return DONE if self.cone.pair_ridges(cavity, mesh) else INCONSISTENT

    def find_conflicts(self, cavity: Cavity, mesh: Mesh, count: int, point: int) -> None:
        questions = self.questions
        for k in range(count):
            questions.keys[k] = mesh.cell_of(int(cavity.pending[k])) << TAG_BITS
        questions.ask(mesh.cells, count, point)
        for k in range(count):
            cavity.verdicts[k] = questions.is_positive[k]
        for doubt in range(questions.doubt_count):
            k = int(questions.doubts[doubt])
            cavity.verdicts[k] = self.conflicts(mesh.cell_of(int(cavity.pending[k])), point)

    def conflicts(self, cell: int, point: int) -> bool:
        """Whether the point conflicts with a cell.

        With flat input, a hull facet that lacks an auxiliary vertex has every point in its
        hyperplane. So the finite cell behind such a facet decides. That avoids evaluating a tie,
        which is slow.
        """
        mesh, auxiliaries = self.mesh, 0
        for corner in range(mesh.CORNERS if mesh.auxiliary_count else 0):
            auxiliaries += INFINITE < mesh.vertex(cell, corner) <= LAST_AUXILIARY
        deciding = mesh.finite_beside(cell) if auxiliaries < mesh.auxiliary_count else cell
        return self.geometry.conflicts(mesh, deciding, point)

    def may_enter(self, entry: int) -> bool:
        self.entered += 1
        if self.entered < self.geometry.patience:
            return True
        self.entered = 0
        return not self.geometry.monitor.interrupted(0)

    def is_ball(self) -> bool:
        """Check only that the boundary is connected, and that no vertex is lost.

        That does not prove that the cavity is a ball, but it keeps the mesh safe to edit.
        """
        return (
            self.cone.is_connected(self.cavity, self.mesh, NO_VERTEX) and not self.loses_vertices()
        )

    def fill(self, point: int) -> int:
        return self.cone.fill(self.cavity, self.mesh, self.pool, point, self.cavity.size)


@cache
def inserter_class(dimension: int) -> type[Inserter]:
    if dimension in (2, 3):
        return Inserter2D if dimension == 2 else Inserter3D
    return narrowed(ConeInserter, dimension, mesh=mesh_class(dimension))
