"""Voronoi cells and triangles as polygons that tile the map of longitude and latitude.

Each edge is drawn once, and both of its cells use that line. Where a cell's boundary reaches the
border of the map, which is the date line or a pole, the polygon follows the border.
"""

from itertools import count as count_up
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..polygons import to_shapely
from ..polygons.rings import Rings
from ..structure.groups import Groups, connected_components, ranges, starts_of
from .arcs import RESOLUTION, Arcs, Polylines
from .placing import Floats
from .precise import UnitVectors, lengths, unit
from .state import HEADS, TAILS

_TOLERANCE = 5e-6  # the greatest distance of a straight piece from its arc, in radians
_SHARE_OF_DISTANCE = 1 / 2000  # a second limit, relative to the size of the cell or the edge

_EAST, _NORTH = 180.0, 90.0
_CORNERS = np.array([(-_EAST, -_NORTH), (_EAST, -_NORTH), (_EAST, _NORTH), (-_EAST, _NORTH)])
# Positions along the border of the map, as ``_place_on_border`` measures them.
_CORNER_PLACES, _PERIMETER = np.cumsum([0, 2 * _EAST, 2 * _NORTH, 2 * _EAST]), 4 * (_EAST + _NORTH)
_ROUNDING = 2.0**-39  # in degrees along the border; less than ``RESOLUTION``
_GAP = 2.0**-46  # in degrees: the step between doubles at the highest latitudes
_DOUBT = 8 * _GAP  # more than the error of a latitude that is interpolated along a piece
# Only the first sweeps move cuts, or a line caught between two vertices would be moved for ever.
_SWEEPS_THAT_SEPARATE = 8
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Borders(NamedTuple):
    """The edges of a diagram. The fields are those of ``SphericalVoronoi``."""

    points: UnitVectors
    vertices: Floats
    edges: NDArray[Any]
    edge_sites: NDArray[Any]
    sides: Groups

    @classmethod
    def of_two(cls, points: UnitVectors, sites: NDArray[Any]) -> "Borders":
        """The borders of a diagram with two sites: their bisector, as two half circles."""
        normal = points.take(sites[:1]).minus(points.take(sites[1:]))
        vertex = unit(np.cross(normal, np.eye(3)[np.abs(normal).argmin()]))
        sides = Groups.of(np.tile(sites, 2), np.arange(4), len(points.high))
        edges = np.array([[0, 1], [1, 0]])
        return cls(points, np.vstack([vertex, -vertex]), edges, np.tile(sites, (2, 1)), sides)

    def drawn(self) -> tuple[Arcs, Polylines]:
        """The edges on the map. An edge shorter than ``RESOLUTION`` shrinks to a point."""
        is_short = lengths(np.subtract(*self.vertices[self.edges.T])) < RESOLUTION
        merged, kept = connected_components(len(self.vertices), self.edges[is_short])
        ends = kept[merged[self.edges]]
        shown = np.flatnonzero(ends[:, 0] != ends[:, 1])
        left, right = (self.points.take(sites) for sites in self.edge_sites.T)
        gaps = left.minus(right)
        first, last = self.vertices[ends[shown].T]
        arcs = Arcs.of(first, last, unit(gaps[shown]))
        arcs, least = arcs._replace(edges=shown[arcs.edges]), lengths(gaps) / 2

        def tolerance(edges: NDArray[Any], starts: Floats, length: Floats) -> Any:
            distances = np.maximum(lengths(starts - left.high[edges]) - length, least[edges])
            return np.minimum(_TOLERANCE, _SHARE_OF_DISTANCE * distances)

        return arcs, arcs.lines(tolerance)

    def heights(self) -> Floats:
        """The z of each site. It grows from cell to cell as one goes north along a meridian."""
        return self.points.high[:, 2]


