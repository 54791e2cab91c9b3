"""Arrays whose rows are ids of points, treated as sets of simplices."""

from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...kernel.geometry.facets import OUTWARD

Ids: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def in_order(rows: Ids) -> Ids:
    """The rows in lexicographic order."""
    return rows[np.lexsort(rows.T[::-1])] if rows.size else rows


def labels(rows: Ids) -> Ids:
    """A number for each row. Two rows get the same number exactly if they are equal."""
    order = np.lexsort(rows.T[::-1])
    numbers = np.zeros(len(rows), np.intp)
    numbers[order[1:]] = np.diff(rows[order], axis=0).any(axis=1).cumsum()
    return numbers


def repeats(rows: Ids) -> Ids:
    """For each row, how many rows are equal to it, including itself."""
    numbers = labels(rows)
    return np.bincount(numbers)[numbers]


def among(rows: Ids, others: Ids) -> Mask:
    """Which of ``rows`` are also in ``others``."""
    if not rows.size or not others.size or rows.shape[1] != others.shape[1]:
        return np.zeros(len(rows), bool)
    numbers = labels(np.vstack([rows, others]))
    return np.isin(numbers[: len(rows)], numbers[len(rows) :])


def edges_of(cells: Ids) -> Ids:
    """Each edge once, as an ascending pair."""
    pairs = [cells[:, pair] for pair in combinations(range(cells.shape[1]), 2)]
    edges = np.sort(np.vstack([np.empty((0, 2), np.intp), *pairs]), axis=1)
    return edges[np.unique(labels(edges), return_index=True)[1]]


def facets_of(cells: Ids) -> Ids:
    """The facets of each cell. For a positive cell they face outwards, or run counter-clockwise."""
    corners = cells.shape[1]
    return cells[:, OUTWARD[corners - 1]].reshape(-1, corners - 1)


def boundary_of(cells: Ids) -> Ids:
    """The facets that only one cell has."""
    facets = facets_of(cells)
    return facets.compress(repeats(np.sort(facets, axis=1)) == 1, axis=0)


def oriented(rows: Ids) -> Ids:
    """Each row sorted, with the parity of the sorting permutation as an extra column.

    Two rows become equal if they are the same simplex with the same orientation.
    """
    swaps = sum(rows[:, i] > rows[:, j] for i, j in combinations(range(rows.shape[1]), 2))
    return np.column_stack([np.sort(rows, axis=1), np.zeros(len(rows), rows.dtype) + swaps % 2])
