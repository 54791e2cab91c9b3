"""From the user's rows to their exact positions in a space.

A double rarely holds a position exactly. So machine code computes it in integers of a fixed width,
and writes its nearest double, residual and ratio. A position that does not fit in those integers is
computed in rationals.
"""

import ctypes
import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from llvmlite import ir

from ...numbertypes.formula import Formula
from ..inputs.coordinates import Coordinates
from ..inputs.wide import HEADER_WORDS, PACKED, PACKED_WORDS, as_objects
from ..runtime.gmp import magnitude
from ..runtime.internals import cgutils
from ..runtime.jit import INTERPRETED
from ..runtime.lowering import F64, I64
from ..runtime.machine import address_of, begin
from ..spaces.traced import TracedSpace
from .emitters.frame import equals
from .emitters.integers import EXPONENT_BIAS, FRACTION_BITS, WORD_BITS, as_integer, integer_bits

_KEPT_BITS = WORD_BITS - 2  # more than a double has, and rounding up cannot overflow a word
_LARGEST_EXPONENT = 900  # up to this exponent, nothing overflows or underflows
_LIMBS = PACKED_WORDS - HEADER_WORDS
_FEWEST_WORTH_COMPILING = 16
_FALSE = ir.IntType(1)(0)


def positions(space: TracedSpace, rows: Coordinates) -> Coordinates:
    if columns := space.columns:
        return rows.columns(columns)
    if rows.is_wide or len(rows) < _FEWEST_WORTH_COMPILING or not _compiles(space):
        return _in_rationals(space, rows)
    shape = len(rows), space.dimension
    nearest, residuals, ratios = np.empty(shape), np.zeros(shape), np.zeros(shape, PACKED)
    arrays = rows.doubles, nearest, residuals, ratios
    _position_loop(space.axes)(*(array.ctypes.data for array in arrays), len(rows))
    if np.isnan(nearest).any():
        unfit = np.flatnonzero(np.isnan(nearest).any(axis=1))
        rest, ratios = _in_rationals(space, rows.take(unfit)), as_objects(ratios)
        nearest[unfit], (residuals[unfit], ratios[unfit]) = rest.doubles, rest.filled()
    return Coordinates.of_parts(nearest, residuals, ratios, integral=False)


def _in_rationals(space: TracedSpace, rows: Coordinates) -> Coordinates:
    values = [value for number in range(len(rows)) for value in space.position(rows.row(number))]
    return Coordinates.of_values(values, space.dimension)


@lru_cache(maxsize=64)
def _compiles(space: TracedSpace) -> bool:
    return not INTERPRETED and all(
        axis.denominator.bit_count() == 1 and integer_bits(axis) < (_LIMBS - 1) * WORD_BITS
        for axis in space.axes
    )


@lru_cache(maxsize=64)
def _position_loop(axes: tuple[Formula, ...]) -> Callable[..., int]:
    signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 6)
    return signature(address_of(_emit_position_loop, axes, [axis.denominator for axis in axes]))


def _emit_position_loop(
    module: Any, name: str, axes: tuple[Formula, ...], scales: list[int]
) -> None:
    """Emit the loop over rows. It writes NaN as the double of a coordinate that does not fit."""
    function, builder = begin(module, name, 4)
    rows, nearest, residuals, ratios, count = function.args
    rows = builder.bitcast(rows, F64.as_pointer())

    def place(array: Any, kind: Any, row: Any, size: int, offset: int) -> Any:
        start = builder.inttoptr(array, kind.as_pointer()) if array.type == I64 else array
        return builder.gep(start, [builder.add(builder.mul(row, I64(size)), I64(offset))])

    with cgutils.for_range(builder, count) as loop:
        for k, (axis, scale) in enumerate(zip(axes, scales, strict=True)):
            width, row = len(axis.columns), loop.index
            inputs = {at: builder.load(place(rows, F64, row, width, at[1])) for at in axis.inputs}
            value, exponent, fits = as_integer(builder, axis, inputs)
            exponent = builder.sub(exponent, I64(scale.bit_length() - 1))
            value = builder.sext(value, ir.IntType(_with_headroom(axis)))
            places = [place(array, F64, row, len(axes), k) for array in (nearest, residuals)]
            packed = place(ratios, I64, row, len(axes) * PACKED_WORDS, k * PACKED_WORDS)
            builder.store(F64(math.nan), places[0])
            with builder.if_then(fits, likely=True):
                _write(builder, value, exponent, places, packed)
    builder.ret(I64(0))


