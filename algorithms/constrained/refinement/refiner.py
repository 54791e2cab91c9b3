"""Ruppert's algorithm: take a bad triangle, and add a point in its circumcircle or on a constraint.

A new point is rounded, so it is not exactly where it was meant to be. A point that splits a
constraint is therefore put on that edge without a test. It is removed again unless the kernel finds
every triangle of the domain around it positively oriented.
"""

import math

from ....kernel.geometry.vectors import (
    Vector,
)
from ....kernel.runtime.callback import Callback
from ....kernel.runtime.jit import compiled
from ....kernel.runtime.record import Doubles, Record
from ...structure.mesh import INFINITE, NO_CELL, Mesh
from ...structure.triangles import NO_EDGE, after, before, cell_of
from ...triangulation.status import DONE, FAILED, INCONSISTENT, NEEDS_ROOM
from ...triangulation.walk import FLAT, INSIDE, STOPPED, Walk
from ..constraints import Constraints
from ..editor import EXTERIOR, Editor, edges_through, label_of
from ..lists import EMPTY
from .queue import NOT_QUEUED, CellQueue, prefetch_around
from .rules import LEEWAY, NO_SPLIT, Rules

OVER_BUDGET = 12
"""A status: ``Refiner.budget`` is used up, so start again with a greater least length."""

_AFTER_ALL_SKINNY = 16.0  # a rank above every length
_FIRST_RANK = 5e-324  # the smallest positive double, since 0 is NOT_QUEUED
_EARNED_BY_SIZE = 16  # each point added to meet a size limit raises the budget by this
_LEAST_FOR_SIZE = 2.0**-44  # a cell with no longer side is never split for its size
_WORK_PER_TURN = 8  # an estimate of the cells visited, for spacing the checks for Ctrl-C

# The *aim* of a new point: the limit that it is meant to satisfy. The last two aims apply when the
# boundary must not be split and a cell would stay too large. They allow the point to encroach on
# the boundary.
_ANGLE, _SIZE, _AREA_AT_BOUNDARY, _LENGTH_AT_BOUNDARY = 0, 1, 2, 3


class DomainWalk(Walk):
    """A walk that crosses no constraint.

    It terminates, because the point lies deeper in the circumcircle of each successive cell.
    """

    constraints: Constraints

    def prefers(self, exit_: int, random: int) -> bool:
        return int(self.constraints.owners[exit_]) == EMPTY

    def is_barred(self, mesh: Mesh, entry: int) -> bool:
        owners = self.constraints.owners
        return bool((owners[entry] != EMPTY) | (owners[label_of(cell_of(entry))] == EXTERIOR))


