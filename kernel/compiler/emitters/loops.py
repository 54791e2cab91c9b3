"""A long formula as a loop over a table of its steps. That code is short and quick to compile."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ....numbertypes.formula import Formula
from ....numbertypes.tracing import Op
from ...runtime.internals import cgutils
from ...runtime.lowering import I64
from ...runtime.machine import constant_bytes
from .frame import I32, Frame

_OPERATIONS = Op.ADD, Op.SUBTRACT, Op.MULTIPLY
# A row of the table holds a step's case, its target register and two operands. The case is an
# operation, an input, or one of the constants.
_INPUT, _FIRST_CONSTANT = len(_OPERATIONS), len(_OPERATIONS) + 1
_ROW = 4


class StepEmitters(NamedTuple):
    """A function to emit each kind of step. The first argument is always the target register."""

    read: Callable[[Any, Any], object]
    """Its second argument is the index of the input in ``formula.inputs``."""
    constant: Callable[[Any, int], object]
    combine: Callable[[Any, Op, Any, Any], object]
    """Its other arguments are the operation and the registers of the two operands."""


def emit_steps(
    frame: Frame, formula: Formula, registers: Sequence[int], emitters: StepEmitters
) -> None:
    """Emit a loop that runs the steps in order, and writes each result to its register."""
    builder = frame.builder
    table = constant_integers(frame, [*_rows(formula, registers)])
    with counting(builder, 0, len(formula.steps)) as number:
        row = builder.gep(table, [builder.mul(number, I64(_ROW))])
        case, target, left, right = (integer_at(builder, row, I64(k)) for k in range(_ROW))
        done = builder.append_basic_block()
        switch = builder.switch(case, done)
        for code in range(_FIRST_CONSTANT + len(formula.constants)):
            builder.position_at_end(builder.append_basic_block())
            switch.add_case(I64(code), builder.block)
            if code < _INPUT:
                emitters.combine(target, _OPERATIONS[code], left, right)
            elif code == _INPUT:
                emitters.read(target, left)
            else:
                emitters.constant(target, formula.constants[code - _FIRST_CONSTANT])
            builder.branch(done)
        builder.position_at_end(done)


def _rows(formula: Formula, registers: Sequence[int]) -> Iterator[tuple[int, int, int, int]]:
    for (op, left, right), target in zip(formula.steps, registers, strict=True):
        if op is Op.INPUT:
            yield _INPUT, target, formula.inputs.index((left, right)), 0
        elif op is Op.CONSTANT:
            yield _FIRST_CONSTANT + formula.constants.index(left), target, 0, 0
        else:
            yield _OPERATIONS.index(op), target, registers[left], registers[right]


def by_position(
    frame: Frame, formula: Formula, values: dict[tuple[int, int], Any], missing: Any
) -> Callable[[Any], Any]:
    """Copy a value for each input to the stack, and return a function that loads one by its index.

    The index is that in ``formula.inputs``. An input that is not in ``values`` gets ``missing``.
    """
    copy = frame.on_stack([values.get(key, missing) for key in formula.inputs] or [missing])
    return lambda position: frame.builder.load(frame.builder.gep(copy, [position]))


def constant_integers(frame: Frame, integers: Any) -> Any:
    """A pointer to a constant array, for ``integer_at``."""
    array = constant_bytes(frame.function.module, np.array(integers, np.int32).tobytes())
    return frame.builder.bitcast(array, I32.as_pointer())


def integer_at(builder: Any, array: Any, position: Any) -> Any:
    return builder.sext(builder.load(builder.gep(array, [position])), I64)


@contextmanager
def counting(builder: Any, start: Any, stop: Any) -> Iterator[Any]:
    """A loop over ``range(start, stop)``. Each end is an ``int`` or an emitted integer."""
    ends = (I64(end) if isinstance(end, int) else end for end in (start, stop))
    with cgutils.for_range_slice(builder, *ends, I64(1)) as (number, _):
        yield number
