"""From LLVM IR to the address of a function, through the disk cache."""

import ctypes
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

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


def address_of(emit: Callable[..., None], *arguments: Any) -> int:
    """The function that ``emit(module, name, *arguments)`` defines. Arguments are keyed by repr."""
    name = "truesign_" + digest(_emitter(emit), arguments)
    with global_compiler_lock:
        known = int(_engine().get_function_address(name))
        return known or _load(name, _object_code(name, emit, arguments))


def _object_code(name: str, emit: Callable[..., None], arguments: Sequence[Any]) -> bytes:
    if (code := disk_cache.load(name)) is None:
        disk_cache.log.info("compiling a predicate")
        disk_cache.save(name, code := _compile(name, emit, arguments))
    return code


def _compile(name: str, emit: Callable[..., None], arguments: Sequence[Any]) -> bytes:
    module = ir.Module()
    emit(module, name, *arguments)
    target = _target()
    parsed = llvm.parse_assembly(str(module))
    parsed.triple, parsed.data_layout = target.triple, str(target.target_data)
    parsed.verify()
    return bytes(target.emit_object(parsed))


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
def _emitter(emit: Callable[..., None]) -> str:
    """A digest of all the code that shapes what it emits."""
    return fingerprint(emit, Formula, _compile, operators=True)
