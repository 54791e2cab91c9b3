"""Determinants: expanded by minors for any numbers, and by elimination for rationals."""

import math
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import Any

from attrs import frozen
from gmpy2 import mpq

from .errors import InputError, LimitError
from .tracing import DeterminantSymbol, Symbol, as_symbol, over_denominator

MAX_ORDER = 12
"""The most rows that a determinant may have. Each row doubles the cost of expansion by minors."""

_LEAST_ELIMINATED = 4
"""The fewest rows for which elimination is used. With fewer, expansion by minors is quicker."""


def determinant(rows: Iterable[Iterable[Any]]) -> Any:
    """The determinant of a square matrix, computed with ``+ - *`` alone.

    If a predicate's formula returns a determinant of four rows or more, the exact number types
    decide its sign by elimination. That is much quicker than the same polynomial written out.

    Args:
        rows: From 1 to 12 rows of any numbers, or of terms in a formula.

    Returns:
        The determinant, in the type of the entries.

    Raises:
        InputError: If the matrix is empty or not square.
        LimitError: If it has more than 12 rows.

    Examples:
        >>> ts.formulas.determinant([[1, 2], [3, 4]])
        -2
    """
    matrix = [list(row) for row in rows]
    if {len(row) for row in matrix} != {len(matrix)}:
        lengths = [len(row) for row in matrix]
        raise InputError(f"a determinant needs a square matrix, not rows of lengths {lengths}")
    if len(matrix) > MAX_ORDER:
        raise LimitError(f"a determinant may have {MAX_ORDER} rows at most, not {len(matrix)}")
    is_traced = any(isinstance(entry, Symbol) for row in matrix for entry in row)
    if not is_traced or len(matrix) < _LEAST_ELIMINATED:
        return _by_minors(matrix)
    columns = [_over_one_denominator(column) for column in zip(*matrix, strict=True)]
    matrix = [list(row) for row in zip(*columns, strict=True)]
    return DeterminantSymbol(_by_minors(matrix), matrix)


def _over_one_denominator(column: Sequence[Any]) -> list[Symbol]:
    """Give a column's entries a common denominator, because the steps compute only numerators."""
    symbols = [*map(as_symbol, column)]
    common = math.lcm(*(symbol.denominator for symbol in symbols))
    return [over_denominator(symbol, common) for symbol in symbols]


def _by_minors(matrix: Sequence[Sequence[Any]]) -> Any:
    """Laplace expansion: the minors of the first k columns come from those of the first k - 1."""
    minors: dict[tuple[int, ...], Any] = {(k,): row[0] for k, row in enumerate(matrix)}
    for column in range(1, len(matrix)):
        smaller, minors = minors, {}
        for rows in combinations(range(len(matrix)), column + 1):
            total = matrix[rows[-1]][column] * smaller[rows[:-1]]
            for k in reversed(range(column)):
                term = matrix[rows[k]][column] * smaller[rows[:k] + rows[k + 1 :]]
                total = total - term if (column - k) % 2 else total + term
            minors[rows] = total
    (value,) = minors.values()
    return value


@frozen
class Echelon:
    """Linearly independent rows of rationals, reduced to echelon form by Gaussian elimination."""

    rows: tuple[tuple[int, list[Any]], ...] = ()
    """For each row, the position of its pivot, and its other entries divided by that pivot.

    A row omits the columns of the earlier pivots.
    """
    determinant: Any = 1
    """The determinant of the given rows, once they make a square matrix."""

    def with_row(self, row: Sequence[Any]) -> "Echelon | None":
        """The echelon form with one more row, or None if that row depends on the others."""
        rest = list(row)
        for position, earlier in self.rows:
            if factor := rest.pop(position):
                rest = [a - factor * b for a, b in zip(rest, earlier, strict=True)]
        position = next((k for k, entry in enumerate(rest) if entry), -1)
        if position < 0:
            return None
        pivot = mpq(rest.pop(position))
        value = self.determinant * (-pivot if position % 2 else pivot)
        return Echelon((*self.rows, (position, [entry / pivot for entry in rest])), value)


def rational_determinant(rows: Iterable[Sequence[Any]]) -> Any:
    """The determinant of a square matrix of integers and rationals."""
    echelon: Echelon | None = Echelon()
    for row in rows:
        echelon = echelon and echelon.with_row(row)
    return echelon.determinant if echelon else mpq(0)
