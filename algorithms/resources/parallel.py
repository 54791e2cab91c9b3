"""Running compiled tasks on several threads.

Each call starts its own threads and waits for them to end, so it is safe to fork between calls.
"""

import os
import threading
from collections.abc import Callable
from itertools import pairwise

from ...kernel.runtime.callback import Failure
from ...kernel.runtime.interpreter import machine_code_only
from ...numbertypes.errors import InputError


def resolve_workers(workers: int | None) -> int:
    """The number of threads that a ``workers`` argument allows; None or -1 means every core."""
    if workers is None or workers == -1:
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
        return len(cores) if cores else os.cpu_count() or 1
    if not hasattr(workers, "__index__") or workers < 1:
        raise InputError(f"workers must be a positive integer or None, not {workers!r}")
    return int(workers)


def spans(count: int, size: int) -> list[tuple[int, int]]:
    """Ranges of nearly equal length that cover ``count`` items. None is longer than ``size``."""
    if count <= size:
        return [(0, count)]
    parts = -(-count // size)
    return list(pairwise(count * k // parts for k in range(parts + 1)))


def run_tasks(
    task: Callable[[int, int], object], count: int, workers: int, failure: Failure | None = None
) -> None:
    """Call ``task(number, worker)`` for each number below ``count``.

    The calling thread is worker 0, and no other thread outlives the call. The first exception of a
    task is raised again. If there is none, any exception stored in ``failure`` is raised.
    """
    try:
        if min(workers, count) > 1:
            _run_in_threads(task, count, min(workers, count), failure)
        else:
            for number in range(count):
                if not (failure and failure.raised):
                    task(number, 0)
    except BaseException:
        if failure:
            failure.reset()
        raise
    if failure:
        failure.check()


def _run_in_threads(
    task: Callable[[int, int], object], count: int, workers: int, failure: Failure | None
) -> None:
    """Run the tasks on threads. After an error, ``failure`` is set to stop the other threads.

    The threads always run machine code. An interpreted call may be undone and restarted, and that
    would also undo the work of the other threads.
    """
    numbers = iter(range(count))
    errors: list[BaseException] = []
    lock = threading.Lock()

    def stop(error: BaseException) -> None:
        errors.append(error)
        if failure:
            failure.raised = 1

    def work(worker: int) -> None:
        try:
            while not errors and not (failure and failure.raised):
                with lock:
                    number = next(numbers, None)
                if number is None:
                    return
                with machine_code_only():
                    task(number, worker)
        except BaseException as error:
            stop(error)

    threads = [threading.Thread(target=work, args=(k,)) for k in range(1, workers)]
    try:
        for thread in threads:
            thread.start()
        work(0)
    except BaseException as error:
        stop(error)
    for thread in threads:
        while thread.is_alive():
            try:
                thread.join()
            except BaseException as error:
                stop(error)
    if errors:
        raise errors[0]
