"""The data that a comparison collects, from which its reports are made."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from ..kernel.tools.wrappers import Mistake
from ..numbertypes.stored import arguments_of
from .judging.cells import Ids

UNSUPPORTED = "unsupported"
"""The outcome of a kernel that does not work in the points' dimension. It is not a failure."""

PARTLY_COUNTED = "counting ran out of time, so its counts cover only the beginning"


class _StoredByArguments:
    """Pickles an object as its constructor's arguments, so older pickles get the new defaults."""

    __slots__ = ()

    def __getstate__(self) -> dict[str, Any]:
        return arguments_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state)


@frozen(eq=False, repr=False, kw_only=True, getstate_setstate=False)
class Trial(_StoredByArguments):
    """The results of one kernel in a ``Comparison``. Make one with ``compare``.

    A figure that could not be measured is None. Ids are rows of the comparison's ``points``.
    """

    kernel: str
    """The kernel's name, which is unique in the comparison."""
    outcome: str
    """How the run ended: ``"valid"``, ``"wrong"``, ``"timeout"``, ``"crash"`` or an error's name.

    It is ``"unjudged"`` if the judge or the reference failed, and ``"unsupported"`` if the kernel
    does not work in the dimension of the points.
    """
    detail: str = ""
    """The first fault that the judge found, or the error's message."""
    witnesses: tuple[int, ...] = ()
    """The ids of the points involved in that fault."""
    error_ulps: float | None = None
    """The largest error of a constructed value, in units of the last place of a double."""
    seconds: float | None = None
    """The best of ``times``."""
    times: tuple[float, ...] = ()
    """The seconds of each run on one thread, without counting or judging.

    The first run may include loading and compiling. If a very short run was repeated, its entry is
    the best of the repeats.
    """
    ratio: float | None = None
    """The kernel's time divided by the time of the comparison's ``baseline``."""
    ratio_interval: tuple[float, float] | None = None
    """The 95% confidence interval of ``ratio``. None with fewer than two repeats."""
    compiled: bool
    """Whether its predicates ran as machine code."""
    calls: dict[str, int] | None = None
    """The number of calls of each predicate, up to the end or the error."""
    stages: dict[str, int] | None = None
    """How many signs each stage of the number type decided. Empty for a class of your own."""
    ties: dict[str, int] | None = None
    """For each predicate, how many signs the kernel found to be zero before the perturbation."""
    depths: dict[int, int] | None = None
    """For each depth, the number of ties. The depth is how many terms the perturbation needed."""
    wrong_signs: dict[str, int] | None = None
    """For each predicate, how many signs differ from the exact ones (same perturbation)."""
    mistakes: tuple[Mistake, ...] = ()
    """The first five wrong signs, with their points."""
    cells: Ids | None = None
    """The result as rows of ids. None if the result of a function is not a mesh.

    The rows of a triangulation are its simplices. Those of a convex hull are its facets, or its
    vertices if it is a point or a segment. Those of an arrangement, or of a Delaunay graph under a
    metric, are its edges. A traversal has a row for each branch of the face tree: the two ends of
    the entry edge, then the third corner of the face and of its parent (-1 for the outer face).
    """
    flat_cells: Ids | None = None
    """For a triangulation, the rows of ``cells`` that have no area or volume."""
    order_dependent: bool | None = None
    """Whether one of the shuffles gave another result or another error."""
    group: str | None = None
    """A letter, shared by the kernels that gave the same result."""
    notes: tuple[str, ...] = ()
    """Remarks on how far these figures can be trusted."""

    @property
    def valid(self) -> bool:
        """Whether the kernel gave a result that the judge accepted."""
        return self.outcome == "valid"

    @property
    def counted_all(self) -> bool:
        """Whether the counts cover the whole run. False if an error or a timeout stopped it."""
        has_ended = self.outcome in ("valid", "wrong", "unjudged")
        return has_ended and self.calls is not None and PARTLY_COUNTED not in self.notes

    @property
    def flat(self) -> int | None:
        """How many simplices are flat."""
        return None if self.flat_cells is None else len(self.flat_cells)

    @property
    def shares(self) -> dict[str, float]:
        """For each stage of the number type, the fraction of all signs that it decided."""
        stages = self.stages or {}
        return {stage: count / sum(stages.values()) for stage, count in stages.items()}

    @property
    def depth(self) -> int | None:
        """The most terms that the perturbation needed for one tie. None if that is not known."""
        return max(self.depths or [0]) if self.stages else None

    def __repr__(self) -> str:
        return f"<Trial of {self.kernel}: {': '.join(filter(None, (self.outcome, self.detail)))}>"


