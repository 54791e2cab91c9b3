"""Traces and checks a ``Space``, so that other code needs only its formulas and Gram matrix."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import combinations
from typing import Any

import numpy as np
from attrs import evolve, frozen
from gmpy2 import mpq
from numpy.typing import NDArray

from ...numbertypes.determinant import rational_determinant
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact, nearest_double, to_exact
from ...numbertypes.formula import LENGTH, Formula, trace
from ...numbertypes.protocol import lacks, name_of
from ...numbertypes.tracing import Op
from ..formulas import DIMENSIONS, MAX_DIMENSION, Gram, Vector, dot, identity, minus
from ..point import OwnScalars, Point, Position
from ..predicate import Predicate
from ..protocols import Space

# Test vectors. A ``dot`` that is not bilinear almost surely differs from its Gram matrix on them.
_PROBES = [[(-base) ** (25 + k) + 39 for k in DIMENSIONS] for base in (7, 11)]


@frozen(eq=False, slots=False)
class TracedSpace:
    """A valid space, reduced to one formula for each coordinate and a Gram matrix."""

    definition: Space
    """The ``Space`` that was traced."""
    width: int
    axes: tuple[Formula, ...]
    """Each coordinate of the position, as a formula of the row."""
    gram: Gram

    @classmethod
    def of(cls, space: Any) -> "TracedSpace":
        """Trace a space. Raises ``InputError`` if the object is not a valid space."""
        if isinstance(space, type):
            raise InputError(f"give an instance of {space.__name__}, not the class")
        if missing := lacks(space, Space):
            raise InputError(
                f"{space!r:.80} is not a space: it lacks {', '.join(missing)}; "
                "see the protocol Space"
            )
        if not isinstance(space.width, int) or space.width < 1:
            raise InputError(f"a space's width must be a positive integer, not {space.width!r:.60}")
        axes = _axes(space)
        return cls(space, space.width, axes, _gram(space, len(axes)))

    @property
    def name(self) -> str:
        return name_of(self.definition)

    @property
    def is_linear(self) -> bool:
        """Whether every coordinate of the position has degree at most one in the row."""
        return all(axis.degree <= 1 for axis in self.axes)

    @property
    def dimension(self) -> int:
        return len(self.axes)

    @cached_property
    def columns(self) -> list[int] | None:
        """The columns of the row that make the position, if it only selects columns."""
        if all(axis.steps[-1].op is Op.INPUT and axis.denominator == 1 for axis in self.axes):
            return [axis.steps[-1].right for axis in self.axes]
        return None

    @cached_property
    def keeps_rows(self) -> bool:
        """Whether each row is its own position."""
        return self.columns == [*range(self.width)]

    @property
    def is_plain(self) -> bool:
        return self.keeps_rows and self.gram == identity(self.width)

    @cached_property
    def skew(self) -> float:
        """How elongated the space's unit ball is: its longest axis divided by its shortest."""
        with np.errstate(all="ignore"):
            return float(np.linalg.cond(square_root(self.gram)))

    def require_dimension(self, predicate: Predicate) -> None:
        if predicate.dimension != self.dimension:
            raise InputError(
                f"{predicate.name} is for {predicate.dimension}D, and the positions in "
                f"{self.name} are in {self.dimension}D"
            )

    def position(self, row: Sequence[Any]) -> tuple[Any, ...]:
        """The exact position of a row. A weight at the end of the row stays at the end."""
        if len(row) - self.width not in (0, 1):
            raise InputError(
                f"a point in {self.name} must have {self.width} numbers, not {len(row)}"
            )
        if columns := self.columns:
            return *(row[column] for column in columns), *row[self.width :]
        if all(isinstance(value, int | float | Fraction) for value in row):
            rationals = [*map(mpq, row)]
            position = [to_exact(axis(rationals) / axis.denominator) for axis in self.axes]
        else:
            position = [*map(partial(_in_own_scalars, row), self.axes)]
        return *position, *row[self.width :]


def stretched(positions: NDArray[np.float64], gram: Gram) -> NDArray[np.float64]:
    """Map positions linearly so that the space's lengths become Euclidean lengths.

    The result is rounded, but equal rows stay equal.
    """
    if gram == identity(len(gram)):
        return positions
    root, columns = square_root(gram).T.tolist(), [*positions.T]
    with np.errstate(all="ignore"):
        return np.stack([dot(columns[k:], root[k][k:]) for k in range(len(gram))], axis=1)


