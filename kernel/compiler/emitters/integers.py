"""The exact stages of a compiled predicate that use integers of a fixed width.

Every double is an integer times a power of two. When the inputs of one call are divided by the
smallest such power, they are integers with some number of bits, called their *span*. The size of
each step is then known in advance. A stage evaluates the formula in integers that are just wide
enough for one span.
"""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any, NamedTuple

from llvmlite import ir

from ....numbertypes.formula import INDEX, LENGTH, SQUARED_LENGTH, Formula, cached_by_formula
from ....numbertypes.tracing import Op
from ...formulas import DIMENSIONS, in_sphere
from ...pipeline.stages import Stage
from ...runtime.gmp import magnitude
from ...runtime.lowering import I64
from ..ratios import NUMERATOR_BITS
from .floats import emit_fine_filter
from .frame import Frame, equals

WORD_BITS = 64
FRACTION_BITS, _EXPONENT_MASK, EXPONENT_BIAS = 52, 0x7FF, 1023
_INDEX_BITS = 31
_BEYOND_ALL_EXPONENTS = 1 << 20

# The spans at which a difference of two inputs just fits in one word, and in two words.
_LONG_SPAN, _WIDE_SPAN = 61, 125

# LLVM would take seconds for a stage with more products of words. Such a stage is left to GMP.
_MAX_WORD_PRODUCTS = 1600


class _Size(NamedTuple):
    """What is known about a step at compile time: a bound on its magnitude, and its degree."""

    magnitude: int
    degree: int
    homogeneous: bool = True

    @property
    def words(self) -> int:
        return self.magnitude.bit_length() // WORD_BITS + 1


class _Dyadic(NamedTuple):
    """The value ``odd · 2^low``, whose magnitude is below ``2^high``. For zero, low > high."""

    odd: Any
    low: Any
    high: Any


def emit_exact_on_doubles(frame: Frame, formula: Formula, tries_fine_filter: bool) -> None:
    """Decide in the narrowest integer stage that fits the inputs, or else fall through."""
    if tries_fine_filter and frame.layout.is_wide:
        with frame.builder.if_then(frame.has_wide_input(formula)):
            all_terms_vanish = emit_fine_filter(frame, formula, is_wide=True)
            with frame.builder.if_then(all_terms_vanish):
                frame.conclude(I64(0), Stage.FINE_FILTER)
    with frame.if_doubles(formula):
        if tries_fine_filter:
            conclude_on_box(frame, formula)
            with frame.builder.if_then(emit_fine_filter(frame, formula)):
                frame.conclude(I64(0), Stage.FINE_FILTER)
        builder, inputs = frame.builder, frame.inputs(formula)
        parts = {key: decompose(builder, v) for key, v in inputs.items() if v.type != I64}
        low, high = range_of_bits(builder, formula, parts)
        stages = Stage.SHORT_INTEGERS, Stage.LONG_INTEGERS, Stage.WIDE_INTEGERS
        for stage, span in zip(stages, (_short_span(formula), _LONG_SPAN, _WIDE_SPAN), strict=True):
            if _is_affordable(formula, span):
                with builder.if_then(builder.icmp_signed("<=", builder.sub(high, low), I64(span))):
                    frame.conclude(_evaluate(builder, formula, span, inputs | parts, low), stage)


def conclude_on_box(frame: Frame, formula: Formula) -> None:
    """For an in-sphere test, conclude zero if the points are corners of an axis-aligned box."""
    if is_zero_on_boxes(formula):
        values, points = frame.inputs(formula), range(formula.arity)
        axes = ([values[point, axis] for point in points] for axis in range(formula.index_column))
        with frame.builder.if_then(box_corners(frame.builder, axes)[0]):
            frame.conclude(I64(0), Stage.FINE_FILTER)


