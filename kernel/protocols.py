"""The protocols that say what each algorithm needs from a kernel.

Any object that has the methods of a protocol follows it, and needs no base class. Every predicate
returns -1, 0 or 1. The method ``point`` gets exact coordinates and the point's id, and returns
whatever object the predicates take.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar, runtime_checkable

from ..numbertypes.exact import Exact
from ..numbertypes.protocol import NumberType

if TYPE_CHECKING:
    from .predicate import Predicate

P = TypeVar("P")


@runtime_checkable
class Space(Protocol):
    """The optional third part of a kernel: it maps input rows to positions, and measures lengths.

    A space must never change. Both methods are called once on symbols, as the formula of a
    predicate is, so they may use only ``+ - *`` and constants.
    """

    @property
    def width(self) -> int:
        """How many numbers each input row has."""

    def position(self, row: Sequence[Any], /) -> Sequence[Any]:
        """Return the coordinates of a row: from 1 to 10 polynomials in the row's numbers.

        Two rows that have the same position are duplicates.

        Args:
            row: One input row, of ``width`` numbers.
        """

    def dot(self, u: Sequence[Any], v: Sequence[Any], /) -> Any:
        """Return the dot product of two vectors.

        It must be symmetric, positive definite and linear in each vector.

        Args:
            u: A difference of two positions.
            v: Another difference of two positions.
        """


@runtime_checkable
class OrderKernel(Protocol[P]):
    """A kernel that makes points and orders them. Every algorithm needs at least this."""

    def point(self, coordinates: Sequence[Exact], index: int, /) -> P:
        """Make the object that the kernel's predicates take as a point.

        Args:
            coordinates: The exact coordinates.
            index: The point's id.
        """

    def compare(self, p: P, q: P, /) -> int:
        """Negative when ``p`` is lexicographically before ``q``, and zero when they coincide.

        Args:
            p: The first point.
            q: The second point.
        """


@runtime_checkable
class Orientation2Kernel(OrderKernel[P], Protocol[P]):
    """A kernel that can compute convex hulls in 2D."""

    def orient2d(self, p: P, q: P, r: P, /) -> int:
        """Positive when the points turn counter-clockwise.

        Args:
            p: The start of a directed line.
            q: A second point on the line.
            r: The point to test.
        """


@runtime_checkable
class Delaunay2Kernel(Orientation2Kernel[P], Protocol[P]):
    """A kernel that can compute Delaunay triangulations in 2D."""

    def incircle(self, p: P, q: P, r: P, s: P, /) -> int:
        """Positive when ``s`` is inside the circle through the counter-clockwise ``p, q, r``.

        Args:
            p: The first point on the circle.
            q: The second point on the circle.
            r: The third point on the circle.
            s: The point to test.
        """


@runtime_checkable
class Orientation3Kernel(OrderKernel[P], Protocol[P]):
    """A kernel that can compute convex hulls in 3D."""

    def orient3d(self, p: P, q: P, r: P, s: P, /) -> int:
        """Positive when ``q - p, r - p, s - p`` are right-handed.

        Args:
            p: The first point on a plane.
            q: The second point on the plane.
            r: The third point on the plane.
            s: The point to test.
        """


@runtime_checkable
class Delaunay3Kernel(Orientation3Kernel[P], Protocol[P]):
    """A kernel that can compute Delaunay triangulations in 3D."""

    def insphere(self, p: P, q: P, r: P, s: P, t: P, /) -> int:
        """Positive when ``t`` is inside the sphere through the positively oriented ``p, q, r, s``.

        Args:
            p: The first point on the sphere.
            q: The second point on the sphere.
            r: The third point on the sphere.
            s: The fourth point on the sphere.
            t: The point to test.
        """


@runtime_checkable
class OrientationKernel(OrderKernel[P], Protocol[P]):
    """A kernel that can compute convex hulls in any dimension."""

    def orientation(self, *points: P) -> int:
        """The sign of ``det(p1 - p0, ..., pd - p0)``.

        Args:
            *points: d + 1 points in d dimensions.
        """


@runtime_checkable
class InSphereKernel(OrientationKernel[P], Protocol[P]):
    """A kernel that can compute Delaunay triangulations in any dimension."""

    def in_sphere(self, *points: P) -> int:
        """Positive when the last point is inside the sphere through the others.

        Args:
            *points: d + 2 points in d dimensions. The first d + 1 are positively oriented.
        """


@runtime_checkable
class FormulaKernel(OrderKernel[P], Protocol[P]):
    """A kernel that evaluates any polynomial predicate."""

    def sign(self, predicate: "Predicate", /, *points: P) -> int:
        """The sign of the predicate's formula on the points.

        Args:
            predicate: The predicate to evaluate. Calling it on rows of numbers gives its value.
            *points: Points that this kernel has made.
        """


class Construction(Protocol):
    """The formula of a new point."""

    @property
    def name(self) -> str:
        """``"circumcenter"``, ``"power_center"``, ``"wall_point"`` or ``"intersection"``."""

    def __call__(self, *rows: Sequence[Any]) -> Sequence[Any]:
        """The coordinates of the point, from rows of any numbers that have ``+ - * /``."""


@runtime_checkable
class ConstructingKernel(OrderKernel[P], Protocol[P]):
    """A kernel that computes new points itself: Voronoi vertices and crossings of segments."""

    def construct(self, construction: Construction, /, *points: P) -> Iterable[Any]:
        """Compute a new point from other points.

        Args:
            construction: The formula of the new point. Call it on the coordinates of the points.
            *points: Points that this kernel has made.

        Returns:
            The coordinates of the new point. Return ``NotImplemented`` to let truesign compute the
            point exactly.
        """


@runtime_checkable
class AdoptingKernel(Protocol[P]):
    """A kernel that takes your own objects as points, in place of coordinates.

    It also needs the predicates of the algorithm that uses it, such as ``orient2d``.
    """

    @property
    def dimension(self) -> int:
        """The dimension of the points, from 1 to 10."""

    def adopt(self, item: Any, index: int, /) -> P:
        """Make the object that the kernel's predicates take as a point.

        Args:
            item: One of the objects that were given to the algorithm.
            index: The point's id.
        """

    def compare(self, p: P, q: P, /) -> int:
        """Negative when ``p`` is lexicographically before ``q``, and zero when they coincide.

        Args:
            p: The first point.
            q: The second point.
        """


# Python's types have no intersection, so each set of predicates is repeated for these kernels.
class _AdoptingOrientation2Kernel(AdoptingKernel[Any], Protocol):
    def orient2d(self, p: Any, q: Any, r: Any, /) -> int: ...


class _AdoptingDelaunay2Kernel(_AdoptingOrientation2Kernel, Protocol):
    def incircle(self, p: Any, q: Any, r: Any, s: Any, /) -> int: ...


class _AdoptingOrientation3Kernel(AdoptingKernel[Any], Protocol):
    def orient3d(self, p: Any, q: Any, r: Any, s: Any, /) -> int: ...


class _AdoptingDelaunay3Kernel(_AdoptingOrientation3Kernel, Protocol):
    def insphere(self, p: Any, q: Any, r: Any, s: Any, t: Any, /) -> int: ...


class _AdoptingOrientationKernel(AdoptingKernel[Any], Protocol):
    def orientation(self, *points: Any) -> int: ...


class _AdoptingInSphereKernel(_AdoptingOrientationKernel, Protocol):
    def in_sphere(self, *points: Any) -> int: ...


class _AdoptingFormulaKernel(AdoptingKernel[Any], Protocol):
    def sign(self, predicate: "Predicate", /, *points: Any) -> int: ...


class SupportsApproximate(Protocol):
    """An optional method of an ``AdoptingKernel``, with which algorithms need fewer predicates."""

    def approximate(self, point: Any, /) -> Sequence[float]:
        """Return rough coordinates of a point. They are used only to choose an order of work.

        Args:
            point: A point that this kernel has made.
        """


class SupportsAccepts(Protocol):
    """An optional method of a number type, which lets its own scalars be used as coordinates."""

    def accepts(self, value: Any, /) -> bool:
        """Whether the method ``number`` should get this value as it is, without conversion.

        Args:
            value: One coordinate of the input. If it is accepted, ``float(value)`` is used only to
                choose an order of work.
        """


class SupportsSpace(Protocol):
    """An optional member of a kernel, which states the ``Space`` of its points.

    The kernel then gets rows of that space. Lengths are measured, and results are checked, in that
    space too.
    """

    @property
    def space(self) -> Space | None:
        """The kernel's space, or None for ordinary coordinates."""


