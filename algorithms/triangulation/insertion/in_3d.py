"""Finding and filling a Bowyer–Watson cavity in 3D.

The processor cannot predict whether a cell is in conflict, so these loops avoid branching on it.
Each loop always writes its item, and then advances the end of the list by zero or one.
"""

from typing import TypeAlias

import numpy as np

from ....kernel.compiler.vector_filter import VectorFilter
from ....kernel.runtime.record import Int32s
from ...structure.containers import TripleMap, VertexSet
from ...structure.dimensions import TetrahedronMesh
from ...structure.mesh import NO_VERTEX
from ..status import BLOCKED, DONE, NEEDS_ROOM
from .inserter import Inserter

Facet: TypeAlias = tuple[int, int, int]

# A boundary with at most this many vertices keeps its edges in a square table. A larger boundary
# uses a hash table.
_SMALL_BOUNDARY = 128


class Inserter3D(Inserter):
    mesh: TetrahedronMesh
    layer: VectorFilter
    """The in-sphere tests of the next layer. Its keys are the half-facets into those cells."""
    small_edges: Int32s
    large_edges: TripleMap
    reached_facets: VertexSet

    def make_room(self, room: int) -> None:
        self.layer = VectorFilter(self.geometry.inside, 2 * self.mesh.CORNERS, 3 * room + 4)
        self.small_edges = np.zeros(min(_SMALL_BOUNDARY, room + 4) ** 2, np.int32)
        self.large_edges = TripleMap(3 * 4 * room)
        self.reached_facets = VertexSet(4 * room + 1, 4 * room)
        super().make_room(room)

    def find_cavity(self, point: int) -> int:
        """Search breadth first, so that the kernel tests a whole layer of cells at once."""
        mesh, layer = self.mesh, self.layer
        entries, boundary = self.cavity.entries, self.cavity.boundary
        entries[0], mesh.marks[self.cell] = mesh.half_facet(self.cell, 0), 1
        layer.keys[0] = mesh.mirror_facet(self.cell, 0)
        searched, size, boundary_size, waiting, status = 0, 1, 0, 1, DONE
        while searched < size:
            is_owned = True
            for k in range(searched, size):
                is_owned &= self.may_enter(int(entries[k]))
                waiting = self.look_beyond(int(entries[k]), waiting)
            if not is_owned or size + waiting >= len(entries):
                status = NEEDS_ROOM if is_owned else BLOCKED
                break
            self.ask_about_layer(waiting, point)
            searched = size
            for k in range(waiting):
                beyond, conflicts = int(layer.keys[k]), int(layer.is_positive[k])
                is_known = int(mesh.marks[mesh.cell_of(beyond)])
                mesh.marks[mesh.cell_of(beyond)] = is_known | conflicts
                entries[size] = boundary[boundary_size] = beyond
                size += conflicts & ~is_known
                boundary_size += 1 - conflicts
            waiting = 0
        self.cavity.size, self.cavity.boundary_size = size, boundary_size
        return status

    def look_beyond(self, entry: int, waiting: int) -> int:
        """Add the cell's other neighbours to the layer, except those already in the cavity.

        ``waiting`` is the length of the layer. Returns its new length.
        """
        mesh = self.mesh
        for beyond in mesh.onward(entry):
            mesh.prefetch(mesh.cell_of(beyond))
            self.layer.keys[waiting] = beyond
            waiting += 1 - int(mesh.marks[mesh.cell_of(beyond)])
        return waiting

    def ask_about_layer(self, count: int, point: int) -> None:
        mesh, layer = self.mesh, self.layer
        layer.ask(mesh.cells, count, point)
        for doubt in range(layer.doubt_count):
            k = int(layer.doubts[doubt])
            layer.is_positive[k] = self.conflicts(mesh.cell_of(int(layer.keys[k])), point)

    def is_ball(self) -> bool:
        vertices, is_sphere = self.cavity.vertices, True
        vertices.size = 0
        for k in range(self.cavity.boundary_size):
            is_sphere &= self.mesh.marks[self.mesh.cell_of(int(self.cavity.boundary[k]))] == 0
            for vertex in self.boundary_facet(k):
                vertices.add(vertex)
        if not is_sphere or self.cavity.boundary_size != 2 * vertices.size - 4:
            return False
        self.large_edges.clear()
        for k in range(self.cavity.boundary_size):
            self.record_edges(vertices.size, self.boundary_facet(k), k)
        return self.is_one_surface() and not self.loses_vertices()

    def is_one_surface(self) -> bool:
        """Whether the boundary's facets are connected, and no directed edge occurs twice."""
        reached, done, numbers = self.reached_facets, 0, self.cavity.vertices.size
        reached.size, is_paired = 0, True
        reached.add(0)
        while done < reached.size:
            k = int(reached.members[done])
            a, b, c = self.boundary_facet(k)
            own = self.mesh.half_facet(k, 1), self.mesh.half_facet(k, 0), self.mesh.half_facet(k, 2)
            is_paired &= self.across(numbers, (b, a, c)) == own
            for beyond in self.across(numbers, (a, b, c)):
                reached.add(self.mesh.cell_of(beyond))
            done += 1
        return is_paired and done == self.cavity.boundary_size

    def boundary_facet(self, k: int) -> Facet:
        """A facet of the cavity's boundary, oriented as seen from inside the cavity."""
        mesh, outside = self.mesh, int(self.cavity.boundary[k])
        b, a, c = mesh.facet(mesh.cell_of(outside), mesh.corner_of(outside))
        return a, b, c

    def fill(self, point: int) -> int:
        mesh, cavity, numbers = self.mesh, self.cavity, self.number_vertices()
        boundary = cavity.boundary
        for k in range(cavity.boundary_size):
            cell = cavity.new_cell(mesh, self.pool, k, cavity.size)
            a, b, c = facet = self.boundary_facet(k)
            self.record_edges(numbers, facet, cell)
            mesh.set_corners(cell, (a, b, c, point))
            mesh.glue(cell, 3, int(boundary[k]))
            mesh.incident_cell[a] = mesh.incident_cell[b] = mesh.incident_cell[c] = cell
            boundary[k] = cell  # the list now holds the new cells
        for k in range(cavity.boundary_size):
            cell = int(boundary[k])
            a, b, c, _ = mesh.corners(cell)
            for corner, mirror_facet in enumerate(self.across(numbers, (a, b, c))):
                mesh.set_mirror_facet(cell, corner, mirror_facet)
        mesh.incident_cell[point] = boundary[0]
        return int(boundary[0])

    def number_vertices(self) -> int:
        """Give the cavity's vertices small, distinct numbers, and return an upper bound on them.

        Each cell after the first adds at most one vertex, its apex, so no search is needed.
        """
        mesh, positions = self.mesh, self.cavity.vertices.positions
        for corner in range(1, 4):
            positions[mesh.vertex(self.cell, corner)] = corner - 1
        for k in range(self.cavity.size):
            positions[mesh.apex(int(self.cavity.entries[k]))] = 3 + k
        self.large_edges.clear()
        return 3 + self.cavity.size

    def record_edges(self, numbers: int, facet: Facet, cell: int) -> None:
        """Record, under each directed edge of a facet, the half-facet of ``cell`` on that edge."""
        a, b, c = self.numbered(facet)
        self.record_edge(numbers, b, c, self.mesh.half_facet(cell, 0))
        self.record_edge(numbers, c, a, self.mesh.half_facet(cell, 1))
        self.record_edge(numbers, a, b, self.mesh.half_facet(cell, 2))

    def across(self, numbers: int, facet: Facet) -> tuple[int, int, int]:
        """The half-facets that ``record_edges`` stored under the facet's reversed edges."""
        a, b, c = self.numbered(facet)
        return self.edge(numbers, c, b), self.edge(numbers, a, c), self.edge(numbers, b, a)

    def numbered(self, facet: Facet) -> Facet:
        positions, (a, b, c) = self.cavity.vertices.positions, facet
        return int(positions[a]), int(positions[b]), int(positions[c])

    def record_edge(self, numbers: int, a: int, b: int, facet: int) -> None:
        if numbers <= _SMALL_BOUNDARY:
            self.small_edges[a * numbers + b] = facet
        else:
            self.large_edges.put(a, b, NO_VERTEX, facet)

    def edge(self, numbers: int, a: int, b: int) -> int:
        if numbers <= _SMALL_BOUNDARY:
            return int(self.small_edges[a * numbers + b])
        return self.large_edges.get(a, b, NO_VERTEX)
