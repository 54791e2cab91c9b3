"""The decorators ``step`` and ``compiled``, and ``prefetch``.

Compiled code never allocates memory and never raises. It works in records and arrays that Python
made, and returns a status. With ``NUMBA_DISABLE_JIT=1``, everything runs in the interpreter.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir

from .entry import Entry
from .front_end import register_step
from .internals import config, lower_builtin, type_callable, types
from .self_test import require_working_compiler
from .versions import explaining_failures

F = TypeVar("F", bound=Callable[..., Any])

INTERPRETED = bool(config.DISABLE_JIT)

_BYTE_POINTER, _I32 = ir.IntType(8).as_pointer(), ir.IntType(32)
_TO_READ, _INTO_EVERY_CACHE, _AS_DATA = _I32(0), _I32(3), _I32(1)


def step(function: F) -> F:
    """Mark a plain function as a *step*, which is inlined wherever compiled code calls it."""
    register_step(function)
    return function


def compiled(function: F) -> F:
    """Make a function an *entry*, which Python calls.

    It is compiled when that is worth the time, is cached on disk, and runs without the GIL.
    """
    return function if INTERPRETED else cast(F, Entry(function))


def prefetch(array: Any, index: int) -> None:
    """Start loading an element of a flat array into the cache. An invalid index is harmless."""


def _emit_prefetch(context: Any, builder: Any, call: Any, values: Any) -> Any:
    array, index = values
    data = context.make_helper(builder, call.args[0], array).data
    place = builder.bitcast(builder.gep(data, [index]), _BYTE_POINTER)
    kind = ir.FunctionType(ir.VoidType(), [_BYTE_POINTER, _I32, _I32, _I32])
    hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    builder.call(hint, [place, _TO_READ, _INTO_EVERY_CACHE, _AS_DATA])
    return context.get_dummy_value()


with explaining_failures():
    type_callable(prefetch)(lambda _: lambda array, index: types.none(array, types.int64))
    lower_builtin(prefetch, types.Any, types.int64)(_emit_prefetch)

if not INTERPRETED:
    require_working_compiler()
