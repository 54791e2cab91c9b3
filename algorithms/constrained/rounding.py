"""Rounding every vertex to doubles, without letting edges cross.

Each constrained edge becomes a line between rounded points. Some of these lines may cross, and
rounding those crossings in turn is not known to terminate. Instead, one of the two lines is bent to
pass through an end of the other. Their four ends form a convex quadrilateral, so the angle at some
corner is at least 90°. The line opposite that corner is replaced by shorter lines. No point is
added, so there are only finitely many possible lengths, and the process terminates.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.formulas import det2, dot, minus
from ...kernel.geometry.crossings import rationals
from ...kernel.inputs.coordinates import Coordinates
from ..structure.edges import edge_keys, sides_of
from ..triangulation import output as whole
from ..triangulation.state import State
from ..triangulation.status import INCONSISTENT, raise_for
from . import output, storage, values
from .constraints import HULL, NO_SEGMENT, ConstraintLines
from .locating import polygons_of
from .rows import require_roundable
from .state import ConstrainedState, Origin

Edge = tuple[int, int]

_SLIVER_ULPS = 4  # the greatest width of a triangle that may be added to a polygon


def rounded(state: ConstrainedState) -> ConstrainedState:
    points = state.view(State.points)
    require_roundable(state.kernel)
    if not points.is_wide:
        return storage.copy(state)
    origin = evolve(state.origin, means=state.view(values.all_means), triangles=None)
    doubles, lines = Coordinates(points.doubles), edge_lines(state)
    return with_lost_corners(state, uncrossed(state, doubles, state.vertex_ids(), lines, origin))


def edge_lines(state: ConstrainedState) -> ConstraintLines:
    """Cut each line into its edges. A line of zero length has no edge, and stays as it is."""
    (edges, owners), lines = state.view(output.pieces), state.lines()
    live = state.constraints.live_lines()
    zero_length = live[lines.ends[live, 0] == lines.ends[live, 1]]
    return evolve(
        lines.take(np.r_[owners, zero_length]), ends=np.r_[edges, lines.ends[zero_length]]
    )


def uncrossed(
    like: ConstrainedState,
    points: Coordinates,
    ids: NDArray[Any],
    lines: ConstraintLines,
    origin: Origin,
    duplicates: NDArray[Any] | None = None,
) -> ConstrainedState:
    """Build a state on points that are doubles, and bend the lines until no two of them cross.

    The kernel and the segments are taken from ``like``.
    """
    while True:
        state = like.remade(points, ids, lines, origin, duplicates)
        if state.numbering.ids == len(points):
            return state
        lines = state.lines()
        crossing_lines = state.constraints.crossing_lines.reshape(-1, 2)[
            state.numbering.slots[len(points) :]
        ]
        crossing = output.ascending(lines.ends)[crossing_lines[: state.numbering.ids - len(points)]]
        if not (detours := _detours(points, crossing.tolist())):
            raise_for(state.table, INCONSISTENT, "rounding")
        lines = _bent(lines.take(state.constraints.live_lines()), detours)


def lost_corners(old: ConstrainedState, new: ConstrainedState) -> NDArray[np.int32]:
    """The given points that have a triangle in the old state, and none in the new."""
    corners = np.setdiff1d(old.view(output.simplices), old.view(output.added))
    return np.asarray(corners[~np.isin(new.vertices_of(corners), new.view(output.simplices))])


def with_lost_corners(old: ConstrainedState, new: ConstrainedState) -> ConstrainedState:
    """Add a sliver to a polygon wherever bending has left one of its given points just outside."""
    if not new.origin.has_domain or new.affine_dimension < 2:
        return new
    before, points = old.view(output.simplices), new.view(State.points)
    lost, cells, covering = lost_corners(old, new), new.view(whole.simplices), {}
    rows = np.flatnonzero(np.isin(before, lost).any(axis=1))
    cells = cells[np.isin(cells, new.vertices_of(lost)).any(axis=1)]
    for point, vertex in zip(lost, new.vertices_of(lost), strict=True):
        star = map(tuple, cells[(cells == vertex).any(axis=1)].tolist())
        width, sliver = min((_squared_width_in_ulps(points, cell), cell) for cell in star)
        if width <= _SLIVER_ULPS**2:
            row = rows[(before[rows] == point).any(axis=1).argmax()]
            covering[sliver] = polygons_of(old, row) or (HULL,)
    if rings := [(*sliver, polygon) for sliver in covering for polygon in covering[sliver]]:
        table = np.array(rings, np.int32)
        sides, polygons = sides_of(table[:, :3]), table[:, 3].repeat(3)
        new.constrain(ConstraintLines(sides, np.full(len(sides), NO_SEGMENT), polygons))
    return new


def _squared_width_in_ulps(points: Coordinates, cell: tuple[int, ...]) -> Any:
    a, b, c = (rationals(points.row(v)) for v in cell)
    (ulp,) = rationals([float(np.spacing(np.abs(points.doubles[[*cell]]).max()))])
    heights = _squared_height(a, b, c), _squared_height(b, c, a), _squared_height(c, a, b)
    return min(heights) / ulp**2


def _detours(points: Coordinates, crossing: list[Any]) -> dict[Edge, list[int]]:
    """For some of the edges that cross, the path of vertices that replaces the edge.

    ``crossing`` has the two edges of each crossing.
    """
    at = {v: rationals(points.row(v)) for v in np.unique(crossing).tolist()}
    stops: dict[Edge, set[int]] = defaultdict(set)
    for one, other in crossing:
        choices = [
            (_squared_height(at[a], at[b], at[v]), at[v], (a, b), v)
            for (a, b), ends in ((one, other), (other, one))
            for v in ends
            if v not in (a, b) and dot(minus(at[a], at[v]), minus(at[b], at[v])) <= 0
        ]
        if choices:
            *_, edge, stop = min(choices)
            stops[edge].add(stop)
    # All stops lie in the edge's diametral circle, so every new edge is shorter than the old one.
    return {
        (a, b): [a, *sorted(between, key=lambda v: dot(at[v], minus(at[b], at[a]))), b]
        for (a, b), between in stops.items()
    }


def _squared_height(a: Any, b: Any, point: Any) -> Any:
    base = minus(b, a)
    return det2(base, minus(point, a)) ** 2 / dot(base, base)


def _bent(lines: ConstraintLines, detours: dict[Edge, list[int]]) -> ConstraintLines:
    """Apply the detours. Lines on one edge bend together, so no gap opens between polygons."""
    ends = output.ascending(lines.ends)
    is_bent = np.isin(edge_keys(ends), edge_keys(np.array([*detours])))
    steps = [
        (row, *step)
        for row in np.flatnonzero(is_bent).tolist()
        for step in pairwise(detours[tuple(ends[row].tolist())])
    ]
    kept, new = np.flatnonzero(~is_bent), np.array(steps, np.int32)
    return evolve(lines.take(np.r_[kept, new[:, 0]]), ends=np.r_[ends[kept], new[:, 1:]])