@lru_cache(maxsize=32)
def square_root(gram: Gram) -> NDArray[np.float64]:
    """The Cholesky factor: the lower triangular L with ``L·Lᵀ = gram``.

    The elimination is exact and only its results are rounded, so no digits are lost to
    cancellation.
    """
    rest: list[Vector] = [[Fraction(x) for x in row] for row in gram]
    root = np.zeros((len(gram), len(gram)))
    for k in range(len(gram)):
        pivot = rest[k]
        shares = [row[k] / pivot[k] for row in rest]
        root[:, k] = np.array([*map(nearest_double, shares)]) * math.sqrt(nearest_double(pivot[k]))
        rest = [minus(row, [s * p for p in pivot]) for row, s in zip(rest, shares, strict=True)]
    return root


def _in_own_scalars(row: Sequence[Any], axis: Formula) -> Any:
    try:
        value = axis([Fraction(c) if isinstance(c, float) else c for c in row])
        return value if axis.denominator == 1 else value * Fraction(1, axis.denominator)
    except TypeError as error:
        raise InputError(
            f"in this space, scalars must support + - * with fractions: {error}"
        ) from error


def _axes(space: Space) -> tuple[Formula, ...]:
    """Trace ``space.position`` once, and return the formula of each coordinate."""
    traced: list[Any] = []

    def coordinate(axis: int, row: Vector) -> Any:
        traced[:] = traced or space.position(row)
        if len(traced) not in DIMENSIONS:
            raise InputError(
                f"a position must have 1 to {MAX_DIMENSION} coordinates, not {len(traced)}"
            )
        return traced[axis]

    def formula(axis: int) -> Formula:
        return trace(partial(coordinate, axis), 1, (LENGTH,) * space.width)

    return formula(0), *map(formula, range(1, len(traced)))


def _gram(space: Space, dimension: int) -> Gram:
    formula, basis = trace(space.dot, 2, (LENGTH,) * dimension), identity(dimension)

    def product(u: Vector, v: Vector) -> Exact:
        return to_exact(Fraction(formula(u, v), formula.denominator))

    gram = tuple(tuple(product(u, v) for v in basis) for u in basis)
    u, v = (probe[:dimension] for probe in _PROBES)
    if product(u, v) != dot(u, [dot(row, v) for row in gram]):
        raise InputError(
            f"the method dot of {name_of(space)} must be linear in each of its two vectors"
        )
    require_positive_definite(gram)
    return gram


def require_positive_definite(gram: Gram) -> None:
    shown = long_repr([*map(list, gram)])
    if any(gram[i][j] != gram[j][i] for i, j in combinations(range(len(gram)), 2)):
        raise InputError(
            f"the form {shown:.200} is not symmetric; if that comes from rounding, "
            "give the mean of the matrix and its transpose"
        )
    rows = [[mpq(x) for x in row] for row in gram]
    minors = (rational_determinant(r[: k + 1] for r in rows[: k + 1]) for k in range(len(rows)))
    if min(minors) <= 0:
        raise InputError(
            f"the form {shown:.200} is not positive definite: "
            "it must give every nonzero vector a positive squared length"
        )


def exact_position(
    coordinates: Iterable[Any], numbers: Any, space: TracedSpace | None
) -> tuple[Any, ...]:
    """The exact position of a row, for a kernel that has a space or accepts its own scalars.

    A ``Position`` that remembers its row is mapped again from that row. A constructed point has no
    row, and keeps its coordinates.
    """
    accepts = getattr(numbers, "accepts", None)
    is_placed = isinstance(coordinates, Position) and not (space and coordinates.row)
    values = coordinates if is_placed else getattr(coordinates, "row", None) or coordinates
    row = tuple(value if accepts and accepts(value) else to_exact(value) for value in values)
    if is_placed or space is None:
        return _position(row, numbers, space)
    position = _position(space.position(row), numbers, space)
    position.row = row
    return position


def with_position(constructed: Point, space: TracedSpace | None) -> Point:
    """Mark a constructed point as a position in the space. Such a point has no input row."""
    if space is None and not hasattr(constructed.numbers, "accepts"):
        return constructed
    return evolve(constructed, given=_position(constructed.given, constructed.numbers, space))


def _position(values: Iterable[Any], numbers: Any, space: TracedSpace | None) -> Position:
    position = OwnScalars(values) if hasattr(numbers, "accepts") else Position(values)
    if isinstance(position, OwnScalars):
        position.numbers = numbers
    position.space = space and space.definition
    return position
