"""Compiling a user's plain functions so that they act as they do in the interpreter.

The functions that they call are compiled with them. An integer that would outgrow its word raises,
where Numba would let it wrap around.
"""

import inspect
from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import is_jitted

from .checked import Compiler
from .fingerprint import fixed_signatures, home_of, is_library, names_in

_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def load_runtime() -> None:
    """Make known the symbols that Numba's code may refer to."""
    cpu_target.target_context.refresh()
    rtsys.initialize(cpu_target.target_context)


def jitted(*functions: Callable[..., Any]) -> list[Any]:
    """Compiled copies. The originals, and the modules that they use, are left as they are."""
    copies = _Copies()
    return [
        copies.of(function if _is_plain(function) else _calling(function)) for function in functions
    ]


def _is_plain(thing: Any) -> bool:
    return inspect.isfunction(thing) and not is_library(home_of(thing))


def _is_copy(dispatcher: Any) -> bool:
    return dispatcher._compiler.pipeline_class is Compiler


def _calling(function: Any) -> Any:
    """A plain function around another kind, such as ``operator.add``."""
    return lambda *arguments: function(*arguments)


def _sum(terms: Any, start: Any = 0) -> Any:
    """Numba's own would add without a check."""
    for term in terms:
        start += term
    return start


class _Copies:
    def __init__(self) -> None:
        self._known: dict[Any, Any] = {}

    def of(self, thing: Any, names: tuple[str, ...] = ()) -> Any:
        thing = _sum if thing is sum else thing
        if inspect.ismodule(thing) and not is_library(thing.__name__):
            return self._known.get((thing, names)) or self._module(thing, names)
        if _is_plain(thing):
            return self._known.get(thing) or self._function(thing)
        if is_jitted(thing) and _is_plain(thing.py_func) and not _is_copy(thing):
            return self._known.get(thing) or self._dispatcher(thing)
        return thing

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        copy = self._known[module, names] = ModuleType(module.__name__)
        for name in names:
            if hasattr(module, name):
                setattr(copy, name, self.of(getattr(module, name), names))
        return copy

    def _function(self, function: Any) -> Any:
        return self._copy(function, function, nopython=True, pipeline_class=Compiler)

    def _dispatcher(self, original: Any) -> Any:
        """It keeps Numba's rules. The original may hold code made with constants since changed."""
        copy = self._copy(
            original, original.py_func, locals=original.locals, **original.targetoptions
        )
        if signatures := fixed_signatures(original):
            for signature in signatures:
                copy.compile(signature)
            copy.disable_compile()
        return copy

    def _copy(self, original: Any, function: Any, **options: Any) -> Any:
        names, scope = names_in(function.__code__), {"sum": sum} | function.__globals__
        cells = tuple(CellType() for _ in function.__closure__ or ())
        copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        self._known[original] = numba.jit(copy, **options | _NO_WRAPPERS)
        scope |= {name: self.of(scope[name], names) for name in names if name in scope}
        for cell, content in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.of(content.cell_contents, names)
        return self._known[original]
