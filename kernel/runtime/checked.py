"""Numba's compiler, made to raise wherever machine words would part from Python's integers."""

import math
import operator
from typing import Any

from numba import types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.errors import UnsupportedError
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from .lowering import F64, I64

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


class _Lower(Lower):  # type: ignore[misc]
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
                "NumPy keeps a float32 single beside a Python number, and Numba does not; "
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
        """Python compares and divides integers as they are; Numba rounds them first."""
        builder = self.builder
        for name in names:
            if isinstance(self.typeof(name), types.Integer):
                word, rounded = self._as(types.int64, name), self._as(types.float64, name)
                self._require_word(rounded)
                self._raise_if(builder.icmp_signed("!=", builder.fptosi(rounded, I64), word))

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


class Compiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if kind is NativeLowering else kind, text) for kind, text in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


HOOKS = Compiler.define_pipelines, _Lower.lower_expr
"""Numba calls these, so no code of ours names them; yet they belong in the key of the cache."""
