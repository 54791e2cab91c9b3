"""``Formula``: a traced polynomial, stored as a straight-line program.

A straight-line program is a list of arithmetic steps without branches or loops. The filters, the
exact stages, the perturbations and the machine code are all derived from this list.
"""

import hashlib
import linecache
import math
import weakref
from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from itertools import chain, count
from typing import Any, NamedTuple, TypeVar

from attrs import field, frozen

from .digits import printable
from .errors import InputError
from .exact import LARGEST_DOUBLE
from .tracing import (
    ARITHMETIC_ONLY,
    POLYNOMIALS_ONLY,
    DeterminantSymbol,
    Op,
    Symbol,
    as_symbol,
    over_denominator,
    require_degree,
)

T = TypeVar("T")

# The kinds of column in a point: an index, a coordinate or a weight. The value of each constant is
# the degree of that kind in units of length.
INDEX, LENGTH, SQUARED_LENGTH = 0, 1, 2


class Step(NamedTuple):
    """An input (point, column), a constant (value, 0), or an operation on two earlier steps."""

    op: Op
    left: int
    right: int


@frozen(eq=False, slots=False, repr=False)
class Formula:
    """A polynomial in the columns of ``arity`` points. The last step is its value."""

    steps: tuple[Step, ...]
    arity: int
    columns: tuple[int, ...]
    """The kind of each column of a point: ``INDEX``, ``LENGTH`` or ``SQUARED_LENGTH``."""
    denominator: int = 1
    """The traced function's value is the last step divided by this."""
    matrix: tuple[tuple[int, ...], ...] = ()
    """If the value is a determinant, the step of each entry. These steps precede the minors."""

    def __call__(self, *rows: Sequence[Any]) -> Any:
        return self.evaluate(*rows)

    def __reduce__(self) -> tuple[Any, ...]:
        fields = self.steps, self.arity, self.columns, self.denominator
        return type(self), (*fields, self.matrix) if self.matrix else fields

    def __setstate__(self, first_format: dict[str, Any]) -> None:
        vars(self).update(first_format, denominator=1, matrix=())

    def __repr__(self) -> str:
        return f"<formula {self.digest}>"

    @cached_property
    def evaluate(self) -> Callable[..., Any]:
        """The formula as a Python function of rows."""
        value = f"v{len(self.steps) - 1}"
        if self.steps[-1].op is Op.CONSTANT:
            value += " + 0 * p0[0]"  # the result must be of the arguments' type
        return self.define("evaluate", value)

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """The results that ``cached_by_formula`` keeps."""
        return {}

    @cached_property
    def digest(self) -> str:
        """A hash of the steps, which is the same for equal formulas in any process."""
        steps = self.entries.steps if self.matrix else self.steps
        steps = tuple(step._replace(left=printable(step.left)) for step in steps)
        minors = (self.matrix, len(self.steps)) if self.matrix else ()
        parts = steps, self.arity, self.columns, *minors
        return hashlib.sha256(repr(parts).encode()).hexdigest()

    @cached_property
    def entries(self) -> "Formula":
        """For a determinant, the steps that compute the entries of its ``matrix``."""
        return Formula(self.steps[: max(map(max, self.matrix)) + 1], self.arity, self.columns)

    @cached_property
    def evaluate_matrix(self) -> Callable[..., Any]:
        """For a determinant, its matrix as a Python function of rows."""
        rows = (f"[{', '.join(f'v{step}' for step in row)}]" for row in self.matrix)
        return self.entries.define("matrix", ", ".join(rows))

    @cached_property
    def index_column(self) -> int:
        """In a term of a tie plan, the column that holds a point's index. Labels come after it."""
        return self.columns.index(INDEX) if INDEX in self.columns else len(self.columns)

    @cached_property
    def reads_index(self) -> bool:
        """Whether it reads a point's index or one of its labels."""
        return any(column >= self.index_column for _, column in self.inputs)

    @cached_property
    def inputs(self) -> list[tuple[int, int]]:
        """The (point, column) pairs that it reads."""
        return [(step.left, step.right) for step in self.steps if step.op is Op.INPUT]

    @cached_property
    def constants(self) -> list[int]:
        return [step.left for step in self.steps if step.op is Op.CONSTANT]

    @cached_property
    def has_huge_constant(self) -> bool:
        """Whether a constant is beyond the range of doubles, so that no filter can evaluate it."""
        return any(abs(constant) > LARGEST_DOUBLE for constant in self.constants)

    @cached_property
    def degree(self) -> int:
        """An upper bound on its total degree."""
        return self.degrees[-1]

    @property
    def degrees(self) -> list[int]:
        """An upper bound on the degree of each step."""

        def combine(op: Op, a: int, b: int) -> int:
            return a + b if op is Op.MULTIPLY else max(a, b)

        return self.fold(lambda *_: 1, lambda _: 0, combine)

    @cached_property
    def is_polynomial(self) -> bool:
        """False for an ``Expression``, which has quotients or roots."""
        return not any(step.op in (Op.DIVIDE, Op.ROOT) for step in self.steps)

    def fold(
        self,
        read: Callable[[int, int], T],
        constant: Callable[[int], T],
        combine: Callable[[Op, T, T], T],
    ) -> list[T]:
        """Run the program on values of any kind, and return the value of every step."""
        values: list[T] = []
        for op, left, right in self.steps:
            if op is Op.INPUT:
                values.append(read(left, right))
            elif op is Op.CONSTANT:
                values.append(constant(left))
            else:
                values.append(combine(op, values[left], values[right]))
        return values

    def assignments(self, reading: str = "p{}[{}]") -> list[str]:
        """Lines of Python that assign the value of each step to the variables ``v0, v1, ...``."""
        constant = "{:#x}" if self.has_huge_constant else "{}"  # Python limits decimal digits
        forms = {Op.INPUT: reading, Op.CONSTANT: constant, Op.ROOT: "sqrt(v{})"}
        return [
            f"v{number} = " + forms.get(op, f"v{{}} {op.value} v{{}}").format(left, right)
            for number, (op, left, right) in enumerate(self.steps)
        ]

    def define(self, name: str, result: str, **known: Any) -> Callable[..., Any]:
        """Make a function of rows that runs the steps and returns ``result``."""
        lines = [*self.assignments(), f"return {result}"]
        return define(f"{name}_{self.digest[:8]}", self.arity, lines, known)


