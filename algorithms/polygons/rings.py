"""Cutting the boundary of a region into simple rings, as the Simple Features standard requires."""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.compiler.binding import bind, bind_comparison
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.table import PointTable
from ...kernel.formulas import orient2d
from ...kernel.runtime.record import Bytes, Int32s, Record

_OFF_PATH = -1


@frozen(eq=False)
class Rings:
    """Polygons in flat arrays. Each has a counter-clockwise outline, and then clockwise holes."""

    ids: NDArray[np.int32]
    sizes: NDArray[np.intp]
    """The number of corners of each ring."""
    counts: NDArray[np.intp]
    """The number of rings of each polygon."""


class RingCutter(Record):
    """Follows closed walks that have a region on their left, and cuts off each loop as a ring."""

    compare: BoundPredicate
    orient: BoundPredicate
    path: Int32s
    length: int
    places: Int32s
    """For each id, its index in ``path``, or ``_OFF_PATH``."""
    ids: Int32s
    ends: Int32s
    """Ring k is ``ids[ends[k] : ends[k + 1]]``."""
    owners: Int32s
    is_hole: Bytes
    count: int

    def __init__(self, table: PointTable, step_count: int) -> None:
        """The table's kernel must not break ties. ``step_count`` is the total number of edges."""
        super().__init__(compare=bind_comparison(table, 2), orient=bind(table, orient2d))
        self.path, self.ids, self.ends, self.owners = np.zeros((4, step_count + 1), np.int32)
        self.places = np.full(table.capacity, _OFF_PATH, np.int32)
        self.is_hole = np.zeros(step_count + 1, np.int8)

    def rings(self, region_of: NDArray[Any] | None = None) -> Rings:
        """All the rings, with one polygon for each owner.

        If ``region_of`` is given, it maps owners to regions, and there is one polygon for each
        region.
        """
        self.orient.failure.check()
        owners = self.owners[: self.count]
        regions = owners if region_of is None else region_of[owners]
        order = np.lexsort([self.is_hole[: self.count], regions])
        sizes = (self.ends[order + 1] - self.ends[order]).astype(np.intp)
        sources = np.arange(sizes.sum()) + (self.ends[order + 1] - sizes.cumsum()).repeat(sizes)
        return Rings(self.ids[sources], sizes, np.unique(regions, return_counts=True)[1])

    # Everything below is also compiled.

    def end_walk(self) -> None:
        self.shorten(0)

    def visit(self, vertex: int, owner: int) -> None:
        """Extend the path to a vertex. If the vertex is already on the path, cut off the loop."""
        if self.places[vertex] != _OFF_PATH:
            start = int(self.places[vertex])
            if self.length - start > 2:  # otherwise the walk only went along an edge and back
                self.cut_ring(start, owner)
            self.shorten(start)
        self.path[self.length], self.places[vertex] = vertex, self.length
        self.length += 1

    def cut_ring(self, start: int, owner: int) -> None:
        """Store the path from ``start`` on as a ring.

        The ring begins at its lexicographically smallest corner. That corner is on the ring's
        convex hull, so the turn there shows whether the ring is a hole.
        """
        least, size, first = 0, self.length - start, int(self.ends[self.count])
        for k in range(1, size):
            if self.compare.sign(self.path[start + k], self.path[start + least]) < 0:
                least = k
        ids = self.ids
        for k in range(size):
            ids[first + k] = self.path[start + (least + k) % size]
        turn = self.orient.sign(ids[first + size - 1], ids[first], ids[first + 1])
        self.owners[self.count], self.is_hole[self.count] = owner, turn < 0
        self.count += 1
        self.ends[self.count] = first + size

    def shorten(self, length: int) -> None:
        for k in range(length, self.length):
            self.places[self.path[k]] = _OFF_PATH
        self.length = length
