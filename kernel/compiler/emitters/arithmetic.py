"""The stage of an ``Arithmetic``: every step of a formula as a call of one of its functions."""

from typing import Any

from llvmlite import ir

from ....numbertypes.arithmetic import UNSURE, Operations, converted
from ....numbertypes.formula import Formula, allocate_registers
from ....numbertypes.tracing import Op
from ...pipeline.arithmetic import (
    ADD,
    APPROXIMATE,
    MULTIPLY,
    NUMBER,
    SIGN,
    SUBTRACT,
    MachineArithmetic,
)
from ...runtime.lowering import ADDRESS, F64, I64
from ...runtime.machine import Library
from .frame import I32, Frame
from .loops import StepEmitters, by_position, emit_steps

_ROLES = {Op.ADD: ADD, Op.SUBTRACT: SUBTRACT, Op.MULTIPLY: MULTIPLY}

# Limits on the number of steps times the size of the IR. Beyond them, inlining is too slow.
_MAX_INLINED, _MAX_INLINED_IN_TERM = 3_200_000, 500_000

# A determinant with more steps runs as a loop.
_MAX_UNROLLED_STEPS = 500


def emit_arithmetic(
    frame: Frame, formula: Formula, arithmetic: MachineArithmetic, stage: int, may_pass: bool
) -> Library:
    """Emit the stage, and return the code of the functions that it calls.

    If the arithmetic cannot take wide points, they go to the next stage if ``may_pass`` is set, and
    otherwise to Python.
    """
    calls = _Calls(frame, arithmetic)
    if arithmetic.takes_wide_points:
        if not arithmetic.operations.approximate:
            frame.refuse_overflow(formula)
        _decide(calls, formula, stage)
    else:
        if not may_pass:
            frame.give_up_if(frame.has_wide_input(formula))
        with frame.if_doubles(formula):
            _decide(calls, formula, stage)
    limit = _MAX_INLINED_IN_TERM if frame.is_term else _MAX_INLINED
    count = len(_ROLES) + len(formula.constants) if _loops(formula) else len(formula.steps)
    return Library(arithmetic.code, count * len(arithmetic.code) <= limit)


def _loops(formula: Formula) -> bool:
    return bool(formula.matrix) and len(formula.steps) > _MAX_UNROLLED_STEPS


def _decide(calls: "_Calls", formula: Formula, stage: int) -> None:
    frame, builder, arithmetic = calls.frame, calls.frame.builder, calls.arithmetic
    inputs = frame.doubles(formula)
    residuals = frame.residuals(formula) if arithmetic.operations.approximate else {}
    if _loops(formula):
        value = _in_loop(calls, formula, inputs, residuals)
    else:
        value = formula.fold(
            lambda *key: calls.coordinate(inputs[key], residuals.get(key)),
            calls.constant,
            lambda op, a, b: calls.value(_ROLES[op], operands=(a, b)),
        )[-1]
    sign = calls.run(SIGN, value, operands=(value, value))
    with builder.if_then(builder.icmp_signed("!=", sign, I64(UNSURE)), likely=True):
        frame.conclude(sign, stage)


def _in_loop(calls: "_Calls", formula: Formula, inputs: Any, residuals: Any) -> Any:
    frame, builder, words = calls.frame, calls.frame.builder, calls.arithmetic.words
    registers = allocate_registers(formula, [len(formula.steps) - 1], 0)
    memory = frame.variable(I64, words * (max(registers) + 1))
    input_at = by_position(frame, formula, inputs, F64(0))
    residual_at = by_position(frame, formula, residuals, F64(0)) if residuals else None

    def place(register: Any) -> Any:
        return builder.gep(memory, [builder.mul(register, I64(words))])

    def copy(target: Any, value: Any) -> None:
        for word in map(I64, range(words)):
            builder.store(
                builder.load(builder.gep(value, [word])), builder.gep(place(target), [word])
            )

    def read(target: Any, position: Any) -> None:
        copy(target, calls.coordinate(input_at(position), residual_at and residual_at(position)))

    def combine(target: Any, op: Op, *operands: Any) -> None:
        calls.run(_ROLES[op], place(target), operands=[*map(place, operands)])

    emitters = StepEmitters(
        read, lambda target, value: copy(target, calls.constant(value)), combine
    )
    emit_steps(frame, formula, registers, emitters)
    return place(I64(registers[-1]))


class _Calls:
    """Emits the calls. If one raises, the question goes to Python, which raises the same error."""

    def __init__(self, frame: Frame, arithmetic: MachineArithmetic) -> None:
        self.frame, self.arithmetic = frame, arithmetic
        # Numba's calling convention: pointers for the result and an exception, then the arguments.
        kind = ir.FunctionType(I32, [ADDRESS, ADDRESS, I64, F64, F64, *[ADDRESS] * 3])
        self._entry = ir.Function(frame.function.module, kind, arithmetic.entry)
        self._result, self._exception = frame.variable(I64), frame.variable(I64)
        self._raised = frame.builder.append_basic_block()
        with frame.builder.goto_block(self._raised):
            frame.give_up()

    def run(self, role: int, out: Any, doubles: Any = (0.0, 0.0), operands: Any = None) -> Any:
        builder = self.frame.builder
        doubles = [F64(value) if isinstance(value, float) else value for value in doubles]
        arguments = (
            self._result,
            self._exception,
            I64(role),
            *doubles,
            out,
            *(operands or [out] * 2),
        )
        status, onward = builder.call(self._entry, arguments), builder.append_basic_block()
        builder.cbranch(builder.icmp_signed("==", status, I32(0)), onward, self._raised)
        builder.position_at_end(onward)
        return builder.load(self._result)

    def value(self, role: int, doubles: Any = (0.0, 0.0), operands: Any = None) -> Any:
        out = self.frame.variable(I64, self.arithmetic.words)
        self.run(role, out, doubles, operands)
        return out

    def coordinate(self, nearest: Any, residual: Any) -> Any:
        if residual is None:
            return self.value(NUMBER, (nearest, 0.0))
        builder, out = self.frame.builder, self.frame.variable(I64, self.arithmetic.words)
        with builder.if_else(builder.fcmp_ordered("==", residual, F64(0))) as branches:
            for branch, role in zip(branches, (NUMBER, APPROXIMATE), strict=True):
                with branch:
                    self.run(role, out, (nearest, residual))
        return out

    def constant(self, value: int) -> Any:
        return converted(self._on_constants(), self.arithmetic.exact, value)

    def _on_constants(self) -> Operations:
        """Operations that emit calls, so that a constant is built just as in the interpreter."""

        def binary(role: int) -> Any:
            return lambda *operands: self.value(role, operands=operands)

        def approximate(*doubles: float) -> Any:
            return self.value(APPROXIMATE, doubles)

        return self.arithmetic.operations._replace(
            number=lambda double: self.value(NUMBER, (double, 0.0)),
            add=binary(ADD),
            multiply=binary(MULTIPLY),
            approximate=self.arithmetic.operations.approximate and approximate,
        )
