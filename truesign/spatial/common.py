"""What the SciPy-compatible classes share: input, Qhull options and the incremental mode."""

import re
from abc import ABC, abstractmethod
from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..kernel.formulas import DIMENSIONS, MAX_DIMENSION
from ..kernel.inputs.coordinates import Coordinates, as_coordinates
from ..numbertypes.errors import InputError

try:
    from scipy.spatial import ConvexHull as HullBase
    from scipy.spatial import Delaunay as DelaunayBase
    from scipy.spatial import HalfspaceIntersection as HalfspaceBase
    from scipy.spatial import QhullError as ErrorBase
    from scipy.spatial import Voronoi as VoronoiBase
except ImportError:
    HullBase = DelaunayBase = HalfspaceBase = VoronoiBase = object
    ErrorBase = RuntimeError

__all__ = ["DelaunayBase", "HalfspaceBase", "HullBase", "VoronoiBase"]

# Options that work around Qhull's rounding errors, or that ask for what is always done here.
_NEEDLESS_OPTION = r"Q(a|t|bb|c|z|x|s|12|J[-+.\de]*)|Pp"


class QhullError(InputError, ErrorBase):  # type: ignore[misc]
    """The input is flat, or the interior point of an intersection is not strictly inside.

    If SciPy is installed, this is a subclass of its ``QhullError``.
    """


class AssignmentError(InputError, AttributeError):
    """An attribute was assigned a value that would not agree with the rest of the structure."""


class ScalarError(InputError, IndexError):
    """A single number was given instead of points. SciPy raises ``IndexError`` for this."""


def flat_input(width: int, instead: str) -> QhullError:
    measure = {1: "length", 2: "area"}.get(width, "volume")
    return QhullError(
        f"the points span no {measure}, which SciPy's conventions "
        f"cannot express; use {instead}, which takes flat input"
    )


def parse_options(text: str | None, understood: str = "") -> list[str]:
    """Split Qhull's options into words. Raises ``InputError`` for an unsupported option."""
    if not isinstance(text, str | None):
        raise InputError(f"qhull_options must be text or None, not {text!r:.60}")
    words = text.split() if text else []
    for word in words:
        if not re.fullmatch(f"{_NEEDLESS_OPTION}|{understood}", word):
            raise InputError(
                f"the Qhull option {word!r:.60} is not offered; leave it out, or use scipy.spatial"
            )
    return words


def are_finite(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Which values are finite. The array may hold objects of mixed types."""
    if values.dtype.kind == "O":
        flags = [not isinstance(v, float | np.floating) or np.isfinite(v) for v in values.flat]
        return np.array(flags, bool).reshape(values.shape)
    return np.isfinite(values) if values.dtype.kind == "f" else np.ones(values.shape, bool)


class Incremental(ABC):
    """A structure built on points. In incremental mode, points can be added until it is closed."""

    _coordinates: Coordinates
    _is_open: bool
    _DERIVED: ClassVar[frozenset[str]] = frozenset(
        {"points", "simplices", "neighbors", "equations", "coplanar", "good"}
        | {"ndim", "npoints", "nsimplex", "min_bound", "max_bound"}
    )
    """The attributes that describe the structure, and so cannot be assigned."""

    ndim: int
    """The dimension, from 1 to 10."""
    npoints: int
    """The number of rows of ``points``."""
    nsimplex: int
    """The number of simplices."""

    @property
    def points(self) -> NDArray[np.float64]:
        """All input points, rounded to doubles. The structure uses the exact values."""
        return self._points

    @cached_property
    def _points(self) -> NDArray[np.float64]:
        return self._given().doubles.copy()

    @cached_property
    def min_bound(self) -> NDArray[np.float64]:
        """The smallest coordinate on each axis."""
        return np.asarray(self._coordinates.doubles.min(axis=0))

    @cached_property
    def max_bound(self) -> NDArray[np.float64]:
        """The largest coordinate on each axis."""
        return np.asarray(self._coordinates.doubles.max(axis=0))

    def add_points(self, points: Any, restart: bool = False) -> None:
        """Add points to the structure. They may repeat existing points.

        Args:
            points: Rows of coordinates, which are appended to ``points``.
            restart: Whether to rebuild the whole structure.

        Raises:
            RuntimeError: Without ``incremental=True``, or after ``close``, as in SciPy.
        """
        if not self._is_open:
            raise RuntimeError("add_points needs incremental=True, and cannot follow close()")
        added = as_coordinates(points, (self.ndim,))
        if restart or not self._extend(added):
            self._build(self._given().above(added))

    def close(self) -> None:
        """End the incremental mode."""
        self._is_open = False

    def __setattr__(self, name: str, value: Any) -> None:
        if name not in self._DERIVED:
            super().__setattr__(name, value)
            return
        if name in vars(self) and value is vars(self)[name] and name in _cached(type(self)):
            del vars(self)[name]  # the cached array may have been changed in place, as by +=
        self._assign(name, value)

    def _assign(self, name: str, value: Any) -> None:
        if not _equal(value, getattr(self, name)):
            raise AssignmentError(
                f"{name} cannot be changed, since the rest of the {type(self).__name__} would not "
                "follow; keep your value in a variable of your own, or build a new one"
            )

    @abstractmethod
    def _build(self, coordinates: Coordinates) -> None:
        """Rebuild the structure on these points. After an error it is unchanged."""

    def _extend(self, added: Coordinates) -> bool:
        """Add rows without rebuilding; False if that is not possible. An error changes nothing."""
        return False

    def _given(self) -> Coordinates:
        return self._coordinates

    def _start(self, points: Any, incremental: bool) -> None:
        shape = shape_of_rows(points)
        if len(shape) > 2:
            raise InputError(f"points must be an array of two dimensions, not of shape {shape}")
        if len(shape) == 2 and shape[1] not in DIMENSIONS:
            remedy = f"use scipy.spatial.{type(self).__name__}"
            if shape[0] in DIMENSIONS and shape[0] < shape[1]:  # too few rows for SciPy as well
                remedy = f"each row is a point, so transpose this array of shape {shape}"
            raise InputError(
                f"points of dimension {shape[1]} are not offered, only of 1 to {MAX_DIMENSION}; "
                + remedy
            )
        given, self._is_open = as_coordinates(points, DIMENSIONS), bool(incremental)
        self._build(given.rearranged(np.ndarray.copy))

    def _take_points(self, coordinates: Coordinates) -> None:
        clear_cache(self)
        count, width = coordinates.doubles.shape
        self._set(_coordinates=coordinates, npoints=count, ndim=width)

    def _set(self, **attributes: Any) -> None:
        """Set attributes, bypassing the check on assignments."""
        vars(self).update(attributes)


def clear_cache(structure: object) -> None:
    """Drop the cached properties, because they describe the structure before a change."""
    kind: type = type(structure)
    for name in _cached(kind).intersection(vars(structure)):
        del vars(structure)[name]


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_equal, first, second))
    try:
        return np.array_equal(first, second, equal_nan=True)
    except TypeError:  # they are not numbers
        return first is second


@cache
def _cached(owner: type) -> frozenset[str]:
    names = (name for name in dir(owner) if isinstance(getattr(owner, name, None), cached_property))
    return frozenset(names) - {"_coordinates"}  # the other properties are computed from this one


def shape_of_rows(rows: Any) -> tuple[int, ...]:
    """The shape of an array, or of a list as judged by its first row. Empty if it is unknown."""
    if isinstance(rows, list | tuple) and rows and hasattr(rows[0], "__len__"):
        return len(rows), len(rows[0])
    return getattr(rows, "shape", ())
