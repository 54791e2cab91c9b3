"""Tie plans: the formulas that break a predicate's ties, in a form that can be compiled.

A plan is fixed before any tie occurs. The interpreter and the machine code follow the same plan.
"""

import inspect
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import combinations, count, islice, pairwise
from typing import Any, Literal, NamedTuple

from attrs import define, field, frozen

from ...numbertypes.errors import InputError
from ...numbertypes.formula import INDEX, Formula, trace
from ..point import OwnScalars, Point
from ..predicate import Predicate, require_predicate
from .protocol import Convert, Plan, Question

MAX_RANKED_POINTS = 5
"""The largest arity of a plan ``by_ranks``, which has a case for each order of its points."""


class Order(Enum):
    """How a plan orders its points. They are sorted only if the predicate is alternating."""

    AS_GIVEN = auto()
    BY_INDEX = auto()
    LEXICOGRAPHIC = auto()
    BY_POSITION = auto()
    """Lexicographic, ignoring weights and indices, so that coincident points have no order."""
    BY_KEY = auto()
    """By the perturbation's own function ``order``."""


class Labels(NamedTuple):
    """Numbers that depend on a point's index. Terms read them in the columns after the index."""

    count: int  # type: ignore[assignment]
    of_index: Callable[[int], Sequence[float] | None]
    """The labels of one index; None for a point that the plan does not cover."""
    of_indices: Callable[[Any], Any] | None = None
    """An optional, quicker version for an array of indices. A row with a NaN needs ``of_index``."""
    seed: int | None = None
    """Set if the labels are a ``seeded_direction``, which machine code computes by itself."""


@define(eq=False)
class TiePlan:
    """The terms that break the ties of one predicate.

    On a tie, the points are sorted by ``order``. The first term that is not zero gives the sign,
    which is negated if the sorting was an odd permutation.

    The terms may depend on a small integer, the *case*. ``derive(case)`` yields them, and each is
    derived only when a tie first needs it. The case is 0 unless one of two flags is set. With
    ``by_adjacency``, bit k of the case is set if the sorted points k and k + 1 have consecutive
    indices. With ``by_ranks``, the points are not sorted, and the case encodes their ranks.
    """

    order: Order
    derive: Callable[[int], Iterable[Formula]]
    by_adjacency: bool = False
    by_ranks: bool = field(default=False, kw_only=True)
    dimension: int = field(default=0, kw_only=True)
    """How many columns make a position."""
    labels: Labels | None = field(default=None, kw_only=True)
    guard: Formula | None = field(default=None, kw_only=True)
    """If given, the plan applies only to points on which this formula is positive."""
    is_proven: bool = field(default=True, kw_only=True)
    """Whether all its answers are known to fit one set of moved points. False for a user's plan."""
    is_complete: bool = field(default=False, kw_only=True)
    """Whether the sign is zero if all terms are. If not, the perturbation continues in Python."""
    _known: dict[int, list[Formula]] = field(factory=dict, init=False)
    _generators: dict[int, Iterator[Formula]] = field(factory=dict, init=False)
    _lock: threading.Lock = field(factory=threading.Lock, init=False)

    def term(self, case: int, depth: int) -> Formula | None:
        """The term at ``depth``, or None past the last."""
        known = self._known.setdefault(case, [])
        if depth >= len(known):
            with self._lock:
                self._extend(known, case, depth)
        return known[depth] if depth < len(known) else None

    def _extend(self, known: list[Formula], case: int, depth: int) -> None:
        # The generator is taken out while it runs. If Ctrl-C interrupts it, it cannot be resumed,
        # and the next call must start a new one.
        generator = self._generators.pop(case, None) or islice(self.derive(case), len(known), None)
        known.extend(islice(generator, max(0, depth + 1 - len(known))))
        self._generators[case] = generator

    def questions(self, points: Sequence[Point], number: Convert) -> Iterator[Question]:
        if self.order is Order.AS_GIVEN:
            return self._questions(points, 0, 1, number)
        if self.order is Order.BY_INDEX and not self.by_ranks:
            require_distinct_indices(points)
        if not self.by_ranks and self.order is not Order.BY_POSITION:
            return self.questions_in_order(points, _keys(points, self.order), number)
        ranks = ranks_of(points, self.order, self.dimension)
        if len(set(ranks)) < len(ranks):
            return iter(())
        if self.by_ranks:
            return self._questions(points, _case_of(ranks), 1, number)
        return self.questions_in_order(points, ranks, number)

    def questions_in_order(
        self, points: Sequence[Point], keys: Sequence[Any], number: Convert
    ) -> Iterator[Question]:
        parity = (-1) ** sum(b < a for a, b in combinations(keys, 2))
        ordered = [points[i] for i in sorted(range(len(points)), key=keys.__getitem__)]
        case = _adjacency(ordered) if self.by_adjacency else 0
        return self._questions(ordered, case, parity, number)

    def _questions(
        self, ordered: Sequence[Point], case: int, parity: int, number: Convert
    ) -> Iterator[Question]:
        rows = [point.coordinates for point in ordered]
        labels = [self.labels.of_index(p.index) if self.labels else () for p in ordered]
        if None in labels:
            return
        indexed = None
        for depth in count():
            term = self.term(case, depth)
            if term is None:
                return
            if term.reads_index:
                indexed = indexed or [
                    (*point.coordinates, *map(number, (point.index, *(own or ()))))
                    for point, own in zip(ordered, labels, strict=True)
                ]
                yield Question(term, indexed, parity)
            else:
                yield Question(term, rows, parity)


