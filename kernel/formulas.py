"""The formulas of the built-in predicates. All other forms of them are derived from these."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from numbers import Integral
from typing import Any, TypeAlias

from attrs import evolve, frozen

from ..numbertypes.determinant import determinant
from ..numbertypes.errors import InputError
from ..numbertypes.exact import Exact
from ..numbertypes.formula import LENGTH, SQUARED_LENGTH, trace
from .predicate import Predicate, predicate

__all__ = [
    "determinant",
    "in_sphere",
    "incircle",
    "insphere",
    "orient2d",
    "orient3d",
    "orientation",
    "power2d",
    "power3d",
]

MAX_DIMENSION = 10
DIMENSIONS = range(1, MAX_DIMENSION + 1)

Vector: TypeAlias = Sequence[Any]
Gram: TypeAlias = tuple[tuple[Exact, ...], ...]
"""The dot products of the basis vectors: the squared length of v is ``vᵀ·gram·v``."""
Measure: TypeAlias = Callable[[Vector], Any]
"""A function that gives the squared length of a vector."""


def identity(dimension: int) -> Gram:
    return tuple(tuple(int(i == j) for j in range(dimension)) for i in range(dimension))


def plus(u: Vector, v: Vector) -> Vector:
    return [a + b for a, b in zip(u, v, strict=True)]


def minus(p: Vector, q: Vector) -> Vector:
    return [a - b for a, b in zip(p, q, strict=True)]


def times(v: Vector, factor: Any) -> Vector:
    return [a * factor for a in v]


def dot(u: Vector, v: Vector) -> Any:
    first, *others = (a * b for a, b in zip(u, v, strict=True))
    return sum(others, first)


def squared_length(v: Vector) -> Any:
    return dot(v, v)


def cross(u: Vector, v: Vector) -> Vector:
    return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]


def det2(a: Vector, b: Vector) -> Any:
    return a[0] * b[1] - a[1] * b[0]


def det3(a: Vector, b: Vector, c: Vector) -> Any:
    return a[2] * det2(b, c) - b[2] * det2(a, c) + c[2] * det2(a, b)


def det4(a: Vector, b: Vector, c: Vector, d: Vector) -> Any:
    """A 4×4 determinant, expanded along the last column. Tracing shares the 2×2 minors."""
    return (b[3] * det3(a, c, d) - a[3] * det3(b, c, d)) + (
        d[3] * det3(a, b, c) - c[3] * det3(a, b, d)
    )


def signed_volume(points: Sequence[Vector]) -> Any:
    """The volume of a simplex in d dimensions, times the factorial of d."""
    return determinant(minus(point, points[0]) for point in points[1:])


def lifted(v: Vector, measure: Measure, weighted: bool) -> Vector:
    """The point of the paraboloid above ``v``, lowered by its weight if it has one."""
    return [*v[:-1], measure(v[:-1]) - v[-1]] if weighted else [*v, measure(v)]


def in_ball(
    points: Sequence[Vector], measure: Measure = squared_length, weighted: bool = False
) -> Any:
    """The determinant of the in-circle, in-sphere and power tests, in any dimension.

    The points are translated so that the last is at the origin, and the others are lifted onto the
    paraboloid. The first two rows are swapped where that is needed for "inside" to be positive.
    """
    p, q, *others = (lifted(minus(p, points[-1]), measure, weighted) for p in points[:-1])
    rows = [p, q, *others] if len(others) % 2 else [q, p, *others]
    written_out: dict[int, Callable[..., Any]] = {3: det3, 4: det4}
    return written_out[len(rows)](*rows) if len(rows) in written_out else determinant(rows)


def orientation_row(point: Vector) -> Vector:
    """A point's row in a matrix whose determinant is ``signed_volume``. It needs no other point."""
    return [1, *point]


def in_ball_row(point: Vector, measure: Measure = squared_length, weighted: bool = False) -> Vector:
    """A point's row in a matrix whose determinant is ``in_ball``. It needs no other point."""
    *position, height = lifted(point, measure, weighted)
    return [1, *position, -height]


