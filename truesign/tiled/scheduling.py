"""Runs a batch of tasks on the current Dask scheduler."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import count
from typing import Any, TypeAlias

from ..files.messages import Message, Option
from ..numbertypes.errors import LimitError, require

Progress: TypeAlias = Callable[[int, int], object]

Stage: TypeAlias = Callable[[str], AbstractContextManager[Progress]]
"""Takes the name of a stage of the work. Its context gives a ``progress(done, total)`` function."""


def dask(module: str = "dask") -> Any:
    return require(module, "tiled", "Working in tiles")


def task(function: Callable[..., Any], *arguments: Any) -> Any:
    """A delayed call. Its arguments are bound first, so that Dask does not search or hash them."""
    return dask().delayed(partial(function, *arguments), pure=False, traverse=False)


def run_each(
    function: Callable[..., Any], argument_lists: Iterable[Sequence[Any]], progress: Progress
) -> list[Any]:
    return run([task(function, *arguments)() for arguments in argument_lists], progress)


def run(tasks: Sequence[Any], progress: Progress) -> list[Any]:
    """Compute delayed calls, and return their results. Dask may run a call more than once."""
    progress(0, len(tasks))
    client = getattr(dask("dask.base").get_scheduler(), "__self__", None)
    if hasattr(client, "submit") and hasattr(client, "scheduler"):
        return _run_on_cluster(client, tasks, progress)
    keys, done = {each.key for each in tasks}, count(1)

    def report(key: Any, *_: Any) -> None:
        if key in keys:
            progress(next(done), len(tasks))

    with dask("dask.callbacks").Callback(posttask=report):
        return list(dask().compute(*tasks))


def _run_on_cluster(client: Any, tasks: Sequence[Any], progress: Progress) -> list[Any]:
    distributed, futures = dask("distributed"), client.compute(list(tasks))
    try:
        for done, future in enumerate(distributed.as_completed(futures, loop=client.loop), 1):
            if future.status == "error":
                future.result()
            progress(done, len(futures))
        return list(client.gather(futures))
    except distributed.KilledWorker as error:
        raise LimitError(
            Message(
                "one task killed every worker that tried it, most likely by running out of memory; "
                "lower {}, or give the workers more memory",
                Option("tile_points"),
            )
        ) from error
    except BaseException:
        if client.status == "running":
            client.cancel(futures)
        raise


def as_one_stage(progress: Progress | None) -> Stage:
    """Report the tasks of all stages in one count. The total grows as each stage starts."""
    finished = 0

    @contextmanager
    def stage(_: str) -> Iterator[Progress]:
        before = finished

        def report(done: int, total: int) -> None:
            nonlocal finished
            finished = before + done
            if progress:
                progress(finished, before + total)

        yield report

    return stage
