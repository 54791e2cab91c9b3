"""Running one experiment under one kernel, at arm's length."""

import time
from typing import Any, NamedTuple, Self

import numpy as np
from attrs import evolve

from ..kernel.assembled import Kernel
from ..kernel.dispatch import moves_points
from ..kernel.registry import NUMBER_TYPES, PERTURBATIONS, make_kernel
from ..kernel.runtime.interpreter import machine_code_only
from ..numbertypes.errors import InconsistentKernelError
from .cells import Ids
from .experiments import OUTSIDE, Experiment, Hull, Output, Verdict
from .sandbox import CrashError, OutOfTimeError, Sandbox
from .tallies import Tally, tally

VALID, WRONG, TIMEOUT, CRASH = "valid", "wrong", "timeout", "crash"

_LONGEST_MESSAGE = 500
_SAMPLE = 2500  # points enough to reach the parts of an algorithm that small inputs skip


class Run(NamedTuple):
    output: Output
    seconds: float


class Failure(NamedTuple):
    outcome: str
    detail: str


class Runner:
    """The kernel is only ever called in the sandbox, so the user's own object stays as it was."""

    def __init__(self, experiment: Experiment, kernel: Any, timeout: float) -> None:
        self.experiment, self.kernel, self._timeout = experiment, kernel, timeout
        self.all_rows = np.arange(len(experiment.points))
        self._sandbox = Sandbox(_Worker(experiment, kernel))
        self._is_stateless = is_built_in(kernel)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._sandbox.reset()

    @property
    def has_compiled(self) -> bool:
        return self._sandbox.has_compiled

    def run(self, rows: Ids, *, warm: bool = False) -> Run | Failure:
        """Run on these rows; the output names them by position.

        A kernel starts from the state in which it was given, unless the run is to be ``warm``.
        """
        result: Run | Failure = self._call(self._timeout, warm, rows, None)
        return result

    def count(self) -> Tally | Failure:
        """It stops counting by itself when the time is up, and then needs more to finish."""
        result: Tally | Failure = self._call(2 * self._timeout, False, self.all_rows, self._timeout)
        return result

    def judge(self, experiment: Experiment, output: Output) -> Verdict:
        """All that the judge learns of the kernel is whether it promises to move no points."""
        return experiment.verdict(output, may_be_flat=moves_points(self.kernel, unknown=True))

    def _call(self, limit: float, warm: bool, *arguments: Any) -> Any:
        if not (warm or self._is_stateless):
            self._sandbox.reset()
        try:
            return self._sandbox.call(limit, *arguments)
        except OutOfTimeError:
            return Failure(TIMEOUT, f"it was stopped after {limit:g} s")
        except CrashError as error:
            return Failure(CRASH, str(error))


class _Worker:
    """The part that runs in the sandbox."""

    def __init__(self, experiment: Experiment, kernel: Any) -> None:
        self._kernel = kernel
        self._experiment = experiment.take(np.arange(len(experiment.points)))  # with no caches
        self._is_warm = False

    @machine_code_only()
    def __call__(self, rows: Ids, seconds_to_count: float | None) -> Run | Tally | Failure:
        try:
            experiment = self._experiment.take(rows)
            work = experiment.prepare()
            if seconds_to_count is not None:
                return tally(work, self._kernel, experiment.positions, seconds_to_count)
            if not self._is_warm:
                warm_up(experiment)
                self._is_warm = True
            start = time.perf_counter()
            made = work(self._kernel)
            seconds = time.perf_counter() - start
            output = experiment.output(made, self._kernel)
            if ((output.cells < OUTSIDE) | (output.cells >= len(rows))).any():
                raise InconsistentKernelError("the result has a corner that is none of the points")
            return Run(output, seconds)
        except BaseException as error:  # even SystemExit is the kernel's failure, not ours
            return Failure(type(error).__name__, str(error)[:_LONGEST_MESSAGE])


@machine_code_only()
def warm_up(experiment: Experiment) -> None:
    """Load or compile the algorithm. Sandboxes that start later inherit the code."""
    sample, kernel = experiment.take(np.arange(len(experiment.points))[:_SAMPLE]), make_kernel()
    sample = evolve(sample, points=sample.positions, twin=None)
    if isinstance(sample, Hull):
        sample = evolve(sample, method="auto")  # the others are slow, and plain Python
    sample.output(sample.prepare()(kernel), kernel)


def is_built_in(kernel: Any) -> bool:
    """Whether it is a pairing of the library's own parts, which have no state."""
    return (
        type(kernel) is Kernel
        and kernel == Kernel(kernel.numbers, kernel.perturbation)
        and isinstance(NUMBER_TYPES.stored_form(kernel.numbers), str)
        and isinstance(PERTURBATIONS.stored_form(kernel.perturbation), str)
    )
