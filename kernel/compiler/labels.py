"""*Labels*: the numbers that a perturbation needs for each point, computed once for all ties.

If a point's labels cannot be computed, they stay NaN. Its ties then go to Python, which may raise.
"""

import bisect
import math
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np

from ...numbertypes.exact import Exact
from ..perturbations.plan import Labels
from ..point import AUXILIARY_INDICES
from .table import PointTable

# The most slots whose labels are computed together.
_BLOCK = 4096


class IndexLabeller:
    """Labels for a perturbation that moves each point by numbers that depend on its index."""

    def __init__(self, labels: Labels) -> None:
        self.identity: object = labels
        self.count, self._of_index, self._of_indices, _ = labels

    def clear(self) -> None:
        """There is no state to clear."""

    def label(self, table: PointTable, slot: int) -> None:
        rows = table.labels.reshape(-1, self.count)
        if self._of_indices and len(slots := _stored_with(table, slot)) > 1:
            found = self._of_indices(table.indices[slots])
            is_whole = ~np.isnan(found).any(axis=1)
            _write(rows, slots[is_whole], found[is_whole])
        if math.isnan(rows[slot, 0]) and (labels := self._of_index(int(table.indices[slot]))):
            _write(rows, slot, np.array(labels))


def _stored_with(table: PointTable, slot: int) -> Any:
    """The slots in the same block as ``slot`` that were stored in the same batch."""
    batch = next((batch for batch in tuple(table.batches) if slot in batch), range(slot, slot + 1))
    start = slot - slot % _BLOCK
    return np.arange(max(batch.start, start), min(batch.stop, start + _BLOCK))


def _write(rows: Any, slots: Any, labels: Any) -> None:
    rows[slots, 1:] = labels[..., 1:]
    rows[slots, 0] = labels[..., 0]  # written last, since it tells other threads that all are ready


class Ranker:
    """Labels each point with its rank under a sort key.

    A rank never changes. Ranks are doubles, so a later point can get a rank between two others.
    """

    count = 1

    def __init__(self, key: Callable[[tuple[Exact, ...], int], Any], width: int) -> None:
        self.identity: object = key, width
        self._key, self._width = key, width
        self._auxiliaries = AUXILIARY_INDICES[:width]
        self._lock = threading.Lock()
        self.clear()

    def clear(self) -> None:
        self._keys: list[Any] = []
        self._ranks: list[float] = []
        self._is_usable = True

    def label(self, table: PointTable, slot: int) -> None:
        with self._lock:
            if table.indices[slot] in self._auxiliaries:
                table.labels[slot] = -math.inf
            elif self._is_usable and math.isnan(table.labels[slot]):
                batch = next((batch for batch in table.batches if slot in batch), [slot])
                self._is_usable = False  # stays False if ranking is interrupted or fails
                with suppress(Exception):
                    self._rank(table, np.array(batch))
                    self._is_usable = True

    def _rank(self, table: PointTable, slots: Any) -> None:
        is_given = ~np.isin(table.indices[slots], self._auxiliaries)
        slots = slots[np.isnan(table.labels[slots]) & is_given]
        points, ids = table.take(slots), table.indices[slots].tolist()
        keys = [self._key(points.row(k)[: self._width], index) for k, index in enumerate(ids)]
        distinct = [key for key, _ in groupby(sorted(keys))]
        gaps = [(place, list(group)) for place, group in groupby(distinct, self._place)]
        for place, group in reversed(gaps):
            self._insert(place, group)
        table.labels[slots] = [*map(self._rank_of, keys)]

    def _place(self, key: Any) -> int:
        return bisect.bisect_left(self._keys, key)

    def _rank_of(self, key: Any) -> float:
        place = self._place(key)
        is_known = place < len(self._keys) and self._keys[place] == key
        return self._ranks[place] if is_known else math.nan

    def _insert(self, place: int, keys: list[Any]) -> None:
        """Give ranks to sorted keys that all belong between the same two known keys.

        If too few doubles lie between the ranks of those two, the keys stay without a rank.
        """
        keys, ranks = [key for key in keys if math.isnan(self._rank_of(key))], self._ranks
        low = ranks[place - 1] if place else (ranks[0] if ranks else 0) - len(keys) - 1
        high = ranks[place] if place < len(ranks) else low + len(keys) + 1
        spread = np.linspace(low, high, len(keys) + 2)
        if (np.diff(spread) > 0).all():
            self._keys[place:place], ranks[place:place] = keys, spread[1:-1].tolist()


def attach(table: PointTable, labeller: IndexLabeller | Ranker) -> bool:
    """Give the table this labeller, unless it already has one. Returns whether its labels match."""
    if table.labeller is None:
        table.replace(labels=np.full(table.capacity * labeller.count, math.nan), labeller=labeller)
    return bool(table.labeller.identity == labeller.identity)


def label(table: PointTable, slot: int) -> int:
    table.labeller.label(table, slot)
    return 0
