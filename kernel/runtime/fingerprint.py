"""A digest of all the code and constants that some functions can reach, for use as a cache key.

It reads the objects in memory and never their files, which may have changed since the import.
"""

import hashlib
import inspect
import sys
from collections import deque
from collections.abc import Iterator
from enum import Enum
from functools import cache, cached_property, partial
from types import CodeType
from typing import Any

import numpy as np

from .internals import is_jitted

# Code from these libraries is identified by its name, since their versions are in the cache's key.
_LIBRARIES = {*sys.stdlib_module_names, "attr", "gmpy2", "llvmlite", "numba", "numpy"}

# These modules affect only when code is compiled, not the code itself. Their state changes often.
_IGNORED_MODULES = {
    f"{__package__}.{name}"
    for name in ("disk_cache", "interpreter", "signals", "versions", "waiting")
}

_VALUES = int | float | complex | str | bytes | range | np.generic | None
_MADE_AT_RUN_TIME = 1 << 9  # Py_TPFLAGS_HEAPTYPE
_WRAPPED = ("py_func", "__wrapped__", "__func__")
_OPERATORS = (
    *("abs", "add", "call", "ge", "gt", "init", "mul", "neg", "pow"),
    *("radd", "rmul", "rsub", "sub", "truediv"),
)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def fingerprint(*roots: object, operators: bool = False) -> str:
    """The digest of ``roots`` and of everything that they refer to.

    A member of a class or a module counts only if some of the code that is reached uses its name.
    Set ``operators`` for code that runs in Python, since it calls constructors and operators
    without naming them.
    """
    return digest(*_Traversal({f"__{name}__" for name in _OPERATORS if operators}).describe(roots))


class _Traversal:
    """A breadth-first traversal of objects, which describes each of them once."""

    def __init__(self, names: set[str]) -> None:
        self._names = names
        self._numbers: dict[int, tuple[int, object]] = {}
        self._pending: deque[Any] = deque()
        self._unnamed: list[dict[str, Any]] = []
        """For each class and module seen so far, the members whose names no code has used yet."""

    def describe(self, roots: tuple[object, ...]) -> Iterator[object]:
        yield self._refer(roots)
        while self._pending:
            while self._pending:
                yield self._contents(self._pending.popleft())
            for members in self._unnamed:
                named = sorted(members.keys() & self._names)
                yield [(name, self._refer(members.pop(name))) for name in named]

    def _refer(self, thing: Any) -> object:
        """A plain value itself, or else a number under which the object is described later."""
        if isinstance(thing, Enum):
            return thing.name, self._refer(thing.value)
        if isinstance(thing, _VALUES):
            return hex(thing) if type(thing) is int else thing
        if isinstance(thing, tuple | list):
            return getattr(thing, "_fields", ()), [*map(self._refer, thing)]
        if id(thing) not in self._numbers:
            # Keep the object alive, so that its id is not reused.
            self._numbers[id(thing)] = len(self._numbers), thing
            self._pending.append(thing)
        return self._numbers[id(thing)][0]

    def _contents(self, thing: Any) -> object:
        if isinstance(thing, np.ndarray):
            return str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()
        if isinstance(thing, dict):
            return self._refer([*thing.items()])
        if isinstance(thing, set | frozenset):
            return self._refer(sorted(thing, key=repr))
        if inspect.ismodule(thing):
            if is_library(thing.__name__) or thing.__name__ in _IGNORED_MODULES:
                return thing.__name__
            self._unnamed.append(dict(vars(thing)))
            return "a module"
        if (inner := _unwrapped(thing)) is not None:
            return self._refer(inner)
        kind = thing if inspect.isclass(thing) or inspect.isroutine(thing) else type(thing)
        if (module := home_of(kind)) in _IGNORED_MODULES:
            return module
        if is_library(module):
            return text if " at 0x" not in (text := repr(thing)) else kind.__qualname__
        if inspect.isfunction(thing):
            return self._function(thing)
        if inspect.isclass(thing):
            self._unnamed.append(dict(vars(thing)))
            return self._refer(thing.__bases__)
        return self._refer([type(thing), [*getattr(thing, "__dict__", {}).items()]])

    def _function(self, function: Any) -> object:
        if function.__code__.co_filename.startswith("<attrs"):  # attrs generated it from the fields
            return function.__code__.co_varnames
        code, names = _code(function.__code__)
        self._names.update(names)
        used = [
            (name, function.__globals__[name]) for name in names if name in function.__globals__
        ]
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        defaults = function.__defaults__, function.__kwdefaults__
        return code, self._refer([used, cells, defaults, [*vars(function).items()]])


def is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES and module != "__main__"


def home_of(thing: Any) -> str:
    """The name of the module that defines a class or a function.

    ``__module__`` alone may be wrong for an object that was made by ``exec`` or ``wraps``.
    """
    module: str = getattr(thing, "__module__", None) or "builtins"
    if inspect.isfunction(thing) and is_library(module):
        return thing.__globals__.get("__name__") or "__main__"
    if inspect.isclass(thing) and module == "builtins" and thing.__flags__ & _MADE_AT_RUN_TIME:
        return "__main__"
    return module


def fixed_signatures(dispatcher: Any) -> list[Any]:
    """The signatures given to ``numba.njit``, to which it converts its arguments."""
    return [] if dispatcher._can_compile else [*dispatcher.nopython_signatures]


def _unwrapped(thing: Any) -> Any:
    """What a wrapper such as ``partial`` or ``property`` holds; None for anything else."""
    if isinstance(thing, partial):
        return thing.func, thing.args, [*thing.keywords.items()]
    if is_jitted(thing):
        options = sorted(thing.targetoptions.items()), sorted(thing.locals.items())
        return thing.py_func, options, [*map(str, fixed_signatures(thing))]
    if isinstance(thing, property):
        return thing.fget
    if isinstance(thing, cached_property):
        return thing.func
    if inspect.isfunction(thing) or inspect.isclass(thing):
        return None
    return next(filter(None, (getattr(thing, name, None) for name in _WRAPPED)), None)


def names_in(code: CodeType) -> tuple[str, ...]:
    """The names of the globals and attributes that the code and its inner functions use."""
    return _code(code)[1]


@cache
def _code(code: CodeType) -> tuple[str, tuple[str, ...]]:
    """A digest of the code, without its file and line numbers, and the names that it uses."""
    names, constants = set(code.co_names), []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constant, inner_names = _code(constant)
            names.update(inner_names)
        constants.append(sorted(map(repr, constant)) if type(constant) is frozenset else constant)
    shape = code.co_argcount, code.co_varnames, code.co_freevars, code.co_exceptiontable
    return digest(code.co_code, code.co_names, constants, shape), tuple(sorted(names))
