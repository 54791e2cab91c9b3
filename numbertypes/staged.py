"""Chains of number types, and the registry of number types by name.

They are in one module because each needs the other: a chain accepts names as its stages, and some
names stand for chains.
"""

from collections.abc import Callable, Sequence
from typing import Any

from attrs import evolve, field, frozen

from . import running_error
from .arithmetic import Arithmetic
from .builtin.expansion import AdaptiveExpansions
from .builtin.filters import DynamicFilter, Filter, StaticFilter, double_or_rational
from .builtin.floating import Float32Numbers, FloatNumbers
from .builtin.interval import IntervalNumbers
from .builtin.lazy import LazyNumbers
from .builtin.rational import RationalNumbers
from .builtin.toy import ToyNumbers
from .errors import InputError, UncertainSignError
from .exact import Exact, is_double, to_exact
from .expression import Expression
from .formula import Formula
from .protocol import (
    NumberType,
    Rows,
    SupportsDecide,
    checked_sign,
    is_exact,
    lacks,
    name_of,
    offers,
)
from .registry import Registry

# The stages that accept the results of ``double_or_rational`` without further conversion.
_ON_DOUBLES = Filter, RationalNumbers


@frozen(init=False)
class StagedNumbers:
    """A number type that tries several number types in turn, until one is sure of the sign.

    If a stage raises ``UncertainSignError``, the next stage is tried. If the last stage raises it,
    the caller gets the error. An ``Arithmetic`` is skipped if it would have to round its input and
    an exact stage follows it.

    Args:
        *stages: The number types or their names, usually from the fastest to the slowest.
        name: The name to use in reports and errors. By default it joins the names of the stages.

    Raises:
        InputError: If a name is unknown, or a stage is not a number type.

    Examples:
        >>> kernel = ts.make_kernel(ts.StagedNumbers("interval", "rational"))
        >>> kernel.explain(ts.formulas.orient2d, (0, 0), (1, 0), (0, 1)).stage
        'interval'
        >>> kernel.explain(ts.formulas.orient2d, (0, 0), (0.1, 0.1), (0.3, 0.3)).stage
        'rational'
    """

    stages: tuple[NumberType[Any], ...]
    """The number types, in the order in which they are tried."""
    name: str = field(eq=False)

    def __init__(self, *stages: NumberType[Any] | str, name: str | None = None) -> None:
        parts = [NUMBER_TYPES.resolve(s) if isinstance(s, str) else s for s in stages]
        if not parts or any(lacks(part, NumberType) for part in parts):
            raise InputError(f"give one or more number types or their names, not {stages!r}")
        flat = [stage for part in parts for stage in stages_of(part)]
        self.__attrs_init__(tuple(flat), name or ">".join(map(name_of, parts)))

    @property
    def exact(self) -> bool:
        return all(map(is_exact, self.stages))

    def number(self, value: Exact) -> Any:
        """Keep a coordinate exact, so that each stage can convert it in its own way.

        Args:
            value: The exact coordinate.
        """
        if type(value) is float or not self._takes_doubles:
            return value
        return double_or_rational(value)

    @property
    def _takes_doubles(self) -> bool:
        """Whether every stage accepts a coordinate as a float or, failing that, as an ``mpq``."""
        for stage in self.stages:  # noqa: SIM110 (three times as fast as all())
            if not isinstance(stage, _ON_DOUBLES):
                return False
        return True

    def sign(self, formula: Callable[..., Any], rows: Rows) -> int:
        return self.decide(formula, rows)[0]

    def decide(self, formula: Callable[..., Any], rows: Rows) -> tuple[int, str]:
        """Return the sign of ``formula(*rows)``, and the name of the stage that decided it.

        Args:
            formula: A polynomial function, with one parameter for each row.
            rows: The coordinates of each point, as ``number`` made them.
        """
        *early, last = self.stages
        for position, stage in enumerate(early):
            if takes_only_doubles(self.stages, position) and not _reads_doubles(formula, rows):
                continue
            if isinstance(stage, Filter):
                doubles = rows if self._takes_doubles else _converted(stage, rows)
                if (sign := stage.attempt(formula, doubles)) is not None:
                    return sign, stage.name
                continue
            try:
                return decide(stage, formula, _converted(stage, rows))
            except UncertainSignError:
                continue
        return decide(last, formula, _converted(last, rows))


