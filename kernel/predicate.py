"""A predicate: the sign of a formula in the coordinates of a few points."""

import inspect
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from numbers import Number
from typing import Any, NamedTuple

from attrs import field, frozen

from ..numbertypes.errors import InputError
from ..numbertypes.exact import Exact, to_exact
from ..numbertypes.expression import trace_any
from ..numbertypes.formula import LENGTH, SQUARED_LENGTH, Formula

_RESERVED = {"indices", "ids"}  # keywords of ``signs`` and ``jit``, which scalars cannot use


class Scalars(NamedTuple):
    """The keyword-only parameters of a predicate that a caller can set."""

    defaults: dict[str, Exact | None]
    """The default of each scalar; None if the caller must give a value."""
    general: "Predicate"
    """The same test, on points that end with the scalars, which no perturbation moves."""

    @property
    def are_required(self) -> bool:
        return None in self.defaults.values()


@frozen(eq=False, repr=False, getstate_setstate=False)
class Predicate:
    """A geometric test: the sign of a formula of some points. Make one with ``@predicate``."""

    function: Callable[..., Any]
    """The formula as it was written."""
    dimension: int
    """How many coordinates of each point a perturbation may move."""
    formula: Formula
    """The arithmetic steps of the function, recorded by calling it once on symbols."""
    alternating: bool = field(default=False, kw_only=True)
    """Whether it is a determinant with one row for each point, of degree at most two in each.

    Swapping two points then negates its value.
    """
    orientation: "Predicate | None" = field(default=None, kw_only=True)
    """For an in-circle, in-sphere or power test: the orientation test of the same dimension."""
    scalars: Scalars | None = field(default=None, kw_only=True)
    """The scalar parameters. If all have defaults, ``formula`` holds the defaults as constants."""
    _family: "Callable[[int], Predicate] | None" = field(default=None, kw_only=True)
    """For a built-in test: the function that gives the same test in any dimension."""
    _row: Callable[[Sequence[Any]], Sequence[Any]] | None = field(default=None, kw_only=True)
    """For a test beyond 3D: each point's row in a matrix whose determinant has the same sign."""

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", "predicate")

    @property
    def arity(self) -> int:
        """The number of points that it takes."""
        return self.formula.arity

    @property
    def width(self) -> int:
        """How many numbers each point has: its coordinates, and its weight if it has one."""
        if self.scalars:
            return self.scalars.general.width - len(self.scalars.defaults)
        return len(self.formula.columns)

    def __call__(self, /, *points: Sequence[Any], **scalars: Any) -> Any:
        """The formula's value, so that one formula can be built from another."""
        return self.function(*points, **scalars)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle by name, like a function. Add the formula if another process may lack the name."""
        module = getattr(self.function, "__module__", "")
        path = f"{module}:{getattr(self.function, '__qualname__', '')}"
        if module != "__main__" and _named(path) is self:
            return pkgutil.resolve_name, (path,)
        if self._family:
            return self._family, (self.dimension,)
        function = self.function if _named(path) is self.function else None
        kind = self.alternating, self.orientation, self.scalars and tuple(self.scalars)
        return _restore, (path, self.name, function, self.dimension, self.formula, *kind)

    def __setstate__(self, first_format: dict[str, Any]) -> None:
        for name, value in {"scalars": None, "_family": None, "_row": None, **first_format}.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<predicate {self.name} of {self.arity} points in {self.dimension}D>"


def _named(path: str) -> object:
    """The object at a path ``module:name``, or None if there is none."""
    with suppress(AttributeError, ImportError, ValueError):
        return pkgutil.resolve_name(path)
    return None


def _restore(
    path: str,
    name: str,
    function: Callable[..., Any] | None,
    dimension: int,
    formula: Formula,
    alternating: bool,
    orientation: Predicate | None,
    scalars: tuple[dict[str, Exact | None], Predicate] | None = None,
) -> Predicate:
    """Unpickle a predicate. Pickles refer to this function, so its name and arguments must stay."""
    known = _named(path)
    if isinstance(known, Predicate) and known.formula.digest == formula.digest:
        return known

    def traced(*points: Sequence[Any], **given: Any) -> Any:
        general, values = with_scalars(restored, given)
        if values:
            return general(*((*point, *values.values()) for point in points))
        value = formula(*points)
        return value if formula.denominator == 1 else value / formula.denominator

    traced.__name__ = name
    kind: dict[str, Any] = {"alternating": alternating, "orientation": orientation}
    kind["scalars"] = scalars and Scalars(*scalars)
    restored = Predicate(function or traced, dimension, formula, **kind)
    return restored


def predicate(
    _misplaced: None = None, /, *, dimension: int | None = None, weighted: bool = False
) -> Callable[[Callable[..., Any]], Predicate]:
    """Turn a function of points into a predicate that any kernel can evaluate and compile.

    The function has one parameter for each point, and gets each point as a tuple. Its keyword-only
    parameters are scalars, whose values are given in each call. It may use ``+ - * /``, whole
    powers, ``ts.sqrt`` and constants. Constants are taken exactly.

    Args:
        dimension: The number of coordinates of each point. It is required.
        weighted: Whether each point has a weight after its coordinates.

    Raises:
        InputError: If the function uses any other operation, such as a comparison. The error comes
            as soon as the function is decorated.

    Examples:
        >>> @ts.predicate(dimension=2)
        ... def acute(p, q, r):
        ...     return (p[0] - q[0]) * (r[0] - q[0]) + (p[1] - q[1]) * (r[1] - q[1])
        >>> ts.make_kernel().sign(acute, (1, 0), (0, 0), (1, 1))
        <Sign.POSITIVE: 1>
    """
    if _misplaced is not None or dimension is None:
        raise InputError("say how many coordinates a point has: write @predicate(dimension=2)")
    if not isinstance(dimension, int) or dimension < 1:
        raise InputError(f"dimension must be a positive integer, not {dimension!r}")
    columns = (LENGTH,) * dimension + (SQUARED_LENGTH,) * weighted

    def decorate(function: Callable[..., Any]) -> Predicate:
        if not callable(function):
            raise InputError(f"@predicate must decorate a function, not {function!r:.60}")
        parameters = inspect.signature(function).parameters.values()
        keywords = [p for p in parameters if p.kind is p.KEYWORD_ONLY]
        points = [p for p in parameters if p.default is p.empty and p.kind is not p.KEYWORD_ONLY]
        if not points or any(p.kind > p.POSITIONAL_OR_KEYWORD for p in points):
            raise InputError("a formula needs one plain parameter for each point")
        scalars = _scalars(function, keywords, dimension, len(points), columns)
        if scalars and scalars.are_required:
            return Predicate(function, dimension, scalars.general.formula, scalars=scalars)
        formula = trace_any(function, len(points), columns)
        return Predicate(function, dimension, formula, scalars=scalars)

    return decorate


def _scalars(
    function: Callable[..., Any],
    keywords: Sequence[inspect.Parameter],
    dimension: int,
    arity: int,
    columns: tuple[int, ...],
) -> Scalars | None:
    """Trace the function with its keyword-only parameters as further inputs.

    A parameter that has a default and cannot be traced, such as the number of an axis, stays a
    constant. The result is None if no parameter can be traced.
    """

    def traced(defaults: dict[str, Exact | None]) -> Scalars:
        def general(*rows: Sequence[Any]) -> Any:
            values = dict(zip(defaults, rows[0][len(columns) :], strict=True))
            return function(*(row[: len(columns)] for row in rows), **values)

        general.__name__ = getattr(function, "__name__", "predicate")
        formula = trace_any(general, arity, columns + (LENGTH,) * len(defaults))
        return Scalars(defaults, Predicate(general, dimension, formula))

    required = {p.name: None for p in keywords if p.default is p.empty}
    if taken := required.keys() & _RESERVED:
        raise InputError(f"a scalar cannot be named {taken.pop()}, which is reserved for the ids")
    scalars = traced({**required}) if required else None
    for p in keywords:
        if isinstance(p.default, Number) and p.name not in _RESERVED:
            with suppress(Exception):
                known = (scalars.defaults if scalars else {}) | {p.name: to_exact(p.default)}
                scalars = traced({k.name: known[k.name] for k in keywords if k.name in known})
    return scalars


def with_scalars(
    predicate: Predicate, given: Mapping[str, Any]
) -> tuple[Predicate, dict[str, Any]]:
    """The predicate to evaluate for these scalars, and the values to append to each point."""
    scalars = predicate.scalars
    if not given and not (scalars and scalars.are_required):
        return predicate, {}
    defaults = scalars.defaults if scalars else {}
    if not scalars or given.keys() - defaults:
        raise InputError(
            f"{predicate.name} has no scalar {min(given.keys() - defaults)!r}; its keyword-only "
            f"parameters that can stand for any number are: {', '.join(defaults) or 'none'}"
        )
    values = defaults | dict(given)
    if missing := [name for name, value in values.items() if value is None]:
        raise InputError(f"{predicate.name} needs a number for its scalar: pass {missing[0]}=…")
    return scalars.general, values


def require_predicate(predicate: object, arity: int) -> None:
    if not isinstance(predicate, Predicate):
        raise InputError(f"{predicate!r} is not a predicate; decorate it: @predicate(dimension=…)")
    if arity != predicate.arity:
        raise InputError(f"{predicate.name} takes {predicate.arity} points, not {arity}")