def _with_headroom(axis: Formula) -> int:
    """The bits of an integer type for the axis: whole words, with two spare bits for rounding."""
    return max(2, (integer_bits(axis) + 2) // WORD_BITS + 1) * WORD_BITS


def _write(builder: Any, value: Any, exponent: Any, places: list[Any], packed: Any) -> None:
    """Write the nearest double, the residual and the ratio of ``value · 2^exponent``."""
    is_moderate = builder.icmp_signed(
        "<", magnitude(builder, exponent), I64(_LARGEST_EXPONENT // 2)
    )
    with builder.if_else(equals(builder, value, 0)) as (zero, other):
        with zero:
            builder.store(F64(0), places[0])
        with other, builder.if_then(is_moderate, likely=True):
            nearest, rest, finer = _rounded(builder, value, exponent)
            with builder.if_else(equals(builder, rest, 0)) as (double, wide):
                with double:
                    builder.store(nearest, places[0])
                with wide, builder.if_then(_write_ratio(builder, value, exponent, packed)):
                    builder.store(nearest, places[0])
                    builder.store(_rounded(builder, rest, finer)[0], places[1])


def _rounded(builder: Any, value: Any, exponent: Any) -> tuple[Any, Any, Any]:
    """The double nearest to ``value · 2^exponent``, and the remainder as a value and an exponent.

    The value must not be zero.
    """
    kind, dropped = value.type, value.type.width - WORD_BITS
    shift = builder.sub(
        builder.ctlz(magnitude(builder, value), _FALSE), kind(WORD_BITS - _KEPT_BITS)
    )
    value = builder.shl(value, shift)
    exponent = builder.sub(exponent, builder.trunc(shift, I64))
    # Round to odd: the last bit records any dropped bits, so that the second rounding is correct.
    is_inexact = builder.not_(equals(builder, builder.trunc(value, ir.IntType(dropped)), 0))
    top = builder.trunc(builder.ashr(value, kind(dropped)), I64)
    leading = builder.sitofp(builder.or_(top, builder.zext(is_inexact, I64)), F64)
    taken = builder.shl(builder.sext(builder.fptosi(leading, I64), kind), kind(dropped))
    biased = builder.add(exponent, I64(dropped + EXPONENT_BIAS))
    unit = builder.bitcast(builder.shl(biased, I64(FRACTION_BITS)), F64)
    return builder.fmul(leading, unit), builder.sub(value, taken), exponent


def _write_ratio(builder: Any, value: Any, exponent: Any, packed: Any) -> Any:
    """Write ``value · 2^exponent`` as a packed ratio, to memory that holds zeros.

    The result is false if the ratio does not fit, or if the exponent is positive.
    """
    kind, size = value.type, magnitude(builder, value)
    zeros, places = builder.trunc(builder.cttz(size, _FALSE), I64), builder.neg(exponent)
    shared = builder.select(builder.icmp_unsigned("<", zeros, places), zeros, places)
    numerator, power = builder.lshr(size, builder.zext(shared, kind)), builder.sub(places, shared)
    spare = builder.udiv(builder.trunc(builder.ctlz(numerator, _FALSE), I64), I64(WORD_BITS))
    above = builder.sub(I64(kind.width // WORD_BITS), spare)
    below = builder.add(builder.udiv(power, I64(WORD_BITS)), I64(1))
    limbs = builder.add(above, below)
    fits = builder.and_(
        builder.icmp_signed(">=", places, I64(0)), builder.icmp_unsigned("<=", limbs, I64(_LIMBS))
    )
    with builder.if_then(fits, likely=True):
        is_negative = builder.icmp_signed("<", value, kind(0))
        builder.store(builder.select(is_negative, builder.neg(above), above), packed)
        builder.store(below, builder.gep(packed, [I64(1)]))
        first = builder.gep(packed, [I64(HEADER_WORDS)])
        builder.store(numerator, builder.bitcast(first, kind.as_pointer()), align=8)
        last = builder.gep(first, [builder.sub(limbs, I64(1))])
        builder.store(builder.shl(I64(1), builder.urem(power, I64(WORD_BITS))), last)
    return fits
