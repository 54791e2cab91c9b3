"""The point where bisectors and the walls of a box meet, for many rows in machine code."""

import ctypes
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from ...numbertypes.formula import LENGTH, Formula, trace
from ...numbertypes.tracing import Op
from ..constructions import quotients
from ..constructions.simplex_formulas import solve_halved
from ..formulas import Vector, dot, minus
from ..inputs.coordinates import Coordinates
from ..runtime.lowering import F64, I64
from ..runtime.machine import address_of, begin

Gram: TypeAlias = tuple[tuple[Any, ...], ...]
"""The exact matrix ``G`` of the squared length ``vᵀGv``."""

_ROUNDING = 2.0**-53 * (1 + 2.0**-40)  # with room for the roundings of the bounds themselves
_UNDERFLOW = 2.0**-1000
_LANES = 4
_DOUBLES = ir.VectorType(F64, _LANES)


class MeetingPoint:
    """Of equal power to some sites, and on one wall for each of ``axes``.

    A row of arguments names the sites, and then a point on each wall. If the points are wider than
    the space, each ends in its weight.
    """

    def __init__(self, gram: Gram, width: int, axes: tuple[int, ...]) -> None:
        self._dimension, self._axes = len(gram), axes
        self._scale = math.lcm(*(Fraction(entry).denominator for row in gram for entry in row))
        self._gram = [[int(Fraction(entry) * self._scale) for entry in row] for row in gram]
        self._formulas = tuple(
            trace(lambda *points, k=k: self._offset(*points)[k], len(gram) + 1, (LENGTH,) * width)
            for k in range(len(gram) + 1)
        )
        signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)
        self._loop = signature(address_of(_emit_loop, self._formulas, width))

    def _offset(self, origin: Vector, *others: Vector) -> Vector:
        """From the first site to the point: numerators, and their denominator."""
        dimension, rows, right = self._dimension, [], []
        for site in others[: dimension - len(self._axes)]:
            edge = minus(site, origin)
            rows.append([dot(row, edge[:dimension]) for row in self._gram])
            right.append(dot(rows[-1], edge[:dimension]) - self._scale * sum(edge[dimension:]))
        for axis, corner in zip(self._axes, others[len(rows) :], strict=True):
            rows.append([int(k == axis) for k in range(dimension)])
            right.append(2 * (corner[axis] - origin[axis]))
        return solve_halved(list(rows), right)

    def estimate(self, points: Coordinates, rows: NDArray[np.int32], out: NDArray[Any]) -> bool:
        """For each row write the doubles, what they lack, and a bound on the error of their sums.

        The bound is infinite where ``quotients.ACCURACY`` is in doubt; false if there is any such.
        Both arrays must be contiguous.
        """
        addresses = points.doubles.ctypes.data, rows.ctypes.data, out.ctypes.data
        doubtful = self._loop(*addresses, len(rows))
        if points.is_wide:
            out[points.wide_rows.mask[rows].any(axis=1), -1] = math.inf
        return not (doubtful or points.is_wide)

    def exact(self, points: Coordinates, rows: NDArray[np.int32]) -> NDArray[Any]:
        """For each row, the point in rationals."""
        used, places = np.unique(rows, return_inverse=True)
        values = quotients.rationals(points.take(used))[places.reshape(rows.shape)]
        arguments = values.transpose(1, 2, 0)
        *numerators, denominator = _evaluate(self._formulas, arguments)
        return np.column_stack(
            [arguments[0, k] + n / denominator for k, n in enumerate(numerators)]
        )


meeting_point = cache(MeetingPoint)


def _fold(formulas: Sequence[Formula], read: Any, constant: Any, combine: Any) -> list[Any]:
    """The value of each formula. What several have in common is done once."""
    known: dict[Any, Any] = {}

    def once(op: Op, a: Any, b: Any) -> Any:
        if (key := (op, id(a), id(b))) not in known:
            known[key] = combine(op, a, b)
        return known[key]

    read, constant = cache(read), cache(constant)
    return [formula.fold(read, constant, once)[-1] for formula in formulas]


def _evaluate(formulas: Sequence[Formula], arguments: NDArray[Any]) -> list[Any]:
    operations: Any = {Op.ADD: np.add, Op.SUBTRACT: np.subtract, Op.MULTIPLY: np.multiply}
    return _fold(
        formulas,
        lambda point, column: arguments[point, column],
        quotients.rational,
        lambda op, a, b: operations[op](a, b),
    )


class _Ball(NamedTuple):
    centre: Any
    radius: Any = None
    """None if the centre is exact."""


def _all(value: float) -> Any:
    return ir.Constant(_DOUBLES, [F64(float(value))] * _LANES)


