"""Postponing Ctrl-C, and any other signal with a handler in Python, until it can do no harm.

Python runs a handler between any two steps of the main thread. If the handler raises inside
llvmlite, an object that LLVM has consumed may be freed a second time. If it raises inside a
finaliser or a ctypes callback, the exception is dropped.
"""

import contextlib
import inspect
import signal
import threading
from collections.abc import Iterator
from types import FrameType

_SIGNALS = sorted(map(int, signal.valid_signals()))


class _Deferral:
    """Replaces all signal handlers, and only records the signals that arrive."""

    def __init__(self) -> None:
        self.handlers = {n: handler for n in _SIGNALS if callable(handler := signal.getsignal(n))}
        self._pending: list[int] = []
        self._error: BaseException | None = None

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if _thread.deferral is not self:  # a second signal interrupted ``uninstall``
            self.handlers[number](number, frame)
        elif number not in self._pending:
            self._pending.append(number)

    def install(self) -> None:
        with contextlib.suppress(ValueError):  # embedded Python may not be on the main thread
            for number in self.handlers:
                signal.signal(number, self)

    def uninstall(self) -> None:
        for number, handler in reversed(self.handlers.items()):
            if signal.getsignal(number) is self:
                signal.signal(number, handler)

    def run_handlers(self) -> None:
        """Run the handlers of the pending signals.

        If one raises, every later call raises the same error, because Numba may have caught it.
        """
        while self._pending:
            number = self._pending.pop(0)
            try:
                self.handlers[number](number, inspect.currentframe())
            except BaseException as error:
                self._error = error
        if self._error:
            raise self._error


class _Thread(threading.local):
    deferral: _Deferral | None = None


_thread = _Thread()


@contextlib.contextmanager
def deferred() -> Iterator[None]:
    """Within this block, signal handlers run only at a ``safe_point``, and when the block ends."""
    if _thread.deferral or threading.current_thread() is not threading.main_thread():
        yield
        return
    deferral = _Deferral()
    try:
        _thread.deferral = deferral
        deferral.install()
        yield
    finally:
        try:
            deferral.uninstall()
        finally:
            _thread.deferral = None
            deferral.run_handlers()


def safe_point() -> None:
    """Run the handlers of the signals deferred so far. Call it where an exception is harmless."""
    if _thread.deferral:
        _thread.deferral.run_handlers()
