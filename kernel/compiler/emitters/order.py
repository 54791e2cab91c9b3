"""The exact lexicographic order of points.

It needs no filter, because rounding is monotonic: if two nearest doubles differ, the true values
differ in the same direction.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ...pipeline.stages import Stage
from ...runtime import gmp
from ...runtime.lowering import F64, I64
from ..bound import SIGN_MASK, UNDECIDED
from .frame import BOOLEAN, Frame, Layout, encode, equals
from .rationals import view_ratio


class Relation(NamedTuple):
    """Whether one point comes after another, and whether the two are equal."""

    after: Any
    equal: Any


def emit_comparison(module: Any, name: str, dimension: int, layout: Layout, has_gmp: bool) -> None:
    frame = Frame.open(module, name, 2, layout)
    if layout.is_wide:
        relate = by_coordinates(frame, wide_order(frame, dimension, has_gmp))
    else:
        relate = by_doubles(frame, "coordinates", dimension)
    after, equal = relate(*frame.slots)
    with frame.builder.if_then(equal, likely=False):
        frame.builder.ret(encode(0, Stage.FLOAT))
    frame.answer(after, Stage.FLOAT)


def by_doubles(frame: Frame, array: str, columns: int) -> Callable[[Any, Any], Relation]:
    """A function that compares two of the frame's slots by this array of the table.

    The code has no branches, and reads each slot only once.
    """
    rows = {id(s): [frame.read(array, s, column) for column in range(columns)] for s in frame.slots}
    return lambda first, second: lexicographic(frame, rows[id(first)], rows[id(second)])


def lexicographic(frame: Frame, first: Sequence[Any], second: Sequence[Any]) -> Relation:
    builder, after, equal = frame.builder, frame.spread(BOOLEAN(0)), frame.spread(BOOLEAN(1))
    for a, b in zip(first, second, strict=True):
        after = builder.or_(after, builder.and_(equal, builder.fcmp_ordered(">", a, b)))
        equal = builder.and_(equal, builder.fcmp_ordered("==", a, b))
    return Relation(after, equal)


def by_coordinates(frame: Frame, order: Any) -> Callable[[Any, Any], Relation]:
    """A function that compares two slots by calling ``order``, the result of ``wide_order``."""
    builder = frame.builder

    def relate(first: Any, second: Any) -> Relation:
        sign = builder.and_(builder.call(order, [frame.bound, first, second]), I64(SIGN_MASK))
        frame.give_up_if(equals(builder, sign, UNDECIDED))
        return Relation(*(equals(builder, sign, value) for value in (1, 0)))

    return relate


def wide_order(caller: Frame, columns: int, has_gmp: bool) -> Any:
    """Emit a function that compares two slots of a wide table, or returns ``UNDECIDED``."""
    name = f"{caller.function.name}_order"
    frame = Frame.open(caller.function.module, name, 2, caller.layout, is_term=True)
    frame.function.linkage = "internal"
    for column in range(columns):
        _compare_wide(frame, column, has_gmp)
    frame.builder.ret(encode(0, Stage.FLOAT))
    return frame.function


def _compare_wide(frame: Frame, column: int, has_gmp: bool) -> None:
    """Emit a return of the order of the two points, unless they are equal in this column."""
    builder = frame.builder

    def both(array: str) -> list[Any]:
        return [frame.read(array, slot, column) for slot in frame.slots]

    def unless_equal(a: Any, b: Any) -> None:
        compare = builder.fcmp_ordered if a.type == F64 else builder.icmp_signed
        with builder.if_then(compare("!=", a, b)):
            frame.answer(compare(">", a, b), Stage.FLOAT)

    unless_equal(*both("coordinates"))
    residuals, ratios = both("residuals"), both("ratios")
    has_ratio = [builder.icmp_signed("!=", ratio, I64(0)) for ratio in ratios]
    with builder.if_else(builder.and_(*has_ratio)) as (two_ratios, otherwise):
        with two_ratios:
            if has_gmp:
                views = (view_ratio(builder, frame.variable(gmp.RATIONAL), r) for r in ratios)
                unless_equal(gmp.call(builder, "cmp", *views), gmp.I32(0))
            else:
                frame.give_up()
        with otherwise:
            unless_equal(*residuals)  # one residual is exact, and rounding is monotonic
            frame.give_up_if(builder.or_(*has_ratio))