def emit_common_denominator(frame: Frame, formula: Formula) -> None:
    """Emit the integer stages on the table's numerators.

    A homogeneous formula has the same sign on the numerators as on the fractions.
    """
    reads = {formula.columns[c] if c <= formula.index_column else None for _, c in formula.inputs}
    if not _sizes(formula, 1)[-1].homogeneous or not reads <= {LENGTH, INDEX}:
        return
    builder, numerators = frame.builder, frame.coordinates(formula, "numerators")
    # As unsigned numbers, the magnitudes are below 2^63, and that of NO_NUMERATOR is 2^63.
    bits = reduce(builder.or_, (magnitude(builder, n) for n in numerators.values()), I64(0))
    parts = {key: _Dyadic(numerator, I64(0), None) for key, numerator in numerators.items()}
    inputs = frame.inputs(formula) | parts
    for span in _short_span(formula), NUMERATOR_BITS:
        if _is_affordable(formula, span):
            with builder.if_then(builder.icmp_unsigned("<=", bits, I64(2**span - 1))):
                value = _evaluate(builder, formula, span, inputs, I64(0))
                frame.conclude(value, Stage.COMMON_DENOMINATOR)


def as_integer(
    builder: Any, formula: Formula, doubles: dict[tuple[int, int], Any]
) -> tuple[Any, Any, Any]:
    """Emit the formula's value as ``integer · 2^exponent``.

    Returns the integer, the exponent, and the condition that the inputs' span was small enough.
    """
    parts = {key: decompose(builder, double) for key, double in doubles.items()}
    low, high = range_of_bits(builder, formula, parts)
    exponent = builder.mul(low, I64(_sizes(formula, 1)[-1].degree))
    fits = builder.icmp_signed("<=", builder.sub(high, low), I64(_WIDE_SPAN))
    return _evaluate(builder, formula, _WIDE_SPAN, parts, low), exponent, fits


def integer_bits(formula: Formula) -> int:
    """The number of bits that ``as_integer`` needs for this formula."""
    return max(size.magnitude.bit_length() for size in _sizes(formula, _WIDE_SPAN))


def homogeneous_degree(formula: Formula) -> int:
    """The degree of the formula's terms, in units of length, or zero if their degrees differ."""
    size = _sizes(formula, 1)[-1]
    return size.degree if size.homogeneous else 0


def _short_span(formula: Formula) -> int:
    """The largest span from 12 to 30 bits for which the result fits in two words, or else 20."""
    return next((span for span in range(30, 11, -1) if _sizes(formula, span)[-1].words <= 2), 20)


def _is_affordable(formula: Formula, span: int) -> bool:
    sizes = _sizes(formula, span)
    products = (s for step, s in zip(formula.steps, sizes, strict=True) if step.op is Op.MULTIPLY)
    widest = max(size.words for size in sizes)
    return max(widest**2, sum(size.words**2 for size in products)) <= _MAX_WORD_PRODUCTS


@cached_by_formula
def _sizes(formula: Formula, span: int) -> list[_Size]:
    def read(_: int, column: int) -> _Size:
        degree = formula.columns[column]
        return _Size(2 ** (span * degree or _INDEX_BITS), degree)

    def combine(op: Op, a: _Size, b: _Size) -> _Size:
        homogeneous = a.homogeneous and b.homogeneous
        if op is Op.MULTIPLY:
            return _Size(a.magnitude * b.magnitude, a.degree + b.degree, homogeneous)
        degree = max(a.degree, b.degree)
        magnitude = sum(s.magnitude << span * (degree - s.degree) for s in (a, b))
        alike = all(s.degree == degree or not s.magnitude for s in (a, b))
        return _Size(magnitude, degree, homogeneous and alike)

    return formula.fold(read, lambda constant: _Size(abs(constant), 0), combine)


def decompose(builder: Any, value: Any) -> _Dyadic:
    """Emit the split of a double into an odd integer and a power of two."""
    bits = builder.bitcast(value, I64)
    field = builder.and_(builder.lshr(bits, I64(FRACTION_BITS)), I64(_EXPONENT_MASK))
    subnormal = equals(builder, field, 0)
    fraction = builder.and_(bits, I64(2**FRACTION_BITS - 1))
    significand = builder.or_(fraction, builder.select(subnormal, I64(0), I64(2**FRACTION_BITS)))
    top = builder.sub(builder.select(subnormal, I64(1), field), I64(EXPONENT_BIAS - 1))

    zero = equals(builder, significand, 0)
    trailing = builder.and_(builder.cttz(significand, ir.IntType(1)(0)), I64(WORD_BITS - 1))
    odd = builder.lshr(significand, trailing)
    low = builder.add(top, builder.sub(trailing, I64(FRACTION_BITS + 1)))
    return _Dyadic(
        builder.select(builder.icmp_signed("<", bits, I64(0)), builder.neg(odd), odd),
        builder.select(zero, I64(_BEYOND_ALL_EXPONENTS), low),
        builder.select(zero, I64(-_BEYOND_ALL_EXPONENTS), top),
    )


