"""The points that a compiled algorithm works on. A point's *slot* is its row in this table."""

import math
import weakref
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...numbertypes.errors import LimitError
from ...numbertypes.exact import Exact
from ..dispatch import make_point
from ..inputs.coordinates import Coordinates
from ..inputs.wide import are_given
from ..point import MAX_ID
from ..protocols import AnyKernel
from ..runtime.callback import Failure
from ..runtime.record import Doubles, Int32s, Int64s, Record
from .ratios import NO_NUMERATOR, WORD_BYTES, ObjectRatios, RatioStore, ratio_at, ratios_of


class Sources:
    """What the user gave for each slot. This is rarely read, so it is reordered only on demand."""

    def __init__(self, sample: NDArray[Any]) -> None:
        self._rows = sample[:0].copy()
        self._waiting: tuple[int, NDArray[Any], NDArray[Any]] | None = None

    def defer(self, start: int, rows: NDArray[Any], order: NDArray[Any]) -> None:
        """Arrange for ``store(start, rows[order])`` to run when the sources are first read."""
        self._waiting = start, rows.copy(), order.copy()

    def store(self, start: int, rows: NDArray[Any]) -> None:
        self._flush()
        self._write(start, rows)

    def clear(self, start: int, stop: int) -> None:
        """Mark slots whose points the user did not give. This matters only for objects."""
        if self._rows.dtype == object:
            self.store(start, np.full((stop - start, self._rows.shape[1]), None))

    def take(self, slots: Any) -> NDArray[Any]:
        """The sources of some slots. A slot that never had a source gives an arbitrary row."""
        self._flush()
        if not len(self._rows):
            return np.zeros((*np.shape(slots), self._rows.shape[1]), self._rows.dtype)
        return np.asarray(self._rows.take(slots, axis=0, mode="clip"))

    def _flush(self) -> None:
        if waiting := self._waiting:
            start, rows, order = waiting
            self._write(start, rows.take(order, axis=0))
            self._waiting = None

    def _write(self, start: int, rows: NDArray[Any]) -> None:
        kept, stop = self._rows, start + len(rows)
        if stop > len(kept) or (rows.dtype == object and kept.dtype != object):
            shape = max(stop + stop // 2, len(kept)), kept.shape[1]
            is_numeric = object not in (rows.dtype, kept.dtype)
            kept = np.zeros(shape) if is_numeric else np.full(shape, None)
            kept[: len(self._rows)] = self._rows
        kept[start:stop] = rows
        self._rows = kept


_BATCHES_REMEMBERED = 8


class PointTable(Record):
    """The points, one in each slot, in the forms that compiled predicates and Python kernels need.

    The table becomes *wide* when it first gets a coordinate that a double cannot hold exactly. Only
    a wide table has residuals, ratios and numerators. Its predicates switch to code that reads
    them.
    """

    coordinates: Doubles
    """The nearest doubles. Each slot has ``width`` of them."""
    indices: Int32s
    """Each slot's id, which index-based perturbations see."""
    width: int
    largest: float
    """An upper bound on the magnitude of every coordinate."""
    is_wide: int
    residuals: Doubles
    ratios: Int64s
    numerators: Int64s
    """Each coordinate times ``denominator``; ``NO_NUMERATOR`` unless that fits an int64."""
    room_start: int
    room_stop: int
    """Between these addresses, compiled code may put the ratios of points that it constructs."""
    labels: Doubles
    """The perturbation's labels for each slot. A slot's first label is NaN until a tie needs it."""

    def __init__(self, kernel: AnyKernel | None, width: int, capacity: int = 0) -> None:
        super().__init__(width=width, coordinates=np.zeros(capacity * width))
        self.indices = np.zeros(capacity, np.int32)
        self.kernel: Any = kernel
        self.failure = Failure()
        self.integral = False
        self.kernel_points: dict[Any, dict[int, Any]] = {}
        """A cache of the kernel's own point objects, indexed by width and then by slot."""
        self.bound: list[weakref.ref[Any]] = []
        """The predicates bound to this table. Each is linked again when the table becomes wide."""
        self.batches: deque[range] = deque(maxlen=_BATCHES_REMEMBERED)
        """The most recent ranges of slots that were stored together."""
        self.denominator = 1
        self.labeller: Any = None
        self._values: NDArray[Any] | None = None  # the wide numbers as they were given
        self._sources: Sources | None = None
        self._ratio_store = RatioStore()

    @classmethod
    def of(cls, kernel: AnyKernel, points: Coordinates) -> "PointTable":
        """A table whose slots and ids are the rows of ``points``. It shares their doubles."""
        _require_ids(len(points))
        table = cls(kernel, points.width)
        table.coordinates = points.doubles
        table.indices = np.arange(len(points), dtype=np.int32)
        table.annotate(0, len(points), points)
        return table

    def copy_for(self, kernel: AnyKernel, count: int, capacity: int) -> "PointTable":
        """A copy of the first ``count`` slots. The sources are copied only for the same kernel."""
        table, size = PointTable(kernel, self.width, capacity), count * self.width
        table.coordinates[:size] = self.coordinates[:size]
        table.indices[:count] = self.indices[:count]
        table.largest, table.integral = self.largest, self.integral
        if self.is_wide:
            names = ["residuals", "ratios", "numerators"] + ["_values"] * (self._values is not None)
            for name in names:
                setattr(table, name, grown(getattr(self, name)[:size], capacity * self.width))
            table.is_wide, table.denominator = True, self.denominator
            table._ratio_store = self._ratio_store.copy()
        if self._sources and kernel is self.kernel:
            table._sources = Sources(sources := self._sources.take(np.arange(count)))
            table._sources.store(0, sources)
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
        names = ["coordinates", *["residuals", "ratios", "numerators"] * self.is_wide]
        names += ["_values"] * (self._values is not None)
        arrays = {name: grown(getattr(self, name), capacity * self.width) for name in names}
        if self.labeller:
            arrays["labels"] = np.full(capacity * self.labeller.count, math.nan)
            arrays["labels"][: len(self.labels)] = self.labels
        self.replace(**arrays, indices=grown(self.indices, capacity))

    def store(self, start: int, points: Coordinates, indices: Any) -> None:
        """Put points in the slots from ``start`` on."""
        stop = start + len(points)
        self.reserve(stop)
        self.rows[start:stop] = points.doubles
        self.indices[start:stop] = indices
        self.annotate(start, stop, points)

    def put(self, slot: int, point: Coordinates | Sequence[float], index: int) -> None:
        """Like ``store``, for one point in a reserved slot. It is fast for plain floats."""
        if isinstance(point, Coordinates):
            return self.store(slot, point, index)
        if self.is_wide or self.labeller:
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

    def copy_point(self, slot: int, other: "PointTable", other_slot: int) -> None:
        """Copy one point's coordinates from another table.

        If ``other`` is wide, this table must be wide too, with the same denominator.
        """
        for column in range(self.width):
            here, there = slot * self.width + column, other_slot * other.width + column
            self.coordinates[here] = other.coordinates[there]
            if self.is_wide:
                self.residuals[here] = other.residuals[there] if other.is_wide else 0.0
                self.ratios[here] = other.ratios[there] if other.is_wide else 0
                self.numerators[here] = other.numerators[there] if other.is_wide else NO_NUMERATOR

    def start_again(self, slots: range, largest: float, integral: bool) -> None:
        """Forget all earlier points. The caller has written new doubles to these slots."""
        self.largest, self.integral = largest, integral
        self.batches.clear()
        self.batches.append(slots)
        for known in self.kernel_points.values():
            known.clear()
        if self.labeller:
            self.labeller.clear()
            self.labels[:] = math.nan

    def add_exact_values(self, start: int, points: Coordinates) -> None:
        """After ``start_again``, add the exact values of the new points. The table becomes wide."""
        if self.is_wide:
            self._ratio_store, self._values, self.ratios[:] = RatioStore(), None, 0
        places = slice(start * self.width, (start + len(points)) * self.width)
        self._store_exactly(places, points, are_all=True)

    def annotate(
        self, start: int, stop: int, points: Coordinates, largest: float | None = None
    ) -> None:
        """Update the other arrays to match the coordinates just written to these slots."""
        self.integral |= points.integral
        if largest is not None:
            self.largest = max(self.largest, largest)
        elif start < stop:
            written = self.rows[start:stop]
            self.largest = max(self.largest, float(written.max()), -float(written.min()))
        if stop - start > 1:
            self.batches.append(range(start, stop))
        self.forget(start, stop)
        if points.sources is not None:
            self._sources = self._sources or Sources(points.sources)
            self._sources.store(start, points.sources)
        elif self._sources:
            self._sources.clear(start, stop)
        if self.is_wide or points.wide_rows:
            self._store_exactly(slice(start * self.width, stop * self.width), points)

    def forget(self, start: int, stop: int) -> None:
        """Drop what Python has derived from the points that were in these slots."""
        for known in filter(None, self.kernel_points.values()):
            for slot in range(start, stop):
                known.pop(slot, None)
        if self.labeller:
            self.labels[start * self.labeller.count : stop * self.labeller.count] = math.nan
        if self._values is not None:
            self._values[start * self.width : stop * self.width] = None

    def start_sources(self, start: int, sources: NDArray[Any], order: NDArray[Any]) -> None:
        """Give the table its first sources: ``sources[order]``, for the slots from ``start``."""
        self._sources = Sources(sources)
        self._sources.defer(start, sources, order)

    def _store_exactly(self, places: slice, points: Coordinates, are_all: bool = False) -> None:
        batch = ratios_of(points)
        if are_all or not self.is_wide:
            self.denominator = batch.common_denominator()
            self.widen(self.denominator, places)
        self._ratio_store.keep(batch.words, self.ratios, self.room_start)
        self.residuals[places] = 0 if points.residuals is None else points.residuals.reshape(-1)
        self.ratios[places] = batch.addresses.reshape(-1)
        self.numerators[places] = batch.numerators(self.denominator).reshape(-1)
        if points.values is not None and points.values.dtype == object:
            if self._values is None:
                self._values = np.full(len(self.coordinates), None)
            self._values[places] = points.values.reshape(-1)

    def widen(self, denominator: int = 1, skipped: slice = slice(0, 0)) -> None:
        """Add the arrays for wide coordinates. The caller must fill the ``skipped`` range."""
        if self.is_wide:
            return
        size = len(self.coordinates)
        numerators = np.empty(size, np.int64)
        for part in slice(skipped.start), slice(skipped.stop, size):
            doubles = Coordinates(self.coordinates[part, None])
            numerators[part] = ObjectRatios(doubles).numerators(denominator)[:, 0]
        numerators[skipped] = NO_NUMERATOR
        arrays = {"residuals": np.zeros(size), "ratios": np.zeros(size, np.int64)}
        self.replace(**arrays, numerators=numerators, denominator=denominator)
        try:
            self._relink(is_wide=True)
        except BaseException:
            self._relink(is_wide=False)
            raise

    def _relink(self, is_wide: bool) -> None:
        self.is_wide = is_wide
        for bound in filter(None, (reference() for reference in [*self.bound])):
            bound.link(bound)

    def make_room(self, words: int) -> None:
        """Give compiled code a fresh block for the ratios that it constructs."""
        block = np.empty(words + 1, np.int64)  # so that ``room_stop`` points inside the block too
        self._ratio_store.keep(block, self.ratios)
        start = block.ctypes.data
        self.replace(room_start=start, room_stop=start + words * WORD_BYTES)

    def point(self, slot: int, width: int, kernel: AnyKernel | None = None) -> Any:
        """A kernel's own point for the first ``width`` columns of a slot."""
        kernel = self.kernel if kernel is None else kernel
        source = self._sources.take(slot) if self._sources else None
        return make_point(kernel, self.row(slot)[:width], source, int(self.indices[slot]))

    def row(self, slot: int) -> tuple[Exact, ...]:
        if self.is_wide:
            return self._positions(np.array([slot])).row(0)
        return Coordinates(self.rows, integral=self.integral).row(slot)

    def sources(self, slots: NDArray[np.integer[Any]]) -> NDArray[Any] | None:
        return self._sources.take(slots) if self._sources else None

    def take(self, slots: NDArray[np.integer[Any]]) -> Coordinates:
        points = self._positions(slots)
        return points if self._sources is None else evolve(points, sources=self.sources(slots))

    def _positions(self, slots: NDArray[np.integer[Any]]) -> Coordinates:
        def rows_of(array: NDArray[Any]) -> NDArray[Any]:
            return array.reshape(-1, self.width).take(slots, axis=0)

        if not self.is_wide:
            return Coordinates(rows_of(self.coordinates), integral=self.integral)
        ratios, values = rows_of(self.ratios), None
        if ratios.any():
            values = np.full(ratios.shape, None) if self._values is None else rows_of(self._values)
            constructed = (ratios != 0) & ~are_given(values)
            values[constructed] = [*map(ratio_at, ratios[constructed].tolist())]
        doubles, residuals = rows_of(self.coordinates), rows_of(self.residuals)
        return Coordinates.of_parts(doubles, residuals, values, self.integral)


def grown(array: NDArray[Any], length: int) -> NDArray[Any]:
    """A longer copy, padded with zeros, or with None for an array of objects.

    The zeros take no physical memory until they are used.
    """
    longer = np.full(length, None) if array.dtype == object else np.zeros(length, array.dtype)
    longer[: min(len(array), length)] = array[:length]
    return longer


def _require_ids(count: int) -> None:
    if count > MAX_ID:
        raise LimitError(f"{count:,} points are too many for 32-bit ids; split the input")
