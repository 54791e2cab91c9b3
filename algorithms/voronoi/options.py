"""The arguments of ``voronoi``, checked and converted."""

import math
from numbers import Number
from typing import Any

import numpy as np
from attrs import frozen

from ...kernel.constructions import quotients
from ...kernel.fallbacks import has_exact_numbers
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.inputs.geometries import geometries_in, is_geometry, paths_of
from ...kernel.inputs.outlines import Outlines
from ...kernel.tools.wrappers import is_wrapper
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ..triangulation.state import State
from .regions import Region

_NO_AREA = "within has no area; give a polygon that encloses an area, or leave within out"
_BOX_FORMS = {2: "(xmin, ymin, xmax, ymax)", 3: "(xmin, ymin, zmin, xmax, ymax, zmax)"}


@frozen(eq=False)
class Options:
    box: Coordinates | None
    """The lowest and the highest corner. If only a region is given, this is its bounding box."""
    region: Region | None
    merge: float
    exact: bool
    has_own_box: bool

    @classmethod
    def of(cls, state: State, box: Any, within: Any, merge: Any, exact: Any) -> "Options":
        exact = wants_exact(state, exact)
        region = None if within is None else _as_region(within, state.dimension)
        corners = None if box is None else _as_box(box, state.dimension)
        if corners is None and region is not None:
            corners = _bounds(region.corners, exact)
        if corners is not None and not exact:
            _require_doubles(corners, "within" if box is None else "the box")
        return cls(corners, region, as_distance(merge), exact, box is not None)

    def require_area(self, ring_count: int) -> None:
        """Refuse an empty result, unless the user gave a box, which may simply miss the region."""
        if not ring_count and not self.has_own_box:
            raise InputError(_NO_AREA)

    @property
    def limits(self) -> tuple[Any, ...] | None:
        return None if self.box is None else (*self.box.row(0), *self.box.row(1))


def wants_exact(state: State, exact: Any) -> bool:
    if exact is None:  # for compatibility, a wrapped kernel gives doubles by default
        return has_exact_numbers(state.kernel) and not is_wrapper(state.kernel)
    return bool(exact)


def _as_box(box: Any, dimension: int) -> Coordinates:
    """The two corners of a box that is given as one row of limits, or as two corners."""
    form = _BOX_FORMS[dimension]
    if is_geometry(box):
        raise InputError(f"the box must be {form}; give a polygon as within=")
    try:
        given = np.array(box, object)
    except ValueError:  # ragged
        given = np.empty(0)
    if given.shape not in ((2 * dimension,), (2, dimension)):
        raise InputError(f"the box must be {form}, not {long_repr(box):.60}")
    values = as_coordinates(given.reshape(1, -1), (given.size,), "the box", single=True).row(0)
    low, high = values[:dimension], values[dimension:]
    if any(a >= b for a, b in zip(low, high, strict=True)):
        raise InputError(
            f"the box {long_repr(values)} has no {'area' if dimension == 2 else 'volume'}; "
            f"give {form}, with each minimum below its maximum"
        )
    return as_coordinates(np.array([low, high], object))


def _as_region(within: Any, dimension: int) -> Region:
    if dimension != 2:
        raise InputError(
            "within takes a polygon in the plane, so it needs 2D points; in 3D, give a box"
        )
    members = geometries_in(within, "within")
    if members is None:
        given = Outlines.of_one(within, "within")
    else:
        given = Outlines.of(within, "within: polygon")
    if not len(given.corners):
        raise InputError(_NO_AREA)
    if members is None or not all(map(is_geometry, members)):
        polygons = given.polygon  # bare rings, which are filled by the even-odd rule
        return Region(given.corners, given.following, polygons, np.arange(polygons[-1] + 1))
    is_last = given.following <= np.arange(len(given.corners))
    is_hole = paths_of(members, "within").is_hole
    shells = np.maximum.accumulate(np.where(is_hole, 0, np.arange(len(is_hole))))
    return Region(given.corners, given.following, is_last.cumsum() - is_last, shells)


def _bounds(corners: Coordinates, exact: bool) -> Coordinates:
    values = corners.to_array() if exact else corners.doubles
    low, high = values.min(axis=0), values.max(axis=0)
    if (low == high).any() and (exact or not corners.is_wide):
        raise InputError(_NO_AREA)
    return as_coordinates(np.array([low, high]))


def _require_doubles(box: Coordinates, what: str) -> None:
    low, high = corners = quotients.rounded(box.to_array())
    if not ((np.abs(corners) < np.finfo(np.float64).max).all() and (low < high).all()):
        raise InputError(f"{what} is too large or too narrow for doubles; ask for exact=True")


def as_distance(merge: Any) -> float:
    given: Any = merge
    try:
        distance = float(given) if isinstance(merge, Number) and merge is not True else -1
    except (TypeError, ValueError, OverflowError):
        distance = -1
    if not 0 <= distance < math.inf:
        raise InputError(
            f"merge must be a finite distance of zero or more, not {long_repr(merge):.60}"
        )
    return distance
