"""What the emitters share: reading points, and returning answers."""

from collections.abc import Sequence
from typing import Any

from attrs import frozen

from ...numbertypes.formula import INDEX, Formula
from ..runtime.lowering import I64
from ..runtime.machine import begin, call_address
from .bound import SIGN_BITS, SIGN_MASK, BoundPredicate, Stage
from .table import PointTable


@frozen
class Frame:
    """A function being emitted, whose arguments are a bound predicate and slots."""

    function: Any
    builder: Any
    width: int

    @classmethod
    def open(cls, module: Any, name: str, arity: int, width: int) -> "Frame":
        return cls(*begin(module, name, arity), width)

    @property
    def bound(self) -> Any:
        return self.function.args[0]

    @property
    def slots(self) -> Sequence[Any]:
        return list(self.function.args[1:])

    def field(self, name: str) -> Any:
        return BoundPredicate.fields[name].load(self.builder, self.bound)

    def table_field(self, name: str) -> Any:
        return PointTable.fields[name].load(self.builder, self.field("table"))

    def element(self, array: Any, position: Any) -> Any:
        return self.builder.gep(self.builder.extract_value(array, 0), [position])

    def coordinate(self, slot: Any, column: int) -> Any:
        row = self.element(self.table_field("visible"), self.builder.mul(slot, I64(self.width)))
        return self.builder.load(self.builder.gep(row, [I64(column)]))

    def index(self, slot: Any) -> Any:
        index = self.builder.load(self.element(self.table_field("indices"), slot))
        return self.builder.sext(index, I64)

    def inputs(self, formula: Formula) -> dict[tuple[int, int], Any]:
        return {
            (point, column): self.index(self.slots[point])
            if formula.columns[column] == INDEX
            else self.coordinate(self.slots[point], column)
            for point, column in formula.inputs
        }

    def answer(self, positive: Any, stage: Stage) -> None:
        """Return 1 if ``positive``, else -1."""
        self.builder.ret(self.builder.select(positive, encode(1, stage), encode(-1, stage)))

    def hand_to(self, address: Any) -> None:
        self.builder.ret(call_address(self.builder, address, self.bound, self.slots))


def encode(sign: int, stage: Stage) -> Any:
    return I64(stage << SIGN_BITS | sign & SIGN_MASK)
