"""How fair and how repeatable the times of ``compare`` are."""

from argparse import Namespace

import truesign as ts
from benchmarks.support.harness import header, options, print_tables, row
from benchmarks.support.inputs import uniform
from benchmarks.support.own_kernels import own_kernels

_TASKS = (
    *(("delaunay", count, 2) for count in (80, 5000)),
    *(("delaunay", count, 3) for count in (80, 1000)),
    *(("hull", count, 2) for count in (80, 5000)),
    ("hull", 1000, 3),
    *((name, 80, 2) for name in ("remove", "traverse", "weighted", "metric", "arrangement")),
)
_MARGIN = 1.15


def ratios(_: Namespace) -> None:
    """Kernels that do the same work on uniform points, against ``filtered``."""
    names = [*own_kernels(2)][:4]
    header("Uniform points", f"{names[0]}, ms", *names[1:])
    for algorithm, count, dimension in _TASKS:
        kernels = {name: own_kernels(dimension)[name] for name in names}
        first, *others = ts.compare(uniform(count, dimension), kernels, algorithm, shuffles=0)
        cells = (f"{trial.ratio:.2f}" for trial in others)
        row([f"`{algorithm}`, {count:,} in {dimension}D", f"{1000 * first.seconds:.2f}", *cells])


def twice(settings: Namespace) -> None:
    """The same kernel listed twice. Users' kernels get a process each; built-in ones share one."""
    header("Listed twice", "Comparisons", "Ratio within 15%", "Best time within 15%", "Told apart")
    for name in [*own_kernels(2)][:3:2]:
        for count in 100, 500:
            kernels, points = [own_kernels(2)[name]] * 2, uniform(count, 2)
            found = [ts.compare(points, kernels, shuffles=0) for _ in range(settings.comparisons)]
            close = sum(_is_close(second.ratio) for _, second in found)
            best = sum(_is_close(second.seconds / first.seconds) for first, second in found)
            apart = sum(not each.indistinguishable_from(0) for each in found)
            row([f"{name}, {count:,} points", len(found), close, best, apart])


def _is_close(ratio: float) -> bool:
    return 1 / _MARGIN <= ratio <= _MARGIN


if __name__ == "__main__":
    parser = options(__doc__)
    parser.add_argument("--comparisons", type=int, default=20, help="of each kernel with itself")
    print_tables(parser, ratios, twice)
