"""One predicate over many rows."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np
from attrs import frozen
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from ..dispatch import make_point
from ..inputs.columns import columns_of, row_count
from ..inputs.coordinates import Coordinates
from ..point import MAX_ID
from ..predicate import Predicate, require_predicate
from ..runtime.jit import INTERPRETED
from ..runtime.lowering import I64
from ..runtime.machine import address_of, begin, call_address
from .binding import bind
from .bound import DEPTH_SHIFT, SIGN_BITS, SIGN_MASK, STAGE_NAMES, BoundPredicate, Stage
from .door import read_arguments
from .ratios import batch_of
from .table import PointTable

_ROWS_AT_ONCE = 2**14  # between looks at Ctrl-C


@frozen
class Answers:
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
        """How many terms each tie took; -1 where Python answered."""
        in_python = self.codes >> SIGN_BITS == Stage.PYTHON
        return np.where(in_python, -1, self.codes >> DEPTH_SHIFT)


def decide_slots(bound: BoundPredicate, slots: NDArray[np.integer[Any]]) -> Answers:
    """Ask a bound predicate about each row of ``slots``, which must all be in its table."""
    slots = np.ascontiguousarray(slots, np.int32)
    codes = np.empty(len(slots), np.int64)
    bound.failure.reset()
    for start in range(0, len(slots), _ROWS_AT_ONCE):
        rows, out = slots[start : start + _ROWS_AT_ONCE], codes[start : start + _ROWS_AT_ONCE]
        if INTERPRETED:
            out[:] = [bound.call(*row) for row in rows.tolist()]
        else:
            _row_loop(slots.shape[1])(bound.address, rows.ctypes.data, out.ctypes.data, len(rows))
        bound.failure.check()
    return Answers(codes, bound.stage_names)


def decide_rows(
    kernel: Any, predicate: Predicate, arguments: Sequence[Any], indices: Sequence[Any] | None
) -> Answers:
    """Ask about each row of arrays of points."""
    require_predicate(predicate, len(arguments))
    columns = columns_of(arguments, partial(read_arguments, kernel, predicate), indices)
    count = row_count(columns)
    if any(column.ids.max(initial=0) > MAX_ID for column in columns):  # too large for a table
        rows = ([make_point(kernel, *c.item(row)) for c in columns] for row in range(count))
        return Answers(np.array([kernel.sign(predicate, *row) & SIGN_MASK for row in rows], int))

    size = min(count, _ROWS_AT_ONCE)
    table = PointTable(kernel, predicate.width, size * len(columns))
    if wide := [column.points for column in columns if column.points.is_wide]:
        table.widen(batch_of(Coordinates.stacked(wide)).common_denominator())
    bound = bind(table, predicate)
    slots = np.arange(size * len(columns), dtype=np.int32).reshape(len(columns), size).T.copy()
    codes = np.empty(count, np.int64)
    for start in range(0, count, _ROWS_AT_ONCE):
        chunk = np.arange(start, min(count, start + size))
        for k, column in enumerate(columns):
            table.store(k * size, *column.take(chunk))
        codes[start : start + size] = decide_slots(bound, slots[: len(chunk)]).codes
    return Answers(codes, bound.stage_names)


@cache
def _row_loop(arity: int) -> Callable[..., int]:
    signature = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 5)
    return signature(address_of(_emit_row_loop, arity))


def _emit_row_loop(module: Any, name: str, arity: int) -> None:
    """Emitted, not written for Numba, because a predicate may have any number of arguments."""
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
