"""The intersection of half-spaces, computed as the polar of a convex hull.

In homogeneous coordinates (x, t), a row (a, b) stands for a·x + bt ≤ 0. One more row stands for t ≥
0. The solutions of all these inequalities form a cone.

The *dual hull* is the convex hull of the rows, taken as points, and the origin. The outward normal
of each of its faces through the origin is a *generator*: the direction of an edge of the cone. If t
> 0, the generator gives the vertex x / t of the intersection. Otherwise it is a direction in which
the intersection is unbounded. So no interior point is needed, and nothing is divided before the
hull is known.
"""

import math
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ....kernel.capabilities import capabilities
from ....kernel.dispatch import remedy_for, unperturbed
from ....kernel.inputs.coordinates import Coordinates
from ....kernel.protocols import HullKernel
from ....numbertypes.errors import InconsistentKernelError
from ....numbertypes.protocol import name_of
from ..boundary import AnyBoundary
from ..construction import Progress, construct
from ..determinants import Integers, cofactors, directions, homogeneous, null_space
from ..points import HullPoints, Slots

ORIGIN = 0
"""The row of the origin in ``dual_points``."""
SURELY_APART = 2.0**-44
"""A generous bound on the error of a dot product of two rounded vectors with entries up to 1."""

_PRODUCTS_AT_ONCE = 2**20
_FEWEST_WORTH_SAMPLING = 64  # rows for each column
_MOST_LEFT_BY_A_ROUND = 0.9  # sampling stops once a round keeps more than this share of the rows


@frozen(eq=False)
class SolutionCone:
    """The cone of homogeneous solutions. Its vectors are rows (x, t) of integers."""

    lines: Integers
    """A basis of the directions in which the cone contains whole lines."""
    generators: Integers
    """The directions of the cone's edges. They are perpendicular to the lines."""
    facets: Slots
    """The dual hull's facets whose hyperplanes contain the origin, as rows of ``dual_points``."""
    owners: Slots
    """For each of those facets, the index of the generator that is its normal."""


def dual_points(rows: Coordinates) -> Coordinates:
    """Return the points of the dual hull: the origin, then the rows, then the row for t ≥ 0."""
    ends = np.zeros((2, rows.width))
    ends[1, -1] = -1
    first, last = (Coordinates(end[None], integral=True) for end in ends)
    return Coordinates.stacked([first, rows, last])


def dual_hull(kernel: HullKernel, points: Coordinates, progress: Progress | None) -> AnyBoundary:
    """Build the hull of the ``dual_points``. Rows that are surely redundant may be left out."""
    rows: Slots = np.arange(len(points), dtype=np.int32)
    if capabilities(kernel).agrees_with_doubles:
        rows = _without_slack_rows(kernel, points, rows)
    return _hull_of(kernel, points, rows, progress)


def _hull_of(
    kernel: HullKernel, points: Coordinates, rows: Slots, progress: Progress | None = None
) -> AnyBoundary:
    return construct(kernel, points.take(rows), False, rows, progress).renamed(rows)


def _without_slack_rows(kernel: HullKernel, points: Coordinates, rows: Slots) -> Slots:
    """Drop the rows that a sample shows to be redundant.

    A row is dropped if every generator of the sample's cone satisfies it by a safe margin. This
    pays, because redundant rows are often vertices on the far side of the dual hull, where they
    make many useless facets. Each round adds to the sample the most violated row for each
    generator, as in Clarkson, "Las Vegas algorithms for linear and integer programming".
    """
    if len(rows) < _FEWEST_WORTH_SAMPLING * points.width:
        return rows
    ends, rough = rows[[ORIGIN, -1]], _rough_rows(points)
    sample = np.random.default_rng(0).choice(rows, 2 * math.isqrt(len(rows)))
    while 2 * len(sample := np.union1d(sample, ends)) < len(rows):
        cone = polar_cone(kernel, points, _hull_of(kernel, points, sample))
        if not (cone.generators[:, -1] > 0).any():
            return sample  # the sample alone has an empty intersection
        if len(cone.lines):
            break
        greatest, worst = _excesses(rough[rows], directions(cone.generators))
        left, count = np.union1d(rows[greatest > -SURELY_APART], ends), len(rows)
        rows, sample = left, np.intersect1d(np.append(sample, rows[worst]), left)
        if len(rows) > _MOST_LEFT_BY_A_ROUND * count:
            break
    return rows


