"""The kernel that is made of a number type, a perturbation and a space."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from attrs import evolve, field, frozen

from ..numbertypes.digits import long_repr
from ..numbertypes.environment import require_default_arithmetic
from ..numbertypes.errors import DomainError, InputError, UncertainSignError
from ..numbertypes.exact import exact_tuple
from ..numbertypes.formula import Formula
from ..numbertypes.protocol import NumberType, Sign, checked_sign, is_exact, name_of
from ..numbertypes.staged import decide, fitted, starts_with_filter
from ..numbertypes.stored import checked_state
from ..numbertypes.tracing import Symbol
from . import formulas
from .asking import Decision, NamedPredicates
from .capabilities import Capabilities
from .constructions import points as constructions
from .inputs.columns import exact_scalar
from .inputs.frames import extract_rows
from .inputs.geometries import SupportsGeoInterface, is_point
from .inputs.plain import plain_filter
from .perturbations.protocol import NoPerturbation, Perturbation
from .perturbations.ties import break_tie, describe
from .point import Point, Position
from .predicate import Predicate, require_predicate, with_scalars
from .protocols import Space
from .replacements import ExternalTest, Replacements, with_replacements
from .spaces.traced import TracedSpace, exact_position, with_position
from .spaces.variants import in_integers, under_gram

PointLike: TypeAlias = Point | Iterable[Any] | SupportsGeoInterface
"""What a kernel's methods take: a ``Point``, coordinates, or a geometry that is one point."""

_PLAIN_ROWS = tuple, list
_ASKED_BY_A_FORMULA = (
    "a kernel's method, or a function from kernel.jit, cannot serve as a formula or be called by "
    "one; use the predicate itself, such as formulas.orient2d. To replace a test by another "
    "kernel's, write a numba.njit function that calls its kernel.jit function"
)


