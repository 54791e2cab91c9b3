"""Lets Numba code call a predicate, with the first stage inlined into the caller."""

import inspect
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from llvmlite import ir

from ...runtime.internals import (
    AbstractTemplate,
    NativeValue,
    TypingError,
    cgutils,
    load_item,
    lower_builtin,
    models,
    register_model,
    signature,
    types,
    unbox,
    using_llvm,
)
from ...runtime.lowering import F64, I64
from .caller import Caller, define_question

_NOT_A_NUMBER = F64(float("nan"))
_NO_ID = I64(-1)

_serial = count()


class _PredicateType(types.Function):  # type: ignore[misc]
    """The Numba type identifies the predicate, so as an argument it needs no run-time value."""


register_model(_PredicateType)(models.OpaqueModel)
unbox(_PredicateType)(lambda _, __, boxing: NativeValue(boxing.context.get_dummy_value()))


def numba_type(name: str, parameters: inspect.Signature, caller: Caller, *addresses: int) -> Any:
    """The type of a function with these parameters: the points, the scalars, and ``ids``."""
    symbol, libraries = f"truesign_question_{next(_serial)}", list[Any]()

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = type(symbol, (), {})

        def generic(self, arguments: Any, keywords: Any) -> Any:
            kinds = _checked(name, parameters, caller, arguments, keywords)
            return signature(types.int64, *kinds).replace(pysig=parameters)

    @using_llvm()
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        # The code needs a library of its own, since fastmath=True rewrites all the code in the
        # caller's library.
        if not libraries:
            libraries.append(_library(context, symbol, caller))
        context.active_code_library.add_linking_library(libraries[0])
        arguments = [
            *(builder.ptrtoint(context.add_dynamic_addr(builder, a, name), I64) for a in addresses),
            *_unpacked(context, builder, caller, [*zip(call.args, values, strict=True)]),
        ]
        kind = ir.FunctionType(I64, [argument.type for argument in arguments])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), arguments)

    lower_builtin(Call.key, types.VarArg(types.Any))(lower)
    return _PredicateType(Call)


def _library(context: Any, symbol: str, caller: Caller) -> Any:
    library = context.codegen().create_library(symbol)
    module = library.create_ir_module(symbol)
    define_question(module, symbol, caller).attributes.add("alwaysinline")
    library.add_ir_module(module)
    library.finalize()
    return library


def _checked(
    name: str, parameters: inspect.Signature, caller: Caller, arguments: Any, keywords: Any
) -> list[Any]:
    """The types of all the parameters. Raises ``TypingError`` for unsuitable arguments."""
    try:
        given = parameters.bind(*arguments, **keywords).arguments
    except TypeError as error:
        raise TypingError(f"{name} takes {parameters}: {error}") from None
    kinds = [
        types.unliteral(given[key])
        if key in given
        else types.none
        if key == "ids"
        else types.float64
        for key in parameters.parameters
    ]
    (arity, width, *_), (*numbers, ids) = caller.shape, kinds
    for kind in numbers[:arity]:
        if not _is_row(kind, width, (types.Float, types.Integer)):
            raise TypingError(f"{name} takes tuples or arrays of {width} numbers, not {kind}")
    for kind in numbers[arity:]:
        if not isinstance(kind, types.Float | types.Integer):
            raise TypingError(f"a scalar of {name} must be a number, not {kind}")
    if ids != types.none and not _is_row(ids, arity, (types.Integer,)):
        raise TypingError(f"the ids for {name} are a tuple or array of {arity} integers, not {ids}")
    return kinds


def _is_row(kind: Any, length: int, elements: tuple[type, ...]) -> bool:
    if isinstance(kind, types.Array):
        return kind.ndim == 1 and isinstance(kind.dtype, elements)
    is_tuple = isinstance(kind, types.BaseTuple)
    return is_tuple and len(kind) == length and all(isinstance(k, elements) for k in kind)


def _unpacked(
    context: Any, builder: Any, caller: Caller, arguments: Sequence[Any]
) -> Iterator[Any]:
    """The ids, words and numbers for the function of ``define_question``.

    An array of the wrong length becomes NaNs, or ids of -1, which the adapter refuses.
    """
    (arity, width, *_), (*numbers, ids) = caller.shape, arguments

    def integer(kind: Any, value: Any) -> Any:
        return context.cast(builder, value, kind, types.int64)

    def double(kind: Any, value: Any) -> Any:
        nearest = context.cast(builder, value, kind, types.float64)
        if isinstance(kind, types.Float):
            return nearest
        is_in_range = builder.fcmp_ordered("<", nearest, F64(float(kind.maxval + 1)))
        back = context.cast(builder, nearest, types.float64, kind)
        is_same = builder.select(is_in_range, builder.icmp_signed("==", back, value), is_in_range)
        return builder.select(is_same, nearest, _NOT_A_NUMBER)

    def low_word(kind: Any, value: Any) -> Any:
        return I64(0) if isinstance(kind, types.Float) else integer(kind, value)

    def high_word(kind: Any, value: Any) -> Any:
        is_signed = isinstance(kind, types.Integer) and kind.signed
        return builder.ashr(integer(kind, value), I64(63)) if is_signed else I64(0)

    def each_number(convert: Any, unusable: Any) -> Iterator[Any]:
        for point in numbers[:arity]:
            yield from _elements(context, builder, point, [unusable] * width, convert)
        yield from (convert(*scalar) for scalar in numbers[arity:])

    if ids[0] == types.none:
        yield from map(I64, range(arity))
    else:
        yield from _elements(context, builder, ids, [_NO_ID] * arity, integer)
    for words in zip(each_number(low_word, I64(0)), each_number(high_word, I64(0)), strict=True):
        yield from words
    yield from each_number(double, _NOT_A_NUMBER)


def _elements(context: Any, builder: Any, row: Any, unusable: list[Any], convert: Any) -> list[Any]:
    """The converted elements of a tuple or an array; ``unusable`` if the length is wrong."""
    kind, value = row
    if isinstance(kind, types.BaseTuple):
        return [convert(part, builder.extract_value(value, k)) for k, part in enumerate(kind)]
    array, before = context.make_array(kind)(context, builder, value), builder.block
    length = builder.extract_value(array.shape, 0)
    with builder.if_then(builder.icmp_signed("==", length, I64(len(unusable))), likely=True):
        elements = []
        for k in range(len(unusable)):
            place = cgutils.get_item_pointer(context, builder, kind, array, [I64(k)])
            elements.append(convert(kind.dtype, load_item(context, builder, kind, place)))
        within = builder.block
    merged = [builder.phi(other.type) for other in unusable]
    for phi, element, other in zip(merged, elements, unusable, strict=True):
        phi.add_incoming(element, within)
        phi.add_incoming(other, before)
    return merged
