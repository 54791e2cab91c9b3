"""Adaptive floating-point expansions, derived from any formula.

The method is from Shewchuk, "Adaptive precision floating-point arithmetic and fast robust geometric
predicates". docs/filters.md has the proofs.

Each leaf (see ``error_bound``) is split into its rounded value, the *head*, and its exact rounding
error, the *tail*. The stages compute:

=========  ======================================================================================
A          The formula on the heads, in doubles
B          The formula on the heads, in expansions
C          Stage B, corrected to first order for the tails
CORRECTED  Stage A, corrected to first order for the tails and for the rounding of every step
D          The formula on heads and tails, in expansions
=========  ======================================================================================

The numbers may be Python floats, or objects that generate code for each operation. So the
interpreter and the machine code run the same steps.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple

from attrs import field, frozen

from .. import expansion_arithmetic as arithmetic
from ..error_bound import PRECISION, error_bound, relative_error
from ..exact import product_error
from ..expansion_arithmetic import END, REGISTER_SIZE, SPARES, two_sum
from ..formula import Formula, Step, allocate_registers, cached_by_formula
from ..protocol import Rows, sign_of
from ..stored import arguments_of, checked_state
from ..tracing import OPERATORS, Op
from .filters import Filter

A, B, C, CORRECTED, D = range(5)

_UNIT_ROUNDOFF = 2.0**-PRECISION
_SLACK = 1 + 2.0**-20  # covers terms of higher order, and the rounding of a bound itself

# The value of every step must be a multiple of the smallest double, and small enough for Dekker's
# splitting not to overflow.
_LEAST_EXPONENT, _GREATEST_EXPONENT = -1074, 960

# The most doubles that a program may use. Compiled code keeps them on the stack, in 128 KiB.
_MAX_MEMORY = 2**14

# A formula with more steps gets no stage with a correction, which would take seconds to compile.
_MAX_CORRECTED_STEPS = 500

_LEAF_SIZE = 3  # a leaf's expansion has its tail, its head and the end mark

_OPERATIONS = {
    Op.ADD: arithmetic.ADD,
    Op.SUBTRACT: arithmetic.SUBTRACT,
    Op.MULTIPLY: arithmetic.MULTIPLY,
}


@frozen
class Program:
    """A formula as instructions for ``expansion_arithmetic.run``, and the range of its inputs."""

    instructions: tuple[int, ...]
    memory_size: int
    constants: dict[int, float]
    """The initial contents of the memory, by offset."""
    leaves: dict[int, int]
    """The offset of each leaf in the memory, by step."""
    grid: float
    """Every input must be a multiple of this power of two."""
    largest: float
    """No input may have a greater magnitude."""


class StageResult(NamedTuple):
    """A stage's value, which has the formula's sign if the stage is sure."""

    stage: int
    value: Any
    is_sure: Any


@frozen(getstate_setstate=False)
class AdaptiveExpansions(Filter):
    """Shewchuk's adaptive floating-point expansions, as a stage of ``StagedNumbers``.

    The number type ``expansion`` runs this stage between its filter and the rationals. The stage is
    exact on doubles. It leaves other inputs to the next stage, and also any input that could
    overflow or underflow.

    Args:
        as_published: Whether to run the stages B and C of Shewchuk's paper. By default one faster
            stage replaces both, and is as accurate as C.

    Examples:
        >>> numbers = ts.StagedNumbers(ts.AdaptiveExpansions(as_published=True), "rational")
        >>> kernel = ts.make_kernel(numbers)
        >>> kernel.explain(ts.formulas.orient2d, (0, 0), (0.1, 0.1), (0.3, 0.3)).stage
        'expansion'
    """

    as_published: bool = field(default=False, kw_only=True)
    """Whether it runs the stages B and C of Shewchuk's paper."""
    name: ClassVar[str] = "expansion"

    def attempt(self, formula: Callable[..., Any], rows: Rows) -> int | None:
        if not isinstance(formula, Formula) or not (program := program_of(formula)):
            return None
        inputs = {(point, column): rows[point][column] for point, column in formula.inputs}
        if not all(type(x) is float and is_in_range(program, x) for x in inputs.values()):
            return None
        stages = attempts(formula, inputs, float, partial(_run, program), self.as_published)
        return next(sign_of(attempt.value) for attempt in stages if attempt.is_sure)

    def __getstate__(self) -> dict[str, Any]:
        return {"format": 1, **arguments_of(self)}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        AdaptiveExpansions.__init__(self, **checked_state(stored, "number type"))


