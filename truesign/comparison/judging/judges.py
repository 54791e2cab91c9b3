"""The exact judges. They see a result as an array, and never call the kernel that made it.

They use no perturbation either. A triangulation is valid if it is any Delaunay triangulation of the
points, no matter how ties were broken.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algorithms.hulls import convex_hull
from ...algorithms.resources.parallel import spans
from ...algorithms.structure.groups import Groups, ranges
from ...delaunay import Delaunay
from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.table import PointTable
from ...kernel.constructions.quotients import rationals
from ...kernel.formulas import IN_BALL, ORIENTATION, Gram, identity
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.registry import make_kernel
from ...kernel.spaces.linear import QuadraticForm
from .cells import Ids, Mask, among, boundary_of, edges_of, facets_of, oriented, repeats

_EXACT = make_kernel("filtered", "none")
_QUESTIONS_AT_ONCE = 2**18
_NO_POSITION = -1


class Fault(NamedTuple):
    text: str
    rows: tuple[int, ...] = ()
    """The points involved in the fault."""


class Judge:
    """Judges results on the distinct points ``rows``. Results name points by their rows.

    It keeps one validated Delaunay triangulation as a reference. Take a ball or half-space with a
    vertex on its boundary. If it contains any point, it contains a neighbour of that vertex in the
    reference. So a few tests show that it is empty.

    Flat input gets *auxiliary* points, so that it spans every axis. They are added as further
    corners to each test on a simplex.
    """

    def __init__(self, points: Coordinates, rows: Ids, gram: Gram | None = None) -> None:
        """``points`` are positions, and ``gram`` is the Gram matrix of their space, if any."""
        form = None if gram in (None, identity(points.width)) else QuadraticForm(gram or ())
        self._kernel = make_kernel("filtered", "none", space=form)
        self._rows, self._points = rows, points.take(rows)
        self._position = np.full(len(points), _NO_POSITION)
        self._position[rows] = np.arange(len(rows))
        self._reference = Delaunay(self._points, make_kernel(space=form))
        self._reference.validate()
        self._dimension = self._reference.dimension

    def flat(self, simplices: Ids) -> Mask:
        """Which simplices have no area or volume."""
        cells = self._position[simplices]
        if self._dimension < 2 or cells.shape[1] != self._dimension + 1:
            return np.full(len(cells), cells.shape[1] > self._dimension + 1)
        is_known = (cells != _NO_POSITION).all(axis=1)
        return np.asarray((self._signs(self._orientation, cells.clip(0)) == 0) & is_known)

    def triangulation(self, simplices: Ids, may_be_flat: bool) -> Fault | None:
        """The first reason why these simplices are not a Delaunay triangulation, or None.

        A perturbation that moves points can leave flat simplices. If ``may_be_flat``, they must be
        joined like any others, and the other simplices must tile the hull and have empty balls.
        """
        if len(removed := simplices[self._position[simplices] == _NO_POSITION]):
            return Fault(
                f"point {removed[0]} was removed, but is still a vertex", (int(removed[0]),)
            )
        flat = self.flat(simplices)
        cells = self._position[simplices]
        may_tip = may_be_flat and 1 < cells.shape[1] - 1 == self._dimension < self._points.width
        if may_tip and (self._signs(self._orientation, cells) <= 0).all():
            # If flat input lies in a vertical plane, a perturbation that moves points can reverse
            # the orientation of all simplices.
            cells[:, [0, -1]] = cells[:, [-1, 0]]
        forbidden = (
            self._fault("the simplex {} is flat, though the kernel moves no points", cell)
            for cell in cells[flat & (not may_be_flat)]
        )
        return next(chain(self._faults_of_cells(cells, flat), forbidden), None)

    def hull(self, dimension: int, facets: Ids) -> Fault | None:
        """The first reason why these are not the hull's facets (or vertices, if it has none)."""
        return next(self._faults_of_hull(dimension, self._position[facets]), None)

    def _faults_of_cells(self, cells: Ids, flat: Mask) -> Iterator[Fault]:
        dimension = cells.shape[1] - 1
        for point in np.setdiff1d(np.arange(len(self._rows)), cells):
            yield self._fault("point {} is not a vertex", point)
        if dimension < self._dimension:
            yield self._wrong_dimension(dimension)
        if not len(cells):
            return
        for cell in cells[repeats(np.sort(cells, axis=1)) > 1]:
            yield self._fault("the simplex {} is there twice", cell)
        if dimension == self._dimension > 1:
            for cell in cells[self._signs(self._orientation, cells) < 0]:
                yield self._fault("the simplex {} is inverted", cell)
        if dimension > 1:
            facets = facets_of(cells)
            for facet in facets[repeats(oriented(facets)) > 1]:
                yield self._fault("two simplices lie on the same side of {}", facet)
        if dimension == self._dimension > 1:
            yield from self._faults_of_tiling(cells, cells[~flat])
            return
        edges, needed = edges_of(cells), self._untied_edges
        for edge in needed[~among(needed, edges)]:
            yield self._fault("the edge {} is missing", edge)
        for edge in edges[~among(edges, needed) & (dimension == 1)]:
            yield self._fault("the edge {} passes over a point", edge)

    def _faults_of_tiling(self, cells: Ids, solid: Ids) -> Iterator[Fault]:
        """The faults of cells that are known to be positive and joined consistently.

        If their boundary lies on the hull, they cover each point of the hull equally often. So a
        test at one point shows whether any cells overlap. ``solid`` are the cells that are not
        flat.
        """
        for cell, point in self._violations(self._in_ball, solid, 1):
            yield self._fault("point {} is inside the ball of the simplex {}", point, cell)
        yield from self._points_beyond(boundary_of(cells), facets_of(self._reference.simplices[:1]))
        if not len(solid):
            yield Fault("every simplex is flat, but the points are not")
        elif self._cells_at_centre(solid) > 1:
            yield self._fault("the simplex {} overlaps another", solid[0])

    def _faults_of_hull(self, dimension: int, facets: Ids) -> Iterator[Fault]:
        if dimension != self._dimension:
            yield self._wrong_dimension(dimension)
        exact = convex_hull(self._points)
        if dimension > 1:
            # Beyond 3D a flat hull has no upper side, so either orientation is accepted.
            may_turn = max(dimension, 3) < self._points.width and len(facets)
            yield from self._points_beyond(facets, facets if may_turn else exact.facets)
        for point in np.setdiff1d(exact.vertices, facets):
            yield self._fault("point {} is extreme, but is not a vertex", point)
        for point in np.setdiff1d(facets, exact.vertices):
            yield self._fault("point {} is a vertex, but is not extreme", point)
        if dimension > 1:
            found, true = oriented(facets), oriented(exact.facets)
            for facet in facets[~among(found, true) | (repeats(found) > 1)]:
                yield self._fault("the facet {} is not one of the exact hull, or repeats", facet)
            for facet in exact.facets[~among(true, found)]:
                yield self._fault("the facet {} is missing", facet)

    def _points_beyond(self, facets: Ids, model: Ids) -> Iterator[Fault]:
        """Find points outside the facets. ``model`` is a convex boundary, correctly oriented."""
        corners = np.unique(model)
        asked = np.column_stack([model[[0] * len(corners)], corners])
        inside = 1 if self._signs(self._orientation, asked).sum() > 0 else -1
        for facet, point in self._violations(self._orientation, facets, -inside):
            yield self._fault("point {} is beyond the hull facet {}", point, facet)

    def _violations(self, test: BoundPredicate, cells: Ids, sign: int) -> Iterator[tuple[Ids, Ids]]:
        """Pairs of a cell and a point for which ``test`` has this sign.

        Only the reference's neighbours of one corner are tried: the corner with the fewest.
        """
        neighbours, degrees = self._neighbours, self._neighbours.sizes
        for start, stop in spans(len(cells), 1 + int(_QUESTIONS_AT_ONCE / degrees.mean())):
            some = cells[start:stop]
            corner = some[np.arange(len(some)), degrees[some].argmin(axis=1)]
            asked = np.repeat(some, degrees[corner], axis=0)
            points = neighbours.members[ranges(neighbours.offsets[corner], degrees[corner])]
            others = (asked != points[:, None]).all(axis=1)
            asked, points = asked[others], points[others]
            is_hit = self._signs(test, np.column_stack([asked, points])) == sign
            yield from zip(asked[is_hit], points[is_hit], strict=True)

    def _signs(self, test: BoundPredicate, rows: Ids) -> Ids:
        """The signs of ``test`` on rows that start with a simplex.

        They are negated if necessary, so that the simplices of the reference count as positive.
        """
        return np.asarray(self._turn * decide_slots(test, self._completed(rows)).signs)

    def _completed(self, rows: Ids) -> Ids:
        """The rows, with the auxiliary points inserted as the last corners of each simplex."""
        count, corners = len(self._points), self._dimension + 1
        auxiliaries = count + np.arange(self._points.width - self._dimension)
        parts = rows[:, :corners], np.tile(auxiliaries, (len(rows), 1)), rows[:, corners:]
        return np.hstack(parts, dtype=np.int32)

    def _cells_at_centre(self, solid: Ids) -> int:
        """How many cells contain the first cell's centroid, in their interior or boundary."""
        columns = zip(*map(self._points.row, solid[0].tolist()), strict=True)
        width = self._points.width
        centre = as_coordinates([[sum(map(Fraction, c)) / len(c) for c in columns]], (width,))
        for axis, value in enumerate(centre.doubles[0]):  # rounding keeps the order of numbers
            reach = self._points.doubles[:, axis][solid]
            solid = solid[(reach.min(axis=1) <= value) & (value <= reach.max(axis=1))]
        corners = [self._spanning.take(column) for column in self._completed(solid).T]
        inside = np.ones(len(solid), bool)
        for k in range(solid.shape[1]):
            arguments = *corners[:k], centre, *corners[k + 1 :]
            inside &= self._turn * _EXACT.signs(ORIENTATION[width], *arguments) >= 0
        return int(inside.sum())

    @cached_property
    def _untied_edges(self) -> Ids:
        """For flat input, the edges that every perturbation keeps.

        They are the edges that lie on no facet whose in-ball test is a tie.
        """
        edges = self._reference.edges
        if self._dimension < 2:
            return edges
        cells, beside = self._reference.simplices, self._reference.neighbors.ravel()
        inner = beside >= 0
        sides, own = facets_of(cells)[inner], np.repeat(cells, cells.shape[1], axis=0)[inner]
        apexes = cells[beside[inner]].sum(axis=1) - sides.sum(axis=1)
        tied = sides[self._signs(self._in_ball, np.column_stack([own, apexes])) == 0]
        return edges[~among(edges, edges_of(tied))]

    @cached_property
    def _neighbours(self) -> Groups:
        tails, heads = np.vstack([self._reference.edges, self._reference.edges[:, ::-1]]).T
        return Groups.of(tails, heads, len(self._rows))

    @cached_property
    def _spanning(self) -> Coordinates:
        """The points, then the auxiliary ones: the first point moved along each free axis."""
        points = self._points
        if self._dimension == points.width:
            return points
        corners = rationals(points.take(self._reference.simplices[0]))
        origin, largest = points.row(0), float(np.abs(points.doubles).max()) or 1.0
        auxiliaries = [
            (*origin[:axis], -largest if origin[axis] > 0 else largest, *origin[axis + 1 :])
            for axis in _free_axes(corners[1:] - corners[0])
        ]
        return points.above(as_coordinates(auxiliaries, (points.width,)))

    @cached_property
    def _table(self) -> PointTable:
        return PointTable.of(self._kernel, self._spanning)

    @cached_property
    def _orientation(self) -> BoundPredicate:
        return bind(self._table, ORIENTATION[self._points.width])

    @cached_property
    def _in_ball(self) -> BoundPredicate:
        return bind(self._table, IN_BALL[self._points.width])

    @cached_property
    def _turn(self) -> int:
        """The orientation of the reference's simplices, with the auxiliary points added."""
        first = self._completed(self._reference.simplices[:1])
        return int(decide_slots(self._orientation, first).signs[0])

    def _wrong_dimension(self, dimension: int) -> Fault:
        return Fault(f"it has dimension {dimension}, but the points span {self._dimension}")

    def _fault(self, template: str, *positions: Ids | np.integer) -> Fault:
        named = [self._rows[part] for part in positions]
        texts = [tuple(rows.tolist()) if rows.ndim else int(rows) for rows in named]
        return Fault(template.format(*texts), tuple(np.hstack(named).tolist()))


def _free_axes(vectors: NDArray[Any]) -> list[int]:
    """The axes that extend independent vectors to a basis: the columns without a pivot."""
    free = [*range(vectors.shape[1])]
    while len(vectors):
        first, rest = vectors[0], vectors[1:]
        free.remove(pivot := int(np.flatnonzero(first != 0)[0]))
        vectors = rest - rest[:, pivot, None] * (first / first[pivot])
    return free
