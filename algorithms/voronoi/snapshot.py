"""A diagram's own copy of its triangulation, so that later edits do not change the diagram."""

import copy

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.compiler.table import grown
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import DelaunayKernel
from ...kernel.runtime.jit import compiled
from ..structure.mesh import NO_CELL, CellPool, Mesh
from ..triangulation import engine
from ..triangulation.hints import Hints
from ..triangulation.state import Numbering, State
from ..triangulation.status import DONE, inconsistency

_SPARE_SLOTS = 8  # for the bounding sites and the corners of a box
_SPARE_CELLS, _SPARE_SHARE = 512, 1 / 16  # room for inserting the bounding sites


def snapshot(state: State) -> State:
    """A copy with the same cells and slots, in new arrays."""
    mesh = _empty_like(state.mesh, 0)
    mesh.used = state.mesh.used
    mesh.rows[:], mesh.incident_cell = state.mesh.rows, state.mesh.incident_cell
    return _copied(state, state.kernel, mesh)


def snapshot_with(state: State, kernel: DelaunayKernel, added: Coordinates) -> State:
    """A sorted snapshot, into which ``kernel`` has inserted the ``added`` points with new ids."""
    cells = _SPARE_CELLS + int(_SPARE_SHARE * state.mesh.used)
    made = _copied(state, kernel, _sorted(state.mesh, cells), added)
    slots = np.arange(state.free_slot, state.free_slot + len(added), dtype=np.int32)
    made.add_cells(cells)
    if engine.insert(made, engine.EditBatch(slots))[0] != DONE:
        raise inconsistency(made.table, "bounding the Voronoi cells", None)
    return made


def with_sorted_cells(state: State) -> State:
    """A sorted copy of the mesh. It shares the points of ``state``, so neither may be edited."""
    return _with_mesh(state, _sorted(state.mesh, 0))


def _sorted(mesh: Mesh, spare_cells: int) -> Mesh:
    """A copy whose cells are sorted by their smallest slot, and so follow the Hilbert curve.

    Insertion scatters neighbouring cells in memory. A pass takes half as long once they are close.
    """
    made, places = _empty_like(mesh, spare_cells), np.zeros(len(mesh.incident_cell) + 1, np.int32)
    made.incident_cell = mesh.incident_cell.copy()
    _copy_in_order(mesh, made, places, np.zeros(mesh.used, np.int32))
    return made


@compiled
def _copy_in_order(
    mesh: Mesh, made: Mesh, places: NDArray[np.int32], numbers: NDArray[np.int32]
) -> None:
    """A counting sort of the live cells. ``numbers`` receives the new number of each cell."""
    places[0] = NO_CELL + 1
    for cell in range(mesh.used):
        places[min(mesh.corners(cell)) + 1] += int(mesh.is_live(cell))
    for slot in range(1, len(places)):
        places[slot] += places[slot - 1]
    made.used = places[-1]
    for cell in range(mesh.used):
        if mesh.is_live(cell):
            least = min(mesh.corners(cell))
            numbers[cell] = places[least]
            places[least] += 1
    for cell in range(mesh.used):
        if mesh.is_live(cell):
            number = int(numbers[cell])
            made.set_corners(number, mesh.corners(cell))
            for corner in range(mesh.CORNERS):
                other, mirror = int(numbers[mesh.neighbor(cell, corner)]), mesh.mirror(cell, corner)
                made.set_mirror_facet(number, corner, mesh.half_facet(other, mirror))
    for slot in range(len(made.incident_cell)):
        if made.incident_cell[slot] > NO_CELL:
            made.incident_cell[slot] = numbers[made.incident_cell[slot]]


def _empty_like(mesh: Mesh, spare_cells: int) -> Mesh:
    made = type(mesh)(0, mesh.used + spare_cells)
    made.auxiliary_count = mesh.auxiliary_count
    return made


def _with_mesh(state: State, mesh: Mesh) -> State:
    made = copy.copy(state)
    made.mesh, made.pool, made.hidden_index = mesh, CellPool(), None
    made.removed, made._moved = state.removed.copy(), state._moved.copy()
    made._scratch, made._views = {}, {}
    return made


def _copied(
    state: State, kernel: DelaunayKernel, mesh: Mesh, added: Coordinates | None = None
) -> State:
    """A copy of the state with this kernel and mesh, and with its own table of points."""
    made, old, capacity = _with_mesh(state, mesh), state.numbering, state.free_slot + _SPARE_SLOTS
    made.kernel, made.table = kernel, state.table.copy_for(kernel, state.free_slot, capacity)
    if added is not None:
        made.table.store(
            state.free_slot, evolve(added, integral=False), old.ids + np.arange(len(added))
        )
    made.numbering = Numbering(
        slots=grown(old.slots[: old.ids], capacity),
        ids=old.ids,
        vertex_count=old.vertex_count,
        spare=old.spare,
        hints=Hints(made.table, state.dimension),
    )
    made.numbering.hints.anchor = old.hints.anchor
    mesh.incident_cell = grown(mesh.incident_cell[: state.free_slot], capacity)
    vars(made).pop("geometry", None)  # it is bound to the new table when first needed
    return made
