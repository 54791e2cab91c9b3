"""Reading geometries: Shapely's, GeoPandas's, GeoJSON mappings, and any ``__geo_interface__``.

Shapely's geometries are read in a few vectorised calls. This module never imports Shapely: if the
input has such a geometry, the user has already imported it.
"""

import sys
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import Any, Protocol

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError


class SupportsGeoInterface(Protocol):
    """An object with a GeoJSON-like mapping. It is accepted as points, segments or polygons."""

    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


class Kind(IntEnum):
    """Whether a path is a point, a line or a polygon's ring. The values are Shapely's type ids."""

    POINT = 0
    LINE = 1
    RING = 3


_SHAPELY_LINEAR_RING, _SHAPELY_FIRST_MULTIPART = 2, 4
# For each GeoJSON type: the kind of its paths, and how many levels of lists enclose them.
_NESTING = {
    "Point": (Kind.POINT, 0),
    "MultiPoint": (Kind.POINT, 1),
    "LineString": (Kind.LINE, 0),
    "LinearRing": (Kind.LINE, 0),
    "MultiLineString": (Kind.LINE, 1),
    "Polygon": (Kind.RING, 1),
    "MultiPolygon": (Kind.RING, 2),
}
_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_DEEPEST_COLLECTION = 32


@frozen(eq=False)
class Paths:
    """The *paths* of some geometries, in order: their points, lines and rings, unless empty."""

    positions: NDArray[Any]
    """The coordinates of all paths, unrounded and unchecked. A ring may repeat its first point."""
    sizes: NDArray[np.intp]
    kinds: NDArray[np.intp]
    owners: NDArray[np.intp]
    """For each path, the index of its geometry in the input."""
    is_hole: NDArray[np.bool_]
    """For each path, whether it is an inner ring of a polygon."""


def is_geometry(given: Any) -> bool:
    if isinstance(given, Mapping):
        return "type" in given
    kind = type(given)  # test the class first, since the property may be slow
    if hasattr(kind, "itertuples"):  # a GeoDataFrame without a geometry is a plain table
        return hasattr(kind, "__geo_interface__") and hasattr(given, "geometry")
    return hasattr(kind, "__geo_interface__") or hasattr(given, "__geo_interface__")


def is_point(given: Any) -> bool:
    """Whether ``given`` is one geometry, and that geometry is a single point."""
    if not is_geometry(given) or hasattr(given, "__array__"):
        return False
    if hasattr(given, "geom_type"):
        return bool(given.geom_type == "Point")
    mapping = _mapping(given)
    inner = mapping.get("geometry") if mapping.get("type") == "Feature" else mapping
    return is_geometry(inner) and _mapping(inner).get("type") == "Point"


def is_shapely_polygon(given: Any) -> bool:
    return type(given) is getattr(sys.modules.get("shapely"), "Polygon", None)


def planar_rings(polygon: Any) -> list[NDArray[np.float64]] | None:
    """The rings of a Shapely polygon, or None if it has z coordinates."""
    shapely = sys.modules["shapely"]
    if shapely.has_z(polygon):
        return None
    rings = shapely.get_rings(polygon) if shapely.get_num_interior_rings(polygon) else [polygon]
    return [*filter(len, map(shapely.get_coordinates, rings))]


def geometries_in(given: Any, what: str) -> NDArray[Any] | None:
    """The geometries of a series, a feature collection or a sequence; None if there are none.

    Any other geometry gives an array with that one item, however many parts it has.
    """
    if type(given) is np.ndarray or isinstance(given, (list, tuple)):
        return _of_sequence(given)
    if not is_geometry(given):
        is_column = getattr(getattr(given, "dtype", None), "kind", "") == "O"
        return _of_sequence(np.asarray(given)) if is_column else None
    if hasattr(given, "__array__") and hasattr(given, "geometry"):  # GeoPandas
        return np.asarray(given.geometry, object)
    if not hasattr(given, "geom_type") and _mapping(given).get("type") == "FeatureCollection":
        return np.fromiter(as_list(_mapping(given).get("features"), f"{what}: features"), object)
    return np.fromiter([given], object)


def paths_of(geometries: NDArray[Any], what: str) -> Paths:
    shapely = sys.modules.get("shapely")
    if shapely and hasattr(shapely, "get_parts") and shapely.is_geometry(geometries).all():
        return _shapely_paths(shapely, geometries, what)
    found = [
        (owner, kind, is_hole, path)
        for owner, geometry in enumerate(geometries)
        for kind, is_hole, path in _paths(geometry, f"{what}, row {owner}")
        if path
    ]
    facts = np.array([(*path[:3], len(path[3])) for path in found], np.intp)
    owners, kinds, is_hole, sizes = facts.reshape(-1, 4).T
    rows = [as_list(row, f"{what}, row {o}: a position") for o, *_, path in found for row in path]
    _require_one_width(np.array([*map(len, rows)]), owners.repeat(sizes), what)
    are_doubles = all(isinstance(value, float) for row in rows for value in row)
    values = np.fromiter((v for row in rows for v in row), np.float64 if are_doubles else object)
    positions = values.reshape(len(rows), len(rows[0]) if rows else 2)
    return Paths(positions, sizes, kinds, owners, is_hole.astype(np.bool_))


