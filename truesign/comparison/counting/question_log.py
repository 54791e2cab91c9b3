"""Counting and auditing an assembled kernel without leaving its machine code.

``CountingKernel`` and ``AuditingKernel`` would decide every sign again in Python, which is many
times slower and has other stages. Here each call is only logged, and then passed to the compiled
predicate. Afterwards all calls are evaluated again in bulk: without the perturbation to find the
ties, and in exact arithmetic to find the wrong signs.

The *moment* of a call is its position among all calls. It is used to report the earliest mistakes.
"""

import math
import time
from array import array
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any, NoReturn

import numpy as np
from attrs import evolve
from numpy.typing import NDArray

from ...kernel.asking import Decision
from ...kernel.assembled import Kernel
from ...kernel.compiler.batch import Answers, decide_slots
from ...kernel.compiler.binding import bind, bind_comparison, pipeline_of
from ...kernel.compiler.table import PointTable
from ...kernel.inputs.coordinates import Coordinates, as_point
from ...kernel.point import AUXILIARY_INDICES, MAX_ID, Point, row_of
from ...kernel.predicate import Predicate
from ...kernel.registry import exact_twin
from ...kernel.tools.wrappers import Mistake
from ...numbertypes.errors import InputError, TruesignError
from ...numbertypes.protocol import Sign

MISTAKES_KEPT = 5

_NO_SLOT = -1
_SIGNS = {sign.value: sign for sign in Sign}
_LARGEST_INDEX = max(MAX_ID, *AUXILIARY_INDICES)


TIES_EXAMINED = 20


class MissingIds:
    """Detects that a perturbation broke ties between points that have no ids.

    A point given as plain coordinates gets its position among the arguments as its index. A
    perturbation that depends on indices then moves the same point differently in each call, so its
    answers fit no set of points. To detect that, this examines the first broken ties whose indices
    are 0, 1, 2 and so on.
    """

    def __init__(self) -> None:
        self._firsts: list[tuple[object, ...]] = []
        self._changes_sign = False

    @property
    def are_found(self) -> bool:
        """Whether a sign depended on the indices, and the index 0 stood for different points."""
        return self._changes_sign and any(row != self._firsts[0] for row in self._firsts)

    def examine(
        self, kernel: Kernel, predicate: Predicate, points: Sequence[Point], sign: int
    ) -> None:
        count = len(points)
        if len(self._firsts) >= TIES_EXAMINED or [p.index for p in points] != [*range(count)]:
            return
        self._firsts.append(row_of(points[0]))
        with suppress(TruesignError):
            for shift in range(1, count):
                others = [evolve(p, index=(p.index + shift) % count) for p in points]
                self._changes_sign |= kernel._decision(predicate, others).sign != sign


