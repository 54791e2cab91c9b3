"""Convex hulls beside CGAL and SciPy. In brackets: our time as a share of the peer's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import spatial

from truesign.algorithms.hulls import approximate_hull, convex_hull
from truesign.spatial import ConvexHull

from .harness import beside, best_time, header, options, peer_time, print_tables, row
from .small import call_times

MANY, FEWER = 10**6, 10**5


def on_sphere(count: int, dimension: int) -> Any:
    directions = np.random.default_rng(0).normal(size=(count, dimension))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def workloads(dimension: int) -> Iterator[tuple[str, Any]]:
    rng = np.random.default_rng(1)
    yield "uniform", rng.random((MANY, dimension))
    yield "circle" if dimension == 2 else "sphere", on_sphere(FEWER, dimension)
    radii = rng.random((MANY, 1)) ** (1 / dimension)
    yield "disc" if dimension == 2 else "ball", on_sphere(MANY, dimension) * radii
    yield "normal", rng.normal(size=(MANY, dimension))
    grid = np.indices([round(MANY ** (1 / dimension))] * dimension).reshape(dimension, -1)
    yield "grid", np.ascontiguousarray(grid.T, float)


def facets(points: Any) -> Any:
    return convex_hull(points).facets


def exact_hulls(arguments: Any) -> None:
    header("Points", "Count", "truesign, s", "CGAL", "SciPy")
    for dimension in 2, 3:
        for name, points in workloads(dimension):
            facets(points)
            ours = best_time(partial(facets, points), arguments.repeats)
            cgal = peer_time(arguments.peers, "cgal", f"hull{dimension}", points, arguments.repeats)
            scipy = best_time(partial(spatial.ConvexHull, points), arguments.repeats)
            peers = beside(ours, cgal), beside(ours, scipy)
            row([f"{dimension}D {name}", f"{len(points):,}", ours, *peers])


def small_hulls(arguments: Any) -> None:
    header("`ConvexHull(p).volume`, µs", "SciPy", "`truesign.spatial`", "`ts.convex_hull`")
    makers = spatial.ConvexHull, ConvexHull, convex_hull
    calls = [lambda points, make=make: make(points).volume for make in makers]
    for dimension in 2, 3:
        for count in 12, 150, 3000, 30_000:
            shape = min(200, FEWER // count), count, dimension
            clusters = np.random.default_rng(0).random(shape)
            theirs, *ours = call_times(calls, clusters, arguments.repeats)
            shares = (f"{each:,.0f} ({each / theirs:.2f})" for each in ours)
            row([f"{count:,} points in {dimension}D", f"{theirs:,.0f}", *shares])


def approximate_hulls(arguments: Any) -> None:
    points = on_sphere(MANY, 2)
    exact = best_time(partial(facets, points), arguments.repeats)
    header("Inner hull of 1,000,000 points on a circle", "s", "Exact hull", "Error bound")
    for k in 32, 1024, 32768:
        bound = approximate_hull(points, k).error_bound
        ours = best_time(partial(approximate_hull, points, k), arguments.repeats)
        row([f"k = {k:,}", ours, beside(ours, exact), bound])


if __name__ == "__main__":
    print_tables(options(__doc__), exact_hulls, small_hulls, approximate_hulls)