def _run(program: Program, leaves: Mapping[int, Sequence[float]]) -> float:
    """Run a program in the interpreter, given the components of each leaf."""
    memory = [END] * program.memory_size
    for place, value in program.constants.items():
        memory[place] = value
    for leaf, parts in leaves.items():
        components = [*filter(None, parts)]
        memory[program.leaves[leaf] : program.leaves[leaf] + len(components)] = components
    return arithmetic.run(memory, program.instructions, len(program.instructions))


def is_in_range(program: Program, value: float) -> bool:
    return abs(value) <= program.largest and value % program.grid == 0


def attempts(
    formula: Formula,
    inputs: Mapping[tuple[int, int], Any],
    double: Callable[[float], Any],
    in_expansions: Callable[[Mapping[int, Sequence[Any]]], Any],
    as_published: bool,
) -> Iterator[StageResult]:
    """Yield the result of each stage in turn. The last result is always sure.

    The inputs must be in the range of the formula's ``Program``. ``in_expansions`` takes the
    components of each leaf, and returns the formula's value to within an ulp.
    """
    zero, leaves = double(0.0), error_bound(formula).leaves
    relative_errors = _relative_errors(formula)
    values = formula.fold(
        lambda *key: inputs[key],
        lambda constant: double(float(constant)),
        lambda op, a, b: OPERATORS[op](a, b),
    )
    permanent = _permanent(formula, values)

    def bounded(stage: int, value: Any) -> StageResult:
        return StageResult(stage, value, abs(value) > permanent * relative_errors[stage])

    yield bounded(A, values[-1])
    yield StageResult(A, zero, zero >= permanent)  # every term is zero

    tails = {leaf: _roundoff(formula.steps[leaf], values, double) for leaf in leaves}
    can_correct = len(formula.steps) <= _MAX_CORRECTED_STEPS
    if as_published:
        on_heads = in_expansions({leaf: [values[leaf]] for leaf in leaves})
        yield bounded(B, on_heads)
        # If all tails are zero, the value on the heads is exact.
        yield StageResult(B, on_heads, zero >= sum(map(abs, tails.values()), zero))
        if can_correct:
            yield bounded(C, on_heads + _correction(formula, values, tails, zero))
    elif can_correct:
        roundoffs = {k: _roundoff(step, values, double) for k, step in enumerate(formula.steps)}
        yield bounded(CORRECTED, values[-1] + _correction(formula, values, roundoffs, zero))

    exact = in_expansions({leaf: [tails[leaf], values[leaf]] for leaf in leaves})
    yield StageResult(D, exact, abs(exact) >= zero)


def _permanent(formula: Formula, values: Sequence[Any]) -> Any:
    """The formula on the heads' magnitudes, with each subtraction made an addition."""
    leaves, sizes = error_bound(formula).leaves, list[Any]()
    for number, (op, left, right) in enumerate(formula.steps):
        if op in (Op.INPUT, Op.CONSTANT) or number in leaves:
            sizes.append(abs(values[number]))
        else:
            a, b = sizes[left], sizes[right]
            sizes.append(a * b if op is Op.MULTIPLY else a + b)
    return sizes[-1]


def _roundoff(step: Step, values: Sequence[Any], double: Callable[[float], Any]) -> Any:
    """The exact rounding error of this step in doubles."""
    op, left, right = step
    if op in (Op.INPUT, Op.CONSTANT):
        return double(float(left - int(float(left))) if op is Op.CONSTANT else 0.0)
    if op is Op.MULTIPLY:
        return product_error(values[left], values[right])
    return two_sum(values[left], values[right] if op is Op.ADD else -values[right])[1]


