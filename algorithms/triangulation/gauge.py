"""Comparing the sizes of edges and simplices with a bound, exactly."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_slots
from ...kernel.compiler.binding import bind
from ...kernel.compiler.table import PointTable
from ...kernel.geometry.sizes import Gram
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.predicate import Predicate
from ...kernel.registry import exact_twin
from ...numbertypes.digits import spelled
from ...numbertypes.errors import InputError
from ...numbertypes.exact import Exact, to_exact
from ..parallel import spans
from .state import State

_ROWS_AT_ONCE = 2**14


def measuring(state: State) -> tuple[Coordinates, Gram]:
    """The positions by id, and the matrix that measures their differences."""
    return state.view(State.points), tuple(map(tuple, np.eye(state.dimension, dtype=int).tolist()))


def as_length(value: Any, name: str) -> Exact:
    """Unrounded, and from 0 to infinity."""
    try:
        given = value[()] if isinstance(value, np.ndarray) and not value.ndim else value
        length = math.inf if np.ndim(given) == 0 and given == math.inf else to_exact(given)
    except (ValueError, ArithmeticError):
        length = -1
    if length < 0 or isinstance(value, bool):
        raise InputError(f"{name} must be a length of zero or more, not {spelled(value):.60}")
    return length


class Gauge:
    """Puts one of the tests in ``kernel.geometry.sizes`` to rows of ids."""

    def __init__(self, state: State, test: Callable[[Gram], Predicate]) -> None:
        positions, gram = measuring(state)
        self._predicate, self._bound_slot = test(gram), len(positions)
        self._table = PointTable(exact_twin(None), positions.width, len(positions) + 1)
        self._table.store(0, positions, np.arange(len(positions)))

    def admits(self, rows: NDArray[np.int32], bound: Exact) -> NDArray[np.bool_]:
        """Whether the size of each is at most the bound."""
        admitted, table = np.ones(len(rows), np.bool_), self._table
        if bound == math.inf or not len(rows):
            return admitted
        padded = as_coordinates([(bound, 0, 0)[: table.width]])
        table.store(self._bound_slot, padded, self._bound_slot)
        test = bind(table, self._predicate)
        slots = np.full((_ROWS_AT_ONCE, rows.shape[1] + 1), self._bound_slot, np.int32)
        for start, stop in spans(len(rows), _ROWS_AT_ONCE):
            for corner in range(rows.shape[1]):
                slots[: stop - start, corner] = rows[start:stop, corner]
            admitted[start:stop] = decide_slots(test, slots[: stop - start]).signs >= 0
        return admitted
