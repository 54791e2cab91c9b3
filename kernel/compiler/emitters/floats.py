"""The floating-point stages of a compiled predicate."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, ClassVar, NamedTuple

from attrs import frozen

from ....numbertypes.elimination import Elimination
from ....numbertypes.error_bound import (
    PRECISION,
    WIDE_LEAF_ROUNDINGS,
    ErrorBound,
    error_bound,
    relative_error,
)
from ....numbertypes.exact import LARGEST_DOUBLE
from ....numbertypes.expression import Expression
from ....numbertypes.formula import SQUARED_LENGTH, Formula, allocate_registers
from ....numbertypes.running_error import Estimate, sure_value
from ....numbertypes.tracing import OPERATORS, Op
from ...pipeline.stages import Stage
from ...runtime.lowering import F64, I64
from .frame import Frame, intrinsic
from .loops import StepEmitters, by_position, emit_steps

_EXPONENT_FIELD = 0x7FF << 52

MAX_UNROLLED_STEPS = 4000
"""LLVM would take too long for a longer formula, so that gets no filter, and floats use a loop."""


class Filtered(NamedTuple):
    """A formula evaluated in doubles. Each field is a vector if the frame reads vectors."""

    value: Any
    is_sure: Any
    """Whether the value is certainly not zero, and has the sign that the number type would give."""
    scale: Any = None
    """An upper bound on the magnitude of every leaf."""


def emit_float(frame: Frame, formula: Formula) -> None:
    """Emit the stage that takes the sign of the value in plain doubles. Only NaN falls through."""
    frame.refuse_overflow(formula)
    is_long = len(formula.steps) > MAX_UNROLLED_STEPS
    value = _in_loop(frame, formula) if is_long else evaluate(frame, formula, fuse=False)[-1]
    with frame.builder.if_then(frame.builder.fcmp_ordered("ord", value, value), likely=True):
        frame.conclude(value, Stage.FLOAT)


def _in_loop(frame: Frame, formula: Formula) -> Any:
    builder, registers = frame.builder, allocate_registers(formula, [len(formula.steps) - 1], 0)
    memory = frame.variable(F64, max(registers) + 1)
    input_at = by_position(frame, formula, frame.doubles(formula), F64(0))

    def load(register: Any) -> Any:
        return builder.load(builder.gep(memory, [register]))

    def store(register: Any, value: Any) -> None:
        builder.store(value, builder.gep(memory, [register]))

    def combine(target: Any, op: Op, *operands: Any) -> None:
        store(target, OPERATORS[op](*(Double(builder, load(k)) for k in operands)).value)

    emitters = StepEmitters(
        lambda target, position: store(target, input_at(position)),
        lambda target, value: store(target, F64(_constant(value))),
        combine,
    )
    emit_steps(frame, formula, registers, emitters)
    return load(I64(registers[-1]))


def emit_filter(frame: Frame, formula: Formula, stage: Stage, concludes_if_exact: bool) -> None:
    """Emit a filter that returns the sign if the value exceeds its error bound.

    If ``concludes_if_exact`` is set, it also decides when no step was rounded.
    """
    with frame.if_doubles(formula):
        found = estimate(frame, formula, stage)
        _answer_if_sure(frame, found, stage)
        if concludes_if_exact and error_bound(formula).exact_bits:
            with frame.builder.if_then(nothing_was_rounded(frame, formula, found.scale)):
                frame.conclude(found.value, Stage.EXACT_DOUBLES)


def emit_wide_filter(frame: Frame, formula: Formula, stage: Stage) -> None:
    _answer_if_sure(frame, wide_estimate(frame, formula, stage), stage)


def estimate(frame: Frame, formula: Formula, stage: Stage) -> Filtered:
    """Emit the formula in doubles, and the test of whether this stage trusts its sign."""
    if formula.matrix and stage is Stage.FILTER:
        return _by_elimination(frame, formula)
    values = evaluate(frame, formula, fuse=stage is not Stage.FLOAT)
    if stage is Stage.FLOAT:
        value = values[-1]
        return Filtered(value, frame.builder.fcmp_ordered("!=", value, value.type(0.0)))
    return _filtered(frame, formula, values, error_bound(formula), stage)


def wide_estimate(frame: Frame, formula: Formula, stage: Stage) -> Filtered:
    """Like ``estimate``, for coordinates that a double cannot hold exactly."""
    if formula.matrix and stage is Stage.FILTER:
        return _by_elimination(frame, formula)
    bound, residuals = error_bound(formula, WIDE_LEAF_ROUNDINGS), frame.residuals(formula)
    values = _evaluate_wide(frame, formula, _residuals_by_leaf(frame, formula), fuse=True)
    sizes = [(residual, formula.columns[column]) for (_, column), residual in residuals.items()]
    return _filtered(frame, formula, values, bound, stage, _scale_of(frame, sizes))


def _by_elimination(frame: Frame, formula: Formula) -> Filtered:
    found = eliminated(frame, formula, pivots=False)
    return Filtered(found.value.value, frame.builder.and_(found.is_bounded, found.exceeds_doubt))


def eliminated(frame: Frame, formula: Formula, pivots: bool) -> Elimination:
    """Emit Gaussian elimination in doubles, with its error bound, on the formula's matrix."""
    builder = frame.builder
    inputs, residuals = (
        {key: FusedDouble(builder, value) for key, value in values.items()}
        for values in (frame.doubles(formula), frame.residuals(formula))
    )

    def double(constant: float) -> Double:
        return FusedDouble(builder, frame.double(constant))

    def choose(condition: Any, first: Double, second: Double) -> Double:
        return FusedDouble(builder, builder.select(condition, first.value, second.value))

    return Elimination(formula, inputs, residuals, double, choose if pivots else None)


