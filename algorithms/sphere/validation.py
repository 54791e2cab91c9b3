"""The exact validator of a triangulation of the sphere. It does not call the user's kernel.

It is separate from ``triangulation/validation.py``, because this mesh has no vertex at infinity and
its triangles may face away, so the orientation and hull tests of that module do not apply.
"""

from typing import Any

import numpy as np

from ...kernel.compiler.batch import decide_slots
from ...kernel.geometry.sphere import IN_CAP
from ...kernel.registry import exact_twin
from ..structure.mesh import NO_CELL
from ..structure.validation import combinatorial_fault
from .placing import checked_doubles, placed
from .precise import cap_centres, dots
from .queries import unit_vectors
from .state import SphereState, edge_signs, simplices, triangles, twins


def first_fault(state: SphereState) -> str | None:
    judge = exact_twin(state.kernel).unperturbed
    return structural_fault(state) or _merged_points(state) or _geometric_fault(state, judge)


def structural_fault(state: SphereState) -> str | None:
    """Check that the triangles form a closed surface with all the vertices. Returns any fault."""
    count = len(state.points) - len(state.duplicates)
    expected = (count, 2 * count - 4) if count >= 3 else (0, 0)
    found = int(np.count_nonzero(state.mesh.incident_cell > NO_CELL)), int(state.mesh.live.sum())
    if found != expected:
        return "it has {:,} vertices and {:,} triangles, not {:,} and {:,}".format(
            *found, *expected
        )
    return combinatorial_fault(state.mesh)


def _merged_points(state: SphereState) -> str | None:
    rows = checked_doubles(state.points, "points")
    repeats, kept = (placed(rows[ids]).half_angles for ids in state.duplicates.T)
    for pair in state.duplicates[(repeats != kept).any(axis=1)][:1]:
        return "the distinct points {} and {} were treated as one point".format(*pair)
    return None


def _geometric_fault(state: SphereState, judge: Any) -> str | None:
    """Check that every triangle's cap is empty. Returns any fault.

    A surface that is convex at each edge is either the convex hull, or winds around the hull
    several times. In the second case, the corners of any one triangle would be inside the caps of
    others.
    """
    corners, ids = state.view(triangles), state.view(simplices)
    if not len(corners):
        return None
    edges, signs = edge_signs(state, judge)
    across = state.view(twins)[edges]
    for k in np.flatnonzero(signs > 0)[:1]:
        return _not_empty(ids.flat[across[k]], ids[edges[k] // 3])
    in_cap = state.sites.test(IN_CAP, judge)
    for slot in corners[0]:
        rows = np.flatnonzero((corners != slot).all(axis=1))
        questions = np.column_stack([corners[rows], np.full(len(rows), slot)])
        for row in rows[decide_slots(in_cap, questions).signs > 0][:1]:
            return _not_empty(state.table.indices[slot], ids[row])
    return _folded(state, edges[signs == 0] // 3, across[signs == 0] // 3, signs.any())


def _folded(state: SphereState, rows: Any, beside: Any, is_solid: Any) -> str | None:
    """Check the pairs of adjacent triangles that lie on one circle. Returns any fault.

    They must have the same cap, and not opposite caps. The exception is when all points are on that
    circle, so that ``is_solid`` is false. Then there is one fold for each edge of their polygon.
    """
    corners = state.view(triangles)
    if not len(rows):
        return None
    centres = (cap_centres(state.view(unit_vectors), corners[each]) for each in (rows, beside))
    folds = rows[dots(*centres) < 0]
    if len(folds) == (0 if is_solid else len(state.points) - len(state.duplicates)):
        return None
    return "some triangles on one circle overlap"


def _not_empty(point: Any, triangle: Any) -> str:
    return f"point {point} is inside the circle of the triangle {tuple(triangle.tolist())}"
