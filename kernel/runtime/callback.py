"""Calls from compiled code into Python, and how their exceptions reach the Python caller.

An exception cannot unwind through compiled code, so it is stored in a ``Failure``. Every later
callback returns zero at once, and the algorithm stops before it commits any change. Python then
raises the exception again.
"""

import contextlib
import ctypes
import math
import threading
import weakref
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from llvmlite import ir

from ...numbertypes.environment import require_default_arithmetic
from .internals import types
from .interpreter import check_deadline, this_thread
from .jit import INTERPRETED
from .lowering import I64, define_method
from .machine import address_of, begin, call_address, constant_bytes, python_caller
from .record import Record


class Failure(Record):
    """Whether compiled code must stop, and the exception that stopped it.

    ``kind``, ``value`` and ``traceback`` are the addresses that ``PyErr_Fetch`` gave. An exception
    from interpreted code is stored in ``interpreted`` instead.
    """

    raised: int
    kind: int
    value: int
    traceback: int

    is_kept_by_python = True

    def __init__(self) -> None:
        super().__init__()
        self.interpreted: BaseException | None = None

    def check(self) -> None:
        """Raise the stored exception, if there is one."""
        if not self.raised:
            require_default_arithmetic()
            return
        error, self.interpreted = self.interpreted, None
        stored = self.kind, self.value, self.traceback
        self.kind = self.value = self.traceback = self.raised = 0
        if stored[0]:
            ctypes.pythonapi.PyErr_Restore(*map(ctypes.c_void_p, stored))
        if error:
            raise error

    def reset(self) -> None:
        """Prepare for a compiled call. Discard any exception that a second Ctrl-C left here."""
        if self.raised:
            with contextlib.suppress(BaseException):
                self.check()
        require_default_arithmetic()


class Callback(Record):
    """A Python function of ``arity`` integers that returns an integer."""

    function: int
    """The address that compiled code calls. It is ``python``, unless machine code replaces that."""
    python: int
    """The address of the stub that calls ``answer``."""
    answer_address: int
    failure: Failure

    is_kept_by_python = True
    is_repeatable = False
    """Whether ``answer`` may be called again for the same work, with no visible effect."""

    def __init__(self, answer: Callable[..., int], arity: int, failure: Failure) -> None:
        stub = 0 if INTERPRETED else _stub(arity)
        super().__init__(function=stub, python=stub, answer_address=id(answer), failure=failure)
        self.answer = answer

    def failed(self) -> bool:
        return self.failure.raised != 0

    def call(self, *arguments: int) -> int:
        """The answer, or zero after a failure. Compiled code uses ``emit_call`` instead."""
        if self.failed():
            return 0
        if is_interpreting := this_thread.is_interpreting:
            check_deadline()
        try:
            if not is_interpreting:
                return self.answer(*map(int, arguments))
            this_thread.is_interpreting = False
            if self.function == self.python and not self.is_repeatable:
                this_thread.deadline = math.inf  # restarting in machine code would repeat this call
            return python_caller(self.function, len(arguments))(self.address, *arguments)
        except BaseException as error:
            self.failure.interpreted, self.failure.raised = error, 1
            return 0
        finally:
            this_thread.is_interpreting = is_interpreting

    def ask(self, *arguments: int) -> int:
        """Call from Python, raise any failure, and return the signed low byte of the answer."""
        code = python_caller(self.function, len(arguments))(self.address, *arguments)
        self.failure.check()
        return ctypes.c_int8(code).value


class Monitor(Callback):
    """The callback by which a long loop checks for Ctrl-C and reports its progress."""

    done: int
    """The items done so far.

    It decreases when the interpreter undoes work, so that no item is reported twice.
    """

    is_kept_by_python, is_repeatable = False, True

    def __init__(self, failure: Failure, report: Callable[[int], object] | None = None) -> None:
        def answer(done: int) -> int:
            if report:
                report(monitor._unreported(done))
            # A report or a signal handler may have loaded a library that changes the rounding mode.
            require_default_arithmetic()
            return 0

        super().__init__(answer, 1, failure)
        monitor, self._reported, self._lock = weakref.proxy(self), 0, threading.Lock()

    def _unreported(self, done: int) -> int:
        with self._lock:
            self.done += done
            count = max(0, self.done - self._reported)
            self._reported += count
        return count

    def interrupted(self, done: int) -> bool:
        """Take the GIL, run signal handlers, and report ``done`` more items. True means stop."""
        self.call(done)
        return self.failed()


def emit_call(context: Any, builder: Any, call: Any, values: Any) -> Any:
    callback, *arguments = values
    address = Callback.fields["function"].load_fixed(builder, callback, I64)
    return call_address(builder, address, callback, arguments)


def integer_call(_: Any, arguments: Any) -> Any:
    return types.int64(arguments[0], *[types.int64] * (len(arguments) - 1))


define_method(Callback.call, integer_call, emit_call)


@cache
def _stub(arity: int) -> int:
    return address_of(_emit_stub, arity)


def _emit_stub(module: Any, name: str, arity: int) -> None:
    """Emit a function that calls a callback's ``answer`` through Python's C API.

    A ctypes callback would be simpler, but it can lose a pending Ctrl-C.
    """
    function, builder = begin(module, name, arity)
    callback, *arguments = function.args
    failure = Callback.fields["failure"].load(builder, callback)
    raised, *exception = (field.pointer(builder, failure) for field in Failure.fields.values())
    null, void = I64(0), ir.VoidType()
    api = partial(python_api, builder)
    with builder.if_then(builder.icmp_signed("!=", builder.load(raised), null)):
        builder.ret(null)
    state = api("PyGILState_Ensure", ir.IntType(32))
    answer = Callback.fields["answer_address"].load(builder, callback)
    format_ = constant_bytes(module, f"({'L' * arity})\0".encode())
    result = api("PyObject_CallFunction", I64, answer, format_, *arguments, fixed=2)
    with builder.if_then(builder.icmp_signed("!=", result, null)):
        value = api("PyLong_AsLongLong", I64, result)
        api("Py_DecRef", void, result)
        api("PyGILState_Release", void, state)
        builder.ret(value)
    with builder.if_then(builder.icmp_signed("==", builder.load(raised), null)):
        api("PyErr_Fetch", void, *exception)
        builder.store(I64(1), raised)
    api("PyErr_Clear", void)  # needed if another thread failed first
    api("PyGILState_Release", void, state)
    builder.ret(null)


def python_api(
    builder: Any, symbol: str, result: Any, *values: Any, fixed: int | None = None
) -> Any:
    """Emit a call of a function that is listed in ``PYTHON_API``.

    For a variadic function, ``fixed`` is the number of its fixed parameters.
    """
    signature = ir.FunctionType(result, [v.type for v in values[:fixed]], fixed is not None)
    declared = builder.module.globals.get(symbol) or ir.Function(builder.module, signature, symbol)
    return builder.call(declared, values)
