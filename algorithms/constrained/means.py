"""The value at an added point is a weighted mean of the values at earlier points, its parents."""

from collections.abc import Callable
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled


@frozen(eq=False)
class WeightedMeans:
    """One term for each pair of an added point (a child) and one of its parents.

    The terms of a child are adjacent, and come after the terms of its parents.
    """

    children: NDArray[np.int32]
    parents: NDArray[np.int32]
    weights: NDArray[np.float64]

    @classmethod
    def of(cls, children: Any = (), parents: Any = (), weights: Any = ()) -> "WeightedMeans":
        """Build from terms in any order. No parent in these terms may also be a child."""
        children, weights = np.asarray(children, np.int32), np.asarray(weights, np.float64)
        order = np.argsort(children, kind="stable")
        order = order[weights[order] > 0]  # so that a NaN with weight 0 does not spread
        return cls(children[order], np.asarray(parents, np.int32)[order], weights[order])

    def known(self) -> "WeightedMeans":
        return self

    def then(self, later: "WeightedMeans") -> "WeightedMeans":
        """These terms, followed by the terms of points that were added later."""
        return WeightedMeans(
            np.concatenate([self.children, later.children]),
            np.concatenate([self.parents, later.parents]),
            np.concatenate([self.weights, later.weights]),
        )

    def take(self, terms: NDArray[np.bool_]) -> "WeightedMeans":
        return WeightedMeans(self.children[terms], self.parents[terms], self.weights[terms])

    def fill(self, values: NDArray[np.float64]) -> None:
        """Compute the children's rows of ``values`` from the rows of their parents."""
        for column in range(values.shape[1]):
            _fill(self.children, self.parents, self.weights, values, column)


class DeferredMeans:
    """Means that are computed when they are first needed. Many meshes never need them."""

    def __init__(self, work_out: Callable[[], WeightedMeans]) -> None:
        self._held: WeightedMeans | Callable[[], WeightedMeans] = work_out

    def known(self) -> WeightedMeans:
        if not isinstance(self._held, WeightedMeans):
            self._held = self._held()  # this frees the data that the function refers to
        return self._held


def shares_along(points: Coordinates, ids: NDArray[Any], ends: NDArray[Any]) -> NDArray[np.float64]:
    """How far each of the points ``ids`` is along its pair of ``ends``, from 0 to 1."""
    scale = 0.5 if np.abs(points.doubles).max(initial=0) > 1 else 1.0  # to avoid overflow

    def from_start(others: NDArray[Any]) -> NDArray[np.float64]:
        parts = [points.doubles] if points.residuals is None else [points.doubles, points.residuals]
        return np.asarray(sum(scale * part[others] - scale * part[ends[:, 0]] for part in parts))

    with np.errstate(all="ignore"):
        part, whole = from_start(ids), from_start(ends[:, 1])
        longer = np.arange(len(ids)), np.abs(whole).argmax(axis=1)
        return np.asarray(np.nan_to_num(part[longer] / whole[longer], nan=0.5).clip(0, 1))


@compiled
def _fill(
    children: NDArray[np.int32],
    parents: NDArray[np.int32],
    weights: NDArray[np.float64],
    values: NDArray[np.float64],
    column: int,
) -> None:
    """Each mean is clamped to the range of its parents, so equal values stay exactly equal."""
    k = 0
    while k < len(children):
        child, total, mass, least, greatest = children[k], 0.0, 0.0, np.inf, -np.inf
        while k < len(children) and children[k] == child:
            value = values[parents[k], column]
            total, mass = total + weights[k] * value, mass + weights[k]
            least, greatest = min(least, value), max(greatest, value)
            k += 1
        mean = total / mass
        values[child, column] = least if mean < least else greatest if mean > greatest else mean
