"""From LLVM IR to the address of a function, through the disk cache."""

import ctypes
import inspect
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from ...numbertypes.formula import Formula
from . import disk_cache
from .fingerprint import digest, fingerprint
from .lowering import ADDRESS, I64

PYTHON_API = (
    "PyErr_Clear",
    "PyErr_Fetch",
    "PyGILState_Ensure",
    "PyGILState_Release",
    "PyLong_AsLongLong",
    "PyObject_CallFunction",
    "Py_DecRef",
)


def function_type(arity: int) -> Any:
    """Every function that we emit takes its own record and ``arity`` integers."""
    return ir.FunctionType(I64, [ADDRESS] + [I64] * arity)


def begin(module: Any, name: str, arity: int) -> tuple[Any, Any]:
    """A new function, and a builder at its start."""
    function = ir.Function(module, function_type(arity), name)
    return function, ir.IRBuilder(function.append_basic_block())


def call_address(builder: Any, address: Any, record: Any, arguments: Sequence[Any]) -> Any:
    target = builder.inttoptr(address, function_type(len(arguments)).as_pointer())
    return builder.call(target, [record, *arguments])


class Library(NamedTuple):
    """The IR of functions that emitted code calls. An emitter may return one."""

    code: str
    is_inlined: bool


def address_of(emit: Callable[..., Library | None], *arguments: Any) -> int:
    """The function that ``emit(module, name, *arguments)`` defines. Arguments are keyed by repr."""
    keys = (_emitter(part) if inspect.isfunction(part) else part for part in (emit, *arguments))
    name = "truesign_" + digest(*keys)
    with global_compiler_lock:
        known = int(_engine().get_function_address(name))
        address = known or _load(name, _object_code(name, emit, arguments))
    _names()[address] = name
    return address


def variable_of(address: int) -> int:
    """Where the global ``{name}_variable`` is, which an emitter defined beside its function."""
    with global_compiler_lock:
        return int(_engine().get_global_value_address(f"{_names()[address]}_variable"))


@cache
def _names() -> dict[int, str]:
    return {}


def _object_code(name: str, emit: Callable[..., Any], arguments: Sequence[Any]) -> bytes:
    if (code := disk_cache.load(name)) is None:
        disk_cache.log.info("compiling a predicate")
        disk_cache.save(name, code := _compile(name, emit, arguments))
    return code


def _compile(name: str, emit: Callable[..., Library | None], arguments: Sequence[Any]) -> bytes:
    module = ir.Module()
    library = emit(module, name, *arguments)
    target = _target()
    parsed = llvm.parse_assembly(str(module))
    parsed.triple, parsed.data_layout = target.triple, str(target.target_data)
    if library:
        _link(parsed, name, library, target)
    parsed.verify()
    return bytes(target.emit_object(parsed))


def _link(module: Any, name: str, library: Library, target: Any) -> None:
    """Each function gets a private copy of the library."""
    module.link_in(llvm.parse_assembly(library.code))
    for value in *module.functions, *module.global_variables:
        if not (value.is_declaration or value.name.startswith((name, "llvm."))):
            value.linkage = "internal"
            if library.is_inlined and value.is_function and not _is_kept_apart(value):
                value.add_function_attribute("alwaysinline")
    if library.is_inlined:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        options.slp_vectorization = True  # a determinant does the same to several rows
        passes = llvm.create_pass_builder(target, options)
        passes.getModulePassManager().run(module, passes)


def _is_kept_apart(function: Any) -> bool:
    return any(b"noinline" in attribute for attribute in function.attributes)


def _load(name: str, code: bytes) -> int:
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(name))


def _target() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu=llvm.get_host_cpu_name(),
        features=llvm.get_host_cpu_features().flatten(),
        opt=2,
        jit=True,
    )


@cache
def _engine() -> Any:
    for symbol in PYTHON_API:
        llvm.add_symbol(symbol, ctypes.cast(ctypes.pythonapi[symbol], ctypes.c_void_p).value)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())


@cache
def _emitter(emit: Callable[..., Any]) -> str:
    """A digest of all the code that shapes what it emits."""
    return fingerprint(emit, Formula, _compile, operators=True)