class SupportsUnperturbed(Protocol):
    """An optional member of a kernel that breaks ties.

    Convex hulls and queries use it, so that they see the points at their true positions.
    """

    @property
    def unperturbed(self) -> Any:
        """The same kernel, on the same points, with its ties left as zeros."""


class SupportsFitted(Protocol):
    """An optional method of a kernel, which adapts it to the size of the data."""

    def fitted(self, largest: float, /) -> Any:
        """Return a kernel that is set up for data of this size, and that takes the same points.

        Args:
            largest: The largest absolute value of any coordinate.
        """


class SupportsNumbers(Protocol):
    """An optional member of a kernel, which states its number type.

    If that type is exact and can divide, the kernel gets exact Voronoi diagrams.
    """

    @property
    def numbers(self) -> NumberType[Any]:
        """The kernel's number type."""


AnyKernel: TypeAlias = OrderKernel[Any] | AdoptingKernel[Any]
"""A kernel that can make points and compare them."""

HullKernel: TypeAlias = (
    Orientation2Kernel[Any]
    | Orientation3Kernel[Any]
    | OrientationKernel[Any]
    | FormulaKernel[Any]
    | _AdoptingOrientation2Kernel
    | _AdoptingOrientation3Kernel
    | _AdoptingOrientationKernel
    | _AdoptingFormulaKernel
)
"""A kernel that is enough for hulls in some dimension."""

DelaunayKernel: TypeAlias = (
    Delaunay2Kernel[Any]
    | Delaunay3Kernel[Any]
    | InSphereKernel[Any]
    | FormulaKernel[Any]
    | _AdoptingDelaunay2Kernel
    | _AdoptingDelaunay3Kernel
    | _AdoptingInSphereKernel
    | _AdoptingFormulaKernel
)
"""A kernel that is enough for Delaunay triangulations in some dimension."""

KernelLike: TypeAlias = AnyKernel | str | None
"""A kernel, a name such as ``"lazy+world"``, or None for the default."""

FormulaKernelLike: TypeAlias = FormulaKernel[Any] | str | None
"""A ``KernelLike`` that is enough for every algorithm."""

HullKernelLike: TypeAlias = HullKernel | str | None
"""A ``KernelLike`` that is enough for hulls in some dimension."""

DelaunayKernelLike: TypeAlias = DelaunayKernel | str | None
"""A ``KernelLike`` that is enough for Delaunay triangulations in some dimension."""
