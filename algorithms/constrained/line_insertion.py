"""Inserting a line into the triangulation, vertex by vertex, with a new vertex at each crossing."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.constructing import MADE, BoundConstruction
from ...kernel.runtime.callback import Monitor
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Record
from ..preparation.hilbert_sort import sort_into_rounds
from ..structure.mesh import INFINITE
from ..structure.triangles import NO_EDGE, after, before, cell_of
from ..triangulation.engine import EditBatch
from ..triangulation.status import FAILED, INCONSISTENT, NEEDS_ROOM
from .constraints import Constraints
from .editor import Editor
from .lists import EMPTY
from .pseudopolygons import Pseudopolygons

NEEDS_CROSSINGS = 13
"""A status: bind the construction ``LineInserter.crossing``, and try again.

It is bound only when needed, because binding it slows every predicate a little.
"""

_LOOK_AHEAD = 4 * 3  # prefetch four jobs ahead; a job takes three words
_RIGHT, _ON, _LEFT, _NOWHERE = -1, 0, 1, 2


class LineInserter(Record):
    editor: Editor
    polygons: Pseudopolygons
    crossing: BoundConstruction
    can_cross: int
    line: int
    start: int
    stop: int
    obstacle: int
    """The last line that the inserted line crossed."""

    def insert(self, line: int, start: int, stop: int) -> None:
        """Make a line an owner of all the edges between two of its vertices."""
        editor, vertex = self.editor, start
        self.line, self.start, self.stop = line, start, stop
        steps = 8 * editor.numbering.ids  # one for each vertex, and two for each crossed edge
        while vertex != stop and editor.require(steps > 0, INCONSISTENT):
            vertex = self.advance(vertex)
            steps -= 1

    def advance(self, vertex: int) -> int:
        """Insert the line up to the next vertex on it, and return that vertex.

        If a constrained edge is in the way, create the crossing instead, and return ``vertex``.
        """
        editor, lists = self.editor, self.editor.constraints.lists
        edge, ahead = self.next_edge(vertex)
        editor.require(lists.room() > 0, NEEDS_ROOM)
        if not editor.require(edge != NO_EDGE, INCONSISTENT):
            return vertex
        if ahead != INFINITE:
            if editor.has_room(1, 0):
                editor.save(cell_of(edge))
                editor.set_owners(edge, lists.joined(self.line, editor.owners(edge)))
            return ahead
        edge, ahead = self.gather_cells(edge)
        if not editor.is_ok():
            return vertex
        if ahead == INFINITE:
            self.cross(edge)
            return vertex
        self.polygons.fill(editor, lists.joined(self.line, EMPTY))
        return ahead

    def side_of_line(self, vertex: int) -> int:
        """On which side of the line a vertex lies."""
        if vertex == INFINITE:
            return _NOWHERE
        if vertex == self.stop or self.editor.constraints.is_known_on(vertex, self.line):
            return _ON
        return self.editor.geometry.orient.sign(self.start, self.stop, vertex)

    def next_edge(self, vertex: int) -> tuple[int, int]:
        """Find how the line continues from a vertex on it.

        If it runs along an edge, returns that edge and its far end. Otherwise returns the first
        half-edge that it cuts, and ``INFINITE``.
        """
        mesh = self.editor.mesh
        if vertex == self.start:  # most lines are edges already, and this needs no predicate
            edge = mesh.edge_between(vertex, self.stop)
            if edge != NO_EDGE:
                return edge, self.stop
        first = spoke = mesh.edge_from(vertex)
        near = self.side_of_line(mesh.head(spoke))
        while True:
            far = self.side_of_line(mesh.apex(spoke))
            if near == _ON and far == _LEFT:
                return spoke, mesh.head(spoke)
            if near == _RIGHT and far == _ON:
                return before(spoke), mesh.apex(spoke)
            if near == _RIGHT and far == _LEFT:
                return after(spoke), INFINITE
            spoke, near = mesh.next_around(spoke), far
            if spoke == first:
                return NO_EDGE, INFINITE

    def gather_cells(self, edge: int) -> tuple[int, int]:
        """Gather the cells that the line cuts, until it reaches a vertex or a constrained edge.

        Returns a half-edge and the vertex reached. If that is ``INFINITE``, the half-edge is in the
        way.
        """
        editor, mesh, polygons, reached = self.editor, self.editor.mesh, self.polygons, INFINITE
        polygons.clear()
        self.enter(cell_of(edge))
        polygons.add_right(before(edge))
        polygons.add_left(after(edge))
        while (
            reached == INFINITE
            and editor.is_free(edge)
            and self.enter(cell_of(mesh.opposite(edge)))
        ):
            entry = mesh.opposite(edge)
            side_of_line = self.side_of_line(mesh.apex(entry))
            if side_of_line != _LEFT:
                polygons.add_right(after(entry))
            if side_of_line != _RIGHT:
                polygons.add_left(before(entry))
            edge = after(entry) if side_of_line == _LEFT else before(entry)
            reached = mesh.apex(entry) if side_of_line == _ON else INFINITE
        for k in range(polygons.size):
            mesh.marks[polygons.cells[k]] = 0
        return edge, reached

    def enter(self, cell: int) -> bool:
        editor, mesh, polygons = self.editor, self.editor.mesh, self.polygons
        editor.require(polygons.size < len(polygons.cells), NEEDS_ROOM)
        if not editor.require(mesh.is_finite(cell) and not mesh.marks[cell], INCONSISTENT):
            return False
        polygons.cells[polygons.size], mesh.marks[cell] = cell, 1
        polygons.size += 1
        return True

    def cross(self, edge: int) -> None:
        """Insert a vertex where the line crosses a constrained edge.

        The point is computed from the ends of whole lines, and not from earlier crossings, so that
        its numbers stay of bounded size.
        """
        editor, constraints, line = self.editor, self.editor.constraints, self.line
        self.obstacle = other = constraints.lists.first(editor.owners(edge))
        if not (editor.require(self.can_cross != 0, NEEDS_CROSSINGS) and editor.has_slot()):
            return
        point = editor.new_vertex()
        ends = (
            constraints.start(line),
            constraints.stop(line),
            constraints.start(other),
            constraints.stop(other),
        )
        constraints.crossing_lines[2 * point], constraints.crossing_lines[2 * point + 1] = (
            line,
            other,
        )
        if editor.require(self.crossing.call(point, *ends) == MADE, INCONSISTENT):
            editor.split(edge, point, True)
            editor.legalize(True)


@compiled
def insert_lines(
    inserter: LineInserter, batch: EditBatch, monitor: Monitor, is_one_edit: bool
) -> int:
    """Insert the lines of a batch. Each *job* in it is three words: a line and two vertices on it.

    Unless ``is_one_edit`` is true, each job is a separate edit, and only the last can be undone.
    """
    editor, ordered_jobs, work = inserter.editor, batch.slots, 0
    while batch.cursor < len(ordered_jobs):
        if not is_one_edit:
            editor.begin()
        at = batch.cursor
        editor.prefetch(
            int(
                editor.mesh.incident_cell[
                    ordered_jobs[min(at + _LOOK_AHEAD, len(ordered_jobs) - 3) + 1]
                ]
            )
        )
        inserter.insert(int(ordered_jobs[at]), int(ordered_jobs[at + 1]), int(ordered_jobs[at + 2]))
        if not editor.is_ok():
            break
        batch.cursor += 3
        work += 1 + editor.saved
        if work > editor.geometry.patience:
            work = 0
            if monitor.interrupted(batch.cursor // 3):
                editor.status = FAILED
                break
    return editor.status


@compiled
def erase_line(editor: Editor, line: int) -> None:
    """Remove a line from the owners of all its edges. Call ``legalize_cells`` afterwards."""
    mesh, constraints, lists = editor.mesh, editor.constraints, editor.constraints.lists
    vertex = constraints.start(line)
    while vertex != constraints.stop(line):
        first = spoke = mesh.edge_from(vertex)
        while lists.position(editor.owners(spoke), line) < 0:
            spoke = mesh.next_around(spoke)
            if not editor.require(spoke != first, INCONSISTENT):
                return
        position = lists.position(editor.owners(spoke), line)
        if not (editor.require(position <= lists.room(), NEEDS_ROOM) and editor.has_room(1, 0)):
            return
        editor.save(cell_of(spoke))
        editor.set_owners(spoke, lists.without(editor.owners(spoke), position))
        vertex = mesh.head(spoke)


@compiled
def queue_lines(
    batch: EditBatch,
    constraints: Constraints,
    first: int,
    counts: NDArray[np.int32],
    spare: NDArray[np.int32],
) -> None:
    """Make a job of each line from ``first`` on, in biased randomized insertion order (BRIO).

    The order depends only on the positions of the lines. Each job starts from the end with fewer
    lines, because it must search the edges around that end. ``counts`` has room for every slot, and
    ``spare`` has room for every line twice.
    """
    size = constraints.count - first
    order, other = spare[:size], spare[size:]
    for k in range(size):
        order[k] = first + k
    _sort_by_end(constraints, order, other, counts, True)
    _sort_by_end(constraints, other, order, counts, False)
    sort_into_rounds(order, size, other)
    for slot in range(len(counts)):
        counts[slot] = 0
    for word in range(2 * first, 2 * constraints.count):
        counts[constraints.ends[word]] += 1
    for k in range(size):
        line = int(order[k])
        low, high = _end(constraints, line, False), _end(constraints, line, True)
        start = low if counts[low] <= counts[high] else high
        batch.slots[3 * k], batch.slots[3 * k + 1], batch.slots[3 * k + 2] = (
            line,
            start,
            low + high - start,
        )
    batch.cursor = 0


@step
def _end(constraints: Constraints, line: int, is_high: bool) -> int:
    start, stop = constraints.start(line), constraints.stop(line)
    return max(start, stop) if is_high else min(start, stop)


@step
def _sort_by_end(
    constraints: Constraints,
    lines: NDArray[np.int32],
    result: NDArray[np.int32],
    places: NDArray[np.int32],
    is_high: bool,
) -> None:
    """Sort the lines by their higher or lower slot, with a stable counting sort."""
    for slot in range(len(places)):
        places[slot] = 0
    for line in lines:
        places[_end(constraints, line, is_high)] += 1
    total = 0
    for slot in range(len(places)):
        places[slot], total = total, total + places[slot]
    for line in lines:
        end = _end(constraints, line, is_high)
        result[places[end]] = line
        places[end] += 1
