"""Times the working copy and an earlier commit in turns, and fails if a job has become slower."""

import argparse
import contextlib
import math
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from .support.harness import header, row
from .support.jobs import all_jobs

ROOT = Path(__file__).parents[1]
PACKAGE_FOLDERS = "truesign", "algorithms", "kernel", "numbertypes"

SLOWER = 1.1
"""A job counts as slower if it takes this much longer in three turns out of four."""

Timer = Callable[[str], float]


@contextlib.contextmanager
def unpacked(commit: str) -> Iterator[Path]:
    """A temporary folder with the package as it was at a commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "package.tar")
        command = ["git", "archive", "--output", str(archive), commit, *PACKAGE_FOLDERS]
        subprocess.run(command, cwd=ROOT, check=True)
        with tarfile.open(archive) as package:
            package.extractall(folder, filter="data")
        yield Path(folder)


@contextlib.contextmanager
def timer_of(checkout: Path) -> Iterator[Timer]:
    """Start a process that runs the working copy's jobs on the package in ``checkout``."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [checkout, ROOT]))}
    command, pipe = [sys.executable, "-P", "-m", "benchmarks.support.jobs"], subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, text=True) as process:
        assert process.stdin
        assert process.stdout
        requests, answers = process.stdin, process.stdout

        def seconds(job: str) -> float:
            print(job, file=requests, flush=True)
            return float(answers.readline())

        yield seconds


def turns(job: str, old: Timer, new: Timer, repeats: int) -> list[tuple[float, float]]:
    """Pairs of old and new seconds, after a run that compiles. The order alternates."""
    pairs = []
    for turn in range(1 + repeats):
        seconds = {timer: timer(job) for timer in ((old, new) if turn % 2 else (new, old))}
        pairs.append((seconds[old], seconds[new]))
    return pairs[1:]


def report(job: str, pairs: list[tuple[float, float]]) -> bool:
    """Print the job's row, and say whether it is slower."""
    old, new = (1000 * statistics.median(side) for side in zip(*pairs, strict=True))
    if math.isnan(new):
        raise SystemExit(f"the working copy cannot run the job {job}")
    if math.isnan(old):
        row([job, "", new, "", "", ""])
        return False
    low, median, high = statistics.quantiles(after / before for before, after in pairs)
    row([job, old, new, f"{median:.2f}", f"{low:.2f} to {high:.2f}", "slower" * (low > SLOWER)])
    return low > SLOWER


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="a release, or any other commit")
    parser.add_argument("--only", default="", help="a regular expression for the names of jobs")
    parser.add_argument("--repeats", type=int, default=7, help="turns for each job, at least 2")
    settings = parser.parse_args()
    jobs = [job for job in all_jobs() if re.search(settings.only, job)]
    with unpacked(settings.commit) as earlier, timer_of(earlier) as old, timer_of(ROOT) as new:
        header("Job", f"{settings.commit}, ms", "Now, ms", "Ratio", "Its quartiles", "")
        slower = [job for job in jobs if report(job, turns(job, old, new, settings.repeats))]
    if slower:
        raise SystemExit(f"slower than {settings.commit}: {'; '.join(slower)}")


if __name__ == "__main__":
    main()
