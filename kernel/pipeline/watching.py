"""Detects cheaply whether a user's functions have changed since they were compiled.

Computing their fingerprint takes longer than a small triangulation. But most functions refer only
to immutable values and to other such functions. The previous fingerprint is then still valid if
each of those names refers to the same object as before.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..runtime.fingerprint import fingerprint, home_of, is_library, names_in
from ..runtime.internals import is_jitted

_IMMUTABLE = int | float | complex | str | bytes | range | np.generic | None


class _MutableError(Exception):
    """The functions reach something that can change in place, such as an array."""


class WatchedFunctions:
    """Some functions, whose fingerprint is computed again only if they may have changed."""

    def __init__(self, functions: tuple[Any, ...]) -> None:
        self._functions = functions
        self._known: tuple[list[tuple[Callable[[], object], object]], str] | None = None

    def fingerprint(self) -> str:
        if known := self._known:
            for read, value in known[0]:
                if read() is not value:
                    break
            else:
                return known[1]
        try:
            values = [(read, read()) for read in _readers(self._functions, (), set())]
        except _MutableError:
            return fingerprint(self._functions)
        self._known = known = values, fingerprint(self._functions)
        return known[1]


def watched(functions: tuple[Any, ...]) -> WatchedFunctions:
    try:
        return _watched(functions)
    except TypeError:  # some callable has no hash
        return WatchedFunctions(functions)


_watched = lru_cache(maxsize=64)(WatchedFunctions)


def _readers(thing: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[Callable[[], object]]:
    """Yield a function that reads each variable on which ``thing`` depends, directly or not.

    ``names`` are the names in the code that refers to ``thing``. If ``thing`` is a module, only its
    members with those names are followed.
    """
    if isinstance(thing, _IMMUTABLE) or (id(thing), names) in seen:
        return
    seen.add((id(thing), names))
    readers: list[Callable[[], object]] = []
    if isinstance(thing, tuple):
        for item in thing:
            yield from _readers(item, names, seen)
    elif is_jitted(thing):
        yield from _readers(thing.py_func, (), seen)
    elif inspect.ismodule(thing):
        readers = [] if is_library(thing.__name__) else _members(vars(thing), names)
    elif inspect.isfunction(thing) and not is_library(home_of(thing)):
        if thing.__kwdefaults__ or vars(thing):
            raise _MutableError
        names = names_in(thing.__code__)
        yield partial(getattr, thing, "__code__")
        readers = [partial(getattr, thing, "__defaults__"), *_members(thing.__globals__, names)]
        readers += [partial(getattr, cell, "cell_contents") for cell in thing.__closure__ or ()]
    elif not _is_from_library(thing):
        raise _MutableError
    for read in readers:
        yield read
        yield from _readers(read(), names, seen)


def _members(namespace: dict[str, Any], names: tuple[str, ...]) -> list[Callable[[], object]]:
    return [partial(namespace.get, name) for name in names]


def _is_from_library(thing: Any) -> bool:
    is_named = inspect.isfunction(thing) or inspect.isbuiltin(thing) or inspect.isclass(thing)
    return isinstance(thing, np.ufunc) or (is_named and is_library(home_of(thing)))
