"""Delaunay triangulations in 4D to 8D against CGAL and Qhull, in processor time on one thread."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import Delaunay as Qhull

import truesign as ts

from .support.harness import (
    beside,
    first_call_time,
    header,
    in_turns,
    options,
    peer_time,
    print_tables,
    processor_time,
    row,
)

_POINTS = {4: 10_000, 5: 2_000, 6: 400, 7: 150, 8: 70}


def _compare(settings: Namespace, name: str, points: Any) -> None:
    def build() -> Any:
        return ts.Delaunay(points, workers=1).simplices

    count, job = len(build()), f"delaunay{points.shape[1]}"
    timers = (
        partial(processor_time, build),
        partial(peer_time, settings.peers, "cgal_spaces", job, points, repeats=1),
        partial(processor_time, partial(Qhull, points)),
    )
    ours, cgal, qhull = in_turns(timers, settings.repeats)
    row([name, f"{len(points):,}", f"{count:,}", ours, beside(ours, cgal), beside(ours, qhull)])


def uniform(settings: Namespace) -> None:
    header("Input", "Points", "Simplices", "truesign", "CGAL", "Qhull")
    for dimension in settings.dimensions:
        points = np.random.default_rng(0).random((_POINTS[dimension], dimension))
        _compare(settings, f"Uniform, {dimension}D", points)


def hard(settings: Namespace) -> None:
    header("Input", "Points", "Simplices", "truesign", "CGAL", "Qhull")
    for name, side, dimension in ("Grid 6⁴", 6, 4), ("Grid 3⁵", 3, 5):
        _compare(settings, name, np.indices([side] * dimension, float).reshape(dimension, -1).T)
    traits = np.random.default_rng(0).random((400, 6)) * np.geomspace(1, 1000, 6)
    _compare(settings, "Axes from 1 to 1,000, 6D", traits)


def first_call(settings: Namespace) -> None:
    header("Dimension", "First call, with an empty cache")
    for dimension in settings.dimensions:
        row([dimension, first_call_time("ts.Delaunay(points).simplices", dimension)])


if __name__ == "__main__":
    parser = options(__doc__)
    parser.add_argument("--dimensions", type=int, nargs="+", choices=_POINTS, default=[*_POINTS])
    print_tables(parser, uniform, hard, first_call)
