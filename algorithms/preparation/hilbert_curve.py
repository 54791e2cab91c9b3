"""The Hilbert curve as a finite-state machine that reads several bits of each axis at a time.

The recurrences are those of Hamilton, "Compact Hilbert indices": a state is the corner at which the
curve enters a cube, and the axis along which it leaves.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

BITS_PER_LOOKUP = {2: 4, 3: 3}


@cache
def transitions(dimension: int) -> NDArray[np.int32]:
    """The transition table for a cube that one look-up divides into ``n`` sub-cubes.

    Entry ``state·n + sub-cube`` holds ``next state·n + rank``, where the rank is the sub-cube's
    position along the curve. The number of a sub-cube is the concatenated bits of its coordinates,
    with x in the lowest bits.
    """
    bits, corners = BITS_PER_LOOKUP[dimension], 2**dimension
    cubes = corners**bits
    state, cube = np.divmod(np.arange(dimension * corners * cubes), cubes)
    axis, entry = np.divmod(state, corners)

    def rotate_left(corner: Any, places: Any) -> Any:
        places = places % dimension
        return (corner << places | corner >> (dimension - places)) % corners

    ranks = range(corners)
    rank_of_corner = np.argsort([_gray(rank) for rank in ranks])
    entries = np.array([_gray(max(rank - 1, 0) // 2 * 2) for rank in ranks])
    turns = np.array([_trailing_ones((rank - 1) | 1) if rank else 0 for rank in ranks])

    position = np.zeros_like(cube)
    for level in reversed(range(bits)):
        corner = sum((cube >> (a * bits + level) & 1) << a for a in range(dimension))
        rank = rank_of_corner[rotate_left(corner ^ entry, -(axis + 1))]
        entry = entry ^ rotate_left(entries[rank], axis + 1)
        axis = (axis + turns[rank] + 1) % dimension
        position = position * corners + rank
    return np.asarray((axis * corners + entry) * cubes + position, np.int32)


def _gray(rank: int) -> int:
    return rank ^ rank >> 1


def _trailing_ones(number: int) -> int:
    return (~number & (number + 1)).bit_length() - 1
