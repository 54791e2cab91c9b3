"""Checking the cells that fill a hole, when the kernel may give wrong signs.

In 2D, any filling of a polygon is a disc, so no check is needed. From 3D on, wrong signs can give a
filling that matches every facet, but is still not a manifold. It may *pinch* a vertex, so that the
cells around the vertex are no longer connected. Or it may repeat an edge that also exists outside
the hole. A pinched vertex would break later edits, and in 3D so would a repeated edge.
"""

from ...structure.containers import ABSENT, Star, TripleMap, VertexSet
from ...structure.mesh import INFINITE, NO_CORNER, NO_VERTEX, CellPool, Mesh
from ..geometry import Geometry
from ..status import DONE, INCONSISTENT, NEEDS_ROOM
from .hole import Hole

_LEAST_DEGREE = 4


class CheckedHole(Hole):
    trusts_kernel: int
    inspected: Star
    inspected_vertices: VertexSet
    inspected_edges: TripleMap

    def __init__(self, mesh: Mesh, geometry: Geometry, pool: CellPool, room: int) -> None:
        super().__init__(mesh, geometry, pool, room)
        self.trusts_kernel = geometry.is_infallible()
        self.inspected, self.inspected_edges = Star(room, mesh), TripleMap(3 * room)
        self.inspected_vertices = VertexSet(3 * room + 1, len(mesh.incident_cell))

    def check_filling(self) -> int:
        """Put the filling into the mesh, check each vertex of the link, and roll it back."""
        if self.trusts_kernel:
            return DONE
        if not self.uses_only_link():
            return INCONSISTENT
        self.save_star()
        self.commit()
        self.mark_filling(1)
        status = DONE
        for k in range(self.link.size):
            vertex = int(self.link.members[k])
            if status == DONE and vertex != INFINITE:
                status = self.inspect_vertex(vertex)
        self.mark_filling(0)
        self.roll_back()
        return status

    def uses_only_link(self) -> bool:
        """Whether the filling has only the link's vertices. ``Retriangulation`` may add one."""
        size = self.mesh.CORNERS
        for k in range(self.filling_size):
            for corner in range(size):
                if not self.link.has(int(self.filling[2 * size * k + corner])):
                    return False
        return True

    def mark_filling(self, mark: int) -> None:
        for k in range(self.filling_size):
            self.mesh.marks[self.placed[k]] = mark

    def inspect_vertex(self, vertex: int) -> int:
        if not self.inspected.gather(self.mesh, vertex):
            return NEEDS_ROOM
        return (
            DONE
            if self.is_in_one_piece(vertex) and self.has_spherical_link(vertex)
            else INCONSISTENT
        )

    def is_in_one_piece(self, vertex: int) -> bool:
        """Whether the star that was gathered around the vertex includes all its new cells.

        The old cells at the vertex are then connected too, through the new cells.
        """
        missing = 0
        for k in range(self.filling_size):
            missing += self.mesh.corner_with(int(self.placed[k]), vertex) != NO_CORNER
        for k in range(self.inspected.size):
            missing -= int(self.mesh.marks[self.inspected.cells[k]])
        return missing == 0

    def has_spherical_link(self, vertex: int) -> bool:
        """In 3D, whether the vertex's link has Euler characteristic 2, and no repeated edge."""
        star, vertices, edges = self.inspected, self.inspected_vertices, self.inspected_edges
        vertices.size = 0
        edges.clear()
        for k in range(star.size):
            cell = int(star.cells[k])
            a, b, c = self.mesh.facet(cell, self.mesh.corner_with(cell, vertex))
            for _ in range(3):
                if edges.get(a, b, NO_VERTEX) != ABSENT:
                    return False
                edges.put(a, b, NO_VERTEX, k)
                vertices.add(a)
                a, b, c = b, c, a
        return vertices.size >= _LEAST_DEGREE and star.size == 2 * vertices.size - 4
