"""Point location, nearest vertices and interpolation on the sphere."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.fallbacks import formula_kernel
from ...kernel.geometry.sphere import CLOSER_ON_SPHERE
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.callback import Monitor
from ...kernel.runtime.record import Bytes
from ...numbertypes.errors import InputError
from ..interpolation.weights import blend
from ..preparation.hilbert_sort import along_curve
from ..preparation.ids import query_id
from ..resources.parallel import spans
from ..structure.containers import Star, VertexSet
from ..structure.mesh import NO_CELL, NO_CORNER, Mesh
from ..triangulation.geometry import patience_of
from ..triangulation.hints import SPACING, Hints, add_hints
from ..triangulation.queries import search_slots
from ..triangulation.searches import CellSearch, MeshSearch, VertexSearch
from ..triangulation.walk import Walk
from .placing import Floats, checked_doubles, placed
from .precise import UnitVectors, weights_in
from .state import (
    HEADS,
    TAILS,
    Rows,
    SphereState,
    faces_away,
    left_of_arc,
    rows_of_cells,
    triangles,
)

_STORED_AT_ONCE = 2**18


class OutwardWalk(Walk):
    """A walk that stays on the triangles that face outwards, which cover a convex region."""

    faces_away: Bytes
    """By cell, whether the triangle faces away."""

    def is_barred(self, mesh: Mesh, entry: int) -> bool:
        return bool(self.faces_away[mesh.cell_of(entry)] != 0)


class OutwardSearch(CellSearch):
    walk: OutwardWalk

    def holds(self, mesh: Mesh, cell: int, query: int) -> bool:
        exit_, _ = self.walk.way_out(mesh, cell, NO_CORNER, query, 0)
        return exit_ == NO_CORNER and self.walk.faces_away[cell] == 0


def locate(state: SphereState, queries: Coordinates) -> Rows:
    rows = np.empty(len(queries), np.int32)
    for chosen, slots in _stored(state, queries):
        rows[chosen] = _locate_stored(state, slots)
    return rows


def nearest(state: SphereState, queries: Coordinates) -> Rows:
    if len(queries) and not state.sites.slots:
        raise InputError("a triangulation of no points has no nearest vertex; give it a point")
    ids = np.empty(len(queries), np.int32)
    for chosen, slots in _stored(state, queries):
        if len(state.view(triangles)):
            found = _search(state, slots, _vertex_search)
        else:
            found = _nearer_of_two(state, slots)
        ids[chosen] = state.table.indices[found]
    return ids


def write_linear(state: SphereState, values: Floats, queries: Coordinates, out: Floats) -> None:
    """Interpolate ``values``, given by id, into ``out``. Queries in no triangle are skipped."""
    for chosen, slots in _stored(state, queries):
        rows = _locate_stored(state, slots)
        inside = np.flatnonzero(rows >= 0)
        corners, points = state.view(triangles)[rows[inside]], slots.start + inside
        weights = weights_in(
            state.view(unit_vectors), corners, state.sites.half_angles.rows[points]
        )
        # A corner's weight must be exactly zero if the query is on the opposite edge.
        edges = np.stack(
            np.broadcast_arrays(corners[:, TAILS], corners[:, HEADS], points[:, None]), 2
        )
        is_off_edge = decide_slots(state.view(left_of_arc), edges.reshape(-1, 3)).signs > 0
        weights = np.nan_to_num(weights, nan=1.0).clip(0, 1) * is_off_edge.reshape(-1, 3)
        weights /= weights.sum(axis=1, keepdims=True)
        out[chosen[inside]] = blend(values, state.table.indices[corners], weights, state.workers)


def unit_vectors(state: SphereState) -> UnitVectors:
    """The unit vectors of the vertices, by slot."""
    return UnitVectors.of(state.sites.half_angles.rows[: state.sites.slots.stop])


def _stored(state: SphereState, queries: Coordinates) -> Iterator[tuple[Rows, range]]:
    """Store the queries in slots, in batches in Hilbert order. Yields their rows and slots."""
    if not len(queries):
        return
    rows, first = checked_doubles(queries, "queries"), state.sites.slots.stop
    order = along_curve(Coordinates(placed(rows).vectors), 3, state.workers, distinct=False)[0]
    for start, stop in spans(len(order), _STORED_AT_ONCE):
        chosen = order[start:stop]
        state.sites.store(first, rows[chosen], query_id(chosen))
        yield chosen, range(first, first + len(chosen))


def _locate_stored(state: SphereState, slots: range) -> Rows:
    if state.view(_outward_walk) is None:
        return np.full(len(slots), -1, np.int32)
    return state.view(rows_of_cells)[_search(state, slots, _cell_search)]


def _search(
    state: SphereState, slots: range, make: Callable[[SphereState, int], MeshSearch]
) -> Rows:
    workers = state.workers if capabilities(state.kernel).is_compiled else 1
    is_dense, supply = len(slots) >= len(state.sites.slots) // SPACING, partial(make, state)
    supply(1)  # fills the cached views before any thread reads them
    return search_slots(
        state.mesh, slots, lambda room, _: supply(room), is_dense, workers, state.table.failure
    )


def _nearer_of_two(state: SphereState, slots: range) -> NDArray[Any]:
    """The nearest slot, for a triangulation of only one or two vertices."""
    first, second = sorted(
        (state.sites.slots[0], state.sites.slots[-1]), key=state.table.indices.__getitem__
    )
    questions = np.column_stack([np.array(slots), np.tile([second, first], (len(slots), 1))])
    return np.where(decide_slots(state.view(_closer), questions).signs > 0, second, first)


def _cell_search(state: SphereState, room: int) -> OutwardSearch:
    return OutwardSearch(walk=state.view(_outward_walk), **state.view(_search_fields))


def _vertex_search(state: SphereState, room: int) -> VertexSearch:
    return VertexSearch(
        closer=state.view(_closer),
        star=Star(room, state.mesh),
        seen=VertexSet(room + 1, len(state.mesh.incident_cell)),
        tied=np.zeros(room, np.int32),
        **state.view(_search_fields),
    )


def _closer(state: SphereState) -> BoundPredicate:
    return state.sites.test(CLOSER_ON_SPHERE, formula_kernel(state.kernel))


def _outward_walk(state: SphereState) -> OutwardWalk | None:
    """The walk for point location, or None if no triangle faces outwards.

    Walks start at the incident cell of a vertex, so this also sets each vertex's incident cell to a
    triangle that faces outwards.
    """
    mesh, is_away = state.mesh, state.view(faces_away)
    if is_away.all():
        return None
    outward, by_cell = np.flatnonzero(mesh.live)[~is_away], np.ones(mesh.used, np.int8)
    by_cell[outward] = 0
    mesh.incident_cell[state.view(triangles)[~is_away]] = outward[:, None]
    return OutwardWalk(orient=state.view(left_of_arc), faces_away=by_cell)


def _search_fields(state: SphereState) -> dict[str, Any]:
    """The fields that the search for a triangle and the search for a vertex have in common."""
    hints, slots = Hints(state.table, 3), state.sites.slots
    hints.anchor = int(np.argmax(state.mesh.incident_cell > NO_CELL))
    add_hints(hints, slots.start, slots.stop)
    monitor = Monitor(state.table.failure)
    return {"hints": hints, "monitor": monitor, "patience": patience_of(state.kernel)}
