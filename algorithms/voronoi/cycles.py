"""The polygons of a diagram in flat arrays: its cells in 2D, or its faces in 3D."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled
from ..structure.groups import Groups, pair_keys, ranges, starts_of

Rows: TypeAlias = NDArray[np.integer[Any]]

AT_INFINITY = -1
"""The node at which every ray ends."""

NO_RAY = -1


def sorted_by(keys: Rows, order: Rows) -> Rows:
    """Sort the rows in ``order`` by their keys, which are small integers. The sort is stable."""
    keys = np.ascontiguousarray(keys, np.int32)
    least, greatest = int(keys.min(initial=0)), int(keys.max(initial=0))
    result = np.empty(len(order), np.int32)
    _counting_sort(keys, least, order, np.zeros(greatest - least + 2, np.int32), result)
    return result


@compiled
def _counting_sort(keys: Rows, least: int, order: Rows, places: Rows, result: Rows) -> None:
    for key in keys:
        places[key - least + 1] += 1
    for k in range(1, len(places)):
        places[k] += places[k - 1]
    for row in order:
        result[places[keys[row] - least]] = row
        places[keys[row] - least] += 1


def chained_arcs(owners: Rows, tails: Rows, heads: Rows) -> Rows | None:
    """The order that groups arcs by owner and joins them head to tail; None if they do not join."""
    keys, ends = pair_keys(owners, tails), pair_keys(owners, heads)
    order = np.argsort(keys)
    if not np.array_equal(keys[order], np.sort(ends)):
        return None
    successors = np.searchsorted(keys[order], ends[order])
    walk = np.empty_like(successors)
    _follow(owners[order].astype(np.int64), successors, walk)
    return order[walk]


@compiled
def _follow(owners: Rows, successors: Rows, walk: Rows) -> None:
    """Write the arcs of each owner in the order of their cycle. ``owners`` is sorted."""
    for k in range(len(walk)):
        walk[k] = k if k == 0 or owners[k] != owners[k - 1] else successors[walk[k - 1]]


@frozen(eq=False)
class Cycles:
    """A list of polygons, or *rings*. An *item* is a corner of a ring and the edge that leaves it.

    In place of a site, a negative number stands for a wall of the box.
    """

    nodes: Rows
    """By item, its vertex. An unbounded ring starts at ``AT_INFINITY``."""
    across: Rows
    """By item, the site across its edge: a site at that edge other than the ring's own."""
    starts: Rows
    """The first item of each ring, followed by the total number of items."""
    sites: Rows
    """By ring: in 2D its site, and in 3D the site behind the face and the site in front of it."""
    rays: Rows
    """By ring, the ray by which it comes from infinity and the ray by which it returns."""

    @classmethod
    def closed(cls, nodes: Rows, across: Rows, sizes: Rows, sites: Rows) -> "Cycles":
        """Bounded rings, from the number of items in each."""
        nodes, across, sites = (a.astype(np.int32, copy=False) for a in (nodes, across, sites))
        rays = np.full((len(sites), 2), NO_RAY, np.int32)
        return cls(nodes, across, starts_of(sizes), sites, rays)

    @classmethod
    def joined(cls, parts: Sequence["Cycles"]) -> "Cycles":
        """The rings of one part after another."""
        offsets = starts_of(np.array([len(part.nodes) for part in parts]))
        starts = [part.starts[1:] + offset for part, offset in zip(parts, offsets, strict=False)]
        return cls(
            np.concatenate([part.nodes for part in parts]),
            np.concatenate([part.across for part in parts]),
            np.concatenate([[0], *starts]),
            np.concatenate([part.sites for part in parts]),
            np.concatenate([part.rays for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.sites)

    @cached_property
    def sizes(self) -> Rows:
        return np.diff(self.starts)

    @cached_property
    def owners(self) -> Rows:
        """By item, its ring."""
        return np.arange(len(self), dtype=np.int32).repeat(self.sizes)

    @cached_property
    def heads(self) -> Rows:
        """By item, the vertex that its edge reaches."""
        heads = np.roll(self.nodes, -1)
        is_full = self.sizes > 0
        heads[self.starts[1:][is_full] - 1] = self.nodes[self.starts[:-1][is_full]]
        return heads

    @property
    def is_open(self) -> NDArray[np.bool_]:
        is_open: NDArray[np.bool_] = self.rays[:, 0] != NO_RAY
        return is_open

    def having(self, is_chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which of these bounded rings have any of the chosen vertices."""
        found = np.empty(len(self), bool)
        _find_rings(self.nodes, self.starts, is_chosen, found)
        return found

    def take(self, chosen: Rows | NDArray[np.bool_]) -> "Cycles":
        rows = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        items, sizes = ranges(self.starts[rows], self.sizes[rows]), self.sizes[rows]
        by_ring = self.sites.take(rows, axis=0), self.rays.take(rows, axis=0)
        return Cycles(self.nodes.take(items), self.across.take(items), starts_of(sizes), *by_ring)

    def with_items(self, kept: NDArray[np.bool_], least: int = 3) -> "Cycles":
        """Keep only these items. A bounded ring with fewer than ``least`` left is dropped."""
        starts = starts_of(np.bincount(self.owners[kept], minlength=len(self)))
        rings = evolve(self, nodes=self.nodes[kept], across=self.across[kept], starts=starts)
        return rings.take((rings.sizes >= least) | rings.is_open)

    def renumbered(self, numbers: Rows) -> "Cycles":
        """A copy in which each vertex ``k`` is replaced by ``numbers[k]``."""
        return evolve(self, nodes=np.append(numbers, AT_INFINITY).astype(np.int32)[self.nodes])

    def bounded(self, count: int) -> NDArray[np.bool_]:
        """By id, whether the site has at least one ring, and no unbounded ring."""
        bounded, sites = np.zeros(count + 1, bool), self.sites.clip(min=-1)  # -1 is for walls
        bounded[sites] = True
        bounded[sites[self.is_open]] = False
        return bounded[:count]

    def order(self) -> Rows:
        """The order that sorts the rings by their sites."""
        order: Rows = np.arange(len(self), dtype=np.int32)
        for column in self.sites.T[::-1]:
            order = sorted_by(column, order)
        return order

    def chains(self, order: Rows, owners: Rows, count: int) -> Groups:
        """The finite vertices of the rings in ``order``, grouped by ``owners``.

        A bounded ring starts at its smallest vertex, and an unbounded ring at its first ray.
        """
        items, sizes = np.empty(len(self.nodes), np.int32), np.zeros(count, np.int32)
        arrays = self.nodes.astype(np.int32, copy=False), self.starts, order, owners.astype(np.intp)
        size = _write_chains(*arrays, items, sizes)
        return Groups(starts_of(sizes).astype(np.int32), items[:size])


@compiled
def _find_rings(
    nodes: Rows, starts: Rows, is_chosen: NDArray[np.bool_], found: NDArray[np.bool_]
) -> None:
    for ring in range(len(found)):
        has_any = False
        for item in range(starts[ring], starts[ring + 1]):
            has_any |= is_chosen[nodes[item]]
        found[ring] = has_any


@compiled
def _write_chains(
    nodes: Rows, starts: Rows, order: Rows, owners: Rows, items: Rows, sizes: Rows
) -> int:
    size = 0
    for k in range(len(order)):
        first = start = starts[order[k]]
        stop = starts[order[k] + 1]
        for item in range(start, stop):
            first = item if nodes[item] < nodes[first] else first
        for item in range(first + (nodes[first] == AT_INFINITY), first + stop - start):
            items[size] = nodes[item if item < stop else item - stop + start]
            sizes[owners[k]] += 1
            size += 1
    return size
