"""The basic edit of a regular triangulation: remove at most one vertex, then try some points.

Each of those *candidates* either becomes a vertex or turns out to be hidden. The edit takes many
steps of the engine. Each step keeps a journal, so that the whole edit can be undone if a later step
fails.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.table import grown
from ...kernel.runtime import signals
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Int32s, Record
from ..structure.containers import GROWTH, INITIAL_ROOM
from ..structure.dimensions import mesh_class, narrowed
from ..structure.mesh import NO_CELL, CellPool
from ..structure.transaction import Transaction
from . import engine
from .geometry import LAST_AUXILIARY, leaves_flat
from .hints import Hints
from .insertion.inserter import Inserter
from .removal.hole import Hole
from .state import State
from .status import CHANGES_DIMENSION, DONE, FAILED, HIDDEN, NEEDS_JOURNAL, raise_for

Slots = NDArray[np.int32]


class DimensionChangeError(Exception):
    """The edit would change the affine dimension, so the triangulation must be built anew."""


class ExchangeResult(NamedTuple):
    witnesses: Slots
    """For each candidate, the corners of the cell that hides it; zeros if it was inserted."""
    buried: Slots
    """The vertices that the inserted candidates have hidden."""


class _Candidates(Record):
    slots: Int32s
    cursor: int
    witnesses: Int32s
    spare_pool: CellPool


@contextmanager
def exchanging(state: State, leaving: int | None, candidates: Slots) -> Iterator[ExchangeResult]:
    """Remove the vertex ``leaving``, if any, and try to insert the candidates. All are slots.

    The edit is undone if it raises an exception, or if the body of the ``with`` does.
    """
    mesh, numbering = state.mesh, state.numbering
    # A rollback works only if new cells extend the pool's range, so that must end with the mesh.
    if state.pool.limit != mesh.used:
        state.add_cells(0)
    journal, holes = state.scratch(_journal), list[Hole]()
    journal.checkpoint()
    before = numbering.ids, numbering.vertex_count, numbering.hints.anchor
    removed_count = len(state.removed)
    try:
        if leaving is not None:
            _require_done(state, engine.remove_undoably(state, leaving, holes), "removing", leaving)
        witnesses = _offer(state, journal, candidates)
        entered = candidates[~witnesses.any(axis=1)]
        involved = np.union1d(journal.old_vertices(), entered)
        buried = involved[(involved > LAST_AUXILIARY) & (mesh.incident_cell[involved] <= NO_CELL)]
        numbering.vertex_count += len(entered) - len(buried)
        numbering.version += 1
        yield ExchangeResult(witnesses, buried)
    except BaseException:
        with signals.deferred():
            for transaction in journal, *holes:
                if transaction.saved:
                    transaction.roll_back()
            mesh.incident_cell[candidates] = NO_CELL
            numbering.ids, numbering.vertex_count, numbering.hints.anchor = before
            while len(state.removed) > removed_count:
                state.removed.popitem()
        raise


def _offer(state: State, journal: Transaction, slots: Slots) -> Slots:
    """Try to insert each slot, and return ``ExchangeResult.witnesses``."""
    witnesses = np.zeros((len(slots), state.mesh.CORNERS), np.int32)
    candidates = _Candidates(slots=slots, witnesses=witnesses, spare_pool=CellPool())
    journal.checkpoint()

    def attempt(room: int) -> int:
        arguments = state.scratch(engine.new_inserter, room), state.numbering.hints, journal
        while (status := _offer_all(*arguments, candidates)) == NEEDS_JOURNAL:
            journal.journal = grown(journal.journal, GROWTH * len(journal.journal))
        return status

    if (status := state.retrying(attempt)) != DONE:
        _require_done(state, status, "inserting", int(slots[candidates.cursor]))
    return witnesses


def _require_done(state: State, status: int, doing: str, slot: int) -> None:
    raise_for(state.table, status, doing, slot)
    if status == CHANGES_DIMENSION:
        raise DimensionChangeError


def _journal(state: State, _: int) -> Transaction:
    return _journal_class(state.dimension)(state.mesh, state.pool, INITIAL_ROOM)


@cache
def _journal_class(dimension: int) -> type[Transaction]:
    return narrowed(Transaction, dimension, mesh=mesh_class(dimension))


@compiled
def _offer_all(
    inserter: Inserter, hints: Hints, journal: Transaction, candidates: _Candidates
) -> int:
    mesh, work = inserter.mesh, 0
    while candidates.cursor < len(candidates.slots):
        point = int(candidates.slots[candidates.cursor])
        status = _plan(inserter, hints, point)
        if status == DONE and not _save_cavity(inserter, journal, candidates.spare_pool):
            status = NEEDS_JOURNAL
        if status == DONE:
            inserter.commit(point)
            hints.anchor = point
            if inserter.steps > engine.LONG_WALK:
                hints.add(point)
        elif status == HIDDEN:
            for corner, vertex in enumerate(mesh.corners(inserter.cell)):
                candidates.witnesses[mesh.CORNERS * candidates.cursor + corner] = vertex
            hints.anchor = max(mesh.corners(inserter.cell))  # many hints are hidden themselves
        else:
            return status
        work += 1 + inserter.work()
        if work > inserter.geometry.patience:
            work = 0
            if inserter.geometry.monitor.interrupted(0):
                return FAILED
        candidates.cursor += 1
    return DONE


@step
def _plan(inserter: Inserter, hints: Hints, point: int) -> int:
    mesh, geometry = inserter.mesh, inserter.geometry
    start = mesh.finite_cell_at(hints.near(mesh, point))
    is_off_flat = mesh.auxiliary_count != 0 and leaves_flat(geometry.orient, mesh, start, point)
    status = CHANGES_DIMENSION if is_off_flat else inserter.plan(point, start)
    return FAILED if geometry.failed() else status


@step
def _save_cavity(inserter: Inserter, journal: Transaction, spare_pool: CellPool) -> bool:
    """Save the cells of the cavity, and the cells that filling it will take from the pool.

    Returns False if the journal is too short.
    """
    mesh, cavity = inserter.mesh, inserter.cavity
    if not journal.can_save(max(cavity.size, cavity.boundary_size)):
        return False
    spare_pool.copy_from(inserter.pool)
    for number in range(max(cavity.size, cavity.boundary_size)):
        journal.save(cavity.new_cell(mesh, spare_pool, number, cavity.size))
    return True
