"""Inserting, removing and moving vertices: checking arguments, assigning ids, and rebuilding.

A function that returns a state has usually edited the given state in place. If the affine dimension
changes, or if rebuilding is faster, it returns a new state and leaves the old mesh as it was.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.errors import InputError
from ..preparation.hilbert_sort import in_rounds
from ..preparation.ids import query_id
from ..preparation.point_order import distinct_in_order, in_order
from . import engine, queries
from .engine import EditBatch
from .engine import Method as Method
from .hierarchy import with_hierarchy
from .state import FIRST_SLOT, State
from .status import (
    CHANGES_DIMENSION,
    DONE,
    FAILED,
    REPEATED,
    inconsistency,
    raise_for,
)

Point: TypeAlias = Coordinates | list[float]


def insert(state: State, point: Point) -> tuple[State, int]:
    able = capabilities(state.kernel)
    if not (able.is_assembled and able.takes_shortcuts):
        # Look for a duplicate first, so that this kernel never sees one point under two ids.
        occupant = occupant_of(state, point)
        if occupant >= 0:
            return state, occupant
        if _outgrows_hierarchy(state, 1):
            return _rebuilt_with(state, as_rows(point)), state.numbering.ids
    state.reserve(1)
    new_id = state.numbering.ids
    state.table.put(FIRST_SLOT + new_id, point, new_id)
    status, repeated = engine.insert(state, engine.single(state, FIRST_SLOT + new_id))
    if status == CHANGES_DIMENSION:
        return _rebuilt_with(state, as_rows(point)), new_id
    return state, new_id if status == DONE else repeated


def insert_many(state: State, points: Coordinates) -> tuple[State, NDArray[np.int32]]:
    ids, new_rows = _assign_ids(state, points)
    first_id, new = state.numbering.ids, points.take(new_rows)
    with _reporting(state, ids[new_rows], "inserted", lambda present: present):
        is_much = len(new) > state.numbering.vertex_count or _outgrows_hierarchy(state, len(new))
        if is_much or queries.any_off_flat(state, new):
            state = _rebuilt_with(state, new)
        elif len(new):
            _insert_in_place(state, new, np.arange(len(new)))
        # An inexact kernel may have merged some of the new points with other vertices.
        merged = state.duplicates[state.duplicates[:, 0] >= first_id]
        for repeat, kept in merged.tolist():
            ids[ids == repeat] = kept
    return state, ids


def append_rows(state: State, points: Coordinates) -> None:
    """Insert points and give every row an id, even a duplicate, as the constructor does.

    The kernel must be proven exact, and the triangulation must have full dimension.
    """
    first_id, (ids, new_rows) = state.numbering.ids, _assign_ids(state, points)
    _insert_in_place(state, points, new_rows)
    is_new = ids >= first_id
    ids[is_new] = first_id + new_rows[ids[is_new] - first_id]
    pairs = np.column_stack([first_id + np.arange(len(points)), ids])
    if len(new_rows) < len(points):
        state.duplicates = np.vstack([state.duplicates, np.delete(pairs, new_rows, axis=0)])
        state.numbering.version += 1


def remove(state: State, vertex: int, method: Method) -> State:
    batch = engine.single(state, state.slot_of_vertex(vertex))
    return state if engine.remove(state, batch, method) else _rebuilt_without(state, [vertex])


def remove_many(state: State, ids: NDArray[np.int64], method: Method) -> State:
    # The reverse of an insertion order keeps the holes small and the cache warm.
    slots = np.concatenate(in_rounds(np.sort(state.numbering.slots[ids]))[::-1])
    with _reporting(state, ids, "removed", np.logical_not):
        if _is_quicker_to_rebuild(state, len(ids)):
            engine.require_method(method)
            return _rebuilt_without(state, ids)
        return (
            state
            if engine.remove(state, EditBatch(slots), method)
            else _rebuilt_without(state, ids)
        )


def move(state: State, vertex: int, point: Point, method: Method) -> State:
    slot, numbering = state.slot_of_vertex(vertex), state.numbering
    # With an exact kernel, the insertion itself finds any vertex that is already at the target.
    meets_occupant = (
        isinstance(point, list) and not state.table.is_wide and state.geometry.is_infallible()
    )
    if meets_occupant:
        occupant = vertex if state.table.rows[slot].tolist() == point else -1
    else:
        occupant = occupant_of(state, point)
    if occupant == vertex:
        return state
    if occupant < 0:
        state.table.put(numbering.spare, point, vertex)
        status, occupant = engine.move(state, slot, method)
        if meets_occupant and status not in (DONE, REPEATED, FAILED):
            occupant = occupant_of(state, point)
        if status != DONE and (occupant < 0 or status == FAILED):
            raise_for(state.table, status, "moving", slot)
    if occupant >= 0:
        raise InputError(f"cannot move vertex {vertex} onto vertex {occupant}; remove one instead")
    if status == CHANGES_DIMENSION:
        slots = numbering.slots[: numbering.ids].copy()
        slots[vertex] = numbering.spare
        state = _rebuilt(state, state.table.take(slots), state.vertex_ids())
    state.forget_duplicates_of(vertex)
    return state


def occupant_of(state: State, point: Point) -> int:
    """The id of the vertex that is exactly at this point, or -1."""
    return int(queries.vertices_at(state, as_rows(point))[0])


def _assign_ids(state: State, points: Coordinates) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
    """The id that each row would get if inserted one by one, and the rows whose id is new."""
    ids = queries.vertices_at(state, points)
    as_queries = query_id(np.arange(len(points)))
    repeats, originals = distinct_in_order(state.kernel, points, state.workers, as_queries)[1].T
    is_new = ids < 0
    is_new[repeats] = False
    ids[is_new] = state.numbering.ids + np.arange(np.count_nonzero(is_new))
    ids[repeats] = ids[originals]
    return ids, np.flatnonzero(is_new)


def _insert_in_place(state: State, new: Coordinates, rows: NDArray[np.intp]) -> None:
    """Give an id to every point in ``new``, and insert the given ``rows`` as vertices."""
    state.reserve(len(new))
    numbering, ids = state.numbering, state.numbering.ids + np.arange(len(new), dtype=np.int32)
    state.table.store(state.free_slot, new, ids)
    numbering.slots[ids], last_id = FIRST_SLOT + ids, numbering.ids + len(new) - 1
    order = rows[in_order(state.kernel, new.take(rows), state.dimension, state.workers)]
    batch = EditBatch(state.free_slot + np.concatenate(in_rounds(order.astype(np.int32))))
    while True:
        status, repeated = engine.insert(state, batch)
        if status == DONE:
            numbering.ids = last_id + 1
            return
        slot = batch.slots[batch.cursor]
        if status != REPEATED:
            raise inconsistency(state.table, "inserting", slot)
        numbering.ids = max(numbering.ids, int(state.table.indices[slot]) + 1)
        state.duplicates = np.vstack([state.duplicates, [state.table.indices[slot], repeated]])
        numbering.version += 1
        batch.cursor += 1


def _rebuilt_with(state: State, new: Coordinates) -> State:
    ids = np.concatenate([state.vertex_ids(), state.numbering.ids + np.arange(len(new))])
    return _rebuilt(state, state.stored_points().above(new), ids)


def _rebuilt_without(state: State, ids: Any) -> State:
    return _rebuilt(state, state.stored_points(), np.setdiff1d(state.vertex_ids(), ids))


def _rebuilt(state: State, points: Coordinates, ids: NDArray[Any]) -> State:
    points, hierarchy = with_hierarchy(state.kernel, points, ids)
    rebuilt = state.rebuilt(state.kernel, points, ids)
    rebuilt.hierarchy = hierarchy
    state.numbering.version += 1  # views of the old state must see that they are out of date
    return rebuilt


def _is_quicker_to_rebuild(state: State, removals: int) -> bool:
    """Beyond 3D, one removal costs about as much as inserting ``2**dimension`` points in bulk."""
    is_much = removals << state.dimension > state.numbering.vertex_count
    return state.dimension > 3 and removals > 1 and is_much


def _outgrows_hierarchy(state: State, count: int) -> bool:
    return bool(state.hierarchy and state.hierarchy.is_outgrown(state.numbering.ids + count))


def as_rows(point: Point) -> Coordinates:
    return point if isinstance(point, Coordinates) else Coordinates(np.array([point]))


@contextmanager
def _reporting(
    state: State, ids: NDArray[Any], verb: str, is_done: Callable[[Any], Any]
) -> Iterator[None]:
    """If the block raises, store the ids that were done in the exception's ``completed``.

    ``is_done`` gets a mask of the ids that are now vertices, and returns a mask of those done.
    """
    try:
        yield
    except BaseException as error:
        known = ids[ids < state.numbering.ids]
        completed = known[is_done(state.is_vertex(known))]
        with suppress(AttributeError):
            error.add_note(
                f"{len(completed):,} of {len(ids):,} points were {verb}: their ids are in this "
                "exception's attribute 'completed'. The triangulation is valid."
            )
            error.completed = completed  # type: ignore[attr-defined]
        raise


@contextmanager
def reporting_nothing_done() -> Iterator[None]:
    """Attach an empty ``completed`` to an exception raised before a batch has changed anything."""
    try:
        yield
    except BaseException as error:
        if not hasattr(error, "completed"):
            with suppress(AttributeError):
                error.completed = np.empty(0, np.int32)  # type: ignore[attr-defined]
        raise