def nearer(
    points: Sequence[Vector], measure: Measure = squared_length, weighted: bool = False
) -> Any:
    """For the points (query, p, q): positive when p is closer to the query than q is."""
    query, p, q = points
    if weighted:
        return nearer([point[:-1] for point in points], measure) + (p[-1] - q[-1])
    return measure(minus(q, query)) - measure(minus(p, query))


def orientation(dimension: int) -> Predicate:
    """The predicate that tells how the corners of a simplex are oriented, in any dimension.

    Args:
        dimension: The number d of coordinates, from 1 to 10.

    Returns:
        A predicate of d + 1 points, whose sign is that of ``det(p1 - p0, ..., pd - p0)``. It is
        zero if they lie in one hyperplane. In 2D and 3D it is ``orient2d`` and ``orient3d``.

    Raises:
        InputError: If the dimension is not an integer from 1 to 10.

    Examples:
        >>> ts.make_kernel().sign(ts.formulas.orientation(1), [0], [5])
        <Sign.POSITIVE: 1>
    """
    return {2: orient2d, 3: orient3d}.get(_checked(dimension)) or _orientation(int(dimension))


def in_sphere(dimension: int) -> Predicate:
    """The predicate that tells whether a point is inside the sphere through some others.

    Args:
        dimension: The number d of coordinates, from 1 to 10.

    Returns:
        A predicate of d + 2 points. If the first d + 1 have a positive ``orientation``, it is
        positive when the last is inside their sphere, and zero when it is on that sphere. In 2D
        and 3D it is ``incircle`` and ``insphere``.

    Raises:
        InputError: If the dimension is not an integer from 1 to 10.

    Examples:
        >>> ts.make_kernel().sign(ts.formulas.in_sphere(1), [0], [5], [2])
        <Sign.POSITIVE: 1>
    """
    return {2: incircle, 3: insphere}.get(_checked(dimension)) or _in_ball(int(dimension), False)


def power(dimension: int) -> Predicate:
    """The power test in any dimension: ``in_sphere`` for points that end with a weight."""
    return {2: power2d, 3: power3d}.get(_checked(dimension)) or _in_ball(int(dimension), True)


def homogeneous_orientation(dimension: int) -> Predicate:
    """``orientation`` in one dimension more, for homogeneous coordinates such as half-spaces.

    Unlike ``orientation``, it allows ``MAX_DIMENSION + 1`` coordinates.
    """
    return orientation(dimension + 1) if dimension < MAX_DIMENSION else _orientation(dimension + 1)


def _checked(dimension: int) -> int:
    if not isinstance(dimension, Integral) or dimension not in DIMENSIONS:
        raise InputError(
            f"the dimension must be an integer from 1 to {MAX_DIMENSION}, not {dimension!r:.60}"
        )
    return dimension


@cache
def _orientation(dimension: int) -> Predicate:
    columns = (LENGTH,) * dimension
    return _traced(orientation, dimension, signed_volume, orientation_row, dimension + 1, columns)


@cache
def _in_ball(dimension: int, weighted: bool) -> Predicate:
    algebra, row = partial(in_ball, weighted=weighted), partial(in_ball_row, weighted=weighted)
    columns = (LENGTH,) * dimension + (SQUARED_LENGTH,) * weighted
    test = _traced(
        power if weighted else in_sphere, dimension, algebra, row, dimension + 2, columns
    )
    return evolve(test, orientation=orientation(dimension))


def _traced(
    family: Callable[[int], Predicate],
    dimension: int,
    algebra: Callable[[Sequence[Vector]], Any],
    row: Callable[[Vector], Vector],
    arity: int,
    columns: tuple[int, ...],
) -> Predicate:
    """Make the predicate of a family for a dimension in which it is not written out below."""

    def function(*points: Vector) -> Any:
        return algebra(points)

    function.__name__ = family.__name__
    formula, own_row = trace(function, arity, columns), row if dimension > 3 else None
    return Predicate(function, dimension, formula, alternating=True, family=family, row=own_row)


