"""Inserting and removing weighted points, and finding the hidden points that a removal exposes.

If several points are at one position, only the *leader* is inserted: the first with the largest
weight. A leader is hidden if its lifted point lies above a lifted cell. The corners of that cell
are its *witnesses*. It stays hidden for as long as its witnesses stay leaders, whether or not they
are vertices. So an insertion need not update any list of hidden points, and a removal checks only
the points for which the removed point was a witness.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.capabilities import capabilities
from ...kernel.compiler.batch import decide_slots
from ...kernel.inputs.coordinates import Coordinates
from ...kernel.protocols import DelaunayKernel
from ...numbertypes.errors import InputError
from ..preparation.hilbert_sort import in_rounds
from ..preparation.point_order import distinct_in_order, in_order
from .exchange import DimensionChangeError, exchanging
from .geometry import LAST_AUXILIARY
from .state import State

# Fewer candidates than this are inserted without sorting.
_LEAST_SORTED = 64


def heaviest_in_order(
    kernel: DelaunayKernel, weighted: Coordinates, workers: int
) -> NDArray[np.int32]:
    """The rows of the leaders, in the order of the Hilbert curve."""
    order, repeats = distinct_in_order(kernel, _positions(weighted), workers)
    chosen = np.arange(len(weighted), dtype=np.int32)
    for row, first in sorted(repeats.tolist()):
        if weighted.row(row)[-1] > weighted.row(chosen[first])[-1]:
            chosen[first] = row
    return chosen[order] if len(repeats) else order


def insert(state: State, point: Coordinates) -> State:
    """Insert a point under the next id. The state is a new one if the affine dimension changes."""
    new, slot = state.numbering.ids, state.free_slot
    if state.numbering.vertex_count:
        state.reserve(1)
        state.table.store(slot, point, new)
        state.numbering.slots[new] = slot
        with suppress(DimensionChangeError), _index_of(state) as index:
            rivals = index.in_place_of(new)
            index.add(new)
            with index.changing_leader(_leader(state, rivals), _leader(state, [*rivals, new])):
                state.numbering.ids += 1
            return state
    return _rebuilt(state, state.stored_points().above(point), state.removed)


def remove(state: State, point: int) -> State:
    state.slot_of(point)
    if (point := int(point)) in state.removed:
        raise InputError(f"point {point} has been removed already")
    with suppress(DimensionChangeError), _index_of(state) as index:
        rivals = index.in_place_of(point)
        before, after = _leader(state, rivals), _leader(state, [*{*rivals} - {point}])
        with index.changing_leader(before, after):
            state.removed[point] = None
        return state
    return _rebuilt(state, state.stored_points(), [*state.removed, point])


class _Index:
    """Finds the points at a position, and the hidden points of each witness. It works with ids."""

    def __init__(self, state: State) -> None:
        self._state, points = state, state.stored_points()
        keys = _place_keys(points.doubles)
        self._by_place = keys.argsort()
        self._keys = keys[self._by_place]
        self._added: dict[bytes, list[int]] = defaultdict(list)
        leaders = _leaders(state, points, state.removed)
        self._without_witnesses: set[int] = {*leaders[~state.is_vertex(leaders)].tolist()}
        self._witnessed: dict[int, set[int]] = defaultdict(set)
        """The points that each witness hid. Some may no longer be hidden, or be leaders."""
        self._former_leaders: set[int] = set()

    def add(self, point: int) -> None:
        self._added[self._key_of(point).tobytes()].append(point)

    def in_place_of(self, point: int) -> list[int]:
        """The points that are at exactly this place, and have not been removed."""
        state, key = self._state, self._key_of(point)
        alike = self._by_place[self._keys.searchsorted(key) : self._keys.searchsorted(key, "right")]
        ids = [*alike.tolist(), *self._added.get(key.tobytes(), ())]
        ids = [other for other in ids if other not in state.removed]
        if ids in ([], [point]):
            return ids
        pairs = state.numbering.slots[[(point, other) for other in ids]]
        if capabilities(state.kernel).is_opaque:
            is_same = decide_slots(state.geometry.compare, pairs).signs == 0
        else:
            own, others = (_positions(state.table.take(slots)) for slots in pairs.T)
            is_same = own.equals(others)
        return [other for other, same in zip(ids, is_same, strict=True) if same]

    @contextmanager
    def changing_leader(self, old: int | None, new: int | None) -> Iterator[None]:
        """Edit the mesh when the leader of one place changes. An exception undoes the edit."""
        state, slots, ids = self._state, self._state.numbering.slots, self._state.table.indices
        old, new = (None, None) if old == new else (old, new)
        leaving = int(slots[old]) if old is not None and state.is_vertex(old) else None
        if old is not None:
            self._former_leaders.add(old)
            self._without_witnesses |= self._witnessed.pop(old, set())
        candidates: set[int] = set()
        if leaving is not None:
            candidates, self._without_witnesses = self._without_witnesses, set()
        if new is not None:
            self._former_leaders.discard(new)
            candidates.add(new)
        offered = np.array(sorted(candidates - self._former_leaders), np.int32)
        offered = _in_insertion_order(state, slots[offered[~state.is_vertex(offered)]])
        with exchanging(state, leaving, offered) as (witnesses, buried):
            self._without_witnesses.update(ids[buried].tolist())
            rows, corners = np.nonzero(witnesses > LAST_AUXILIARY)
            pairs = ids[witnesses[rows, corners]].tolist(), ids[offered[rows]].tolist()
            for witness, hidden in zip(*pairs, strict=True):
                self._witnessed[witness].add(hidden)
            yield

    def _key_of(self, point: int) -> Any:
        return _place_keys(self._state.table.rows[self._state.numbering.slots[[point]]])[0]


@contextmanager
def _index_of(state: State) -> Iterator[_Index]:
    """Lend out the state's index. After an exception it is dropped, and is rebuilt when needed."""
    index, state.hidden_index = state.hidden_index or _Index(state), None
    yield index
    state.hidden_index = index


def _leader(state: State, rivals: list[int]) -> int | None:
    """The heaviest of some points at one position, or the first among equals.

    None if there is none.
    """

    def rank(point: int) -> tuple[Any, int]:
        return state.table.row(state.numbering.slots[point])[-1], -point

    return max(rivals, key=rank) if len(rivals) > 1 else next(iter(rivals), None)


def _leaders(state: State, points: Coordinates, removed: Iterable[int]) -> NDArray[np.int32]:
    present = np.delete(np.arange(len(points), dtype=np.int32), [*removed])
    return present[heaviest_in_order(state.kernel, points.take(present), state.workers)]


def _rebuilt(state: State, points: Coordinates, removed: Iterable[int]) -> State:
    rebuilt = state.rebuilt(state.kernel, points, _leaders(state, points, removed))
    rebuilt.removed = dict.fromkeys(removed)
    return rebuilt


def _in_insertion_order(state: State, slots: NDArray[np.int32]) -> NDArray[np.int32]:
    if len(slots) < _LEAST_SORTED:
        return slots
    order = in_order(state.kernel, state.table.take(slots), state.dimension, state.workers)
    return np.concatenate(in_rounds(slots[order]))


def _positions(weighted: Coordinates) -> Coordinates:
    return evolve(weighted.columns(slice(-1)), sources=weighted.sources)


def _place_keys(weighted: NDArray[np.float64]) -> NDArray[np.void]:
    """A sortable key for each position: the bytes of its doubles, with -0.0 changed to 0.0."""
    places = np.ascontiguousarray(weighted[:, :-1] + 0.0)
    return places.view(f"V{places.itemsize * places.shape[1]}").ravel()
