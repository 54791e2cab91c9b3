"""A user's ``numba.njit`` function of points, as a C function of pointers to doubles."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...numbertypes.errors import InputError
from ...numbertypes.formula import define
from .fingerprint import fixed_signatures
from .internals import carray, cfunc, numba_says, types, typing_context, using_llvm
from .waiting import compiling


def as_c_function(
    function: Any, role: str, arity: int, width: int
) -> tuple[Any, Callable[..., Any]]:
    """The function as a ctypes pointer, and as a callable for Python.

    The pointer returns NaN if the function raises. The function gets its points as tuples, unless
    it was compiled only for arrays. ``role`` is the name of the predicate that it replaces.
    """
    firsts = [call.args[0] for call in fixed_signatures(function) if call.args]
    takes_arrays = bool(firsts) and all(isinstance(kind, types.Array) for kind in firsts)
    if takes_arrays:
        kind, point = types.float64[::1], f"carray({{0}}, {width})"
    else:
        kind = types.UniTuple(types.float64, width)
        point = "(" + "".join(f"{{0}}[{column}], " for column in range(width)) + ")"
    call = f"function({', '.join(point.format(f'p{k}') for k in range(arity))})"
    body = ["try:", f"    return float({call})", "except Exception:", "    return nan"]
    known = {"function": function, "carray": carray, "nan": math.nan, "__name__": __name__}
    with using_llvm(), compiling(function.__name__, is_long=True):
        _require_test(function, role, (kind,) * arity, width)
        signature = types.float64(*[types.CPointer(types.float64)] * arity)
        pointer = cfunc(signature)(define(f"external_{role}", arity, body, known)).ctypes
    return pointer, (lambda *rows: function(*map(np.array, rows))) if takes_arrays else function


def _require_test(function: Any, role: str, kinds: tuple[Any, ...], width: int) -> None:
    """Raise ``InputError`` unless the function takes these types and returns a signed number."""
    wanted = (
        f"{function.__name__} cannot replace {role}, which takes {len(kinds)} points of {width} "
        "doubles and returns a float or a signed integer"
    )
    try:
        called = typing_context.resolve_value_type(function)
        call = typing_context.resolve_function_type(called, kinds, {})
    except Exception as error:  # Numba raises many kinds
        raise InputError(
            f"{wanted}. A point is a tuple; to get arrays, give njit a signature with "
            f"float64[::1]. {numba_says(error)}"
        ) from error
    if call is None:
        raise InputError(f"{wanted}. It has only the signatures {function.nopython_signatures}")
    result = types.unliteral(call.return_type)
    is_signed = isinstance(result, types.Float | types.Integer) and getattr(result, "signed", True)
    # Numba would round the coordinates to fit a signature of another type.
    takes_doubles = all(getattr(k, "dtype", None) == types.float64 for k in call.args[: len(kinds)])
    if not (is_signed and takes_doubles):
        raise InputError(f"{wanted}. Its signature is {call}")
