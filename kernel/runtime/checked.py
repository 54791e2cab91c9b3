"""Compiling a user's plain functions so that they give the same results as in the interpreter.

The functions that they call are compiled with them. Where Numba would let an integer wrap around,
or would round it, the compiled code raises ``OverflowError``.
"""

import inspect
import math
import operator
from collections.abc import Callable
from types import CellType, FunctionType, ModuleType
from typing import Any

from .fingerprint import fixed_signatures, home_of, is_library, names_in
from .internals import (
    CompilerBase,
    Lower,
    UnsupportedError,
    is_jitted,
    jit,
    lowering_pass,
    pipelines,
    rtsys,
    target_context,
    types,
)
from .lowering import F64, I64

_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_CHECKED = {
    **dict.fromkeys([operator.add, operator.iadd], "sadd_with_overflow"),
    **dict.fromkeys([operator.sub, operator.isub], "ssub_with_overflow"),
    **dict.fromkeys([operator.mul, operator.imul], "smul_with_overflow"),
}
_POWERS = operator.pow, operator.ipow, pow
_LEFT_SHIFTS = operator.lshift, operator.ilshift
_SHIFTS = *_LEFT_SHIFTS, operator.rshift, operator.irshift
_FLOOR_DIVISIONS = operator.floordiv, operator.ifloordiv, divmod
_DIVISIONS = operator.truediv, operator.itruediv
_ARITHMETIC = *_CHECKED, *_POWERS, *_DIVISIONS
_COMPARISONS = operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge
_BITWISE = operator.and_, operator.iand, operator.or_, operator.ior, operator.xor, operator.ixor
_BINARY = *_ARITHMETIC, *_SHIFTS, *_FLOOR_DIVISIONS, *_COMPARISONS, *_BITWISE, operator.mod
_NEGATIONS = abs, operator.abs, operator.neg
_TO_INTEGER = int, round, math.floor, math.ceil, math.trunc

_WHOLE = types.Integer, types.Boolean
_BEYOND_A_WORD, _LEAST_WORD = 2.0**63, -(2**63)


def load_runtime() -> None:
    """Register the symbols that Numba's code may refer to."""
    target_context.refresh()
    rtsys.initialize(target_context)


def compiled_copies(*functions: Callable[..., Any]) -> list[Any]:
    """Compiled copies of the functions. The originals and their modules are left unchanged."""
    copies = _Copies()
    return [
        copies.of(function if _is_plain(function) else _calling(function)) for function in functions
    ]


def llvm_code(function: Any, signature: Any) -> tuple[str, str, bool]:
    """The IR of a compiled copy, its symbol there, and whether the IR holds addresses."""
    function.compile(signature)
    result = function.overloads[signature.args]
    library = result.library
    return library.get_llvm_str(), result.fndesc.llvm_func_name, library.has_dynamic_globals


def _is_plain(thing: Any) -> bool:
    """Whether this is a Python function that does not belong to a known library."""
    return inspect.isfunction(thing) and not is_library(home_of(thing))


def _is_copy(dispatcher: Any) -> bool:
    return dispatcher._compiler.pipeline_class is _Compiler


def _calling(function: Any) -> Any:
    """Wrap another kind of callable, such as ``operator.add``, in a plain function."""
    return lambda *arguments: function(*arguments)


def _sum(terms: Any, start: Any = 0) -> Any:
    """Replaces ``sum``, because Numba's own version would add without a check for overflow."""
    for term in terms:
        start += term
    return start


class _Copies:
    """Makes compiled copies of functions, and of the functions and modules that they refer to."""

    def __init__(self) -> None:
        self._known: dict[Any, Any] = {}

    def of(self, thing: Any, names: tuple[str, ...] = ()) -> Any:
        thing = _sum if thing is sum else thing
        if inspect.ismodule(thing) and not is_library(thing.__name__):
            return self._known.get((thing, names)) or self._module(thing, names)
        if _is_plain(thing):
            return self._known.get(thing) or self._function(thing)
        if is_jitted(thing) and _is_plain(thing.py_func) and not _is_copy(thing):
            return self._known.get(thing) or self._dispatcher(thing)
        return thing

    def _module(self, module: ModuleType, names: tuple[str, ...]) -> ModuleType:
        copy = self._known[module, names] = ModuleType(module.__name__)
        for name in names:
            if hasattr(module, name):
                setattr(copy, name, self.of(getattr(module, name), names))
        return copy

    def _function(self, function: Any) -> Any:
        return self._copy(function, function, nopython=True, pipeline_class=_Compiler)

    def _dispatcher(self, original: Any) -> Any:
        """Copy an ``njit`` function, without adding checks.

        The original cannot be used, since its machine code may hold old values of constants.
        """
        copy = self._copy(
            original, original.py_func, locals=original.locals, **original.targetoptions
        )
        if signatures := fixed_signatures(original):
            for signature in signatures:
                copy.compile(signature)
            copy.disable_compile()
        return copy

    def _copy(self, original: Any, function: Any, **options: Any) -> Any:
        names, scope = names_in(function.__code__), {"sum": sum} | function.__globals__
        cells = tuple(CellType() for _ in function.__closure__ or ())
        copy = FunctionType(function.__code__, scope, None, function.__defaults__, cells)
        copy.__kwdefaults__ = function.__kwdefaults__
        self._known[original] = jit(copy, **options | _NO_WRAPPERS)
        scope |= {name: self.of(scope[name], names) for name in names if name in scope}
        for cell, content in zip(cells, function.__closure__ or (), strict=True):
            cell.cell_contents = self.of(content.cell_contents, names)
        return self._known[original]


