"""Triangulates each tile alone, and then makes the tiles agree by star splaying.

After Caraffa and others, "Provably consistent distributed Delaunay triangulation".

A vertex is *interior* if the circumballs of all its simplices stay within its tile. No point of
another tile can be in such a ball, so those simplices are final. The other vertices are the tile's
*frontier*.

A tile triangulates its frontier together with its *halo*, which consists of points of other tiles.
When it finds one of its vertices next to a halo point, it sends that vertex to the tile that owns
the point. That tile replies with all the neighbours that it finds for the vertex, and replies again
whenever they may have changed.

Why that is enough: consider the Voronoi cell that each tile finds for each of its own vertices. It
contains the true cell, and can only shrink. Once nothing is left to send, the two tiles at the ends
of a Delaunay edge know the same points around its Voronoi facet. So the cells fit together facet to
facet, and cover every place the same whole number of times. A few vertices, the *anchors*, are
known to every tile, so each anchor lies only in its own cell. Hence the cells cover every place
exactly once, and are the true cells. The kernel decides every step, including the ties.
"""

from itertools import permutations
from typing import NamedTuple

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..structure.groups import distinct_keys
from .reach import reach_in
from .tiling import PointRecords, Rows, Tiling, merged


@frozen(eq=False)
class Interior:
    """The result of triangulating a tile's own points alone."""

    settled: NDArray[np.int32]
    """The simplices that have an interior vertex, as indices into the tile's own points."""
    unsettled: Rows
    """The other simplices, as rows of the input."""
    frontier: PointRecords
    duplicates: NDArray[np.int32]
    extremes: PointRecords
    """A few vertices with the same affine hull as the tile, including the extremes of each axis."""


def interior_of(tiling: Tiling, tile: int, own: PointRecords) -> Interior:
    alone, places = tiling.triangulated(own), np.ascontiguousarray(own["place"])
    simplices, duplicates = alone.simplices, alone.duplicates
    is_frontier = np.ones(len(own), np.bool_)
    if alone.dimension == places.shape[1]:
        is_frontier = reach_in(places, simplices) >= tiling.cuts.clearance(tile, places)
        is_frontier[alone.hull_facets] = True
    is_frontier[duplicates[:, 0]] = False
    is_unsettled = is_frontier[simplices[:, 0]]  # the first corner already rules out most simplices
    is_unsettled[is_unsettled] = is_frontier[simplices.compress(is_unsettled, axis=0)].all(axis=1)
    ends = [end(values) for values in places.T for end in (np.argmin, np.argmax)]
    return Interior(
        settled=simplices.compress(~is_unsettled, axis=0),
        unsettled=own["row"][simplices.compress(is_unsettled, axis=0)],
        frontier=own.compress(is_frontier),
        duplicates=duplicates,
        extremes=own.take(np.union1d(simplices[0], ends)),
    )


class Messages(NamedTuple):
    sites: PointRecords
    tiles: NDArray[np.integer]
    """The tile to which each site is sent."""


@frozen(eq=False)
class Frontier:
    """The state that a tile keeps from one round to the next."""

    sites: PointRecords
    """The tile's frontier vertices, the halo points next to them, and the anchors."""
    links: Rows
    """The edges from a vertex of the tile to a halo point, as rows of the input."""
    sent: Rows
    """Each point that the tile has sent and its destination, as ``row * len(cuts) + tile``."""

    @classmethod
    def alone(cls, frontier: PointRecords) -> "Frontier":
        return cls(frontier, np.empty((0, 2), np.int64), np.empty(0, np.int64))


@frozen(eq=False)
class Border:
    """The simplices at a tile's vertices that are not settled by its own points alone."""

    simplices: Rows
    """Those that the tile owns come first. It owns a simplex if it has the corner of least row."""
    owned: int
    """The number of simplices that the tile owns."""
    halo: PointRecords
    hull: PointRecords
    """The tile's vertices on the convex hull of all the points."""


