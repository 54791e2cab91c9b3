"""From LLVM IR to the address of a function, through the disk cache.

The code targets a *level* of the instruction set, such as x86-64-v3, and never one processor model.
So a cache also works on other machines.
"""

import ctypes
import inspect
import pickle
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from llvmlite import ir

from ...numbertypes.formula import Formula
from . import disk_cache, signals
from .fingerprint import digest, fingerprint
from .internals import TRIPLE, config, get_host_cpu_features, llvm, using_llvm
from .lowering import ADDRESS, I64
from .waiting import compiling

PYTHON_API = (
    "PyErr_Clear",
    "PyErr_Fetch",
    "PyErr_Restore",
    "PyErr_SetInterrupt",
    "PyErr_WriteUnraisable",
    "PyGILState_Ensure",
    "PyGILState_Release",
    "PyLong_AsLongLong",
    "PyObject_CallFunction",
    "Py_DecRef",
)

_X86_64_V2 = "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3"
_X86_64 = {"x86-64-v3": f"{_X86_64_V2} avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave", "x86-64": ""}
_LEVELS = _X86_64 if TRIPLE.startswith("x86_64") else {"": ""}
"""The levels, best first, with the features that each needs. "" is LLVM's generic processor."""


def function_type(arity: int) -> Any:
    """The usual type of an emitted function: from a record and ``arity`` integers to an integer."""
    return ir.FunctionType(I64, [ADDRESS] + [I64] * arity)


def begin(module: Any, name: str, arity: int) -> tuple[Any, Any]:
    """A new function, and a builder at its start."""
    function = ir.Function(module, function_type(arity), name)
    return function, ir.IRBuilder(function.append_basic_block())


def call_address(builder: Any, address: Any, record: Any, arguments: Sequence[Any]) -> Any:
    target = builder.inttoptr(address, function_type(len(arguments)).as_pointer())
    return builder.call(target, [record, *arguments])


def constant_bytes(module: Any, content: bytes) -> Any:
    """A private constant of the module, aligned to a word."""
    array = ir.ArrayType(ir.IntType(8), len(content))
    variable = ir.GlobalVariable(module, array, module.get_unique_name("constant"))
    variable.initializer, variable.global_constant = array(bytearray(content)), True
    variable.linkage, variable.align = "private", 8
    return variable


@cache
def python_caller(address: int, arity: int) -> Callable[..., int]:
    """An emitted function as a Python callable, which holds the GIL while it runs."""
    return ctypes.PYFUNCTYPE(*[ctypes.c_int64] * (arity + 2))(address)


_DEFINITION = re.compile(
    r"^(define [^@]*@(?!NRT_).*\)(?: local_unnamed_addr)?)((?: #\d+)? \{)$", re.M
)
"""Matches the first line of a function's definition, except in Numba's runtime (never inlined)."""


class Library(NamedTuple):
    """The IR of functions that emitted code calls. An emitter may return one."""

    code: str
    is_inlined: bool


class _MachineCode(NamedTuple):
    """A function as the cache holds it."""

    bitcode: bytes
    """The optimised IR, from which the code for another level of processor is quickly made."""
    objects: dict[str, bytes]
    """An object file for each level of processor."""


def address_of(emit: Callable[..., Library | None], *arguments: Any) -> int:
    """The address of the function that ``emit(module, name, *arguments)`` defines.

    It is compiled only if it is not cached. The cache key covers the code of ``emit`` and the
    ``repr`` of the arguments.
    """
    keys = (_emitter(part) if inspect.isfunction(part) else part for part in (emit, *arguments))
    name = "truesign_" + digest(*keys)
    if address := _addresses().get(name):
        return address
    with using_llvm():
        if address := find(name):
            return address
        with compiling("a predicate"):
            return install(name, _module(name, emit, arguments))


def find(name: str) -> int:
    """The address of a function that is loaded or cached, or zero. Needs ``using_llvm``."""
    if name in _addresses():
        return _addresses()[name]
    if (stored := disk_cache.load(name)) is None:
        return 0
    code = _MachineCode(*pickle.loads(stored))
    if _add_levels(code, [_own_level()]):
        _save(name, code)
    return _load(name, code)


def install(name: str, module: Any) -> int:
    """Compile a finished module, cache it, and return its address. Needs ``using_llvm``."""
    signals.safe_point()
    level, variables = _own_level(), [each.name for each in module.global_variables]
    holds_addresses = any(variable.startswith("numba.dynamic.globals") for variable in variables)
    code = _MachineCode(b"" if holds_addresses else module.as_bitcode(), {})
    code.objects[level] = _target(level).emit_object(module)
    _save(name, code)
    return _load(name, code)


