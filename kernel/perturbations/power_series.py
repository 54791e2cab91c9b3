"""Expanding a predicate in powers of ε, once its points have been moved."""

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, partialmethod
from typing import Any

from attrs import frozen
from gmpy2 import mpq

from ...numbertypes.exact import to_exact, with_residual
from ...numbertypes.formula import INDEX, LENGTH, Formula, linearize, symbols
from ...numbertypes.series import Series, as_series
from ...numbertypes.tracing import is_zero
from ..point import OwnScalars, Point
from ..predicate import Predicate
from .leading_term import leading_sign
from .protocol import Convert, Question


def symbolic_points(predicate: Predicate) -> tuple[list[list[Series]], list[Series]]:
    """Points made of symbols, for deriving a predicate's terms: their rows, and their indices."""
    rows = _symbolic_rows(predicate, 0)
    return [row[:-1] for row in rows], [row[-1] for row in rows]


def labelled_points(predicate: Predicate, count: int) -> list[tuple[list[Series], list[Series]]]:
    """Like ``symbolic_points``, but gives each point's coordinates and ``count`` labels."""
    return [(row[: predicate.width], row[-count:]) for row in _symbolic_rows(predicate, count)]


def _symbolic_rows(predicate: Predicate, labels: int) -> list[list[Series]]:
    rows = symbols(predicate.arity, predicate.width + 1 + labels)
    return [[Series({0: symbol}) for symbol in row] for row in rows]


def coefficients(
    predicate: Predicate, value: Series, start: int = 1, stop: int | None = None, labels: int = 0
) -> Iterator[Formula]:
    """The coefficients of a series on symbolic points, as formulas, lowest power of ε first.

    It yields those with ``start <= power < stop``, and leaves out any that are the constant zero.
    """
    columns = (*predicate.formula.columns, INDEX, *[LENGTH] * labels)
    for power, term in sorted(value.terms.items()):
        if start <= power and (stop is None or power < stop) and not is_zero(term):
            yield linearize(term, predicate.arity, columns)


def as_labels(values: Iterable[Any]) -> list[float] | None:
    """The values as doubles, or None if a double cannot hold one of them exactly."""
    pairs = [with_residual(to_exact(value)) for value in values]
    return None if any(residual for _, residual in pairs) else [nearest for nearest, _ in pairs]


def exact_series(point: Point) -> list[Series]:
    return [Series({0: coordinate}) for coordinate in exact_coordinates(point)]


def exact_coordinates(point: Point) -> list[Any]:
    """The point's coordinates as rationals, or in the number type if they are its own scalars."""
    if isinstance(point.given, OwnScalars):
        return [_OwnScalar(number, point.numbers) for number in point.coordinates]
    return [mpq(to_exact(coordinate)) for coordinate in point.given]


def displaced(row: Sequence[Series], displacement: Sequence[Series]) -> list[Series]:
    """The point plus the displacement. A weight, which follows the coordinates, stays as it is."""
    return [*(c + d for c, d in zip(row, displacement, strict=False)), *row[len(displacement) :]]


def expand(
    predicate: Predicate, moved: Sequence[Any], number: Convert, order: Sequence[int] = ()
) -> Iterator[Question]:
    """Yield a question for each coefficient of the predicate on points that are polynomials in ε.

    The lowest power comes first. A test beyond 3D has too many coefficients for that. Its first
    nonzero coefficient is found by a search in rationals, and the only question gives that sign.
    ``order`` is passed to ``leading_sign``.
    """
    points = [[as_series(coordinate) for coordinate in point] for point in moved]
    if predicate._row and not isinstance(points[0][0].terms.get(0), _OwnScalar):
        sign = leading_sign([*map(predicate._row, points)], order or range(len(points)))
        yield Question(lambda row: row[0], [[number(sign)]])
        return
    rows = [[_number(c, number) for s in point for c in s.terms.values()] for point in points]
    # The coefficients for each type of number, so that each stage of a chain expands only once.
    expansions: dict[Any, list[Any]] = {}

    def coefficient(rank: int, *rows: Sequence[Any]) -> Any:
        sample = rows[0][0]
        # The values of every ``Arithmetic`` have the same class, so its operations are the key.
        kind = getattr(sample, "operations", type(sample))
        if kind not in expansions:
            value = as_series(predicate.formula(*map(_reassemble, points, rows)))
            expansions[kind] = [value.terms[power] for power in sorted(value.terms)]
        return expansions[kind][rank] + 0 * sample

    rank = 0
    while not expansions or rank < len(next(iter(expansions.values()))):
        yield Question(partial(coefficient, rank), rows)
        rank += 1


def _number(term: Any, number: Convert) -> Any:
    return term.value if isinstance(term, _OwnScalar) else number(to_exact(term))


@frozen(eq=False)
class _OwnScalar:
    """Wraps a number of the user's own type, so that a map can combine it with exact constants."""

    value: Any
    numbers: Any

    def _with(self, operation: Callable[[Any, Any], Any], other: Any) -> Any:
        if isinstance(other, Series):
            return NotImplemented
        return _OwnScalar(operation(self.value, _number(other, self.numbers.number)), self.numbers)

    __add__ = __radd__ = partialmethod(_with, operator.add)
    __mul__ = __rmul__ = partialmethod(_with, operator.mul)
    __sub__ = partialmethod(_with, operator.sub)
    __rsub__ = partialmethod(_with, lambda own, other: other - own)

    def __pow__(self, exponent: int) -> Any:
        return math.prod([self] * exponent)

    def __eq__(self, other: object) -> bool:
        return bool(self.numbers.sign(lambda row: row[0], [[(self - other).value]]) == 0)


def _reassemble(point: Sequence[Series], row: Sequence[Any]) -> list[Series]:
    """The point's polynomials, with their coefficients replaced by the numbers in ``row``."""
    values = iter(row)
    return [Series({power: next(values) for power in series.terms}) for series in point]
