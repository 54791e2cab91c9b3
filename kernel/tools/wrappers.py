"""Kernels that count or check the calls of another kernel. They always run in Python."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Self

from attrs import field, frozen

from ...numbertypes.digits import long_repr
from ...numbertypes.errors import InputError
from ...numbertypes.exact import to_exact
from ...numbertypes.protocol import Sign, is_exact, name_of, offers
from ..asking import Decision, NamedPredicates
from ..assembled import Kernel
from ..capabilities import capabilities
from ..dispatch import decider, fitted, unperturbed
from ..perturbations.protocol import Perturbation, SupportsPerturbation
from ..point import Point, Position, row_of
from ..predicate import Predicate
from ..protocols import KernelLike, SupportsFitted
from ..registry import as_kernel, exact_twin


class _Wrapper(NamedPredicates):
    """The base of a kernel that watches the calls of another kernel, and passes them on."""

    def __init__(self, kernel: KernelLike = None) -> None:
        self.kernel = as_kernel(kernel)

    @property
    def name(self) -> str:
        return name_of(self.kernel)

    @property
    def exact(self) -> bool:
        return is_exact(self.kernel)

    @property
    def perturbation(self) -> Perturbation:
        perturbation: Perturbation = self.kernel.perturbation
        return perturbation

    @property
    def unperturbed(self) -> Self:
        return self._around(unperturbed(self.kernel))

    @property
    def _innermost(self) -> Any:
        return self.kernel._innermost if isinstance(self.kernel, _Wrapper) else self.kernel

    def fitted(self, largest: float) -> Self:
        kernel = self.kernel
        return self._around(fitted(kernel, largest)) if offers(kernel, SupportsFitted) else self

    def __getattr__(self, name: str) -> Any:
        """Pass on other members, such as ``numbers`` and constructions, without counting them."""
        if name.startswith("_") or name == "kernel":  # ``copy`` calls this before kernel is set
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self.kernel, name)

    def _around(self, kernel: Any) -> Self:
        """A copy of this wrapper around another kernel. The copy shares this wrapper's counters."""
        twin = copy.copy(self)
        twin.kernel = kernel
        return twin

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.name}>"


def is_wrapper(kernel: object) -> bool:
    return isinstance(kernel, _Wrapper)


def innermost(kernel: Any) -> Any:
    """The kernel inside any wrappers."""
    return kernel._innermost if isinstance(kernel, _Wrapper) else kernel


def within_wrappers(kernel: Any, change: Callable[[Any], Any]) -> Any:
    """Apply ``change`` to the innermost kernel, and put the same wrappers around the result."""
    if isinstance(kernel, _Wrapper):
        return kernel._around(within_wrappers(kernel.kernel, change))
    return change(kernel)


class CountingKernel(_Wrapper):
    """A kernel that gives the answers of another kernel, and counts the calls.

    It counts every predicate, including calls through ``signs`` and ``explain``. Other members,
    such as constructions, are passed on without counting. It runs in Python. If the inner kernel is
    a class of your own, only its calls and the zeros that it returns can be counted.

    Args:
        kernel: The inner kernel, or its name.

    Attributes:
        calls: The number of calls of each predicate.
        ties: For each predicate, how many signs were zero before the perturbation.
        stages: How many signs each stage of the number type decided. This hides the inner kernel's
            method ``stages``, which you can call as ``counting.kernel.stages``.
        depths: For each depth, the number of ties. The depth of a tie is the number of terms that
            the perturbation needed to break it.

    Examples:
        >>> counting = ts.CountingKernel()
        >>> sign = counting.incircle((0, 0), (1, 0), (1, 1), (0, 1))
        >>> counting.calls["incircle"], counting.ties["incircle"]
        (1, 1)
    """

    def __init__(self, kernel: KernelLike = None) -> None:
        super().__init__(kernel)
        self.calls: Counter[str] = Counter()
        self.ties: Counter[str] = Counter()
        self.stages: Counter[str] = Counter()
        self.depths: Counter[int] = Counter()

    def point(self, coordinates: Iterable[Any], index: int = 0) -> Any:
        return self.kernel.point(coordinates, index)

    def compare(self, p: Any, q: Any) -> int:
        self.calls["compare"] += 1
        answer: int = self.kernel.compare(p, q)
        return answer

    def sign(self, predicate: Predicate, /, *points: Any, **scalars: Any) -> Sign:
        if type(self.kernel) is Kernel:
            return self.explain(predicate, *points, **scalars).sign
        self.calls[predicate.name] += 1
        sign: Sign = decider(self.kernel, predicate, scalars)(points)
        if sign == 0:
            self.ties[predicate.name] += 1
        return sign

    def explain(self, predicate: Predicate, /, *points: Any, **scalars: Any) -> Decision:
        """Call the inner kernel's ``explain``, and count the call.

        Args:
            predicate: The predicate to evaluate.
            *points: Its points.
            **scalars: The values of its scalar parameters.
        """
        explain = self.kernel.explain
        self.calls[predicate.name] += 1
        decision: Decision = explain(predicate, *points, **scalars)
        self.stages[decision.stage] += 1
        if decision.tied:
            self.ties[predicate.name] += 1
            self.depths[decision.depth] += 1
        return decision


