"""The loop that breaks a tie. It evaluates the terms of a tie plan until one is not zero.

The terms may depend on the order of the points, or on which of their ids are consecutive. Each such
*case* has its own row of ``MAX_TERMS`` addresses in the table of terms.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from ...perturbations.plan import Order
from ...perturbations.seidel import BITS, ROUNDS, STRIDE
from ...pipeline.stages import Stage
from ...runtime.lowering import F64, I64
from ...runtime.machine import call_address
from ..bound import DEPTH_SHIFT, SIGN_MASK, UNDECIDED
from .frame import BOOLEAN, Frame, Layout, encode, equals
from .order import Relation, by_coordinates, by_doubles, wide_order

MAX_TERMS = 512

# What the table of terms holds in place of an address.
NOT_COMPILED, NO_TERM = 0, 1


class Loop(NamedTuple):
    """The properties of a predicate and its tie plan that the code of the tie loop depends on."""

    arity: int
    columns: int
    """How many columns are used to compare points."""
    order: Order = Order.AS_GIVEN
    by_adjacency: bool = False
    is_alternating: bool = False
    is_guarded: bool = False
    is_complete: bool = False
    """Whether the answer is zero when every term is zero. Otherwise Python takes over."""
    has_gmp: bool = False
    by_ranks: bool = False
    is_seeded: bool = False

    @property
    def term_count(self) -> int:
        """The number of addresses in the table of terms. One more word holds the labels' seed."""
        choices = self.arity if self.by_ranks else 2 if self.by_adjacency else 1
        return int(choices ** (self.arity - 1)) * MAX_TERMS


def emit_tie_loop(module: Any, name: str, loop: Loop, layout: Layout) -> None:
    """The compiled form of ``TiePlan.questions``. A tie that it cannot break goes to Python."""
    frame = Frame.open(module, name, loop.arity, layout)
    builder, slots, odd, case = frame.builder, frame.slots, BOOLEAN(0), I64(0)
    if loop.is_alternating:
        repeats = frame.any_of(builder.icmp_signed("==", a, b) for a, b in combinations(slots, 2))
        with builder.if_then(repeats, likely=False):
            builder.ret(encode(0, Stage.PERTURBATION))
    if loop.is_seeded:
        seed = builder.load(frame.element(frame.field("terms"), I64(loop.term_count)))
        emit_seeded_labels(frame, seed)
    elif layout.label_count:
        _require_labels(frame)
    if loop.is_guarded:
        guard = _sign(frame, frame.field("guard"), slots)
        frame.give_up_if(builder.icmp_signed("!=", guard, I64(1)))
    if loop.by_ranks:
        case = _case_of(frame, _ranks(frame, loop)[0])
    elif loop.order is not Order.AS_GIVEN:
        ranks, odd = _ranks(frame, loop)
        slots = _sorted(frame, ranks)
        case = _adjacency(frame, slots) if loop.by_adjacency else case
    elif loop.is_alternating:
        # If two points are equal, every term is zero, but rounding may hide that.
        relate = by_doubles(frame, "coordinates", loop.columns)
        frame.give_up_if(frame.any_of(relate(*pair).equal for pair in combinations(slots, 2)))
    _ask_in_turn(frame, loop, slots, odd, case)


def _ask_in_turn(frame: Frame, loop: Loop, slots: Sequence[Any], odd: Any, case: Any) -> None:
    """Emit the loop over the terms. If ``odd`` is true, the sign that it finds is negated."""
    builder = frame.builder
    start = builder.block
    ask, advance, decided, give_up = (builder.append_basic_block() for _ in range(4))
    builder.branch(ask)
    builder.position_at_end(ask)
    depth = builder.phi(I64)
    deeper = builder.add(depth, I64(1))
    term = _term(frame, case, depth)
    if loop.is_complete:
        with builder.if_then(builder.icmp_unsigned("==", term, I64(NO_TERM))):
            builder.ret(encode(0, Stage.PERTURBATION))
    with builder.if_then(builder.icmp_unsigned("<=", term, I64(NO_TERM)), likely=False):
        builder.branch(give_up)
    sign = _sign(frame, term, slots)
    outcome = builder.switch(sign, decided)
    outcome.add_case(I64(0), advance)
    outcome.add_case(I64(UNDECIDED), give_up)

    with builder.goto_block(decided):
        positive = builder.xor(equals(builder, sign, 1), odd)
        code = builder.select(positive, *(encode(s, Stage.PERTURBATION) for s in (1, -1)))
        builder.ret(builder.or_(code, builder.shl(deeper, I64(DEPTH_SHIFT))))
    with builder.goto_block(advance):
        builder.cbranch(builder.icmp_signed("<", deeper, I64(MAX_TERMS)), ask, give_up)
    with builder.goto_block(give_up):
        frame.give_up()
    depth.add_incoming(I64(0), start)
    depth.add_incoming(deeper, advance)


