"""What all the tiles of one triangulation have in common, and the points that they exchange."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.protocols import DelaunayKernel
from ...numbertypes.errors import LimitError
from ..triangulation.state import State
from ..triangulation.unweighted import Unweighted, triangulate
from .cuts import Cuts

PointRecords: TypeAlias = NDArray[np.void]
"""Points as NumPy records: ``place`` (coordinates), ``row`` (of the input), perhaps ``height``."""

Rows: TypeAlias = NDArray[np.int64]

_CELLS_PER_POINT = 8  # evenly spread points in 3D have under 7


def point_records(places: NDArray[Any], rows: NDArray[Any], heights: Any = None) -> PointRecords:
    fields = [("place", np.float64, (places.shape[1],)), ("row", np.int64)]
    sites = np.empty(len(places), fields + [("height", np.float64)] * (heights is not None))
    sites["place"], sites["row"] = places, rows
    if heights is not None:
        sites["height"] = heights
    return sites


def chained(parts: Sequence[PointRecords]) -> PointRecords:
    """Concatenate the records as bytes, which NumPy copies many times faster than fields."""
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)


def merged(parts: Sequence[PointRecords]) -> PointRecords:
    """Each record once, sorted by row. That keeps the input's order, on which ties may depend."""
    sites = chained(parts)
    order = np.argsort(sites["row"], kind="stable")
    return sites.take(order.compress(np.diff(sites["row"][order], prepend=-1) != 0))


def check_size(count: int, most: int, cause: str) -> None:
    if count > most:
        raise LimitError(
            f"a tile would hold {count:,} points, and its limit is {most:,}: {cause}; "
            "if the workers have the memory, raise tile_points (--tile-points)"
        )


@frozen(eq=False)
class Tiling:
    cuts: Cuts
    kernel: DelaunayKernel
    most_points: int
    """The most points that one tile may hold, including its halo."""

    def owners(self, sites: PointRecords) -> NDArray[np.int32]:
        return self.cuts.tiles_of(sites["place"])

    def state_of(self, sites: PointRecords) -> State:
        """Triangulate sites sorted by row. It uses one thread, as other tiles run in parallel."""
        most_cells = _CELLS_PER_POINT * self.most_points
        try:
            built = triangulate(sites["place"], self.kernel, workers=1, most_cells=most_cells)
        except LimitError as error:
            raise LimitError(
                f"a tile of {len(sites):,} points exceeds its limit ({error}); points along a few "
                "curves in 3D have quadratically many cells"
            ) from None
        return built if isinstance(built, State) else built.unpacked()

    def triangulated(self, sites: PointRecords) -> Unweighted:
        return Unweighted(self.state_of(sites))
