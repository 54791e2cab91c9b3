"""Formulas with quotients or square roots, whose signs are reduced to signs of polynomials.

The formula is rewritten as one quotient of two surds a + b·√c. The sign of a surd follows from the
signs of a, b and a² − b²·c, each of which has one root less. Repeating this gives a tree whose
leaves are polynomials. See "Quotients and roots" in docs/filters.md.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

from attrs import frozen

from .builtin.lazy import sqrt
from .errors import DomainError
from .formula import Formula, linearize, linearize_all, trace_steps
from .surds import Radical, Surd, norm_factor, require_few_roots
from .tracing import Op, Symbol, as_symbol, is_zero, require_degree

# A product of two constants is not folded into one if it has more bits than this, so that each
# constant stays within the range of doubles.
_MAX_FOLDED_BITS = 900

_OUTSIDE_DOMAIN = {
    Op.DIVIDE: "the formula divides by zero",
    Op.ROOT: "the formula takes the square root of a negative number",
}


class SurdNode(NamedTuple):
    """An inner node, for a + b·√c. It holds the numbers of the nodes for a, b and a² − b²·c."""

    a: int
    b: int
    norm: int


class SignTree(NamedTuple):
    """How the sign of an expression follows from the signs of polynomials."""

    nodes: list[Symbol | SurdNode]
    """Each ``Symbol`` is a leaf: a polynomial, whose sign the number type computes."""
    conditions: list[tuple[Op, int]]
    """The node of each divisor, and of each radicand that could be negative, innermost first."""
    factors: list[int]
    """The nodes whose signs multiply to give the expression's sign."""


@frozen(eq=False, slots=False, repr=False)
class Expression(Formula):
    """A formula with quotients or square roots.

    Number types and perturbations never see it whole. They get only its polynomial parts.
    """

    def sign(self, sign_of: Callable[[Formula], int]) -> int:
        """The sign of the expression, given a function that computes the sign of a polynomial.

        It raises ``DomainError`` if a divisor is zero or a radicand is negative.
        """

        def at(node: int) -> int:
            branch = self.tree.nodes[node]
            if not isinstance(branch, SurdNode):
                return sign_of(self.part(node))
            a = at(branch.a)
            factor = norm_factor(a, at(branch.b))
            return factor * at(branch.norm) if factor else a

        for op, node in self.tree.conditions:
            if at(node) == FORBIDDEN_SIGN[op]:
                raise DomainError(_OUTSIDE_DOMAIN[op])
        first, *others = map(at, self.tree.factors)
        return first * others[0] if others else first

    def part(self, node: int) -> Formula:
        """The polynomial at a leaf of the tree, as a formula."""
        if node not in self._parts:
            self._parts.setdefault(node, linearize(self.tree.nodes[node], self.arity, self.columns))
        return self._parts[node]

    @cached_property
    def _parts(self) -> dict[int, Formula]:
        return {}

    @cached_property
    def tree(self) -> SignTree:
        return _TreeBuilder(self).tree

    @cached_property
    def never_negative(self) -> list[bool]:
        """For each step, whether its form shows that it is at least zero, like a sum of squares."""
        known: list[bool] = []
        for op, left, right in self.steps:
            if op in (Op.INPUT, Op.CONSTANT, Op.SUBTRACT):
                known.append(op is Op.CONSTANT and left >= 0)
            else:
                is_square = op is Op.MULTIPLY and left == right
                known.append(op is Op.ROOT or is_square or (known[left] and known[right]))
        return known

    @cached_property
    def evaluate(self) -> Callable[..., Any]:
        return self.define("evaluate", f"v{len(self.steps) - 1}", sqrt=sqrt)


FORBIDDEN_SIGN = {Op.DIVIDE: 0, Op.ROOT: -1}
"""The sign of a divisor or of a radicand for which the expression has no value."""


