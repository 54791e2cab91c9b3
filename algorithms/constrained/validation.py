"""Checking a constrained triangulation in exact arithmetic.

The check takes only the space and the perturbation from the triangulation's kernel.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.formulas import comparison
from ...kernel.registry import exact_twin
from ..structure.edges import edge_keys, sides_of
from ..structure.mesh import INFINITE
from ..structure.triangles import EDGE_STRIDE
from ..triangulation import output as whole
from ..triangulation import validation as unconstrained
from ..triangulation.geometry import Geometry
from . import output
from .constraints import HULL, NO_POLYGON
from .lists import EMPTY
from .state import ConstrainedState


def validate(state: ConstrainedState) -> None:
    if state.affine_dimension < 2:  # collinear points have only one triangulation
        unconstrained.validate(state)
    fault = unconstrained.structural_fault(state, state.origin.welded)
    judge = Geometry(state.table, 2, exact_twin(state.kernel))
    for check in _bad_cell, _bad_hull, _bad_edge, _bad_line, _bad_domain, _lost_point:
        if not fault and (state.affine_dimension == 2 or check is _bad_line):
            fault = check(state, judge)
    unconstrained.raise_if_invalid(fault, state)


def _bad_cell(state: ConstrainedState, judge: Geometry) -> str | None:
    cells = state.mesh.finite_cells()
    for cell in cells[decide_slots(judge.orient, cells).signs <= 0]:
        return f"the triangle {_ids(state, cell)} is flat or inverted"
    return None


def _bad_hull(state: ConstrainedState, judge: Geometry) -> str | None:
    """The hull must never turn right, and must go around once.

    If all cells are positively oriented, they then cover the hull exactly once.
    """
    cells = state.mesh.rows[:, :3]
    cells = cells[np.count_nonzero(cells == INFINITE, axis=1) == 1]
    rows, corners = np.nonzero(cells == INFINITE)
    here, following = cells[rows, (corners + 2) % 3], np.zeros_like(state.mesh.incident_cell)
    following[here] = cells[rows, (corners + 1) % 3]
    turns = np.column_stack([here, following[here], following[following[here]]])
    for turn in turns[decide_slots(judge.orient, turns).signs < 0]:
        return f"the hull is not convex at point {_ids(state, turn)[1]}"
    across, up = (bind(state.table, along, exact_twin(None)) for along in comparison(2))
    inward, outward = (
        np.sign(2 * decide_slots(across, pairs).signs + decide_slots(up, pairs).signs)
        for pairs in (turns[:, :2], turns[:, 1:])
    )
    return None if np.count_nonzero(inward != outward) == 2 else "the hull winds more than once"


def _bad_edge(state: ConstrainedState, judge: Geometry) -> str | None:
    """Each edge that is not constrained must be locally Delaunay."""
    rows = state.mesh.rows
    owners = state.constraints.owners[: EDGE_STRIDE * len(rows)].reshape(len(rows), -1)
    is_finite = rows[:, :3].min(axis=1) != INFINITE
    is_live = state.mesh.live
    if (owners[is_live, :3] != owners.take(rows[is_live, 3:])).any():
        return "an edge is constrained on one side only"
    cells, corners = np.nonzero(is_finite[:, None] & (owners[:, :3] == EMPTY))
    others, opposite = np.divmod(rows[cells, 3 + corners], EDGE_STRIDE)
    asked = is_finite[others] & (cells < others)
    tests = np.column_stack([rows[cells[asked], :3], rows[others[asked], opposite[asked]]])
    for test in tests[decide_slots(judge.inside, tests).signs > 0]:
        *triangle, point = _ids(state, test)
        return f"point {point} is in the circle of the triangle {tuple(triangle)}, and sees it"
    return None


def _bad_line(state: ConstrainedState, judge: Geometry) -> str | None:
    """The edges of a line must lie on it, and form a chain from one end to the other."""
    constraints, (edges, owners) = state.constraints, state.view(output.pieces)
    lines, live = state.lines(), constraints.live_lines()
    visits = np.column_stack(
        [np.r_[owners, live].repeat(2), np.r_[edges, lines.ends[live]].ravel()]
    )
    keys, counts = np.unique(edge_keys(visits), return_counts=True)
    numbers, ids = np.divmod(keys, 2**32)
    for line in numbers[counts != 2]:
        return f"segment {lines.segments[line]} is not made of edges"
    tests = state.numbering.slots[np.column_stack([lines.ends[numbers], ids])]
    asked = (tests[:, 2] != tests[:, 0]) & (tests[:, 2] != tests[:, 1])
    for k in np.flatnonzero(asked)[decide_slots(judge.orient, tests[asked]).signs != 0]:
        return f"point {ids[k]} is not on segment {lines.segments[numbers[k]]}"
    return None


def _bad_domain(state: ConstrainedState, judge: Geometry) -> str | None:
    """Each polygon must be closed, and ``simplices`` must list the cells that polygons cover."""
    lines = state.lines()
    sides = lines.take(lines.polygons != NO_POLYGON)
    ends = np.column_stack([sides.polygons.repeat(2), sides.ends.ravel()])
    keys, counts = np.unique(edge_keys(ends), return_counts=True)
    for polygon, point in zip(*np.divmod(keys[counts % 2 == 1], 2**32), strict=True):
        return f"the boundary of polygon {polygon} is open at point {point}"
    covered = whole.simplices(state)
    covered = covered[output.rows_of_cells(state)[whole.rows_of_cells(state) >= 0] >= 0]
    listed = state.view(output.simplices)
    if state.origin.triangles is None:
        is_same = np.array_equal(listed, covered)
    else:  # a vertex may lie on a side of a given triangle, and cut it into cells
        is_same = np.array_equal(_cells_within_rows(state, judge, listed), np.arange(len(listed)))
    return None if is_same else "the triangles are not those that the polygons cover"


def _cells_within_rows(
    state: ConstrainedState, judge: Geometry, listed: NDArray[np.int32]
) -> NDArray[Any]:
    """The rows of a given mesh that have cells, and whose triangle contains all those cells."""
    rows = output.rows_of_cells(state)
    cells, rows = state.mesh.rows[rows >= 0, :3], rows[rows >= 0]
    sides = state.numbering.slots[sides_of(state.vertices_of(listed)[rows])]
    tests = np.column_stack([sides.repeat(3, axis=0), np.tile(cells, 3).ravel()])
    is_outside = (decide_slots(judge.orient, tests).signs < 0).reshape(-1, 9).any(axis=1)
    return np.setdiff1d(rows, rows[is_outside])


def _lost_point(state: ConstrainedState, judge: Geometry) -> str | None:
    """Refinement makes the hull a boundary. Each given point on it must still have a triangle."""
    lines = state.lines()
    given = np.setdiff1d(lines.ends[lines.polygons == HULL], state.view(output.added))
    for point in np.setdiff1d(given, state.view(output.simplices)):
        return f"point {point} is in no triangle"
    return None


def _ids(state: ConstrainedState, slots: NDArray[np.int32]) -> tuple[int, ...]:
    return tuple(state.table.indices[slots].tolist())
