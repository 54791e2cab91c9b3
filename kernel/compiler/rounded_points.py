"""A filter for points whose coordinates are stored only as approximations, such as unit vectors.

The kernel's predicate reads the same points in another, exact form, from a second table with the
same slots. If the kernel's number type starts with a filter, most signs are decided on the
approximations first. "Rounded unit vectors" in docs/filters.md derives the error bound.
"""

from functools import lru_cache, reduce
from itertools import combinations
from typing import Any, NamedTuple

from attrs import frozen

from ...numbertypes.error_bound import error_bound
from ...numbertypes.formula import Formula
from ...numbertypes.tracing import Op
from ..capabilities import capabilities
from ..pipeline.stages import Stage
from ..predicate import Predicate
from ..runtime.lowering import F64, I64
from ..runtime.machine import address_of, begin
from .binding import pipeline_of
from .bound import BoundPredicate
from .emitters.floats import evaluate, largest
from .emitters.frame import Frame, Layout, call_callback, intrinsic
from .emitters.order import lexicographic
from .table import PointTable

_LARGEST_LEAF = 2
_SLACK = 1 + 2.0**-20  # covers the rounding of the leaves, and of the bound itself


class Rounding(NamedTuple):
    """A test on approximate points, which would have the exact test's sign on the true points."""

    predicate: Predicate
    """The test on the approximate points. It must be homogeneous."""
    error: float
    """The largest error of a coordinate. The true coordinates lie between -1 and 1."""
    box_axes: tuple[tuple[int, ...], ...] = ()
    """Groups of columns of the exact table, each of which acts as one axis of a box.

    The test is zero if its points take at most two different values in each group.
    """


def bind_rounded(
    table: PointTable,
    rounding: Rounding,
    exact: BoundPredicate,
    kernel: Any,
    first: tuple[int, ...] = (),
) -> BoundPredicate:
    """A bound predicate that tries the filter, and then calls ``exact``, the kernel's predicate.

    The slots ``first`` are put in front of the slots of every call.
    """
    predicate, error, box_axes = rounding
    bound = BoundPredicate(
        table, lambda *slots: exact.answer(*first, *slots), predicate.arity - len(first)
    )
    bound.is_proven, bound.stage_names = exact.is_proven, exact.stage_names
    if stages := pipeline_of(kernel):
        starts_with_filter = stages.stages[0] in (Stage.FILTER, Stage.STATIC)
        is_filtered = starts_with_filter and capabilities(kernel).is_exact
        widths = table.width, exact.table.width
        bound.external = exact.address
        bound.function = _compiled(predicate.formula, widths, first, is_filtered, error, box_axes)
    return bound


@frozen
class _Question(Frame):
    """A frame whose bound predicate and slots are given, instead of its function's arguments."""

    record: Any
    asked: list[Any]

    @property
    def bound(self) -> Any:
        return self.record

    @property
    def slots(self) -> list[Any]:
        return self.asked


@lru_cache
def _compiled(*arguments: Any) -> int:
    return address_of(_emit, *arguments)


def _emit(
    module: Any,
    name: str,
    formula: Formula,
    widths: tuple[int, int],
    first: tuple[int, ...],
    is_filtered: bool,
    error: float,
    box_axes: tuple[tuple[int, ...], ...],
) -> None:
    function, builder = begin(module, name, formula.arity - len(first))
    own, slots = function.args[0], [*map(I64, first), *function.args[1:]]
    rounded = _Question(function, builder, Layout(widths[0]), False, own, slots)
    if is_filtered:
        _emit_filter(rounded, formula, error)
    record = builder.inttoptr(rounded.field("external"), own.type)
    if is_filtered and box_axes:
        exact = _Question(function, builder, Layout(widths[1]), False, record, slots)
        on_box = reduce(builder.and_, (_has_two_values(exact, axis) for axis in box_axes))
        with builder.if_then(on_box):
            exact.conclude(I64(0), Stage.FINE_FILTER)
    builder.ret(call_callback(builder, record, slots))


def _has_two_values(frame: Frame, columns: tuple[int, ...]) -> Any:
    """Whether the points take at most two values in these columns: of any three, two are equal."""
    builder = frame.builder
    rows = [[frame.read("coordinates", slot, k) for k in columns] for slot in frame.slots]

    def two_agree(three: Any) -> Any:
        return frame.any_of(lexicographic(frame, a, b).equal for a, b in combinations(three, 2))

    return reduce(builder.and_, map(two_agree, combinations(rows, 3)))


def _emit_filter(frame: Frame, formula: Formula, error: float) -> None:
    builder, bound, degree = frame.builder, error_bound(formula), formula.degree
    values, leaf_error = evaluate(frame, formula, fuse=True), 2 * error
    scale = largest(builder, [intrinsic(builder, "fabs", values[leaf]) for leaf in bound.leaves])
    scale = builder.fadd(scale, F64(leaf_error))
    from_rounding = bound.coefficients[0] * _LARGEST_LEAF
    from_inputs = degree * _sum_of_coefficients(formula) * leaf_error
    factor = F64((from_rounding + from_inputs) * _SLACK)
    limit = reduce(builder.fmul, [factor, *[scale] * (degree - 1)])
    is_sure = builder.fcmp_ordered(">", intrinsic(builder, "fabs", values[-1]), limit)
    with builder.if_then(is_sure, likely=True):
        frame.answer(builder.fcmp_ordered(">", values[-1], F64(0)), Stage.FILTER)


def _sum_of_coefficients(formula: Formula) -> int:
    """The formula's permanent when every leaf is 1."""
    leaves, sizes = error_bound(formula).leaves, list[int]()
    for number, (op, left, right) in enumerate(formula.steps):
        if op is Op.INPUT or number in leaves:
            sizes.append(1)
        elif op is Op.CONSTANT:
            sizes.append(abs(left))
        else:
            a, b = sizes[left], sizes[right]
            sizes.append(a * b if op is Op.MULTIPLY else a + b)
    return sizes[-1]
