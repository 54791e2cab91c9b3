"""Natural neighbours for many queries: in doubles, and in rationals where those would cancel."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.binding import bind
from ...kernel.constructions.quotients import rational, rationals, rounded
from ...kernel.dispatch import unperturbed
from ...kernel.formulas import incircle, orient2d
from ...kernel.geometry.sizes import Gram, cell_parts, dot_of
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.callback import Monitor
from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Doubles, Int32s, Record
from ...numbertypes.errors import InconsistentKernelError
from ...numbertypes.protocol import name_of
from ..ids import query_id
from ..parallel import run_tasks, spans
from ..triangulation import output
from ..triangulation.gauge import measuring
from ..triangulation.scratch import GROWTH, INITIAL_ROOM
from ..triangulation.state import State
from .cavity import QUERY, Cavity, Scales
from .weights import Blending, blend

_DONE, _DOUBTFUL, _NEEDS_ROOM = range(3)

_STORED_AT_ONCE = 2**18
_TASK = 2**13
_LARGEST_EXPONENT = 1000


class _Worker(Record):
    cavity: Cavity
    scales: Scales
    blending: Blending
    ids: Int32s
    results: Doubles
    monitor: Monitor
    patience: int

    def make_room(self, room: int) -> None:
        self.cavity.make_room(room)
        self.blending.corners = np.zeros(room, np.int32)
        self.blending.weights = self.scales.weights = np.zeros(room)

    def write(self, target: int) -> None:
        blending = self.blending
        blending.corner_count = self.cavity.size
        for member in range(QUERY + 1, self.cavity.size):
            blending.corners[member] = self.ids[self.cavity.members[member]]
        for column in range(blending.columns):
            self.results[target * blending.columns + column] = blending.blend(0, column)


def smooth(
    state: State,
    values: NDArray[np.float64],
    queries: Coordinates,
    rows: NDArray[np.int32],
    is_sliver: NDArray[np.bool_],
    results: NDArray[np.float64],
) -> None:
    """Replace the linear results of the queries that have a row of simplices by Sibson's.

    On a site and on the rim the two agree, and the result stays.
    """
    chosen = np.flatnonzero(rows >= 0)
    chosen = chosen[np.argsort(rows[chosen])]  # those in one triangle need the same memory
    largest = state.table.largest
    try:
        for start, stop in spans(len(chosen), _STORED_AT_ONCE):
            targets = chosen[start:stop]
            state.reserve(len(targets))
            state.table.store(state.free_slot, queries.take(targets), query_id(targets))
            _smooth_stored(state, values, targets, rows[targets], is_sliver, results)
    finally:
        state.table.largest = largest


def _smooth_stored(
    state: State,
    values: NDArray[np.float64],
    targets: NDArray[np.intp],
    rows: NDArray[np.int32],
    is_sliver: NDArray[np.bool_],
    results: NDArray[np.float64],
) -> None:
    tasks, gram = spans(len(targets), _TASK), measuring(state)[1]
    count = min(state.kernel_workers, len(tasks))
    workers = [_new_worker(state, gram, values, is_sliver, results) for _ in range(count)]

    def work(number: int, thread: int) -> None:
        (at, stop), worker = tasks[number], workers[thread]
        while at < stop:
            at, status = _smooth_some(worker, state.free_slot, rows, targets, at, stop)
            if status == _NEEDS_ROOM:
                worker.make_room(_more_room(state, worker.cavity.room))
            elif status == _DOUBTFUL:
                if exact := _exact_weights(state, gram, worker.cavity):
                    results[targets[at]] = blend(values, *exact)[0]
                at += 1

    run_tasks(work, len(tasks), count, state.table.failure)


def _new_worker(
    state: State,
    gram: Gram,
    values: NDArray[np.float64],
    is_sliver: NDArray[np.bool_],
    results: NDArray[np.float64],
) -> _Worker:
    table, kernel = state.table, unperturbed(state.kernel)
    cavity = Cavity(
        inside=bind(table, incircle, kernel),
        orient=bind(table, orient2d, kernel),
        simplices=state.view(_simplices_as_slots),
        neighbors=state.view(output.neighbors),
        is_sliver=is_sliver.view(np.int8),
    )
    exponent = max(math.frexp(table.largest)[1], -_LARGEST_EXPONENT)
    root = np.ldexp(np.linalg.cholesky(np.array(gram, np.float64)), -exponent)
    (stretch_x, _), (shear, stretch_y) = root.tolist()
    worker = _Worker(
        cavity=cavity,
        scales=Scales(
            cavity=cavity,
            positions=table.visible,
            stretch_x=stretch_x,
            shear=shear,
            stretch_y=stretch_y,
        ),
        blending=Blending(values=values, columns=values.shape[1]),
        ids=table.indices,
        results=results,
        monitor=state.geometry.monitor,
        patience=state.geometry.patience,
    )
    worker.make_room(INITIAL_ROOM)
    return worker


def _simplices_as_slots(state: State) -> NDArray[np.int32]:
    return state.ledger.slots[state.view(output.simplices)]


def _more_room(state: State, room: int) -> int:
    if room > state.ledger.vertex_count:
        raise InconsistentKernelError(
            f"{name_of(state.kernel)} finds more natural neighbours than there are vertices; "
            "use an exact kernel, such as 'filtered'"
        )
    return room * GROWTH


def _exact_weights(
    state: State, gram: Gram, cavity: Cavity
) -> tuple[NDArray[np.int32], NDArray[np.float64]] | None:
    """One row of ids and one of weights; None if an inexact kernel has left a flat triangle."""
    members = cavity.members[: cavity.size]
    places = rationals(state.table.take(members)).tolist()
    product = dot_of(tuple(tuple(map(rational, row)) for row in gram))
    losses: NDArray[Any] = np.zeros(len(members), object)
    for corners in cavity.triangles[: 3 * cavity.triangle_count].reshape(-1, 3).tolist():
        *parts, whole = cell_parts(product, *(places[corner] for corner in corners))
        if not whole:
            return None
        for corner, part in zip(corners, parts, strict=True):
            losses[corner] += part / whole
    kept = np.maximum(losses[None, QUERY + 1 :], 0)
    ids = state.table.indices[members[None, QUERY + 1 :]]
    return (ids, rounded(kept / kept.sum())) if kept.any() else None


@compiled
def _smooth_some(
    worker: _Worker,
    first_slot: int,
    rows: NDArray[np.int32],
    targets: NDArray[np.intp],
    start: int,
    stop: int,
) -> tuple[int, int]:
    """Go on until a query needs Python, and say which and why."""
    cavity, work = worker.cavity, 0
    for at in range(start, stop):
        if not cavity.dig(first_slot + at, int(rows[at])):
            return at, _NEEDS_ROOM
        if worker.scales.weigh():
            worker.write(int(targets[at]))
        elif cavity.surrounds_query():
            return at, _DOUBTFUL
        work += cavity.size
        if work > worker.patience:
            work = 0
            worker.monitor.interrupted(0)
        if worker.monitor.failed():
            break
    return stop, _DONE
