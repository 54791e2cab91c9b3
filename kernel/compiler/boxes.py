"""Points that are corners of one axis-parallel box, as on a grid of any step, share a ball."""

from collections.abc import Iterable, Sequence
from functools import reduce
from typing import Any

from ...numbertypes.formula import Formula
from ..formulas import IN_BALL


def is_zero_on_boxes(formula: Formula) -> bool:
    return any(formula.digest == predicate.formula.digest for predicate in IN_BALL.values())


def box_corners(builder: Any, axes: Iterable[Sequence[Any]]) -> tuple[Any, list[list[Any]]]:
    """Whether each axis has two values at most; and for each value, whether it is the greatest."""

    def equals_extreme(order: str, values: Sequence[Any]) -> list[Any]:
        end = reduce(lambda a, b: builder.select(builder.fcmp_ordered(order, a, b), a, b), values)
        return [builder.fcmp_ordered("==", value, end) for value in values]

    are_high, are_ends = [], []
    for values in axes:
        are_high.append(equals_extreme(">", values))
        are_ends += [*map(builder.or_, are_high[-1], equals_extreme("<", values))]
    return reduce(builder.and_, are_ends), are_high
