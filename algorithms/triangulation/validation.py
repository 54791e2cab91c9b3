"""Checking a triangulation in exact arithmetic.

The check takes only the space and the perturbation from the triangulation's kernel. If only that
kernel understands the points, its own predicates are used instead.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.dispatch import moves_points, remedy_for, unperturbed
from ...kernel.fallbacks import exact_substitute, without_ties_broken
from ...kernel.formulas import ORIENTATION, POWER
from ...kernel.inputs.coordinates import read_only
from ...kernel.protocols import DelaunayKernel
from ...kernel.registry import judge_of
from ...kernel.runtime.jit import compiled, step
from ...numbertypes.errors import InconsistentKernelError
from ...numbertypes.protocol import name_of
from ..resources.parallel import spans
from ..structure.mesh import INFINITE, NO_CELL, NO_CORNER, Mesh
from ..structure.validation import combinatorial_fault
from . import output, queries
from .geometry import LAST_AUXILIARY, Geometry, leaves_flat
from .state import State

_VALID, _NOT_POSITIVE, _NOT_EMPTY, _NOT_FLAT = range(4)

_TESTS_PER_CELL = 8  # an estimate, for spacing the checks for Ctrl-C


def validate(state: State) -> None:
    fault = structural_fault(state) or _geometric_fault(state) or _wrongly_hidden(state)
    raise_if_invalid(fault, state)


def structural_fault(state: State, welded: Any = ()) -> str | None:
    """Describe the first fault in the connectivity, vertex count or duplicates; None if none.

    The shapes of the cells are not checked. The duplicates listed in ``welded`` need not equal
    their vertices.
    """
    return combinatorial_fault(state.mesh) or _miscounted(state) or _merged_points(state, welded)


def delaunay_as_stated(state: State) -> State:
    """Return a state that is Delaunay under the distance of the kernel's space.

    Nearest vertices and natural neighbours are read from the cells. They are right only if the
    circumspheres are empty under the same distance. A user's whole kernel, or a replaced formula,
    may have used another distance. In that case an exact state is built; otherwise the given state
    is returned.
    """
    return state.view(_exact_replacement) or state


def require_as_stated(state: State) -> None:
    """Refuse a Voronoi diagram if the kernel used another distance than that of its space."""
    if state.view(_exact_replacement) and not len(state.view(flat_simplices)):
        fault = (
            f"{_geometric_fault(state)}, so the triangulation is not the dual of a Voronoi diagram"
        )
        raise_if_invalid(fault, state)


def _exact_replacement(state: State) -> State | None:
    """An exact triangulation, if the kernel's own test gave one that is not Delaunay; else None."""
    if not (queries.has_own_ball_test(state.kernel) and _geometric_fault(state)):
        return None
    return state.rebuilt(exact_substitute(state.kernel), state.points(), state.vertex_ids())


def without_flat_simplices(state: State) -> State:
    """The same vertices with the same ids, triangulated at their unperturbed positions."""
    return state.rebuilt(without_ties_broken(state.kernel), state.points(), state.vertex_ids())


def non_flat(state: State) -> State:
    """The state itself, or a rebuilt state if a perturbation has left flat simplices in it."""
    has_flats = moves_points(state.kernel) and len(state.view(flat_by_kernel))
    return state.view(without_flat_simplices) if has_flats else state


def raise_if_invalid(fault: str | None, state: State) -> None:
    if fault:
        raise InconsistentKernelError(
            f"the triangulation built by {name_of(state.kernel)} is invalid: {fault}; "
            + remedy_for(state.kernel)
        )


def flat_simplices(state: State) -> NDArray[np.intp]:
    """The rows of ``simplices`` whose true area or volume is zero."""
    return _flat_under(state, unperturbed(judge_of(state.kernel)))


def flat_by_kernel(state: State) -> NDArray[np.intp]:
    """The rows of ``simplices`` that the triangulation's own kernel finds flat."""
    return _flat_under(state, without_ties_broken(state.kernel))


def _flat_under(state: State, kernel: DelaunayKernel) -> NDArray[np.intp]:
    orient = bind(state.table, ORIENTATION[state.dimension], kernel)
    signs = decide_slots(orient, state.mesh.finite_cells()).signs
    return read_only(np.flatnonzero(signs == 0))


def _miscounted(state: State) -> str | None:
    count = len(state.vertex_ids())
    in_cells = np.count_nonzero(state.mesh.incident_cell[LAST_AUXILIARY + 1 :] > NO_CELL)
    if not count == in_cells == state.numbering.vertex_count:
        return f"{state.numbering.vertex_count:,} points should be vertices, but {count:,} are"
    return None


