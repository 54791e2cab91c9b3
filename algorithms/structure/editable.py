"""The mesh inside ``TriangulationDataStructure``, with the working memory for its edits.

Its arrays grow as needed. Its methods check no arguments, and use the user's numbering. A vertex
has any id, which is mapped to a *slot* of the mesh. Cells count from zero, so a cell's number is
its row in the mesh minus one, and ``NO_CELL`` becomes -1.
"""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from ...kernel.compiler.table import grown
from ...kernel.runtime import signals
from ...kernel.runtime.callback import Callback, Failure
from ...kernel.runtime.record import Int32s, Int64s, Record
from ...numbertypes.errors import LimitError
from .containers import Star, gather_star
from .dimensions import mesh_class
from .manifold import Rows
from .mesh import INFINITE, NO_CELL, NO_CORNER, NO_FACET, CellPool, Mesh

DONE, ON_BOUNDARY, EDGE_EXISTS, NEEDS_CELLS, INTERRUPTED = range(5)

FIRST_ROW = NO_CELL + 1
_FIRST_SLOT = INFINITE + 1
_SMALL_STAR = 128


class EditableMesh(Record):
    mesh: Mesh
    pool: CellPool
    ids: Int64s
    """The user's id of the vertex in each slot."""
    star: Star
    small_star: Star
    made: Int32s
    """During a flip, the row of each new cell, indexed by the old cell's corner that it lacks."""
    behind: Int32s
    """During a flip, the mirror facets of the two old cells: a pair for each entry of ``made``."""
    more_cells: Callback
    """Lets compiled code ask Python to add cells to the pool."""

    def __init__(
        self, simplices: Rows, neighbors: Rows, cells: Rows, unused: Sequence[int]
    ) -> None:
        """Build the mesh. ``cells`` gives the cell number of each row of ``simplices``.

        ``neighbors`` holds row numbers of ``simplices``, or -1. ``unused`` lists the free cell
        numbers, of which the last is reused first.
        """
        size = simplices.shape[1]
        ids, slots = np.unique(simplices, return_inverse=True)
        mesh, pool = mesh_class(size - 1)(_FIRST_SLOT + len(ids), 0), CellPool()
        super().__init__(
            mesh=mesh,
            pool=pool,
            ids=np.append(-1, ids).astype(np.int64),
            made=np.zeros(size, np.int32),
            behind=np.zeros(2 * size, np.int32),
            more_cells=Callback(self._try_to_reserve, 1, Failure()),
        )
        self.reserve(len(cells) + len(unused))
        pool.fresh += len(cells) + len(unused)
        for cell in unused:
            mesh.free(pool, FIRST_ROW + cell)
        rows, slots = FIRST_ROW + cells, _FIRST_SLOT + slots.reshape(-1, size)
        mesh.rows[rows, :size], mesh.incident_cell[slots] = slots, rows[:, None]
        for corner, others in enumerate(neighbors.T):
            mirrors = (neighbors[others] == np.arange(len(rows))[:, None]).argmax(axis=1)
            facets = mesh.half_facet(rows[others], mirrors)
            mesh.rows[rows, size + corner] = np.where(others < 0, NO_FACET, facets)

    def cells(self) -> Rows:
        return np.flatnonzero(self.mesh.live) - FIRST_ROW

    def simplices(self, cells: Rows) -> Rows:
        return self.ids[self.mesh.rows[FIRST_ROW + cells, : self.mesh.CORNERS]]

    def neighbors(self, cells: Rows) -> Rows:
        """The neighbours of each cell, as indices into ``cells``, which must list all cells."""
        mesh, positions = self.mesh, np.full(self.mesh.used, -1)
        positions[FIRST_ROW + cells] = np.arange(len(cells))
        facets: Any = mesh.rows[FIRST_ROW + cells, mesh.CORNERS :]
        return np.asarray(positions[mesh.cell_of(facets)])

    def unused(self) -> list[int]:
        """The free cell numbers, in the order that ``__init__`` takes."""
        rows = [self.pool.freed]
        for _ in range(self.pool.freed_count):
            rows.append(self.mesh.mirror_facet(rows[-1], 0))
        return [row - FIRST_ROW for row in reversed(rows[:-1])]

    @cached_property
    def slots(self) -> dict[int, int]:
        """The slot of each id. A vertex that has been removed keeps its slot."""
        return {vertex: slot for slot, vertex in enumerate(self.ids.tolist()) if slot != INFINITE}

    def cells_at(self, vertex: int) -> Rows:
        """The cells around a vertex, in ascending order. It is empty if no cell has this vertex."""
        slot = self.slots.get(vertex, INFINITE)
        if self.mesh.incident_cell[slot] == NO_CELL:
            return np.empty(0, np.int64)
        gather_star(self.star, self.mesh, slot)
        return np.sort(self.star.cells[: self.star.size]).astype(np.int64) - FIRST_ROW

    def reserve(self, count: int) -> None:
        """Make sure that the pool has at least this many cells.

        The stars grow before the pool does, so they are never too small if memory runs out.
        """
        mesh = self.mesh
        if count > self.pool.available() or not self.pool.limit:
            count = max(count, mesh.used // 4)
            with signals.deferred():
                mesh.reserve(mesh.used + count)
                self.star = Star(len(mesh.marks) + mesh.CORNERS, mesh)
                self.small_star = Star(_SMALL_STAR, mesh)
                mesh.supply(self.pool, count)

    def _try_to_reserve(self, count: int) -> int:
        try:
            self.reserve(count)
        except (LimitError, MemoryError):
            return NEEDS_CELLS
        return DONE

    def refill(self, cells: Rows, simplices: Rows) -> Rows:
        """Replace the cells by these oriented simplices, and return the new cells' numbers."""
        mesh, old = self.mesh, (FIRST_ROW + cells).tolist()
        self.reserve(len(simplices) - len(old))
        new = [[*map(self._slot_for, simplex)] for simplex in simplices.tolist()]
        waiting, going = {}, set(old)
        for row in old:
            for corner, facet in enumerate(_facets(mesh.corners(row))):
                if mesh.neighbor(row, corner) not in going:
                    waiting[facet] = mesh.mirror_facet(row, corner)
        with signals.deferred():
            mesh.incident_cell[mesh.rows[old, : mesh.CORNERS]] = NO_CELL
            for row in old[len(new) :]:
                mesh.free(self.pool, row)
            rows = old[: len(new)] + [mesh.take(self.pool) for _ in new[len(old) :]]
            for row, corners in zip(rows, new, strict=True):
                for corner, facet in enumerate(_facets(corners)):
                    mesh.set_vertex(row, corner, corners[corner])
                    mesh.glue(row, corner, waiting.get(facet, NO_FACET))
                    waiting[facet] = mesh.half_facet(row, corner)
        return np.array(rows, np.int64) - FIRST_ROW

    def _slot_for(self, vertex: int) -> int:
        if vertex not in self.slots:
            slot = _FIRST_SLOT + len(self.slots)
            if slot >= len(self.ids):
                self.mesh.incident_cell = grown(self.mesh.incident_cell, 2 * slot)
                self.ids = grown(self.ids, 2 * slot)
            self.ids[slot], self.slots[vertex] = vertex, slot
        return self.slots[vertex]

    # Everything below is also compiled.

    def dimension(self) -> int:
        return self.mesh.CORNERS - 1

    def cell_bound(self) -> int:
        """Every cell's number is below this."""
        return self.pool.fresh - FIRST_ROW

    def corner_count(self, cell: int) -> int:
        """The number of corners of a cell, or zero if no cell has this number."""
        is_cell = 0 <= cell < self.cell_bound() and self.mesh.is_live(FIRST_ROW + cell)
        return self.mesh.CORNERS if is_cell else 0

    def vertex(self, cell: int, corner: int) -> int:
        return int(self.ids[self.mesh.vertex(FIRST_ROW + cell, corner)])

    def neighbor(self, cell: int, corner: int) -> int:
        return self.mesh.neighbor(FIRST_ROW + cell, corner) - FIRST_ROW

    def mirror(self, cell: int, corner: int) -> int:
        is_boundary = self.mesh.mirror_facet(FIRST_ROW + cell, corner) == NO_FACET
        return NO_CORNER if is_boundary else self.mesh.mirror(FIRST_ROW + cell, corner)

    def reserve_for_flip(self) -> int:
        """Call Python to add enough cells for one flip, and return a status.

        Python may replace the record's arrays, so the compiled caller must not read them
        afterwards.
        """
        status = self.more_cells.call(self.mesh.CORNERS)
        is_interrupted, self.more_cells.failure.raised = self.more_cells.failed(), 0
        return INTERRUPTED if is_interrupted else status

    def flip(self, cell: int, corner: int) -> int:
        """The bistellar flip that joins the apexes on both sides of a facet. Returns a status."""
        mesh, row = self.mesh, FIRST_ROW + cell
        across = mesh.mirror_facet(row, corner)
        if across == NO_FACET:
            return ON_BOUNDARY
        if self.are_joined(mesh.vertex(row, corner), mesh.apex(across)):
            return EDGE_EXISTS
        if self.pool.available() < self.dimension() - 2:
            return NEEDS_CELLS
        self.plan_flip(row, corner, mesh.cell_of(across))
        self.commit_flip(row, corner, mesh.apex(across))
        if self.dimension() == 1:  # the two segments have become one
            mesh.free(self.pool, mesh.cell_of(across))
        return DONE

    def flipped(self, corner: int, number: int) -> int:
        """The cell number of new cell ``number``, after a flip at this corner."""
        return int(self.made[number + (number >= corner)]) - FIRST_ROW

    def are_joined(self, a: int, b: int) -> bool:
        """Whether an edge joins two vertices.

        It searches the cells around ``a``. If those are many, it searches around ``b`` instead, so
        that a single vertex of high degree does not make flips slow.
        """
        star, other = self.small_star, b
        if not star.gather(self.mesh, a):
            star, other = self.star, a
            star.gather(self.mesh, b)
        is_joined = False
        for k in range(star.size):
            is_joined |= self.mesh.corner_with(int(star.cells[k]), other) != NO_CORNER
        return is_joined

    def plan_flip(self, row: int, apex: int, other: int) -> None:
        """Fill in ``made`` and ``behind`` for a flip of the cells in ``row`` and ``other``."""
        mesh = self.mesh
        for corner in range(mesh.CORNERS):
            if corner != apex:
                number, vertex = corner - (corner > apex), mesh.vertex(row, corner)
                self.made[corner] = (row, other)[number] if number < 2 else mesh.take(self.pool)
                self.behind[2 * corner] = mesh.mirror_facet(row, corner)
                self.behind[2 * corner + 1] = mesh.mirror_facet(
                    other, mesh.corner_with(other, vertex)
                )
                mesh.incident_cell[vertex] = NO_CELL

    def commit_flip(self, row: int, apex: int, far_apex: int) -> None:
        """Write the new cells.

        Each is a copy of the cell in ``row``, with ``far_apex`` in place of one vertex of the
        facet.
        """
        mesh = self.mesh
        old = mesh.corners(row)
        for lacking in range(mesh.CORNERS):
            if lacking != apex:
                new = int(self.made[lacking])
                for corner in range(mesh.CORNERS):
                    mesh.set_vertex(new, corner, far_apex if corner == lacking else old[corner])
                    mesh.set_mirror_facet(
                        new, corner, mesh.half_facet(int(self.made[corner]), lacking)
                    )
                mesh.glue(new, lacking, int(self.behind[2 * lacking]))
                mesh.glue(new, apex, int(self.behind[2 * lacking + 1]))


@cache
def editable_class(dimension: int) -> type[EditableMesh]:
    members = {"__annotations__": {"mesh": mesh_class(dimension)}}
    return type(f"EditableMesh{dimension}D", (EditableMesh,), members)


def _facets(corners: Sequence[int]) -> list[frozenset[int]]:
    return [frozenset(corners) - {vertex} for vertex in corners]
