"""``find_simplex`` and ``transform``: an exact search, with SciPy's tolerance at the boundary."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..algorithms.interpolation.projection import Projector
from ..algorithms.interpolation.slivers import removable_slivers
from ..algorithms.interpolation.weights import weights_in
from ..algorithms.triangulation.unweighted import Unweighted
from ..kernel.geometry.facets import boundary_of
from ..kernel.inputs.coordinates import Coordinates
from .selection import SimplexSubset
from .solid import Furthest
from .systems import barycentric_matrices

_EPSILON = float(np.finfo(np.float64).eps)

# SciPy's own constants. A simplex with a worse condition number gets a transform of NaN, and
# SciPy's searches rely on that to skip it.
DEFAULT_TOLERANCE = 100 * _EPSILON
_WORST_CONDITION = 1 / (1000 * _EPSILON)

# The least tolerance for a query in a sliver on the hull. It is large, because rounding is coarse
# far from the origin.
_SLIVER_TOLERANCE = 2.0**-10
# The least step towards the centroid, as a share of the distance, that rounding does not undo.
_LEAST_STEP = 2.0**-16


class SimplexLocator:
    """Point location among the simplices of a triangulation, or among a subset of them.

    A simplex is called *solid* here if its ``transform`` is not NaN.
    """

    def __init__(
        self, exact: Unweighted, selection: SimplexSubset | None, points: Coordinates
    ) -> None:
        self._exact, self._selection, self._points = exact, selection, points
        self._mesh = selection or exact

    @cached_property
    def transform(self) -> NDArray[np.float64]:
        inverses = barycentric_matrices(self._points, self._mesh.simplices)
        *others, last = (self._points.doubles[ids] for ids in self._mesh.simplices.T)
        transform = np.ascontiguousarray(np.concatenate([inverses, last[:, None]], axis=1))
        with np.errstate(all="ignore"):
            norms = np.max([np.abs(other - last).sum(axis=1) for other in others], axis=0)
            conditions = norms * np.abs(inverses).sum(axis=1).max(axis=1)
        transform[~(conditions < _WORST_CONDITION) | self._is_hull_sliver[:-1]] = math.nan
        return transform

    def holding(self, queries: Coordinates, tolerance: float) -> NDArray[np.int32]:
        """Return the row of a simplex that contains each query, or -1.

        A query that is outside, or in a simplex that is not solid, gets a solid simplex if one is
        within the tolerance.
        """
        rows: NDArray[np.int32] = self._mesh.locate(queries)
        if tolerance > 0:
            unsettled = np.flatnonzero(~self._is_solid[rows])
            allowed = np.maximum(
                tolerance, _SLIVER_TOLERANCE * self._is_hull_sliver[rows[unsettled]]
            )
        else:
            unsettled = np.flatnonzero((rows < 0) & bool(self._selection))
            allowed = np.zeros(len(unsettled))
        if len(unsettled) and self._is_solid.any():
            near = self._nearly_holding(queries.take(unsettled), allowed)
            rows[unsettled] = np.where(near < 0, rows[unsettled], near)
        return rows

    def _nearly_holding(self, queries: Coordinates, allowed: NDArray[Any]) -> NDArray[Any]:
        if self._points.width <= 3:
            rows = self._boundary[1][self._projector.project(queries).rows]
        else:
            rows = self._best_on_boundary(queries.doubles, float(allowed.max()))
        asked = np.flatnonzero(rows >= 0)
        weights = weights_in(self._points, self._mesh.simplices[rows[asked]], queries.take(asked))
        rows[asked[~(weights >= -allowed[asked, None]).all(axis=1)]] = -1
        return rows

    def _best_on_boundary(self, queries: NDArray[np.float64], tolerance: float) -> NDArray[Any]:
        """For each query, the solid boundary simplex in which its smallest weight is largest.

        The result is -1 if no simplex can have all weights above ``-tolerance``.
        """
        owners, lows, highs = self._boxes
        with np.errstate(all="ignore"):
            margins = (self._points.width + 1) * tolerance * (highs - lows)
            lows, highs = lows - margins, highs + margins
            rows = np.full(len(queries), -1, np.int32)
            for k in self._near_hull(queries, tolerance).tolist():
                near = owners[
                    ((lows <= queries[k, :, None]) & (queries[k, :, None] <= highs)).all(0)
                ]
                transforms = self.transform[near]
                weights = np.einsum(
                    "nij,nj->ni", transforms[:, :-1], queries[k] - transforms[:, -1]
                )
                if len(near):
                    rows[k] = near[
                        np.minimum(weights.min(axis=1), 1 - weights.sum(axis=1)).argmax()
                    ]
        return rows

    def _near_hull(self, queries: NDArray[np.float64], tolerance: float) -> NDArray[np.intp]:
        """Return the queries that are in the hull after a small step towards the points' centroid.

        With n points, a step of ``n * tolerance`` of the distance adds ``tolerance`` to the weight
        of every point. So the other queries cannot be within the tolerance of any simplex.
        """
        points = self._points.doubles
        share = max(_LEAST_STEP, 2 * len(points) * tolerance)
        moved = queries + share * (points.mean(axis=0) - queries)
        if share >= 1 or self._points.is_wide or not np.isfinite(moved).all():
            return np.arange(len(queries))
        return np.flatnonzero(self._exact.locate(moved) >= 0)

    @cached_property
    def _is_hull_sliver(self) -> NDArray[np.bool_]:
        """Which simplices are slivers on the hull. An extra entry serves row -1, the outside."""
        # A furthest-site triangulation leaves out most points in any case.
        if isinstance(self._exact, Furthest) or self._points.width not in (2, 3):
            return np.zeros(len(self._mesh.simplices) + 1, bool)
        with self._exact._lock:
            is_sliver = removable_slivers(self._exact._state)
        return np.append(
            is_sliver[self._selection.origins] if self._selection else is_sliver, False
        )

    @cached_property
    def _is_solid(self) -> NDArray[np.bool_]:
        """Which simplices to prefer as answers. An extra entry serves row -1, the outside."""
        is_solid = ~np.isnan(self.transform[:, 0, 0])
        if not is_solid.any():
            is_solid = ~np.isin(np.arange(len(is_solid)), self._mesh.flat_simplices)
        return np.append(is_solid, False)

    @cached_property
    def _boundary(self) -> tuple[NDArray[np.int32], NDArray[np.intp]]:
        """The facets between the solid simplices and the rest, and the simplex of each."""
        return boundary_of(self._mesh.simplices, self._mesh.neighbors, self._is_solid[:-1])

    @cached_property
    def _projector(self) -> Projector:
        return Projector(self._points, self._boundary[0])

    @cached_property
    def _boxes(self) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64]]:
        """The solid simplices on that boundary, and the corners of their bounding boxes."""
        owners = np.unique(self._boundary[1])
        corners = self._points.doubles.T[:, self._mesh.simplices[owners]]
        return owners, corners.min(axis=2), corners.max(axis=2)
