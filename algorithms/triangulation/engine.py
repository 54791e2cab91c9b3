"""The compiled edits, and the loops that retry them with more memory or another method.

Each edit changes the mesh and the numbering together, or changes neither.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Int32s, Record
from ...numbertypes.errors import InputError
from .geometry import leaves_flat
from .insertion.any_dimension import inserter_class
from .insertion.inserter import Inserter
from .removal.hole import Hole, Hole2D
from .removal.in_3d import Ears
from .removal.retriangulation import retriangulation_class
from .state import Numbering, State
from .status import (
    CHANGES_DIMENSION,
    DONE,
    FAILED,
    INCONSISTENT,
    REPEATED,
    TIED,
    TOO_LARGE,
    raise_for,
)

Method: TypeAlias = Literal["auto", "ears", "sew"]
"""How the hole of a removed vertex is filled in 3D."""
MakeHole: TypeAlias = Callable[[State, int], Hole]
"""A function that makes a ``Hole`` with the given room. Its class decides how it is filled."""

# Cutting ears takes time quadratic in the vertex's degree. Retriangulating takes linear time, but
# has a larger fixed cost.
_LARGEST_LINK_FOR_EARS = 40
# If the walk to a new vertex takes more steps than this, the vertex becomes a hint.
LONG_WALK = 24


class EditBatch(Record):
    """The slots to edit. If an edit fails, ``cursor`` stays at the slot that failed."""

    slots: Int32s
    cursor: int
    repeated: int
    """After ``REPEATED``, the slot of the vertex that coincides with the point."""

    def __init__(self, slots: Int32s) -> None:
        super().__init__(slots=np.ascontiguousarray(slots, np.int32))


def single(state: State, slot: int) -> EditBatch:
    """A batch of one slot. The state reuses it, so it is valid only until the next call."""
    batch = state.scratch(_batch_of_one)
    batch.slots[0], batch.cursor = slot, 0
    return batch


def insert(state: State, batch: EditBatch) -> tuple[int, int]:
    """Insert a batch. Return the status and, after ``REPEATED``, the existing vertex's id."""
    if not state.numbering.vertex_count:
        return CHANGES_DIMENSION, -1
    status = state.retrying(
        lambda room: _insert_batch(state.scratch(new_inserter, room), state.numbering, batch)
    )
    if status != DONE:
        slot = batch.slots[min(batch.cursor, len(batch.slots) - 1)]
        raise_for(state.table, status, "inserting", slot)
    return status, _repeated(state, status, batch)


def remove(state: State, batch: EditBatch, method: Method) -> bool:
    """Remove a batch. Return False if it stopped because the affine dimension would fall."""
    usual = _hole_makers(state, method)[0]
    while (status := _remove_batch(state.scratch(usual), state.numbering, batch)) != DONE:
        # This vertex needs more room or another method, or cannot be removed.
        position = batch.cursor
        slot = int(batch.slots[position])
        if status not in (FAILED, TIED, CHANGES_DIMENSION):
            status = _fill_hole(state, method, partial(_remove_one, state, slot))
        if status != DONE:
            raise_for(state.table, status, "removing", slot)
            return False
        batch.cursor = position + 1
    return True


def move(state: State, slot: int, method: Method) -> tuple[int, int]:
    """Move a vertex to the point that is stored in the spare slot.

    Returns the status and, after ``REPEATED``, the id of the vertex that is already there.
    """
    batch = single(state, slot)

    def attempt(make_hole: MakeHole, room: int) -> int:
        hole, inserter = state.scratch(make_hole, room), state.scratch(new_inserter, room)
        return _move_to_spare(hole, inserter, state.numbering, batch)

    status = _fill_hole(state, method, attempt)
    return status, _repeated(state, status, batch)


def remove_undoably(state: State, slot: int, used: list[Hole]) -> int:
    """Remove a weighted vertex, and put the ``Hole`` in ``used``, for a later rollback."""

    def attempt(make_hole: MakeHole, room: int) -> int:
        hole = state.scratch(make_hole, room)
        hole.checkpoint()
        used[:] = [hole]
        return _remove_batch(hole, state.numbering, single(state, slot))

    return _fill_hole(state, "auto", attempt)


def _repeated(state: State, status: int, batch: EditBatch) -> int:
    return int(state.table.indices[batch.repeated]) if status == REPEATED else -1


def _remove_one(state: State, slot: int, make_hole: MakeHole, room: int) -> int:
    return _remove_batch(state.scratch(make_hole, room), state.numbering, single(state, slot))


