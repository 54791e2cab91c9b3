"""Emitting calls to the copy of the GMP library that gmpy2 has loaded.

A *limb* is GMP's term for one 64-bit word of a large integer.
"""

import contextlib
import ctypes
import sys
from collections.abc import Iterator
from functools import cache
from typing import Any

import gmpy2
import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from .internals import cgutils, llvm, using_llvm
from .lowering import ADDRESS, F64, I64

I32 = ir.IntType(32)
INTEGER = ir.LiteralStructType([I32, I32, ADDRESS])
"""An ``mpz_t``: the limbs allocated, the limbs used (with the number's sign), and their address."""
RATIONAL = ir.LiteralStructType([INTEGER, INTEGER])
NUMERATOR, DENOMINATOR = range(2)
_SIZE, _LIMBS = 1, 2

_VOID, _MPZ, _MPQ = ir.VoidType(), INTEGER.as_pointer(), RATIONAL.as_pointer()
_UNSIGNED_LONG = ir.IntType(8 * ctypes.sizeof(ctypes.c_ulong))
"""C's ``unsigned long``. It has 32 bits on Windows, so it must carry only small counts."""

_SIGNATURES = {
    **dict.fromkeys(["mpq_add", "mpq_sub", "mpq_mul", "mpq_div"], (_VOID, _MPQ, _MPQ, _MPQ)),
    "mpq_cmp": (I32, _MPQ, _MPQ),
    "mpq_get_d": (F64, _MPQ),
    "mpq_init": (_VOID, _MPQ),
    "mpq_set": (_VOID, _MPQ, _MPQ),
    "mpq_set_d": (_VOID, _MPQ, F64),
    **dict.fromkeys(["mpz_add", "mpz_sub", "mpz_mul"], (_VOID, _MPZ, _MPZ, _MPZ)),
    **dict.fromkeys(["mpz_divexact", "mpz_lcm", "mpz_submul"], (_VOID, _MPZ, _MPZ, _MPZ)),
    **dict.fromkeys(["mpz_set", "mpz_swap"], (_VOID, _MPZ, _MPZ)),
    "mpz_set_d": (_VOID, _MPZ, F64),
    "mpz_mul_2exp": (_VOID, _MPZ, _MPZ, _UNSIGNED_LONG),
    "mpz_set_ui": (_VOID, _MPZ, _UNSIGNED_LONG),
}
"""The result type and the parameter types of each function that we call, as in gmp.h."""

_MAX_LIBRARIES = 4096

# A *register* is a GMP rational that holds an intermediate value. A thread borrows a block of
# registers for each evaluation. The blocks are reused, so GMP rarely has to allocate memory.
REGISTERS = 2**13
_BLOCKS = 64
_BLOCK = ir.LiteralStructType([I64, I64, I64, ir.ArrayType(RATIONAL, REGISTERS)])
_BUSY, _READY, _WORK, _NUMBERS = range(4)
_BLOCK_WORDS = _NUMBERS + 4 * REGISTERS
_POOL = "truesign_gmp_registers"


@cache
def is_found() -> bool:
    """Whether GMP's functions can be reached, and its numbers are laid out as assumed here."""
    library = next(filter(_is_usable, _libraries()), None)
    if library is None or sys.byteorder != "little":
        return False
    with using_llvm():
        for name in _SIGNATURES:
            address = ctypes.cast(library[f"__g{name}"], ctypes.c_void_p).value
            llvm.add_symbol(f"truesign_{name}", address)
        llvm.add_symbol(_POOL, _pool().ctypes.data)
    return True


def _libraries() -> Iterator[ctypes.CDLL]:
    """The loaded libraries that may export GMP's functions."""
    if sys.platform == "win32":  # GMP is a separate DLL, whose name depends on the installer
        handles, size = (ctypes.c_void_p * _MAX_LIBRARIES)(), ctypes.c_ulong()
        this_process, list_modules = ctypes.c_void_p(-1), ctypes.WinDLL("psapi").EnumProcessModules
        list_modules(this_process, handles, ctypes.sizeof(handles), ctypes.byref(size))
        yield from (ctypes.CDLL("loaded", handle=handle) for handle in handles if handle)
    else:  # the handle of an extension also finds the symbols of the libraries that it links
        with contextlib.suppress(AttributeError, KeyError, OSError):
            yield ctypes.CDLL(sys.modules[f"{gmpy2.__name__}.gmpy2"].__file__)


def _is_usable(library: ctypes.CDLL) -> bool:
    """Whether this is gmpy2's version of GMP, with 64-bit limbs and every function we call."""
    try:
        version = ctypes.c_char_p.in_dll(library, "__gmp_version").value or b"?"
        limb_bits = ctypes.c_int.in_dll(library, "__gmp_bits_per_limb").value
    except ValueError:
        return False
    has_functions = all(hasattr(library, f"__g{name}") for name in _SIGNATURES)
    return has_functions and limb_bits == I64.width and version.decode() in gmpy2.mp_version()


