"""Building a triangulation in a borrowed workspace.

If later calls will reuse the workspace, the result is copied out of it as a ``PackedState``.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates, read_only
from ...kernel.protocols import DelaunayKernel
from ..resources.workspaces import Loan, Rows
from ..structure.dimensions import TUNED_DIMENSIONS
from ..structure.mesh import CellPool
from . import output
from .insertion.bulk import BulkInsertion, Progress
from .state import FIRST_SLOT, State


class PackedState(NamedTuple):
    """A triangulation of full dimension, stored as plain arrays with no bound kernel."""

    kernel: DelaunayKernel
    points: Coordinates
    order: Rows
    repeats: Rows
    cells: NDArray[np.int32]
    incident_cell: NDArray[np.int32]
    simplices: NDArray[np.int32]
    workers: int
    sources: NDArray[Any] | None = None
    """What the user gave for each id. Only a kernel that does not read sources gets packed."""

    def unpacked(self) -> State:
        state = State(self.kernel, self.points, self.points.width, self.order, self.workers)
        mesh = state.mesh
        mesh.supply(CellPool(), len(self.cells) // (2 * mesh.CORNERS) - mesh.used)
        mesh.cells[: len(self.cells)] = self.cells
        mesh.incident_cell[: len(self.incident_cell)] = self.incident_cell
        state.count_vertices(range(FIRST_SLOT, len(self.incident_cell)))
        state.duplicates = np.vstack([self.repeats, state.duplicates])
        state.remember(output.simplices, self.simplices)
        if self.sources is not None:
            state.keep_sources(self.sources)
        return state


class _Workspace:
    def __init__(
        self, kernel: DelaunayKernel, points: Coordinates, rows: Rows | None, workers: int = 1
    ) -> None:
        order = np.arange(len(points), dtype=np.int32) if rows is None else rows
        self.state = state = State(kernel, points, points.width, order, workers)
        self.insertion = BulkInsertion(state.mesh, state.geometry)
        self._cell_capacity = len(state.mesh.marks)

    def load(self, points: Coordinates, rows: Rows | None) -> None:
        assert rows is not None
        self.state.start_again(points, rows)

    def is_reusable(self, points: Coordinates) -> bool:
        """False if the points were flat, or if the mesh has grown or the table has become wide."""
        mesh, table = self.state.mesh, self.state.table
        has_grown = table.is_wide != points.is_wide or len(mesh.marks) > self._cell_capacity
        return not (mesh.auxiliary_count or has_grown)


def build(
    kernel: DelaunayKernel,
    points: Coordinates,
    order: Rows,
    repeats: Rows,
    workers: int,
    progress: Progress | None,
    most_cells: int | None,
) -> State | PackedState:
    """Triangulate the rows in ``order``.

    ``repeats`` pairs each of the other rows with the first row that has the same point.
    """
    # A reused workspace has spare cells, with which the mesh could exceed most_cells unnoticed.
    may_borrow = most_cells is None and points.width in TUNED_DIMENSIONS
    room = len(points.doubles) if may_borrow else math.inf
    loan = Loan(_Workspace, kernel, points, order, room, workers)
    with loan as workspace:
        state, slots = workspace.state, range(FIRST_SLOT, FIRST_SLOT + len(order))
        state.mesh.most_cells = most_cells
        if slots:
            workspace.insertion.run(slots, workers, progress)
        if slots and loan.is_returned and workspace.is_reusable(points):
            own = points.rearranged(np.ndarray.copy)
            return PackedState(kernel, own, order, repeats, *_arrays(state, slots.stop), workers)
        loan.take_over()
    state.kernel, state.workers = kernel, workers
    if slots:
        state.count_vertices(slots)
    state.duplicates = np.vstack([repeats, state.duplicates])
    return state


def _arrays(state: State, slots: int) -> tuple[Rows, Rows, Rows]:
    """Copy out the cells, the incident cell of each slot, and the simplices."""
    mesh, used = state.mesh, state.mesh.used
    rows = np.empty((used, mesh.CORNERS), np.int32)
    simplices = read_only(rows[: output.write_simplices(mesh, 0, used, state.table, rows.ravel())])
    return mesh.cells[: 2 * rows.size].copy(), mesh.incident_cell[:slots].copy(), simplices
