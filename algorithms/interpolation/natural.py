"""Natural-neighbour interpolation in 2D.

For each query, one compiled search locates it, finds its neighbours and writes its result. There
are three attempts, each only for the queries that the previous one left in doubt: in doubles, in
doubles with accurate circumcentres, and in rationals.
"""

from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.compiler.binding import bind
from ...kernel.compiler.table import PointTable
from ...kernel.dispatch import remedy_for, unperturbed
from ...kernel.formulas import incircle, orient2d
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.jit import compiled
from ...kernel.runtime.record import Doubles
from ...numbertypes.errors import InconsistentKernelError
from ...numbertypes.protocol import name_of
from ..preparation.ids import query_id
from ..structure.containers import GROWTH, INITIAL_ROOM
from ..structure.mesh import NO_CELL, Mesh
from ..triangulation import output
from ..triangulation.queries import cell_search, search_all
from ..triangulation.searches import OUT_OF_ROOM, CellSearch, MeshSearch
from ..triangulation.state import State
from .sibson import (
    QueryCavity,
    SibsonWeights,
    accurate_circles,
    circles_in_doubles,
    exact_sibson_weights,
)
from .slivers import Slivers
from .weights import Blending, blend


class _NaturalSearch(MeshSearch):
    """A point location that also writes the interpolated value of each query.

    The answer is the query's cell if a value was written, and ``NO_CELL`` if the query is left to
    linear interpolation. It is ``OUT_OF_ROOM - cell`` if doubles were not accurate enough.
    """

    locator: CellSearch
    cavity: QueryCavity
    sibson: SibsonWeights
    blending: Blending
    table: PointTable
    results: Doubles

    def answer(self, mesh: Mesh, query: int) -> int:
        cavity, self.locator.dense = self.cavity, self.dense
        cell = self.locator.answer(mesh, query)
        self.work, self.locator.work = self.work + self.locator.work + cavity.size, 0
        if not cavity.is_open[cell]:
            return NO_CELL
        if not cavity.find(query, cell):
            return OUT_OF_ROOM
        if not self.sibson.weigh():
            return OUT_OF_ROOM - cell if cavity.surrounds_query() else NO_CELL
        self.write(query_id(int(self.table.indices[query])))
        return cell

    def write(self, target: int) -> None:
        blending = self.blending
        blending.corner_count = self.cavity.size
        for k in range(self.cavity.size):
            blending.corners[k] = self.table.indices[self.cavity.neighbours[k]]
        for column in range(blending.columns):
            self.results[target * blending.columns + column] = blending.blend(0, column)


def write_natural(
    state: State,
    values: NDArray[np.float64],
    queries: Coordinates,
    slivers: Slivers,
    results: NDArray[np.float64],
) -> NDArray[np.bool_]:
    """Write the results of the queries strictly inside the boundary, and return their mask.

    A query that coincides with a sample is left out too, since the linear method gives its value.
    """
    rows_of_cells = state.view(output.rows_of_cells)
    is_open = np.append(~slivers.is_sliver, False)[rows_of_cells].view(np.int8)

    def search(asked: Coordinates, circles: Any, out: NDArray[np.float64]) -> NDArray[np.int32]:
        fields = state, is_open, state.view(circles), values, out
        return search_all(state, asked, cache(partial(_new_search, *fields)))

    cells = search(queries, circles_in_doubles, results)
    if len(doubtful := np.flatnonzero(cells < NO_CELL)):
        retried = results[doubtful]
        cells[doubtful] = search(queries.take(doubtful), accurate_circles, retried)
        results[doubtful] = retried
    doubtful = doubtful[cells[doubtful] < NO_CELL]
    cells[doubtful] = OUT_OF_ROOM - cells[doubtful]
    cavity, largest = _new_cavity(state, is_open, INITIAL_ROOM), state.table.largest
    try:
        for target in doubtful[:, None]:
            state.table.store(state.free_slot, queries.take(target), query_id(target))
            while not _find_cavity(cavity, state.free_slot, int(cells[target[0]])):
                cavity = _new_cavity(state, is_open, cavity.room * GROWTH)
            state.table.failure.check()
            if (weights := exact_sibson_weights(state, cavity)) is None:
                cells[target] = NO_CELL
            else:
                ids = state.table.indices[cavity.neighbours[None, : cavity.size]]
                results[target] = blend(values, ids, weights[None])
    finally:
        state.table.largest = largest
    return np.asarray(cells != NO_CELL)


def _new_search(
    state: State,
    is_open: NDArray[np.int8],
    circles: NDArray[np.float64],
    values: NDArray[np.float64],
    results: NDArray[np.float64],
    room: int,
    _worker: int,
) -> _NaturalSearch:
    cavity = _new_cavity(state, is_open, room)
    sibson, ids = SibsonWeights(state, cavity, circles), np.zeros(room, np.int32)
    return _NaturalSearch(
        locator=cell_search(state, unperturbed(state.kernel)),
        cavity=cavity,
        sibson=sibson,
        blending=Blending(
            values=values, columns=values.shape[1], corners=ids, weights=sibson.weights
        ),
        table=state.table,
        results=results,
        monitor=state.geometry.monitor,
        patience=state.geometry.patience,
    )


def _new_cavity(state: State, is_open: NDArray[np.int8], room: int) -> QueryCavity:
    if room > max(INITIAL_ROOM, GROWTH * state.numbering.vertex_count):
        raise InconsistentKernelError(
            f"{name_of(state.kernel)} finds more natural neighbours than there are vertices; "
            + remedy_for(state.kernel)
        )
    inside, orient = (bind(state.table, p, unperturbed(state.kernel)) for p in (incircle, orient2d))
    cavity = QueryCavity(mesh=state.mesh, inside=inside, orient=orient, is_open=is_open)
    cavity.make_room(room)
    return cavity


@compiled
def _find_cavity(cavity: QueryCavity, query: int, cell: int) -> bool:
    return cavity.find(query, cell)
