"""Digging and filling a cavity in space.

Whether a cell conflicts is a coin toss to the processor, so these loops count answers instead of
branching on them: each writes its item, then advances the end of the list by zero or one.
"""

import numpy as np

from ....kernel.runtime.record import Int32s
from ..mesh import NO_VERTEX, TetrahedronMesh, cell_of, corner_of, side_of
from ..scratch import TripleMap, VertexSet
from ..status import BLOCKED, DONE, INCONSISTENT, NEEDS_ROOM
from .inserter import Inserter

_SEEN, _IN_CAVITY = 1, 3

# What is noted of a rim facet: its vertices, their numbers on the rim, and the side outside.
_VERTICES, _NUMBERS, _OUTSIDE, _FACET_WORDS = 0, 3, 6, 8

# A rim with this few vertices finds its edges in a square table; a larger one hashes them.
_SMALL_RIM = 64


class SpatialInserter(Inserter):
    """The rim holds the sides inside the cavity, and at last the new cell on each."""

    mesh: TetrahedronMesh
    seen: Int32s
    seen_count: int
    verdicts: Int32s
    facets: Int32s
    small_edges: Int32s
    large_edges: TripleMap
    reached_facets: VertexSet

    def make_room(self, room: int) -> None:
        self.small_edges = np.zeros(_SMALL_RIM**2, np.int32)
        self.large_edges = TripleMap(3 * 4 * room)
        self.facets = np.zeros(_FACET_WORDS * 4 * room, np.int32)
        self.reached_facets = VertexSet(4 * room + 1, 4 * room)
        self.verdicts = np.zeros(room, np.int32)
        super().make_room(room)
        self.seen = np.zeros(room, np.int32)  # last, since its length is what is checked

    def dig(self, point: int) -> int:
        status = self.search(point)
        if status == DONE:
            self.collect_rim()
        for k in range(self.seen_count):
            self.mesh.marks[cell_of(int(self.seen[k]))] = 0
        if status != DONE:
            return status
        if self.trusts_kernel:
            self.number_cavity_vertices()
        else:
            self.number_rim_vertices()
        self.note_facets()
        return DONE if self.trusts_kernel or self.is_ball() else INCONSISTENT

    def search(self, point: int) -> int:
        """Breadth first, a layer at a time, asking about each cell once."""
        mesh, cavity, seen, verdicts = self.mesh, self.cavity, self.seen, self.verdicts
        cavity[0] = seen[0] = side_of(self.cell, 0)
        mesh.marks[self.cell] = _IN_CAVITY
        dug, size, asked, status = 0, 1, 1, DONE
        while dug < size and status == DONE:
            if asked + 4 * (size - dug) >= len(seen):
                status = NEEDS_ROOM
                break
            found = self.look_around(dug, size, asked)
            # No address here depends on an answer, so the tests overlap in the processor.
            for k in range(asked, found):
                verdicts[k] = self.geometry.conflicts(mesh, cell_of(int(seen[k])), point)
            dug = size
            for k in range(asked, found):
                side, conflicts = int(seen[k]), int(verdicts[k])
                trespasses = conflicts & (not self.owns(mesh.apex(side)))
                status = BLOCKED if trespasses else status
                mesh.marks[cell_of(side)] = _IN_CAVITY if conflicts else _SEEN
                cavity[size] = side
                size += conflicts
            asked = found
        self.cavity_size, self.seen_count = size, asked
        return status

    def look_around(self, start: int, stop: int, found: int) -> int:
        """Append the unseen neighbours of these cavity cells to ``seen``; return its new length."""
        mesh = self.mesh
        for k in range(start, stop):
            cell = cell_of(int(self.cavity[k]))
            for corner in range(4):
                side = mesh.twin(cell, corner)
                mark = int(mesh.marks[cell_of(side)])
                mesh.marks[cell_of(side)] = mark | _SEEN
                self.seen[found] = side
                found += mark == 0
        return found

    def collect_rim(self) -> None:
        size = 0
        for k in range(self.cavity_size):
            cell = cell_of(int(self.cavity[k]))
            for corner, is_on_rim in enumerate(self.sides_on_rim(cell)):
                self.rim[size] = side_of(cell, corner)
                size += is_on_rim
        self.rim_size = size

    def sides_on_rim(self, cell: int) -> tuple[bool, bool, bool, bool]:
        a, b = self.is_on_rim(cell, 0), self.is_on_rim(cell, 1)
        return a, b, self.is_on_rim(cell, 2), self.is_on_rim(cell, 3)

    def is_on_rim(self, cell: int, corner: int) -> bool:
        return bool(self.mesh.marks[cell_of(self.mesh.twin(cell, corner))] != _IN_CAVITY)

    def number_cavity_vertices(self) -> None:
        """They include the rim's, and each cell after the first brings at most one."""
        self.rim_vertices.size = 0
        for corner in range(1, 4):
            self.rim_vertices.add(self.mesh.vertex(self.cell, corner))
        for k in range(self.cavity_size):
            self.rim_vertices.add(self.mesh.apex(int(self.cavity[k])))

    def number_rim_vertices(self) -> None:
        self.rim_vertices.size = 0
        for k in range(self.rim_size):
            side = int(self.rim[k])
            for vertex in self.mesh.facet(cell_of(side), corner_of(side)):
                self.rim_vertices.add(vertex)

    def note_facets(self) -> None:
        """Copy the rim out of the cells that filling overwrites, and file its directed edges."""
        mesh, facets, numbers = self.mesh, self.facets, self.rim_vertices.positions
        for k in range(self.rim_size):
            side, at = int(self.rim[k]), _FACET_WORDS * k
            a, b, c = mesh.facet(cell_of(side), corner_of(side))
            row = a, b, c, int(numbers[a]), int(numbers[b]), int(numbers[c])
            facets[at + _OUTSIDE] = mesh.twin(cell_of(side), corner_of(side))
            for word, value in enumerate(row):
                facets[at + word] = value
        self.large_edges.clear()
        for k in range(self.rim_size):
            a, b, c = self.three(k, _NUMBERS)
            self.file_edge(b, c, side_of(k, 0))
            self.file_edge(c, a, side_of(k, 1))
            self.file_edge(a, b, side_of(k, 2))

    def is_ball(self) -> bool:
        """Whether the rim is one sphere, with no edge twice, and has every vertex."""
        is_sphere = self.rim_size == 2 * self.rim_vertices.size - 4
        for k in range(self.rim_size):
            a, b, c = self.three(k, _NUMBERS)
            is_sphere &= self.edge(b, c) == side_of(k, 0)
            is_sphere &= self.edge(c, a) == side_of(k, 1)
            is_sphere &= self.edge(a, b) == side_of(k, 2)
        return is_sphere and self.is_rim_connected() and not self.loses_vertices()

    def is_rim_connected(self) -> bool:
        reached, done = self.reached_facets, 0
        reached.size = 0
        reached.add(0)
        while done < reached.size:
            a, b, c = self.three(int(reached.members[done]), _NUMBERS)
            for side in self.edge(b, a), self.edge(c, b), self.edge(a, c):
                reached.add(cell_of(side))
            done += 1
        return done == self.rim_size

    def fill(self, point: int) -> None:
        mesh = self.mesh
        for k in range(self.rim_size):
            self.rim[k] = self.new_cell(k)
        for k in range(self.rim_size):
            cell, vertices = int(self.rim[k]), self.three(k, _VERTICES)
            a, b, c = self.three(k, _NUMBERS)
            twins = self.new_side_on(c, b), self.new_side_on(a, c), self.new_side_on(b, a)
            mesh.glue(cell, 3, int(self.facets[_FACET_WORDS * k + _OUTSIDE]))
            mesh.set_corners(cell, (*vertices, point))
            for corner, twin in enumerate(twins):
                mesh.set_twin(cell, corner, twin)
            for vertex in vertices:
                mesh.home[vertex] = cell
        mesh.home[point] = self.cell = int(self.rim[0])
        self.free_spare_cells()

    def three(self, facet: int, part: int) -> tuple[int, int, int]:
        at = _FACET_WORDS * facet + part
        return int(self.facets[at]), int(self.facets[at + 1]), int(self.facets[at + 2])

    def file_edge(self, a: int, b: int, value: int) -> None:
        if self.rim_vertices.size <= _SMALL_RIM:
            self.small_edges[a * _SMALL_RIM + b] = value
        else:
            self.large_edges.put(a, b, NO_VERTEX, value)

    def edge(self, a: int, b: int) -> int:
        if self.rim_vertices.size <= _SMALL_RIM:
            return int(self.small_edges[a * _SMALL_RIM + b])
        return self.large_edges.get(a, b, NO_VERTEX)

    def new_side_on(self, a: int, b: int) -> int:
        filed = self.edge(a, b)
        return side_of(int(self.rim[cell_of(filed)]), corner_of(filed))
