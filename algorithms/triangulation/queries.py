"""Point location, nearest vertices, and other queries that do not change the triangulation."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.dispatch import unperturbed
from ...kernel.fallbacks import exact_substitute, formula_kernel
from ...kernel.formulas import CLOSER, CLOSER_BY_POWER, ORIENTATION
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import DelaunayKernel
from ...kernel.runtime.callback import Failure
from ...numbertypes.errors import InputError
from ..preparation.ids import query_id
from ..preparation.point_order import in_order
from ..resources.parallel import run_tasks, spans
from ..structure.containers import GROWTH, INITIAL_ROOM, Star, VertexSet, gather_star
from ..structure.mesh import INFINITE, NO_CELL, Mesh
from . import output
from .geometry import LAST_AUXILIARY
from .hints import SPACING
from .searches import CellSearch, MeshSearch, OccupantSearch, VertexScan, VertexSearch, answer_all
from .state import State
from .walk import Walk

_Supply: TypeAlias = Callable[[int, int], MeshSearch]
"""A function that returns a search, given the room it needs and the number of the thread."""

_STORED_AT_ONCE = 2**18  # queries in the point table
_TASK = 2**13  # queries that a thread takes at a time
_LEAST_SORTED = 64  # fewer queries are not worth sorting
_FIRST_QUERY_IDS = query_id(np.arange(_LEAST_SORTED, dtype=np.int32))


@frozen
class Location:
    """The result of ``Delaunay.where``: the smallest simplex that contains a point, if any.

    Args:
        kind: ``"vertex"``, ``"edge"``, ``"face"``, ``"facet"``, ``"cell"`` or ``"outside"``.
        vertices: The ids of that simplex, in ascending order.

    Examples:
        >>> ts.Delaunay([(0, 0), (4, 0), (0, 4)]).where((2, 0))
        Location(kind='edge', vertices=(0, 1))
    """

    kind: Literal["vertex", "edge", "face", "facet", "cell", "outside"]
    """``"vertex"``, ``"edge"``, ``"facet"``, ``"cell"`` or ``"outside"``. A facet has one vertex
    fewer than a cell. Beyond 3D, a simplex between an edge and a facet is a ``"face"``."""
    vertices: tuple[int, ...]
    """The ids of that simplex, ascending."""


def locate(state: State, queries: Coordinates) -> NDArray[np.int32]:
    if not state.numbering.vertex_count:
        return np.full(len(queries), -1, np.int32)
    rows: NDArray[np.int32] = state.view(output.rows_of_cells)[_search(state, queries, _cells)]
    return rows


def cells_under(kernel: DelaunayKernel, state: State, queries: Coordinates) -> NDArray[np.int32]:
    """The cell that contains each query, as decided by the given kernel. Validators use this."""
    return search_all(state, queries, lambda *_: cell_search(state, kernel))


def nearest(state: State, queries: Coordinates) -> NDArray[np.int32]:
    if len(queries) and not state.numbering.vertex_count:
        raise InputError("an empty triangulation has no nearest vertex; insert a point first")
    slots = _search(state, queries, vertex_search)
    return state.table.indices[slots]


def vertices_at(state: State, points: Coordinates) -> NDArray[np.int32]:
    """For each point, the id of the vertex that is exactly there, or -1."""
    if not state.numbering.vertex_count:
        return np.full(len(points), -1, np.int32)
    if capabilities(state.kernel).is_opaque:
        slots = _search(state, points, _occupants)
        same = slots != INFINITE
    else:
        slots = _search(state, points, _vertices_for_repeats)
        same = points.equals(state.table.take(slots))
        # If the kernel's in-sphere test uses another distance than its space, the search for the
        # nearest vertex may stop too early. So also compare with the corners of the point's cell.
        if has_own_ball_test(state.kernel) and len(missed := np.flatnonzero(~same)):
            cells = _search(state, points.take(missed), _cells_for_repeats)
            missed, cells = missed[cells != NO_CELL], cells[cells != NO_CELL]
            for corners in state.mesh.rows[cells, : state.mesh.CORNERS].T:
                is_here = points.take(missed).equals(state.table.take(corners))
                is_here &= corners > LAST_AUXILIARY
                slots[missed[is_here]], same[missed[is_here]] = corners[is_here], True
    return np.where(same, state.table.indices[slots], -1).astype(np.int32)


def has_own_ball_test(kernel: DelaunayKernel) -> bool:
    """Whether the kernel has its own in-sphere test, which may disagree with its space."""
    able = capabilities(kernel)
    return able.has_own_predicates and not able.is_opaque


def cells_near(state: State, points: Coordinates) -> NDArray[np.int32]:
    """The cell that contains each point or, for a point outside the hull, a finite cell nearby."""
    return _search(state, points, _near_cells)


def any_off_flat(state: State, points: Coordinates) -> bool:
    """Whether these new points would raise the affine dimension."""
    mesh = state.mesh
    if not mesh.auxiliary_count or not len(points):
        return False
    state.reserve(len(points))
    state.table.store(state.free_slot, points, state.numbering.ids + np.arange(len(points)))
    corners = mesh.corners(mesh.finite_cell_at(state.numbering.hints.anchor))
    for auxiliary in (corner for corner, vertex in enumerate(corners) if vertex <= LAST_AUXILIARY):
        simplices = np.tile(corners, (len(points), 1))
        simplices[:, auxiliary] = state.free_slot + np.arange(len(points))
        if decide_slots(state.geometry.orient, simplices).signs.any():
            return True
    return False


def where(state: State, point: Coordinates) -> Location:
    cell = int(_search(state, point, _cells)[0]) if state.numbering.vertex_count else NO_CELL
    if cell == NO_CELL:
        vertex = int(vertices_at(state, point)[0])  # there may be only flat simplices
        return Location("outside", ()) if vertex < 0 else Location("vertex", (vertex,))
    mesh, corners = state.mesh, state.mesh.corners(cell)
    simplices = [mesh.replaced(corners, corner, state.free_slot) for corner in range(mesh.CORNERS)]
    signs = decide_slots(state.scratch(_cells).walk.orient, np.array(simplices)).signs
    ids = sorted(state.table.indices[np.array(corners)[signs > 0]].tolist())
    kinds: dict[int, Any] = {mesh.CORNERS - 1: "facet", 1: "vertex"}
    kinds |= {2: "edge", mesh.CORNERS: "cell"}
    return Location(kinds.get(len(ids), "face"), tuple(ids))


def neighbors_of(state: State, vertex: int) -> NDArray[np.int32]:
    slots = _star(state, vertex)
    ids = np.unique(state.table.indices[slots[slots > LAST_AUXILIARY]])
    others: NDArray[np.int32] = ids[ids != vertex]
    return others


def simplices_of(state: State, vertex: int) -> NDArray[np.int32]:
    slots = _star(state, vertex)
    slots = slots[slots.min(axis=1) != INFINITE]
    if state.mesh.auxiliary_count:
        slots = np.take_along_axis(slots, output.without_auxiliaries(state, slots), axis=1)
    return state.table.indices[slots]


def _star(state: State, vertex: int) -> NDArray[np.int32]:
    """The cells around a vertex, as rows of slots."""
    slot, mesh, room = state.slot_of_vertex(vertex), state.mesh, INITIAL_ROOM
    while not gather_star(star := state.scratch(_new_star, room), mesh, slot):
        room *= GROWTH
    return mesh.rows[star.cells[: star.size], : mesh.CORNERS]


def _search(
    state: State, queries: Coordinates, make: Callable[[State, int], MeshSearch]
) -> NDArray[np.int32]:
    return search_all(state, queries, partial(state.scratch, make))


def search_all(state: State, queries: Coordinates, supply: _Supply) -> NDArray[np.int32]:
    """Run a search on every query. Many queries are first sorted along the Hilbert curve."""
    if queries.width < state.table.width:
        queries = queries.beside(Coordinates(np.zeros((len(queries), 1)), integral=True))  # weights
    if (count := len(queries)) < _LEAST_SORTED:
        return _store_and_search(state, queries, _FIRST_QUERY_IDS[:count], supply, dense=False)
    order = in_order(state.kernel, queries, state.dimension, state.workers)
    answers, dense = np.empty(count, np.int32), count >= state.numbering.vertex_count // SPACING
    for start, stop in spans(count, _STORED_AT_ONCE):
        rows = order[start:stop]
        answers[rows] = _store_and_search(state, queries.take(rows), query_id(rows), supply, dense)
    return answers


def _store_and_search(
    state: State, queries: Coordinates, ids: NDArray[np.int32], supply: _Supply, dense: bool
) -> NDArray[np.int32]:
    table, largest, first = state.table, state.table.largest, state.free_slot
    state.reserve(len(ids))
    table.store(first, queries, ids)
    slots, workers = range(first, first + len(ids)), state.kernel_workers if len(ids) > _TASK else 1
    answers = search_slots(state.mesh, slots, supply, dense, workers, table.failure)
    table.largest = largest  # so that a far query does not weaken a static filter later
    return answers


def search_slots(
    mesh: Mesh, slots: range, supply: _Supply, dense: bool, workers: int, failure: Failure
) -> NDArray[np.int32]:
    """Run a search on the queries that are stored in these slots."""
    answers, tasks = np.empty(len(slots), np.int32), spans(len(slots), _TASK)

    def answer(number: int, worker: int) -> None:
        (start, stop), room = tasks[number], INITIAL_ROOM
        while True:
            search = supply(room, worker)
            search.dense, search.last = dense, 0
            if answer_all(search, mesh, slots.start + start, answers[start:stop]):
                return
            room *= GROWTH

    run_tasks(answer, len(tasks), workers, failure)
    return answers


def search_fields(state: State) -> dict[str, Any]:
    """The fields that every ``MeshSearch`` needs, as keyword arguments."""
    geometry, hints = state.geometry, state.numbering.hints
    return {"hints": hints, "monitor": geometry.monitor, "patience": geometry.patience}


def _cells(state: State, room: int) -> CellSearch:
    return cell_search(state, unperturbed(state.kernel))


def _near_cells(state: State, room: int) -> CellSearch:
    return CellSearch(walk=_cells(state, room).walk, or_nearby=True, **search_fields(state))


def _occupants(state: State, room: int) -> OccupantSearch:
    walk = _cells(state, room).walk
    return OccupantSearch(walk=walk, geometry=state.geometry, **search_fields(state))


def _cells_for_repeats(state: State, room: int) -> CellSearch:
    return cell_search(state, exact_substitute(state.kernel).unperturbed)


def cell_search(state: State, kernel: DelaunayKernel) -> CellSearch:
    orient = bind(state.table, ORIENTATION[state.dimension], kernel)
    return CellSearch(walk=Walk(orient=orient), **search_fields(state))


def vertex_search(state: State, room: int) -> MeshSearch:
    return _vertex_search(state, room, formula_kernel(state.kernel))


def _vertices_for_repeats(state: State, room: int) -> MeshSearch:
    return _vertex_search(state, room, exact_substitute(state.kernel).unperturbed)


def _vertex_search(state: State, room: int, kernel: DelaunayKernel) -> MeshSearch:
    formulas, mesh = CLOSER_BY_POWER if state.geometry.weighted else CLOSER, state.mesh
    closer, count = (
        bind(state.table, formulas[state.dimension], kernel),
        state.numbering.vertex_count,
    )
    corners_in_star = mesh.used * mesh.CORNERS**2 // max(1, count)
    if state.dimension > 3 and count < corners_in_star:
        return VertexScan(closer=closer, numbering=state.numbering, **search_fields(state))
    return VertexSearch(
        closer=closer,
        star=_new_star(state, room),
        seen=VertexSet(room + 1, len(state.mesh.incident_cell)),
        tied=np.zeros(room, np.int32),
        **search_fields(state),
    )


def _new_star(state: State, room: int) -> Star:
    return Star(room, state.mesh)
