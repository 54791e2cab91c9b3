"""Binding any kernel's predicates to a table of points.

A bound predicate starts as a callback into the Python kernel. If the kernel can be compiled, the
predicate is then *linked*: it gets the addresses of the machine code for its formula and its ties.
"""

import weakref
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.builtin.filters import StaticFilter
from ...numbertypes.errors import InconsistentKernelError
from ...numbertypes.expression import Expression
from ...numbertypes.formula import Formula
from ...numbertypes.protocol import offers
from ...numbertypes.staged import NUMBER_TYPES, stages_of
from ..capabilities import capabilities
from ..dispatch import decider, fitted
from ..formulas import comparison
from ..perturbations.plan import Order, TiePlan
from ..perturbations.protocol import SupportsAppliesTo, SupportsPlan
from ..pipeline.stages import Pipeline, Stage, pipeline
from ..point import name_of_index
from ..predicate import Predicate, with_scalars
from ..protocols import AnyKernel
from ..replacements import ExternalTest
from ..runtime import gmp
from ..runtime.callback import Callback
from ..runtime.machine import address_of
from . import labels
from .bound import SIGN_MASK, BoundPredicate
from .emitters.chain import compile_formula, compile_next, compile_vector_filter
from .emitters.expressions import link_expression
from .emitters.external import emit_external
from .emitters.frame import Layout
from .emitters.order import emit_comparison
from .emitters.ties import MAX_TERMS, NO_TERM, Loop, emit_tie_loop
from .table import PointTable

_ANSWERS: dict[Any, int] = {sign: sign & SIGN_MASK for sign in (-1, 0, 1)}
_FILTERS = Stage.STATIC, Stage.FILTER
_EXACT_ON_DOUBLES = Stage.WIDE_INTEGERS, Stage.EXPANSION_B, Stage.CORRECTED_DOUBLES


def pipeline_of(kernel: AnyKernel) -> Pipeline:
    """The kernel's compiled stages. Not cached: a constant in an ``Arithmetic`` may change."""
    return pipeline(capabilities(kernel).compilable_numbers)


def bind(
    table: PointTable,
    predicate: Predicate,
    kernel: Any = None,
    point_at: Callable[[int], Any] | None = None,
    *,
    vectorized: bool = False,
) -> BoundPredicate:
    """Bind a predicate to a table. The default ``kernel`` is the table's own.

    Any other kernel must take the same points as the table's kernel, or be an assembled ``Kernel``.
    ``point_at(slot)`` gives the kernel's point for a slot; by default each point is made once and
    cached. If ``vectorized`` is set, the code for a ``VectorFilter`` is compiled too.
    """
    with_scalars(predicate, {})  # refuses required scalars, which the table does not hold
    kernel = table.kernel if kernel is None else kernel
    able = capabilities(kernel)
    is_foreign = able.is_assembled and kernel.numbers != getattr(table.kernel, "numbers", None)
    point_at = point_at or _cached_points(table, kernel if is_foreign else None, predicate.width)
    if table.largest:
        kernel = fitted(kernel, table.largest)
    answer = _answer(table, point_at, decider(kernel, predicate), predicate.name)
    bound = BoundPredicate(table, answer, predicate.arity)
    if stages := pipeline_of(kernel):
        predicate, formula = kernel._version_of(predicate)
        plan = _plan(bound, predicate, kernel.perturbation)
        has_proven_ties = plan is None or (plan.is_proven and not _label_count(bound, plan))
        bound.is_proven = able.is_proven and has_proven_ties and not bound.tie
        link = partial(_link_predicate, predicate, formula, stages, plan, vectorized)
        _link_now_and_when_wide(bound, kernel, stages, link)
    return bound


def bind_comparison(table: PointTable, dimension: int) -> BoundPredicate:
    """Bind the kernel's lexicographic ``compare``."""
    compare, point_at = table.kernel.compare, _cached_points(table, None, dimension)
    bound = BoundPredicate(
        table, _answer(table, point_at, lambda both: compare(*both), "compare"), 2
    )
    if stages := pipeline_of(table.kernel):
        _link_now_and_when_wide(
            bound, table.kernel, stages, partial(_link_comparison, dimension, stages)
        )
    return bound


def _cached_points(table: PointTable, kernel: Any, width: int) -> Callable[[int], Any]:
    known = table.kernel_points.setdefault((width, kernel.name) if kernel else width, {})

    def point_at(slot: int) -> Any:
        if slot not in known:
            known[slot] = table.point(slot, width, kernel)
        return known[slot]

    return point_at


def _answer(
    table: PointTable, point_at: Callable[[int], Any], decide: Callable[[list[Any]], Any], name: str
) -> Callable[..., int]:
    def answer(*slots: int) -> int:
        sign = decide([*map(point_at, slots)])
        try:
            return _ANSWERS[sign]
        except (KeyError, TypeError):
            points = ", ".join(map(name_of_index, table.indices[[*slots]].tolist()))
            raise InconsistentKernelError(
                f"{name} returned {sign!r:.60} for the points [{points}]; "
                "a predicate must return -1, 0 or 1"
            ) from None

    return answer


def _link_now_and_when_wide(
    bound: BoundPredicate, kernel: Any, stages: Pipeline, link: Callable[[BoundPredicate], None]
) -> None:
    """Link the predicate, and register it to be linked again if its table becomes wide."""
    statics = [s for s in stages_of(kernel.numbers) if isinstance(s, StaticFilter)]
    bound.static_bound = max((static.bound or 0.0 for static in statics), default=0.0)
    bound.compile_next = Callback(compile_next, 1, bound.failure)
    bound.stage_names, bound.link = stages.stage_names, link
    link(bound)
    if not bound.table.is_wide:
        bound.table.bound.append(weakref.ref(bound, bound.table.bound.remove))


