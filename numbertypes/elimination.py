"""The filter for a determinant: Gaussian elimination in doubles. docs/filters.md has the proofs.

The error bounds are relative to the length of each column, so the axes may have different units.
The numbers may be Python floats, or objects that generate code for each operation. So the
interpreter and the machine code run the same steps.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from .error_bound import PRECISION, WIDE_LEAF_ROUNDINGS
from .formula import Formula
from .tracing import OPERATORS, Op

Inputs: TypeAlias = Mapping[tuple[int, int], Any]
"""The inputs of a formula as doubles, keyed by (point, column)."""
Choose: TypeAlias = Callable[[Any, Any, Any], Any]
"""``choose(condition, a, b)`` gives ``a`` if the condition holds, and otherwise ``b``."""

_UNIT_ROUNDOFF = 2.0**-PRECISION
_MAX_DOUBT = 2.0**-30  # the proofs need the relative error to be small
_UNDERFLOW = 2.0**-1018  # a rounding error at this size exceeds what an underflow can lose
# Added to each column's squared length and to each row's error, to cover underflow.
_LEAST_SQUARE, _LEAST_ROW_ERROR = 2.0**-900, 2.0**-400


class _Pivot(NamedTuple):
    """One step of the factorisation into L·U."""

    swaps: list[Any]
    """For each later row in turn, whether it changed places with this row."""
    upper: list[Any]
    """The row of U, from the diagonal on."""
    inverse: Any
    """The reciprocal of the pivot."""
    lower: list[Any]
    """The column of L, below the diagonal."""


class Elimination:
    """The LU factorisation of a formula's matrix in doubles, with a bound on its error.

    It uses partial pivoting if ``choose`` is given, and otherwise no pivoting. ``double`` converts
    a float constant to the type of the inputs.
    """

    value: Any
    """The signed square of the computed determinant, divided by the product of ``squares``."""
    doubt: Any
    """A bound on the determinant's squared error, divided by the same product.

    The bound is valid only if ``is_bounded`` holds.
    """
    squares: list[Any]
    """For each column, a bound on its squared length."""

    def __init__(
        self,
        formula: Formula,
        inputs: Inputs,
        residuals: Inputs,
        double: Callable[[float], Any],
        choose: Choose | None = None,
    ) -> None:
        steps = _steps(formula.entries, inputs, residuals, double)
        self._double, self._choose = double, choose
        self._entries = [[steps[number] for number in row] for row in formula.matrix]
        self._pivots = [*self._factorise()]
        self.squares = [
            sum((entry.square for entry in column), double(_LEAST_SQUARE))
            for column in zip(*self._entries, strict=True)
        ]
        scales = [double(1.0) / square for square in self.squares]
        self.value, self.doubt = self._value(scales), self._doubt(scales)

    @property
    def is_bounded(self) -> Any:
        """Whether the entries grew little enough during elimination for the bounds to be valid."""
        return self.doubt < _MAX_DOUBT

    @property
    def exceeds_doubt(self) -> Any:
        """If this and ``is_bounded`` both hold, ``value`` has the sign of the determinant."""
        return self.doubt < abs(self.value)

    def is_far_from_singular(self, sqrt: Callable[[Any], Any]) -> Any:
        """A slower alternative to ``exceeds_doubt``, which also decides for clustered points.

        It holds only if no matrix between the true matrix and L·U is singular. The two then have
        determinants of the same sign.
        """
        assert self._choose
        lengths = [*map(sqrt, self.squares)]
        changes: list[Any] = []  # the vector z of docs/filters.md, by back substitution
        errors = self._row_errors([self._double(1.0) / length for length in lengths], self._choose)
        for pivot, error in reversed([*zip(self._pivots, errors, strict=True)]):
            changes.insert(0, _weighted(pivot.upper[1:], changes, error) * abs(pivot.inverse))
        condition = _weighted(lengths, changes, self._double(0.0))
        limit = self._choose(abs(self.value) > 0.0, self._double(0.5), self._double(0.0))
        return condition * _UNIT_ROUNDOFF < limit

    def _factorise(self) -> Iterator[_Pivot]:
        rows, one = [[entry.value for entry in row] for row in self._entries], self._double(1.0)
        while rows:
            (upper, *others), swaps, choose = rows, [], self._choose
            for k, row in enumerate(others if choose else ()):  # partial pivoting
                swaps.append(abs(row[0]) > abs(upper[0]))
                upper, others[k] = _swapped(choose, swaps[-1], upper, row)
            inverse = one / (choose(abs(upper[0]) > 0.0, upper[0], one) if choose else upper[0])
            lower = [row[0] * inverse for row in others]
            rows = [
                [a - factor * b for a, b in zip(row[1:], upper[1:], strict=True)]
                for row, factor in zip(others, lower, strict=True)
            ]
            yield _Pivot(swaps, upper, inverse, lower)

    def _value(self, scales: Sequence[Any]) -> Any:
        value = self._double(1.0)
        for pivot, scale in zip(self._pivots, scales, strict=True):
            value = value * (pivot.upper[0] * scale * abs(pivot.upper[0]))
            for is_swapped in pivot.swaps:
                assert self._choose
                value = self._choose(is_swapped, -value, value)
        return value

    def _doubt(self, scales: Sequence[Any]) -> Any:
        """The quantity D of docs/filters.md, which follows from Hadamard's inequality."""
        order, total = len(scales), self._double(0.0)
        growths = [total] * order  # the sums of the remaining columns of |L|·|U|
        for pivot, scale in zip(self._pivots, scales, strict=True):
            weight = sum(map(abs, pivot.lower), self._double(1.0))
            pairs = zip(growths, pivot.upper, strict=True)
            growth, *growths = (earlier + weight * abs(entry) for earlier, entry in pairs)
            total = total + growth * scale * growth
        columns = zip(*self._entries, strict=True)
        roundings = sum(max(entry.roundings for entry in column) for column in columns)
        total = total * float(order * (order + 1) ** 2) + float(roundings**2)
        return total * (8 * _UNIT_ROUNDOFF**2)

    def _row_errors(self, weights: Sequence[Any], choose: Choose) -> Iterator[Any]:
        """The weighted error of each row, in unit roundoffs, after forward substitution."""
        least, per_step = self._double(_LEAST_ROW_ERROR), 2.0 * (len(weights) + 1)
        errors = [
            _weighted([entry.bound * float(entry.roundings) for entry in row], weights, least)
            for row in self._entries
        ]
        for k, pivot in enumerate(self._pivots):
            error, *errors = errors
            for row, is_swapped in enumerate(pivot.swaps):
                (error,), (errors[row],) = _swapped(choose, is_swapped, [error], [errors[row]])
            error = error + _weighted(pivot.upper, weights[k:], least) * per_step
            errors = [
                e + abs(factor) * error for e, factor in zip(errors, pivot.lower, strict=True)
            ]
            yield error


