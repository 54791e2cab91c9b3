"""Double-double arithmetic with a running error bound, for constructions on very thin simplices.

It has about twice the digits of a double. The arithmetic follows Dekker, "A floating-point
technique for extending the available precision".
"""

from typing import Any

from attrs import frozen

from ...numbertypes.exact import product_error
from ...numbertypes.expansion_arithmetic import two_sum
from ...numbertypes.running_error import Estimate

_UNDERFLOW = 2.0**-1000  # more than the error of a product can lose to underflow


@frozen
class DoubleDouble:
    """A number as a double ``high`` plus an estimate of the ``rest``, which is None for zero.

    The rounding error of each operation on ``high`` is computed exactly and added to the rest. So
    only operations on the rest add to the error, and ``Estimate`` bounds that error. An overflow
    gives NaN.
    """

    high: Any
    rest: Estimate | None

    @classmethod
    def of(cls, estimate: Estimate) -> "DoubleDouble":
        zero = estimate.value - estimate.value
        return cls(
            estimate.value, None if estimate.error is None else Estimate(zero, estimate.error)
        )

    def rounded(self) -> Estimate:
        return Estimate(self.high) if self.rest is None else Estimate(self.high) + self.rest

    def __neg__(self) -> "DoubleDouble":
        return DoubleDouble(-self.high, None if self.rest is None else -self.rest)

    def __add__(self, other: "DoubleDouble") -> "DoubleDouble":
        total, lost = two_sum(self.high, other.high)
        rests = (rest for rest in (self.rest, other.rest) if rest is not None)
        return DoubleDouble(total, sum(rests, Estimate(lost)))

    def __sub__(self, other: "DoubleDouble") -> "DoubleDouble":
        return self + -other

    def __mul__(self, other: "DoubleDouble") -> "DoubleDouble":
        lost = product_error(self.high, other.high)
        rest = Estimate(lost, lost - lost + _UNDERFLOW)
        if self.rest is not None:
            rest += self.rest * other.rounded()
        if other.rest is not None:
            rest += other.rest * Estimate(self.high)
        return DoubleDouble(self.high * other.high, rest)
