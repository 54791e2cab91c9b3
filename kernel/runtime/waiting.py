"""The log of compilations, and the notice that tells a user why a first call is slow."""

import contextlib
import logging
import math
import sys
import threading
import time
from collections.abc import Iterator

log = logging.getLogger("truesign.compile")
"""Logs each compilation. A record's ``is_wait`` says whether a user would notice the delay."""

NOTICE = "Compiling for the first time; later runs start at once."

# More short compilations than this in a row lead to the notice. Each takes a few hundredths of a
# second.
_MANY = 40
_PAUSE_SECONDS = 3.0  # a pause of this length ends a run of compilations


class _Wait:
    """A run of compilations with no long pause between them."""

    def __init__(self) -> None:
        self.count, self.last_busy, self.is_told = 0, -math.inf, False
        self.is_expected = False


class _Thread(threading.local):
    seconds_compiling = 0.0


_wait, _this_thread = _Wait(), _Thread()


def working_time() -> float:
    """This thread's processor time in seconds, without the time spent compiling."""
    return time.thread_time() - _this_thread.seconds_compiling


@contextlib.contextmanager
def compiling(what: str, *, is_long: bool = False) -> Iterator[None]:
    """Wraps one compilation. Short compilations lead to the notice only when there are many."""
    start = working_time()
    announce(what, is_long=is_long)
    try:
        yield
    finally:
        _this_thread.seconds_compiling += working_time() - start
        _wait.last_busy = time.monotonic()


@contextlib.contextmanager
def expected() -> Iterator[None]:
    """Wraps compilations that the user asked for, which need no notice."""
    try:
        _wait.is_expected = True
        yield
    finally:
        _wait.is_expected = False


def announce(what: str, *, is_long: bool = False) -> None:
    """Log a compilation, and show the notice unless the log has a handler of its own."""
    if time.monotonic() - _wait.last_busy > _PAUSE_SECONDS:
        _wait.count, _wait.is_told = 0, False
    _wait.count, _wait.last_busy = _wait.count + 1, time.monotonic()
    is_wait = (is_long or _wait.count > _MANY) and not _wait.is_expected
    log.info("compiling %s", what, extra={"is_wait": is_wait})
    if is_wait and not (_wait.is_told or log.handlers):
        _wait.is_told = True
        tell(NOTICE)


def tell(text: str) -> None:
    """Write a line to stderr if that is a terminal or a notebook, and not a pipe or a file."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # no stream, or a closed one
        if sys.stderr.isatty() or _is_notebook():
            print(f"truesign: {text}", file=sys.stderr, flush=True)


def _is_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel") or type(sys.stderr).__module__.startswith(
        ("ipykernel", "marimo")
    )
