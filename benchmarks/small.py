"""Many small inputs in a loop, and adding a few points to a large input, compared with SciPy."""

import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.spatial

import truesign as ts
import truesign.spatial
from truesign.algorithms.resources.workspaces import CAPACITIES

from .support.harness import beside, best_time, header, in_turns, options, print_tables, row
from .support.inputs import uniform
from .support.own_kernels import own_kernels

_COUNTS = 12, 150, 3000
_POINTS_IN_ALL = 6000


def call_times(calls: list[Callable[[Any], object]], clusters: Any, repeats: int) -> list[float]:
    """Microseconds for each call on one cluster."""

    def loop(call: Callable[[Any], object]) -> None:
        for points in clusters:
            call(points)

    timers = [partial(best_time, partial(loop, call), 1) for call in calls]
    return [1e6 * seconds / len(clusters) for seconds in in_turns(timers, repeats + 1)]


def delaunay(settings: Namespace) -> None:
    header("`Delaunay(p).simplices`, µs", "SciPy", "`truesign.spatial`", "`ts.Delaunay`")
    classes = scipy.spatial.Delaunay, truesign.spatial.Delaunay, ts.Delaunay
    calls = [lambda points, make=make: make(points).simplices for make in classes]
    for dimension in 2, 3:
        for count in _COUNTS:
            clusters = uniform(_POINTS_IN_ALL, dimension).reshape(-1, count, dimension)
            theirs, *ours = call_times(calls, clusters, settings.repeats)
            shares = (f"{each:,.0f} ({each / theirs:.2f})" for each in ours)
            row([f"{count:,} points in {dimension}D", f"{theirs:,.0f}", *shares])


def kernels(settings: Namespace) -> None:
    algorithms = {"Delaunay": ts.Delaunay, "Hull": ts.convex_hull}
    header("60 points", *(f"{name} in {width}D" for name in algorithms for width in (2, 3)))
    columns = []
    for algorithm in algorithms.values():
        for dimension in 2, 3:
            clusters = uniform(_POINTS_IN_ALL, dimension).reshape(-1, 60, dimension)
            calls = [partial(algorithm, kernel=each) for each in own_kernels(dimension).values()]
            first, *others = call_times(calls, clusters, settings.repeats)
            columns.append([f"{first:.0f} µs", *(f"{each / first:.2f}" for each in others)])
    for cells in zip(own_kernels(2), *columns, strict=True):
        row(cells)


def steps(settings: Namespace) -> None:
    """The cost of outgrowing a cached workspace by one point."""
    header("One point more than", *(f"{count:,}" for count in CAPACITIES))
    for name, algorithm in ("Delaunay", ts.Delaunay), ("Hull", ts.convex_hull):
        cells = []
        for count in CAPACITIES:
            clusters = uniform(4 * CAPACITIES[-1] // count * (count + 1), 2).reshape(
                -1, count + 1, 2
            )
            calls = [lambda points, f=algorithm, n=n: f(points[:n]) for n in (count, count + 1)]
            full, beyond = call_times(calls, clusters, settings.repeats)
            cells.append(f"{beyond / full:.2f}")
        row([f"{name} in 2D", *cells])


def adding(settings: Namespace) -> None:
    header("`add_points` of 10 rows, µs", "truesign", "SciPy")
    for count in 10**3, 10**5:
        ours, theirs = (
            _adding_time(module.Delaunay(uniform(count, 2), incremental=True))
            for module in (truesign.spatial, scipy.spatial)
        )
        row([f"To {count:,} points in 2D", ours, beside(ours, theirs)])


def _adding_time(mesh: Any) -> float:
    first, *others = np.random.default_rng(1).random((21, 10, 2))
    mesh.add_points(first)
    start = time.perf_counter()
    for rows in others:
        mesh.add_points(rows)
    return 1e6 * (time.perf_counter() - start) / len(others)


if __name__ == "__main__":
    print_tables(options(__doc__), delaunay, kernels, steps, adding)
