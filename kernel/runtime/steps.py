"""How compiled code calls a step.

Left to itself, Numba optimises every function that it meets, together with all that this calls, and
makes machine code of it. A step is only ever inlined, so here it is translated once and no more.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import typeof, types
from numba.core import cgutils, utils
from numba.core.typing.templates import AbstractTemplate, builtin_registry, fold_arguments
from numba.extending import lower_builtin

from .front_end import Translation, translate


@cache
def _step(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Translation:
    return translate(function, arguments, is_entry=False)


def type_call(function: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    """The signature of a step, for these types."""
    parameters = utils.pysignature(function)
    folded = fold_arguments(
        parameters,
        arguments,
        keywords,
        lambda _, __, given: given,
        lambda _, __, default: typeof(default),
        lambda _, __, rest: types.StarArgTuple(rest),
    )
    return _step(function, tuple(folded)).signature.replace(pysig=parameters)


def emit_step(
    function: Callable[..., Any], context: Any, builder: Any, call: Any, values: Any
) -> Any:
    signature, symbols, draft = _step(function, tuple(call.args))
    context.add_linking_libs([draft])
    if not draft.always_succeeds:
        return context.call_internal(builder, symbols, signature, values)
    # Looking at the status would take more instructions than most steps have.
    callee = context.declare_function(builder.module, symbols)
    place, exception = (argument.type for argument in callee.args[:2])
    result = cgutils.alloca_once(builder, place.pointee)
    arguments = context.get_arg_packer(signature.args).as_arguments(builder, values)
    builder.call(callee, [result, exception(None), *arguments])
    return context.get_returned_value(builder, signature.return_type, builder.load(result))


def register_step(function: Callable[..., Any]) -> Any:
    """Let compiled code call a function. Returns its type."""

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return type_call(function, arguments, keywords)

    builtin_registry.register_global(function, kind := types.Function(Call))
    lower_builtin(function, types.VarArg(types.Any))(lambda *call: emit_step(function, *call))
    return kind
