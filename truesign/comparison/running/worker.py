"""The part of a comparison that runs in the sandbox."""

import gc
import traceback
import warnings
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve

from ...kernel.registry import NUMBER_TYPES, make_kernel
from ...kernel.runtime.internals import install_recorder
from ...kernel.runtime.interpreter import machine_code_only
from ...numbertypes.errors import ContradictionWarning, InconsistentKernelError, TruesignError
from ..counting.counts import QuestionCounts, count_questions
from ..judging.cells import Ids
from ..tasks.built_in import HullTask
from ..tasks.custom_judge import CustomJudge, Verdict
from ..tasks.functions import FunctionTask
from ..tasks.task import OUTSIDE, Output, Task
from .child import answer_at_once
from .clock import timed
from .same_steps import without_shortcuts

_LONGEST_MESSAGE = 500
# Within a turn, a short run is repeated until one of these limits is reached.
_SECONDS_OF_A_TURN, _MOST_RUNS_A_TURN = 0.006, 12
# The numbers of points on which ``warm_up`` runs.
_SAMPLE = 2500  # enough to reach the parts of an algorithm that small inputs skip
_SAMPLE_BEYOND_3D = 20  # no time limit applies, and the result can grow quickly with the points


class Run(NamedTuple):
    output: Output
    seconds: float


class Turn(NamedTuple):
    output: Output | None
    seconds: float
    """The time of one run. If the run was short and was repeated, the best time."""
    has_compiled: bool
    """Whether Numba compiled something within those seconds."""


class FailedRun(NamedTuple):
    outcome: str
    detail: str
    place: str = ""
    """The line of the user's file from which the error came."""
    is_fatal: bool = False
    """Whether the failure ended the process."""

    def __str__(self) -> str:
        return ": ".join(filter(None, (self.outcome, self.detail)))


