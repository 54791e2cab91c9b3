"""The data of a constrained triangulation, and the loops that run and retry its edits."""

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from ...kernel.compiler.constructing import BoundConstruction
from ...kernel.constructions.points import CROSSING
from ...kernel.fallbacks import constructor
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import DelaunayKernel
from ...kernel.runtime.callback import Monitor
from ...kernel.runtime.interpreter import machine_code_only
from ...kernel.runtime.jit import compiled
from ...numbertypes.errors import InputError
from ..preparation.point_order import distinct_in_order
from ..structure.triangles import EDGE_STRIDE, TriangleMesh
from ..triangulation.engine import EditBatch
from ..triangulation.hints import add_hints
from ..triangulation.state import State
from ..triangulation.status import DONE, raise_for
from .constraints import NO_LINE, ConstraintLines, Constraints
from .editor import Editor, undo
from .line_insertion import NEEDS_CROSSINGS, LineInserter, insert_lines, queue_lines
from .lists import EMPTY
from .means import DeferredMeans, WeightedMeans
from .pseudopolygons import Pseudopolygons

_LEAST_ROOM = 64
_NO_MEANS = WeightedMeans.of()

MOVE = np.dtype([("point", np.int32), ("segment", np.int32), ("distance", np.float64)])
"""The dtype of ``Constrained.snapped``. Each row says that a point moved or a segment was bent."""


@frozen(eq=False)
class Origin:
    """The facts about a triangulation's input that must be kept when it is rebuilt."""

    has_domain: bool = False
    """Whether only the cells that some polygon covers are listed."""
    means: WeightedMeans | DeferredMeans = _NO_MEANS
    """How to interpolate values at the added points.

    A crossing is included only if it is permanent, and so would outlast its segments.
    """
    triangles: NDArray[np.int32] | None = None
    """The triangles of a given mesh, until it is edited. Each counts as a polygon."""
    min_angle: float = 0.0
    least_length: float = 0.0
    rows: tuple[Coordinates, ...] = ()
    """The user's rows, in blocks, if the kernel's space computes the positions from them."""
    polygon_count: int = 0
    max_area: float | NDArray[np.float64] = math.inf
    """The area limit of refinement: one for all triangles, or one for each polygon."""
    max_edge: float = math.inf
    oversized: NDArray[np.int32] | None = None
    """The triangles that are still larger than the function ``max_area`` allows."""
    moves: NDArray[np.void] | None = None
    welded: tuple[int, ...] = ()
    """The duplicates that are a rounding error away from their vertices."""


