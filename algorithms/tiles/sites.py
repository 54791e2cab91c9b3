"""Points that travel between tiles, each with its row in the whole input."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import LimitError

Sites: TypeAlias = NDArray[np.void]
"""Records with the fields ``place``, ``row`` and perhaps ``height``."""

Rows: TypeAlias = NDArray[np.int64]


def sites_of(places: NDArray[Any], rows: NDArray[Any], heights: Any = None) -> Sites:
    fields = [("place", np.float64, (places.shape[1],)), ("row", np.int64)]
    sites = np.empty(len(places), fields + [("height", np.float64)] * (heights is not None))
    sites["place"], sites["row"] = places, rows
    if heights is not None:
        sites["height"] = heights
    return sites


def chained(parts: Sequence[Sites]) -> Sites:
    """As bytes, which NumPy copies many times faster than fields."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def merged(parts: Sequence[Sites]) -> Sites:
    """Each once, by ascending row. So ids in a tile are in the order of the whole input."""
    sites = chained(parts)
    order = np.argsort(sites["row"], kind="stable")
    return sites.take(order.compress(np.diff(sites["row"][order], prepend=-1) != 0))


def check_size(count: int, most: int, cause: str) -> None:
    if count > most:
        raise LimitError(
            f"a tile would hold {count:,} points, and its limit is {most:,}: {cause}; "
            "if the workers have the memory, raise tile_points (--tile-points)"
        )
