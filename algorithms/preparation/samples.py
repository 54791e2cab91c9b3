"""Random samples of items that are in curve order. The seed is fixed, so they are repeatable."""

import numpy as np
from numpy.typing import NDArray


def in_random_rounds(items: NDArray[np.int32], stops: list[int]) -> list[NDArray[np.int32]]:
    """Shuffle the items, split them at the indices ``stops``, and put each part in curve order."""
    shuffled = np.random.default_rng(0).permutation(len(items))
    return [items[np.sort(places)] for places in np.split(shuffled, stops)]


def close_pairs(items: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    """A random sample of ``count`` items, made of pairs that are neighbours along the curve."""
    pairs = np.random.default_rng(0).permutation(items[: len(items) // 2 * 2].reshape(-1, 2))
    return np.asarray(pairs.ravel()[:count])