def _merged_points(state: State, welded: Any) -> str | None:
    pairs = state.view(output.duplicates)
    for repeat in pairs[state.is_vertex(pairs[:, 0]), 0]:
        return f"point {repeat} is both a vertex and a duplicate"
    pairs = pairs[~np.isin(pairs[:, 0], welded)]
    slots = state.numbering.slots[pairs]
    if capabilities(state.kernel).is_opaque:
        differ = decide_slots(state.geometry.compare, slots).signs != 0
    else:
        differ = ~state.table.take(slots[:, 0]).equals(state.table.take(slots[:, 1]))
    if differ.any():
        return ("the distinct points {} and {} were treated as one point").format(
            *pairs[differ.argmax()]
        )
    return None


def _geometric_fault(state: State) -> str | None:
    if not state.numbering.vertex_count:
        return None
    mesh, table = state.mesh, state.table
    judge = Geometry(table, state.dimension, judge_of(state.kernel))
    sample = mesh.finite_cell_at(state.numbering.hints.anchor)
    for start, stop in spans(mesh.used, judge.patience // _TESTS_PER_CELL):
        fault, cell, vertex = _find_fault(mesh, judge, sample, start, stop)
        table.failure.check()
        if fault != _VALID:
            ids = tuple(int(table.indices[v]) for v in mesh.corners(cell) if v > LAST_AUXILIARY)
            return _describe(fault, ids, mesh.is_finite(cell), int(table.indices[vertex]))
    return None


def _wrongly_hidden(state: State) -> str | None:
    """Check that each hidden point lies in a simplex, and is not below it when both are lifted."""
    if not state.geometry.weighted or not len(hidden := state.hidden_ids()):
        return None
    slots, judge = state.numbering.slots[hidden], unperturbed(judge_of(state.kernel))
    cells = queries.cells_under(judge, state, state.table.take(slots))
    if (cells == NO_CELL).any() and non_flat(state) is not state:  # all simplices may be flat
        return _wrongly_hidden(non_flat(state))
    tests = np.column_stack([state.mesh.rows[cells, : state.mesh.CORNERS], slots])
    below = decide_slots(bind(state.table, POWER[state.dimension], judge), tests).signs > 0
    wrong = hidden[below | (cells == NO_CELL)]
    if len(wrong):
        return f"point {wrong[0]} is hidden, but lies below the lower hull"
    for corner in tests[:, :-1].T:
        is_same = state.table.take(corner).equals(state.table.take(slots))
        for point in hidden[is_same & (hidden < state.table.indices[corner])]:
            return f"point {point} is hidden by a later one in the same place, of the same weight"
    return None


def _describe(fault: int, ids: tuple[int, ...], finite: bool, point: int) -> str:
    if fault == _NOT_POSITIVE:
        return f"the simplex {ids} is flat or inverted"
    if fault == _NOT_FLAT:
        return f"the simplex {ids} leaves the line, plane or hyperplane of the others"
    if finite:
        return f"point {point} is inside the ball of the simplex {ids}"
    return f"point {point} is beyond the hull facet {ids}"


@compiled
def _find_fault(
    mesh: Mesh, judge: Geometry, sample: int, start: int, stop: int
) -> tuple[int, int, int]:
    """Check the local Delaunay condition, and that the cells cover the hull only once.

    If all cells are positive and no circumsphere contains a neighbour's vertex, the cells form a
    Delaunay triangulation, or cover one several times. In the second case, the vertices of any
    ``sample`` cell would also be inside other circumspheres.
    """
    for cell in range(start, stop):
        if not mesh.is_live(cell):
            continue
        if mesh.is_finite(cell) and judge.orient.sign(*mesh.corners(cell)) <= 0:
            return _NOT_POSITIVE, cell, NO_CELL
        for corner in range(mesh.CORNERS):
            vertex, other = mesh.vertex(cell, corner), mesh.neighbor(cell, corner)
            apex = mesh.apex(mesh.mirror_facet(cell, corner))
            # Between two finite cells the test is symmetric.
            is_known = other < cell and mesh.is_finite(other) and mesh.is_finite(cell)
            if not is_known and _intrudes(mesh, judge, cell, apex):
                return _NOT_EMPTY, cell, apex
            if _intrudes(mesh, judge, cell, mesh.vertex(sample, corner)):
                return _NOT_EMPTY, cell, mesh.vertex(sample, corner)
            is_new = vertex > LAST_AUXILIARY and mesh.corner_with(sample, vertex) == NO_CORNER
            if mesh.auxiliary_count and is_new and leaves_flat(judge.orient, mesh, sample, vertex):
                return _NOT_FLAT, cell, vertex
    return _VALID, NO_CELL, NO_CELL


@step
def _intrudes(mesh: Mesh, judge: Geometry, cell: int, vertex: int) -> bool:
    if vertex == INFINITE or mesh.corner_with(cell, vertex) != NO_CORNER:
        return False
    return judge.conflicts(mesh, cell, vertex)
