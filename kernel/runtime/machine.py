"""From LLVM IR to the address of a function, through the disk cache."""

import ctypes
import inspect
import pickle
import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

from ...numbertypes.formula import Formula
from . import disk_cache, processors
from .fingerprint import digest, fingerprint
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


_DEFINITION = re.compile(
    r"^(define [^@]*@(?!NRT_).*\)(?: local_unnamed_addr)?)((?: #\d+)? \{)$", re.M
)
"""The head of a function that is not of Numba's runtime, which must be kept apart."""


class Library(NamedTuple):
    """The IR of functions that emitted code calls. An emitter may return one."""

    code: str
    is_inlined: bool


class Piece(NamedTuple):
    """A function as the cache holds it."""

    bitcode: bytes
    """Optimised already, so the code for another level of processor is quickly made."""
    objects: dict[str, bytes]
    """By level of processor."""


def address_of(emit: Callable[..., Library | None], *arguments: Any) -> int:
    """The function that ``emit(module, name, *arguments)`` defines. Arguments are keyed by repr."""
    keys = (_emitter(part) if inspect.isfunction(part) else part for part in (emit, *arguments))
    name = "truesign_" + digest(*keys)
    with global_compiler_lock:
        if address := find(name):
            return address
        with compiling("a predicate"):
            return install(name, _module(name, emit, arguments))


def find(name: str) -> int:
    """The address of a function that is loaded or cached, or zero. Hold the compiler's lock."""
    if name in _pieces():
        return _address(name)
    if (stored := disk_cache.load(name)) is None:
        return 0
    piece = Piece(*pickle.loads(stored))
    if _complete(piece, [processors.own_level()]):
        _save(name, piece)
    return _load(name, piece)


def install(name: str, module: Any) -> int:
    """Make machine code of a finished module, cache it and load it. Hold the compiler's lock."""
    level, variables = processors.own_level(), [each.name for each in module.global_variables]
    holds_addresses = any(variable.startswith("numba.dynamic.globals") for variable in variables)
    piece = Piece(b"" if holds_addresses else module.as_bitcode(), {})
    piece.objects[level] = _target(level).emit_object(module)
    _save(name, piece)
    return _load(name, piece)


def make_portable() -> None:
    """Cache all that is loaded, for every level of processor."""
    for name, piece in [*_pieces().items()]:
        with global_compiler_lock:
            if piece.bitcode and (
                _complete(piece, processors.levels()) or not disk_cache.load(name)
            ):
                _save(name, piece)


def variable_of(address: int) -> int:
    """Where the global ``{name}_variable`` is, which an emitter defined beside its function."""
    with global_compiler_lock:
        return int(_engine().get_global_value_address(f"{_names()[address]}_variable"))


@cache
def _names() -> dict[int, str]:
    return {}


@cache
def _pieces() -> dict[str, Piece]:
    return {}


def _complete(piece: Piece, levels: Iterable[str]) -> bool:
    """Add the machine code that it lacks, and say whether there was any."""
    lacking = [level for level in levels if level not in piece.objects]
    for level in lacking:
        piece.objects[level] = _target(level).emit_object(llvm.parse_bitcode(piece.bitcode))
    return bool(lacking)


def _save(name: str, piece: Piece) -> None:
    if piece.bitcode:  # or else it holds addresses, which mean nothing to another process
        disk_cache.save(name, pickle.dumps(tuple(piece)))


def _module(name: str, emit: Callable[..., Library | None], arguments: Sequence[Any]) -> Any:
    module = ir.Module()
    library = emit(module, name, *arguments)
    parsed, target = llvm.parse_assembly(str(module)), _target(processors.own_level())
    parsed.triple, parsed.data_layout = target.triple, str(target.target_data)
    if library:
        _link(parsed, name, library)
    parsed.verify()
    return parsed


def _link(module: Any, name: str, library: Library) -> None:
    """Each function gets a private copy of the library."""
    # In the text, since older versions of llvmlite cannot add this attribute to a parsed function.
    code = (
        _DEFINITION.sub(r"\1 alwaysinline\2", library.code) if library.is_inlined else library.code
    )
    module.link_in(llvm.parse_assembly(code))
    hide_all_but(module, name)
    if library.is_inlined:
        optimise(module, packs_rows=True)  # a determinant does the same to several rows


def hide_all_but(module: Any, name: str) -> None:
    """Make private whatever is defined under a name that starts otherwise."""
    for value in *module.functions, *module.global_variables:
        if not (value.is_declaration or value.name.startswith((name, "llvm."))):
            value.linkage = "internal"


def optimise(module: Any, *, packs_rows: bool = False) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=3)
    options.slp_vectorization = packs_rows
    passes = llvm.create_pass_builder(_target(processors.own_level()), options)
    passes.getModulePassManager().run(module, passes)


def _load(name: str, piece: Piece) -> int:
    _engine().add_object_file(llvm.ObjectFileRef.from_data(piece.objects[processors.own_level()]))
    _pieces()[name] = piece
    return _address(name)


def _address(name: str) -> int:
    _engine().finalize_object()
    address = int(_engine().get_function_address(name))
    _names()[address] = name
    return address


_target = cache(processors.target)


@cache
def _engine() -> Any:
    for symbol in PYTHON_API:
        llvm.add_symbol(symbol, ctypes.cast(ctypes.pythonapi[symbol], ctypes.c_void_p).value)
    own_target = processors.target(processors.own_level())  # an engine takes it for itself
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), own_target)


@cache
def _emitter(emit: Callable[..., Any]) -> str:
    """A digest of all the code that shapes what it emits."""
    return fingerprint(emit, Formula, _module, install, operators=True)
