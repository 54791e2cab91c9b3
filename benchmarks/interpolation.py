"""Interpolation, compared with SciPy. In brackets: our time divided by SciPy's."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import LinearNDInterpolator

import truesign as ts

from .support.harness import beside, best_time, header, options, print_tables, row
from .support.inputs import MILLION, grid, uniform


def in_rows(queries: Any) -> Any:
    """Sort queries back and forth in narrow bands. SciPy walks from each query to the next."""
    bands = (queries[:, 1] * math.sqrt(len(queries))).astype(int)
    return queries[np.lexsort([np.where(bands % 2, -queries[:, 0], queries[:, 0]), bands])]


def workloads(count: int) -> Iterator[tuple[str, Any]]:
    side = math.isqrt(count)
    yield "raster", (grid(side, 2) + 0.5) / side
    yield "scattered", np.random.default_rng(1).random((count, 2))


def timed(work: Any, *arguments: Any) -> tuple[float, Any]:
    """The seconds and the result of one run."""
    results = []
    return best_time(lambda: results.append(work(*arguments)), 1), results[0]


def interpolated(points: Any, values: Any, queries: Any, workers: int | None) -> Any:
    return ts.Delaunay(points, workers=workers).interpolate(values, queries)


def interpolation(settings: Any) -> None:
    """SciPy is timed at its best: scattered queries are sorted for it, and the sort is counted.

    Its interpolator is built once, and that time is added to each row.
    """
    points = uniform(settings.count, 2)
    values = np.sin(9 * points[:, 0]) * points[:, 1]
    build, theirs = timed(LinearNDInterpolator, points, values)
    build += timed(theirs, points[:1])[0]  # it makes its table of transforms on first use
    header("Build and interpolate", "Threads", "truesign, s", "SciPy", "Greatest gap")
    for name, queries in workloads(settings.count):
        sorting, ordered = timed(in_rows, queries) if name == "scattered" else (0, queries)
        asking, expected = timed(theirs, ordered)
        scipy = build + sorting + asking
        found = interpolated(points, values, ordered, None)
        gap = float(np.abs(np.nan_to_num(found, nan=9) - np.nan_to_num(expected, nan=9)).max())
        for workers in 1, None:
            ours = best_time(
                partial(interpolated, points, values, queries, workers), settings.repeats
            )
            title = f"{len(points):,} points, {len(queries):,} {name} queries"
            row([title, workers or "all", ours, beside(ours, scipy), gap])


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--count", type=int, default=MILLION, help="of points, and of queries")
    print_tables(parser, interpolation)


if __name__ == "__main__":
    main()
