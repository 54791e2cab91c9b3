"""``check_kernel``, which finds the laws of geometry that a kernel breaks."""

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import Any, TypeAlias

from attrs import evolve, frozen

from ...numbertypes.errors import DegeneracyError, DimensionError, InputError, UncertainSignError
from ...numbertypes.protocol import name_of
from ..capabilities import capabilities
from ..dispatch import decider, method_for
from ..formulas import in_sphere, orientation
from ..inputs.own import is_plain
from ..predicate import Predicate
from ..protocols import KernelLike
from ..registry import as_kernel, exact_twin
from .samples import Row as Row
from .samples import dimension_of, hard_sample, pool_of, sample_size

Ask: TypeAlias = Callable[..., Any]
"""A function that gives a predicate's sign on the points at these positions of the sample."""

# A kernel may refuse at most this share of the samples. Without such a limit, a kernel that refused
# every sample would pass.
_MOST_REFUSED = 0.9

_RANGE, _ANTISYMMETRY, _ANSWERING = "the range of signs", "antisymmetry", "the duty to answer"


@frozen
class Violation:
    """A law that a kernel broke, and the points that show it. Make one with ``check_kernel``."""

    law: str
    """The name of the law, such as ``"antisymmetry"``."""
    predicate: str
    """The name of the predicate."""
    points: tuple[Row, ...]
    """The coordinates of the points."""
    indices: tuple[int, ...]
    """The index that each point was given."""
    detail: str
    """What the kernel answered. It names the points by their position in ``points``."""

    def __str__(self) -> str:
        named = (f"\n  p{k} = {p}, index {self.indices[k]}" for k, p in enumerate(self.points))
        return f"{self.predicate} breaks {self.law}: {self.detail}{''.join(named)}"


@frozen
class Conformance:
    """A report that is true if a kernel broke no law. Make one with ``check_kernel``."""

    kernel: str
    """The name of the kernel."""
    violations: tuple[Violation, ...]
    """The first violation of each law by each predicate."""
    checks: int
    """How many checks were made."""
    refusals: int
    """How many checks ended in ``UncertainSignError``, ``DegeneracyError`` or ``InputError``."""

    def __bool__(self) -> bool:
        return not self.violations

    def __str__(self) -> str:
        verdict = f"{len(self.violations)} violations" if self.violations else "no violation"
        summary = f"{self.kernel}: {verdict} in {self.checks} checks, {self.refusals} refused"
        return "\n".join([summary, *map(str, self.violations)])


def check_kernel(
    kernel: KernelLike = None,
    points: Any = None,
    *,
    dimension: int | None = None,
    trials: int = 100,
    seed: int = 0,
) -> Conformance:
    """Test whether a kernel obeys the laws of geometry that algorithms rely on.

    It tests ``compare``, and the orientation and in-sphere predicates that the kernel has. Their
    answers must be -1, 0 or 1, repeatable and antisymmetric. They must obey the orientation axioms:
    interiority, and the Grassmann–Plücker relation, which implies transitivity. They must agree
    with every exact sign that is not zero. A predicate may refuse a sample by raising an error, but
    not for more than nine samples in ten.

    Exact signs are computed in the kernel's space. For your own point objects or scalars there are
    no exact signs. The in-sphere test is then checked against the orientation test instead: a point
    inside a simplex must be inside its circumsphere. This finds a test whose sign is reversed.

    Args:
        kernel: A kernel, or its name.
        points: The points to draw samples from. The id of each is its row. By default, degenerate
            and nearly degenerate samples are generated. Some of them are fractions, which show
            whether the kernel rounds its input.
        dimension: From 1 to 10. By default, the dimension of the points or of the kernel's space.
            Without either, both 2D and 3D are tested.
        trials: The number of samples for each predicate.
        seed: The seed of the random samples.

    Returns:
        A ``Conformance``, which is true if no law was broken. Print it to see the violations.

    Raises:
        InputError: If an argument is invalid, or the kernel does not work in this dimension.

    Examples:
        >>> bool(ts.check_kernel("filtered", trials=2))
        True
        >>> bool(ts.check_kernel("float+none", trials=10))
        False
    """
    if trials < 1:
        raise InputError(f"trials must be at least 1, not {trials}")
    subject, generator = as_kernel(kernel), random.Random(seed)
    pool, ids = [] if points is None else pool_of(subject, points), dict[Row, int]()
    predicates, space = _predicates(subject, pool, dimension), capabilities(subject).space
    findings = _Findings()
    for predicate in predicates * trials:
        hard = [] if pool else hard_sample(predicate.dimension, generator, space)
        named = pool or [(row, ids.setdefault(row, len(ids))) for row in hard]
        rows, indices = zip(*generator.sample(named, sample_size(predicate.dimension)), strict=True)
        try:
            findings.examine(subject, predicate, rows, indices)
        except (InputError, TypeError) as error:
            if pool or _lacks_dimension(error, predicate) or type(rows[0][0]) is float:
                raise
            findings.checks += 1  # a kernel for doubles alone may refuse our fractions
            findings.refusals += 1
    return findings.report(name_of(subject))


