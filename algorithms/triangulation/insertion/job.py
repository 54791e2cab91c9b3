"""One thread's share of a bulk insertion: a queue of points, and where the walk to each starts."""

import numpy as np
from numpy.typing import NDArray

from ....kernel.compiler.table import PointTable
from ....kernel.runtime.callback import Monitor
from ....kernel.runtime.jit import compiled, step
from ....kernel.runtime.record import Int32s, Record
from ...preparation.hilbert_sort import ROUND_RATIO, sort_into_rounds
from ...structure.mesh import NO_CELL, CellPool, Mesh
from ..status import BLOCKED, DONE, FAILED, HIDDEN, REPEATED
from .inserter import EVERY_SLOT, Inserter

# A job defers all its remaining points once it has deferred more than _ALLOWED_DEFERRALS, plus
# _DEFERRALS_PER_INSERTION for each point that it has inserted.
_ALLOWED_DEFERRALS, _DEFERRALS_PER_INSERTION = 2**11, 4
# The cell of the vertex this many slots ahead is prefetched, because it will soon be needed.
_LOOK_AHEAD = 24

_NO_VERTEX = 0
_REACH = 64  # how many slots to search, in each direction, for a vertex to start from
_JUMP = 2.0  # the ratio of squared distances that counts as a jump in the Hilbert order


class InsertionJob(Record):
    """The points of one round that lie in one zone.

    A point that cannot be inserted within the zone is *deferred* to a later pass. Deferred points
    are moved to the front of the queue.
    """

    table: PointTable
    queue: Int32s
    size: int
    cursor: int
    deferred: int
    zone_start: int
    zone_stop: int
    first_slot: int
    last_slot: int
    """``first_slot`` and ``last_slot`` bound the slots being inserted that lie in the zone."""
    pool: CellPool
    previous: int
    """The vertex that was inserted last, or ``_NO_VERTEX`` after a point was deferred."""
    status: int

    def __init__(
        self, table: PointTable, queue: Int32s, slots: range, zone: range = range(EVERY_SLOT)
    ) -> None:
        """``slots`` is the range of the whole bulk insertion, and ``queue`` is this job's part."""
        super().__init__(
            table=table,
            queue=queue,
            size=len(queue),
            zone_start=zone.start,
            zone_stop=zone.stop,
            first_slot=max(slots.start, zone.start),
            last_slot=min(slots.stop, zone.stop) - 1,
            pool=CellPool(),
        )

    def is_hopeless(self) -> bool:
        """Whether nearly all points are being deferred, as happens if cells are long and thin."""
        inserted = self.cursor - self.deferred
        return self.deferred > _ALLOWED_DEFERRALS + _DEFERRALS_PER_INSERTION * inserted

    def defer(self, point: int) -> None:
        self.queue[self.deferred] = point
        self.deferred += 1
        # Otherwise each deferred point would start a longer walk from the same vertex.
        self.previous = _NO_VERTEX

    def vertex_near(self, mesh: Mesh, point: int) -> int:
        """The vertex before the point in the order, or the one after it if that is much nearer.

        Where the points lie on a curve such as an ellipse, the Hilbert order jumps at every scale.
        A walk across such a jump would cross a long row of thin cells.
        """
        first, last = max(point - _REACH, self.first_slot), min(point + _REACH, self.last_slot)
        before = _next_vertex(mesh, point, first, -1) or self.previous
        gap = self.squared_distance(mesh, point, before)
        if gap > _JUMP * self.squared_distance(mesh, point, min(point + ROUND_RATIO, last)):
            after = _next_vertex(mesh, point, last, 1)
            if after != _NO_VERTEX and self.squared_distance(mesh, point, after) < gap:
                return after
        return before

    def squared_distance(self, mesh: Mesh, a: int, b: int) -> float:
        total, values, width = 0.0, self.table.coordinates, self.table.width
        for axis in range(mesh.CORNERS - 1):
            difference = float(values[a * width + axis]) - float(values[b * width + axis])
            total += difference * difference
        return total


@compiled
def queue_in_rounds(job: InsertionJob, spare: NDArray[np.int32], start: int, stop: int) -> None:
    """Reset the job to insert the slots from ``start`` to ``stop``, in BRIO order.

    Its pool is emptied.
    """
    for slot in range(start, stop):
        job.queue[slot - start] = slot
    sort_into_rounds(job.queue, stop - start, spare)
    job.first_slot, job.last_slot, job.previous = start, stop - 1, _NO_VERTEX
    job.cursor = job.pool.fresh = job.pool.limit = job.pool.freed_count = 0


@compiled
def insert_queue(inserter: Inserter, job: InsertionJob, monitor: Monitor) -> int:
    """Insert or defer each remaining point of the job, and return a status.

    After ``NEEDS_ROOM`` or ``NEEDS_CELLS``, a further call continues at the same point.
    """
    mesh = inserter.mesh
    inserter.zone.start, inserter.zone.stop = job.zone_start, job.zone_stop
    work = done = 0
    while job.cursor < job.size:
        point, status = int(job.queue[job.cursor]), DONE
        coming = min(point + _LOOK_AHEAD, len(mesh.incident_cell) - 1)
        mesh.prefetch(int(mesh.incident_cell[coming]))
        if mesh.incident_cell[point] == NO_CELL:
            start = NO_CELL if job.is_hopeless() else _start(inserter, job, point)
            status = BLOCKED if start == NO_CELL else inserter.insert(point, start)
        if status == DONE:
            job.previous = point
        elif status == BLOCKED:
            job.defer(point)
        elif status == REPEATED:
            mesh.incident_cell[point] = -inserter.repeated
        elif status != HIDDEN:
            return status
        job.cursor += 1
        done += status != BLOCKED
        work += 1 + inserter.work()
        if work > inserter.geometry.patience or job.cursor == job.size:
            if monitor.interrupted(done):
                return FAILED
            work = done = 0
    return DONE


@step
def _start(inserter: Inserter, job: InsertionJob, point: int) -> int:
    """A finite cell of the zone from which to walk to the point; ``NO_CELL`` to defer the point."""
    mesh, vertex = inserter.mesh, job.vertex_near(inserter.mesh, point)
    if vertex != _NO_VERTEX and mesh.incident_cell[vertex] > NO_CELL:
        cell = mesh.finite_cell_at(vertex)
        return cell if inserter.zone.owns_cell(mesh, cell) else NO_CELL
    if job.zone_stop - job.zone_start < EVERY_SLOT:
        return NO_CELL
    cell = 1
    while not mesh.is_live(cell):
        cell += 1
    return mesh.finite_beside(cell)


@step
def _next_vertex(mesh: Mesh, slot: int, end: int, direction: int) -> int:
    """The first slot beyond this one, up to ``end``, that is a vertex; or ``_NO_VERTEX``."""
    while slot != end:
        slot += direction
        if mesh.incident_cell[slot] > NO_CELL:
            return slot
    return _NO_VERTEX