@frozen(eq=False, slots=False, repr=False)
class SubsetFormula(Formula):
    """A formula that applies ``original`` to some of its points, which ``points`` lists in order.

    It remembers the original, so that the compiler can reuse the original's machine code.
    """

    original: Formula = field(kw_only=True)
    points: tuple[int, ...] = field(kw_only=True)

    @classmethod
    def of(
        cls, original: Formula, points: Sequence[int], arity: int, columns: tuple[int, ...]
    ) -> "SubsetFormula":
        steps = tuple(
            Step(step.op, points[step.left], step.right) if step.op is Op.INPUT else step
            for step in original.steps
        )
        fields = steps, arity, columns, original.denominator, original.matrix
        return cls(*fields, original=original, points=tuple(points))


def define(name: str, arity: int, body: list[str], known: dict[str, Any]) -> Callable[..., Any]:
    """Compile lines of Python into a function of ``p0, p1, ...``, with ``known`` as globals."""
    lines = [f"def {name}({', '.join(f'p{point}' for point in range(arity))}):\n"]
    lines += [f"    {line}\n" for line in body]
    filename = f"<formula {name}>"
    namespace: dict[str, Callable[..., Any]] = dict(known)
    exec(compile("".join(lines), filename, "exec"), namespace)
    linecache.cache[filename] = (0, None, lines, filename)  # for readable tracebacks
    weakref.finalize(namespace[name], linecache.cache.pop, filename, None).atexit = False
    return namespace[name]


def cached_by_formula(function: Callable[..., T]) -> Callable[..., T]:
    """Cache a function's results in its first argument, a formula, and free them with it."""

    @wraps(function)
    def cached(formula: Formula, *options: Any) -> T:
        known: dict[Any, T] = formula.derived
        if (key := (function, *options)) not in known:
            known[key] = function(formula, *options)
        return known[key]

    return cached


