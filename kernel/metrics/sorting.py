"""Sorting slots by a bound predicate."""

import numpy as np
from numpy.typing import NDArray

from ..compiler.bound import BoundPredicate
from ..runtime.jit import compiled, step
from ..runtime.record import Int32s, Record

_NO_CORNER = -1


class _Sorter(Record):
    test: BoundPredicate
    tail: int
    head: int
    """The slots of a side's corners, if the test takes them."""
    source: Int32s
    target: Int32s
    tied: Int32s

    def compare(self, p: int, q: int) -> int:
        if self.tail == _NO_CORNER:
            return self.test.sign(p, q)
        return self.test.sign(p, q, self.tail, self.head)


def sort_slots(
    test: BoundPredicate,
    slots: NDArray[np.int32],
    tail: int = _NO_CORNER,
    head: int = _NO_CORNER,
) -> tuple[NDArray[np.int32], NDArray[np.bool_]]:
    """The slots in stable ascending order, and which of those tie with the one before.

    A merge sort ends and gives a permutation whatever the test answers.
    """
    sorter = _Sorter(test=test, tail=tail, head=head, source=slots.copy(), target=slots.copy())
    sorter.tied = np.zeros(len(slots), np.int32)
    run = 1
    while run < len(slots):
        _merge_runs(sorter, run)
        test.failure.check()
        sorter.source, sorter.target = sorter.target, sorter.source
        run *= 2
    return sorter.source, sorter.tied != 0


@compiled
def _merge_runs(sorter: _Sorter, run: int) -> None:
    """Merge the sorted runs in pairs. The last pass also looks for ties."""
    size = len(sorter.source)
    for start in range(0, size, 2 * run):
        _merge(sorter, start, min(start + run, size), min(start + 2 * run, size))
    for k in range(1, size if 2 * run >= size else 0):
        sorter.tied[k] = sorter.compare(sorter.target[k - 1], sorter.target[k]) == 0


@step
def _merge(sorter: _Sorter, start: int, middle: int, stop: int) -> None:
    source, i, j = sorter.source, start, middle
    for k in range(start, stop):
        if j == stop or (i < middle and sorter.compare(source[i], source[j]) <= 0):
            sorter.target[k] = source[i]
            i += 1
        else:
            sorter.target[k] = source[j]
            j += 1
