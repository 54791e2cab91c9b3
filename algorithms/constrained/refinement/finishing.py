"""Turning the refiner's mesh into a constrained Delaunay triangulation of the whole hull again.

Rounded points have bent the lines and dented the hull, and the cells outside the domain have not
been kept Delaunay. If none of those cells is inverted, edge flips repair all of this.
"""

import numpy as np
from numpy.typing import NDArray

from ....kernel.runtime.jit import compiled, prefetch, step
from ...structure.mesh import INFINITE
from ...structure.triangles import TriangleMesh, after, half_edge
from ...triangulation.status import FAILED, raise_for
from ..constraints import Constraints
from ..editor import Editor
from ..lists import EMPTY
from ..state import ConstrainedState

_EFFORT = 16  # with more changes per cell than this, it is faster to rebuild the mesh
_LEAST_ROOM = 4096
_LOOK_AHEAD = 8


def finish(state: ConstrainedState) -> bool:
    """Repair the mesh by flips, and return whether that worked. If not, discard the state."""
    editor = Editor(state, state.constraints, _LEAST_ROOM + state.mesh.used // _EFFORT)
    if not _make_delaunay(editor):
        if editor.status == FAILED:
            raise_for(state.table, FAILED, "refining")
        return False
    _straighten(state)
    state.numbering.version += 1
    return True


def _straighten(state: ConstrainedState) -> None:
    """Cut every line into one line for each of its edges. A line of zero length stays as it is."""
    old, new, live = state.constraints, Constraints(), state.constraints.live_lines()
    new.replace(owners=old.owners, crossing_lines=old.crossing_lines)
    zero_length = live[np.equal(*old.ends.reshape(-1, 2).take(live, axis=0).T)]
    if len(zero_length):
        new.add_lines(state.lines().take(zero_length), state.numbering.slots)
    edges = np.flatnonzero(old.owners != EMPTY)
    count = _owner_count(old, edges) // 2
    new.reserve_lines(count)
    new.lists.reserve(count)
    _cut_lines(state.mesh, old, new, edges)
    state.constraints = new


@compiled
def _owner_count(constraints: Constraints, edges: NDArray[np.intp]) -> int:
    count = 0
    for edge in edges:
        count += constraints.lists.length(int(constraints.owners[edge]))
    return count


@compiled
def _cut_lines(
    mesh: TriangleMesh, old: Constraints, new: Constraints, edges: NDArray[np.intp]
) -> None:
    for edge in edges:
        if edge < mesh.opposite(edge):
            node, owners = int(old.owners[edge]), EMPTY
            while node != EMPTY:
                line, piece = old.lists.first(node), new.count
                new.ends[2 * piece], new.ends[2 * piece + 1] = mesh.tail(edge), mesh.head(edge)
                new.segments[piece], new.polygons[piece] = old.segments[line], old.polygons[line]
                new.count += 1
                node, owners = old.lists.rest(node), new.lists.joined(piece, owners)
            new.owners[edge] = new.owners[mesh.opposite(edge)] = owners


@compiled
def _make_delaunay(editor: Editor) -> bool:
    mesh, orient, effort = editor.mesh, editor.geometry.orient, _EFFORT * editor.mesh.used
    editor.begin()
    for cell in range(1, mesh.used):
        if mesh.is_finite(cell) and orient.sign(*mesh.corners(cell)) <= 0:
            return False
    saved = -1
    while saved < editor.saved:  # filling one dent of the hull may expose another
        saved = editor.saved
        for cell in range(1, mesh.used):
            if not mesh.is_finite(cell):
                editor.suspect(after(half_edge(cell, mesh.corner_with(cell, INFINITE))))
                editor.legalize(True)
    for cell in range(1, mesh.used):
        if effort < 0 or not editor.is_ok():
            return False
        editor.saved = 0
        _look_ahead(editor, cell)
        if not mesh.is_finite(cell):
            continue
        for corner in range(3):
            edge = half_edge(cell, corner)
            if (edge < mesh.opposite(edge)) & editor.is_free(edge):
                editor.suspect(edge)
        editor.legalize(False)
        effort -= editor.saved
    return editor.is_ok()


@step
def _look_ahead(editor: Editor, cell: int) -> None:
    """Prefetch the neighbours of a cell far ahead, and their points for a nearer cell."""
    mesh, table, last = editor.mesh, editor.numbering.hints.table, editor.mesh.used - 1
    sooner, later = min(cell + _LOOK_AHEAD, last), min(cell + 2 * _LOOK_AHEAD, last)
    for corner in range(3):
        editor.prefetch(mesh.neighbor(later, corner))
        prefetch(table.coordinates, 2 * mesh.apex(mesh.mirror_facet(sooner, corner)))