@frozen(eq=False, repr=False, kw_only=True, getstate_setstate=False)
class Trials(_StoredByArguments):
    """A ``Trial`` for each kernel, and the task that they shared."""

    trials: tuple[Trial, ...]
    """The trials, in the order of the kernels."""
    points: NDArray[Any]
    """The input, followed by the ends of any segments that were given as points."""
    algorithm: str
    """The name of the built-in algorithm, or of your function."""
    method: str
    """The algorithm's method. It is empty for your own function."""
    removed: Ids
    """The rows that the algorithm ``remove`` took out."""
    shuffles: int
    """How many other orders of the rows were tried."""
    seed: int
    """The seed of the shuffles and of all other random choices."""
    title: str
    """The name of the input in reports."""
    added: NDArray[Any] | None = None
    """Corners of ``cells`` that are not input points, such as crossings.

    Their ids start after the last row of ``points``.
    """
    space: str = ""
    """The name of the kernels' space, if they share one."""
    _positions: NDArray[Any] | None = None
    _is_drawn: bool = True

    def __len__(self) -> int:
        return len(self.trials)

    def __iter__(self) -> Iterator[Trial]:
        return iter(self.trials)

    def __getitem__(self, key: int | str) -> Trial:
        if not isinstance(key, str):
            return self.trials[key]
        by_name = {trial.kernel: trial for trial in self}
        if key in by_name:
            return by_name[key]
        # ``key`` may name a number type without its perturbation.
        pairings = [name for name in by_name if name.startswith(f"{key}+")]
        if not pairings:
            raise KeyError(f"{key!r} was not compared; the kernels are {', '.join(by_name)}")
        # Among several, take the one with the default perturbation, as in ``make_kernel``.
        name = pairings[0] if len(pairings) == 1 else f"{key}+lifting"
        if name not in by_name:
            raise KeyError(f"{key!r} could mean any of {', '.join(pairings)}; give the whole name")
        return by_name[name]

    @property
    def groups(self) -> dict[str, list[str]]:
        """For each distinct result, its letter and the kernels that gave it."""
        groups: dict[str, list[str]] = {}
        for trial in self:
            if trial.group:
                groups.setdefault(trial.group, []).append(trial.kernel)
        return groups

    @property
    def baseline(self) -> str | None:
        """The kernel to which each ``ratio`` refers: the first with a result that is not wrong."""
        return next((trial.kernel for trial in self if trial.ratio_interval == (1, 1)), None)

    def indistinguishable_from(self, key: int | str) -> list[str]:
        """The names of the other kernels whose times cannot be told apart from this kernel's.

        Their confidence intervals overlap its interval, or there were too few runs for an interval.

        Args:
            key: A kernel's name or position.
        """
        own = self[key]
        timed = (trial for trial in self if trial is not own and trial.ratio and own.ratio)
        return [trial.kernel for trial in timed if _may_be_equal(own, trial)]


def _may_be_equal(one: Trial, other: Trial) -> bool:
    first, second = one.ratio_interval, other.ratio_interval
    return not (first and second) or (first[0] <= second[1] and second[0] <= first[1])


def kind_of(comparison: Trials) -> str:
    """The name of the built-in algorithm. It is empty for a user's function, whatever its name."""
    return comparison.algorithm if comparison.method else ""


def positions_of(comparison: Trials) -> NDArray[Any] | None:
    """The position of each id, for drawing. None unless the positions are known and in 2D or 3D."""
    if (positions := comparison._positions) is not None:
        return positions if positions.shape[1] in (2, 3) else None
    points, added = comparison.points, comparison.added
    if not comparison._is_drawn or points.shape[1] not in (2, 3):
        return None
    return points if added is None else np.vstack([points, added])
