"""Comparing the sizes of edges and simplices with a bound."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.binding import bind
from ...kernel.compiler.bound import BoundPredicate
from ...kernel.compiler.table import PointTable
from ...kernel.dispatch import gram_of
from ...kernel.fallbacks import exact_substitute, position_kernel
from ...kernel.geometry.sizes import Gram
from ...kernel.inputs.coordinates import Coordinates, as_coordinates, read_only
from ...kernel.predicate import Predicate
from ...kernel.protocols import AnyKernel
from ...kernel.runtime.jit import compiled
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError, UncertainSignError
from ...numbertypes.exact import Exact, to_exact
from ..preparation.ids import query_id
from ..resources.parallel import run_tasks, spans
from .state import State

_TASK = 2**14


def positions_and_gram(state: State) -> tuple[Coordinates, Gram]:
    """The position of each id, and the Gram matrix that gives lengths in the kernel's space."""
    return state.view(State.positions), gram_of(state.kernel, state.dimension)


def as_length(value: Any, name: str) -> Exact:
    """Convert an argument to an exact length from 0 to infinity, or raise ``InputError``."""
    try:
        given = value[()] if isinstance(value, np.ndarray) and not value.ndim else value
        length = math.inf if np.ndim(given) == 0 and given == math.inf else to_exact(given)
    except (ValueError, ArithmeticError):
        length = -1
    if length < 0 or isinstance(value, bool):
        raise InputError(f"{name} must be a length of zero or more, not {long_repr(value):.60}")
    return length


class SizeTest:
    """Applies one of the tests in ``kernel.geometry.sizes`` to rows of ids."""

    def __init__(self, state: State, test: Callable[[Gram], Predicate]) -> None:
        positions, gram = positions_and_gram(state)
        self._predicate, self._bound_slot = test(gram), len(positions)
        self._table = PointTable(position_kernel(state.kernel), positions.width, len(positions) + 1)
        self._table.store(0, evolve(positions, sources=None), np.arange(len(positions)))
        is_compiled = capabilities(self._table.kernel).is_compiled_on(positions)
        self._workers = state.workers if is_compiled else 1

    def admits(self, rows: NDArray[np.int32], bound: Exact) -> NDArray[np.bool_]:
        """Whether the size of each edge or simplex is at most the bound."""
        kernel = self._table.kernel
        try:
            return self._admits(rows, bound, kernel)
        except UncertainSignError:
            return self._admits(rows, bound, exact_substitute(kernel).unperturbed)

    def _admits(
        self, rows: NDArray[np.int32], bound: Exact, kernel: AnyKernel
    ) -> NDArray[np.bool_]:
        admitted, table = np.ones(len(rows), np.bool_), self._table
        if bound == math.inf or not len(rows):
            return admitted
        padded = as_coordinates([(bound, *[0] * (table.width - 1))], (table.width,))
        table.store(self._bound_slot, padded, query_id(0))
        test, tasks = bind(table, self._predicate, kernel), spans(len(rows), _TASK)
        rows = read_only(np.ascontiguousarray(rows).view())  # one type, so it is compiled once

        def work(number: int, _: int) -> None:
            part = slice(*tasks[number])
            _admit(test, rows[part], self._bound_slot, admitted[part])

        run_tasks(work, len(tasks), self._workers, table.failure)
        return admitted


@compiled
def _admit(
    test: BoundPredicate, rows: NDArray[np.int32], bound: int, admitted: NDArray[np.bool_]
) -> None:
    for k in range(len(rows)):
        a, b = rows[k, 0], rows[k, 1]
        if rows.shape[1] == 2:
            admitted[k] = test.sign(a, b, bound) >= 0
        elif rows.shape[1] == 3:
            admitted[k] = test.sign(a, b, rows[k, 2], bound) >= 0
        else:
            admitted[k] = test.sign(a, b, rows[k, 2], rows[k, 3], bound) >= 0
