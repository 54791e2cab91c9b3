"""Evaluating one predicate on many rows of points, for ``signs`` and ``stages``."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from attrs import frozen
from llvmlite import ir
from numpy.typing import NDArray

from ...numbertypes.errors import DomainError
from ..capabilities import capabilities
from ..dispatch import make_point
from ..inputs.columns import Column, columns_of, row_count, rows_of, scalar_column, scalar_list
from ..inputs.coordinates import Coordinates
from ..pipeline.stages import STAGE_NAMES, Stage
from ..point import MAX_ID
from ..predicate import Predicate, require_predicate, with_scalars
from ..protocols import AnyKernel
from ..runtime.callback import Callback
from ..runtime.internals import cgutils
from ..runtime.jit import INTERPRETED
from ..runtime.lowering import I64
from ..runtime.machine import address_of, begin, call_address
from .binding import bind
from .bound import DEPTH_SHIFT, SIGN_BITS, SIGN_MASK, BoundPredicate
from .conversion import read_arguments
from .ratios import ratios_of
from .table import PointTable

# Rows between checks for Ctrl-C. Fewer for an ``Arithmetic``, whose functions may be slow.
_ROWS_AT_ONCE, _ROWS_OF_AN_ARITHMETIC = 2**14, 2**9


@frozen
class Answers:
    """The answers of a bound predicate for many rows, in the encoding that ``bound`` describes."""

    codes: NDArray[np.int64]
    stage_names: tuple[str, ...] = STAGE_NAMES

    @property
    def signs(self) -> NDArray[np.int8]:
        return self.codes.astype(np.int8)

    @property
    def stages(self) -> list[str]:
        return [self.stage_names[code] for code in (self.codes >> SIGN_BITS & SIGN_MASK).tolist()]

    @property
    def depths(self) -> NDArray[np.int64]:
        """How many terms were needed to break each tie, or -1 where Python answered."""
        in_python = self.codes >> SIGN_BITS == Stage.PYTHON
        return np.where(in_python, -1, self.codes >> DEPTH_SHIFT)


def decide_slots(bound: BoundPredicate, slots: NDArray[np.integer[Any]]) -> Answers:
    """Evaluate a bound predicate on each row of ``slots``. Every slot must be in its table."""
    step = _ROWS_AT_ONCE if bound.stage_names == STAGE_NAMES else _ROWS_OF_AN_ARITHMETIC
    return Answers(call_on_rows(bound, slots, step), bound.stage_names)


def call_on_rows(
    bound: Callback, slots: NDArray[np.integer[Any]], step: int = _ROWS_AT_ONCE
) -> NDArray[np.int64]:
    """Call a bound predicate or construction on each row, and return the raw results."""
    slots = np.ascontiguousarray(slots, np.int32)
    codes = np.empty(len(slots), np.int64)
    bound.failure.reset()
    for start in range(0, len(slots), step):
        rows, out = slots[start : start + step], codes[start : start + step]
        if INTERPRETED:
            out[:] = [bound.call(*row) for row in rows.tolist()]
        else:
            _row_loop(slots.shape[1])(bound.address, rows.ctypes.data, out.ctypes.data, len(rows))
        bound.failure.check()
    return codes


def decide_rows(
    kernel: Any,
    predicate: Predicate,
    arguments: Sequence[Any],
    indices: Sequence[Any] | None,
    given: Mapping[str, Any] | None = None,
) -> Answers:
    """Evaluate a predicate on each row of some arrays of points, with the scalars ``given``."""
    require_predicate(predicate, len(arguments))
    general, values = with_scalars(predicate, given or {})
    columns = columns_of(arguments, partial(read_arguments, kernel, predicate), indices)
    fits_table = all(column.ids.max(initial=0) <= MAX_ID for column in columns)
    able, is_plain = capabilities(kernel), not values and general.formula.is_polynomial
    if fits_table and (is_plain or (able.is_assembled and not able.is_opaque)):
        ends = [scalar_column(name, value) for name, value in values.items()]
        return _decide_in_table(kernel, general, columns, ends)
    numbers = kernel.numbers if able.has_own_scalars else None
    scalars = {name: scalar_list(name, value, numbers) for name, value in values.items()}
    codes = np.empty(row_count(columns, scalars.values()), np.int64)
    for row in range(len(codes)):
        points = [make_point(kernel, *column.item(row)) for column in columns]
        named = {name: scalar[row % len(scalar)] for name, scalar in scalars.items()}
        try:
            codes[row] = kernel.sign(predicate, *points, **named) & SIGN_MASK
        except DomainError as error:
            raise DomainError(f"row {row}: {error}") from None
    return Answers(codes)


def _decide_in_table(
    kernel: AnyKernel, predicate: Predicate, columns: list[Column], scalars: list[Coordinates]
) -> Answers:
    """Copy the points into a table, one chunk of rows at a time, and evaluate each chunk."""
    count = row_count(columns, scalars)
    size = min(count, _ROWS_AT_ONCE)
    table = PointTable(kernel, predicate.width, size * len(columns))
    if wide := [points for points in (*(c.points for c in columns), *scalars) if points.is_wide]:
        numbers = [points.rearranged(lambda array: array.reshape(-1, 1)) for points in wide]
        table.widen(ratios_of(Coordinates.stacked(numbers)).common_denominator())
    last_asked = 0

    def point_at(slot: int) -> Any:
        nonlocal last_asked
        last_asked = slot
        return table.point(slot, predicate.width)

    bound = bind(table, predicate, point_at=point_at)
    slots = np.arange(size * len(columns), dtype=np.int32).reshape(len(columns), size).T.copy()
    codes = np.empty(count, np.int64)
    for start in range(0, count, _ROWS_AT_ONCE):
        chunk = np.arange(start, min(count, start + size))
        ends = [scalar.take(rows_of(scalar, chunk)) for scalar in scalars]
        for k, column in enumerate(columns):
            points, ids = column.take(chunk)
            points = points.with_sources(None) if ends else points
            table.store(k * size, reduce(Coordinates.beside, ends, points), ids)
        try:
            codes[start : start + size] = decide_slots(bound, slots[: len(chunk)]).codes
        except DomainError as error:
            raise DomainError(f"row {start + last_asked % size}: {error}") from None
    return Answers(codes, bound.stage_names)


@cache
def _row_loop(arity: int) -> Callable[..., int]:
    signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)
    return signature(address_of(_emit_row_loop, arity))


def _emit_row_loop(module: Any, name: str, arity: int) -> None:
    """Emit the loop over rows. Numba cannot compile it, since the number of arguments varies."""
    function, builder = begin(module, name, 3)
    bound, slots, codes, count = function.args
    slots = builder.inttoptr(slots, ir.IntType(32).as_pointer())
    codes = builder.inttoptr(codes, I64.as_pointer())
    address = BoundPredicate.fields["function"].load(builder, bound)
    with cgutils.for_range(builder, count) as loop:
        row = builder.gep(slots, [builder.mul(loop.index, I64(arity))])
        arguments = [
            builder.sext(builder.load(builder.gep(row, [I64(k)])), I64) for k in range(arity)
        ]
        builder.store(
            call_address(builder, address, bound, arguments), builder.gep(codes, [loop.index])
        )
    builder.ret(I64(0))
