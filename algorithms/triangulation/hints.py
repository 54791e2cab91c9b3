"""A sparse index of *hints*: vertices from which to start walks, so that no walk is long.

It is a k-d tree whose cuts are those of an unbounded quadtree or octree. Two hints are separated at
the *roundest* number between them, which is the multiple of the largest power of two. For example,
the cut between 3 and 7 is at 4. Rounder cuts go nearer the root. So the shape of the tree does not
depend on the order of insertion, and it needs no balancing. The index may be out of date, which
only makes a walk longer.
"""

import math

import numpy as np

from ...kernel.compiler.table import PointTable, grown
from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Int32s, Record
from ..structure.mesh import INFINITE, NO_CELL, Mesh

SPACING = 48
"""About one vertex in this many is a hint."""

# A node is three words: an axis, and links to the parts below and above its cut. A positive link is
# the number of a node. Any other link is a leaf, and holds the negated slot of a vertex.
_AXIS, _BELOW, _NODE_WORDS = 0, 1, 3
_ROOT = _BELOW  # node 0 only holds the link to the root


class Hints(Record):
    table: PointTable
    dimension: int
    nodes: Int32s
    cuts: Doubles
    roundness: Doubles
    """For each node, the largest power of two that divides its cut."""
    count: int
    anchor: int
    """Any vertex of the mesh. Walks start there when no hint is usable."""

    def __init__(self, table: PointTable, dimension: int) -> None:
        super().__init__(table=table, dimension=dimension, count=1)
        self.nodes, self.cuts, self.roundness = np.zeros(0, np.int32), np.zeros(0), np.zeros(0)
        self.fit_table()

    def fit_table(self) -> None:
        capacity = 16 + self.table.capacity // 8
        self.replace(
            nodes=grown(self.nodes, _NODE_WORDS * capacity),
            cuts=grown(self.cuts, capacity),
            roundness=grown(self.roundness, capacity),
        )

    def near(self, mesh: Mesh, point: int) -> int:
        """A vertex of the mesh that is probably near the point.

        A removed vertex has a negated former neighbour as its ``incident_cell``. Those links are
        followed until they reach a vertex that still exists.
        """
        first = vertex = -int(self.nodes[self.descend(point, 0.0)])
        while mesh.incident_cell[vertex] < 0:
            vertex = -int(mesh.incident_cell[vertex])
        if vertex == INFINITE or mesh.incident_cell[vertex] == NO_CELL:
            return self.anchor
        if vertex != first:
            mesh.incident_cell[first] = -vertex
        return vertex

    def add(self, vertex: int) -> None:
        leaf = self.descend(vertex, 0.0)
        other, axis, cut, roundness = -int(self.nodes[leaf]), 0, 0.0, 0.0
        for candidate in range(self.dimension):
            a, b = self.coordinate(vertex, candidate), self.coordinate(other, candidate)
            at, size = _roundest_between(min(a, b), max(a, b))
            if size > roundness:
                axis, cut, roundness = candidate, at, size
        if other == INFINITE or roundness == 0 or self.count == len(self.cuts):
            self.nodes[leaf] = -vertex
            return
        node, link = self.count, self.descend(vertex, roundness)
        self.count += 1
        self.cuts[node], self.roundness[node] = cut, roundness
        above = int(self.coordinate(vertex, axis) >= cut)
        self.nodes[_NODE_WORDS * node + _AXIS] = axis
        self.nodes[_NODE_WORDS * node + _BELOW + above] = -vertex
        self.nodes[_NODE_WORDS * node + _BELOW + 1 - above] = self.nodes[link]
        self.nodes[link] = node

    def descend(self, point: int, roundness: float) -> int:
        """Follow the point down the tree, and return the index in ``nodes`` of the last link.

        That link leads to a leaf, or to the first cut that is less round than ``roundness``.
        """
        link = _ROOT
        while self.nodes[link] > 0:
            node = int(self.nodes[link])
            if roundness > 0 and self.roundness[node] < roundness:
                break
            axis = int(self.nodes[_NODE_WORDS * node + _AXIS])
            link = (
                _NODE_WORDS * node + _BELOW + int(self.coordinate(point, axis) >= self.cuts[node])
            )
        return link

    def coordinate(self, slot: int, axis: int) -> float:
        return float(self.table.coordinates[slot * self.table.width + axis])


@step
def _roundest_between(low: float, high: float) -> tuple[float, float]:
    """The roundest number in (low, high], and its roundness. Both are 0 if low equals high."""
    if low == high:
        return 0.0, 0.0
    if low < 0 <= high:
        return 0.0, math.inf
    size = math.ldexp(0.5, math.frexp(high - low)[1])
    while 2 * size < math.inf and math.floor(high / (2 * size)) * (2 * size) > low:
        size *= 2
    return math.floor(high / size) * size, size


@compiled
def add_hints(hints: Hints, start: int, stop: int) -> None:
    """Add an evenly spaced sample of the slots from ``start`` to ``stop`` as hints."""
    for vertex in range(start, stop, SPACING):
        hints.add(vertex)