def range_of_bits(
    builder: Any, formula: Formula, parts: dict[tuple[int, int], _Dyadic]
) -> tuple[Any, Any]:
    """The exponents between which the bits of all inputs lie. Those of a weight count half."""
    lows, highs = [], []
    for (_, column), (_, low, high) in parts.items():
        if formula.columns[column] == SQUARED_LENGTH:
            low, high = builder.ashr(low, I64(1)), builder.ashr(builder.add(high, I64(1)), I64(1))
        lows.append(low)
        highs.append(high)
    if not parts or not _sizes(formula, 1)[-1].homogeneous:  # the unit of length is an input too
        lows.append(I64(0))
        highs.append(I64(1))

    def extreme(order: str, values: list[Any]) -> Any:
        return reduce(lambda a, b: builder.select(builder.icmp_signed(order, a, b), a, b), values)

    return extreme("<", lows), extreme(">", highs)


def _evaluate(
    builder: Any, formula: Formula, span: int, inputs: dict[tuple[int, int], Any], low: Any
) -> Any:
    def shifted(value: Any, amount: Any) -> Any:
        """Shift left. Only a zero gets an amount that is out of range, so 0 can replace it."""
        in_range = builder.icmp_unsigned("<", amount, I64(value.type.width))
        return builder.shl(
            value, builder.zext(builder.select(in_range, amount, I64(0)), value.type)
        )

    sizes = _sizes(formula, span)
    values: list[Any] = []
    for (op, left, right), size in zip(formula.steps, sizes, strict=True):
        integer = ir.IntType(WORD_BITS * size.words)
        # A product with zero has a narrower type than its other factor, so it is not computed.
        if op is Op.CONSTANT or not size.magnitude:
            value = integer(left if size.magnitude else 0)
        elif op is Op.INPUT and size.degree == INDEX:
            value = inputs[left, right]
        elif op is Op.INPUT:
            part = inputs[left, right]
            amount = builder.sub(part.low, builder.mul(low, I64(size.degree)))
            value = shifted(builder.sext(part.odd, integer), amount)
        elif op is Op.MULTIPLY:
            value = builder.mul(*(builder.sext(values[k], integer) for k in (left, right)))
        else:
            operands = []
            for k in (left, right):
                operand = builder.sext(values[k], integer)
                if missing := size.degree - sizes[k].degree:  # scale up the operand of lower degree
                    operand = shifted(operand, builder.mul(low, I64(-missing)))
                operands.append(operand)
            value = (builder.add if op is Op.ADD else builder.sub)(*operands)
        values.append(value)
    return values[-1]


def is_zero_on_boxes(formula: Formula) -> bool:
    dimension = len(formula.columns)
    has_shape = dimension in DIMENSIONS and formula.arity == dimension + 2
    return has_shape and formula.digest == in_sphere(dimension).formula.digest


def box_corners(builder: Any, axes: Iterable[Sequence[Any]]) -> tuple[Any, list[list[Any]]]:
    """Whether each axis has at most two different values, and whether each value is the greater."""

    def equals_extreme(order: str, values: Sequence[Any]) -> list[Any]:
        end = reduce(lambda a, b: builder.select(builder.fcmp_ordered(order, a, b), a, b), values)
        return [builder.fcmp_ordered("==", value, end) for value in values]

    are_high, are_ends = [], []
    for values in axes:
        are_high.append(equals_extreme(">", values))
        are_ends += [*map(builder.or_, are_high[-1], equals_extreme("<", values))]
    return reduce(builder.and_, are_ends), are_high
