"""Finding the polygons that cover each cell, by the even-odd rule."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.table import PointTable
from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Int32s, Record
from ..structure.triangles import TriangleMesh, cell_of, half_edge
from .constraints import NO_POLYGON, Constraints
from .lists import EMPTY, Lists
from .state import ConstrainedState

_UNSEEN = -1


class CoveringPolygons(Record):
    """A flood fill that starts outside the hull.

    It fills one region between constraints at a time. Crossing a side of a polygon adds that
    polygon to the list, or removes it.
    """

    polygons: Int32s
    """For each cell, the list of the polygons that cover it."""
    lists: Lists
    mesh: TriangleMesh
    constraints: Constraints
    cells: Int32s
    crossable: Int32s
    """A stack of the constrained half-edges around the regions that have been filled."""
    crossable_count: int

    def __init__(self, state: ConstrainedState, cells: int) -> None:
        """Allocate room for this many cells, none of which is covered yet."""
        super().__init__(mesh=state.mesh, constraints=state.constraints, lists=Lists())
        self.polygons, self.cells = np.zeros(cells, np.int32), np.empty(cells, np.int32)
        self.crossable = np.empty(3 * cells, np.int32)
        self.lists.reserve(state.constraints.count)

    def fill(self) -> None:
        """Find the polygons of every cell. The mesh must have a vertex."""
        while not _flood_all(self):
            self.lists.reserve(4 * len(self.lists.items))

    # Everything below is also compiled.

    def flood(self, cell: int, polygons: int) -> None:
        self.cells[0], self.polygons[cell], waiting = cell, polygons, 1
        while waiting:
            waiting -= 1
            cell = int(self.cells[waiting])
            for corner in range(3):
                neighbor = self.mesh.neighbor(cell, corner)
                if self.polygons[neighbor] != _UNSEEN:
                    continue
                if self.constraints.owners[half_edge(cell, corner)] == EMPTY:
                    self.cells[waiting], self.polygons[neighbor] = neighbor, polygons
                    waiting += 1
                else:
                    self.crossable[self.crossable_count] = half_edge(cell, corner)
                    self.crossable_count += 1

    def beyond(self, edge: int) -> int:
        """The polygons on the other side of a half-edge; ``_UNSEEN`` if ``lists`` is full."""
        constraints, lists = self.constraints, self.lists
        polygons, owners = int(self.polygons[cell_of(edge)]), int(constraints.owners[edge])
        while owners != EMPTY:
            polygon, owners = (
                int(constraints.polygons[constraints.lists.first(owners)]),
                constraints.lists.rest(owners),
            )
            if polygon == NO_POLYGON:
                continue
            at = lists.position(polygons, polygon)
            if lists.room() <= max(at, 0):
                return _UNSEEN
            polygons = lists.joined(polygon, polygons) if at < 0 else lists.without(polygons, at)
        return polygons


def covering_polygons(state: ConstrainedState) -> CoveringPolygons:
    found = CoveringPolygons(state, state.mesh.used)
    if state.numbering.vertex_count:
        found.fill()
    found.cells = found.crossable = np.empty(0, np.int32)
    return found


@compiled
def _flood_all(found: CoveringPolygons) -> bool:
    found.crossable_count, found.lists.used = 0, 1
    for cell in range(found.mesh.used):
        found.polygons[cell] = _UNSEEN if found.mesh.is_live(cell) else EMPTY
    for cell in range(found.mesh.used):
        if found.mesh.is_live(cell) and not found.mesh.is_finite(cell):
            found.flood(cell, EMPTY)
            break
    while found.crossable_count:
        found.crossable_count -= 1
        edge = int(found.crossable[found.crossable_count])
        cell = cell_of(found.mesh.opposite(edge))
        if found.polygons[cell] == _UNSEEN:
            polygons = found.beyond(edge)
            if polygons == _UNSEEN:
                return False
            found.flood(cell, polygons)
    return True


@compiled
def write_covered(found: CoveringPolygons, table: PointTable, out: NDArray[np.int32]) -> int:
    """Write the ids of each finite cell that a polygon covers, and return the number of rows."""
    rows = 0
    for cell in range(found.mesh.used):
        if found.polygons[cell] != EMPTY and found.mesh.is_finite(cell):
            for corner in range(3):
                out[rows, corner] = table.indices[found.mesh.vertex(cell, corner)]
            rows += 1
    return rows