def _determinant(
    dimension: int, flat: Predicate | None = None, weighted: bool = False
) -> Callable[[Callable[..., Any]], Predicate]:
    """The decorator of a built-in determinant in 2D or 3D.

    For an in-circle, in-sphere or power test, ``flat`` is the orientation test of that dimension.
    """
    plain = predicate(dimension=dimension, weighted=weighted)
    family = power if weighted else in_sphere if flat else orientation
    return lambda function: evolve(
        plain(function), alternating=True, orientation=flat, family=family
    )


@_determinant(2)
def orient2d(p: Vector, q: Vector, r: Vector) -> Any:
    """Positive when the points turn counter-clockwise."""
    return det2(minus(q, p), minus(r, p))


@_determinant(3)
def orient3d(p: Vector, q: Vector, r: Vector, s: Vector) -> Any:
    """Positive when ``q - p, r - p, s - p`` are right-handed."""
    return det3(minus(q, p), minus(r, p), minus(s, p))


@_determinant(2, orient2d)
def incircle(p: Vector, q: Vector, r: Vector, s: Vector) -> Any:
    """Positive when ``s`` is inside the circle through the counter-clockwise ``p, q, r``."""
    return in_ball((p, q, r, s))


@_determinant(3, orient3d)
def insphere(p: Vector, q: Vector, r: Vector, s: Vector, t: Vector) -> Any:
    """Positive when ``t`` is inside the sphere through the positively oriented ``p, q, r, s``."""
    return in_ball((p, q, r, s, t))


@_determinant(2, orient2d, weighted=True)
def power2d(p: Vector, q: Vector, r: Vector, s: Vector) -> Any:
    """The power test in 2D: ``incircle`` for weighted points ``(x, y, weight)``.

    Each point is lifted to the height ``x² + y² - weight``.
    """
    return in_ball((p, q, r, s), weighted=True)


@_determinant(3, orient3d, weighted=True)
def power3d(p: Vector, q: Vector, r: Vector, s: Vector, t: Vector) -> Any:
    """The power test in 3D: ``insphere`` for weighted points ``(x, y, z, weight)``."""
    return in_ball((p, q, r, s, t), weighted=True)


def closer(query: Vector, p: Vector, q: Vector) -> Any:
    """Positive when ``p`` is strictly closer to ``query`` than ``q`` is."""
    return nearer((query, p, q))


def closer_by_power(query: Vector, p: Vector, q: Vector) -> Any:
    """``closer``, where each point's weight is subtracted from its squared distance."""
    return nearer((query, p, q), weighted=True)


def closer_test(dimension: int, weighted: bool = False) -> Predicate:
    """``closer`` as a predicate, or ``closer_by_power`` if the points are ``weighted``."""
    return _closer(int(_checked(dimension)), weighted)


def closer_by_power_test(dimension: int) -> Predicate:
    return closer_test(dimension, weighted=True)


@cache
def _closer(dimension: int, weighted: bool) -> Predicate:
    test = predicate(dimension=dimension, weighted=weighted)(
        closer_by_power if weighted else closer
    )
    return evolve(test, family=closer_by_power_test if weighted else closer_test)


@cache
def comparison(dimension: int) -> tuple[Predicate, ...]:
    """One predicate ``p[axis] - q[axis]`` for each axis, for comparing lexicographically."""

    def along(axis: int) -> Predicate:
        return predicate(dimension=dimension)(lambda p, q: p[axis] - q[axis])

    return tuple(map(along, range(dimension)))


@frozen
class _ByDimension:
    """A family of predicates, indexed by dimension. Each is traced when it is first looked up."""

    family: Callable[[int], Predicate]

    def __getitem__(self, dimension: int) -> Predicate:
        return self.family(dimension)

    def __contains__(self, dimension: object) -> bool:
        return dimension in DIMENSIONS


ORIENTATION, IN_BALL, POWER = map(_ByDimension, (orientation, in_sphere, power))
CLOSER, CLOSER_BY_POWER = map(_ByDimension, (closer_test, closer_by_power_test))
