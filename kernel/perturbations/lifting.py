"""Symbolic perturbation of the lifting map. No point moves, so no flat simplex is created.

After Devillers and Teillaud, "Perturbations and vertex removal in a 3D Delaunay triangulation".
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, ClassVar, Literal, TypeAlias

from attrs import field, frozen

from ...numbertypes.errors import InputError
from ...numbertypes.formula import Formula, SubsetFormula
from ..point import AUXILIARY_INDICES, Point
from ..predicate import Predicate
from .plan import Order, TiePlan
from .protocol import Convert, Question

SortKey: TypeAlias = Callable[[tuple[Any, ...], int], Any]
"""A function of a point's coordinates and index. The point with the greatest key is lifted most."""

_ORDERS = {"lexicographic": Order.LEXICOGRAPHIC, "index": Order.BY_INDEX}


@frozen
class Lifting:
    """The perturbations ``lifting`` and ``lifting-index``, which break ties without moving points.

    The in-circle test lifts its points onto a paraboloid. This perturbation raises each lifted
    point by an infinitesimal amount. The last point in ``order`` rises most, so it counts as
    outside the circle through the others. Only the in-circle, in-sphere and power tests are
    perturbed.

    Args:
        order: ``"lexicographic"``, ``"index"``, or a function ``key(coordinates, index)``. Points
            with equal keys are ordered by index.

    Examples:
        >>> kernel = ts.make_kernel("filtered", ts.Lifting("index"))
        >>> kernel.incircle((0, 0), (1, 0), (1, 1), (0, 1))  # four points on one circle
        <Sign.NEGATIVE: -1>
    """

    order: Literal["lexicographic", "index"] | SortKey = field(default="lexicographic")
    """The name of the order, or its key."""
    moves_points: ClassVar[bool] = False

    @order.validator
    def _check_order(self, _: object, order: object) -> None:
        if not callable(order) and not (isinstance(order, str) and order in _ORDERS):
            raise InputError(
                "order must be 'lexicographic', 'index' or a function key(coordinates, index), "
                f"not {order!r:.60}"
            )

    @property
    def name(self) -> str:
        if callable(self.order):
            return "lifting-custom"
        return "lifting" if self.order == "lexicographic" else "lifting-index"

    def applies_to(self, predicate: Predicate) -> bool:
        return predicate.orientation is not None

    def plan(self, predicate: Predicate) -> TiePlan:
        return _plan(predicate, Order.BY_KEY if callable(self.order) else _ORDERS[self.order])

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterable[Question]:
        if not self.applies_to(predicate):
            return ()
        if not callable(self.order):
            return self.plan(predicate).questions(points, number)
        # An auxiliary vertex's term is always zero, and the user's key does not know its index.
        keys = [
            (0, p.index)
            if p.index in AUXILIARY_INDICES[: predicate.width]
            else (1, self.order(p.given, p.index), p.index)
            for p in points
        ]
        return self.plan(predicate).questions_in_order(points, keys, number)


@lru_cache(maxsize=256)
def _plan(predicate: Predicate, order: Order) -> TiePlan:
    return TiePlan(order, lambda _: _cofactors(predicate), is_complete=True)


def _cofactors(predicate: Predicate) -> Iterator[Formula]:
    """The terms that break a tie, starting with that of the last point.

    The coefficient of a point's lifted coordinate is its cofactor: the orientation of the other
    points, with an alternating sign.
    """
    assert predicate.orientation is not None
    points, columns = [*range(predicate.arity)], predicate.formula.columns
    for steps_back, raised in enumerate(reversed(range(predicate.arity))):
        others = points[:raised] + points[raised + 1 :]
        if steps_back % 2 == 0:
            others[0], others[1] = others[1], others[0]
        yield SubsetFormula.of(predicate.orientation.formula, others, predicate.arity, columns)
