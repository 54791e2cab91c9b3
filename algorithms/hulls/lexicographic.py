"""Sorting points into the kernel's lexicographic order.

The points are first sorted roughly by their doubles. A merge sort that calls the kernel then gives
the exact order. It takes about one comparison per point if the rough order was right, and O(log n)
per point at worst.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled, step
from .points import Candidates, Slots

_WORK_BETWEEN_PAUSES = 2**21
_FEW = 256  # for fewer points than this, the merge sort alone is faster
_MOVES_A_POINT = 8  # the insertion sort gives up after this many moves per point
_LEAST_SPAN = 1e-290  # a narrower range of x could overflow the scale of the buckets


def sort_distinct(candidates: Candidates) -> None:
    """Sort the candidates lexicographically. Of equal points, keep the one with the smallest id."""
    _sort_distinct(candidates)
    candidates.points.check()


def presort(candidates: Candidates) -> None:
    """Sort the candidates roughly, by the double of their first coordinate. The sort is stable."""
    if not _sort_by_buckets(candidates) and candidates.count >= _FEW:
        slots = candidates.members
        candidates.assign(slots[_rough_order(candidates.points.table.rows[:, 0].take(slots))])


@compiled
def _sort_by_buckets(candidates: Candidates) -> bool:
    """Put n points into n buckets of equal width, then finish with an insertion sort.

    Returns False if it gave up, because the points are not spread evenly enough.
    """
    slots, spare, starts, count = (
        candidates.slots,
        candidates.spare,
        candidates.bucket_starts,
        candidates.count,
    )
    least, most = np.inf, -np.inf
    for position in range(count):
        x, starts[position + 1] = _abscissa(candidates, slots[position]), 0
        least, most = x if x < least else least, x if x > most else most
    if not _LEAST_SPAN < most - least < np.inf:
        return False
    scale, starts[0] = (count - 0.5) / (most - least), 0
    for position in range(count):
        spare[position] = slots[position]
        starts[1 + int((_abscissa(candidates, slots[position]) - least) * scale)] += 1
    for bucket in range(count):
        starts[bucket + 1] += starts[bucket]
    for position in range(count):
        bucket = int((_abscissa(candidates, spare[position]) - least) * scale)
        slots[starts[bucket]] = spare[position]
        starts[bucket] += 1
    return _sort_by_insertion(candidates)


@step
def _sort_by_insertion(candidates: Candidates) -> bool:
    slots, moves_left = candidates.slots, _MOVES_A_POINT * candidates.count
    for position in range(1, candidates.count):
        slot, place = slots[position], position
        while place > 0 and _abscissa(candidates, slots[place - 1]) > _abscissa(candidates, slot):
            slots[place] = slots[place - 1]
            place -= 1
        slots[place] = slot
        moves_left -= position - place
        if moves_left < 0:
            return False
    return True


@step
def _abscissa(candidates: Candidates, slot: int) -> float:
    table = candidates.points.table
    return float(table.coordinates[table.width * slot])


def _rough_order(values: NDArray[np.float64]) -> Slots:
    """Return indices that nearly sort the values.

    NumPy sorts integers much faster than it runs ``argsort``. So the lowest bits of each value are
    replaced by its index, and the results are sorted as integers.
    """
    row_mask = (1 << len(values).bit_length()) - 1
    with np.errstate(over="ignore"):
        keys: NDArray[np.int64] = (values - values.min(initial=np.inf)).view(np.int64)
    keys &= ~row_mask
    keys |= np.arange(len(values))
    keys.sort()
    return keys & row_mask


def radix_order(doubles: NDArray[np.float64]) -> Slots:
    """Return the lexicographic order of the rows, in linear time.

    The coordinates are cut into 16-bit keys, because NumPy uses a radix sort for those.
    """
    bits = (doubles + 0.0).view(np.int64)  # the sum clears the sign of -0.0
    ascending = np.where(bits < 0, ~bits, bits | np.iinfo(np.int64).min)
    digits = [
        (column >> shift).astype(np.uint16)
        for column in ascending.T[::-1]
        for shift in (0, 16, 32, 48)
    ]
    return np.lexsort(digits)


@compiled
def _sort_distinct(candidates: Candidates) -> None:
    points, order, count, run, work = candidates.points, candidates.slots, candidates.count, 1, 0
    if _is_ascending(candidates):
        return
    while run < count:
        for middle in range(run, count, 2 * run):
            if points.comparison.sign(order[middle - 1], order[middle]) > 0:
                _merge(candidates, middle - run, middle, min(middle + run, count))
                work += 2 * run
            if work > _WORK_BETWEEN_PAUSES:
                work = 0
                if points.monitor.interrupted(0):
                    return
        run *= 2
    _drop_repeats(candidates)


@step
def _is_ascending(candidates: Candidates) -> bool:
    order, comparison, position = candidates.slots, candidates.points.comparison, 1
    while position < candidates.count and comparison.sign(order[position - 1], order[position]) < 0:
        position += 1
    return position >= candidates.count


@step
def _merge(candidates: Candidates, start: int, middle: int, stop: int) -> None:
    order, spare = candidates.slots, candidates.spare
    for position in range(start, middle):
        spare[position] = order[position]
    left, right = start, middle
    while left < middle and right < stop:
        first, second = spare[left], order[right]
        is_swapped = candidates.points.comparison.sign(first, second) > 0
        order[left + right - middle] = second if is_swapped else first
        right += is_swapped
        left += not is_swapped
    for position in range(left, middle):
        order[position + right - middle] = spare[position]


@step
def _drop_repeats(candidates: Candidates) -> None:
    points, order, kept = candidates.points, candidates.slots, min(1, candidates.count)
    for position in range(1, candidates.count):
        slot, last = order[position], order[kept - 1]
        if points.comparison.sign(last, slot) != 0:
            order[kept] = slot
            kept += 1
        elif points.table.indices[slot] < points.table.indices[last]:
            order[kept - 1] = slot
    candidates.count = kept