class ConstrainedState(State):
    """A triangulation of the whole convex hull, with its constraints."""

    mesh: TriangleMesh

    def set_origin(self, segments: list[NDArray[np.int32]], origin: Origin) -> None:
        """Complete a state that has just been built or loaded. It has no lines yet."""
        self.origin, self.segments = origin, segments
        """``segments`` holds the segments as they were given, in blocks of rows."""
        self.segment_count = sum(map(len, segments))
        self.constraints = Constraints()
        self.constraints.fit(self)
        self.on_crossing: Callable[[int, int], None] | None = None
        """If set, this is called with the first two lines that cross. It may raise."""
        self._crossing: BoundConstruction | None = None
        self._inserter: LineInserter | None = None
        self._batch = EditBatch(np.empty(0, np.int32))

    def start_again(self, points: Coordinates, order: NDArray[np.int32]) -> None:
        """Also remove every line. The state must have no crossings and no hints."""
        if self._inserter:
            _remove_lines(self._inserter)
        super().start_again(points, order)

    def remade(
        self,
        points: Coordinates,
        ids: NDArray[Any],
        lines: ConstraintLines,
        origin: Origin,
        duplicates: NDArray[Any] | None = None,
    ) -> Self:
        """Build a new state from these points and lines. ``ids`` are the points to insert.

        It keeps the kernel and the segments, and every point keeps its id.
        """
        repeats, kept = (self.duplicates if duplicates is None else duplicates).T
        order, equal = distinct_among(self.kernel, points, ids, self.workers)
        state = self.build(self.kernel, points, 2, order, self.workers)
        state.duplicates = np.vstack([equal, state.duplicates])
        state.set_origin([*self.segments], origin)
        earlier = np.column_stack([repeats, state.vertices_of(kept)])
        state.duplicates = np.vstack([earlier, state.duplicates])
        state.constrain(lines)
        return state

    def constrain(
        self, lines: ConstraintLines, report: Callable[[int], object] | None = None
    ) -> None:
        """Insert many lines. After an error, the state must be discarded."""
        first_crossing, origin = self.free_slot, self.origin
        constraints, batch, count = self.constraints, self._batch, len(lines.ends)
        first = constraints.count
        constraints.add_lines(lines, self.vertex_slots())
        constraints.lists.reserve(2 * count)
        if len(batch.slots) != 3 * count:
            batch.slots = np.empty(3 * count, np.int32)
        scratch = np.empty(first_crossing, np.int32), np.empty(2 * count, np.int32)
        queue_lines(batch, constraints, first, *scratch)
        monitor = Monitor(self.table.failure, report) if report else self.geometry.monitor
        constraints.fit(self)
        inserter = self._inserter_with(_LEAST_ROOM)
        inserter.editor.slot_limit = 0  # most lines need no new point, and only a few spare cells
        if not count or insert_lines(inserter, batch, monitor, False) == DONE:
            self.numbering.version += 1
            return
        undo(inserter.editor)  # the last job needs room or crossings, or has failed
        self.edit("inserting the segments", lambda work: insert_lines(work, batch, monitor, False))
        self.origin = origin
        if first_crossing < self.free_slot:
            add_hints(self.numbering.hints, first_crossing, self.free_slot)

    def edit(
        self,
        doing: str,
        change: Callable[[LineInserter], object],
        revert: Callable[[], object] = lambda: None,
    ) -> int:
        """Run ``change`` as a transaction, again with more room if needed. Return its status.

        ``revert`` must undo whatever ``change`` does outside the editor. It is called even if
        ``change`` stopped before doing that. After an edit, the triangles given to ``from_mesh`` no
        longer keep their rows, and remain only as polygons.
        """
        numbering, origin = self.numbering, self.origin

        def attempt(room: int) -> int:
            inserter = self._prepared(room)
            editor, version = inserter.editor, numbering.version
            editor.begin()
            try:
                if origin.triangles is not None:
                    self.origin = evolve(origin, triangles=None)
                change(inserter)
                numbering.version += editor.is_ok()
            finally:
                if numbering.version == version:
                    undo(editor)
                    self.origin = origin
                    revert()
            if editor.status != NEEDS_CROSSINGS:
                return editor.status
            if self.on_crossing:
                self.on_crossing(inserter.line, inserter.obstacle)
            self._crossing = BoundConstruction(self.table, CROSSING, constructor(self.kernel))
            return attempt(room)

        status = self.retrying(attempt, _LEAST_ROOM)
        raise_for(self.table, status, doing)
        return status

    def make_room(self, room: int) -> int:
        """Make room for this many more cells, points and owners. Return the new ``slot_limit``."""
        if self.pool.available() < room:
            self.numbering.version += 1  # some views have a row for each cell
            self.add_cells(2 * room)
        self.reserve(room)
        free_slot = self.free_slot
        self.table.forget(free_slot, free_slot + room)
        self.constraints.fit(self)
        self.constraints.lists.reserve(room)
        return free_slot + room

    def _prepared(self, room: int) -> LineInserter:
        slot_limit, inserter = self.make_room(room), self._inserter_with(room)
        if self._crossing:
            inserter.replace(crossing=self._crossing, can_cross=True)
        inserter.editor.slot_limit = slot_limit
        return inserter

    def _inserter_with(self, room: int) -> LineInserter:
        inserter = self._inserter
        if inserter is None or room > _LEAST_ROOM:
            editor = Editor(self, self.constraints, room)
            inserter = LineInserter(editor=editor, polygons=Pseudopolygons(room))
            editor.begin()
            with machine_code_only():  # so that it is compiled before it is needed
                undo(editor)
            self._inserter = self._inserter or inserter
        return inserter

    def vertices_of(self, ids: NDArray[Any]) -> NDArray[Any]:
        """The ids, with each repeated point replaced by its vertex."""
        repeats, kept = self.duplicates.T
        if not len(repeats):
            return ids
        vertices = np.arange(self.numbering.ids, dtype=np.int32)
        vertices.put(repeats, kept)
        # Twice, because an inexact kernel may have merged a kept point with another vertex.
        return vertices.take(vertices.take(ids))

    def vertex_slots(self) -> NDArray[np.int32]:
        """For each id, the slot of its vertex."""
        slots, pairs = self.numbering.slots, self.duplicates
        if len(pairs):
            slots = slots.copy()
            _follow_duplicates(slots, np.ascontiguousarray(pairs, np.int32))
        return slots

    def slot_at(self, point: Any) -> int:
        """The slot of a vertex, or of the vertex of a repeated point."""
        try:
            return self.slot_of_vertex(point)
        except InputError:
            is_id = isinstance(point, int | np.integer) and not isinstance(point, bool)
            if not (is_id and point in self.duplicates[:, 0]):
                raise
        return self.slot_of_vertex(self.vertices_of(np.array([point]))[0])

    def is_crossing(self) -> NDArray[np.bool_]:
        """For each id, whether it is a crossing."""
        slots = self.numbering.slots[: self.numbering.ids]
        return np.asarray(self.constraints.crossing_lines[2 * slots] != NO_LINE)

    def lines(self) -> ConstraintLines:
        """All the lines, in the order of their numbers."""
        return self.constraints.lines(self.table.indices)


def distinct_among(
    kernel: DelaunayKernel, points: Coordinates, ids: NDArray[Any] | None, workers: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Like ``distinct_in_order``, but only for the rows ``ids``, unless that is None."""
    if ids is None:
        return distinct_in_order(kernel, points, workers)
    order, repeats = distinct_in_order(kernel, points.take(ids), workers)
    return ids[order], ids[repeats]


@compiled
def _follow_duplicates(slots: NDArray[np.int32], pairs: NDArray[np.int32]) -> None:
    for _ in range(2):  # an inexact kernel may have merged a kept point with another vertex
        for k in range(len(pairs)):
            slots[pairs[k, 0]] = slots[pairs[k, 1]]


@compiled
def _remove_lines(inserter: LineInserter) -> None:
    constraints, mesh = inserter.editor.constraints, inserter.editor.mesh
    for edge in range(min(EDGE_STRIDE * mesh.used, len(constraints.owners))):
        constraints.owners[edge] = EMPTY
    constraints.count = constraints.lists.used = 1
    inserter.polygons.random = 0  # so that equal input gives equal rows
