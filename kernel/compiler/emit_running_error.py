"""The filter for an expression, by running ``sure_value`` on doubles that emit code."""

from collections.abc import Callable
from typing import Any

from attrs import frozen

from ...numbertypes.expression import Expression
from ...numbertypes.running_error import Estimate, sure_value
from ..runtime.lowering import F64
from .bound import Stage
from .emission import Frame, intrinsic


def emit_running_filter(frame: Frame, expression: Expression) -> None:
    """Return the sign if doubles are sure of it; else fall through."""
    builder, doubts = frame.builder, list[Any]()
    nearest, residuals = frame.doubles(expression), frame.residuals(expression)

    def double(value: float) -> _Double:
        return _Double(builder, F64(value))

    def read(point: int, column: int) -> Estimate:
        parts = nearest[point, column], residuals.get((point, column), F64(0))
        return Estimate.of(*(_Double(builder, part) for part in parts))

    def require(condition: Any) -> None:
        doubts.append(builder.not_(condition))

    value = sure_value(expression, read, double, _Double.sqrt, require)
    with builder.if_then(builder.not_(frame.any_of(doubts)), likely=True):
        frame.answer(value > 0.0, Stage.FILTER)


def _operator(instruction: str, *relation: str) -> Callable[["_Double", Any], Any]:
    def emit(left: "_Double", right: Any) -> Any:
        operands = left.value, right.value if isinstance(right, _Double) else F64(right)
        result = getattr(left.builder, instruction)(*relation, *operands)
        return result if relation else _Double(left.builder, result)

    return emit


@frozen
class _Double:
    """A double in emitted code, with Python's operators."""

    builder: Any
    value: Any

    __add__ = _operator("fadd")
    __sub__ = _operator("fsub")
    __mul__ = _operator("fmul")
    __truediv__ = _operator("fdiv")
    __gt__ = _operator("fcmp_ordered", ">")
    __ge__ = _operator("fcmp_ordered", ">=")

    def __abs__(self) -> "_Double":
        return _Double(self.builder, intrinsic(self.builder, "fabs", self.value))

    def sqrt(self) -> "_Double":
        return _Double(self.builder, intrinsic(self.builder, "sqrt", self.value))
