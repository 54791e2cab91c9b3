"""Points that compiled code constructs, such as intersections, as ordinary slots of a table.

The exact coordinates are computed once, and stored with their nearest doubles. From then on, every
predicate treats the point like an input point.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from ...numbertypes.exact import to_exact
from ...numbertypes.formula import LENGTH, Formula, allocate_registers, linearize_all, symbols
from ...numbertypes.tracing import Op
from ..constructions.points import PointFormula
from ..inputs.coordinates import Coordinates
from ..runtime import gmp
from ..runtime.callback import Callback
from ..runtime.internals import cgutils
from ..runtime.jit import INTERPRETED
from ..runtime.lowering import ADDRESS, F64, I64
from ..runtime.machine import address_of
from .emitters.frame import Frame, Layout, equals, intrinsic
from .emitters.integers import decompose
from .emitters.rationals import GMP_OPERATIONS, SPARES, evaluate
from .ratios import HEADER_WORDS, NO_NUMERATOR, WORD_BYTES
from .table import PointTable

MADE, UNDEFINED = 1, 0

Constructor: TypeAlias = Callable[[PointFormula, PointTable, NDArray[Any]], Coordinates]
"""A kernel's own way to construct a point for each row of slots."""

# The size of each block of memory that compiled code gets for the ratios of new points.
_ROOM_WORDS = 2**16

# Between these magnitudes, GMP's conversion to a double neither overflows nor underflows.
_SMALL, _LARGE = 2.0**-900, 2.0**900
# A truncated residual times this factor exceeds the true residual in magnitude.
_BEYOND_TRUNCATION = 1 + 2.0**-50


class BoundConstruction(Callback):
    """A construction that compiled code calls with the slots of its points.

    ``call(target, *slots)`` puts the new point in the slot ``target``, which must be reserved. It
    returns ``MADE``, or ``UNDEFINED`` if the denominator is zero or there was a failure. The caller
    sets the slot's index. Only one thread may construct points. Before reusing a slot, call
    ``table.forget``.
    """

    table: PointTable

    def __init__(self, table: PointTable, formula: PointFormula, own: Constructor | None = None):
        """The point is computed in rationals, unless the kernel has its ``own`` constructor."""

        def answer(target: int, *slots: int) -> int:
            if own:
                table.store(target, own(formula, table, np.array([slots])), table.indices[target])
                return MADE
            rows = ([*map(mpq, table.row(slot))] for slot in slots)
            *numerators, denominator = formula.homogeneous(*rows)
            if denominator == 0:
                return UNDEFINED
            values = [to_exact(numerator / denominator) for numerator in numerators]
            table.store(target, Coordinates.of_values(values, table.width), table.indices[target])
            if is_compiled and table.room_stop - table.room_start < _ROOM_WORDS:
                table.make_room(_ROOM_WORDS)
            return MADE

        super().__init__(answer, 1 + formula.arity, table.failure)
        self.table = table
        table.widen()
        if is_compiled := not (own or INTERPRETED) and gmp.is_found():
            self.function = _compiled(formula.homogeneous, formula.arity, table.width)


@lru_cache(maxsize=64)
def _compiled(construction: Callable[..., Sequence[Any]], arity: int, width: int) -> int:
    _, *points = symbols(1 + arity, width)
    formula, results = linearize_all(construction(*points), 1 + arity, (LENGTH,) * width)
    return address_of(_emit_construction, formula, results, Layout(width, is_wide=True))


def _emit_construction(
    module: Any, name: str, formula: Formula, results: Sequence[int], layout: Layout
) -> None:
    frame = Frame.open(module, name, formula.arity, layout)
    builder, registers = frame.builder, allocate_registers(formula, results, SPARES)
    scratch = gmp.RegisterBlock(builder, max(registers) + 2)
    *numerators, denominator = _evaluate(frame, formula, results, scratch, registers)
    quotient = scratch.register(I64(max(registers) + 1))

    def leave_to_python_if(condition: Any) -> None:
        with builder.if_then(condition, likely=False):
            scratch.give_back()
            frame.give_up()

    leave_to_python_if(equals(builder, gmp.signed_size(builder, denominator), 0))
    columns = []
    for numerator in numerators:
        gmp.call(builder, "div", quotient, numerator, denominator)
        nearest, residual = _approximate(builder, quotient, scratch, leave_to_python_if)
        columns.append((nearest, residual, _store_ratio(frame, quotient, leave_to_python_if)))
    scratch.give_back()
    _store(frame, columns)
    builder.ret(I64(MADE))


def _evaluate(
    frame: Frame,
    formula: Formula,
    results: Sequence[int],
    scratch: gmp.RegisterBlock,
    registers: Sequence[int],
) -> list[Any]:
    """The numerators and the denominator, up to a common factor.

    Where possible, inputs that are doubles are scaled to integers. That avoids the greatest common
    divisors that GMP computes for rationals.
    """
    if not _scales_with_its_points(formula, results):
        values = evaluate(frame, formula, scratch, registers)
        return [values[step] for step in results]
    values = [scratch.register(I64(register)) for register in registers]
    with frame.builder.if_else(frame.has_wide_input(formula)) as (wide, doubles):
        with wide:
            evaluate(frame, formula, scratch, registers)
        with doubles:
            _evaluate_in_integers(frame, formula, results, values)
    return [values[step] for step in results]


