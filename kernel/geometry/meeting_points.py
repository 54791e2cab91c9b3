"""Computes many Voronoi vertices in machine code, including those on the walls of a clipping box.

Each is a *meeting point*: the common point of some bisectors and some walls.
"""

import ctypes
import math
import operator
from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from attrs import frozen
from llvmlite import ir
from numpy.typing import NDArray

from ...numbertypes.formula import LENGTH, SQUARED_LENGTH, Formula, trace
from ...numbertypes.running_error import Estimate
from ...numbertypes.tracing import OPERATORS, Op
from ..compiler.emitters.floats import Double
from ..compiler.vector_filter import LANES
from ..constructions import quotients
from ..constructions.double_double import DoubleDouble
from ..constructions.points import meeting
from ..formulas import Gram, Vector
from ..inputs.coordinates import Coordinates
from ..predicate import Predicate
from ..runtime.internals import cgutils
from ..runtime.lowering import F64, I64
from ..runtime.machine import address_of, begin

_DOUBLES = ir.VectorType(F64, LANES)
_LOOP = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 6)


class MeetingPoint:
    """The construction ``meeting`` for many rows, and the predicates on its point.

    If a point has one number more than the dimension, that last number is its weight.
    """

    def __init__(self, gram: Gram, width: int, axes: tuple[int, ...]) -> None:
        self.construction, self.axes = meeting(gram, width > len(gram), axes), axes
        offset = self.construction.offset
        self._formulas = tuple(
            trace(lambda *points, k=k: offset(*points)[k], len(gram) + 1, (LENGTH,) * width)
            for k in range(len(gram) + 1)
        )
        self._width = width
        self._loops: dict[tuple[bool, bool], Any] = {}
        self._sides: dict[int, Predicate] = {}

    @cached_property
    def denominator(self) -> Predicate:
        """The sign of the construction's denominator."""

        def wall_denominator(*points: Vector) -> Any:
            return self.construction.offset(*points)[-1]

        return self._predicate(wall_denominator, self.construction.arity)

    def side_of_wall(self, axis: int) -> Predicate:
        """A predicate that compares the meeting point with a wall, given by one further point.

        It has the sign of ``denominator`` if the meeting point is further along the axis.
        """

        def side_of_wall(*points: Vector) -> Any:
            offset = self.construction.offset(*points[:-1])
            return offset[axis] - (points[-1][axis] - points[0][axis]) * offset[-1]

        if axis not in self._sides:
            self._sides[axis] = self._predicate(side_of_wall, self.construction.arity + 1)
        return self._sides[axis]

    def _predicate(self, function: Callable[..., Any], arity: int) -> Predicate:
        dimension = self.construction.dimension
        columns = (LENGTH,) * dimension + (SQUARED_LENGTH,) * (self._width - dimension)
        return Predicate(function, dimension, trace(function, arity, columns))

    def estimate(
        self,
        points: Coordinates,
        rows: NDArray[Any],
        out: NDArray[Any],
        in_pairs: bool = False,
    ) -> bool:
        """For each row of slots, write the point's doubles, their residuals and an error bound.

        The bound is infinite where the result may miss ``quotients.ACCURACY``. The method returns
        False if there is any such row. Both arrays must be contiguous. With ``in_pairs`` it uses
        double-double arithmetic, which is several times slower but suits most thin simplices.
        """
        residuals = None if points.residuals is None else np.ascontiguousarray(points.residuals)
        if (kind := (residuals is not None, in_pairs)) not in self._loops:
            self._loops[kind] = _LOOP(address_of(_emit_loop, self._formulas, self._width, *kind))
        inputs = points.doubles.ctypes.data, 0 if residuals is None else residuals.ctypes.data
        return not self._loops[kind](*inputs, rows.ctypes.data, out.ctypes.data, len(rows))

    def exact(self, points: Coordinates, rows: NDArray[np.int32]) -> NDArray[Any]:
        """For each row, the point in rationals."""
        used, places = np.unique(rows, return_inverse=True)
        values = quotients.rationals(points.take(used))[places.reshape(rows.shape)]
        arguments = values.transpose(1, 2, 0)
        *numerators, denominator = _fold(
            self._formulas, lambda *at: arguments[at], quotients.rational
        )
        return np.column_stack(
            [arguments[0, k] + n / denominator for k, n in enumerate(numerators)]
        )


meeting_point = lru_cache(maxsize=256)(MeetingPoint)


