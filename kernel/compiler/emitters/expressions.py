"""The compiled form of ``Expression.sign``, for formulas with quotients or square roots.

A filter runs first. If it is unsure, the sign is derived from a tree whose leaves are polynomials,
called *parts*. A branch stands for a + b·√c, and its three children are a, b and a² − b²·c. The
tree is a table with a row for each node. Each part is compiled when it is first needed.
"""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....numbertypes.expression import FORBIDDEN_SIGN, Expression, SurdNode
from ...pipeline.stages import Pipeline, Stage
from ...runtime.callback import Callback
from ...runtime.lowering import I64
from ...runtime.machine import address_of, call_address
from ..bound import SIGN_MASK, UNDECIDED, BoundPredicate, sign_in
from .chain import compile_formula
from .floats import emit_running_filter
from .frame import Frame, Layout, equals

# A row starts with the address of a part, or with one of these two marks. In the row of a branch,
# the numbers of its three children follow.
_NOT_COMPILED, _BRANCH = 0, 1
_ROW = 4

# A larger part goes straight to the rationals: the expression's own filter has already failed.
_MAX_STAGED_STEPS = 100
_RATIONAL_ALONE = Pipeline((Stage.RATIONAL,), ends_exactly=True)
_FILTERED = Stage.FILTER, Stage.WIDE_INTEGERS, Stage.RATIONAL


def link_expression(
    bound: BoundPredicate, expression: Expression, stages: Pipeline, layout: Layout
) -> None:
    bound.function, bound.parts = _compiled(expression, stages, layout)
    compile_part = partial(_compile_part, expression, bound.parts, stages, layout)
    bound.compile_part = Callback(compile_part, 1, bound.failure)


@lru_cache(maxsize=256)
def _compiled(
    expression: Expression, stages: Pipeline, layout: Layout
) -> tuple[int, NDArray[np.int64]]:
    table = np.zeros((len(expression.tree.nodes), _ROW), np.int64)
    for row, node in zip(table, expression.tree.nodes, strict=True):
        if isinstance(node, SurdNode):
            row[:] = _BRANCH, *node
    has_filter = stages.stages[0] is Stage.FILTER
    tree = expression.tree
    outline = [(FORBIDDEN_SIGN[op], node) for op, node in tree.conditions], tree.factors
    return address_of(_emit, expression, layout, has_filter, *outline), table


def _compile_part(
    expression: Expression, table: NDArray[np.int64], stages: Pipeline, layout: Layout, node: int
) -> int:
    part = expression.part(node)
    if stages.stages == _FILTERED and len(part.steps) > _MAX_STAGED_STEPS:
        stages = _RATIONAL_ALONE
    table[node * _ROW] = compile_formula(part, stages, layout, True)
    return 0


def _emit(
    module: Any,
    name: str,
    expression: Expression,
    layout: Layout,
    has_filter: bool,
    conditions: list[tuple[int, int]],
    factors: list[int],
) -> None:
    frame = Frame.open(module, name, expression.arity, layout)
    if has_filter:
        emit_running_filter(frame, expression)
    builder = frame.builder
    nodes = _NodeSigns(frame, _emit_node(frame), frame.slots)
    for forbidden, node in conditions:
        frame.give_up_if(equals(builder, nodes.sign(I64(node)), forbidden))  # Python will raise
    sign = I64(1)
    for node in factors:
        sign = builder.mul(sign, nodes.sign(I64(node)))
    tie = frame.field("tie")
    is_tie = builder.and_(equals(builder, sign, 0), builder.not_(equals(builder, tie, 0)))
    with builder.if_then(is_tie):
        frame.hand_to(tie)
    nodes.answer(sign)


def _emit_node(outer: Frame) -> Any:
    """Emit a function that takes the slots and a node, and recursively finds the node's sign."""
    module, name = outer.function.module, f"{outer.function.name}_node"
    frame = Frame.open(module, name, len(outer.slots) + 1, outer.layout, is_term=True)
    frame.function.linkage = "internal"
    builder, (*slots, node) = frame.builder, frame.slots
    row = frame.element(frame.field("parts"), builder.mul(node, I64(_ROW)))

    def holds(kind: int) -> Any:
        return equals(builder, builder.load(row), kind)

    with builder.if_then(holds(_NOT_COMPILED), likely=False):
        frame.call_python("compile_part", node)
        frame.give_up_if(holds(_NOT_COMPILED))
    with builder.if_then(builder.not_(holds(_BRANCH))):
        builder.ret(call_address(builder, builder.load(row), frame.bound, slots))

    nodes = _NodeSigns(frame, frame.function, slots)
    a, b, norm = (builder.load(builder.gep(row, [I64(k)])) for k in range(1, _ROW))
    a, b = nodes.sign(a), nodes.sign(b)
    with builder.if_then(builder.or_(equals(builder, b, 0), builder.icmp_signed("==", a, b))):
        nodes.answer(a)
    nodes.answer(builder.mul(builder.neg(b), nodes.sign(norm)))
    return frame.function


class _NodeSigns:
    """Emits calls for the signs of nodes, and tracks the latest stage that any of them needed."""

    def __init__(self, frame: Frame, of_node: Any, slots: Any) -> None:
        self._frame, self._of_node, self._slots, self._stage = frame, of_node, slots, I64(0)

    def sign(self, node: Any) -> Any:
        builder = self._frame.builder
        code = builder.call(self._of_node, [self._frame.bound, *self._slots, node])
        sign = sign_in(builder, code)
        self._frame.give_up_if(equals(builder, sign, UNDECIDED))
        stage = builder.and_(code, I64(~SIGN_MASK))
        is_further = builder.icmp_signed(">", stage, self._stage)
        self._stage = builder.select(is_further, stage, self._stage)
        return sign

    def answer(self, sign: Any) -> None:
        builder = self._frame.builder
        builder.ret(builder.or_(self._stage, builder.and_(sign, I64(SIGN_MASK))))
