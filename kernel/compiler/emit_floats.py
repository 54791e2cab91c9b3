"""The floating-point stages of a compiled predicate."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

from ...numbertypes.error_bound import PRECISION, ErrorBound, error_bound, relative_error
from ...numbertypes.formula import SQUARED_LENGTH, Formula
from ...numbertypes.tracing import Op
from ..runtime.lowering import F64, I64
from .bound import Stage
from .emission import Frame

_EXPONENT_FIELD = 0x7FF << 52


def evaluate(frame: Frame, formula: Formula, fuse: bool) -> list[Any]:
    """Every step in doubles. Fusing a product into a sum only spares a rounding."""
    builder, inputs = frame.builder, frame.inputs(formula)
    operations = {Op.ADD: builder.fadd, Op.SUBTRACT: builder.fsub, Op.MULTIPLY: builder.fmul}
    flags = ("contract",) if fuse else ()
    return formula.fold(
        lambda point, column: inputs[point, column],
        lambda constant: F64(float(constant)),
        lambda op, a, b: operations[op](a, b, flags=flags),
    )


def emit_filter(frame: Frame, formula: Formula, stage: Stage) -> tuple[Any, Any]:
    """Return the sign if the value exceeds its error bound; else fall through.

    Gives the value, and the scale that covers its leaves.
    """
    builder, bound = frame.builder, error_bound(formula)
    values = evaluate(frame, formula, fuse=True)
    if stage is Stage.STATIC:
        scale = _static_scale(frame, formula)
    else:
        scale = _measured_scale(builder, formula, values)
    scale = _largest(builder, [F64(bound.smallest_scale), scale])
    error = _error_at(builder, bound, scale)
    with builder.if_then(_cannot_overflow(builder, bound, scale), likely=True):
        exceeds = builder.fcmp_ordered(">", _apply(builder, "fabs", values[-1]), error)
        with builder.if_then(exceeds, likely=True):
            frame.answer(builder.fcmp_ordered(">", values[-1], F64(0)), stage)
    return values[-1], scale


def emit_fine_filter(frame: Frame, formula: Formula) -> Any:
    """Like the filter, but by the size of each term, which suits thin simplices.

    Gives whether every term has a factor of zero.
    """
    builder = frame.builder
    values = evaluate(frame, formula, fuse=False)
    permanent = _permanent(builder, formula, values)
    error = builder.fmul(permanent, F64(relative_error(formula)))
    with builder.if_then(builder.fcmp_ordered(">", _apply(builder, "fabs", values[-1]), error)):
        frame.answer(builder.fcmp_ordered(">", values[-1], F64(0)), Stage.FINE_FILTER)
    return builder.fcmp_ordered("==", permanent, F64(0))


def _permanent(builder: Any, formula: Formula, values: Sequence[Any]) -> Any:
    bound = error_bound(formula)
    sizes: list[Any] = []
    for number, (op, left, right) in enumerate(formula.steps):
        if op in (Op.INPUT, Op.CONSTANT) or number in bound.leaves:
            size = _apply(builder, "fabs", values[number])
        else:
            size = (builder.fmul if op is Op.MULTIPLY else builder.fadd)(sizes[left], sizes[right])
        if number in bound.leaves:  # raised clear of underflow, unless it is zero
            raised = _largest(builder, [F64(bound.smallest_scale ** bound.leaves[number]), size])
            size = builder.select(builder.fcmp_ordered("==", size, F64(0)), size, raised)
        sizes.append(size)
    return sizes[-1]


def nothing_was_rounded(frame: Frame, formula: Formula, scale: Any) -> Any:
    """Whether the inputs lie on a binary grid so coarse, for this scale, that doubles are exact."""
    builder, bound = frame.builder, error_bound(formula)
    binade = builder.bitcast(builder.and_(builder.bitcast(scale, I64), I64(_EXPONENT_FIELD)), F64)
    # Adding this rounds a magnitude to the grid.
    rounder = builder.fmul(binade, F64(2.0 ** (PRECISION - bound.exact_bits)))
    on_grid = _cannot_overflow(builder, bound, scale)
    for value in frame.inputs(formula).values():
        size = _apply(builder, "fabs", value)
        rounded = builder.fsub(builder.fadd(size, rounder), rounder)
        on_grid = builder.and_(on_grid, builder.fcmp_ordered("==", rounded, size))
    return on_grid


def _cannot_overflow(builder: Any, bound: ErrorBound, scale: Any) -> Any:
    return builder.fcmp_ordered("<=", scale, F64(bound.largest_scale))


def _measured_scale(builder: Any, formula: Formula, values: Sequence[Any]) -> Any:
    lengths: list[Any] = []
    squares: list[Any] = []
    for step, degree in error_bound(formula).leaves.items():
        size = _apply(builder, "fabs", values[step])
        (squares if degree == SQUARED_LENGTH else lengths).append(size)
    if squares:
        lengths.append(_apply(builder, "sqrt", _largest(builder, squares)))
    return _largest(builder, lengths or [F64(0)])


def _static_scale(frame: Frame, formula: Formula) -> Any:
    builder = frame.builder
    largest = _largest(builder, [frame.field("static_bound"), frame.table_field("largest")])
    difference = builder.fmul(largest, F64(2))
    if SQUARED_LENGTH in formula.columns:
        return _largest(builder, [difference, _apply(builder, "sqrt", difference)])
    return difference


def _error_at(builder: Any, bound: ErrorBound, scale: Any) -> Any:
    powers = {0: F64(1), 1: scale}
    terms = []
    for power, coefficient in enumerate(reversed(bound.coefficients)):
        if power not in powers:  # by halves, which keeps the chain of products short
            powers[power] = builder.fmul(powers[power // 2], powers[power - power // 2])
        if coefficient:
            terms.append(builder.fmul(F64(coefficient), powers[power]))
    return reduce(builder.fadd, terms) if terms else F64(0)


def _largest(builder: Any, values: Sequence[Any]) -> Any:
    while len(values) > 1:
        a, b, *others = values
        values = [*others, builder.select(builder.fcmp_ordered(">", a, b), a, b)]
    return values[0]


def _apply(builder: Any, name: str, value: Any) -> Any:
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}", [F64]), [value])