@frozen
class Mistake:
    """A sign that differs from the exact one. Make one with ``AuditingKernel`` or ``compare``."""

    predicate: str
    """The name of the predicate."""
    points: tuple[tuple[Any, ...], ...] = field(repr=long_repr)
    """The coordinates of its arguments."""
    indices: tuple[int, ...]
    """The index of each of those points."""
    answer: int
    """The sign that the kernel gave."""
    truth: Sign
    """The exact sign, under the same perturbation."""


@frozen
class _Paired(Point):
    """A point of the exact kernel, together with the audited kernel's own point."""

    own: Any = field(kw_only=True, repr=False, eq=False)

    @property
    def exact(self) -> Point:
        return Point(self.coordinates, self.index, self.given, self.numbers)


class _Audited(NamedTuple):
    """The form in which the first release pickled a ``_Paired``. It is kept so that those load."""

    own: Any
    exact: Point


class AuditingKernel(_Wrapper):
    """A kernel that gives the answers of another kernel, and checks each in exact arithmetic.

    Ties are checked against the inner kernel's ``perturbation``. If it has none, any answer to a
    tie is accepted. Other members, such as constructions, are passed on unchecked. It runs in
    Python.

    Args:
        kernel: The inner kernel, or its name.
        keep: How many wrong signs to keep in ``mistakes``.

    Attributes:
        wrong: The number of wrong signs of each predicate.
        mistakes: The first wrong signs, each as a ``Mistake``.

    Raises:
        InputError: If the kernel takes your own point objects, which an exact kernel cannot read.

    Examples:
        >>> auditing = ts.AuditingKernel("float+none")
        >>> sign = auditing.orient2d((0.5 + 41 * 2**-53, 0.5 + 48 * 2**-53), (12, 12), (24, 24))
        >>> auditing.wrong["orient2d"]
        1
    """

    def __init__(self, kernel: KernelLike = None, *, keep: int = 100) -> None:
        super().__init__(kernel)
        if capabilities(self.kernel).adopts_objects:
            raise InputError(f"only {self.name} understands its points, so nothing can audit it")
        self.wrong: Counter[str] = Counter()
        self.mistakes: list[Mistake] = []
        self._keep = keep

    def point(self, coordinates: Iterable[Any], index: int = 0) -> Any:
        is_placed = isinstance(coordinates, Position)
        given = coordinates if is_placed else tuple(map(to_exact, coordinates))
        own, exact = self.kernel.point(given, index), exact_twin(self.kernel).point(given, index)
        return _Paired(exact.coordinates, exact.index, exact.given, exact.numbers, own=own)

    def compare(self, p: Any, q: Any) -> int:
        a, b = self._points((p, q))
        answer: int = self.kernel.compare(a.own, b.own)
        self._record("compare", (a, b), answer, exact_twin(None).compare(a, b))
        return answer

    def sign(self, predicate: Predicate, /, *points: Any, **scalars: Any) -> Sign:
        audited = self._points(points)
        answer: Sign = decider(self.kernel, predicate, scalars)([point.own for point in audited])
        self._judge(predicate, audited, scalars, answer)
        return answer

    def explain(self, predicate: Predicate, /, *points: Any, **scalars: Any) -> Decision:
        """Call the inner kernel's ``explain``, and check its sign.

        Args:
            predicate: The predicate to evaluate.
            *points: Its points.
            **scalars: The values of its scalar parameters.
        """
        audited = self._points(points)
        decision: Decision = self.kernel.explain(predicate, *(p.own for p in audited), **scalars)
        self._judge(predicate, audited, scalars, decision.sign)
        return decision

    def _judge(
        self, predicate: Predicate, points: Sequence[_Paired], scalars: dict[str, Any], answer: int
    ) -> None:
        truth = exact_twin(self.kernel).sign(predicate, *points, **scalars)
        if truth or offers(self.kernel, SupportsPerturbation):
            self._record(predicate.name, points, answer, truth)

    def _points(self, points: Sequence[Any]) -> list[_Paired]:
        return [self._audited(point, position) for position, point in enumerate(points)]

    def _audited(self, point: Any, position: int) -> _Paired:
        if isinstance(point, _Paired):
            return point
        point = point.exact if isinstance(point, _Audited) else point
        given = (point.given, point.index) if isinstance(point, Point) else (point, position)
        audited: _Paired = self.point(*given)
        return audited

    def _record(self, name: str, points: Sequence[_Paired], answer: int, truth: Sign) -> None:
        if answer == truth:
            return
        self.wrong[name] += 1
        if len(self.mistakes) < self._keep:
            given, indices = zip(*((row_of(p), p.index) for p in points), strict=True)
            self.mistakes.append(Mistake(name, given, indices, answer, truth))
