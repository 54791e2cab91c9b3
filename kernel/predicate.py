"""A predicate: the sign of a polynomial in the coordinates of a few points."""

import inspect
import pkgutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from attrs import field, frozen

from ..numbertypes.errors import InputError
from ..numbertypes.formula import LENGTH, SQUARED_LENGTH, Formula, trace


@frozen(eq=False, repr=False)
class Predicate:
    """A formula with what a kernel must know of it. Make one with ``@predicate``."""

    function: Callable[..., Any]
    dimension: int
    formula: Formula
    alternating: bool = field(default=False, kw_only=True)
    """It is a determinant with one row a point, of degree at most two in each."""
    orientation: "Predicate | None" = field(default=None, kw_only=True)
    """For a test on the lifting paraboloid: the orientation of its simplices."""

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", "predicate")

    @property
    def arity(self) -> int:
        return self.formula.arity

    @property
    def width(self) -> int:
        """The numbers in a point: its coordinates, then its weight if it has one."""
        return len(self.formula.columns)

    def __call__(self, *points: Sequence[Any]) -> Any:
        """The formula's value, so that one formula can be built from another."""
        return self.function(*points)

    def __reduce__(self) -> tuple[Any, ...]:
        """By name, like a function; with its formula where another process may lack that name."""
        module = getattr(self.function, "__module__", "")
        path = f"{module}:{getattr(self.function, '__qualname__', '')}"
        if module != "__main__" and _named(path) is self:
            return pkgutil.resolve_name, (path,)
        function = self.function if _named(path) is self.function else None
        kind = self.alternating, self.orientation
        return _restore, (path, self.name, function, self.dimension, self.formula, *kind)

    def __repr__(self) -> str:
        return f"<predicate {self.name} of {self.arity} points in {self.dimension}D>"


def _named(path: str) -> object:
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
) -> Predicate:
    known = _named(path)
    if isinstance(known, Predicate) and known.formula.digest == formula.digest:
        return known

    def traced(*points: Sequence[Any]) -> Any:
        value = formula(*points)
        return value if formula.denominator == 1 else value / formula.denominator

    traced.__name__ = name
    function = function or traced
    return Predicate(function, dimension, formula, alternating=alternating, orientation=orientation)


def predicate(
    _misplaced: None = None, /, *, dimension: int | None = None, weighted: bool = False
) -> Callable[[Callable[..., Any]], Predicate]:
    """Turn a function of points into a predicate that any kernel can decide and compile.

    The function gets one tuple of ``dimension`` coordinates for each parameter, followed by a
    weight if ``weighted``. It may use ``+ - *``, whole powers and constants, which are taken
    exactly. Anything else raises ``InputError`` at once.
    """
    if _misplaced is not None or dimension is None:
        raise InputError("say how many coordinates a point has: write @predicate(dimension=2)")
    if not isinstance(dimension, int) or dimension < 1:
        raise InputError(f"dimension must be a positive integer, not {dimension!r}")
    columns = (LENGTH,) * dimension + (SQUARED_LENGTH,) * weighted

    def decorate(function: Callable[..., Any]) -> Predicate:
        parameters = inspect.signature(function).parameters.values()
        points = [p for p in parameters if p.default is p.empty]
        if not points or any(p.kind > p.POSITIONAL_OR_KEYWORD for p in points):
            raise InputError("a formula needs one plain parameter for each point")
        return Predicate(function, dimension, trace(function, len(points), columns))

    return decorate


def require_predicate(predicate: object, arity: int) -> None:
    if not isinstance(predicate, Predicate):
        raise InputError(f"{predicate!r} is no predicate: decorate it with @predicate(dimension=…)")
    if arity != predicate.arity:
        raise InputError(f"{predicate.name} takes {predicate.arity} points, not {arity}")
