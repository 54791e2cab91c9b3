"""Checking the arguments of ``compare``, ``study`` and ``shrink``, and building the task."""

from collections.abc import Callable, Collection, Iterable
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve

from ...algorithms.constrained.building import are_pairs_of_points, as_ids
from ...algorithms.triangulation.weighted import as_weights
from ...kernel.capabilities import capabilities
from ...kernel.formulas import DIMENSIONS
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.inputs.options import require_count, reusable
from ...kernel.inputs.own import as_items
from ...kernel.metrics.polygon import unit_polygon
from ...numbertypes.errors import InputError
from ..judging.cells import Ids
from .built_in import DelaunayTask, HullTask, RemovalTask, TraversalTask
from .custom_judge import CustomJudge
from .functions import (
    ArrangementTask,
    ConstrainedTask,
    FunctionTask,
    MetricTask,
    SegmentTask,
    VoronoiTask,
    WeightedTask,
    require_algorithm,
)
from .periodic import PeriodicTask
from .task import Task

Algorithm: TypeAlias = str | Callable[..., Any]

ALGORITHMS: dict[str, type[Task]] = {
    kind.name: kind
    for kind in (
        DelaunayTask,
        RemovalTask,
        HullTask,
        TraversalTask,
        WeightedTask,
        MetricTask,
        ArrangementTask,
        ConstrainedTask,
        VoronoiTask,
        PeriodicTask,
    )
}

_SEGMENT_SHAPES = (2, 2), (4,)


def set_up(
    points: Any,
    algorithm: Algorithm,
    method: str | None,
    remove: Any,
    seed: int,
    kernels: Collection[Any] = (),
    **options: Any,
) -> Task:
    """Build the task, in the kernels' space if they share one.

    ``options`` are those that a task ``takes``; an option of None is ignored. Raises ``InputError``
    for a bad argument.
    """
    kind, shared = algorithm_named(algorithm), shared_space(kernels)
    options = {name: value for name, value in options.items() if value is not None}
    _check_options(kind, method, remove, options)
    require_count("seed", seed)
    if isinstance(points, str | PathLike):
        raise InputError(
            f"points must be rows of numbers, not {points!r:.60}; read a file with "
            "truesign.read_points, or make points with truesign.generators.generate"
        )
    points = reusable(points)
    if issubclass(kind, SegmentTask) and "segments" not in options and not shared:
        points, options = _ends_apart(points, options)
    rows, given, has_coordinates = _read(points, kind, kernels, shared)
    parts: dict[str, Any] = {}
    if issubclass(kind, FunctionTask):
        rows, given, options = _with_options(rows, given, options)
        function = algorithm if callable(algorithm) else kind.run  # type: ignore[attr-defined]
        if kind is FunctionTask:
            require_algorithm(function, options)
        parts = {"function": function, "options": options}
    rows = evolve(rows, doubles=rows.doubles.copy())
    task = kind(
        rows,
        "" if kind is FunctionTask else method or kind.methods[0],
        np.zeros(len(rows), bool),
        given=given,
        has_coordinates=has_coordinates,
        **parts,
    ).under(shared)

    is_planar = kind in (TraversalTask, MetricTask, ArrangementTask, ConstrainedTask)
    width = (rows if is_planar and kind is not ConstrainedTask else task.positions).width
    if width != 2 and (is_planar or (kind is HullTask and method not in (None, "auto"))):
        raise InputError(f"{method or algorithm} is for planar points; give two columns")
    if width not in (2, 3) and kind is VoronoiTask:
        raise InputError("voronoi is for points in 2D or 3D; give two or three columns")
    generator = np.random.default_rng(seed)
    if isinstance(task, FunctionTask):
        return task.completed(generator)
    return _with_removal(task, remove, generator) if kind is RemovalTask else task


def custom_judge_for(task: Task, judge: Any, reference: Any) -> CustomJudge | None:
    """The judge for the user's arguments, or None if the task's built-in exact judge decides."""
    is_default = judge is None and reference is None
    if is_default and task.has_coordinates and not isinstance(task, FunctionTask):
        return None
    if is_default and isinstance(task, DelaunayTask):
        return CustomJudge.by_its_own_answers()
    return CustomJudge.of(judge, reference)


def algorithm_named(algorithm: Algorithm) -> type[Task]:
    if callable(algorithm):
        return FunctionTask
    name = "weighted" if isinstance(algorithm, str) and algorithm == "regular" else algorithm
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(
            f"there is no algorithm {name!r:.60}; choose from {', '.join(ALGORITHMS)}, or give a "
            "function of (points, kernel)"
        )
    return ALGORITHMS[name]


def shared_space(kernels: Collection[Any]) -> Any:
    """One of the kernels if all have the same space, and otherwise None."""
    spaces = [able.space and able.space.definition for able in map(capabilities, kernels)]
    is_shared = spaces and spaces[0] is not None and spaces.count(spaces[0]) == len(spaces)
    return next(iter(kernels)) if is_shared else None


