"""The arrays that users see. They use ids, and list only the triangles within the domain."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import is_square, mpq
from numpy.typing import NDArray

from ...kernel.dispatch import gram_of
from ...kernel.formulas import det2
from ...kernel.geometry.crossings import as_fraction
from ...kernel.inputs.coordinates import read_only
from ...numbertypes.errors import InputError
from ..hulls.measures import in_units
from ..structure.edges import HEADS, TAILS, edge_keys, sides_of
from ..structure.triangles import EDGE_STRIDE, cell_of
from ..triangulation import output as whole
from ..triangulation.output import distinct_pairs
from ..triangulation.state import State
from .constraints import NO_POLYGON, NO_SEGMENT
from .domain import covering_polygons
from .lists import EMPTY
from .state import MOVE, ConstrainedState


def added(state: ConstrainedState) -> NDArray[np.int32]:
    is_added = state.is_crossing()
    is_added[state.origin.means.known().children] = True
    return read_only(np.flatnonzero(is_added).astype(np.int32))


def segments(state: ConstrainedState) -> NDArray[np.int32]:
    return read_only(np.concatenate(state.segments))


def rows_of_cells(state: ConstrainedState) -> NDArray[np.int32]:
    """For each cell, its row in ``simplices``; -1 if it has none."""
    if state.affine_dimension < 2:
        return np.full(state.mesh.used, -1, np.int32)
    if not state.origin.has_domain:
        return whole.rows_of_cells(state)
    found = state.view(covering_polygons)
    is_inside = (found.polygons != EMPTY) & (whole.rows_of_cells(state) >= 0)
    if state.origin.triangles is None:
        return numbered(is_inside)
    return np.where(is_inside, found.lists.items[found.polygons], -1)


def numbered(is_listed: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Number the listed entries from 0, and give the others -1."""
    return np.asarray(is_listed.cumsum(dtype=np.int32) * is_listed - 1)


def listed_cells(state: ConstrainedState) -> NDArray[np.intp]:
    """The cell of each row of ``simplices``, unless the triangles are those of a given mesh."""
    return np.flatnonzero(state.view(rows_of_cells) >= 0)


def simplices(state: ConstrainedState) -> NDArray[np.int32]:
    origin = state.origin
    if origin.triangles is not None:
        return read_only(origin.triangles.view())
    if state.affine_dimension == 2 and not origin.has_domain:
        return whole.simplices(state)
    cells = state.mesh.rows.take(state.view(listed_cells), axis=0)
    return read_only(state.table.indices.take(cells[:, :3]))


def neighbors(state: ConstrainedState) -> NDArray[np.int32]:
    if state.origin.triangles is not None:
        return read_only(_matched(state.origin.triangles))
    mirrors: Any = state.mesh.rows.take(state.view(listed_cells), axis=0)[:, 3:]
    return read_only(state.view(rows_of_cells)[cell_of(mirrors)])


def edges(state: ConstrainedState) -> NDArray[np.int32]:
    if state.affine_dimension < 2 and not state.origin.has_domain:
        return whole.edges(state)
    return whole.edges_of(state.view(simplices))


def boundary(state: ConstrainedState) -> NDArray[np.int32]:
    return read_only(sides_of(state.view(simplices))[state.view(neighbors).ravel() < 0])


def constrained_edges(state: ConstrainedState) -> NDArray[np.int32]:
    edges, lines = state.view(pieces)
    return distinct_pairs(edge_keys(edges[state.constraints.segments[lines] != NO_SEGMENT]))


def markers(state: ConstrainedState) -> NDArray[np.int32]:
    """For each row of ``constrained_edges``, the lowest number of a segment that contains it."""
    edges, lines = state.view(pieces)
    numbers = state.constraints.segments[lines]
    keys, numbers = edge_keys(edges)[numbers != NO_SEGMENT], numbers[numbers != NO_SEGMENT]
    order = np.lexsort((numbers, keys))
    return read_only(numbers[order][np.diff(keys[order], prepend=-1) != 0])


def regions(state: ConstrainedState) -> NDArray[np.int32]:
    """For each row of ``simplices``, the last polygon that covers it."""
    count = len(state.view(simplices))
    if state.origin.triangles is not None:
        return read_only(np.arange(count, dtype=np.int32))
    last = np.full(count, NO_POLYGON, np.int32)
    if state.origin.has_domain:
        found = state.view(covering_polygons)
        rows, nodes = np.arange(count), found.polygons[state.view(listed_cells)]
        while len(rows := rows[nodes != EMPTY]):
            nodes = nodes[nodes != EMPTY]
            last[rows] = np.maximum(last[rows], found.lists.items[nodes])
            nodes = found.lists.tails[nodes]
    return read_only(last)


def moves(state: ConstrainedState) -> NDArray[np.void]:
    return read_only(np.empty(0, MOVE) if state.origin.moves is None else state.origin.moves.view())


def pieces(state: ConstrainedState) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """One row for each pair of a constrained edge and a line that owns it.

    Returns the edges, as ids with the smaller first, and the lines.
    """
    rows, owners, lists = state.mesh.rows, state.constraints.owners, state.constraints.lists
    sides = np.flatnonzero(owners[: EDGE_STRIDE * len(rows)] != EMPTY)
    sides = sides.compress(sides % EDGE_STRIDE < 3)
    corners, starts = sides % EDGE_STRIDE, sides // EDGE_STRIDE * rows.shape[1]
    tails, heads = (rows.take(starts + np.take(end, corners)) for end in (TAILS, HEADS))
    tails, heads = state.table.indices.take(tails), state.table.indices.take(heads)
    chosen = np.flatnonzero((tails < heads) & (rows.take(starts) != rows.take(starts + 1)))
    nodes = owners.take(sides.take(chosen))
    layers = [(chosen, nodes)]
    while (has_more := lists.tails.take(nodes) != EMPTY).any():
        chosen, nodes = chosen[has_more], lists.tails[nodes[has_more]]
        layers.append((chosen, nodes))
    chosen, nodes = map(np.concatenate, zip(*layers, strict=True))
    return np.column_stack([tails.take(chosen), heads.take(chosen)]), lists.items.take(nodes)


def exact_area(state: ConstrainedState) -> Fraction:
    edges = state.view(boundary)
    if not len(edges):
        return Fraction(0)
    ids, places = np.unique(edges.ravel(), return_inverse=True)
    exact, unit = in_units(state.view(State.points).take(ids))
    terms = det2([*exact[places[::2]].T], [*exact[places[1::2]].T])
    while len(terms) > 1:  # adding in pairs keeps the denominators small for longer
        terms = np.add.reduceat(terms, np.arange(0, len(terms), 2))
    stretch = mpq(det2(*([*map(mpq, row)] for row in gram_of(state.kernel, 2))))
    if not (is_square(stretch.numerator) and is_square(stretch.denominator)):
        raise InputError("in this kernel's space the area is irrational")
    root = Fraction(math.isqrt(stretch.numerator), math.isqrt(stretch.denominator))
    return as_fraction(terms[0]) * unit**2 * root / 2


def ascending(pairs: NDArray[Any]) -> NDArray[Any]:
    return np.column_stack([np.minimum(*pairs.T), np.maximum(*pairs.T)])


def _matched(triangles: NDArray[np.int32]) -> NDArray[np.int32]:
    """The ``neighbors`` of triangles that do not overlap, found by matching the ids of sides."""
    sides = sides_of(triangles)
    keys, wanted = edge_keys(sides), edge_keys(sides[:, ::-1])
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found // 3, -1).astype(np.int32).reshape(-1, 3)
