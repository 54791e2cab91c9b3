"""From a Python function to LLVM IR: Numba's front end, without the passes that we do not need.

By default, Numba optimises and compiles each function separately, together with all the functions
that it calls. A step is always inlined, so here it is only translated to IR, once.
"""

import operator
from collections.abc import Callable
from functools import cache
from types import CodeType
from typing import Any, NamedTuple

from llvmlite import ir

from .internals import (
    RETCODE_OK,
    AbstractTemplate,
    CompilerBase,
    DumpParforDiagnostics,
    Flags,
    InlineClosureLikes,
    IRLegalization,
    JITCodeLibrary,
    Lower,
    MakeFunctionToJitFunction,
    NopythonRewrites,
    builtin_registry,
    cgutils,
    fold_arguments,
    llvm,
    lower_builtin,
    lowering_pass,
    pipelines,
    pysignature,
    target_context,
    typeof,
    types,
    typing_context,
)
from .versions import explaining_failures

# These passes serve reference counts, array expressions and parallel loops.
_NEEDLESS_PASSES = IRLegalization, NopythonRewrites, DumpParforDiagnostics
_INNER_FUNCTION_PASSES = InlineClosureLikes, MakeFunctionToJitFunction
_POWERS = operator.pow, operator.ipow  # Numba has faster code for a constant exponent


class FunctionIR(JITCodeLibrary):  # type: ignore[misc]
    """The unoptimised IR of one function, and the libraries of the functions that it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(target_context.codegen(), name)
        self.callees: dict[Any, None] = {}
        self.always_succeeds = True

    def add_linking_library(self, library: Any) -> None:
        self.callees[library] = None

    def add_ir_module(self, module: Any) -> None:
        ends = (block.terminator for function in module.functions for block in function.blocks)
        statuses = (end.return_value for end in ends if isinstance(end, ir.Ret))
        self.always_succeeds &= all(status is RETCODE_OK for status in statuses)
        self._final_module.link_in(llvm.parse_assembly(str(module)))

    def linked(self) -> Any:
        """A module with this function and all that it can reach."""
        reached: list[Any] = [self]
        for library in reached:
            reached += [new for new in getattr(library, "callees", ()) if new not in reached]
        module = self._final_module.clone()
        for library in reached[1:]:
            is_ours = isinstance(library, FunctionIR)
            part = library._final_module if is_ours else library._get_module_for_linking()
            module.link_in(part, preserve=True)
        return module


class Translation(NamedTuple):
    signature: Any
    symbols: Any
    """Numba's descriptor, with the names that the function has in the IR."""
    code: FunctionIR


def translate(
    function: Callable[..., Any], arguments: tuple[Any, ...], *, is_entry: bool
) -> Translation:
    """Translate a function for these types of arguments.

    An entry gets a wrapper for Python to call. Any other function is marked for inlining.
    """
    flags = Flags()
    flags.nrt, flags.error_model, flags.enable_ssa = False, "numpy", True
    flags.no_compile = flags.no_cfunc_wrapper = True
    flags.no_cpython_wrapper = flags.forceinline = not is_entry
    flags.release_gil = is_entry
    code = FunctionIR(function.__name__)
    front_end = _FrontEnd(_Typing(), target_context, code, arguments, None, flags, {})
    result = front_end.compile_extra(function)
    result.fndesc.typemap = result.fndesc.calltypes = None  # they keep all of Numba's IR alive
    return Translation(result.signature, result.fndesc, code)


@cache
def _step(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Translation:
    return translate(function, arguments, is_entry=False)


def type_call(function: Callable[..., Any], arguments: Any, keywords: Any) -> Any:
    """The signature of a step that is called with these types. It translates the step if needed."""
    parameters = pysignature(function)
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
    signature, symbols, code = _step(function, tuple(call.args))
    context.add_linking_libs([code])
    if not code.always_succeeds:
        return context.call_internal(builder, symbols, signature, values)
    # Skip the check of the status, which would take more instructions than most steps have.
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

    with explaining_failures():
        builtin_registry.register_global(function, kind := types.Function(Call))
        lower_builtin(function, types.VarArg(types.Any))(lambda *call: emit_step(function, *call))
    return kind


class _FrontEnd(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        constants = self.state.func_id.code.co_consts
        has_inner = any(isinstance(constant, CodeType) for constant in constants)
        needless = *_NEEDLESS_PASSES, *(() if has_inner else _INNER_FUNCTION_PASSES)
        return pipelines(self.state, _LOWERING, without=needless)


class _Typing:
    """Numba's typing context with a cache, since type inference repeats the same few look-ups."""

    def __getattr__(self, name: str) -> Any:
        return getattr(typing_context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        return _call_type(function, tuple(arguments), tuple(dict(keywords).items()))

    def resolve_getattr(self, owner: Any, name: str) -> Any:
        return _attribute_type(owner, name)


@cache
def _call_type(function: Any, arguments: tuple[Any, ...], keywords: tuple[Any, ...]) -> Any:
    return typing_context.resolve_function_type(function, arguments, dict(keywords))


@cache
def _attribute_type(owner: Any, name: str) -> Any:
    return typing_context.resolve_getattr(owner, name)


class _Lower(Lower):  # type: ignore[misc]
    def pre_lower(self) -> None:
        super().pre_lower()
        if not self.flags.forceinline:  # or else it is optimised again, inside its wrapper
            self.function.attributes.add("noinline")

    def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
        """Lower plain arithmetic directly, since Numba would infer its types a second time."""
        call, context = self.fndesc.calltypes[expression], self.context
        is_plain = all(kind in (types.int64, types.float64) for kind in call.args)
        if not is_plain or operation in (*_POWERS, operator.is_, operator.is_not):
            return super().lower_binop(result, expression, operation)
        operands = [
            context.cast(self.builder, self.loadvar(name), self.typeof(name), kind)
            for name, kind in zip(
                (expression.lhs.name, expression.rhs.name), call.args, strict=True
            )
        ]
        value = context.get_function(operation, call)(self.builder, operands)
        return context.cast(self.builder, value, call.return_type, result)


_LOWERING = lowering_pass("truesign_lowering", _Lower)

HOOKS = FunctionIR.add_ir_module, _FrontEnd.define_pipelines, _Lower.pre_lower, _Lower.lower_binop
"""Methods that only Numba calls. They are listed because a fingerprint would not reach them."""
