"""The adapter that lets a caller evaluate a bound predicate on coordinates, without a table.

Each call builds its own small table on the stack, so any number of threads can call at once.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from llvmlite import ir

from ...point import MAX_ID
from ...runtime.callback import Callback, Failure, python_api
from ...runtime.lowering import F64, I64
from ...runtime.machine import begin
from ...runtime.record import Record
from ..bound import UNDECIDED, BoundPredicate, sign_in
from ..emitters.floats import largest
from ..emitters.frame import I32, Frame, Layout, call_callback, equals, intrinsic
from ..table import PointTable

VOID = ir.VoidType()

COMPILERS = "compile_next", "compile_part", "compile_term"
"""The callbacks of a bound predicate that need no slots, and so serve any table."""


class Adapter(Record):
    """The records that each call copies to the stack. Compiled code changes only the copies."""

    bound: BoundPredicate
    """The predicate. Where it would call Python with slots, it returns ``UNDECIDED`` instead."""
    fallback: Callback
    """Evaluates the predicate in Python, given the addresses of the numbers and of the ids."""
    interrupt: int
    """The address of ``KeyboardInterrupt``."""
    one: float
    least_double: float
    """This and ``one`` test the floating-point mode. LLVM would fold a test on constants."""

    def __init__(self, bound: BoundPredicate, fallback: Callback) -> None:
        super().__init__(bound=bound, fallback=fallback, interrupt=id(KeyboardInterrupt))
        self.one, self.least_double = 1.0, math.ulp(0.0)


class CallShape(NamedTuple):
    """The numbers of one call: ``arity`` points of ``width`` doubles, and then ``scalars`` more."""

    arity: int
    width: int
    scalars: int
    columns: tuple[int, ...]
    """The columns of a point that are copied into the table."""

    @property
    def count(self) -> int:  # type: ignore[override]
        return self.arity * self.width + self.scalars

    def row(self, numbers: Sequence[Any], point: int) -> list[Any]:
        """One point's row in the table: its chosen columns, followed by the scalars."""
        own = [numbers[point * self.width + column] for column in self.columns]
        return [*own, *numbers[self.arity * self.width :]]


def emit_undecided(module: Any, name: str) -> None:
    """A function that answers ``UNDECIDED``. It reads no argument, so it suits any arity."""
    begin(module, name, 0)[1].ret(I64(UNDECIDED))


def emit_adapter(
    module: Any, name: str, shape: CallShape, label_count: int, for_python: bool
) -> None:
    """Emit a function that takes an ``Adapter`` and the addresses of the numbers and of the ids.

    The address of the ids may be 0. The function returns the sign or ``UNDECIDED``. If
    ``for_python`` is set, it does not call the adapter's ``fallback``, since its caller does that
    work.
    """
    frame = Frame.open(
        module, name, 2, Layout(len(shape.columns) + shape.scalars, False, label_count)
    )
    builder, answer = frame.builder, frame.variable(I64)
    numbers = loaded(builder, frame.slots[0], F64, shape.count)
    ids, failure = (
        given_ids(frame, frame.slots[1], shape.arity),
        frame.on_stack([I64(0)] * _words(Failure)),
    )
    builder.store(I64(UNDECIDED), answer)
    too_large = frame.any_of(builder.icmp_unsigned(">", index, I64(MAX_ID)) for index in ids)
    is_unfit = frame.any_of([too_large, any_not_finite(frame, numbers), _mode_is_changed(frame)])
    with builder.if_then(builder.not_(is_unfit), likely=True):
        bound = _bound_on_stack(
            frame, [shape.row(numbers, k) for k in range(shape.arity)], ids, failure
        )
        code = call_callback(builder, bound, [I64(slot) for slot in range(shape.arity)])
        builder.store(sign_in(builder, code), answer)
    if not for_python:
        with builder.if_then(equals(builder, builder.load(answer), UNDECIDED)):
            fallback = _callback(
                frame, Adapter.fields["fallback"].load(builder, frame.bound), failure
            )
            builder.store(call_callback(builder, fallback, frame.slots), answer)
    raised, *exception = (field.load(builder, failure) for field in Failure.fields.values())
    with builder.if_then(builder.icmp_signed("!=", raised, I64(0)), likely=False):
        if for_python:
            python_api(builder, "PyErr_Restore", VOID, *exception)
        else:
            _report(frame, exception)
        builder.ret(I64(UNDECIDED))
    builder.ret(builder.load(answer))


