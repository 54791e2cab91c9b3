"""Asking the processor for memory before it is needed."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

_BYTE_POINTER, _I32 = ir.IntType(8).as_pointer(), ir.IntType(32)
_TO_READ, _INTO_EVERY_CACHE, _AS_DATA = _I32(0), _I32(3), _I32(1)


def prefetch(array: Any, index: int) -> None:
    """Start loading an element of a flat array. It is only a hint: any index is harmless."""


def _emit_prefetch(context: Any, builder: Any, call: Any, values: Any) -> Any:
    array, index = values
    data = context.make_helper(builder, call.args[0], array).data
    place = builder.bitcast(builder.gep(data, [index]), _BYTE_POINTER)
    kind = ir.FunctionType(ir.VoidType(), [_BYTE_POINTER, _I32, _I32, _I32])
    hint = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
    builder.call(hint, [place, _TO_READ, _INTO_EVERY_CACHE, _AS_DATA])
    return context.get_dummy_value()


type_callable(prefetch)(lambda _: lambda array, index: types.none(array, types.int64))
lower_builtin(prefetch, types.Any, types.int64)(_emit_prefetch)
