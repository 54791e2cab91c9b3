"""A kernel of your own: four methods and no base class. This one holds Gaussian integers."""

from collections.abc import Sequence
from typing import Any

import truesign as ts


def sign(value: float) -> int:
    return (value > 0) - (value < 0)


class Gaussian:
    """Exact for integer coordinates up to about 2,000."""

    def point(self, coordinates: Sequence[Any], index: int) -> complex:
        return complex(*coordinates)

    def compare(self, p: complex, q: complex) -> int:
        return sign(p.real - q.real) or sign(p.imag - q.imag)

    def orient2d(self, p: complex, q: complex, r: complex) -> int:
        return sign(((q - p).conjugate() * (r - p)).imag)

    def incircle(self, p: complex, q: complex, r: complex, s: complex) -> int:
        """The cross-ratio of four points is real exactly when they lie on one circle or line."""
        return sign(((p - s) * (r - q) * ((p - q) * (r - s)).conjugate()).imag)


kernel: ts.Delaunay2Kernel[complex] = Gaussian()
points = [(x, x * x % 17) for x in range(17)]

triangulation = ts.Delaunay(points, kernel)
triangulation.validate()
print(triangulation)
print(ts.check_kernel(kernel, points))
