"""What a tile can settle alone.

A vertex is *sheltered* if the balls of all its simplices stay within the tile. No point of another
tile can then be in one, so those simplices are final. The other vertices are *exposed*.
"""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from .reach import reach_in
from .sites import Rows, Sites
from .tiling import Tiling


@frozen(eq=False)
class Interior:
    settled: NDArray[np.int32]
    """The simplices that have a sheltered vertex, as ids of the tile's own points."""
    unsettled: Rows
    """The others, as rows of the input."""
    exposed: Sites
    duplicates: NDArray[np.int32]
    landmarks: Sites
    """A few vertices that span what all do, with the extremes on each axis."""


def interior_of(tiling: Tiling, tile: int, own: Sites) -> Interior:
    alone, places = tiling.triangulated(own), np.ascontiguousarray(own["place"])
    simplices, duplicates = alone.simplices, alone.duplicates
    is_exposed = np.ones(len(own), np.bool_)
    if alone.dimension == places.shape[1]:
        is_exposed = reach_in(places, simplices) >= tiling.cuts.clearance(tile, places)
        is_exposed[alone.hull_facets] = True
    is_exposed[duplicates[:, 0]] = False
    is_unsettled = is_exposed[simplices[:, 0]]  # which leaves few to look at
    is_unsettled[is_unsettled] = is_exposed[simplices.compress(is_unsettled, axis=0)].all(axis=1)
    extremes = [end(values) for values in places.T for end in (np.argmin, np.argmax)]
    return Interior(
        settled=simplices.compress(~is_unsettled, axis=0),
        unsettled=own["row"][simplices.compress(is_unsettled, axis=0)],
        exposed=own.compress(is_exposed),
        duplicates=duplicates,
        landmarks=own.take(np.union1d(simplices[0], extremes)),
    )
