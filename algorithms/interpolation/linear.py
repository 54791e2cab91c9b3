"""The function ``interpolate``, and linear interpolation.

A query inside the triangulation is interpolated in its simplex. A query outside, if it is near
enough, is first moved to the nearest point of the boundary.
"""

# Without this, every call would evaluate the annotations of its inner functions.
from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import read_points
from ...kernel.dispatch import gram_of, moves_points
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.errors import InputError
from ..triangulation import output, validation
from ..triangulation.queries import locate
from ..triangulation.sizes import as_length
from ..triangulation.state import State
from ..triangulation.validation import non_flat, without_flat_simplices
from .arguments import (
    Method,
    Outside,
    as_numbers,
    as_queries,
    as_values,
    one_value,
    reach_of,
    real_columns,
    wants_natural,
)
from .gaps import Gaps
from .natural import write_natural
from .nearest_in_hull import nearest_in_hull
from .projection import Projector
from .slivers import Slivers, slivers_of
from .weights import blend, corners_in, points_at, weights_in


class Domain(NamedTuple):
    """The simplices to interpolate in. They need not fill their convex hull."""

    simplices: NDArray[np.int32]
    locate: Callable[[Coordinates], NDArray[np.int32]]
    boundary: Callable[[], tuple[Projector, NDArray[np.intp]]]
    """Returns a projector onto the boundary, and the simplex that owns each boundary facet."""
    workers: int


def interpolate(
    state: State,
    values: Any,
    queries: Any,
    outside: Outside,
    fill_value: Any,
    tolerance: float,
    method: Method,
    max_edge: Any,
) -> Any:
    reach, is_natural = reach_of(outside, tolerance), wants_natural(method, state.dimension)
    longest = math.inf if max_edge is None else as_length(max_edge, "max_edge")
    given, fill = as_values(values, state.numbering.ids), as_numbers(fill_value, "fill_value")
    points, shape = _positions(state, queries)
    dtype, value_shape = np.result_type(given, fill), given.shape[1:]
    results = np.full((len(points), *value_shape), one_value(fill, value_shape), dtype)
    if state.numbering.vertex_count:
        table = real_columns(np.ascontiguousarray(given, dtype))
        columns = real_columns(results)
        state = (
            non_flat(validation.delaunay_as_stated(state)) if is_natural else _with_interior(state)
        )
        slivers = slivers_of(state, float(tolerance))
        gaps = None if longest == math.inf else Gaps(state, longest)
        if is_natural and state.affine_dimension == 2:
            _natural(state, table, points, reach, slivers, gaps, columns)
        elif reach and state.dimension > 3:
            moved = _moved_into_hull(state, points, reach)
            write_linear(_domain(state), table, moved, 0.0, slivers, gaps, columns)
        else:
            write_linear(_domain(state), table, points, reach, slivers, gaps, columns)
    elif outside == "nearest" and len(points):
        raise InputError("an empty triangulation has no nearest point; insert a point first")
    return results.reshape(shape + value_shape)[()]


def _positions(state: State, queries: Any) -> tuple[Coordinates, tuple[int, ...]]:
    if not state.has_sources:
        return as_queries(queries, state.dimension)
    state.view(State.positions)  # raises if the points have no coordinates to compute weights from
    space = capabilities(state.kernel).space
    rows, shape = as_queries(queries, space.width if space else state.dimension)
    return read_points(state.kernel, rows, state.dimension, "queries"), shape


def _moved_into_hull(state: State, queries: Coordinates, reach: float) -> Coordinates:
    """Replace each query that is outside the hull, but within ``reach``, by its nearest point."""
    if not len(outside := np.flatnonzero(locate(state, queries) < 0)):
        return queries
    vertices = state.view(State.positions).take(state.view(output.vertices))
    gram = gram_of(state.kernel, state.dimension)
    nearest, distances = nearest_in_hull(vertices, queries.take(outside), gram)
    rows, near = np.arange(len(queries)), np.flatnonzero(distances <= reach)
    rows[outside[near]] = len(queries) + near
    return queries.above(nearest).take(rows)


def _natural(
    state: State,
    values: NDArray[np.float64],
    queries: Coordinates,
    reach: float,
    slivers: Slivers,
    gaps: Gaps | None,
    results: NDArray[np.float64],
) -> None:
    """Interpolate by natural neighbours, and linearly where that method does not apply.

    On entry, ``results`` holds the fill value. On the boundary the two methods agree.
    """
    if gaps:
        rest = _natural_outside_gaps(state, values, queries, slivers, gaps, results)
    else:
        rest = np.flatnonzero(~write_natural(state, values, queries, slivers, results))
    others = results[rest]
    write_linear(_domain(state), values, queries.take(rest), reach, slivers, gaps, others)
    results[rest] = others


def _natural_outside_gaps(
    state: State,
    values: NDArray[np.float64],
    queries: Coordinates,
    slivers: Slivers,
    gaps: Gaps,
    results: NDArray[np.float64],
) -> NDArray[np.intp]:
    """Write the natural-neighbour results, and return the queries that still need a result.

    Queries in gaps are excluded first, because they have many neighbours and would be slow.
    """
    rows = locate(state, queries)
    inside = np.flatnonzero((rows >= 0) & ~slivers.is_sliver[rows])
    corners = state.view(output.simplices).take(rows[inside], axis=0)
    in_gap = inside[gaps.contain_queries(queries.take(inside), corners)]
    wanted = np.delete(np.arange(len(queries)), in_gap)
    found = results[wanted]
    is_written = write_natural(state, values, queries.take(wanted), slivers, found)
    results[wanted] = found
    return wanted[~is_written]


