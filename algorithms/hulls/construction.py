"""The default hull method: drop inner points, sort the rest, then build the hull.

In most inputs nearly all points are strictly inside the hull. In 2D and 3D, two sieves drop such
points. The first, in ``staircase``, only compares coordinates, so it needs a kernel that is sure to
agree with them. The second asks the kernel whether a point is inside the hull of a small sample.
Beyond 3D, the two sieves in ``sieves`` are used instead.

Sorting makes the later steps independent of the order of the rows. The hull is then built by the
monotone chain in 2D, and by Quickhull from 3D on.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.dispatch import unperturbed
from ...kernel.inputs.coordinates import Coordinates, read_only
from ...kernel.protocols import HullKernel
from ...kernel.runtime.jit import compiled
from ...numbertypes.errors import InputError, UncertainSignError
from ..preparation.initial_simplex import solid_simplex
from ..resources.workspaces import Loan, Rows
from .boundary import AnyBoundary, Boundary, SimplicialBoundary, inner_vertices
from .cones import Place, locate
from .lexicographic import presort, sort_distinct
from .planar.chain import monotone_chain
from .points import Candidates, HullPoints, Slots, find_plane
from .quickhull.beyond_3d import partial_polytope
from .quickhull.faces import group_facets
from .quickhull.growth import Report, quickhull
from .quickhull.in_3d import PartialHull3D, initial_corners
from .quickhull.polygons import FaceMerger, merge_faces
from .sieves import ends_of_lines, outside_inner_shapes
from .span import find_span
from .staircase import sieve

Progress: TypeAlias = Callable[[int, int], object]

_FEWEST_FOR_STAIRCASE = 256
_FEWEST_WORTH_SAMPLING = {False: 2000, True: 2**14}  # True: after the staircase sieve
_MOST_IN_CACHE = 2**17  # with more points than this, they are copied in sorted order
_SAMPLE_PER_ROOT = 5  # the sample of n points has this many times √n points
_STEPS_PER_POINT = 16  # the sampling sieve keeps a point whose walk would be longer


class HullWorkspace:
    """The bound kernel and the working memory for building one hull.

    At first all its points are candidates. The parts for 3D are made on first use.
    """

    def __init__(self, kernel: HullKernel, points: Coordinates, rows: Rows | None) -> None:
        if rows is not None and len(rows) < len(points):
            points = points.take(rows)
        self.points = HullPoints(unperturbed(kernel), points, rows)
        self.candidates, self.dimension = Candidates(self.points, self.points.slots), points.width

    def load(self, points: Coordinates, rows: Rows | None) -> None:
        assert rows is not None
        largest = _load(self.candidates, read_only(points.doubles.ravel()), rows)
        self.points.table.start_again(range(len(rows)), largest, points.integral)
        if points.is_wide:
            self.points.table.add_exact_values(
                0, points if len(rows) == len(points) else points.take(rows)
            )

    @cached_property
    def hull(self) -> PartialHull3D:
        return PartialHull3D(self.candidates)

    @cached_property
    def merger(self) -> FaceMerger:
        return FaceMerger(self.candidates, self.hull.surface, self.hull.pool)


@compiled
def _load(candidates: Candidates, values: NDArray[np.float64], rows: Rows) -> float:
    """Copy the given rows into the first slots, and return the largest absolute coordinate."""
    table = candidates.points.table
    coordinates, ids, slots = table.coordinates, table.indices, candidates.slots
    width, largest = table.width, 0.0
    for slot in range(len(rows)):
        row = int(rows[slot])
        for column in range(width):
            value = float(values[row * width + column])
            coordinates[slot * width + column] = value
            largest = abs(value) if abs(value) > largest else largest
        ids[slot], slots[slot] = row, slot
    candidates.count = candidates.points.count = len(rows)
    return largest


def construct(
    kernel: HullKernel,
    points: Coordinates,
    keep_collinear: bool,
    ids: Slots | None = None,
    progress: Progress | None = None,
) -> AnyBoundary:
    """Build the boundary of the hull, with row numbers as its vertices.

    If ``ids`` is given, the kernel sees the points under those ids, which must be ascending.
    """
    if points.sources is not None and not capabilities(kernel).reads_sources:
        points = points.with_sources(None)
    rows = _candidate_rows(kernel, points, ids)
    report = (lambda outside: progress(len(points) - outside, len(points))) if progress else None
    with _borrowed(kernel, points, rows, ids) as workspace:
        boundary = _hull_of_candidates(_presorted(workspace), keep_collinear, report)
    if report:
        report(0)
    return boundary if ids is None else _by_rows(boundary, ids)


def _borrowed(
    kernel: HullKernel, points: Coordinates, rows: Rows, ids: Slots | None
) -> Loan[HullWorkspace]:
    loan = Loan(HullWorkspace, kernel, points, rows, len(rows))
    if ids is not None:
        loan.workspace.points.ids[: len(rows)] = ids[rows]
    return loan


def _candidate_rows(kernel: HullKernel, points: Coordinates, ids: Slots | None) -> Rows:
    """Return the rows that the sieves do not drop."""
    count, width = points.doubles.shape
    if width > 3 and capabilities(kernel).agrees_with_doubles:
        is_left = outside_inner_shapes(points, lambda few: construct(kernel, few, False))
        return np.flatnonzero(is_left).astype(np.int32)
    if width not in (2, 3):
        return np.arange(count, dtype=np.int32)
    may_use_staircase = count >= _FEWEST_FOR_STAIRCASE and capabilities(kernel).agrees_with_doubles
    rows = sieve(points) if may_use_staircase else np.arange(count, dtype=np.int32)
    if len(rows) >= _FEWEST_WORTH_SAMPLING[may_use_staircase]:
        # This sieve is optional. It may fail on a tie that does not matter to the hull, or on a
        # flat sample, and then all the rows are kept.
        with (
            suppress(UncertainSignError, InputError),
            _borrowed(kernel, points, rows, ids) as workspace,
        ):
            rows = rows[_outside_sample(kernel, workspace.points)]
    return rows


def _by_rows(boundary: AnyBoundary, ids: Slots) -> AnyBoundary:
    """Convert a boundary from ids to row numbers. The ids must be ascending."""
    return boundary.mapped(lambda named: np.searchsorted(ids, named).astype(np.int32))


def _outside_sample(kernel: HullKernel, points: HullPoints) -> Slots:
    """The slots that are not strictly inside the hull of a small sample."""
    size = _SAMPLE_PER_ROOT * math.isqrt(points.count)
    sample = np.random.default_rng(0).integers(points.count, size=size)
    sample.sort()
    inner = construct(kernel, points.table.take(sample), False, points.ids[sample]).renamed(sample)
    if inner.dimension < points.table.width or 2 * len(inner.vertices) > size:
        return points.slots
    places = locate(points, inner, _central(points, sample), 0, _STEPS_PER_POINT)
    return np.flatnonzero(places != Place.INSIDE.value)


def _central(points: HullPoints, sample: Slots) -> int:
    """Return the slot of the sample point that is nearest to the sample's mean."""
    rows = points.table.rows[sample]
    with np.errstate(all="ignore"):
        offsets = (rows - rows.mean(axis=0)) / np.ptp(rows, axis=0)
        return int(sample[np.argmin(np.abs(offsets).sum(axis=1))])


