"""The edges of a diagram that was clipped or merged, derived from its rings."""

import numpy as np

from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Int32s, Int64s, Record
from ..structure.groups import pair_keys
from .cycles import AT_INFINITY, Cycles, Rows

_MOST_FOR_INSERTION_SORT = 64  # edges at one vertex


def edges_of(rings: Cycles) -> tuple[Rows, Rows]:
    """Each bounded edge once, and its sites. Edges are sorted by smaller, then greater vertex."""
    items = np.flatnonzero((rings.nodes != AT_INFINITY) & (rings.heads != AT_INFINITY))
    tails, heads = rings.nodes[items], rings.heads[items]
    keys = pair_keys(np.minimum(tails, heads), np.maximum(tails, heads))
    order = np.argsort(keys)
    is_first = np.diff(keys[order], prepend=-1) != 0
    first = items[order[is_first]]
    sites = rings.sites.take(rings.owners[first], axis=0)
    edges = np.column_stack([rings.nodes[first], rings.heads[first]])
    if sites.shape[1] == 2:
        return edges, np.sort(np.column_stack([sites, rings.across[first]])).clip(min=-1)[:, ::-1]
    # In 2D an edge is in two rings, once in each direction, unless it is on the border.
    sites = np.column_stack([sites, np.full(len(first), -1)])
    second = items[order[~is_first]]
    sites[np.cumsum(is_first)[~is_first] - 1, 1] = rings.sites[rings.owners[second], 0]
    return edges, sites


class _Tiling(Record):
    """The arrays of ``Cycles``, and the arrays of edges that are built from them."""

    nodes: Int32s
    across: Int32s
    starts: Int64s
    owners: Int32s
    places: Int32s
    """By vertex, the next free row for an edge whose smaller end is that vertex."""
    edges: Int32s
    sites: Int32s

    def is_listed(self, item: int, following: int) -> int:
        """An inner edge is in two cells. It is listed by the cell in which its vertices ascend."""
        return int((self.nodes[item] < self.nodes[following]) | (self.across[item] < 0))

    def key(self, row: int) -> int:
        tail, head = int(self.edges[2 * row]), int(self.edges[2 * row + 1])
        return min(tail, head) * 2**32 + max(tail, head)

    def swap_with_previous(self, row: int) -> None:
        edges, sites = self.edges, self.sites
        for k in range(2 * row, 2 * row + 2):
            edges[k - 2], edges[k] = edges[k], edges[k - 2]
            sites[k - 2], sites[k] = sites[k], sites[k - 2]


def edges_of_tiling(cells: Cycles, vertex_count: int) -> tuple[Rows, Rows]:
    """A faster ``edges_of`` for bounded 2D cells whose ``across`` is up to date."""
    places = np.zeros(vertex_count + 1, np.int32)
    arrays = {name: getattr(cells, name) for name in ("nodes", "across", "starts")}
    tiling = _Tiling(**arrays, owners=cells.sites, places=places)
    if _count_edges(tiling) > _MOST_FOR_INSERTION_SORT:
        return edges_of(cells)
    tiling.edges, tiling.sites = edges, sites = np.empty((2, places[-1] + 1, 2), np.int32)
    _place_edges(tiling)
    return edges[:-1], sites[:-1]


@compiled
def _count_edges(tiling: _Tiling) -> int:
    """Set ``places``. Returns the greatest number of edges that have the same smaller end."""
    nodes, starts, places, most = tiling.nodes, tiling.starts, tiling.places, 0
    for ring in range(len(tiling.owners)):
        item = starts[ring + 1] - 1
        for following in range(starts[ring], starts[ring + 1]):
            places[min(nodes[item], nodes[following]) + 1] += tiling.is_listed(item, following)
            item = following
    for vertex in range(1, len(places)):
        most = max(most, int(places[vertex]))
        places[vertex] += places[vertex - 1]
    return most


@compiled
def _place_edges(tiling: _Tiling) -> None:
    """Write the edges. Unlisted edges go to a spare last row, to save an unpredictable branch."""
    nodes, starts, places = tiling.nodes, tiling.starts, tiling.places
    edges, sites, last = tiling.edges, tiling.sites, len(tiling.edges) // 2 - 1
    for ring in range(len(tiling.owners)):
        item, owner = starts[ring + 1] - 1, tiling.owners[ring]
        for following in range(starts[ring], starts[ring + 1]):
            tail, head, is_listed = nodes[item], nodes[following], tiling.is_listed(item, following)
            across, place = max(tiling.across[item], -1), int(places[min(tail, head)])
            row = last + is_listed * (place - last)
            places[min(tail, head)] = place + is_listed
            edges[2 * row], edges[2 * row + 1] = tail, head
            sites[2 * row], sites[2 * row + 1] = owner, across
            item = following
    for unsorted in range(1, last):  # insertion sort: only edges at one vertex are out of order
        row = unsorted
        while row and tiling.key(row - 1) > tiling.key(row):
            tiling.swap_with_previous(row)
            row -= 1
