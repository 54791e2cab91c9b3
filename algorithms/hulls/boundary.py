"""The combinatorial part of a hull: its vertices, facets and faces, without coordinates."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from attrs import asdict, evolve, frozen

from ...kernel.inputs.coordinates import read_only
from ...numbertypes.stored import checked_state
from ..structure.groups import Groups, pair_keys, pairs_of_keys, ranges, split
from .points import Slots


@frozen(eq=False)
class Boundary:
    """The boundary of a polytope in 3D, or of a polygon, segment or point in any dimension."""

    dimension: int
    vertices: Slots
    corners: Slots
    """The corners of all the faces, one polygon after another."""
    sizes: Slots
    """The number of corners of each face."""

    @classmethod
    def of_ring(cls, ring: Slots, dimension: int | None = None) -> "Boundary":
        """Make a polygon, a segment or a point from its vertices in order.

        By default the number of vertices gives the dimension. Pass ``dimension`` if three or more
        vertices may all be collinear.
        """
        dimension = min(len(ring), 3) - 1 if dimension is None else dimension
        if dimension == 2:
            return cls(dimension, ring, ring, np.array([len(ring)]))
        return cls(dimension, ring, ring[:0], ring[:0])

    def renamed(self, names: Slots) -> "Boundary":
        """Return the same boundary with each vertex ``v`` replaced by ``names[v]``."""
        return self.mapped(names.take)

    def mapped(self, rename: Callable[[Slots], Slots]) -> "Boundary":
        return evolve(self, vertices=rename(self.vertices), corners=rename(self.corners))

    @property
    def starts(self) -> Slots:
        return np.cumsum(self.sizes) - self.sizes

    @property
    def faces(self) -> tuple[Slots, ...]:
        return tuple(split(read_only(self.corners.view()), self.sizes))

    @cached_property
    def face_numbers(self) -> Slots:
        """For each facet, the number of its face. Facets of one face lie in one hyperplane."""
        if self.dimension == 3:
            return np.repeat(np.arange(len(self.sizes)), self.sizes - 2)
        return np.arange(len(self.facets))

    @cached_property
    def triangles(self) -> Slots:
        """The triangles that cut each face into a fan from its first corner."""
        seconds = ranges(self.starts + 1, self.sizes - 2)
        firsts = np.repeat(self.starts, self.sizes - 2)
        return np.column_stack([self.corners[at] for at in (firsts, seconds, seconds + 1)])

    @cached_property
    def facets(self) -> Slots:
        if self.dimension == 3:
            return self.triangles
        if self.dimension == 2:
            edges = np.empty((len(ring := self.vertices), 2), ring.dtype)
            edges[:, 0], edges[:-1, 1], edges[-1, 1] = ring, ring[1:], ring[0]
            return edges
        if self.dimension == 1:
            return self.vertices[[0, -1], np.newaxis]
        return np.empty((0, 0), self.vertices.dtype)

    @cached_property
    def neighbors(self) -> Slots:
        """For each corner of each facet, the neighbouring facet opposite that corner."""
        rows = np.arange(len(self.facets), dtype=self.facets.dtype)
        if self.dimension == 2:
            return np.column_stack([np.roll(rows, -1), np.roll(rows, 1)])
        if self.dimension < 2:
            return rows[::-1].reshape(self.facets.shape)
        tails, heads = (np.roll(self.facets, -by, axis=1).astype(np.int64).ravel() for by in (1, 2))
        # A half-edge has the same rank by (tail, head) as its twin has by (head, tail).
        forward, backward = np.argsort(tails << 32 | heads), np.argsort(heads << 32 | tails)
        neighbors = np.empty(len(tails), self.facets.dtype)
        neighbors[forward] = backward // 3
        return neighbors.reshape(-1, 3)


@frozen(eq=False)
class SimplicialBoundary:
    """The boundary of a polytope beyond 3D, as simplices that are grouped into faces."""

    dimension: int
    vertices: Slots
    facets: Slots
    neighbors: Slots
    face_numbers: Slots

    def renamed(self, names: Slots) -> "SimplicialBoundary":
        return self.mapped(names.take)

    def mapped(self, rename: Callable[[Slots], Slots]) -> "SimplicialBoundary":
        return evolve(self, vertices=rename(self.vertices), facets=rename(self.facets))

    @property
    def faces(self) -> tuple[Slots, ...]:
        """The vertices of each face, in the same order as in ``vertices``."""
        places = np.zeros(self.vertices.max() + 1, np.int32)
        places[self.vertices] = np.arange(len(self.vertices))
        faces, members = _memberships(places[self.facets], self.face_numbers)
        return Groups.of(faces, self.vertices[members], faces[-1] + 1).arrays()

    def as_polygon(self) -> Boundary:
        """Convert a boundary of dimension 2 to a polygon.

        The polygon starts at the first vertex, and continues to the smaller of its two neighbours.
        """
        following = dict(self.facets.tolist())
        ring = [int(self.vertices[0])]
        for _ in range(len(self.vertices) - 1):
            ring.append(following[ring[-1]])
        onward = ring[1:] if ring[1] < ring[-1] else ring[:0:-1]
        return Boundary.of_ring(np.array([ring[0], *onward], np.int32))


AnyBoundary: TypeAlias = Boundary | SimplicialBoundary


def to_stored(boundary: AnyBoundary) -> Boundary | dict[str, Any]:
    """Return the form of a boundary that goes into a pickle.

    Old pickles name the class ``Boundary``, so it is stored as it is. A ``SimplicialBoundary`` is
    stored as plain data.
    """
    return boundary if isinstance(boundary, Boundary) else {"format": 1, **asdict(boundary)}


def from_stored(stored: AnyBoundary | dict[str, Any]) -> AnyBoundary:
    if isinstance(stored, dict):
        return SimplicialBoundary(**checked_state(stored, "convex hull"))
    return stored


def inner_vertices(boundary: AnyBoundary) -> Slots:
    """Return the vertices that are not extreme points.

    A vertex is not extreme if all the faces that contain it have another vertex in common.
    """
    facets, faces = boundary.facets, boundary.face_numbers
    is_merged = np.bincount(faces)[faces] > 1
    if not is_merged.any():
        return boundary.vertices[:0]
    # If a face is a single simplex, all its vertices are extreme.
    doubtful = np.setdiff1d(boundary.vertices, facets[~is_merged])
    shared = common_vertices(facets[is_merged], faces[is_merged], doubtful, 1)
    return np.compress([len(vertices) > 1 for vertices in shared], doubtful)


def common_vertices(facets: Slots, faces: Slots, asked: Slots, fewest: int) -> Iterator[set[int]]:
    """For each vertex in ``asked``, yield the vertices that all its faces have in common.

    ``faces`` gives the face of each facet. The common vertices are those of the smallest face, of
    any dimension, that contains the vertex. The search stops early when at most ``fewest`` are
    left.
    """
    if not len(asked):
        return
    faces, members = _memberships(facets, faces)
    vertices_of = Groups.of(faces, members, faces[-1] + 1)
    faces_at = Groups.of(members, faces, members.max() + 1)
    known: dict[int, set[int]] = {face: {*vertices_of[face]} for face in np.unique(faces).tolist()}
    for vertex in asked.tolist():
        shared, *others = sorted((known[face] for face in faces_at[vertex]), key=len)
        for other in others:
            if len(shared := shared & other) <= fewest:
                break
        yield shared


def distinct_pairs(firsts: Slots, seconds: Slots) -> tuple[Slots, Slots]:
    """Return the distinct pairs ``(first, second)`` in lexicographic order, as two arrays."""
    return pairs_of_keys(pair_keys(firsts, seconds))


def _memberships(facets: Slots, faces: Slots) -> tuple[Slots, Slots]:
    """Return all pairs of a face and one of its vertices, as two arrays."""
    return distinct_pairs(faces[:, None], facets)
