"""Binding a predicate for callers that bring rows of doubles, in whatever space the kernel has."""

from collections.abc import Sequence
from typing import Any

from attrs import evolve

from ...numbertypes.expression import trace_any
from ...numbertypes.formula import LENGTH, Formula
from ...numbertypes.protocol import offers
from ..dispatch import chart_of
from ..perturbations.protocol import NoPerturbation, SupportsAppliesTo
from ..predicate import Predicate
from ..runtime.callback import Callback
from ..runtime.machine import address_of
from ..spaces.chart import Chart
from .binding import bind, recipe_of
from .bound import BoundPredicate, Stage
from .emit_caller import Caller
from .emit_gate import COMPILERS, Shape, emit_undecided
from .table import PointTable


def shape_of(kernel: Any, predicate: Predicate) -> Shape:
    width, columns = predicate.width, [*range(predicate.width)]
    if chart := chart_of(kernel):
        chart.require_dimension(predicate)
        width += chart.width - chart.dimension
        columns = [*(chart.columns or range(chart.width)), *range(chart.width, width)]
    scalars = len(predicate.scalars.defaults) if predicate.scalars else 0
    return Shape(predicate.arity, width, scalars, tuple(columns))


def bind_for_callers(
    kernel: Any, general: Predicate, shape: Shape
) -> tuple[BoundPredicate, Caller]:
    """Where it would ask Python about slots, which no table keeps, it answers ``UNDECIDED``."""
    stages, chart = recipe_of(kernel), chart_of(kernel)
    formula = kernel._version_of(general)[1] if stages else general.formula
    if not (stages and chart) or chart.columns:
        bound = bind(PointTable(kernel, general.width), general)
    elif stages.ends_exactly:
        on_rows = _on_rows(formula, chart, shape)
        bound, formula = _bind_on_rows(kernel, general, on_rows), on_rows.formula
    else:  # it would round other numbers than the kernel does
        bound = BoundPredicate(PointTable(kernel, general.width), int, general.arity)
    first = None if bound.function == bound.python else stages.stages[0]
    _cut_off_python(bound)
    first_stage = first if isinstance(first, Stage) else None
    return bound, Caller(formula, shape, first_stage, bound.static_bound)


def _on_rows(formula: Formula, chart: Chart, shape: Shape) -> Predicate:
    """Positions may be no doubles, so the formula takes in the work of finding them."""

    def composed(*rows: Sequence[Any]) -> Any:
        return formula(
            *((*chart.position(row[: chart.width]), *row[chart.width :]) for row in rows)
        )

    columns = (LENGTH,) * chart.width + formula.columns[chart.dimension :]
    return Predicate(composed, chart.width, trace_any(composed, shape.arity, columns))


def _bind_on_rows(kernel: Any, general: Predicate, on_rows: Predicate) -> BoundPredicate:
    """A perturbation moves positions and not rows, so ties are left to Python."""
    plain = evolve(kernel, perturbation=NoPerturbation(), space=None, replacements=())
    bound, scheme = bind(PointTable(plain, on_rows.width), on_rows), kernel.perturbation
    if not offers(scheme, SupportsAppliesTo) or scheme.applies_to(kernel._version_of(general)[0]):
        bound.tie = bound.python
    return bound


def _cut_off_python(bound: BoundPredicate) -> None:
    undecided, nothing = address_of(emit_undecided), Callback(int, 1, bound.failure)
    for name in "function", "tie", "python":
        if getattr(bound, name) == bound.python:
            setattr(bound, name, undecided)
    bound.label, nothing.function = nothing, undecided
    for name in COMPILERS:
        setattr(bound, name, vars(bound).get(name, nothing))