def _scales_with_its_points(formula: Formula, results: Sequence[int]) -> bool:
    """Whether scaling the inputs scales the constructed point by the same factor.

    ``_evaluate_in_integers`` needs this, and also needs each result to have its own register.
    """
    degrees, steps = formula.degrees, formula.steps
    sums = [(a, b) for op, a, b in steps if op in (Op.ADD, Op.SUBTRACT)]
    return (
        all(op is not Op.CONSTANT for op, _, _ in steps)
        and all(degrees[a] == degrees[b] for a, b in sums)
        and all(degrees[step] == degrees[results[-1]] + 1 for step in results[:-1])
        and len({step for step in results if steps[step].op is not Op.INPUT}) == len(results)
    )


def _evaluate_in_integers(
    frame: Frame, formula: Formula, results: Sequence[int], values: Sequence[Any]
) -> None:
    """Evaluate in integers, whose unit is the lowest set bit of any input, or 1 if that is less."""
    builder, unit = frame.builder, I64(0)
    view, limb = frame.variable(gmp.RATIONAL), frame.variable(I64)
    inputs = {key: decompose(builder, double) for key, double in frame.doubles(formula).items()}
    for _, low, _ in inputs.values():
        unit = builder.select(builder.icmp_signed("<", low, unit), low, unit)

    def call(name: str, *arguments: Any) -> None:
        gmp.call_on_part(builder, name, gmp.NUMERATOR, *arguments)

    for (op, left, right), value in zip(formula.steps, values, strict=True):
        if op is Op.INPUT:
            odd, low, _ = inputs[left, right]
            gmp.point_at_word(builder, view, odd, limb)
            call("mul_2exp", value, view, builder.sub(low, unit))
        else:
            call(GMP_OPERATIONS[op], value, values[left], values[right])
    call("mul_2exp", values[results[-1]], values[results[-1]], builder.neg(unit))
    for step in results:
        gmp.call_on_part(builder, "set_ui", gmp.DENOMINATOR, values[step], I64(1))


def _approximate(
    builder: Any, value: Any, scratch: gmp.RegisterBlock, leave_if: Callable[[Any], None]
) -> tuple[Any, Any]:
    """Emit the nearest double to a rational, and the residual.

    GMP's conversion truncates, so rounding to nearest takes a second step.
    """
    rest, spare = (scratch.register(I64(k)) for k in range(2))

    def truncated(number: Any) -> Any:
        double = gmp.call(builder, "get_d", number)
        size = intrinsic(builder, "fabs", double)
        is_small = builder.fcmp_ordered("<", size, F64(_SMALL))
        is_large = builder.fcmp_unordered(">", size, F64(_LARGE))
        leave_if(builder.or_(is_large, builder.and_(is_small, is_not_zero(number))))
        return double

    def is_not_zero(number: Any) -> Any:
        return builder.icmp_signed("!=", gmp.signed_size(builder, number), I64(0))

    def subtract(result: Any, number: Any, double: Any) -> Any:
        gmp.call(builder, "set_d", spare, double)
        gmp.call(builder, "sub", result, number, spare)
        return result

    first = truncated(value)
    nearest = builder.fadd(first, truncated(subtract(rest, value, first)))
    residual = truncated(subtract(rest, value, nearest))
    further = builder.fadd(nearest, builder.fmul(residual, F64(_BEYOND_TRUNCATION)))
    with builder.if_then(builder.fcmp_ordered("!=", further, nearest), likely=False):
        # Very near the midpoint of two doubles, the rounding is sure only if the residual is exact.
        leave_if(is_not_zero(subtract(rest, rest, residual)))
    return nearest, residual


def _store_ratio(frame: Frame, value: Any, leave_if: Callable[[Any], None]) -> Any:
    """Copy a rational into the table's reserved block, and return the address of the copy."""
    builder, table = frame.builder, frame.field("table")
    parts = gmp.NUMERATOR, gmp.DENOMINATOR
    sizes = [gmp.signed_size(builder, value, part) for part in parts]
    counts = [gmp.magnitude(builder, size) for size in sizes]
    words = builder.add(builder.add(*counts), I64(HEADER_WORDS))
    start = frame.table_field("room_start")
    stop = builder.add(start, builder.mul(words, I64(WORD_BYTES)))
    leave_if(builder.icmp_unsigned(">", stop, frame.table_field("room_stop")))
    builder.store(stop, PointTable.fields["room_start"].pointer(builder, table))

    header = builder.inttoptr(start, ADDRESS)
    limbs = builder.gep(header, [I64(HEADER_WORDS)])
    for part, size, count in zip(parts, sizes, counts, strict=True):
        builder.store(size, builder.gep(header, [I64(part)]))
        cgutils.memcpy(builder, limbs, gmp.limbs(builder, value, part), count)
        limbs = builder.gep(limbs, [count])
    return start


def _store(frame: Frame, columns: Sequence[tuple[Any, Any, Any]]) -> None:
    builder, target = frame.builder, frame.slots[0]
    largest = PointTable.fields["largest"].pointer(builder, frame.field("table"), F64)
    for column, (nearest, residual, ratio) in enumerate(columns):
        is_double = builder.fcmp_ordered("==", residual, F64(0))
        builder.store(nearest, frame.place("coordinates", target, column))
        builder.store(residual, frame.place("residuals", target, column))
        builder.store(
            builder.select(is_double, I64(0), ratio), frame.place("ratios", target, column)
        )
        builder.store(I64(NO_NUMERATOR), frame.place("numerators", target, column))
        size, known = intrinsic(builder, "fabs", nearest), builder.load(largest)
        builder.store(builder.select(builder.fcmp_ordered(">", size, known), size, known), largest)
