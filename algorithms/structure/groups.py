"""Many lists of integers stored in two flat arrays (CSR format), and related array functions."""

from itertools import pairwise
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import read_only

_ID_BITS = 32


@frozen(eq=False, slots=False)
class Groups:
    """A list of integers for each of the keys 0, 1, 2..."""

    offsets: NDArray[np.int32]
    """Where each list starts in ``members``, followed by where the last list ends."""
    members: NDArray[np.int32]

    @classmethod
    def of(cls, keys: NDArray[Any], members: NDArray[Any], count: int) -> "Groups":
        offsets = starts_of(np.bincount(keys, minlength=count))
        return cls(offsets.astype(np.int32), members[keys.argsort(kind="stable")].astype(np.int32))

    def __getitem__(self, key: int) -> list[int]:
        members: list[int] = self.members[self.offsets[key] : self.offsets[key + 1]].tolist()
        return members

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def sizes(self) -> NDArray[np.int32]:
        return np.diff(self.offsets)

    def arrays(self) -> tuple[NDArray[np.int32], ...]:
        return tuple(split(read_only(self.members.view()), self.sizes))

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if "owners" in stored:  # Voronoi diagrams were stored with the key of each member
            stored = vars(Groups.of(stored["owners"], stored["items"], stored["count"]))
        vars(self).update(stored)


def starts_of(sizes: NDArray[Any]) -> NDArray[np.int64]:
    """The offsets of consecutive ranges of these sizes, followed by their total size."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(starts: NDArray[Any], sizes: NDArray[Any]) -> NDArray[np.int64]:
    """The concatenation of ``arange(start, start + size)`` for each start and size."""
    numbers: NDArray[np.int64] = (starts - starts_of(sizes)[:-1]).repeat(sizes)
    numbers += np.arange(len(numbers))
    return numbers


def split(items: Any, sizes: NDArray[Any]) -> list[Any]:
    """Cut the items into consecutive slices of these sizes."""
    return [items[start:stop] for start, stop in pairwise(starts_of(sizes).tolist())]


def connected_components(
    count: int, pairs: NDArray[Any]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The component of each node, and the smallest node of each component.

    The graph has ``count`` nodes, and an edge for each row of ``pairs``.
    """
    least = np.arange(count)
    while len(pairs := pairs[pairs[:, 0] != pairs[:, 1]]):
        np.minimum.at(least, pairs.max(axis=1), pairs.min(axis=1))
        while (least != (higher := least[least])).any():
            least = higher
        pairs = least[pairs]
    is_least = least == np.arange(count)
    return (np.cumsum(is_least) - 1)[least], np.flatnonzero(is_least)


def pair_keys(firsts: NDArray[Any], seconds: NDArray[Any]) -> NDArray[np.int64]:
    """One number for each ordered pair of ids. The keys sort as the pairs do. An id may be -1."""
    return np.asarray((firsts.astype(np.int64, copy=False) << _ID_BITS) + seconds)


def distinct_keys(keys: NDArray[Any]) -> NDArray[Any]:
    """The same result as ``np.unique`` for keys that are not negative, but several times faster."""
    keys = np.sort(keys, axis=None)
    return keys.compress(np.diff(keys, prepend=-1) != 0)


def pairs_of_keys(keys: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The first and second ids of the distinct pairs, sorted. No id may be negative."""
    return np.divmod(distinct_keys(keys), 2**_ID_BITS)
