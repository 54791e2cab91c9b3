"""Point location in a convex polygon or polytope.

The hull is cut into *cones*: simplices that join one apex to each facet. A query does a visibility
walk: it moves to the next cone whenever it is strictly beyond a side of the current cone. The walk
starts where the last query in about the same direction ended, so it rarely needs a step.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from ...kernel.runtime.record import Doubles, Int32s, Record
from .boundary import AnyBoundary
from .points import NONE, HullPoints

_CELLS_PER_AXIS = {2: 512, 3: 64}  # the resolution of the start cache, by dimension
_MOST_CELLS = 2**16  # the size of the start cache beyond 3D
_BLOCK = 128  # the number of queries whose cache cells are computed together
_WORK_BETWEEN_PAUSES = 2**21


class Place(IntEnum):
    """Where a query lies, relative to the hull."""

    OUTSIDE = -1
    TOUCHING = 0
    """On the boundary of a cone. So the query is in the hull, and perhaps on its boundary."""
    INSIDE = 1
    LOST = 2
    """The walk ran out of steps."""


_OUTSIDE, _LOST = int(Place.OUTSIDE), int(Place.LOST)


class _StartCache(Record):
    """A grid of directions from the apex, which remembers a cone for each of its cells.

    It only suggests where a walk starts, so rounding here cannot change a result.
    """

    apex: Doubles
    least: Doubles
    scales: Doubles
    resolution: int
    cones: Int32s

    def __init__(self, apex: NDArray[np.float64], vertices: NDArray[np.float64]) -> None:
        resolution = _CELLS_PER_AXIS.get(len(apex)) or int(_MOST_CELLS ** (1 / len(apex)))
        with np.errstate(all="ignore"):
            scales = np.nan_to_num(1 / np.ptp(vertices, axis=0), posinf=0.0)
        cones = np.zeros(resolution ** len(apex), np.int32)
        super().__init__(apex=apex.copy(), scales=scales, resolution=resolution, cones=cones)
        self.least = vertices.min(axis=0)

    def cell(self, coordinates: Doubles, slot: int) -> int:
        width = len(self.apex)
        if width > 3:
            return self.cell_beyond_3d(coordinates, slot)
        x = (coordinates[width * slot] - self.apex[0]) * self.scales[0]
        y = (coordinates[width * slot + 1] - self.apex[1]) * self.scales[1]
        z = (coordinates[width * slot + 2] - self.apex[2]) * self.scales[2] if width == 3 else 0.0
        reach = abs(x) + abs(y) + abs(z)
        if not 1e-300 < reach < 1e300:
            return 0
        half = self.resolution / 2
        stretch = (half - 0.5) / reach
        cell = int(half + x * stretch) * self.resolution + int(half + y * stretch)
        return cell * self.resolution + int(half + z * stretch) if width == 3 else cell

    def cell_beyond_3d(self, coordinates: Doubles, slot: int) -> int:
        """Return the cell of the point itself, in a grid over the bounding box of the vertices.

        Directions are of little use beyond 3D. The apex is a vertex there, so all the directions
        into the hull are similar.
        """
        cell, width = 0, len(self.apex)
        for axis in range(width):
            share = (coordinates[width * slot + axis] - self.least[axis]) * self.scales[axis]
            cell = cell * self.resolution + (int(share * self.resolution) if 0 < share < 1 else 0)
        return cell


class _Cones(Record):
    points: HullPoints
    starts: _StartCache
    cells: Int32s
    dimension: int
    apex: int
    facets: Int32s
    neighbors: Int32s
    """The cone across each side, or NONE if that side lies in the boundary of the hull."""
    most_steps: int
    question: Int32s
    """Beyond 3D, the slots for an orientation test: a cone, then any auxiliary points."""
    inward: int
    """The orientation of the cones, 1 or -1. For a flat hull it depends on the auxiliary points."""


def locate(
    points: HullPoints, boundary: AnyBoundary, apex: int, first: int, most_steps: int | None = None
) -> NDArray[np.int8]:
    """Return the ``Place`` of each slot from ``first`` on.

    The apex must be in the hull or on its boundary. Under an exact kernel a walk never visits a
    cone twice, so a query can be ``LOST`` only if ``most_steps`` is given.
    """
    solid, inward = solid_cones(points, boundary, apex)
    places = np.full(points.count - first, Place.LOST, np.int8)
    if not solid.any():
        return places
    numbers = np.where(solid, np.cumsum(solid) - 1, NONE).astype(np.int32)
    cones = _Cones(
        points=points,
        starts=_StartCache(points.table.rows[apex], points.table.rows[boundary.vertices]),
        cells=np.empty(_BLOCK, np.int32),
        dimension=boundary.dimension,
        apex=apex,
        facets=boundary.facets[solid].astype(np.int32),
        neighbors=numbers[boundary.neighbors[solid]],
        most_steps=most_steps or len(solid),
        question=np.array([*[apex] * (boundary.dimension + 1), *points.padding], np.int32),
        inward=inward,
    )
    _locate_all(cones, first, places)
    points.check()
    return places


def solid_cones(
    points: HullPoints, boundary: AnyBoundary, apex: int
) -> tuple[NDArray[np.bool_], int]:
    """Return whether each facet's cone has a volume, and the orientation of the cones that do.

    Beyond 3D the apex must be a vertex. The flat cones are then those of the faces that contain the
    apex, so no predicate is needed to find them.
    """
    if points.table.width <= 3:
        return points.signs(apex, *boundary.facets.T) > 0, 1
    facets, faces = boundary.facets, boundary.face_numbers
    solid = ~np.isin(faces, faces[np.flatnonzero(facets == apex) // boundary.dimension])
    is_mirrored = points.padding and points.signs(apex, *facets[solid.argmax()])[0] < 0
    return solid, -1 if is_mirrored else 1


@compiled
def _locate_all(cones: _Cones, first: int, places: NDArray[np.int8]) -> None:
    points, starts, cells, work = cones.points, cones.starts, cones.cells, 0
    for start in range(first, points.count, _BLOCK):
        size = min(_BLOCK, points.count - start)
        for k in range(size):  # in a separate loop, so that no walk waits for a division
            cells[k] = starts.cell(points.table.coordinates, start + k)
        for k in range(size):
            place, cone, steps = _walk(cones, starts.cones[cells[k]], start + k)
            places[start + k - first] = place
            if steps > 1:
                starts.cones[cells[k]] = cone
            work += steps * len(cones.question)
        if work > _WORK_BETWEEN_PAUSES:
            work = 0
            if points.monitor.interrupted(0):
                return


@step
def _walk(cones: _Cones, cone: int, query: int) -> tuple[int, int, int]:
    """Return the place of the query, the cone where the walk ended, and the number of steps."""
    for steps in range(1, cones.most_steps + 1):
        if len(cones.question) > 4:
            place, beyond = _try_simplex(cones, cone, query)
        elif cones.dimension == 2:
            place, beyond = _try_triangle(cones, cone, query)
        else:
            place, beyond = _try_tetrahedron(cones, cone, query)
        if beyond == NONE:
            return place, cone, steps
        cone = beyond
    return _LOST, cone, cones.most_steps


@step
def _try_triangle(cones: _Cones, cone: int, query: int) -> tuple[int, int]:
    """Test the query against one cone, by putting it in place of each corner in turn.

    Returns the place of the query and the next cone to try. The place is final only if that cone is
    NONE.
    """
    points, apex, at = cones.points, cones.apex, 2 * cone
    a, b = cones.facets[at], cones.facets[at + 1]
    for_a = points.turn(apex, query, b)
    if for_a < 0:
        return _OUTSIDE, cones.neighbors[at]
    for_b = points.turn(apex, a, query)
    if for_b < 0:
        return _OUTSIDE, cones.neighbors[at + 1]
    return min(for_a, for_b, points.turn(query, a, b)), NONE


@step
def _try_tetrahedron(cones: _Cones, cone: int, query: int) -> tuple[int, int]:
    orientation, apex, at = cones.points.orientation, cones.apex, 3 * cone
    a, b, c = cones.facets[at], cones.facets[at + 1], cones.facets[at + 2]
    for_a = orientation.sign(apex, query, b, c)
    if for_a < 0:
        return _OUTSIDE, cones.neighbors[at]
    for_b = orientation.sign(apex, a, query, c)
    if for_b < 0:
        return _OUTSIDE, cones.neighbors[at + 1]
    for_c = orientation.sign(apex, a, b, query)
    if for_c < 0:
        return _OUTSIDE, cones.neighbors[at + 2]
    return min(for_a, for_b, for_c, orientation.sign(query, a, b, c)), NONE


@step
def _try_simplex(cones: _Cones, cone: int, query: int) -> tuple[int, int]:
    """Like ``_try_triangle``, beyond 3D.

    The facet is tested first, because a query beyond any facet is outside the hull.
    """
    question, orientation, at = cones.question, cones.points.orientation, cones.dimension * cone
    for corner in range(cones.dimension):
        question[1 + corner] = cones.facets[at + corner]
    question[0] = query
    place = cones.inward * orientation.sign_of(question, 0)
    if place < 0:
        return _OUTSIDE, NONE
    question[0] = cones.apex
    for corner in range(cones.dimension):
        question[1 + corner] = query
        side = cones.inward * orientation.sign_of(question, 0)
        if side < 0:
            return _OUTSIDE, cones.neighbors[at + corner]
        question[1 + corner], place = cones.facets[at + corner], min(place, side)
    return place, NONE
