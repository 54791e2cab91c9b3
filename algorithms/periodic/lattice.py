"""A lattice of translations: its reduced basis, and exact translations of points."""

import math
from functools import cache, cached_property
from itertools import combinations, permutations
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from gmpy2 import sqrt
from numpy.typing import NDArray

from ...kernel.compiler.positions import positions
from ...kernel.constructions.quotients import rational, rationals, rounded
from ...kernel.formulas import Gram, Vector, dot, plus
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.inputs.wide import PACKED
from ...kernel.spaces.traced import TracedSpace
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.exact import to_exact

Exacts: TypeAlias = NDArray[Any]
"""An array of rationals."""
Steps: TypeAlias = NDArray[Any]
"""Rows of integers, one for each vector of a basis. Large values are stored as Python integers."""

# The constants of the LLL reduction. The size limit is a little over 1/2, so that a hexagonal basis
# with rounded coordinates is left as it was given.
_SIZE_LIMIT, _LOVASZ = rational(0.51), rational(0.99)

# The home cell starts this far before the origin, as a fraction of each vector. A point near a face
# of the cell needs slow rationals, and crystals have many points on the planes through the origin.
_CUT = 2.0**-20 * (math.sqrt(5) - 1) / 2
# ``wrap`` bounds its errors by the first number, and uses rationals if a bound exceeds the second.
_RELATIVE_ERROR, _MOST_ERROR = 2.0**-45, 2.0**-24

_ROUNDING = rational(2.0**-50)  # the relative error that the user's vectors may have from rounding
# `positions` returns rationals for fewer rows than this, and those slow down the whole table.
_LEAST_IN_BULK = 16


