"""The triangulation data structure. It knows no geometry.

A mesh triangulates a sphere: every hull facet has a cell that joins it to a vertex at infinity.
Vertices are slots of a point table. Each cell is one row of ``cells``: its vertices, positively
oriented, then the *twin* of each of its sides. A *side* is a facet as seen from one cell, named by
that cell and the corner opposite; its twin is the same facet seen from the other cell.

Flat input is propped up to full dimension by up to three helper vertices, so one algorithm serves
every affine dimension. The finite cells are then the simplices of the flat, each joined to all
the props.
"""

from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import step
from ...kernel.runtime.prefetch import prefetch
from ...kernel.runtime.record import Bytes, Int32s, Record
from ...numbertypes.errors import LimitError
from ..memory import require_memory

INFINITE = 0
LAST_PROP = 3  # slots 1 to 3 are kept for props

NO_CELL = 0  # row 0 is never used, so that zeroed memory is an empty mesh
NO_CORNER = -1
NO_VERTEX = -1

_CORNER_BITS = 2
_CORNER_MASK: int = 2**_CORNER_BITS - 1
MAX_CELLS = 2 ** (31 - _CORNER_BITS)

_CACHE_LINE = 64

Corners: TypeAlias = tuple[int, ...]


@step
def side_of(cell: int, corner: int) -> int:
    return cell << _CORNER_BITS | corner


@step
def cell_of(side: int) -> int:
    return side >> _CORNER_BITS


@step
def corner_of(side: int) -> int:
    return side & _CORNER_MASK


@step
def canonical(a: int, b: int, c: int) -> tuple[int, int, int]:
    """One spelling of an oriented facet: a triangle starts from its least vertex."""
    if c == NO_VERTEX or (a < b and a < c):
        return a, b, c
    return (b, c, a) if b < c else (c, a, b)


class Pool(Record):
    """Unused cells: a range of fresh ones, and a list of freed ones threaded through them."""

    fresh: int
    limit: int
    freed: int
    freed_count: int

    def available(self) -> int:
        return self.limit - self.fresh + self.freed_count


