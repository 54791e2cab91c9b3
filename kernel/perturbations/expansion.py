"""Expanding a predicate in powers of ε, once its points have been moved."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, TypeAlias

from gmpy2 import mpq

from ...numbertypes.exact import to_exact
from ...numbertypes.formula import INDEX, Formula, linearize, symbols
from ...numbertypes.series import Series, as_series
from ...numbertypes.tracing import is_zero
from ..point import Point
from ..predicate import Predicate
from .protocol import Convert, Question

Moved: TypeAlias = Sequence[Sequence[Any]]
"""Points whose coordinates are polynomials in ε."""


def symbolic_points(predicate: Predicate) -> tuple[list[list[Series]], list[Series]]:
    """Arguments for deriving a predicate's terms once and for all: coordinates, and indices."""
    rows = symbols(predicate.arity, predicate.width + 1)
    series = [[Series({0: symbol}) for symbol in row] for row in rows]
    return [row[:-1] for row in series], [row[-1] for row in series]


def coefficients(
    predicate: Predicate, value: Series, start: int = 1, stop: int | None = None
) -> Iterator[Formula]:
    """The terms of a value computed from ``symbolic_points``, for powers from start to stop."""
    columns = (*predicate.formula.columns, INDEX)
    for power, term in sorted(value.terms.items()):
        if start <= power and (stop is None or power < stop) and not is_zero(term):
            yield linearize(term, predicate.arity, columns)


def exact_series(point: Point) -> list[Series]:
    return [Series({0: mpq(to_exact(coordinate))}) for coordinate in point.given]


def expand(predicate: Predicate, moved: Moved, number: Convert) -> Iterator[Question]:
    """Ask for each coefficient of the predicate on exactly moved points, lowest power first."""
    points = [[as_series(coordinate) for coordinate in point] for point in moved]
    rows = [[number(to_exact(c)) for s in point for c in s.terms.values()] for point in points]
    expansions: dict[type, list[Any]] = {}  # each stage of a chain expands once, in its own numbers

    def coefficient(rank: int, *rows: Sequence[Any]) -> Any:
        sample = rows[0][0]
        if type(sample) not in expansions:
            value = as_series(predicate.formula(*map(_reassemble, points, rows)))
            expansions[type(sample)] = [value.terms[power] for power in sorted(value.terms)]
        return expansions[type(sample)][rank] + 0 * sample

    rank = 0
    while not expansions or rank < len(next(iter(expansions.values()))):
        yield Question(partial(coefficient, rank), rows)
        rank += 1


def _reassemble(point: Sequence[Series], row: Sequence[Any]) -> list[Series]:
    values = iter(row)
    return [Series({power: next(values) for power in series.terms}) for series in point]
