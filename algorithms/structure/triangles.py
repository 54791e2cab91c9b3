"""A mesh of triangles.

Its half-facets are *half-edges*. Each runs from its *tail* to its *head*, counter-clockwise around
its cell.
"""

from typing import Any, ClassVar

from ...kernel.runtime.jit import step
from .mesh import NO_FACET, NO_VERTEX, Corners, Mesh

NO_EDGE = NO_FACET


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

    def tail(self, edge: int) -> int:
        return self.vertex(cell_of(edge), next_corner(corner_of(edge)))

    def head(self, edge: int) -> int:
        return self.vertex(cell_of(edge), previous_corner(corner_of(edge)))

    def edge_from(self, vertex: int) -> int:
        """Some half-edge that leaves the vertex."""
        cell = int(self.incident_cell[vertex])
        return before(half_edge(cell, self.corner_with(cell, vertex)))

    def next_around(self, edge: int) -> int:
        """The next half-edge with the same tail, in counter-clockwise order."""
        return self.opposite(before(edge))

    def edge_between(self, start: int, end: int) -> int:
        """The half-edge from ``start`` to ``end``, or ``NO_EDGE``.

        ``start`` must not be on a boundary of the mesh.
        """
        first = edge = self.edge_from(start)
        while self.head(edge) != end:
            edge = self.next_around(edge)
            if edge == first:
                return NO_EDGE
        return edge

    def set_triangle(self, cell: int, a: int, b: int, c: int) -> None:
        self.set_vertex(cell, 0, a)
        self.set_vertex(cell, 1, b)
        self.set_vertex(cell, 2, c)

    def flip(self, edge: int) -> None:
        """Flip an inner edge. The old apex of ``edge`` becomes corner 0 of both new cells."""
        across = self.opposite(edge)
        p, u, v, q = self.apex(edge), self.tail(edge), self.head(edge), self.apex(across)
        pu, vp = self.opposite(before(edge)), self.opposite(after(edge))
        uq, qv = self.opposite(after(across)), self.opposite(before(across))
        right, left = cell_of(edge), cell_of(across)
        self.set_triangle(right, p, u, q)
        self.set_triangle(left, p, q, v)
        self.glue(right, 0, uq)
        self.glue(right, 2, pu)
        self.glue(left, 0, qv)
        self.glue(left, 1, vp)
        self.glue(right, 1, half_edge(left, 2))

    def split(self, edge: int, vertex: int, second: int, third: int) -> None:
        """Split the cell of ``edge`` into three, around a new vertex.

        ``second`` and ``third`` are unused cells. The vertex becomes corner 0 of all three cells,
        and the old cell stays on the side ``edge``.
        """
        cell, a, u, v = cell_of(edge), self.apex(edge), self.tail(edge), self.head(edge)
        uv, va, au = self.opposite(edge), self.opposite(after(edge)), self.opposite(before(edge))
        self.set_triangle(cell, vertex, u, v)
        self.set_triangle(second, vertex, v, a)
        self.set_triangle(third, vertex, a, u)
        self.glue(cell, 0, uv)
        self.glue(second, 0, va)
        self.glue(third, 0, au)
        self.glue(cell, 1, half_edge(second, 2))
        self.glue(second, 1, half_edge(third, 2))
        self.glue(third, 1, half_edge(cell, 2))


# The operations below need no mesh. They are plain functions, so they also work on arrays.

_CORNER_BITS = TriangleMesh.CORNER_BITS
EDGE_STRIDE: int = 2**_CORNER_BITS
"""How many entries each cell has in an array indexed by half-edge. The fourth entry is unused."""


@step
def half_edge(cell: int, corner: int) -> int:
    return cell << _CORNER_BITS | corner


@step
def cell_of(edge: int) -> int:
    return edge >> _CORNER_BITS


@step
def corner_of(edge: int) -> int:
    return edge & (EDGE_STRIDE - 1)


@step
def next_corner(corner: int) -> int:
    return 0 if corner == 2 else corner + 1


@step
def previous_corner(corner: int) -> int:
    return 2 if corner == 0 else corner - 1


@step
def after(edge: int) -> int:
    """The next half-edge of the same cell."""
    return half_edge(cell_of(edge), next_corner(corner_of(edge)))


@step
def before(edge: int) -> int:
    return half_edge(cell_of(edge), previous_corner(corner_of(edge)))
