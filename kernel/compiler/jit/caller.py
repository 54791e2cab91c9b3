"""The code that is inlined into a caller: the first stage, then a call of the adapter if needed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from attrs import frozen
from llvmlite import ir

from ....numbertypes.expression import Expression
from ....numbertypes.formula import Formula
from ...pipeline.stages import Stage
from ...runtime.lowering import ADDRESS, F64, I64
from ...runtime.machine import call_address
from ..bound import UNDECIDED
from ..emitters.floats import emit_filter, emit_float, emit_running_filter, largest
from ..emitters.frame import I32, Frame, Layout, equals, intrinsic
from .adapter import CallShape, any_not_finite, given_ids, loaded

_MAX_INLINED_STEPS = 1000


class Caller(NamedTuple):
    """All that the inlined code depends on."""

    formula: Formula
    shape: CallShape
    first_stage: Stage | None
    static_bound: float


def define_question(module: Any, name: str, caller: Caller) -> Any:
    """Define the function that returns the sign.

    Its arguments are, in order:

    - the addresses of an adapter's record and of its function;
    - the ids;
    - two words for each number: its low and high word if it was given as an integer, or else zeros;
    - the numbers as doubles, with NaN for an integer that a double cannot hold exactly.
    """
    shape = caller.shape
    kind = ir.FunctionType(I64, [I64] * (2 + shape.arity + 2 * shape.count) + [F64] * shape.count)
    function = ir.Function(module, kind, name)
    builder, layout = (
        ir.IRBuilder(function.append_basic_block()),
        Layout(len(caller.formula.columns)),
    )
    frame = _Arguments(function, builder, layout, True, caller)
    _emit_first_stage(frame, caller)
    record, adapter, *words = function.args[: -shape.count]
    addresses = [builder.ptrtoint(frame.on_stack(part), I64) for part in (frame.numbers, words)]
    builder.ret(call_address(builder, adapter, builder.inttoptr(record, ADDRESS), addresses))
    return function


def _emit_first_stage(frame: "_Arguments", caller: Caller) -> None:
    formula, stage = caller.formula, caller.first_stage
    if stage is None or len(formula.steps) > _MAX_INLINED_STEPS or formula.matrix:
        return
    # The filter is never sure if an input is not finite, so only the numbers that it does not read
    # need a check.
    is_filter = stage is Stage.FILTER and formula.is_polynomial
    read = [frame.read("coordinates", *key) for key in formula.inputs] * is_filter
    unchecked = [number for number in frame.numbers if not any(number is r for r in read)]
    with frame.builder.if_then(frame.builder.not_(any_not_finite(frame, unchecked)), likely=True):
        if isinstance(formula, Expression):
            if stage is Stage.FILTER:
                emit_running_filter(frame, formula)
        elif stage is Stage.FLOAT:
            emit_float(frame, formula)
        elif stage in (Stage.FILTER, Stage.STATIC):
            emit_filter(frame, formula, stage, concludes_if_exact=False)


@frozen
class _Arguments(Frame):
    """A frame that reads its points from the function's last arguments, and returns plain signs."""

    caller: Caller

    @property
    def numbers(self) -> Sequence[Any]:
        return list(self.function.args[-self.caller.shape.count :])

    @property
    def slots(self) -> Sequence[int]:
        return range(self.caller.shape.arity)

    def read(self, array: str, slot: int, column: int) -> Any:
        return self.caller.shape.row(self.numbers, slot)[column]

    def field(self, name: str) -> Any:
        return {"static_bound": F64(self.caller.static_bound)}[name]

    def table_field(self, name: str) -> Any:
        sizes = [intrinsic(self.builder, "fabs", number) for number in self.numbers]
        return {"largest": largest(self.builder, sizes)}[name]

    def answer(self, positive: Any, stage: int) -> None:
        self.builder.ret(self.builder.select(positive, I64(1), I64(-1)))

    def conclude(self, value: Any, stage: int) -> None:
        """A zero falls through, since it may be a tie."""
        with self.builder.if_then(self.builder.fcmp_ordered("!=", value, F64(0)), likely=True):
            self.answer(self.builder.fcmp_ordered(">", value, F64(0)), stage)

    def refuse_overflow(self, formula: Formula) -> None:
        """Nothing to check, since every input is a double."""


def emit_c_function(module: Any, name: str, caller: Caller, copy: int) -> None:
    """Emit ``int f(const double *point, ..., double scalar, ..., const int64_t *ids)``.

    The function reads the addresses of an adapter's record and function from its global variable.
    So each adapter needs its own copy of the function, and ``copy`` makes their cache keys differ.
    """
    shape = caller.shape
    question = define_question(module, f"{name}_question", caller)
    question.linkage = "internal"
    kind = ir.FunctionType(I32, [I64] * shape.arity + [F64] * shape.scalars + [I64])
    function = ir.Function(module, kind, name)
    builder = ir.IRBuilder(function.append_basic_block())
    frame = Frame(function, builder, Layout(shape.width), is_term=True)
    points, (*scalars, ids) = function.args[: shape.arity], function.args[shape.arity :]
    with builder.if_then(frame.any_of(equals(builder, p, 0) for p in points)):
        builder.ret(I32(UNDECIDED))
    numbers = [number for point in points for number in loaded(builder, point, F64, shape.width)]
    variable = ir.GlobalVariable(module, ir.ArrayType(I64, 2), f"{name}_variable")
    variable.initializer = variable.value_type(None)
    adapter = loaded(builder, builder.ptrtoint(variable, I64), I64, 2)
    words = *given_ids(frame, ids, shape.arity), *[I64(0)] * (2 * shape.count)
    arguments = [*adapter, *words, *numbers, *scalars]
    builder.ret(builder.trunc(builder.call(question, arguments), I32))
