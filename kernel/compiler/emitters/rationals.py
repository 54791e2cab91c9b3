"""The last exact stage: every step of a formula in GMP's rationals."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from ....numbertypes.formula import Formula, allocate_registers
from ....numbertypes.tracing import Op
from ...pipeline.stages import Stage
from ...runtime import gmp
from ...runtime.callback import Failure
from ...runtime.lowering import ADDRESS, F64, I64
from ...runtime.machine import constant_bytes
from ..ratios import HEADER_WORDS, words_of
from .frame import Frame, encode
from .integers import decompose

GMP_OPERATIONS = {Op.ADD: "add", Op.SUBTRACT: "sub", Op.MULTIPLY: "mul"}

_TWO_LIMBS = ir.IntType(2 * I64.width)

SPARES = 2
"""How many registers at the start of a block are reserved for temporary values."""

# The work between checks for Ctrl-C, in steps times limbs. It takes a few hundredths of a second.
_WORK_BETWEEN_POLLS = 2**20


def emit_rational(frame: Frame, formula: Formula) -> None:
    builder = frame.builder
    registers = allocate_registers(formula, [len(formula.steps) - 1], SPARES)
    if max(registers) >= gmp.REGISTERS:
        return
    scratch = borrow(frame, max(registers) + 1)
    values = evaluate(frame, formula, scratch, registers)
    sign = gmp.signed_size(builder, values[-1])
    finish(frame, scratch, len(formula.steps), values[len(values) * 3 // 4])
    frame.conclude(sign, Stage.RATIONAL)
    builder.position_at_end(builder.append_basic_block())


def borrow(frame: Frame, registers: int) -> gmp.RegisterBlock:
    """Emit code that borrows registers for one question. ``finish`` releases them."""
    builder = frame.builder
    raised = Failure.fields["raised"].load(builder, frame.field("failure"))
    with builder.if_then(builder.icmp_signed("!=", raised, I64(0)), likely=False):
        builder.ret(encode(0, Stage.PYTHON))  # after a failure, skip the slow arithmetic
    return gmp.RegisterBlock(builder, registers)


def evaluate(
    frame: Frame, formula: Formula, scratch: gmp.RegisterBlock, registers: Sequence[int]
) -> list[Any]:
    """Emit every step, and return a pointer to the value of each."""
    builder, inputs = frame.builder, frame.doubles(formula)
    residuals, view = frame.residuals(formula), frame.variable(gmp.RATIONAL)
    ratios = frame.coordinates(formula, "ratios") if residuals else {}
    numbers = {register: scratch.register(I64(register)) for register in {0, *registers}}
    values: list[Any] = []
    for (op, left, right), register in zip(formula.steps, registers, strict=True):
        value = numbers[register]
        if op is Op.CONSTANT:
            load_constant(builder, value, left, view)
        elif op is not Op.INPUT:
            gmp.call(builder, GMP_OPERATIONS[op], value, values[left], values[right])
        elif (key := (left, right)) in ratios:
            load_wide(builder, value, inputs[key], residuals[key], ratios[key], numbers[0], view)
        else:
            value = _from_double(frame, value, inputs[key])
        values.append(value)
    return values


def _from_double(frame: Frame, register: Any, double: Any) -> Any:
    """Emit the conversion of a double to a rational, and return a pointer to the rational.

    Most doubles have a numerator of one limb and a denominator of one or two. Building those
    directly is faster than calling GMP.
    """
    builder, view, limbs = frame.builder, frame.variable(gmp.RATIONAL), frame.variable(I64, 3)
    odd, low, _ = decompose(builder, double)
    places = builder.neg(low)
    is_short = builder.icmp_unsigned("<", places, I64(_TWO_LIMBS.width))
    with builder.if_else(is_short, likely=True) as (short, other):
        with short:
            power = builder.shl(_TWO_LIMBS(1), builder.zext(places, _TWO_LIMBS))
            denominator = builder.gep(limbs, [I64(1)])
            builder.store(power, builder.bitcast(denominator, _TWO_LIMBS.as_pointer()), align=8)
            size = builder.add(builder.udiv(places, I64(I64.width)), I64(1))
            gmp.point_at_word(builder, view, odd, limbs)
            gmp.point_at(builder, view, gmp.DENOMINATOR, size, denominator)
        with other:
            gmp.call(builder, "set_d", register, double)
    return builder.select(is_short, view, register)


def view_ratio(builder: Any, view: Any, address: Any) -> Any:
    """Point the GMP rational ``view`` at the limbs of a stored ratio, and return it."""
    words = builder.inttoptr(address, ADDRESS)
    size, denominator_size = (builder.load(builder.gep(words, [I64(k)])) for k in range(2))
    numerator = builder.gep(words, [I64(HEADER_WORDS)])
    denominator = builder.gep(numerator, [gmp.magnitude(builder, size)])
    gmp.point_at(builder, view, gmp.NUMERATOR, size, numerator)
    gmp.point_at(builder, view, gmp.DENOMINATOR, denominator_size, denominator)
    return view


def load_constant(builder: Any, value: Any, constant: int, view: Any) -> None:
    address = builder.ptrtoint(constant_bytes(builder.module, words_of(constant)), I64)
    gmp.call(builder, "set", value, view_ratio(builder, view, address))


def load_wide(
    builder: Any, value: Any, nearest: Any, residual: Any, ratio: Any, spare: Any, view: Any
) -> None:
    """Set ``value`` to a coordinate's ratio, or else to its double plus its residual."""
    with builder.if_else(builder.icmp_signed("!=", ratio, I64(0))) as (has_ratio, is_sum):
        with has_ratio:
            gmp.call(builder, "set", value, view_ratio(builder, view, ratio))
        with is_sum:
            gmp.call(builder, "set_d", value, nearest)
            with builder.if_then(builder.fcmp_ordered("!=", residual, F64(0))):
                gmp.call(builder, "set_d", spare, residual)
                gmp.call(builder, "add", value, value, spare)


def finish(frame: Frame, scratch: gmp.RegisterBlock, steps: int, typical: Any) -> None:
    """Release the registers, and check for Ctrl-C if enough work was done since the last check.

    The work is estimated as ``steps`` times the size of the ``typical`` number.
    """
    builder = frame.builder
    sizes = (gmp.signed_size(builder, typical, part) for part in (gmp.NUMERATOR, gmp.DENOMINATOR))
    limbs = builder.add(*(gmp.magnitude(builder, size) for size in sizes))
    work = builder.add(builder.load(scratch.work), builder.mul(limbs, I64(steps)))
    is_due = builder.icmp_signed(">", work, I64(_WORK_BETWEEN_POLLS))
    builder.store(builder.select(is_due, I64(0), work), scratch.work)
    scratch.give_back()
    with builder.if_then(is_due, likely=False):
        frame.call_python("compile_next", I64(0))
