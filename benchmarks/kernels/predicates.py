"""Users' predicates: single calls, calls from compiled loops, and formulas with roots.

python -m benchmarks.kernels.predicates
"""

import os
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

import truesign as ts
from benchmarks.support.harness import best_time, header, options, print_tables, row

ROWS = 200_000


def _microseconds(call: Callable[[], object], repeats: int) -> float:
    return min(timeit.repeat(call, number=5000, repeat=3 * repeats)) / 5000 * 1e6


def calls(settings: Any) -> None:
    """``explain`` uses the general, slow path, as ``sign`` does for points that are not plain."""
    kernel, test = ts.make_kernel(), ts.formulas.orient2d
    points, orient = ((0.1, 0.2), (0.7, 0.3), (0.4, 0.9)), kernel.jit(test)
    cases: dict[str, Callable[[], object]] = {
        "`explain`": partial(kernel.explain, test, *points),
        "`kernel.orient2d`": partial(kernel.orient2d, *points),
        "`jit`": partial(orient, *points),
        "`jit`, with ids": partial(orient, *points, (4, 5, 6)),
        "`jit`, with a root and a scalar": partial(kernel.jit(_within), *points[:2], radius=0.5),
        "`jit`, collinear": partial(orient, (0.1, 0.1), (0.2, 0.2), (0.3, 0.3)),
    }
    header("One question from Python", "µs")
    for name, call in cases.items():
        row([name, _microseconds(call, settings.repeats)])


def _naive_orient(a: Any, out: Any) -> None:
    for i in range(len(out)):
        ux, uy = a[i, 1, 0] - a[i, 0, 0], a[i, 1, 1] - a[i, 0, 1]
        vx, vy = a[i, 2, 0] - a[i, 0, 0], a[i, 2, 1] - a[i, 0, 1]
        value = ux * vy - uy * vx
        out[i] = value > 0


def _naive_incircle(a: Any, out: Any) -> None:
    for i in range(len(out)):
        x, y = a[i, 3, 0], a[i, 3, 1]
        ux, uy, vx, vy = a[i, 0, 0] - x, a[i, 0, 1] - y, a[i, 1, 0] - x, a[i, 1, 1] - y
        wx, wy = a[i, 2, 0] - x, a[i, 2, 1] - y
        value = (ux * ux + uy * uy) * (vx * wy - vy * wx)
        value -= (vx * vx + vy * vy) * (ux * wy - uy * wx)
        value += (wx * wx + wy * wy) * (ux * vy - uy * vx)
        out[i] = value > 0


def loops(settings: Any) -> None:
    """The naive formulas only say whether they are positive, which takes no branch."""
    orient, incircle = map(ts.make_kernel().jit, (ts.formulas.orient2d, ts.formulas.incircle))

    def orient_rows(a: Any, out: Any) -> None:
        for i in range(len(out)):
            out[i] = orient(a[i, 0], a[i, 1], a[i, 2])

    def orient_tuples(a: Any, out: Any) -> None:
        for i in range(len(out)):
            p, q, r = (a[i, 0, 0], a[i, 0, 1]), (a[i, 1, 0], a[i, 1, 1]), (a[i, 2, 0], a[i, 2, 1])
            out[i] = orient(p, q, r)

    def incircle_rows(a: Any, out: Any) -> None:
        for i in range(len(out)):
            out[i] = incircle(a[i, 0], a[i, 1], a[i, 2], a[i, 3])

    header("In a compiled loop", "Naive doubles, ns", "`jit`, ns", "Ratio")
    for name, arity, *both in (
        ("`orient2d` of rows", 3, _naive_orient, orient_rows),
        ("`orient2d` of tuples", 3, _naive_orient, orient_tuples),
        ("`incircle` of rows", 4, _naive_incircle, incircle_rows),
    ):
        points, out = np.random.default_rng(0).random((ROWS, arity, 2)), np.empty(ROWS, int)
        runs = [partial(numba.njit(loop), points, out) for loop in both]
        naive, exact = (best_time(run, 3 * settings.repeats) / ROWS * 1e9 for run in runs)
        row([name, naive, exact, exact / naive])


def _distance(p: Any, q: Any) -> Any:
    return ts.sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2)


@ts.predicate(dimension=2)
def _shorter(a: Any, b: Any, c: Any, d: Any) -> Any:
    return _distance(a, b) + _distance(c, d) - _distance(a, d) - _distance(b, c)


@ts.predicate(dimension=2)
def _within(p: Any, q: Any, *, radius: Any) -> Any:
    return radius - _distance(p, q)


def roots(settings: Any) -> None:
    header("`signs` with four roots", "µs a row")
    kernel, (a, b, c, d) = ts.make_kernel(), np.random.default_rng(0).random((4, ROWS // 10, 2))
    in_line = np.sort([a, b, c, d], axis=0)[[0, 2, 1, 3], :, :1] * (1, 2)
    for name, points in {"Random": (a, b, c, d), "Exactly zero": in_line}.items():
        run = partial(kernel.signs, _shorter, *points)
        row([name, best_time(run, 1 + settings.repeats) / len(a) * 1e6])


if __name__ == "__main__":
    # Vectorising makes the naive loops slower, which would make jit look better than it is.
    os.environ.setdefault("NUMBA_LOOP_VECTORIZE", "0")
    print_tables(options(__doc__), calls, loops, roots)
