"""What the commands print: summaries, notes and progress bars."""

import logging
import os
import shlex
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from ..comparison.reports.printing import one_line
from ..files.messages import Message, Option, OptionHint
from ..kernel.runtime.waiting import NOTICE

_BAR_DELAY = 1.0  # seconds before a progress bar appears

WRITES_DATA_TO_STDOUT = ContextVar("writes_data_to_stdout", default=False)
"""True while a command writes data to standard output. Messages then go to standard error."""


def say(text: str, *, error: bool = False) -> None:
    """Print plain text.

    Errors go to standard error, as does all text while standard output carries data.
    """
    shown = "\n".join(map(one_line, text.split("\n")))
    stream = sys.stderr if error or WRITES_DATA_TO_STDOUT.get() else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(shown.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def note(text: str) -> None:
    say(f"note: {with_flags(text)}")


def with_flags(text: str, file_option: str = "") -> str:
    """A message with each keyword replaced by its flag: ``layer=`` becomes ``--layer``.

    ``file_option`` is the option that named the file, if any. For ``--within``, ``layer=`` becomes
    ``--within-layer``, and a hint is left out if it names an option that such a file does not have.
    """
    if not isinstance(text, Message):
        return text
    own = ("layer", "where", "heights") if file_option == "--breaklines" else ("layer", "where")
    options = [value for value in text.values if isinstance(value, Option)]
    if (
        file_option
        and isinstance(text, OptionHint)
        and any(each.name not in own for each in options)
    ):
        return ""

    def spelled(value: Any) -> Any:
        if not isinstance(value, Option):
            return with_flags(value, file_option)
        prefix = f"{file_option}-" if file_option and value.name in own else "--"
        flag = prefix + value.name.replace("_", "-")
        return f"{flag} {shlex.quote(value.value)}" if isinstance(value.value, str) else flag

    return text.template.format(*map(spelled, text.values))


def counted(count: int | np.integer[Any], one: str, many: str | None = None) -> str:
    """``counted(2, "vertex", "vertices")`` is "2 vertices"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


@contextmanager
def cleaning_up_on_termination() -> Iterator[None]:
    """Turn SIGTERM and SIGHUP into ``SystemExit``, so that unfinished files are deleted."""
    is_main = threading.current_thread() is threading.main_thread()
    with ExitStack() as restore:
        # Windows has no SIGHUP, and getsignal fails for some of the other signals that it lists.
        for number in (each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")):
            is_fatal = signal.getsignal(number) == signal.SIG_DFL  # false under nohup
            if is_main and is_fatal:
                restore.callback(signal.signal, number, signal.SIG_DFL)
                signal.signal(number, lambda received, _: sys.exit(128 + received))
        yield


class _CompilingNotice(logging.Handler):
    """A log handler that tells the user, once, that the command is waiting for the compiler."""

    def __init__(self) -> None:
        super().__init__()
        self.seen = False

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "is_wait", False) and not self.seen:
            say(NOTICE, error=True)
            self.seen = True


@contextmanager
def working(description: str) -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar during long work, and a notice if code is being compiled.

    Yields a function to call as ``progress(done, total)``.
    """
    log, notice = logging.getLogger("truesign.compile"), _CompilingNotice()
    level = log.level
    console, cleanup = Console(stderr=True), ExitStack()
    if sys.stderr.isatty():  # use a copy of the descriptor, since some readers redirect stderr
        console = Console(file=cleanup.enter_context(os.fdopen(os.dup(sys.stderr.fileno()), "w")))
    columns = TextColumn(description), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(description, total=None)
    # A log or a pipe gets one line instead of a bar.
    show = bar.start if console.is_terminal else lambda: say(f"{description}...", error=True)
    timer = threading.Timer(_BAR_DELAY, show)
    try:
        log.setLevel(logging.INFO)
        log.addHandler(notice)
        timer.start()
        yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        timer.cancel()
        timer.join()
        if console.is_terminal:
            bar.stop()
        cleanup.close()
        log.removeHandler(notice)
        log.setLevel(level)
