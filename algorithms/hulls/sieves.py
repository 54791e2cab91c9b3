"""Two sieves that drop inner points beyond 3D.

They decide from the coordinates, so they need a kernel that is sure to agree with those. Neither
depends on the order of the rows.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ...kernel.geometry.hyperplanes import axis_ranges
from ...kernel.inputs.coordinates import Coordinates
from .boundary import AnyBoundary
from .measures import equations
from .points import Slots

_MARGIN = 2.0**-30
_FEWEST_FOR_SHAPES, _FEWEST_FOR_LINES = 2**13, 2**7
_MOST_LEFT_OF_A_GRID = 0.9  # if a pass keeps more than this share, the input is not like a grid


def outside_inner_shapes(
    points: Coordinates, hull_of: Callable[[Coordinates], AnyBoundary]
) -> NDArray[np.bool_]:
    """Return whether each point is outside both a ball and a cube that lie inside the hull.

    The axes are scaled so that the bounding box is a cube around the origin. The few points that
    are then furthest from the origin have a small hull. The ball and the cube are the largest
    around the origin that fit in that hull, shrunk by a margin that is far above all rounding
    errors.
    """
    count, width = points.doubles.shape
    # The sample is halved for each dimension, because the number of its facets grows so fast.
    wanted, everything = 8 * math.isqrt(count) >> width, np.ones(count, bool)
    if count < _FEWEST_FOR_SHAPES or wanted < 4 * width:
        return everything
    least, most = axis_ranges(points.doubles)
    if not (reaches := most / 2 - least / 2).min() > np.finfo(float).tiny:
        return everything
    scaled = points.doubles - (least / 2 + most / 2)
    scaled /= reaches
    squares = np.einsum("ij,ij->i", scaled, scaled)
    outermost = scaled[squares >= np.partition(squares, -wanted)[-wanted]]
    if len(outermost) > 4 * wanted or (hull := hull_of(Coordinates(outermost))).dimension < width:
        return everything
    planes, margin = equations(Coordinates(outermost), hull), _MARGIN
    if points.residuals is not None:
        with np.errstate(over="ignore"):
            margin += 2 * (np.abs(points.residuals).max(axis=0) / reaches).sum()
    distances = (-planes[:, -1] - margin).clip(min=0)
    half_side = (distances / np.abs(planes[:, :-1]).sum(axis=1)).min()
    is_beyond_cube = np.zeros(count, bool)
    for column in (np.abs(scaled, out=scaled) >= half_side).T:
        is_beyond_cube |= column
    return np.asarray(is_beyond_cube & (squares >= distances.min() ** 2))


def ends_of_lines(doubles: NDArray[np.float64], slots: Slots) -> Slots:
    """Drop each point that lies between two others on a line parallel to an axis.

    The slots must be sorted and distinct. Of a full grid, only the corners remain. If few points
    line up along the last axis, it gives up and returns all the slots.
    """
    if len(slots) < _FEWEST_FOR_LINES or doubles[slots[0], 0] != doubles[slots[1], 0]:
        return slots
    places, rows = np.arange(len(slots)), doubles.take(slots, axis=0)
    for _ in range(doubles.shape[1]):
        is_on_line = np.logical_and.reduce([x[1:] == x[:-1] for x in rows.T[:-1]])
        ends = np.flatnonzero(np.concatenate([[True], ~(is_on_line[1:] & is_on_line[:-1]), [True]]))
        if len(ends) > _MOST_LEFT_OF_A_GRID * len(slots):
            break
        ends = ends[rows[ends, -1].argsort(kind="stable")]  # now the last axis is the first key
        places, rows = places[ends], np.roll(rows[ends], 1, axis=1)
    return slots[np.sort(places)]
