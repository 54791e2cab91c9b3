"""Andrew's monotone chain algorithm for the convex hull of sorted 2D points.

The *chord* from the first point to the last splits the points into a lower and an upper chain. The
chains are joined into one ring, and then only its left turns are kept.

See Andrew, "Another efficient algorithm for convex hulls in two dimensions".
"""

from ....kernel.runtime.jit import compiled, step
from ..points import Candidates, Slots


def monotone_chain(candidates: Candidates, keep_collinear: bool) -> Slots:
    """Return the slots on the hull, counter-clockwise from the first candidate.

    The candidates must be sorted and distinct.
    """
    _chain(candidates, 0 if keep_collinear else 1)
    candidates.points.check()
    return candidates.members


@compiled
def _chain(candidates: Candidates, least_turn: int) -> None:
    slots, last = candidates.slots, candidates.count - 1
    if last < 2:
        return
    lower, upper = _find_sides(candidates)
    if lower != upper:
        greatest = _join_chains(candidates, lower, upper)
        _keep_left_turns(candidates, greatest, least_turn)
    elif least_turn:
        slots[1], candidates.count = slots[last], 2


@step
def _find_sides(candidates: Candidates) -> tuple[int, int]:
    """Store in ``spare`` the side of the chord that each point is on.

    Returns the sides of the lower and the upper chain, normally -1 and 1. If one side has no
    points, its chain is the chord itself and its side is 0. Only in that case are the points on the
    chord part of the boundary.
    """
    slots, last, lower, upper = candidates.slots, candidates.count - 1, 0, 0
    for position in range(1, last):
        side = candidates.points.turn(slots[0], slots[last], slots[position])
        candidates.spare[position], lower, upper = side, min(lower, side), max(upper, side)
    return lower, upper


@step
def _join_chains(candidates: Candidates, lower: int, upper: int) -> int:
    """Arrange the slots as a ring: forwards along the lower chain, then back along the upper.

    Returns the position in the ring of the lexicographically largest point.
    """
    slots, spare, last = candidates.slots, candidates.spare, candidates.count - 1
    out, back = 1, 0
    for position in range(1, last):
        side, slot = spare[position], slots[position]
        slots[out] = spare[back] = slot
        out += side == lower
        back += side == upper
    slots[out] = slots[last]
    for k in range(back):
        slots[out + back - k] = spare[k]
    slots[out + back + 1], candidates.count = slots[0], out + back + 1
    return out


@step
def _keep_left_turns(candidates: Candidates, greatest: int, least_turn: int) -> None:
    """Remove, in place, each point whose turn is less than ``least_turn``.

    The lower chain ends at the position ``greatest``, and the point there is never removed.
    """
    points, ring, size, start = candidates.points, candidates.slots, 0, 0
    for position in range(candidates.count + 1):
        slot = ring[position]
        while size - start >= 2 and points.turn(ring[size - 2], ring[size - 1], slot) < least_turn:
            size -= 1
        ring[size] = slot
        if position == greatest:
            start = size
        size += 1
    candidates.count = size - 1
