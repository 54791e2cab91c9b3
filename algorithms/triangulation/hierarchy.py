"""An insertion order for points whose kernel gives no coordinates, not even approximate ones.

The *levels* are triangulations of growing random samples, after Devillers, "The Delaunay
hierarchy". The cells of each level are numbered so that cells with close numbers, or *ranks*, are
close together. A point is located in each level in turn. The rank of its cell in the last level
then serves as its only coordinate, which is all that the Hilbert sort and the hints need.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import DelaunayKernel, SupportsApproximate
from ...numbertypes.errors import InputError
from ...numbertypes.protocol import offers
from ..preparation.point_order import in_order
from .hints import add_hints
from .queries import cells_near
from .state import FIRST_SLOT, State

_RATIO = 8  # between the sizes of successive levels
_SMALLEST_SAMPLE = 4


class Hierarchy:
    def __init__(self, id_count: int) -> None:
        self._levels: list[tuple[State, NDArray[np.intp]]] = []
        self._id_count = id_count

    def placed(self, points: Coordinates) -> Coordinates:
        """The points, each with its rank as its first approximate coordinate."""
        points = _ranked(points, 0)
        for level, ranks in self._levels:
            points = _ranked(points, ranks[cells_near(level, points)])
        return points

    def is_outgrown(self, id_count: int) -> bool:
        """Whether so many points have been added that the hierarchy should be rebuilt."""
        return id_count >= 2 * self._id_count + _RATIO * _SMALLEST_SAMPLE

    def refine(
        self, kernel: DelaunayKernel, points: Coordinates, sample: NDArray[Any]
    ) -> Coordinates:
        """Add a level that triangulates ``sample``, and return the points with their new ranks.

        The points must have their ranks from the previous level.
        """
        order = sample[in_order(kernel, points.take(sample), points.width, 1)]
        with suppress(InputError):  # skip a flat sample; any other error is raised again later
            level = State.build(kernel, points, points.width, order, 1)
            add_hints(level.numbering.hints, FIRST_SLOT, FIRST_SLOT + len(order))
            cells = cells_near(level, points)
            ranks = _ranks_of_cells(level, cells, points.doubles[:, 0])
            points = _ranked(points, ranks[cells])
            self._levels.append((level, ranks))
        return points


def with_hierarchy(
    kernel: DelaunayKernel, points: Coordinates, ids: NDArray[Any]
) -> tuple[Coordinates, Hierarchy | None]:
    """Rank the points if the kernel needs that, and return them with the hierarchy.

    The samples are taken from the rows ``ids``, which must be distinct points.
    """
    if not needs_hierarchy(kernel):
        return points, None
    hierarchy, shuffled = Hierarchy(len(points)), np.random.default_rng(0).permutation(ids)
    points, sizes = hierarchy.placed(points), [len(ids)]
    while sizes[-1] >= _RATIO * _SMALLEST_SAMPLE:
        sizes.append(sizes[-1] // _RATIO)
    for size in reversed(sizes[1:]):
        points = hierarchy.refine(kernel, points, shuffled[:size])
    return points, hierarchy


def needs_hierarchy(kernel: DelaunayKernel) -> bool:
    return capabilities(kernel).adopts_objects and not offers(kernel, SupportsApproximate)


def _ranks_of_cells(level: State, cells: NDArray[Any], coarse: NDArray[Any]) -> NDArray[np.intp]:
    """Rank each cell by the previous rank of a point inside it or, if it has none, of a corner."""
    mesh = level.mesh
    keys = level.table.rows[mesh.rows[:, : mesh.CORNERS].max(axis=1), 0]
    keys[cells] = coarse
    return np.argsort(np.argsort(keys, kind="stable"))


def _ranked(points: Coordinates, ranks: Any) -> Coordinates:
    doubles = np.zeros_like(points.doubles)
    doubles[:, 0] = ranks
    return evolve(points, doubles=doubles)
