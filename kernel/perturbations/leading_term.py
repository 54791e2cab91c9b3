"""Finds the leading term of a determinant of polynomials in ε, without expanding all its terms.

Beyond 3D an in-sphere test has millions of terms, and on a grid the first thousands of them may be
zero. But a determinant is linear in each row. So the coefficient of a power of ε is a sum of
determinants of numbers, each of which takes one coefficient vector from every row. A best-first
search chooses those vectors row by row, in order of increasing power. It abandons a choice as soon
as its vectors are linearly dependent.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

from ...numbertypes.determinant import Echelon
from ...numbertypes.errors import LimitError
from ...numbertypes.protocol import sign_of
from ...numbertypes.series import as_series

_MAX_CHOICES = 200_000  # the search gives up after this many steps, which take some seconds


class _Term(NamedTuple):
    power: int
    vector: list[Any]


def leading_sign(matrix: Sequence[Sequence[Any]], order: Sequence[int]) -> int:
    """The sign of the determinant for a small enough ε. Each row must have a constant term.

    The rows are chosen in this ``order``, which affects only the time. The row that matters most
    to the power of ε should come first.
    """
    inversions = sum(later < row for k, row in enumerate(order) for later in order[k + 1 :])
    power, total = 0, 0
    for least, value in _Search([_terms(matrix[row]) for row in order]).determinants():
        if total and least > power:
            break
        power, total = least, total + value
    return sign_of(-total if inversions % 2 else total)


def _terms(row: Sequence[Any]) -> list[_Term]:
    """A row of polynomials as a polynomial of vectors, lowest power first."""
    entries = [as_series(entry).terms for entry in row]
    powers = sorted({power for entry in entries for power, value in entry.items() if value})
    return [_Term(power, [entry.get(power, 0) for entry in entries]) for power in powers]


class _Choice(NamedTuple):
    """A vector from each of the first rows, and the term of the next row that is to be tried."""

    chosen: Echelon
    power: int
    missing: int
    """How far below full rank the matrix would be if all later rows took their constant terms."""
    term: int


class _Search:
    def __init__(self, rows: list[list[_Term]]) -> None:
        self._rows, self._arrival = rows, count()
        self._pending: list[tuple[int, int, _Choice]] = []
        self._first_moves = [
            sorted(terms[1].power for terms in rows[k:] if len(terms) > 1)
            for k in range(len(rows) + 1)
        ]
        """Entry k lists, for each row from k on, its lowest positive power of ε. It is sorted."""

    def determinants(self) -> Iterator[tuple[int, Any]]:
        """Yield (power of ε, determinant) in order of increasing power.

        The determinants with the same power add up to its coefficient. Some zeros are yielded too.
        """
        self._add(_Choice(Echelon(), 0, self._missing(Echelon()), 0))
        for _ in range(_MAX_CHOICES):
            if not self._pending:
                return
            least, _, choice = heapq.heappop(self._pending)
            yield least, 0  # lets the caller stop as soon as a lower power has decided
            if len(choice.chosen.rows) == len(self._rows):
                yield least, choice.chosen.determinant
            else:
                self._extend(choice)
        raise LimitError(
            "this tie has too many terms in ε under this perturbation; use 'lifting' or 'sos-rank'"
        )

    def _extend(self, choice: _Choice) -> None:
        """Queue two choices: to try this row's next term, and to accept its present term."""
        terms = self._rows[len(choice.chosen.rows)]
        if choice.term + 1 < len(terms):
            self._add(choice._replace(term=choice.term + 1))
        power, vector = terms[choice.term]
        if chosen := choice.chosen.with_row(vector):
            missing = self._missing(chosen) if choice.term else choice.missing
            self._add(_Choice(chosen, choice.power + power, missing, 0))

    def _missing(self, chosen: Echelon) -> int:
        for terms in self._rows[len(chosen.rows) :]:
            chosen = chosen.with_row(terms[0].vector) or chosen
        return len(self._rows) - len(chosen.rows)

    def _add(self, choice: _Choice) -> None:
        """Queue a choice, with a lower bound on the power that it can reach as its priority.

        A row can raise the rank by at most one. So for each missing rank, one more row must take a
        term that is not constant.
        """
        row, least, missing = len(choice.chosen.rows), choice.power, choice.missing
        if choice.term:
            least += self._rows[row][choice.term].power
            row, missing = row + 1, max(missing - 1, 0)
        if missing <= len(moves := self._first_moves[row]):
            least += sum(moves[:missing])
            heapq.heappush(self._pending, (least, -next(self._arrival), choice))
