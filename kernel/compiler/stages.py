"""The predicate compiler: a formula and a number type in, the address of a function out."""

from functools import lru_cache, partial
from typing import Any

from ...numbertypes.error_bound import error_bound
from ...numbertypes.filters import DynamicFilter, StaticFilter
from ...numbertypes.floating import FloatNumbers
from ...numbertypes.formula import Formula
from ...numbertypes.protocol import NumberType
from ...numbertypes.rational import RationalNumbers
from ...numbertypes.staged import stages_of
from ..runtime.lowering import F64, I64
from ..runtime.machine import address_of
from .bound import UNDECIDED, Stage
from .emission import Frame, encode
from .emit_floats import emit_filter, emit_fine_filter, evaluate, nothing_was_rounded
from .emit_integers import emit_integer_stages

_FILTERS = {StaticFilter: Stage.STATIC, DynamicFilter: Stage.FILTER}

# Stands for all three integer stages in a recipe.
_INTEGERS = Stage.WIDE_INTEGERS

_MAX_FILTERED_STEPS = 4000


def recipe(numbers: NumberType[Any]) -> tuple[Stage, ...]:
    """The compiled stages that stand for a number type; none if it runs in Python."""
    stages = stages_of(numbers)
    if [type(stage) for stage in stages] == [FloatNumbers]:
        return (Stage.FLOAT,)
    compiled: list[Stage] = []
    for stage in stages:
        if type(stage) not in _FILTERS:
            exact_next = compiled and type(stage) is RationalNumbers
            return (*compiled, _INTEGERS) if exact_next else tuple(compiled)
        compiled.append(_FILTERS[type(stage)])
    return tuple(compiled)


@lru_cache(maxsize=4096)
def compile_formula(formula: Formula, stages: tuple[Stage, ...], width: int, is_term: bool) -> int:
    """A predicate passes on what it cannot settle. A term of a tie plan just says so."""
    return address_of(_emit_formula, formula, stages, width, is_term)


def _emit_formula(
    module: Any, name: str, formula: Formula, stages: tuple[Stage, ...], width: int, is_term: bool
) -> None:
    entry = Frame.open(module, name, formula.arity, width)
    # Apart, so that the filter saves no registers for it.
    rest = Frame.open(module, f"{name}_rest", formula.arity, width)
    rest.function.linkage = "internal"

    in_doubles = not formula.reads_index and len(formula.steps) <= _MAX_FILTERED_STEPS
    for stage in stages if in_doubles else ():
        if stage is Stage.FLOAT:
            value = evaluate(entry, formula, fuse=False)[-1]
            with entry.builder.if_then(entry.builder.fcmp_ordered("ord", value, value)):
                _conclude(entry, is_term, value, stage)
        elif stage is not _INTEGERS:
            value, scale = emit_filter(entry, formula, stage)
            if stages[-2:] == (stage, _INTEGERS) and error_bound(formula).exact_bits:
                with entry.builder.if_then(nothing_was_rounded(entry, formula, scale)):
                    _conclude(entry, is_term, value, Stage.EXACT_DOUBLES)
    entry.builder.ret(entry.builder.call(rest.function, entry.function.args, tail=True))

    if in_doubles and stages[-2:] == (Stage.FILTER, _INTEGERS):
        with rest.builder.if_then(emit_fine_filter(rest, formula)):
            _conclude(rest, is_term, F64(0), Stage.FINE_FILTER)
    if _INTEGERS in stages:
        emit_integer_stages(rest, formula, partial(_conclude, rest, is_term))
    if is_term:
        rest.builder.ret(encode(UNDECIDED, Stage.PYTHON))
    else:
        rest.hand_to(rest.field("python"))


def _conclude(frame: Frame, is_term: bool, value: Any, stage: Stage) -> None:
    builder = frame.builder
    compare = builder.fcmp_ordered if value.type == F64 else builder.icmp_signed
    with builder.if_then(compare("!=", value, value.type(0))):
        frame.answer(compare(">", value, value.type(0)), stage)
    if not is_term:
        tie = frame.field("tie")
        with builder.if_then(builder.icmp_signed("!=", tie, I64(0))):
            frame.hand_to(tie)
    builder.ret(encode(0, stage))
