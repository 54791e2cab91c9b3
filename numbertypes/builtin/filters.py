"""Floating-point filters, which evaluate in doubles and answer only if the error bound allows."""

import math
from collections.abc import Callable
from functools import partial, partialmethod
from typing import Any, ClassVar

from attrs import field, frozen
from gmpy2 import mpq

from ..elimination import Elimination
from ..error_bound import error_bound
from ..errors import InputError, UncertainSignError
from ..exact import Exact, nearest_double, to_exact
from ..formula import SQUARED_LENGTH, Formula, cached_by_formula, define
from ..protocol import Rows


def double_or_rational(value: Exact) -> Any:
    """The value as a float if that is exact, so that a filter can use it. Otherwise an ``mpq``."""
    nearest = nearest_double(value)
    return nearest if nearest == value else mpq(value)


class Filter:
    """A floating-point filter: a first stage that is never wrong, but may be unsure."""

    __slots__ = ()
    name: ClassVar[str]
    exact: ClassVar[bool] = True

    def number(self, value: Exact) -> Any:
        return double_or_rational(value)

    def sign(self, formula: Callable[..., Any], rows: Rows) -> int:
        sign = self.attempt(formula, rows)
        if sign is None:
            raise UncertainSignError(
                f"the stage '{self.name}' cannot decide this sign; "
                "use StagedNumbers to add an exact stage after it"
            )
        return sign

    def attempt(self, formula: Callable[..., Any], rows: Rows) -> int | None:
        """Return the sign of ``formula(*rows)``, or None if this stage cannot be sure of it.

        Args:
            formula: The ``formula`` of a predicate.
            rows: The coordinates of each point, as ``number`` made them.
        """
        if not isinstance(formula, Formula) or formula.reads_index or formula.has_huge_constant:
            return None
        value, scale = _measuring(formula)(*rows)
        if type(value) is not float:  # some input is not a double
            return None
        if abs(value) > error_bound(formula).at(self._scale(formula, rows, scale)):
            return 1 if value > 0 else -1
        return None

    def _scale(self, formula: Formula, rows: Rows, measured: float) -> float:
        return measured


@frozen
class DynamicFilter(Filter):
    """A floating-point filter whose error bound is computed in each call.

    It evaluates a formula in doubles, and answers only if the value exceeds the error bound. The
    bound grows with the largest difference of coordinates in the call. For a determinant of four
    rows or more, each column has a scale of its own. Use it as the first stage of
    ``StagedNumbers``, as the number type ``filtered`` does.

    Examples:
        >>> kernel = ts.make_kernel(ts.StagedNumbers(ts.DynamicFilter(), "rational"))
        >>> kernel.explain(ts.formulas.orient2d, (0, 0), (1, 0), (0, 1)).stage
        'filter'
    """

    name: ClassVar[str] = "filter"

    def attempt(self, formula: Callable[..., Any], rows: Rows) -> int | None:
        if not isinstance(formula, Formula) or not formula.matrix or formula.has_huge_constant:
            return super().attempt(formula, rows)
        if any(type(rows[point][column]) is not float for point, column in formula.inputs):
            return None
        return _eliminating(formula)(*rows)


def _positive_bound(bound: Any) -> float | None:
    if bound is not None and to_exact(bound) < 0:
        raise InputError(f"a bound on the coordinates cannot be negative: {bound!r}")
    return None if bound is None else nearest_double(to_exact(bound))


@frozen
class StaticFilter(Filter):
    """A floating-point filter with one error bound for all the data.

    Use it as the first stage of ``StagedNumbers``, as the number type ``static`` does.

    Args:
        bound: The largest absolute value of a coordinate that you expect. A larger coordinate is
            safe, because it widens the error bound. By default an algorithm takes the bound from
            its data, and a single call takes it from its arguments.

    Examples:
        >>> kernel = ts.make_kernel(ts.StagedNumbers(ts.StaticFilter(100), "rational"))
        >>> kernel.explain(ts.formulas.orient2d, (0, 0), (1, 0), (0, 1)).stage
        'static'
    """

    bound: float | None = field(default=None, converter=_positive_bound)
    """The largest coordinate to expect, or None."""
    name: ClassVar[str] = "static"

    def _scale(self, formula: Formula, rows: Rows, measured: float) -> float:
        largest = max(self.bound or 0.0, *(abs(rows[i][column]) for i, column in formula.inputs))
        return static_scale(formula, largest)


def static_scale(formula: Formula, largest: float) -> float:
    """A scale for the error bound that is valid whenever no input exceeds ``largest``."""
    difference = 2 * largest
    if SQUARED_LENGTH in formula.columns:
        return max(difference, math.sqrt(difference))
    return difference


@cached_by_formula
def _measuring(formula: Formula) -> Callable[..., tuple[Any, float]]:
    """The formula as a function that also returns the scale of its leaves."""
    sizes = [
        f"abs(v{step})" + (" ** 0.5" if degree == SQUARED_LENGTH else "")
        for step, degree in error_bound(formula).leaves.items()
    ]
    return formula.define("measure", f"v{len(formula.steps) - 1}, max([0.0, {', '.join(sizes)}])")


@cached_by_formula
def _eliminating(formula: Formula) -> Callable[..., int | None]:
    """The filter for a determinant, as a generated function of rows.

    ``Elimination`` runs once on ``_Line`` objects, which write its steps as Python without loops.
    That code is far quicker than running ``Elimination`` on each call.
    """
    lines: list[str] = []
    line = partial(_Line.of, lines)
    inputs = {key: line("p{}[{}]", *key) for key in formula.inputs}
    found = Elimination(
        formula, inputs, {}, partial(line, "{}"), partial(line, "{1} if {0} else {2}")
    )
    answer = f"return 1 if {found.value} > 0 else -1"
    lines.append(f"if not {found.is_bounded}: return None")
    lines.append(f"if {found.exceeds_doubt}: {answer}")
    lines.append(f"if {found.is_far_from_singular(partial(line, 'sqrt({})'))}: {answer}")
    return define(f"eliminate_{formula.digest[:8]}", formula.arity, lines, {"sqrt": math.sqrt})


@frozen(eq=False)
class _Line:
    """A variable in generated Python code. Each operation appends a line and gives its variable."""

    lines: list[str]
    name: str

    @classmethod
    def of(cls, lines: list[str], form: str, *operands: object) -> "_Line":
        name = f"v{len(lines)}"
        lines.append(f"{name} = {form.format(*operands)}")
        return cls(lines, name)

    def __str__(self) -> str:
        return self.name

    def _then(self, form: str, *others: object) -> "_Line":
        return self.of(self.lines, form, self, *others)

    __add__, __sub__ = partialmethod(_then, "{} + {}"), partialmethod(_then, "{} - {}")
    __mul__, __truediv__ = partialmethod(_then, "{} * {}"), partialmethod(_then, "{} / {}")
    __lt__, __gt__ = partialmethod(_then, "{} < {}"), partialmethod(_then, "{} > {}")
    __neg__, __abs__ = partialmethod(_then, "-{}"), partialmethod(_then, "abs({})")
