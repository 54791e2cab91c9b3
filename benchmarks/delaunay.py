"""Delaunay triangulation, compared with its peers. A time runs from the array to ``simplices``."""

import math
import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import truesign as ts

from .support.harness import (
    beside,
    best_time,
    header,
    in_turns,
    options,
    peer_time,
    print_tables,
    row,
)
from .support.inputs import CURVES, HARD, MILLION, STANDARD, uniform

_HARD_COUNT = 200_000


def builder(points: Any, kernel: Any = None, workers: int = 1) -> Callable[[], float]:
    """A timer of one whole call."""
    return partial(best_time, lambda: ts.Delaunay(points, kernel, workers=workers).simplices, 1)


def _cgal(settings: Namespace, points: Any) -> Callable[[], float | None]:
    return partial(peer_time, settings.peers, "cgal", f"delaunay{points.shape[1]}", points, 1)


def standard(settings: Namespace) -> None:
    header("Input", "Points", "truesign", "CGAL", "Geogram", "SciPy")
    for dimension in settings.dimensions:
        for name, make in STANDARD.items():
            points = make(dimension)
            ours, cgal = in_turns([builder(points), _cgal(settings, points)], settings.repeats)
            job = "BDEL2d" if dimension == 2 else "BDEL"
            repeats = settings.repeats if name == "uniform" else 1  # it is slow on grids
            geogram = peer_time(settings.peers, "geogram", job, points, repeats)
            peers = cgal, geogram, _scipy(points) if settings.scipy else None
            title = f"{dimension}D {name}"
            row([title, f"{len(points):,}", ours, *(beside(ours, peer) for peer in peers)])


def _scipy(points: Any) -> float:
    from scipy.spatial import Delaunay

    return best_time(lambda: Delaunay(points).simplices, 1)


def hard(settings: Namespace) -> None:
    header(
        f"Input, {_HARD_COUNT:,} points", *(f"{d}D {n}" for d in settings.dimensions for n in _PAIR)
    )
    for name, make in HARD.items():
        cells = []
        for dimension in settings.dimensions:
            cells += _pair(settings, make(_HARD_COUNT, dimension))
        row([name, *cells])


def curves(settings: Namespace) -> None:
    counts = 100_000, MILLION
    header("Points on a curve", *(f"{count:,}: {name}" for count in counts for name in _PAIR))
    for name, make in CURVES.items():
        row([name, *(cell for count in counts for cell in _pair(settings, make(count)))])


def few(settings: Namespace) -> None:
    """Each turn has new points, or the processor would learn the branches of one input."""
    header("Uniform points in 2D", "truesign, ms", "CGAL")
    generator = np.random.default_rng(0)
    for count in 100, 1000, 2000, 5000:
        turns = []
        for _ in range(4 * settings.repeats):
            inputs = generator.random((5, count, 2))
            ours = min(map(_one_call, inputs))
            turns.append((ours, _cgal(settings, inputs[0])() or math.inf))
        ours, cgal = (1000 * min(side) for side in zip(*turns, strict=True))
        row([f"{count:,}", ours, beside(ours, cgal if settings.peers else None)])


def _one_call(points: Any) -> float:
    """Time one call, without the slow garbage collection that ``best_time`` starts with."""
    start = time.perf_counter()
    assert len(ts.Delaunay(points).simplices)
    return time.perf_counter() - start


def files(settings: Namespace) -> None:
    header("File", "Points", *_PAIR)
    for path in settings.file:
        points = np.asarray(ts.read_points(path), float)
        row([path.name, f"{len(points):,} in {points.shape[1]}D", *_pair(settings, points)])


_PAIR = ("truesign", "CGAL")


def _pair(settings: Namespace, points: Any) -> list[object]:
    ours, cgal = in_turns([builder(points), _cgal(settings, points)], settings.repeats)
    return [ours, beside(ours, cgal)]


def threads(settings: Namespace) -> None:
    header("Uniform", "1 worker", "2 workers", "Speed-up", "CGAL, threaded", "Geogram, threaded")
    for dimension in settings.dimensions:
        points = uniform(MILLION, dimension)
        folder = settings.peers if dimension == 3 else None
        timers = [builder(points, workers=workers) for workers in (1, 2)]
        timers += [partial(peer_time, folder, *job, points, 1) for job in (_CGAL_THREADED, _PDEL)]
        one, two, *peers = in_turns(timers, settings.repeats)
        row([f"{dimension}D", one, two, one / two, *(beside(two, peer) for peer in peers)])


_CGAL_THREADED, _PDEL = ("cgal", "parallel3"), ("geogram", "PDEL")


def regular(settings: Namespace) -> None:
    header("Uniform", "Delaunay", "Regular", "Ratio", "Hidden")
    for dimension in settings.dimensions:
        points = uniform(MILLION // 2, dimension)
        spacing = len(points) ** (-1 / dimension)
        weights = spacing**2 * np.random.default_rng(1).random(len(points)) / 4
        build = partial(ts.Regular, points, weights, workers=1)
        hidden = len(build().hidden) / len(points)
        timer = partial(best_time, lambda build=build: build().simplices, 1)
        plain, weighted = in_turns([builder(points), timer], settings.repeats)
        row([f"{dimension}D", plain, weighted, weighted / plain, f"{hidden:.1%}"])


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--dimensions", nargs="+", type=int, default=[2, 3])
    parser.add_argument("--file", nargs="+", type=Path, default=[], help="real point files")
    parser.add_argument("--no-scipy", dest="scipy", action="store_false", help="it takes minutes")
    for dimension in 2, 3:
        builder(uniform(10**4, dimension))()
    print_tables(parser, standard, hard, curves, few, files, threads, regular)


if __name__ == "__main__":
    main()
