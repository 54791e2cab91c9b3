"""The function ``compare``, which runs one algorithm under several kernels."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from itertools import chain, count
from typing import Any

import numpy as np
from attrs import define, evolve, field, frozen

from ..kernel.capabilities import capabilities
from ..kernel.compiler.conversion import read_points
from ..kernel.formulas import DIMENSIONS
from ..kernel.inputs.coordinates import as_coordinates, read_only
from ..kernel.inputs.options import require_count, require_progress, require_seconds
from ..kernel.metrics.polygon import MetricLike
from ..kernel.protocols import KernelLike, OrderKernel
from ..kernel.registry import NUMBER_TYPES, PERTURBATIONS, as_kernel
from ..numbertypes.errors import DimensionError, InputError
from ..numbertypes.protocol import name_of
from .judging.meshes import ExactRow
from .results import Comparison
from .running.measuring import measure
from .running.runner import Runner, SharedSandbox
from .running.sandbox import IdleProcesses
from .running.timing import Timer, time_in_turns
from .running.worker import warm_up
from .tasks.arguments import Algorithm, algorithm_named, custom_judge_for, set_up
from .tasks.custom_judge import WRONG, CustomJudge
from .tasks.task import Output, Task
from .trials import UNSUPPORTED, Trial

_TIMED_TOGETHER = 10  # the most kernels in one batch, since each may keep a process open
_UNTIMED = "it was interrupted before it was timed, so its time includes loading code"


def compare(
    points: Any,
    kernels: Iterable[KernelLike] | Mapping[str, KernelLike] | KernelLike = None,
    algorithm: Algorithm = "delaunay",
    judge: Callable[..., Any] | None = None,
    reference: KernelLike | Callable[..., Any] = None,
    *,
    method: str | None = None,
    remove: Iterable[int] | None = None,
    weights: Any = None,
    metric: MetricLike | None = None,
    segments: Any = None,
    lattice: Any = None,
    periodic: Any = None,
    timeout: float = 30.0,
    repeats: int | None = None,
    shuffles: int = 2,
    seed: int = 0,
    title: str = "",
    progress: Callable[[int, int], object] | None = None,
) -> Comparison:
    """Run one algorithm under several kernels, check each result exactly, and time the kernels.

    Each kernel runs in a child process, on one thread. If it raises an exception, crashes or never
    returns, that is reported as its outcome, and the other kernels still run. All kernels take the
    same steps, without the shortcuts that only some of them allow, and are timed in turns.

    Args:
        points: An array of shape (n, d), with d from 1 to 10. The coordinates are not rounded. A
            kernel that does not work in this dimension gets the outcome ``"unsupported"``.
        kernels: Names such as ``"lazy+world"`` and kernel objects, or a mapping from your own names
            to kernels. ``"all"`` means every number type with every perturbation. By default, a few
            kernels that suit the algorithm.
        algorithm: A function of ``(points, kernel)``, which gets its own copy of the points, or the
            name of a built-in algorithm. ``"delaunay"``, ``"remove"`` (triangulate, then remove
            points), ``"hull"`` and ``"traverse"`` (of the exact 2D Delaunay triangulation) have an
            exact judge. ``"weighted"``, ``"metric"``, ``"arrangement"``, ``"constrained"``,
            ``"voronoi"``, ``"periodic"`` and functions are checked against their own result under
            an exact kernel with the same perturbation and space. Constructed values may differ from
            that result by rounding.
        judge: A function that replaces the default check. ``judge(points, result)`` returns True or
            None for a valid result, and False or a reason for a wrong one. It may also take
            ``(result, expected)`` or ``(points, result, expected)``.
        reference: The source of the expected result. It is a kernel or a kernel's name, under which
            the algorithm is run, or a function of ``(points)`` or ``(points, kernel)``.
        method: The ``method`` argument of ``remove_many``, of ``traverse`` (except ``"dfs"``) or of
            ``convex_hull`` (except ``"melkman"``).
        remove: For ``"remove"``, the rows to remove. By default, a random half of the distinct
            points.
        weights: One weight for each point. For ``"weighted"`` they are random by default. For
            ``"voronoi"`` and ``"periodic"`` they are optional.
        metric: For ``"metric"``, the distance, as in ``metric_delaunay``.
        segments: For ``"arrangement"`` and ``"constrained"``, pairs of ids or pairs of points. By
            default they are random. Your own function gets ``weights``, ``metric`` and ``segments``
            as keyword arguments, if you give them.
        lattice: For ``"periodic"``, the lattice, as in ``PeriodicDelaunay``. By default it is the
            bounding box of the points, enlarged by their mean spacing, so that a grid repeats
            without a gap.
        periodic: For ``"periodic"``, which axes repeat. By default, all of them.
        timeout: The seconds that one run may take, not counting truesign's compilation.
        repeats: The number of timed runs after the first. A very short run is made several times,
            and counts once. By default there are enough runs for precise ratios, but fewer if they
            are slow.
        shuffles: How many random orders of the rows to try, to see whether the result depends on
            the order.
        seed: The seed for the shuffles, and for random removals, weights and segments.
        title: The name of the input in reports.
        progress: A function that is called with the number of finished kernels and the total.

    Returns:
        A ``Comparison``, which holds a ``Trial`` for each kernel.

    Raises:
        InputError: If the points or an option are invalid, or one of ``kernels`` is not a kernel.

    Examples:
        >>> points = ts.generators.rotated_grid(100)
        >>> found = ts.compare(points, ["float+none", "filtered"], repeats=1, shuffles=0)
        >>> [trial.valid for trial in found]
        [False, True]
    """
    chosen = named_kernels(kernels, algorithm_named(algorithm))
    options = {"weights": weights, "metric": metric, "segments": segments}
    options |= {"lattice": lattice, "periodic": periodic}
    task = set_up(points, algorithm, method, remove, seed, chosen.values(), **options)
    custom = custom_judge_for(task, judge, reference)
    require_progress(progress)
    bench = Bench(task, chosen, custom, Settings(timeout, repeats, shuffles, seed), str(title))
    run_all([bench], progress)
    return bench.comparison()


@frozen
class Settings:
    """How each kernel is measured. The fields are arguments of ``compare``."""

    timeout: float
    repeats: int | None
    shuffles: int
    seed: int

    def __attrs_post_init__(self) -> None:
        require_seconds("timeout", self.timeout)
        require_count("shuffles", self.shuffles)
        if self.repeats is not None:
            require_count("repeats", self.repeats)
            if not self.repeats:
                raise InputError("repeats must be at least 1, since the first run also loads code")


@define
class Bench:
    """A comparison in progress."""

    task: Task
    kernels: dict[str, Any]
    custom: CustomJudge | None
    settings: Settings
    title: str
    trials: list[Trial] = field(factory=list)
    _added: dict[ExactRow, int] = field(factory=dict)
    _groups: dict[object, str] = field(factory=dict)
    _baseline: Timer | None = None

    def run(self, pool: IdleProcesses) -> Iterator[None]:
        """Measure the kernels, and yield after each one.

        They are timed in batches, and the baseline is timed again with each batch.
        """
        # The task is copied, so that its caches are freed after this call.
        task, settings = evolve(self.task), self.settings
        generator = np.random.default_rng(settings.seed)
        orders = [generator.permutation(len(task.points)) for _ in range(settings.shuffles)]
        warm_up(task)
        with ExitStack() as stack:
            shared, timeout = stack.enter_context(SharedSandbox(pool)), float(settings.timeout)
            runners = {
                name: stack.enter_context(
                    Runner(task.under(kernel), kernel, timeout, self.custom, shared)
                )
                for name, kernel in self.kernels.items()
            }
            waiting: dict[int, Timer] = {}
            for position, (name, runner) in enumerate(runners.items()):
                trial, timer = measure(name, runner, orders)
                if trial.outcome == DimensionError.__name__:
                    trial = Trial(
                        kernel=name, outcome=UNSUPPORTED, detail=trial.detail, compiled=False
                    )
                runner.close(but_for_timing=timer is not None)
                if timer:
                    timer.trial = trial = self._grouped(task, trial, timer)
                    trial, waiting[position] = evolve(trial, notes=(*trial.notes, _UNTIMED)), timer
                self.trials.append(trial)
                if len(waiting) == _TIMED_TOGETHER or position == len(runners) - 1:
                    self._time(waiting)
                    waiting = {}
                yield
        self._groups, self._baseline = {}, None

    def _grouped(self, task: Task, trial: Trial, timer: Timer) -> Trial:
        """Give the trial a letter, which it shares with all trials that have the same result."""
        output = timer.runner.task.renamed(timer.output, timer.runner.all_rows)
        if output.unreadable:
            return trial
        key = trial.outcome, task.fingerprint(output)
        trial = evolve(trial, group=self._groups.setdefault(key, _letters(len(self._groups))))
        return _with_shared_ids(trial, output, len(task.points), self._added)

    def _time(self, timers: dict[int, Timer]) -> None:
        """Time a batch of kernels, and add the times to their trials.

        The keys are positions in ``trials``. The first kernel that is not wrong becomes the
        baseline.
        """
        if not timers:
            return
        usable = (timer for timer in timers.values() if timer.trial.outcome != WRONG)
        baseline = self._baseline.afresh() if self._baseline else next(usable, None)
        trials = time_in_turns([*timers.values()], baseline, self.settings.repeats)
        for (position, timer), trial in zip(timers.items(), trials, strict=True):
            self.trials[position] = trial
            if timer is not baseline:
                timer.runner.close()
        self._baseline = baseline

    def comparison(self) -> Comparison:
        return Comparison(
            trials=tuple(self.trials),
            **_drawn_points(self.task, [*self._added]),
            algorithm=self.task.title,
            method=self.task.method,
            removed=read_only(np.flatnonzero(self.task.removed)),
            shuffles=int(self.settings.shuffles),
            seed=int(self.settings.seed),
            title=self.title,
        )


def run_all(benches: Sequence[Bench], progress: Callable[[int, int], object] | None) -> None:
    total = sum(len(bench.kernels) for bench in benches)
    if progress:
        progress(0, total)
    with IdleProcesses() as pool:
        for done, _ in enumerate(chain.from_iterable(bench.run(pool) for bench in benches), 1):
            if progress:
                progress(done, total)


def named_kernels(kernels: Any, kind: type[Task]) -> dict[str, Any]:
    """The kernels that the argument ``kernels`` of ``compare`` describes, under unique names."""
    if kernels is None:
        kernels = kind.usual_kernels
    elif isinstance(kernels, str) and kernels == "all":
        schemes = kind.schemes or PERTURBATIONS
        kernels = [f"{numbers}+{scheme}" for numbers in NUMBER_TYPES for scheme in schemes]
    elif inspect.isfunction(kernels):
        raise InputError(f"{kernels.__name__} is not a kernel; give a function as algorithm=")
    elif isinstance(kernels, str | OrderKernel) or not isinstance(kernels, Iterable):
        kernels = [kernels]
    if isinstance(kernels, Mapping):
        pairs = [(str(name), as_kernel(kernel)) for name, kernel in kernels.items()]
    else:
        pairs = [(name_of(kernel), kernel) for kernel in map(as_kernel, kernels)]
    if not pairs:
        raise InputError("there is no kernel to compare; name one, or leave kernels out")
    named: dict[str, Any] = {}
    for name, kernel in pairs:
        spellings = (name if number == 1 else f"{name} #{number}" for number in count(1))
        named[next(spelling for spelling in spellings if spelling not in named)] = kernel
    return named


def _with_shared_ids(trial: Trial, output: Output, count: int, added: dict[ExactRow, int]) -> Trial:
    """Give each added point, such as a crossing, the same id in all results."""
    if trial.cells is None or not output.added:
        return trial
    others = [added.setdefault(row, count + len(added)) for row in output.added]
    return evolve(trial, cells=read_only(np.append(np.arange(count), others)[trial.cells]))


def _drawn_points(task: Task, added: list[ExactRow]) -> dict[str, Any]:
    """The fields of ``Comparison`` that describe the points."""
    if not task.has_coordinates:
        return {"points": task.to_array(), "is_drawn": False}
    points, space = task.points, capabilities(task.exact_kernel).space
    more = as_coordinates(added, (points.width,))
    drawn = {"points": points.to_array(), "added": more.to_array() if added else None}
    if space is None:
        return drawn
    positions = read_points(task.exact_kernel, points.above(more), DIMENSIONS)
    return drawn | {"space": space.name, "positions": positions.to_array()}


def _letters(number: int) -> str:
    """The name of a group: A to Z for the numbers 0 to 25, and then AA, AB and so on."""
    rest, last = divmod(number, 26)
    return (_letters(rest - 1) if rest else "") + chr(ord("A") + last)