def vertices_of(geometries: NDArray[Any], what: str) -> NDArray[Any]:
    """The vertices of all the geometries, in the order of ``shapely.get_coordinates``."""
    paths = paths_of(geometries, what)
    counts = np.bincount(paths.owners, minlength=len(geometries))
    # An empty geometry among others would shift the row numbers of the later points, so it is an
    # error. A single empty geometry that is not a Point is an input without points.
    if not counts.all() and (len(geometries) > 1 or is_point(geometries[0])):
        raise InputError(f"{what}, row {counts.argmin()}: the geometry is empty; drop that row")
    return paths.positions if len(paths.positions) else np.empty(0)


def segments_of(geometries: NDArray[Any], what: str) -> NDArray[Any]:
    """The segments of all lines and rings, with shape ``(n, 2, width)``.

    A point gives a segment of length zero.
    """
    paths = paths_of(geometries, what)
    lasts = paths.sizes.cumsum() - 1
    firsts = lasts - paths.sizes + 1
    following = np.arange(len(paths.positions)) + 1
    following[lasts] = firsts
    is_open = (paths.positions[firsts] != paths.positions[lasts]).any(axis=1)
    is_segment = np.ones(len(following), np.bool_)
    is_segment[lasts] = (paths.sizes == 1) | (is_open & (paths.kinds == Kind.RING))
    return np.stack([paths.positions[is_segment], paths.positions[following[is_segment]]], axis=1)


def as_list(items: Any, what: str) -> list[Any]:
    if type(items) is not list and (
        isinstance(items, str | bytes | Mapping) or not np.iterable(items)
    ):
        raise InputError(f"{what} must be a sequence, not {long_repr(items):.60}")
    return list(items)


def _of_sequence(items: Any) -> NDArray[Any] | None:
    if isinstance(items, np.ndarray) and (items.dtype != object or items.ndim != 1):
        return None
    for kind, item in {type(item): item for item in items}.items():
        if kind not in (list, np.ndarray) and not isinstance(item, tuple) and is_geometry(item):
            return np.fromiter(items, object)
    return None


def _mapping(geometry: Any) -> Mapping[str, Any]:
    mapping = getattr(geometry, "__geo_interface__", geometry)
    return mapping if isinstance(mapping, Mapping) else {}


def _paths(geometry: Any, what: str, depth: int = 0) -> Iterator[tuple[Kind, bool, list[Any]]]:
    """The kind of each path, whether it is a hole, and its positions."""
    if geometry is None:
        raise InputError(f"{what}: the geometry is missing; drop that row")
    if depth > _DEEPEST_COLLECTION:
        raise InputError(f"{what}: collections are nested more than {_DEEPEST_COLLECTION} deep")
    if not is_geometry(geometry):  # plain coordinates among geometries
        items = as_list(geometry, what)
        items = [
            vertices_of(np.fromiter([p], object), what)[0] if is_point(p) else p for p in items
        ]
        is_line = bool(items) and np.iterable(items[0])
        yield (Kind.LINE, False, items) if is_line else (Kind.POINT, False, [items])
        return
    mapping = _mapping(geometry)
    name = str(mapping.get("type"))
    if name == "Feature":
        yield from _paths(mapping.get("geometry"), what, depth + 1)
    elif name in _MEMBERS:
        for member in as_list(mapping.get(_MEMBERS[name]), f"{what}: {_MEMBERS[name]}"):
            yield from _paths(member, what, depth + 1)
    elif name in _NESTING:
        kind, nesting = _NESTING[name]
        parts = [(0, as_list(mapping.get("coordinates"), f"{what}: coordinates"))]
        for _ in range(nesting):
            items = [item for _, part in parts for item in enumerate(part)]
            parts = [(at, as_list(item, f"{what}: each part")) for at, item in items]
        for at, part in parts:
            if part:
                yield kind, kind is Kind.RING and at > 0, [part] if kind is Kind.POINT else part
    else:
        raise InputError(f"{what}: {name:.60} is not a type of geometry in GeoJSON")


def _shapely_paths(shapely: Any, parts: NDArray[Any], what: str) -> Paths:
    owners = np.arange(len(parts))
    while ((kinds := shapely.get_type_id(parts)) >= _SHAPELY_FIRST_MULTIPART).any():
        parts, wholes = shapely.get_parts(parts, return_index=True)
        owners = owners[wholes]
    is_hole = np.zeros(len(parts), np.bool_)
    if (is_polygon := kinds == Kind.RING).any():
        counts = np.where(is_polygon, 0, 1)
        rings, polygons = shapely.get_rings(parts, return_index=True)
        np.add.at(counts, polygons, 1)
        parts, owners, kinds = (array.repeat(counts) for array in (parts, owners, kinds))
        parts[kinds == Kind.RING] = rings
        is_hole = np.diff(np.arange(len(counts)).repeat(counts), prepend=-1) == 0
    kinds = np.where(kinds == _SHAPELY_LINEAR_RING, Kind.LINE, kinds)
    sizes = shapely.get_num_coordinates(parts).astype(np.intp)
    columns = parts, sizes, kinds, owners, is_hole
    parts, sizes, kinds, owners, is_hole = (column[sizes > 0] for column in columns)
    has_z = shapely.has_z(parts)
    _require_one_width(2 + has_z, owners, what)
    positions = shapely.get_coordinates(parts, include_z=bool(has_z.any()))
    return Paths(positions, sizes, kinds, owners, is_hole)


def _require_one_width(widths: NDArray[Any], owners: NDArray[Any], what: str) -> None:
    for odd in np.flatnonzero(widths != widths[:1])[:1]:
        raise InputError(
            f"{what}, row {owners[odd]}: it has {widths[odd]} coordinates, and row {owners[0]} has "
            f"{widths[0]}; give heights to all or to none, as shapely.force_2d does"
        )
