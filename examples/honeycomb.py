"""Coordinates of your own class. In the field Q(√3), a honeycomb's hexagons are exactly regular."""

from typing import Any, NamedTuple

import truesign as ts


# The number real + imag·√3. An int also has these two attributes, so it needs no conversion.
class Surd(NamedTuple("Surd", [("real", Any), ("imag", Any)])):
    def __add__(self, other: Any) -> "Surd":
        return Surd(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other: Any) -> "Surd":
        a, b, c, d = *self, other.real, other.imag
        return Surd(a * c + 3 * b * d, a * d + b * c)

    def __float__(self) -> float:
        return float(self.real + self.imag * 3**0.5)

    __radd__, __rmul__ = __add__, __mul__
    __sub__, __rsub__ = lambda x, y: x + y * -1, lambda x, y: x * -1 + y


class Surds:
    def accepts(self, value: object) -> bool:
        return isinstance(value, Surd)

    def number(self, value: Any) -> Surd:
        return Surd(value.real, value.imag)

    def sign(self, formula: Any, rows: Any) -> int:
        a, b = formula(*rows)
        return int(a * abs(a) > -3 * b * abs(b)) - int(a * abs(a) < -3 * b * abs(b))


honeycomb = [(2 * i + j, Surd(0, j)) for i in range(6) for j in range(6) if (i - j) % 3]
counting = ts.CountingKernel(ts.make_kernel(Surds()))
ts.Delaunay(honeycomb, counting).validate()
print(counting.ties["incircle"], "exact ties")