def _fold(formulas: Sequence[Formula], read: Any, constant: Any) -> list[Any]:
    """The value of each formula. Steps that several have in common are done once."""
    known: dict[Any, Any] = {}

    def once(op: Op, a: Any, b: Any) -> Any:
        if (key := (op, id(a), id(b))) not in known:
            known[key] = OPERATORS[op](a, b)
        return known[key]

    read, constant = cache(read), cache(constant)
    return [formula.fold(read, constant, once)[-1] for formula in formulas]


@frozen
class _Coordinate:
    """A coordinate with its residual, which is added when two coordinates are subtracted."""

    nearest: Estimate
    residual: Estimate | None

    def __sub__(self, other: "_Coordinate") -> Estimate:
        difference = self.nearest - other.nearest
        if self.residual is None or other.residual is None:
            return difference
        return difference + (self.residual - other.residual)

    def moved(self, offset: Estimate) -> tuple[Double, Double, Double]:
        """The coordinate plus an offset, as a double, a residual and a bound on their error.

        The residual is the exact rounding error of the sum, from Knuth's two-sum.
        """
        offset = offset if self.residual is None else offset + self.residual
        a, b = self.nearest.value, offset.value
        from_b = (total := a + b) - a
        return total, (a - (total - from_b)) + (b - from_b), offset.error


def _emit_loop(
    module: Any, name: str, formulas: Sequence[Formula], width: int, is_wide: bool, in_pairs: bool
) -> None:
    """Write the LLVM code behind ``MeetingPoint.estimate``, which does ``LANES`` rows at once."""
    function, builder = begin(module, name, 4)
    points, rests, rows, out, count = function.args
    points = builder.bitcast(points, F64.as_pointer())
    rests = builder.inttoptr(rests, F64.as_pointer())
    rows = builder.inttoptr(rows, ir.IntType(32).as_pointer())
    out = builder.inttoptr(out, F64.as_pointer())
    arity = len(formulas)
    doubtful = cgutils.alloca_once_value(builder, I64(0))

    def element(array: Any, row: Any, length: int, column: int) -> Any:
        return builder.gep(array, [builder.add(builder.mul(row, I64(length)), I64(column))])

    def gather(array: Any, point: int, column: int) -> Double:
        values = _DOUBLES(0.0)
        for lane, row in enumerate(lanes):
            slot = builder.sext(builder.load(element(rows, row, arity, point)), I64)
            value = builder.load(element(array, slot, width, column))
            values = builder.insert_element(values, value, I64(lane))
        return Double(builder, values)

    def read(point: int, column: int) -> _Coordinate:
        residual = Estimate.of_residual(gather(rests, point, column)) if is_wide else None
        return _Coordinate(Estimate(gather(points, point, column)), residual)

    def read_pair(point: int, column: int) -> DoubleDouble:
        coordinate = read(point, column)
        return DoubleDouble(coordinate.nearest.value, coordinate.residual)

    def constant(value: int) -> Estimate:
        return Estimate.of_constant(value, lambda double: Double(builder, _DOUBLES(double)))

    with cgutils.for_range_slice(builder, I64(0), count, I64(LANES)) as (first, _):
        lanes = [builder.add(first, I64(lane)) for lane in range(LANES)]
        # Lanes beyond the last row repeat the first row of this group.
        lanes = [builder.select(builder.icmp_signed("<", row, count), row, first) for row in lanes]
        if in_pairs:
            pairs = _fold(formulas, read_pair, lambda value: DoubleDouble.of(constant(value)))
            *numerators, denominator = (pair.rounded() for pair in pairs)
        else:
            *numerators, denominator = _fold(formulas, read, constant)
        offsets = [numerator / denominator for numerator in numerators]
        moved = (read(0, axis).moved(offset) for axis, offset in enumerate(offsets))
        doubles, residuals, errors = zip(*moved, strict=True)
        overflows = (residual - residual for residual in residuals)  # NaN after an overflow
        error = reduce(operator.add, (*errors, *overflows))
        reach = reduce(operator.add, (abs(offset.value) for offset in offsets))
        is_close = builder.and_(denominator.exceeds_error(2.0), reach * quotients.ACCURACY > error)
        bound = builder.select(is_close, error.value, _DOUBLES(math.inf))
        results = *(double.value for double in (*doubles, *residuals)), bound
        for lane, row in enumerate(lanes):
            for column, values in enumerate(results):
                value = builder.extract_element(values, I64(lane))
                builder.store(value, element(out, row, len(results), column))
            is_sure = builder.extract_element(is_close, I64(lane))
            builder.store(builder.select(is_sure, builder.load(doubtful), I64(1)), doubtful)
    builder.ret(builder.load(doubtful))
