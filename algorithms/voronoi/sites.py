"""The sites of a diagram: their positions, their weights, and the metric of their space."""

from functools import lru_cache
from typing import Any

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from ...kernel.compiler.conversion import require_coordinates
from ...kernel.constructions import quotients
from ...kernel.constructions.simplex_formulas import meet, outward_normal
from ...kernel.dispatch import gram_of
from ...kernel.formulas import Gram, identity
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.spaces.traced import square_root
from ...numbertypes.errors import InconsistentKernelError
from ..triangulation.state import State
from .cycles import Rows


@frozen(eq=False)
class Isometry:
    """A linear map from a space to Euclidean 3D coordinates that keeps lengths. In 2D, z is 0."""

    lengths: NDArray[np.float64]
    """``v @ lengths`` is the image of the vector ``v``."""
    areas: NDArray[np.float64]
    """``n @ areas`` is the image of a normal ``n`` whose length is an area."""
    volume: float
    """The factor by which the map multiplies an area in 2D, or a volume in 3D."""


@frozen(eq=False)
class Sites:
    rows: Coordinates
    """Each position, and then its weight if there are weights."""
    gram: Gram

    @classmethod
    def of(cls, state: State, slots: Rows | None = None) -> "Sites":
        """The sites in these slots or, without slots, all points by id."""
        rows = state.stored_points() if slots is None else state.table.take(slots)
        if rows.sources is not None:
            rows = evolve(require_coordinates(state.kernel, rows), sources=None)
        return cls(rows, gram_of(state.kernel, state.dimension))

    @classmethod
    def plain(cls, positions: Coordinates) -> "Sites":
        """Sites without weights, under the Euclidean distance."""
        return cls(positions, identity(positions.width))

    @property
    def dimension(self) -> int:
        return len(self.gram)

    @property
    def positions(self) -> Coordinates:
        is_weighted = self.rows.width > self.dimension
        return self.rows.columns(slice(self.dimension)) if is_weighted else self.rows

    @property
    def isometry(self) -> Isometry:
        return isometry_of(self.gram)

    def directions(self, facets: Rows, exact: bool) -> NDArray[Any]:
        """The outward normal of each facet: in rationals if ``exact``, or else a unit vector."""
        try:
            return self._directions(quotients.corners_of(self.positions, facets), exact)
        except ZeroDivisionError:
            raise InconsistentKernelError(
                "a facet of the hull is flat, so its ray has no direction; use an exact kernel"
            ) from None

    def _directions(self, corners: list[Coordinates], exact: bool) -> NDArray[Any]:
        if self.gram == identity(self.dimension):
            normals = quotients.exact_values if exact else quotients.directions
            return normals(outward_normal, *corners)
        gram = [[*map(quotients.rational, row)] for row in self.gram]
        normal = quotients.exact_values(outward_normal, *corners).T
        steps = np.column_stack(meet([*zip(gram, normal, strict=True)])[:-1])
        if exact:
            return steps
        steps = quotients.rounded(steps / np.abs(steps).max(axis=1, keepdims=True))
        plain = steps @ square_root(self.gram)
        return np.asarray(steps / np.hypot.reduce(plain, axis=1, keepdims=True))

    def bisectors(self, pairs: Rows) -> NDArray[np.float64]:
        """For each pair of sites in 2D, a point on their bisector and a vector along it."""
        p, q = self.rows.doubles[pairs.T]
        steps, matrix = (q - p)[:, :2], self.isometry.lengths[:2, :2]
        with np.errstate(all="ignore"):
            plain = steps @ matrix
            shares = (1 + np.nan_to_num((p - q)[:, 2:].sum(axis=1) / (plain**2).sum(axis=1))) / 2
            along = (plain @ matrix.T)[:, ::-1] * [-1, 1]
        return np.stack([p[:, :2] + shares[:, None] * steps, along], axis=1)


@lru_cache(maxsize=32)
def isometry_of(gram: Gram) -> Isometry:
    matrix = np.eye(3)
    matrix[: len(gram), : len(gram)] = square_root(gram)
    return Isometry(
        matrix, np.cross(matrix[[1, 2, 0]], matrix[[2, 0, 1]]), matrix.diagonal().prod()
    )
