"""Results that are meshes, in a form that does not depend on how they were stored."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import cmp_using, evolve, field, frozen

from ...algorithms.alpha.shape import AlphaShape
from ...algorithms.hulls import ConvexHull
from ...algorithms.metric.delaunay import MetricDelaunay
from ...algorithms.subdivisions import Subdivision
from ...algorithms.triangulation.base import Triangulation
from ...constrained import Constrained
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...numbertypes.errors import InputError
from .cells import Ids, in_order, oriented

ExactRow = tuple[Any, ...]


@frozen
class SimplexSet:
    """A set of oriented simplices. ``of`` puts them in a normal form, so equal sets are equal."""

    ids: Ids = field(eq=cmp_using(np.array_equal), hash=False)
    added: tuple[ExactRow, ...] = ()
    """The corners that are not input points, sorted. Their ids follow those of the points."""
    counts: tuple[tuple[str, int], ...] = ()
    """Further counts of the object, such as its faces, which should follow from the simplices."""

    @classmethod
    def of(cls, ids: Ids, *rest: Any) -> "SimplexSet":
        normal = np.sort(ids, axis=1).astype(np.int32)
        if ids.shape[1] > 2:  # edges are undirected, but larger simplices keep their orientation
            is_odd = oriented(ids)[:, -1] == 1
            normal[is_odd, -2:] = normal[is_odd, :-3:-1]
        return cls(in_order(normal), *rest)

    def unoriented(self) -> "SimplexSet":
        """The same simplices without their orientations."""
        return SimplexSet.of(np.sort(self.ids, axis=1), self.added)

    def renamed(self, names: Ids) -> "SimplexSet":
        """The same simplices, with the point ``k`` renamed ``names[k]``."""
        all_names = np.append(names, len(names) + np.arange(len(self.added)))
        return SimplexSet.of(all_names[self.ids], self.added, self.counts)


class MeshReader:
    """Recognises meshes in a result on ``count`` points, whose coordinates may be unknown."""

    def __init__(self, count: int, points: Coordinates | None, width: int = 2) -> None:
        """``width`` is the length of a row of the input."""
        self._count, self._points, self._most_corners = count, points, max(width, 3) + 1

    def of_table(self, rows: tuple[Any, ...], least_corners: int = 3) -> SimplexSet | None:
        """The rows as simplices. None unless each row has distinct valid ids.

        It is also None if all the rows are input points, which can happen on an integer grid.
        """
        width = len(rows[0]) if rows and isinstance(rows[0], tuple | frozenset) else 0
        if not least_corners <= width <= self._most_corners:
            return None
        if not all(self._is_simplex(row, width) for row in rows):
            return None
        if self._points and width == self._points.width and self._ids.keys() >= {*rows}:
            return None
        return SimplexSet.of(np.array([[*row] for row in rows]))

    def _is_simplex(self, row: Any, width: int) -> bool:
        return (
            isinstance(row, tuple | frozenset)
            and len(row) == len({*row}) == width
            and all(type(k) is int and 0 <= k < self._count for k in row)
        )

    def of_whole(self, value: Any) -> SimplexSet | None:
        """A whole result as a mesh, or None. Here sets of simplices and edges count as meshes."""
        if isinstance(value, tuple | frozenset):
            return self.of_table(tuple(value), 2)
        return value if isinstance(value, SimplexSet) else None

    def of_object(self, thing: Any) -> SimplexSet | None:
        """The mesh of a triangulation, hull or subdivision of truesign or SciPy, or else None."""
        ids: Ids
        counts = {}
        match thing:
            case Constrained():
                ids, counts = thing.simplices, {"constrained edges": len(thing.constrained_edges)}
            case Triangulation() | AlphaShape():
                ids = thing.simplices
            case ConvexHull():
                ids = thing.facets if thing.dimension > 1 else thing.vertices[:, None]
            case MetricDelaunay():
                ids, counts = thing.edges, {"triangles": len(thing.triangles)}
            case Subdivision():
                ids = thing.edges
                counts = {"vertices": thing.vertex_count, "faces": thing.face_count}
            case _ if _is_scipys(thing):
                ids = thing.simplices
            case _:
                return None
        return evolve(self._on_points(ids, thing), counts=tuple(counts.items()))

    def _on_points(self, ids: Ids, thing: Any) -> SimplexSet:
        """Convert the ids of an object to those of the input.

        The object may have been built from only some input points or from others, and may have
        added points of its own.
        """
        try:
            own = as_coordinates(thing.points, np.shape(thing.points)[1:] or (2,))
        except InputError:
            return SimplexSet.of(ids)
        if (points := self._points) is None:
            return SimplexSet.of(ids)
        shared = min(len(own), len(points)) if own.width == points.width else 0
        first = np.arange(shared)
        is_same = np.zeros(len(own), bool)
        is_same[:shared] = own.take(first).equals(points.take(first)) if shared else ()
        names, used = np.arange(len(own)), np.unique(ids)
        others = {k: own.row(k) for k in used[~is_same[used]].tolist()}
        added = sorted({row for row in others.values() if row not in self._ids})
        new = {row: self._count + k for k, row in enumerate(added)}
        for k, row in others.items():
            names[k] = new[row] if row in new else self._ids[row]
        return SimplexSet.of(names[ids], tuple(added))

    @cached_property
    def _ids(self) -> dict[ExactRow, int]:
        """For the coordinates of each input point, the first row that has them."""
        points = self._points
        return {points.row(k): k for k in reversed(range(len(points)))} if points else {}


def _is_scipys(thing: Any) -> bool:
    kind = type(thing)
    return kind.__name__ in ("Delaunay", "ConvexHull") and kind.__module__.startswith("scipy.")