class _Balls:
    """Emits arithmetic in doubles that carries a bound on its error, for several rows at once."""

    def __init__(self, builder: Any) -> None:
        self.builder, signature = builder, ir.FunctionType(_DOUBLES, [_DOUBLES])
        self._fabs = ir.Function(builder.module, signature, f"llvm.fabs.v{_LANES}f64")

    def size(self, value: Any) -> Any:
        return self.builder.call(self._fabs, [value])

    def sum(self, *terms: Any) -> Any:
        return reduce(self.builder.fadd, [term for term in terms if term is not None], _all(-0.0))

    def times(self, a: Any, b: Any) -> Any:
        return None if a is None or b is None else self.builder.fmul(a, b)

    def constant(self, value: int) -> _Ball:
        return _Ball(_all(value), None if float(value) == value else _all(abs(value) * _ROUNDING))

    def rounded(self, centre: Any, *errors: Any) -> _Ball:
        return _Ball(centre, self.sum(self.times(self.size(centre), _all(_ROUNDING)), *errors))

    def combine(self, op: Op, a: _Ball, b: _Ball) -> _Ball:
        if op is Op.MULTIPLY:
            from_a = self.times(a.radius, self.sum(self.size(b.centre), b.radius))
            from_b = self.times(b.radius, self.size(a.centre))
            return self.rounded(self.times(a.centre, b.centre), from_a, from_b, _all(_UNDERFLOW))
        operation = self.builder.fadd if op is Op.ADD else self.builder.fsub
        return self.rounded(operation(a.centre, b.centre), a.radius, b.radius)

    def quotient(self, a: _Ball, b: _Ball) -> _Ball:
        """Its radius is not finite if the divisor may be zero."""
        builder = self.builder
        centre = builder.fdiv(a.centre, b.centre)
        least = builder.fsub(self.size(b.centre), self.sum(b.radius))
        least = builder.select(builder.fcmp_ordered(">", least, _all(0)), least, _all(0))
        spread = self.sum(a.radius, self.times(self.size(centre), b.radius))
        overflow = builder.fsub(b.centre, b.centre)
        return self.rounded(centre, builder.fdiv(spread, least), overflow, _all(_UNDERFLOW))

    def with_residual(self, a: Any, b: Any) -> tuple[Any, Any]:
        """A sum, and what rounding took from it (Knuth)."""
        total, less = self.builder.fadd(a, b), self.builder.fsub
        from_b = less(total, a)
        return total, self.sum(less(a, less(total, from_b)), less(b, from_b))


def _emit_loop(module: Any, name: str, formulas: Sequence[Formula], width: int) -> None:
    function, builder = begin(module, name, 3)
    points, rows, out, count = function.args
    points = builder.bitcast(points, F64.as_pointer())
    rows = builder.inttoptr(rows, ir.IntType(32).as_pointer())
    out = builder.inttoptr(out, F64.as_pointer())
    arity, balls = len(formulas), _Balls(builder)
    doubtful = cgutils.alloca_once_value(builder, I64(0))

    def element(array: Any, row: Any, length: int, column: int) -> Any:
        return builder.gep(array, [builder.add(builder.mul(row, I64(length)), I64(column))])

    def read(point: int, column: int) -> _Ball:
        values = _all(0)
        for lane, row in enumerate(lanes):
            slot = builder.sext(builder.load(element(rows, row, arity, point)), I64)
            value = builder.load(element(points, slot, width, column))
            values = builder.insert_element(values, value, I64(lane))
        return _Ball(values)

    with cgutils.for_range_slice(builder, I64(0), count, I64(_LANES)) as (first, _):
        lanes = [builder.add(first, I64(lane)) for lane in range(_LANES)]
        lanes = [builder.select(builder.icmp_signed("<", row, count), row, first) for row in lanes]
        *numerators, denominator = _fold(formulas, read, balls.constant, balls.combine)
        offsets = [balls.quotient(numerator, denominator) for numerator in numerators]
        sums = [balls.with_residual(read(0, k).centre, o.centre) for k, o in enumerate(offsets)]
        doubles, residuals = zip(*sums, strict=True)
        overflow = [builder.fsub(residual, residual) for residual in residuals]
        error = balls.sum(*(offset.radius for offset in offsets), *overflow)
        reach = balls.sum(*(balls.size(offset.centre) for offset in offsets))
        is_close = builder.fcmp_ordered("<", error, balls.times(reach, _all(quotients.ACCURACY)))
        results = *doubles, *residuals, builder.select(is_close, error, _all(math.inf))
        for lane, row in enumerate(lanes):
            for column, values in enumerate(results):
                value = builder.extract_element(values, I64(lane))
                builder.store(value, element(out, row, len(results), column))
            is_sure = builder.extract_element(is_close, I64(lane))
            builder.store(builder.select(is_sure, builder.load(doubtful), I64(1)), doubtful)
    builder.ret(builder.load(doubtful))
