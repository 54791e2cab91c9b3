"""A predicate bound to a table of points. Compiled code makes every geometric test through one."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import ir

from ..formulas import MAX_DIMENSION
from ..pipeline.stages import STAGE_NAMES
from ..runtime.callback import Callback, emit_call, integer_call
from ..runtime.internals import types
from ..runtime.lowering import I64, define_method
from ..runtime.record import Int32s, Int64s
from .table import PointTable

# An answer is one integer. Its lowest byte is the sign, and the next byte is the stage that
# decided. The bits above those hold the depth: how many terms were needed to break a tie.
SIGN_BITS = 8
SIGN_MASK = 2**SIGN_BITS - 1
DEPTH_SHIFT = 2 * SIGN_BITS
UNDECIDED = 2  # the sign that a term returns if it cannot decide


class BoundPredicate(Callback):
    """A kernel's predicate, which compiled code calls with the slots of its points.

    ``function`` is the address of compiled code, or of a call to the Python kernel. If compiled
    code cannot decide, it passes the whole question to the Python kernel. If that raises an
    exception, every later sign is unreliable until ``table.failure.check()`` has raised it again.
    """

    table: PointTable
    tie: int
    """The address to call when the formula is zero, or 0 if ties are not broken."""
    terms: Int64s
    """The addresses of the tie plan's terms, filled in by ``compile_term`` as ties reach them."""
    compile_term: Callback
    compile_next: Callback
    """Compiles a stage when a question first reaches it."""
    label: Callback
    """Fills in the table's labels for a slot."""
    guard: int
    """The address of the tie plan's guard. The plan applies only where that term is positive."""
    static_bound: float
    vector_filter: int
    """The address of the code behind a ``VectorFilter``; 0 if there is none."""
    parts: Int64s
    """The tree of a formula with quotients or roots, filled in by ``compile_part``."""
    compile_part: Callback
    external: int
    """The address of an external test. It is stored here so that cached code has no address."""
    arity: int

    stage_names = STAGE_NAMES
    is_proven = False
    """Whether every answer is proved exact, also on ties, so that answers never contradict."""

    def __init__(self, table: PointTable, answer: Callable[..., int], arity: int) -> None:
        super().__init__(answer, arity, table.failure)
        self.table, self.arity = table, arity
        self.link: Callable[[Any], None] | None = None
        """Sets the addresses of the machine code, which depend on whether the table is wide."""

    def sign(self, *slots: int) -> int:
        """-1, 0 or 1."""
        return ctypes.c_int8(self.call(*slots)).value

    def sign_of(self, slots: Int32s, start: int) -> int:
        """``sign`` of ``slots[start : start + arity]``, for code that serves any dimension."""
        return self.sign_with(slots, start, int(slots[start + self.arity - 1]))

    def sign_with(self, slots: Int32s, start: int, last: int) -> int:
        """Like ``sign_of``, but the last slot is a separate argument. The arity is at most 12."""
        return self.sign(*slots[start : start + self.arity - 1].tolist(), last)


def sign_in(builder: Any, answer: Any) -> Any:
    """Emit the sign of an answer, without its stage and depth."""
    return builder.sext(builder.trunc(answer, ir.IntType(SIGN_BITS)), I64)


def _emit_sign(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return sign_in(builder, emit_call(context, builder, call, values))


def _type_sign_with(_: Any, arguments: Any) -> Any:
    return types.int64(*arguments[:2], types.int64, types.int64)


def _emit_sign_with(context: Any, builder: Any, call: Any, values: Any) -> Any:
    """Emit a switch on the predicate's arity, with one call for each possible arity."""
    bound, slots, start, last = values
    row, done = builder.gep(builder.extract_value(slots, 0), [start]), builder.append_basic_block()
    switch = builder.switch(BoundPredicate.fields["arity"].load_fixed(builder, bound, I64), done)
    answers = [(I64(0), builder.block)]
    for arity in range(1, MAX_DIMENSION + 3):
        builder.position_at_end(builder.append_basic_block())
        switch.add_case(I64(arity), builder.block)
        items = (builder.load(builder.gep(row, [I64(k)])) for k in range(arity - 1))
        arguments = [bound, *(builder.sext(item, I64) for item in items), last]
        answers.append((_emit_sign(context, builder, call, arguments), builder.block))
        builder.branch(done)
    builder.position_at_end(done)
    sign = builder.phi(I64)
    for answer in answers:
        sign.add_incoming(*answer)
    return sign


define_method(BoundPredicate.sign, integer_call, _emit_sign)
define_method(BoundPredicate.sign_with, _type_sign_with, _emit_sign_with)