def _predicates(kernel: Any, pool: Sequence[tuple[Row, int]], asked: int | None) -> list[Predicate]:
    """The kernel's predicates in the requested dimension, or else in that of its points."""
    known = dimension_of(kernel, pool)
    if asked is not None and known not in (None, asked):
        raise InputError(f"dimension is {asked!r:.20}, but the points or the space are in {known}D")
    chosen = known if asked is None else asked
    dimensions = (2, 3) if chosen is None else (chosen,)
    named = [test(dimension) for test in (orientation, in_sphere) for dimension in dimensions]
    offered = [p for p in named if _offers(kernel, p)]
    if not offered:
        raise DimensionError(f"{name_of(kernel)} has no predicate to check in this dimension")
    return offered


def _offers(kernel: Any, predicate: Predicate) -> bool:
    return bool(method_for(kernel, predicate)) or hasattr(kernel, "sign")


def _lacks_dimension(error: Exception, predicate: Predicate) -> bool:
    """Whether the kernel does not work in this dimension.

    In 2D and 3D, which are checked together by default, such an error only counts as a refusal.
    """
    return isinstance(error, DimensionError) and predicate.dimension not in (2, 3)


class _Findings:
    """The violations and the counts that ``check_kernel`` has collected so far."""

    def __init__(self) -> None:
        self.violations: dict[tuple[str, str], Violation] = {}
        self.checks = self.refusals = 0
        self.refused_samples: dict[str, list[Violation | None]] = defaultdict(list)
        """For each predicate and sample: the kernel's refusal to answer, or None."""

    def examine(
        self, kernel: Any, predicate: Predicate, rows: Sequence[Row], indices: Sequence[int]
    ) -> None:
        for law, name, used, check in _checks(kernel, predicate, rows, indices):
            witnesses = tuple(rows[:used]), tuple(indices[:used])
            detail = refusal = None
            self.checks += 1
            try:
                detail = check()
            except (UncertainSignError, DegeneracyError, InputError) as error:
                if _lacks_dimension(error, predicate):
                    raise
                self.refusals += 1
                refusal = Violation(_ANSWERING, name, *witnesses, repr(error))
            if law == _ANTISYMMETRY:
                self.refused_samples[name].append(refusal)
            if detail:
                self.violations.setdefault((law, name), Violation(law, name, *witnesses, detail))
                if law == _RANGE:
                    break  # the other laws compute with the answers

    def report(self, kernel: str) -> Conformance:
        violations = list(self.violations.values())
        for samples in self.refused_samples.values():
            refused = [refusal for refusal in samples if refusal]
            if len(refused) > _MOST_REFUSED * len(samples):
                count = f"it refused {len(refused)} of {len(samples)} samples"
                violations.append(evolve(refused[0], detail=f"{count}, with {refused[0].detail}"))
        return Conformance(kernel, tuple(violations), self.checks, self.refusals)


