"""Running an algorithm once more, to count its predicate calls and check each sign."""

import inspect
import os
from collections.abc import Callable
from numbers import Integral
from typing import Any, NamedTuple, NoReturn

from attrs import evolve

from ...kernel.assembled import Kernel
from ...kernel.capabilities import capabilities
from ...kernel.predicate import Predicate
from ...kernel.tools.wrappers import AuditingKernel, CountingKernel, Mistake
from .logging_kernel import LoggingKernel
from .question_log import MISTAKES_KEPT, QuestionLog

# These methods of a kernel evaluate no predicate, so a call of one leaves the counts complete.
_ASKING_NOTHING = "adopt", "approximate", "circumcenter", "intersection"


class QuestionCounts(NamedTuple):
    """The result of a counting run. The first six fields are those of ``Trial``."""

    calls: dict[str, int]
    stages: dict[str, int]
    ties: dict[str, int]
    depths: dict[int, int]
    wrong_signs: dict[str, int] | None
    mistakes: tuple[Mistake, ...]
    is_complete: bool
    """False if the time limit stopped the run."""
    error: str
    """The name of the error that ended the work, if one did."""
    why_incomplete: str
    """Why some calls may not have been counted. Empty if all were."""
    is_all_python: bool
    """Whether every predicate call came from Python code, and none from compiled code."""
    lacks_ids: bool
    """Whether a perturbation that depends on ids was given points without ids."""


class _TimedCountingKernel(CountingKernel):
    """Counts the calls of a kernel of the user's own class, and obeys the log's time limit."""

    def __init__(self, kernel: Any, log: QuestionLog) -> None:
        super().__init__(kernel)
        self._log = log
        self.unlogged: set[str] = set()

    def sign(self, predicate: Predicate, /, *points: Any, **scalars: Any) -> Any:
        self._log.begin(predicate.name)
        return super().sign(predicate, *points, **scalars)

    def __getattr__(self, name: str) -> Any:
        member = super().__getattr__(name)
        if name in _ASKING_NOTHING or not inspect.isroutine(member):
            return member

        def noted(*arguments: Any, **keywords: Any) -> Any:
            self.unlogged.add(name)
            return member(*arguments, **keywords)

        return noted


def count_questions(
    work: Callable[[Any], Any],
    kernel: Any,
    seconds: float,
    give_up: Callable[[QuestionCounts], NoReturn],
) -> QuestionCounts:
    """Count the predicate calls of ``work(kernel)`` until it returns or raises.

    After ``seconds``, ``give_up`` is called with the counts so far, and must end the process. An
    exception could not stop the work, because exceptions do not pass through a user's compiled
    code.
    """
    log = QuestionLog(seconds, lambda: give_up(_summed(log, counter, auditor, is_complete=False)))
    counter: QuestionLog | _TimedCountingKernel = log
    auditor: QuestionLog | AuditingKernel | None = log
    counted: Any
    if type(kernel) is Kernel:
        counted = LoggingKernel.of(kernel, log)
    else:
        counter = _TimedCountingKernel(kernel, log)
        auditor = (
            None if capabilities(kernel).is_opaque else AuditingKernel(counter, keep=MISTAKES_KEPT)
        )
        counted = auditor or counter
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=lambda: setattr(log, "has_left_process", True))
    error = ""
    try:
        work(counted)
    except (Exception, SystemExit) as failure:  # the calls before a failure matter most
        error = type(failure).__name__
    return _summed(log, counter, auditor, is_complete=True, error=error)


def _summed(
    log: QuestionLog,
    counter: QuestionLog | _TimedCountingKernel,
    auditor: QuestionLog | AuditingKernel | None,
    is_complete: bool,
    error: str = "",
) -> QuestionCounts:
    log.replay()
    auditor = auditor if log.is_audited else None
    return QuestionCounts(
        calls=dict(sorted((+counter.calls).items())),
        stages=dict(counter.stages.most_common()),
        ties=dict(sorted((+counter.ties).items())),
        depths=dict(sorted((+counter.depths).items())),
        wrong_signs=dict(sorted((+auditor.wrong).items())) if auditor else None,
        mistakes=tuple(map(_plain, auditor.mistakes)) if auditor else (),
        is_complete=is_complete,
        error=error,
        why_incomplete=_why_incomplete(counter, log),
        is_all_python=0 < log.calls.total() - log.calls["compare"] <= log.calls_in_python,
        lacks_ids=log.missing_ids.are_found,
    )


def _why_incomplete(counter: QuestionLog | _TimedCountingKernel, log: QuestionLog) -> str:
    if log.has_left_process:
        return "the kernel may have gone to another process"
    if isinstance(counter, _TimedCountingKernel) and counter.unlogged:
        return f"the kernel's method {min(counter.unlogged)} cannot be logged"
    return ""


def _plain(mistake: Mistake) -> Mistake:
    """The mistake with an answer that can be pickled, since a user's kernel may return anything."""
    answer: Any = mistake.answer
    answer = int(answer) if isinstance(answer, Integral) else f"{answer!r:.40}"
    return evolve(mistake, answer=answer)
