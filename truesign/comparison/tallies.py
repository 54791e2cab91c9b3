"""Counting a kernel's work, and checking each of its signs."""

import time
from collections.abc import Callable
from contextlib import suppress
from numbers import Integral
from typing import Any, NamedTuple

from attrs import evolve

from ..kernel.compiler.binding import runs_compiled_on
from ..kernel.inputs.coordinates import Coordinates
from ..kernel.predicate import Predicate
from ..kernel.tools.wrappers import AuditingKernel, CountingKernel, Mistake
from .tape import TapedKernel

_MISTAKES_KEPT = 5


class Tally(NamedTuple):
    calls: dict[str, int]
    stages: dict[str, int]
    ties: dict[str, int]
    depths: dict[int, int]
    wrong_signs: dict[str, int]
    mistakes: tuple[Mistake, ...]
    is_complete: bool


class _TimeIsUp(BaseException):
    """Not an ``Exception``, so that nothing on its way out takes it for a failure."""


class _Hurried(CountingKernel):
    deadline: float

    def sign(self, predicate: Predicate, /, *points: Any, **scalars: Any) -> Any:
        if time.monotonic() > self.deadline:
            raise _TimeIsUp
        return super().sign(predicate, *points, **scalars)


class _HurriedTape(_Hurried, TapedKernel):
    pass


def tally(work: Callable[[Any], Any], kernel: Any, points: Coordinates, seconds: float) -> Tally:
    """Watch ``work(kernel)`` until it ends or fails, or for so many seconds."""
    counter: _Hurried
    auditor: TapedKernel | AuditingKernel
    if runs_compiled_on(kernel, points):
        counter = auditor = _HurriedTape(kernel, points)
    else:
        counter = _Hurried(kernel)
        auditor = AuditingKernel(counter, keep=_MISTAKES_KEPT)
    counter.deadline, is_complete = time.monotonic() + seconds, True
    try:
        with suppress(Exception, SystemExit):  # what led up to a failure is of most interest
            work(auditor)
    except _TimeIsUp:
        is_complete = False
    if isinstance(auditor, TapedKernel):
        auditor.replay(keep=_MISTAKES_KEPT)
    return Tally(
        calls=dict(sorted(counter.calls.items())),
        stages=dict(counter.stages.most_common()),
        ties=dict(sorted((+counter.ties).items())),
        depths=dict(sorted((+counter.depths).items())),
        wrong_signs=dict(sorted((+auditor.wrong).items())),
        mistakes=tuple(evolve(m, answer=_plain(m.answer)) for m in auditor.mistakes),
        is_complete=is_complete,
    )


def _plain(answer: Any) -> Any:
    """A user's kernel may return anything, even what cannot leave its process."""
    return int(answer) if isinstance(answer, Integral) else f"{answer!r:.40}"
