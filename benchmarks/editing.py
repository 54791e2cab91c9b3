"""Removal against CGAL, single edits from Python, and point location against SciPy."""

import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

import truesign as ts

from .support.harness import beside, best_time, header, options, peer_time, print_tables, row
from .support.inputs import MILLION, grid, uniform


def removal(settings: Namespace) -> None:
    header("Removing a random half, µs a vertex", "truesign", "CGAL", "By ears", "By sewing")
    inputs = {
        "2D uniform": uniform(MILLION, 2),
        "2D grid": grid(1000, 2),
        "3D uniform": uniform(10**5, 3),
        "3D grid": grid(46, 3),
    }
    for name, points in inputs.items():
        dimension, scale = points.shape[1], 1e6 / (len(points) // 2)
        methods = ("auto", "ears", "sew") if dimension == 3 else ("auto",)
        ours, *others = (
            scale * min(_remove_half(points, method) for _ in range(settings.repeats))
            for method in methods
        )
        cgal = peer_time(settings.peers, "cgal", f"remove{dimension}", points, settings.repeats)
        row([name, ours, beside(ours, cgal and scale * cgal), *(others or ["", ""])])


def _remove_half(points: Any, method: Any) -> float:
    triangulation = ts.Delaunay(points)
    ids = np.random.default_rng(1).permutation(len(points))[: len(points) // 2]
    return best_time(lambda: triangulation.remove_many(ids, method=method), 1)


def single(settings: Namespace) -> None:
    header("One call among 10⁶ points, µs", "insert", "remove", "move")
    for dimension in 2, 3:
        triangulation, generator = (
            ts.Delaunay(uniform(MILLION, dimension)),
            np.random.default_rng(1),
        )
        ids = generator.permutation(MILLION)[:40_000].tolist()
        places = generator.random((40_000, dimension))
        moves = zip(ids[20_000:], places[20_000:], strict=True)
        row(
            [
                f"{dimension}D",
                _mean_call(triangulation.insert, zip(places[:20_000])),
                _mean_call(triangulation.remove, zip(ids[:20_000])),
                _mean_call(triangulation.move, moves),
            ]
        )


def _mean_call(method: Callable[..., object], calls: Iterable[tuple[Any, ...]]) -> float:
    first, *others = calls
    method(*first)  # loads the compiled code
    start = time.perf_counter()
    for arguments in others:
        method(*arguments)
    return 1e6 * (time.perf_counter() - start) / len(others)


def location(settings: Namespace) -> None:
    from scipy.spatial import Delaunay

    header("10⁶ unordered queries", "locate", "find_simplex")
    for count, dimension in (10**4, 2), (10**4, 3):
        points, queries = (
            uniform(count, dimension),
            np.random.default_rng(1).random((MILLION, dimension)),
        )
        ours = best_time(partial(ts.Delaunay(points, workers=1).locate, queries), settings.repeats)
        theirs = best_time(partial(Delaunay(points).find_simplex, queries), 1)
        row([f"{count:,} points in {dimension}D", ours, beside(ours, theirs)])


if __name__ == "__main__":
    print_tables(options(__doc__), removal, single, location)
