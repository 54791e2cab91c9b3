"""The limits that a user sets for refinement, and the triangles that miss them."""

import inspect
import math
from collections.abc import Callable, Mapping, Set
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ....kernel.inputs.coordinates import read_only
from ....kernel.inputs.options import require_count
from ....numbertypes.errors import InputError
from ....numbertypes.exact import nearest_double
from ...triangulation.state import State
from .. import output
from ..state import ConstrainedState
from .frame import UnitFrame

LARGEST_ANGLE = 33

Place = tuple[float, float]

_JUST_INSIDE = 2.0**-20  # of the way from a corner to the centroid
# A function counts as rising steeply from a corner if it grows by more than this factor.
_STEEP = 16


class AreaFunction:
    """A user's limit on the area of a triangle: its least value at the centroid and the corners."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if _takes(function, 1):
            self._function: Callable[..., Any] = lambda x, y: function(np.array([x, y]))
        elif _takes(function, 2):
            self._function = function
        else:
            raise InputError("the function max_area must take a point, or its x and y")
        self._at_corners: dict[Place, float] = {}

    def limit(self, a: Place, b: Place, c: Place) -> float:
        x, y = math.fsum((a[0] / 3, b[0] / 3, c[0] / 3)), math.fsum((a[1] / 3, b[1] / 3, c[1] / 3))
        central = self._function(x, y)
        if not (type(central) is float and central > 0):
            central = _positive(central, f"max_area at ({x}, {y})")
        least = central
        for corner in a, b, c:
            if (area := self._at_corners.get(corner)) is None:
                area = self._at_corners[corner] = self._if_defined(*corner)
            if area < least and not self._vanishes(corner, area, (x, y), central):
                least = area
        return least

    def _if_defined(self, x: float, y: float) -> float:
        """The limit at a corner, or infinity where the function is undefined or not positive.

        A corner may be at a pole or a zero of the function, or on the edge of its lookup table.
        """
        try:
            area = _number(self._function(x, y))
        except (ArithmeticError, LookupError, ValueError):
            return math.inf
        return area if area > 0 else math.inf

    def _vanishes(self, corner: Place, area: float, centroid: Place, central: float) -> bool:
        """Whether the function's value at the corner is only a rounding error away from zero.

        This happens if the function is the distance to a side. The test is that the value rises
        steeply just inside the corner, and again from there to the centroid.
        """
        if _STEEP**2 * area >= central:
            return False
        x, y = (p + _JUST_INSIDE * (q - p) for p, q in zip(corner, centroid, strict=True))
        return _STEEP * area < self._if_defined(x, y) < central / _STEEP


@frozen(eq=False)
class Goal:
    """The checked arguments of ``Constrained.refined``."""

    min_angle: float
    max_area: float | NDArray[np.float64]
    """One area for all triangles, or one for each polygon. Infinity sets no limit."""
    area_function: AreaFunction | None
    max_edge: float
    max_points: int | None
    split_boundary: bool

    @classmethod
    def of(
        cls, min_angle: Any, max_area: Any, max_points: Any, max_edge: Any, split_boundary: Any
    ) -> "Goal":
        if not _number(min_angle) >= 0:
            raise InputError(
                f"min_angle must be degrees from 0 to {LARGEST_ANGLE}, not {min_angle!r:.60}"
            )
        if min_angle > LARGEST_ANGLE:
            raise InputError(
                f"an angle of {min_angle}° cannot be promised, since refinement may then never "
                f"end; ask for a min_angle of at most {LARGEST_ANGLE}"
            )
        if max_points is not None:
            require_count("max_points", max_points)
        if not isinstance(split_boundary, bool | np.bool_):
            raise InputError(f"split_boundary must be True or False, not {split_boundary!r:.60}")
        return cls(
            float(min_angle),
            math.inf if callable(max_area) else _areas(max_area),
            AreaFunction(max_area) if callable(max_area) else None,
            _limit(max_edge, "max_edge"),
            max_points and int(max_points),
            bool(split_boundary),
        )

    def require_polygons(self, count: int) -> None:
        if isinstance(self.max_area, np.ndarray) and len(self.max_area) != count:
            raise InputError(
                f"max_area has {len(self.max_area):,} entries, but there are {count:,} polygons; "
                "give one number for all, or a number or None for each polygon"
            )


def area_limits(state: ConstrainedState, max_area: Any) -> NDArray[np.float64]:
    """The area limit for each row of ``simplices``."""
    if isinstance(max_area, np.ndarray):
        return np.asarray(np.append(max_area, math.inf)[state.view(output.regions)])
    return np.full(len(state.view(output.simplices)), max_area)


def skinny(state: ConstrainedState) -> NDArray[np.intp]:
    """The rows of ``simplices`` that miss the angle, area or edge length that was asked for."""
    origin, unit = state.origin, UnitFrame.of(state).unit
    ahead, behind, areas = measures(state)
    angles = np.degrees(np.arctan2(2 * areas, (ahead * behind).sum(axis=2)))
    misses = (angles < origin.min_angle) | (origin.max_edge / unit < np.hypot(*ahead.T).T)
    with np.errstate(over="ignore"):
        misses[:, 0] |= areas[:, 0] > area_limits(state, origin.max_area) / unit / unit
    if origin.oversized is not None:
        misses[:, 0] |= np.isin(_keys(state.view(output.simplices)), _keys(origin.oversized))
    return read_only(np.flatnonzero(misses.any(axis=1)))


def oversized(state: ConstrainedState, function: AreaFunction) -> NDArray[np.int32] | None:
    """The triangles that are larger than the function allows; None if there are none."""
    simplices, unit = state.view(output.simplices), UnitFrame.of(state).unit
    at = [*map(tuple, state.view(State.points).doubles.tolist())]
    limits = [function.limit(at[a], at[b], at[c]) / unit / unit for a, b, c in simplices.tolist()]
    is_large = measures(state)[2][:, 0] > limits
    return simplices[is_large] if is_large.any() else None


def measures(state: ConstrainedState) -> tuple[NDArray[np.float64], ...]:
    """At each corner of each triangle: the vectors of its two sides, and the triangle's area.

    All are in the unit frame.
    """
    frame, corners = UnitFrame.of(state), state.view(State.points).doubles
    corners = corners[state.view(output.simplices)]
    ahead, behind = (frame.vectors(corners, np.roll(corners, k, axis=1)) for k in (-1, 1))
    return ahead, behind, abs(ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]) / 2


def _keys(triangles: NDArray[np.int32]) -> NDArray[np.void]:
    """A key for each triangle that does not depend on the order of its corners."""
    return np.ascontiguousarray(np.sort(triangles), np.int32).view("V12").ravel()


def _takes(function: Callable[..., Any], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # it has no signature
        return count == 1
    return True


def _areas(given: Any) -> float | NDArray[np.float64]:
    is_one = isinstance(given, np.ndarray) and given.size == 1
    if is_one or isinstance(given, str | bytes | Mapping | Set) or not np.iterable(given):
        return _limit(given.item() if is_one else given, "max_area")
    return np.array([_limit(area, f"max_area of polygon {k}") for k, area in enumerate(given)])


def _limit(value: Any, name: str) -> float:
    return math.inf if value is None else _positive(value, name)


def _positive(value: Any, name: str) -> float:
    if not (number := _number(value)) > 0:
        raise InputError(f"{name} must be a positive number, not {value!r:.60}")
    return number


def _number(value: Any) -> float:
    """The value as a float, or NaN if it is not a real number."""
    if type(value) is float:
        return value
    value = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
    is_number = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    return nearest_double(value) if is_number else math.nan
