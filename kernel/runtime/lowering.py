"""How Python, LLVM and Numba read and write the fields of a record.

The module ``record`` explains what records are, and how to use them.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np
from llvmlite import ir

from .front_end import emit_step, type_call
from .internals import (
    AbstractTemplate,
    AttributeTemplate,
    NativeValue,
    from_dtype,
    infer_getattr,
    infer_global,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    signature,
    types,
    unbox,
)
from .versions import explaining_failures

I64, F64 = ir.IntType(64), ir.DoubleType()
ADDRESS = I64.as_pointer()


class FieldLayout:
    """Where a field lies in its record's block of 64-bit words, and how to emit code that reads it.

    Each subclass is also a descriptor, through which Python sets the field.
    """

    words: ClassVar[int] = 1

    def __init__(self, name: str, offset: int, kind: Any) -> None:
        self.name, self.offset, self.kind = name, offset, kind

    def pointer(self, builder: Any, record: Any, content: Any = I64, word: int = 0) -> Any:
        place = builder.gep(record, [I64(self.offset + word)], inbounds=True)
        return builder.bitcast(place, content.as_pointer())

    def load_fixed(self, builder: Any, record: Any, content: Any, word: int = 0) -> Any:
        """Load a word that compiled code never changes, so that LLVM can keep it in a register."""
        value = builder.load(self.pointer(builder, record, content, word))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    def numba_type(self) -> Any:
        raise NotImplementedError

    def load(self, builder: Any, record: Any) -> Any:
        raise NotImplementedError


class NumberField(FieldLayout):
    def __get__(self, record: Any, owner: type) -> Any:
        return self if record is None else record._views[self.kind][self.offset]

    def __set__(self, record: Any, value: Any) -> None:
        record._views[self.kind][self.offset] = value

    def numba_type(self) -> Any:
        return types.int64 if self.kind is int else types.float64

    def load(self, builder: Any, record: Any) -> Any:
        return builder.load(self.pointer(builder, record, I64 if self.kind is int else F64))


class ArrayField(FieldLayout):
    words = 2  # the address and the length

    def __set__(self, record: Any, array: Any) -> None:
        if array.dtype != self.kind or not array.flags.c_contiguous:
            raise TypeError(f"{self.name} must be a contiguous array of {self.kind.__name__}")
        words, flat, address = record._views[int], array.reshape(-1), array.ctypes.data
        # Python handles Ctrl-C only at calls and loops. There are none between these stores, so the
        # address always belongs to the array that is kept.
        words[self.offset] = address
        words[self.offset + 1] = flat.size
        record.__dict__[self.name] = flat

    def numba_type(self) -> Any:
        return BufferType(from_dtype(np.dtype(self.kind)))

    def data(self, builder: Any, record: Any) -> Any:
        dtype = np.dtype(self.kind)
        element = F64 if dtype.kind == "f" else ir.IntType(8 * dtype.itemsize)
        return self.load_fixed(builder, record, element.as_pointer())

    def load(self, builder: Any, record: Any) -> Any:
        data = self.data(builder, record)
        pair = builder.insert_value(ir.LiteralStructType([data.type, I64])(None), data, 0)
        return builder.insert_value(pair, self.load_fixed(builder, record, I64, word=1), 1)


class RecordField(FieldLayout):
    def __set__(self, record: Any, nested: Any) -> None:
        if type(nested) is not self.kind:  # compiled code inlines the annotated class's methods
            raise TypeError(f"{self.name} must be exactly a {self.kind.__name__}")
        record._views[int][self.offset] = nested.address
        record.__dict__[self.name] = nested

    def numba_type(self) -> Any:
        return self.kind._numba_type_

    def load(self, builder: Any, record: Any) -> Any:
        return self.load_fixed(builder, record, ADDRESS)


class RecordType(types.Type):  # type: ignore[misc]
    def __init__(self, record_class: Any) -> None:
        self.record_class = record_class
        super().__init__(f"{record_class.__module__}.{record_class.__qualname__}")

    @property
    def key(self) -> Any:
        return self.record_class


class BufferType(types.Type):  # type: ignore[misc]
    """The Numba type of a record's flat array.

    Elements are widened to 64 bits when they are read, so a step needs to be compiled only once.
    """

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.widened = types.float64 if dtype == types.float64 else types.int64
        super().__init__(f"buffer({dtype})")


class _RecordModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, record_type: RecordType) -> None:
        super().__init__(manager, record_type, ADDRESS)


class _BufferModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, buffer: BufferType) -> None:
        members = [("data", types.CPointer(buffer.dtype)), ("length", types.int64)]
        super().__init__(manager, buffer, members)


class _RecordAttributes(AttributeTemplate):  # type: ignore[misc]
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        if name in record.record_class.fields:
            return record.record_class.fields[name].numba_type()
        member = getattr(record.record_class, name, None)
        if isinstance(member, int):
            return types.int64
        typing = getattr(member, "typing", None)
        return typing and types.BoundFunction(typing, record)


class _BufferAccess(AbstractTemplate):  # type: ignore[misc]
    def generic(self, arguments: Any, _: Any) -> Any:
        buffer = arguments[0]
        if not isinstance(buffer, BufferType):
            return None
        return {
            1: signature(types.int64, buffer),
            2: signature(buffer.widened, buffer, types.int64),
            3: signature(types.none, buffer, types.int64, buffer.widened),
        }[len(arguments)]


def _unbox(_: RecordType, record: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(record, "address")
    pointer = boxing.builder.inttoptr(boxing.pyapi.long_as_longlong(address), ADDRESS)
    boxing.pyapi.decref(address)
    return NativeValue(pointer)


def _get_attribute(_: Any, builder: Any, kind: RecordType, record: Any, name: str) -> Any:
    # Turn off vectorisation. Our loops are short, and each call would spend time on clearing the
    # wide vector registers.
    builder.function.attributes.add("noimplicitfloat")
    if name in kind.record_class.fields:
        return kind.record_class.fields[name].load(builder, record)
    return I64(getattr(kind.record_class, name))


def _set_attribute(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    field = call.args[0].record_class.fields[name]
    if not isinstance(field, NumberField):
        raise TypeError(f"compiled code cannot replace {name}")
    value = context.cast(builder, arguments[1], call.args[1], field.numba_type())
    builder.store(value, field.pointer(builder, arguments[0], value.type))


def _element(builder: Any, arguments: Any) -> Any:
    return builder.gep(builder.extract_value(arguments[0], 0), [arguments[1]], inbounds=True)


def _get_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    value = builder.load(_element(builder, arguments))
    return context.cast(builder, value, call.args[0].dtype, call.return_type)


def _set_item(context: Any, builder: Any, call: Any, arguments: Any) -> None:
    value = context.cast(builder, arguments[2], call.args[2], call.args[0].dtype)
    builder.store(value, _element(builder, arguments))


with explaining_failures():
    register_model(RecordType)(_RecordModel)
    register_model(BufferType)(_BufferModel)
    infer_getattr(_RecordAttributes)
    for _function in operator.getitem, operator.setitem, len:
        infer_global(_function)(_BufferAccess)
    unbox(RecordType)(_unbox)
    lower_getattr_generic(RecordType)(_get_attribute)
    lower_setattr_generic(RecordType)(_set_attribute)
    lower_builtin(operator.getitem, BufferType, types.int64)(_get_item)
    lower_builtin(operator.setitem, BufferType, types.int64, types.Any)(_set_item)
    lower_builtin(len, BufferType)(lambda _, builder, __, args: builder.extract_value(args[0], 1))


def compile_method(method: Callable[..., Any]) -> None:
    """Let compiled code call a method, with positional arguments, as it would a step."""
    define_method(
        method, lambda _, arguments: type_call(method, arguments, {}), partial(emit_step, method)
    )


def define_method(
    method: Callable[..., Any], resolve: Callable[..., Any], lower: Callable[..., Any]
) -> None:
    """Register a method for compiled code. ``resolve`` types a call, and ``lower`` emits it."""

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = object()

        def generic(self, arguments: Any, keywords: Any) -> Any:
            call = resolve(self.context, (self.this, *arguments))
            return signature(call.return_type, *call.args[1:], recvr=self.this)

    vars(method).update(typing=Call, lowering=lower)  # so that the fingerprint covers them
    lower_builtin(Call.key, RecordType, types.VarArg(types.Any))(lower)
