"""The two decorators of compiled algorithms. With ``NUMBA_DISABLE_JIT=1`` both do nothing.

Compiled code allocates nothing and raises nothing: it works in records and arrays that Python
made, and returns a status.
"""

import pickle
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import register_jitable

from . import disk_cache, lowering
from .fingerprint import digest, fingerprint
from .lowering import ENTRY_OPTIONS, STEP_OPTIONS, RecordType

F = TypeVar("F", bound=Callable[..., Any])

INTERPRETED = bool(numba.config.DISABLE_JIT)


def step(function: F) -> F:
    """A part of an algorithm: plain Python, inlined wherever compiled code calls it."""
    return cast(F, register_jitable(**STEP_OPTIONS)(function))


def compiled(function: F) -> F:
    """An entry from Python: compiled on first use, cached on disk, and run without the GIL."""
    if INTERPRETED:
        return function
    dispatcher = numba.njit(nogil=True, **ENTRY_OPTIONS)(function)
    dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


class _Cache(NullCache):  # type: ignore[misc]
    """Numba's own cache watches one file. This one is keyed on all that a function can inline."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, arguments: Any, context: Any) -> Any:
        payload = disk_cache.load(self._key(arguments))
        if payload is None:
            disk_cache.log.info("compiling %s", self._function.__name__)
            return None
        return CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, arguments: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            disk_cache.save(self._key(arguments), dumps(result._reduce()))

    def _key(self, arguments: Any) -> str:
        records = [kind.record_class for kind in arguments if isinstance(kind, RecordType)]
        settings = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK
        code = fingerprint(self._function, records), _runtime()
        return digest(self._function.__qualname__, str(arguments), settings, code)


@cache
def _runtime() -> str:
    """All that shapes compiled code without being named by it."""
    definitions = [value for name, value in vars(lowering).items() if not name.startswith("__")]
    classes = [kind for kind in definitions if getattr(kind, "__module__", "") == lowering.__name__]
    methods = [value for kind in classes for value in vars(kind).values() if callable(value)]
    return fingerprint(definitions, methods, operators=True)
