"""Number types, perturbations and kernels by name."""

import inspect
from typing import Any

from ..numbertypes.errors import InputError
from ..numbertypes.protocol import NumberType, lacks, offers
from ..numbertypes.registry import Registry
from ..numbertypes.staged import NUMBER_TYPES
from .assembled import Kernel
from .capabilities import capabilities
from .perturbations.indexed import EmirisCanny, MomentCurve, SimulationOfSimplicity
from .perturbations.lifting import Lifting
from .perturbations.protocol import NoPerturbation, Perturbation, SupportsPerturbation
from .perturbations.ranked import SimplicityByRank, Yap
from .perturbations.seidel import Seidel
from .perturbations.world import World
from .protocols import AdoptingKernel, AnyKernel, KernelLike, OrderKernel, Space

__all__ = [
    "KERNELS",
    "NUMBER_TYPES",
    "PERTURBATIONS",
    "as_kernel",
    "exact_twin",
    "judge_of",
    "make_kernel",
    "plain_kernel",
]

PERTURBATIONS: Registry[Perturbation] = Registry(
    "perturbation",
    Perturbation,
    "truesign.perturbations",
    {
        "none": NoPerturbation(),
        "lifting": Lifting(),
        "lifting-index": Lifting("index"),
        "world": World(),
        "sos": SimulationOfSimplicity(),
        "sos-moment": MomentCurve(),
        "emiris-canny": EmirisCanny(),
        "sos-rank": SimplicityByRank(),
        "yap": Yap(),
        "seidel": Seidel(),
    },
)
"""The perturbations, as a mapping by name.

``register(name, part)`` adds a perturbation. A name cannot be removed or given a new meaning.
"""


class _Kernels(Registry[AnyKernel]):
    """Kernels by name. A kernel that adopts objects needs no method ``point``."""

    def _checked(self, part: Any) -> Any:
        if hasattr(part, "adopt") and not isinstance(part, type):
            if not lacks(part, AdoptingKernel):
                return part
            if not hasattr(part, "point") and not hasattr(part, "dimension"):
                raise InputError(f"{part!r:.80} has adopt, and so needs a dimension, such as 2")
        return super()._checked(part)


KERNELS: Registry[AnyKernel] = _Kernels("kernel", OrderKernel, "truesign.kernels", {})
"""Whole kernels, as a mapping by name. It is empty until ``register(name, kernel)`` adds one."""

# A name without "+" may stand for a kernel or a number type, so the two must not share a name.
KERNELS._shares_names_with, NUMBER_TYPES._shares_names_with = NUMBER_TYPES, KERNELS


def make_kernel(
    numbers: NumberType[Any] | str = "filtered",
    perturbation: Perturbation | str = "lifting",
    *,
    space: Space | None = None,
) -> Kernel:
    """Make a kernel from a number type, a perturbation and an optional space.

    Args:
        numbers: The number type, which computes signs. Give a name from ``ts.NUMBER_TYPES``, or an
            object that follows ``NumberType``.
        perturbation: The perturbation, which breaks ties. Give a name from ``ts.PERTURBATIONS``, or
            an object that follows ``Perturbation``.
        space: A ``Space``, which maps each input row to a position and measures lengths. By default
            rows are ordinary Euclidean coordinates.

    Raises:
        InputError: If a name is unknown, or an object lacks a method of its protocol.

    Examples:
        >>> kernel = ts.make_kernel("rational", "sos")
        >>> kernel
        <kernel rational+sos>
        >>> kernel.orient2d((0, 0), (1, 1), (2, 2)) != 0  # the perturbation breaks the tie
        True
    """
    if isinstance(numbers, str) and "+" in numbers:
        raise InputError(
            f"give the number type and the perturbation separately: "
            f"make_kernel{tuple(numbers.split('+', 1))}"
        )
    if inspect.isfunction(perturbation):
        raise InputError("a function is not a perturbation: wrap a map of the points in PointMap")
    return Kernel(NUMBER_TYPES.resolve(numbers), PERTURBATIONS.resolve(perturbation), space=space)


_DEFAULT = make_kernel()


def as_kernel(kernel: KernelLike) -> Any:
    """Resolve the ``kernel`` argument of an algorithm."""
    if kernel is None:
        return _DEFAULT
    if not isinstance(kernel, str):
        return KERNELS.resolve(kernel)
    numbers, plus, perturbation = (part.strip() for part in kernel.partition("+"))
    if plus:
        return make_kernel(numbers, perturbation)
    if numbers not in NUMBER_TYPES and KERNELS.offers(numbers):
        return KERNELS.resolve(numbers)
    if numbers in PERTURBATIONS and not NUMBER_TYPES.offers(numbers):
        raise InputError(
            f"'{numbers}' is a perturbation; put a number type first, as in 'filtered+{numbers}'"
        )
    return make_kernel(numbers)


def plain_kernel(kernel: KernelLike, algorithm: str) -> Any:
    """``as_kernel`` for an algorithm that supports neither spaces nor users' point objects."""
    kernel = as_kernel(kernel)
    if capabilities(kernel).adopts_objects:
        raise InputError(
            f"{algorithm} needs coordinates, so it cannot use a kernel that adopts objects"
        )
    if (space := capabilities(kernel).space) and not space.is_plain:
        raise InputError(
            f"{algorithm} cannot measure in {space.name}; "
            "give it plain coordinates, and a kernel without a space"
        )
    return kernel


def exact_twin(kernel: object) -> Kernel:
    """The exact kernel with the same space and perturbation, as far as those are known."""
    scheme = kernel.perturbation if offers(kernel, SupportsPerturbation) else PERTURBATIONS["none"]
    traced = capabilities(kernel).space
    space = traced.definition if traced else None
    return Kernel(NUMBER_TYPES["filtered"], scheme, space=space, chart=traced)


def judge_of(kernel: AnyKernel) -> Any:
    """The kernel that checks this kernel's results.

    That is its ``exact_twin``, or the kernel itself if no other kernel understands its points.
    """
    return kernel if capabilities(kernel).is_opaque else exact_twin(kernel)
