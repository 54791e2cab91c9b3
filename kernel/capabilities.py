"""What a kernel declares and can do, collected in one value."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Protocol

from attrs import field, frozen

from ..numbertypes.protocol import NumberType, declares, is_exact, offers
from .protocols import Space
from .spaces.traced import TracedSpace

if TYPE_CHECKING:
    from .pipeline.stages import Pipeline
    from .pipeline.watching import WatchedFunctions


class _Points(Protocol):
    @property
    def is_wide(self) -> int: ...


@frozen(eq=False, slots=False)
class Capabilities:
    """The properties of a kernel. Algorithms choose their steps by these, never by its class.

    In the descriptions of the fields, "it" is the kernel.
    """

    is_exact: bool
    """It promises that no sign is wrong."""
    is_assembled: bool
    """Its answers follow from its number type, perturbation and space, and it keeps no state."""
    has_own_predicates: bool
    """Its predicates may not follow from its space: it is a user's class, or has replaced tests."""
    adopts_objects: bool
    """It takes the user's objects in place of coordinates."""
    has_own_scalars: bool
    """Its number type takes scalars of its own as coordinates."""
    makes_points: bool
    """It has the method ``point``, which a kernel that adopts objects may lack."""
    takes_shortcuts: bool
    """Algorithms may skip steps that only other kernels need. It is False during a comparison."""
    space: TracedSpace | None
    compilable_numbers: NumberType[Any] | None
    """The number type whose machine code may be called in place of the kernel.

    It is None if every call must go to the kernel's own Python methods.
    """

    @cached_property
    def may_skip_checks(self) -> bool:
        """Algorithms may skip the tests for cases that only rounding errors can cause."""
        return self.is_exact and self.takes_shortcuts

    @cached_property
    def agrees_with_doubles(self) -> bool:
        """An algorithm may compare the points' doubles directly, and need not ask the kernel."""
        return self.may_skip_checks and self.is_assembled and not self.is_opaque

    @cached_property
    def is_opaque(self) -> bool:
        """Only the kernel can read its points. Their doubles are rough, and only order the work."""
        return self.adopts_objects or self.has_own_scalars

    @cached_property
    def has_sources(self) -> bool:
        """The user's input may be something other than positions, such as objects or 3D rows."""
        return self.is_opaque or not (self.space is None or self.space.keeps_rows)

    @cached_property
    def reads_sources(self) -> bool:
        """To make a point, it needs the user's original row or object, not just the position."""
        return self.is_opaque or (self.has_sources and not self.is_assembled)

    @property
    def is_compiled(self) -> bool:
        """Its predicates run as machine code."""
        return bool(self._pipeline)

    def is_compiled_on(self, points: _Points) -> bool:
        """Its predicates run as machine code on these points, even if doubles cannot hold them."""
        return self.is_compiled and (not points.is_wide or self._pipeline.takes_wide_points)

    @cached_property
    def has_bounded_time(self) -> bool:
        """It is compiled, and each predicate either returns soon or checks for Ctrl-C itself."""
        return self.is_compiled and all(a.has_bounded_time for a in self._pipeline.arithmetics)

    @cached_property
    def is_proven(self) -> bool:
        """Its exactness is proved, not only promised, so checks that guard memory are skipped."""
        return self.may_skip_checks and self.is_compiled and self._pipeline.is_proven

    @property
    def compiled_functions(self) -> list["WatchedFunctions"]:
        """The functions of each compiled ``Arithmetic``, whose constants the user may change."""
        from .pipeline.watching import watched

        return [watched(arithmetic.operations) for arithmetic in self._pipeline.arithmetics]

    @cached_property
    def _pipeline(self) -> "Pipeline":
        from .pipeline.stages import pipeline  # Numba is slow to import

        return pipeline(self.compilable_numbers)


def capabilities(kernel: Any) -> Capabilities:
    """A kernel's capabilities. They are cached for a ``Kernel``, which is immutable."""
    if not declares(kernel, "_capabilities"):
        return _inspected(kernel)
    known: Capabilities | None = kernel._capabilities
    if known is None:
        object.__setattr__(kernel, "_capabilities", known := _inspected(kernel))
    return known


def _inspected(kernel: Any) -> Capabilities:
    """Work out the capabilities from the kernel's members.

    ``declares(kernel, "_sign_of_points")`` recognises an assembled kernel without importing its
    class, which is in a higher layer. It is False for a user's subclass of ``Kernel``.
    """
    innermost = kernel._innermost if hasattr(type(kernel), "_innermost") else kernel
    numbers = getattr(kernel, "numbers", None)
    is_assembled = declares(kernel, "_sign_of_points")
    adopts_objects = hasattr(kernel, "adopt") and hasattr(kernel, "dimension")
    return Capabilities(
        is_exact=is_exact(kernel),
        is_assembled=is_assembled,
        has_own_predicates=not declares(innermost, "_sign_of_points")
        or bool(innermost._replacements),
        adopts_objects=adopts_objects,
        has_own_scalars=hasattr(numbers, "accepts"),
        makes_points=hasattr(innermost, "point"),
        takes_shortcuts=getattr(innermost, "_takes_shortcuts", True) is not False,
        space=None if adopts_objects else _space(getattr(kernel, "space", None), innermost),
        compilable_numbers=numbers if is_assembled and declares(kernel, "_version_of") else None,
    )


def _space(space: Any, kernel: object) -> TracedSpace | None:
    if space is None or not offers(space, Space):
        return None
    known: TracedSpace | None = getattr(kernel, "_traced_space", None)
    return known if known and known.definition is space else _traced(_ByIdentity(space))


@frozen
class _ByIdentity:
    """A cache key that compares spaces by identity, because a user's space may not be hashable."""

    space: Space = field(eq=id)


@lru_cache(maxsize=32)
def _traced(key: _ByIdentity) -> TracedSpace:
    return TracedSpace.of(key.space)