def _residuals_by_leaf(frame: Frame, formula: Formula) -> dict[int, list[Any]]:
    """The residuals of each leaf: two for a difference, and one for an input used by itself."""
    residuals, steps = frame.residuals(formula), formula.steps
    return {
        leaf: [residuals[steps[k][1:]] for k in (steps[leaf][1:] if is_difference else [leaf])]
        for leaf in error_bound(formula).leaves
        for is_difference in [steps[leaf].op is Op.SUBTRACT]
    }


def _evaluate_wide(
    frame: Frame, formula: Formula, residuals: dict[int, list[Any]], fuse: bool
) -> list[Any]:
    """Like ``evaluate``, but corrects each difference of inputs by that of their residuals."""
    pairs = {leaf: pair for leaf, pair in residuals.items() if len(pair) == 2}
    return evaluate(
        frame, formula, fuse, {k: frame.builder.fsub(*pair) for k, pair in pairs.items()}
    )


def evaluate(
    frame: Frame, formula: Formula, fuse: bool, corrections: dict[int, Any] | None = None
) -> list[Any]:
    """Emit every step in doubles, and return the value of each.

    ``fuse`` allows fused multiply-adds. They only remove roundings, so error bounds still hold.
    """
    builder, inputs = frame.builder, frame.doubles(formula)
    operations = {Op.ADD: builder.fadd, Op.SUBTRACT: builder.fsub, Op.MULTIPLY: builder.fmul}
    values: list[Any] = []
    for number, (op, left, right) in enumerate(formula.steps):
        if op in operations:
            value = operations[op](values[left], values[right], flags=("contract",) * fuse)
        else:
            value = inputs[left, right] if op is Op.INPUT else frame.double(_constant(left))
        if corrections and number in corrections:
            value = builder.fadd(value, corrections[number])
        values.append(value)
    return values


def _constant(value: int) -> float:
    """The constant as a double; NaN if it is too large, so that no stage answers."""
    return float(value) if abs(value) <= LARGEST_DOUBLE else math.nan


