"""Interval arithmetic as a number type. Its signs are never wrong, but may be undecided."""

from collections.abc import Callable
from math import inf
from typing import Any

from attrs import frozen

from .. import bounds
from ..arithmetic import UNSURE, Arithmetic
from ..bounds import Bounds
from ..environment import require_default_arithmetic
from ..errors import DomainError, InputError, UncertainSignError
from ..exact import Exact, to_exact
from ..protocol import Rows
from ..scalar import Scalar


@frozen(eq=False, init=False, repr=False)
class Interval(Scalar):
    """A real number that is known only to lie between two doubles.

    Arithmetic rounds the bounds outwards, so the true result is always inside them. A sign or a
    comparison raises ``UncertainSignError`` if the bounds do not decide it.

    Args:
        low: The lower bound.
        high: The upper bound. By default it equals ``low``, which gives the tightest interval that
            contains that number.

    Examples:
        >>> third = ts.Interval(1) / 3
        >>> third
        Interval(0.3333333333333333, 0.33333333333333337)
        >>> third < 0.5
        True
    """

    _bounds: Bounds

    def __init__(self, low: Any, high: Any = None) -> None:
        require_default_arithmetic()
        high = low if high is None else high
        below = -inf if low == -inf else bounds.enclose(to_exact(low))[0]
        above = inf if high == inf else bounds.enclose(to_exact(high))[1]
        if low > high:
            raise InputError(f"an interval needs low <= high, not {low!r} and {high!r}")
        self.__attrs_init__((below, above))

    @property
    def low(self) -> float:
        """The lower bound."""
        return self._bounds[0]

    @property
    def high(self) -> float:
        """The upper bound."""
        return self._bounds[1]

    def sign(self) -> int:
        require_default_arithmetic()
        sign = bounds.certain_sign(self._bounds)
        if sign == UNSURE:
            raise UncertainSignError(
                f"the sign of {self} is undecided; use 'lazy' or 'filtered', which always decide"
            )
        return sign

    def _like(self, value: Any) -> "Interval":
        return value if type(value) is Interval else Interval(value)

    def __add__(self, other: Any) -> "Interval":
        return _between(bounds.add(self._bounds, self._like(other)._bounds))

    def __sub__(self, other: Any) -> "Interval":
        return _between(bounds.subtract(self._bounds, self._like(other)._bounds))

    def __mul__(self, other: Any) -> "Interval":
        return _between(bounds.multiply(self._bounds, self._like(other)._bounds))

    def __truediv__(self, other: Any) -> "Interval":
        divisor = self._like(other)
        if divisor.sign() == 0:
            raise ZeroDivisionError("division by zero")
        return _between(bounds.divide(self._bounds, divisor._bounds))

    def sqrt(self) -> "Interval":
        """Return the tightest interval that contains the square root.

        Raises:
            DomainError: If the number is negative.
            UncertainSignError: If the number may be negative.
        """
        require_default_arithmetic()
        if self.low < 0:
            if self.high < 0:
                raise DomainError(f"{self} is negative, so it has no square root")
            raise UncertainSignError(
                f"{self} may be negative, so it may have no square root; if it cannot be, take "
                "the root of its abs"
            )
        return _between(bounds.root(self._bounds))

    def __abs__(self) -> "Interval":
        return _between((max(0.0, self.low, -self.high), max(-self.low, self.high)))

    def __contains__(self, value: Any) -> bool:
        return self.low <= to_exact(value) <= self.high

    def __float__(self) -> float:
        return self.low if self.low == self.high else self.low / 2 + self.high / 2

    def __repr__(self) -> str:
        return f"Interval({self.low!r}, {self.high!r})"


def _between(checked: Bounds) -> Interval:
    """Make an interval from bounds that are known to be valid, without converting them."""
    require_default_arithmetic()
    interval = object.__new__(Interval)
    object.__setattr__(interval, "_bounds", checked)
    return interval


@frozen
class IntervalNumbers(Arithmetic):
    """The number type ``interval``: the true sign, or ``UncertainSignError``."""

    name = "interval"
    exact = True
    has_bounded_time = True
    operations = bounds.OPERATIONS

    def number(self, value: Exact) -> Interval:
        return _between(bounds.enclose(value))

    def sign(self, formula: Callable[..., Interval], rows: Rows) -> int:
        return formula(*rows).sign()
