"""Inserting and removing points and segments.

An edit of points returns the state that it was given, or a new state if the dimension changes.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import evolve

from ...kernel.inputs.coordinates import Coordinates, as_point
from ...numbertypes.errors import InputError
from ..triangulation.editing import as_rows, occupant_of
from ..triangulation.engine import EditBatch
from ..triangulation.hints import SPACING
from ..triangulation.status import CHANGES_DIMENSION, DONE, REPEATED
from . import values
from .constraints import NO_LINE, NO_POLYGON, NO_SEGMENT, ConstraintLines
from .line_insertion import LineInserter, erase_line, insert_lines
from .lists import EMPTY
from .rows import placed, read_rows
from .state import ConstrainedState
from .vertices import insert_vertex, legalize_cells, remove_vertex


def insert(state: ConstrainedState, given: Any) -> tuple[ConstrainedState, int]:
    blocks = state.origin.rows
    if blocks:
        blocks += (read_rows(state.kernel, [given], "the point"),)
    point = placed(state.kernel, blocks[-1]) if blocks else as_point(given, 2)
    new_id, slot, found = state.numbering.ids, state.free_slot, 0
    if state.affine_dimension < 2:
        if (occupant := occupant_of(state, point)) >= 0:
            return state, occupant
        ids = np.append(state.vertex_ids(), np.int32(new_id))
        rebuilt = _rebuilt(state, state.points().above(as_rows(point)), ids)
        rebuilt.origin = evolve(rebuilt.origin, rows=blocks)
        return rebuilt, new_id

    def change(inserter: LineInserter) -> None:
        nonlocal found
        if blocks:
            state.origin = evolve(state.origin, rows=blocks)
        state.table.put(slot, point, new_id)
        found = insert_vertex(inserter.editor, slot)
        inserter.editor.require(found == slot, REPEATED)

    if state.edit(f"inserting point {new_id}", change) != DONE:
        _keep_crossing(state, found)
    elif new_id % SPACING == 0:
        state.numbering.hints.add(slot)
    return state, int(state.table.indices[found])


def remove(state: ConstrainedState, vertex: Any) -> ConstrainedState:
    constraints, slot = state.constraints, state.slot_of_vertex(vertex)
    ending = np.flatnonzero(constraints.ends[: 2 * constraints.count] == slot) // 2
    for line in ending:
        if constraints.polygons[line] != NO_POLYGON:
            raise InputError(f"cannot remove point {vertex}: the boundary has a corner there")
        if constraints.segments[line] != NO_SEGMENT:
            raise InputError(
                f"cannot remove point {vertex}: segment {constraints.segments[line]} ends or bends "
                "there; remove the segment first"
            )
    if len(held := [*_constrained_spokes(state, slot)]) > 2:
        lines = [line for spoke in held for line in constraints.lines_on(spoke)]
        segments = np.unique(constraints.segments[lines]).tolist()
        raise InputError(
            f"cannot remove point {vertex}: the segments {segments} cross there; remove them first"
        )
    status = CHANGES_DIMENSION
    if state.affine_dimension == 2:
        status = state.edit(f"removing point {vertex}", lambda t: _take_out(state, t, slot))
    if status == DONE:
        return state
    return _rebuilt(state, state.points(), np.setdiff1d(state.vertex_ids(), vertex))


def insert_segment(state: ConstrainedState, a: Any, b: Any) -> int:
    constraints = state.constraints
    slots = [state.slot_at(a), state.slot_at(b)]
    number, line, blocks = state.segment_count, constraints.count, len(state.segments)
    lines = ConstraintLines(
        state.table.indices[slots][None], np.array([number]), np.array([NO_POLYGON])
    )
    for slot in slots:
        _keep_crossing(state, slot)

    def change(inserter: LineInserter) -> None:
        constraints.add_lines(lines, state.numbering.slots)
        state.segments.append(np.array([[a, b]], np.int32))
        state.segment_count = number + 1
        _insert_lines(inserter, [line], *slots)

    def revert() -> None:
        constraints.count, state.segment_count = line, number
        del state.segments[blocks:]

    state.edit(f"inserting segment {number}", change, revert)
    return number


def remove_segment(state: ConstrainedState, number: Any) -> None:
    constraints, mesh = state.constraints, state.mesh
    if isinstance(number, bool) or not isinstance(number, int | np.integer):
        raise InputError(f"a segment's number is an integer, not {number!r:.60}")
    if not 0 <= number < state.segment_count:
        raise InputError(
            f"there is no segment {number}: {state.segment_count:,} numbers are in use"
        )
    lines = np.flatnonzero(constraints.segments[: constraints.count] == number)
    if not len(lines):
        raise InputError(f"segment {number} has been removed")
    if (polygon := constraints.polygons[lines[0]]) != NO_POLYGON:
        raise InputError(f"cannot remove segment {number}: it is a side of polygon {polygon}")

    def change(inserter: LineInserter) -> None:
        editor = inserter.editor
        for line in lines.tolist():
            erase_line(editor, line)
        cells = editor.touched(0)
        near = np.unique(mesh.rows[cells, :3]).tolist()
        legalize_cells(editor, cells)
        for vertex in filter(constraints.is_crossing, near):
            if editor.is_ok() and len([*_constrained_spokes(state, vertex)]) <= 2:
                _take_out(state, inserter, vertex)
        constraints.segments[lines] = NO_SEGMENT

    state.edit(
        f"removing segment {number}", change, lambda: constraints.segments.put(lines, number)
    )


def _take_out(state: ConstrainedState, inserter: LineInserter, vertex: int) -> None:
    """Remove a vertex, and insert again the lines that passed through it."""
    editor, spokes = inserter.editor, [*_constrained_spokes(state, vertex)]
    ends, since = [editor.mesh.head(spoke) for spoke in spokes], editor.saved
    lines = editor.constraints.lines_on(spokes[0]) if spokes else []
    remove_vertex(editor, vertex)
    if editor.is_ok():
        legalize_cells(editor, editor.touched(since))
    if editor.is_ok() and len(ends) == 2:
        _insert_lines(inserter, lines, *ends)


def _insert_lines(inserter: LineInserter, lines: list[int], start: int, stop: int) -> None:
    jobs = np.array([(line, start, stop) for line in lines])
    insert_lines(inserter, EditBatch(jobs), inserter.editor.geometry.monitor, True)


def _constrained_spokes(state: ConstrainedState, vertex: int) -> Iterator[int]:
    """The constrained half-edges that leave the vertex."""
    mesh = state.mesh
    first = spoke = mesh.edge_from(vertex)
    while True:
        if state.constraints.owners[spoke] != EMPTY:
            yield spoke
        if (spoke := mesh.next_around(spoke)) == first:
            return


def _keep_crossing(state: ConstrainedState, slot: int) -> None:
    """If the vertex is a crossing, make it permanent, so that it outlasts its segments.

    This is done when the user inserts a point there, or uses it as the end of a segment.
    """
    if state.constraints.is_crossing(slot):
        terms = state.view(values.of_crossings)
        own = terms.take(terms.children == state.table.indices[slot])
        origin = evolve(state.origin, means=state.origin.means.known().then(own))
        state.origin, state.constraints.crossing_lines[2 * slot : 2 * slot + 2] = origin, NO_LINE
        state.numbering.version += 1


def _rebuilt(state: ConstrainedState, points: Coordinates, ids: Any) -> ConstrainedState:
    lines = state.lines().take(state.constraints.live_lines())
    origin = evolve(state.origin, means=state.view(values.all_means), triangles=None)
    return state.remade(points, ids, lines, origin)