@frozen(repr=False, getstate_setstate=False)
class Kernel(NamedPredicates):
    """A number type, a perturbation and an optional space. Make one with ``make_kernel``.

    Algorithms ask a kernel for the signs of predicates, and you can ask it directly too. Wherever a
    method takes a point, give plain coordinates or a ``Point`` of any kernel. Some perturbations
    use a point's index to break ties. Plain coordinates get their position in the call as their
    index.

    The methods raise ``UncertainSignError`` if the number type cannot decide a sign. They raise
    ``DegeneracyError`` if a perturbation that moves points fails to break a tie among distinct
    points.

    Examples:
        >>> kernel = ts.make_kernel()
        >>> kernel.orient2d((0, 0), (1, 0), (0, 1))
        <Sign.POSITIVE: 1>
        >>> kernel.incircle((0, 0), (1, 0), (0, 1), (5, 5))
        <Sign.NEGATIVE: -1>
    """

    numbers: NumberType[Any]
    perturbation: Perturbation
    space: Space | None = field(default=None, kw_only=True)
    _replacements: Replacements = field(default=(), kw_only=True)
    _traced_space: TracedSpace | None = field(default=None, kw_only=True, eq=False, alias="chart")
    _takes_shortcuts: bool = field(default=True, kw_only=True, eq=False)
    _capabilities: Capabilities | None = field(default=None, init=False, eq=False)
    _unperturbed: "Kernel | None" = field(default=None, init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if self.space is not (self._traced_space and self._traced_space.definition):
            object.__setattr__(
                self, "_traced_space", None if self.space is None else TracedSpace.of(self.space)
            )

    @property
    def name(self) -> str:
        name = f"{name_of(self.numbers)}+{name_of(self.perturbation)}"
        name += f" in {name_of(self.space)}" if self._traced_space else ""
        return name + "".join(f", {old.name}={new.name}" for old, new in self._replacements)

    @property
    def exact(self) -> bool:
        """Whether the signs are never wrong. It is False if a test has been replaced."""
        return is_exact(self.numbers) and not self._replacements

    @property
    def unperturbed(self) -> "Kernel":
        """The same kernel without its perturbation, so that a tie gives zero."""
        known = self._unperturbed or evolve(self, perturbation=NoPerturbation())
        object.__setattr__(self, "_unperturbed", known)
        return known

    def fitted(self, largest: float) -> "Kernel":
        """Return a kernel whose static filter is set up for data of this size.

        A number type without a static filter stays the same.

        Args:
            largest: The largest absolute value of any coordinate.
        """
        numbers = fitted(self.numbers, largest)
        return self if numbers is self.numbers else evolve(self, numbers=numbers)

    def replacing(self, **tests: Predicate | Callable[..., Any]) -> "Kernel":
        """Return a kernel that runs your code for built-in tests: ``replacing(incircle=mine)``.

        Your code gets the positions of the points. It should give the same sign as the test that it
        replaces, because the perturbation still breaks ties as it does for that test.

        Args:
            **tests: The replacement for each named test. It is a predicate, a ``numba.njit``
                function of points, or a ctypes pointer to ``double f(const double *p, ...)``. The C
                function may also return ``int``.

        Raises:
            InputError: If a name is unknown or a signature is wrong. Machine code takes only
                doubles, so it also raises this error later, if it is asked about a coordinate that
                a double cannot hold.
        """
        return evolve(self, replacements=with_replacements(self._replacements, tests))

    def point(self, coordinates: Iterable[Any] | SupportsGeoInterface, index: int = 0) -> Point:
        """Make a ``Point`` whose coordinates are in the kernel's number type.

        Args:
            coordinates: The numbers of one point, which are read exactly. If the kernel has a
                space, give a row of that space; the point gets the row's position.
            index: A whole number from 0 up, which some perturbations use to break ties.
        """
        require_default_arithmetic()
        numbers = self.numbers
        try:
            row: Any = coordinates
            if type(row) not in _PLAIN_ROWS:
                row = _coordinates_of(row)
            if self._traced_space or hasattr(numbers, "accepts"):
                given = exact_position(row, numbers, self._traced_space)
            else:
                given = exact_tuple(row)
            index = operator.index(index)
        except (TypeError, InputError) as error:
            if isinstance(coordinates, tuple | list) and Symbol in map(type, coordinates):
                raise InputError(_ASKED_BY_A_FORMULA) from None
            raise InputError(f"point {index!r}, {long_repr(coordinates):.80}: {error}") from None
        if index < 0:
            raise InputError(f"a point's index cannot be negative: {index}")
        return Point(tuple(map(numbers.number, given)), index, given, numbers)

    def compare(self, p: PointLike, q: PointLike) -> Sign:
        """Compare two points in lexicographic order. The answer is never perturbed.

        Args:
            p: The first point.
            q: The second point.

        Returns:
            A negative sign if ``p`` comes first, and zero if the points coincide.
        """
        rows = [point.coordinates for point in self._points((p, q))]
        if len(rows[0]) != len(rows[1]):
            raise InputError("cannot compare points of different dimensions")
        for difference in formulas.comparison(len(rows[0])):
            if sign := self._checked(self.numbers.sign(difference.formula, rows)):
                return sign
        return Sign.ZERO

    def sign(self, predicate: Predicate, /, *points: PointLike, **scalars: Any) -> Sign:
        """Evaluate the sign of any predicate. If it is zero, the perturbation may break the tie.

        Args:
            predicate: A predicate from ``ts.formulas``, or one made with ``@ts.predicate``.
            *points: The predicate's points.
            **scalars: The values of the predicate's scalar parameters.

        Examples:
            >>> ts.make_kernel().sign(ts.formulas.orient2d, (0, 0), (1, 1), (2, 2))
            <Sign.ZERO: 0>
        """
        if not scalars and (sign := self._filtered(predicate, points)):
            return sign
        return self._checked(self._sign_of_points(*self._arguments(predicate, points, scalars)))

    def _filtered(self, predicate: Predicate, points: Sequence[PointLike]) -> Sign | None:
        """A fast path for plain floats: the first filter's answer, or None if there is none."""
        is_plain = type(self) is Kernel and not (self._traced_space or self._replacements)
        if not (is_plain and starts_with_filter(self.numbers)):
            return None
        require_predicate(predicate, len(points))
        formula = predicate.formula
        if predicate.scalars or not formula.is_polynomial or formula.has_huge_constant:
            return None
        if formula.matrix:
            return None
        require_default_arithmetic()
        if points and type(points[0]) is Point:
            points = [point.given if type(point) is Point else point for point in points]
        return plain_filter(formula)(*points)

    def _sign_of_points(self, predicate: Predicate, points: Sequence[Point]) -> int:
        """``sign`` without checking the arguments, for points that this kernel has made."""
        asked, formula = self._version_of(predicate)
        if isinstance(formula, ExternalTest) or not formula.is_polynomial:
            return self._decision(predicate, points).sign
        try:
            sign = self.numbers.sign(formula, [point.coordinates for point in points])
            return break_tie(self, asked, points)[0] if sign == 0 else sign
        except UncertainSignError as error:
            error.question = describe(predicate, points)
            error.args = (f"{error.question}: {error}",)
            raise

    def _version_of(self, predicate: Predicate) -> tuple[Predicate, Formula | ExternalTest]:
        """The predicate as it is in the kernel's space, and the code that computes its sign.

        The code is the predicate's formula, unless the user has replaced the test. Ties are always
        broken as they are for the predicate itself.
        """
        own = predicate
        if space := self._traced_space:
            space.require_dimension(predicate)
            own = under_gram(predicate, space.gram)
        for old, new in self._replacements:
            if old is predicate:
                return own, new if isinstance(new, ExternalTest) else new.formula
        return own, own.formula

    def explain(self, predicate: Predicate, /, *points: PointLike, **scalars: Any) -> Decision:
        """Evaluate a predicate as ``sign`` does, and report how the sign was found.

        Args:
            predicate: A predicate from ``ts.formulas``, or one made with ``@ts.predicate``.
            *points: The predicate's points.
            **scalars: The values of the predicate's scalar parameters.

        Examples:
            >>> ts.make_kernel().explain(ts.formulas.orient2d, (0, 0), (1, 0), (0, 1))
            Decision(sign=<Sign.POSITIVE: 1>, stage='filter', depth=0)
        """
        return self._decision(*self._arguments(predicate, points, scalars))

    def _decision(self, predicate: Predicate, own: Sequence[Point]) -> Decision:
        predicate, formula = self._version_of(predicate)
        try:
            if isinstance(formula, ExternalTest):
                sign, stage = formula.sign(own), "external"
            else:
                sign, stage = decide(self.numbers, formula, [p.coordinates for p in own])
            sign, depth = (sign, 0) if self._checked(sign) else break_tie(self, predicate, own)
        except (DomainError, UncertainSignError) as error:
            raise type(error)(f"{describe(predicate, own)}: {error}") from None
        return Decision(self._checked(sign), stage, depth)

    def stages(
        self,
        predicate: Predicate,
        /,
        *points: Any,
        indices: Sequence[Any] | None = None,
        **scalars: Any,
    ) -> list[str]:
        """Report which compiled stage decides each row of a call of ``signs``.

        Args:
            predicate: The predicate to evaluate.
            *points: The arrays of points, as for ``signs``.
            indices: The ids of the points, as for ``signs``.
            **scalars: The predicate's scalar parameters, as for ``signs``.

        Returns:
            The name of a stage for each row. It is ``"python"`` if the interpreter answered.
        """
        from .compiler.batch import decide_rows

        return decide_rows(self, predicate, points, indices, scalars).stages

    def construct(
        self, construction: Callable[..., Sequence[Any]], /, *points: PointLike, index: int = 0
    ) -> Point:
        """Compute a new point from other points, in the kernel's number type.

        Args:
            construction: A function that takes the coordinates of each point, and returns the
                coordinates of the new point. It may use ``+ - * /``.
            *points: The points to give to that function.
            index: The index of the new point.

        Raises:
            DegeneracyError: If the function divides by zero.
        """
        made = constructions.construct(self.numbers, construction, self._points(points), index)
        return with_position(made, self._traced_space)

    def circumcenter(self, *points: PointLike, index: int = 0) -> Point:
        """Compute the centre of the circle or sphere through some points, in the number type.

        Args:
            *points: Three points in 2D, or four points in 3D.
            index: The index of the new point.

        Raises:
            DegeneracyError: If the points are collinear in 2D, or coplanar in 3D.
        """
        gram = in_integers(self._traced_space.gram) if self._traced_space else None
        centre = constructions.circumcenter(self.numbers, self._points(points), index, gram)
        return with_position(centre, self._traced_space)

    def intersection(
        self, p: PointLike, q: PointLike, r: PointLike, s: PointLike, *, index: int = 0
    ) -> Point | None:
        """Compute the point where two segments in 2D meet. A segment includes its ends.

        Args:
            p: One end of the first segment.
            q: The other end of the first segment.
            r: One end of the second segment.
            s: The other end of the second segment.
            index: The index of the new point.

        Returns:
            The common point, or None if the segments do not meet.

        Raises:
            DegeneracyError: If the segments overlap in more than one point.
        """
        crossing = constructions.intersection(self.numbers, self._points((p, q, r, s)), index)
        return crossing and with_position(crossing, self._traced_space)

    def _points(self, points: Sequence[PointLike]) -> list[Point]:
        require_default_arithmetic()
        return [self._own(point, position) for position, point in enumerate(points)]

    def _own(self, point: PointLike, position: int) -> Point:
        """The point in this kernel's number type and space. ``position`` is the default index."""
        if not isinstance(point, Point):
            return self.point(point, position)
        is_own = point.numbers is self.numbers or point.numbers == self.numbers
        if self._traced_space and not (
            isinstance(point.given, Position) and point.given.space == self.space
        ):
            is_own = False
        return point if is_own else self.point(point.given, point.index)

    def _checked(self, answer: Any) -> Sign:
        return checked_sign(self.numbers, answer)

    def _arguments(
        self, predicate: Predicate, points: Sequence[PointLike], scalars: Mapping[str, Any]
    ) -> tuple[Predicate, list[Point]]:
        """Check the arguments of a call. Return the predicate to evaluate, and its points.

        The values of any scalars are appended to each point.
        """
        require_predicate(predicate, len(points))
        if self._traced_space:
            self._traced_space.require_dimension(predicate)
        own = self._points(points)
        if any(len(point.coordinates) != predicate.width for point in own):
            raise _wrong_width(predicate, {len(point) for point in own})
        general, values = with_scalars(predicate, scalars)
        if values:
            end = [exact_scalar(name, value, self.numbers) for name, value in values.items()]
            own = [self.point(Position((*point.given, *end)), point.index) for point in own]
        return general, own

    def __getstate__(self) -> dict[str, Any]:
        stored = {"numbers": self.numbers, "perturbation": self.perturbation}
        others = {"space": self.space, "replacements": self._replacements}
        return stored | others if self._traced_space or self._replacements else stored

    def __setstate__(self, stored: dict[str, Any]) -> None:
        Kernel.__init__(self, **checked_state(stored, "kernel"))

    def __repr__(self) -> str:
        return f"<kernel {self.name}>"


def _wrong_width(predicate: Predicate, widths: set[int]) -> InputError:
    """The error for points that have the wrong number of coordinates.

    ``orientation`` and ``in_sphere`` take the dimension from the number of points. So for them the
    real mistake may be that number, and the message says so.
    """
    message = f"{predicate.name} takes points of {predicate.width} numbers"
    family, width = predicate._family, max(widths)
    is_chosen_by_count = family in (formulas.orientation, formulas.in_sphere)
    if family and is_chosen_by_count and len(widths) == 1 and width in formulas.DIMENSIONS:
        count = predicate.arity - predicate.dimension + width
        message += f"; in {width}D, use {family.__name__} with {count} points"
    return InputError(message)


def _coordinates_of(point: Any) -> Any:
    """The numbers of a point that is neither a list nor a tuple."""
    if type(point) is np.ndarray:
        return point.tolist() if point.dtype == np.float64 and point.ndim == 1 else point
    if isinstance(point, _PLAIN_ROWS) or not is_point(point):
        return point
    (row,) = extract_rows(point, "the geometry")
    return row