def _filtered(
    frame: Frame,
    formula: Formula,
    values: Sequence[Any],
    bound: ErrorBound,
    stage: Stage,
    *least_scales: Any,
) -> Filtered:
    builder = frame.builder
    if stage is Stage.STATIC:
        scale = frame.spread(_static_scale(frame, formula))
    else:
        scale = _scale_of(frame, [(values[step], d) for step, d in bound.leaves.items()])
    scale = largest(builder, [frame.double(bound.smallest_scale), *least_scales, scale])
    size = intrinsic(builder, "fabs", values[-1])
    exceeds = builder.fcmp_ordered(">", size, _error_at(builder, bound, scale))
    is_sure = builder.and_(cannot_overflow(builder, bound, scale), exceeds)
    return Filtered(values[-1], is_sure, scale)


def _answer_if_sure(frame: Frame, found: Filtered, stage: Stage) -> None:
    with frame.builder.if_then(found.is_sure, likely=True):
        frame.answer(frame.builder.fcmp_ordered(">", found.value, F64(0)), stage)


def emit_fine_filter(frame: Frame, formula: Formula, is_wide: bool = False) -> Any:
    """Emit a filter whose bound is relative to the permanent, which suits thin simplices.

    Returns the condition that every term has a factor of zero, so that the value is exactly zero.
    """
    builder, residuals = frame.builder, _residuals_by_leaf(frame, formula) if is_wide else {}
    values = _evaluate_wide(frame, formula, residuals, fuse=False)
    permanent = _permanent(builder, formula, values, residuals)
    share = relative_error(formula, WIDE_LEAF_ROUNDINGS if is_wide else 0)
    error = builder.fmul(permanent, F64(share))
    with builder.if_then(builder.fcmp_ordered(">", intrinsic(builder, "fabs", values[-1]), error)):
        frame.answer(builder.fcmp_ordered(">", values[-1], F64(0)), Stage.FINE_FILTER)
    return builder.fcmp_ordered("==", permanent, F64(0))


def _permanent(
    builder: Any, formula: Formula, values: Sequence[Any], residuals: dict[int, list[Any]]
) -> Any:
    bound = error_bound(formula)
    sizes: list[Any] = []
    for number, (op, left, right) in enumerate(formula.steps):
        if op in (Op.INPUT, Op.CONSTANT) or number in bound.leaves:
            parts = values[number], *residuals.get(number, ())
            size = largest(builder, [intrinsic(builder, "fabs", part) for part in parts])
        else:
            size = (builder.fmul if op is Op.MULTIPLY else builder.fadd)(sizes[left], sizes[right])
        if number in bound.leaves:  # unless it is zero, keep it large enough not to underflow
            raised = largest(builder, [F64(bound.smallest_scale ** bound.leaves[number]), size])
            size = builder.select(builder.fcmp_ordered("==", size, F64(0)), size, raised)
        sizes.append(size)
    return sizes[-1]


def nothing_was_rounded(frame: Frame, formula: Formula, scale: Any) -> Any:
    """Whether the inputs lie on a binary grid that is coarse enough for every step to be exact."""
    builder, bound = frame.builder, error_bound(formula)
    # Adding and then subtracting this number rounds a magnitude to the grid.
    rounder = builder.fmul(binade(frame, scale), scale.type(2.0 ** (PRECISION - bound.exact_bits)))
    on_grid = cannot_overflow(builder, bound, scale)
    for value in frame.inputs(formula).values():
        size = intrinsic(builder, "fabs", value)
        rounded = builder.fsub(builder.fadd(size, rounder), rounder)
        on_grid = builder.and_(on_grid, builder.fcmp_ordered("==", rounded, size))
    return on_grid


def binade(frame: Frame, size: Any) -> Any:
    """The greatest power of two that does not exceed ``size``."""
    exponent = frame.spread(I64(_EXPONENT_FIELD))
    bits = frame.builder.and_(frame.builder.bitcast(size, exponent.type), exponent)
    return frame.builder.bitcast(bits, size.type)


