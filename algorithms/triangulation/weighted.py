"""The regular, or weighted Delaunay, triangulation. The power test replaces the in-sphere test."""

from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.conversion import read_points
from ...kernel.formulas import DIMENSIONS
from ...kernel.inputs.coordinates import Coordinates, as_coordinates, read_only
from ...kernel.inputs.frames import extract_rows
from ...kernel.inputs.options import require_progress
from ...kernel.protocols import FormulaKernelLike
from ...kernel.registry import as_kernel
from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ..resources.parallel import resolve_workers
from . import hidden_points
from .base import Triangulation, exclusive
from .insertion.bulk import Progress
from .state import State

_NO_COLUMNS = str, bytes, Mapping, Set, np.ndarray


class Weighted(Triangulation):
    """A triangulation of points with weights, in which some may be hidden."""

    def __init__(
        self,
        points: Any,
        weights: Any,
        kernel: FormulaKernelLike = None,
        *,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        require_progress(progress)
        kernel, workers = as_kernel(kernel), resolve_workers(workers)
        if capabilities(kernel).adopts_objects:
            raise InputError(
                "Regular needs coordinates to go with the weights, so it cannot use a kernel "
                "that adopts objects"
            )
        given = read_points(kernel, points, DIMENSIONS)
        weighted = given.beside(as_weights(weights, len(given)))
        order = hidden_points.heaviest_in_order(kernel, weighted, workers)
        super().__init__(State.build(kernel, weighted, given.width, order, workers, progress))

    @property
    def weights(self) -> NDArray[Any]:
        """The weight of each point, by id."""
        return self._view(_weights)

    @property
    def hidden(self) -> NDArray[np.int32]:
        """The ids of the points that their weights keep from being vertices, in ascending order.

        Removed points are not listed. If several points are at one place, only the one with the
        largest weight can be a vertex; among equal weights, that is the first.
        """
        return self._view(_hidden)

    @exclusive
    def insert(self, point: Any, weight: Any) -> int:
        """Add a point, and return its id, which is always new.

        The point may hide other points, or be hidden itself.

        Args:
            point: The coordinates of one point.
            weight: Its weight.
        """
        state = self._state
        if np.iterable(weight):
            raise InputError(f"the weight must be one number, not {long_repr(weight):.60}")
        row = read_points(state.kernel, [point], state.dimension, "the point")
        row = row.beside(as_coordinates([(weight,)], (1,), "the weight", single=True))
        self._state = hidden_points.insert(state, row)
        return self._state.numbering.ids - 1

    @exclusive
    def remove(self, vertex: int) -> None:
        """Remove a vertex or a hidden point. Points that only it was hiding become vertices.

        Its rows stay in ``points`` and ``weights``. The errors are those of ``Delaunay.remove``.

        Args:
            vertex: The id of the point.
        """
        self._state = hidden_points.remove(self._state, vertex)


def as_weights(weights: Any, count: int) -> Coordinates:
    given, weights = weights, extract_rows(weights, "weights")
    if weights is not given and weights.shape[1:] == (1,):  # a table of one column
        column: Any = weights
    elif isinstance(weights, np.ndarray) and weights.ndim == 1:
        column = weights[:, None]
    elif isinstance(weights, Iterable) and not isinstance(weights, _NO_COLUMNS):
        column = [(weight,) for weight in weights]
    else:
        raise InputError(
            f"weights must be one number for each point, in order, not {long_repr(given):.60}"
        )
    if len(column) and np.iterable(column[0][0]):
        raise InputError("weights must be one number for each point, not a row of numbers")
    if len(column) != count:
        raise InputError(f"there are {len(column):,} weights for {count:,} points")
    return as_coordinates(column, (1,), "weights")


def _weights(state: State) -> NDArray[Any]:
    return state.stored_points().columns(slice(-1, None)).to_array()[:, 0]


def _hidden(state: State) -> NDArray[np.int32]:
    return read_only(state.hidden_ids())