def _fill_hole(state: State, method: Method, attempt: Callable[[MakeHole, int], int]) -> int:
    """Call ``attempt`` with each kind of hole that ``method`` allows, until one fits."""
    for make_hole in _hole_makers(state, method):
        status = state.retrying(partial(attempt, make_hole))
        if status not in (TOO_LARGE, INCONSISTENT):
            break
    return status


def require_method(method: Method) -> None:
    if method not in _HOLES_IN_3D:
        raise InputError(f"method must be 'auto', 'ears' or 'sew', not {method!r}")


def _hole_makers(state: State, method: Method) -> tuple[MakeHole, ...]:
    require_method(method)
    if state.dimension == 3:
        return _HOLES_IN_3D[method]
    return (_polygon,) if state.dimension == 2 else (_retriangulation,)


def _batch_of_one(state: State, room: int) -> EditBatch:
    return EditBatch(np.zeros(1, np.int32))


def new_inserter(state: State, room: int) -> Inserter:
    inserter = inserter_class(state.dimension)(state.mesh, state.geometry, state.pool, room)
    inserter.may_repeat = not state.geometry.weighted
    return inserter


def _hole(kind: type[Hole], state: State, room: int, **fields: int) -> Hole:
    hole = kind(state.mesh, state.geometry, state.pool, room)
    hole.replace(**fields)
    return hole


def _retriangulation(state: State, room: int) -> Hole:
    return _hole(retriangulation_class(state.dimension), state, room)


_polygon, _ears = partial(_hole, Hole2D), partial(_hole, Ears)

# If the kernel does not break ties, the triangulation of the link may not fit the hole. Cutting
# ears then either fills the hole or reports the tie.
_HOLES_IN_3D: dict[str, tuple[MakeHole, ...]] = {
    "auto": (partial(_ears, largest_link=_LARGEST_LINK_FOR_EARS), _retriangulation, _ears),
    "ears": (_ears,),
    "sew": (_retriangulation, _ears),
}


@compiled
def _insert_batch(inserter: Inserter, numbering: Numbering, batch: EditBatch) -> int:
    table, work = numbering.hints.table, 0
    while batch.cursor < len(batch.slots):
        point = int(batch.slots[batch.cursor])
        status = _place(inserter, numbering, point)
        batch.repeated = inserter.repeated
        if status != DONE:
            return status
        numbering.slots[table.indices[point]] = point
        numbering.ids = max(numbering.ids, int(table.indices[point]) + 1)
        batch.cursor += 1
        work += inserter.work()
        if work > inserter.geometry.patience:
            work = 0
            if inserter.geometry.monitor.interrupted(0):
                return FAILED
    return DONE


@compiled
def _remove_batch(hole: Hole, numbering: Numbering, batch: EditBatch) -> int:
    while batch.cursor < len(batch.slots):
        status = hole.plan(int(batch.slots[batch.cursor]), numbering.vertex_count)
        if status != DONE:
            return status
        if hole.geometry.weighted:  # an exchange may have to put the vertex back
            hole.save_star()
        _take_out(hole, numbering)
        batch.cursor += 1
    return DONE


@compiled
def _move_to_spare(hole: Hole, inserter: Inserter, numbering: Numbering, batch: EditBatch) -> int:
    """Remove a vertex, and insert the spare slot under its id. On failure, restore the vertex."""
    vertex = int(batch.slots[0])
    status = hole.plan(vertex, numbering.vertex_count)
    if status != DONE:
        return status
    hole.save_star()
    _take_out(hole, numbering)
    status = _place(inserter, numbering, numbering.spare)
    batch.repeated = inserter.repeated
    if status == DONE:
        numbering.slots[numbering.hints.table.indices[vertex]] = numbering.spare
        numbering.spare = vertex
    else:
        hole.roll_back()
        numbering.vertex_count += 1
        numbering.version -= 1
    return status


@step
def _take_out(hole: Hole, numbering: Numbering) -> None:
    numbering.hints.anchor = hole.commit()
    numbering.vertex_count -= 1
    numbering.version += 1


@step
def _place(inserter: Inserter, numbering: Numbering, point: int) -> int:
    """Insert one point, with a walk that starts at a hint. Return a status."""
    mesh, geometry = inserter.mesh, inserter.geometry
    inserter.cell = start = mesh.finite_cell_at(numbering.hints.near(mesh, point))
    if mesh.auxiliary_count:
        if inserter.meets_vertex_of_cell(point):
            return FAILED if geometry.failed() else REPEATED
        if leaves_flat(geometry.orient, mesh, start, point):
            return CHANGES_DIMENSION
    status = inserter.insert(point, start)
    if status == DONE:
        numbering.vertex_count += 1
        numbering.version += 1
        if inserter.steps > LONG_WALK:
            numbering.hints.add(point)
    return status
