"""Linear interpolation in the triangles of a constrained triangulation."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.errors import InputError
from ..interpolation.arguments import (
    Outside,
    as_numbers,
    as_queries,
    one_value,
    reach_of,
    real_columns,
)
from ..interpolation.gaps import Gaps
from ..interpolation.linear import Domain, write_linear
from ..interpolation.slivers import Slivers, slivers_by_tolerance
from ..structure.edges import edge_keys, sides_of
from ..triangulation import output as whole
from ..triangulation.sizes import as_length
from ..triangulation.state import State
from . import output, rounding
from .locating import locate
from .rows import placed, width_of
from .snapping import ROUNDING, bent_through, is_beside, near_pairs, unit_places
from .state import ConstrainedState
from .values import all_means, boundary_projector, carried


def interpolate(
    state: ConstrainedState,
    values: Any,
    queries: Any,
    outside: Outside,
    fill_value: Any,
    tolerance: float,
    method: str,
    max_edge: Any,
) -> Any:
    if not isinstance(method, str) or method != "linear":
        raise InputError(
            f"Constrained has only method='linear', not {method!r:.60}; natural neighbours "
            "would reach across segments, so for those use Delaunay"
        )
    reach = reach_of(outside, tolerance)
    longest = math.inf if max_edge is None else as_length(max_edge, "max_edge")
    given, fill = carried(state, values), as_numbers(fill_value, "fill_value")
    rows, shape = as_queries(queries, width_of(state.kernel))
    places = placed(state.kernel, rows)
    dtype, value_shape = np.result_type(given, fill), given.shape[1:]
    results = np.full((len(places), *value_shape), one_value(fill, value_shape), dtype)
    table, columns = real_columns(np.ascontiguousarray(given, dtype)), real_columns(results)

    def write(surface: ConstrainedState) -> None:
        simplices, projector = (
            surface.view(output.simplices),
            partial(surface.view, boundary_projector),
        )
        slivers = surface.view(_slivers_by_tolerance)(float(tolerance))
        domain = Domain(simplices, partial(locate, surface), projector, surface.workers)
        gaps = None if longest == math.inf else Gaps(surface, longest)
        write_linear(domain, table, places, reach, slivers, gaps, columns)
        if reach < slivers.depth and len(in_dents := _in_dents(surface, places)):
            found = columns[in_dents]
            write_linear(domain, table, places.take(in_dents), slivers.depth, slivers, gaps, found)
            columns[in_dents] = found

    if len(state.view(output.simplices)):
        write(state)
        if (bent := state.view(through_skipped_samples)) is not None:
            # The copy is rounded, so it may miss a query on the boundary. Such a query keeps the
            # value from the first pass.
            write(bent)
    elif outside == "nearest" and len(places):
        raise InputError("there is no triangle, and so no nearest point of one")
    return results.reshape(shape + value_shape)[()]


def through_skipped_samples(state: ConstrainedState) -> ConstrainedState | None:
    """A copy whose boundary is bent through the samples that rounding has put just outside it.

    Otherwise the triangle inside a boundary segment would span the whole segment, and ignore the
    samples along it. Returns None if there are no such samples.
    """
    points = state.view(State.points)
    is_exact = points.integral or (points.is_wide and not _are_doubles(state))
    if is_exact or state.origin.triangles is not None:
        return None
    simplices = state.view(output.simplices)
    is_solid = ~state.view(_slivers_by_tolerance)(0.0).is_sliver
    is_skipped = np.zeros(len(points), np.bool_)
    is_skipped[state.vertex_ids()] = True
    is_skipped[simplices[is_solid]] = False
    if not is_skipped.any():
        return None

    outer_edges = np.vstack([state.view(output.boundary), sides_of(simplices[~is_solid])])
    places, lines = unit_places(points.doubles)[0], rounding.edge_lines(state)
    rows = np.flatnonzero(np.isin(edge_keys(lines.ends), edge_keys(output.ascending(outer_edges))))
    reach = ROUNDING * abs(places[lines.ends[rows]]).max(axis=1, initial=0)
    near = near_pairs(places, np.flatnonzero(is_skipped), lines.ends[rows], reach)
    near = near._replace(sides=rows[near.sides])
    if not len((near := near.take(is_beside(places, near, lines.ends))).points):
        return None
    origin, doubles = evolve(state.origin, means=state.view(all_means)), Coordinates(points.doubles)
    lines = bent_through(places, lines, near)
    bent = rounding.uncrossed(state, doubles, state.vertex_ids(), lines, origin)
    return bent if len(bent.view(output.simplices)) else None


def _slivers_by_tolerance(state: ConstrainedState) -> Callable[[float], Slivers]:
    mesh = state.view(output.simplices), state.view(output.neighbors)
    return slivers_by_tolerance(state, *mesh, from_doubles=_are_doubles(state))


def _are_doubles(state: ConstrainedState) -> bool:
    """Whether the table is wide only because of added points, such as crossings.

    The given points are then all doubles, so the added points count as inexact data too.
    """
    points = state.view(State.points)
    if not points.is_wide:
        return False
    given = state.origin.rows or [
        points.take(np.delete(np.arange(len(points)), state.view(output.added)))
    ]
    return not any(rows.is_wide for rows in given)


def _in_dents(state: ConstrainedState, places: Coordinates) -> NDArray[np.intp]:
    """The queries that are outside the polygons only because rounding has dented a straight side.

    ``Delaunay`` has slivers in such dents, and gives these queries a value. So they get one here
    too.
    """
    if not state.origin.has_domain or (rows := state.view(_dents)).max() < 0:
        return np.empty(0, np.intp)
    return np.flatnonzero(locate(state, places, rows) >= 0)


def _dents(state: ConstrainedState) -> NDArray[np.int32]:
    """Number the cells that are slivers on the hull and lie in no polygon. The others get -1."""
    mesh = state.view(whole.simplices), state.view(whole.neighbors)
    is_sliver = slivers_by_tolerance(state, *mesh, from_doubles=_are_doubles(state))(0.0).is_sliver
    is_sliver = np.append(is_sliver, False)[state.view(whole.rows_of_cells)]
    return output.numbered(is_sliver & (state.view(output.rows_of_cells) < 0))
