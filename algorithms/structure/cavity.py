"""Finding the cavity of the Bowyer-Watson algorithm: the cells that conflict with a new point.

A ``ConflictRegion`` defines the conflict. So one search, ``find_triangles``, serves Delaunay
insertion in 2D, polygonal metrics, natural neighbours and the visible faces of a hull in 3D.
``find_cells`` is the search for cells with any number of corners, and a ``Cone`` fills its cavity.
"""

import numpy as np

from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Bytes, Int32s, Record
from .containers import VertexSet
from .mesh import CellPool, Mesh
from .triangles import TriangleMesh, after, before, cell_of, half_edge

_UNSEEN, _IN_CONFLICT, _OUTSIDE = range(3)

CELLS_AT_ONCE = 32
"""``find_cells`` tests the neighbours of up to this many cells in one batch."""


class ConflictRegion(Record):
    """Defines which cells conflict with a point, and so belong to its cavity."""

    def conflicts(self, cell: int, point: int) -> bool:
        raise NotImplementedError

    def find_conflicts(self, cavity: "Cavity", mesh: Mesh, count: int, point: int) -> None:
        """Fill in ``cavity.verdicts`` for the cells of the first ``count`` pending half-facets."""
        for k in range(count):
            cavity.verdicts[k] = self.conflicts(mesh.cell_of(int(cavity.pending[k])), point)

    def may_enter(self, entry: int) -> bool:
        """Whether the search may enter a conflicting cell through its half-facet ``entry``."""
        return True


class Cavity(Record):
    """The result of a search for conflicting cells, and the working memory of that search."""

    entries: Int32s
    """The conflicting cells, each as the half-facet through which the search entered it."""
    size: int
    lacks_room: int
    """Whether the search stopped because its next batch of cells might not fit in ``entries``."""
    boundary: Int32s
    """The facets around the cavity, as half-facets of the cells outside it."""
    boundary_size: int
    vertices: VertexSet
    """The vertices of the boundary. ``is_disc`` and ``Cone.is_connected`` fill this in."""
    pending: Int32s
    """Half-facets of the cells that have not been tested yet."""
    verdicts: Int32s
    """Whether each pending cell is in conflict."""

    def __init__(self, mesh: Mesh, room: int) -> None:
        """Allow for ``room`` cells. Each cell after the first brings at most one new vertex."""
        super().__init__(
            entries=np.zeros(room + 1, np.int32),
            boundary=np.zeros((mesh.CORNERS - 1) * (room + 3), np.int32),
            vertices=VertexSet(room + mesh.CORNERS + 2, len(mesh.incident_cell)),
            pending=np.zeros(max(room + 4, mesh.CORNERS * CELLS_AT_ONCE + 1), np.int32),
            verdicts=np.zeros(mesh.CORNERS * CELLS_AT_ONCE, np.int32),
        )
        self.room = room

    def is_full(self) -> bool:
        return self.size == len(self.entries) or self.lacks_room != 0

    def cell(self, mesh: Mesh, number: int) -> int:
        return mesh.cell_of(int(self.entries[number]))

    def unmark(self, mesh: Mesh, marks: Bytes) -> None:
        for k in range(self.size):
            marks[self.cell(mesh, k)] = 0

    def new_cell(self, mesh: Mesh, pool: CellPool, number: int, reused: int) -> int:
        """The cell to use as new cell ``number``, when the cavity is filled.

        The first ``reused`` new cells are the cavity's own, which are still in the processor's
        cache. The others come from the pool.
        """
        return self.cell(mesh, number) if number < reused else mesh.take(pool)

    def free_cells(self, mesh: Mesh, pool: CellPool, first: int) -> None:
        for k in range(first, self.size):
            mesh.free(pool, self.cell(mesh, k))


@step
def find_cells(cavity: Cavity, mesh: Mesh, region: ConflictRegion, first: int, point: int) -> bool:
    """List and mark the cells of the cavity, starting from the conflicting cell ``first``.

    Returns False if the cavity runs out of room, or if ``region.may_enter`` refuses a cell.

    A cell outside may touch the cavity with several facets. So it is marked during the search too,
    and is tested only once. The processor cannot predict which cells conflict, so the lists grow
    without branches: an item is always written, and the length of its list increases by zero or
    one.
    """
    cavity.entries[0], mesh.marks[first] = mesh.half_facet(first, 0), _IN_CONFLICT
    cavity.size, cavity.boundary_size, cavity.lacks_room = 1, 0, 0
    searched, is_whole = 0, True
    while searched < cavity.size and is_whole:
        stop, settled = min(cavity.size, searched + CELLS_AT_ONCE), cavity.boundary_size
        count = _list_neighbors(cavity, mesh, searched, stop)
        if cavity.size + count >= len(cavity.entries):
            cavity.lacks_room, is_whole = 1, False
            break
        region.find_conflicts(cavity, mesh, count, point)
        searched, known = stop, cavity.size
        _add_conflicts(cavity, mesh, count, settled)
        for k in range(known, cavity.size):
            is_whole &= region.may_enter(int(cavity.entries[k]))
    for k in range(cavity.boundary_size):
        mesh.marks[mesh.cell_of(int(cavity.boundary[k]))] = _UNSEEN
    return is_whole


