"""``kernel.jit``: one predicate of one kernel, as a function for Python, Numba and C."""

import ctypes
import inspect
import math
import struct
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import count
from operator import methodcaller
from typing import Any

from attrs import evolve

from ....numbertypes.errors import InputError
from ....numbertypes.exact import nearest_double
from ....numbertypes.expression import trace_any
from ....numbertypes.formula import LENGTH, Formula
from ....numbertypes.protocol import name_of, offers
from ...capabilities import capabilities
from ...inputs.columns import checked_ids
from ...inputs.plain import flattener, plain_double
from ...perturbations.protocol import NoPerturbation, SupportsAppliesTo
from ...pipeline.stages import Stage
from ...point import Point
from ...predicate import Predicate, require_predicate
from ...protocols import AnyKernel
from ...replacements import ExternalTest
from ...runtime.callback import Callback
from ...runtime.jit import INTERPRETED
from ...runtime.machine import address_of, variable_of
from ...spaces.traced import TracedSpace
from ..binding import bind, pipeline_of
from ..bound import UNDECIDED, BoundPredicate
from ..table import PointTable
from .adapter import COMPILERS, Adapter, CallShape, emit_adapter, emit_undecided
from .caller import Caller, emit_c_function
from .numba_calls import numba_type

_kept_alive: set["Jitted"] = set()
"""Predicates that must never be freed, since a user's machine code holds their addresses."""

_copies: dict[str, Iterator[int]] = defaultdict(count)
"""For each ``Caller``, a counter that numbers the copies of its C function."""

_ALSO_NAN = "an array of the wrong length also arrives as nan"


def jitted(kernel: Any, predicate: Predicate) -> "Jitted":
    require_predicate(predicate, getattr(predicate, "arity", 0))
    try:
        hash(kernel)
    except TypeError:
        return Jitted(kernel, predicate)
    return _recent(kernel, predicate)


@lru_cache(maxsize=64)
def _recent(kernel: Any, predicate: Predicate) -> "Jitted":
    return Jitted(kernel, predicate)


