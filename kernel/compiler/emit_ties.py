"""Compiled comparison of points, and the loop that runs a tie plan."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations, pairwise
from typing import Any

from llvmlite import ir

from ..perturbations.plan import Order
from ..runtime.callback import Callback
from ..runtime.lowering import I64
from ..runtime.machine import call_address
from .bound import SIGN_MASK, UNDECIDED, Stage
from .emission import Frame, encode

MAX_TERMS = 512

# What the table of terms holds in place of an address.
NOT_COMPILED, NO_TERM = 0, 1


def emit_comparison(module: Any, name: str, dimension: int, width: int) -> None:
    """Lexicographic order. Doubles compare exactly, so there is nothing to filter."""
    frame = Frame.open(module, name, 2, width)
    builder = frame.builder
    for axis in range(dimension):
        a, b = (frame.coordinate(slot, axis) for slot in frame.slots)
        with builder.if_then(builder.fcmp_unordered("uno", a, b), likely=False):
            frame.hand_to(frame.field("python"))
        with builder.if_then(builder.fcmp_ordered("!=", a, b)):
            frame.answer(builder.fcmp_ordered(">", a, b), Stage.FLOAT)
    builder.ret(encode(0, Stage.FLOAT))


def emit_tie_loop(
    module: Any, name: str, arity: int, width: int, columns: int, order: Order, by_adjacency: bool
) -> None:
    """``TiePlan.questions``, compiled. What the plan leaves open goes to Python."""
    frame = Frame.open(module, name, arity, width)
    builder = frame.builder
    slots, odd = frame.slots, ir.IntType(1)(0)
    if order is not Order.AS_GIVEN:
        repeats = (builder.icmp_signed("==", a, b) for a, b in combinations(slots, 2))
        with builder.if_then(reduce(builder.or_, repeats), likely=False):
            builder.ret(encode(0, Stage.PERTURBATION))
        slots, odd = _sorted(frame, range(columns if order is Order.LEXICOGRAPHIC else 0))
    adjacency = _adjacency(frame, slots) if by_adjacency else I64(0)

    start = builder.block
    ask, advance, give_up = (builder.append_basic_block() for _ in range(3))
    builder.branch(ask)
    builder.position_at_end(ask)
    depth = builder.phi(I64)
    term = _term(frame, adjacency, depth)
    with builder.if_then(builder.icmp_unsigned("<=", term, I64(NO_TERM)), likely=False):
        builder.branch(give_up)
    sign = builder.and_(call_address(builder, term, frame.bound, slots), I64(SIGN_MASK))
    outcome = builder.switch(sign, decided := builder.append_basic_block())
    outcome.add_case(I64(0), advance)
    outcome.add_case(I64(UNDECIDED), give_up)

    with builder.goto_block(decided):
        positive = builder.xor(builder.icmp_signed("==", sign, I64(1)), odd)
        frame.answer(positive, Stage.PERTURBATION)
    with builder.goto_block(advance):
        deeper = builder.add(depth, I64(1))
        builder.cbranch(builder.icmp_signed("<", deeper, I64(MAX_TERMS)), ask, give_up)
    with builder.goto_block(give_up):
        frame.hand_to(frame.field("python"))
    depth.add_incoming(I64(0), start)
    depth.add_incoming(deeper, advance)


def _sorted(frame: Frame, columns: Sequence[int]) -> tuple[list[Any], Any]:
    """The slots by these columns and then by index, and whether that is an odd permutation.

    Each slot's rank is the count of those before it, which takes no branch. Two that have no
    order, since they share an index too, are left to Python.
    """
    builder, slots = frame.builder, frame.slots
    with builder.goto_entry_block():
        ordered = builder.alloca(I64, len(slots))
    rows = [[frame.coordinate(slot, column) for column in columns] for slot in slots]
    indices = [frame.index(slot) for slot in slots]
    ranks, odd = [I64(i) for i in range(len(slots))], ir.IntType(1)(0)
    unordered = ir.IntType(1)(0)
    for i, j in combinations(range(len(slots)), 2):
        level = builder.icmp_signed("==", indices[j], indices[i])
        inverted = builder.icmp_signed("<", indices[j], indices[i])
        for a, b in zip(reversed(rows[i]), reversed(rows[j]), strict=True):
            tied = builder.and_(builder.fcmp_ordered("<=", b, a), inverted)
            inverted = builder.or_(builder.fcmp_ordered("<", b, a), tied)
            level = builder.and_(level, builder.fcmp_ordered("==", a, b))
        unordered = builder.or_(unordered, level)
        ranks[i] = builder.add(ranks[i], builder.zext(inverted, I64))
        ranks[j] = builder.sub(ranks[j], builder.zext(inverted, I64))
        odd = builder.xor(odd, inverted)
    with builder.if_then(unordered, likely=False):
        frame.hand_to(frame.field("python"))
    for slot, rank in zip(slots, ranks, strict=True):
        builder.store(slot, builder.gep(ordered, [rank]))
    return [builder.load(builder.gep(ordered, [I64(k)])) for k in range(len(slots))], odd


def _adjacency(frame: Frame, slots: Sequence[Any]) -> Any:
    builder, bits = frame.builder, I64(0)
    for k, (a, b) in enumerate(pairwise(map(frame.index, slots))):
        consecutive = builder.icmp_signed("==", builder.sub(b, a), I64(1))
        bits = builder.or_(bits, builder.shl(builder.zext(consecutive, I64), I64(k)))
    return bits


def _term(frame: Frame, adjacency: Any, depth: Any) -> Any:
    """The address of a term, which Python compiles when a tie first reaches it."""
    builder = frame.builder
    position = builder.add(builder.mul(adjacency, I64(MAX_TERMS)), depth)
    entry = frame.element(frame.field("terms"), position)
    with builder.if_then(
        builder.icmp_signed("==", builder.load(entry), I64(NOT_COMPILED)), likely=False
    ):
        callback = frame.field("compile_term")
        stub = Callback.fields["function"].load(builder, callback)
        call_address(builder, stub, callback, [adjacency, depth])
    return builder.load(entry)
