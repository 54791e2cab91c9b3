"""What the user gave for the points of a table, by slot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class Sources:
    """Rows that are to be shuffled into their slots wait until one is read, as few ever are."""

    def __init__(self, kind: NDArray[Any]) -> None:
        self._rows = kind[:0].copy()
        self._waiting: tuple[int, NDArray[Any], NDArray[Any]] | None = None

    def defer(self, start: int, rows: NDArray[Any], order: NDArray[Any]) -> None:
        """``store(start, rows[order])``, later."""
        self._waiting = start, rows.copy(), order.copy()

    def store(self, start: int, rows: NDArray[Any]) -> None:
        self._settle()
        self._write(start, rows)

    def clear(self, start: int, stop: int) -> None:
        """For points that the user did not give. Only a kernel that reads objects would notice."""
        if self._rows.dtype == object:
            self.store(start, np.full((stop - start, self._rows.shape[1]), None))

    def take(self, slots: Any) -> NDArray[Any]:
        """A slot that never had a source gives any row."""
        self._settle()
        if not len(self._rows):
            return np.zeros((*np.shape(slots), self._rows.shape[1]), self._rows.dtype)
        return np.asarray(self._rows.take(slots, axis=0, mode="clip"))

    def _settle(self) -> None:
        if waiting := self._waiting:
            start, rows, order = waiting
            self._write(start, rows.take(order, axis=0))
            self._waiting = None

    def _write(self, start: int, rows: NDArray[Any]) -> None:
        kept, stop = self._rows, start + len(rows)
        if stop > len(kept) or (rows.dtype == object and kept.dtype != object):
            shape = max(stop + stop // 2, len(kept)), kept.shape[1]
            is_numeric = object not in (rows.dtype, kept.dtype)
            kept = np.zeros(shape) if is_numeric else np.full(shape, None)
            kept[: len(self._rows)] = self._rows
        kept[start:stop] = rows
        self._rows = kept
