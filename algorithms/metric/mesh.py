"""The triangles of a metric's Delaunay graph, completed by one vertex at infinity a corner.

Homothets that grow without bound become wedges and half-planes, and these are the "circles" of the
triangles that have one and two infinite vertices. So completed, the graph of any points, even
collinear ones, triangulates a polygon with as many corners as the metric's.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Int32s, Record

NONE = -1


@step
def following(edge: int) -> int:
    """Triangle t has the half-edges 3t, 3t + 1 and 3t + 2, counter-clockwise."""
    return edge - 2 if edge % 3 == 2 else edge + 1


@step
def preceding(edge: int) -> int:
    return edge + 2 if edge % 3 == 0 else edge - 1


class Mesh(Record):
    """Vertices below ``infinity`` are points; ``infinity + j`` is deep in the wedge of corner j."""

    infinity: int
    origin: Int32s
    """The vertex from which each half-edge starts."""
    contact: Int32s
    """The side of the triangle's empty shape on which that vertex lies, if it is finite."""
    twin: Int32s
    """The opposite half-edge; ``NONE`` between two infinite vertices."""
    free: Int32s
    free_count: int

    def __init__(self, count: int, sides: int, first: int) -> None:
        """The mesh of the point ``first`` alone: an empty half-plane for each side."""
        # An insertion builds its triangles while those that they replace still stand.
        capacity = 2 * (2 * count + sides)
        origin, contact, twin = np.full((3, capacity, 3), NONE, np.int32)
        side = np.arange(sides)
        after, before = np.roll(side, -1), np.roll(side, 1)
        origin[:sides] = np.column_stack([np.full(sides, first), count + side, count + after])
        contact[:sides, 0] = side
        twin[:sides, 0], twin[:sides, 2] = 3 * before + 2, 3 * after
        free = np.arange(capacity, dtype=np.int32)[::-1].copy()
        super().__init__(infinity=count, origin=origin, contact=contact, twin=twin, free=free)
        self.free_count = capacity - sides

    def vertices(self, triangle: int) -> tuple[int, int, int]:
        edge = 3 * triangle
        return self.origin[edge], self.origin[edge + 1], self.origin[edge + 2]

    def contacts(self, triangle: int) -> tuple[int, int, int]:
        edge = 3 * triangle
        return self.contact[edge], self.contact[edge + 1], self.contact[edge + 2]

    def add(self, vertices: tuple[int, int, int], contacts: tuple[int, int, int]) -> int:
        self.free_count -= 1
        triangle: int = self.free[self.free_count]
        for k in range(3):
            self.origin[3 * triangle + k] = vertices[k]
            self.contact[3 * triangle + k] = contacts[k]
        return triangle

    def remove(self, triangle: int) -> None:
        self.origin[3 * triangle] = NONE
        self.free[self.free_count] = triangle
        self.free_count += 1

    def join(self, edge: int, twin: int) -> None:
        self.twin[edge] = twin
        if twin != NONE:
            self.twin[twin] = edge


def finite_part(
    mesh: Mesh, ids: NDArray[np.int32]
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int32]]:
    """Edges, triangles and their contacts, by id. Rows start at their least, and are sorted."""
    live = mesh.origin[::3] != NONE
    triangles, contacts = mesh.origin.reshape(-1, 3)[live], mesh.contact.reshape(-1, 3)[live]
    edges = np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1).reshape(-1, 2)
    edges = ids[edges[np.maximum(*edges.T) < mesh.infinity]]
    edges = edges[edges[:, 0] < edges[:, 1]]

    is_finite = triangles.max(axis=1) < mesh.infinity
    triangles, contacts = ids[triangles[is_finite]], contacts[is_finite]
    turned = (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3
    triangles, contacts = (np.take_along_axis(a, turned, axis=1) for a in (triangles, contacts))
    order = _by_first_edge(triangles)
    return edges[_by_first_edge(edges)], triangles[order], contacts[order]


def _by_first_edge(rows: NDArray[np.int32]) -> NDArray[np.intp]:
    return np.argsort(rows[:, 0].astype(np.int64) * 2**32 + rows[:, 1])
