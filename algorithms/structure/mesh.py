"""A mesh of simplices, called *cells*, that are glued along their facets.

Vertices and cells are numbers, and a cell keeps its number until it is freed. A *half-facet* is a
facet as seen from one cell. It is a single number that packs the cell and the corner opposite the
facet. Each cell is a row of ``cells``. The row holds the cell's vertices, positively oriented, and
then the *mirror facet* for each corner. That is the same facet as seen from the neighbour, or
``NO_FACET`` on a boundary.

A Delaunay triangulation has no boundary, because each hull facet is joined to the vertex
``INFINITE``. Other meshes may use that number for an ordinary vertex.
"""

from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import prefetch, step
from ...kernel.runtime.record import Bytes, Int32s, Record
from ...numbertypes.errors import LimitError
from ..resources.memory import allocating

INFINITE = 0
NO_CELL = NO_FACET = 0  # row 0 is never a cell, so that zeroed memory is an empty mesh
NO_CORNER = -1
NO_VERTEX = -1

_CACHE_LINE = 64

Corners: TypeAlias = tuple[int, ...]


class CellPool(Record):
    """The unused cells of a mesh, from which new cells are allocated.

    The cells from ``fresh`` to ``limit`` have never been used. ``freed`` is the head of a linked
    list of the cells that were freed.
    """

    fresh: int
    limit: int
    freed: int
    freed_count: int

    def available(self) -> int:
        return self.limit - self.fresh + self.freed_count

    def copy_from(self, other: "CellPool") -> None:
        """Copy the state of another pool that has the same ``limit``."""
        self.fresh, self.freed, self.freed_count = other.fresh, other.freed, other.freed_count

    def reset(self) -> None:
        """Mark all cells as unused. The mesh must have no other pool."""
        self.fresh, self.freed_count = NO_CELL + 1, 0