class Triangles(NamedTuple):
    """Triangles that do not face away, to be drawn as cells. The fields match ``Borders``."""

    vertices: Floats
    corners: NDArray[Any]
    edges: NDArray[Any]
    edge_sites: NDArray[Any]
    """The triangles on the two sides of each edge. A hull edge lists its one triangle twice."""
    sides: Groups

    @classmethod
    def of(cls, vertices: Floats, corners: NDArray[Any]) -> "Triangles":
        """``corners`` has each triangle as three rows of ``vertices``, counter-clockwise."""
        half_edges = np.column_stack([corners[:, TAILS].ravel(), corners[:, HEADS].ravel()])
        keys = np.sort(half_edges) @ np.array([len(vertices), 1], np.int64)
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        is_second = firsts[numbers] != np.arange(len(keys))
        edge_sites = np.column_stack([firsts, firsts]) // 3
        edge_sites[numbers[is_second], 1] = np.flatnonzero(is_second) // 3
        sides = Groups.of(np.arange(len(keys)) // 3, 2 * numbers + is_second, len(corners))
        return cls(vertices, corners, half_edges[firsts], edge_sites, sides)

    def drawn(self) -> tuple[Arcs, Polylines]:
        """The edges on the map."""
        first, last = self.vertices[self.edges.T]
        arcs = Arcs.of(first, last, np.cross(first, last))
        allowed = np.minimum(_TOLERANCE, _SHARE_OF_DISTANCE * lengths(last - first))
        return arcs, arcs.lines(lambda edges, *_: allowed[edges])

    def heights(self) -> Floats:
        """For each triangle, the mean z of its corners, which mostly grows along a meridian."""
        return np.asarray(self.vertices[self.corners, 2].mean(axis=1))


def whole_map(count: int, sites: NDArray[Any]) -> NDArray[Any]:
    """The polygons of ``count`` ids with at most one site. That site gets the whole map."""
    shapely = to_shapely.library()
    shapes = np.full(count, shapely.Polygon(), object)
    shapes[sites] = shapely.Polygon(_CORNERS)
    return shapes


def polygons(borders: Borders | Triangles) -> NDArray[Any]:
    """A valid Shapely polygon or multipolygon for each cell."""
    shapely, cells = to_shapely.library(), _Cells(borders)
    shapes = cells.polygons()
    sites = cells.untangle_all(~_are_sound(shapes), borders.heights())
    shapes[sites] = [*map(cells.polygon, sites.tolist())]
    # A cell that is still invalid has a part that is too thin for doubles to represent.
    sites = sites[~_are_sound(shapes[sites])]
    mended = shapely.make_valid(shapes[sites], method="structure", keep_collapsed=False)
    shapes[sites] = shapely.orient_polygons(mended)
    return shapes


def areas_on_sphere(shapes: NDArray[Any]) -> Floats:
    """The areas in steradians of polygons whose sides are straight in longitude and latitude."""
    shapely = to_shapely.library()
    parts, owners = shapely.get_parts(shapely.orient_polygons(shapes), return_index=True)
    rings, parents = shapely.get_rings(parts, return_index=True)
    points, numbers = shapely.get_coordinates(rings, return_index=True)
    is_side, base = numbers[1:] == numbers[:-1], points[np.searchsorted(numbers, numbers[1:]), 1]
    east, north = np.radians(np.diff(points, axis=0)).T
    # The mean sine of the latitude along each side, minus the sine at the ring's first point. It is
    # integrated by Gauss-Legendre quadrature.
    rises = np.radians(points[:-1, 1] - base) + np.outer((1 + _NODES) / 2, north)
    heights = _WEIGHTS @ (np.cos(np.radians(base) + rises / 2) * np.sin(rises / 2))
    areas = np.bincount(owners[parents[numbers[1:]]], -east * heights * is_side, len(shapes))
    return areas.astype(np.float64)


def _are_sound(shapes: NDArray[Any]) -> NDArray[np.bool_]:
    """Whether each shape is valid, and its outer rings are counter-clockwise."""
    shapely = to_shapely.library()
    is_sound, (parts, owners) = (
        shapely.is_valid(shapes),
        shapely.get_parts(shapes, return_index=True),
    )
    is_turned = ~shapely.is_ccw(shapely.get_exterior_ring(parts)) & ~shapely.is_empty(parts)
    is_sound[owners[is_turned]] = False
    return np.asarray(is_sound)


class _Cells:
    """The boundary of each cell, as a list of *sides*.

    A side is stored as twice the number of its arc, plus 1 if the arc is reversed. A *cut* is an
    inner point of an arc's polyline.
    """

    def __init__(self, borders: Borders | Triangles) -> None:
        self._arcs, self._lines = arcs, _ = borders.drawn()
        self._sites, self._recut = borders.edge_sites[arcs.edges], dict[int, Floats]()
        self._spans = np.sort(arcs.longitudes)
        self._eastwards = np.sign(np.diff(arcs.longitudes)[:, 0]).astype(np.intp)
        counts = np.bincount(arcs.edges, minlength=len(borders.edges))
        edges, is_reversed = np.divmod(borders.sides.members, 2)
        members = _runs(starts_of(counts)[edges], counts[edges], is_reversed)
        members = 2 * members + is_reversed.repeat(counts[edges])
        self._sides = Groups(starts_of(counts[edges])[borders.sides.offsets], members)  # type: ignore[arg-type]

    def polygons(self) -> NDArray[Any]:
        """The polygons of all cells. Those that do not touch the map's border are made in bulk."""
        (points, offsets), count = self._lines, len(self._sides)
        arcs, is_reversed = np.divmod(self._sides.members, 2)
        sites, steps = np.arange(count).repeat(self._sides.sizes), np.diff(offsets)[arcs] - 1
        sizes = np.bincount(sites, steps, count).astype(np.intp)
        is_plain = sizes >= 3
        is_plain[sites[_is_on_border(points[offsets[arcs] + is_reversed * steps])]] = False
        ids = _runs(
            *(each[is_plain[sites]] for each in (offsets[arcs] + is_reversed, steps, is_reversed))
        )
        shapes = np.full(count, to_shapely.library().Polygon(), object)
        rings = Rings(ids, sizes[is_plain], np.ones(np.count_nonzero(is_plain), np.intp))
        shapes[is_plain] = to_shapely.polygons(points, rings)
        for site in np.flatnonzero(~is_plain & (sizes > 0)).tolist():
            shapes[site] = self.polygon(site)
        return shapes

    def polygon(self, site: int) -> Any:
        shapely = to_shapely.library()
        lines = [self._line(side // 2)[:: -1 if side % 2 else 1] for side in self._sides[site]]
        parts = [shapely.Polygon(ring) for ring in _rings(lines) if len(ring) >= 3]
        return shapely.MultiPolygon(parts) if len(parts) > 1 else [*parts, shapely.Polygon()][0]

    def untangle_all(self, is_pending: NDArray[np.bool_], heights: Floats) -> NDArray[Any]:
        """Untangle the pending cells, and any that this disturbs. Returns all changed cells.

        A new cut can spread through a whole stack of thin cells. Sweeping northwards and southwards
        in turn carries all the cuts through the stack together.
        """
        is_changed, order = is_pending.copy(), heights.argsort().tolist()
        for sweep in count_up():
            if not is_pending.any():
                break
            upwards = -1 if sweep % 2 else 1
            for site in order[::upwards]:
                if is_pending[site]:
                    touched = self._untangle(site, upwards * (sweep < _SWEEPS_THAT_SEPARATE))
                    is_pending[touched] = is_changed[touched] = True
                    is_pending[site] = False
        return np.flatnonzero(is_changed)

    def _untangle(self, site: int, upwards: int) -> NDArray[Any]:
        """Change the polylines of a cell until they do not cross. Returns the cells beside them.

        In a thin cell, a corner of the southern side can lie north of a piece of the northern side,
        or the reverse. That piece is then cut at the corner's longitude. There both sides lie on
        their arcs, so they are in their true order, except for rounding. Where rounding has
        reversed the order, a cut is moved: northwards if ``upwards`` is 1, and southwards if it is
        -1. If it is 0, no cut is moved.
        """
        sides = np.array(self._sides[site])
        sides = sides[self._spans[sides // 2, 0].argsort()]
        eastwards = self._eastwards[sides // 2] * (1 - 2 * (sides % 2))
        south, north, changed = sides[eastwards > 0] // 2, sides[eastwards < 0] // 2, list[int]()
        while len(south) and len(north):
            lower, upper = self._from_west(south), self._from_west(north)
            recut = self._cut(south, _overreach(lower, upper, 1))
            recut += self._cut(north, _overreach(upper, lower, -1))
            if upwards and not recut:
                behind, ahead = (south, north)[::upwards]
                recut = self._separate(ahead, behind, upwards)
                recut += self._separate(behind, ahead, -upwards)  # the arcs' ends never move
                upwards *= not recut
            if not recut:
                break
            changed += recut
        return np.ravel(self._sites[changed])

    def _separate(self, arcs: NDArray[Any], opposite: NDArray[Any], upwards: int) -> list[int]:
        """Move cuts until they are just beyond the opposite corners on the same meridians.

        Returns the arcs whose cuts were moved.
        """
        (x, y), moved = self._from_west(opposite).T, []
        for arc in arcs.tolist():
            line = self._line(arc).copy()
            cuts = line[1:-1]
            at = x.searchsorted(cuts[:, 0]).clip(max=len(x) - 1)
            is_wrong = (x[at] == cuts[:, 0]) & (upwards * (cuts[:, 1] - y[at]) <= 0)
            if is_wrong.any():
                cuts[is_wrong, 1] = y[at[is_wrong]] + upwards * _GAP
                self._recut[arc] = line
                moved.append(arc)
        return moved

    def _from_west(self, arcs: NDArray[Any]) -> Floats:
        """The points of these arcs' polylines, from west to east."""
        return np.concatenate([self._line(arc)[:: self._eastwards[arc]] for arc in arcs.tolist()])

    def _cut(self, arcs: NDArray[Any], longitudes: Floats) -> list[int]:
        """Cut the arcs at these longitudes. Returns the arcs that got a new cut."""
        cut = []
        for arc in arcs.tolist() if len(longitudes) else ():
            west, east = self._spans[arc]
            if len(x := longitudes[(west < longitudes) & (longitudes < east)]):
                line = self._line(arc)[:: self._eastwards[arc]]
                points = np.column_stack([x, self._arcs.latitudes_at(arc, x)])
                line = np.insert(line, line[:, 0].searchsorted(x), points, axis=0)
                self._recut[arc] = line[:: self._eastwards[arc]]
                cut.append(arc)
        return cut

    def _line(self, arc: int) -> Floats:
        points, offsets = self._lines
        return self._recut.get(arc, points[offsets[arc] : offsets[arc + 1]])


def _overreach(line: Floats, opposite: Floats, upwards: int) -> Floats:
    """The longitudes at which ``line`` needs a new cut.

    They are those of the points of ``opposite`` that may be on the wrong side of ``line``. The
    right side is the north if ``upwards`` is 1, and the south if it is -1.
    """
    x, y = opposite.T
    x = x[upwards * (y - np.interp(x, *line.T)) <= _DOUBT]
    return np.unique(x[line[:, 0].searchsorted(x) == line[:, 0].searchsorted(x, "right")])


def _runs(starts: NDArray[Any], sizes: NDArray[Any], is_reversed: NDArray[Any]) -> NDArray[Any]:
    """Like ``ranges``, but the chosen ranges run backwards."""
    numbers, mirrors = ranges(starts, sizes), (2 * starts + sizes - 1).repeat(sizes)
    return np.where(is_reversed.repeat(sizes), mirrors - numbers, numbers)


def _is_on_border(points: Floats) -> NDArray[np.bool_]:
    return np.asarray((np.abs(points) == (_EAST, _NORTH)).any(axis=1))


def _rings(lines: list[Floats]) -> list[Floats]:
    """Join the polylines around a cell into rings. The map's border breaks them into chains."""
    starts, ends = (np.array([line[end] for line in lines]) for end in (0, -1))
    is_entry = _is_on_border(starts) & (starts != np.roll(ends, 1, axis=0)).any(axis=1)
    entries = np.flatnonzero(is_entry).tolist()
    if not entries:
        return [np.vstack([line[:-1] for line in lines])]
    chains = []
    for start, stop in zip(entries, [*entries[1:], entries[0] + len(lines)], strict=True):
        chosen = [lines[k % len(lines)] for k in range(start, stop)]
        chains.append(np.vstack([chosen[0][:1], *(line[1:] for line in chosen)]))
    # If each chain starts and ends on the same side of the map, the cell contains no corner of the
    # map. That holds even if rounding has swapped the ends of a chain.
    if all(_side_of_map(chain[0]) == _side_of_map(chain[-1]) for chain in chains):
        return chains
    return _joined_along_border(chains)


def _joined_along_border(chains: list[Floats]) -> list[Floats]:
    """Close the chains into rings, by following the border counter-clockwise from each end."""
    rings = []
    while chains:
        ring = [chains.pop()]
        while True:
            here = _place_on_border(ring[-1][-1])
            places = np.array([_place_on_border(chain[0]) for chain in (*chains, ring[0])])
            distances = (places - here + _ROUNDING) % _PERIMETER - _ROUNDING
            following, ahead = int(distances.argmin()), (_CORNER_PLACES - here) % _PERIMETER
            passed = [k for k in ahead.argsort() if 0 < ahead[k] < distances[following]]
            if passed:
                ring.append(_CORNERS[passed])
            if following == len(chains):
                break
            ring.append(chains.pop(following))
        rings.append(np.vstack(ring))
    return rings


def _side_of_map(point: Floats) -> int:
    """For a point on the border, the row of ``_CORNERS`` at which its side of the map starts."""
    longitude, latitude = point
    return 0 if latitude == -_NORTH else 2 if latitude == _NORTH else 1 if longitude > 0 else 3


def _place_on_border(point: Floats) -> float:
    """The distance of a point along the border, counter-clockwise from the south-west corner."""
    side = _side_of_map(point)
    return float(_CORNER_PLACES[side] + np.abs(point - _CORNERS[side]).max())
