"""Making Shapely's geometries from flat arrays, in a few vectorised calls."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...numbertypes.errors import InputError, require
from .rings import Rings


def library() -> Any:
    return require("shapely", "shapely", "to_shapely")


def require_planar(width: int, what: str) -> None:
    if width != 2:
        raise InputError(f"only {what} in the plane converts to Shapely; use two columns")


def xy_columns(positions: Coordinates, user: str = "Shapely") -> NDArray[np.float64]:
    """The x and y of the points, as doubles.

    Raises ``InputError`` if the kernel's positions are not the first two columns of the user's
    rows, because shapes drawn in those columns might not be valid.
    """
    doubles, rows = positions.doubles[:, :2], positions.sources
    if rows is not None and not np.array_equal(doubles, rows[:, :2].astype(float)):
        raise InputError(
            f"{user} draws in x and y, and this kernel's space sees the points in another plane; "
            "work from the ids yourself"
        )
    return doubles


def polygons(points: NDArray[np.float64], rings: Rings) -> NDArray[Any]:
    shapely = library()
    if not len(rings.sizes):
        return np.empty(0, object)
    closed = shapely.linearrings(points.take(rings.ids, axis=0), indices=_owners(rings.sizes))
    return np.asarray(shapely.polygons(closed, indices=_owners(rings.counts)))


def convex(corners: NDArray[np.float64], dimension: int) -> Any:
    shapely = library()
    return {0: shapely.Point, 1: shapely.LineString}.get(dimension, shapely.Polygon)(corners)


def multipolygon(parts: NDArray[Any]) -> Any:
    return library().multipolygons(parts) if len(parts) else library().MultiPolygon()


def simplices(points: NDArray[np.float64], rows: NDArray[np.integer[Any]]) -> NDArray[Any]:
    """Triangles, segments or points, depending on whether the rows have three, two or one id."""
    shapely = library()
    if not len(rows):
        return np.empty(0, object)
    if rows.shape[1] == 1:
        return np.asarray(shapely.points(points[rows[:, 0]]))
    make = shapely.linestrings if rows.shape[1] == 2 else shapely.polygons
    return np.asarray(make(points.take(rows, axis=0)))


def _owners(counts: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.arange(len(counts)).repeat(counts)
