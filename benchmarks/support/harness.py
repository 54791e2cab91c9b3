"""What the benchmarks share: options, timing, the compiled peers, and Markdown tables."""

import argparse
import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

os.environ.setdefault("TRUESIGN_EAGER", "1")  # or small inputs would time the interpreter


def options(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--peers", type=Path, help="the folder given to benchmarks/peers/build")
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many runs counts")
    return parser


def print_tables(parser: argparse.ArgumentParser, *tables: Callable[[Any], None]) -> None:
    """Call each table that the command line asks for, with the parsed options."""
    by_name = {table.__name__: table for table in tables}
    parser.add_argument("--tables", nargs="+", choices=by_name, default=[*by_name])
    settings = parser.parse_args()
    for name in settings.tables:
        by_name[name](settings)
        print()


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """Seconds for the fastest run. Warm the code up first if there is only one."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        del result
    return min(times)


def processor_time(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def first_call_time(expression: str, dimension: int) -> float:
    """The processor time of an expression in ``ts`` and a few ``points``, with an empty cache."""
    script = f"""
import time, numpy as np, truesign as ts
points = np.random.default_rng(0).random(({dimension + 8}, {dimension}))
start = time.process_time()
{expression}
print(time.process_time() - start)
"""
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | {"NUMBA_CACHE_DIR": cache, "TRUESIGN_EAGER": "1"}
        root = Path(__file__).parents[2]
        return float(
            subprocess.check_output([sys.executable, "-c", script], cwd=root, env=settings)
        )


def in_turns(timers: Iterable[Callable[[], Any]], repeats: int) -> list[Any]:
    """The best time of each timer, or None for a timer that returns None.

    The timers take turns, so that a slow period of the machine does not affect only one.
    """
    timers = list(timers)
    turns = [[timer() for timer in timers] for _ in range(repeats)]
    return [None if None in times else min(times) for times in zip(*turns, strict=True)]


def peer_runs(program: Path, job: str, arrays: Sequence[Any], repeats: int) -> list[list[bytes]]:
    """Run ``PROGRAM JOB FILE...`` on the arrays as raw files. Returns each run's printed words."""
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, str(k)) for k in range(len(arrays))]
        for array, file in zip(arrays, files, strict=True):
            array.tofile(file)
        command = [program, job, *files]
        runs = (subprocess.run(command, capture_output=True, check=True) for _ in range(repeats))
        return [run.stdout.split() for run in runs]


def least_seconds(runs: list[list[bytes]]) -> float:
    """A peer's last two words are its seconds and a count."""
    return min(float(words[-2]) for words in runs)


def peer_time(
    peers: Path | None, peer: str, job: str, points: Any, repeats: int = 3, more: Sequence[Any] = ()
) -> float | None:
    """Seconds of ``PEER_peer JOB`` on the points and on more arrays; None without peers."""
    if peers is None:
        return None
    arrays = np.asarray(points, np.float64), *more
    return least_seconds(peer_runs(peers / f"{peer}_peer", job, arrays, repeats))


def beside(ours: float, theirs: float | None) -> str:
    """A table cell with a peer's seconds, and in brackets our time divided by the peer's."""
    return "" if theirs is None else f"{theirs:.3g} ({ours / theirs:.2f})"


def header(*titles: str) -> None:
    row(titles)
    row("---" for _ in titles)


def row(cells: Iterable[object]) -> None:
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(texts)} |", flush=True)
