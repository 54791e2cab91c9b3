"""The order in which to visit a kernel's points, and which of them are repeats."""

from functools import cmp_to_key
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.table import PointTable
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import AnyKernel
from ...kernel.spaces.traced import stretched
from .hilbert_sort import along_curve, with_false_repeats

Rows = NDArray[np.int32]

# The curve's order is still good if the space's balls are this many times longer than wide.
_MOST_SKEW = 2.5
_FEWEST_STRETCHED = 128  # with fewer points, walks are short in any order


def distinct_in_order(
    kernel: AnyKernel, points: Coordinates, workers: int, ids: Any = None
) -> tuple[Rows, Rows]:
    """The distinct rows in curve order, and the pairs (repeated row, row of its first occurrence).

    If only the kernel can compare the points, it sees them with these ``ids``, which by default are
    the row numbers.
    """
    able = capabilities(kernel)
    if able.space is None and not able.is_opaque:
        return along_curve(points, points.width, workers)
    if able.is_opaque:
        repeats = _repeats_by_asking(kernel, points, ids)
        order = in_order(kernel, points, points.width, workers)
        return order[~np.isin(order, repeats[:, 0])], repeats
    sorted_by = _isotropic(kernel, points, dimension := points.width)
    order, repeats = along_curve(sorted_by, dimension, workers)
    if sorted_by is points or not len(repeats):
        return order, repeats
    return with_false_repeats(points, order, repeats)


def in_order(kernel: AnyKernel, points: Coordinates, dimension: int, workers: int) -> Rows:
    """All the rows in curve order, including repeats."""
    sorted_by = _isotropic(kernel, points, dimension)
    return along_curve(sorted_by, dimension, workers, distinct=False)[0]


def _isotropic(kernel: AnyKernel, points: Coordinates, dimension: int) -> Coordinates:
    """Approximate coordinates in which the balls of the kernel's space are spheres.

    Points that are close in that space are then close along the curve.
    """
    space = capabilities(kernel).space
    if space is None or space.skew <= _MOST_SKEW or len(points) < _FEWEST_STRETCHED:
        return points
    rough = stretched(points.doubles[:, :dimension], space.gram)
    return Coordinates(rough) if np.isfinite(rough).all() else points


def _repeats_by_asking(kernel: AnyKernel, points: Coordinates, ids: Any) -> Rows:
    """Find the repeats by sorting the points with ``kernel.compare``.

    They are first sorted by their doubles. If those are accurate, the kernel's sort needs only
    about one comparison for each point.
    """
    table = PointTable.of(kernel, points)
    if ids is not None:
        table.indices[:] = ids
    own = [table.point(row, points.width) for row in range(len(points))]

    def compare(p: int, q: int) -> int:
        return int(kernel.compare(own[p], own[q])) or p - q

    proposal = np.lexsort(points.doubles.T[::-1]).tolist()
    rows = sorted(proposal, key=cmp_to_key(compare))
    first: dict[int, int] = {}
    for before, row in pairwise(rows):
        if kernel.compare(own[before], own[row]) == 0:
            first[row] = first.get(before, before)
    return np.array([*first.items()], np.int32).reshape(-1, 2)
