"""What each perturbation costs, and a user's predicate compared with a built-in one."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

import truesign as ts
from benchmarks.delaunay import builder
from benchmarks.support.harness import best_time, header, in_turns, options, print_tables, row
from benchmarks.support.inputs import MILLION, grid, uniform


def perturbations(settings: Namespace) -> None:
    header("Perturbation", "316² grid", "Against lifting", "46³ grid", "Against lifting")
    columns = []
    for points in grid(316, 2), grid(46, 3):
        timers = [builder(points, f"filtered+{name}") for name in ts.PERTURBATIONS]
        times = in_turns(timers, settings.repeats + 1)  # one turn compiles
        lifting = times[[*ts.PERTURBATIONS].index("lifting")]
        columns += [times, [f"{seconds / lifting:.2f}" for seconds in times]]
    for cells in zip(ts.PERTURBATIONS, *columns, strict=True):
        row(cells)


@ts.predicate(dimension=2)
def turns_left(p: Any, q: Any, r: Any) -> Any:
    return (q[0] - p[0]) * (r[1] - p[1]) - (q[1] - p[1]) * (r[0] - p[0])


def predicates(settings: Namespace) -> None:
    header("Orientation of 10⁶ rows", "Seconds")
    kernel, arrays = ts.make_kernel(), np.split(uniform(3 * MILLION, 2), 3)
    formulas = {"built in": ts.formulas.orient2d, "a user's": turns_left}
    timers = [partial(best_time, partial(kernel.signs, f, *arrays), 1) for f in formulas.values()]
    for cells in zip(formulas, in_turns(timers, settings.repeats + 1), strict=True):
        row(cells)


if __name__ == "__main__":
    print_tables(options(__doc__), perturbations, predicates)
