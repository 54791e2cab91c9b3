"""Finds the nearest point of the periodic set.

Only the Voronoi cells of the home copies are known to be right. So a query is translated by lattice
vectors until the nearest vertex of the mesh is a home copy.
"""

import numpy as np
from numpy.typing import NDArray

from ...kernel.inputs.coordinates import Coordinates
from ...kernel.runtime.record import Int64s
from ..triangulation import queries as questions
from ..triangulation.searches import VertexSearch
from .copies import Keys, PeriodicCopies, home_keys, id_of, shift_of, shifts_between
from .halo import Halo

_MOVES = 4  # how often a query is translated, before all possible translations are tried


class _RankedSearch(VertexSearch):
    """Among equally near vertices, it takes the one with the smallest rank."""

    ranks: Int64s

    def least_id(self) -> int:
        best = int(self.tied[0])
        for k in range(1, self.tied_count):
            best = int(self.tied[k]) if self.ranks[self.tied[k]] < self.ranks[best] else best
        return best


def nearest(halo: Halo, queries: Coordinates) -> NDArray[np.int32]:
    """For each query, the id of the point with the nearest copy. The smallest id wins a tie."""
    weights = None if halo.copies.weights is None else Coordinates(np.zeros((len(queries), 1)))
    copies, keys = PeriodicCopies(queries, weights, halo.copies.lattice), halo.classes.keys
    is_home = halo.classes.home_slots()
    ids, asked = np.empty(len(queries), np.int32), home_keys(np.arange(len(queries)))
    # Other copies win ties here. So a home copy is found only if all tied points are home copies.
    copies_first = np.where(is_home, keys, -1)
    for _ in range(_MOVES):
        found = _search(halo, copies.rows(asked), copies_first)
        ids[id_of(asked)] = id_of(found)
        if not len(asked := (asked - shift_of(found))[shift_of(found) != 0]):
            return ids
    # The remaining queries are mostly ties. For some translate of the query, the tied point with
    # the smallest id is a home copy.
    reach, rows, least_first = copies.reach(1), id_of(asked), 2 * id_of(keys) + ~is_home
    ids[rows] = len(halo.originals)
    for shift in shifts_between(-reach, reach):
        found = _search(halo, copies.rows(home_keys(rows) + shift), least_first)
        ids[rows] = np.where(shift_of(found) == 0, np.minimum(ids[rows], id_of(found)), ids[rows])
    return ids


def _search(halo: Halo, rows: Coordinates, ranks: NDArray[np.int64]) -> Keys:
    def supply(room: int, worker: int) -> _RankedSearch:
        plain = halo.state.scratch(questions.vertex_search, room, worker)
        return _RankedSearch(**{name: getattr(plain, name) for name in plain.fields}, ranks=ranks)

    return halo.classes.keys[questions.search_all(halo.state, rows, supply)]
