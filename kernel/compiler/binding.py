"""Binding any kernel's predicates to a table of points."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numbertypes.errors import InconsistentKernelError
from ...numbertypes.filters import StaticFilter
from ...numbertypes.staged import stages_of
from ..dispatch import decider, is_assembled, unperturbed
from ..inputs.coordinates import Coordinates
from ..perturbations.plan import TiePlan
from ..predicate import Predicate
from ..runtime.callback import Callback
from ..runtime.jit import INTERPRETED
from ..runtime.machine import address_of
from .bound import SIGN_MASK, BoundPredicate, Stage
from .emit_ties import MAX_TERMS, NO_TERM, emit_comparison, emit_tie_loop
from .stages import compile_formula, recipe
from .table import PointTable

__all__ = ["bind", "bind_comparison", "runs_compiled", "runs_compiled_on", "unperturbed"]

_ANSWERS: dict[Any, int] = {sign: sign & SIGN_MASK for sign in (-1, 0, 1)}


def runs_compiled(kernel: object) -> bool:
    """Whether a kernel's predicates run as machine code. A subclass may differ, so never does."""
    return not INTERPRETED and is_assembled(kernel) and bool(recipe(kernel.numbers))


def runs_compiled_on(kernel: object, points: Coordinates | PointTable) -> bool:
    """Whether they do so on all these points: one that doubles cannot hold goes to Python."""
    return runs_compiled(kernel) and not points.wide_rows


def bind(table: PointTable, predicate: Predicate, kernel: Any = None) -> BoundPredicate:
    """Bind a predicate of the table's kernel, of one with the same points, or of a ``Kernel``."""
    kernel = table.kernel if kernel is None else kernel
    is_foreign = is_assembled(kernel) and kernel.numbers != getattr(table.kernel, "numbers", None)
    maker = kernel if is_foreign else None
    if hasattr(kernel, "fitted") and table.largest:
        kernel = kernel.fitted(table.largest)
    answer = _answer(table, maker, decider(kernel, predicate), predicate.width, predicate.name)
    bound = BoundPredicate(table, answer, predicate.arity)
    if runs_compiled(kernel):
        stages = recipe(kernel.numbers)
        bound.function = compile_formula(predicate.formula, stages, table.width, False)
        statics = [s for s in stages_of(kernel.numbers) if isinstance(s, StaticFilter)]
        bound.static_bound = max((static.bound or 0.0 for static in statics), default=0.0)
        _bind_ties(bound, predicate, kernel.perturbation, stages)
    return bound


def bind_comparison(table: PointTable, dimension: int) -> BoundPredicate:
    """Bind the kernel's lexicographic ``compare``."""
    compare = table.kernel.compare
    answer = _answer(table, None, lambda points: compare(*points), dimension, "compare")
    bound = BoundPredicate(table, answer, 2)
    if runs_compiled(table.kernel):
        bound.function = _comparison(dimension, table.width)
    return bound


def _answer(
    table: PointTable,
    maker: Any,
    decide: Callable[[list[Any]], Any],
    width: int,
    name: str,
) -> Callable[..., int]:
    known = table.kernel_points.setdefault((width, maker.name) if maker else width, {})

    def answer(*slots: int) -> int:
        try:
            points = [known[slot] for slot in slots]
        except KeyError:
            points = None
        if points is None:
            for slot in [slot for slot in slots if slot not in known]:
                known[slot] = table.point(slot, width, maker)
            points = [known[slot] for slot in slots]
        sign = decide(points)
        try:
            return _ANSWERS[sign]
        except (KeyError, TypeError):
            raise InconsistentKernelError(
                f"{name} returned {sign!r:.60} for the points {table.indices[[*slots]].tolist()}; "
                "a predicate must return -1, 0 or 1"
            ) from None

    return answer


def _bind_ties(
    bound: BoundPredicate, predicate: Predicate, perturbation: Any, stages: tuple[Stage, ...]
) -> None:
    if hasattr(perturbation, "applies_to") and not perturbation.applies_to(predicate):
        return
    plan = perturbation.plan(predicate) if hasattr(perturbation, "plan") else None
    if not isinstance(plan, TiePlan):
        bound.tie = bound.python
        return
    width = bound.table.width
    bound.tie, bound.terms = _tie_loop(plan, predicate, stages, width)
    compile_term = partial(_compile_term, plan, bound.terms, stages, width)
    bound.compile_term = Callback(compile_term, 2, bound.failure)


@lru_cache(maxsize=256)
def _tie_loop(
    plan: TiePlan, predicate: Predicate, stages: tuple[Stage, ...], width: int
) -> tuple[int, NDArray[np.int64]]:
    """The loop's address, and the table of terms that all who run this plan fill together."""
    arity = predicate.arity
    loop = address_of(emit_tie_loop, arity, width, predicate.width, plan.order, plan.by_adjacency)
    adjacencies = 2 ** (arity - 1) if plan.by_adjacency else 1
    return loop, np.zeros(adjacencies * MAX_TERMS, np.int64)


def _compile_term(
    plan: TiePlan,
    terms: NDArray[np.int64],
    stages: tuple[Stage, ...],
    width: int,
    adjacency: int,
    depth: int,
) -> int:
    term = plan.term(adjacency, depth)
    address = NO_TERM if term is None else compile_formula(term, stages, width, True)
    terms[adjacency * MAX_TERMS + depth] = address
    return 0


@lru_cache
def _comparison(dimension: int, width: int) -> int:
    return address_of(emit_comparison, dimension, width)
