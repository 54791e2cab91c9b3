"""The data of a triangulation, and how it is built from points."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import require_coordinates
from ...kernel.compiler.table import PointTable, grown
from ...kernel.inputs.coordinates import Coordinates, read_only
from ...kernel.protocols import DelaunayKernel
from ...kernel.runtime.jit import compiled, prefetch
from ...kernel.runtime.record import Int32s, Record
from ...numbertypes.errors import InputError
from ..preparation.point_order import in_order
from ..resources.parallel import run_tasks, spans
from ..structure.containers import GROWTH, INITIAL_ROOM
from ..structure.dimensions import mesh_class
from ..structure.mesh import NO_CELL, CellPool, Mesh
from .geometry import LAST_AUXILIARY, Geometry
from .hints import SPACING, Hints, add_hints
from .insertion.bulk import CELLS_PER_VERTEX, BulkInsertion, Progress
from .status import NEEDS_CELLS, NEEDS_ROOM

T = TypeVar("T")

_FIRST_SPARE = LAST_AUXILIARY + 1
FIRST_SLOT = _FIRST_SPARE + 1

_CHUNK = 2**17
_LOOK_AHEAD = 32
_HEADROOM = 1.5  # zones reserve more cells than they use; untouched cells take no memory
_LEAST_WITH_HINTS = 64 * SPACING


class Numbering(Record):
    """Records which point is in which *slot*, that is, which row of the point table.

    The vertices of the mesh are slots. Slots follow the Hilbert curve, whereas ids follow the
    user's rows. The compiled edits update this record, so that it always changes together with the
    mesh.
    """

    slots: Int32s
    """The slot of each id, whether or not it is a vertex.

    The slots from ``FIRST_SLOT + ids`` on are scratch space, for queries and new points.
    """
    ids: int
    """The number of ids that are in use."""
    vertex_count: int
    spare: int
    """A slot without an id. A moved vertex takes it, and its old slot becomes the spare."""
    version: int
    """Increases with each edit, so that cached results can be recognised as out of date."""
    hints: Hints


class State:
    """The mesh, its points and its kernel. A change of affine dimension makes a new state."""

    def __init__(
        self,
        kernel: DelaunayKernel,
        points: Coordinates,
        dimension: int,
        order: NDArray[np.int32],
        workers: int,
    ) -> None:
        """Store the points in slots, beginning with the rows in ``order``. The mesh stays empty."""
        self.kernel, self.dimension, self.workers = kernel, dimension, workers
        self.has_sources = capabilities(kernel).has_sources
        self.hierarchy: Any = None
        """A ``Hierarchy``, if the kernel gives no approximate coordinates to sort by."""
        self.removed: dict[int, None] = {}
        """The ids of the removed weighted points, in the order of their removal."""
        self.hidden_index: Any = None
        """The index that ``hidden_points`` keeps from one edit to the next."""
        capacity = FIRST_SLOT + len(points) + len(points) // 8 + 16
        self.table = PointTable(kernel, points.width, capacity)
        self.numbering = Numbering(
            slots=np.zeros(capacity, np.int32),
            ids=len(points),
            spare=_FIRST_SPARE,
            hints=Hints(self.table, dimension),
        )
        self._arrange(points, order)
        cells = int(_HEADROOM * CELLS_PER_VERTEX[dimension] * len(order)) + 256
        cells = min(cells, mesh_class(dimension).MAX_CELLS - 1)
        self.mesh = mesh_class(dimension)(capacity, cells)
        self.geometry = Geometry(self.table, dimension)
        self._duplicates: NDArray[Any] = np.empty((0, 2), np.int32)
        self._moved: set[int] = set()
        self.pool = CellPool()
        self._scratch: dict[Any, Any] = {}
        self._kept_room = INITIAL_ROOM
        self._views: dict[Any, Any] = {}
        self._viewed_version = 0

    @cached_property
    def geometry(self) -> Geometry:
        """The bound predicates. ``__init__`` sets them; a copy without them binds them here."""
        return Geometry(self.table, self.dimension)

    @classmethod
    def build(
        cls,
        kernel: DelaunayKernel,
        points: Coordinates,
        dimension: int,
        order: NDArray[np.int32],
        workers: int,
        progress: Progress | None = None,
    ) -> Self:
        """Triangulate the rows in ``order``, which are distinct and follow the Hilbert curve."""
        state = cls(kernel, points, dimension, order, workers)
        if slots := range(FIRST_SLOT, FIRST_SLOT + len(order)):
            BulkInsertion(state.mesh, state.geometry).run(slots, workers, progress)
            state.count_vertices(slots)
        return state

    def start_again(self, points: Coordinates, order: NDArray[np.int32]) -> None:
        """Empty the mesh, and load other points, which must fit in the table.

        The hints are not reset, so ``count_vertices`` must not have added any.
        """
        table, count = self.table, len(points.doubles)
        values, order = read_only(points.doubles.ravel()), _completed(order, count)
        largest = _reload(table, self.numbering, self.mesh, values, order)
        table.start_again(range(FIRST_SLOT, FIRST_SLOT + count), largest, points.integral)
        if points.is_wide:
            table.add_exact_values(FIRST_SLOT, points.take(order))

    def rebuilt(self, kernel: DelaunayKernel, points: Coordinates, ids: NDArray[Any]) -> "State":
        """A new triangulation that keeps all the points, but has only these ids as vertices."""
        order = ids[in_order(kernel, points.take(ids), self.dimension, self.workers)]
        state = State.build(kernel, points, self.dimension, order, self.workers)
        state.duplicates = np.vstack([self.duplicates, state.duplicates])
        state.removed = self.removed.copy()
        return state

    def extend(self, points: Coordinates) -> None:
        """Insert many points under the next ids.

        They must be distinct, new, and in the affine hull.

        Unlike an edit, this is not undone on an error. The state must then be discarded.
        """
        order = in_order(self.kernel, points, self.dimension, self.workers)
        slots, ids = range(self.free_slot, self.free_slot + len(order)), self.numbering.ids + order
        self.reserve(len(order))
        self.table.store(slots.start, points.take(order), ids)
        self.numbering.slots[ids] = np.arange(slots.start, slots.stop)
        self.numbering.ids += len(order)
        self.numbering.version += 1
        self._scratch.clear()
        BulkInsertion(self.mesh, self.geometry).run(slots, self.workers, None)
        self.count_vertices(range(FIRST_SLOT, self.free_slot))

    def _arrange(self, points: Coordinates, order: NDArray[np.int32]) -> None:
        table, order = self.table, _completed(order, len(points))
        chunks, values = spans(len(order), _CHUNK), read_only(points.doubles.reshape(-1))
        order = order.astype(np.int32, copy=False)
        largest = [0.0] * len(chunks)

        def fill(number: int, _: int) -> None:
            start, stop = chunks[number]
            rows = order[start:stop]
            largest[number] = gather(table, self.numbering, values, rows, FIRST_SLOT + start)

        run_tasks(fill, len(chunks), self.workers)
        if points.is_wide:
            points = points.take(order)
        elif points.sources is not None:
            rows = table.rows[FIRST_SLOT:][: len(order)]
            sources = points.sources.take(order, axis=0)
            points = Coordinates(rows, integral=points.integral, sources=sources)
        table.annotate(FIRST_SLOT, FIRST_SLOT + len(order), points, max(largest))

    def count_vertices(self, slots: range) -> None:
        """After a bulk insertion, count the vertices among these slots, and add hints.

        Points that the kernel merged with a vertex are recorded in ``duplicates``.
        """
        cells, ids = self.mesh.incident_cell[slots.start : slots.stop], self.table.indices
        if _count_vertices(self.numbering, cells, slots.start) < len(slots):
            repeats = np.flatnonzero(cells < 0)
            self.duplicates = np.column_stack([ids[slots.start + repeats], ids[-cells[repeats]]])
        if len(slots) >= _LEAST_WITH_HINTS:
            add_hints(self.numbering.hints, slots.start, slots.stop)

    @property
    def duplicates(self) -> NDArray[Any]:
        """Rows (id of a repeated point, id of its vertex)."""
        if self._moved:
            self._duplicates = self._duplicates[~np.isin(self._duplicates[:, 1], [*self._moved])]
            self._moved.clear()
        return self._duplicates

    @duplicates.setter
    def duplicates(self, pairs: NDArray[Any]) -> None:
        self._duplicates = pairs

    def forget_duplicates_of(self, vertex: int) -> None:
        """Drop a vertex's duplicates when they are next read, so that a move need not scan them."""
        self._moved.add(vertex)

    @property
    def kernel_workers(self) -> int:
        """The threads to use. A kernel in Python gets one, since others would only wait for it."""
        return self.workers if capabilities(self.kernel).is_compiled_on(self.table) else 1

    @property
    def affine_dimension(self) -> int:
        return self.dimension - self.mesh.auxiliary_count if self.numbering.vertex_count else -1

    @property
    def free_slot(self) -> int:
        return FIRST_SLOT + self.numbering.ids

    def require_2d_or_3d(self, what: str) -> None:
        if self.dimension not in (2, 3):
            raise InputError(f"{what} takes points in 2D or 3D, and these are in {self.dimension}D")

    def points(self) -> Coordinates:
        """The positions by id. Raises ``InputError`` if only the kernel knows where they are."""
        return require_coordinates(self.kernel, self.stored_points())

    def positions(self) -> Coordinates:
        """Like ``points``, but without the column of weights."""
        points = self.view(State.points)
        return points.columns(slice(self.dimension)) if self.geometry.weighted else points

    def stored_points(self) -> Coordinates:
        """The stored points, by id. With some kernels, their doubles are only approximations."""
        return self.table.take(self.numbering.slots[: self.numbering.ids])

    def keep_sources(self, by_id: NDArray[Any]) -> None:
        """Attach the user's original rows to a state that was built from positions alone."""
        ids = self.table.indices[FIRST_SLOT : self.free_slot]
        self.table.start_sources(FIRST_SLOT, by_id, ids)

    def sources(self) -> NDArray[Any] | None:
        return self.table.sources(self.numbering.slots[: self.numbering.ids])

    def is_vertex(self, ids: Any) -> Any:
        return self.mesh.incident_cell[self.numbering.slots[ids]] > NO_CELL

    def hidden_ids(self) -> NDArray[np.int32]:
        """The ids of the weighted points that are hidden."""
        is_hidden = ~self.is_vertex(slice(self.numbering.ids))
        is_hidden[[*self.removed]] = False
        return np.flatnonzero(is_hidden).astype(np.int32)

    def slot_of(self, vertex: Any) -> int:
        """The slot of a point. Raises ``InputError`` if the id is unknown."""
        if isinstance(vertex, bool) or not isinstance(vertex, int | np.integer):
            raise InputError(f"an id must be an integer, not {vertex!r:.60}")
        if not 0 <= vertex < self.numbering.ids:
            raise InputError(f"there is no point {vertex}: {self.numbering.ids:,} ids are in use")
        return int(self.numbering.slots[vertex])

    def slot_of_vertex(self, vertex: Any) -> int:
        """The slot of a vertex. Raises ``InputError`` if the id is not that of a vertex."""
        slot = self.slot_of(vertex)
        if self.mesh.incident_cell[slot] > NO_CELL:
            return slot
        if len(kept := self.duplicates[self.duplicates[:, 0] == vertex, 1]):
            raise InputError(
                f"point {vertex} is not a vertex: it is a duplicate of point {kept[0]}"
            )
        is_hidden = self.geometry.weighted and vertex not in self.removed
        why = "its weight hides it" if is_hidden else "it has been removed"
        raise InputError(f"point {vertex} is not a vertex: {why}")

    def vertex_ids(self) -> NDArray[np.int32]:
        return np.flatnonzero(self.is_vertex(slice(self.numbering.ids))).astype(np.int32)

    def reserve(self, count: int) -> None:
        """Make room for this many slots from ``free_slot`` on."""
        if self.free_slot + count <= len(self.numbering.slots):
            return
        self.table.reserve(self.free_slot + count)
        self._scratch.clear()
        self.mesh.incident_cell = grown(self.mesh.incident_cell, self.table.capacity)
        self.numbering.hints.fit_table()
        self.numbering.slots = grown(self.numbering.slots, self.table.capacity)

    def add_cells(self, count: int) -> None:
        """Give the pool for edits at least this many cells."""
        used = self.mesh.used
        count = max(count, used // 32)
        if used + count > len(self.mesh.marks):
            self._scratch.clear()
        self.mesh.supply(self.pool, count)

    def retrying(self, attempt: Callable[[int], int], room: int = 0) -> int:
        """Call ``attempt(room)`` with more room or cells until it has enough. Return its status."""
        room = room or self._kept_room
        while (status := attempt(room)) in (NEEDS_CELLS, NEEDS_ROOM):
            if status == NEEDS_ROOM:
                room *= GROWTH
            else:
                self.add_cells(2 * room)
        return status

    def scratch(
        self, make: Callable[["State", int], T], room: int = INITIAL_ROOM, worker: int = 0
    ) -> T:
        """The working memory that ``make(self, room)`` returns, cached until the mesh grows."""
        if room > self._kept_room:
            if self.dimension <= 3:  # rarely needed, and keeping it would slow down later edits
                return make(self, room)
            self._scratch, self._kept_room = {}, room
        scratch, room = self._scratch, self._kept_room
        if (make, worker) not in scratch:
            scratch[make, worker] = make(self, room)
        kept: T = scratch[make, worker]
        return kept

    def remember(self, compute: Callable[[Self], T], result: T) -> None:
        """Store a result that is already known, so that ``view`` need not compute it."""
        self._current_views()[compute] = result

    def view(self, compute: Callable[[Self], T]) -> T:
        """Return ``compute(self)``, cached until the next edit."""
        if compute not in (views := self._current_views()):
            views[compute] = compute(self)
        result: T = views[compute]
        return result

    def _current_views(self) -> dict[Any, Any]:
        if self._viewed_version != self.numbering.version:
            self._views, self._viewed_version = {}, self.numbering.version
        return self._views


def _completed(order: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    """The given order, followed by the rows that it leaves out."""
    if len(order) == count:
        return order
    left_out = np.ones(count, bool)
    left_out[order] = False
    return np.concatenate([order, np.flatnonzero(left_out)], dtype=np.int32)


@compiled
def _count_vertices(numbering: Numbering, cells: NDArray[np.int32], start: int) -> int:
    """Count the vertices, and make the first one the anchor of the hints.

    ``cells`` has the incident cell of each slot from ``start`` on.
    """
    count, anchor = 0, start
    for k in range(len(cells) - 1, -1, -1):
        if cells[k] > NO_CELL:
            count, anchor = count + 1, start + k
    numbering.vertex_count, numbering.hints.anchor = count, anchor
    return count


@compiled
def _reload(
    table: PointTable,
    numbering: Numbering,
    mesh: Mesh,
    values: NDArray[np.float64],
    ids: NDArray[np.int32],
) -> float:
    """Remove every cell, and ``gather`` other points."""
    for word in range(2 * mesh.CORNERS * mesh.used):
        mesh.cells[word] = 0
    for slot in range(FIRST_SLOT + numbering.ids):
        mesh.incident_cell[slot] = NO_CELL
    mesh.used, numbering.ids = 1, len(ids)
    return gather(table, numbering, values, ids, FIRST_SLOT)


@compiled
def gather(
    table: PointTable,
    numbering: Numbering,
    values: NDArray[np.float64],
    ids: NDArray[np.int32],
    slot: int,
) -> float:
    """Copy the rows ``ids`` into the slots from ``slot`` on. Return their largest magnitude."""
    width, largest = table.width, 0.0
    for k in range(len(ids)):
        point, coming = int(ids[k]), int(ids[min(k + _LOOK_AHEAD, len(ids) - 1)])
        prefetch(values, coming * width)
        prefetch(numbering.slots, coming)
        for column in range(width):
            value = float(values[point * width + column])
            table.coordinates[(slot + k) * width + column] = value
            largest = abs(value) if abs(value) > largest else largest
        table.indices[slot + k], numbering.slots[point] = point, slot + k
    return largest
