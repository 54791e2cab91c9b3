"""The sites of a diagram: where they are, what they weigh, and how their space measures."""

import math
from functools import cache
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.constructions import quotients
from ...kernel.constructions.simplex_formulas import outward_normal
from ...kernel.geometry.meeting_points import Gram
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.registry import exact_twin
from ..curve_order import along_curve
from ..triangulation.state import State
from .graphs import Rows

_PLAIN = {2: ((1, 0), (0, 1)), 3: ((1, 0, 0), (0, 1, 0), (0, 0, 1))}


@frozen(eq=False)
class Frame:
    """A map to plain space that keeps all measures. The plane is taken as part of space."""

    lengths: NDArray[np.float64]
    """``v @ lengths`` is the image of a step."""
    areas: NDArray[np.float64]
    """The same for a normal whose length is an area."""
    volume: float


@frozen(eq=False)
class Sites:
    rows: Coordinates
    """Each position, and then its weight if there are weights."""
    gram: Gram

    @classmethod
    def of(cls, state: State, slots: Rows | None = None) -> "Sites":
        """Those in these slots, or else all by id."""
        rows = state.points() if slots is None else state.table.take(slots)
        return cls(rows, _PLAIN[state.dimension])

    @classmethod
    def plain(cls, positions: Coordinates) -> "Sites":
        return cls(positions, _PLAIN[positions.width])

    @property
    def dimension(self) -> int:
        return len(self.gram)

    @property
    def positions(self) -> Coordinates:
        is_weighted = self.rows.width > self.dimension
        return self.rows.columns(slice(self.dimension)) if is_weighted else self.rows

    @property
    def frame(self) -> Frame:
        return _frame(self.gram)

    def triangulated(self, ids: Rows, workers: int) -> State:
        """These rows alone, exactly and where they really are."""
        curve = along_curve(self.rows.take(ids), self.dimension, workers, distinct=False)[0]
        kernel, order = exact_twin(None).unperturbed, ids[curve].astype(np.int32)
        return State.build(kernel, self.rows, self.dimension, order, workers)

    def directions(self, facets: Rows, exact: bool) -> NDArray[Any]:
        """For each facet, the way in which it faces: rationals, or else a unit vector."""
        corners = quotients.corners_of(self.positions, facets)
        normals = quotients.exact_values if exact else quotients.directions
        return normals(outward_normal, *corners)

    def bisectors(self, pairs: Rows) -> NDArray[np.float64]:
        """For each pair of sites in the plane: a point of their bisector, and a step along it."""
        p, q = self.rows.doubles[pairs.T]
        steps, frame = (q - p)[:, :2], self.frame.lengths[:2, :2]
        with np.errstate(all="ignore"):
            plain = steps @ frame
            shares = (1 + np.nan_to_num((p - q)[:, 2:].sum(axis=1) / (plain**2).sum(axis=1))) / 2
            along = (plain @ frame.T)[:, ::-1] * [-1, 1]
        return np.stack([p[:, :2] + shares[:, None] * steps, along], axis=1)


@cache
def _frame(gram: Gram) -> Frame:
    """Cholesky's factor. Elimination is exact, so a nearly singular form loses nothing."""
    rest = np.frompyfunc(quotients.rational, 1, 1)(np.array(gram, object))
    frame = np.eye(3)
    for k in range(len(gram)):
        column = rest[:, k] / rest[k, k]
        frame[: len(gram), k] = quotients.rounded(column) * math.sqrt(rest[k, k])
        rest = rest - np.outer(column, rest[k])
    return Frame(frame, np.cross(frame[[1, 2, 0]], frame[[2, 0, 1]]), frame.diagonal().prod())
