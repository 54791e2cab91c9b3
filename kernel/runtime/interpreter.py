"""Running an entry in the interpreter, for as long as that is cheaper than compiling it.

An interpreted attempt either has the same effect as the machine code, or has no effect. Its changes
are undone in three cases: after Ctrl-C, if it takes too long, and if it raises an exception where
machine code would continue, as on a division by zero.
"""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import disk_cache
from .lowering import NumberField
from .record import Record
from .waiting import working_time

TIME_BUDGET = 1.5
"""The seconds that an entry may be interpreted, over all runs. Compiling takes about as long."""

# Each call counts as at least this long, so that a fast entry that is called often gets compiled.
_LEAST_CHARGE = TIME_BUDGET / 250
# A call whose arrays have more bytes than this runs in machine code. The arrays include working
# memory of a fixed size.
_MAX_BYTES = 2**21
# The time spent is written to the cache whenever it has grown by this much.
_WORTH_SAVING = TIME_BUDGET / 20
_SECONDS_BETWEEN_CHECKS = 0.01


class _Thread(threading.local):
    is_eager = False
    is_interpreting = False
    deadline = math.inf
    next_check = 0.0


this_thread = _Thread()


class _OutOfTimeError(Exception):
    pass


@contextlib.contextmanager
def machine_code_only() -> Iterator[None]:
    """Within this block, the thread compiles each entry at its first call."""
    before = this_thread.is_eager
    try:
        this_thread.is_eager = True
        yield
    finally:
        this_thread.is_eager = before


def check_deadline() -> None:
    """Raise if the deadline has passed. Processor time is slow to read, so it is read rarely."""
    if (now := time.perf_counter()) > this_thread.next_check:
        this_thread.next_check = now + _SECONDS_BETWEEN_CHECKS
        if working_time() > this_thread.deadline:
            raise _OutOfTimeError


class Interpreter:
    """Runs one entry for one list of argument types. ``compiled()`` gives the machine code."""

    def __init__(
        self, name: str, function: Callable[..., Any], compiled: Callable[[], Callable[..., Any]]
    ) -> None:
        self._function, self._compiled = function, compiled
        self._key = f"seconds of {name}"
        self._spent = self._seconds = self._saved = float(disk_cache.load(self._key) or 0)

    def __call__(self, *arguments: Any) -> Any:
        if self._is_worthwhile(arguments):
            start, snapshot = working_time(), _Snapshot(arguments)
            try:
                return self._attempt(arguments, start + TIME_BUDGET - self._spent)
            except (_OutOfTimeError, ArithmeticError, IndexError, ValueError):
                snapshot.restore()
            except BaseException:
                snapshot.restore()
                raise
            finally:
                self._charge(working_time() - start)
        return self._compiled()(*arguments)

    def _is_worthwhile(self, arguments: tuple[Any, ...]) -> bool:
        is_eager = this_thread.is_eager or os.environ.get("TRUESIGN_EAGER", "0") not in ("", "0")
        if is_eager or self._spent >= TIME_BUDGET:
            return False
        arrays = (part for part in _reachable(arguments) if isinstance(part, np.ndarray))
        return sum(array.nbytes for array in arrays) <= _MAX_BYTES

    def _charge(self, seconds: float) -> None:
        """Add to the time spent in the interpreter.

        The total is kept in the cache. Otherwise a short script that is run often would never be
        compiled.
        """
        self._spent += max(_LEAST_CHARGE, seconds)
        self._seconds += seconds
        if self._seconds - self._saved > _WORTH_SAVING:
            self._saved = self._seconds
            disk_cache.save(self._key, str(self._seconds).encode())

    def _attempt(self, arguments: tuple[Any, ...], deadline: float) -> Any:
        before = this_thread.is_interpreting, this_thread.deadline
        try:
            this_thread.is_interpreting, this_thread.deadline = True, deadline
            with np.errstate(all="ignore", over="call", call=_on_overflow):
                return _plain(self._function(*arguments))
        finally:
            this_thread.is_interpreting, this_thread.deadline = before


def _on_overflow(*_: object) -> None:
    """Make the call restart in machine code, which reads 32-bit elements as 64-bit numbers.

    NumPy computes with them in 32 bits, so it may overflow where machine code does not.
    """
    if this_thread.is_interpreting:
        raise OverflowError


def _plain(result: Any) -> Any:
    if type(result) is tuple:
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result


def _reachable(roots: Iterable[Any]) -> list[Record | NDArray[Any]]:
    """The records and arrays that compiled code can reach, each listed once."""
    found: dict[int, Record | NDArray[Any]] = {}
    pending = [*roots]
    while pending:
        part = pending.pop()
        if isinstance(part, tuple):
            pending += part
        elif isinstance(part, Record | np.ndarray) and id(part) not in found:
            found[id(part)] = part
            if isinstance(part, Record):
                pending += map(vars(part).get, part.fields)
    return [*found.values()]


class _Snapshot:
    """A copy of everything that an entry can change, except records with ``is_kept_by_python``."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        parts = _reachable(arguments)
        records = [part for part in parts if isinstance(part, Record)]
        shared = {*map(id, _reachable(record for record in records if record.is_kept_by_python))}
        own = [part for part in parts if id(part) not in shared]
        self._arrays = [
            (part, part.copy())
            for part in own
            if isinstance(part, np.ndarray) and part.flags.writeable
        ]
        self._numbers = [
            (part, name, getattr(part, name))
            for part in own
            if isinstance(part, Record)
            for name, field in part.fields.items()
            if isinstance(field, NumberField)
        ]

    def restore(self) -> None:
        try:
            for array, copy in self._arrays:
                np.copyto(array, copy)
            for record, name, value in self._numbers:
                setattr(record, name, value)
        except KeyboardInterrupt:
            self.restore()
            raise
