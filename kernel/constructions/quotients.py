"""Constructions over many rows: in doubles if provably accurate, else in rationals.

A construction is a formula that returns several polynomials of its points. It is called on whole
columns of coordinates, so it may use only ``+ - *``.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.builtin.rational import RationalNumbers
from ...numbertypes.running_error import Estimate
from ..inputs.coordinates import Coordinates

Polynomials: TypeAlias = Callable[..., Sequence[Any]]
"""A function that returns several polynomials of its points."""

ACCURACY = 2.0**-40
"""The error of each number in a row of results is at most this times the largest of that row."""

rational = RationalNumbers().number

_ROWS_AT_ONCE = 2**13  # so that the columns stay in the cache


def corners_of(points: Coordinates, simplices: NDArray[Any]) -> list[Coordinates]:
    """The arguments for a construction on each row of ``simplices``."""
    return [points.take(column) for column in simplices.T]


def quotients(formula: Polynomials, *points: Coordinates) -> NDArray[np.float64]:
    """For each row, the polynomials divided by the last one, or NaN where that one is zero."""
    results = []
    for chunk in _chunks(points):
        values, errors = _estimate(formula, chunk)
        doubtful = ~(_is_close(values[:-1], errors[:-1]) & _is_close(values[-1:], errors[-1:]))
        with np.errstate(all="ignore"):
            result = (values[:-1] / values[-1]).T
        if doubtful.any():
            result[doubtful] = rounded(exact_quotients(formula, *_take(chunk, doubtful)))
        results.append(result)
    return np.ascontiguousarray(np.vstack(results))


def directions(formula: Polynomials, *points: Coordinates) -> NDArray[np.float64]:
    """For each row, the polynomials as a unit vector. They must not all be zero."""
    results = []
    for chunk in _chunks(points):
        values, errors = _estimate(formula, chunk)
        doubtful, result = ~_is_close(values, errors), values.T
        if doubtful.any():
            exact = exact_values(formula, *_take(chunk, doubtful))
            result[doubtful] = rounded(exact / np.abs(exact).max(axis=1, keepdims=True))
        result /= np.abs(result).max(axis=1, keepdims=True)
        results.append(result / np.linalg.norm(result, axis=1, keepdims=True))
    return np.ascontiguousarray(np.vstack(results))


def exact_values(formula: Polynomials, *points: Coordinates) -> NDArray[Any]:
    """For each row, the polynomials in rationals."""
    return np.column_stack(formula(*(list(rationals(point).T) for point in points)))


def exact_quotients(formula: Polynomials, *points: Coordinates) -> NDArray[Any]:
    """``quotients`` in rationals."""
    values = exact_values(formula, *points)
    defined = values[:, -1] != 0
    result = np.full_like(values[:, :-1], math.nan)
    result[defined] = values[defined, :-1] / values[defined, -1:]
    return result


def rationals(points: Coordinates) -> NDArray[Any]:
    return np.asarray(np.frompyfunc(rational, 1, 1)(points.to_array()))


def fractions(exact: NDArray[Any]) -> NDArray[Any]:
    """Convert rationals to ``Fraction`` objects."""
    converted = [Fraction(int(value.numerator), int(value.denominator)) for value in exact.flat]
    return np.array(converted, object).reshape(exact.shape)


def rounded(exact: NDArray[Any]) -> NDArray[np.float64]:
    """The nearest doubles; infinite beyond their range."""
    return np.array([_double(value) for value in exact.flat], np.float64).reshape(exact.shape)


def _double(value: Any) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _estimate(formula: Polynomials, points: list[Coordinates]) -> tuple[Any, Any]:
    """Evaluate in doubles. Return the values and error bounds, with a row for each polynomial."""
    with np.errstate(all="ignore"):
        results = formula(*([Estimate(axis) for axis in p.doubles.T] for p in points))
    errors = np.array([result.error for result in results])
    errors[:, [row for point in points for row in point.wide_rows]] = math.inf
    return np.array([result.value for result in results]), errors


def _is_close(values: Any, errors: Any) -> NDArray[np.bool_]:
    """For each column, whether its errors are below ``ACCURACY / 4`` times its largest value.

    The factor 4 leaves room for a quotient, which adds two such errors and is then rounded.
    """
    return np.asarray(errors.max(axis=0) < ACCURACY / 4 * np.abs(values).max(axis=0))


def _take(points: Sequence[Coordinates], chosen: NDArray[np.bool_]) -> list[Coordinates]:
    return [point.take(np.flatnonzero(chosen)) for point in points]


def _chunks(points: Sequence[Coordinates]) -> Iterator[list[Coordinates]]:
    count = len(points[0])
    if count <= _ROWS_AT_ONCE:
        yield [*points]
        return
    for start in range(0, count, _ROWS_AT_ONCE):
        rows = np.arange(start, min(count, start + _ROWS_AT_ONCE))
        yield [point.take(rows) for point in points]
