"""The monotone chain.

After Andrew, "Another efficient algorithm for convex hulls in two dimensions".
"""

from ...kernel.runtime.jit import compiled, step
from .lineup import Lineup
from .sites import Slots


def monotone_chain(lineup: Lineup, keep_collinear: bool) -> Slots:
    """Thin sorted, distinct points out to the boundary, counter-clockwise from the first."""
    _chain(lineup, 0 if keep_collinear else 1)
    lineup.sites.check()
    return lineup.members


@compiled
def _chain(lineup: Lineup, least_turn: int) -> None:
    slots, last = lineup.slots, lineup.count - 1
    if last < 2:
        return
    lower, upper = _find_sides(lineup)
    if lower != upper:
        greatest = _go_round(lineup, lower, upper)
        _keep_left_turns(lineup, greatest, least_turn)
    elif least_turn:
        slots[1], lineup.count = slots[last], 2


@step
def _find_sides(lineup: Lineup) -> tuple[int, int]:
    """Note on which side of the chord each point is. Returns the sides of the two chains.

    A chain's side is zero if it is the chord, for only then are points on that on the boundary.
    """
    slots, last, lower, upper = lineup.slots, lineup.count - 1, 0, 0
    for position in range(1, last):
        side = lineup.sites.turn(slots[0], slots[last], slots[position])
        lineup.spare[position], lower, upper = side, min(lower, side), max(upper, side)
    return lower, upper


@step
def _go_round(lineup: Lineup, lower: int, upper: int) -> int:
    """Out along the lower side, and back to the start. Returns where the greatest point is."""
    slots, spare, last = lineup.slots, lineup.spare, lineup.count - 1
    out, back = 1, 0
    for position in range(1, last):
        side, slot = spare[position], slots[position]
        slots[out] = spare[back] = slot
        out += side == lower
        back += side == upper
    slots[out] = slots[last]
    for k in range(back):
        slots[out + back - k] = spare[k]
    slots[out + back + 1], lineup.count = slots[0], out + back + 1
    return out


@step
def _keep_left_turns(lineup: Lineup, greatest: int, least_turn: int) -> None:
    """Thin out the ring in place: up to the position ``greatest``, then on from there."""
    sites, ring, size, start = lineup.sites, lineup.slots, 0, 0
    for position in range(lineup.count + 1):
        slot = ring[position]
        while size - start >= 2 and sites.turn(ring[size - 2], ring[size - 1], slot) < least_turn:
            size -= 1
        ring[size] = slot
        if position == greatest:
            start = size
        size += 1
    lineup.count = size - 1
