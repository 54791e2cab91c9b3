"""Sending a function to a new interpreter, with as much as possible of what a fork inherits."""

import importlib.util
import inspect
import io
import os
import pickle
import random
import site
import sys
import sysconfig
import threading
import traceback
from collections.abc import Callable
from contextlib import ExitStack, suppress
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ...kernel.registry import KERNELS, NUMBER_TYPES, PERTURBATIONS
from ...kernel.runtime.internals import cloudpickle
from ...numbertypes.registry import Registry

_REGISTRIES: tuple[Registry[Any], ...] = NUMBER_TYPES, PERTURBATIONS, KERNELS


class PickledFunction(NamedTuple):
    """A pickled function, with the state of the process that it may depend on.

    Lambdas, closures and whatever ``__main__`` defines are pickled by value, and the rest by name.
    """

    function: bytes
    files: dict[str, str]
    """The file of each of the user's modules, some of which may not be on ``sys.path``."""
    registered: list[tuple[int, str, bytes]]
    """The number types, perturbations and kernels that the user has registered, by registry."""
    random_states: tuple[Any, Any]

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "PickledFunction":
        registered = []
        for number, name in _registered_names():
            with suppress(Exception):  # most likely the function does not need this part
                registered.append((number, name, _pickled(_REGISTRIES[number][name])))
        random_states = random.getstate(), np.random.get_state()
        return cls(_pickled(function), _users_modules(), registered, random_states)

    def restore(self) -> Callable[..., Any]:
        """Unpickle the function. The user's modules are imported again, to reset their state."""
        for name in self.files:
            sys.modules.pop(name, None)
        for number, name in _registered_names():
            del _REGISTRIES[number]._parts[name]
        others = [finder for finder in sys.meta_path if not isinstance(finder, _FileFinder)]
        sys.meta_path[:] = [_FileFinder(self.files), *others]
        function: Callable[..., Any] = pickle.loads(self.function)
        for number, name, part in self.registered:
            with suppress(Exception):  # importing its module may have registered it already
                _REGISTRIES[number].register(name, pickle.loads(part))
        random.setstate(self.random_states[0])
        np.random.set_state(self.random_states[1])
        return function


def _registered_names() -> list[tuple[int, str]]:
    return [
        (number, name)
        for number, registry in enumerate(_REGISTRIES)
        for name in registry
        if name not in registry._built_in
    ]


def _pickled(thing: object) -> bytes:
    # A module whose top level is running now is pickled by value. Importing it in the child would
    # start the same comparison again.
    running = {
        frame.f_globals.get("__name__", "")
        for frame, _ in traceback.walk_stack(inspect.currentframe())
        if frame.f_code.co_name == "<module>"
    }
    stream = io.BytesIO()
    with ExitStack() as undo:
        for name in running - cloudpickle.cloudpickle.list_registry_pickle_by_value():
            if getattr(sys.modules.get(name), "__name__", None) == name:
                cloudpickle.register_pickle_by_value(sys.modules[name])
                undo.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        _Pickler(stream).dump(thing)
    return stream.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Also pickles locks, which are restored unlocked, and open files, which are opened again."""

    def reducer_override(self, obj: Any) -> Any:
        if type(obj) in _LOCK_FACTORIES:
            return _LOCK_FACTORIES[type(obj)], ()
        if isinstance(obj, io.IOBase) and _is_on_disk(obj):
            mode = ("a" if obj.writable() else "r") + ("" if hasattr(obj, "encoding") else "b")
            path, encoding = os.path.abspath(obj.name), getattr(obj, "encoding", None)  # type: ignore[attr-defined]
            return _reopened, (path, mode, encoding, obj.tell())
        return super().reducer_override(obj)


_LOCK_FACTORIES = {type(make()): make for make in (threading.Lock, threading.RLock)}


def _is_on_disk(file: io.IOBase) -> bool:
    name = getattr(file, "name", None)
    return isinstance(name, str) and not file.closed and os.path.isfile(name)


def _reopened(path: str, mode: str, encoding: str | None, position: int) -> Any:
    buffering = {"a": 1, "ab": 0}.get(mode, -1)  # a killed process does not flush its buffers
    file = open(path, mode, buffering, encoding)  # noqa: SIM115
    file.seek(position)
    return file


class _FileFinder(NamedTuple):
    files: dict[str, str]

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        file = self.files.get(name)
        return importlib.util.spec_from_file_location(name, file) if file else None


def _users_modules() -> dict[str, str]:
    """The file of each of the user's modules: those not installed, in pure Python packages."""
    libraries = sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()
    installed = tuple(os.path.normcase(os.path.join(folder, "")) for folder in libraries)
    files = {
        name: file
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and isinstance(file := vars(module).get("__file__"), str)
        and not os.path.normcase(file).startswith(installed)
    }
    kept = {name.partition(".")[0] for name, file in files.items() if not file.endswith(".py")}
    kept |= {"__main__", "__mp_main__", "truesign", *sys.stdlib_module_names}
    return {name: file for name, file in files.items() if name.partition(".")[0] not in kept}
