"""Timing a call on a machine that has other work to do."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """The result of the call, and its seconds without the time spent waiting for a processor."""
    before, queued, start = time.perf_counter(), _seconds_queued(), time.perf_counter()
    made = work()
    seconds = time.perf_counter() - start
    # The wait is measured over a slightly longer span than the call, so it is subtracted from that
    # longer span.
    queued = _seconds_queued() - queued
    return made, min(seconds, time.perf_counter() - before - queued)


def _seconds_queued() -> float:
    """How long this thread has waited for a processor in total. It is 0 except on Linux."""
    try:
        with open("/proc/thread-self/schedstat", "rb", buffering=0) as figures:
            return int(figures.read(100).split()[1]) / 1e9
    except (OSError, IndexError, ValueError):
        return 0.0
