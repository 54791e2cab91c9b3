"""Records inside users' own ``numba.njit`` functions.

A user's code sees a record only as a *handle*, which has the methods that ``export`` registers.
These are plain functions that Numba compiles in its usual way, so they can raise and allocate. They
reach the record through ``native`` functions, each of which calls machine code from our cache. That
code is never inlined, so Python may replace the record's arrays between two calls.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeVar, cast

from . import front_end, machine
from .entry import cache_name
from .internals import (
    AbstractTemplate,
    TypingError,
    builtin_registry,
    lower_builtin,
    models,
    overload_attribute,
    overload_method,
    register_jitable,
    register_model,
    signature,
    types,
    unbox,
    using_llvm,
)
from .lowering import ADDRESS
from .record import Record
from .versions import explaining_failures
from .waiting import compiling

F = TypeVar("F", bound=Callable[..., Any])


class HandleType(types.Type):  # type: ignore[misc]
    """The ``_numba_type_`` of an object that keeps a record as ``_record``."""

    def __init__(self, name: str, record_class: type[Record]) -> None:
        self.record_class = record_class
        super().__init__(name)


def export(
    kind: type[HandleType],
    methods: Iterable[Callable[..., Any]],
    attributes: Iterable[Callable[..., Any]],
) -> None:
    """Register a handle's methods and attributes. Each is a function that takes the handle."""
    with explaining_failures():
        register_model(kind)(lambda manager, own: models.PrimitiveModel(manager, own, ADDRESS))
        unbox(kind)(_unbox)
        for method in methods:
            overload_method(kind, method.__name__)(_implemented_by(method))
        for attribute in attributes:
            overload_attribute(kind, attribute.__name__)(_implemented_by(attribute))


def helper(function: F) -> F:
    """Let exported methods call this plain function."""
    with explaining_failures():
        return cast(F, register_jitable(function))


def native(function: Callable[..., int]) -> Callable[..., int]:
    """Wrap a step or an entry, so that exported methods can call it.

    The function must take a record and any number of integers, and return an integer.
    """

    def marker(*arguments: Any) -> int:
        return function(*arguments)

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(marker)

        def generic(self, arguments: Any, _: Any) -> Any:
            handle, *numbers = arguments
            if others := [kind for kind in numbers if not isinstance(kind, types.Integer)]:
                raise TypingError(f"{handle} takes integers, not {others[0]}")
            return signature(types.int64, handle, *[types.int64] * len(numbers))

    @using_llvm()
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        kinds = call.args[0].record_class._numba_type_, *call.args[1:]
        address = _address(getattr(function, "py_func", function), kinds)
        pointer = context.add_dynamic_addr(builder, address, function.__name__)
        kind = context.call_conv.get_function_type(types.int64, kinds)
        callee = builder.bitcast(pointer, kind.as_pointer())
        return context.call_conv.call_function(builder, callee, types.int64, kinds, values)[1]

    with explaining_failures():
        builtin_registry.register_global(marker, types.Function(Call))
        lower_builtin(marker, types.VarArg(types.Any))(lower)
    return marker


@cache
def _address(function: Callable[..., int], kinds: tuple[Any, ...]) -> int:
    name = cache_name(function, kinds) + "_native"
    if address := machine.find(name):
        return address
    with compiling(function.__name__):
        call, symbols, code = front_end.translate(function, kinds, is_entry=False)
        assert call.return_type == types.int64, f"{function.__name__} must return an integer"
        module = machine.standalone(code.linked(), symbols.llvm_func_name, name)
        return machine.install(name, module)


def _implemented_by(function: Callable[..., Any]) -> Callable[..., Any]:
    def choose(*_: Any, **__: Any) -> Callable[..., Any]:
        return function

    choose.__wrapped__ = function  # type: ignore[attr-defined]  # Numba compares their signatures
    return choose


def _unbox(kind: HandleType, owner: Any, boxing: Any) -> Any:
    record = boxing.pyapi.object_getattr_string(owner, "_record")
    unboxed = boxing.unbox(kind.record_class._numba_type_, record)
    boxing.pyapi.decref(record)
    return unboxed