@step
def _list_neighbors(cavity: Cavity, mesh: Mesh, start: int, stop: int) -> int:
    """Add the neighbours of the cavity's cells ``start`` to ``stop`` to the boundary, for now.

    The neighbours that have not been seen before also go into ``pending``. Returns their number.
    """
    marks, count, boundary_size = mesh.marks, 0, cavity.boundary_size
    for k in range(start, stop):
        cell = cavity.cell(mesh, k)
        for corner in range(mesh.CORNERS):
            beyond = mesh.mirror_facet(cell, corner)
            mark = int(marks[mesh.cell_of(beyond)])
            mesh.prefetch(mesh.cell_of(beyond))
            cavity.pending[count] = cavity.boundary[boundary_size] = beyond
            count += mark == _UNSEEN
            boundary_size += mark != _IN_CONFLICT
            marks[mesh.cell_of(beyond)] = mark + _OUTSIDE * (mark == _UNSEEN)
    cavity.boundary_size = boundary_size
    return count


@step
def _add_conflicts(cavity: Cavity, mesh: Mesh, count: int, settled: int) -> None:
    """Add the pending cells that conflict to the cavity, and drop their facets from the boundary.

    The first ``settled`` facets of the boundary are already final.
    """
    marks, size = mesh.marks, cavity.size
    for k in range(count):
        entry, conflicts = int(cavity.pending[k]), int(cavity.verdicts[k])
        cavity.entries[size] = entry
        marks[mesh.cell_of(entry)] = _IN_CONFLICT if conflicts else _OUTSIDE
        size += conflicts
    for k in range(settled, cavity.boundary_size):
        cavity.boundary[settled] = outside = int(cavity.boundary[k])
        settled += int(marks[mesh.cell_of(outside)]) == _OUTSIDE
    cavity.size, cavity.boundary_size = size, settled


@step
def find_triangles(
    cavity: Cavity, mesh: TriangleMesh, marks: Bytes, region: ConflictRegion, first: int, point: int
) -> bool:
    """Like ``find_cells``, for a mesh of triangles.

    The search is depth-first, so that it lists the boundary in counter-clockwise order.
    """
    entries, pending = cavity.entries, cavity.pending
    entries[0], marks[first] = half_edge(first, 0), 1
    waiting, size, boundary_size, is_whole = push_neighbors(mesh, pending, first), 1, 0, True
    while waiting:
        waiting -= 1
        edge = int(pending[waiting])
        if marks[cell_of(edge)]:
            continue
        if not region.conflicts(cell_of(edge), point):
            cavity.boundary[boundary_size] = edge
            boundary_size += 1
            continue
        if size == len(entries) or not region.may_enter(edge):
            is_whole = False
            break
        entries[size], marks[cell_of(edge)] = edge, 1
        size += 1
        waiting = push_beyond(mesh, pending, waiting, edge)
    cavity.size, cavity.boundary_size = size, boundary_size
    return is_whole


@step
def push_neighbors(mesh: TriangleMesh, stack: Int32s, cell: int) -> int:
    """Start a stack with the twins of the cell's three half-edges. Returns the stack's height."""
    for corner in range(3):
        stack[corner] = mesh.mirror_facet(cell, 2 - corner)
    return 3


@step
def push_beyond(mesh: TriangleMesh, stack: Int32s, height: int, entry: int) -> int:
    """Push the twins of the other two half-edges of ``entry``'s cell. Returns the new height."""
    stack[height], stack[height + 1] = mesh.opposite(before(entry)), mesh.opposite(after(entry))
    return height + 2


@step
def is_disc(cavity: Cavity, mesh: TriangleMesh) -> bool:
    """Whether the boundary is one simple polygon, with no cell of the marked cavity outside it."""
    count, vertices = cavity.boundary_size, cavity.vertices
    if count < 3:
        return False
    vertices.size = 0
    reached, is_closed = mesh.tail(int(cavity.boundary[count - 1])), True
    for k in range(count):
        outside = int(cavity.boundary[k])
        is_closed &= (mesh.head(outside) == reached) & (mesh.marks[cell_of(outside)] == 0)
        vertices.add(reached)
        reached = mesh.tail(outside)
    return is_closed and vertices.size == count


@step
def buries_vertices(cavity: Cavity) -> bool:
    """Whether a cavity that is a disc has a vertex in its interior, by Euler's formula."""
    return cavity.boundary_size != cavity.size + 2


@step
def fill_triangles(
    cavity: Cavity, mesh: TriangleMesh, pool: CellPool, point: int, reused: int
) -> int:
    """Join the point, as corner 2, to each edge of the boundary. Returns the last new cell.

    Up to ``reused`` cells of the cavity are used again. The caller must free the others.
    """
    first = previous = cavity.new_cell(mesh, pool, 0, reused)
    for k in range(cavity.boundary_size):
        cell = cavity.new_cell(mesh, pool, k, reused) if k else first
        outside = int(cavity.boundary[k])
        start = mesh.head(outside)
        mesh.set_corners(cell, (start, mesh.tail(outside), point))
        mesh.incident_cell[start] = cell
        mesh.glue(cell, 2, outside)
        mesh.glue(cell, 1, half_edge(previous, 0))
        previous = cell
    mesh.glue(first, 1, half_edge(previous, 0))
    mesh.incident_cell[point] = previous
    return previous


@step
def cone_triangle(cavity: Cavity, mesh: TriangleMesh, number: int) -> int:
    """After ``fill_triangles``, the new cell on edge ``number`` of the boundary."""
    return cell_of(mesh.opposite(int(cavity.boundary[number])))
