"""Point location, and finding the segments of an edge and the polygons of a triangle."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.record import Int32s
from ...numbertypes.errors import InputError
from ..structure.mesh import NO_CELL
from ..structure.triangles import NO_EDGE, TriangleMesh, cell_of
from ..triangulation import queries
from ..triangulation.searches import MeshSearch
from ..triangulation.state import State
from ..triangulation.status import INCONSISTENT, raise_for
from ..triangulation.walk import LOST, OUTSIDE, StochasticWalk
from . import output
from .constraints import HULL, NO_SEGMENT
from .domain import covering_polygons
from .editor import edges_through
from .state import ConstrainedState


class _RowSearch(MeshSearch):
    """Finds a cell that contains the query, and prefers a cell that has a row in ``simplices``."""

    walk: StochasticWalk
    rows: Int32s

    def answer(self, mesh: TriangleMesh, query: int) -> int:  # type: ignore[override]
        outcome, reached, steps = self.walk.locate(mesh, self.first_cell(mesh, query), query)
        self.work += 1 + steps
        if outcome == LOST:
            return NO_CELL
        cell = cell_of(reached)
        self.last = mesh.finite_beside(cell)
        if outcome == OUTSIDE or self.rows[cell] >= 0:
            return cell
        count, edge = edges_through(mesh, self.walk.orient, cell, query)
        if count < 2:
            return cell_of(mesh.opposite(edge)) if count else cell
        spoke = mesh.next_around(edge)
        while spoke != edge and self.rows[cell_of(spoke)] < 0:
            spoke = mesh.next_around(spoke)
        return cell_of(spoke)


def locate(
    state: ConstrainedState, points: Coordinates, numbers: NDArray[np.int32] | None = None
) -> NDArray[np.int32]:
    """For each point, the row in ``simplices`` of the cell that contains it, or -1.

    If ``numbers`` is given, the result is the cell's entry in that array instead.
    """
    if state.affine_dimension < 2:
        return np.full(len(points), -1, np.int32)
    rows = state.view(output.rows_of_cells) if numbers is None else numbers
    cells = queries.search_all(state, points, lambda room, worker: _row_search(state, rows))
    if (cells == NO_CELL).any():
        raise_for(state.table, INCONSISTENT, "locating a point")
    return np.asarray(rows[cells])


def segments_of(state: ConstrainedState, a: Any, b: Any) -> tuple[int, ...]:
    constraints, mesh = state.constraints, state.mesh
    edge = mesh.edge_between(state.slot_at(a), state.slot_at(b))
    if edge == NO_EDGE:
        raise InputError(f"no edge joins the points {a} and {b}")
    segments = {int(constraints.segments[line]) for line in constraints.lines_on(edge)}
    return tuple(sorted(segments - {NO_SEGMENT}))


def polygons_of(state: ConstrainedState, row: Any) -> tuple[int, ...]:
    count = len(state.view(output.simplices))
    if isinstance(row, bool) or not isinstance(row, int | np.integer) or not 0 <= row < count:
        raise InputError(f"there is no row {row!r:.60} among the {count:,} simplices")
    if state.origin.triangles is not None:
        return (int(row),)
    found, cell = state.view(covering_polygons), state.view(output.listed_cells)[row]
    return tuple(sorted({*found.lists.members(found.polygons[cell])} - {HULL}))


def _row_search(state: State, rows: NDArray[np.int32]) -> _RowSearch:
    walk = StochasticWalk(orient=state.geometry.orient)
    return _RowSearch(walk=walk, rows=rows, **queries.search_fields(state))
