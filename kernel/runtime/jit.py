"""The two decorators of compiled algorithms. With ``NUMBA_DISABLE_JIT=1`` both do nothing.

Compiled code allocates nothing and raises nothing: it works in records and arrays that Python
made, and returns a status.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .entry import Entry
from .steps import register_step

F = TypeVar("F", bound=Callable[..., Any])

INTERPRETED = bool(numba.config.DISABLE_JIT)


def step(function: F) -> F:
    """A part of an algorithm: plain Python, inlined wherever compiled code calls it."""
    register_step(function)
    return function


def compiled(function: F) -> F:
    """An entry from Python: compiled once that pays, cached on disk, and run without the GIL."""
    return function if INTERPRETED else cast(F, Entry(function))
