"""The smallest radius at which the alpha shape is connected and contains every vertex.

Bisection cannot find it directly, because a larger radius can add a simplex that touches the rest
only at corners. But two conditions are monotone, and can be bisected: that every vertex is covered,
and that given simplices are connected. Each gives a lower bound on the answer. The search ends when
the shape at such a lower bound is connected.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.exact import LARGEST_DOUBLE
from ..triangulation import output
from ..triangulation.sizes import SizeTest, positions_and_gram
from ..triangulation.state import State
from .outline import pieces

Mask: TypeAlias = NDArray[np.bool_]

_STRIDE = 4.0  # the factor by which the radius grows until an upper bound is found


def least_radius(state: State, size_test: SizeTest) -> tuple[float, Mask]:
    """The smallest such radius as a double, and a mask of the simplices that it keeps."""
    simplices, neighbors = state.view(output.simplices), state.view(output.neighbors)
    grow = partial(_grow, size_test, simplices, _typical_spacing(state))

    def covers(is_chosen: Mask) -> bool:
        is_covered = np.zeros(state.numbering.ids, np.bool_)
        is_covered[simplices.compress(is_chosen, axis=0)] = True
        return bool(np.count_nonzero(is_covered) == state.numbering.vertex_count)

    def joins(wanted: Mask, is_chosen: Mask) -> bool:
        firsts = pieces(neighbors, is_chosen)[wanted]
        return bool(firsts.min() == firsts.max())

    radius, is_chosen = grow(0.0, np.zeros(len(simplices), np.bool_), covers)
    while not joins(is_chosen, is_chosen) and radius < math.inf:
        radius, is_chosen = grow(radius, is_chosen, partial(joins, is_chosen))
    return radius, is_chosen


def _grow(
    size_test: SizeTest,
    simplices: NDArray[np.int32],
    guess: float,
    low: float,
    at_low: Mask,
    is_enough: Callable[[Mask], bool],
) -> tuple[float, Mask]:
    """Find by bisection the smallest radius whose simplices satisfy ``is_enough``.

    ``low`` is a radius that is too small, and ``at_low`` is the mask of its simplices. Each step
    tests only the simplices whose circumradius is between the current bounds.
    """
    high, at_high, undecided = math.inf, np.ones_like(at_low), np.flatnonzero(~at_low)
    while low < (radius := _between(low, high, guess)) < high:
        admitted = size_test.admits(simplices.take(undecided, axis=0), radius)
        if admitted.all():
            high = radius
        elif not admitted.any():
            low = radius
        else:
            is_chosen = at_low.copy()
            is_chosen[undecided[admitted]] = True
            if is_enough(is_chosen):
                high, at_high, undecided = radius, is_chosen, undecided[admitted]
            else:
                low, at_low, undecided = radius, is_chosen, undecided[~admitted]
    return high, at_high


def _between(low: float, high: float, guess: float) -> float:
    if high == math.inf:
        return min(low * _STRIDE, LARGEST_DOUBLE) if low else guess
    return low + (high - low) / 2


def _typical_spacing(state: State) -> float:
    """A first guess at the radius. Any positive number works, but a good one saves steps."""
    positions, edges = positions_and_gram(state)[0], state.view(output.simplices)[:1000, :2]
    corners = positions.take(edges.ravel()).doubles / 2
    return float(np.abs(corners[::2] - corners[1::2]).max(axis=1).min()) or 1.0