def first_halos(tiling: Tiling, extremes: PointRecords) -> tuple[Rows, Messages]:
    """The anchors, and a first halo for each tile, from a triangulation of the tiles' extremes.

    The anchors are the corners of one simplex, so they have the same affine hull as all the points.
    """
    coarse, owners = tiling.triangulated(extremes).simplices, tiling.owners(extremes)
    tails, heads = _crossing_edges(coarse, owners)
    anchors, tiles = np.meshgrid(coarse[0], np.arange(len(tiling.cuts)))
    ids, tiles = np.append(tails, anchors), np.append(owners[heads], tiles)
    pairs = np.unique(np.stack([ids, tiles])[:, owners[ids] != tiles], axis=1)
    return extremes["row"][coarse[0]], Messages(extremes[pairs[0, :]], pairs[1, :])


def stitch(
    tiling: Tiling,
    tile: int,
    frontier: Frontier,
    arrivals: PointRecords,
    asking: Rows,
    anchors: Rows,
) -> tuple[Frontier, Messages]:
    """Run one round for a tile. Returns its new state, and the points that it sends.

    ``asking`` has the rows of the arrivals that were sent by the tile that owns them. This tile
    replies with their neighbours.
    """
    sites = merged([frontier.sites, arrivals])
    rows, owners = sites["row"].copy(), tiling.owners(sites)
    tails, heads = _crossing_edges(tiling.triangulated(sites).simplices, owners)
    is_link = owners[tails] == tile
    links = np.column_stack([tails[is_link], heads[is_link]])

    is_new, has_changed = np.ones(len(rows), np.bool_), np.zeros(len(rows), np.bool_)
    is_new[rows.searchsorted(frontier.sites["row"])] = False
    has_changed[links[is_new[links[:, 1]], 0]] = True
    is_answered = np.zeros(len(rows), np.bool_)
    is_answered[rows.searchsorted(asking)] = True
    for own, halo in links.T, rows.searchsorted(frontier.links).T:
        is_answered[halo[has_changed[own]]] = True

    chosen, count = is_answered[heads], len(tiling.cuts)
    news = distinct_keys(rows[tails[chosen]] * count + owners[heads[chosen]])
    news = news[~np.isin(news, frontier.sent, assume_unique=True)]
    is_kept = (owners == tile) | np.isin(rows, anchors)
    is_kept[links[:, 1]] = True
    return (
        Frontier(sites.compress(is_kept), rows[links], np.append(frontier.sent, news)),
        Messages(sites.take(rows.searchsorted(news // count)), news % count),
    )


def border_of(tiling: Tiling, tile: int, frontier: Frontier, unsettled: Rows) -> Border:
    """The border of a tile, once all tiles agree.

    The frontier's triangulation also has false simplices that fill the place of the interior. A
    simplex with only the tile's own vertices is real only if it is in ``unsettled``.
    """
    mesh, is_own = tiling.triangulated(frontier.sites), tiling.owners(frontier.sites) == tile
    ids = mesh.simplices[is_own[mesh.simplices].any(axis=1)]
    simplices, is_real = frontier.sites["row"][ids], ~is_own[ids].all(axis=1)
    if not is_real.all():
        is_real[~is_real] = np.isin(_as_sets(simplices[~is_real]), _as_sets(unsettled))
    is_owned = is_own[ids.min(axis=1)]
    owned, others = simplices[is_real & is_owned], simplices[is_real & ~is_owned]
    on_hull = np.unique(mesh.hull_facets)
    hull = frontier.sites.take(on_hull[is_own[on_hull]])
    return Border(np.vstack([owned, others]), len(owned), frontier.sites.compress(~is_own), hull)


def _crossing_edges(simplices: NDArray[np.int32], owners: NDArray[np.int32]) -> tuple[Rows, Rows]:
    """The tails and heads of the edges between two tiles, once in each direction."""
    corners = np.ascontiguousarray(simplices.T)
    tiles, keys = owners[corners], [np.empty(0, np.int64)]
    for i, j in permutations(range(len(corners)), 2):
        crossing = np.flatnonzero(tiles[i] != tiles[j])
        keys.append(corners[i, crossing].astype(np.int64) * len(owners) + corners[j, crossing])
    return np.divmod(distinct_keys(np.concatenate(keys)), len(owners))


def _as_sets(simplices: Rows) -> NDArray[np.void]:
    """One value for each simplex, which is equal for simplices with the same set of corners."""
    ordered = np.ascontiguousarray(np.sort(simplices, axis=1))
    return ordered.view(f"V{ordered.itemsize * ordered.shape[1]}").ravel()
