"""Lexicographic order, as the kernel sees it.

Doubles propose an order and a merge sort through the kernel settles it. The merge sort asks one
question a point when the proposal is right, and O(log n) when it is worthless.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from .sites import Sites, Slots

_WORK_BETWEEN_PAUSES = 2**21


def sorted_distinct(sites: Sites, proposal: Slots | None = None) -> Sites:
    """The points in lexicographic order. Of equal ones, that in the first slot stays."""
    if proposal is None:
        proposal = _rough_order(sites.table.rows[:, 0])
    order = proposal.astype(np.int32)
    count = _sort_distinct(sites, order, np.empty_like(order))
    sites.check()
    return sites.take(order[:count])


def _rough_order(values: NDArray[np.float64]) -> Slots:
    """Sorting words is much faster than ``argsort``, so a value's last bits give way to its row."""
    row_mask = (1 << len(values).bit_length()) - 1
    with np.errstate(over="ignore"):
        keys: NDArray[np.int64] = (values - values.min(initial=np.inf)).view(np.int64)
    keys &= ~row_mask
    keys |= np.arange(len(values))
    keys.sort()
    return keys & row_mask


def radix_order(doubles: NDArray[np.float64]) -> Slots:
    """The lexicographic order of rows in linear time: NumPy sorts 16-bit keys by counting."""
    bits = (doubles + 0.0).view(np.int64)  # the sum clears the sign of -0.0
    ascending = np.where(bits < 0, ~bits, bits | np.iinfo(np.int64).min)
    digits = [
        (column >> shift).astype(np.uint16)
        for column in ascending.T[::-1]
        for shift in (0, 16, 32, 48)
    ]
    return np.lexsort(digits)


@compiled
def _sort_distinct(sites: Sites, order: Slots, spare: Slots) -> int:
    count, run, work = len(order), 1, 0
    while run < count:
        for middle in range(run, count, 2 * run):
            if sites.comparison.sign(order[middle - 1], order[middle]) > 0:
                _merge(sites, order, spare, middle - run, middle, min(middle + run, count))
                work += 2 * run
            if work > _WORK_BETWEEN_PAUSES:
                work = 0
                if sites.monitor.interrupted(0):
                    return 0
        run *= 2
    return _drop_repeats(sites, order)


@step
def _merge(sites: Sites, order: Slots, spare: Slots, start: int, middle: int, stop: int) -> None:
    for position in range(start, middle):
        spare[position] = order[position]
    left, right, position = start, middle, start
    while left < middle:
        if right < stop and sites.comparison.sign(spare[left], order[right]) > 0:
            order[position] = order[right]
            right += 1
        else:
            order[position] = spare[left]
            left += 1
        position += 1


@step
def _drop_repeats(sites: Sites, order: Slots) -> int:
    kept = min(1, len(order))
    for position in range(1, len(order)):
        slot = order[position]
        if sites.comparison.sign(order[kept - 1], slot) == 0:
            order[kept - 1] = min(order[kept - 1], slot)
        else:
            order[kept] = slot
            kept += 1
    return kept
