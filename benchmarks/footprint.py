"""Peak memory and time, for up to ten million points. Each run is a new process. Linux only."""

import subprocess
import sys
from argparse import Namespace
from functools import partial

from .support.harness import header, in_turns, options, print_tables, row

_BUILD = """
import resource, sys, time
import numpy as np, truesign as ts
count, dimension, workers = map(int, sys.argv[1:])
random = np.random.default_rng(0).random
ts.Delaunay(random((10**4, dimension))).simplices
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
points = random((count, dimension))
start = time.perf_counter()
ts.Delaunay(points, workers=workers).simplices
seconds = time.perf_counter() - start
print(seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024 / count)
"""


def _python(code: str, *arguments: object) -> str:
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.check_output(command, text=True)


def _build(count: int, dimension: int) -> list[float]:
    return [*map(float, _python(_BUILD, count, dimension, 1).split())]


def scale(settings: Namespace) -> None:
    header("Uniform", "10⁶: seconds", "Bytes a point", "10⁷: seconds", "Bytes a point", "Growth")
    for dimension in 2, 3:
        timers = [partial(_build, count, dimension) for count in (10**6, 10**7)]
        small, large = in_turns(timers, settings.repeats)
        row([f"{dimension}D", *small, *large, large[0] / small[0]])


if __name__ == "__main__":
    print_tables(options(__doc__), scale)