def _sign(frame: Frame, term: Any, slots: Sequence[Any]) -> Any:
    return frame.builder.and_(call_address(frame.builder, term, frame.bound, slots), I64(SIGN_MASK))


def _require_labels(frame: Frame) -> None:
    """Emit a call to Python, which computes a point's labels when a tie first involves it."""

    def lacks_labels(slot: Any) -> Any:
        first = frame.read("labels", slot, 0)
        return frame.builder.fcmp_unordered("uno", first, first)

    for slot in frame.slots:
        with frame.builder.if_then(lacks_labels(slot), likely=False):
            frame.call_python("label", slot)
            frame.give_up_if(lacks_labels(slot))


def _relation(frame: Frame, loop: Loop) -> Callable[[Any, Any], Relation]:
    if loop.order is Order.BY_KEY:
        return by_doubles(frame, "labels", 1)
    if loop.order is Order.BY_INDEX:
        return by_doubles(frame, "coordinates", 0)
    if frame.layout.is_wide:
        return by_coordinates(frame, wide_order(frame, loop.columns, loop.has_gmp))
    return by_doubles(frame, "coordinates", loop.columns)


def _ranks(frame: Frame, loop: Loop) -> tuple[list[Any], Any]:
    """The rank of each slot in the plan's order, and whether the ranks are an odd permutation.

    A rank is the number of slots that come earlier, and counting those needs no branch. Equal
    points are ordered by index, unless the order is by position. If two points remain unordered,
    the question goes to Python.
    """
    builder, slots, relate = frame.builder, frame.slots, _relation(frame, loop)
    indices = [I64(0) if loop.order is Order.BY_POSITION else frame.index(slot) for slot in slots]
    ranks, odd, unordered = [I64(i) for i in range(len(slots))], BOOLEAN(0), []
    for i, j in combinations(range(len(slots)), 2):
        after, equal = relate(slots[i], slots[j])
        later_index = builder.icmp_signed(">", indices[i], indices[j])
        inverted = builder.or_(after, builder.and_(equal, later_index))
        unordered.append(builder.and_(equal, builder.icmp_signed("==", indices[i], indices[j])))
        ranks[i] = builder.add(ranks[i], builder.zext(inverted, I64))
        ranks[j] = builder.sub(ranks[j], builder.zext(inverted, I64))
        odd = builder.xor(odd, inverted)
    frame.give_up_if(frame.any_of(unordered))
    return ranks, odd


def _sorted(frame: Frame, ranks: Sequence[Any]) -> list[Any]:
    builder, slots = frame.builder, frame.slots
    ordered = frame.variable(I64, len(slots))
    for slot, rank in zip(slots, ranks, strict=True):
        builder.store(slot, builder.gep(ordered, [rank]))
    return [builder.load(builder.gep(ordered, [I64(k)])) for k in range(len(slots))]


def _case_of(frame: Frame, ranks: Sequence[Any]) -> Any:
    """The case for these ranks, which are its digits. The last rank follows from the others."""
    digits = (frame.builder.mul(rank, I64(len(ranks) ** k)) for k, rank in enumerate(ranks[:-1]))
    return reduce(frame.builder.add, digits, I64(0))


def _adjacency(frame: Frame, slots: Sequence[Any]) -> Any:
    """The case for sorted slots: bit k says whether slots k and k + 1 have consecutive ids."""
    builder, bits = frame.builder, I64(0)
    for k, (a, b) in enumerate(pairwise(map(frame.index, slots))):
        consecutive = equals(builder, builder.sub(b, a), 1)
        bits = builder.or_(bits, builder.shl(builder.zext(consecutive, I64), I64(k)))
    return bits


def _term(frame: Frame, case: Any, depth: Any) -> Any:
    """The address of a term, which Python compiles when a tie first reaches it."""
    builder = frame.builder
    position = builder.add(builder.mul(case, I64(MAX_TERMS)), depth)
    entry = frame.element(frame.field("terms"), position)
    with builder.if_then(equals(builder, builder.load(entry), NOT_COMPILED), likely=False):
        frame.call_python("compile_term", case, depth)
    return builder.load(entry)


def emit_seeded_labels(frame: Frame, seed: Any) -> None:
    """The compiled form of ``seeded_direction``.

    Threads that share a point write the same labels for it, so no lock is needed.
    """
    builder = frame.builder
    stream = _draw(builder, seed, I64(0))
    for slot in frame.slots:
        point = _draw(builder, stream, frame.index(slot))
        for axis in range(frame.layout.label_count):
            top = builder.lshr(_draw(builder, point, I64(axis)), I64(64 - BITS))
            label = builder.sitofp(builder.sub(top, I64(2 ** (BITS - 1))), F64)
            builder.store(label, frame.place("labels", slot, axis))


def _draw(builder: Any, state: Any, position: Any) -> Any:
    word = builder.add(state, builder.mul(builder.add(position, I64(1)), I64(STRIDE)))
    for shift, factor in ROUNDS:
        word = builder.mul(builder.xor(word, builder.lshr(word, I64(shift))), I64(factor))
    return word