class QuestionLog:
    """The counts for a kernel and the kernels derived from it. ``replay`` completes them."""

    def __init__(self, seconds: float, give_up: Callable[[], NoReturn]) -> None:
        self.calls: Counter[str] = Counter()
        self.stages: Counter[str] = Counter()
        self.ties: Counter[str] = Counter()
        self.depths: Counter[int] = Counter()
        self.wrong: Counter[str] = Counter()
        self.is_audited = True
        """False once there was a point that the exact kernel cannot take."""
        self.has_left_process = False
        """Whether the kernel has gone to another process, where its calls are not seen."""
        self.calls_in_python = 0
        self.missing_ids = MissingIds()
        self._deadline = time.monotonic() + seconds
        self._give_up = give_up
        self._predicate_logs: dict[tuple[Hashable, Predicate], PredicateLog] = {}
        self._mistakes: dict[tuple[int, int], Mistake] = {}
        self._clock = count()

    @property
    def mistakes(self) -> list[Mistake]:
        return [self._mistakes[moment] for moment in sorted(self._mistakes)[:MISTAKES_KEPT]]

    def begin(self, name: str, times: int = 1) -> int:
        """Count a call, and return its moment. Gives up if the time limit has passed."""
        if time.monotonic() > self._deadline:
            self._give_up()
        self.calls[name] += times
        return next(self._clock)

    def log_for(self, kernel: Kernel, predicate: Predicate) -> "PredicateLog | None":
        """The log of one predicate of one kernel. None if the kernel is not compiled."""
        key: Hashable = kernel
        try:
            hash(key)
        except TypeError:  # a part is unhashable; the log keeps the kernel alive, so its id is safe
            key = id(kernel)
        if pipeline_of(kernel) and (key, predicate) not in self._predicate_logs:
            self._predicate_logs[key, predicate] = PredicateLog(kernel, predicate)
        return self._predicate_logs.get((key, predicate))

    def decide(self, kernel: Kernel, predicate: Predicate, points: Sequence[Point]) -> Decision:
        """Count and check one question in Python."""
        moment = self.begin(predicate.name)
        decision = kernel._decision(predicate, points)
        self.stages[decision.stage] += 1
        if decision.tied:
            self.ties[predicate.name] += 1
            self.depths[decision.depth] += 1
            if decision.sign and all(map(_is_plain, points)):
                self.missing_ids.examine(kernel, predicate, points, decision.sign)
        truth = partial(exact_twin(kernel).sign, predicate)
        self._audit(moment, predicate.name, points, decision.sign, truth)
        return decision

    def compare(
        self, kernel: Kernel, points: Sequence[Point], order: "CompiledOrder | None"
    ) -> Sign:
        moment, (p, q) = self.begin("compare"), points
        if order and (slots := order.slots(points)):
            answer = _SIGNS[order.bound.ask(*slots)]
            if answer == (p.given > q.given) - (p.given < q.given):
                return answer
        else:
            answer = kernel.compare(p, q)
        self._audit(moment, "compare", points, answer, partial(_true_order, kernel))
        return answer

    def _audit(
        self, moment: int, name: str, points: Sequence[Point], answer: int, ask: Callable[..., Sign]
    ) -> None:
        try:
            truth = ask(*points)
        except InputError:
            self.is_audited = False
            return
        if answer != truth:
            self.wrong[name] += 1
            if self.wrong[name] <= MISTAKES_KEPT:
                self._mistakes[moment, 0] = _mistake(name, points, answer, truth)

    def record(
        self,
        kernel: Kernel,
        predicate: Predicate,
        answers: Answers,
        ask: Callable[[Kernel], Answers],
        question: Callable[[int], tuple[int, Sequence[Point]]],
    ) -> None:
        """Count and check a batch of answers.

        ``ask(kernel)`` evaluates the same calls with another kernel. ``question(row)`` returns the
        moment and the points of one call.
        """
        name, plain = predicate.name, ask(kernel.unperturbed)
        self.stages.update(plain.stages)
        ties = np.flatnonzero(plain.signs == 0)
        depths = answers.depths[ties]
        self.ties[name] += len(ties)
        self.depths.update(depths[depths >= 0].tolist())
        for row in ties[depths < 0].tolist():
            self.depths[kernel._decision(predicate, question(row)[1]).depth] += 1
        for row in ties[answers.signs[ties] != 0][:TIES_EXAMINED].tolist():
            self.missing_ids.examine(kernel, predicate, question(row)[1], answers.signs[row])

        signs, truths = answers.signs, ask(exact_twin(kernel)).signs
        wrong = np.flatnonzero(signs != truths)
        self.wrong[name] += len(wrong)
        for row in wrong[:MISTAKES_KEPT].tolist():
            moment, points = question(row)
            self._mistakes[moment, row] = _mistake(name, points, signs[row], truths[row])

    def replay(self) -> None:
        """Evaluate all the logged calls again in bulk, to count stages, ties and wrong signs."""
        for part in self._predicate_logs.values():
            if part and part.moments:
                answers = decide_slots(part.bound, part.asked)
                self.record(part.kernel, part.predicate, answers, part.again, part.question)


