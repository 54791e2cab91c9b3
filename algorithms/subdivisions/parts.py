"""Traversing a part of a subdivision: the usual traversal, on a view that hides the rest."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np
from attrs import evolve

from ...kernel.geometry.window import Window
from ...kernel.protocols import FormulaKernelLike
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.exact import to_exact
from .edge_order import (
    FAR_CORNER,
    REFERENCE,
    NumberedPoint,
    PointIds,
    ReferencePoint,
    set_reference,
)
from .protocol import F, HalfEdgeStructure, cycle
from .subdivision import Subdivision, storage_of
from .walking.readers import ObjectReader, Reader, reader_of
from .walking.rooting import RootFace, find_root
from .walking.walks import TraversalRun

_RECENT_EDGES = 32  # the number of clipped edges that are cached


def faces_in_window(
    subdivision: HalfEdgeStructure[Any, Any, F],
    window: Any,
    kernel: FormulaKernelLike = None,
    *,
    start: Any = None,
) -> Iterator[F]:
    """Iterate over the faces that meet an open rectangle, each once.

    The search first climbs the face tree from ``start`` to the centre of the rectangle. From there
    it reads only the boundaries of the faces that it reports.

    Args:
        subdivision: A ``Subdivision``, or your own ``HalfEdgeStructure``.
        window: ``(xmin, ymin, xmax, ymax)``. If the kernel has a space, these are positions.
        kernel: A kernel or its name, as in ``traverse``.
        start: A half-edge. One near the window is fastest. Your own structure must give one.

    Raises:
        InputError: If the window has no area. The other errors are those of ``traverse``.

    Examples:
        >>> triangle = ts.Subdivision.from_polygons([[(0, 0), (9, 0), (0, 9)]])
        >>> list(ts.faces_in_window(triangle, (1, 1, 2, 2)))
        [1]
    """
    box, whole = Window.of(window), reader_of(subdivision, kernel)
    corners = ReferencePoint.of((REFERENCE, box.low), (FAR_CORNER, box.high))
    root = find_root(whole, whole.edge_order(), start, corners)
    if root.half_edge is None:
        return iter([root.face])
    clipped = _Clipped(whole, box)
    if root.on_edge:  # the middle of the unclipped edge might be outside the window
        root = evolve(root, ends=clipped.ends(root.half_edge))
    return _faces(clipped, root)


def connected_faces(
    subdivision: HalfEdgeStructure[Any, Any, F],
    face: Any,
    attribute: Any,
    kernel: FormulaKernelLike = None,
    *,
    start: Any = None,
) -> Iterator[F]:
    """Iterate over a connected region of faces that have the same attribute, each once.

    Faces are connected across edges; a shared vertex is not enough. The errors are those of
    ``traverse``.

    Args:
        subdivision: A ``Subdivision``, or your own ``HalfEdgeStructure``.
        face: A face of the region.
        attribute: A function of a face, or an array or mapping indexed by face. Its values are
            compared with ``==``. It is read only for the region and the faces next to it.
        kernel: A kernel or its name, as in ``traverse``.
        start: A half-edge of ``face``. It is needed if your own structure lacks ``boundaries``.

    Examples:
        >>> halves = ts.Subdivision.from_polygons(
        ...     [[(0, 0), (4, 0), (0, 4)], [(4, 0), (4, 4), (0, 4)]]
        ... )
        >>> sorted(ts.connected_faces(halves, 1, ["sea", "land", "land"]))
        [1, 2]
    """
    whole = reader_of(subdivision, kernel)
    value_of = attribute if callable(attribute) else _lookup_in(attribute, subdivision)
    if start is None and whole.has_islands:
        start = next(iter(whole.structure.boundaries(face)), None)
        if start is None:
            return iter([face])
    if start is None or subdivision.face(start) != face:
        raise InputError(
            f"give start=, a half-edge that has the face {long_repr(face):.60} on its left"
        )
    value = value_of(face)

    def belongs(other: Any) -> bool:
        return bool(other == face or value_of(other) == value)

    region = _Region(whole, belongs)
    return filter(belongs, _faces(region, RootFace(face, start, whole.ends(start), on_edge=True)))


def _lookup_in(values: Any, subdivision: Any) -> Callable[[Any], Any]:
    if not hasattr(values, "__getitem__"):
        raise InputError(f"the attribute must be a function, array or mapping, not {values!r:.60}")
    if isinstance(subdivision, Subdivision) and isinstance(values, Sequence | np.ndarray):
        needed = storage_of(subdivision).face_bound
        if len(values) < needed:
            raise InputError(
                f"the attribute has {len(values)} values; give {needed}, indexed by face and "
                "with the outer face first, or give a function"
            )
    if isinstance(values, np.ndarray) and values.ndim > 1:
        return lambda face: values[face].tolist()  # so that == compares whole rows
    return lambda face: values[face]


def _faces(reader: Reader, root: RootFace) -> Iterator[Any]:
    order = reader.edge_order()
    set_reference(order, root.ends)
    walk = TraversalRun.tour(reader, order, root, faces_only=True)
    return (face for batch in walk for face, _ in batch.faces())


def _clip(window: Window, point_ids: PointIds, *ends: NumberedPoint) -> list[NumberedPoint]:
    """Return the ends of the part of an edge in the window, or nothing if there is no such part.

    An end that is an original vertex keeps its id.
    """
    vertices = [tuple(map(to_exact, position)) for _, position in ends]
    return [
        (index if position == vertex else point_ids.id_of(None, position), position)
        for (index, _), vertex, position in zip(
            ends, vertices, window.clip(*vertices) or (), strict=False
        )
    ]


class _Clipped(ObjectReader):
    """A view of the edges clipped to a window. Edges outside the window are skipped.

    Its vertices are ``NumberedPoint`` values, since the ends of a clipped edge may be new points.
    """

    def __init__(self, whole: Reader, window: Window) -> None:
        super().__init__(whole.structure, whole.plane, whole.point_ids)
        self._whole = ObjectReader(whole.structure, whole.plane, whole.point_ids)
        self._clip = lru_cache(_RECENT_EDGES)(partial(_clip, window, whole.point_ids))

    def _part(self, half_edge: Any) -> Any:
        whole = self._whole
        return self._clip(*map(whole.with_id, (whole.source(half_edge), whole.target(half_edge))))

    def source(self, half_edge: Any) -> Any:
        return self._part(half_edge)[0]

    def target(self, half_edge: Any) -> Any:
        return self._part(half_edge)[1]

    def with_id(self, vertex: NumberedPoint) -> NumberedPoint:
        return vertex

    def ends(self, half_edge: Any) -> ReferencePoint:
        return ReferencePoint.of(*self._part(half_edge))

    def successor(self, half_edge: Any) -> Any:
        return self._next_inside(half_edge, self._whole.successor)

    def predecessor(self, half_edge: Any) -> Any:
        return self._next_inside(half_edge, self._whole.predecessor)

    def _next_inside(self, half_edge: Any, move: Callable[[Any], Any]) -> Any:
        half_edge = move(half_edge)
        while not self._part(half_edge):
            half_edge = move(half_edge)
        return half_edge

    def first_usable(self, half_edge: Any) -> Iterator[Any]:
        return islice(filter(self._part, cycle(self._whole, half_edge)), 1)


class _Region(ObjectReader):
    """A view of a region's faces, in which each connected piece of the rest acts as one face.

    To follow the boundary of such a piece, the view rotates around each vertex through the faces of
    the region. So faces that touch only at a vertex are not joined.
    """

    def __init__(self, whole: Reader, belongs: Callable[[Any], bool]) -> None:
        super().__init__(whole.structure, whole.plane, whole.point_ids)
        self._belongs = belongs

    def successor(self, half_edge: Any) -> Any:
        if self._is_inside(half_edge):
            return super().successor(half_edge)
        return self._turn(half_edge, super().predecessor)

    def predecessor(self, half_edge: Any) -> Any:
        if self._is_inside(half_edge):
            return super().predecessor(half_edge)
        return self._turn(half_edge, super().successor)

    def _turn(self, half_edge: Any, move: Callable[[Any], Any]) -> Any:
        spoke = first = self.twin(half_edge)
        while True:
            spoke = self.twin(move(spoke))
            if not self._is_inside(spoke):
                return spoke
            if spoke == first:
                raise InputError(
                    "the attribute of a face changed during the traversal; keep it fixed"
                )

    def _is_inside(self, half_edge: Any) -> bool:
        return self._belongs(self.face(half_edge))

    def islands(self, half_edge: Any) -> Iterator[Any]:
        return super().islands(half_edge) if self._is_inside(half_edge) else iter(())
