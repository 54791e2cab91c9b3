"""The part of a triangulation that remains when a user assigns a subset to ``simplices``."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algorithms.triangulation.unweighted import Unweighted
from ..kernel.geometry.facets import OUTWARD
from ..kernel.inputs.coordinates import Coordinates
from .common import AssignmentError

Ids = NDArray[np.int32]


class SimplexSubset:
    """A subset of the simplices, with the same attributes as the whole triangulation.

    The user may give the rows, and the corners within a row, in any order.
    """

    def __init__(self, whole: Unweighted, simplices: Any) -> None:
        self._whole = whole
        self.origins = _origins(whole.simplices, given := np.asarray(simplices))
        """The row of each simplex in the whole triangulation."""
        self.simplices: Ids = np.array(given, np.int32, order="C")
        self._rows = np.full(len(whole.simplices) + 1, -1, np.int32)  # the last is for row -1
        self._rows[self.origins] = np.arange(len(given))
        self._places = (whole.simplices[self.origins, None] == given[:, :, None]).argmax(axis=2)
        """The position of each corner in its row of the whole triangulation."""

    @property
    def neighbors(self) -> Ids:
        return np.asarray(self._rows[self._whole.neighbors[self.origins[:, None], self._places]])

    @property
    def hull_facets(self) -> Ids:
        rows, corners = np.nonzero(self.neighbors < 0)
        places = OUTWARD[self._whole.dimension][self._places[rows, corners]]
        return np.asarray(self._whole.simplices[self.origins[rows, None], places])

    @property
    def edges(self) -> Ids:
        ends = np.transpose(np.triu_indices(self.simplices.shape[1], 1))
        return np.unique(np.sort(self.simplices)[:, ends].reshape(-1, 2), axis=0)

    @property
    def flat_simplices(self) -> Ids:
        rows = self._rows[self._whole.flat_simplices]
        return rows[rows >= 0]

    def locate(self, queries: Coordinates) -> Ids:
        """Return the simplex of each query, or -1.

        A query on the border between a kept simplex and a dropped one may get -1.
        """
        return np.asarray(self._rows[self._whole.locate(queries)])


def _origins(whole: Ids, given: NDArray[Any]) -> NDArray[np.intp]:
    if given.dtype.kind not in "iu" or given.shape[1:] != whole.shape[1:]:
        raise _refusal(f"it is not an array of integers of shape (n, {whole.shape[1]})")
    both = np.sort(np.vstack([whole, given.astype(np.int64)]))
    _, firsts, kinds = np.unique(both, axis=0, return_index=True, return_inverse=True)
    origins: NDArray[np.intp] = firsts[kinds.ravel()[len(whole) :]]
    if len(foreign := np.flatnonzero(origins >= len(whole))):
        raise _refusal(f"row {foreign[0]}, {given[foreign[0]].tolist()}, is not one of them")
    if len(np.unique(origins)) < len(origins):
        raise _refusal("one of them is listed twice")
    return origins


def _refusal(cause: str) -> AssignmentError:
    return AssignmentError(
        f"simplices can only be set to some of the triangulation's own, and {cause}; "
        "keep another mesh in a variable of your own"
    )