class Jitted:
    """A compiled predicate, as ``kernel.jit`` returns it.

    Call it with the points, then any scalars, and then ``ids`` if ties depend on them. It returns
    -1, 0 or 1. Compiled code cannot receive exceptions. So where a call from Python would raise an
    error, a call from compiled code returns ``UNSURE`` and issues a warning.
    """

    def __init__(self, kernel: Any, predicate: Predicate) -> None:
        self._kernel, self._predicate, self.__name__ = kernel, predicate, predicate.name
        self._defaults = predicate.scalars.defaults if predicate.scalars else {}
        self._shape = shape = shape_of(kernel, predicate)
        self._flatten = flattener(shape.arity, shape.width)
        self._pack = struct.Struct(f"{shape.count}d").pack
        self._pack_ids = struct.Struct(f"{shape.arity}q").pack
        self.__signature__ = _signature(shape.arity, self._defaults)
        self._bind_arguments = _binder(shape.arity, self._defaults)
        if not INTERPRETED:
            general = predicate.scalars.general if predicate.scalars else predicate
            bound, self._caller = bind_for_callers(kernel, general, shape)
            self._adapter = Adapter(bound, Callback(self._ask_for_compiled, 2, bound.failure))

    def __call__(self, /, *arguments: Any, **keywords: Any) -> int:
        points, scalars, ids = arguments, (), None
        if keywords or self._defaults or len(arguments) != self._shape.arity:
            try:
                points, scalars, ids = self._bind_arguments(*arguments, **keywords)
            except TypeError:
                raise InputError(f"{self.__name__} takes {self.__signature__}") from None
        if (ask := self._ask_compiled) and (numbers := self._flatten(*points)):
            if scalars:
                numbers += tuple(map(plain_double, scalars))
            try:
                packed_ids = None if ids is None else self._pack_ids(*ids)
            except (struct.error, TypeError):
                return self._ask_python(points, scalars, ids)
            if (sign := ask(self._pack(*numbers), packed_ids)) != UNDECIDED:
                return sign
        return self._ask_python(points, scalars, ids)

    def _ask_python(self, points: Sequence[Any], scalars: Sequence[Any], ids: Any) -> int:
        kernel = self._kernel
        if ids is None:
            ids = [p.index if isinstance(p, Point) else k for k, p in enumerate(points)]
        elif len(ids := checked_ids(ids, "ids").tolist()) != len(points):
            raise InputError(f"ids must have one for each of the {len(points)} points")
        rows = (point.given if isinstance(point, Point) else point for point in points)
        named = dict(zip(self._defaults, scalars, strict=True))
        return int(kernel.sign(self._predicate, *map(kernel.point, rows, ids), **named))

    def _ask_for_compiled(self, numbers: int, words: int) -> int:
        """Answer in Python for a compiled caller. On an error, warn and give ``UNDECIDED``."""
        shape = self._shape
        given = (ctypes.c_int64 * (shape.arity + 2 * shape.count)).from_address(words)[:]
        ids, lows, highs = given[: shape.arity], *(given[shape.arity + k :: 2] for k in range(2))
        doubles = (ctypes.c_double * shape.count).from_address(numbers)[:]
        values = [
            (high << 64 | low % 2**64) or double
            for double, low, high in zip(doubles, lows, highs, strict=True)
        ]
        points = [values[k * shape.width : (k + 1) * shape.width] for k in range(shape.arity)]
        try:
            return self._ask_python(points, values[shape.arity * shape.width :], ids)
        except Exception as error:
            hint = "" if math.isfinite(sum(values)) else f" ({_ALSO_NAN})"
            cause = f"{type(error).__name__}: {error}{hint}"
            message = f"{self.__name__} gave UNSURE to compiled code, for {cause}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            return UNDECIDED

    def _address(self, *, for_python: bool) -> int:
        labeller = self._adapter.bound.table.labeller
        return address_of(emit_adapter, self._shape, labeller.count if labeller else 0, for_python)

    @cached_property
    def _ask_compiled(self) -> Callable[..., int] | None:
        if not capabilities(self._kernel).is_compiled:
            return None
        kind = ctypes.PYFUNCTYPE(ctypes.c_int)  # declaring argtypes would double the call's time
        return partial(kind(self._address(for_python=True)), ctypes.c_void_p(self._adapter.address))

    def _kept_addresses(self) -> list[int]:
        _kept_alive.add(self)
        return [self._adapter.address, self._address(for_python=False)]

    @cached_property
    def _numba_type_(self) -> Any:
        return numba_type(self.__name__, self.__signature__, self._caller, *self._kept_addresses())

    @cached_property
    def ctypes(self) -> Any:
        """The predicate as a C function pointer.

        Its type is ``int f(const double *point, ..., double scalar, ..., const int64_t *ids)``.
        ``ids`` may be NULL.
        """
        if INTERPRETED:
            raise InputError("there is no machine code for C to call under NUMBA_DISABLE_JIT=1")
        shape = self._shape
        arguments = [ctypes.c_void_p] * shape.arity + [ctypes.c_double] * shape.scalars
        kind = ctypes.CFUNCTYPE(ctypes.c_int, *arguments, ctypes.c_void_p)
        address = address_of(emit_c_function, self._caller, next(_copies[repr(self._caller)]))
        (ctypes.c_int64 * 2).from_address(variable_of(address))[:] = [*self._kept_addresses()]
        return kind(address)

    def __reduce__(self) -> tuple[Any, ...]:
        return methodcaller("jit", self._predicate), (self._kernel,)

    def __repr__(self) -> str:
        return f"<{self.__name__}{self.__signature__} of {name_of(self._kernel)}>"


def _binder(arity: int, defaults: dict[str, Any]) -> Callable[..., Any]:
    """A faster ``Signature.bind``: a function from a call's arguments to (points, scalars, ids)."""
    points = "".join(f"_point_{k}, " for k in range(arity))
    scalars = "".join(f"{name}, " for name in defaults)
    binder: Callable[..., Any] = eval(
        f"lambda {points}/, {scalars}ids: (({points}), ({scalars}), ids)"
    )
    binder.__defaults__ = *defaults.values(), None
    return binder