def _plan(bound: BoundPredicate, predicate: Predicate, perturbation: Any) -> TiePlan | None:
    """The tie plan to compile, or None.

    If the perturbation applies but has no usable plan, ties are sent to Python.
    """
    if offers(perturbation, SupportsAppliesTo) and not perturbation.applies_to(predicate):
        return None
    has_plan = offers(perturbation, SupportsPlan) and predicate.formula.is_polynomial
    plan = perturbation.plan(predicate) if has_plan else None
    if isinstance(plan, TiePlan) and _has_labels(bound, plan, predicate, perturbation):
        return plan
    bound.tie = bound.python
    return None


def _has_labels(
    bound: BoundPredicate, plan: TiePlan, predicate: Predicate, perturbation: Any
) -> bool:
    """Attach the labels that the plan needs to the table. False if it already has other labels."""
    labeller: labels.Ranker | labels.IndexLabeller
    if plan.order is Order.BY_KEY:
        labeller = labels.Ranker(perturbation.order, predicate.width)
    elif plan.labels:
        labeller = labels.IndexLabeller(plan.labels)
    else:
        return True
    bound.label = Callback(partial(labels.label, bound.table), 1, bound.failure)
    return labels.attach(bound.table, labeller)


def _label_count(bound: BoundPredicate, plan: TiePlan) -> int:
    return int(bound.table.labeller.count) if plan.labels or plan.order is Order.BY_KEY else 0


def _layout(table: PointTable) -> Layout:
    return Layout(table.width, bool(table.is_wide))


def _link_predicate(
    predicate: Predicate,
    formula: Formula | ExternalTest,
    stages: Pipeline,
    plan: TiePlan | None,
    vectorized: bool,
    bound: BoundPredicate,
) -> None:
    layout = _layout(bound.table)
    if isinstance(formula, ExternalTest):
        bound.external = formula.address
        bound.function = _external(formula.test.formula, formula.pointer.restype.__name__, layout)
    elif isinstance(formula, Expression):
        link_expression(bound, formula, stages, layout)
    else:
        bound.function = compile_formula(formula, stages, layout, False)
        if vectorized:
            bound.vector_filter = compile_vector_filter(formula, stages, layout, plan)
    if plan is None:
        return
    if plan.guard:
        bound.guard = compile_formula(plan.guard, pipeline(NUMBER_TYPES["filtered"]), layout, True)
    kind = predicate.alternating, plan.guard is not None
    columns = plan.dimension if plan.order is Order.BY_POSITION else predicate.width
    loop = Loop(predicate.arity, columns, plan.order, plan.by_adjacency, *kind)
    loop = loop._replace(
        has_gmp=gmp.is_found(), by_ranks=plan.by_ranks, is_complete=plan.is_complete
    )
    layout = layout._replace(label_count=_label_count(bound, plan))
    bound.tie = _link_loop(bound, plan, loop, stages, layout)


def _link_comparison(dimension: int, stages: Pipeline, bound: BoundPredicate) -> None:
    """Link the code that compares two points.

    Filters and floats compare the doubles directly. Any other number type finds the sign of the
    difference on each axis in turn. That uses the same loop as the terms of a tie plan.
    """
    layout, first = _layout(bound.table), stages.stages[0]
    on_doubles = first is Stage.FLOAT or (
        first in _FILTERS and any(stage in stages.stages for stage in _EXACT_ON_DOUBLES)
    )
    if on_doubles and not (layout.is_wide and first is Stage.FLOAT):
        bound.function = _comparison(dimension, layout)
    else:
        loop = Loop(2, dimension, is_complete=True)
        bound.function = _link_loop(bound, _differences(dimension), loop, stages, layout)


@lru_cache
def _external(replaced: Formula, result: str, layout: Layout) -> int:
    return address_of(emit_external, replaced, result, layout)


@lru_cache
def _comparison(dimension: int, layout: Layout) -> int:
    return address_of(emit_comparison, dimension, layout, gmp.is_found())


@lru_cache
def _differences(dimension: int) -> TiePlan:
    return TiePlan(Order.AS_GIVEN, lambda _: (along.formula for along in comparison(dimension)))


def _link_loop(
    bound: BoundPredicate, plan: TiePlan, loop: Loop, stages: Pipeline, layout: Layout
) -> int:
    address, bound.terms = _loop(plan, loop, stages, layout)
    compile_term = partial(_compile_term, plan, bound.terms, stages, layout)
    bound.compile_term = Callback(compile_term, 2, bound.failure)
    return address


@lru_cache(maxsize=256)
def _loop(
    plan: TiePlan, loop: Loop, stages: Pipeline, layout: Layout
) -> tuple[int, NDArray[np.int64]]:
    """The address of the tie loop, and the table for the addresses of this plan's terms."""
    terms = np.zeros(loop.term_count + 1, np.int64)
    if plan.labels and plan.labels.seed is not None:
        terms.view(np.uint64)[-1], loop = plan.labels.seed, loop._replace(is_seeded=True)
    return address_of(emit_tie_loop, loop, layout), terms


def _compile_term(
    plan: TiePlan,
    terms: NDArray[np.int64],
    stages: Pipeline,
    layout: Layout,
    case: int,
    depth: int,
) -> int:
    term = plan.term(case, depth)
    address = NO_TERM if term is None else compile_formula(term, stages, layout, True)
    terms[case * MAX_TERMS + depth] = address
    return 0