class SlottedPoints:
    """The points of the logged calls, in a table that the kernel's machine code can read."""

    def __init__(self, kernel: Kernel, width: int) -> None:
        self.kernel = kernel
        self._table = PointTable(kernel, width)
        self._points: list[Point] = []
        self._slots: dict[tuple[int, tuple[Any, ...]], int] = {}

    def slots(self, points: Sequence[Point]) -> list[int] | None:
        """The slot of each point, which is added if new. None if machine code cannot take one."""
        try:
            slots = [self._slots[point.index, point.given] for point in points]
        except (KeyError, TypeError):
            slots = [*map(self._slot, points)]
        return None if _NO_SLOT in slots else slots

    def _slot(self, point: Point) -> int:
        if point.index > _LARGEST_INDEX or not _is_plain(point):
            return _NO_SLOT
        if (key := (point.index, point.given)) not in self._slots:
            row, slot = as_point(tuple(point.given), self._table.width), len(self._points)
            is_wide = isinstance(row, Coordinates) and row.is_wide
            if is_wide and not pipeline_of(self.kernel).takes_wide_points:
                return self._slots.setdefault(key, _NO_SLOT)
            self._table.reserve(slot + 1)
            self._table.put(slot, row, point.index)
            self._points.append(point)
            self._slots[key] = slot
        return self._slots[key]


class CompiledOrder(SlottedPoints):
    """The kernel's lexicographic comparison of points, as a bound predicate."""

    def __init__(self, kernel: Kernel, width: int) -> None:
        super().__init__(kernel, width)
        self.bound = bind_comparison(self._table, width)


class PredicateLog(SlottedPoints):
    """The logged calls of one compiled predicate of one kernel."""

    def __init__(self, kernel: Kernel, predicate: Predicate) -> None:
        super().__init__(kernel, predicate.width)
        self.predicate = predicate
        self.moments, self._asked = array("q"), array("i")
        # Bind while the table is empty. Otherwise a static filter would be fitted to the points,
        # which the user's kernel would not have done.
        self.bound = bind(self._table, predicate)
        self._unperturbed = bind(self._table, predicate, kernel.unperturbed)

    @property
    def asked(self) -> NDArray[np.int32]:
        return np.array(self._asked, np.int32).reshape(-1, self.predicate.arity)

    def ask(self, slots: list[int], moment: int) -> int:
        sign = self.bound.ask(*slots)
        self._asked.extend(slots)
        self.moments.append(moment)
        return sign

    def again(self, kernel: Kernel) -> Answers:
        is_unperturbed = kernel == self.kernel.unperturbed
        bound = self._unperturbed if is_unperturbed else bind(self._table, self.predicate, kernel)
        return decide_slots(bound, self.asked)

    def question(self, row: int) -> tuple[int, list[Point]]:
        arity = self.predicate.arity
        slots = self._asked[row * arity : (row + 1) * arity]
        return self.moments[row], [self._points[slot] for slot in slots]


def _is_plain(point: Point) -> bool:
    """Whether the coordinates are finite floats, integers or fractions, in a hashable row.

    The coordinates of a constructed point may be numbers of another type.
    """
    return type(point.given).__hash__ is not None and all(
        math.isfinite(value) if type(value) is float else type(value) in (int, Fraction)
        for value in point.given
    )


def _true_order(kernel: Kernel, p: Point, q: Point) -> Sign:
    if _is_plain(p) and _is_plain(q):
        return Sign((p.given > q.given) - (p.given < q.given))
    return exact_twin(kernel).compare(p, q)


def _mistake(name: str, points: Sequence[Point], answer: Any, truth: Any) -> Mistake:
    indices = tuple(point.index for point in points)
    return Mistake(name, tuple(map(row_of, points)), indices, int(answer), Sign(int(truth)))
