"""Convex hulls, compared with CGAL and SciPy. In brackets: our time divided by the peer's."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import spatial

from truesign.algorithms.hulls import approximate_hull, convex_hull, halfspace_intersection
from truesign.spatial import ConvexHull

from .small import call_times
from .support.harness import (
    beside,
    best_time,
    first_call_time,
    header,
    in_turns,
    options,
    peer_time,
    print_tables,
    processor_time,
    row,
)

MANY, FEWER = 10**6, 10**5
ON_SPHERES = {4: 30_000, 5: 5000, 6: 1000, 7: 250, 8: 100, 9: 60}
MOST_IN_CGAL = 8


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


def compare_hulls(arguments: Any, name: str, points: Any) -> None:
    """In processor time. Qhull always computes the volume, so ours is timed with it too."""
    (count, dimension), hull = points.shape, convex_hull(points)
    assert hull.volume > 0
    peers = arguments.peers if dimension <= MOST_IN_CGAL else None
    timers = (
        partial(processor_time, partial(facets, points)),
        partial(processor_time, lambda: convex_hull(points).volume),
        partial(peer_time, peers, "cgal_spaces", f"hull{dimension}", points, repeats=1),
        partial(processor_time, partial(spatial.ConvexHull, points)),
    )
    ours, with_volume, *theirs = in_turns(timers, arguments.repeats)
    sizes = f"{dimension}D {name}", f"{count:,}", f"{len(hull.facets):,}"
    row([*sizes, ours, with_volume, *(beside(ours, each) for each in theirs)])


def spheres_beyond_3d(arguments: Any) -> None:
    header("Points", "Count", "Facets", "truesign, s", "With `volume`", "CGAL", "Qhull")
    for dimension, count in ON_SPHERES.items():
        compare_hulls(arguments, "sphere", on_sphere(count, dimension))


def solids_beyond_3d(arguments: Any) -> None:
    header("Points", "Count", "Facets", "truesign, s", "With `volume`", "CGAL", "Qhull")
    rng = np.random.default_rng(0)
    compare_hulls(arguments, "uniform", rng.random((MANY, 4)))
    compare_hulls(arguments, "normal", rng.normal(size=(MANY, 4)))
    compare_hulls(arguments, "uniform", rng.random((FEWER, 5)))
    for side, dimension in (20, 4), (5, 6):
        grid = np.indices([side] * dimension).reshape(dimension, -1).T
        compare_hulls(arguments, "grid", np.ascontiguousarray(grid / 10))


def halfspaces(arguments: Any) -> None:
    header("Half-spaces", "Rows", "Vertices", "truesign, s", "SciPy")
    for dimension, count, spread in (3, 5000, 0), (5, 200, 0), (3, 50_000, 1):
        distances = 1 + spread * np.random.default_rng(1).random(count)
        rows = np.column_stack([on_sphere(count, dimension), -distances])
        found = len(halfspace_intersection(rows).vertices)
        works = (
            lambda rows=rows: halfspace_intersection(rows).vertices,
            partial(spatial.HalfspaceIntersection, rows, np.zeros(dimension)),
        )
        ours, theirs = in_turns(
            (partial(processor_time, work) for work in works), arguments.repeats
        )
        name = f"{dimension}D, {'most redundant' if spread else 'tangent to a sphere'}"
        row([name, f"{count:,}", f"{found:,}", ours, beside(ours, theirs)])


def first_call(_: Any) -> None:
    header("Dimension", "First call, with an empty cache")
    for dimension in 4, 10:
        row([dimension, first_call_time("ts.convex_hull(points).volume", dimension)])


def approximate_hulls(arguments: Any) -> None:
    points = on_sphere(MANY, 2)
    exact = best_time(partial(facets, points), arguments.repeats)
    header("Inner hull of 1,000,000 points on a circle", "s", "Exact hull", "Error bound")
    for k in 32, 1024, 32768:
        bound = approximate_hull(points, k).error_bound
        ours = best_time(partial(approximate_hull, points, k), arguments.repeats)
        row([f"k = {k:,}", ours, beside(ours, exact), bound])


if __name__ == "__main__":
    beyond_3d = spheres_beyond_3d, solids_beyond_3d, halfspaces, first_call
    print_tables(options(__doc__), exact_hulls, small_hulls, approximate_hulls, *beyond_3d)
