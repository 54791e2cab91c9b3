"""The corners of the cells of the home copies, and which corners are translates of each other."""

import numpy as np
from numpy.typing import NDArray

from ...kernel.constructions.quotients import rational, rounded
from ..structure.groups import connected_components, ranges
from ..voronoi.cycles import AT_INFINITY, Cycles, Rows
from ..voronoi.measures import lengths
from ..voronoi.skeleton import Skeleton
from ..voronoi.vertices import EPSILON, Vertices
from .copies import Keys, home_keys, id_of, shift_of
from .diagram import Shapes
from .halo import Halo
from .lattice import Exacts

# A direction in which two corners of a face seldom have the same height. Its components add up to
# less than 1.
_DIRECTION = np.array([0.5, 0.3183098861837907, 0.1353352832366127])


def shapes_of(
    halo: Halo, whole: Skeleton, merged: Skeleton, merge: float, basis: Exacts | None
) -> Shapes:
    """``basis`` is the basis of the skeletons' coordinates, or None if they are Cartesian."""
    copies, rings, count = halo.copies, merged.rings, len(halo.originals)
    axes = np.eye(copies.lattice.dimension) if basis is None else rounded(basis)
    ids = np.arange(count)
    given = copies.lattice.translated(copies.points, np.zeros((count, copies.lattice.rank), int))
    moves = given.doubles - copies.positions(home_keys(ids)).doubles
    home_ids = id_of(halo.keys[: halo.home_count])
    centroids = np.full(moves.shape, np.nan)
    centroids[home_ids] = whole.centroids()[: halo.home_count] @ axes + moves[home_ids]

    is_used = np.zeros(len(whole.vertices) + 1, np.bool_)
    is_flat = whole.box is None and halo.state.affine_dimension < halo.state.dimension
    is_used[rings.nodes] = not is_flat  # for flat input, only auxiliary sites make corners
    used = np.flatnonzero(is_used[:-1])
    groups = _groups_of_translates(halo, whole, merge)[used]
    rings = rings.take(~rings.is_open & (not is_flat)).renumbered(np.cumsum(is_used[:-1]) - 1)
    is_home = (rings.sites >= 0) & (rings.sites < halo.home_count)
    return Shapes(
        corners=whole.vertices.doubles[used] @ axes,
        distinct=np.sort(np.unique(groups, return_index=True)[1]),
        nodes=rings.nodes,
        starts=rings.starts,
        owners=np.where(is_home, home_ids.take(rings.sites, mode="clip"), -1),
        moves=moves,
        centroids=centroids,
    )


def _groups_of_translates(halo: Halo, whole: Skeleton, merge: float) -> NDArray[np.intp]:
    """By vertex, a group number that it shares with its translates and with merged vertices."""
    rings, vertices = whole.rings, whole.vertices
    if whole.state.dimension == 2:
        one, twin = _twins(halo, rings.sites[:, 0][rings.owners], rings.across)
        pairs = np.column_stack([rings.nodes[one], rings.heads[twin]])
        pairs = np.vstack([pairs, np.column_stack([rings.heads[one], rings.nodes[twin]])])
    else:
        one, twin = _twins(halo, *rings.sites.T)
        pairs = _matching_corners(vertices, rings.take(one), rings.take(twin))
    if merge:
        edges = np.column_stack([rings.nodes, rings.heads])
        pairs = np.vstack([pairs, edges[lengths(vertices, edges, whole.isometry) < merge]])
    return connected_components(len(vertices), pairs[(pairs != AT_INFINITY).all(axis=1)])[0]


def _twins(halo: Halo, own: Rows, others: Rows) -> tuple[Rows, Rows]:
    """Pair the faces that are translates of each other. Returns two arrays of their rows.

    A face between a home copy and another copy occurs twice, once at the home copy of each site.
    """
    rows = np.flatnonzero((others >= halo.home_count) & (others < len(halo.keys)))
    near: Keys = halo.keys[own[rows]]
    far: Keys = halo.keys[others[rows]]
    shifts, is_first = shift_of(far), near < far
    near, far = np.where(is_first, near, far - shifts), np.where(is_first, far, near - shifts)
    order = np.lexsort([far, near])
    near, far, rows = near[order], far[order], rows[order]
    paired = np.flatnonzero((near[:-1] == near[1:]) & (far[:-1] == far[1:]))
    return rows[paired], rows[paired + 1]


def _matching_corners(vertices: Vertices, faces: Cycles, twins: Cycles) -> Rows:
    """Pairs of corners that are translates. Each twin is its face, translated and reversed."""
    are_alike = faces.sizes == twins.sizes  # always true with an exact kernel
    faces, twins = faces.take(are_alike), twins.take(are_alike)
    owners = faces.owners
    starts, turns = faces.starts[owners], ranges(np.zeros(len(faces), int), faces.sizes)
    ahead, back = _lowest(vertices, faces)[owners] + turns, _lowest(vertices, twins)[owners] - turns
    sizes = faces.sizes[owners]
    return np.column_stack(
        [faces.nodes[starts + ahead % sizes], twins.nodes[starts + back % sizes]]
    )


def _lowest(vertices: Vertices, faces: Cycles) -> Rows:
    """The index in each face of its lowest corner along ``_DIRECTION``.

    Close cases are decided exactly, so all translates of a face choose the same corner.
    """
    places, owners = vertices.doubles[faces.nodes], faces.owners
    heights = np.where(faces.nodes == AT_INFINITY, -np.inf, places @ _DIRECTION)
    errors = vertices.errors[faces.nodes] + 4 * EPSILON * np.abs(places).max(axis=1, initial=0)
    ceilings = np.full(len(faces), np.inf)
    np.minimum.at(ceilings, owners, heights + errors)
    items = np.flatnonzero(heights - errors <= ceilings[owners])
    is_doubtful = np.bincount(owners[items], minlength=len(faces))[owners[items]] > 1
    lowest = faces.starts[:-1].copy()
    lowest[owners[items]] = items
    if len(items := items[is_doubtful]):
        exact = vertices.exact(faces.nodes[items])
        keys = np.column_stack([exact @ [*map(rational, _DIRECTION)], exact]).tolist()
        for _, item in sorted(zip(keys, items.tolist(), strict=True), reverse=True):
            lowest[owners[item]] = item
    return lowest - faces.starts[:-1]
