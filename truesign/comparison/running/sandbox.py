"""Calling a function in a child process, so that an endless loop or a crash does no harm.

The process is a fork where that is safe, and a new interpreter elsewhere. Neither runs the main
module again. A sandbox does not protect against malicious code.
"""

import pickle
import signal
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Self

from ...kernel.runtime.waiting import announce
from .child import GREETING, Reply, send
from .pickling import PickledFunction
from .processes import Fork, Process, SpawnedProcess, may_fork

_SECONDS_TO_COMPILE = 5.0  # granted for each piece of code, on top of the limit
_MOST_SECONDS_TO_COMPILE = 300.0
_SECONDS_TO_START = 120.0
_SECONDS_BETWEEN_CHECKS = 0.05
_LARGEST_EXIT_STATUS = 255  # larger codes are Windows faults, usually written in hexadecimal

_REMEDY = "create what cannot be pickled at the top level of a module, and import that"


class OutOfTimeError(Exception):
    """The call exceeded its time limit."""


class CrashError(Exception):
    """The process ended without an answer."""


class IdleProcesses:
    """Idle processes, reused because they take seconds to start. Only for stateless code."""

    def __init__(self) -> None:
        self.idle: list[SpawnedProcess] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self.idle:
            self.idle.pop().close()


class Sandbox:
    """Calls a function in a child process. Any number of sandboxes may be open at once.

    All calls go to the same copy of the function, until ``reset``.
    """

    def __init__(self, function: Callable[..., Any], pool: IdleProcesses | None = None) -> None:
        self._function, self._pool = function, pool
        self._process: Process | None = None
        self._pickled: PickledFunction | None = None
        self._has_copy = False
        self._compiling_until = 0.0
        self.has_compiled = False
        """Whether the last call had to compile something."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def reset(self) -> None:
        """Let the next call start from the function as it was given."""
        self._has_copy = False
        if isinstance(self._process, Fork):
            self._end_process()

    def close(self) -> None:
        """End the process and all that it has started, or hand it back to the pool."""
        if self._pool and isinstance(self._process, SpawnedProcess):
            self._pool.idle.append(self._process)
            self._process = None
        self._end_process()

    def call(self, limit: float, *arguments: Any) -> Any:
        """Raises ``OutOfTimeError`` after ``limit`` seconds, or ``CrashError`` after a crash."""
        if not self._has_copy:
            self._start()
        return self._request(arguments, limit)

    def _start(self) -> None:
        if may_fork():
            self._process = Fork(self._function)
        else:
            try:
                self._pickled = self._pickled or PickledFunction.of(self._function)
            except Exception as error:
                message = f"it cannot be sent to another process: {error}; {_REMEDY}"
                raise CrashError(message) from None
            if self._process is None:
                idle = self._pool.idle if self._pool else []
                self._process = idle.pop() if idle else SpawnedProcess()
            try:
                self._request(self._pickled, _SECONDS_TO_START)
            except OutOfTimeError:
                raise CrashError(f"its process did not start in {_SECONDS_TO_START:g} s") from None
        self._has_copy = True

    def _end_process(self) -> int:
        process, self._process, self._has_copy = self._process, None, False
        return process.close() if process else 0

    def _request(self, request: object, limit: float) -> Any:
        process, self.has_compiled = self._process, False
        assert process is not None
        # Another thread reads the reply, because some libraries keep Ctrl-C from interrupting a
        # read.
        with ThreadPoolExecutor(1) as listener:
            try:
                exchange = listener.submit(self._exchange, process, request)
                if not self._ends_in_time(exchange, limit):
                    raise OutOfTimeError
            except BaseException:
                self._end_process()
                raise
        try:
            kind, value = exchange.result()
        except (EOFError, OSError, pickle.UnpicklingError):
            raise CrashError(_ending(self._end_process())) from None
        if kind is not Reply.RESULT:
            self._end_process()
        if kind is Reply.NOT_RESTORED:
            raise CrashError(f"it cannot be loaded in another process: {value}")
        return value

    def _exchange(self, process: Process, request: object) -> tuple[Reply, Any]:
        send(process.requests, request)
        if not process.has_greeted:
            process.has_greeted = any(line.endswith(GREETING) for line in process.replies)
        while True:
            kind, value = pickle.load(process.replies)
            if kind is not Reply.COMPILING:
                return kind, value
            self.has_compiled = True
            self._compiling_until = time.monotonic() + _SECONDS_TO_COMPILE
            announce("for a kernel")

    def _ends_in_time(self, exchange: "Future[Any]", limit: float) -> bool:
        """Wait for the exchange, and say whether it ended in time. Compiling does not count."""
        start = last = time.monotonic()
        used = 0.0
        while not wait([exchange], _SECONDS_BETWEEN_CHECKS).done:
            now = time.monotonic()
            used += 0 if now < self._compiling_until else now - last
            last = now
            if used > limit or now - start > limit + _MOST_SECONDS_TO_COMPILE:
                return False
        return True


def _ending(code: int) -> str:
    status = f"{code:#x}" if code > _LARGEST_EXIT_STATUS else code
    cause = signal.strsignal(-code) if code < 0 else f"exit status {status}"
    return f"its process ended without an answer ({cause})"