def allocate_registers(formula: Formula, results: Sequence[int], first: int) -> list[int]:
    """Assign a register to each step, numbering the registers from ``first``.

    A register is reused after the last step that reads it, unless it holds one of the ``results``.
    """
    operands = [() if op in (Op.INPUT, Op.CONSTANT) else {a, b} for op, a, b in formula.steps]
    kept = set(results)
    last_use = {operand: number for number, both in enumerate(operands) for operand in both}
    registers: list[int] = []
    free, fresh = list[int](), count(first)
    for number, both in enumerate(operands):
        registers.append(free.pop() if free else next(fresh))
        free += [registers[k] for k in sorted(both) if last_use[k] == number and k not in kept]
    return registers


def symbols(arity: int, width: int) -> list[tuple[Symbol, ...]]:
    """Arguments on which to run a function in order to trace it."""
    return [tuple(Symbol(Op.INPUT, i, column) for column in range(width)) for i in range(arity)]


def trace(function: Callable[..., Any], arity: int, columns: tuple[int, ...]) -> Formula:
    """Call a function on symbols and record its steps. It must be a polynomial."""
    formula = trace_steps(function, arity, columns)
    if not formula.is_polynomial:
        raise InputError(POLYNOMIALS_ONLY)
    return formula


def trace_steps(function: Callable[..., Any], arity: int, columns: tuple[int, ...]) -> Formula:
    """Like ``trace``, but quotients and roots are allowed."""
    try:
        value = function(*symbols(arity, len(columns)))
    except (AttributeError, TypeError) as error:
        raise InputError(f"{ARITHMETIC_ONLY} ({error})") from error
    except IndexError as error:
        raise InputError(f"a formula's points have {len(columns)} numbers ({error})") from error
    formula = linearize(value, arity, columns)
    require_degree(formula.degree)
    return formula


def linearize(value: Any, arity: int, columns: tuple[int, ...]) -> Formula:
    """Turn a traced value into a ``Formula``, in which common subexpressions are computed once."""
    root = as_symbol(value)
    if isinstance(root, DeterminantSymbol):
        steps, (*entries, last) = _steps([*chain.from_iterable(root.matrix), root])
        if last == len(steps) - 1 > max(entries):  # otherwise the determinant was simplified
            order = len(root.matrix)
            matrix = tuple(tuple(entries[k : k + order]) for k in range(0, len(entries), order))
            return Formula(steps, arity, columns, root.denominator, matrix)
    return Formula(_steps([root])[0], arity, columns, root.denominator)


def linearize_all(
    values: Sequence[Any], arity: int, columns: tuple[int, ...]
) -> tuple[Formula, list[int]]:
    """One formula that computes several values, and the number of each value's step.

    All the values are multiplied by their common denominator, which is positive.
    """
    common = math.lcm(*(as_symbol(value).denominator for value in values))
    roots = [over_denominator(as_symbol(value), common) for value in values]
    steps, results = _steps(roots)
    return Formula(steps, arity, columns, common), results


def _steps(roots: Sequence[Symbol]) -> tuple[tuple[Step, ...], list[int]]:
    """The distinct steps behind some symbols in topological order, and the step of each symbol."""
    numbers: dict[Step, int] = {}
    visited: dict[int, int] = {}  # id of a symbol -> number of its step
    pending = [*reversed(roots)]
    while pending:
        symbol = pending[-1]
        if symbol.op in (Op.INPUT, Op.CONSTANT):
            step = Step(symbol.op, symbol.left, symbol.right or 0)
        elif missing := [s for s in (symbol.right, symbol.left) if id(s) not in visited]:
            pending += missing
            continue
        else:
            step = Step(symbol.op, visited[id(symbol.left)], visited[id(symbol.right)])
        visited[id(pending.pop())] = numbers.setdefault(step, len(numbers))
    return tuple(numbers), [visited[id(root)] for root in roots]