def _correction(
    formula: Formula, values: Sequence[Any], roundoffs: Mapping[int, Any], zero: Any
) -> Any:
    """What the roundoffs of some steps add to the formula's value, to first order."""
    leaves, changes = error_bound(formula).leaves, list[Any]()
    for number, (op, left, right) in enumerate(formula.steps):
        if op in (Op.INPUT, Op.CONSTANT) or number in leaves:
            changes.append(roundoffs.get(number, zero))
            continue
        if op is Op.MULTIPLY:
            inherited = changes[left] * values[right] + values[left] * changes[right]
        else:
            inherited = OPERATORS[op](changes[left], changes[right])
        changes.append(inherited + roundoffs[number] if number in roundoffs else inherited)
    return changes[-1]


@cached_by_formula
def _relative_errors(formula: Formula) -> dict[int, float]:
    """The error bound of each inexact stage, relative to the permanent."""
    in_doubles, of_heads = relative_error(formula), formula.degree * _UNIT_ROUNDOFF * _SLACK
    left_out, in_correction, in_estimate = of_heads / 2, 2 * in_doubles, 2 * _UNIT_ROUNDOFF
    return {
        A: in_doubles,
        B: of_heads,
        C: of_heads * (left_out + in_correction + in_estimate),
        CORRECTED: 2 * in_doubles**2,
    }


@cached_by_formula
def program_of(formula: Formula) -> Program | None:
    """The formula's program; None if no input would be in range, or it needs too much memory."""
    bound = error_bound(formula)
    if bound.largest_scale < 0:  # its constants or its degree are too large for any filter
        return None
    registers = allocate_registers(formula, [len(formula.steps) - 1], SPARES)
    places = {step: REGISTER_SIZE * register for step, register in enumerate(registers)}
    last_register = max(places.values())

    # After the registers come the number zero, the leaves and the constants.
    zero = last_register + REGISTER_SIZE
    leaves = {leaf: zero + 1 + _LEAF_SIZE * k for k, leaf in enumerate(bound.leaves)}
    constants, size = {zero: END}, zero + 1 + _LEAF_SIZE * len(leaves)
    for number, (op, value, _) in enumerate(formula.steps):
        if op is Op.CONSTANT:
            parts = _as_expansion(value)
            constants.update(enumerate(parts, size))
            places[number], size = size, size + len(parts)

    places |= leaves
    instructions = [*_instructions(formula, places, {*leaves})]
    if not instructions:  # the formula is a single leaf or constant
        instructions = [arithmetic.ADD, last_register, places[len(formula.steps) - 1], zero]
    degree = max(1, formula.degree)
    growth = formula.fold(lambda *_: 1, abs, _size_after)[-1].bit_length()
    if size > _MAX_MEMORY or growth > _GREATEST_EXPONENT:
        return None
    grid = math.ldexp(1, -(-_LEAST_EXPONENT // degree))
    largest = math.ldexp(1, (_GREATEST_EXPONENT - growth) // degree)
    return Program(tuple(instructions), size, constants, leaves, grid, largest)


def _instructions(formula: Formula, places: Mapping[int, int], leaves: set[int]) -> Iterator[int]:
    degrees = formula.degrees
    for number, (op, left, right) in enumerate(formula.steps):
        if op in _OPERATIONS and number not in leaves:
            if op is Op.MULTIPLY and degrees[left] < degrees[right]:
                left, right = right, left  # ``multiply`` loops over the right factor
            yield from (_OPERATIONS[op], places[number], places[left], places[right])


def _size_after(op: Op, a: int, b: int) -> int:
    """A bound on a step and on its operands, if no input exceeds 1."""
    return max(a, 1) * max(b, 1) if op is Op.MULTIPLY else a + b


def _as_expansion(constant: int) -> list[float]:
    """The components of an integer of any size, followed by the end mark."""
    memory = [END]
    while constant:
        memory.insert(0, float(constant))
        constant -= int(memory[0])
    return memory[: arithmetic.compress(memory, 0, len(memory) - 1) + 1]
