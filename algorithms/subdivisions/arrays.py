"""A subdivision in flat arrays. The two halves of edge ``k`` are ``2k`` and ``2k + 1``."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.compiler.table import PointTable
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.record import Int32s
from ...numbertypes.exact import Exact
from .draft import twin
from .storage import Links
from .vertices import Vertices
from .viewpoint import Viewpoint


@frozen(eq=False)
class Groups:
    """A list of numbers for each of the keys 0, 1, 2..."""

    offsets: NDArray[np.int32]
    members: NDArray[np.int32]

    @classmethod
    def of(cls, keys: NDArray[Any], members: NDArray[Any], count: int) -> "Groups":
        offsets = np.append(0, np.bincount(keys, minlength=count).cumsum())
        return cls(offsets.astype(np.int32), members[keys.argsort(kind="stable")].astype(np.int32))

    def __getitem__(self, key: int) -> list[int]:
        members: list[int] = self.members[self.offsets[key] : self.offsets[key + 1]].tolist()
        return members

    def __len__(self) -> int:
        return len(self.offsets) - 1


class ArrayLinks(Links):
    sources: Int32s
    successors: Int32s
    predecessors: Int32s
    faces: Int32s

    def source(self, half_edge: int) -> int:
        return int(self.sources[half_edge])

    def target(self, half_edge: int) -> int:
        return int(self.sources[twin(half_edge)])

    def face(self, half_edge: int) -> int:
        return int(self.faces[half_edge])

    def successor(self, half_edge: int) -> int:
        return int(self.successors[half_edge])

    def predecessor(self, half_edge: int) -> int:
        return int(self.predecessors[half_edge])

    def twin(self, half_edge: int) -> int:
        return twin(half_edge)

    def is_forward(self, half_edge: int) -> bool:
        return half_edge < twin(half_edge)

    def ascends(self, view: Viewpoint, half_edge: int, source: int, target: int) -> bool:
        return self.is_forward(half_edge)  # the sweep made it so


class Arrays:
    """The ``Storage`` that a sweep makes."""

    def __init__(
        self,
        points: Vertices | Coordinates,
        source: NDArray[np.int32],
        successor: NDArray[np.int32],
        face: NDArray[np.int32],
        cycles: Groups,
        starts: NDArray[np.int32],
        lone: Groups,
        inputs: Groups,
    ) -> None:
        self._parts = source, successor, face, cycles, starts, lone, inputs
        self._points = points if isinstance(points, Vertices) else Vertices(points)
        self._cycles, self._lone, self._inputs = cycles, lone, inputs
        self.starts, self.isolated = starts, lone.members
        self.vertex_count, self.edge_count = len(points), len(inputs)
        self.face_count = self.face_bound = len(cycles)
        self.half_edge_bound = len(source)
        predecessor = np.empty_like(successor)
        predecessor[successor] = np.arange(len(successor))
        ids_alone = PointTable(None, width=0)
        ids_alone.indices = self.vertices()
        self.links = ArrayLinks(
            points=ids_alone,
            sources=source,
            successors=successor,
            predecessors=predecessor,
            faces=face,
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Arrays, (self._coordinates, *self._parts)

    def located_links(self) -> ArrayLinks:
        self.links.points = self._points.table()
        return self.links

    @cached_property
    def _coordinates(self) -> Coordinates:
        return self._points.coordinates()

    def coordinates_by_id(self) -> Coordinates:
        return self._coordinates

    def table_by_id(self) -> PointTable:
        return self._points.table()

    def point_in(self, slot: int) -> tuple[Exact, ...]:
        return self._points.row(slot)

    def vertices(self) -> NDArray[np.int32]:
        return np.arange(self.vertex_count, dtype=np.int32)

    def faces(self) -> NDArray[np.int32]:
        return np.arange(self.face_count, dtype=np.int32)

    def half_edges(self) -> NDArray[np.int32]:
        return np.arange(0, self.half_edge_bound, 2, dtype=np.int32)

    def edge_ends(self) -> NDArray[np.int32]:
        return self.links.sources.reshape(-1, 2).copy()

    def has_half_edge(self, half_edge: int) -> bool:
        return 0 <= half_edge < self.half_edge_bound

    def has_face(self, face: int) -> bool:
        return 0 <= face < self.face_count

    def slot_of(self, vertex: int) -> int | None:
        return vertex if 0 <= vertex < self.vertex_count else None

    def boundaries(self, face: int) -> list[int]:
        return self._cycles[face]

    def isolated_in(self, face: int) -> list[int]:
        return self._lone[face]

    def inputs_of(self, half_edge: int) -> list[int]:
        return sorted(self._inputs[half_edge // 2])
