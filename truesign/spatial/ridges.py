"""The Voronoi diagram in 1D and beyond 3D, computed from the simplices of a triangulation.

Adjacent simplices with the same circumsphere are merged into one cell, which is dual to a Voronoi
vertex. Each edge of a merged cell is dual to a Voronoi ridge. A diagonal of a merged cell is an
edge of the triangulation only, and has no ridge.
"""

from functools import reduce
from operator import and_

import numpy as np
from numpy.typing import NDArray

from ..algorithms.hulls.boundary import distinct_pairs
from ..algorithms.structure.groups import Groups, connected_components
from ..algorithms.triangulation import output
from ..algorithms.triangulation.state import State
from ..algorithms.triangulation.validation import non_flat
from ..algorithms.voronoi.cycles import AT_INFINITY, Cycles, Rows
from ..kernel.compiler.batch import decide_slots
from ..kernel.compiler.binding import bind
from ..kernel.compiler.table import PointTable
from ..kernel.dispatch import unperturbed
from ..kernel.formulas import IN_BALL, ORIENTATION
from ..kernel.inputs.coordinates import Coordinates
from .systems import circumcentres

_STRIDE = 2**32  # larger than every id, so that two ids pack into one key


def vertices_and_ridges(state: State, points: Coordinates) -> tuple[NDArray[np.float64], Cycles]:
    """Return the Voronoi vertices, and the ridges with their vertices in ascending order."""
    state = non_flat(state)
    simplices, hull = state.view(output.simplices), state.view(output.hull_facets)
    table = PointTable.of(unperturbed(state.kernel), points)
    cells, firsts = _merged(table, simplices, state.view(output.neighbors))
    # A face of the hull counts as a further cell, whose vertex is at infinity.
    faces = len(firsts) + _merged(table, hull, _neighbors_in(hull))[0]

    keys, owners = np.hstack([_edges(simplices, cells), _edges(hull, faces)])
    keys, numbers = np.unique(keys, return_inverse=True)
    edges, owners = distinct_pairs(numbers, owners)
    corners = np.hstack(
        [distinct_pairs(cells[:, None], simplices), distinct_pairs(faces[:, None], hull)]
    )
    is_simplex = np.bincount(np.hstack([cells, faces])) == 1
    is_ridge = _are_edges(
        Groups.of(edges, owners, len(keys)),
        Groups.of(corners[0], corners[1], len(is_simplex)),
        is_simplex,
    )

    kept = is_ridge[edges]
    vertices = np.where(owners < len(firsts), owners, AT_INFINITY)
    edges, nodes = distinct_pairs(edges[kept], vertices[kept] - AT_INFINITY)
    sites, sizes = (
        np.column_stack(np.divmod(keys[is_ridge], _STRIDE)),
        np.bincount(edges, minlength=len(keys))[is_ridge],
    )
    rings = Cycles.closed(nodes + AT_INFINITY, np.zeros_like(nodes), sizes, sites)
    return circumcentres(points, simplices[firsts]), rings


def _merged(table: PointTable, simplices: Rows, neighbors: Rows) -> tuple[Rows, Rows]:
    """Group adjacent simplices that lie exactly on one sphere, or facets on one hyperplane.

    Returns the group of each simplex, and the first member of each group.
    """
    rows, sides = np.nonzero(neighbors > np.arange(len(neighbors))[:, None])
    others, totals = neighbors[rows, sides], simplices.sum(axis=1, dtype=np.int64)
    apexes = totals[others] - totals[rows] + simplices[rows, sides]
    test = (IN_BALL if simplices.shape[1] > table.width else ORIENTATION)[table.width]
    asked = np.column_stack([simplices[rows], apexes]).astype(np.int32)
    is_tied = decide_slots(bind(table, test), asked).signs == 0
    return connected_components(len(simplices), np.column_stack([rows, others])[is_tied])


def _neighbors_in(facets: Rows) -> Rows:
    """For a closed surface, return the neighbouring facet opposite each corner of each facet."""
    size = facets.shape[1]
    if size == 1:  # the two ends of a segment
        return np.full(facets.shape, -1)
    without = [np.delete(np.arange(size), corner) for corner in range(size)]
    ridges = np.sort(facets[:, without].reshape(-1, size - 1), axis=1)
    pairs, neighbors = np.lexsort(ridges.T).reshape(-1, 2), np.empty(facets.size, np.intp)
    neighbors[pairs] = pairs[:, ::-1] // size
    return neighbors.reshape(facets.shape)


def _edges(simplices: Rows, owners: Rows) -> Rows:
    """Return two rows: the key of each edge of each simplex, and the owner of that simplex.

    The key of an edge is ``smaller_id * _STRIDE + larger_id``.
    """
    ordered, (tails, heads) = np.sort(simplices), np.triu_indices(simplices.shape[1], 1)
    keys = ordered[:, tails].astype(np.int64) * _STRIDE + ordered[:, heads]
    return np.stack([keys.ravel(), owners.repeat(len(tails))])


def _are_edges(around: Groups, corners: Groups, is_simplex: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which edges of the triangulation are edges of the merged cells, and not diagonals.

    The intersection of the cells around an edge is the smallest face that contains it. So the cells
    around a true edge have only its two ends in common.
    """
    are_edges = np.logical_or.reduceat(is_simplex[around.members], around.offsets[:-1])
    corners_of = {cell: frozenset(corners[cell]) for cell in np.flatnonzero(~is_simplex).tolist()}
    for edge in np.flatnonzero(~are_edges).tolist():
        are_edges[edge] = len(reduce(and_, map(corners_of.__getitem__, around[edge]))) == 2
    return np.asarray(are_edges)
