"""A finished tile, and the points of other tiles that interpolation within it needs."""

from itertools import combinations

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ...kernel.compiler.batch import decide_rows
from ...kernel.fallbacks import position_kernel
from ...kernel.formulas import identity
from ...kernel.geometry.sizes import length_within
from ...kernel.protocols import DelaunayKernel
from ..interpolation.slivers import slivers_of
from ..triangulation import output
from .reach import reach_in
from .stitching import Messages
from .tiling import PointRecords, Rows, Tiling


@frozen(eq=False)
class Patch:
    """All the simplices at the vertices of one tile."""

    sites: PointRecords
    """The tile's own points, followed by its halo."""
    own_count: int
    simplices: NDArray[np.int32]
    """Rows of indices into ``sites``. The simplices that the tile owns come first."""

    def are_short(self, kernel: DelaunayKernel, max_edge: float) -> NDArray[np.bool_]:
        """Whether each simplex has no edge longer than ``max_edge``."""
        places, is_short = self.sites["place"].copy(), np.ones(len(self.simplices), np.bool_)
        test, bound = length_within(identity(places.shape[1])), (max_edge, 0, 0)[: places.shape[1]]
        for ends in combinations(self.simplices.T, 2):
            tails, heads = (places.take(end, axis=0) for end in ends)
            answers = decide_rows(position_kernel(kernel), test, (tails, heads, bound), None)
            is_short &= answers.signs >= 0
        return is_short

    def with_neighbors(self, rows: Rows) -> PointRecords:
        """The vertices with these rows of the input, and all their neighbours."""
        is_chosen = np.isin(self.sites["row"], rows)
        is_near = np.logical_or.reduce([is_chosen[corner] for corner in self.simplices.T])
        return self.sites.take(np.unique(self.simplices[is_near]))

    def raster_halos(self, tiling: Tiling, tile: int) -> Messages:
        """Address each vertex to the other tiles in which it can be a query's natural neighbour.

        The natural neighbours include the corners of the query's simplex. A vertex on the hull may
        be needed further away, which this does not cover.
        """
        own = self.sites[: self.own_count]
        reach = reach_in(self.sites["place"], self.simplices)[: self.own_count]
        far = np.flatnonzero((reach > 0) & (reach >= tiling.cuts.clearance(tile, own["place"])))
        found = dict(tiling.cuts.near(own["place"][far], reach[far])) | {tile: far[:0]}
        tiles = np.repeat([*found], [*map(len, found.values())])
        return Messages(own.take(far[np.concatenate([*found.values()])]), tiles)


def sliver_corners(tiling: Tiling, sites: PointRecords) -> Rows:
    """Triangulate the sites, and return the input rows of the corners of slivers on the hull."""
    state = tiling.state_of(sites)
    rows: Rows = sites["row"][np.unique(state.view(output.simplices)[slivers_of(state).is_sliver])]
    return rows
