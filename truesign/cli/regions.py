"""The region that a file describes, by its polygons or by the lines that enclose it."""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

import truesign

from ..files import PointFile

Polygons = list[list[NDArray[Any]]]


def is_all_polygons(file: PointFile) -> bool:
    return 0 < len(file.points) == np.diff(file.rings).sum()


def region_of(file: PointFile, kernel: Any) -> Polygons:
    """The rings of each feature; or, in a file that has none, those round what lines enclose."""
    if not len(file.rings):
        return _enclosed(truesign.Constrained(file.points, file.segments, kernel), file.holes)
    features = defaultdict(list)
    for first, end in file.rings.tolist():
        features[file.rows[first]].append(file.points[first:end])
    return list(features.values())


def _enclosed(mesh: "truesign.Constrained", holes: NDArray[Any] | None) -> Polygons:
    """As in Triangle: the outside and each hole spread until they meet a segment."""
    from ..algorithms.constrained.output import ascending, edge_keys  # Numba is slow to import

    neighbors = mesh.neighbors
    sides = mesh.simplices[:, [[1, 2], [2, 0], [0, 1]]]  # opposite each corner
    keys = edge_keys(ascending(sides.reshape(-1, 2))).reshape(-1, 3)
    is_open = ~np.isin(keys, edge_keys(mesh.constrained_edges))
    is_gone = np.append((is_open & (neighbors < 0)).any(axis=1), True)  # row -1 is the outside
    if holes is not None:
        is_gone[mesh.locate(holes)] = True
    front = np.flatnonzero(is_gone[:-1])
    while len(front):
        reached = np.unique(neighbors[front][is_open[front]])
        front = reached[~is_gone[reached]]
        is_gone[front] = True
    shore = sides[~is_gone[:-1, None] & is_gone[neighbors]]
    return [[mesh.points[walk] for walk in _closed_walks(shore)]] if len(shore) else []


def _closed_walks(edges: NDArray[np.int32]) -> list[list[int]]:
    """As many of the edges leave each vertex as reach it, so a walk ends where it began."""
    heads, walks = defaultdict(list), []
    for tail, head in edges.tolist():
        heads[tail].append(head)
    for start in heads:
        walk = [start]
        while heads[walk[-1]]:
            walk.append(heads[walk[-1]].pop())
        if len(walk) > 1:
            walks.append(walk[:-1])
    return walks
