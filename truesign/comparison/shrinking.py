"""Reducing a failing input to a few points, by delta debugging.

The method is from Zeller and Hildebrandt, "Simplifying and isolating failure-inducing input". The
points are sorted along a Hilbert curve first. So each piece that is dropped consists of nearby
points, which helps because a geometric failure is usually local.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.preparation.hilbert_sort import along_curve
from ..kernel.inputs.coordinates import read_only
from ..kernel.inputs.options import require_seconds
from ..kernel.metrics.polygon import MetricLike
from ..kernel.protocols import KernelLike
from ..kernel.registry import as_kernel
from ..numbertypes.errors import DimensionError, InputError
from ..numbertypes.protocol import name_of
from .judging.cells import Ids
from .reproducing import as_test
from .running.runner import TIMEOUT, Runner
from .running.worker import FailedRun, warm_up
from .tasks.arguments import Algorithm, custom_judge_for, set_up
from .tasks.custom_judge import UNJUDGED, VALID, WRONG

_MOST_FOR_PAIRS = 24  # with at most this many points left, dropping each pair is tried too


@frozen(eq=False, repr=False, kw_only=True)
class Counterexample:
    """A few points on which a kernel fails. Make one with ``shrink``.

    It prints as a test, which fails until the kernel is fixed.
    """

    points: NDArray[Any]
    """The remaining input points, unchanged and in their original order."""
    rows: Ids
    """Their rows in the input."""
    outcome: str
    """The outcome, as in a ``Trial``. It is the same as on the whole input."""
    detail: str
    """What fails on these points. Ids in it are rows of ``points``."""
    minimal: bool
    """Whether the failure disappears if any one point is removed. False if time ran out."""
    test: str
    """The source code of the test. Anything that it cannot import is a parameter of the test."""

    def __repr__(self) -> str:
        return self.test


def shrink(
    points: Any,
    kernel: KernelLike = None,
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
    budget: float = 60.0,
    seed: int = 0,
) -> Counterexample:
    """Reduce a failing input to a few points on which the kernel has the same outcome.

    Args:
        points: The input on which the kernel fails.
        kernel: The kernel, or its name.
        algorithm: The name of a built-in algorithm, or a function of ``(points, kernel)``.
        judge: A function that checks a result, as in ``compare``.
        reference: The source of the expected result, as in ``compare``.
        method: The algorithm's method, as in ``compare``.
        remove: For ``"remove"``, the rows to remove.
        weights: One weight for each point. A weight is dropped together with its point.
        metric: For ``"metric"``, the distance.
        segments: Pairs of ids or of points. A segment is dropped together with either of its ends.
        lattice: For ``"periodic"``, the lattice.
        periodic: For ``"periodic"``, which axes repeat.
        timeout: The seconds that one run may take. Keep it short for a kernel that never returns.
        budget: No run is started after this many seconds. The smallest failing set found so far is
            then returned.
        seed: The seed for random removals, weights and segments.

    Returns:
        A ``Counterexample``, which prints as a test.

    Raises:
        InputError: If an argument is invalid, the kernel's result is valid or cannot be judged, or
            the kernel does not work in the dimension of the points.

    Examples:
        >>> small = ts.shrink(ts.generators.rotated_grid(100), "float+none")
        >>> len(small.points) < 10
        True
    """
    kernel = as_kernel(kernel)
    options = {"weights": weights, "metric": metric, "segments": segments}
    options |= {"lattice": lattice, "periodic": periodic}
    task = set_up(points, algorithm, method, remove, seed, [kernel], **options)
    custom = custom_judge_for(task, judge, reference)
    require_seconds("timeout", timeout)
    require_seconds("budget", budget)
    warm_up(task)
    with Runner(task, kernel, float(timeout), custom) as runner:
        failure = _outcome(runner, runner.all_rows)
        if failure.outcome == VALID:
            raise InputError(
                f"{name_of(kernel)} gives a valid result on these points, so there is nothing to "
                "shrink; compare finds the kernels that fail"
            )
        if failure.outcome == DimensionError.__name__:
            raise DimensionError(
                f"{failure.detail}. That is not a failure, so there is nothing to shrink"
            )
        if failure.outcome == UNJUDGED:
            raise InputError(f"the result cannot be judged, so it is not shrunk: {failure.detail}")
        rows, failure, minimal = _search(runner, failure, time.monotonic() + budget)
    small = task.take(rows)
    return Counterexample(
        points=small.to_array(),
        rows=read_only(rows),
        outcome=failure.outcome,
        detail=failure.detail,
        minimal=minimal,
        test=as_test(small, kernel, failure, float(timeout), judge, reference),
    )


def _outcome(runner: Runner, rows: Ids) -> FailedRun:
    """Run and judge on these rows. A valid result is also returned as a ``FailedRun``."""
    run = runner.run(rows)
    if isinstance(run, FailedRun):
        return run
    verdict = runner.judge(rows, run.output)[0]
    return FailedRun(verdict.outcome, verdict.detail)


def _search(runner: Runner, failure: FailedRun, deadline: float) -> tuple[Ids, FailedRun, bool]:
    """The smallest failing rows found, their failure, and whether the search finished in time."""
    points = runner.task.positions
    rows: Ids = along_curve(points, points.width, 1, distinct=False)[0]
    # With too few points, a function may raise or a judge may reject the result under any kernel.
    # Such a subset does not show the kernel's fault, so it must not be accepted.
    is_kernels_fault = not _fails_anyway(runner, runner.all_rows, failure)
    tried: set[int] = set()
    size = len(rows)
    while True:
        for piece, fewer in _candidates(rows, size):
            if (key := hash(fewer.tobytes())) in tried:
                continue
            if time.monotonic() > deadline:
                return np.sort(rows), failure, False
            tried.add(key)
            found = _outcome(runner, np.sort(fewer))
            if found.outcome == failure.outcome and not (
                is_kernels_fault and _fails_anyway(runner, np.sort(fewer), found)
            ):
                rows, failure, size = fewer, found, piece
                break
        else:
            return np.sort(rows), failure, True


def _fails_anyway(runner: Runner, rows: Ids, failure: FailedRun) -> bool:
    """Whether these rows have the same outcome under the reference's kernel."""
    if not (runner.custom and runner.custom.is_users):
        return failure.outcome != WRONG and runner.reference_fails(rows, failure)
    if failure.outcome == TIMEOUT or not (exact := runner.under_reference()):
        return False
    return _outcome(exact, rows).outcome == failure.outcome


def _candidates(rows: Ids, first_size: int) -> Iterator[tuple[int, Ids]]:
    """The subsets to try, each with the size of the piece that it keeps or drops.

    Large pieces come first. They are at most twice ``first_size``, the size that last succeeded.
    """
    sizes = [len(rows) >> halvings for halvings in range(1, len(rows).bit_length())]
    resumed = [size for size in sizes if size <= 2 * first_size]
    for size in resumed:
        starts = range(0, len(rows), size)
        if size > 3:
            yield from ((size, rows[start : start + size]) for start in starts)
        yield from ((size, np.delete(rows, slice(start, start + size))) for start in starts)
    if 2 < len(rows) <= _MOST_FOR_PAIRS:
        yield from ((2, np.delete(rows, pair)) for pair in combinations(range(len(rows)), 2))
