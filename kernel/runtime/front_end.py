"""From a Python function to LLVM IR: Numba's front end, less what our code has no use for."""

import operator
from collections.abc import Callable
from functools import cache
from types import CodeType
from typing import Any, NamedTuple

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core import compiler, typed_passes, untyped_passes
from numba.core.callconv import RETCODE_OK
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.registry import cpu_target

# They serve reference counts, array expressions and parallel loops.
_NEEDLESS_PASSES = (
    typed_passes.IRLegalization,
    typed_passes.NopythonRewrites,
    typed_passes.DumpParforDiagnostics,
)
_INNER_FUNCTION_PASSES = untyped_passes.InlineClosureLikes, untyped_passes.MakeFunctionToJitFunction
_POWERS = operator.pow, operator.ipow  # Numba has a better way for a constant exponent


class Draft(JITCodeLibrary):  # type: ignore[misc]
    """The IR of one function, not yet optimised, and the libraries of those that it calls."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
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
            is_ours = isinstance(library, Draft)
            part = library._final_module if is_ours else library._get_module_for_linking()
            module.link_in(part, preserve=True)
        return module


class Translation(NamedTuple):
    signature: Any
    symbols: Any
    """Numba's descriptor, with the names that the function has in the IR."""
    draft: Draft


def translate(
    function: Callable[..., Any], arguments: tuple[Any, ...], *, is_entry: bool
) -> Translation:
    """An entry gets a wrapper for Python to call; anything else is marked for inlining."""
    flags = compiler.Flags()
    flags.nrt, flags.error_model, flags.enable_ssa = False, "numpy", True
    flags.no_compile = flags.no_cfunc_wrapper = True
    flags.no_cpython_wrapper = flags.forceinline = not is_entry
    flags.release_gil = is_entry
    draft, target = Draft(function.__name__), cpu_target.target_context
    front_end = _FrontEnd(_Typing(), target, draft, arguments, None, flags, {})
    result = front_end.compile_extra(function)
    result.fndesc.typemap = result.fndesc.calltypes = None  # they hold on to all of Numba's IR
    return Translation(result.signature, result.fndesc, draft)


class _FrontEnd(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        constants = self.state.func_id.code.co_consts
        has_inner = any(isinstance(constant, CodeType) for constant in constants)
        needless = *_NEEDLESS_PASSES, *(() if has_inner else _INNER_FUNCTION_PASSES)
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if kind is typed_passes.NativeLowering else kind, text)
            for kind, text in pipeline.passes
            if kind not in needless
        ]
        pipeline.finalize()
        return [pipeline]


class _Typing:
    """Numba's typing context with a memory: inference asks the same few things over and over."""

    def __getattr__(self, name: str) -> Any:
        return getattr(cpu_target.typing_context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        return _call_type(function, tuple(arguments), tuple(dict(keywords).items()))

    def resolve_getattr(self, owner: Any, name: str) -> Any:
        return _attribute_type(owner, name)


@cache
def _call_type(function: Any, arguments: tuple[Any, ...], keywords: tuple[Any, ...]) -> Any:
    return cpu_target.typing_context.resolve_function_type(function, arguments, dict(keywords))


@cache
def _attribute_type(owner: Any, name: str) -> Any:
    return cpu_target.typing_context.resolve_getattr(owner, name)


class _Lower(Lower):  # type: ignore[misc]
    def pre_lower(self) -> None:
        super().pre_lower()
        if not self.flags.forceinline:  # inlined into its wrapper, it would be optimised twice
            self.function.attributes.add("noinline")

    def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
        """Numba would work out the types of plain arithmetic once more."""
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


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):  # type: ignore[misc]
    _name = "truesign_lowering"
    lowering_class = _Lower


HOOKS = Draft.add_ir_module, _FrontEnd.define_pipelines, _Lower.pre_lower, _Lower.lower_binop
"""Numba calls these, so no code of ours names them; yet they belong in the key of the cache."""
