"""The combinatorics of a diagram: merging nodes, and stringing arcs into rings."""

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import read_only
from ...kernel.runtime.jit import compiled

Rows: TypeAlias = NDArray[np.integer[Any]]

FAR = -1
"""The node at which every ray ends."""


@frozen(eq=False)
class Groups:
    """Lists of integers, one after another."""

    items: Rows
    owners: Rows
    """For each item, the list that it is in; ascending."""
    count: int

    @property
    def sizes(self) -> Rows:
        return np.bincount(self.owners, minlength=self.count)

    @property
    def starts(self) -> Rows:
        """Where each list starts, and then where the last ends."""
        return np.concatenate([[0], np.cumsum(self.sizes)])

    def split(self) -> tuple[NDArray[np.int32], ...]:
        items = read_only(self.items.astype(np.int32))
        return tuple(items[start:stop] for start, stop in pairwise(self.starts.tolist()))


def merge(count: int, pairs: Rows) -> tuple[Rows, Rows]:
    """Number the connected components: each node's component, and each component's least node."""
    least = np.arange(count)
    while len(pairs := pairs[pairs[:, 0] != pairs[:, 1]]):
        np.minimum.at(least, pairs.max(axis=1), pairs.min(axis=1))
        while (least != (higher := least[least])).any():
            least = higher
        pairs = least[pairs]
    is_least = least == np.arange(count)
    return (np.cumsum(is_least) - 1)[least], np.flatnonzero(is_least)


def pair_keys(first: Rows, second: Rows) -> Rows:
    """Integers that sort as the pairs do, for numbers from ``FAR`` up to 32 bits."""
    return first.astype(np.int64) * 2**32 + (second - FAR)


def strung(owners: Rows, tails: Rows, heads: Rows) -> Rows:
    """The arcs in the order of their owners, and head to tail. Those of each form one ring."""
    keys = pair_keys(owners, tails)
    order = np.argsort(keys)
    successors = np.searchsorted(keys[order], pair_keys(owners, heads)[order])
    walk = np.empty_like(successors)
    _follow(owners[order].astype(np.int64), successors, walk)
    return order[walk]


@compiled
def _follow(owners: Rows, successors: Rows, walk: Rows) -> None:
    for k in range(len(walk)):
        walk[k] = k if k == 0 or owners[k] != owners[k - 1] else successors[walk[k - 1]]
