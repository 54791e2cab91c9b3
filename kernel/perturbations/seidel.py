"""Seidel's linear perturbation: each point moves along a line, in a random or given direction."""

import hashlib
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache, partial
from typing import Any, ClassVar

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from ...numbertypes.errors import DimensionError, InputError
from ...numbertypes.series import EPSILON
from ..formulas import DIMENSIONS
from ..inputs.coordinates import Coordinates, as_coordinates
from ..inputs.options import require_count
from ..point import AUXILIARY_INDICES, Point
from ..predicate import Predicate
from .indexed import plan_along
from .plan import Labels, TiePlan, is_beyond_2d_and_3d
from .power_series import as_labels, displaced, exact_series, expand
from .protocol import Convert, Question


@frozen(init=False, repr=False, getstate_setstate=False)
class Seidel:
    """The perturbation ``seidel``: point i moves by ε·qᵢ, in a random or given direction qᵢ.

    It follows Seidel, "The nature and meaning of perturbations in geometric computing". Give either
    a seed or the directions.

    With given directions, a tie raises ``InputError`` if one of its points has no direction. It
    raises ``DegeneracyError`` if the points stay tied as they move.

    Args:
        seed: The seed of the random directions, from 0 to 2⁶⁴ - 1. The default is 0. A seed gives a
            direction for every index, and gives the same directions on every machine.
        directions: An array whose row i is the direction of the point with id i. It is taken
            exactly. Include rows for points that you will insert later.

    Examples:
        >>> up = ts.Seidel(directions=[(0, 0), (0, 0), (0, 1)])  # only the third point moves
        >>> ts.make_kernel("filtered", up).orient2d((0, 0), (1, 0), (2, 0))
        <Sign.POSITIVE: 1>
    """

    seed: int | None
    """The seed, or None if the directions were given."""
    _given: Coordinates | None = field(eq=False)
    _digest: str
    moves_points: ClassVar[bool] = True

    def __init__(self, *, seed: int | None = None, directions: Any = None) -> None:
        if directions is None:
            self.__attrs_init__(_checked_seed(0 if seed is None else seed), None, "")
        elif seed is None:
            given = as_coordinates(directions, DIMENSIONS, "directions").rearranged(np.copy)
            self.__attrs_init__(None, given, _digest(given))
        else:
            raise InputError("give either a seed or directions, not both")

    @property
    def directions(self) -> NDArray[Any] | None:
        """The given directions, as a read-only array; None if they come from a seed."""
        return None if self._given is None else self._given.to_array()

    @property
    def name(self) -> str:
        """The name, with the seed or a digest of the directions."""
        if self._given is not None:
            return f"seidel({len(self._given)} directions {self._digest[:8]})"
        return f"seidel(seed={self.seed})" if self.seed else "seidel"

    def plan(self, predicate: Predicate) -> TiePlan | None:
        """Return the terms with which compiled code breaks ties, or None to leave them to Python.

        Args:
            predicate: The predicate whose ties are to be broken.
        """
        if is_beyond_2d_and_3d(predicate):
            self._require_dimension(predicate)
        if predicate.formula.matrix or not self._fits(predicate):
            return None
        return plan_along(predicate, _labels(self, predicate.dimension))

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterable[Question]:
        """Return the coefficients of the predicate on the moved points, lowest power of ε first.

        Args:
            predicate: The predicate whose sign was zero.
            points: Its arguments.
            number: A function that converts an exact value to the kernel's number type.
        """
        self._require_dimension(predicate)
        directions = [self._direction(predicate.dimension, point.index) for point in points]
        if (plan := self.plan(predicate)) and all(map(as_labels, directions)):
            return plan.questions(points, number)
        moved = [
            displaced(exact_series(point), [EPSILON * component for component in direction])
            for point, direction in zip(points, directions, strict=True)
        ]
        return expand(predicate, moved, number)

    def _fits(self, predicate: Predicate) -> bool:
        return self._given is None or self._given.width == predicate.dimension

    def _require_dimension(self, predicate: Predicate) -> None:
        if not self._fits(predicate):
            raise DimensionError(f"the directions of {self.name} are not {predicate.dimension}D")

    def _direction(self, dimension: int, index: int) -> Sequence[Any]:
        if self._given is None or index in AUXILIARY_INDICES[:dimension]:
            return seeded_direction(self.seed or 0, index, dimension)
        if index >= len(self._given):
            raise InputError(
                f"point {index} is in a tie, and has no direction among the {len(self._given)} "
                "given; give one for every id, also of points inserted later, or use a seed"
            )
        return self._given.row(index)

    def _labels_of(self, dimension: int, index: int) -> Sequence[float] | None:
        try:
            return as_labels(self._direction(dimension, index))
        except InputError:
            return None

    def __getstate__(self) -> dict[str, Any]:
        return {"seed": self.seed, "directions": self.directions}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        Seidel.__init__(self, **stored)

    def __repr__(self) -> str:
        return f"<perturbation {self.name}>"


def _checked_seed(seed: Any) -> int:
    require_count("seed", seed)
    if seed >= WORD:
        raise InputError("seed must be below 2**64")
    return int(seed)


def _digest(directions: Coordinates) -> str:
    """A digest that depends on the directions' values, and not on their types."""
    doubles = directions.doubles + 0.0  # adding zero turns -0.0 into 0.0
    digest = hashlib.sha256(repr(doubles.shape).encode() + doubles.astype("<f8").tobytes())
    for number, row in sorted(directions.wide_rows.items()):
        parts = (part for value in row for part in value.as_integer_ratio())
        digest.update(" ".join(map(hex, (number, *parts))).encode())
    return digest.hexdigest()


@lru_cache(maxsize=256)
def _labels(scheme: Seidel, dimension: int) -> Labels:
    of_index = partial(scheme._labels_of, dimension)
    if scheme._given is None:
        return Labels(dimension, of_index, seed=scheme.seed)
    return Labels(dimension, of_index, partial(_rows_in_doubles, scheme._given))


def _rows_in_doubles(given: Coordinates, indices: NDArray[Any]) -> NDArray[np.float64]:
    """The directions of these indices. NaN marks a missing direction, or a number that is wide."""
    labels, is_given = np.full((len(indices), given.width), math.nan), indices < len(given)
    rows = given.take(indices[is_given])
    labels[is_given] = np.where(rows.filled()[0] == 0, rows.doubles, math.nan)
    return labels


WORD = 2**64
STRIDE = 0x9E3779B97F4A7C15  # the increment of SplitMix64
ROUNDS = (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)
"""The rounds of SplitMix64. Each xors the word with itself shifted right, and then multiplies."""
BITS = 32
"""The bits in a direction's component: few, so that its products with small integers are exact."""


def seeded_direction(seed: int, index: int, dimension: int) -> list[int]:
    """The pseudo-random direction of a point, which depends only on the seed and the point's index.

    Stored triangulations depend on these numbers, so they must never change. The generator is
    SplitMix64, from Steele, Lea and Flood, "Fast splittable pseudorandom number generators".
    """
    point = _draw(_draw(seed, 0), index)
    return [(_draw(point, axis) >> (64 - BITS)) - 2 ** (BITS - 1) for axis in range(dimension)]


def _draw(state: int, position: int) -> int:
    """The word at this position in the stream that starts from ``state``."""
    word = (state + (position + 1) * STRIDE) % WORD
    for shift, factor in ROUNDS:
        word = (word ^ word >> shift) * factor % WORD
    return word
