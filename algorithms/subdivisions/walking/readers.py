"""The two ways to read a subdivision: in compiled code from arrays, or through a user's methods."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count
from types import SimpleNamespace
from typing import Any

import numpy as np

from ....kernel.capabilities import capabilities
from ....kernel.inputs.coordinates import as_coordinates
from ....kernel.point import MAX_ID
from ....kernel.protocols import KernelLike
from ....numbertypes.digits import long_repr
from ....numbertypes.errors import InputError
from ....numbertypes.protocol import lacks
from ..edge_order import EdgeOrder, NumberedPoint, PointIds, ReferencePoint
from ..protocol import HalfEdgeStructure, IslandStructure, cycle
from ..spaces import Plane
from ..subdivision import Subdivision, own_plane, storage_of
from ..sweep.sweep_line import NONE
from .steps import BETWEEN_COMPONENTS, DepthFirstSearch, WalkState

_REPORTS_A_STEP = 3  # at most a vertex, an edge and a face
_COMPILED_STEPS_AT_ONCE = 1024
_RECENT_POINTS = 32  # the number of kernel points that are cached


class Reader(ABC):
    """Gives a traversal access to a subdivision.

    ``structure`` is the object that the user gave, and ``links`` has the methods that the steps
    call.
    """

    links: Any
    nowhere: Any
    """A value that is not equal to any half-edge."""
    half_edge_count: int | None = None

    def __init__(self, structure: Any, plane: Plane, point_ids: PointIds | None = None) -> None:
        self.structure, self.plane, self.kernel = structure, plane, plane.kernel
        self.point_ids = point_ids or PointIds(plane.kernel)
        self._gives_rows = bool(plane.space) and not isinstance(structure, Subdivision)
        self.has_islands = not lacks(structure, IslandStructure)

    @abstractmethod
    def edge_order(self) -> EdgeOrder: ...

    @abstractmethod
    def progress(self, kind: type[WalkState], first: Any) -> Any:
        """Return the initial state of a traversal that starts at the half-edge ``first``."""

    @abstractmethod
    def run(self, entry: Callable[..., Any], *arguments: Any) -> Any:
        """Call a compiled entry on the links."""

    @abstractmethod
    def islands(self, half_edge: Any) -> Iterator[Any]:
        """Yield a starting half-edge for each other boundary cycle of this half-edge's face.

        It yields nothing if the traversal already has a start in every component.
        """

    def with_id(self, vertex: Any) -> NumberedPoint:
        position = tuple(self.structure.point(vertex))
        if self._gives_rows:
            position = self.plane.position(position, f"the point {long_repr(position):.80}")
        return self.point_ids.id_of(vertex, position), position

    def ends(self, half_edge: Any) -> ReferencePoint:
        vertices = self.structure.source(half_edge), self.structure.target(half_edge)
        return ReferencePoint.of(*map(self.with_id, vertices))


def reader_of(structure: Any, kernel: KernelLike) -> Reader:
    plane = Plane.of(kernel, "a traversal")
    if isinstance(structure, Subdivision):
        plane = own_plane(structure) if kernel is None else plane.over(own_plane(structure))
    if type(structure) is Subdivision:
        return ArrayReader(structure, plane)
    if missing := ", ".join(lacks(structure, HalfEdgeStructure)):
        raise InputError(
            f"{type(structure).__name__} is not a subdivision: it lacks the methods {missing}; "
            "for a triangulation, pass its .subdivision()"
        )
    return ObjectReader(structure, plane)


class ArrayReader(Reader):
    """Reads a ``Subdivision`` in compiled code."""

    nowhere = NONE

    def __init__(self, structure: Subdivision, plane: Plane) -> None:
        super().__init__(structure, plane)
        self.storage = storage_of(structure)
        self.links, self.half_edge_count = self.storage.located_links(), 2 * structure.edge_count

    def edge_order(self) -> EdgeOrder:
        points, kernel = self.links.points, self.kernel

        @lru_cache(_RECENT_POINTS)
        def kernel_point(slot: int) -> Any:
            return kernel.point(points.row(slot)[:2], int(points.indices[slot]))

        return EdgeOrder(kernel, points, kernel_point)

    def progress(self, kind: type[WalkState], first: Any) -> Any:
        """``first`` is not needed: a tour is a closed path, so it can use the stored starts."""
        steps = (
            _COMPILED_STEPS_AT_ONCE
            if kind is DepthFirstSearch or capabilities(self.kernel).is_compiled
            else 1
        )
        size, storage = _REPORTS_A_STEP * steps, self.storage
        progress = kind(state=BETWEEN_COMPONENTS, starts=storage.starts, steps_at_once=steps)
        progress.kinds = np.zeros(size, np.int8)
        progress.items, progress.entries = np.zeros((2, size), np.int32)
        if isinstance(progress, DepthFirstSearch):
            progress.vertex_marks = np.zeros(self.links.points.capacity, np.int8)
            progress.half_edge_marks = np.zeros(storage.half_edge_bound, np.int8)
            progress.face_marks = np.zeros(storage.face_bound, np.int8)
            progress.stack = np.empty(storage.edge_count, np.int32)
        return progress

    def run(self, entry: Callable[..., Any], *arguments: Any) -> Any:
        return entry(self.storage.links, *arguments)

    def islands(self, half_edge: Any) -> Iterator[Any]:
        return iter(())


class ObjectReader(Reader):
    """Reads any structure through its own methods, and serves as its own ``links``.

    It checks each link against its inverse, because a traversal might never end on broken links.
    """

    nowhere = object()

    def __init__(self, structure: Any, plane: Plane, point_ids: PointIds | None = None) -> None:
        super().__init__(structure, plane, point_ids)
        self.links, self.face = self, structure.face
        numbers = count()

        @lru_cache(_RECENT_POINTS)
        def numbered_point(index: int, *coordinates: Any) -> tuple[int, Any]:
            """Return a number that is unique among the points in use, and the kernel's point."""
            what = f"the point {long_repr(coordinates):.80}"
            row = as_coordinates([coordinates], (2,), what, single=True).row(0)
            return next(numbers) % MAX_ID, plane.kernel.point(row, index)

        self._numbered_point = numbered_point

    def source(self, half_edge: Any) -> Any:
        return self.structure.source(half_edge)

    def target(self, half_edge: Any) -> Any:
        return self.structure.target(half_edge)

    def successor(self, half_edge: Any) -> Any:
        return self._undoable(half_edge, "successor", "predecessor")

    def predecessor(self, half_edge: Any) -> Any:
        return self._undoable(half_edge, "predecessor", "successor")

    def twin(self, half_edge: Any) -> Any:
        return self._undoable(half_edge, "twin", "twin")

    def _undoable(self, half_edge: Any, move: str, inverse: str) -> Any:
        result = getattr(self.structure, move)(half_edge)
        if result is None or result == half_edge:
            fault = f"the {move} of {long_repr(half_edge):.60} is {long_repr(result):.60}"
        elif getattr(self.structure, inverse)(result) != half_edge:
            fault = f"the {inverse} of the {move} of {long_repr(half_edge):.60} is not equal to it"
        else:
            return result
        raise InputError(f"{fault}; link the half-edges of every face, the outer one too")

    def vertex_id(self, vertex: Any) -> Any:
        return vertex

    def is_forward(self, half_edge: Any) -> bool:
        ends = self.source(half_edge), self.target(half_edge)
        return bool(self.kernel.compare(*(self._numbered(v)[1] for v in ends)) < 0)

    def ascends(self, order: EdgeOrder, half_edge: Any, source: int, target: int) -> bool:
        return order.ascends(source, target)

    def load(self, order: EdgeOrder, row: int, vertex: Any) -> None:
        order.table.indices[row], order.points[row] = self._numbered(vertex)

    def _numbered(self, vertex: Any) -> tuple[int, Any]:
        index, position = self.with_id(vertex)
        return self._numbered_point(index, *position)

    def edge_order(self) -> EdgeOrder:
        return EdgeOrder(self.kernel, None)

    def progress(self, kind: type[WalkState], first: Any) -> Any:
        progress = SimpleNamespace(**dict.fromkeys(kind.fields, 0))
        progress.state, progress.steps_at_once = BETWEEN_COMPONENTS, 1
        progress.starts = [] if first is None else list(self.first_usable(first))
        for name in ("kinds", "items", "entries"):
            setattr(
                progress, name, np.zeros(_REPORTS_A_STEP, np.int8 if name == "kinds" else object)
            )
        for name in ("vertex_marks", "half_edge_marks", "face_marks", "stack"):
            setattr(progress, name, defaultdict(int))
        return progress

    def run(self, entry: Callable[..., Any], *arguments: Any) -> Any:
        return getattr(entry, "py_func", entry)(self, *arguments)

    def islands(self, half_edge: Any) -> Iterator[Any]:
        others = list(self.structure.boundaries(self.face(half_edge))) if self.has_islands else []
        if len(others) > 1:
            whole = SimpleNamespace(successor=lambda h: ObjectReader.successor(self, h))
            own = next((h for h in cycle(whole, half_edge) if h in others), self.nowhere)
            if own is self.nowhere:
                raise InputError(
                    f"the boundaries of the face of {long_repr(half_edge):.60} lack its cycle; "
                    "list them all"
                )
            for other in others:
                if other != own:
                    yield from self.first_usable(other)

    def first_usable(self, half_edge: Any) -> Iterator[Any]:
        """Yield a half-edge of this cycle at which a traversal can start, if there is one."""
        yield half_edge
