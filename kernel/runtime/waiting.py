"""Telling whoever waits for the compiler."""

import contextlib
import gc
import logging
import math
import sys
import threading
import time
from collections.abc import Iterator

log = logging.getLogger("truesign.compile")
"""It has a record for each piece of code. Those that amount to a wait have ``is_wait`` set."""

NOTICE = "Compiling for the first time; later runs start at once."

_MANY_PIECES = 40  # of the short ones, which take some hundredths of a second each
_PAUSE_SECONDS = 3.0  # after so long without compiling, a wait is a new one


class _Wait:
    """Pieces that are compiled one soon after another."""

    def __init__(self) -> None:
        self.pieces, self.last_busy, self.is_told = 0, -math.inf, False
        self.is_expected = False


class _Thread(threading.local):
    seconds_compiling = 0.0


_wait, _this_thread = _Wait(), _Thread()


def working_time() -> float:
    """The processor's seconds in this thread, less those spent compiling."""
    return time.thread_time() - _this_thread.seconds_compiling


@contextlib.contextmanager
def compiling(what: str, *, is_long: bool = False) -> Iterator[None]:
    """Around the compiling of a piece. Short ones are told of only when they add up."""
    start, collects = working_time(), gc.isenabled()
    announce(what, is_long=is_long)
    try:
        gc.disable()  # the compiler makes millions of objects, and few are garbage before it ends
        yield
    finally:
        if collects:
            gc.enable()
        _this_thread.seconds_compiling += working_time() - start
        _wait.last_busy = time.monotonic()


@contextlib.contextmanager
def expected() -> Iterator[None]:
    """Around compiling that was asked for, and so needs no notice."""
    try:
        _wait.is_expected = True
        yield
    finally:
        _wait.is_expected = False


def announce(what: str, *, is_long: bool = False) -> None:
    """Log it, and tell a person, unless a handler on this very log has taken that over."""
    if time.monotonic() - _wait.last_busy > _PAUSE_SECONDS:
        _wait.pieces, _wait.is_told = 0, False
    _wait.pieces, _wait.last_busy = _wait.pieces + 1, time.monotonic()
    is_wait = (is_long or _wait.pieces > _MANY_PIECES) and not _wait.is_expected
    log.info("compiling %s", what, extra={"is_wait": is_wait})
    if is_wait and not (_wait.is_told or log.handlers):
        _wait.is_told = True
        tell(NOTICE)


def tell(text: str) -> None:
    """Write a line to a terminal or a notebook, and nothing to a pipe or a file."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # no stream, or a closed one
        if sys.stderr.isatty() or _is_notebook():
            print(f"truesign: {text}", file=sys.stderr, flush=True)


def _is_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel") or type(sys.stderr).__module__.startswith(
        ("ipykernel", "marimo")
    )