def _swapped(choose: Any, holds: Any, first: list[Any], second: list[Any]) -> tuple[Any, Any]:
    """The two rows, swapped if the condition holds. It uses ``choose`` and so needs no branch."""
    pairs = [*zip(first, second, strict=True)]
    return [choose(holds, b, a) for a, b in pairs], [choose(holds, a, b) for a, b in pairs]


def _weighted(values: Sequence[Any], weights: Sequence[Any], start: Any) -> Any:
    return sum((abs(value) * weight for value, weight in zip(values, weights, strict=True)), start)


class _Bounded(NamedTuple):
    """One step in computing an entry of the matrix, with what is needed to bound its error.

    The error is at most ``roundings`` times the unit roundoff times ``bound``.
    """

    value: Any
    size: Any
    """The step's value with every term made positive, or None if that is ``abs(value)``."""
    roundings: int
    underflows: int
    """How many of its terms may have underflowed."""

    @property
    def permanent(self) -> Any:
        return abs(self.value) if self.size is None else self.size

    @property
    def bound(self) -> Any:
        return self.permanent + self.underflows * _UNDERFLOW if self.underflows else self.permanent

    @property
    def is_own_bound(self) -> bool:
        return self.size is None and not self.underflows

    @property
    def square(self) -> Any:
        bound = self.value if self.is_own_bound else self.bound
        return bound * bound


def _steps(
    entries: Formula, inputs: Inputs, residuals: Inputs, double: Callable[[float], Any]
) -> list[_Bounded]:
    """Evaluate the steps that compute the entries of the matrix, and track their errors."""
    steps: list[_Bounded] = []
    for op, left, right in entries.steps:
        if op is Op.CONSTANT:
            step = _Bounded(double(float(left)), None, 1, 0)
        elif op is Op.INPUT:
            step = _leaf(inputs[left, right], [residuals.get((left, right))], 0)
        elif op is Op.SUBTRACT and entries.steps[left].op is entries.steps[right].op is Op.INPUT:
            a, b = (residuals.get(entries.steps[k][1:]) for k in (left, right))
            step = _leaf(steps[left].value - steps[right].value, [a, b], 1)
        else:
            step = _operation(op, steps[left], steps[right])
        steps.append(step)
    return steps


def _leaf(value: Any, residuals: list[Any], roundings: int) -> _Bounded:
    """An input, or a difference of two. The residual is None for an input that is a double."""
    given = [residual for residual in residuals if residual is not None]
    if not given:
        return _Bounded(value, None, roundings, 0)
    if len(residuals) == 2:
        first, second = (given[0] * 0.0 if each is None else each for each in residuals)
        value = value + (first - second)
    return _Bounded(value, sum(map(abs, given), abs(value)), WIDE_LEAF_ROUNDINGS + 1, 1)


def _operation(op: Op, a: _Bounded, b: _Bounded) -> _Bounded:
    value = OPERATORS[op](a.value, b.value)
    if op is Op.MULTIPLY:
        size = value if a is b and a.is_own_bound else a.bound * b.bound
        return _Bounded(value, size, a.roundings + b.roundings + 1, 1)
    is_sum_of_squares = op is Op.ADD and a.size is a.value and b.size is b.value
    size = value if is_sum_of_squares else a.permanent + b.permanent
    return _Bounded(value, size, max(a.roundings, b.roundings) + 1, a.underflows + b.underflows)
