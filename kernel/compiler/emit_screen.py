"""The first stage behind a ``Screen``: the number type's own first stage, on vectors."""

from ...numbertypes.formula import Formula
from ..runtime.lowering import I64
from .bound import Stage
from .emission import BOOLEAN, Frame
from .emit_floats import estimate, wide_estimate
from .lanes import Doubts, Lanes


def emit_screen(frame: Frame, formula: Formula, stage: Stage) -> None:
    """Falls through if some doubt is due to rounding."""
    lanes, builder = Lanes.of(frame), frame.builder
    doubts, is_close = Doubts(lanes), frame.variable(BOOLEAN)
    builder.store(BOOLEAN(0), is_close)
    with lanes.groups(frame.slots[2]) as positions:
        rows = lanes.rows_at(positions)
        group = lanes.loaded(rows, formula)
        found = (wide_estimate if frame.layout.is_wide else estimate)(group, formula, stage)
        answers = group.are_positive(found.value)
        place = lanes.item("is_positive", positions[0])
        builder.store(answers, builder.bitcast(place, answers.type.as_pointer()), align=4)
        is_void = lanes.have_slot_zero(rows, formula.arity - 1)
        is_unsure = builder.not_(found.is_sure)
        in_doubt = builder.or_(is_void, is_unsure)
        with builder.if_then(lanes.some(in_doubt), likely=False):
            doubts.add(positions, positions, in_doubt)
            some_are_close = lanes.some(builder.and_(is_unsure, builder.not_(is_void)))
            builder.store(builder.or_(builder.load(is_close), some_are_close), is_close)
    with builder.if_then(builder.not_(builder.load(is_close)), likely=True):
        builder.ret(I64(0))
