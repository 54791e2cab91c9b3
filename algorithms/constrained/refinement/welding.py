"""Welding: joining polygons that touch to within a rounding error, before they are refined.

A corner that was meant to lie on a side of another polygon is usually just off that side. If the
corner is outside the other polygon, it leaves a crack. If it is inside, its own sides cross that
side a rounding error away. So the side is bent through the corner, and the crossings are removed.
Corners that are a rounding error apart become one vertex. No point moves.
"""

from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ....kernel.geometry.vectors import det2, dot
from ....kernel.inputs.coordinates import Coordinates
from ....kernel.runtime.jit import compiled
from ...structure.edges import edge_keys
from ...structure.groups import connected_components
from ...structure.triangles import TriangleMesh, half_edge
from ...triangulation.state import State
from .. import output, rounding, values
from ..constraints import ConstraintLines, Constraints
from ..interpolation import through_skipped_samples
from ..lists import EMPTY
from ..snapping import (
    ROUNDING,
    Ids,
    NearPairs,
    Places,
    bent_through,
    is_beside,
    near_pairs,
    unit_places,
)
from ..state import ConstrainedState
from .frame import UnitFrame

# The greatest height of a thin cell, in the unit frame. It is well above a rounding error, because
# another cell may lie between a corner and the side that it nearly touches.
_THIN = 2.0**-40


def welded(state: ConstrainedState) -> ConstrainedState:
    """The state with its points rounded to doubles and its polygons welded.

    If there is nothing to do, the result is the given state itself.
    """
    if not len(suspects := _corners_of_thin_cells(state)):
        return _on_doubles(state)
    result = _with_parts_joined(state, suspects)
    # A new point on the boundary could land a rounding error from a sample just outside it.
    bent = through_skipped_samples(result) if len(result.view(output.simplices)) else None
    return result if bent is None or len(rounding.lost_corners(result, bent)) else bent


def _on_doubles(state: ConstrainedState) -> ConstrainedState:
    return rounding.rounded(state) if state.view(State.points).is_wide else state


def _with_parts_joined(state: ConstrainedState, suspects: Ids) -> ConstrainedState:
    places, pieces = unit_places(state.view(State.points).doubles)[0], rounding.edge_lines(state)
    reach = ROUNDING * abs(places[pieces.ends]).max(axis=1, initial=0)
    near = near_pairs(places, np.intersect1d(suspects, pieces.ends), pieces.ends, reach)
    near = near.take((pieces.ends[near.sides] != near.points[:, None]).all(axis=1))
    while len(near.points):
        result = _joined(state, places, pieces, near, reach)
        if not len(lost := rounding.lost_corners(state, result)):
            return result
        # A spike no wider than a rounding error has closed up. Try again without welding it.
        spikes = pieces.ends[np.isin(pieces.ends, state.vertices_of(lost)).any(axis=1)]
        is_harmful = np.isin(np.c_[near.points, pieces.ends[near.sides]], spikes).any(axis=1)
        if not is_harmful.any():  # rounding alone closes it
            result, plain = rounding.with_lost_corners(state, result), _on_doubles(state)
            lost_by_each = (len(rounding.lost_corners(state, each)) for each in (result, plain))
            return (result, plain)[int(np.argmin([*lost_by_each]))]
        near = near.take(~is_harmful)
    return _on_doubles(state)


