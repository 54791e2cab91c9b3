"""A number type with scalars of its own. In Q(√3), a honeycomb's rings are exactly on circles."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import truesign as ts


class Surd(NamedTuple("Surd", [("a", Any), ("b", Any)])):  # a + b√3
    def __add__(self, other: Any) -> "Surd":
        return Surd(self.a + other.a, self.b + other.b)

    def __sub__(self, other: "Surd") -> "Surd":
        return Surd(self.a - other.a, self.b - other.b)

    def __mul__(self, other: Any) -> "Surd":
        return Surd(self.a * other.a + 3 * self.b * other.b, self.a * other.b + self.b * other.a)

    def __float__(self) -> float:
        return float(self.a + self.b * 3**0.5)


class Surds:
    def accepts(self, value: object) -> bool:
        return isinstance(value, Surd)

    def number(self, value: Any) -> Surd:
        return value if isinstance(value, Surd) else Surd(value, 0)

    def sign(self, formula: Callable[..., Surd], rows: Sequence[Sequence[Surd]]) -> int:
        a, b = formula(*rows)
        return int(a * abs(a) > -3 * b * abs(b)) - int(a * abs(a) < -3 * b * abs(b))


honeycomb = [(2 * i + j, Surd(0, j)) for i in range(6) for j in range(6) if (i - j) % 3]
counting = ts.CountingKernel(ts.make_kernel(Surds()))
ts.Delaunay(honeycomb, counting).validate()
print(counting.ties["incircle"], "exact ties")
