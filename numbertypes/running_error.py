"""Running error analysis: each step in doubles, with a bound on its distance from the true value.

The doubles may be Python's floats, NumPy arrays, or values in emitted code. This is the filter for
quotients and roots, and the error bound of constructions. docs/filters.md has the proof.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from .error_bound import UNIT_ROUNDOFF
from .errors import UncertainSignError
from .exact import to_exact, with_residual
from .expression import Expression
from .tracing import OPERATORS, Op

_ROUNDOFF = float(UNIT_ROUNDOFF)
_SLACK = 1 + 2.0**-40  # covers the rounding of the bound itself
_UNDERFLOW = 2.0**-1000  # more than a step and its bound can lose to underflow
_ROOT_OF_UNDERFLOW = 2.0**-500


class Estimate:
    """A double, and a bound on its error. The bound is None if the double is exact."""

    __slots__ = ("error", "value")

    def __init__(self, value: Any, error: Any = None) -> None:
        self.value, self.error = value, error

    @classmethod
    def of(cls, nearest: Any, residual: Any) -> "Estimate":
        """An input, from its nearest double and its residual, which is None for a known double."""
        return cls(nearest, None if residual is None else abs(residual) * 2.0)

    @classmethod
    def of_constant(cls, constant: int, double: Callable[[float], Any]) -> "Estimate":
        nearest, residual = with_residual(constant)
        return cls.of(double(nearest), double(residual) if residual else None)

    @classmethod
    def of_residual(cls, residual: Any) -> "Estimate":
        """The residual of an input as a number of its own, with the error of its own rounding."""
        return cls(residual, abs(residual) * (4 * _ROUNDOFF) + _UNDERFLOW)

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, self.error)

    def __add__(self, other: "Estimate") -> "Estimate":
        return _rounded(self.value + other.value, _total(self.error, other.error))

    def __sub__(self, other: "Estimate") -> "Estimate":
        return _rounded(self.value - other.value, _total(self.error, other.error))

    def __mul__(self, other: "Estimate") -> "Estimate":
        from_self = _scaled(self.error, _total(abs(other.value), other.error))
        from_other = _scaled(other.error, abs(self.value))
        return _rounded(self.value * other.value, _total(from_self, from_other, _UNDERFLOW))

    def __truediv__(self, divisor: "Estimate") -> "Estimate":
        """The quotient. Its bound is valid only if ``divisor.exceeds_error(2.0)`` holds."""
        quotient, size = self.value / divisor.value, abs(divisor.value)
        spread = _total(self.error, _scaled(divisor.error, abs(quotient)))
        least = size if divisor.error is None else size - divisor.error
        inherited = None if spread is None else (spread + _UNDERFLOW) / least
        return _rounded(quotient, _total(inherited, _UNDERFLOW))

    def root(self, sqrt: Callable[[Any], Any]) -> "Estimate":
        """The square root. Its bound needs both the double and the true value to be ≥ 0."""
        root = sqrt(self.value)
        if self.error is None:
            return _rounded(root, None)
        inherited = (self.error + _UNDERFLOW) * 2.0 / (root + _ROOT_OF_UNDERFLOW)
        return _rounded(root, inherited + _UNDERFLOW)

    def exceeds_error(self, factor: float = 1.0) -> Any:
        return abs(self.value) > (0.0 if self.error is None else self.error * factor)


def _total(*terms: Any) -> Any:
    known = [term for term in terms if term is not None]
    return sum(known[1:], known[0]) if known else None


def _scaled(error: Any, factor: Any) -> Any:
    return None if error is None else error * factor


def _rounded(value: Any, inherited: Any) -> Estimate:
    """The result of one operation, whose error is its own rounding plus that of its operands."""
    rounding = abs(value) * _ROUNDOFF
    return Estimate(value, rounding if inherited is None else (rounding + inherited) * _SLACK)


def sure_value(
    expression: Expression,
    read: Callable[[int, int], Estimate],
    double: Callable[[float], Any],
    sqrt: Callable[[Any], Any],
    require: Callable[[Any], None],
) -> Any:
    """Evaluate an expression in doubles, and pass each condition for its sign to ``require``.

    If all those conditions hold, the result has the true sign.
    """
    steps: list[Estimate] = []
    for op, left, right in expression.steps:
        if op is Op.INPUT:
            steps.append(read(left, right))
        elif op is Op.CONSTANT:
            steps.append(Estimate.of_constant(left, double))
        elif op is Op.ROOT:
            if not expression.never_negative[left]:
                require(steps[left].value >= _total(steps[left].error, 0.0))
            steps.append(steps[left].root(sqrt))
        else:
            if op is Op.DIVIDE:
                require(steps[right].exceeds_error(2.0))
            steps.append(OPERATORS[op](steps[left], steps[right]))
    require(steps[-1].exceeds_error())
    return steps[-1].value


def attempt(expression: Expression, rows: Sequence[Sequence[Any]]) -> int | None:
    """The sign of an expression, or None if the error bound is too large to decide it."""

    def read(point: int, column: int) -> Estimate:
        return Estimate.of(*with_residual(to_exact(rows[point][column])))

    def require(condition: bool) -> None:
        if not condition:
            raise UncertainSignError

    try:
        return 1 if sure_value(expression, read, float, math.sqrt, require) > 0 else -1
    except UncertainSignError:
        return None