def given_ids(frame: Frame, address: Any, arity: int) -> list[Any]:
    """Load the ids from an address. If the address is 0, the ids are 0, 1, 2 and so on."""
    builder = frame.builder
    positions = builder.ptrtoint(frame.on_stack([I64(k) for k in range(arity)]), I64)
    chosen = builder.select(equals(builder, address, 0), positions, address)
    return loaded(builder, chosen, I64, arity)


def _bound_on_stack(frame: Frame, rows: list[list[Any]], ids: list[Any], failure: Any) -> Any:
    builder, numbers = frame.builder, [number for row in rows for number in row]
    shared = Adapter.fields["bound"].load(builder, frame.bound)
    table = _copy(
        frame,
        PointTable,
        BoundPredicate.fields["table"].load(builder, shared),
        coordinates=frame.on_stack(numbers),
        indices=frame.on_stack([builder.trunc(index, I32) for index in ids]),
        largest=largest(builder, [intrinsic(builder, "fabs", number) for number in numbers]),
        labels=frame.on_stack([F64(math.nan)] * max(1, len(rows) * frame.layout.label_count)),
    )
    compilers = {
        name: _callback(frame, BoundPredicate.fields[name].load(builder, shared), failure)
        for name in COMPILERS
    }
    return _copy(frame, BoundPredicate, shared, table=table, failure=failure, **compilers)


def _report(frame: Frame, exception: list[Any]) -> None:
    """For a caller that cannot receive exceptions: postpone Ctrl-C, and print any other error."""
    builder = frame.builder
    state = python_api(builder, "PyGILState_Ensure", I32)
    python_api(builder, "PyErr_Restore", VOID, *exception)
    interrupt = Adapter.fields["interrupt"].load(builder, frame.bound)
    with builder.if_else(builder.icmp_signed("==", exception[0], interrupt)) as (kept, shown):
        with kept:
            python_api(builder, "PyErr_Clear", VOID)
            python_api(builder, "PyErr_SetInterrupt", VOID)
        with shown:
            python_api(builder, "PyErr_WriteUnraisable", VOID, I64(0))
    python_api(builder, "PyGILState_Release", VOID, state)


def _mode_is_changed(frame: Frame) -> Any:
    """Whether the floating-point mode is not the default. See ``require_default_arithmetic``."""
    builder = frame.builder
    one, least = (
        Adapter.fields[name].load(builder, frame.bound) for name in ("one", "least_double")
    )
    sums = (builder.fadd(one, F64(share * math.ulp(1.0))) for share in (0.25, 0.75))
    rounds_otherwise = builder.fcmp_ordered("==", *sums)
    flushes = builder.icmp_signed("==", builder.bitcast(builder.fadd(least, least), I64), I64(0))
    return builder.or_(rounds_otherwise, flushes)


def any_not_finite(frame: Frame, numbers: Sequence[Any]) -> Any:
    builder = frame.builder
    sizes = (intrinsic(builder, "fabs", number) for number in numbers)
    return frame.any_of(builder.fcmp_unordered("==", size, F64(math.inf)) for size in sizes)


def _callback(frame: Frame, shared: Any, failure: Any) -> Any:
    return _copy(frame, Callback, shared, failure=failure)


def _words(kind: type[Record]) -> int:
    return sum(field.words for field in kind.fields.values())


def _copy(frame: Frame, kind: type[Record], source: Any, **changes: Any) -> Any:
    """Copy a record to the stack, and change some fields of the copy."""
    builder = frame.builder
    copy = frame.on_stack(loaded(builder, builder.ptrtoint(source, I64), I64, _words(kind)))
    for name, value in changes.items():
        builder.store(value, kind.fields[name].pointer(builder, copy, value.type))
    return copy


def loaded(builder: Any, address: Any, kind: Any, count: int) -> list[Any]:
    start = builder.inttoptr(address, kind.as_pointer())
    return [builder.load(builder.gep(start, [I64(k)])) for k in range(count)]
