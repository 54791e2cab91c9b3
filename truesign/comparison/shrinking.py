"""Cutting a failing input down to a few points, by delta debugging.

After Zeller and Hildebrandt, "Simplifying and isolating failure-inducing input". The pieces that
are dropped follow a space-filling curve, since a geometric failure is usually local.
"""

import textwrap
import time
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..algorithms.curve_order import along_curve
from ..kernel.inputs.coordinates import read_only
from ..kernel.inputs.options import require_seconds
from ..kernel.protocols import KernelLike
from ..kernel.registry import as_kernel
from ..numbertypes.errors import InputError
from ..numbertypes.protocol import name_of
from .cells import Ids
from .experiments import Experiment
from .printing import printable
from .runner import TIMEOUT, VALID, WRONG, Failure, Runner, is_built_in, warm_up
from .setting_up import set_up
from .wording import literal

_MOST_FOR_PAIRS = 24


@frozen(eq=False, repr=False, kw_only=True)
class Counterexample:
    """The result of ``shrink``. It prints as a test that fails for as long as the kernel does."""

    points: NDArray[Any]
    """Some of the input, unchanged and in their order."""
    rows: Ids
    """Their rows in the input."""
    outcome: str
    """As in a ``Trial``. It is the same as on the whole input."""
    detail: str
    """What fails on these points, with ids that count them alone."""
    minimal: bool
    """Whether leaving out any one point ends that failure. False if the time ran out first."""
    test: str
    """The source of the test. A kernel that has no registered name is its argument."""

    def __repr__(self) -> str:
        return self.test


def shrink(
    points: Any,
    kernel: KernelLike = None,
    algorithm: str = "delaunay",
    *,
    method: str | None = None,
    remove: Iterable[int] | None = None,
    timeout: float = 30.0,
    budget: float = 60.0,
    seed: int = 0,
) -> Counterexample:
    """Find a few of the points on which a kernel still has the same bad outcome.

    The arguments are those of ``compare``. No run is started after ``budget`` seconds, and the
    smallest set so far is returned. For a kernel that never ends, give a short ``timeout``.

    Raises ``InputError`` for bad arguments, or if the kernel's result on the points is valid.
    """
    kernel = as_kernel(kernel)
    experiment = set_up(points, algorithm, method, remove, seed, [kernel])
    require_seconds("timeout", timeout)
    require_seconds("budget", budget)
    warm_up(experiment)
    with Runner(experiment, kernel, float(timeout)) as runner:
        failure = _outcome(runner, runner.all_rows)
        if failure.outcome == VALID:
            raise InputError(
                f"{name_of(kernel)} gives a valid result on these points, so there is nothing to "
                "shrink; compare finds the kernels that fail"
            )
        rows, failure, minimal = _search(runner, failure, time.monotonic() + budget)
    small = experiment.take(rows)
    return Counterexample(
        points=small.points.to_array(),
        rows=read_only(rows),
        outcome=failure.outcome,
        detail=failure.detail,
        minimal=minimal,
        test=_test(small, kernel, failure, float(timeout)),
    )


def _outcome(runner: Runner, rows: Ids) -> Failure:
    run = runner.run(rows)
    if isinstance(run, Failure):
        return run
    part = runner.experiment.take(rows)
    fault = runner.judge(part, part.renamed(run.output, np.arange(len(rows)))).fault
    return Failure(WRONG, fault.text) if fault else Failure(VALID, "")


def _search(runner: Runner, failure: Failure, deadline: float) -> tuple[Ids, Failure, bool]:
    points = runner.experiment.positions
    rows: Ids = along_curve(points, points.width, 1, distinct=False)[0]
    tried: set[int] = set()
    size = len(rows)
    while True:
        for piece, fewer in _candidates(rows, size):
            if (key := hash(fewer.tobytes())) in tried:
                continue
            if time.monotonic() > deadline:
                return np.sort(rows), failure, False
            tried.add(key)
            if (found := _outcome(runner, np.sort(fewer))).outcome == failure.outcome:
                rows, failure, size = fewer, found, piece
                break
        else:
            return np.sort(rows), failure, True


def _candidates(rows: Ids, first_size: int) -> Iterator[tuple[int, Ids]]:
    """Proper subsets, each with the size of the piece that it keeps or drops."""
    sizes = [len(rows) >> halvings for halvings in range(1, len(rows).bit_length())]
    resumed = [size for size in sizes if size <= 2 * first_size]
    for size in resumed:
        starts = range(0, len(rows), size)
        if size > 3:
            yield from ((size, rows[start : start + size]) for start in starts)
        yield from ((size, np.delete(rows, slice(start, start + size))) for start in starts)
    if 2 < len(rows) <= _MOST_FOR_PAIRS:
        yield from ((2, np.delete(rows, pair)) for pair in combinations(range(len(rows)), 2))


def _test(experiment: Experiment, kernel: Any, failure: Failure, timeout: float) -> str:
    points = [experiment.points.row(row) for row in range(len(experiment.points))]
    has_name = is_built_in(kernel) and as_kernel(kernel.name) == kernel
    options = [f'["{kernel.name}"]' if has_name else "[kernel]", f'"{experiment.name}"']
    if experiment.method != experiment.methods[0]:
        options.append(f'method="{experiment.method}"')
    if experiment.name == "remove":
        options.append(f"remove={np.flatnonzero(experiment.removed).tolist()}")
    if failure.outcome == TIMEOUT:
        options.append(f"timeout={timeout!r}")
    has_fractions = any(isinstance(value, Fraction) for point in points for value in point)
    story = printable(f"{name_of(kernel)}: {': '.join(filter(None, failure))}")
    return "\n".join(
        [
            *(["from fractions import Fraction", ""] if has_fractions else []),
            "import truesign as ts",
            "",
            "",
            f"def test_{experiment.name}_on_{len(points)}_points({'' if has_name else 'kernel'}):",
            *(f"    # {line}" for line in textwrap.wrap(story, 94)),
            "    points = [",
            *(f"        {literal(point)}," for point in points),
            "    ]",
            f"    (trial,) = ts.compare(points, {', '.join(options)})",
            "    assert trial.valid, trial",
        ]
    )