class Worker:
    """Runs a task under one kernel in the child process. ``Runner`` calls its methods by name."""

    def __init__(
        self, task: Task, kernel: Any, custom: CustomJudge | None, reference_kernel: Any
    ) -> None:
        self._given_kernels, self._custom = (kernel, reference_kernel), custom
        self._task = evolve(task)  # a copy without the cached properties
        self._is_warm = self._has_run = False
        self._made: Any = None

    @cached_property
    def _kernel(self) -> Any:
        return without_shortcuts(self._given_kernels[0])

    @cached_property
    def _reference_kernel(self) -> Any:
        return without_shortcuts(self._given_kernels[1])

    def __setstate__(self, state: dict[str, Any]) -> None:
        """In a new interpreter, load the machine code now, before the run's time limit applies."""
        vars(self).update(state, _is_warm=True)
        warm_up(self._task)

    @machine_code_only()
    def __call__(self, method: str, *arguments: Any) -> Any:
        try:
            # After this warning an algorithm falls back on an exact kernel. That result must not be
            # reported as the tested kernel's, so the warning becomes an error.
            with warnings.catch_warnings(action="error", category=ContradictionWarning):
                return getattr(self, method)(*arguments)
        except ContradictionWarning as error:
            cause = error.__context__ or error
            return FailedRun(type(cause).__name__, str(cause), self._place(error))
        except BaseException as error:  # even SystemExit is the user's failure, not ours
            return FailedRun(
                type(error).__name__, str(error)[:_LONGEST_MESSAGE], self._place(error)
            )

    def run(self, rows: Ids) -> Run:
        task = self._task.take(rows)
        made, seconds = self._timed_run(task)
        self._made = made if self._custom and self._custom.judge else None
        return Run(self._output(task, made), seconds)

    def time(self, follows_others: bool, with_output: bool) -> Turn | None:
        """Time one turn. If ``follows_others``, the process is kept from run to run.

        The first run in such a process only warms it up. None is then returned, and the caller asks
        again.
        """
        if follows_others and not self._has_run:
            self._timed_run(self._task)
            return None
        times: list[float] = []
        with install_recorder("numba:compile") as compiling:
            while not times or (follows_others and _is_too_short(times)):
                made = None  # free the last result, so that two are never in memory at once
                made, seconds = self._timed_run(self._task)
                times.append(seconds)
        output = self._output(self._task, made) if with_output else None
        return Turn(output, min(times), bool(compiling.buffer))

    def _timed_run(self, task: Task) -> tuple[Any, float]:
        work = partial(task.prepare(), self._kernel)
        if not self._is_warm:
            warm_up(task)
            gc.freeze()  # keep the garbage collector from scanning inherited objects
            self._is_warm = True
        self._has_run = True
        return timed(work)

    def _output(self, task: Task, made: Any) -> Output:
        output = task.output(made, self._kernel)
        cells = output.cells
        if cells is not None and ((cells < OUTSIDE) | (cells >= len(task.points))).any():
            raise InconsistentKernelError("the result has a corner that is not one of the points")
        return task.with_value(output, made) if self._custom else output

    def count(self, seconds: float) -> QuestionCounts:
        task = self._task
        work = task.prepare()

        def whole(kernel: Any) -> None:
            made = work(kernel)
            if type(task) is FunctionTask:  # its result may hold generators
                task.with_value(Output(0, None), made)

        return count_questions(whole, self._kernel, seconds, answer_at_once)

    def judge(self, rows: Ids) -> Verdict:
        """Call the custom judge on the result of the last run."""
        assert self._custom
        verdict = self._custom.verdict(self._task.take(rows), self._made, self._reference_kernel)
        return verdict._replace(detail=str(verdict.detail)[:_LONGEST_MESSAGE])

    def expect(self, rows: Ids) -> Run:
        assert self._custom
        task = self._task.take(rows)
        made = self._custom.expected(task, self._reference_kernel)
        return Run(task.with_value(Output(0, None), made), 0.0)

    def expect_exactly(self, rows: Ids) -> Run:
        """``expect`` under ``rational``, whose constructed values are not rounded."""
        assert self._custom
        task, kernel = self._task.take(rows), self._reference_kernel
        made = self._custom.expected(task, evolve(kernel, numbers=NUMBER_TYPES["rational"]))
        return Run(task.with_value(Output(0, None), made), 0.0)

    def _place(self, error: BaseException) -> str:
        """The file and line of the user's function from which the error came, or else ""."""
        if type(self._task) is not FunctionTask:
            return ""
        theirs = [
            (frame.f_code.co_filename, line)
            for frame, line in traceback.walk_tb(error.__traceback__)
            if not frame.f_globals.get("__name__", "").startswith("truesign.")
        ]
        last = [(file, line) for file, line in theirs if file == theirs[0][0]][-1:]
        return "".join(f"{Path(file).name}, line {line}" for file, line in last)


def _is_too_short(times: list[float]) -> bool:
    """Whether to repeat the run. The first run of a turn is slowed by cold processor caches."""
    return sum(times) < _SECONDS_OF_A_TURN and len(times) < _MOST_RUNS_A_TURN


class Workers(list[Worker]):
    """The workers in one sandbox. A call selects a worker by its position."""

    def __call__(self, position: int, *arguments: Any) -> Any:
        return self[position](*arguments)


@machine_code_only()
def warm_up(task: Task) -> None:
    """Load or compile a built-in algorithm, by running it. Later forks inherit the code."""
    if type(task) is FunctionTask or not task.has_coordinates:
        return
    size = _SAMPLE if task.positions.width <= 3 else _SAMPLE_BEYOND_3D
    sample, kernel = task.take(np.arange(len(task.points))[:size]), make_kernel()
    kernel = without_shortcuts(kernel)
    sample = evolve(sample, points=sample.positions, exact_kernel=None, given=None)
    if isinstance(sample, HullTask):
        sample = evolve(sample, method="auto")  # the others are slow, and plain Python
    with suppress(TruesignError):  # the real runs will report the error
        sample.output(sample.prepare()(kernel), kernel)
