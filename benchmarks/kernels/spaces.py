"""What a space, a replaced formula and a custom point type cost, against the plain kernel."""

from argparse import Namespace
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

import truesign as ts
from benchmarks.support.harness import best_time, header, in_turns, options, print_tables, row
from benchmarks.support.inputs import uniform


def _in_frame(rows: Any, normal: Any) -> Any:
    """The same points, rounded into an orthonormal frame of the plane."""
    return rows @ np.linalg.svd(np.array([normal], float))[2][1:].T


def _beside_plain(name: str, kernel: Any, given: Any, plain: Any, settings: Namespace) -> None:
    def seconds(points: Any, chosen: Any) -> float:
        return best_time(lambda: ts.Delaunay(points, chosen, workers=settings.workers), 1)

    timers = partial(seconds, given, kernel), partial(seconds, plain, None)
    ours, usual = in_turns(timers, settings.repeats + 1)
    row([name, f"{len(given):,}", ours, usual, ours / usual])


@ts.predicate(dimension=2)
def from_first(p: Any, q: Any, r: Any, s: Any) -> Any:
    return -ts.formulas.incircle(q, r, s, p)


def spaces(settings: Namespace) -> None:
    header("Kernel", "Points", "Seconds", "Plain", "Ratio")
    rows = uniform(settings.points, 3)
    for normal in (0, 0, 1), (1, 2, 3), (0.1, 0.7, 0.3):
        kernel = ts.make_kernel(space=ts.Projection(normal))
        _beside_plain(f"Projection({normal})", kernel, rows, _in_frame(rows, normal), settings)
    roots = {
        "Hexagonal form": np.linalg.cholesky([[1, 0.5], [0.5, 1]]),
        "Form, 30 to 1": np.array([[24.1, 0.6], [18.3, -0.8]]),
        "Form in 3D": np.array([[1.1, 0.2, 0], [0.3, 2.9, 0.1], [0.5, 0.4, 0.7]]),
    }
    for name, root in roots.items():
        points = uniform(settings.points // (1 if len(root) == 2 else 5), len(root))
        kernel = ts.make_kernel(space=ts.QuadraticForm(root @ root.T))
        _beside_plain(name, kernel, points, points @ root, settings)
    points = uniform(settings.points, 2)
    replaced = ts.make_kernel().replacing(incircle=from_first)
    _beside_plain("A replaced incircle", replaced, points, points, settings)


def ties(settings: Namespace) -> None:
    header("Kernel, on a grid", "Points", "Seconds", "Plain grid", "Ratio")
    grid = np.indices((int(settings.points**0.5) // 2,) * 2, float).reshape(2, -1).T
    hexagonal = ts.make_kernel(space=ts.QuadraticForm([[2, 1], [1, 2]]))
    honeycomb = grid[(grid[:, 0] - grid[:, 1]) % 3 > 0]
    _beside_plain("Honeycomb", hexagonal, honeycomb, grid[: len(honeycomb)], settings)
    for normal in (1, 2, 3), (0.1, 0.7, 0.3):
        kernel = ts.make_kernel(space=ts.Projection(normal))
        rows = np.column_stack([0.1 * grid, np.zeros(len(grid))])
        _beside_plain(f"Step 0.1, Projection({normal})", kernel, rows, 0.1 * grid, settings)


class _Blind:
    """A kernel that counts its predicate calls, and gives no approximate coordinates."""

    dimension = 2

    def __init__(self) -> None:
        self.calls: Counter[str] = Counter()

    def adopt(self, item: Any, index: int) -> Any:
        return item

    def _sign(self, name: str, value: int) -> int:
        self.calls[name] += 1
        return (value > 0) - (value < 0)

    def compare(self, p: Any, q: Any) -> int:
        return self._sign("compare", p[0] - q[0] or p[1] - q[1])

    def orient2d(self, *points: Any) -> int:
        return self._sign("orient2d", ts.formulas.orient2d.formula(*points))

    def incircle(self, *points: Any) -> int:
        return self._sign("incircle", ts.formulas.incircle.formula(*points))


class _Rough(_Blind):
    def approximate(self, point: Any) -> Any:
        return point


def own_points(settings: Namespace) -> None:
    sizes = 1000, 8000, 64_000
    header("Questions a point", *(f"{size:,}" for size in sizes))
    for name, kind, on_parabola in (
        ("With approximate", _Rough, False),
        ("Without", _Blind, False),
        ("Without, on a parabola", _Blind, True),
    ):
        counts = []
        for size in sizes:
            kernel, points = kind(), (uniform(size, 2) * 2**25).astype(int).tolist()
            ts.Delaunay([(x, x * x if on_parabola else y) for x, y in points], kernel)
            counts.append(kernel.calls.total() / size)
        row([name, *counts])


if __name__ == "__main__":
    parser = options(__doc__)
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--workers", type=int, default=1)
    print_tables(parser, spaces, ties, own_points)
