"""The connected components of a set of simplices and, in 2D, their outlines as polygons."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.table import PointTable
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Bytes, Int32s, Record
from ..polygons.rings import RingCutter, Rings
from ..structure.triangles import next_corner, previous_corner


def pieces(neighbors: NDArray[np.int32], is_chosen: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Label each chosen simplex with the first row of its component, and the others with -1.

    Two simplices are connected if they share a facet.
    """
    firsts = np.empty(len(neighbors), np.int32)
    _join(neighbors, is_chosen, firsts)
    return firsts


@compiled
def _join(
    neighbors: NDArray[np.int32], is_chosen: NDArray[np.bool_], parents: NDArray[np.int32]
) -> None:
    """Union-find. A parent is always an earlier row, so one final pass finds every root."""
    for row in range(len(parents)):
        parents[row], root = row if is_chosen[row] else -1, row
        for corner in range(neighbors.shape[1] if is_chosen[row] else 0):
            other = neighbors[row, corner]
            if 0 <= other < row and is_chosen[other]:
                theirs = _root(parents, other)
                parents[max(root, theirs)] = min(root, theirs)
                root = min(root, theirs)
    for row in range(len(parents)):
        if is_chosen[row]:
            parents[row] = parents[parents[row]]


@step
def _root(parents: NDArray[np.int32], row: int) -> int:
    while parents[row] != row:
        parents[row] = parents[parents[row]]
        row = int(parents[row])
    return row


class _Tracer(Record):
    """Walks along the boundary of the chosen triangles, and passes each vertex to ``cutter``."""

    cutter: RingCutter
    simplices: Int32s
    neighbors: Int32s
    is_chosen: Bytes
    is_walked: Bytes
    """A flag for each side. Its index is 3 times the row, plus the corner opposite the side."""

    def is_border(self, side: int) -> bool:
        beyond = self.neighbors[side]
        return bool(beyond < 0 or not self.is_chosen[beyond])

    def walk(self, row: int, corner: int) -> None:
        self.cutter.visit(int(self.simplices[3 * row + next_corner(corner)]), row)
        while not self.is_walked[3 * row + corner]:
            self.is_walked[3 * row + corner] = True
            head = int(self.simplices[3 * row + previous_corner(corner)])
            self.cutter.visit(head, row)
            row, corner = self.leave(head, row)
        self.cutter.end_walk()

    def leave(self, vertex: int, row: int) -> tuple[int, int]:
        """The boundary side that leaves the vertex, as a row and the corner opposite the side.

        The search turns around the vertex through chosen triangles, so it stays in one component.
        """
        while True:
            corner = 0
            for k in range(1, 3):
                corner = k if self.simplices[3 * row + k] == vertex else corner
            if self.is_border(3 * row + previous_corner(corner)):
                return row, previous_corner(corner)
            row = int(self.neighbors[3 * row + previous_corner(corner)])


def rings_of(
    table: PointTable,
    simplices: NDArray[np.int32],
    neighbors: NDArray[np.int32],
    is_chosen: NDArray[np.bool_],
    edge_count: int,
) -> Rings:
    """The outlines of the chosen triangles, with one polygon for each connected component.

    Triangles that meet only at a corner do not count as connected.
    """
    tracer = _Tracer(
        cutter=RingCutter(table, edge_count),
        simplices=simplices,
        neighbors=neighbors,
        is_chosen=is_chosen.view(np.int8),
        is_walked=np.zeros(simplices.size, np.int8),
    )
    _trace(tracer, len(simplices))
    return tracer.cutter.rings(pieces(neighbors, is_chosen))


@compiled
def _trace(tracer: _Tracer, row_count: int) -> None:
    for row in range(row_count):
        for corner in range(3 if tracer.is_chosen[row] else 0):
            if tracer.is_border(3 * row + corner) and not tracer.is_walked[3 * row + corner]:
                tracer.walk(row, corner)
