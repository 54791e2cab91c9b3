"""Running one task under one kernel, in a sandbox."""

import math
from typing import Any, Self

import numpy as np

from ...kernel.assembled import Kernel
from ...kernel.dispatch import moves_points
from ...kernel.registry import NUMBER_TYPES, PERTURBATIONS
from ..counting.counts import QuestionCounts
from ..judging.accuracy import Accuracy
from ..judging.cells import Ids, Mask
from ..judging.differences import difference
from ..judging.judges import Fault
from ..tasks.custom_judge import (
    UNJUDGED,
    VALID,
    WRONG,
    CustomJudge,
    Verdict,
    difference_from_peer,
    difference_of_form,
)
from ..tasks.functions import FunctionTask
from ..tasks.task import Output, Task
from .sandbox import CrashError, IdleProcesses, OutOfTimeError, Sandbox
from .worker import FailedRun, Run, Turn, Worker, Workers

TIMEOUT, CRASH = "timeout", "crash"

_NO_REFERENCE = "only its own kernel understands these points; give a judge or a reference"


class SharedSandbox(Sandbox):
    """A sandbox for several stateless runners. Create them all before the first call."""

    def __init__(self, pool: IdleProcesses) -> None:
        self.workers = Workers()
        super().__init__(self.workers, pool)