def takes_only_doubles(stages: Sequence[NumberType[Any]], position: int) -> bool:
    """Whether this stage must be skipped for numbers that a double cannot hold exactly.

    That is so if the stage would round such numbers, and an exact stage follows it.
    """
    stage = stages[position]
    rounds = isinstance(stage, Arithmetic) and not (stage.exact or stage.operations.approximate)
    return rounds and any(map(is_exact, stages[position + 1 :]))


def _reads_doubles(formula: Callable[..., Any], rows: Rows) -> bool:
    """Whether all inputs and constants of the formula are doubles.

    It is False for a function that has not been traced, because its constants are not known.
    """
    if not isinstance(formula, Formula):
        return False
    inputs = (to_exact(rows[point][column]) for point, column in formula.inputs)
    return all(map(is_double, (*inputs, *formula.constants)))


def _converted(stage: NumberType[Any], rows: Rows) -> Rows:
    return [[*map(stage.number, row)] for row in rows]


def stages_of(numbers: NumberType[Any]) -> tuple[NumberType[Any], ...]:
    return numbers.stages if isinstance(numbers, StagedNumbers) else (numbers,)


def decide(numbers: NumberType[Any], formula: Callable[..., Any], rows: Rows) -> tuple[int, str]:
    """A formula's sign under any number type, and the name of the stage that gave it."""
    if isinstance(formula, Expression):
        return _decide_by_parts(numbers, formula, rows)
    if offers(numbers, SupportsDecide):
        return numbers.decide(formula, rows)
    return numbers.sign(formula, rows), name_of(numbers)


def _decide_by_parts(numbers: NumberType[Any], formula: Expression, rows: Rows) -> tuple[int, str]:
    """The sign of an expression, and the latest stage that any of its parts needed."""
    if starts_with_filter(numbers) and (sign := running_error.attempt(formula, rows)):
        return sign, DynamicFilter.name
    reached: list[str] = []

    def sign_of(part: Callable[..., Any]) -> int:
        sign, stage = decide(numbers, part, rows)
        reached.append(stage)
        return checked_sign(numbers, sign)

    sign, names = formula.sign(sign_of), [*map(name_of, stages_of(numbers))]
    return sign, max(reached, key=[*dict.fromkeys(names + reached)].index)


def starts_with_filter(numbers: NumberType[Any]) -> bool:
    """Whether the first stage is ``DynamicFilter``."""
    return type(numbers.stages[0] if type(numbers) is StagedNumbers else numbers) is DynamicFilter


def fitted(numbers: NumberType[Any], largest: float) -> NumberType[Any]:
    """The number type, with ``largest`` as the bound of each static filter that has no bound."""
    if isinstance(numbers, StagedNumbers):
        stages = tuple(fitted(stage, largest) for stage in numbers.stages)
        return numbers if stages == numbers.stages else StagedNumbers(*stages, name=numbers.name)
    if isinstance(numbers, StaticFilter) and numbers.bound is None:
        return evolve(numbers, bound=largest)
    return numbers


NUMBER_TYPES: Registry[NumberType[Any]] = Registry(
    "number type",
    NumberType,
    "truesign.number_types",
    {
        "float": FloatNumbers(),
        "float32": Float32Numbers(),
        "toy": ToyNumbers(),
        "interval": IntervalNumbers(),
        "rational": RationalNumbers(),
        "lazy": LazyNumbers(),
        "static": StagedNumbers(StaticFilter(), RationalNumbers(), name="static"),
        "filtered": StagedNumbers(DynamicFilter(), RationalNumbers(), name="filtered"),
        "expansion": StagedNumbers(
            DynamicFilter(), AdaptiveExpansions(), RationalNumbers(), name="expansion"
        ),
    },
)
"""The number types, as a mapping by name.

``register(name, part)`` adds a number type. A name cannot be removed or given a new meaning.
"""