def make_portable() -> None:
    """Cache every loaded function for every level of processor."""
    for name, code in [*_loaded().items()]:
        with using_llvm():
            if code.bitcode and (_add_levels(code, _LEVELS) or not disk_cache.load(name)):
                _save(name, code)


@cache
def variable_of(address: int) -> int:
    """The address of the global ``{name}_variable`` that was emitted with this function."""
    with using_llvm():
        return int(_engine().get_global_value_address(f"{_names()[address]}_variable"))


# These are functions and not globals, so that no fingerprint depends on what has been loaded.
@cache
def _addresses() -> dict[str, int]:
    return {}


@cache
def _names() -> dict[int, str]:
    return {}


@cache
def _loaded() -> dict[str, _MachineCode]:
    return {}


def _add_levels(code: _MachineCode, levels: Iterable[str]) -> bool:
    """Make the object files that are missing for these levels. Returns whether any was missing."""
    lacking = [level for level in levels if level not in code.objects]
    for level in lacking:
        code.objects[level] = _target(level).emit_object(llvm.parse_bitcode(code.bitcode))
    return bool(lacking)


def _save(name: str, code: _MachineCode) -> None:
    if code.bitcode:  # if not, the code holds addresses, which are useless to another process
        disk_cache.save(name, pickle.dumps(tuple(code)))


def _module(name: str, emit: Callable[..., Library | None], arguments: Sequence[Any]) -> Any:
    module = ir.Module()
    library = emit(module, name, *arguments)
    signals.safe_point()
    parsed, target = llvm.parse_assembly(str(module)), _target(_own_level())
    parsed.triple, parsed.data_layout = target.triple, str(target.target_data)
    if library:
        _link(parsed, name, library)
    parsed.verify()
    return parsed


def _link(module: Any, name: str, library: Library) -> None:
    """Give the module a private copy of the library."""
    # The attribute is added to the text, since older llvmlite cannot add it to a parsed function.
    code = (
        _DEFINITION.sub(r"\1 alwaysinline\2", library.code) if library.is_inlined else library.code
    )
    module.link_in(llvm.parse_assembly(code))
    hide_all_but(module, name)
    if library.is_inlined:
        # A determinant repeats the same operations on several rows, so vectorising pays.
        optimise(module, vectorises=True)


def hide_all_but(module: Any, name: str) -> None:
    """Make private every definition whose name does not start with ``name``."""
    for value in *module.functions, *module.global_variables:
        if not (value.is_declaration or value.name.startswith((name, "llvm."))):
            value.linkage = "internal"


def standalone(module: Any, symbol: str, name: str) -> Any:
    """The module, optimised, with one public function: ``symbol``, renamed to ``name``."""
    module.get_function(symbol).name = name
    hide_all_but(module, name)
    optimise(module)
    return module


def optimise(module: Any, *, vectorises: bool = False) -> None:
    signals.safe_point()
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.slp_vectorization = vectorises
    passes = llvm.create_pass_builder(_target(_own_level()), options)
    passes.getModulePassManager().run(module, passes)


def _load(name: str, code: _MachineCode) -> int:
    _engine().add_object_file(llvm.ObjectFileRef.from_data(code.objects[_own_level()]))
    _engine().finalize_object()
    if not (address := int(_engine().get_function_address(name))):
        raise LookupError("LLVM did not load a function")
    _loaded()[name], _names()[address], _addresses()[name] = code, name, address
    return address


@cache
def _own_level() -> str:
    """The best level that this processor runs, and that Numba's settings allow."""
    features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    present = {feature[1:] for feature in features.split(",") if feature.startswith("+")}
    return next(level for level, needed in _LEVELS.items() if present >= {*needed.split()})


def _new_target(level: str) -> Any:
    return llvm.Target.from_triple(TRIPLE).create_target_machine(cpu=level, opt=2, jit=True)


_target = cache(_new_target)


@cache
def _engine() -> Any:
    for symbol in PYTHON_API:
        llvm.add_symbol(symbol, ctypes.cast(ctypes.pythonapi[symbol], ctypes.c_void_p).value)
    own_target = _new_target(_own_level())  # an engine takes ownership of its target
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), own_target)


@cache
def _emitter(emit: Callable[..., Any]) -> str:
    """A digest of all the code that determines an emitter's output."""
    return fingerprint(emit, Formula, _module, install, operators=True)