def _presorted(workspace: HullWorkspace) -> HullWorkspace:
    """Sort the candidates roughly by their first coordinate.

    If there are many points, they are also copied to a new workspace in that order, so that later
    steps find neighbouring points close together in memory.
    """
    presort(workspace.candidates)
    points = workspace.points
    if points.count > _MOST_IN_CACHE and workspace.dimension in (2, 3):
        slots = workspace.candidates.members
        workspace = HullWorkspace(points.kernel, points.table.take(slots), None)
        workspace.points.ids[:] = points.ids[slots]
    return workspace


def _hull_of_candidates(
    workspace: HullWorkspace, keep_collinear: bool, report: Report | None
) -> AnyBoundary:
    """Build the hull of the workspace's candidates, with ids as its vertices."""
    points, candidates = workspace.points, workspace.candidates
    sort_distinct(candidates)
    if workspace.dimension == 1 and candidates.count > 2:
        return Boundary.of_ring(points.ids[candidates.members[[0, -1]]])
    if workspace.dimension == 3 and candidates.count > 2:
        return _hull_in_3d(workspace, report)
    if workspace.dimension > 3 and candidates.count > 2:
        slots = candidates.members
        if capabilities(points.kernel).agrees_with_doubles and not points.table.is_wide:
            slots = ends_of_lines(points.table.rows, slots)
        return _hull_beyond_3d(points.take(slots), report)
    return polygon(points, monotone_chain(candidates, keep_collinear), keep_collinear)