def _check_options(
    kind: type[Task], method: str | None, remove: Any, options: dict[str, Any]
) -> None:
    if method is not None and (method not in kind.methods or kind is FunctionTask):
        if kind is FunctionTask:
            raise InputError("a function has no method; fix its options with functools.partial")
        raise InputError(
            f"{kind.name} has no method {method!r:.60}; choose from {', '.join(kind.methods)}"
        )
    if remove is not None and kind is not RemovalTask:
        raise InputError("rows to remove are for the algorithm 'remove'; choose it, or give none")
    for name in options.keys() - kind.takes:
        owners = " or ".join(repr(k.name) for k in ALGORITHMS.values() if name in k.takes)
        raise InputError(f"{kind.name} takes no {name}; choose the algorithm {owners}")


def _read(
    points: Any, kind: type[Task], kernels: Collection[Any], shared: Any
) -> tuple[Coordinates, Any, bool]:
    """The coordinates, any objects to pass in their place, and whether coordinates are known."""
    space, is_function = capabilities(shared).space, kind is FunctionTask
    has_spaces = any(capabilities(kernel).space for kernel in kernels)
    # Rows of other widths reach a function unchanged, since four columns could be segments.
    widths = (space.width,) if space else (2, 3) if is_function or has_spaces else DIMENSIONS
    try:
        if not any(capabilities(kernel).adopts_objects for kernel in kernels):
            rows = as_coordinates(points, widths)
            return rows, _kept(points) if is_function else None, True
    except InputError as error:
        is_table = is_function and not space and _is_other_table(points)
        if not (is_table or any(capabilities(kernel).is_opaque for kernel in kernels)):
            if not space and has_spaces:
                raise InputError(f"{error}; for other widths, all kernels need one space") from None
            raise
    if kind not in (DelaunayTask, RemovalTask, HullTask, FunctionTask):
        raise InputError(f"{kind.name} needs plain coordinates, and kernels that take them")
    given = _kept(points)
    given = as_items(points, "points").tolist() if given is None else given
    return Coordinates(np.zeros((len(given), 2))), given, False


def _kept(points: Any) -> Any:
    """A copy of the user's list or array, to pass to their function. None for other types."""
    if isinstance(points, list | tuple):
        return list(points)
    return points.copy() if isinstance(points, np.ndarray) else None


def _is_other_table(points: Any) -> bool:
    """Whether this is a table of numbers whose rows are not 2D or 3D points, such as segments."""
    try:
        shape = np.shape(points)
    except ValueError:
        return False
    return len(shape) > 2 or (len(shape) == 2 and shape[1] not in (2, 3))


def _ends_apart(points: Any, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """If the input is an array of segments, split it into points and pairs of ids."""
    if not _is_other_table(points) or np.shape(points)[1:] not in _SEGMENT_SHAPES:
        return points, options
    ends = np.asarray(points, None if isinstance(points, np.ndarray) else object).reshape(-1, 2)
    return ends, options | {"segments": np.arange(len(ends)).reshape(-1, 2)}


def _with_options(
    rows: Coordinates, given: Any, options: dict[str, Any]
) -> tuple[Coordinates, Any, dict[str, Any]]:
    """Check and convert the options. The ends of segments given as points are added to ``rows``."""
    options = dict(options)
    if "weights" in options:
        options["weights"] = as_weights(options["weights"], len(rows)).to_array()[:, 0]
    if "metric" in options and not isinstance(options["metric"], str):
        options["metric"] = unit_polygon(options["metric"])
    elif "metric" in options:
        unit_polygon(options["metric"])
    if "segments" in options:
        segments = options["segments"]
        if isinstance(segments, Iterable) and not hasattr(segments, "__array__"):
            segments = list(segments)
        if are_pairs_of_points(segments):
            if any(len(pair) != 2 for pair in segments):
                raise InputError("each of the segments must have two ends")
            ends = as_coordinates([end for pair in segments for end in pair], (rows.width,), "ends")
            segments = len(rows) + np.arange(len(ends)).reshape(-1, 2)
            rows, given = rows.above(ends), None
        options["segments"] = as_ids(segments, 2, len(rows), "segments")
    return rows, given, options


def _with_removal(task: Task, remove: Any, generator: np.random.Generator) -> Task:
    """The task with the rows to remove marked, together with all their duplicates."""
    first, doubles = task.first_rows, task.points.doubles
    if remove is None:
        distinct = np.unique(first)
        # The points are sorted, so that the choice does not depend on the order of the rows.
        distinct = distinct[np.lexsort(doubles[distinct].T)]
        rows = generator.permutation(distinct)[: len(distinct) // 2]
    else:
        rows = _rows_among(remove, len(first))
    return evolve(task, removed=np.isin(first, first[rows]))


def _rows_among(rows: Any, count: int) -> Ids:
    try:
        listed = list(rows)
    except TypeError:
        raise InputError(f"remove takes a sequence of rows, not {rows!r:.60}") from None
    for row in listed:
        require_count("a row to remove", row)
        if row >= count:
            raise InputError(f"there is no row {row} to remove among {count:,} points")
    return np.array(listed, np.intp)
