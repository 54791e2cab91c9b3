"""The methods that ``Kernel`` shares with the wrappers that count or audit its answers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..numbertypes.errors import InputError
from ..numbertypes.protocol import Sign
from . import formulas
from .predicate import Predicate

if TYPE_CHECKING:
    from .compiler.jit.function import Jitted


class Decision(NamedTuple):
    """The sign of a predicate, and how the kernel found it. Make one with ``Kernel.explain``."""

    sign: Sign
    """The answer, after any perturbation."""
    stage: str
    """The stage of the number type that decided the predicate's own formula."""
    depth: int
    """How many further formulas the perturbation evaluated to break a tie."""

    @property
    def tied(self) -> bool:
        """Whether the unperturbed sign was zero."""
        return self.depth > 0 or self.sign == 0


class NamedPredicates(ABC):
    """The built-in predicates as methods, for any kernel that has ``sign``."""

    __slots__ = ()

    @abstractmethod
    def sign(self, predicate: Predicate, /, *points: Any) -> Sign: ...

    def signs(
        self,
        predicate: Predicate,
        /,
        *points: Any,
        indices: Sequence[Any] | None = None,
        **scalars: Any,
    ) -> NDArray[np.int8]:
        """Evaluate a predicate on each row of some arrays of points.

        The loop runs as machine code if the number type can be compiled.

        Args:
            predicate: A predicate from ``ts.formulas``, or one made with ``@ts.predicate``.
            *points: One argument for each point of the predicate. Each is an array of shape
                ``(n, dimension)``, a list of ``Point``, or a single point that is used in all rows.
            indices: For each argument, an array of ids or a single id. Some perturbations use these
                ids to break ties. By default a ``Point`` keeps its own index, and plain coordinates
                get the position of their argument.
            **scalars: The predicate's scalar parameters. Each is one number, or has one number for
                each row.

        Returns:
            An ``int8`` array with the sign of each row.

        Examples:
            >>> queries = [(0, 1), (2, 0), (0, -1)]
            >>> ts.make_kernel().signs(ts.formulas.orient2d, (0, 0), (1, 0), queries).tolist()
            [1, 0, -1]
        """
        from .compiler.batch import decide_rows  # Numba is slow to import

        return decide_rows(self, predicate, points, indices, scalars).signs

    def jit(self, predicate: Predicate, /) -> "Jitted":
        """Compile a predicate into a function that Python, ``numba.njit`` code and C can call.

        Args:
            predicate: A predicate from ``ts.formulas``, or one made with ``@ts.predicate``.

        Returns:
            A function that gives the same answers as ``sign``. It takes the points, then any
            scalars, and then optionally ``ids``, the indices of the points. Its attribute
            ``ctypes`` is a function pointer for C. Where a call from Python would raise an error, a
            call from compiled code returns ``ts.UNSURE`` and gives a warning.

        Examples:
            >>> orient = ts.make_kernel().jit(ts.formulas.orient2d)
            >>> orient((0, 0), (1, 0), (0, 1))
            1
        """
        from .compiler.jit.function import jitted  # Numba is slow to import

        return jitted(self, predicate)

    def orient2d(self, p: Any, q: Any, r: Any) -> Sign:
        """The orientation test in 2D: positive when the points turn counter-clockwise.

        Args:
            p: The start of a directed line.
            q: A second point on the line.
            r: The point to test. The sign is positive if it is to the left of the line.
        """
        return self.sign(formulas.orient2d, p, q, r)

    def incircle(self, p: Any, q: Any, r: Any, s: Any) -> Sign:
        """The in-circle test: positive when ``s`` is inside the circle through ``p, q, r``.

        Args:
            p: The first point on the circle.
            q: The second point on the circle.
            r: The third point on the circle. If ``p, q, r`` turn clockwise, the sign is reversed.
            s: The point to test.
        """
        return self.sign(formulas.incircle, p, q, r, s)

    def orient3d(self, p: Any, q: Any, r: Any, s: Any) -> Sign:
        """The orientation test in 3D: positive when ``q - p, r - p, s - p`` are right-handed.

        Args:
            p: The first point on a plane.
            q: The second point on the plane.
            r: The third point on the plane.
            s: The point to test. The sign is positive if ``p, q, r`` turn counter-clockwise when
                they are seen from ``s``.
        """
        return self.sign(formulas.orient3d, p, q, r, s)

    def insphere(self, p: Any, q: Any, r: Any, s: Any, t: Any) -> Sign:
        """The in-sphere test: positive when ``t`` is inside the sphere through ``p, q, r, s``.

        Args:
            p: The first point on the sphere.
            q: The second point on the sphere.
            r: The third point on the sphere.
            s: The fourth point on the sphere. If ``orient3d(p, q, r, s)`` is negative, the sign is
                reversed.
            t: The point to test.
        """
        return self.sign(formulas.insphere, p, q, r, s, t)

    def orientation(self, *points: Any) -> Sign:
        """The orientation test in any dimension: the sign of ``det(p1 - p0, ..., pd - p0)``.

        Args:
            *points: The d + 1 corners of a simplex in d dimensions, for d from 1 to 10.
        """
        return self.sign(formulas.orientation(_dimension("orientation", points, 1)), *points)

    def in_sphere(self, *points: Any) -> Sign:
        """Positive when the last point is inside the sphere through the others, in any dimension.

        Args:
            *points: d + 2 points in d dimensions, for d from 1 to 10. If the first d + 1 have a
                negative ``orientation``, the sign is reversed.
        """
        return self.sign(formulas.in_sphere(_dimension("in_sphere", points, 2)), *points)


def _dimension(name: str, points: Sequence[Any], more: int) -> int:
    """The dimension d of a test that takes d + ``more`` points."""
    if len(points) - more not in formulas.DIMENSIONS:
        raise InputError(
            f"{name} takes d + {more} points in d dimensions, for d from 1 to "
            f"{formulas.MAX_DIMENSION}; it got {len(points)} points"
        )
    return len(points) - more
