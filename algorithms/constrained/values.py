"""Interpolating values from the given points to the added points."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.errors import InputError
from ..interpolation.arguments import (
    as_numbers,
    real_columns,
)
from ..interpolation.linear import clamp_weights
from ..interpolation.projection import Projector
from ..interpolation.weights import weights_in
from ..structure.edges import edge_keys
from ..triangulation.output import distinct_pairs
from ..triangulation.sizes import positions_and_gram
from ..triangulation.state import State
from . import output
from .locating import locate
from .means import WeightedMeans, shares_along
from .rows import with_positions
from .state import ConstrainedState


def all_means(state: ConstrainedState) -> WeightedMeans:
    """The weighted means that give the values of all the added points."""
    return state.origin.means.known().then(state.view(of_crossings))


def of_crossings(state: ConstrainedState) -> WeightedMeans:
    """The weighted means for the crossings.

    On each of its lines, a crossing is interpolated between the two nearest vertices that are not
    crossings.
    """
    is_crossing, ends = state.is_crossing(), state.lines().ends
    if not is_crossing.any():
        return WeightedMeans.of()
    edges, owners = state.view(output.pieces)
    visits = np.column_stack([owners.repeat(2), edges.ravel()])
    lines, ids = distinct_pairs(edge_keys(visits)).T
    shares = shares_along(state.view(State.points), ids, ends[lines])
    rank = (ids == ends[lines, 1]).astype(int) - (ids == ends[lines, 0])
    order = np.lexsort((shares, rank, lines))
    ids, shares, places = ids[order], shares[order], np.arange(len(ids))
    chosen = is_crossing[ids]
    last = np.maximum.accumulate(np.where(chosen, 0, places))[chosen]
    next_ = np.minimum.accumulate(np.where(chosen, len(ids) - 1, places)[::-1])[::-1][chosen]
    with np.errstate(all="ignore"):
        part = (shares[chosen] - shares[last]) / (shares[next_] - shares[last])
    part = np.nan_to_num(part, nan=0.5).clip(0, 1)
    live = WeightedMeans.of(np.tile(ids[chosen], 2), ids[np.r_[last, next_]], np.r_[1 - part, part])
    gone = np.flatnonzero(is_crossing & ~state.is_vertex(slice(len(is_crossing))))
    # A removed crossing is its own parent, so its value stays NaN.
    return live.then(WeightedMeans.of(gone, gone, np.ones(len(gone))))


def carried(state: ConstrainedState, values: Any) -> NDArray[Any]:
    """Extend ``values`` to every row of ``points``.

    ``values`` has a row for each given point, or for each of the first ids up to at least the last
    given point.
    """
    array, count = as_numbers(values, "values"), state.numbering.ids
    if array.shape[:1] == (count,):
        return array
    known = np.delete(np.arange(count), state.view(output.added))
    if array.ndim and known.max(initial=-1) < len(array) < count:
        known = np.arange(len(array))
    if array.shape[:1] != known.shape:
        both = f", or for each of all {count:,} rows of points" if len(known) < count else ""
        raise InputError(
            f"values must have a row for each of the {len(known):,} given points, repeated "
            f"and removed ones included{both}, but their shape is {array.shape}"
        )
    full, terms = np.full((count, *array.shape[1:]), math.nan, array.dtype), state.view(all_means)
    full[known] = array
    terms.take(~np.isin(terms.children, known)).fill(real_columns(full))
    return full


def points_of(state: ConstrainedState) -> NDArray[Any]:
    """The row of coordinates for each id."""
    positions, space = state.view(State.points), capabilities(state.kernel).space
    if space is None or not state.origin.rows:
        return positions.to_array()
    given, added = Coordinates.stacked(state.origin.rows), state.view(output.added)
    blended = Coordinates(np.nan_to_num(carried(state, given.doubles)[added]))
    ids = np.r_[np.delete(np.arange(len(positions)), added), added]
    return with_positions(space, given.above(blended).take(np.argsort(ids)), positions)


def barycentric_weights(
    state: ConstrainedState, places: Coordinates
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """For each query, the ids of three corners and their barycentric weights.

    A query outside the mesh gets those of the nearest point of the mesh.
    """
    rows, workers = locate(state, places), state.workers
    inside, beyond = np.flatnonzero(rows >= 0), np.flatnonzero(rows < 0)
    corners, weights = state.view(output.simplices).take(rows, axis=0), np.empty((len(rows), 3))
    points = state.view(State.points)
    weights[inside] = weights_in(points, corners[inside], places.take(inside), workers)
    if len(beyond):
        feet = state.view(boundary_projector)[0].project(places.take(beyond), workers)
        corners[beyond], weights[beyond] = feet.corners, feet.weights
    clamp_weights(weights)
    return corners, weights


def boundary_projector(state: ConstrainedState) -> tuple[Projector, NDArray[np.intp]]:
    """A ``Projector`` onto the boundary, and the row of the triangle at each boundary edge."""
    positions, gram = positions_and_gram(state)
    owners = np.nonzero(state.view(output.neighbors) < 0)[0]
    return Projector(positions, state.view(output.boundary), gram), owners
