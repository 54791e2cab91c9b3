"""*Entries*: the compiled functions that Python calls.

An entry runs in the interpreter until compiling it is worth the time, unless it is already cached.
"""

import ctypes
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any

from . import front_end, lowering, machine
from .fingerprint import digest, fingerprint
from .internals import CPUDispatcher, Environment, config, make_function, using_llvm
from .interpreter import Interpreter
from .lowering import RecordType
from .versions import explaining_failures
from .waiting import compiling


class Entry(CPUDispatcher):  # type: ignore[misc]
    """A Numba dispatcher that gets its machine code from our own compiler and cache.

    The dispatcher calls the machine code for the types of the arguments directly. If there is no
    such code yet, it calls whatever ``_compile_for_args`` returns.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._as_step = front_end.register_step(function)
        with explaining_failures():
            super().__init__(function, targetoptions={"nopython": True})
        self._loaded: dict[tuple[Any, ...], Callable[..., Any]] = {}
        self._interpreters: dict[tuple[Any, ...], Interpreter] = {}

    @property
    def _numba_type_(self) -> Any:
        return self._as_step

    def _compile_for_args(self, *arguments: Any) -> Callable[..., Any]:
        kinds = tuple(map(self.typeof_pyval, arguments))
        if kinds not in self._interpreters:
            name, compiled = cache_name(self.py_func, kinds), partial(self._machine_code, kinds)
            with using_llvm():
                if machine.find(name):
                    return compiled()
            self._interpreters[kinds] = Interpreter(name, self.py_func, compiled)
        return self._interpreters[kinds]

    def _machine_code(self, kinds: tuple[Any, ...]) -> Callable[..., Any]:
        with using_llvm():
            if kinds not in self._loaded:
                name = cache_name(self.py_func, kinds)
                address = machine.find(name) or _compile(name, self.py_func, kinds)
                self._loaded[kinds] = _as_builtin(self.py_func, address)
                self._insert([kind._code for kind in kinds], self._loaded[kinds], False)
            return self._loaded[kinds]


def _compile(name: str, function: Callable[..., Any], kinds: tuple[Any, ...]) -> int:
    with compiling(function.__name__, is_long=True):
        return machine.install(name, _module(name, function, kinds))


def _module(name: str, function: Callable[..., Any], kinds: tuple[Any, ...]) -> Any:
    _, symbols, code = front_end.translate(function, kinds, is_entry=True)
    module = code.linked()
    module.get_function(symbols.llvm_cpython_wrapper_name).name = name
    environment = module.get_global_variable(symbols.env_name)
    environment.name, environment.linkage = f"{name}_variable", "external"
    machine.hide_all_but(module, name)
    module.verify()
    machine.optimise(module)
    return module


def _as_builtin(function: Callable[..., Any], address: int) -> Callable[..., Any]:
    """The machine code at this address, as a built-in function of Python.

    Numba's wrapper requires an environment, although code that allocates nothing never uses it.
    """
    environment = Environment({})
    ctypes.c_void_p.from_address(machine.variable_of(address)).value = id(environment)
    builtin: Callable[..., Any] = make_function(
        sys.modules[__name__], function.__name__, "", address, environment, ()
    )
    return builtin


@cache
def cache_name(function: Callable[..., Any], kinds: tuple[Any, ...]) -> str:
    """The name of a function's machine code: a digest of all the code that it can inline.

    Numba's own cache would notice changes in only one source file.
    """
    records = [kind.record_class for kind in kinds if isinstance(kind, RecordType)]
    code = fingerprint(function, records), _runtime()
    return "truesign_" + digest(function.__qualname__, str(kinds), config.BOUNDSCHECK, code)


@cache
def _runtime() -> str:
    """A digest of the compiler's own code, which affects every entry although none refers to it."""
    definitions = [value for name, value in vars(lowering).items() if not name.startswith("__")]
    classes = [kind for kind in definitions if getattr(kind, "__module__", "") == lowering.__name__]
    methods = [value for kind in classes for value in vars(kind).values() if callable(value)]
    hooks = front_end.HOOKS, front_end.register_step
    return fingerprint(definitions, methods, hooks, _module, machine.install, operators=True)
