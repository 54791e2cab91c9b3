"""The exact stages of a compiled predicate.

Doubles are integers times powers of two. Divided by the smallest such power among them, the inputs
of one call are integers of some *span* of bits, and each step has a size known in advance. A stage
evaluates the formula in integers just wide enough for one span.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any, NamedTuple

from llvmlite import ir

from ...numbertypes.formula import INDEX, SQUARED_LENGTH, Formula
from ...numbertypes.tracing import Op
from ..runtime.lowering import I64
from .bound import Stage
from .emission import Frame

_WORD = 64
_FRACTION_BITS, _EXPONENT_MASK, _EXPONENT_BIAS = 52, 0x7FF, 1023
_INDEX_BITS = 31
_BEYOND_ALL_EXPONENTS = 1 << 20

# The spans at which a difference of two inputs just fills one word, and two.
_LONG_SPAN, _WIDE_SPAN = 61, 125

# A stage with more products of words than this would take LLVM seconds. Python does that work.
_MAX_WORD_PRODUCTS = 1600


class _Size(NamedTuple):
    """What is known of a step before it runs."""

    magnitude: int
    degree: int
    homogeneous: bool = True

    @property
    def words(self) -> int:
        return self.magnitude.bit_length() // _WORD + 1


class _Dyadic(NamedTuple):
    """The value ``odd · 2^low``, below ``2^high``. Zero has an empty range of exponents."""

    odd: Any
    low: Any
    high: Any


def emit_integer_stages(frame: Frame, formula: Formula, conclude: Callable[..., None]) -> None:
    """Emit ``conclude(value, stage)`` for the narrowest stage that fits; else fall through."""
    builder, inputs = frame.builder, frame.inputs(formula)
    parts = {
        key: _decompose(builder, value)
        for key, value in inputs.items()
        if formula.columns[key[1]] != INDEX
    }
    low, high = _range_of_bits(builder, formula, parts)
    for stage, span in _spans(formula):
        with builder.if_then(builder.icmp_signed("<=", builder.sub(high, low), I64(span))):
            conclude(_evaluate(builder, formula, span, inputs | parts, low), stage)


def _spans(formula: Formula) -> Iterator[tuple[Stage, int]]:
    fitting_two_words = (s for s in range(30, 11, -1) if _sizes(formula, s)[-1].words <= 2)
    spans = {
        Stage.SHORT_INTEGERS: next(fitting_two_words, 20),
        Stage.LONG_INTEGERS: _LONG_SPAN,
        Stage.WIDE_INTEGERS: _WIDE_SPAN,
    }
    for stage, span in spans.items():
        steps = zip(formula.steps, _sizes(formula, span), strict=True)
        cost = sum(size.words**2 for step, size in steps if step.op is Op.MULTIPLY)
        if cost <= _MAX_WORD_PRODUCTS:
            yield stage, span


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
        alike = a.degree == b.degree or not (a.magnitude and b.magnitude)
        return _Size(magnitude, degree, homogeneous and alike)

    return formula.fold(read, lambda constant: _Size(abs(constant), 0), combine)


def _decompose(builder: Any, value: Any) -> _Dyadic:
    def equals(a: Any, b: int) -> Any:
        return builder.icmp_signed("==", a, I64(b))

    bits = builder.bitcast(value, I64)
    field = builder.and_(builder.lshr(bits, I64(_FRACTION_BITS)), I64(_EXPONENT_MASK))
    subnormal = equals(field, 0)
    fraction = builder.and_(bits, I64(2**_FRACTION_BITS - 1))
    significand = builder.or_(fraction, builder.select(subnormal, I64(0), I64(2**_FRACTION_BITS)))
    top = builder.sub(builder.select(subnormal, I64(1), field), I64(_EXPONENT_BIAS - 1))

    zero = equals(significand, 0)
    trailing = builder.and_(builder.cttz(significand, ir.IntType(1)(0)), I64(_WORD - 1))
    odd = builder.lshr(significand, trailing)
    low = builder.add(top, builder.sub(trailing, I64(_FRACTION_BITS + 1)))
    high = builder.select(equals(field, _EXPONENT_MASK), I64(_BEYOND_ALL_EXPONENTS), top)  # NaN
    return _Dyadic(
        builder.select(builder.icmp_signed("<", bits, I64(0)), builder.neg(odd), odd),
        builder.select(zero, I64(_BEYOND_ALL_EXPONENTS), low),
        builder.select(zero, I64(-_BEYOND_ALL_EXPONENTS), high),
    )


def _range_of_bits(
    builder: Any, formula: Formula, parts: dict[tuple[int, int], _Dyadic]
) -> tuple[Any, Any]:
    """The exponents, in units of length, between which all the inputs' bits lie."""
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
        """Only a zero is ever shifted out of range, so any amount in range will do for it."""
        in_range = builder.icmp_unsigned("<", amount, I64(value.type.width))
        return builder.shl(
            value, builder.zext(builder.select(in_range, amount, I64(0)), value.type)
        )

    sizes = _sizes(formula, span)
    values: list[Any] = []
    for (op, left, right), size in zip(formula.steps, sizes, strict=True):
        integer = ir.IntType(_WORD * size.words)
        if op is Op.CONSTANT:
            value = integer(left)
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
                if missing := size.degree - sizes[k].degree:  # make up the degree in units
                    operand = shifted(operand, builder.mul(low, I64(-missing)))
                operands.append(operand)
            value = (builder.add if op is Op.ADD else builder.sub)(*operands)
        values.append(value)
    return values[-1]
