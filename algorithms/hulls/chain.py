"""The monotone chain.

After Andrew, "Another efficient algorithm for convex hulls in two dimensions".
"""

import numpy as np

from ...kernel.runtime.jit import compiled
from .sites import Sites, Slots


def monotone_chain(sites: Sites, keep_collinear: bool) -> Slots:
    """The boundary of sorted, distinct points, counter-clockwise from the first."""
    if sites.count < 3:
        return sites.slots
    last, inner = sites.count - 1, sites.slots[1:-1]
    sides = sites.signs(0, last, inner)
    if not sides.any():
        return sites.slots if keep_collinear else np.array([0, last])
    # Points on the chord are on the boundary only if the chord is.
    lower = inner.compress(sides < 0 if sides.min() < 0 else sides == 0)
    upper = inner.compress(sides > 0 if sides.max() > 0 else sides == 0)
    ring = np.concatenate([[0], lower, [last], upper[::-1], [0]], dtype=np.int32)
    size = _keep_left_turns(sites, ring, len(lower) + 1, 0 if keep_collinear else 1)
    sites.check()
    return ring[: size - 1]


@compiled
def _keep_left_turns(sites: Sites, ring: Slots, greatest: int, least_turn: int) -> int:
    """Thin out the ring in place: up to the position ``greatest``, then on from there."""
    size, start = 0, 0
    for position in range(len(ring)):
        slot = ring[position]
        while size - start >= 2 and sites.turn(ring[size - 2], ring[size - 1], slot) < least_turn:
            size -= 1
        ring[size] = slot
        if position == greatest:
            start = size
        size += 1
    return size
