"""Timing kernels in turns, so that a change in the machine's speed affects all of them equally."""

import time
from collections.abc import Sequence
from itertools import count

from attrs import define, evolve, field

from ..ratios import Ratio, ratio_of
from ..tasks.task import Output
from ..trials import Trial
from .runner import Runner
from .worker import FailedRun

# Without a number of repeats, a kernel takes turns until its ratio is precise, within these limits.
_FEWEST_TURNS, _USUAL_TURNS, _MOST_TURNS = 3, 6, 48
_PRECISE = 1.12  # an interval is precise if its upper end over its lower end is at most this
_ENOUGH_SECONDS = 1.0
_LONG_SECONDS = 5.0  # in a run this long, the extra costs of a first run are negligible
_CHECKED_TURNS = 4  # for code that may have state, how many results are compared with the first

_UNSTEADY = "its result changes from run to run on the same rows"
_COMPILES = "it compiles in every run, and its time includes that"


@define
class Timer:
    """Collects the times of one kernel's runs after the first."""

    trial: Trial
    runner: Runner
    output: Output
    """The output of the first run."""
    was_slowed: bool
    """Whether the first run may have loaded or compiled much code."""
    times: list[float] = field(factory=list)
    spent: float = 0.0
    """The total seconds of its runs, including the start of a process if each run needs one."""
    is_steady: bool = True
    has_failed: bool = False
    always_compiles: bool = True

    def afresh(self) -> "Timer":
        """A timer for the same kernel, without any times yet."""
        return Timer(self.trial, self.runner, self.output, self.was_slowed)

    def take_turn(self) -> None:
        start, checks = time.monotonic(), 1 if self.runner.is_stateless else _CHECKED_TURNS
        turn = self.runner.time(with_output=len(self.times) < checks)
        if isinstance(turn, FailedRun):
            self.is_steady, self.has_failed = False, True
            return
        self.spent += turn.seconds if self.runner.is_assembled else time.monotonic() - start
        self.times.append(turn.seconds)
        self.always_compiles &= turn.has_compiled
        self.is_steady &= turn.output is None or self.output.repeats(turn.output)

    def wants_turn(self, baseline: "Timer | None", repeats: int | None) -> bool:
        turns = len(self.times)
        if self.has_failed or repeats:
            return not self.has_failed and turns < (repeats or 0)
        if not turns:
            return self.was_slowed or self.trial.times[0] < _LONG_SECONDS
        spent = self.spent + (baseline.spent if baseline else 0)
        if turns < _FEWEST_TURNS and baseline:
            return spent < _LONG_SECONDS
        if spent > _ENOUGH_SECONDS:
            return False
        if not baseline:
            return turns < _FEWEST_TURNS
        return turns < _USUAL_TURNS or self._is_in_doubt(baseline)

    def _is_in_doubt(self, baseline: "Timer") -> bool:
        """Whether the interval is wide, or the ratio of the best times is far from the estimate."""
        ratio = ratio_of(self.times, baseline.times)
        if not (ratio and ratio.interval):
            return False
        (low, high), turns = ratio.interval, len(self.times)
        of_best = min(self.times) / min(baseline.times)
        if not ratio.value / _PRECISE < of_best < ratio.value * _PRECISE:
            return turns < _MOST_TURNS
        return high > _PRECISE * low and turns < _MOST_TURNS // 2

    def finished(self, ratio: Ratio | None) -> Trial:
        """The kernel's trial, with its times and its ratio added."""
        trial, times = self.trial, (*self.trial.times, *self.times)
        if not self.is_steady:
            order = None if self.runner.custom else trial.order_dependent
            trial = evolve(trial, order_dependent=order, notes=(*trial.notes, _UNSTEADY))
        elif self.times and self.always_compiles:
            trial = evolve(trial, notes=(*trial.notes, _COMPILES))
        value, interval = ratio or (None, None)
        return evolve(trial, seconds=min(times), times=times, ratio=value, ratio_interval=interval)


def time_in_turns(
    timers: Sequence[Timer], baseline: Timer | None, repeats: int | None
) -> list[Trial]:
    """Time the kernels, and return their trials. The baseline runs in every turn."""
    others = [timer for timer in timers if timer is not baseline]
    for turn in count():
        due = [timer for timer in others if timer.wants_turn(baseline, repeats)]
        if baseline and not baseline.has_failed and (due or baseline.wants_turn(None, repeats)):
            due.insert(len(due) // 2, baseline)
        if not due:
            break
        others = [timer for timer in due if timer is not baseline]
        for timer in reversed(due) if turn % 2 else due:  # alternate, so none always runs last
            timer.take_turn()
    return [timer.finished(_ratio(timer, baseline)) for timer in timers]


def _ratio(timer: Timer, baseline: Timer | None) -> Ratio | None:
    if timer is baseline:
        return Ratio(1.0, (1.0, 1.0))
    if baseline is None:
        return None
    return ratio_of(timer.times or timer.trial.times, baseline.times or baseline.trial.times)
