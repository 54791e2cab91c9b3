"""What all the tiles of one triangulation have in common."""

from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...numbertypes.errors import LimitError
from ..triangulation.state import State
from ..triangulation.unweighted import Unweighted, triangulate
from .cuts import Cuts
from .sites import Sites

_CELLS_PER_POINT = 8  # evenly spread points in space have under 7


@frozen(eq=False)
class Tiling:
    cuts: Cuts
    kernel: Any
    most_points: int
    """That one tile may hold, with its guests."""

    def homes(self, sites: Sites) -> NDArray[np.int32]:
        return self.cuts.tiles_of(sites["place"])

    def state_of(self, sites: Sites) -> State:
        """Of sites in ascending rows. It takes one thread, since the others have tiles too."""
        most_cells = _CELLS_PER_POINT * self.most_points
        try:
            built = triangulate(sites["place"], self.kernel, workers=1, most_cells=most_cells)
        except LimitError as error:
            raise LimitError(
                f"a tile of {len(sites):,} points is past its limit ({error}); points along a few "
                "curves in space have quadratically many cells"
            ) from None
        return built if isinstance(built, State) else built.state()

    def triangulated(self, sites: Sites) -> Unweighted:
        return Unweighted(self.state_of(sites))
