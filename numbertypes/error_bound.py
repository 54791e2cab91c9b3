"""The forward error bound of a formula that is evaluated in doubles.

The *leaves* of a formula are its differences of two inputs, and any inputs that it uses directly.
Let the *scale* m satisfy ``|leaf| <= m**degree`` for every computed leaf, where a coordinate has
degree 1 and a weight has degree 2. The magnitude and the error of each step are then bounded by
polynomials in m. docs/filters.md has the proof.
"""

import math
from collections import Counter
from typing import NamedTuple

from attrs import frozen
from gmpy2 import mpq

from .formula import LENGTH, Formula, cached_by_formula
from .series import Series
from .tracing import Op

PRECISION = 53
UNIT_ROUNDOFF = mpq(1, 2**PRECISION)

WIDE_LEAF_ROUNDINGS = 16
"""The error of a leaf whose inputs are not doubles, in unit roundoffs times the scale."""

# Covers the rounding of the scale, of the coefficients and of evaluating the bound itself.
_SLACK = 1 + mpq(1, 2**20)

# The scale is limited so that every step's size stays between 2**-900 and 2**1000, which is well
# inside the range of normal doubles.
_SMALLEST_SIZE, _LARGEST_SIZE = -900, 1000

# Above this degree, almost no scale keeps the steps in that range, and the bound is slow to derive.
_MAX_DEGREE = 64

# A determinant with more rows gets no bound for its expansion by minors. The bound would be slow to
# derive, and too loose to decide many signs.
_MAX_ORDER = 8


@frozen
class ErrorBound:
    """A formula's error bound as a function of the scale, and the scales at which it is valid."""

    leaves: dict[int, int]
    """The degree of each leaf, keyed by the number of its step."""
    coefficients: tuple[float, ...]
    """The coefficients of the error as a polynomial in the scale, highest power first."""
    smallest_scale: float
    largest_scale: float
    exact_bits: int = 0
    """No step is rounded if all leaves are integers of this many bits times one power of two."""

    def at(self, scale: float) -> float:
        """The error bound at this scale; infinite if an evaluation may overflow."""
        if not scale <= self.largest_scale:
            return math.inf
        scale = max(scale, self.smallest_scale)
        error = 0.0
        for coefficient in self.coefficients:
            error = error * scale + coefficient
        return error


class _StepBound(NamedTuple):
    """Bounds on the magnitude and on the error of one step, as polynomials in the scale."""

    size: Series
    error: Series


@cached_by_formula
def error_bound(formula: Formula, leaf_roundings: int = 1) -> ErrorBound:
    """Derive a formula's bound, if each leaf is off by at most ``leaf_roundings`` roundings."""
    leaves = _leaves(formula)
    if (
        formula.degree > _MAX_DEGREE
        or len(formula.matrix) > _MAX_ORDER
        or formula.has_huge_constant
    ):
        return _no_safe_scale(leaves)
    estimates: list[_StepBound] = []
    for number, (op, left, right) in enumerate(formula.steps):
        if op is Op.INPUT:
            size = Series({formula.columns[right]: 1})
            estimate = _StepBound(size, size * UNIT_ROUNDOFF * (leaf_roundings - 1))
        elif op is Op.CONSTANT:
            rounded = int(float(left))
            estimate = _StepBound(Series({0: abs(rounded)}), Series({0: abs(rounded - left)}))
        elif number in leaves:
            size = Series({leaves[number]: 1})
            estimate = _StepBound(size, size * UNIT_ROUNDOFF * leaf_roundings)
        else:
            estimate = _propagate(op, estimates[left], estimates[right])
        estimates.append(estimate)
    return _summarize(leaves, estimates[-1])


def relative_error(formula: Formula, further_leaf_roundings: int = 0) -> float:
    """The error bound relative to the *permanent*: the formula with every term made positive."""
    leaves = error_bound(formula).leaves
    roundings: list[int] = []
    for number, (op, left, right) in enumerate(formula.steps):
        if op in (Op.INPUT, Op.CONSTANT) or number in leaves:
            roundings.append((op is not Op.INPUT) + further_leaf_roundings * (number in leaves))
        elif op is Op.MULTIPLY:
            roundings.append(roundings[left] + roundings[right] + 1)
        else:
            roundings.append(max(roundings[left], roundings[right]) + 1)
    return float(roundings[-1] * UNIT_ROUNDOFF * _SLACK)


def _leaves(formula: Formula) -> dict[int, int]:
    inputs = {
        number: formula.columns[step.right]
        for number, step in enumerate(formula.steps)
        if step.op is Op.INPUT
    }
    leaves: dict[int, int] = {}
    other_uses = Counter([len(formula.steps) - 1])
    for number, (op, left, right) in enumerate(formula.steps):
        if op is Op.SUBTRACT and left in inputs and inputs[left] == inputs.get(right):
            leaves[number] = inputs[left]
        elif op not in (Op.INPUT, Op.CONSTANT):
            other_uses.update((left, right))
    return leaves | {number: degree for number, degree in inputs.items() if other_uses[number]}


def _propagate(op: Op, a: _StepBound, b: _StepBound) -> _StepBound:
    if op is Op.MULTIPLY:
        size = a.size * b.size
        inherited = a.size * b.error + b.size * a.error + a.error * b.error
    else:
        size = a.size + b.size
        inherited = a.error + b.error
    rounding = size * UNIT_ROUNDOFF
    return _StepBound(size + rounding, inherited + rounding)


def _summarize(leaves: dict[int, int], result: _StepBound) -> ErrorBound:
    degree = max([1, *result.size.terms])
    growth = math.ceil(sum(result.size.terms.values())).bit_length()
    headroom = _LARGEST_SIZE - growth
    powers = [power for power, size in result.size.terms.items() if size]
    is_homogeneous = powers == [degree] and set(leaves.values()) == {LENGTH}
    if headroom < 0:  # the constants are too large
        return _no_safe_scale(leaves)
    errors = [result.error.terms.get(power, 0) for power in range(degree, -1, -1)]
    return ErrorBound(
        leaves,
        tuple(float(error * _SLACK) for error in errors),
        smallest_scale=2.0 ** -(-_SMALLEST_SIZE // degree),
        largest_scale=2.0 ** (headroom // degree),
        exact_bits=max(0, PRECISION - growth) // degree if is_homogeneous else 0,
    )


def _no_safe_scale(leaves: dict[int, int]) -> ErrorBound:
    """A bound that is infinite at every scale, so that the filter never answers."""
    return ErrorBound(leaves, (0.0,), smallest_scale=1.0, largest_scale=-1.0)