def write_linear(
    domain: Domain,
    values: NDArray[np.float64],
    queries: Coordinates,
    reach: float,
    slivers: Slivers,
    gaps: Gaps | None,
    results: NDArray[np.float64],
) -> None:
    """Write the results of the queries that are in the domain, or within ``reach`` of it.

    A query outside is moved to the nearest point of the boundary. A query in a sliver is moved to
    the boundary that remains when the slivers are removed.
    """
    rows, workers = domain.locate(queries), domain.workers

    def write(chosen: NDArray[np.intp], corners: NDArray[np.int32], weights: Any) -> None:
        results[chosen] = blend(values, corners, weights, workers)

    def write_moved(chosen: NDArray[np.intp], corners: NDArray[np.int32], weights: Any) -> None:
        if gaps:
            chosen, corners, weights = _rows_where(
                ~gaps.contain(corners, weights > 0), chosen, corners, weights
            )
        write(chosen, corners, weights)

    def write_behind_slivers(chosen: NDArray[np.intp], places: Coordinates) -> None:
        nearest = slivers.project(places, workers)
        near = nearest.distances <= slivers.depth
        write_moved(*_rows_where(near, chosen, nearest.corners, nearest.weights))

    if reach and len(beyond := np.flatnonzero(rows < 0)):
        projector, owners = domain.boundary()
        feet = projector.project(queries.take(beyond), workers, reach)
        beyond, facets, corners, weights = _rows_where(
            feet.distances <= reach, beyond, feet.rows, feet.corners, feet.weights
        )
        write_moved(beyond, corners, weights)
        if len(in_slivers := _in_slivers(slivers, owners.take(facets), weights)):
            corners, weights = corners.take(in_slivers, axis=0), weights.take(in_slivers, axis=0)
            write_behind_slivers(beyond[in_slivers], points_at(slivers.points, corners, weights))

    inside = np.flatnonzero(rows >= 0)
    corners, places = corners_in(domain.simplices, rows[inside]), queries.take(inside)
    weights = weights_in(slivers.points, corners, places, workers)
    if not (weights >= 0).all():
        clamp_weights(weights)
    in_slivers = inside[_in_slivers(slivers, rows[inside], weights)]
    if gaps:
        in_gap = gaps.contain_queries(places, corners)
        inside, corners, weights = _rows_where(~in_gap, inside, corners, weights)
    write(inside, corners, weights)
    if len(in_slivers):
        write_behind_slivers(in_slivers, queries.take(in_slivers))


def _rows_where(is_kept: NDArray[np.bool_], *arrays: NDArray[Any]) -> list[NDArray[Any]]:
    return [*arrays] if is_kept.all() else [array.compress(is_kept, axis=0) for array in arrays]


def _in_slivers(
    slivers: Slivers, rows: NDArray[Any], weights: NDArray[np.float64]
) -> NDArray[np.intp]:
    """Return the indices of the points that are in a sliver, but not on one of its vertices.

    ``rows`` gives the simplex of each point, and ``weights`` its barycentric weights there.
    """
    chosen = np.flatnonzero(slivers.is_sliver[rows])
    if not len(chosen):
        return chosen
    return chosen.compress(sum(column.take(chosen) != 0 for column in weights.T) > 1)


def clamp_weights(weights: NDArray[np.float64]) -> None:
    """Clamp the weights to the range from 0 to 1 in place, and make each row sum to 1 again.

    Rounding, or an inexact kernel, can leave a query just outside its simplex.
    """
    is_outside = ~(weights >= 0).all(axis=1)
    kept = np.nan_to_num(weights[is_outside], nan=1.0).clip(0, 1)
    weights[is_outside] = kept / kept.sum(axis=1, keepdims=True)


def _with_interior(state: State) -> State:
    """Return a triangulation in which queries can be located.

    Under a perturbation that moves points, flat input has only flat simplices, which contain no
    query. Such a triangulation is replaced by one without flat simplices.
    """
    if not moves_points(state.kernel):
        return state
    is_flat = len(state.view(validation.flat_by_kernel)) == len(state.view(output.simplices))
    return state.view(without_flat_simplices) if is_flat else state


def _domain(state: State) -> Domain:
    simplices = state.view(output.simplices)
    return Domain(simplices, partial(locate, state), partial(state.view, _hull), state.workers)


def _hull(state: State) -> tuple[Projector, NDArray[np.intp]]:
    """Return a projector onto the hull's boundary, and the simplex that owns each facet.

    A flat triangulation is its own boundary.
    """
    points, simplices = state.view(State.positions), state.view(output.simplices)
    gram = gram_of(state.kernel, state.dimension)
    if state.affine_dimension < state.dimension:
        return Projector(points, simplices, gram), np.arange(len(simplices))
    owners = np.nonzero(state.view(output.neighbors) < 0)[0]
    return Projector(points, state.view(output.hull_facets), gram), owners
