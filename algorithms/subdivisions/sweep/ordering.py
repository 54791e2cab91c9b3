"""The exact lexicographic order of points in the plane, in which the sweep meets them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel.constructions.quotients import rationals
from ....kernel.inputs.coordinates import Coordinates

Ids = NDArray[Any]


def lexicographic_order(points: Coordinates) -> tuple[Ids, NDArray[np.bool_]]:
    """Return the rows in lexicographic order, and whether each repeats the point before it.

    Equal points keep their input order.
    """
    x, y = points.doubles.T
    if points.residuals is None:
        order = _order_by(x, y)
    else:
        order = _order_by(x, points.residuals[:, 0], y, points.residuals[:, 1])
        # Rounding is monotonic, so only rows whose doubles tie in x can be out of place.
        is_tied = _in_runs(x[order])
        tied = order[is_tied]
        keys = zip(*rationals(points.take(tied)).T, tied.tolist(), strict=True)
        order[is_tied] = [row for *_, row in sorted(keys)]
    repeats = np.zeros(len(points), bool)
    repeats[1:] = (x[order[1:]] == x[order[:-1]]) & (y[order[1:]] == y[order[:-1]])
    if points.is_wide:
        places = np.flatnonzero(repeats)
        repeats[places] = points.take(order[places]).equals(points.take(order[places - 1]))
    return order, repeats


def merge_repeats(points: Coordinates) -> tuple[Coordinates, Ids]:
    """The distinct points in order of first appearance, and the new row of each old one."""
    order, repeats = lexicographic_order(points)
    original = np.empty(len(points), np.intp)
    original[order] = order[~repeats][np.cumsum(~repeats) - 1]
    is_kept = original == np.arange(len(points))
    return points.take(np.flatnonzero(is_kept)), (np.cumsum(is_kept) - 1)[original]


def _in_runs(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which of these sorted values occur more than once."""
    is_level = values[1:] == values[:-1]
    is_tied = np.zeros(len(values), bool)
    is_tied[1:] = is_level
    is_tied[:-1] |= is_level
    return is_tied


def _order_by(first: NDArray[np.float64], *others: NDArray[np.float64]) -> Ids:
    """Sort by several keys. ``lexsort`` is slow, so it gets only the rows that tie in the first."""
    order = first.argsort()
    is_tied = _in_runs(first[order])
    tied = np.sort(order[is_tied])
    order[is_tied] = tied[np.lexsort([key[tied] for key in (*others[::-1], first)])]
    return order
