"""Counting and auditing a compiled kernel without leaving its machine code.

``CountingKernel`` and ``AuditingKernel`` would decide every sign again in Python, which is many
times slower and has other stages. Here each question is only noted on its way to the compiled
predicate. Afterwards all are asked again in bulk: without the perturbation, and exactly.
"""

import ctypes
from array import array
from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np

from ..kernel.assembled import Kernel
from ..kernel.compiler.batch import decide_slots
from ..kernel.compiler.binding import bind
from ..kernel.compiler.bound import SIGN_BITS, SIGN_MASK, BoundPredicate, Stage
from ..kernel.compiler.emit_ties import MAX_TERMS, NO_TERM
from ..kernel.compiler.table import PointTable
from ..kernel.inputs.coordinates import Coordinates, as_point
from ..kernel.predicate import Predicate
from ..kernel.registry import exact_twin
from ..kernel.tools.wrappers import CountingKernel, Mistake
from ..numbertypes.protocol import Sign
from .cells import Ids

_SIGNS = {sign & SIGN_MASK: sign for sign in (-1, 0, 1)}


class _Track:
    """The questions put to one predicate of one kernel."""

    def __init__(self, table: PointTable, kernel: Kernel, predicate: Predicate) -> None:
        self.table, self.kernel, self.predicate = table, kernel, predicate
        self.bound = bind(table, predicate, kernel)
        self.slots, self.codes, self.moments = array("i"), array("h"), array("q")
        signature = ctypes.PYFUNCTYPE(*[ctypes.c_int64] * (predicate.arity + 2))
        self._function, self._address = signature(self.bound.function), self.bound.address

    def ask(self, slots: tuple[int, ...], moment: int) -> int:
        code = self._function(self._address, *slots)
        if code >> SIGN_BITS == Stage.PYTHON:
            self.table.failure.check()
        self.slots.extend(slots)
        self.codes.append(code)
        self.moments.append(moment)
        return _SIGNS[code & SIGN_MASK]

    def under(self, kernel: Kernel) -> BoundPredicate:
        return bind(self.table, self.predicate, kernel)

    def depths(self, ties: Ids) -> Counter[int]:
        """How many questions each tie took: the least number of terms that breaks it."""
        bound, found = self.bound, Counter[int]()
        if not bound.tie:
            return Counter({0: len(ties)})
        if bound.tie != bound.python:
            probe = BoundPredicate(self.table, lambda *_: 0, self.predicate.arity)
            probe.function, probe.static_bound = bound.tie, bound.static_bound
            rank, is_known = np.arange(len(bound.terms)) % MAX_TERMS, bound.terms > NO_TERM
            for depth in range(1, rank[is_known].max(initial=-1) + 2):
                probe.terms = np.where(is_known & (rank < depth), bound.terms, NO_TERM)
                unbroken = decide_slots(probe, ties).signs == 0
                found[depth], ties = int((~unbroken).sum()), ties[unbroken]
        own = {s: self.table.point(s, self.predicate.width) for s in np.unique(ties).tolist()}
        for slots in ties.tolist():  # those that compiled code passed on
            found[self.kernel.explain(self.predicate, *(own[slot] for slot in slots)).depth] += 1
        return found


class TapedKernel(CountingKernel):
    """Has the tallies of both wrappers once ``replay`` has been called. Its points are slots."""

    def __init__(self, kernel: Kernel, points: Coordinates) -> None:
        super().__init__(kernel.fitted(float(np.abs(points.doubles).max(initial=0.0)) or 1.0))
        self.wrong: Counter[str] = Counter()
        self.mistakes: list[Mistake] = []
        self._table = PointTable(self.kernel, points.width, len(points))
        self._slots: dict[tuple[int, tuple[Any, ...]], int] = {}
        self._given: list[tuple[Any, ...]] = []
        self._tracks: dict[tuple[int, Predicate], _Track] = {}
        self._clock = count()

    def point(self, coordinates: Iterable[Any], index: int = 0) -> int:
        given = tuple(coordinates)
        slot = self._slots.setdefault((index, given), len(self._given))
        if slot == len(self._given):
            self._given.append(given)
            self._table.reserve(slot + 1)
            self._table.put(slot, as_point(given, len(given)), index)
        return slot

    def compare(self, p: int, q: int) -> int:
        self.calls["compare"] += 1
        a, b = self._given[p], self._given[q]
        return (a > b) - (a < b)

    def sign(self, predicate: Predicate, /, *points: int) -> Any:
        self.calls[predicate.name] += 1
        key = id(self.kernel), predicate
        if key not in self._tracks:
            self._tracks[key] = _Track(self._table, self.kernel, predicate)
        return self._tracks[key].ask(points, next(self._clock))

    def replay(self, keep: int) -> None:
        """Fill in the tallies, and the first ``keep`` mistakes."""
        mistakes: dict[int, Mistake] = {}
        for track in self._tracks.values():
            name = track.predicate.name
            slots = np.array(track.slots, np.int32).reshape(-1, track.predicate.arity)
            plain = decide_slots(track.under(track.kernel.unperturbed), slots)
            self.stages.update(plain.stages)
            self.ties[name] += int((plain.signs == 0).sum())
            self.depths.update(track.depths(slots[plain.signs == 0]))

            answers = np.array(track.codes).astype(np.int8)
            truths = decide_slots(track.under(exact_twin(track.kernel)), slots).signs
            wrong = np.flatnonzero(answers != truths)
            self.wrong[name] += len(wrong)
            for row in wrong[:keep]:
                given = tuple(self._given[slot] for slot in slots[row])
                indices = tuple(self._table.indices[slots[row]].tolist())
                mistake = Mistake(name, given, indices, int(answers[row]), Sign(truths[row]))
                mistakes[track.moments[row]] = mistake
        self.mistakes += [mistakes[moment] for moment in sorted(mistakes)[:keep]]
