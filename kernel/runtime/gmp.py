"""Calling, from emitted code, the GMP that gmpy2 has loaded."""

import ctypes
import sys
from functools import cache
from typing import Any

import gmpy2
import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray

from .lowering import ADDRESS, I64

I32 = ir.IntType(32)
INTEGER = ir.LiteralStructType([I32, I32, ADDRESS])
"""An ``mpz_t``: the limbs allocated, those used (negative for a negative number), and where."""
RATIONAL = ir.LiteralStructType([INTEGER, INTEGER])
NUMERATOR, DENOMINATOR = range(2)
_SIZE, _LIMBS = 1, 2

_FUNCTIONS = ("add", "cmp", "div", "get_d", "init", "mul", "set", "set_d", "sub")
_INTEGER_FUNCTIONS = ("add", "mul", "mul_2exp", "set_si", "sub")

# A thread borrows a workspace for one question. Its numbers are kept, so few calls allocate.
REGISTERS = 2**13
_WORKSPACES = 64
_WORKSPACE = ir.LiteralStructType([I64, I64, I64, ir.ArrayType(RATIONAL, REGISTERS)])
_BUSY, _READY, _WORK, _NUMBERS = range(4)
_WORKSPACE_WORDS = _NUMBERS + 4 * REGISTERS
_POOL = "truesign_gmp_workspaces"


@cache
def is_found() -> bool:
    """Whether its functions can be reached, and its numbers are laid out as assumed here."""
    try:
        # The handle of an extension also finds the symbols of the libraries that it links.
        library = ctypes.CDLL(sys.modules[f"{gmpy2.__name__}.gmpy2"].__file__)
        names = [f"mpq_{name}" for name in _FUNCTIONS] + [f"mpz_{n}" for n in _INTEGER_FUNCTIONS]
        functions = {name: library[f"__g{name}"] for name in names}
    except (AttributeError, KeyError, OSError):
        return False
    for name, function in functions.items():
        llvm.add_symbol(f"truesign_{name}", ctypes.cast(function, ctypes.c_void_p).value)
    llvm.add_symbol(_POOL, _pool().ctypes.data)
    return bool(gmpy2.mp_limbsize() == I64.width and sys.byteorder == "little")


@cache
def _pool() -> NDArray[np.int64]:
    return np.zeros(_WORKSPACES * _WORKSPACE_WORDS, np.int64)


def call(builder: Any, name: str, *arguments: Any, result: Any = None) -> Any:
    """``mpq_name(*arguments)``."""
    symbol = f"truesign_mpq_{name}"
    kind = ir.FunctionType(result or ir.VoidType(), [argument.type for argument in arguments])
    declared = builder.module.globals.get(symbol) or ir.Function(builder.module, kind, symbol)
    return builder.call(declared, arguments)


def call_on_part(builder: Any, name: str, part: int, *arguments: Any) -> None:
    """``mpz_name(*arguments)``, on that part of each rational among them."""
    parts = [a if a.type == I64 else _member(builder, a, part) for a in arguments]
    symbol, kind = f"truesign_mpz_{name}", ir.FunctionType(ir.VoidType(), [p.type for p in parts])
    declared = builder.module.globals.get(symbol) or ir.Function(builder.module, kind, symbol)
    builder.call(declared, parts)


def _member(builder: Any, pointer: Any, *path: int) -> Any:
    return builder.gep(pointer, [I32(0), *map(I32, path)])


def signed_size(builder: Any, number: Any, part: int = NUMERATOR) -> Any:
    """That of the numerator has the sign of the number."""
    return builder.sext(builder.load(_member(builder, number, part, _SIZE)), I64)


def limbs(builder: Any, number: Any, part: int) -> Any:
    return builder.load(_member(builder, number, part, _LIMBS))


def magnitude(builder: Any, size: Any) -> Any:
    return builder.select(builder.icmp_signed("<", size, I64(0)), builder.neg(size), size)


def point_at(builder: Any, view: Any, part: int, size: Any, words: Any) -> None:
    """Make a part of ``view`` stand for limbs that are elsewhere. It must only be read."""
    integer = builder.insert_value(INTEGER(None), builder.trunc(size, I32), _SIZE)
    builder.store(builder.insert_value(integer, words, _LIMBS), _member(builder, view, part))


class Workspace:
    """Emits the borrowing of so many numbers, which must be given back on every path."""

    def __init__(self, builder: Any, registers: int) -> None:
        self._builder = builder
        self._space = self._first_free()
        ready = _member(builder, self._space, _READY)
        with cgutils.for_range_slice(builder, builder.load(ready), I64(registers), I64(1)) as (
            k,
            _,
        ):
            call(builder, "init", self.register(k))
            builder.store(builder.add(k, I64(1)), ready)
        self.work = _member(builder, self._space, _WORK)
        """A counter for the borrower's use, which outlasts the loan."""

    def _first_free(self) -> Any:
        builder = self._builder
        pool = ir.GlobalVariable(builder.module, _WORKSPACE, _POOL)
        start, attempt, taken = builder.block, *(builder.append_basic_block() for _ in range(2))
        builder.branch(attempt)
        builder.position_at_end(attempt)
        number = builder.phi(I64)
        space = builder.gep(pool, [number])
        was_busy = builder.atomic_rmw("xchg", _member(builder, space, _BUSY), I64(1), "acquire")
        number.add_incoming(I64(0), start)
        number.add_incoming(builder.urem(builder.add(number, I64(1)), I64(_WORKSPACES)), attempt)
        builder.cbranch(builder.icmp_signed("==", was_busy, I64(0)), taken, attempt)
        builder.position_at_end(taken)
        return space

    def register(self, number: Any) -> Any:
        return self._builder.gep(self._space, [I32(0), I32(_NUMBERS), number])

    def give_back(self) -> None:
        busy = _member(self._builder, self._space, _BUSY)
        self._builder.store_atomic(I64(0), busy, "release", align=8)