def polygon(points: HullPoints, ring: Slots, keep_collinear: bool) -> Boundary:
    """Convert the slots that a 2D method found to a boundary with ids as its vertices.

    If all the points are collinear, the result is a segment.
    """
    if keep_collinear and len(ring) > 2 and not points.signs(ring[0], ring[-1], ring[1:-1]).any():
        return Boundary.of_ring(points.ids.take(ring), dimension=1)
    return Boundary.of_ring(points.ids.take(ring))


def _hull_in_3d(workspace: HullWorkspace, report: Report | None) -> Boundary:
    third, fourth, orientation = initial_corners(workspace.candidates)
    workspace.points.check()
    slots = workspace.candidates.members
    if orientation == 0:
        found = _corners_or_flat_hull(workspace.points.take(slots))
        if isinstance(found, Boundary):
            return found
        third, fourth = slots[[*found]].tolist()
        orientation = int(workspace.points.signs(slots[0], slots[-1], third, fourth)[0])
    third, fourth = (fourth, third) if orientation < 0 else (third, fourth)
    quickhull(workspace.hull, (int(slots[0]), third, int(slots[-1])), fourth, report)
    return merge_faces(workspace.merger)


def _corners_or_flat_hull(points: HullPoints) -> tuple[int, ...] | Boundary:
    """Find two points that span a tetrahedron with the first and the last of the sorted points.

    If the points are coplanar, return their flat hull instead.
    """
    if not len(points.auxiliaries):
        return solid_simplex(points.orientation, points.slots, 3)[2:]
    last, inner = points.count - 1, points.slots[1:-1]
    plane = find_plane(points, last, inner)
    if plane is None:
        return Boundary.of_ring(points.ids[[0, last]])
    with_auxiliary, third = plane
    others = inner[inner != third]
    off_plane = others[points.signs(0, last, third, others) != 0]
    if len(off_plane):
        return third, int(off_plane[0])
    ring = monotone_chain(Candidates(with_auxiliary, points.slots), keep_collinear=False)
    return Boundary.of_ring(points.ids[ring])


def _hull_beyond_3d(points: HullPoints, report: Report | None) -> AnyBoundary:
    """Build the hull of sorted, distinct points, with ids as its vertices.

    Quickhull may leave vertices that are not extreme. It then runs again on the extreme points
    only.
    """
    for _ in range(2):
        boundary = _surface(points, report)
        if isinstance(boundary, Boundary):
            return boundary.renamed(points.ids)
        if not len(inner := inner_vertices(boundary)):
            shaped = boundary.as_polygon() if boundary.dimension == 2 else boundary
            return shaped.renamed(points.ids)
        culprit, extreme = points.ids[inner[0]], np.setdiff1d(boundary.vertices, inner)
        if len(extreme) <= boundary.dimension:
            break
        del boundary
        points, report = points.take(extreme), None
    raise points.contradiction(f"the faces at point {culprit} cannot belong to a convex hull")


def _surface(points: HullPoints, report: Report | None) -> SimplicialBoundary | Boundary:
    """Run Quickhull in the affine hull of the points. The vertices of the result are slots."""
    span = find_span(points, points.count)
    if span.dimension < 2:
        return Boundary.of_ring(points.slots[[0, -1]])
    first, second, *others, tip = span.corners
    is_above = span.points.signs(*span.corners)[0] > 0
    hull = partial_polytope(span)
    quickhull(hull, (second, first, *others) if is_above else (first, second, *others), tip, report)
    return group_facets(hull)