def cannot_overflow(builder: Any, bound: ErrorBound, scale: Any) -> Any:
    return builder.fcmp_ordered("<=", scale, scale.type(bound.largest_scale))


def _scale_of(frame: Frame, values_and_degrees: Sequence[tuple[Any, int]]) -> Any:
    builder = frame.builder
    lengths: list[Any] = []
    squares: list[Any] = []
    for value, degree in values_and_degrees:
        (squares if degree == SQUARED_LENGTH else lengths).append(intrinsic(builder, "fabs", value))
    if squares:
        lengths.append(intrinsic(builder, "sqrt", largest(builder, squares)))
    return largest(builder, lengths or [frame.double(0.0)])


def _static_scale(frame: Frame, formula: Formula) -> Any:
    builder = frame.builder
    bound = largest(builder, [frame.field("static_bound"), frame.table_field("largest")])
    difference = builder.fmul(bound, F64(2))
    if SQUARED_LENGTH in formula.columns:
        return largest(builder, [difference, intrinsic(builder, "sqrt", difference)])
    return difference


def _error_at(builder: Any, bound: ErrorBound, scale: Any) -> Any:
    """Emit the error bound, which is a polynomial in the scale."""
    powers = {0: scale.type(1.0), 1: scale}
    terms = []
    for power, coefficient in enumerate(reversed(bound.coefficients)):
        if power not in powers:  # multiply two halves, to keep the chain of products short
            powers[power] = builder.fmul(powers[power // 2], powers[power - power // 2])
        if coefficient:
            terms.append(builder.fmul(scale.type(coefficient), powers[power]))
    return reduce(builder.fadd, terms) if terms else scale.type(0.0)


def largest(builder: Any, values: Sequence[Any]) -> Any:
    while len(values) > 1:
        a, b, *others = values
        values = [*others, builder.select(builder.fcmp_ordered(">", a, b), a, b)]
    return values[0]


def emit_running_filter(frame: Frame, expression: Expression) -> None:
    """Emit the filter for a formula with quotients or roots, which uses a running error bound."""
    builder, conditions = frame.builder, list[Any]()
    nearest, residuals = frame.doubles(expression), frame.residuals(expression)

    def read(point: int, column: int) -> Estimate:
        key = point, column
        residual = Double(builder, residuals[key]) if key in residuals else None
        return Estimate.of(Double(builder, nearest[key]), residual)

    value = sure_value(
        expression, read, lambda c: Double(builder, F64(c)), Double.sqrt, conditions.append
    )
    with builder.if_then(reduce(builder.and_, conditions), likely=True):
        frame.answer(value > 0.0, Stage.FILTER)


def _operator(instruction: str, *relation: str) -> Callable[["Double", Any], Any]:
    def emit(left: "Double", right: Any) -> Any:
        operands = left.value, right.value if isinstance(right, Double) else left.value.type(right)
        result = getattr(left.builder, instruction)(*relation, *operands, flags=left.flags)
        return result if relation else type(left)(left.builder, result)

    return emit


@frozen
class Double:
    """A double in emitted code, or a vector of doubles, with Python's operators."""

    builder: Any
    value: Any
    flags: ClassVar[tuple[str, ...]] = ()

    __add__ = _operator("fadd")
    __sub__ = _operator("fsub")
    __mul__ = __rmul__ = _operator("fmul")
    __truediv__ = _operator("fdiv")
    __lt__ = _operator("fcmp_ordered", "<")
    __gt__ = _operator("fcmp_ordered", ">")
    __ge__ = _operator("fcmp_ordered", ">=")

    def __neg__(self) -> "Double":
        return type(self)(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> "Double":
        return type(self)(self.builder, intrinsic(self.builder, "fabs", self.value))

    def sqrt(self) -> "Double":
        return Double(self.builder, intrinsic(self.builder, "sqrt", self.value))


@frozen
class FusedDouble(Double):
    """A double whose products may be fused into sums, which only removes roundings."""

    flags: ClassVar[tuple[str, ...]] = ("contract",)
