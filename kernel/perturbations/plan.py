"""Tie plans: questions that are fixed in advance, so that they can be compiled as well as run."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import combinations, count, islice, pairwise
from typing import Any, NamedTuple

from attrs import define, field

from ...numbertypes.errors import InputError
from ...numbertypes.formula import Formula
from ..point import Point
from .protocol import Convert, Question


class Order(Enum):
    """How a plan sorts its points. Only an alternating predicate can be sorted."""

    AS_GIVEN = auto()
    BY_INDEX = auto()
    LEXICOGRAPHIC = auto()
    BY_KEY = auto()
    """By the perturbation's own function ``order``."""


class Labels(NamedTuple):
    """Numbers that depend on a point's index. Terms read them in the columns after the index."""

    count: int  # type: ignore[assignment]
    of_index: Callable[[int], Sequence[float] | None]
    """None for a point that the plan does not cover."""


@define(eq=False)
class TiePlan:
    """Sort the points, then take the first term that is not zero, times the sort's parity.

    ``derive`` gives the terms, which are worked out only as far as ties reach. If ``by_adjacency``,
    its argument has bit k set when the sorted points k and k + 1 have consecutive indices.
    """

    order: Order
    derive: Callable[[int], Iterable[Formula]]
    by_adjacency: bool = False
    labels: Labels | None = field(default=None, kw_only=True)
    guard: Formula | None = field(default=None, kw_only=True)
    """The plan is only for points on which this is positive, exactly."""
    _known: dict[int, list[Formula]] = field(factory=dict, init=False)
    _sources: dict[int, Iterator[Formula]] = field(factory=dict, init=False)
    _lock: threading.Lock = field(factory=threading.Lock, init=False)

    def term(self, adjacency: int, depth: int) -> Formula | None:
        """The term at ``depth``, or None past the last."""
        known = self._known.setdefault(adjacency, [])
        if depth >= len(known):
            with self._lock:
                self._extend(known, adjacency, depth)
        return known[depth] if depth < len(known) else None

    def _extend(self, known: list[Formula], adjacency: int, depth: int) -> None:
        # Taken out while in use: a generator that Ctrl-C has hit is dead, and must start anew.
        source = self._sources.pop(adjacency, None) or islice(
            self.derive(adjacency), len(known), None
        )
        known.extend(islice(source, max(0, depth + 1 - len(known))))
        self._sources[adjacency] = source

    def questions(self, points: Sequence[Point], number: Convert) -> Iterator[Question]:
        if self.order is Order.BY_INDEX:
            _require_distinct_indices(points)
        return self.questions_in_order(points, [*map(_SORT_KEYS[self.order], points)], number)

    def questions_in_order(
        self, points: Sequence[Point], keys: Sequence[Any], number: Convert
    ) -> Iterator[Question]:
        parity = (-1) ** sum(b < a for a, b in combinations(keys, 2))
        ordered = [points[i] for i in sorted(range(len(points)), key=keys.__getitem__)]
        adjacency = _adjacency(ordered) if self.by_adjacency else 0
        rows = [point.coordinates for point in ordered]
        labels = [self.labels.of_index(p.index) if self.labels else () for p in ordered]
        if None in labels:
            return
        indexed = None
        for depth in count():
            term = self.term(adjacency, depth)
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


_SORT_KEYS: dict[Order, Callable[[Point], Any]] = {
    Order.AS_GIVEN: lambda point: 0,
    Order.BY_INDEX: lambda point: point.index,
    Order.LEXICOGRAPHIC: lambda point: (point.given, point.index),
}


def _adjacency(points: Sequence[Point]) -> int:
    return sum((q.index == p.index + 1) << k for k, (p, q) in enumerate(pairwise(points)))


def _require_distinct_indices(points: Sequence[Point]) -> None:
    indices = [point.index for point in points]
    if len(set(indices)) < len(indices):
        raise InputError(
            f"this perturbation needs distinct indices, not {indices}: "
            "give each point its own, with kernel.point(coordinates, index) or a construction's "
            "index="
        )
