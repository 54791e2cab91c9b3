"""The exact triangulations behind the SciPy-compatible classes, which refuse flat input."""

import numpy as np

from ..algorithms.hulls.hull import hull_of_rows
from ..algorithms.preparation.hilbert_sort import along_curve
from ..algorithms.resources.parallel import resolve_workers
from ..algorithms.triangulation.base import exclusive
from ..algorithms.triangulation.editing import append_rows
from ..algorithms.triangulation.state import State
from ..algorithms.triangulation.unweighted import Unweighted, triangulate
from ..kernel.constructions import quotients
from ..kernel.dispatch import moves_points
from ..kernel.inputs.coordinates import Coordinates, as_coordinates
from ..kernel.protocols import DelaunayKernel, DelaunayKernelLike
from ..kernel.registry import plain_kernel
from .common import flat_input

_JOGGLE = 4  # the first move of a duplicate, in units in the last place of the largest coordinate


class Furthest(Unweighted):
    """The furthest-site Delaunay triangulation: each circumsphere contains all the points.

    Its vertices are the extreme points of the hull. It is built as a regular triangulation with the
    weights ``2|p|²``, which turn the paraboloid upside down. The power diagram of those weights,
    reflected in the origin, is the furthest-site Voronoi diagram.
    """

    def __init__(self, points: Coordinates, kernel: DelaunayKernel) -> None:
        workers = resolve_workers(None)
        order, repeats = along_curve(points, points.width, workers)
        distinct = np.sort(order)
        order = order[np.isin(order, distinct[hull_of_rows(points, distinct, None).vertices])]
        weights = np.zeros((len(points), 1), object)
        weights[order, 0] = 2 * (quotients.rationals(points.take(order)) ** 2).sum(axis=1)
        weighted = points.beside(as_coordinates(weights, (1,)))
        state = State.build(kernel, weighted, points.width, order, workers)
        state.duplicates = np.vstack([repeats, state.duplicates])
        super().__init__(state)


def full_dimensional(points: Coordinates, kernel: DelaunayKernelLike, furthest: bool) -> Unweighted:
    plain = plain_kernel(kernel, "SciPy's interface")
    exact = Furthest(points, plain) if furthest else Unweighted(triangulate(points, plain))
    require_full_dimension(exact, points.width)
    return exact


def can_extend(exact: Unweighted) -> bool:
    """Whether rows can be inserted with no risk of an error, except Ctrl-C or a lack of memory."""
    return not isinstance(exact, Furthest) and exact._state.geometry.is_infallible()


@exclusive
def extend(exact: Unweighted, rows: Coordinates) -> None:
    append_rows(exact._state, exact._rows(rows, "points"))


def require_full_dimension(exact: Unweighted, width: int) -> None:
    if exact.dimension < width or (
        moves_points(exact.kernel) and len(exact.flat_simplices) == len(exact.simplices)
    ):
        raise flat_input(width, "truesign.Delaunay")


def without_repeats(points: Coordinates) -> Coordinates:
    """Move each duplicate row by a few units in the last place, in a reproducible way."""
    random = np.random.default_rng(0)
    size = _JOGGLE * np.spacing(np.abs(points.doubles).max(initial=0))
    while len(repeats := along_curve(points, points.width, 1)[1][:, 0]):
        moved = points.doubles[repeats] + size * random.uniform(-1, 1, (len(repeats), points.width))
        rows = np.arange(len(points))
        rows[repeats] = len(points) + np.arange(len(repeats))
        points = points.above(as_coordinates(moved, (points.width,))).take(rows)
        size *= 2
    return points