class _Lower(Lower):  # type: ignore[misc]
    """Emits a check before each operation whose result could differ from Python's."""

    def lower_expr(self, result: Any, expression: Any) -> Any:
        if expression.op in ("binop", "inplace_binop"):
            self._check(expression.fn, result, expression.lhs.name, expression.rhs.name)
        elif expression.op == "unary":
            self._check(expression.fn, result, expression.value.name)
        elif expression.op == "call" and not expression.kws:
            function = getattr(self.typeof(expression.func.name), "typing_key", None)
            names = [argument.name for argument in expression.args]
            if function is math.nextafter and [*map(self.typeof, names)] == [types.float64] * 2:
                return self._next_after(*map(self.loadvar, names))
            self._check(function, result, *names)
        return super().lower_expr(result, expression)

    def _as(self, kind: Any, name: str) -> Any:
        return self.context.cast(self.builder, self.loadvar(name), self.typeof(name), kind)

    def _check(self, operation: Any, result: Any, *names: str) -> None:
        kinds = [*map(self.typeof, names)]
        if len(names) == 1:
            self._check_unary(operation, *names)
        elif len(names) != 2 or operation not in _BINARY:
            return
        elif all(isinstance(kind, _WHOLE) for kind in kinds):
            self._check_integers(operation, *names)
        elif operation in _COMPARISONS and any(isinstance(kind, types.Float) for kind in kinds):
            self._require_doubles(*names)
        elif operation in _ARITHMETIC and types.float32 in kinds and result == types.float64:
            raise UnsupportedError(
                "a float32 with a Python number gives float32 in NumPy, but not in Numba; "
                "convert one of the two, with np.float32 or np.float64",
                loc=self.loc,
            )

    def _check_unary(self, operation: Any, name: str) -> None:
        kind = self.typeof(name)
        if operation in _TO_INTEGER and isinstance(kind, types.Float):
            self._require_word(self._as(types.float64, name))
        elif operation in _NEGATIONS and isinstance(kind, types.Integer):
            self._raise_if(self._is(self._as(types.int64, name), _LEAST_WORD))

    def _check_integers(self, operation: Any, *names: str) -> None:
        builder, (a, b) = self.builder, (self._as(types.int64, name) for name in names)
        are_unsigned = [types.unliteral(self.typeof(name)) == types.uint64 for name in names]
        if sum(are_unsigned) == 1:  # Numba makes both signed
            self._raise_if(builder.icmp_signed("<", a if are_unsigned[0] else b, I64(0)))
        if operation in _CHECKED:
            self._raise_if(builder.extract_value(getattr(builder, _CHECKED[operation])(a, b), 1))
        elif operation in _FLOOR_DIVISIONS:
            self._raise_if(builder.and_(self._is(a, _LEAST_WORD), self._is(b, -1)))
        elif operation in _DIVISIONS:
            self._require_doubles(*names)
        elif operation in _POWERS:
            self._raise_if(builder.icmp_signed("<", b, I64(0)))
            self._require_word(self._power(builder.sitofp(a, F64), b))
        elif operation in _SHIFTS:
            self._raise_if(builder.icmp_unsigned(">=", b, I64(I64.width)))
            if operation in _LEFT_SHIFTS:
                self._require_word(builder.fmul(builder.sitofp(a, F64), self._power(F64(2), b)))

    def _is(self, word: Any, value: int) -> Any:
        return self.builder.icmp_signed("==", word, I64(value))

    def _power(self, base: Any, exponent: Any) -> Any:
        power = self.builder.module.declare_intrinsic("llvm.pow", [F64])
        return self.builder.call(power, [base, self.builder.sitofp(exponent, F64)])

    def _require_doubles(self, *names: str) -> None:
        """Emit a check that a double holds each integer operand exactly.

        Python compares and divides integers exactly, but Numba rounds them to doubles first.
        """
        builder = self.builder
        for name in names:
            if isinstance(self.typeof(name), types.Integer):
                word, rounded = self._as(types.int64, name), self._as(types.float64, name)
                self._require_word(rounded)
                self._raise_if(builder.icmp_signed("!=", builder.fptosi(rounded, I64), word))

    def _require_word(self, value: Any) -> None:
        """Emit a check that a double is within the range of a 64-bit integer."""
        size = self.builder.call(self.builder.module.declare_intrinsic("llvm.fabs", [F64]), [value])
        self._raise_if(self.builder.fcmp_unordered(">=", size, F64(_BEYOND_A_WORD)))

    def _raise_if(self, condition: Any) -> None:
        with self.builder.if_then(condition, likely=False):
            self.call_conv.return_user_exc(self.builder, OverflowError)

    def _next_after(self, value: Any, target: Any) -> Any:
        """Emit ``math.nextafter`` without a call or a branch. Interval arithmetic uses it heavily.

        Doubles of one sign have the same order as their bits, so a step away from zero adds one.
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


_LOWERING = lowering_pass("truesign_checked_lowering", _Lower)


class _Compiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        return pipelines(self.state, _LOWERING)


HOOKS = _Compiler.define_pipelines, _Lower.lower_expr
"""Methods that only Numba calls. They are listed because a fingerprint would not reach them."""