def _signature(arity: int, defaults: dict[str, Any]) -> inspect.Signature:
    """The signature of a compiled predicate.

    A scalar keeps its default only if a double holds it exactly, and all later scalars keep theirs.
    """
    kind, empty = inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.empty
    parameters = [inspect.Parameter("ids", kind, default=None)]
    for name, value in reversed(defaults.items()):
        is_optional = parameters[0].default is not empty and value is not None
        default = float(value) if is_optional and nearest_double(value) == value else empty
        parameters.insert(0, inspect.Parameter(name, kind, default=default))
    points = [
        inspect.Parameter(f"point_{k}", inspect.Parameter.POSITIONAL_ONLY) for k in range(arity)
    ]
    return inspect.Signature(points + parameters)


def shape_of(kernel: AnyKernel, predicate: Predicate) -> CallShape:
    width, columns = predicate.width, [*range(predicate.width)]
    if space := capabilities(kernel).space:
        space.require_dimension(predicate)
        width += space.width - space.dimension
        columns = [*(space.columns or range(space.width)), *range(space.width, width)]
    scalars = len(predicate.scalars.defaults) if predicate.scalars else 0
    return CallShape(predicate.arity, width, scalars, tuple(columns))


def bind_for_callers(
    kernel: Any, general: Predicate, shape: CallShape
) -> tuple[BoundPredicate, Caller]:
    """Bind a predicate for callers that have no table of points.

    Their points are on the stack, where Python cannot find them by slot. So each call that would
    need Python returns ``UNDECIDED``.
    """
    stages, space = pipeline_of(kernel), capabilities(kernel).space
    formula = kernel._version_of(general)[1] if stages else general.formula
    if is_external := isinstance(formula, ExternalTest):  # it has no first stage to inline
        formula = general.formula
    if not (stages and space) or space.columns:
        bound = bind(PointTable(kernel, general.width), general)
    elif stages.ends_exactly and not is_external:
        on_rows = _on_rows(formula, space, shape)
        bound, formula = _bind_on_rows(kernel, general, on_rows), on_rows.formula
    else:  # the composed formula would round differently from the kernel
        bound = BoundPredicate(PointTable(kernel, general.width), int, general.arity)
    first = None if is_external or bound.function == bound.python else stages.stages[0]
    _replace_python_calls(bound)
    first_stage = first if isinstance(first, Stage) else None
    return bound, Caller(formula, shape, first_stage, bound.static_bound)


def _on_rows(formula: Formula, space: TracedSpace, shape: CallShape) -> Predicate:
    """The formula as a predicate on the user's rows, which computes their positions itself.

    That is needed because a double may not hold a position exactly.
    """

    def composed(*rows: Sequence[Any]) -> Any:
        return formula(
            *((*space.position(row[: space.width]), *row[space.width :]) for row in rows)
        )

    columns = (LENGTH,) * space.width + formula.columns[space.dimension :]
    return Predicate(composed, space.width, trace_any(composed, shape.arity, columns))


def _bind_on_rows(kernel: Any, general: Predicate, on_rows: Predicate) -> BoundPredicate:
    """Bind the predicate on rows. Ties go to Python: a perturbation moves positions, not rows."""
    plain = evolve(kernel, perturbation=NoPerturbation(), space=None, replacements=())
    bound, scheme = bind(PointTable(plain, on_rows.width), on_rows), kernel.perturbation
    if not offers(scheme, SupportsAppliesTo) or scheme.applies_to(kernel._version_of(general)[0]):
        bound.tie = bound.python
    return bound


def _replace_python_calls(bound: BoundPredicate) -> None:
    """Make every call into Python that passes slots return ``UNDECIDED`` instead."""
    undecided, nothing = address_of(emit_undecided), Callback(int, 1, bound.failure)
    for name in "function", "tie", "python":
        if getattr(bound, name) == bound.python:
            setattr(bound, name, undecided)
    bound.label, nothing.function = nothing, undecided
    for name in COMPILERS:
        setattr(bound, name, vars(bound).get(name, nothing))
