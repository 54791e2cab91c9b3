"""The function being emitted: how it reads its points, and how it returns an answer."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

from attrs import frozen
from llvmlite import ir

from ....numbertypes.formula import Formula
from ...pipeline.stages import Stage
from ...runtime.callback import Callback
from ...runtime.lowering import F64, I64
from ...runtime.machine import begin, call_address
from ..bound import SIGN_BITS, SIGN_MASK, UNDECIDED, BoundPredicate
from ..table import PointTable

BOOLEAN, I32 = ir.IntType(1), ir.IntType(32)


class Layout(NamedTuple):
    """What emitted code assumes about a table."""

    width: int
    is_wide: bool = False
    label_count: int = 0


@frozen
class Frame:
    """A function that is being emitted, whose arguments are a bound predicate and slots.

    Its methods emit code. Most of them take and return LLVM values. The inputs of a formula are
    keyed by (point, column).
    """

    function: Any
    builder: Any
    layout: Layout
    is_term: bool
    """Whether the function returns ``UNDECIDED`` when it cannot decide, instead of calling Python.

    Terms of a tie plan and parts of an expression do that. They also do not break their own ties.
    """

    @classmethod
    def open(
        cls, module: Any, name: str, arity: int, layout: Layout, is_term: bool = False
    ) -> "Frame":
        return cls(*begin(module, name, arity), layout, is_term)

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

    def spread(self, value: Any) -> Any:
        """The value in the form of this frame's inputs. A vector frame repeats it in each lane."""
        return value

    def double(self, constant: float) -> Any:
        return self.spread(F64(constant))

    def element(self, array: Any, position: Any) -> Any:
        return self.builder.gep(self.builder.extract_value(array, 0), [position])

    def place(self, array: str, slot: Any, column: int) -> Any:
        """A pointer to one column of a slot, in the table's array of this name."""
        width = self.layout.label_count if array == "labels" else self.layout.width
        row = self.element(self.table_field(array), self.builder.mul(slot, I64(width)))
        return self.builder.gep(row, [I64(column)])

    def read(self, array: str, slot: Any, column: int) -> Any:
        return self.builder.load(self.place(array, slot, column))

    def index(self, slot: Any) -> Any:
        index = self.builder.load(self.element(self.table_field("indices"), slot))
        return self.builder.sext(index, I64)

    def coordinates(self, formula: Formula, array: str) -> dict[tuple[int, int], Any]:
        """Load the formula's inputs from this array of the table, except indices and labels."""
        return {
            (point, column): self.read(array, self.slots[point], column)
            for point, column in formula.inputs
            if column < formula.index_column
        }

    def inputs(self, formula: Formula) -> dict[tuple[int, int], Any]:
        """Load all inputs: coordinates and labels as doubles, and indices as integers."""
        inputs = self.coordinates(formula, "coordinates")
        for point, column in formula.inputs:
            if (label := column - formula.index_column - 1) >= 0:
                inputs[point, column] = self.read("labels", self.slots[point], label)
            elif column == formula.index_column:
                inputs[point, column] = self.index(self.slots[point])
        return inputs

    def doubles(self, formula: Formula) -> dict[tuple[int, int], Any]:
        return {
            key: self.builder.sitofp(value, F64) if value.type == I64 else value
            for key, value in self.inputs(formula).items()
        }

    def residuals(self, formula: Formula) -> dict[tuple[int, int], Any]:
        return self.coordinates(formula, "residuals") if self.layout.is_wide else {}

    def any_of(self, conditions: Iterable[Any]) -> Any:
        return reduce(self.builder.or_, conditions, BOOLEAN(0))

    def has_wide_input(self, formula: Formula) -> Any:
        residuals = self.residuals(formula).values()
        return self.any_of(self.builder.fcmp_ordered("!=", r, F64(0)) for r in residuals)

    def if_doubles(self, formula: Formula) -> Any:
        """A ``with`` block whose code runs only if no input of the formula is wide."""
        return self.builder.if_then(self.builder.not_(self.has_wide_input(formula)))

    def refuse_overflow(self, formula: Formula) -> None:
        """Give up if an input is too large for a double. In Python, an inexact type then raises."""
        sizes = (
            intrinsic(self.builder, "fabs", residual)
            for residual in self.residuals(formula).values()
        )
        beyond = self.any_of(self.builder.fcmp_ordered("==", s, F64(float("inf"))) for s in sizes)
        self.give_up_if(beyond)

    def variable(self, kind: Any, count: int = 1) -> Any:
        """A pointer to uninitialised memory on the stack."""
        with self.builder.goto_entry_block():
            room = self.builder.alloca(ir.ArrayType(kind, count))
            return self.builder.bitcast(room, kind.as_pointer())

    def on_stack(self, values: Sequence[Any]) -> Any:
        """A pointer to a copy of the values on the stack."""
        room = self.variable(values[0].type, len(values))
        for position, value in enumerate(values):
            self.builder.store(value, self.builder.gep(room, [I64(position)]))
        return room

    def answer(self, positive: Any, stage: int) -> None:
        """Emit a return of 1 if ``positive``, and otherwise of -1."""
        self.builder.ret(self.builder.select(positive, encode(1, stage), encode(-1, stage)))

    def conclude(self, value: Any, stage: int) -> None:
        """Emit a return of the value's sign. A zero goes to the perturbation, if there is one."""
        builder = self.builder
        compare = builder.fcmp_ordered if value.type == F64 else builder.icmp_signed
        with builder.if_then(compare("!=", value, value.type(0))):
            self.answer(compare(">", value, value.type(0)), stage)
        if not self.is_term:
            tie = self.field("tie")
            with builder.if_then(builder.icmp_signed("!=", tie, I64(0))):
                self.hand_to(tie)
        builder.ret(encode(0, stage))

    def hand_to(self, address: Any) -> None:
        """Emit a return of whatever the function at this address answers for the same slots."""
        self.builder.ret(call_address(self.builder, address, self.bound, self.slots))

    def give_up(self) -> None:
        """Emit a return that leaves the question to Python."""
        if self.is_term:
            self.builder.ret(encode(UNDECIDED, Stage.PYTHON))
        else:
            self.hand_to(self.field("python"))

    def give_up_if(self, condition: Any) -> None:
        with self.builder.if_then(condition, likely=False):
            self.give_up()

    def call_python(self, field: str, *arguments: Any) -> None:
        call_callback(self.builder, self.field(field), arguments)


def call_callback(builder: Any, callback: Any, arguments: Sequence[Any]) -> Any:
    address = Callback.fields["function"].load(builder, callback)
    return call_address(builder, address, callback, arguments)


def encode(sign: int, stage: int) -> Any:
    return I64(stage << SIGN_BITS | sign & SIGN_MASK)


def equals(builder: Any, integer: Any, constant: int) -> Any:
    return builder.icmp_signed("==", integer, integer.type(constant))


def intrinsic(builder: Any, name: str, doubles: Any) -> Any:
    """Call an LLVM intrinsic on a double, or on a vector of doubles."""
    kind, module = doubles.type, builder.module
    symbol = f"llvm.{name}.{'' if kind == F64 else f'v{kind.count}'}f64"
    declared = module.globals.get(symbol) or ir.Function(
        module, ir.FunctionType(kind, [kind]), symbol
    )
    return builder.call(declared, [doubles])
