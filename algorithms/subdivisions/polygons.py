"""Polygons as segments, and which polygons cover each face that those make."""

from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.inputs.frames import unframed
from ...numbertypes.digits import spelled
from ...numbertypes.errors import InputError
from ...numbertypes.protocol import offers
from .arrays import Arrays
from .draft import OUTER_FACE, twin
from .protocol import SupportsGeoInterface, SupportsRings, cycle


@frozen(eq=False)
class Outlines:
    """The corners of all rings, one after the other. Side ``k`` leaves corner ``k``."""

    corners: Coordinates
    following: NDArray[np.intp]
    polygon: NDArray[np.intp]

    @classmethod
    def of(cls, polygons: Any) -> "Outlines":
        rings = [
            (number, _corners(ring, f"polygon {number}, ring {place}"))
            for number, polygon in enumerate(_listed(polygons, "polygons"))
            for place, ring in enumerate(_rings(polygon, f"polygon {number}"))
        ]
        sizes = np.array([len(ring) for _, ring in rings], np.intp)
        firsts = sizes.cumsum() - sizes
        following = np.arange(sizes.sum()) + 1
        following[firsts + sizes - 1] = firsts
        wide = {
            first + row: values
            for first, (_, ring) in zip(firsts.tolist(), rings, strict=True)
            for row, values in ring.wide_rows.items()
        }
        doubles = np.vstack([np.empty((0, 2)), *(ring.doubles for _, ring in rings)])
        corners = Coordinates(doubles, wide, all(ring.integral for _, ring in rings))
        return cls(corners, following, np.array([n for n, _ in rings], np.intp).repeat(sizes))


def _listed(items: Any, what: str) -> list[Any]:
    if isinstance(items, str | bytes | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a sequence, not {spelled(items):.60}")
    return list(items)


def _rings(polygon: Any, what: str) -> list[Any]:
    polygon = unframed(polygon, what)
    if offers(polygon, SupportsRings):
        return list(polygon.rings)
    geometry = polygon.__geo_interface__ if offers(polygon, SupportsGeoInterface) else polygon
    if isinstance(geometry, Mapping):
        if geometry.get("type") not in ("Polygon", "MultiPolygon"):
            raise InputError(f"{what} is no Polygon or MultiPolygon; leave it out")
        parts = _listed(geometry.get("coordinates"), f"the coordinates of {what}")
        if geometry["type"] == "Polygon":
            return parts
        return [ring for part in parts for ring in _listed(part, f"a part of {what}")]
    items = _listed(polygon, what)
    if items and isinstance(items[0], Number):
        raise InputError(f"{what} is a single point; put each ring in a list of polygons")
    items = [unframed(item, what) for item in items]
    has_rings = all(
        isinstance(value, Iterable) for item in items[:1] for value in _listed(item, what)
    )
    return items if has_rings else [polygon if hasattr(polygon, "__array__") else items]


def _corners(ring: Any, what: str) -> Coordinates:
    corners = as_coordinates(ring, (2,), what)
    if len(corners) < 3:
        raise InputError(f"{what} has fewer than three corners; remove it")
    return corners


def cover(arrays: Arrays, polygon_of_side: list[int]) -> list[frozenset[int]]:
    """The polygons over each face. Every side that is crossed enters or leaves its polygon."""
    links = arrays.links
    covers = {OUTER_FACE: frozenset[int]()}
    pending = [OUTER_FACE]
    while pending:
        face = pending.pop()
        for half_edge in (h for first in arrays.boundaries(face) for h in cycle(links, first)):
            neighbour = links.face(twin(half_edge))
            if neighbour not in covers:
                covers[neighbour] = covers[face]
                for side in arrays.inputs_of(half_edge):
                    covers[neighbour] ^= {polygon_of_side[side]}
                pending.append(neighbour)
    return [covers.get(face, frozenset()) for face in range(arrays.face_count)]
