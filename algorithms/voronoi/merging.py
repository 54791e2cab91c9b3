"""Removes artefacts of rounding: tiny edges, thin faces, and vertices that are not corners."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions.quotients import ACCURACY
from ...numbertypes.errors import InputError
from ..structure.groups import connected_components, pair_keys, pairs_of_keys, ranges
from ..triangulation.state import State
from .cycles import AT_INFINITY, Cycles, Rows
from .measures import lengths
from .sites import Isometry
from .vertices import EPSILON, Floats, Vertices

# An edge no longer than this many times the errors of its ends has an uncertain direction.
_LEAST_RESOLVED = 2


def greatest_unresolved_length(isometry: Isometry, box: Floats) -> float:
    """A length above which ``without_unresolved_edges`` keeps every edge."""
    coarsest = ACCURACY * box[1] - ACCURACY * box[0] + 2 * EPSILON * np.abs(box).max(0)
    return float((4 * _LEAST_RESOLVED * coarsest @ np.abs(isometry.lengths[:2])).sum())


def without_unresolved_edges(
    vertices: Vertices, rings: Cycles, short: Rows, state: State, box: Floats
) -> Cycles:
    """Contract the edges that rounding could reverse, since their cells would cross themselves.

    ``short`` has the ends of the edges that may be short enough for that.
    """
    is_suspect = np.zeros(len(vertices), bool)
    is_suspect[short] = True
    near = np.flatnonzero(rings.having(is_suspect))
    is_unresolved = np.zeros(len(rings.nodes), bool)
    items = ranges(rings.starts[near], rings.sizes[near])
    sites = state.table.rows[state.numbering.slots[rings.sites[near, 0]]]
    is_unresolved[items] = _are_unresolved(vertices, rings.take(near), sites, box)
    return _contracted(vertices, rings, is_unresolved, box)


def _are_unresolved(
    vertices: Vertices, rings: Cycles, sites: Floats, box: Floats
) -> NDArray[np.bool_]:
    """Whether rounding could reverse each item's edge. ``sites`` has each ring's site position."""
    radii, places = np.zeros(len(vertices)), vertices.doubles
    with np.errstate(over="ignore"):
        for axis in range(2):
            spokes = places[:, axis][rings.nodes] - sites[:, axis][rings.owners]
            np.maximum.at(radii, rings.nodes, np.abs(spokes))
        # The axes may be in different units, so each has its own error.
        errors = np.minimum.outer(ACCURACY * radii, ACCURACY * box[1] - ACCURACY * box[0])
        errors += 2 * EPSILON * np.minimum.outer(np.abs(places).max(1), np.abs(box).max(0))
        is_unresolved = np.ones(len(rings.nodes), bool)
        for place, error in zip(places.T, errors.T, strict=True):
            steps = np.abs(place[rings.nodes] - place[rings.heads])
            is_unresolved &= steps <= _LEAST_RESOLVED * (error[rings.nodes] + error[rings.heads])
    return is_unresolved


def without_short_edges(
    vertices: Vertices, rings: Cycles, distance: float, isometry: Isometry, box: Floats | None
) -> Cycles:
    """Contract the edges that are shorter than ``distance``. The box must keep its corners."""
    merged = _contracted(vertices, rings, _lengths(vertices, rings, isometry) < distance, box)
    if box is not None and _corner_count(vertices, merged, box) < _corner_count(
        vertices, rings, box
    ):
        raise InputError(
            f"merge={distance} is so large that it joins vertices across the box; "
            "give a smaller distance"
        )
    return merged


def _corner_count(vertices: Vertices, rings: Cycles, box: Floats) -> int:
    """How many corners of the box the rings have."""
    are_corners = (vertices.doubles[:, None] == box).any(axis=1).all(axis=1)
    return len(np.unique(vertices.doubles[rings.nodes[are_corners[rings.nodes]]], axis=0))


def without_thin_faces(
    vertices: Vertices,
    faces: Cycles,
    areas: Floats,
    distance: float,
    isometry: Isometry,
    wanted: NDArray[np.bool_] | None = None,
) -> Cycles:
    """Drop thin faces, and then the vertices that lie inside an edge.

    Sites that are nearly on one circle leave such faces and vertices along a Voronoi edge.
    """
    perimeters = np.bincount(faces.owners, _lengths(vertices, faces, isometry), len(faces))
    faces = faces.take(faces.is_open | (4 * areas >= distance * perimeters))
    return faces.with_items(_are_corners(faces, len(vertices), wanted)[faces.nodes])


def _lengths(vertices: Vertices, rings: Cycles, isometry: Isometry) -> Floats:
    """The length of the edge of each item."""
    edges = np.column_stack([rings.nodes, rings.heads])
    is_ray = (rings.nodes == AT_INFINITY) | (rings.heads == AT_INFINITY)
    return np.where(is_ray, np.inf, lengths(vertices, edges, isometry))


def _contracted(
    vertices: Vertices, rings: Cycles, items: NDArray[np.bool_], box: Floats | None
) -> Cycles:
    """Contract these items' edges. Each group keeps the vertex that lies on the most walls."""
    if not items.any():
        return rings
    group, chosen = connected_components(
        len(vertices), np.column_stack([rings.nodes[items], rings.heads[items]])
    )
    if box is not None:
        walls = (vertices.doubles[:, None] == box).sum(axis=(1, 2))
        for count in range(1, vertices.dimension + 1):
            chosen[group[walls == count]] = np.flatnonzero(walls == count)
    rings = rings.renumbered(chosen[group])
    return rings.with_items(rings.nodes != rings.heads)


def _are_corners(faces: Cycles, count: int, wanted: NDArray[np.bool_] | None) -> NDArray[np.bool_]:
    """Whether each vertex is a corner. The last entry is for the vertex at infinity.

    At a vertex inside an edge, each cell has two faces. At a corner, the cells have more than two
    on average. Only wanted cells are counted, since all of their faces are known.
    """
    nodes, sites = (faces.nodes % (count + 1)).repeat(2), faces.sites[faces.owners].ravel()
    counts = sites >= 0
    if wanted is not None:
        counts &= wanted[sites.clip(min=0)]
    node_of_each_cell, _ = pairs_of_keys(pair_keys(nodes[counts], sites[counts]))
    cells = np.bincount(node_of_each_cell, minlength=count + 1)
    is_corner = np.bincount(nodes[counts], minlength=count + 1) > 2 * cells
    is_corner[faces.nodes[faces.heads == AT_INFINITY]] = is_corner[AT_INFINITY] = True
    return is_corner
