"""Divides the coordinates into boxes with about equally many points, by a k-d tree of a sample."""

import math
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.runtime.jit import compiled

Doubles: TypeAlias = NDArray[np.float64]

_CORE = (0.1, 0.9)  # the spread is measured between these quantiles, to ignore outliers


@frozen(eq=False)
class Cuts:
    """A k-d tree whose leaves are the tiles.

    A tile includes its lower walls but not its upper walls, so equal points always share a tile.
    The outer tiles are unbounded. ``axes``, ``values`` and ``children`` have a row for each inner
    node, and a child that is a tile is stored as ``~tile``. ``lows`` and ``highs`` have a row for
    each tile.
    """

    axes: NDArray[np.int64]
    values: Doubles
    children: NDArray[np.int64]
    lows: Doubles
    highs: Doubles

    @classmethod
    def of_sample(cls, sample: Doubles, tiles: int) -> "Cuts":
        """Choose cuts from a sample. There are fewer tiles if it has too few distinct points."""
        nodes: list[tuple[int, float, list[int]]] = []
        boxes: list[tuple[Doubles, Doubles]] = []
        endless = np.full(sample.shape[1], np.inf)
        pending = [(sample, tiles, -endless, endless, [0], 0)]
        while pending:
            points, count, low, high, siblings, side = pending.pop()
            cut = _best_cut(points, count // 2 / count) if count > 1 else None
            if cut is None:
                siblings[side] = ~len(boxes)
                boxes.append((low, high))
                continue
            (axis, value), children = cut, [0, 0]
            siblings[side] = len(nodes)
            nodes.append((axis, value, children))
            is_below, on_axis = points[:, axis] < value, np.arange(len(low)) == axis
            below = min(max(round(count * is_below.mean()), 1), count - 1)
            pending += [
                (
                    points[~is_below],
                    count - below,
                    np.where(on_axis, value, low),
                    high,
                    children,
                    1,
                ),
                (points[is_below], below, low, np.where(on_axis, value, high), children, 0),
            ]
        return cls(
            np.array([axis for axis, _, _ in nodes], np.int64),
            np.array([value for _, value, _ in nodes], np.float64),
            np.array([children for _, _, children in nodes], np.int64).reshape(-1, 2),
            np.array([low for low, _ in boxes]),
            np.array([high for _, high in boxes]),
        )

    def __len__(self) -> int:
        return len(self.lows)

    def tiles_of(self, places: Doubles) -> NDArray[np.int32]:
        tiles = np.zeros(len(places), np.int32)
        if len(self) > 1:
            # The copies are never read-only, so that ``_descend`` is compiled only once.
            tree = self.axes.copy(), self.values.copy(), self.children.copy()
            _descend(*tree, np.array(places), tiles)
        return tiles

    def clearance(self, tile: int, places: Doubles) -> Doubles:
        """The distance from each point in a tile to the nearest wall of that tile."""
        least = np.full(len(places), np.inf)
        with np.errstate(over="ignore"):
            for values, low, high in zip(places.T, self.lows[tile], self.highs[tile], strict=True):
                for wall in filter(math.isfinite, (low, high)):
                    np.minimum(least, np.abs(values - wall), out=least)
        return least

    def near(self, places: Doubles, distances: Doubles) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Yield tiles, each with the rows of the points that are near it.

        A point is near a tile if it is within its own distance of the tile along every axis.
        """
        pending = [(0 if len(self) > 1 else ~0, np.arange(len(places)))]
        while pending:
            node, chosen = pending.pop()
            if node < 0:
                yield ~node, chosen
                continue
            with np.errstate(over="ignore"):
                offsets = places[chosen, self.axes[node]] - self.values[node]
            sides = chosen[offsets <= distances[chosen]], chosen[-offsets <= distances[chosen]]
            pairs = zip(self.children[node].tolist(), sides, strict=True)
            pending += [(child, side) for child, side in pairs if len(side)]


def _best_cut(points: Doubles, share: float) -> tuple[int, float] | None:
    """An axis and a value that put about this fraction of the points below the cut.

    The axis is the widest one along which the points differ. Returns None if they are all equal.
    """
    ordered = np.sort(points, axis=0)
    if not len(ordered):
        return None
    first, last = (ordered[int(quantile * len(ordered))] for quantile in _CORE)
    for axis in np.argsort(first / 2 - last / 2, kind="stable").tolist():
        values = ordered[:, axis]
        if len(steps := np.flatnonzero(values[1:] > values[:-1]) + 1):
            return axis, float(values[steps[np.abs(steps - share * len(values)).argmin()]])
    return None


@compiled
def _descend(
    axes: NDArray[np.int64],
    values: Doubles,
    children: NDArray[np.int64],
    places: Doubles,
    tiles: NDArray[np.int32],
) -> None:
    for k in range(len(places)):
        node = 0
        while node >= 0:
            node = children[node, int(places[k, axes[node]] >= values[node])]
        tiles[k] = ~node
