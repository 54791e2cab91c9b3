"""The subdivisions of Bose and Morin's experiments, for the demonstration and the benchmark."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..algorithms.subdivisions import Subdivision, traverse
from ..algorithms.subdivisions.traversal import Method
from ..delaunay import Delaunay
from ..kernel.formulas import orient2d

Graph: TypeAlias = tuple[NDArray[Any], NDArray[Any]]
"""The points, and the edges as pairs of ids."""


def in_disc(count: int, seed: int | None = None) -> NDArray[np.float64]:
    area, turn = np.random.default_rng(count if seed is None else seed).random((2, count))
    return np.asarray(np.sqrt(area) * [np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)]).T


def delaunay(count: int) -> Graph:
    points = in_disc(count)
    return points, Delaunay(points).edges


def grid(count: int) -> Graph:
    side = round(count**0.5)
    ids = np.arange(side * side).reshape(side, side)
    pairs = (ids[:-1], ids[1:]), (ids[:, :-1], ids[:, 1:])
    edges = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
    return np.column_stack(np.divmod(ids.ravel(), side)), edges


def graham(count: int) -> Graph:
    """A Graham triangulation: from left to right, each point is joined to all that it sees."""
    points = np.unique(in_disc(count), axis=0)
    rows, edges = points.tolist(), []
    for side in (1, -1):
        chain: list[int] = []
        for new, point in enumerate(rows):
            while chain:
                edges.append((chain[-1], new))
                if len(chain) == 1 or side * orient2d(rows[chain[-2]], rows[chain[-1]], point) >= 0:
                    break
                chain.pop()
            chain.append(new)
    return points, np.array(edges)


def damaged(make: Callable[[int], Graph], count: int, share: float) -> Subdivision:
    """A graph with ``share`` of its vertices deleted at random, so that about ``count`` remain."""
    points, edges = make(round(count / (1 - share)))
    kept = np.random.default_rng(0).random(len(points)) >= share
    renumbered = (kept.cumsum() - 1)[edges[kept[edges].all(axis=1)]]
    return Subdivision.from_edges(points[kept], renumbered)


def comparisons(subdivision: Subdivision, method: Method, reference: Any = None) -> int:
    walk = traverse(subdivision, method, reference=reference)
    walk.count()
    return walk.comparisons
