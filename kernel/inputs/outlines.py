"""Reading polygons, in any of the accepted forms, as the corners of their rings."""

from collections.abc import Iterable
from numbers import Number
from typing import Any, NamedTuple, Protocol

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from ...numbertypes.errors import InputError
from ...numbertypes.protocol import offers
from .coordinates import WITHOUT_Z, Coordinates, as_coordinates
from .frames import extract_rows
from .geometries import (
    Kind,
    Paths,
    as_list,
    geometries_in,
    is_geometry,
    is_point,
    is_shapely_polygon,
    paths_of,
    planar_rings,
)

_FEW = 4  # up to this many Shapely polygons are faster to read one by one


class _RingRules(NamedTuple):
    """The requirements on a ring."""

    least_corners: int
    width: int
    z_remedy: str = ""


class SupportsRings(Protocol):
    """An object with ``rings``. It is accepted wherever a polygon is."""

    @property
    def rings(self) -> Iterable[Any]:
        """The corners of each ring. The even-odd rule decides what is inside the polygon."""


@frozen(eq=False)
class Outlines:
    """The corners of all rings, one ring after another. Side ``k`` starts at corner ``k``.

    A ring that repeats its first point keeps the repeat, and so has a side of length zero.
    """

    corners: Coordinates
    following: NDArray[np.intp]
    """For each corner, the index of the next corner of its ring."""
    polygon: NDArray[np.intp]
    """For each corner, the index of its polygon."""
    count: int = field(default=0, kw_only=True)
    """The number of polygons, including empty ones."""

    @classmethod
    def of(
        cls,
        polygons: Any,
        what: str = "polygon",
        *,
        takes_short: bool = False,
        width: int = 2,
        z_remedy: str = "",
    ) -> "Outlines":
        """Read a sequence or a series of polygons, or one geometry.

        Rings of fewer than three corners are refused, unless ``takes_short`` is set. ``z_remedy``
        is added to the error for a ring with z coordinates, if the caller offers a way to keep
        them.
        """
        rules = _RingRules(0 if takes_short else 3, width, z_remedy * (width == 2))
        members = geometries_in(polygons, f"{what}s")
        is_many = members is not None and (
            len(members) > _FEW or not all(map(is_shapely_polygon, members))
        )
        if members is not None and is_many and all(map(_is_plain_geometry, members)):
            return cls._of_paths(paths_of(members, f"{what}s"), len(members), what, rules)
        items = as_list(polygons if members is None else members, f"{what}s")
        return cls._of_each({f"{what} {k}": item for k, item in enumerate(items)}, rules)

    @classmethod
    def of_one(cls, polygon: Any, what: str) -> "Outlines":
        """Read one polygon, which may have several parts. Error messages call it ``what``."""
        return cls._of_each({what: polygon}, _RingRules(3, 2))

    @classmethod
    def _of_each(cls, polygons: dict[str, Any], rules: _RingRules) -> "Outlines":
        rings = [
            (number, _corners(ring, f"{name}, ring {place}", rules))
            for number, (name, polygon) in enumerate(polygons.items())
            for place, ring in enumerate(_rings(polygon, name))
        ]
        if len(rings) == len(polygons) == 1:
            corners = rings[0][1].rearranged(np.ndarray.copy)  # the array may be the caller's own
            following = np.arange(1, len(corners.doubles) + 1)
            following[-1:] = 0
            return cls(corners, following, np.zeros(len(following), np.intp), count=1)
        owners, sizes = np.array([(n, len(ring)) for n, ring in rings], np.intp).reshape(-1, 2).T
        corners = Coordinates.stacked(
            [ring for _, ring in rings] or [as_coordinates([], (rules.width,))]
        )
        return cls._of_rings(corners, sizes, owners, len(polygons))

    @classmethod
    def _of_paths(cls, paths: Paths, count: int, what: str, rules: _RingRules) -> "Outlines":
        for owner in paths.owners[paths.kinds != Kind.RING][:1]:
            raise _no_polygon(f"{what} {owner}")
        is_faulty = paths.sizes < rules.least_corners
        if paths.positions.dtype != object:
            rings = np.arange(len(paths.sizes)).repeat(paths.sizes)
            is_faulty[rings[~np.isfinite(paths.positions).all(axis=1)]] = True
        for ring in np.flatnonzero(is_faulty | (paths.positions.shape[1] != rules.width))[:1]:
            owner = paths.owners[ring]
            place = ring - np.searchsorted(paths.owners, owner)
            _corners(_split(paths)[ring], f"{what} {owner}, ring {place}", rules)  # this raises
        corners = as_coordinates(paths.positions, (rules.width,), f"the corners of the {what}s")
        return cls._of_rings(corners, paths.sizes, paths.owners, count)

    @classmethod
    def _of_rings(
        cls, corners: Coordinates, sizes: NDArray[np.intp], owners: NDArray[np.intp], count: int
    ) -> "Outlines":
        ends = sizes.cumsum()
        following, has_corners = np.arange(1, len(corners) + 1), sizes > 0
        following[ends[has_corners] - 1] -= sizes[has_corners]
        return cls(corners, following, owners.repeat(sizes), count=count)


def _is_plain_geometry(polygon: Any) -> bool:
    return is_geometry(polygon) and not hasattr(polygon, "rings")


def _rings(polygon: Any, what: str) -> list[Any]:
    """The rings of one polygon, in any of the accepted forms. The rings are not checked."""
    if (
        type(polygon) is np.ndarray
        and polygon.ndim == 2
        and polygon.dtype != object
        and len(polygon)
    ):
        return [polygon]
    if type(polygon) is list and polygon and all(map(_is_row_of_numbers, polygon)):
        return [polygon]
    if is_shapely_polygon(polygon) and (rings := planar_rings(polygon)) is not None:
        return rings
    if not hasattr(polygon, "__array__") and offers(polygon, SupportsRings):
        return list(polygon.rings)
    if is_geometry(polygon):
        members = geometries_in(polygon, what)
        paths = paths_of(np.fromiter([polygon], object) if members is None else members, what)
        if (paths.kinds != Kind.RING).any():
            raise _no_polygon(what)
        return _split(paths)
    items = as_list(polygon if isinstance(polygon, list) else extract_rows(polygon, what), what)
    if items and isinstance(items[0], Number):
        raise InputError(f"{what} is a single point; put each ring in a list of polygons")
    if items and is_point(items[0]):
        return [items]
    items[:1] = [extract_rows(item, what) for item in items[:1]]  # a stream is read only once
    if not items or all(map(np.iterable, as_list(items[0], what))):
        return [extract_rows(item, what) for item in items]
    if hasattr(polygon, "__array__"):
        return [polygon]
    return [[item if type(item) in (list, tuple) else extract_rows(item, what) for item in items]]


def _is_row_of_numbers(item: Any) -> bool:
    return type(item) in (list, tuple) and len(item) > 0 and type(item[0]) in (int, float)


def _split(paths: Paths) -> list[NDArray[Any]]:
    return np.split(paths.positions, paths.sizes.cumsum())[:-1]


def _corners(ring: Any, what: str, rules: _RingRules) -> Coordinates:
    corners = as_coordinates(ring, (2, 3) if rules.z_remedy else (rules.width,), what)
    if corners.width != rules.width:
        raise InputError(f"{what} has three coordinates{WITHOUT_Z}; or, {rules.z_remedy}")
    if len(corners) < rules.least_corners:
        raise InputError(f"{what} has fewer than three corners; remove it")
    return corners


def _no_polygon(what: str) -> InputError:
    return InputError(f"{what} is not a Polygon or MultiPolygon; leave it out")
