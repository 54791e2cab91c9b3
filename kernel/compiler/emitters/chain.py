"""The predicate compiler, which turns a formula and a number type into a machine function.

Each stage is a function of its own, which ends by calling the next stage. A stage is compiled only
when a question first reaches it, so ordinary input never pays for the exact stages.
"""

import ctypes
import inspect
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, TypeAlias

from llvmlite import ir

from ....numbertypes.exact import is_double
from ....numbertypes.formula import Formula, SubsetFormula
from ...perturbations.plan import TiePlan
from ...pipeline.arithmetic import MachineArithmetic
from ...pipeline.stages import Pipeline, Stage
from ...runtime.lowering import I64
from ...runtime.machine import address_of, call_address, variable_of
from . import vectors
from .arithmetic import emit_arithmetic
from .determinants import (
    emit_exact_determinant,
    emit_exact_minors,
    emit_pivoting_filter,
    has_quick_minors,
)
from .expansions import emit_expansions, load_arithmetic
from .floats import MAX_UNROLLED_STEPS, emit_filter, emit_float, emit_wide_filter
from .frame import Frame, Layout, equals
from .integers import emit_common_denominator, emit_exact_on_doubles
from .rationals import emit_rational
from .vector_filter import emit_vector_filter, emit_vector_ties, vector_ties

Emitter: TypeAlias = tuple[Any, ...]
"""A function that emits a stage into a frame, and its options."""

# The most steps of a formula in the vector filter, and in any compiled stage. Larger formulas would
# take LLVM too long.
_MAX_VECTOR_STEPS, _MAX_STEPS = 500, 50_000

_waiting: dict[int, Callable[[], int]] = {}
"""For each stage that is not compiled yet, a function that compiles it.

The key is the address of the variable that will hold the stage's address.
"""


@lru_cache(maxsize=4096)
def compile_formula(formula: Formula, pipeline: Pipeline, layout: Layout, is_term: bool) -> int:
    if is_term and isinstance(formula, SubsetFormula) and formula.matrix:
        return _compile_subset(formula, pipeline, layout)
    emitters = _emitters(formula, pipeline, layout) if len(formula.steps) <= _MAX_STEPS else ()
    return _compile_chain(
        formula, formula.arity, layout, is_term, (*emitters,) or ((_emit_nothing,),)
    )


def _compile_subset(term: SubsetFormula, pipeline: Pipeline, layout: Layout) -> int:
    """Compile a term that applies a determinant to some of the points.

    All terms with the same determinant share the code of its stages.
    """
    shared = compile_formula(term.original, pipeline, layout, True)
    address = address_of(_emit_subset, term.arity, term.points, layout, term.original, pipeline)
    ctypes.c_int64.from_address(variable_of(address)).value = shared
    return address


def _emit_subset(
    module: Any, name: str, arity: int, points: tuple[int, ...], layout: Layout, *_key: Any
) -> None:
    frame = Frame.open(module, name, arity, layout, is_term=True)
    shared, slots = frame.builder.load(_variable(module, name)), [frame.slots[k] for k in points]
    frame.builder.ret(call_address(frame.builder, shared, frame.bound, slots))


def _variable(module: Any, name: str) -> Any:
    """Define the global word whose address ``variable_of`` gives for the function of this name."""
    variable = ir.GlobalVariable(module, I64, f"{name}_variable")
    variable.initializer = I64(0)
    return variable


@lru_cache(maxsize=256)
def compile_vector_filter(
    formula: Formula, pipeline: Pipeline, layout: Layout, plan: TiePlan | None
) -> int:
    """The address of the vector filter, or zero if this formula and number type cannot have one."""
    if isinstance(pipeline.stages[0], MachineArithmetic) or layout.width < 2:
        return 0
    emit, *options = next(_emitters(formula, pipeline, layout), (None,))
    is_plain = emit in (emit_filter, emit_float) and not layout.is_wide
    eliminates = formula.matrix and pipeline.stages[0] is Stage.FILTER
    is_short = len((formula.entries if eliminates else formula).steps) <= _MAX_VECTOR_STEPS
    if not is_short or not (is_plain or emit is emit_wide_filter):
        return 0
    emitters: list[Emitter] = [(emit_vector_filter, pipeline.stages[0])]
    if emit is emit_filter and options[-1] and (ties := vector_ties(formula, plan)):
        emitters.append((emit_vector_ties, ties))
    return _compile_chain(formula, vectors.ARITY, layout, True, (*emitters,))


def compile_next(variable: int) -> int:
    """Compile the stage whose address belongs in ``variable``.

    If ``variable`` is zero, nothing is compiled: the call into Python only checks for Ctrl-C.
    """
    if variable:
        ctypes.c_int64.from_address(variable).value = _waiting[variable]()
    return 0