class Runner:
    """Runs, judges, counts and times one task under one kernel.

    The user's code is called only in a sandbox, so the user's objects are never changed.
    """

    def __init__(
        self,
        task: Task,
        kernel: Any,
        timeout: float,
        custom: CustomJudge | None = None,
        shared: SharedSandbox | None = None,
    ) -> None:
        self.task, self.kernel, self.custom = task, kernel, custom
        self.all_rows = np.arange(len(task.points))
        self._timeout = timeout
        self._reference_kernel = custom and custom.kernel_for(kernel, task.has_coordinates)
        worker = Worker(task, kernel, custom, self._reference_kernel)
        is_ours = type(task) is not FunctionTask and not (custom and custom.is_users)
        self.is_stateless = is_ours and is_built_in(kernel)
        self.is_assembled = type(kernel) is Kernel
        self._shared = shared if self.is_stateless else None
        workers = self._shared.workers if self._shared else Workers()
        self._position = len(workers)
        workers.append(worker)
        self._sandbox = self._shared or Sandbox(workers)
        self._second = self._shared or Sandbox(workers)
        """The sandbox for the reference and untimed runs, so the first keeps its loaded code."""
        self._under_reference: Runner | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self, *, but_for_timing: bool = False) -> None:
        if not self._shared:
            self._second.close()
            if not but_for_timing:
                self._sandbox.close()
        if self._under_reference:
            self._under_reference.close()

    @property
    def has_compiled(self) -> bool:
        return self._sandbox.has_compiled

    def run(self, rows: Ids) -> Run | FailedRun:
        """Run on these rows, starting from the original state of the user's objects.

        The ids in the output are positions in ``rows``.
        """
        run: Run | FailedRun = self._call(self._sandbox, False, self._timeout, "run", rows)
        return run

    def run_shuffled(self, rows: Ids) -> Run | FailedRun:
        """Like ``run``, for a result that is neither judged nor timed."""
        run: Run | FailedRun = self._call(self._untimed, False, self._timeout, "run", rows)
        return run

    def time(self, *, with_output: bool) -> Turn | FailedRun:
        """Time one turn. A kernel of the user's own class may have state, so it is reset first."""
        warm = self.is_assembled
        turn: Turn | FailedRun | None = None
        while turn is None:
            turn = self._call(self._sandbox, warm, self._timeout, "time", warm, with_output)
        return turn

    @property
    def _untimed(self) -> Sandbox:
        return self._second if self.is_assembled else self._sandbox

    def under_reference(self) -> "Runner | None":
        """A runner of the same task under the reference's kernel, if there is one."""
        if self._reference_kernel is not None and self._under_reference is None:
            self._under_reference = Runner(
                self.task, self._reference_kernel, self._timeout, self.custom
            )
        return self._under_reference

    def count(self, most_seconds: float = math.inf) -> QuestionCounts | FailedRun:
        """Count the calls until the time limit. Checking their signs may take as long again."""
        limit = min(self._timeout, most_seconds)
        result: QuestionCounts | FailedRun = self._call(
            self._untimed, False, 2 * limit, "count", limit
        )
        return result

    def judge(self, rows: Ids, output: Output) -> tuple[Verdict, Mask | None]:
        """Judge the last run, which was on these rows. Also returns its flat simplices, if known.

        A built-in judge is told only one thing about the kernel: whether it may move points.
        """
        if self.custom:
            return self._custom_verdict(self.custom, rows, output), None
        part = self.task if rows is self.all_rows else self.task.take(rows)
        output = part.renamed(output, np.arange(len(rows)))
        fault, flat = part.check(output, may_be_flat=moves_points(self.kernel, unknown=True))
        return Verdict(WRONG, *fault) if fault else Verdict(VALID), flat

    def reference_fails(self, rows: Ids, failure: FailedRun) -> bool:
        """Whether the reference has the same error, in which case the kernel is not to blame."""
        if not (self.custom and self._can_compare(self.custom)) or failure.is_fatal:
            return False
        expected = self._expected(self.custom, rows)
        return isinstance(expected, FailedRun) and expected.outcome == failure.outcome

    def _custom_verdict(self, custom: CustomJudge, rows: Ids, output: Output) -> Verdict:
        verdict = Verdict(VALID)
        if custom.judge is not None:
            verdict = self._call(self._sandbox, True, self._timeout, "judge", rows)
            if isinstance(verdict, FailedRun):
                return Verdict(UNJUDGED, f"the judge failed: {verdict}")
        if verdict.outcome != VALID or not custom.compares:
            return verdict
        if output.unreadable:
            return Verdict(UNJUDGED, f"its result cannot be compared: {output.unreadable}")
        if not self._can_compare(custom):
            return Verdict(UNJUDGED, _NO_REFERENCE)
        expected = self._expected(custom, rows)
        if isinstance(expected, FailedRun):
            return Verdict(UNJUDGED, f"the reference failed: {expected}")
        fault, error = self._difference(custom, rows, output.value, expected.output.value)
        if not fault:
            return Verdict(VALID, notes=output.caveats, error_ulps=error)
        if custom.function:
            forms = output.value, expected.output.value
            if mismatch := difference_of_form(*forms):
                return Verdict(UNJUDGED, mismatch)
            if not (fault := difference_from_peer(*forms, self.task.take(rows))):
                return Verdict(VALID)
        again = self._reference_run(rows)
        if isinstance(again, FailedRun) or again.output.value != expected.output.value:
            return Verdict(UNJUDGED, "the reference changes from run to run; seed what is random")
        return Verdict(WRONG, *fault, error_ulps=error)

    def _difference(
        self, custom: CustomJudge, rows: Ids, found: Any, expected: Any
    ) -> tuple[Fault | None, float | None]:
        """The first difference that rounding does not explain, and the largest error in ulps.

        If the default reference has rounded its constructed values, it is run again to get the
        exact values.
        """
        task = self.task if rows is self.all_rows else self.task.take(rows)
        points = task.positions if task.has_coordinates else None

        def against(value: Any) -> tuple[Fault | None, float | None]:
            accuracy = Accuracy(points)
            return difference(accuracy.excused(found, value), value, len(rows)), accuracy.error_ulps

        fault, error = against(expected)
        if custom.has_reference or not Accuracy(points).has_constructed(expected):
            return fault, error
        if isinstance(exact := self._expected(custom, rows, "expect_exactly"), Run):
            exact_fault, exact_error = against(exact.output.value)
            if not exact_fault:
                return None, exact_error or 0.0
        return fault, error or None

    def _can_compare(self, custom: CustomJudge) -> bool:
        return custom.compares and (
            self._reference_kernel is not None or custom.function is not None
        )

    def _expected(self, custom: CustomJudge, rows: Ids, kind: str = "expect") -> Run | FailedRun:
        """The reference's run. On all rows, it is shared by kernels with the same reference."""
        if rows is not self.all_rows:
            return self._reference_run(rows, kind)
        key = self._reference_kernel, kind
        if not (runs := [run for known, run in custom.known if known == key]):
            runs = [self._reference_run(rows, kind)]
            custom.known.append((key, runs[0]))
        run: Run | FailedRun = runs[0]
        return run

    def _reference_run(self, rows: Ids, kind: str = "expect") -> Run | FailedRun:
        run: Run | FailedRun = self._call(self._second, False, self._timeout, kind, rows)
        return run

    def _call(self, sandbox: Sandbox, warm: bool, limit: float, *arguments: Any) -> Any:
        """Call the worker. Unless ``warm``, a sandbox that may hold state is reset first."""
        if not (warm or self.is_stateless):
            sandbox.reset()
        try:
            return sandbox.call(limit, self._position, *arguments)
        except OutOfTimeError:
            return FailedRun(TIMEOUT, f"it was stopped after {limit:g} s", is_fatal=True)
        except CrashError as error:
            return FailedRun(CRASH, str(error), is_fatal=True)


def is_built_in(kernel: Any) -> bool:
    """Whether the kernel is just a built-in number type and perturbation, which have no state."""
    return (
        type(kernel) is Kernel
        and kernel == Kernel(kernel.numbers, kernel.perturbation)
        and isinstance(NUMBER_TYPES.stored_form(kernel.numbers), str)
        and isinstance(PERTURBATIONS.stored_form(kernel.perturbation), str)
    )