def _rough_rows(points: Coordinates) -> NDArray[np.float64]:
    """Divide each row by its largest absolute entry. A row of extreme size becomes all zeros."""
    largest = np.abs(points.doubles).max(axis=1, keepdims=True)
    return points.doubles / np.where((largest > 1e-290) & (largest < 1e290), largest, np.inf)


def _excesses(rows: NDArray[Any], generators: NDArray[Any]) -> tuple[NDArray[Any], Slots]:
    """Compute the dot products of all the rows with all the generators.

    Returns the largest product of each row, and for each generator the row with the largest
    product.
    """
    greatest, worst = np.full(len(rows), -np.inf), []
    for part in np.array_split(generators, min(len(generators), batch_count(rows, generators))):
        products = part @ rows.T
        np.maximum(greatest, products.max(axis=0), out=greatest)
        worst.append(products.argmax(axis=1))
    return greatest, np.concatenate(worst)


def batch_count(rows: NDArray[Any], generators: NDArray[Any]) -> int:
    """Return how many batches are needed to compute all products of rows and generators."""
    return 1 + len(rows) * len(generators) // _PRODUCTS_AT_ONCE


def polar_cone(kernel: HullKernel, points: Coordinates, hull: AnyBoundary) -> SolutionCone:
    """Compute the cone of solutions from the dual hull, in exact integers."""
    if hull.dimension < 1:
        raise contradiction(kernel)
    places = np.zeros(len(points), np.intp)
    places[hull.vertices] = np.arange(len(hull.vertices))
    corners, lines = homogeneous(points.take(hull.vertices)), np.empty((0, points.width), object)
    if hull.dimension < points.width:
        lines = null_space(corners[:, 1:], hull.dimension)
        if hull.dimension + len(lines) != points.width:
            raise contradiction(kernel)
    faces, firsts = _faces_near_origin(kernel, points, hull)
    rows = np.concatenate([corners, np.insert(lines, 0, 0, axis=1)])
    along_lines = np.tile(np.arange(len(corners), len(rows)), (len(firsts), 1))
    planes = cofactors(rows, np.hstack([places[hull.facets[firsts]], along_lines]))
    at_inner_point = planes.dot(corners.sum(axis=0))
    planes[at_inner_point > 0] *= -1
    is_generator = planes[:, 0] == 0
    if (at_inner_point == 0).any() or (planes[is_generator, -1] < 0).any():
        raise contradiction(kernel)
    owners = np.full(hull.face_numbers.max() + 1, -1)
    owners[faces[is_generator]] = np.arange(is_generator.sum())
    owners = owners[hull.face_numbers]
    return SolutionCone(
        lines, planes[is_generator, 1:], hull.facets[owners >= 0], owners[owners >= 0]
    )


def _faces_near_origin(
    kernel: HullKernel, points: Coordinates, hull: AnyBoundary
) -> tuple[Slots, Slots]:
    """The faces whose hyperplanes may pass through the origin, and one facet of each."""
    may_pass = np.ones(len(hull.facets), bool)
    if ORIGIN in hull.vertices:
        may_pass = (hull.facets == ORIGIN).any(axis=1)
    elif hull.dimension == points.width:
        may_pass = HullPoints(unperturbed(kernel), points).signs(ORIGIN, *hull.facets.T) == 0
    faces, firsts = np.unique(hull.face_numbers[may_pass], return_index=True)
    return faces, np.flatnonzero(may_pass)[firsts]


def contradiction(kernel: HullKernel) -> InconsistentKernelError:
    return InconsistentKernelError(
        f"the answers of the kernel {name_of(kernel)} contradict each other on these half-spaces; "
        + remedy_for(kernel)
    )
