"""The errors of constructed values, and whether they are small enough to accept."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from attrs import evolve
from gmpy2 import mpq

from ...delaunay import Delaunay
from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.exact import nearest_double
from .meshes import SimplexSet
from .values import MAPPING, Composite

# The manual promises these, in docs/voronoi.md.
POINT_ACCURACY = 1e-11
"""The allowed error of a point, as a share of its distance from the input, plus one ulp."""
MEASURE_ACCURACY = 1e-8
"""The allowed relative error of any other number."""


class Accuracy:
    """Measures the errors in one result. ``points`` is the input, or None if it is not known."""

    def __init__(self, points: Coordinates | None) -> None:
        self._points = points if points is not None and len(points) else None
        self.error_ulps: float | None = None
        """The largest error so far, in units in the last place of a double."""

    def has_constructed(self, value: Any) -> bool:
        """Whether the value has a double that is not an input coordinate, and so may be rounded."""
        if isinstance(value, tuple | frozenset):
            return any(map(self.has_constructed, value))
        if isinstance(value, Composite):
            return self.has_constructed(value.parts)
        return type(value) is float and math.isfinite(value) and value not in self._given

    def excused(self, found: Any, expected: Any) -> Any:
        """A copy of ``found`` in which each close enough number is replaced by the expected one."""
        if _is_number(found) and _is_number(expected):
            return expected if self._is_close((found,), (expected,)) else found
        if type(found) is not type(expected):
            return found
        if _is_point(found) and _is_point(expected) and len(found) == len(expected):
            return expected if self._is_close(found, expected) else found
        if isinstance(found, tuple) and len(found) == len(expected):
            return tuple(map(self.excused, found, expected))
        if isinstance(found, frozenset) and len(found) == len(expected):
            return frozenset(self._excused_in_any_order([*found], [*expected]))
        if (
            isinstance(found, SimplexSet)
            and found.added
            and len(found.added) == len(expected.added)
        ):
            return self._excused_cells(found, expected)
        if isinstance(found, Composite) and found.kind == expected.kind == MAPPING:
            known = dict(expected.parts)
            items = ((key, self.excused(value, known.get(key))) for key, value in found.parts)
            return evolve(found, parts=frozenset(items))
        if isinstance(found, Composite) and found.kind == expected.kind:
            return evolve(found, parts=self.excused(found.parts, expected.parts))
        return found

    def _is_close(self, found: Sequence[Any], expected: Sequence[Any]) -> bool:
        """Compare the coordinates of one point, or one number, and record the error."""
        both = *found, *expected
        if all(type(number) is int for number in both) or self._given.issuperset(both):
            return found == expected  # these are copied and not computed, so they must be equal
        error = max(abs(mpq(a) - mpq(b)) for a, b in zip(found, expected, strict=True))
        doubles = [*map(nearest_double, expected)]
        size = max(map(abs, doubles))
        if len(doubles) == 1:
            unit, allowed = math.ulp(size), MEASURE_ACCURACY * size
        else:
            reach = self._reach(doubles)
            unit, allowed = math.ulp(max(size, reach)), POINT_ACCURACY * reach + math.ulp(size)
        self.error_ulps = max(self.error_ulps or 0.0, nearest_double(error / mpq(unit)))
        return not error or (error <= allowed and float in map(type, both))

    def _reach(self, point: list[float]) -> float:
        """The greatest distance along an axis from this point to an input point."""
        if self._points is None or self._points.width != len(point):
            return max(map(abs, point))
        gaps = (abs(x - limit) for box in self._box for x, limit in zip(point, box, strict=True))
        return min(max(gaps), float(np.finfo(np.float64).max))

    def _excused_in_any_order(self, found: list[Any], expected: list[Any]) -> list[Any]:
        """Pair each point with the nearest expected one. Numbers are paired in ascending order."""
        both = found + expected
        if all(map(_is_number, both)):
            return [*map(self.excused, sorted(found), sorted(expected))]
        is_table = all(map(_is_point, both)) and len({*map(len, both)}) == 1
        if not is_table or all(type(number) is int for point in both for number in point):
            return found
        if {*found} == {*expected}:
            return [*map(self.excused, found, found)]
        nearest = Delaunay(expected, workers=1).nearest(found).tolist()
        return [*map(self.excused, found, (expected[k] for k in nearest))]

    def _excused_cells(self, found: SimplexSet, expected: SimplexSet) -> SimplexSet:
        """Rounding may have changed the order of the added points, and so their ids."""
        points = self._excused_in_any_order([*found.added], [*expected.added])
        if sorted(points) != [*expected.added]:
            return evolve(found, added=tuple(points))
        count = found.ids.max() + 1 - len(points)
        places = {point: place for place, point in enumerate(expected.added)}
        names = np.append(np.arange(count), [count + places[point] for point in points])
        return SimplexSet.of(names[found.ids], expected.added, found.counts)

    @cached_property
    def _given(self) -> set[Any]:
        return set() if self._points is None else {*self._points.to_array().ravel().tolist()}

    @cached_property
    def _box(self) -> list[list[float]]:
        assert self._points is not None
        doubles = self._points.doubles
        return [doubles.min(axis=0).tolist(), doubles.max(axis=0).tolist()]


def _is_number(value: Any) -> bool:
    return type(value) in (int, Fraction) or (type(value) is float and math.isfinite(value))


def _is_point(value: Any) -> bool:
    return type(value) is tuple and len(value) in (2, 3) and all(map(_is_number, value))
