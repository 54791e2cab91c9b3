"""The side of a sandbox that runs in the child process: it answers requests until it is killed."""

import logging
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from typing import IO, Any, NoReturn

from ...kernel.runtime.waiting import log as compile_log
from .pickling import PickledFunction

GREETING = b"truesign sandbox\n"
"""Sent before the first reply, so that the parent can skip anything printed during start-up."""

_SECONDS_BETWEEN_CHECKS = 0.5


class Reply(Enum):
    """The kind of a message to the parent. Each is sent with a value."""

    RESULT = auto()
    LAST_RESULT = auto()  # the process ends after it
    COMPILING = auto()  # the result is still to come
    NOT_RESTORED = auto()


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve(
    function: Callable[..., Any] | None, requests: IO[bytes], replies: IO[bytes], parent: int
) -> NoReturn:
    """Answer requests for ever.

    A request is a tuple of arguments for the function, or a ``PickledFunction`` that replaces it.
    """
    _print_to_standard_error()
    compile_log.handlers, compile_log.propagate = [_CompilationReporter(replies)], False
    compile_log.setLevel(logging.INFO)
    if os.name == "posix":
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    replies.write(GREETING)
    while True:
        request = pickle.load(requests)
        if not isinstance(request, PickledFunction):
            assert function is not None
            send(replies, (Reply.RESULT, function(*request)))
            continue
        try:
            function = request.restore()
        except BaseException as error:  # importing a user's module may even raise SystemExit
            send(replies, (Reply.NOT_RESTORED, f"{type(error).__name__}: {error}"))
        else:
            send(replies, (Reply.RESULT, None))


def answer_at_once(result: object) -> NoReturn:
    """Send this result to the parent and exit, from anywhere within a call in a sandbox."""
    (reporter,) = (each for each in compile_log.handlers if isinstance(each, _CompilationReporter))
    send(reporter.replies, (Reply.LAST_RESULT, result))
    os._exit(0)


def _print_to_standard_error() -> None:
    """Redirect printing, so that a kernel's output cannot mix with data on standard output."""
    with suppress(OSError):
        os.dup2(2, 1)
        sys.stdout = sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
    if sys.platform == "win32":
        import ctypes
        import msvcrt
        from subprocess import STD_INPUT_HANDLE, STD_OUTPUT_HANDLE

        # Outside a console program, ``dup2`` closes a standard handle and leaves its number in
        # place. A process that the user's code starts would then inherit whatever has that number.
        for descriptor, role in enumerate((STD_INPUT_HANDLE, STD_OUTPUT_HANDLE)):
            handle = ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
            ctypes.WinDLL("kernel32").SetStdHandle(ctypes.c_uint32(role), handle)


class _CompilationReporter(logging.Handler):
    """Tells the parent when code is being compiled, so that this time is not counted."""

    def __init__(self, replies: IO[bytes]) -> None:
        super().__init__()
        self.replies = replies

    def emit(self, record: logging.LogRecord) -> None:
        send(self.replies, (Reply.COMPILING, None))


def _end_with(parent: int) -> None:
    """Exit when the parent has gone, because a parent that is killed cannot end its children."""
    while os.getppid() == parent:
        time.sleep(_SECONDS_BETWEEN_CHECKS)
    if os.getpgrp() == os.getpid():
        os.killpg(0, signal.SIGKILL)
    os._exit(1)