@frozen(eq=False, slots=False)
class Lattice:
    given: Coordinates
    """The user's basis: one row for each vector, whether it is periodic or not."""
    periodic: tuple[bool, ...]
    fractional: bool
    """Whether points are given in fractional coordinates, as multiples of the vectors."""
    gram: Gram
    """The Gram matrix of the kernel's space, which defines lengths."""

    @classmethod
    def of(cls, lattice: Any, periodic: Any, fractional: Any, gram: Gram) -> "Lattice":
        """Check the user's arguments. Raises ``InputError`` if the vectors are not independent."""
        if not isinstance(fractional, bool | np.bool_):
            raise InputError(f"fractional must be True or False, not {long_repr(fractional):.60}")
        dimension = len(gram)
        rows, flags = _as_rows(lattice, dimension), _as_flags(periodic, dimension)
        made = cls(rows, flags, bool(fractional), gram)
        remedy = "give independent vectors, or set periodic to False for an axis that has none"
        made.require_independent(made.periodic, "the periodic vectors", remedy)
        if fractional:
            remedy = "with fractional=True, an open axis needs a vector too"
            made.require_independent((True,) * dimension, "the vectors", remedy)
        return made

    def require_independent(self, chosen: tuple[bool, ...], what: str, remedy: str) -> None:
        """Refuse chosen vectors that are linearly dependent, or that may be so before rounding."""
        volume, uncancelled = _squared_volume(self.vectors[list(chosen)])
        doubles = self.given.doubles
        may_be_rounded = not self.given.is_wide and (doubles != doubles.round()).any()
        if volume <= (_ROUNDING**2 * uncancelled if may_be_rounded else 0):
            raise InputError(
                f"the lattice {long_repr(self.given.to_array().tolist()):.200} is singular: {what} "
                f"are linearly dependent{', up to rounding' if volume else ''}; {remedy}"
            )

    @property
    def dimension(self) -> int:
        return self.given.width

    @property
    def rank(self) -> int:
        """The number of periodic axes."""
        return sum(self.periodic)

    @cached_property
    def vectors(self) -> Exacts:
        return rationals(self.given)

    @cached_property
    def change(self) -> Steps:
        """Each reduced vector as a combination of the given ones."""
        steps = np.eye(self.dimension, dtype=object)[list(self.periodic)]
        return _reduced(steps, self.products(self.vectors))

    @cached_property
    def reduced(self) -> Exacts:
        """Short, nearly orthogonal vectors that give the same lattice, and span the home cell."""
        return np.asarray(self.change @ self.vectors)

    @cached_property
    def dual(self) -> Exacts:
        """A position times this matrix is its projection on the lattice, in the reduced basis."""
        return np.asarray(self._metric @ self.reduced.T @ self._dual_products)

    @cached_property
    def heights(self) -> NDArray[np.float64]:
        """The distance between each pair of opposite faces of the home cell."""
        return np.array([float(sqrt(1 / square)) for square in self._dual_products.diagonal()])

    @cached_property
    def voronoi_extent(self) -> NDArray[np.float64]:
        """A bound on each coordinate of the lattice's own Voronoi cell, in the reduced basis.

        A point x of that cell has ``|x·b| <= b·b / 2`` for each vector b of the basis.
        """
        return rounded(np.abs(self._dual_products) @ self.products(self.reduced).diagonal()) / 2

    @cached_property
    def _metric(self) -> Exacts:
        return np.array([[*map(rational, row)] for row in self.gram], object)

    @cached_property
    def _dual_products(self) -> Exacts:
        return inverse(self.products(self.reduced))

    def products(self, rows: Exacts) -> Exacts:
        """The dot product of each pair of these vectors."""
        return np.asarray(rows @ self._metric @ rows.T)

    def in_given_basis(self, steps: Steps) -> Steps:
        """Convert steps along the reduced vectors to steps along the user's vectors."""
        kind = _integer_type((_largest(steps) + 1) * np.abs(self.change).sum())
        product = steps.astype(kind, copy=False) @ self.change.astype(kind)
        return np.asarray(product.astype(_integer_type(_largest(product)), copy=False))

    def wrap(self, points: Coordinates) -> tuple[Steps, NDArray[np.float64]]:
        """The reduced steps that take each point into the home cell, and its position there.

        The position is approximate, and in the reduced basis. The steps are exact, so points that
        differ by a lattice vector get the same home copy.
        """
        exact = self.vectors @ self.dual if self.fractional else self.dual
        with np.errstate(all="ignore"):
            matrix = rounded(exact)
            places = points.doubles @ matrix + _CUT
            errors = _RELATIVE_ERROR * (np.abs(points.doubles) @ np.abs(matrix) + 1)
            cells = np.floor(places)
            places -= cells
            is_sure = (np.abs(places - 0.5) < 0.5 - errors) & (errors < _MOST_ERROR)
        steps: Steps = -np.where(is_sure, cells, 0).astype(np.int64)
        if not is_sure.all():
            doubtful = np.flatnonzero(~is_sure.all(axis=1))
            values = rationals(points.take(doubtful)) @ exact + rational(_CUT)
            whole = np.frompyfunc(int, 1, 1)(values // 1)
            steps = steps.astype(np.promote_types(np.int64, _integer_type(_largest(whole))))
            steps[doubtful], places[doubtful] = -whole, rounded(values - whole)
        return steps, places

    def translated(self, points: Coordinates, steps: Steps) -> Coordinates:
        """The exact Cartesian positions of the points, each moved by its reduced steps."""
        if not (self.fractional or steps.any()):
            return points
        steps = self.in_given_basis(steps)
        if points.is_wide or self.given.is_wide or _largest(steps) > 2**53:
            start, moves = rationals(points), steps.astype(object)
            if self.fractional:
                return as_exact((start + moves) @ self.vectors)
            return as_exact(start + moves @ self.vectors)
        moves = np.logical_or.reduce([column != 0 for column in steps.T]) | self.fractional
        moves[:_LEAST_IN_BULK] = True
        chosen = np.flatnonzero(moves)
        lattice = np.broadcast_to(self.given.doubles.ravel(), (len(chosen), self.dimension**2))
        rows = np.hstack([points.doubles.take(chosen, axis=0), steps.take(chosen, axis=0), lattice])
        moved = positions(_translation(self.dimension, self.fractional), Coordinates(rows))
        return moved if moves.all() else _with_rows(points, chosen, moved)


@frozen
class _Translation:
    """A space whose rows are (point, steps, lattice), and whose position is the moved point.

    The lattice is a part of each row, so the same machine code serves every lattice.
    """

    dimension: int
    fractional: bool

    @property
    def width(self) -> int:
        return self.dimension * (2 + self.dimension)

    def position(self, row: Vector) -> Vector:
        point, steps, *vectors = (
            row[start : start + self.dimension] for start in range(0, self.width, self.dimension)
        )
        if self.fractional:
            return [dot(plus(point, steps), column) for column in zip(*vectors, strict=True)]
        return plus(point, [dot(steps, column) for column in zip(*vectors, strict=True)])

    def dot(self, u: Vector, v: Vector) -> Any:
        return dot(u, v)


@cache
def _translation(dimension: int, fractional: bool) -> TracedSpace:
    return TracedSpace.of(_Translation(dimension, fractional))


def _with_rows(points: Coordinates, rows: NDArray[np.intp], others: Coordinates) -> Coordinates:
    """A copy of ``points``, which must not be wide, with these rows replaced by ``others``."""
    doubles = points.doubles.copy()
    doubles[rows] = others.doubles
    if others.values is None:
        return Coordinates(doubles)
    residuals, values = points.filled(packed=others.values.dtype == PACKED)
    residuals[rows], values[rows] = others.residuals, others.values
    return Coordinates(doubles, residuals=residuals, values=values)


def as_exact(rows: Exacts) -> Coordinates:
    return Coordinates.of_values([*map(to_exact, rows.flat)], rows.shape[1])


def inverse(matrix: Exacts) -> Exacts:
    """The inverse of a nonsingular matrix of rationals, by Gauss-Jordan elimination."""
    size = len(matrix)
    rows = np.hstack([matrix, np.eye(size, dtype=object)])
    for k in range(size):
        pivot = k + np.flatnonzero(rows[k:, k])[0]
        rows[[k, pivot]] = rows[[pivot, k]]
        unit = rows[k] / rows[k, k]
        rows -= np.outer(rows[:, k], unit)
        rows[k] = unit
    return rows[:, size:]


def _reduced(steps: Steps, products: Exacts) -> Steps:
    """Reduce a basis by the LLL algorithm. Each row of ``steps`` combines the user's vectors.

    See Lenstra, Lenstra and Lovász, "Factoring polynomials with rational coefficients".
    """

    def square(v: Exacts) -> Any:
        return v @ products @ v

    def share(v: Exacts, along: Exacts) -> Any:
        return v @ products @ along / square(along)

    k = 1
    while k < len(steps):
        normals: list[Exacts] = []  # Gram-Schmidt
        for v in steps[: k + 1]:
            normals.append(v - sum(share(v, normal) * normal for normal in normals))
        for j in reversed(range(k)):
            if abs(excess := share(steps[k], normals[j])) > _SIZE_LIMIT:
                steps[k] -= int((2 * excess + 1) // 2) * steps[j]
        before = normals[k - 1]
        if square(normals[k]) >= (_LOVASZ - share(steps[k], before) ** 2) * square(before):
            k += 1
        else:
            steps[[k - 1, k]] = steps[[k, k - 1]]
            k = max(k - 1, 1)
    return steps


def _squared_volume(rows: Exacts) -> tuple[Any, Any]:
    """The squared volume of the parallelepiped on these rows, and its value if no terms cancel."""
    volume = uncancelled = 0
    for columns in combinations(range(rows.shape[1]), len(rows)):
        terms = [
            math.prod(rows[row, column] for row, column in enumerate(order))
            * math.prod(1 if a < b else -1 for a, b in combinations(order, 2))
            for order in permutations(columns)
        ]
        volume, uncancelled = volume + sum(terms) ** 2, uncancelled + sum(map(abs, terms)) ** 2
    return volume, uncancelled


def _largest(steps: Steps) -> int:
    return max(int(steps.max(initial=0)), -int(steps.min(initial=0)))


def _integer_type(largest: int) -> Any:
    """The narrowest type that can hold sums and differences of a few numbers of this size."""
    return np.int32 if largest < 2**28 else np.int64 if largest < 2**60 else object


def _as_rows(lattice: Any, dimension: int) -> Coordinates:
    try:
        given = np.array(lattice, object)
    except ValueError:  # ragged
        given = np.empty(0)
    if given.ndim == 0 and isinstance(given.item(), Number):
        given = given.repeat(dimension)
    if given.shape == (dimension,):
        sides = as_coordinates(given[None], (dimension,), "the lattice", single=True).row(0)
        given = np.diag(np.array(sides, object))
    if given.shape != (dimension, dimension):
        raise InputError(
            f"for points in {dimension}D, the lattice must be {dimension} rows of {dimension} "
            f"numbers, or the {dimension} sides of a box, not {long_repr(lattice):.80}"
        )
    return as_coordinates(given, (dimension,), "the lattice", single=True)


def _as_flags(periodic: Any, dimension: int) -> tuple[bool, ...]:
    is_row = isinstance(periodic, list | tuple) or np.ndim(periodic) == 1
    flags = [*periodic] if is_row else [periodic] * dimension
    if len(flags) != dimension or not all(
        isinstance(flag, int | np.integer | np.bool_) and flag in (0, 1) for flag in flags
    ):
        raise InputError(
            f"periodic must be True or False, or {dimension} such flags, one for each vector of "
            f"the lattice, not {long_repr(periodic):.60}"
        )
    return tuple(map(bool, flags))