@cache
def _pool() -> NDArray[np.int64]:
    return np.zeros(_BLOCKS * _BLOCK_WORDS, np.int64)


def call(builder: Any, name: str, *arguments: Any) -> Any:
    """Emit ``mpq_name(*arguments)``."""
    return _call(builder, f"mpq_{name}", *arguments)


def call_on_part(builder: Any, name: str, part: int, *arguments: Any) -> None:
    """Emit ``mpz_name(*arguments)`` on the numerator or the denominator of each rational.

    An argument that is a 64-bit integer is passed as ``unsigned long``, so it must be small.
    """

    def passed(argument: Any) -> Any:
        if argument.type == I64:
            return builder.trunc(argument, _UNSIGNED_LONG)
        return part_of(builder, argument, part) if argument.type == _MPQ else argument

    _call(builder, f"mpz_{name}", *map(passed, arguments))


def part_of(builder: Any, number: Any, part: int) -> Any:
    return _member(builder, number, part)


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    result, *parameters = _SIGNATURES[name]
    kind = ir.FunctionType(result, parameters)
    function = cgutils.get_or_insert_function(builder.module, kind, f"truesign_{name}")
    return builder.call(function, arguments)


def _member(builder: Any, pointer: Any, *path: int) -> Any:
    return builder.gep(pointer, [I32(0), *map(I32, path)])


def signed_size(builder: Any, number: Any, part: int = NUMERATOR) -> Any:
    """The number of limbs of the numerator or denominator, negated if that part is negative."""
    return builder.sext(builder.load(_member(builder, number, part, _SIZE)), I64)


def limbs(builder: Any, number: Any, part: int) -> Any:
    return builder.load(_member(builder, number, part, _LIMBS))


def magnitude(builder: Any, size: Any) -> Any:
    return builder.select(builder.icmp_signed("<", size, size.type(0)), builder.neg(size), size)


def point_at(builder: Any, view: Any, part: int, size: Any, words: Any) -> None:
    """Point a part of ``view`` at limbs that are stored elsewhere. The view is read-only."""
    integer = builder.insert_value(INTEGER(None), builder.trunc(size, I32), _SIZE)
    builder.store(builder.insert_value(integer, words, _LIMBS), _member(builder, view, part))


def point_at_word(builder: Any, view: Any, word: Any, limb: Any) -> None:
    """Make the numerator of ``view`` equal a signed word. Its magnitude is stored at ``limb``."""
    builder.store(magnitude(builder, word), limb)
    is_nonzero = builder.zext(builder.icmp_signed("!=", word, I64(0)), I64)
    size = builder.select(builder.icmp_signed("<", word, I64(0)), I64(-1), is_nonzero)
    point_at(builder, view, NUMERATOR, size, limb)


class RegisterBlock:
    """Emits code that borrows a block with at least ``registers`` initialised GMP rationals.

    Every path through the emitted code must end with ``give_back``.
    """

    def __init__(self, builder: Any, registers: int) -> None:
        self._builder = builder
        self._block = self._first_free()
        ready = _member(builder, self._block, _READY)
        new = cgutils.for_range_slice(builder, builder.load(ready), I64(registers), I64(1))
        with new as (k, _):
            call(builder, "init", self.register(k))
            builder.store(builder.add(k, I64(1)), ready)
        self.work = _member(builder, self._block, _WORK)
        """A pointer to a counter for the borrower. It keeps its value between borrowings."""

    def _first_free(self) -> Any:
        """Emit a loop that tries the blocks in turn, until it has locked one."""
        builder = self._builder
        pool = ir.GlobalVariable(builder.module, _BLOCK, _POOL)
        start, attempt, taken = builder.block, *(builder.append_basic_block() for _ in range(2))
        builder.branch(attempt)
        builder.position_at_end(attempt)
        number = builder.phi(I64)
        block = builder.gep(pool, [number])
        was_busy = builder.atomic_rmw("xchg", _member(builder, block, _BUSY), I64(1), "acquire")
        number.add_incoming(I64(0), start)
        number.add_incoming(builder.urem(builder.add(number, I64(1)), I64(_BLOCKS)), attempt)
        builder.cbranch(builder.icmp_signed("==", was_busy, I64(0)), taken, attempt)
        builder.position_at_end(taken)
        return block

    def register(self, number: Any) -> Any:
        return self._builder.gep(self._block, [I32(0), I32(_NUMBERS), number])

    def give_back(self) -> None:
        busy = _member(self._builder, self._block, _BUSY)
        self._builder.store_atomic(I64(0), busy, "release", align=8)
