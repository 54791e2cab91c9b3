"""The spaces that come with the library. They follow the protocol ``Space``, as a user's would."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from attrs import frozen

from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact
from ..formulas import DIMENSIONS, Gram, Vector, dot
from ..inputs.coordinates import as_coordinates
from .traced import require_positive_definite


@frozen(init=False, repr=False)
class Projection:
    """A space that projects 3D points onto a plane, so that 2D algorithms can work on them.

    Use it for a terrain, or for points on a tilted plane. Lengths and angles are measured within
    the plane, exactly. With the normal ``(0, 0, 1)``, the position of a row is its ``(x, y)``.

    Args:
        normal: Three numbers that give the normal of the plane. The plane is seen from the side to
            which the normal points.

    Raises:
        InputError: If the normal is zero, or is not three finite numbers.

    Examples:
        >>> from_above = ts.make_kernel(space=ts.Projection((0, 0, 1)))
        >>> from_above.orient2d((0, 0, 7), (1, 0, 2), (0, 1, 5))
        <Sign.POSITIVE: 1>
    """

    normal: tuple[Exact, ...]
    """The direction from which the plane is seen, exactly as given."""

    def __init__(self, normal: Iterable[Any]) -> None:
        given = as_coordinates([normal], (3,), "the normal", single=True).row(0)
        if not any(given):
            raise InputError("the normal is zero, and so has no direction")
        self.__attrs_init__(given)

    @property
    def width(self) -> int:
        return 3

    @property
    def name(self) -> str:
        return f"Projection({long_repr(self.normal)})"

    def position(self, row: Vector) -> Vector:
        """The point where the line through a row, along the normal, meets a coordinate plane.

        The result is scaled so that it needs no division.

        Args:
            row: The three coordinates of a point.
        """
        (i, j, k), n = self._axes(), self._direction()
        return [n[k] * row[axis] - n[axis] * row[k] for axis in (i, j)]

    def dot(self, u: Vector, v: Vector) -> Any:
        """The dot product of two vectors, after they are projected along the normal.

        Args:
            u: A difference of two positions.
            v: Another difference of two positions.
        """
        (i, j, k), n = self._axes(), self._direction()
        slant = n[i], n[j]
        return (dot(u, v) - dot(u, slant) * dot(v, slant) / dot(n, n)) / n[k] ** 2

    def _axes(self) -> tuple[int, int, int]:
        """Two axes that appear counter-clockwise, and then the axis nearest the normal."""
        k = max((2, 1, 0), key=lambda axis: abs(Fraction(self.normal[axis])))
        i, j = (k + 1) % 3, (k + 2) % 3
        return (i, j, k) if self.normal[k] > 0 else (j, i, k)

    def _direction(self) -> list[Fraction]:
        """The normal, scaled so that its largest component is in [1, 2).

        The scale is chosen so that all components are binary fractions with as few bits as
        possible.
        """
        parts = [Fraction(x) for x in self.normal]
        whole = [int(part * math.lcm(*(p.denominator for p in parts))) for part in parts]
        greatest = whole[self._axes()[2]]
        common = math.gcd(*whole) * (1 if greatest > 0 else -1)
        return [Fraction(n, common << (greatest // common).bit_length() - 1) for n in whole]

    def __repr__(self) -> str:
        return self.name


@frozen(init=False, repr=False)
class QuadraticForm:
    """A space in which the squared length of a vector v is ``vᵀ·matrix·v``.

    Use it for anisotropic distances, or for points that are given in the basis of a lattice. For a
    lattice, the matrix holds the dot products of the basis vectors (the Gram matrix).

    Args:
        matrix: A symmetric, positive definite matrix of 1 to 10 rows. It is taken exactly.

    Raises:
        InputError: If the matrix is not symmetric and positive definite.

    Examples:
        >>> stretched = ts.QuadraticForm([[1, 0], [0, 4]])  # a step along y counts double
        >>> stretched.dot((0, 1), (0, 1)) == 4
        True
        >>> kernel = ts.make_kernel(space=stretched)
    """

    matrix: Gram
    """The rows of the matrix, exactly as given."""

    def __init__(self, matrix: Iterable[Iterable[Any]]) -> None:
        rows = as_coordinates(matrix, DIMENSIONS, "the matrix of a form")
        if len(rows) != rows.width:
            raise InputError(f"the matrix of a form must be square, not {len(rows)} × {rows.width}")
        given = tuple(map(rows.row, range(len(rows))))
        require_positive_definite(given)
        self.__attrs_init__(given)

    @property
    def width(self) -> int:
        return len(self.matrix)

    @property
    def name(self) -> str:
        return f"QuadraticForm({long_repr([*map(list, self.matrix)])})"

    def position(self, row: Vector) -> Sequence[Any]:
        return row

    def dot(self, u: Vector, v: Vector) -> Any:
        return dot(u, [dot(v, [Fraction(x) for x in row]) for row in self.matrix])

    def __repr__(self) -> str:
        return self.name
