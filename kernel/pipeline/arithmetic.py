"""Compiling the functions of an ``Arithmetic``, once, into code that any formula can call."""

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from attrs import field, frozen

from ...numbertypes.arithmetic import UNSURE, Arithmetic, Operations
from ...numbertypes.errors import InputError
from ..runtime import checked, disk_cache
from ..runtime.fingerprint import digest, fingerprint
from ..runtime.internals import numba_says, target_context, types, typing_context, using_llvm
from ..runtime.waiting import compiling
from .watching import watched

NUMBER, ADD, SUBTRACT, MULTIPLY, SIGN, APPROXIMATE = range(len(Operations._fields))

_WORD_BYTES = 8
_TYPING_ROUNDS = 4  # how often the type of a value may be widened before it is refused


@frozen(repr=False)
class MachineArithmetic:
    """An ``Arithmetic``, compiled to LLVM code.

    ``code`` defines one function, whose name is ``entry``. Its first argument chooses the
    operation: ``NUMBER``, ``ADD`` and so on.
    """

    name: str
    exact: bool
    has_bounded_time: bool
    key: str
    operations: Operations = field(eq=False)
    code: str = field(eq=False)
    entry: str = field(eq=False)
    words: int = field(eq=False)
    """The size of a value, in words."""
    takes_only_doubles: bool = False
    """Whether a question goes on to a later exact stage if an input or constant is not a double."""

    @property
    def takes_wide_points(self) -> bool:
        return not (self.exact or self.takes_only_doubles) or bool(self.operations.approximate)

    def __repr__(self) -> str:
        return (
            f"<arithmetic {self.key}, exact {self.exact}, only doubles {self.takes_only_doubles}>"
        )


@frozen
class _Definition:
    """The cache key of an ``Arithmetic``. ``key`` is the fingerprint of its functions."""

    key: str
    name: str
    exact: bool
    has_bounded_time: bool
    operations: Operations = field(eq=False)


def machine_arithmetic(arithmetic: Arithmetic) -> MachineArithmetic:
    """Compile an ``Arithmetic``, or reuse its code if its functions and constants are unchanged."""
    key = watched(arithmetic.operations).fingerprint()
    return _machine_arithmetic(
        _Definition(
            key,
            arithmetic.name,
            arithmetic.exact,
            arithmetic.has_bounded_time,
            arithmetic.operations,
        )
    )


@lru_cache(maxsize=64)
def _machine_arithmetic(definition: _Definition) -> MachineArithmetic:
    key = digest(definition.key, fingerprint(_compile, checked.HOOKS, operators=True))
    with using_llvm():
        checked.load_runtime()
        if (stored := disk_cache.load(key)) is None:
            with compiling(f"the arithmetic {definition.name}", is_long=True):
                *parts, holds_addresses = _compile(definition.name, definition.operations)
            stored = json.dumps(parts).encode()
            if holds_addresses:  # they are valid only in this process
                key = digest(key, stored)
            else:
                disk_cache.save(key, stored)
    return MachineArithmetic(
        definition.name,
        definition.exact,
        definition.has_bounded_time,
        key,
        definition.operations,
        *json.loads(stored),
    )


def _compile(name: str, operations: Operations) -> tuple[str, str, int, bool]:
    """Return the LLVM code, its symbol, a value's size in words, and whether it holds addresses."""
    number = operations.number
    approximate = operations.approximate or (lambda nearest, _: number(nearest))
    functions = Operations(*checked.compiled_copies(*operations[:5], approximate))
    value = _type_of_values(name, functions)
    sign = _result(name, "sign", functions.sign, value)
    if not isinstance(sign, types.Number | types.Boolean):
        raise InputError(f"sign of '{name}' must return -1, 0, 1 or UNSURE, not {sign}")

    (entry,), place = checked.compiled_copies(_entry(*functions)), types.CPointer(value)
    arguments = types.int64, types.float64, types.float64, place, place, place
    code, symbol, holds_addresses = checked.llvm_code(entry, types.int64(*arguments))
    size = target_context.get_abi_sizeof(target_context.get_data_type(value))
    return code, symbol, max(1, -(-size // _WORD_BYTES)), holds_addresses


def _entry(
    number: Any, add: Any, subtract: Any, multiply: Any, sign: Any, approximate: Any
) -> Callable[..., int]:
    """Combine the operations into one function, which takes and returns values through pointers."""

    def entry(role: int, nearest: float, residual: float, out: Any, a: Any, b: Any) -> int:
        if role == NUMBER:
            out[0] = number(nearest)
        elif role == APPROXIMATE:
            out[0] = approximate(nearest, residual)
        elif role == ADD:
            out[0] = add(a[0], b[0])
        elif role == SUBTRACT:
            out[0] = subtract(a[0], b[0])
        elif role == MULTIPLY:
            out[0] = multiply(a[0], b[0])
        else:
            answer = sign(a[0])
            if (answer != -1) & (answer != 0) & (answer != 1) & (answer != UNSURE):
                raise ValueError
            return int(answer)
        return 0

    return entry


def _type_of_values(name: str, functions: Operations) -> Any:
    """Infer one Numba type for all values, by widening it until no operation gives a wider one."""
    double, unify = types.float64, typing_context.unify_types
    results = {"number": _result(name, "number", functions.number, double)}
    results["approximate"] = _result(name, "approximate", functions.approximate, double, double)
    value = None
    for _ in range(_TYPING_ROUNDS):
        if (wider := unify(*results.values())) is None or not _is_plain(wider):
            break
        if wider == value:
            return value
        value = wider
        for role in "add", "subtract", "multiply":
            results[role] = _result(name, role, getattr(functions, role), value, value)
    found = ", ".join(f"{role} gives {kind}" for role, kind in results.items())
    raise InputError(
        f"the values of '{name}' must be floats, integers or tuples of them, "
        f"all of one shape: {found}"
    )


def _is_plain(kind: Any) -> bool:
    if isinstance(kind, types.BaseTuple):
        return all(map(_is_plain, kind))
    return isinstance(kind, types.Number | types.Boolean)


def _result(name: str, role: str, function: Any, *arguments: Any) -> Any:
    """The Numba type that a function returns for arguments of these types."""
    try:
        kind = typing_context.resolve_value_type(function)
        call = typing_context.resolve_function_type(kind, arguments, {})
        return types.unliteral(call.return_type)
    except Exception as error:  # Numba raises many kinds
        raise InputError(
            f"the function {role} of '{name}' cannot be compiled; keep to the Python that Numba "
            f"takes, or write a NumberType, which runs in the interpreter. {numba_says(error)}"
        ) from error
