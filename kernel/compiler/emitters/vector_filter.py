"""The two stages of a ``VectorFilter``: the first filter, and breaking ties of points on a grid."""

from collections.abc import Sequence
from functools import reduce
from itertools import takewhile
from typing import Any, NamedTuple

from attrs import evolve

from ....numbertypes.error_bound import error_bound
from ....numbertypes.formula import Formula
from ....numbertypes.tracing import Op
from ...perturbations.plan import Order, TiePlan
from ...pipeline.stages import Stage
from ...runtime.lowering import I64
from ..vector_filter import LANES
from .floats import binade, cannot_overflow, estimate, nothing_was_rounded, wide_estimate
from .frame import BOOLEAN, I32, Frame
from .integers import box_corners, is_zero_on_boxes
from .order import lexicographic
from .vectors import MASK, Doubts, VectorFrame


def emit_vector_filter(frame: Frame, formula: Formula, stage: Stage) -> None:
    """Emit the filter. It falls through if it is unsure of a row without the vertex at infinity."""
    lanes, builder = VectorFrame.of(frame), frame.builder
    doubts, is_close = Doubts(lanes), frame.variable(BOOLEAN)
    builder.store(BOOLEAN(0), is_close)
    with lanes.groups(frame.slots[2]) as positions:
        rows = lanes.rows_at(positions)
        group = lanes.loaded(rows, formula)
        found = (wide_estimate if frame.layout.is_wide else estimate)(group, formula, stage)
        answers = group.are_positive(found.value)
        place = lanes.item("is_positive", positions[0])
        builder.store(answers, builder.bitcast(place, answers.type.as_pointer()), align=4)
        is_infinite = lanes.have_slot_zero(rows, formula.arity - 1)
        is_unsure = builder.not_(found.is_sure)
        in_doubt = builder.or_(is_infinite, is_unsure)
        with builder.if_then(lanes.some(in_doubt), likely=False):
            doubts.add(positions, positions, in_doubt)
            some_are_close = lanes.some(builder.and_(is_unsure, builder.not_(is_infinite)))
            builder.store(builder.or_(builder.load(is_close), some_are_close), is_close)
    with builder.if_then(builder.not_(builder.load(is_close)), likely=True):
        builder.ret(I64(0))


_MAX_VECTOR_TERMS = 4

# A sorting network for five items: the pairs to compare and swap, one after another.
_SORTING_NETWORK = (0, 3), (1, 4), (0, 2), (1, 3), (0, 1), (2, 4), (1, 2), (3, 4), (2, 3)
_POINTS = 5
_ORDERS = Order.LEXICOGRAPHIC, Order.BY_POSITION, Order.BY_INDEX


class VectorTies(NamedTuple):
    """The first terms of a tie plan, as many as doubles can evaluate exactly."""

    order: Order
    terms: tuple[Formula, ...]
    ignores_box_size: bool
    """Whether the corners of any axis-aligned box give the same signs as those of the unit cube."""


def vector_ties(formula: Formula, plan: TiePlan | None) -> VectorTies | None:
    def is_exact_with_formula(term: Formula | None) -> bool:
        is_part = term and {*term.inputs} <= {*formula.inputs} and term.degree <= formula.degree
        return bool(term and is_part and error_bound(term).exact_bits)

    if plan is None or plan.guard or plan.labels or plan.by_adjacency or plan.by_ranks:
        return None
    if formula.arity != _POINTS or plan.order not in _ORDERS or not is_exact_with_formula(formula):
        return None
    first = (plan.term(0, depth) for depth in range(_MAX_VECTOR_TERMS))
    terms = (*filter(None, takewhile(is_exact_with_formula, first)),)
    ignores_box_size = is_zero_on_boxes(formula) and all(map(_scales_with_each_axis, terms))
    return VectorTies(plan.order, terms, ignores_box_size) if terms else None


def _scales_with_each_axis(term: Formula) -> bool:
    """Whether translating and scaling an axis only multiplies the term by a positive number."""

    def combine(op: Op, a: Any, b: Any) -> Any:
        if a is None or b is None:
            return None
        return sorted(a + b) if op is Op.MULTIPLY else a if a == b else None

    reads_differences = all(term.steps[leaf].op is Op.SUBTRACT for leaf in error_bound(term).leaves)
    axes = term.fold(lambda _, column: [column], lambda _: [], combine)[-1]
    return reads_differences and axes is not None


