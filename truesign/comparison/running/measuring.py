"""Measuring one kernel: its outcome, dependence on order, and counts."""

from collections.abc import Sequence

import numpy as np
from attrs import evolve

from ...kernel.capabilities import capabilities
from ...kernel.inputs.coordinates import read_only
from ..counting.counts import QuestionCounts
from ..judging.cells import Ids
from ..judging.differences import depends_on_order
from ..tasks.functions import FunctionTask
from ..trials import PARTLY_COUNTED, Trial
from .runner import TIMEOUT, Runner
from .timing import Timer
from .worker import FailedRun, Run

_SECONDS_OF_A_LOOP = 1.0  # how long to count the calls of a function that timed out

_WITHOUT_IDS = (
    "its ties were broken by each point's place in the question, so the answers need not fit "
    "together; give the points ids, with kernel.point(row, id)"
)


def measure(name: str, runner: Runner, orders: Sequence[Ids]) -> tuple[Trial, Timer | None]:
    """Measure one kernel. Returns its trial, and a timer if it gave a result.

    The trial has no group yet, and only the time of the first run.
    """
    compiled = capabilities(runner.kernel).is_compiled_on(runner.task.positions)
    first = runner.run(runner.all_rows)
    was_slowed = runner.is_assembled or runner.has_compiled
    if isinstance(first, Run):
        trial = _judged(name, compiled, runner, first)
    else:
        trial = Trial(kernel=name, outcome=first.outcome, detail=first.detail, compiled=compiled)
        if first.outcome == TIMEOUT and type(runner.task) is FunctionTask:
            return _counted_briefly(trial, runner, first), None
        if first.is_fatal:
            return trial, None
        if first.place:
            trial = _noted(trial, f"the error came from {first.place}")
        if runner.reference_fails(runner.all_rows, first):
            trial = _noted(trial, "the reference has the same error, so rounding is not its cause")
    trial = _shuffled(trial, runner, first, orders)
    trial = _counted(trial, runner, first, runner.count())
    return trial, Timer(trial, runner, first.output, was_slowed) if isinstance(first, Run) else None


def _judged(name: str, compiled: bool, runner: Runner, run: Run) -> Trial:
    output = runner.task.renamed(run.output, runner.all_rows)
    verdict, flat = runner.judge(runner.all_rows, run.output)
    return Trial(
        kernel=name,
        **verdict._asdict(),
        seconds=run.seconds,
        times=(run.seconds,),
        compiled=compiled,
        cells=None if output.cells is None else read_only(output.cells),
        flat_cells=None if flat is None else read_only(np.flatnonzero(flat)),
    )


def _shuffled(trial: Trial, runner: Runner, first: Run | FailedRun, orders: Sequence[Ids]) -> Trial:
    """Run on each order of the rows, and record whether the result depends on the order."""
    answers = set()
    for order in orders:
        run = runner.run_shuffled(order)
        if isinstance(run, FailedRun) and run.outcome == TIMEOUT:
            return _noted(trial, "a run on shuffled rows ran out of time")
        answers.add(_differs(runner, first, run, order))
        if True in answers:
            return evolve(trial, order_dependent=True)
    return evolve(trial, order_dependent=False) if answers == {False} else trial


def _differs(
    runner: Runner, first: Run | FailedRun, run: Run | FailedRun, order: Ids
) -> bool | None:
    if isinstance(first, FailedRun) or isinstance(run, FailedRun):
        return getattr(first, "outcome", None) != getattr(run, "outcome", None)
    task, usual, other = runner.task, first.output, run.output
    if isinstance(task, FunctionTask):
        if usual.unreadable:
            return None
        return depends_on_order(usual.value, other.value, order, task.first_rows)
    usual, other = task.renamed(usual, runner.all_rows), task.renamed(other, order)
    return task.fingerprint(usual) != task.fingerprint(other)


def _counted_briefly(trial: Trial, runner: Runner, first: FailedRun) -> Trial:
    """Count the start of a run that timed out. A wrong sign that causes a loop is often early."""
    counts = runner.count(_SECONDS_OF_A_LOOP)
    is_of_use = isinstance(counts, QuestionCounts) and not counts.is_complete
    return _counted(trial, runner, first, counts) if is_of_use else trial


def _counted(
    trial: Trial, runner: Runner, first: Run | FailedRun, counts: QuestionCounts | FailedRun
) -> Trial:
    """Add the counts to the trial, unless the counted run may differ from the judged run."""
    if isinstance(counts, FailedRun):
        return _noted(trial, f"its calls could not be counted: {counts}")
    is_function = type(runner.task) is FunctionTask
    reason = counts.why_incomplete
    if is_function and counts.is_complete and counts.error != getattr(first, "outcome", ""):
        reason = f"while its calls were counted, it had {counts.error or 'no error'}"
    if is_function and counts.is_complete and not (counts.calls or reason):
        if counts.error:
            return trial
        reason = "it never called the kernel that it was given"
    if reason:
        return _noted(trial, f"its calls could not be counted: {reason}")
    if not counts.is_complete:
        trial = _noted(trial, PARTLY_COUNTED)
    if counts.wrong_signs is None:
        trial = _noted(trial, "its signs were not checked, since no exact kernel takes its points")
    if is_function and counts.lacks_ids:
        trial = _noted(trial, _WITHOUT_IDS)
    names = "calls", "stages", "ties", "depths", "wrong_signs", "mistakes"
    compiled = trial.compiled and not (is_function and counts.is_all_python)
    return evolve(trial, compiled=compiled, **{name: getattr(counts, name) for name in names})


def _noted(trial: Trial, note: str) -> Trial:
    return evolve(trial, notes=(*trial.notes, note))
