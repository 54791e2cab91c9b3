"""Each number type beside CGAL's of the same kind, and coordinates that are no doubles."""

import subprocess
import sys
from argparse import Namespace
from fractions import Fraction
from typing import Any

import numpy as np

import truesign as ts
from examples.double_double import double_double

from .delaunay import build_time
from .harness import beside, best_time, header, options, peer_time, print_tables, row
from .inputs import grid, uniform

COUNTS = {2: 50_000, 3: 10_000}
PEERS = {
    "float": ["float"],
    "float32": ["float32"],
    "interval": ["interval"],
    "rational": ["rational"],
    "lazy": ["lazy", "epeck"],
}


def _ours(settings: Namespace, points: Any, numbers: Any = "filtered") -> float:
    """Microseconds a point. The first run compiles."""
    seconds = build_time(points, settings.repeats + 1, kernel=ts.make_kernel(numbers))
    return 1e6 * seconds / len(points)


def _cgal(settings: Namespace, job: str, points: Any) -> float | None:
    job += str(points.shape[1])
    seconds = peer_time(settings.peers, "cgal_numbers", job, points, settings.repeats)
    return seconds and 1e6 * seconds / len(points)


def types(settings: Namespace) -> None:
    header("µs a point", "Against", "2D", "2D peer", "3D", "3D peer")
    inputs = [uniform(count, dimension) for dimension, count in COUNTS.items()]
    for name, jobs in PEERS.items():
        times = [_ours(settings, points, name) for points in inputs]
        for job in jobs:
            peers = [_cgal(settings, job, points) for points in inputs]
            row([f"`{name}`", f"CGAL's `{job}`", *_pairs(times, peers)])
    filtered = [_ours(settings, points) for points in inputs]
    for name, numbers in ("`static`", "static"), ("A user's double-double", double_double):
        row([name, "`filtered`", *_pairs([_ours(settings, p, numbers) for p in inputs], filtered)])


def _pairs(ours: list[float], theirs: list[Any]) -> list[Any]:
    return [cell for a, b in zip(ours, theirs, strict=True) for cell in (a, beside(a, b))]


def toy(settings: Namespace) -> None:
    """Few digits rarely get through a triangulation, so the signs are timed too."""
    header("µs", "`toy`", "`float`")
    for dimension, predicate in (2, ts.formulas.incircle), (3, ts.formulas.insphere):
        arrays = np.split(uniform(10**5 * predicate.arity, dimension), predicate.arity)
        ours, floats = (
            10 * best_time(lambda k=k, p=predicate, a=arrays: k.signs(p, *a), settings.repeats + 1)
            for k in (ts.make_kernel("toy", "none"), ts.make_kernel("float", "none"))
        )
        row([f"`{predicate.name}`, a row", ours, beside(ours, floats)])
    for dimension, digits in (2, 2), (2, 7), (3, 7), (3, 12):
        points, title = uniform(COUNTS[dimension], dimension), f"{dimension}D, {digits} digits"
        try:
            ours = _ours(settings, points, ts.ToyNumbers(digits))
            row([f"{title}, a point", ours, beside(ours, _ours(settings, points, "float"))])
        except ts.InconsistentKernelError as error:
            row([title, type(error).__name__, ""])


def wide(settings: Namespace) -> None:
    header("µs a point, 2D", "Against", "truesign", "Peer")
    random = np.random.default_rng(0).integers(10**9, size=(10**5, 2))
    for name, whole in ("random", random), ("grid", grid(316, 2).astype(int)):
        ours = _ours(settings, [(Fraction(x, 1000), Fraction(y, 1000)) for x, y in whole.tolist()])
        peer = _cgal(settings, "thousandths", whole)
        row([f"Fractions, {name}", "CGAL's `epeck`", ours, beside(ours, peer)])
    spread = np.random.default_rng(0).integers(2**62, size=(10**6, 2))
    for name, whole, offset in ("random", spread, 0), ("within 10⁹ of 2⁶¹", random, 2**61):
        ours, doubles = _ours(settings, whole + offset), _ours(settings, whole.astype(float))
        row([f"62-bit integers, {name}", "Our doubles", ours, beside(ours, doubles)])


def bench(settings: Namespace) -> None:
    header("Command", "Seconds")
    words = ["truesign", "compare", "grid:1000", "--all"]
    command = [sys.executable, "-m", *words]
    seconds = best_time(lambda: subprocess.run(command, capture_output=True, check=True), 2)
    row([f"`{' '.join(words)}`", seconds])


if __name__ == "__main__":
    print_tables(options(__doc__), types, toy, wide, bench)