def emit_vector_ties(frame: Frame, formula: Formula, ties: VectorTies) -> None:
    """Answer those undecided questions whose formula and tie terms are exact in doubles."""
    lanes, builder, in_doubt = VectorFrame.of(frame), frame.builder, frame.variable(MASK)
    count = lanes.record_field("doubt_count")
    doubts = Doubts(lanes)
    with lanes.groups(count) as places:
        positions = [lanes.number("doubts", place) for place in places]
        rows = lanes.rows_at(positions)
        group = lanes.loaded(rows, formula)
        group = _with_unit_boxes(group) if ties.ignores_box_size else group
        value, _, scale = estimate(group, formula, Stage.FILTER)
        is_infinite = lanes.have_slot_zero(rows, formula.arity - 1)
        is_exact = builder.and_(
            nothing_was_rounded(group, formula, scale), builder.not_(is_infinite)
        )
        builder.store(MASK(-1), in_doubt)
        with builder.if_then(lanes.some(is_exact)):
            fineness = group.double(2.0 ** (1 - error_bound(formula).exact_bits))
            grid = builder.fmul(binade(group, scale), fineness)
            value, is_decided = _break_ties(group, rows, ties, value, grid)
            is_settled = builder.and_(is_exact, is_decided)
            builder.store(builder.bitcast(builder.not_(is_settled), MASK), in_doubt)
            answers = group.are_positive(value)
            for lane, position in enumerate(positions):
                answer = builder.extract_element(answers, I32(lane))
                builder.store(answer, lanes.item("is_positive", position))
        doubts.add(places, positions, builder.load(in_doubt))


def _with_unit_boxes(lanes: VectorFrame) -> VectorFrame:
    """If the points take at most two values on each axis, replace those values by 0 and 1."""
    builder, names = lanes.builder, [*lanes.points[0]]
    is_box, are_high = box_corners(builder, ([p[name] for p in lanes.points] for name in names))

    def changed(k: int, name: tuple[str, int]) -> Any:
        corner = builder.select(are_high[names.index(name)][k], lanes.double(1), lanes.double(0))
        return builder.select(is_box, corner, lanes.points[k][name])

    points = ({name: changed(k, name) for name in point} for k, point in enumerate(lanes.points))
    return evolve(lanes, points=(*points,))


def _break_ties(
    lanes: VectorFrame, rows: Sequence[Any], ties: VectorTies, value: Any, grid: Any
) -> tuple[Any, Any]:
    """The value, or the first nonzero term if it is zero; and whether that is exact and nonzero."""
    builder, zero = lanes.builder, lanes.double(0.0)
    lanes, is_odd, is_ordered = _sorted(lanes, _indices(lanes, rows, ties.order))
    is_exact = lanes.spread(BOOLEAN(1))
    for term in ties.terms:
        is_tied, bound = builder.fcmp_ordered("==", value, zero), error_bound(term)
        own, _, scale = estimate(lanes, term, Stage.FILTER)
        value = builder.select(is_tied, builder.select(is_odd, builder.fneg(own), own), value)
        limit = builder.fmul(grid, lanes.double(2.0**bound.exact_bits))
        fits = builder.fcmp_ordered("<", scale, limit), cannot_overflow(builder, bound, scale)
        holds = reduce(builder.and_, fits, is_ordered)
        is_exact = builder.and_(is_exact, builder.or_(holds, builder.not_(is_tied)))
    return value, builder.and_(is_exact, builder.fcmp_ordered("!=", value, zero))


def _indices(lanes: VectorFrame, rows: Sequence[Any], order: Order) -> list[Any]:
    """Each point's index, as a double; an empty list if the coordinates give the order."""
    if order is not Order.BY_INDEX:
        return []
    slots = [*(lanes.slots_in(rows, p) for p in range(_POINTS - 1)), [lanes.slots[3]] * LANES]
    kind = lanes.double(0.0).type
    return [lanes.builder.sitofp(lanes.vector([*map(lanes.index, each)]), kind) for each in slots]


def _sorted(lanes: VectorFrame, indices: list[Any]) -> tuple[VectorFrame, Any, Any]:
    """The points in order, whether that is an odd permutation, and whether no two are equal."""
    builder, names = lanes.builder, [*lanes.points[0]]
    items = [[*indices[k : k + 1], *point.values()] for k, point in enumerate(lanes.points)]
    key_length = 1 if indices else len(names)
    is_odd, any_equal = lanes.spread(BOOLEAN(0)), lanes.spread(BOOLEAN(0))
    for i, j in _SORTING_NETWORK:
        after, equal = lexicographic(lanes, items[i][:key_length], items[j][:key_length])
        pairs = [*zip(items[i], items[j], strict=True)]
        items[i] = [builder.select(after, b, a) for a, b in pairs]
        items[j] = [builder.select(after, a, b) for a, b in pairs]
        is_odd, any_equal = builder.xor(is_odd, after), builder.or_(any_equal, equal)
    points = tuple(dict(zip(names, item[-len(names) :], strict=True)) for item in items)
    return evolve(lanes, points=points), is_odd, builder.not_(any_equal)
