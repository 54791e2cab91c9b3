"""Compiling a user's plain functions so that they act as they do in the interpreter.

The functions that they call are compiled with them. An integer that would outgrow its word raises,
where Numba would let it wrap around.
"""

import inspect
import math
import operator
from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba import types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typed_passes import NativeLowering

from .fingerprint import is_library, names_in
from .lowering import F64, I64

_CHECKED = {
    **dict.fromkeys([operator.add, operator.iadd], "sadd_with_overflow"),
    **dict.fromkeys([operator.sub, operator.isub], "ssub_with_overflow"),
    **dict.fromkeys([operator.mul, operator.imul], "smul_with_overflow"),
}
_POWERS, _SHIFTS = (operator.pow, operator.ipow), (operator.lshift, operator.ilshift)
_TO_INTEGER = int, round, math.floor, math.ceil, math.trunc
_BEYOND_A_WORD = 2.0**63


def load_runtime() -> None:
    """Make known the symbols that Numba's code may refer to."""
    cpu_target.target_context.refresh()
    rtsys.initialize(cpu_target.target_context)


def jitted(*functions: Callable[..., Any]) -> list[Any]:
    """Compiled copies. The originals, and the modules that they use, are left as they are."""
    copies = _Copies()
    return [
        copies.of(function if _is_plain(function) else _calling(function)) for function in functions
    ]


def _is_plain(thing: Any) -> bool:
    return inspect.isfunction(thing) and not is_library(thing.__module__ or "__main__")


def _calling(function: Any) -> Any:
    """A plain function around another kind, such as ``operator.add``."""
    return lambda *arguments: function(*arguments)


class _Copies:
    def __init__(self) -> None:
        self._known: dict[Any, Any] = {}

    def of(self, thing: Any, names: tuple[str, ...] = ()) -> Any:
        if inspect.ismodule(thing) and not is_library(thing.__name__):
            return self._known.get((thing, names)) or self._module(thing, names)
        if _is_plain(thing):
            return self._known.get(thing) or self._function(thing)
        return thing

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        copy = self._known[module, names] = ModuleType(module.__name__)
        for name in names:
            if hasattr(module, name):
                setattr(copy, name, self.of(getattr(module, name), names))
        return copy

    def _function(self, function: Any) -> Any:
        names, scope = names_in(function.__code__), dict(function.__globals__)
        cells = tuple(CellType() for _ in function.__closure__ or ())
        copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
        self._known[function] = numba.njit(copy, pipeline_class=_Compiler, **options)
        scope |= {name: self.of(scope[name], names) for name in names if name in scope}
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.of(original.cell_contents, names)
        return self._known[function]


class _Lower(Lower):  # type: ignore[misc]
    def lower_binop(self, result: Any, expression: Any, operation: Any) -> Any:
        operands = [expression.lhs.name, expression.rhs.name]
        if all(isinstance(self.typeof(name), types.Integer) for name in operands):
            self._check(operation, *(self._as(types.int64, name) for name in operands))
        return super().lower_binop(result, expression, operation)

    def lower_call(self, result: Any, expression: Any) -> Any:
        function = getattr(self.typeof(expression.func.name), "typing_key", None)
        kinds = [self.typeof(argument.name) for argument in expression.args]
        if function is math.nextafter and kinds == [types.float64] * 2 and not expression.kws:
            return self._next_after(*(self.loadvar(argument.name) for argument in expression.args))
        if function in _TO_INTEGER and len(kinds) == 1 and isinstance(kinds[0], types.Float):
            self._require_word(self._as(types.float64, expression.args[0].name))
        return super().lower_call(result, expression)

    def _as(self, kind: Any, name: str) -> Any:
        return self.context.cast(self.builder, self.loadvar(name), self.typeof(name), kind)

    def _check(self, operation: Any, a: Any, b: Any) -> None:
        builder = self.builder
        if operation in _CHECKED:
            self._raise_if(builder.extract_value(getattr(builder, _CHECKED[operation])(a, b), 1))
        elif operation in _POWERS + _SHIFTS:
            self._raise_if(builder.icmp_signed("<", b, I64(0)))
            x, y = builder.sitofp(a, F64), builder.sitofp(b, F64)
            power = builder.module.declare_intrinsic("llvm.pow", [F64])
            if operation in _POWERS:
                self._require_word(builder.call(power, [x, y]))
            else:
                self._require_word(builder.fmul(x, builder.call(power, [F64(2), y])))

    def _require_word(self, value: Any) -> None:
        size = self.builder.call(self.builder.module.declare_intrinsic("llvm.fabs", [F64]), [value])
        self._raise_if(self.builder.fcmp_unordered(">=", size, F64(_BEYOND_A_WORD)))

    def _raise_if(self, condition: Any) -> None:
        with self.builder.if_then(condition, likely=False):
            self.call_conv.return_user_exc(self.builder, OverflowError)

    def _next_after(self, value: Any, target: Any) -> Any:
        """In line and without a branch, since intervals do little else.

        Doubles of one sign are in the order of their bits, so a step outwards adds one.
        """
        builder = self.builder
        rises = builder.fcmp_ordered(">", target, value)
        outwards = builder.icmp_unsigned("==", rises, builder.fcmp_ordered(">", value, F64(0)))
        bits = builder.add(builder.bitcast(value, I64), builder.select(outwards, I64(1), I64(-1)))
        from_zero = builder.select(rises, F64(math.ulp(0)), F64(-math.ulp(0)))
        is_zero = builder.fcmp_ordered("==", value, F64(0))
        stepped = builder.select(is_zero, from_zero, builder.bitcast(bits, F64))
        unmoved = builder.select(builder.fcmp_unordered("uno", value, value), value, target)
        return builder.select(builder.fcmp_ordered("!=", value, target), stepped, unmoved)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):  # type: ignore[misc]
    _name = "truesign_faithful_lowering"
    lowering_class = _Lower


class _Compiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if kind is NativeLowering else kind, text) for kind, text in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


HOOKS = _Compiler.define_pipelines, _Lower.lower_binop, _Lower.lower_call
"""Numba calls these, so no code of ours names them; yet they belong in the key of the cache."""
