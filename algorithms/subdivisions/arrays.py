"""A subdivision in flat arrays. The two halves of edge ``k`` are ``2k`` and ``2k + 1``."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.batch import call_on_rows
from ...kernel.compiler.constructing import MADE, BoundConstruction, Constructor
from ...kernel.compiler.table import PointTable
from ...kernel.constructions.points import CROSSING
from ...kernel.fallbacks import formula_kernel
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import FormulaKernel
from ...kernel.registry import as_kernel
from ...kernel.runtime.jit import step
from ...kernel.runtime.record import Int32s
from ...numbertypes.exact import Exact
from ..structure.groups import Groups
from .edge_order import EdgeOrder
from .storage import OUTER_FACE, Links


@step
def twin(half_edge: int) -> int:
    return half_edge ^ 1


class VertexPositions:
    """The coordinates of the vertices: the given points, and then the crossings.

    A crossing is stored as the four ends of two segments, and is only computed when it is needed.
    """

    def __init__(
        self,
        given: Coordinates,
        crossed: NDArray[np.int32] | None = None,
        kernel: FormulaKernel[Any] | None = None,
        construct: Constructor | None = None,
    ) -> None:
        """A pickle does not store the kernel, so a loaded subdivision uses the default kernel."""
        self._given, self._kernel, self._construct = given, as_kernel(kernel), construct
        self._crossed = np.empty((0, 4), np.int32) if crossed is None else crossed
        self._tables: list[PointTable] = []

    def __len__(self) -> int:
        return len(self._given) + len(self._crossed)

    def table(self) -> PointTable:
        """Return a table of all the vertices, computing the crossings on the first call.

        Raises ``ZeroDivisionError`` if an inexact kernel said that two parallel segments cross.
        """
        if not self._tables:
            self._tables.append(self._constructed())
        return self._tables[0]  # if two threads each made a table, both use the first

    def coordinates(self) -> Coordinates:
        return self._take(np.arange(len(self))) if len(self._crossed) else self._given

    def row(self, slot: int) -> tuple[Exact, ...]:
        return self._take(np.array([slot])).row(0) if len(self._crossed) else self._given.row(slot)

    def _take(self, slots: NDArray[Any]) -> Coordinates:
        """Return these vertices. Both coordinates of a wide crossing are ``Fraction`` values."""
        points = self.table().take(slots)
        if points.values is not None:
            rows = points.wide_rows.mask & (slots >= len(self._given))
            for column, doubles in zip(points.values.T, points.doubles.T, strict=True):
                column[rows] = [*map(_as_fraction, column[rows], doubles[rows].tolist())]
        return points

    def _constructed(self) -> PointTable:
        kernel, given = formula_kernel(self._kernel), self._given
        if not len(self._crossed):
            return PointTable.of(kernel, given)
        slots = np.arange(len(self), dtype=np.int32)
        table = PointTable(kernel, given.width, len(self))
        table.store(0, given, 0)
        table.indices[:] = slots
        jobs = np.column_stack([slots[len(given) :], self._crossed])
        if self._construct:
            table.store(len(given), self._construct(CROSSING, table, self._crossed), jobs[:, 0])
        elif (call_on_rows(BoundConstruction(table, CROSSING), jobs) != MADE).any():
            raise ZeroDivisionError
        table.integral = False
        # Predicates are faster on a table that is not wide.
        is_wide = table.is_wide and table.residuals.any()
        return table if is_wide else PointTable.of(kernel, Coordinates(table.rows))


def _as_fraction(value: Any, double: float) -> Fraction:
    return value if isinstance(value, Fraction) else Fraction(double if value is None else value)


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

    def ascends(self, order: EdgeOrder, half_edge: int, source: int, target: int) -> bool:
        return self.is_forward(half_edge)  # the sweep directs each forward half-edge that way


class Arrays:
    """The ``Storage`` that a sweep makes."""

    def __init__(
        self,
        points: VertexPositions | Coordinates,
        source: NDArray[np.int32],
        successor: NDArray[np.int32],
        face: NDArray[np.int32],
        cycles: Groups,
        starts: NDArray[np.int32],
        lone: Groups,
        inputs: Groups,
    ) -> None:
        self._parts = source, successor, face, cycles, starts, lone, inputs
        self._points = points if isinstance(points, VertexPositions) else VertexPositions(points)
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


def cover(arrays: Arrays, polygons_of_side: Sequence[set[int]]) -> list[frozenset[int]]:
    """Return the set of polygons that cover each face, by the even-odd rule.

    A search spreads from the outer face. Crossing a side enters or leaves each polygon of that
    side.
    """
    faces = arrays.links.faces
    beyond = faces.reshape(-1, 2)[:, ::-1].ravel()
    # One half-edge is enough for each pair of neighbouring faces.
    shared = np.unique(faces.astype(np.int64) * arrays.face_count + beyond, return_index=True)[1]
    exits, neighbours = Groups.of(faces[shared], shared, arrays.face_count), beyond.tolist()
    covers = {OUTER_FACE: frozenset[int]()}
    pending = [OUTER_FACE]
    while pending:
        face = pending.pop()
        for half_edge in exits[face]:
            if (neighbour := neighbours[half_edge]) not in covers:
                covers[neighbour] = covers[face]
                for side in arrays.inputs_of(half_edge):
                    covers[neighbour] ^= polygons_of_side[side]
                pending.append(neighbour)
    return [covers.get(face, frozenset()) for face in range(arrays.face_count)]
