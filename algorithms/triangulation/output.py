"""Converting a mesh to the arrays that users see.

They use ids instead of slots, and leave out infinite cells and auxiliary vertices.
"""

from collections.abc import Iterable
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.conversion import as_given
from ...kernel.compiler.table import PointTable
from ...kernel.geometry.facets import OUTWARD
from ...kernel.inputs.coordinates import read_only
from ...kernel.runtime.jit import compiled
from ..resources.parallel import run_tasks, spans
from ..structure.groups import pair_keys, pairs_of_keys
from ..structure.mesh import INFINITE, Mesh
from .geometry import LAST_AUXILIARY
from .state import State

_CHUNK = 2**18


def points(state: State) -> NDArray[Any]:
    if (sources := state.sources()) is not None:
        return as_given(state.kernel, sources)
    return state.points().columns(slice(state.dimension)).to_array()


def vertices(state: State) -> NDArray[np.int32]:
    return read_only(state.vertex_ids())


def duplicates(state: State) -> NDArray[np.int32]:
    pairs = state.duplicates[state.is_vertex(state.duplicates[:, 1])]
    return read_only(pairs[np.argsort(pairs[:, 0])].astype(np.int32))


def simplices(state: State) -> NDArray[np.int32]:
    return _per_finite_cell(state, write_simplices, state.table)


def neighbors(state: State) -> NDArray[np.int32]:
    return _per_finite_cell(state, _write_neighbors, state.view(rows_of_cells))


def rows_of_cells(state: State) -> NDArray[np.int32]:
    """For each cell, its row in ``simplices``, or -1 if it has none."""
    rows = np.empty(state.mesh.used, np.int32)
    chunks, starts = state.view(_chunks)
    run_tasks(
        lambda k, _: _number_cells(state.mesh, *chunks[k], starts[k], rows),
        len(chunks),
        state.workers,
    )
    return rows


def edges(state: State) -> NDArray[np.int32]:
    return edges_of(state.view(simplices))


def edges_of(cells: NDArray[np.int32]) -> NDArray[np.int32]:
    """The distinct edges of these simplices, as sorted rows with the smaller id first."""
    ends = combinations(cells.astype(np.int64).T, 2)
    keys: Iterable[NDArray[np.int64]]
    keys = (pair_keys(np.minimum(a, b), np.maximum(a, b)) for a, b in ends)
    if cells.shape[1] > 4:  # with all their repeats, the edges could outgrow the memory
        keys = map(np.unique, keys)
    return distinct_pairs(np.concatenate([np.empty(0, np.int64), *keys]))


def distinct_pairs(keys: NDArray[np.int64]) -> NDArray[np.int32]:
    """Convert ``edge_keys`` back to pairs, sorted and without repeats."""
    return read_only(np.column_stack(pairs_of_keys(keys)).astype(np.int32))


def hull_facets(state: State) -> NDArray[np.int32]:
    cells, dimension = state.view(simplices), state.affine_dimension
    if dimension < 1:
        return read_only(np.empty((0, 0), np.int32))
    rows, corners = np.nonzero(state.view(neighbors) < 0)
    return read_only(cells[rows[:, None], OUTWARD[dimension][corners]])


def without_auxiliaries(state: State, slots: NDArray[Any]) -> NDArray[np.intp]:
    """For each of these finite cells, the corners (columns) that are not auxiliary vertices.

    Their order is positively oriented within the subspace of the input points.
    """
    is_real = slots > LAST_AUXILIARY
    if (state.affine_dimension, state.dimension) == (2, 3):
        inward: NDArray[np.intp] = OUTWARD[3][is_real.argmin(axis=1), ::-1]
        return inward
    corners = np.nonzero(is_real)[1].reshape(len(slots), state.affine_dimension + 1)
    if state.affine_dimension == 1:
        ends = np.take_along_axis(slots, corners, axis=1)
        backward = decide_slots(state.geometry.compare, ends).signs > 0
        corners[backward] = corners[backward, ::-1]
    elif state.affine_dimension > 1:
        # Here a simplex counts as positive if appending the auxiliary vertices, in ascending
        # order, gives a positive cell.
        ranks = np.where(is_real, INFINITE, slots).T
        is_odd = reduce(np.logical_xor, (a > b for a, b in combinations(ranks, 2)))
        corners[is_odd, :2] = corners[is_odd, 1::-1]
    return corners


def _chunks(state: State) -> tuple[list[tuple[int, int]], list[int]]:
    """Split the cells into ranges, for threads.

    Also returns the first output row of each range, followed by the total number of rows.
    """
    chunks = spans(state.mesh.used, _CHUNK)
    counts = np.zeros(len(chunks) + 1, np.int64)
    run_tasks(
        lambda k, _: counts.put(k + 1, _count_finite(state.mesh, *chunks[k])),
        len(chunks),
        state.workers,
    )
    return chunks, counts.cumsum().tolist()


def _per_finite_cell(state: State, write: Any, source: Any) -> NDArray[np.int32]:
    if state.affine_dimension < 0:
        return read_only(np.empty((0, 0), np.int32))
    chunks, starts = state.view(_chunks)
    out = np.empty((starts[-1], state.mesh.CORNERS), np.int32)
    run_tasks(
        lambda k, _: write(state.mesh, *chunks[k], source, out[starts[k] :].reshape(-1)),
        len(chunks),
        state.workers,
    )
    if state.mesh.auxiliary_count:
        out = np.take_along_axis(out, without_auxiliaries(state, state.mesh.finite_cells()), axis=1)
    return read_only(out)


@compiled
def _count_finite(mesh: Mesh, start: int, stop: int) -> int:
    count = 0
    for cell in range(start, stop):
        count += mesh.is_finite(cell)
    return count


@compiled
def _number_cells(mesh: Mesh, start: int, stop: int, row: int, rows: NDArray[np.int32]) -> None:
    for cell in range(start, stop):
        rows[cell] = row if mesh.is_finite(cell) else -1
        row += mesh.is_finite(cell)


@compiled
def write_simplices(
    mesh: Mesh, start: int, stop: int, table: PointTable, out: NDArray[np.int32]
) -> int:
    """Write the finite cells as rows of ids, and return the number of rows."""
    at = 0
    for cell in range(start, stop):
        if mesh.is_finite(cell):
            for corner, vertex in enumerate(mesh.corners(cell)):
                out[at + corner] = table.indices[vertex]
            at += mesh.CORNERS
    return at // mesh.CORNERS


@compiled
def _write_neighbors(
    mesh: Mesh, start: int, stop: int, rows: NDArray[np.int32], out: NDArray[np.int32]
) -> None:
    at = 0
    for cell in range(start, stop):
        if mesh.is_finite(cell):
            for corner in range(mesh.CORNERS):
                out[at + corner] = rows[mesh.neighbor(cell, corner)]
            at += mesh.CORNERS
