"""Number types, perturbations and kernels by name."""

import inspect
from typing import Any

from ..numbertypes.errors import InputError
from ..numbertypes.protocol import NumberType, offers
from ..numbertypes.registry import Registry
from ..numbertypes.staged import NUMBER_TYPES
from .assembled import Kernel
from .perturbations.indexed import EmirisCanny, MomentCurve, SimulationOfSimplicity
from .perturbations.lifting import Lifting
from .perturbations.protocol import NoPerturbation, Perturbation, SupportsPerturbation
from .perturbations.world import World
from .protocols import KernelLike, OrderKernel

__all__ = ["KERNELS", "NUMBER_TYPES", "PERTURBATIONS", "as_kernel", "exact_twin", "make_kernel"]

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
    },
)

KERNELS: Registry[OrderKernel[Any]] = Registry("kernel", OrderKernel, "truesign.kernels", {})

# A bare name given as a kernel may be either.
KERNELS._rival, NUMBER_TYPES._rival = NUMBER_TYPES, KERNELS


def make_kernel(
    numbers: NumberType[Any] | str = "filtered", perturbation: Perturbation | str = "lifting"
) -> Kernel:
    """Pair a number type with a perturbation, each given as an object or by name.

    Raises ``InputError`` for an unknown name, or an object that lacks its protocol's methods.
    """
    if isinstance(numbers, str) and "+" in numbers:
        raise InputError(f"give the two parts apart: make_kernel{tuple(numbers.split('+', 1))}")
    if inspect.isfunction(perturbation):
        raise InputError("a function is no perturbation yet: wrap a map of the points in PointMap")
    return Kernel(NUMBER_TYPES.resolve(numbers), PERTURBATIONS.resolve(perturbation))


def as_kernel(kernel: KernelLike) -> Any:
    """Resolve the ``kernel`` argument of an algorithm."""
    if kernel is None:
        return make_kernel()
    if not isinstance(kernel, str):
        return KERNELS.resolve(kernel)
    numbers, plus, perturbation = (part.strip() for part in kernel.partition("+"))
    if plus:
        return make_kernel(numbers, perturbation)
    if numbers not in NUMBER_TYPES and KERNELS.offers(numbers):
        return KERNELS.resolve(numbers)
    return make_kernel(numbers)


def exact_twin(kernel: object) -> Kernel:
    """The exact kernel with the same perturbation, if one is known: the judge of its results."""
    scheme = kernel.perturbation if offers(kernel, SupportsPerturbation) else PERTURBATIONS["none"]
    return Kernel(NUMBER_TYPES["filtered"], scheme)
