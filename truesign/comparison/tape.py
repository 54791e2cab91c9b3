"""Counting and auditing a compiled kernel without leaving its machine code.

``CountingKernel`` and ``AuditingKernel`` would decide every sign again in Python, which is many
times slower and has other stages. Here each question is only noted on its way to the compiled
predicate. Afterwards all are asked again in bulk: without the perturbation, and exactly.
"""

from array import array
from collections import Counter
from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np

from ..kernel.assembled import Kernel
from ..kernel.compiler.batch import decide_slots
from ..kernel.compiler.binding import bind, bind_comparison
from ..kernel.compiler.bound import BoundPredicate
from ..kernel.compiler.table import PointTable
from ..kernel.inputs.coordinates import Coordinates, as_point
from ..kernel.predicate import Predicate
from ..kernel.registry import exact_twin
from ..kernel.tools.wrappers import CountingKernel, Mistake
from ..numbertypes.protocol import Sign
from .cells import Ids


class _Track:
    """The questions put to one predicate of one kernel."""

    def __init__(self, table: PointTable, kernel: Kernel, predicate: Predicate) -> None:
        self.table, self.kernel, self.predicate = table, kernel, predicate
        self.bound = bind(table, predicate, kernel)
        self.slots, self.answers, self.moments = array("i"), array("b"), array("q")

    def ask(self, slots: tuple[int, ...], moment: int) -> int:
        sign = self.bound.ask(*slots)
        self.slots.extend(slots)
        self.answers.append(sign)
        self.moments.append(moment)
        return sign

    def under(self, kernel: Kernel) -> BoundPredicate:
        return bind(self.table, self.predicate, kernel)

    def depths(self, ties: Ids) -> Counter[int]:
        """How many questions each tie took."""
        depths = decide_slots(self.bound, ties).depths
        found, passed_on = Counter(depths[depths >= 0].tolist()), ties[depths < 0]
        own = {s: self.table.point(s, self.predicate.width) for s in np.unique(passed_on).tolist()}
        for slots in passed_on.tolist():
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
        self._rows: list[tuple[Any, ...]] = []
        self._tracks: dict[tuple[int, Predicate], _Track] = {}
        self._comparison = bind_comparison(self._table, points.width)
        self._caught: dict[int, Mistake] = {}
        self._clock = count()

    def point(self, coordinates: Iterable[Any], index: int = 0) -> int:
        row = given = tuple(coordinates)
        slot = self._slots.setdefault((index, row), len(self._given))
        if slot == len(self._given):
            if self.kernel.space is not None:
                given = tuple(self.kernel.point(coordinates, index).given)
            self._rows.append(row)
            self._given.append(given)
            self._table.reserve(slot + 1)
            self._table.put(slot, as_point(given, len(given)), index)
        return slot

    def compare(self, p: int, q: int) -> int:
        self.calls["compare"] += 1
        a, b = self._given[p], self._given[q]
        answer, truth = self._comparison.ask(p, q), Sign((a > b) - (a < b))
        if answer != truth:
            self.wrong["compare"] += 1
            self._caught[next(self._clock)] = self._mistake("compare", (p, q), answer, truth)
        return answer

    def _mistake(self, name: str, slots: Any, answer: int, truth: int) -> Mistake:
        given = tuple(self._rows[slot] for slot in slots)
        indices = tuple(self._table.indices[[*slots]].tolist())
        return Mistake(name, given, indices, int(answer), Sign(truth))

    def sign(self, predicate: Predicate, /, *points: int, **scalars: Any) -> Any:
        if scalars:
            return self._sign_at_once(predicate, points, scalars)
        self.calls[predicate.name] += 1
        key = id(self.kernel), predicate
        if key not in self._tracks:
            self._tracks[key] = _Track(self._table, self.kernel, predicate)
        return self._tracks[key].ask(points, next(self._clock))

    def _sign_at_once(self, predicate: Predicate, slots: Any, scalars: dict[str, Any]) -> Sign:
        """The table has no place for scalars, so such a question is watched in Python."""
        own = [self._table.point(slot, predicate.width) for slot in slots]
        answer = super().sign(predicate, *own, **scalars)
        if answer != (truth := exact_twin(self.kernel).sign(predicate, *own, **scalars)):
            self.wrong[predicate.name] += 1
            self._caught[next(self._clock)] = self._mistake(predicate.name, slots, answer, truth)
        return answer

    def replay(self, keep: int) -> None:
        """Fill in the tallies, and the first ``keep`` mistakes."""
        mistakes = dict(self._caught)
        for track in self._tracks.values():
            name = track.predicate.name
            slots = np.array(track.slots, np.int32).reshape(-1, track.predicate.arity)
            plain = decide_slots(track.under(track.kernel.unperturbed), slots)
            self.stages.update(plain.stages)
            self.ties[name] += int((plain.signs == 0).sum())
            self.depths.update(track.depths(slots[plain.signs == 0]))

            answers = np.array(track.answers)
            truths = decide_slots(track.under(exact_twin(track.kernel)), slots).signs
            wrong = np.flatnonzero(answers != truths)
            self.wrong[name] += len(wrong)
            for row in wrong[:keep]:
                mistake = self._mistake(name, slots[row], answers[row], truths[row])
                mistakes[track.moments[row]] = mistake
        self.mistakes += [mistakes[moment] for moment in sorted(mistakes)[:keep]]
