"""Arcs of great circles, drawn as lines on the map of longitude and latitude."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..structure.groups import starts_of
from .placing import Floats
from .precise import dots, lengths, unit

RESOLUTION = 2.0**-44
"""In radians; 0.4 µm on the Earth. Points this close to a pole or the date line are put on it."""

Tolerance = Callable[[NDArray[Any], Floats, Floats], Any]
"""The allowed distance of straight pieces from their arcs, from their edges, starts and lengths."""

_LONGEST_STEP = 0.75  # as a fraction of a piece, so that a cut is never very near an end


class Arcs(NamedTuple):
    """Arcs of at most 90° that do not cross the date line or a pole.

    The arrays of angles have two columns, for the start and the end of each arc.
    """

    edges: NDArray[Any]
    """For each arc, the edge that it is a part of. These are in ascending order."""
    longitudes: Floats
    latitudes: Floats
    slopes: Floats
    """The tangents of the latitudes, which stay accurate near a pole."""

    @classmethod
    def of(cls, starts: Floats, ends: Floats, normals: Floats) -> "Arcs":
        """Split edges into arcs. Each edge runs counter-clockwise around its normal, up to 180°.

        Parts that lie along the date line are left out.
        """
        parts = _Parts(np.arange(len(starts)), _snapped(starts), _snapped(ends))
        parts = _at_date_line(_at_poles(_halved(parts, normals)))
        x, y, z = np.stack([parts.starts, parts.ends], axis=2).transpose(1, 0, 2)
        is_drawn = ~((y == 0) & (x <= 0)).all(axis=1)
        x, y, z = x[is_drawn], y[is_drawn], z[is_drawn]
        across = np.hypot(x, y)
        # An end on the date line or at a pole takes its longitude from the other end.
        longitudes = np.degrees(np.arctan2(np.where(y == 0, np.copysign(0, y[:, ::-1]), y), x))
        longitudes = np.where(across == 0, longitudes[:, ::-1], longitudes) + 0.0
        with np.errstate(divide="ignore"):
            slopes = z / across
        return cls(parts.edges[is_drawn], longitudes, np.degrees(np.arctan2(z, across)), slopes)

    @classmethod
    def shortest(cls, starts: Floats, ends: Floats) -> "Arcs":
        """The shortest arc between each pair of points. Antipodal pairs are left out."""
        normals = np.cross(starts, ends)
        has_arc = (lengths(normals) > RESOLUTION) | (dots(starts, ends) > 0)
        return cls.of(starts[has_arc], ends[has_arc], normals[has_arc])

    def latitudes_at(self, arcs: Any, longitudes: Floats) -> Floats:
        """The latitude at which each arc crosses a meridian that is strictly between its ends."""
        (first, last), (rise, fall) = self.longitudes[arcs].T, self.slopes[arcs].T
        before, after, whole = (
            np.sin(np.radians(angle))
            for angle in (longitudes - first, last - longitudes, last - first)
        )
        return np.asarray(np.degrees(np.arctan((rise * after + fall * before) / whole)))

    def lines(self, tolerance: Tolerance) -> "Polylines":
        """Approximate each arc by a polyline, by cutting it until its pieces are straight enough.

        Each cut is at a longitude with few binary digits. So arcs that run side by side are mostly
        cut at the same longitudes.
        """
        arcs, (first, last) = np.arange(len(self.edges)), self.longitudes.T
        starts, ends = np.stack([self.longitudes, self.latitudes], axis=2).swapaxes(0, 1)
        found = [(arcs, starts), (arcs, ends)]
        while len(arcs):
            length, bulge = _length_and_bulge(starts, ends)
            allowed = tolerance(self.edges[arcs], vectors_of(starts), length)
            is_cut = bulge > np.maximum(allowed, RESOLUTION)
            arcs, starts, ends = arcs[is_cut], starts[is_cut], ends[is_cut]
            longitudes = _round_number_between(starts[:, 0], ends[:, 0])
            cuts = np.column_stack([longitudes, self.latitudes_at(arcs, longitudes)])
            found.append((arcs, cuts))
            arcs, starts, ends = (
                np.tile(arcs, 2),
                np.vstack([starts, cuts]),
                np.vstack([cuts, ends]),
            )
        owners, points = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
        order = np.lexsort([points[:, 0] * np.sign(last - first)[owners], owners])
        return Polylines(points[order], starts_of(np.bincount(owners, minlength=len(first))))


class Polylines(NamedTuple):
    """For each arc, a polyline of points (longitude, latitude)."""

    points: Floats
    offsets: NDArray[Any]
    """The first row of each polyline, followed by the total number of points."""

    def segments(self) -> Floats:
        """The two ends of each straight piece."""
        firsts = np.delete(np.arange(len(self.points)), self.offsets[1:] - 1)
        return np.stack([self.points[firsts], self.points[firsts + 1]], axis=1)


def vectors_of(degrees: Floats) -> Floats:
    """The unit vectors of rows (longitude, latitude), accurate enough for drawing."""
    longitudes, latitudes = np.radians(degrees).T
    across = np.cos(latitudes)
    return np.column_stack(
        [across * np.cos(longitudes), across * np.sin(longitudes), np.sin(latitudes)]
    )


def degrees_of(vectors: Floats) -> Floats:
    """The rows (longitude, latitude) of some directions."""
    x, y, z = vectors.T
    angles = np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return np.asarray(np.degrees(angles))


def _length_and_bulge(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """For straight pieces on the map: bounds on their length, and on their distance from the arc.

    A curve on the interval [0, 1] is no further from its chord than an eighth of its greatest
    second derivative.
    """
    east, north = np.radians(ends - starts).T
    low, high = np.sort(np.radians(np.abs([starts[:, 1], ends[:, 1]])), axis=0)
    widest = east * np.where(starts[:, 1] * ends[:, 1] < 0, 1, np.cos(low))
    return np.hypot(widest, north), np.sin(high) * np.abs(east) * np.hypot(widest, 2 * north) / 8


def _round_number_between(a: Floats, b: Floats) -> Floats:
    """A number near the middle of each interval that is a multiple of a large power of two."""
    step = np.ldexp(0.5, np.frexp(_LONGEST_STEP * (b - a))[1])
    return np.asarray(np.rint((a + b) / (2 * step)) * step)


class _Parts(NamedTuple):
    edges: NDArray[Any]
    starts: Floats
    ends: Floats

    def split(self, rows: NDArray[Any], points: Floats) -> "_Parts":
        """Split each of these rows, given in ascending order, at its point."""
        points = _snapped(points)
        return _Parts(
            np.insert(self.edges, rows, self.edges[rows]),
            np.insert(self.starts, rows + 1, points, axis=0),
            np.insert(self.ends, rows, points, axis=0),
        )


def _snapped(points: Floats) -> Floats:
    """Move the points that are within ``RESOLUTION`` of the date line or a pole onto it."""
    points, (x, y, _) = points.copy(), points.T
    points[(x < 0) & (np.abs(y) < RESOLUTION), 1] = 0
    points[np.hypot(x, y) < RESOLUTION, :2] = 0
    return points


def _halved(parts: _Parts, normals: Floats) -> _Parts:
    """Halve the parts that are longer than 90°, whose ends do not fix their plane accurately."""
    rows = np.flatnonzero(dots(parts.starts, parts.ends) < 0)
    starts, ends = parts.starts[rows], parts.ends[rows]
    return parts.split(rows, unit(np.cross(normals[rows], starts - ends)))


def _at_poles(parts: _Parts) -> _Parts:
    """Split the parts that pass over a pole."""
    starts, ends = parts.starts[:, :2], parts.ends[:, :2]
    turns = starts[:, 0] * ends[:, 1] - starts[:, 1] * ends[:, 0]
    is_near = np.abs(turns) < RESOLUTION * lengths(ends - starts)
    rows = np.flatnonzero(is_near & (dots(starts, ends) < 0))
    return parts.split(rows, np.sign(parts.starts[rows] + parts.ends[rows]) * [0, 0, 1])


def _at_date_line(parts: _Parts) -> _Parts:
    """Split the parts that cross the date line."""
    rows = np.flatnonzero(parts.starts[:, 1] * parts.ends[:, 1] < 0)
    starts, ends = parts.starts[rows], parts.ends[rows]
    crossings = unit(starts * np.abs(ends[:, 1:2]) + ends * np.abs(starts[:, 1:2]))
    is_behind = crossings[:, 0] < 0
    return parts.split(rows[is_behind], crossings[is_behind])
