"""Inserting many points at once. Their slots are in the order of the Hilbert curve.

They are inserted in random rounds of growing size. This is the biased randomized insertion order
(BRIO) of Amenta, Choi and Rote, "Incremental constructions con BRIO".

In 2D and 3D, each large round is cut into zones along the curve. The zones depend only on the
input. The number of workers decides only how many zones run at once, so it never changes the
result.
"""

import threading
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ....kernel.capabilities import capabilities
from ....kernel.runtime.callback import Monitor
from ....kernel.runtime.jit import compiled
from ...preparation.hilbert_sort import ROUND_RATIO
from ...preparation.samples import close_pairs, in_random_rounds
from ...resources.forecast import Forecast, sample_sizes
from ...resources.parallel import run_tasks
from ...structure.containers import GROWTH, INITIAL_ROOM
from ...structure.dimensions import TUNED_DIMENSIONS
from ...structure.mesh import INFINITE, NO_CELL, CellPool, Corners, Mesh
from ..geometry import LAST_AUXILIARY, Geometry
from ..status import DONE, INCONSISTENT, NEEDS_ROOM, inconsistency
from .any_dimension import inserter_class
from .first_cell import make_first_cell
from .inserter import EVERY_SLOT, Inserter
from .job import InsertionJob, insert_queue, queue_in_rounds

Progress: TypeAlias = Callable[[int, int], object]
"""A function that is called from time to time with the work done and the total."""

CELLS_PER_VERTEX = {1: 1, 2: 2} | dict.fromkeys(range(3, LAST_AUXILIARY + 1), 7)
"""The cells to allocate for each vertex, by dimension. Beyond 3D, it is only a start."""

# About how many points of a round a zone gets. Points near the border of a zone must be tried
# again, and in 3D far more points are near the border.
_ZONE_POINTS = {2: 2**15, 3: 2**18}
_LEAST_SHARED = 2**14  # a round with fewer points is not cut into zones
_ZONES_MERGED = 8  # each further pass over a round has this many times fewer zones

_EXTRA_CELLS = 16  # beyond those expected, doubled whenever a job runs out
_SHARE_SUPPLIED = 4  # if the final size is unknown, the mesh grows by a quarter at a time


