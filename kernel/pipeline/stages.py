"""Which compiled stages implement a number type."""

from enum import IntEnum
from typing import Any

from attrs import evolve, frozen

from ...numbertypes import bounds
from ...numbertypes.arithmetic import Arithmetic
from ...numbertypes.builtin.expansion import AdaptiveExpansions
from ...numbertypes.builtin.filters import DynamicFilter, StaticFilter
from ...numbertypes.builtin.floating import FloatNumbers
from ...numbertypes.builtin.interval import IntervalNumbers
from ...numbertypes.builtin.lazy import LazyNumbers
from ...numbertypes.builtin.rational import RationalNumbers
from ...numbertypes.protocol import NumberType, declares, is_exact
from ...numbertypes.staged import stages_of, takes_only_doubles
from ..runtime import gmp
from ..runtime.jit import INTERPRETED
from .arithmetic import MachineArithmetic, machine_arithmetic


class Stage(IntEnum):
    """The codes by which machine code reports which stage decided a sign."""

    PYTHON = 0
    FLOAT = 1
    STATIC = 2
    FILTER = 3
    EXACT_DOUBLES = 4
    FINE_FILTER = 5
    SHORT_INTEGERS = 6
    LONG_INTEGERS = 7
    WIDE_INTEGERS = 8
    PERTURBATION = 9
    COMMON_DENOMINATOR = 10
    EXPANSION_A = 11
    EXPANSION_B = 12
    EXPANSION_C = 13
    CORRECTED_DOUBLES = 14
    EXPANSION_D = 15
    RATIONAL = 16
    EXTERNAL = 17
    """A function that replaces a built-in test. No number type has this stage."""
    ARITHMETIC = 18
    """The stage of the first ``Arithmetic`` in a chain. Later ones take the following numbers."""


STAGE_NAMES = tuple(stage.name.lower().replace("_", " ") for stage in Stage)[: Stage.ARITHMETIC]


@frozen
class Pipeline:
    """The stages that a question goes through, in order.

    ``Stage.WIDE_INTEGERS`` stands for all the quick exact stages that follow a filter.
    ``AdaptiveExpansions`` appears as its second stage, which is where its two variants differ.
    """

    stages: tuple[Stage | MachineArithmetic, ...]
    ends_exactly: bool
    """Whether no stage is ever wrong and the last always decides, so others may be skipped."""

    def __bool__(self) -> bool:
        return bool(self.stages)

    @property
    def arithmetics(self) -> list[MachineArithmetic]:
        return [stage for stage in self.stages if isinstance(stage, MachineArithmetic)]

    def code_of(self, arithmetic: MachineArithmetic) -> int:
        return Stage.ARITHMETIC + self.arithmetics.index(arithmetic)

    @property
    def stage_names(self) -> tuple[str, ...]:
        return *STAGE_NAMES, *(arithmetic.name for arithmetic in self.arithmetics)

    @property
    def takes_wide_points(self) -> bool:
        last = self.stages[-1]
        if isinstance(last, MachineArithmetic):
            return last.takes_wide_points
        return last in (Stage.FLOAT, Stage.RATIONAL)

    @property
    def is_proven(self) -> bool:
        """Whether docs/filters.md or interval arithmetic proves every stage correct."""
        return all(stage.operations is bounds.OPERATIONS for stage in self.arithmetics)


_STAGE_OF = {FloatNumbers: Stage.FLOAT, StaticFilter: Stage.STATIC, DynamicFilter: Stage.FILTER}


def pipeline(numbers: NumberType[Any] | None) -> Pipeline:
    """The compiled stages of a number type. They end before its first stage that needs Python."""
    if numbers is None or INTERPRETED:
        return Pipeline((), ends_exactly=False)
    compiled: list[Stage | MachineArithmetic] = []
    for position, stage in enumerate(stages := stages_of(numbers)):
        kind = type(stage)
        if kind in _STAGE_OF:
            compiled.append(_STAGE_OF[kind])
        elif type(stage) is AdaptiveExpansions:
            compiled.append(Stage.EXPANSION_B if stage.as_published else Stage.CORRECTED_DOUBLES)
        elif isinstance(stage, Arithmetic) and declares(stage, "operations") and stage.compiles:
            only_doubles = takes_only_doubles(stages, position)
            compiled.append(evolve(machine_arithmetic(stage), takes_only_doubles=only_doubles))
        elif kind is RationalNumbers:
            follows_filter = bool(compiled) and compiled[-1] in (Stage.STATIC, Stage.FILTER)
            compiled += [Stage.WIDE_INTEGERS] * follows_filter + [Stage.RATIONAL] * gmp.is_found()
            break
        elif kind is LazyNumbers and gmp.is_found():
            compiled += [machine_arithmetic(IntervalNumbers()), Stage.RATIONAL]
            break
        else:
            break
    return Pipeline(tuple(compiled), is_exact(numbers) and Stage.RATIONAL in compiled)