def _joined(
    state: ConstrainedState,
    places: Places,
    pieces: ConstraintLines,
    near: NearPairs,
    reach: NDArray[np.float64],
) -> ConstrainedState:
    ends = pieces.ends[near.sides]
    is_at_end = abs(places[ends] - places[near.points, None]) <= reach[near.sides, None]
    close_pairs = np.column_stack([near.points.repeat(2), ends.ravel()])[is_at_end.ravel()]
    targets = _merged(state, close_pairs, pieces)
    pieces = evolve(pieces, ends=targets[pieces.ends])
    stops = near._replace(points=targets[near.points]).take(~is_at_end.any(axis=1))
    stops = stops.take(np.unique(edge_keys(np.c_[stops.sides, stops.points]), return_index=True)[1])
    pieces = bent_through(places, pieces, stops.take(is_beside(places, stops, pieces.ends)))

    crossings, neighbors = _needless_crossings(pieces.ends, state.is_crossing())
    replacements = np.arange(len(places), dtype=np.int32)
    replacements[crossings] = neighbors
    vertices, points = state.vertex_ids(), Coordinates(state.view(State.points).doubles)
    repeats = np.vstack(
        [state.duplicates, vertices[targets[vertices] != vertices, None].repeat(2, 1)]
    )
    repeats[:, 1] = targets[repeats[:, 1]]
    apart = repeats[~points.take(repeats[:, 0]).equals(points.take(repeats[:, 1])), 0]
    means = state.view(values.all_means)
    origin = evolve(state.origin, means=means, triangles=None, welded=tuple(apart.tolist()))
    kept, pieces = (
        vertices[replacements[targets[vertices]] == vertices],
        evolve(pieces, ends=replacements[pieces.ends]),
    )
    return rounding.uncrossed(state, points, kept, pieces, origin, repeats)


def _merged(state: ConstrainedState, close_pairs: Ids, pieces: ConstraintLines) -> Ids:
    """For each id, the point that represents it and its near duplicates, preferably a given point.

    The ends of a segment that was given in doubles stay apart, since the user asked for that edge.
    """
    count = state.numbering.ids
    is_added = np.isin(np.arange(count), state.view(output.added))
    is_rounded = is_added | state.view(State.points).wide_rows.mask
    is_edge = np.isin(edge_keys(output.ascending(close_pairs)), edge_keys(pieces.ends))
    may_merge = ~is_edge | is_rounded[close_pairs].any(axis=1)
    groups = connected_components(count, close_pairs[may_merge])[0]
    order = np.lexsort((is_rounded, is_added, groups))
    return np.asarray(order[np.searchsorted(groups[order], groups)], np.int32)


def _needless_crossings(ends: Ids, is_crossing: NDArray[np.bool_]) -> tuple[Any, Any]:
    """The crossings to remove, and the vertex that replaces each of them.

    A crossing is removed if all its lines now continue to the same vertex, and that vertex is not a
    crossing.
    """
    spokes = np.vstack([ends, ends[:, ::-1]])
    spokes = spokes[is_crossing[spokes[:, 0]] & (spokes[:, 0] != spokes[:, 1])]
    distinct, counts = np.unique(spokes, axis=0, return_counts=True)
    has_all = 2 * counts == np.bincount(spokes[:, 0])[distinct[:, 0]]
    crossings, neighbors = distinct[has_all & ~is_crossing[distinct[:, 1]]].T
    return crossings, neighbors


def _corners_of_thin_cells(state: ConstrainedState) -> Ids:
    """The corners of very thin cells, which include all points within rounding of a side."""
    is_marked = np.zeros(state.free_slot, np.int8)
    fields = state.mesh, state.constraints, UnitFrame.of(state)
    if state.affine_dimension < 2 or not _mark_thin_cells(*fields, is_marked):
        return np.empty(0, np.int32)
    return state.table.indices[np.flatnonzero(is_marked)]


@compiled
def _mark_thin_cells(
    mesh: TriangleMesh, constraints: Constraints, frame: UnitFrame, is_marked: NDArray[np.int8]
) -> bool:
    """Mark the corners of thin cells, and return whether welding may be needed.

    It may be needed if some thin cell has a tiny side, or if its longest side is constrained.
    """
    may_abut = False
    for cell in range(mesh.used):
        if mesh.is_finite(cell):
            a, b, c = mesh.corners(cell)
            (ax, ay), (bx, by), (cx, cy) = frame.scaled(a), frame.scaled(b), frame.scaled(c)
            u, v, w = (cx - bx, cy - by), (ax - cx, ay - cy), (bx - ax, by - ay)
            squares = dot(u, u), dot(v, v), dot(w, w)
            if det2(u, v) ** 2 <= _THIN**2 * max(squares):
                is_marked[a] = is_marked[b] = is_marked[c] = 1
                may_abut |= min(squares) <= _THIN**2
                for corner in range(3):
                    is_fixed = constraints.owners[half_edge(cell, corner)] != EMPTY
                    may_abut |= is_fixed and squares[corner] == max(squares)
    return may_abut