def compile_waiting() -> None:
    """Compile every stage that no question has reached yet."""
    while unset := [each for each in [*_waiting] if not ctypes.c_int64.from_address(each).value]:
        for variable in unset:
            compile_next(variable)


def _emitters(formula: Formula, pipeline: Pipeline, layout: Layout) -> Iterator[Emitter]:
    """The emitters of the stages that apply to this formula and layout, in order."""
    is_small = len(formula.steps) <= MAX_UNROLLED_STEPS
    can_filter = is_small and not formula.reads_index
    # Indices and labels differ in scale from coordinates. Only the fine filter allows for that.
    can_filter_finely = can_filter or (is_small and not layout.is_wide)
    stages = pipeline.stages
    for before, stage, after in zip((None, *stages), stages, (*stages[1:], None), strict=False):
        if isinstance(stage, MachineArithmetic):
            if not stage.takes_only_doubles or all(map(is_double, formula.constants)):
                may_pass = pipeline.ends_exactly or stage.takes_only_doubles
                yield emit_arithmetic, stage, pipeline.code_of(stage), may_pass
        elif stage is Stage.FLOAT:
            yield (emit_float,)
        elif stage is Stage.RATIONAL:
            yield (emit_exact_determinant if formula.matrix else emit_rational,)
        elif stage in (Stage.EXPANSION_B, Stage.CORRECTED_DOUBLES):
            if is_small:
                yield emit_expansions, stage is Stage.EXPANSION_B
        elif formula.matrix and stage in (Stage.FILTER, Stage.WIDE_INTEGERS):
            yield from _eliminations(formula, stage, after, pipeline, layout)
        elif stage is Stage.WIDE_INTEGERS:
            yield emit_exact_on_doubles, can_filter_finely and before is Stage.FILTER
            if layout.is_wide:
                yield (emit_common_denominator,)
        elif can_filter and layout.is_wide and pipeline.ends_exactly:
            yield emit_wide_filter, stage
        elif can_filter:
            yield emit_filter, stage, after is Stage.WIDE_INTEGERS and not formula.matrix


def _eliminations(
    formula: Formula, stage: Stage, after: Any, pipeline: Pipeline, layout: Layout
) -> Iterator[Emitter]:
    """For a determinant, the emitters that replace the filter or the integer stages."""
    if formula.has_huge_constant or len(formula.entries.steps) > MAX_UNROLLED_STEPS:
        return
    if stage is Stage.WIDE_INTEGERS:
        if has_quick_minors(formula):
            yield (emit_exact_minors,)
        yield emit_pivoting_filter, True
    elif layout.is_wide and not pipeline.ends_exactly:
        yield emit_filter, stage, False
    else:
        yield (emit_wide_filter, stage) if layout.is_wide else (emit_filter, stage, False)
        if after is not Stage.WIDE_INTEGERS:
            yield emit_pivoting_filter, False


def _compile_chain(
    formula: Formula, arity: int, layout: Layout, is_term: bool, emitters: tuple[Emitter, ...]
) -> int:
    (emit, *options), rest = emitters[0], emitters[1:]
    if emit is emit_expansions:
        load_arithmetic()  # cached code refers to it by name
    # A stage's code holds the variable for the next stage, so its cache key must include the later
    # stages.
    following = [part.__name__ if inspect.isfunction(part) else part for k in rest for part in k]
    address = address_of(_emit_stage, formula, arity, layout, is_term, following, emit, *options)
    if rest:
        _waiting[variable_of(address)] = partial(
            _compile_chain, formula, arity, layout, is_term, rest
        )
    return address


def _emit_stage(
    module: Any,
    name: str,
    formula: Formula,
    arity: int,
    layout: Layout,
    is_term: bool,
    following: list[Any],
    emit: Callable[..., Any],
    *options: Any,
) -> Any:
    frame = Frame.open(module, name, arity, layout, is_term)
    library = emit(frame, formula, *options)
    if following:
        frame.builder.ret(frame.builder.call(_call_next(frame), frame.function.args, tail=True))
    else:
        frame.give_up()
    return library


def _call_next(stage: Frame) -> Any:
    """Emit a function that calls the next stage, and first compiles that stage if needed.

    It is a separate function so that this rare path does not use up the filter's registers.
    """
    module, name = stage.function.module, stage.function.name
    frame = Frame.open(module, f"{name}_next", len(stage.slots), stage.layout, stage.is_term)
    frame.function.linkage = "internal"
    frame.function.attributes.add("noinline")
    builder, variable = frame.builder, _variable(module, name)
    with builder.if_then(equals(builder, builder.load(variable), 0), likely=False):
        frame.call_python("compile_next", builder.ptrtoint(variable, I64))
    address = builder.load(variable)
    frame.give_up_if(equals(builder, address, 0))
    frame.hand_to(address)
    return frame.function


def _emit_nothing(frame: Frame, formula: Formula) -> None:
    """The emitter for a formula that no compiled stage can take."""