class BulkInsertion:
    """Inserts many points. It can run again after the mesh is cleared, and reuses its records."""

    def __init__(self, mesh: Mesh, geometry: Geometry, pool: CellPool | None = None) -> None:
        """If a ``pool`` is given, each run resets it, and may leave unused cells in it."""
        self._mesh, self._geometry = mesh, geometry
        self._dimension = mesh.CORNERS - 1
        self._table = geometry.orient.table
        self._inserters: dict[int, Inserter] = {}
        self._workers, self._monitor = 1, geometry.monitor
        self._queue = np.empty(self._table.capacity, np.int32)
        self._spare = np.empty(self._table.capacity // ROUND_RATIO, np.int32)
        self._first_job = InsertionJob(self._table, self._queue, range(0))
        if pool:
            self._first_job.pool = pool

    def run(self, slots: range, workers: int, progress: Progress | None) -> None:
        """Insert the points in these slots. Except in 2D and 3D, the mesh must be empty.

        The early, small rounds run together as one job, without zones.
        """
        mesh, job, self._slots = self._mesh, self._first_job, slots
        self._monitor = self._geometry.monitor
        if progress:
            self._monitor = Monitor(self._table.failure, _counting(progress, len(slots)))
        if self._dimension not in TUNED_DIMENSIONS:
            self._run_with_forecast()
            return
        queue_in_rounds(job, self._spare, slots.start, slots.stop)
        shared: list[NDArray[np.int32]] = []
        size = len(slots)
        while size - size // ROUND_RATIO >= _LEAST_SHARED:
            shared.insert(0, self._queue[size // ROUND_RATIO : size])
            size //= ROUND_RATIO
        job.size, is_empty = size, mesh.used == 1
        mesh.supply(
            job.pool, mesh.CORNERS + 1 + CELLS_PER_VERTEX[self._dimension] * size + _EXTRA_CELLS
        )
        if is_empty:
            make_first_cell(mesh, self._geometry, job.pool, slots)
        if mesh.auxiliary_count:  # auxiliary vertices are in every cell, so no zone would own any
            shared, job.size = [], len(slots)
        self._work_on(job, 0)
        self._table.failure.check()
        if not self._is_done(job):
            self._finish([job], attempt=1)
        if shared:
            # A kernel that runs in Python needs the GIL, so more threads would only wait.
            is_compiled = capabilities(self._table.kernel).is_compiled_on(self._table)
            self._workers = workers if is_compiled else 1
            self._run_in_zones(shared)

    def _run_with_forecast(self) -> None:
        """Insert on one thread, and forecast the size of the result after each round.

        Zones would not help in these dimensions, because nearly every cell would be on a border.
        """
        mesh, slots, pool = self._mesh, self._slots, self._first_job.pool
        mesh.supply(pool, CELLS_PER_VERTEX[self._dimension] * len(slots) + _EXTRA_CELLS)
        make_first_cell(mesh, self._geometry, pool, slots)
        is_left = mesh.incident_cell[slots.start : slots.stop] == NO_CELL
        others = (slots.start + np.flatnonzero(is_left)).astype(np.int32)
        placed = done = len(slots) - len(others)
        first = mesh.corners(NO_CELL + 1)
        forecast = Forecast(
            f"a triangulation in {self._dimension}D",
            len(slots),
            4 * mesh.CORNERS * mesh.cells.itemsize,  # a cell's row, and its copy in the output
            mesh.most_cells or mesh.MAX_CELLS,
            mesh.CORNERS,
            lambda count: self._cells_of(first, close_pairs(others, count - placed)),
        )
        self._monitor.interrupted(placed)
        self._table.failure.check()
        forecast.record(placed, mesh.CORNERS + 1)
        stops = [size - placed for size in sample_sizes(len(slots), mesh.CORNERS)]
        for queue in in_random_rounds(others, stops):
            done += len(queue)
            forecast.record(done, self._insert_growing(queue))

    def _cells_of(self, first: Corners, queue: NDArray[np.int32]) -> int:
        """The number of cells in a separate triangulation of the cell ``first`` and these slots."""
        mesh = type(self._mesh)(len(self._mesh.incident_cell), _EXTRA_CELLS)
        apart = BulkInsertion(mesh, self._geometry)
        apart._slots = self._slots
        mesh.supply(apart._first_job.pool, _EXTRA_CELLS)
        mesh.start(apart._first_job.pool, first, INFINITE)
        return apart._insert_growing(queue)

    def _insert_growing(self, queue: NDArray[np.int32]) -> int:
        """Insert these slots, and add cells whenever they run out. Return the number of cells."""
        mesh, job = self._mesh, InsertionJob(self._table, queue, self._slots)
        job.pool = self._first_job.pool
        while True:
            self._work_on(job, 0)
            self._table.failure.check()
            if self._is_done(job):
                return mesh.used - 1 - job.pool.available()
            mesh.supply(job.pool, mesh.used // _SHARE_SUPPLIED + _EXTRA_CELLS)

    def _run_in_zones(self, rounds: list[NDArray[np.int32]]) -> None:
        self._pools = [self._first_job.pool]  # with the cells that the last pass left over
        for queue in rounds:
            zones = self._zone_count(len(queue))
            while len(queue):
                queue = self._pass(queue, zones)
                zones = max(1, zones // _ZONES_MERGED)
        # The marks are all zero again. A new array of zeros takes no memory until it is written.
        self._mesh.marks = np.zeros(len(self._mesh.marks), np.int8)

    def _zone_count(self, points: int) -> int:
        return max(2, (1 << (points // _ZONE_POINTS[self._dimension]).bit_length()) // 2)

    def _pass(self, queue: NDArray[np.int32], zones: int) -> NDArray[np.int32]:
        """Try each point once, and return those that were blocked."""
        jobs = self._jobs(queue, zones)
        for number, pool in enumerate(self._pools):
            _hand_over(self._mesh, pool, jobs[number * zones // len(self._pools)].pool)
        self._pools = [job.pool for job in jobs]
        self._finish(jobs, attempt=0)
        return np.concatenate([job.queue[: job.deferred] for job in jobs])

    def _finish(self, jobs: list[InsertionJob], attempt: int) -> None:
        """Give the jobs cells and run them, until all are done."""
        while jobs:
            for job in jobs:
                expected = CELLS_PER_VERTEX[self._dimension] * (job.size - job.cursor)
                lacking = max(0, expected - job.pool.available())
                self._mesh.supply(job.pool, lacking + (_EXTRA_CELLS << attempt))
            self._run_together(jobs)
            jobs, attempt = [job for job in jobs if not self._is_done(job)], attempt + 1

    def _run_together(self, jobs: list[InsertionJob]) -> None:
        def work(number: int, worker: int) -> None:
            self._work_on(jobs[number], worker)

        run_tasks(work, len(jobs), self._workers, self._table.failure)

    def _is_done(self, job: InsertionJob) -> bool:
        if job.status == INCONSISTENT:
            raise inconsistency(self._table, "inserting", job.queue[job.cursor])
        return job.status == DONE

    def _jobs(self, queue: NDArray[np.int32], zones: int) -> list[InsertionJob]:
        inner = [self._slots[len(self._slots) * k // zones] for k in range(1, zones)]
        shares = np.split(queue, queue.searchsorted(np.array(inner, np.int32)))
        return [
            InsertionJob(self._table, share, self._slots, range(start, stop))
            for share, (start, stop) in zip(shares, pairwise([0, *inner, EVERY_SLOT]), strict=True)
        ]

    def _work_on(self, job: InsertionJob, worker: int) -> None:
        if worker not in self._inserters:
            self._inserters[worker] = _new_inserter(self._mesh, self._geometry, job.pool)
        inserter = self._inserters[worker]
        if inserter.pool is not job.pool:
            inserter.pool = job.pool
        while (status := insert_queue(inserter, job, self._monitor)) == NEEDS_ROOM:
            inserter.make_room(inserter.cavity.room * GROWTH)
        job.status = status


def _new_inserter(mesh: Mesh, geometry: Geometry, pool: CellPool) -> Inserter:
    """An inserter for points from which exact duplicates have been removed.

    A kernel that rounds may still find two of the points equal.
    """
    inserter = inserter_class(mesh.CORNERS - 1)(mesh, geometry, pool, INITIAL_ROOM)
    may_round = not capabilities(geometry.orient.table.kernel).may_skip_checks
    inserter.may_repeat = may_round and not geometry.weighted
    inserter.trusts_kernel = geometry.is_infallible()
    return inserter


def _counting(progress: Progress, total: int) -> Callable[[int], None]:
    """A callback that adds up the progress of all threads.

    It calls ``progress`` only in the thread that started the insertion.
    """
    done: Counter[int] = Counter()
    caller = threading.get_ident()

    def report(count: int) -> None:
        done[threading.get_ident()] += count
        if threading.get_ident() == caller:
            progress(sum(list(done.values())), total)

    return report


@compiled
def _hand_over(mesh: Mesh, giver: CellPool, taker: CellPool) -> None:
    """Move all the free cells of one pool to another."""
    while giver.available():
        mesh.free(taker, mesh.take(giver))
