"""Kernels that watch another kernel at work. They run in Python, whatever they wrap."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

from attrs import field, frozen

from ...numbertypes.digits import spelled
from ...numbertypes.exact import to_exact
from ...numbertypes.protocol import Sign, is_exact, name_of
from ..assembled import Kernel, NamedPredicates
from ..dispatch import decider, unperturbed
from ..point import Point
from ..predicate import Predicate
from ..protocols import KernelLike
from ..registry import as_kernel, exact_twin


class _Wrapper(NamedPredicates):
    def __init__(self, kernel: KernelLike = None) -> None:
        self.kernel = as_kernel(kernel)

    @property
    def name(self) -> str:
        return name_of(self.kernel)

    @property
    def exact(self) -> bool:
        return is_exact(self.kernel)

    @property
    def perturbation(self) -> Any:
        return self.kernel.perturbation

    @property
    def unperturbed(self) -> Self:
        return self._around(unperturbed(self.kernel))

    def fitted(self, largest: float) -> Self:
        return self._around(self.kernel.fitted(largest)) if hasattr(self.kernel, "fitted") else self

    def _around(self, kernel: Any) -> Self:
        """A wrapper of a variant of the kernel that adds to the same tallies."""
        twin = copy.copy(self)
        twin.kernel = kernel
        return twin

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.name}>"


def within_wrappers(kernel: Any, change: Callable[[Any], Any]) -> Any:
    """``change(kernel)``, applied to the kernel at the heart of any wrappers."""
    if isinstance(kernel, _Wrapper):
        return kernel._around(within_wrappers(kernel.kernel, change))
    return change(kernel)


class CountingKernel(_Wrapper):
    """Counts ``calls`` and ``ties`` by predicate, deciding ``stages`` by name, and tie ``depths``.

    A depth is the number of questions that the perturbation asked. Of a kernel that was not
    assembled, only the calls and the zeros that it returns can be seen.
    """

    def __init__(self, kernel: KernelLike = None) -> None:
        super().__init__(kernel)
        self.calls: Counter[str] = Counter()
        self.ties: Counter[str] = Counter()
        self.stages: Counter[str] = Counter()
        self.depths: Counter[int] = Counter()

    def point(self, coordinates: Iterable[Any], index: int = 0) -> Any:
        return self.kernel.point(coordinates, index)

    def compare(self, p: Any, q: Any) -> Any:
        self.calls["compare"] += 1
        return self.kernel.compare(p, q)

    def sign(self, predicate: Predicate, /, *points: Any) -> Any:
        self.calls[predicate.name] += 1
        if type(self.kernel) is not Kernel:
            sign = decider(self.kernel, predicate)(points)
            if sign == 0:
                self.ties[predicate.name] += 1
            return sign
        decision = self.kernel.explain(predicate, *points)
        self.stages[decision.stage] += 1
        if decision.tied:
            self.ties[predicate.name] += 1
            self.depths[decision.depth] += 1
        return decision.sign


@frozen
class Mistake:
    """A sign that differs from the exact one."""

    predicate: str
    points: tuple[tuple[Any, ...], ...] = field(repr=spelled)
    indices: tuple[int, ...]
    answer: int
    truth: Sign


class _Audited(NamedTuple):
    own: Any
    exact: Point


class AuditingKernel(_Wrapper):
    """Answers as the kernel does, and checks each sign in exact arithmetic.

    ``wrong`` counts the wrong signs by predicate, and ``mistakes`` has the first ``keep`` of them.
    Ties are judged by the kernel's ``perturbation``; without one, it may break them as it likes.
    """

    def __init__(self, kernel: KernelLike = None, *, keep: int = 100) -> None:
        super().__init__(kernel)
        self.wrong: Counter[str] = Counter()
        self.mistakes: list[Mistake] = []
        self._keep = keep

    def point(self, coordinates: Iterable[Any], index: int = 0) -> Any:
        given = tuple(map(to_exact, coordinates))
        return _Audited(self.kernel.point(given, index), exact_twin(None).point(given, index))

    def compare(self, p: Any, q: Any) -> Any:
        a, b = self._points((p, q))
        answer = self.kernel.compare(a.own, b.own)
        self._record("compare", (a, b), answer, exact_twin(None).compare(a.exact, b.exact))
        return answer

    def sign(self, predicate: Predicate, /, *points: Any) -> Any:
        audited = self._points(points)
        answer = decider(self.kernel, predicate)([point.own for point in audited])
        truth = exact_twin(self.kernel).sign(predicate, *(point.exact for point in audited))
        if truth or hasattr(self.kernel, "perturbation"):
            self._record(predicate.name, audited, answer, truth)
        return answer

    def _points(self, points: Sequence[Any]) -> list[_Audited]:
        return [p if isinstance(p, _Audited) else self.point(p, i) for i, p in enumerate(points)]

    def _record(self, name: str, points: Sequence[_Audited], answer: int, truth: Sign) -> None:
        if answer == truth:
            return
        self.wrong[name] += 1
        if len(self.mistakes) < self._keep:
            given, indices = zip(*((p.exact.given, p.exact.index) for p in points), strict=True)
            self.mistakes.append(Mistake(name, given, indices, answer, truth))
