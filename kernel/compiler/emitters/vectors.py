"""Emitting code that works on several questions at once, one in each lane of a vector."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from typing import Any

from attrs import evolve, frozen
from llvmlite import ir

from ....numbertypes.formula import Formula
from ...runtime.lowering import ADDRESS, F64, I64
from ..vector_filter import LANES, TAG_BITS, VectorFilter
from .frame import I32, Frame

# The arguments of a vector filter's function, which a frame sees as its ``slots``: the address of
# the ``VectorFilter``, the address of the rows, the number of keys, and the shared last slot.
ARITY = 4

MASK = ir.IntType(LANES)
_PAIR = ir.VectorType(F64, 2)


@frozen
class VectorFrame(Frame):
    """A frame whose inputs are vectors. Its arguments are those of ``VectorFilter.run``."""

    points: tuple[dict[tuple[str, int], Any], ...] = ()
    """For each point of the formula, its vectors, keyed by the table's array and the column."""

    @classmethod
    def of(cls, frame: Frame) -> "VectorFrame":
        return cls(frame.function, frame.builder, frame.layout, frame.is_term)

    def spread(self, value: Any) -> Any:
        kind = ir.VectorType(value.type, LANES)
        if isinstance(value, ir.Constant):
            return kind([value] * LANES)
        first = self.builder.insert_element(kind(ir.Undefined), value, I32(0))
        return self._shuffle(first, first, [0] * LANES)

    def coordinates(self, formula: Formula, array: str) -> dict[tuple[int, int], Any]:
        return {(p, column): self.points[p][array, column] for p, column in formula.inputs}

    def record(self) -> Any:
        return self.builder.inttoptr(self.slots[0], ADDRESS)

    def record_field(self, name: str) -> Any:
        return VectorFilter.fields[name].load(self.builder, self.record())

    def item(self, name: str, position: Any) -> Any:
        """A pointer into an array of the ``VectorFilter``."""
        return self.element(self.record_field(name), position)

    def number(self, name: str, position: Any) -> Any:
        return self.builder.zext(self.builder.load(self.item(name, position)), I64)

    @contextmanager
    def groups(self, count: Any) -> Iterator[list[Any]]:
        """A loop over ``LANES`` positions at a time. Spare lanes repeat the last position."""
        builder, before = self.builder, self.builder.block
        body, after = builder.append_basic_block(), builder.append_basic_block()
        last = builder.sub(count, I64(1))
        builder.branch(body)
        builder.position_at_end(body)
        first = builder.phi(I64)
        others = (builder.add(first, I64(lane)) for lane in range(1, LANES))
        yield [first, *(builder.select(builder.icmp_signed("<", k, last), k, last) for k in others)]
        following = builder.add(first, I64(LANES))
        first.add_incoming(I64(0), before)
        first.add_incoming(following, builder.block)
        builder.cbranch(builder.icmp_signed("<", following, count), body, after)
        builder.position_at_end(after)

    def rows_at(self, positions: Sequence[Any]) -> list[Any]:
        builder, stride = self.builder, self.record_field("stride")
        rows = builder.inttoptr(self.slots[1], I32.as_pointer())
        numbers = (builder.lshr(self.number("keys", k), I64(TAG_BITS)) for k in positions)
        return [builder.gep(rows, [builder.mul(number, stride)]) for number in numbers]

    def slots_in(self, rows: Sequence[Any], point: int) -> list[Any]:
        builder = self.builder
        return [builder.zext(builder.load(builder.gep(row, [I64(point)])), I64) for row in rows]

    def loaded(self, rows: Sequence[Any], formula: Formula) -> "VectorFrame":
        """A frame with the points of these rows, followed by the shared last point."""
        arrays, width = ["coordinates", *["residuals"] * self.layout.is_wide], formula.index_column
        columns = [(array, column) for array in arrays for column in range(width)]
        points = []
        for slots in (self.slots_in(rows, point) for point in range(formula.arity - 1)):
            points.append({key: self._column(slots, *key) for key in columns})
        last = {key: self.spread(self.read(key[0], self.slots[3], key[1])) for key in columns}
        return evolve(self, points=(*points, last))

    def have_slot_zero(self, rows: Sequence[Any], length: int) -> Any:
        """For each lane, whether slot 0 is among the first ``length`` slots of its row."""
        builder, kind = self.builder, ir.VectorType(I32, 4)
        tests = []
        for start in range(0, length, kind.count):
            starts = (builder.gep(row, [I64(start)]) for row in rows)
            loads = (builder.load(builder.bitcast(at, kind.as_pointer()), align=4) for at in starts)
            joined = self._joined([*loads])
            for point in range(min(kind.count, length - start)):
                slots = self._shuffle(joined, joined, range(point, kind.count * LANES, kind.count))
                tests.append(builder.icmp_signed("==", slots, self.spread(I32(0))))
        return reduce(builder.or_, tests)

    def vector(self, values: Sequence[Any]) -> Any:
        result = ir.VectorType(values[0].type, LANES)(ir.Undefined)
        for lane, value in enumerate(values):
            result = self.builder.insert_element(result, value, I32(lane))
        return result

    def are_positive(self, values: Any) -> Any:
        """A vector for ``is_positive``: 1 in each lane whose value is positive, and 0 elsewhere."""
        conditions = self.builder.fcmp_ordered(">", values, self.double(0.0))
        return self.builder.zext(conditions, ir.VectorType(I32, LANES))

    def some(self, conditions: Any) -> Any:
        """Whether the condition holds in any lane."""
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(conditions, MASK), MASK(0))

    def _column(self, slots: Sequence[Any], array: str, column: int) -> Any:
        """One column of the slots, as a vector.

        Loading pairs of columns and shuffling them takes far fewer instructions than single loads.
        """
        builder, first = self.builder, min(column - column % 2, self.layout.width - 2)
        places = (builder.bitcast(self.place(array, s, first), _PAIR.as_pointer()) for s in slots)
        pairs = [builder.load(place, align=8) for place in places]
        even, odd = self._joined(pairs[::2]), self._joined(pairs[1::2])
        picks = [lane - lane % 2 + lane % 2 * LANES + column - first for lane in range(LANES)]
        return self._shuffle(even, odd, picks)

    def _joined(self, parts: Sequence[Any]) -> Any:
        if len(parts) == 1:
            return parts[0]
        low, high = self._joined(parts[: len(parts) // 2]), self._joined(parts[len(parts) // 2 :])
        return self._shuffle(low, high, range(2 * low.type.count))

    def _shuffle(self, first: Any, second: Any, picks: Sequence[int]) -> Any:
        return self.builder.shuffle_vector(first, second, ir.VectorType(I32, len(picks))([*picks]))


class Doubts:
    """Emits code that empties the filter's list ``doubts``, and then appends to it."""

    def __init__(self, lanes: VectorFrame) -> None:
        self._lanes = lanes
        self._count = VectorFilter.fields["doubt_count"].pointer(lanes.builder, lanes.record())
        lanes.builder.store(I64(0), self._count)

    def add(self, group: Sequence[Any], positions: Sequence[Any], in_doubt: Any) -> None:
        """Append the positions of the lanes in doubt, except spare lanes, without a branch."""
        lanes, builder = self._lanes, self._lanes.builder
        used = builder.sub(builder.shl(I64(2), builder.sub(group[-1], group[0])), I64(1))
        bits = builder.and_(builder.zext(builder.bitcast(in_doubt, MASK), I64), used)
        length = builder.load(self._count)
        for lane, position in enumerate(positions):
            builder.store(builder.trunc(position, I32), lanes.item("doubts", length))
            length = builder.add(length, builder.and_(builder.lshr(bits, I64(lane)), I64(1)))
        builder.store(length, self._count)
