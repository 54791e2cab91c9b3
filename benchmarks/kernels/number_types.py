"""Each number type against CGAL's of the same kind, and coordinates that doubles cannot hold."""

import subprocess
import sys
from argparse import Namespace
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

import numba
import numpy as np

import truesign as ts
from benchmarks.delaunay import builder
from benchmarks.support.harness import (
    beside,
    best_time,
    header,
    in_turns,
    options,
    peer_time,
    print_tables,
    row,
)
from benchmarks.support.inputs import grid, uniform
from examples.double_double import double_double

COUNTS = {2: 50_000, 3: 10_000}
PEERS = {
    "float": ["float"],
    "float32": ["float32"],
    "interval": ["interval"],
    "rational": ["rational"],
    "lazy": ["lazy", "epeck"],
}


def _ours(points: Any, numbers: Any = "filtered") -> Callable[[], float]:
    return builder(points, ts.make_kernel(numbers))


def _cgal(settings: Namespace, job: str, points: Any) -> Callable[[], float | None]:
    return partial(peer_time, settings.peers, "cgal_numbers", f"{job}{points.shape[1]}", points, 1)


def _pair(settings: Namespace, count: int, *timers: Callable[[], Any]) -> list[Any]:
    """Our microseconds per point, and the peer's. An extra turn allows for compiling."""
    times = in_turns(timers, settings.repeats + 1)
    ours, theirs = (seconds and 1e6 * seconds / count for seconds in times)
    return [ours, beside(ours, theirs)]


def types(settings: Namespace) -> None:
    header("µs a point", "Against", "2D", "2D peer", "3D", "3D peer")
    inputs = [uniform(count, dimension) for dimension, count in COUNTS.items()]

    def against(peer: Callable[[Any], Any], numbers: Any) -> list[Any]:
        return [
            cell for p in inputs for cell in _pair(settings, len(p), _ours(p, numbers), peer(p))
        ]

    for name, jobs in PEERS.items():
        for job in jobs:
            row([f"`{name}`", f"CGAL's `{job}`", *against(partial(_cgal, settings, job), name)])
    for name, numbers in ("`static`", "static"), ("A user's double-double", double_double):
        row([name, "`filtered`", *against(_ours, numbers)])


def expansions(settings: Namespace) -> None:
    header("µs a point", "`filtered`", "`expansion`", "As published")
    adaptive = ts.AdaptiveExpansions(as_published=True)
    published = ts.StagedNumbers(ts.DynamicFilter(), adaptive, "rational")
    for dimension, count in COUNTS.items():
        for make in ts.generators.uniform, ts.generators.grid, ts.generators.rotated_grid:
            points = make(count, dimension)
            timers = [_ours(points, numbers) for numbers in ("filtered", "expansion", published)]
            title = f"{dimension}D {make.__name__.replace('_', ' ')}"
            row([title, *_against_first(settings, count, timers)])


def external(settings: Namespace) -> None:
    """The same plain doubles, once as a Numba function and once through a C pointer."""
    header("µs a point", "`filtered`", "`numba.njit`", "ctypes pointer")
    for dimension, count in COUNTS.items():
        tests = ts.formulas.ORIENTATION[dimension], ts.formulas.IN_BALL[dimension]
        jitted = {test.name: numba.njit(test.formula.evaluate) for test in tests}
        pointers = {test.name: _pointer(test) for test in tests}
        kernels = [ts.make_kernel().replacing(**code) for code in ({}, jitted, pointers)]
        for make in ts.generators.uniform, ts.generators.grid:
            timers = [builder(make(count, dimension), kernel) for kernel in kernels]
            row([f"{dimension}D {make.__name__}", *_against_first(settings, count, timers)])


def _pointer(test: ts.Predicate) -> Any:
    signature = numba.float64(*[numba.types.CPointer(numba.float64)] * test.arity)
    return numba.cfunc(signature)(test.formula.evaluate).ctypes


def _against_first(settings: Namespace, count: int, timers: list[Callable[[], float]]) -> list[Any]:
    """Microseconds a point, and each later time as a multiple of the first."""
    first, *others = (1e6 * seconds / count for seconds in in_turns(timers, settings.repeats + 1))
    return [first, *(f"{time:.3g} ({time / first:.2f}×)" for time in others)]


def toy(settings: Namespace) -> None:
    """With few digits a triangulation rarely succeeds, so single signs are timed too."""
    header("µs", "`toy`", "`float`")
    for dimension, predicate in (2, ts.formulas.incircle), (3, ts.formulas.insphere):
        arrays = np.split(uniform(10**5 * predicate.arity, dimension), predicate.arity)
        kernels = ts.make_kernel("toy", "none"), ts.make_kernel("float", "none")
        timers = [partial(best_time, partial(k.signs, predicate, *arrays), 1) for k in kernels]
        row([f"`{predicate.name}`, a row", *_pair(settings, 10**5, *timers)])
    for dimension, digits in (2, 2), (2, 7), (3, 7), (3, 12):
        points, title = uniform(COUNTS[dimension], dimension), f"{dimension}D, {digits} digits"
        try:
            timers = [_ours(points, ts.ToyNumbers(digits)), _ours(points, "float")]
            row([f"{title}, a point", *_pair(settings, len(points), *timers)])
        except ts.InconsistentKernelError as error:
            row([title, type(error).__name__, ""])


def wide(settings: Namespace) -> None:
    header("µs a point, 2D", "Against", "truesign", "Peer")
    random = np.random.default_rng(0).integers(10**9, size=(10**5, 2))
    for name, whole in ("random", random), ("grid", grid(316, 2).astype(int)):
        points = [(Fraction(x, 1000), Fraction(y, 1000)) for x, y in whole.tolist()]
        timers = _ours(points), _cgal(settings, "thousandths", whole)
        row([f"Fractions, {name}", "CGAL's `epeck`", *_pair(settings, len(whole), *timers)])
    spread = np.random.default_rng(0).integers(2**62, size=(10**6, 2))
    for name, whole, offset in ("random", spread, 0), ("within 10⁹ of 2⁶¹", random, 2**61):
        timers = _ours(whole + offset), _ours(whole.astype(float))
        row([f"62-bit integers, {name}", "Our doubles", *_pair(settings, len(whole), *timers)])


def bench(settings: Namespace) -> None:
    header("Command", "Seconds")
    words = ["truesign", "compare", "grid:1000", "--all"]
    command = [sys.executable, "-m", *words]
    seconds = best_time(lambda: subprocess.run(command, capture_output=True, check=True), 2)
    row([f"`{' '.join(words)}`", seconds])


if __name__ == "__main__":
    print_tables(options(__doc__), types, expansions, external, toy, wide, bench)