class Refiner(Record):
    """The state of refinement. Its methods often name a cell by its shortest or longest side."""

    editor: Editor
    walk: DomainWalk
    rules: Rules
    queue: CellQueue
    has_area_function: int
    """Whether ``set_max_area`` must be called with the corners of each cell."""
    set_max_area: Callback
    keeps_boundary: int
    max_points: int
    budget: int
    """How many more points may be added for angles before the least length must be raised."""
    sizes: Doubles
    """For each slot, the shortest side of the triangle for which the point was added."""
    size: float
    """The shortest side of the current triangle; 0 until the slivers are gone."""

    def is_large(self, edge: int) -> bool:
        cell = cell_of(edge)
        if self.has_area_function:
            self.set_max_area.call(*self.editor.mesh.corners(cell))
        return self.rules.is_large(edge, self.editor.label(cell))

    def is_kept(self, edge: int) -> bool:
        """Whether the edge is on the boundary, and the boundary must not be split."""
        if not self.keeps_boundary:
            return False
        beyond = cell_of(self.editor.mesh.opposite(edge))
        return self.is_inside(cell_of(edge)) != self.is_inside(beyond)

    def rank(self, cell: int) -> float:
        """A cell's priority: slivers first, then skinny cells from the smallest, then large cells.

        Until the first point is added, the cells outside the domain are valid too, and may be
        slivers.
        """
        rules, is_inside = self.rules, self.is_inside(cell)
        if not (is_inside or (self.size == 0 and rules.mesh.is_finite(cell))):
            return NOT_QUEUED
        shortest, longest = rules.extremes(cell)
        if self.can_close(longest):
            return _FIRST_RANK
        if is_inside and rules.is_skinny(shortest):
            return rules.size(shortest) + 2 * _FIRST_RANK
        if is_inside and (rules.is_long(longest) or self.is_large(shortest)):
            return _AFTER_ALL_SKINNY + 1 / max(rules.area(shortest), _LEAST_FOR_SIZE**2)
        return NOT_QUEUED

    def is_inside(self, cell: int) -> bool:
        return self.editor.label(cell) != EXTERIOR and self.editor.mesh.is_live(cell)

    def rank_changed_cells(self, improved: int) -> None:
        editor, marks = self.editor, self.editor.mesh.marks
        for k in range(editor.saved):
            marks[editor.saved_cell(k)] = 1
        marks[improved] = 1  # it may be unchanged, but must be ranked again
        for k in range(editor.saved + 1):
            cell = editor.saved_cell(k) if k < editor.saved else improved
            if marks[cell]:
                marks[cell] = 0
                self.queue.put(cell, self.rank(cell))

    def improve(self, cell: int) -> bool:
        """Try to improve a bad cell's angle, or else its size. Return whether the mesh changed."""
        shortest, longest = self.rules.extremes(cell)
        if self.can_close(longest):
            return self.close(longest)
        if not self.is_inside(cell):
            return False
        self.size = self.rules.size(shortest)
        for aim in range(1 + (_LENGTH_AT_BOUNDARY if self.keeps_boundary else _SIZE)):
            if self.is_needed(aim, shortest, longest) and self.editor.is_ok():
                if self.add_point(aim, shortest, longest):
                    self.budget += -1 if aim == _ANGLE else _EARNED_BY_SIZE
                    return True
                self.undo()
        return False

    def is_needed(self, aim: int, shortest: int, longest: int) -> bool:
        """Whether the cell misses the limit that this aim is for, and can be improved."""
        rules = self.rules
        if aim == _ANGLE:
            return rules.is_skinny(shortest) and not rules.is_excused(shortest)
        if rules.size(longest) <= _LEAST_FOR_SIZE:
            return False
        if aim != _AREA_AT_BOUNDARY and rules.is_long(longest) and not self.is_kept(longest):
            return True
        return aim != _LENGTH_AT_BOUNDARY and self.is_large(shortest)

    def add_point(self, aim: int, shortest: int, longest: int) -> bool:
        """Insert the cell's centre, or split a constraint that the centre is behind or too near."""
        rules = self.rules
        edge = rules.gap_edge_of(cell_of(shortest)) if aim == _ANGLE else NO_EDGE
        is_for_gap = edge != NO_EDGE
        if aim == _SIZE and rules.is_fixed(longest) and rules.is_long(longest):
            edge = longest
        if edge == NO_EDGE:
            is_inserted, edge = self.insert_centre(aim, shortest)
            if edge == NO_EDGE:
                return is_inserted
        share = rules.foot_share(edge) if is_for_gap or rules.borders_gap(edge) else NO_SPLIT
        return self.split(
            edge, share if is_for_gap or share != NO_SPLIT else rules.splitting_share(edge)
        )

    def insert_centre(self, aim: int, shortest: int) -> tuple[bool, int]:
        """Return whether the centre was inserted, and the constraint that prevented it, if any."""
        editor, rules, mesh = self.editor, self.rules, self.editor.mesh
        if aim == _AREA_AT_BOUNDARY:
            place = rules.frame.centroid(*mesh.corners(cell_of(shortest)))
        else:
            place = rules.centre(shortest, aim == _ANGLE)
        point = self.new_point(place)
        if point == INFINITE:
            return False, NO_EDGE
        edge, is_on_edge = self.approach(cell_of(shortest), point)
        if edge == NO_EDGE:
            return False, NO_EDGE
        if editor.is_free(edge) or not is_on_edge:
            if not self.insert(edge, point, is_on_edge):
                return False, NO_EDGE
            edge = self.encroached_by(point)
            if edge == NO_EDGE or aim == _AREA_AT_BOUNDARY:
                return True, NO_EDGE
            if aim == _LENGTH_AT_BOUNDARY and rules.size(edge) < LEEWAY * rules.max_edge:
                return True, NO_EDGE
        start, end = mesh.tail(edge), mesh.head(edge)
        self.undo()
        return False, mesh.edge_between(start, end)

    def split(self, edge: int, share: float) -> bool:
        """Split a constrained edge at the fraction ``share`` of its length. False on failure."""
        rules, mesh = self.rules, self.editor.mesh
        if share == NO_SPLIT or self.is_kept(edge):
            return False
        start, end = mesh.tail(edge), mesh.head(edge)
        place = rules.frame.along(start, end, share)
        if rules.is_sliver(edge) and not self.is_inside(cell_of(mesh.opposite(edge))):
            place = rules.frame.nudged_right(place, start, end)  # or the sliver may turn over
        point = self.new_point(place)
        if point == INFINITE:
            return False
        rules.spans[2 * point], rules.spans[2 * point + 1] = rules.span_of_side(edge)
        return self.insert(edge, point, True) and self.is_positive_around(point)

    def new_point(self, place: Vector) -> int:
        """The slot of a new point; ``INFINITE`` if it overflows, or there is no room."""
        table, size = self.rules.frame.table, max(abs(place[0]), abs(place[1]))
        if not (size < math.inf and self.editor.has_slot()):
            return INFINITE
        point = self.editor.new_vertex()
        table.coordinates[2 * point], table.coordinates[2 * point + 1] = place
        table.largest, self.sizes[point] = max(table.largest, size), self.size
        return point

    def approach(self, cell: int, point: int) -> tuple[int, bool]:
        """Walk towards a point. Return the half-edge reached, and whether the point is on it.

        A point behind a constraint counts as being on that constraint. A point at a vertex gives
        ``NO_EDGE``.
        """
        editor, mesh = self.editor, self.editor.mesh
        outcome, reached, _ = self.walk.locate(mesh, cell, point)
        if outcome in (INSIDE, FLAT):
            count, edge = edges_through(mesh, self.walk.orient, cell_of(reached), point)
            return (edge if count < 2 else NO_EDGE), count == 1
        if editor.require(outcome == STOPPED and not editor.is_free(reached), INCONSISTENT):
            return mesh.opposite(reached), True
        return NO_EDGE, False

    def insert(self, edge: int, point: int, is_on_edge: bool) -> bool:
        editor = self.editor
        editor.split(edge, point, is_on_edge)
        editor.legalize(True)
        return editor.is_ok()

    def is_positive_around(self, point: int) -> bool:
        editor, mesh = self.editor, self.editor.mesh
        first = spoke = mesh.edge_from(point)
        while True:
            cell = cell_of(spoke)
            if self.is_inside(cell) and editor.geometry.orient.sign(*mesh.corners(cell)) <= 0:
                return False
            spoke = mesh.next_around(spoke)
            if spoke == first:
                return True

    def encroached_by(self, point: int) -> int:
        """A constrained half-edge on which this new vertex encroaches, or ``NO_EDGE``."""
        mesh = self.editor.mesh
        first = spoke = mesh.edge_from(point)
        while not self.rules.is_encroached(after(spoke)):
            spoke = mesh.next_around(spoke)
            if spoke == first:
                return NO_EDGE
        return after(spoke)

    def undo(self) -> None:
        """Undo the edit, but do not reuse its slots: a kernel may have cached their points."""
        numbering = self.editor.numbering
        ids = numbering.ids
        self.editor.undo()
        numbering.ids = ids

    def can_close(self, longest: int) -> bool:
        """Whether a cell is a sliver along a constraint, and ``close`` may remove it.

        A sliver must stay if it is the only cell of the domain at one of its corners, or if
        removing it would move a boundary that must be kept.
        """
        if not (self.rules.is_fixed(longest) and self.rules.is_sliver(longest)):
            return False
        cell = cell_of(longest)
        if not self.is_inside(cell) or self.is_inside(cell_of(self.editor.mesh.opposite(longest))):
            return True
        return (
            not self.keeps_boundary
            and self.tail_has_other_cell(longest)
            and self.tail_has_other_cell(after(longest))
            and self.tail_has_other_cell(before(longest))
        )

    def tail_has_other_cell(self, edge: int) -> bool:
        spoke = self.editor.mesh.next_around(edge)
        while spoke != edge and not self.is_inside(cell_of(spoke)):
            spoke = self.editor.mesh.next_around(spoke)
        return spoke != edge

    def close(self, longest: int) -> bool:
        """Remove a sliver, by bending the constraints on its longest side through its apex."""
        editor, lists, cell = self.editor, self.editor.constraints.lists, cell_of(longest)
        editor.require(2 * lists.length(editor.owners(longest)) <= lists.room(), NEEDS_ROOM)
        if not editor.has_room(4, 0):
            return False
        editor.save(cell)
        for corner in range(3):  # so that they are ranked again
            editor.save(editor.mesh.neighbor(cell, corner))
        for edge in after(longest), before(longest):
            node = editor.owners(longest)
            while node != EMPTY:
                editor.set_owners(edge, lists.joined(lists.first(node), editor.owners(edge)))
                node = lists.rest(node)
        editor.set_owners(longest, EMPTY)
        beyond = cell_of(editor.mesh.opposite(longest))
        editor.set_label(cell, editor.label(beyond))
        editor.suspect_if_finite(longest)
        editor.legalize(False)
        return True


