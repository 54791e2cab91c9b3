"""The vector formulas for use in compiled code, where a vector is a tuple of doubles."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, TypeAlias

from .. import formulas
from ..compiler.emitters.floats import Double
from ..constructions import simplex_formulas
from ..runtime.internals import AbstractTemplate, builtin_registry, cgutils, lower_builtin, types
from ..runtime.jit import step

Vector: TypeAlias = Sequence[float]


def _inlined(formula: Callable[..., Any]) -> Callable[..., Any]:
    """Make a formula callable from compiled code, as well as from Python.

    During compilation the formula runs on ``Double`` objects, which write an LLVM instruction for
    each operation. So its loops are unrolled.
    """

    @wraps(formula)
    def function(*arguments: Any) -> Any:
        return formula(*arguments)

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: Any, keywords: Any) -> Any:
            samples = [[1.0] * len(a) if isinstance(a, types.BaseTuple) else 1.0 for a in arguments]
            return _type_of(formula(*samples))(*map(_type_of, samples))

    def emit(context: Any, builder: Any, call: Any, values: Any) -> Any:
        arguments = [
            [Double(builder, item) for item in cgutils.unpack_tuple(builder, value)]
            if isinstance(kind, types.BaseTuple)
            else Double(builder, value)
            for kind, value in zip(call.args, values, strict=True)
        ]
        if isinstance(result := formula(*arguments), Double):
            return result.value
        return context.make_tuple(builder, call.return_type, [item.value for item in result])

    builtin_registry.register_global(function, types.Function(Call))
    lower_builtin(function, types.VarArg(types.Any))(emit)
    vars(function)["emit"] = emit  # so that the cache key depends on this function too
    return function


def _type_of(value: Any) -> Any:
    return types.float64 if isinstance(value, float) else types.UniTuple(types.float64, len(value))


plus: Callable[[Vector, Vector], Vector] = _inlined(formulas.plus)
minus: Callable[[Vector, Vector], Vector] = _inlined(formulas.minus)
times: Callable[[Vector, float], Vector] = _inlined(formulas.times)
cross: Callable[[Vector, Vector], Vector] = _inlined(formulas.cross)
dot: Callable[[Vector, Vector], float] = _inlined(formulas.dot)
det2: Callable[[Vector, Vector], float] = _inlined(formulas.det2)
squared_length: Callable[[Vector], float] = _inlined(formulas.squared_length)
circumcentre: Callable[..., Vector] = _inlined(simplex_formulas.circumcentre)


@step
def along(edge: Vector, u: Vector) -> float:
    """The part of ``u`` that runs along an edge, as a multiple of that edge."""
    whole = squared_length(edge)
    return dot(u, edge) / whole if whole > 0 else 0.0


@step
def across(edge: Vector, u: Vector) -> Vector:
    """The part of ``u`` at right angles to an edge."""
    return minus(u, times(edge, along(edge, u)))


@step
def extent(u: Vector) -> float:
    """The largest absolute value of the three coordinates."""
    return max(abs(u[0]), abs(u[1]), abs(u[2]))
