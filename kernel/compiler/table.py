"""The points that a compiled algorithm works on. It names them by *slot*: their row here."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import LimitError
from ...numbertypes.exact import Exact
from ..inputs.coordinates import Coordinates
from ..point import MAX_ID
from ..runtime.callback import Failure
from ..runtime.record import Doubles, Int32s, Record


class PointTable(Record):
    """Points by slot, in the forms that compiled predicates and a Python kernel need."""

    coordinates: Doubles
    """The nearest doubles, ``width`` to a slot. Good for heuristics, not for decisions."""
    visible: Doubles
    """What compiled predicates read: the same, but NaN in a row that doubles do not hold."""
    indices: Int32s
    """Each slot's id, which index-based perturbations see."""
    width: int
    largest: float
    """No coordinate has a greater magnitude."""

    def __init__(self, kernel: Any, width: int, capacity: int = 0) -> None:
        rows = np.zeros(capacity * width)
        super().__init__(width=width, coordinates=rows, visible=rows)
        self.indices = np.zeros(capacity, np.int32)
        self.kernel = kernel
        self.failure = Failure()
        self.integral = False
        self.wide_rows: dict[int, tuple[Exact, ...]] = {}
        self.kernel_points: dict[Any, dict[int, Any]] = {}
        """By width, then by slot: the points that the kernel has made so far."""
        self._masked = False

    @classmethod
    def of(cls, kernel: Any, points: Coordinates) -> "PointTable":
        """A table whose slots and ids are the rows of ``points``. It borrows their array."""
        _require_ids(len(points))
        table = cls(kernel, points.width)
        table.coordinates = table.visible = points.doubles
        table.indices = np.arange(len(points), dtype=np.int32)
        table.annotate(0, len(points), points)
        return table

    @property
    def capacity(self) -> int:
        return len(self.indices)

    @property
    def rows(self) -> NDArray[np.float64]:
        return self.coordinates.reshape(-1, self.width)

    def reserve(self, capacity: int) -> None:
        if capacity <= self.capacity:
            return
        _require_ids(capacity)
        capacity = min(MAX_ID, max(capacity, self.capacity * 3 // 2))
        coordinates = grown(self.coordinates, capacity * self.width)
        visible = grown(self.visible, capacity * self.width) if self._masked else coordinates
        self.replace(
            coordinates=coordinates, visible=visible, indices=grown(self.indices, capacity)
        )

    def store(self, start: int, points: Coordinates, indices: Any) -> None:
        """Put points in the slots from ``start`` on."""
        stop = start + len(points)
        self.reserve(stop)
        self.rows[start:stop] = points.doubles
        self.indices[start:stop] = indices
        self.annotate(start, stop, points)

    def put(self, slot: int, point: Coordinates | Sequence[float], index: int) -> None:
        """``store`` for one point in a reserved slot, and quick if it is plain floats."""
        if isinstance(point, Coordinates):
            return self.store(slot, point, index)
        if self._masked:
            return self.store(slot, Coordinates(np.array([point])), index)
        for known in self.kernel_points.values():
            known.pop(slot, None)
        coordinates, largest = self.coordinates, self.largest
        for position, value in enumerate(point, slot * len(point)):
            coordinates[position] = value
            if abs(value) > largest:
                self.largest = largest = abs(value)
        self.indices[slot] = index
        return None

    def annotate(self, start: int, stop: int, points: Coordinates) -> None:
        """Bring all else in line with the coordinates just written to these slots."""
        self.integral |= points.integral
        if start < stop:
            written = self.rows[start:stop]
            self.largest = max(self.largest, float(written.max()), -float(written.min()))
        for known in filter(None, (self.wide_rows, *self.kernel_points.values())):
            for slot in range(start, stop):
                known.pop(slot, None)
        if points.wide_rows and not self._masked:
            self._masked = True
        if self._masked and np.may_share_memory(self.visible, self.coordinates):
            self.visible = self.coordinates.copy()
        if self._masked:
            visible = self.visible.reshape(-1, self.width)
            visible[start:stop] = self.rows[start:stop]
            for row, values in points.wide_rows.items():
                self.wide_rows[start + row] = values
                visible[start + row] = np.nan

    def point(self, slot: int, width: int, kernel: Any = None) -> Any:
        """A kernel's own point for the first ``width`` columns of a slot."""
        kernel = self.kernel if kernel is None else kernel
        return kernel.point(self.row(slot)[:width], int(self.indices[slot]))

    def row(self, slot: int) -> tuple[Exact, ...]:
        return Coordinates(self.rows, self.wide_rows, self.integral).row(slot)

    def take(self, slots: NDArray[np.integer[Any]]) -> Coordinates:
        return Coordinates(self.rows, self.wide_rows, self.integral).take(slots)


def grown(array: NDArray[Any], length: int) -> NDArray[Any]:
    """A longer copy, padded with zeros that take no memory until they are used."""
    longer = np.zeros(length, array.dtype)
    longer[: min(len(array), length)] = array[:length]
    return longer


def _require_ids(count: int) -> None:
    if count > MAX_ID:
        raise LimitError(f"{count:,} points are more than 32-bit ids can name; split the input")
