"""A filter that evaluates one predicate on several sets of points at once, with SIMD vectors."""

from typing import Any

import numpy as np

from ..runtime.internals import types
from ..runtime.lowering import I64, define_method
from ..runtime.machine import call_address
from ..runtime.record import Int32s, Record
from .bound import BoundPredicate

LANES = 4

TAG_BITS = 2
"""How many low bits of a key are free for the caller's use. The other bits are a row number."""


class VectorFilter(Record):
    """Evaluates a predicate on many rows of slots, and one last slot that all rows share.

    The caller lists the rows in ``keys``. The first slots of a row, followed by the shared slot,
    are the arguments of the predicate. Where the filter is sure, it writes the predicate's answer
    to ``is_positive``. It lists the other rows in ``doubts``. A row with slot 0 is always listed
    there, so slot 0 can be the vertex at infinity.
    """

    bound: BoundPredicate
    stride: int
    """The length of a row. It must be at least four."""
    keys: Int32s
    is_positive: Int32s
    doubts: Int32s
    """The indices in ``keys`` of the rows that the filter did not decide."""
    doubt_count: int

    def __init__(self, bound: BoundPredicate, stride: int, room: int) -> None:
        keys, is_positive, doubts = np.zeros((3, room + LANES), np.int32)
        super().__init__(
            bound=bound, stride=stride, keys=keys, is_positive=is_positive, doubts=doubts
        )

    def ask(self, rows: Int32s, count: int, last: int) -> None:
        """Run the filter on the rows of the first ``count`` keys. ``last`` is the shared slot."""
        if count and self.bound.vector_filter:
            self.run(rows, count, last)
        else:
            self.doubt_all(count)

    def run(self, rows: Int32s, count: int, last: int) -> None:
        """Decide nothing. Compiled code calls ``bound.vector_filter`` in place of this."""
        self.doubt_all(count)

    def doubt_all(self, count: int) -> None:
        for k in range(count):
            self.doubts[k] = k
        self.doubt_count = count


def _type_run(_: Any, arguments: Any) -> Any:
    return types.int64(*arguments[:2], types.int64, types.int64)


def _emit_run(context: Any, builder: Any, call: Any, values: Any) -> Any:
    record, rows, count, last = values
    bound = VectorFilter.fields["bound"].load(builder, record)
    address = BoundPredicate.fields["vector_filter"].load_fixed(builder, bound, I64)
    pointers = (builder.ptrtoint(p, I64) for p in (record, builder.extract_value(rows, 0)))
    return call_address(builder, address, bound, [*pointers, count, last])


define_method(VectorFilter.run, _type_run, _emit_run)