@compiled
def has_wide_cell(refiner: Refiner) -> bool:
    """Whether the domain has a cell that is not a sliver. If not, refinement would empty it."""
    rules = refiner.rules
    for cell in range(rules.mesh.used):
        if refiner.is_inside(cell) and not rules.is_sliver(rules.extremes(cell)[1]):
            return True
    return False


@compiled
def rank_cells(refiner: Refiner, start: int, stop: int) -> None:
    for cell in range(start, stop):
        refiner.queue.put(cell, refiner.rank(cell))


@compiled
def refine(refiner: Refiner) -> int:
    """Improve the cells in the queue. After ``NEEDS_ROOM``, grow the arrays and call it again."""
    editor, queue, geometry, work = refiner.editor, refiner.queue, refiner.editor.geometry, 0
    while editor.numbering.vertex_count < refiner.max_points:
        if refiner.budget < 0:
            return OVER_BUDGET
        cell = queue.take()
        if cell == NO_CELL:
            break
        editor.prefetch(queue.likely_next())
        prefetch_around(editor, queue, cell)
        editor.begin()
        is_changed = refiner.improve(cell)
        if not editor.require(editor.saved < queue.room(), NEEDS_ROOM):
            refiner.undo()
            queue.put(cell, _FIRST_RANK)
            return editor.status
        if is_changed:
            refiner.rank_changed_cells(cell)
        work += _WORK_PER_TURN
        if work > geometry.patience:
            work = 0
            geometry.monitor.interrupted(0)
    return FAILED if geometry.failed() else DONE