_PUBLIC_ORDERS = {
    "given": Order.AS_GIVEN,
    "index": Order.BY_INDEX,
    "lexicographic": Order.LEXICOGRAPHIC,
}


def tie_plan(
    predicate: Predicate,
    terms: Iterable[Callable[..., Any]],
    *,
    order: Literal["given", "index", "lexicographic"] = "given",
) -> Plan:
    """Describe how to break the ties of a predicate, in a form that can be compiled.

    Return the result from the method ``plan`` of your perturbation. On a tie, the points are sorted
    by ``order``, and the terms are evaluated on them one by one. The first term that is not zero
    gives the sign. That sign is negated if the sorting was an odd permutation.

    Args:
        predicate: The predicate whose ties the plan breaks.
        terms: Polynomial functions, with one parameter for each point. A term that has a further
            parameter named ``indices`` also gets the ids of the points.
        order: ``"given"`` leaves the points in the order of the call. ``"index"`` sorts them by
            index, and ``"lexicographic"`` by their coordinates.

    Raises:
        InputError: If a term is not such a polynomial. Also if ``order`` sorts the points, and the
            predicate is not ``alternating``.

    Examples:
        >>> terms = [lambda p, q, r: q[0] - p[0], lambda p, q, r: p[1] - q[1]]
        >>> plan = ts.tie_plan(ts.formulas.orient2d, terms, order="index")
        >>> points = [ts.make_kernel().point((2 * i, 0), i) for i in range(3)]
        >>> first, *_ = plan.questions(points, float)
        >>> first.factor * first.formula(*first.rows)
        2.0
    """
    require_predicate(predicate, getattr(predicate, "arity", 0))
    if not isinstance(order, str) or order not in _PUBLIC_ORDERS:
        raise InputError(f"order must be 'given', 'index' or 'lexicographic', not {order!r:.60}")
    if order != "given" and not predicate.alternating:
        raise InputError(
            f"{predicate.name} is not known to change sign when two points are swapped, so a plan "
            "cannot sort its points; use order='given', or return no plan for it"
        )
    if not isinstance(terms, Iterable):
        raise InputError(f"terms must be a list of functions, not {terms!r:.60}")
    formulas = [_traced_term(predicate, term) for term in terms]
    return _users_plan(_PUBLIC_ORDERS[order], _Terms(formulas))


def _traced_term(predicate: Predicate, term: Callable[..., Any]) -> Formula:
    try:
        signature = inspect.signature(term)
        extra = {"indices": ()} if "indices" in signature.parameters else {}
        signature.bind(*range(predicate.arity), **extra)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"a term must be a function of {predicate.arity} points: {error}"
        ) from None
    if not extra:
        return trace(term, predicate.arity, predicate.formula.columns)

    def of_rows(*rows: Sequence[Any]) -> Any:
        return term(*(row[:-1] for row in rows), indices=tuple(row[-1] for row in rows))

    return trace(of_rows, predicate.arity, (*predicate.formula.columns, INDEX))


@frozen
class _Terms:
    """A cache key that compares terms by content, so that equal plans share their machine code."""

    formulas: list[Formula] = field(eq=lambda formulas: tuple(each.digest for each in formulas))


@lru_cache(maxsize=256)
def _users_plan(order: Order, terms: _Terms) -> TiePlan:
    return TiePlan(order, lambda _: terms.formulas, is_proven=False)


def is_beyond_2d_and_3d(predicate: Predicate) -> bool:
    """Whether the predicate is a built-in determinant in a dimension other than 2 or 3.

    A scheme that does not support the dimension raises its error when it is asked for a plan. The
    user then gets the error at the start, and not at the first tie.
    """
    return predicate.alternating and predicate.dimension not in (2, 3)


def ranks_of(points: Sequence[Point], order: Order, dimension: int) -> list[int]:
    """For each point, how many come before it."""
    keys = _keys(points, order, dimension)
    return [sum(other < key for other in keys) for key in keys]


def _keys(points: Sequence[Point], order: Order, dimension: int = 0) -> list[Any]:
    if order is Order.BY_POSITION:
        rows = (point.given for point in points)
        return [r.head(dimension) if isinstance(r, OwnScalars) else r[:dimension] for r in rows]
    return [p.index if order is Order.BY_INDEX else (p.given, p.index) for p in points]


def _case_of(ranks: Sequence[int]) -> int:
    """Encode the ranks as the digits of a case. The last is omitted, as the others imply it."""
    return sum(rank * len(ranks) ** k for k, rank in enumerate(ranks[:-1]))


def ranks_of_case(case: int, arity: int) -> list[int]:
    """The inverse of ``_case_of``."""
    ranks = [case // arity**k % arity for k in range(arity - 1)]
    return [*ranks, sum(range(arity)) - sum(ranks)]


def _adjacency(points: Sequence[Point]) -> int:
    return sum((q.index == p.index + 1) << k for k, (p, q) in enumerate(pairwise(points)))


def require_distinct_indices(points: Sequence[Point]) -> None:
    indices = [point.index for point in points]
    if len(set(indices)) < len(indices):
        raise InputError(
            f"this perturbation needs distinct indices, not {indices}: "
            "give each point its own, with kernel.point(coordinates, index) or a construction's "
            "index="
        )
