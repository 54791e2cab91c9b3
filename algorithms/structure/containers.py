"""Small containers for compiled code. Each has a fixed capacity, which callers must not exceed."""

import numpy as np

from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Bytes, Int32s, Int64s, Record
from .mesh import NO_CELL, Mesh

ABSENT = -1

# The first capacity of working memory, and the factor by which it grows when it runs out.
INITIAL_ROOM = 512
GROWTH = 4

_STAMP, _KEY, _VALUE, _ENTRY_WORDS = 0, 1, 4, 5
_HASH_A, _HASH_B, _HASH_C, _HASH_SHIFT = 0x3C6EF373, 0x2545F491, 0x1B873593, 13


class VertexSet(Record):
    """A sparse set of vertices, which numbers its members from zero.

    To empty it, set ``size`` to zero. ``positions`` needs no clearing, because ``has`` checks that
    the member at a vertex's position really is that vertex.
    """

    members: Int32s
    positions: Int32s
    size: int

    def __init__(self, room: int, vertices: int) -> None:
        super().__init__(members=np.zeros(room, np.int32), positions=np.zeros(vertices, np.int32))

    def has(self, vertex: int) -> bool:
        position = int(self.positions[vertex])
        return bool((position < self.size) & (self.members[position] == vertex))

    def add(self, vertex: int) -> int:
        """Add the vertex if it is new, and return its number."""
        size, known = self.size, self.has(vertex)
        position = int(self.positions[vertex]) if known else size
        self.members[position] = vertex
        self.positions[vertex] = position
        self.size = size + 1 - known
        return position


class TripleMap(Record):
    """A hash table from three vertices to a number, for up to ``room`` keys."""

    entries: Int64s
    mask: int
    stamp: int
    """An entry is in use only if it has this stamp, so ``clear`` takes constant time."""

    def __init__(self, room: int) -> None:
        size = 2 ** room.bit_length()
        super().__init__(entries=np.zeros(_ENTRY_WORDS * size, np.int64), mask=size - 1, stamp=1)

    def clear(self) -> None:
        self.stamp += 1

    def find(self, a: int, b: int, c: int) -> int:
        """The offset of this key's entry, or of the empty entry where it would go."""
        entries = self.entries
        probe = (a * _HASH_A + b * _HASH_B + c * _HASH_C) >> _HASH_SHIFT
        while True:
            at = _ENTRY_WORDS * (probe & self.mask)
            if entries[at + _STAMP] != self.stamp:
                return at
            if (entries[at + _KEY], entries[at + _KEY + 1], entries[at + _KEY + 2]) == (a, b, c):
                return at
            probe += 1

    def get(self, a: int, b: int, c: int) -> int:
        at = self.find(a, b, c)
        return int(self.entries[at + _VALUE]) if self.entries[at + _STAMP] == self.stamp else ABSENT

    def put(self, a: int, b: int, c: int, value: int) -> None:
        entries, at = self.entries, self.find(a, b, c)
        entries[at + _STAMP], entries[at + _VALUE] = self.stamp, value
        entries[at + _KEY], entries[at + _KEY + 1], entries[at + _KEY + 2] = a, b, c


class Star(Record):
    """The cells around one vertex.

    A star has its own marks, so several threads can read one mesh if each has its own star.
    """

    cells: Int32s
    size: int
    marks: Bytes

    def __init__(self, room: int, mesh: Mesh) -> None:
        super().__init__(cells=np.zeros(room, np.int32), marks=np.zeros(len(mesh.marks), np.int8))
        self.marks[NO_CELL] = 1  # so that a boundary is never crossed

    def gather(self, mesh: Mesh, vertex: int) -> bool:
        """List the cells around the vertex. Returns False if they might not fit in ``cells``."""
        cells, marks = self.cells, self.marks
        cells[0] = mesh.incident_cell[vertex]
        marks[cells[0]] = 1
        size, done = 1, 0
        while done < size and size + mesh.CORNERS <= len(cells):
            cell = int(cells[done])
            done += 1
            for corner in range(mesh.CORNERS):
                neighbor = mesh.neighbor(cell, corner)
                is_new = int((mesh.vertex(cell, corner) != vertex) & (marks[neighbor] == 0))
                cells[size] = neighbor
                marks[neighbor] |= is_new
                size += is_new
        for k in range(size):
            marks[cells[k]] = 0
        self.size = size
        return done == size


@compiled
def gather_star(star: Star, mesh: Mesh, vertex: int) -> bool:
    return star.gather(mesh, vertex)
