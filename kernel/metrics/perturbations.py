"""Perturbations for polygonal metrics, which break ties by a linear map of the whole plane.

After Alliez, Devillers and Snoeyink, "Removing degeneracies by perturbing the problem or
perturbing the world", sections 3.2 and 3.3. docs/papers.md lists the departures.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, ClassVar

from attrs import evolve, frozen

from ...numbertypes.exact import Exact
from ...numbertypes.formula import Formula, trace
from ...numbertypes.protocol import name_of
from ...numbertypes.series import EPSILON
from ..assembled import Kernel
from ..formulas import Vector
from ..perturbations.lifting import Lifting
from ..perturbations.maps import PointMap
from ..perturbations.plan import Order, TiePlan
from ..perturbations.power_series import coefficients, symbolic_points
from ..perturbations.protocol import Convert, NoPerturbation, Perturbation, Question
from ..perturbations.world import World
from ..point import Point
from ..predicate import Predicate
from ..protocols import FormulaKernel
from .formulas import POINT_COUNT

# These perturbations are made for circles. With a polygonal metric, that metric's own map is used
# in their place.
_EUCLIDEAN = Lifting | World


def square_map(x: Any, y: Any, eps: Any) -> Vector:
    """A stretch along x and two smaller shears, which break the ties of L∞."""
    return (1 + eps) * x + eps**2 * y, y + eps**3 * x


def polygon_map(x: Any, y: Any, eps: Any) -> Vector:
    """A small rotation, then a stretch along x."""
    return (1 + eps) * ((1 - eps**2) * x - eps * y), eps * x + (1 - eps**2) * y


def for_square(kernel: FormulaKernel[Any]) -> FormulaKernel[Any]:
    """The kernel, with a perturbation that suits the predicates of L∞."""
    if isinstance(kernel, Kernel) and isinstance(kernel.perturbation, _EUCLIDEAN):
        return evolve(kernel, perturbation=PointMap(square_map, name="world"))
    return kernel


def for_polygon(kernel: FormulaKernel[Any]) -> FormulaKernel[Any]:
    """The kernel, with a perturbation that suits any other polygon and keeps its corners fixed."""
    if not isinstance(kernel, Kernel) or isinstance(kernel.perturbation, NoPerturbation):
        return kernel
    if isinstance(kernel.perturbation, _EUCLIDEAN):
        return evolve(kernel, perturbation=PolygonWorld())
    return evolve(kernel, perturbation=CornersFixed(kernel.perturbation))


@frozen
class PolygonWorld:
    """``polygon_map``, applied to a predicate's points and not to its corners."""

    name: ClassVar[str] = "world"
    moves_points: ClassVar[bool] = True

    def plan(self, predicate: Predicate) -> TiePlan:
        return _polygon_plan(predicate)

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterable[Question]:
        return self.plan(predicate).questions(points, number)


@cache
def _polygon_plan(predicate: Predicate) -> TiePlan:
    def derive(_: int) -> Iterator[Formula]:
        rows, count = symbolic_points(predicate)[0], POINT_COUNT[predicate]
        moved = [polygon_map(x, y, EPSILON) for x, y in rows[:count]]
        return coefficients(predicate, predicate.formula(*moved, *rows[count:]))

    return TiePlan(Order.AS_GIVEN, derive)


@frozen
class CornersFixed:
    """Wraps any other perturbation, and gives it predicates in which the corners are constants."""

    scheme: Perturbation

    @property
    def name(self) -> str:
        return name_of(self.scheme)

    @property
    def moves_points(self) -> bool:
        return self.scheme.moves_points

    def questions(
        self, predicate: Predicate, points: Sequence[Point], number: Convert
    ) -> Iterable[Question]:
        count = POINT_COUNT[predicate]
        fixed = _with_corners(predicate, tuple(corner.given for corner in points[count:]))
        return self.scheme.questions(fixed, points[:count], number)


@lru_cache(maxsize=1024)
def _with_corners(predicate: Predicate, corners: tuple[tuple[Exact, ...], ...]) -> Predicate:
    exact = [[Fraction(c) for c in corner] for corner in corners]

    def of_points(*points: Vector) -> Any:
        return predicate(*points, *exact)

    formula = trace(of_points, POINT_COUNT[predicate], predicate.formula.columns)
    return Predicate(of_points, predicate.dimension, formula)
