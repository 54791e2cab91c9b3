"""Asking any kernel, whichever of the protocols it follows."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, TypeGuard

from ..numbertypes.errors import InputError
from ..numbertypes.protocol import declares, name_of, offers
from .formulas import IN_BALL, ORIENTATION
from .perturbations.protocol import SupportsPerturbation
from .predicate import Predicate
from .protocols import SupportsUnperturbed

NAMED = (*ORIENTATION.values(), *IN_BALL.values())
"""The predicates that a kernel may offer as methods."""


def is_assembled(kernel: object) -> TypeGuard[Any]:
    """Whether a kernel is no more than its parts, so that they can be compiled in its place."""
    return declares(kernel, "_sign_of_points")


def decider(kernel: Any, predicate: Predicate) -> Callable[[Sequence[Any]], Any]:
    """The function that gives a predicate's sign on a sequence of the kernel's own points."""
    if is_assembled(kernel):
        return partial(kernel._sign_of_points, predicate)
    if predicate in NAMED and hasattr(kernel, predicate.name):
        method = getattr(kernel, predicate.name)
        return lambda points: method(*points)
    if hasattr(kernel, "sign"):
        return lambda points: kernel.sign(predicate, *points)
    missing = predicate.name if predicate in NAMED else "sign(predicate, *points)"
    raise InputError(f"the kernel {name_of(kernel)} needs a method {missing} for this algorithm")


def unperturbed(kernel: Any) -> Any:
    """The kernel with its ties left as zeros, if it offers that; otherwise itself."""
    return kernel.unperturbed if offers(kernel, SupportsUnperturbed) else kernel


def moves_points(kernel: object, *, unknown: bool = False) -> bool:
    """Whether a kernel perturbs orientations; ``unknown`` if it does not say."""
    if offers(kernel, SupportsPerturbation):
        return bool(getattr(kernel.perturbation, "moves_points", unknown))
    return unknown
