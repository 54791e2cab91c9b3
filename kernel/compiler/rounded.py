"""A filter for points that doubles only approximate, such as the crossings of an arrangement.

The compiled stages of a filtered kernel pass such points on to Python. This one comes in between:
it evaluates the formula on the nearest doubles, and carries a bound on the error through each step.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...numbertypes.errors import InconsistentKernelError
from ...numbertypes.formula import Formula
from ...numbertypes.tracing import Op
from ..dispatch import decider
from ..predicate import Predicate
from ..runtime.lowering import F64, I64
from ..runtime.machine import address_of
from .binding import bind, runs_compiled
from .bound import SIGN_MASK, BoundPredicate, Stage
from .emission import Frame
from .stages import recipe
from .table import PointTable

_UNIT_ROUNDOFF = 2.0**-53
_UNDERFLOW = 2.0**-1000  # far more than all that one step can lose among the subnormals
_OWN_ROUNDING = 1 + 2.0**-48  # covers the few roundings in computing a radius


class RoundedPredicate(BoundPredicate):
    last_resort: int
    """The address that leads to Python, when ``python`` leads to the filter."""


def bind_rounded(
    table: PointTable, predicate: Predicate, point_at: Callable[[int], Any]
) -> RoundedPredicate:
    """``bind`` for an unperturbed kernel. It adds this filter only to numbers that are filtered.

    Python gets the kernel's points from ``point_at`` and keeps none, so the slots may be reused.
    """
    plain, decide = bind(table, predicate), decider(table.kernel, predicate)

    def answer(*slots: int) -> int:
        sign = decide([*map(point_at, slots)])
        if sign not in (-1, 0, 1):
            raise InconsistentKernelError(
                f"{predicate.name} returned {sign!r:.60}; a predicate must return -1, 0 or 1"
            )
        code: int = int(sign) & SIGN_MASK
        return code

    bound = RoundedPredicate(table, answer, predicate.arity)
    bound.function, bound.static_bound = plain.function, plain.static_bound
    if runs_compiled(table.kernel) and Stage.WIDE_INTEGERS in recipe(table.kernel.numbers):
        bound.last_resort = bound.python
        bound.python = address_of(_emit_filter, predicate.formula, table.width)
    return bound


class _Ball(NamedTuple):
    """The true value is within ``radius`` of ``centre``. An overflow leaves no finite radius."""

    centre: Any
    radius: Any


def _emit_filter(module: Any, name: str, formula: Formula, width: int) -> None:
    frame = Frame.open(module, name, formula.arity, width)
    builder, fabs = frame.builder, module.declare_intrinsic("llvm.fabs", [F64])

    def size(value: Any) -> Any:
        return builder.call(fabs, [value])

    def rounded(centre: Any, inherited: Any) -> _Ball:
        # Doubling first gives the largest double, which may stand for more, an infinite radius.
        error = builder.fmul(size(builder.fadd(centre, centre)), F64(_UNIT_ROUNDOFF / 2))
        radius = builder.fadd(builder.fadd(inherited, error), F64(_UNDERFLOW))
        return _Ball(centre, builder.fmul(radius, F64(_OWN_ROUNDING)))

    def read(point: int, column: int) -> _Ball:
        position = builder.add(builder.mul(frame.slots[point], I64(width)), I64(column))
        place = frame.element(frame.table_field("coordinates"), position)
        return rounded(builder.load(place), F64(0))

    def combine(op: Op, a: _Ball, b: _Ball) -> _Ball:
        if op is Op.MULTIPLY:
            from_a = builder.fmul(a.radius, builder.fadd(size(b.centre), b.radius))
            from_b = builder.fmul(b.radius, size(a.centre))
            return rounded(builder.fmul(a.centre, b.centre), builder.fadd(from_a, from_b))
        operation = builder.fadd if op is Op.ADD else builder.fsub
        return rounded(operation(a.centre, b.centre), builder.fadd(a.radius, b.radius))

    value = formula.fold(read, lambda constant: rounded(F64(float(constant)), F64(0)), combine)[-1]
    with builder.if_then(builder.fcmp_ordered(">", size(value.centre), value.radius)):
        frame.answer(builder.fcmp_ordered(">", value.centre, F64(0)), Stage.FILTER)
    frame.hand_to(RoundedPredicate.fields["last_resort"].load(builder, frame.bound))