class Mesh(Record):
    CORNERS: ClassVar[int]

    cells: Int32s
    used: int
    """Rows from here on have not been handed to any pool."""
    home: Int32s
    """By vertex, a cell that has it; ``NO_CELL``; or, once it is gone, minus a vertex nearby."""
    marks: Bytes
    """By cell, for searches. All zero between operations."""
    props: int

    most_cells: int | None = None
    """A limit below that of every mesh."""

    def __init__(self, vertices: int, cells: int) -> None:
        super().__init__(used=1, home=np.zeros(vertices, np.int32))
        self.cells, self.marks = np.zeros(0, np.int32), np.zeros(0, np.int8)
        self.reserve(cells + 1)

    @property
    def rows(self) -> NDArray[np.int32]:
        return self.cells.reshape(-1, 2 * self.CORNERS)[: self.used]

    def reserve(self, capacity: int) -> None:
        if capacity <= len(self.marks):
            return
        if capacity > (most := min(MAX_CELLS, self.most_cells or MAX_CELLS)):
            raise LimitError(f"a triangulation may have {most:,} cells; use fewer points")
        capacity = min(most, max(capacity, len(self.marks) * 3 // 2))
        words = 2 * self.CORNERS * capacity
        require_memory(words * self.cells.itemsize, f"a triangulation of {capacity:,} cells")
        self.replace(cells=_aligned(self.cells, words), marks=np.zeros(capacity, np.int8))

    def supply(self, pool: Pool, count: int) -> None:
        """Give a pool ``count`` more fresh cells. What is left of its old range may be lost."""
        self.reserve(self.used + count)
        start, self.used = self.used, self.used + count
        pool.replace(fresh=pool.fresh if pool.limit == start else start, limit=self.used)

    # Everything below is also compiled.

    def vertex(self, cell: int, corner: int) -> int:
        return int(self.cells[2 * self.CORNERS * cell + corner])

    def twin(self, cell: int, corner: int) -> int:
        return int(self.cells[2 * self.CORNERS * cell + self.CORNERS + corner])

    def prefetch(self, cell: int) -> None:
        prefetch(self.cells, 2 * self.CORNERS * cell)

    def apex(self, side: int) -> int:
        """The vertex opposite a side."""
        return self.vertex(cell_of(side), corner_of(side))

    def set_vertex(self, cell: int, corner: int, vertex: int) -> None:
        self.cells[2 * self.CORNERS * cell + corner] = vertex
        self.home[vertex] = cell

    def set_corners(self, cell: int, corners: Corners) -> None:
        """Write a cell's vertices, and leave their homes to the caller."""
        for corner, vertex in enumerate(corners):
            self.cells[2 * self.CORNERS * cell + corner] = vertex

    def set_twin(self, cell: int, corner: int, side: int) -> None:
        self.cells[2 * self.CORNERS * cell + self.CORNERS + corner] = side

    def glue(self, cell: int, corner: int, side: int) -> None:
        self.set_twin(cell, corner, side)
        self.set_twin(cell_of(side), corner_of(side), side_of(cell, corner))

    def is_live(self, cell: int) -> bool:
        """An unused row starts with the infinite vertex twice."""
        return self.vertex(cell, 0) != self.vertex(cell, 1)

    def is_finite(self, cell: int) -> bool:
        return min(self.corners(cell)) != INFINITE

    def corner_with(self, cell: int, vertex: int) -> int:
        found = NO_CORNER
        for corner in range(self.CORNERS):
            found = corner if self.vertex(cell, corner) == vertex else found
        return found

    def finite_beside(self, cell: int) -> int:
        """The cell itself if it is finite, or else the one behind its hull facet."""
        if self.is_finite(cell):
            return cell
        return cell_of(self.twin(cell, self.corner_with(cell, INFINITE)))

    def facet(self, cell: int, corner: int) -> tuple[int, int, int]:
        return self.facet_in(self.cells, 2 * self.CORNERS * cell, corner)

    def take(self, pool: Pool) -> int:
        if pool.freed_count == 0:
            pool.fresh += 1
            return pool.fresh - 1
        cell = pool.freed
        pool.freed = self.twin(cell, 0)
        pool.freed_count -= 1
        return cell

    def free(self, pool: Pool, cell: int) -> None:
        for corner in range(2):
            self.cells[2 * self.CORNERS * cell + corner] = INFINITE
        self.set_twin(cell, 0, pool.freed)
        pool.freed = cell
        pool.freed_count += 1

    def start(self, pool: Pool, corners: Corners) -> None:
        """Make the first cell, with an infinite cell on each of its sides."""
        first = pool.fresh
        pool.fresh += self.CORNERS + 1
        for i in range(self.CORNERS):
            # Cell i is the first with corner i at infinity, mirrored by a swap of corners 0 and 1.
            outer = first + 1 + i
            for j in range(self.CORNERS):
                self.set_vertex(outer, _mirrored(j), INFINITE if j == i else corners[j])
                self.set_twin(outer, _mirrored(j), side_of(first + 1 + j, _mirrored(i)))
            self.glue(first, i, side_of(outer, _mirrored(i)))
        for i in range(self.CORNERS):
            self.set_vertex(first, i, corners[i])

    def corners(self, cell: int) -> Corners:
        raise NotImplementedError

    def replaced(self, corners: Corners, corner: int, vertex: int) -> Corners:
        raise NotImplementedError

    def facet_in(self, vertices: Any, start: int, corner: int) -> tuple[int, int, int]:
        """The facet opposite a corner of the cell at ``start``; with the apex last, it is positive.

        Swapping its first two vertices gives the twin. An edge's third is ``NO_VERTEX``.
        """
        raise NotImplementedError


def _aligned(cells: NDArray[np.int32], words: int) -> NDArray[np.int32]:
    """A longer copy that starts on a cache line, so that no tetrahedron lies across two."""
    block = np.zeros(words + _CACHE_LINE // cells.itemsize, np.int32)
    longer = block[-block.ctypes.data % _CACHE_LINE // cells.itemsize :][:words]
    longer[: len(cells)] = cells
    return longer


@step
def _mirrored(corner: int) -> int:
    return 1 - corner if corner < 2 else corner


@step
def next_corner(corner: int) -> int:
    """Counter-clockwise in a triangle."""
    return 0 if corner == 2 else corner + 1


@step
def previous_corner(corner: int) -> int:
    return 2 if corner == 0 else corner - 1


class TriangleMesh(Mesh):
    CORNERS: ClassVar[int] = 3

    def corners(self, cell: int) -> Corners:
        return self.vertex(cell, 0), self.vertex(cell, 1), self.vertex(cell, 2)

    def replaced(self, corners: Corners, corner: int, vertex: int) -> Corners:
        return (
            vertex if corner == 0 else corners[0],
            vertex if corner == 1 else corners[1],
            vertex if corner == 2 else corners[2],
        )

    def facet_in(self, vertices: Any, start: int, corner: int) -> tuple[int, int, int]:
        a, b = vertices[start + next_corner(corner)], vertices[start + previous_corner(corner)]
        return int(a), int(b), NO_VERTEX


class TetrahedronMesh(Mesh):
    CORNERS: ClassVar[int] = 4

    def corners(self, cell: int) -> Corners:
        a, b = self.vertex(cell, 0), self.vertex(cell, 1)
        return a, b, self.vertex(cell, 2), self.vertex(cell, 3)

    def replaced(self, corners: Corners, corner: int, vertex: int) -> Corners:
        return (
            vertex if corner == 0 else corners[0],
            vertex if corner == 1 else corners[1],
            vertex if corner == 2 else corners[2],
            vertex if corner == 3 else corners[3],
        )

    def onward(self, side: int) -> tuple[int, int, int]:
        """The twins of the cell's other sides."""
        cell, corner = cell_of(side), corner_of(side)
        return self.twin(cell, corner ^ 1), self.twin(cell, corner ^ 2), self.twin(cell, corner ^ 3)

    def facet_in(self, vertices: Any, start: int, corner: int) -> tuple[int, int, int]:
        # (1, 3, 2) faces corner 0, and exclusive-or permutes the four corners evenly.
        a, b = vertices[start + (corner ^ 1)], vertices[start + (corner ^ 3)]
        return int(a), int(b), int(vertices[start + (corner ^ 2)])


MESHES = {2: TriangleMesh, 3: TetrahedronMesh}
