"""The call of a user's machine code, in place of all the stages of a formula."""

import ctypes
from typing import Any

from llvmlite import ir

from ....numbertypes.formula import Formula
from ...pipeline.stages import Stage
from ...runtime.lowering import F64, I64
from .frame import I32, Frame, Layout

_RESULTS = {
    ctypes.c_double.__name__: F64,
    ctypes.c_float.__name__: ir.FloatType(),
    ctypes.c_int32.__name__: I32,
    ctypes.c_int64.__name__: I64,
}


def emit_external(module: Any, name: str, replaced: Formula, result: str, layout: Layout) -> None:
    """Emit a predicate that calls the user's function.

    If a point is wide, or the function returns NaN, the question goes to Python, which raises.
    """
    frame = Frame.open(module, name, replaced.arity, layout)
    builder, columns = frame.builder, range(len(replaced.columns))
    frame.give_up_if(frame.has_wide_input(replaced))
    # The points are copied, since the function may write to them.
    points = [
        frame.on_stack([frame.read("coordinates", s, c) for c in columns]) for s in frame.slots
    ]
    kind = ir.FunctionType(_RESULTS[result], [point.type for point in points])
    value = builder.call(builder.inttoptr(frame.field("external"), kind.as_pointer()), points)
    if not isinstance(value.type, ir.IntType):
        value = builder.fpext(value, F64)
        frame.give_up_if(builder.fcmp_unordered("uno", value, value))
    frame.conclude(value, Stage.EXTERNAL)