def trace_any(function: Callable[..., Any], arity: int, columns: tuple[int, ...]) -> Formula:
    """A plain ``Formula`` if the function is a polynomial, and otherwise an ``Expression``."""
    formula = trace_steps(function, arity, columns)
    if formula.is_polynomial:
        return formula
    require_few_roots(sum(step.op is Op.ROOT for step in formula.steps))
    expression = Expression(formula.steps, arity, columns, formula.denominator)
    parts = [node for node in expression.tree.nodes if isinstance(node, Symbol)]
    require_degree(max(linearize_all(parts, arity, columns)[0].degrees))
    return expression


@frozen(eq=False)
class _Polynomial:
    """A traced polynomial, with the operators that ``Surd`` needs of its coefficients."""

    symbol: Symbol

    def __add__(self, other: Any) -> Any:
        return other + self if isinstance(other, Surd) else _Polynomial(self.symbol + other.symbol)

    def __sub__(self, other: Any) -> Any:
        return -other + self if isinstance(other, Surd) else _Polynomial(self.symbol - other.symbol)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Surd):
            return other * self
        a, b = self.symbol, other.symbol
        if a.op is b.op is Op.CONSTANT and (a.left * b.left).bit_length() > _MAX_FOLDED_BITS:
            # Adding zero times an input keeps the value, and stops the constants from being folded.
            a = a + Symbol(Op.MULTIPLY, Symbol(Op.INPUT, 0, 0), as_symbol(0))
        return _Polynomial(a * b)

    def __neg__(self) -> "_Polynomial":
        return _Polynomial(-self.symbol)

    def __bool__(self) -> bool:
        return not is_zero(self.symbol)


_ZERO, _ONE = _Polynomial(as_symbol(0)), _Polynomial(as_symbol(1))


class _Quotient(NamedTuple):
    """A quotient of two surds whose coefficients are polynomials."""

    top: Any
    bottom: Any = _ONE
    has_positive_bottom: bool = True


class _TreeBuilder:
    """Rewrites each step of an expression as a quotient of surds, and collects the ``tree``."""

    def __init__(self, expression: Expression) -> None:
        self.tree = SignTree([], [], [])
        self._never_negative = expression.never_negative
        self._values: list[_Quotient] = []
        for op, left, right in expression.steps:
            self._values.append(self._step(op, left, right))
        top, bottom, has_positive_bottom = self._values[-1]
        self.tree.factors.extend(map(self._node, [top] if has_positive_bottom else [bottom, top]))

    def _step(self, op: Op, left: int, right: int) -> _Quotient:
        if op in (Op.INPUT, Op.CONSTANT):
            return _Quotient(_Polynomial(Symbol(op, left, right)))
        if op is Op.ROOT:
            return self._root(left)
        (a, b, is_b_positive), (c, d, is_d_positive) = self._values[left], self._values[right]
        is_positive = is_b_positive and is_d_positive
        if op is Op.MULTIPLY:
            return _Quotient(a * c, b * d, is_positive)
        if op is Op.DIVIDE:
            self.tree.conditions.append((op, self._node(c)))
            return _Quotient(a * d, b * c, is_positive and self._never_negative[right])
        if b is not d:
            a, c, b = a * d, c * b, b * d
        return _Quotient(a + c if op is Op.ADD else a - c, b, is_positive)

    def _root(self, step: int) -> _Quotient:
        """The square root of a step, using √(a/b) = √(a·b)/b after b has been made positive."""
        a, b, is_positive = self._values[step]
        if not is_positive:
            a, b = a * b, b * b
        radicand = a * b
        if not self._never_negative[step]:
            self.tree.conditions.append((Op.ROOT, self._node(a)))
        return _Quotient(Surd(_ZERO, _ONE, Radical(step, radicand)), b)

    def _node(self, value: Any) -> int:
        if isinstance(value, Surd):
            self.tree.nodes.append(SurdNode(*map(self._node, (value.a, value.b, value.norm()))))
        else:
            self.tree.nodes.append(value.symbol)
        return len(self.tree.nodes) - 1
