"""Where the vertices of a subdivision are: the given points, and after them the crossings."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.batch import call_on_rows
from ...kernel.compiler.constructing import MADE, BoundConstruction
from ...kernel.compiler.table import PointTable
from ...kernel.geometry.crossings import crossing
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.registry import exact_twin
from ...numbertypes.exact import Exact


class Vertices:
    """A crossing is the four ends of two segments until something needs its position."""

    def __init__(self, given: Coordinates, crossed: NDArray[np.int32] | None = None) -> None:
        self._given = given
        self._crossed = np.empty((0, 4), np.int32) if crossed is None else crossed
        self._tables: list[PointTable] = []

    def __len__(self) -> int:
        return len(self._given) + len(self._crossed)

    def table(self) -> PointTable:
        """Raises ``ZeroDivisionError`` if two segments that were said to cross are parallel."""
        if not self._tables:
            self._tables.append(self._constructed())
        return self._tables[0]  # the same for every thread, should two have made one

    def coordinates(self) -> Coordinates:
        return self._take(np.arange(len(self))) if len(self._crossed) else self._given

    def row(self, slot: int) -> tuple[Exact, ...]:
        return self._take(np.array([slot])).row(0) if len(self._crossed) else self._given.row(slot)

    def _take(self, slots: NDArray[Any]) -> Coordinates:
        """A crossing that is no pair of doubles is a pair of ``Fraction``s."""
        points = self.table().take(slots)
        if points.values is not None:
            rows = points.wide_rows.mask & (slots >= len(self._given))
            for column, doubles in zip(points.values.T, points.doubles.T, strict=True):
                column[rows] = [*map(_as_fraction, column[rows], doubles[rows].tolist())]
        return points

    def _constructed(self) -> PointTable:
        kernel, given = exact_twin(None), self._given
        if not len(self._crossed):
            return PointTable.of(kernel, given)
        slots = np.arange(len(self), dtype=np.int32)
        table = PointTable(kernel, given.width, len(self))
        table.store(0, given, 0)
        table.indices[:] = slots
        jobs = np.column_stack([slots[len(given) :], self._crossed])
        if (call_on_rows(BoundConstruction(table, crossing, 4), jobs) != MADE).any():
            raise ZeroDivisionError
        table.integral = False
        # Predicates are quicker on a table of doubles alone.
        return table if table.residuals.any() else PointTable.of(kernel, Coordinates(table.rows))


def _as_fraction(value: Any, double: float) -> Fraction:
    return value if isinstance(value, Fraction) else Fraction(double if value is None else value)
