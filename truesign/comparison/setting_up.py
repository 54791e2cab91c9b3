"""From a user's arguments to the experiment that they describe."""

from collections.abc import Collection
from typing import Any

import numpy as np
from attrs import evolve

from ..kernel.dispatch import chart_of, is_opaque
from ..kernel.inputs.coordinates import Coordinates, as_coordinates
from ..kernel.inputs.options import require_count
from ..numbertypes.errors import InputError
from ..numbertypes.protocol import name_of
from .cells import Ids
from .experiments import Building, Experiment, Hull, Removal, Touring

ALGORITHMS: dict[str, type[Experiment]] = {
    kind.name: kind for kind in (Building, Removal, Hull, Touring)
}


def set_up(
    points: Any,
    algorithm: str,
    method: str | None,
    remove: Any,
    seed: int,
    kernels: Collection[Any] = (),
) -> Experiment:
    """It is in the kernels' space, if they share one. Raises ``InputError`` for a bad argument."""
    kind = algorithm_named(algorithm)
    shared = _in_shared_space(kernels)
    given = _rows(points, kernels, shared)
    if method is not None and method not in kind.methods:
        raise InputError(
            f"{algorithm} has no method {method!r:.60}; choose from {', '.join(kind.methods)}"
        )
    if remove is not None and kind is not Removal:
        raise InputError("rows to remove are for the algorithm 'remove'; choose it, or give none")
    require_count("seed", seed)
    given = evolve(given, doubles=given.doubles.copy())
    experiment = kind(given, method or kind.methods[0], np.zeros(len(given), bool))
    experiment = experiment.under(shared)
    width = (given if kind is Touring else experiment.positions).width
    if width != 2 and (kind is Touring or (kind is Hull and method not in (None, "auto"))):
        raise InputError(f"{method or algorithm} is for planar points; give two columns")
    if kind is not Removal:
        return experiment
    first = experiment.first_rows
    if remove is None:
        distinct = np.unique(first)
        distinct = distinct[np.lexsort(given.doubles[distinct].T)]  # whatever the order of rows
        rows = np.random.default_rng(seed).permutation(distinct)[: len(distinct) // 2]
    else:
        rows = _rows_among(remove, len(given))
    return evolve(experiment, removed=np.isin(first, first[rows]))


def _in_shared_space(kernels: Collection[Any]) -> Any:
    """One of them, if all have the same space."""
    spaces = [chart and chart.space for chart in map(chart_of, kernels)]
    return next(iter(kernels)) if spaces and spaces.count(spaces[0]) == len(spaces) else None


def _rows(points: Any, kernels: Collection[Any], shared: Any) -> Coordinates:
    chart = chart_of(shared)
    try:
        return as_coordinates(points, (chart.width,) if chart else (2, 3))
    except InputError as error:
        if opaque := [*filter(is_opaque, kernels)]:
            raise InputError(
                f"the judges need plain coordinates; for points that only {name_of(opaque[0])} "
                f"understands, use validate or check_kernel ({error})"
            ) from None
        if not chart and any(map(chart_of, kernels)):
            raise InputError(f"{error}; for other widths, all kernels need one space") from None
        raise


def algorithm_named(name: str) -> type[Experiment]:
    if not isinstance(name, str) or name not in ALGORITHMS:
        raise InputError(f"there is no algorithm {name!r:.60}; choose from {', '.join(ALGORITHMS)}")
    return ALGORITHMS[name]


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
