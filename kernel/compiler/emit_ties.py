"""The loop that runs a tie plan."""

from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

from ..perturbations.plan import Order
from ..runtime.lowering import I64
from ..runtime.machine import call_address
from .bound import DEPTH_SHIFT, SIGN_MASK, UNDECIDED, Stage
from .emission import BOOLEAN, Frame, Layout, encode
from .emit_order import Relation, by_coordinates, by_doubles, wide_order

MAX_TERMS = 512

# What the table of terms holds in place of an address.
NOT_COMPILED, NO_TERM = 0, 1


class Loop(NamedTuple):
    """What the code of a loop depends on."""

    arity: int
    columns: int
    order: Order = Order.AS_GIVEN
    by_adjacency: bool = False
    is_alternating: bool = False
    is_guarded: bool = False
    is_complete: bool = False
    """If every term is zero, then so is the answer."""
    has_gmp: bool = False


def emit_tie_loop(module: Any, name: str, loop: Loop, layout: Layout) -> None:
    """``TiePlan.questions``, compiled. What the plan leaves open goes to Python."""
    frame = Frame.open(module, name, loop.arity, layout)
    builder, slots, odd = frame.builder, frame.slots, BOOLEAN(0)
    if loop.is_alternating:
        repeats = frame.any_of(builder.icmp_signed("==", a, b) for a, b in combinations(slots, 2))
        with builder.if_then(repeats, likely=False):
            builder.ret(encode(0, Stage.PERTURBATION))
    if layout.label_count:
        _require_labels(frame)
    if loop.is_guarded:
        guard = _sign(frame, frame.field("guard"), slots)
        _give_up_if(frame, builder.icmp_signed("!=", guard, I64(1)))
    if loop.order is not Order.AS_GIVEN:
        slots, odd = _sorted(frame, _relation(frame, loop))
    elif loop.is_alternating:  # rounding may hide that every term is zero
        relate = by_doubles(frame, "coordinates", loop.columns)
        _give_up_if(frame, frame.any_of(relate(*pair).level for pair in combinations(slots, 2)))
    _ask_in_turn(frame, loop, slots, odd)


def _ask_in_turn(frame: Frame, loop: Loop, slots: Sequence[Any], odd: Any) -> None:
    builder = frame.builder
    adjacency = _adjacency(frame, slots) if loop.by_adjacency else I64(0)
    start = builder.block
    ask, advance, decided, give_up = (builder.append_basic_block() for _ in range(4))
    builder.branch(ask)
    builder.position_at_end(ask)
    depth = builder.phi(I64)
    deeper = builder.add(depth, I64(1))
    term = _term(frame, adjacency, depth)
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
        positive = builder.xor(builder.icmp_signed("==", sign, I64(1)), odd)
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


def _give_up_if(frame: Frame, condition: Any) -> None:
    with frame.builder.if_then(condition, likely=False):
        frame.give_up()


def _require_labels(frame: Frame) -> None:
    """Python works out the labels of a point when a tie first involves it, if it can."""

    def lacks_labels(slot: Any) -> Any:
        first = frame.read("labels", slot, 0)
        return frame.builder.fcmp_unordered("uno", first, first)

    for slot in frame.slots:
        with frame.builder.if_then(lacks_labels(slot), likely=False):
            frame.call_python("label", slot)
            _give_up_if(frame, lacks_labels(slot))


def _relation(frame: Frame, loop: Loop) -> Callable[[Any, Any], Relation]:
    if loop.order is Order.BY_KEY:
        return by_doubles(frame, "labels", 1)
    if loop.order is Order.LEXICOGRAPHIC and frame.layout.is_wide:
        return by_coordinates(frame, wide_order(frame, loop.columns, loop.has_gmp))
    return by_doubles(frame, "coordinates", loop.columns * (loop.order is Order.LEXICOGRAPHIC))


def _sorted(frame: Frame, relate: Callable[[Any, Any], Relation]) -> tuple[list[Any], Any]:
    """The slots by a relation and then by index, and whether that is an odd permutation.

    Each slot's rank is the count of those before it, which takes no branch. Two that have no
    order, since they share an index too, are left to Python.
    """
    builder, slots = frame.builder, frame.slots
    indices = [frame.index(slot) for slot in slots]
    ranks, odd, unordered = [I64(i) for i in range(len(slots))], BOOLEAN(0), []
    for i, j in combinations(range(len(slots)), 2):
        after, level = relate(slots[i], slots[j])
        later_index = builder.icmp_signed(">", indices[i], indices[j])
        inverted = builder.or_(after, builder.and_(level, later_index))
        unordered.append(builder.and_(level, builder.icmp_signed("==", indices[i], indices[j])))
        ranks[i] = builder.add(ranks[i], builder.zext(inverted, I64))
        ranks[j] = builder.sub(ranks[j], builder.zext(inverted, I64))
        odd = builder.xor(odd, inverted)
    _give_up_if(frame, frame.any_of(unordered))
    ordered = frame.variable(I64, len(slots))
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
        frame.call_python("compile_term", adjacency, depth)
    return builder.load(entry)
