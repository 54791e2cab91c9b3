"""The later stages of a determinant: exact minors, elimination with pivoting, and then GMP."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

from attrs import evolve

from ....numbertypes.elimination import Elimination
from ....numbertypes.error_bound import error_bound
from ....numbertypes.formula import Formula, allocate_registers
from ....numbertypes.tracing import Op
from ...pipeline.stages import Stage
from ...runtime import gmp
from ...runtime.gmp import DENOMINATOR, NUMERATOR
from ...runtime.lowering import F64, I64
from .floats import Double, eliminated, estimate, nothing_was_rounded
from .frame import Frame, equals
from .integers import (
    EXPONENT_BIAS,
    FRACTION_BITS,
    conclude_on_box,
    decompose,
    homogeneous_degree,
    range_of_bits,
)
from .loops import StepEmitters, by_position, constant_integers, counting, emit_steps, integer_at
from .rationals import GMP_OPERATIONS, SPARES, borrow, finish, load_constant, load_wide

_MAX_ORDER_BY_MINORS = 7


def has_quick_minors(formula: Formula) -> bool:
    """Whether exact minors in doubles are possible on a grid, and faster than pivoting."""
    return len(formula.matrix) <= _MAX_ORDER_BY_MINORS and error_bound(formula).exact_bits > 0


def emit_exact_minors(frame: Frame, formula: Formula) -> None:
    """Decide if the points lie on a grid that is so coarse that no minor is rounded."""
    with frame.if_doubles(formula):
        found = estimate(frame, evolve(formula, matrix=()), Stage.FILTER)
        with frame.builder.if_then(nothing_was_rounded(frame, formula, found.scale)):
            frame.conclude(found.value, Stage.EXACT_DOUBLES)


def emit_pivoting_filter(frame: Frame, formula: Formula, finds_zeros: bool) -> None:
    """Emit the filter by elimination with partial pivoting.

    Points with equal coordinates often need pivoting. If ``finds_zeros`` is set, the stage also
    recognises zeros on a binary grid and on the corners of a box.
    """
    builder, found = frame.builder, eliminated(frame, formula, pivots=True)
    is_bounded = found.is_bounded
    with builder.if_then(builder.and_(is_bounded, found.exceeds_doubt)):
        frame.answer(found.value > 0.0, Stage.FINE_FILTER)
    if finds_zeros and not formula.reads_index:
        with frame.if_doubles(formula):
            if degree := homogeneous_degree(formula):
                is_below_grid = _is_below_grid(frame, formula, found, degree)
                with builder.if_then(builder.and_(is_bounded, is_below_grid)):
                    frame.conclude(I64(0), Stage.FINE_FILTER)
            conclude_on_box(frame, formula)
    with builder.if_then(builder.and_(is_bounded, found.is_far_from_singular(Double.sqrt))):
        frame.answer(found.value > 0.0, Stage.FINE_FILTER)


def _is_below_grid(frame: Frame, formula: Formula, found: Elimination, degree: int) -> Any:
    """Whether a determinant that is within its error bound is too small to be anything but zero.

    The inputs are multiples of 2^low, so the determinant is a multiple of 2^(low·degree).
    """
    builder = frame.builder
    parts = {key: decompose(builder, value) for key, value in frame.inputs(formula).items()}
    low, _ = range_of_bits(builder, formula, parts)
    # The product of these factors exceeds the square of the determinant.
    factors = [found.doubt * 8.0, *found.squares]
    bits = (builder.bitcast(factor.value, I64) for factor in factors)
    fields = reduce(builder.add, (builder.lshr(each, I64(FRACTION_BITS)) for each in bits))
    exponent = builder.sub(fields, I64((EXPONENT_BIAS - 1) * len(factors)))
    is_finite = sum(factors[1:], factors[0]) < math.inf
    is_below = builder.icmp_signed("<=", exponent, builder.mul(low, I64(2 * degree)))
    return builder.and_(is_finite, is_below)


def emit_exact_determinant(frame: Frame, formula: Formula) -> None:
    """Compute the entries in GMP, scale them to integers, and run fraction-free elimination."""
    builder, order = frame.builder, len(formula.matrix)
    steps = [step for row in formula.matrix for step in row]
    registers = allocate_registers(formula.entries, steps, SPARES)
    first = max(registers) + 1
    if first + len(steps) > gmp.REGISTERS:
        return
    scratch = borrow(frame, first + len(steps))
    sources = constant_integers(frame, [registers[step] for step in steps])

    def place(row: Any, column: Any) -> Any:
        return builder.add(builder.mul(row, I64(order)), column)

    def computed(row: Any, column: Any) -> Any:
        return scratch.register(integer_at(builder, sources, place(row, column)))

    def entry(row: Any, column: Any) -> Any:
        return scratch.register(builder.add(place(row, column), I64(first)))

    matrix = _Matrix(frame, order, entry, scratch.register(I64(0)))
    if not (frame.layout.is_wide or formula.reads_index) and homogeneous_degree(formula):
        emit_steps(frame, formula.entries, registers, _in_integers(frame, formula, scratch))
        matrix.copy(computed)
    else:
        emit_steps(frame, formula.entries, registers, _in_rationals(frame, formula, scratch))
        matrix.clear_denominators(computed)
    sign = matrix.eliminate()
    finish(frame, scratch, order**3, entry(I64(order - 1), I64(order - 1)))
    frame.conclude(sign, Stage.RATIONAL)
    builder.position_at_end(builder.append_basic_block())


def _in_integers(frame: Frame, formula: Formula, scratch: gmp.RegisterBlock) -> StepEmitters:
    """Evaluate on inputs scaled to integers, which keeps the sign of a homogeneous formula."""
    builder, entries = frame.builder, formula.entries
    parts = {key: decompose(builder, value) for key, value in frame.inputs(entries).items()}
    low, _ = range_of_bits(builder, formula, parts)
    odds = {key: builder.sitofp(part.odd, F64) for key, part in parts.items()}
    shifts = {
        key: builder.sub(part.low, builder.mul(low, I64(formula.columns[key[1]])))
        for key, part in parts.items()
    }
    odd_at, shift_at = (
        by_position(frame, entries, odds, F64(0)),
        by_position(frame, entries, shifts, I64(0)),
    )
    view = frame.variable(gmp.RATIONAL)

    def read(target: Any, position: Any) -> None:
        number = scratch.register(target)
        gmp.call_on_part(builder, "set_d", NUMERATOR, number, odd_at(position))
        gmp.call_on_part(builder, "mul_2exp", NUMERATOR, number, number, shift_at(position))

    def constant(target: Any, value: int) -> None:
        load_constant(builder, scratch.register(target), value, view)

    def combine(target: Any, op: Op, *operands: Any) -> None:
        numbers = map(scratch.register, (target, *operands))
        gmp.call_on_part(builder, GMP_OPERATIONS[op], NUMERATOR, *numbers)

    return StepEmitters(read, constant, combine)


def _in_rationals(frame: Frame, formula: Formula, scratch: gmp.RegisterBlock) -> StepEmitters:
    builder, entries, view = frame.builder, formula.entries, frame.variable(gmp.RATIONAL)
    ratios = frame.coordinates(entries, "ratios") if frame.layout.is_wide else {}
    loaders = (
        by_position(frame, entries, frame.doubles(entries), F64(0)),
        by_position(frame, entries, frame.residuals(entries), F64(0)),
        by_position(frame, entries, ratios, I64(0)),
    )

    def read(target: Any, position: Any) -> None:
        nearest, residual, ratio = (load(position) for load in loaders)
        number, spare = scratch.register(target), scratch.register(I64(0))
        load_wide(builder, number, nearest, residual, ratio, spare, view)

    def constant(target: Any, value: int) -> None:
        load_constant(builder, scratch.register(target), value, view)

    def combine(target: Any, op: Op, *operands: Any) -> None:
        gmp.call(builder, GMP_OPERATIONS[op], *map(scratch.register, (target, *operands)))

    return StepEmitters(read, constant, combine)


class _Matrix:
    """A square matrix of integers, which are the numerators of GMP's registers."""

    def __init__(self, frame: Frame, order: int, entry: Callable[..., Any], spare: Any) -> None:
        self._frame, self._order, self._entry, self._spare = frame, order, entry, spare
        self._from = partial(counting, frame.builder, stop=order)

    def _call(self, name: str, *integers: Any) -> None:
        gmp.call_on_part(self._frame.builder, name, NUMERATOR, *integers)

    def _is_zero(self, integer: Any) -> Any:
        return equals(self._frame.builder, gmp.signed_size(self._frame.builder, integer), 0)

    def copy(self, integer: Callable[..., Any]) -> None:
        with self._from(0) as row, self._from(0) as column:
            self._call("set", self._entry(row, column), integer(row, column))

    def clear_denominators(self, rational: Callable[..., Any]) -> None:
        """Fill the matrix with each row of rationals times the lcm of the row's denominators."""
        builder, common = self._frame.builder, self._spare
        with self._from(0) as row:
            self._call("set_ui", common, I64(1))
            with self._from(0) as column:
                below = gmp.part_of(builder, rational(row, column), DENOMINATOR)
                self._call("lcm", common, common, below)
            with self._from(0) as column:
                entry, given = self._entry(row, column), rational(row, column)
                self._call("divexact", entry, common, gmp.part_of(builder, given, DENOMINATOR))
                self._call("mul", entry, entry, given)

    def eliminate(self) -> Any:
        """Emit fraction-free elimination, and return an integer with the sign of the determinant.

        It follows Bareiss, "Sylvester's identity and multistep integer-preserving Gaussian
        elimination".
        """
        builder, entry, last = self._frame.builder, self._entry, I64(self._order - 1)
        sign, done = self._frame.on_stack([I64(1)]), builder.append_basic_block()
        with counting(builder, 0, last) as k:
            self._find_pivot(k, sign)
            with builder.if_then(self._is_zero(entry(k, k))):
                builder.store(I64(0), sign)
                builder.branch(done)
            self._eliminate_column(k)
        builder.branch(done)
        builder.position_at_end(done)
        return builder.mul(builder.load(sign), gmp.signed_size(builder, entry(last, last)))

    def _find_pivot(self, k: Any, sign: Any) -> None:
        """Swap row k with the later rows until its entry in column k is not zero."""
        builder, entry = self._frame.builder, self._entry
        with self._from(builder.add(k, I64(1))) as row, builder.if_then(self._is_zero(entry(k, k))):
            with self._from(k) as column:
                self._call("swap", entry(k, column), entry(row, column))
            builder.store(builder.neg(builder.load(sign)), sign)

    def _eliminate_column(self, k: Any) -> None:
        builder, entry, minor = self._frame.builder, self._entry, self._spare
        before, after = builder.sub(k, I64(1)), builder.add(k, I64(1))
        with self._from(after) as row, self._from(after) as column:
            self._call("mul", minor, entry(row, column), entry(k, k))
            self._call("submul", minor, entry(row, k), entry(k, column))
            with builder.if_else(equals(builder, k, 0)) as (first_column, later_column):
                with first_column:
                    self._call("swap", entry(row, column), minor)
                with later_column:
                    self._call("divexact", entry(row, column), minor, entry(before, before))