class Mesh(Record):
    """The base class of meshes, which ``mesh_class`` subclasses for each dimension.

    Each dimension needs its own class, because ``CORNERS`` is a compile-time constant.
    """

    CORNERS: ClassVar[int]
    CORNER_BITS: ClassVar[int]
    """The number of low bits of a half-facet that hold its corner."""
    MAX_CELLS: ClassVar[int]

    cells: Int32s
    used: int
    """The number of rows that have been given to pools, counting row 0."""
    incident_cell: Int32s
    """For each vertex, one cell that has it, or ``NO_CELL``.

    For a vertex that was removed, the entry may be the negated number of a nearby vertex.
    """
    marks: Bytes
    """A flag for each cell, for use by searches. All flags are zero between operations."""
    auxiliary_count: int
    """The number of auxiliary vertices, which give flat input its full dimension.

    Every finite cell has all of them.
    """

    most_cells: int | None = None
    """An optional limit on the cells of this mesh, lower than ``MAX_CELLS``."""

    def __init_subclass__(cls) -> None:
        cls.CORNER_BITS = (cls.CORNERS - 1).bit_length()
        cls.MAX_CELLS = 2 ** (31 - cls.CORNER_BITS)
        super().__init_subclass__()

    def __init__(self, vertices: int, cells: int) -> None:
        super().__init__(used=1, incident_cell=np.zeros(vertices, np.int32))
        self.cells, self.marks = np.zeros(0, np.int32), np.zeros(0, np.int8)
        self.reserve(cells + 1)

    @property
    def rows(self) -> NDArray[np.int32]:
        return self.cells.reshape(-1, 2 * self.CORNERS)[: self.used]

    @property
    def live(self) -> NDArray[np.bool_]:
        """``is_live`` for every row."""
        return np.asarray(self.rows[:, 0] != self.rows[:, 1])

    def finite_cells(self) -> NDArray[np.int32]:
        """The vertices of the finite cells."""
        cells = self.rows[:, : self.CORNERS]
        return np.asarray(cells[cells.min(axis=1) != INFINITE])

    def reserve(self, capacity: int) -> None:
        if capacity <= len(self.marks):
            return
        if capacity > (most := min(self.MAX_CELLS, self.most_cells or self.MAX_CELLS)):
            raise LimitError(f"a triangulation may have {most:,} cells; use fewer points")
        capacity = min(most, max(capacity, len(self.marks) * 3 // 2))
        words = 2 * self.CORNERS * capacity
        with allocating(words * self.cells.itemsize, f"a triangulation of {capacity:,} cells"):
            self.replace(cells=_aligned(self.cells, words), marks=np.zeros(capacity, np.int8))

    def supply(self, pool: CellPool, count: int) -> None:
        """Give a pool ``count`` more fresh cells.

        If another pool has been supplied in the meantime, this pool loses its remaining fresh
        cells.
        """
        start = self.used
        self.reserve(stop := start + count)
        self.used = stop
        if pool.limit == start:
            pool.limit = stop
        else:
            pool.replace(fresh=start, limit=stop)

    # Everything below is also compiled.

    def half_facet(self, cell: int, corner: int) -> int:
        return cell << self.CORNER_BITS | corner

    def cell_of(self, half_facet: int) -> int:
        return half_facet >> self.CORNER_BITS

    def corner_of(self, half_facet: int) -> int:
        return half_facet & ((1 << self.CORNER_BITS) - 1)

    def vertex(self, cell: int, corner: int) -> int:
        return int(self.cells[2 * self.CORNERS * cell + corner])

    def mirror_facet(self, cell: int, corner: int) -> int:
        return int(self.cells[2 * self.CORNERS * cell + self.CORNERS + corner])

    def neighbor(self, cell: int, corner: int) -> int:
        """The cell opposite a corner, or ``NO_CELL`` at the boundary."""
        return self.cell_of(self.mirror_facet(cell, corner))

    def mirror(self, cell: int, corner: int) -> int:
        """The corner of ``neighbor(cell, corner)`` that is opposite this cell."""
        return self.corner_of(self.mirror_facet(cell, corner))

    def opposite(self, half_facet: int) -> int:
        """The same facet, seen from the other cell."""
        return self.mirror_facet(self.cell_of(half_facet), self.corner_of(half_facet))

    def apex(self, half_facet: int) -> int:
        """The vertex of a half-facet's cell that is not on the facet."""
        return self.vertex(self.cell_of(half_facet), self.corner_of(half_facet))

    def corner_with(self, cell: int, vertex: int) -> int:
        """The corner at which the cell has this vertex, or ``NO_CORNER``."""
        found = NO_CORNER
        for corner in range(self.CORNERS):
            found = corner if self.vertex(cell, corner) == vertex else found
        return found

    def is_live(self, cell: int) -> bool:
        """Whether a row holds a cell. An unused row starts with the infinite vertex twice."""
        return self.vertex(cell, 0) != self.vertex(cell, 1)

    def is_finite(self, cell: int) -> bool:
        return min(self.corners(cell)) != INFINITE

    def finite_beside(self, cell: int) -> int:
        """The cell itself if it is finite, or else its neighbour across its hull facet."""
        if self.is_finite(cell):
            return cell
        return self.neighbor(cell, self.corner_with(cell, INFINITE))

    def finite_cell_at(self, vertex: int) -> int:
        return self.finite_beside(int(self.incident_cell[vertex]))

    def prefetch(self, cell: int) -> None:
        prefetch(self.cells, 2 * self.CORNERS * cell)

    def set_vertex(self, cell: int, corner: int, vertex: int) -> None:
        self.cells[2 * self.CORNERS * cell + corner] = vertex
        self.incident_cell[vertex] = cell

    def set_corners(self, cell: int, corners: Corners) -> None:
        """Write a cell's vertices. The caller must update ``incident_cell``."""
        for corner, vertex in enumerate(corners):
            self.cells[2 * self.CORNERS * cell + corner] = vertex

    def set_mirror_facet(self, cell: int, corner: int, other: int) -> None:
        self.cells[2 * self.CORNERS * cell + self.CORNERS + corner] = other

    def glue(self, cell: int, corner: int, other: int) -> None:
        """Make a facet of the cell and the half-facet ``other`` each other's mirror facets."""
        self.set_mirror_facet(cell, corner, other)
        own = self.half_facet(cell, corner)
        self.set_mirror_facet(self.cell_of(other), self.corner_of(other), own)

    def take(self, pool: CellPool) -> int:
        """Allocate a cell from the pool, which must not be empty."""
        if pool.freed_count == 0:
            pool.fresh += 1
            return pool.fresh - 1
        cell = pool.freed
        pool.freed = self.mirror_facet(cell, 0)
        pool.freed_count -= 1
        return cell

    def free(self, pool: CellPool, cell: int) -> None:
        for corner in range(2):
            self.cells[2 * self.CORNERS * cell + corner] = INFINITE
        self.set_mirror_facet(cell, 0, pool.freed)
        pool.freed = cell
        pool.freed_count += 1

    def start(self, pool: CellPool, corners: Corners, apex: int) -> None:
        """Make the smallest closed mesh: one cell, with each of its facets joined to an apex."""
        first = pool.fresh
        pool.fresh += self.CORNERS + 1
        for i in range(self.CORNERS):
            # Outer cell i is a copy of the first cell, with the apex at corner i, and with corners
            # 0 and 1 swapped.
            outer = first + 1 + i
            for j in range(self.CORNERS):
                self.set_vertex(outer, swapped(j), apex if j == i else corners[j])
                beside = self.half_facet(first + 1 + j, swapped(i))
                self.set_mirror_facet(outer, swapped(j), beside)
            self.glue(first, i, self.half_facet(outer, swapped(i)))
        for i in range(self.CORNERS):
            self.set_vertex(first, i, corners[i])

    def facet(self, cell: int, corner: int) -> Corners:
        return self.facet_in(self.cells, 2 * self.CORNERS * cell, corner)

    def corners(self, cell: int) -> Corners:
        raise NotImplementedError

    def replaced(self, corners: Corners, corner: int, vertex: int) -> Corners:
        """A copy of ``corners`` with the vertex at this corner."""
        raise NotImplementedError

    def facet_in(self, vertices: Any, start: int, corner: int) -> Corners:
        """The facet opposite a corner, for the cell that starts at ``vertices[start]``.

        In 2D and 3D the result has three items. The facet's vertices, followed by the apex, have
        the orientation of the cell. In 2D the third item is ``NO_VERTEX``. In other dimensions the
        result is the whole cell, with ``NO_VERTEX`` in place of the apex. In both forms,
        ``turned_over`` gives the facet with the opposite orientation.
        """
        raise NotImplementedError


@step
def position(corners: Corners, vertex: int) -> int:
    """Like ``Mesh.corner_with``, for a tuple of vertices that need not be in a mesh."""
    found = NO_CORNER
    for corner, other in enumerate(corners):
        found = corner if other == vertex else found
    return found


@step
def turned_over(corners: Corners) -> Corners:
    """The same cell or facet, with the other orientation."""
    return (corners[1], corners[0], *corners[2:])


@step
def swapped(corner: int) -> int:
    """The number that a corner has after ``turned_over``."""
    return 1 - corner if corner < 2 else corner


def _aligned(cells: NDArray[np.int32], words: int) -> NDArray[np.int32]:
    """A longer copy that starts on a cache line, so that no tetrahedron's row spans two lines."""
    block = np.zeros(words + _CACHE_LINE // cells.itemsize, np.int32)
    longer = block[-block.ctypes.data % _CACHE_LINE // cells.itemsize :][:words]
    longer[: len(cells)] = cells
    return longer