def _checks(
    kernel: Any, predicate: Predicate, rows: Sequence[Row], indices: Sequence[int]
) -> Iterator[tuple[str, str, int, Callable[[], str | None]]]:
    """Yield (law, name of the predicate, number of points, check) for each law.

    A check returns a description of the violation, or None if the law holds.
    """
    name, arity = predicate.name, predicate.arity
    adopts = capabilities(kernel).adopts_objects
    own = [*map(kernel.adopt if adopts else kernel.point, rows, indices)]
    order = sign = 0  # zero stands for an unknown exact sign, so any answer passes
    has_exact_signs = not adopts and is_plain(value for row in rows for value in row)
    if has_exact_signs:
        judge = exact_twin(kernel).unperturbed
        order, sign = judge.compare(*rows[:2]), judge.sign(predicate, *rows[:arity])

    def ask(*numbers: int) -> Any:
        return _plain(decider(kernel, predicate)([own[k] for k in numbers]))

    def orient(*numbers: int) -> Any:
        return _plain(decider(kernel, orientation(predicate.dimension))([own[k] for k in numbers]))

    def compare(i: int, j: int) -> Any:
        return _plain(kernel.compare(own[i], own[j]))

    yield from _basic_checks("compare", 2, compare, order)
    yield from _basic_checks(name, arity, ask, sign)
    if predicate.orientation is None:
        yield "the orientation axiom of interiority", name, arity + 1, lambda: _interior(ask, arity)
    elif not has_exact_signs and _offers(kernel, predicate.orientation):
        law = "agreement with the orientation test"
        yield law, name, arity + 1, lambda: _inside_circumsphere(ask, orient, arity)
    yield "the Grassmann–Plücker axiom", name, arity + 2, lambda: _exchange(ask, arity)


def _plain(answer: Any) -> Any:
    return int(answer) if answer in (-1, 0, 1) else answer


def _basic_checks(
    name: str, arity: int, ask: Ask, truth: int
) -> Iterator[tuple[str, str, int, Callable[[], str | None]]]:
    order = range(arity)

    def in_range() -> str | None:
        return None if (sign := ask(*order)) in (-1, 0, 1) else f"it returned {sign!r:.40}"

    def repeatable() -> str | None:
        return None if ask(*order) == ask(*order) else "the same question got two answers"

    def exact() -> str | None:
        sign = ask(*order)
        return (
            f"it gave {sign:+}, and the exact sign is {truth:+}" if truth not in (0, sign) else None
        )

    def antisymmetric() -> str | None:
        for i, j in combinations(order, 2):
            swapped = [j if k == i else i if k == j else k for k in order]
            if (sign := ask(*order)) != -(other := ask(*swapped)):
                return f"it gave {sign:+}, and {other:+} with p{i} and p{j} swapped"
        return None

    yield _RANGE, name, arity, in_range
    yield "repeatability", name, arity, repeatable
    yield "agreement with exact signs", name, arity, exact
    yield _ANTISYMMETRY, name, arity, antisymmetric


def _interior(ask: Ask, arity: int) -> str | None:
    """Check the axiom of interiority.

    Replace each vertex of a simplex in turn by one further point. The signed volumes of these
    simplices add up to that of the original simplex, so their signs must make that possible.
    """
    order = range(arity)
    parts = [ask(*(arity if k == corner else k for k in order)) for corner in order]
    if _can_sum_to_zero([*parts, -ask(*order)]):
        return None
    signs = [*map(int, parts)]
    return f"it gave {ask(*order):+}, yet {signs} with p{arity} in place of each point in turn"


def _inside_circumsphere(in_sphere: Ask, orient: Ask, arity: int) -> str | None:
    """A point inside a simplex is inside its circumsphere."""
    for chosen in combinations(range(arity + 1), arity):
        for inner in chosen:
            simplex = [k for k in chosen if k != inner]
            turn = orient(*simplex)
            parts = (orient(*(inner if k == corner else k for k in simplex)) for corner in simplex)
            is_inside = turn in (-1, 1) and all(part == turn for part in parts)
            if is_inside and in_sphere(*simplex, inner) == -turn:
                corners = ", ".join(f"p{k}" for k in simplex)
                return (
                    f"p{inner} is inside the simplex {corners}, whose orientation is {turn:+}, "
                    f"but the test gave {-turn:+}; one of the two tests may have its sign reversed"
                )
    return None


def _exchange(ask: Ask, arity: int) -> str | None:
    """Check the Grassmann–Plücker relation [ab][cd] - [ac][bd] + [ad][bc] = 0.

    Here [ab] is the predicate with a and b as its last two points, and its other points fixed.
    """
    *fixed, a, b, c, d = range(arity + 2)
    products = [
        ask(*fixed, a, b) * ask(*fixed, c, d),
        -ask(*fixed, a, c) * ask(*fixed, b, d),
        ask(*fixed, a, d) * ask(*fixed, b, c),
    ]
    if _can_sum_to_zero(products):
        return None
    return (
        f"with a, b, c, d the last four points, the terms of [ab][cd] - [ac][bd] + [ad][bc] = 0 "
        f"have the signs {products}"
    )


def _can_sum_to_zero(signs: Sequence[int]) -> bool:
    return (1 in signs) == (-1 in signs)
