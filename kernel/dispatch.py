"""Calls the predicates and other members of any kernel, whichever protocols it follows."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from ..numbertypes.errors import DimensionError, InputError
from ..numbertypes.protocol import declares, is_exact, name_of, offers
from .capabilities import capabilities
from .formulas import DIMENSIONS, Gram, closer_test, identity, in_sphere, orientation
from .point import Position
from .predicate import Predicate
from .protocols import AnyKernel, SupportsFitted, SupportsNumbers, SupportsUnperturbed


def _method_names(kernel: Any, predicate: Predicate) -> list[str]:
    """The methods by which a kernel could offer a predicate, the most specific first."""
    if predicate._family in (orientation, in_sphere):
        return [predicate.name, predicate._family.__name__]
    is_closer = predicate._family is closer_test and capabilities(kernel).adopts_objects
    return [predicate.name] if is_closer else []


def method_for(kernel: Any, predicate: Predicate) -> str | None:
    """The name of the kernel's method for this predicate, or None if it has no such method."""
    names = _method_names(kernel, predicate)
    # Only a method with the predicate's own name takes precedence over ``sign``.
    if hasattr(kernel, "sign"):
        names = names[:1] if predicate.dimension in DIMENSIONS else []
    return next((name for name in names if hasattr(kernel, name)), None)


def decider(
    kernel: Any, predicate: Predicate, scalars: Mapping[str, Any] | None = None
) -> Callable[[Sequence[Any]], Any]:
    """The function that gives a predicate's sign on a sequence of the kernel's own points."""
    if not (scalars or predicate.scalars) and declares(kernel, "_sign_of_points"):
        return partial(kernel._sign_of_points, predicate)
    if not scalars and (name := method_for(kernel, predicate)):
        method = getattr(kernel, name)
        return lambda points: method(*points)
    if hasattr(kernel, "sign"):
        return lambda points: kernel.sign(predicate, *points, **scalars or {})
    missing = predicate.name if _method_names(kernel, predicate) else "sign(predicate, *points)"
    error = InputError if predicate.dimension in (2, 3) else DimensionError
    raise error(f"the kernel {name_of(kernel)} needs a method {missing} for this algorithm")


def unperturbed(kernel: Any) -> Any:
    """The kernel's ``unperturbed`` version if it has one, and otherwise the kernel itself."""
    if not offers(kernel, SupportsUnperturbed):
        return kernel
    return _checked_variant(kernel, kernel.unperturbed, "attribute unperturbed must be")


def fitted(kernel: Any, largest: float) -> Any:
    """What the kernel's method ``fitted`` returns if it has one, and otherwise the kernel."""
    if not offers(kernel, SupportsFitted):
        return kernel
    return _checked_variant(kernel, kernel.fitted(largest), "method fitted must return")


def _checked_variant(kernel: Any, variant: Any, rule: str) -> Any:
    """Refuse a plain value or a function where a kernel should give another kernel."""
    if variant is None or isinstance(variant, int | float | str | MethodType | FunctionType):
        raise InputError(
            f"in the kernel {name_of(kernel)}, the {rule} a kernel, such as self; "
            f"got {variant!r:.60}"
        )
    return variant


def moves_points(kernel: object, *, unknown: bool = False) -> bool:
    """Whether a kernel's perturbation moves points. If it does not say, return ``unknown``."""
    return bool(getattr(getattr(kernel, "perturbation", None), "moves_points", unknown))


def gram_of(kernel: AnyKernel, dimension: int) -> Gram:
    """The Gram matrix of the kernel's space, or the identity matrix if it has no space."""
    return space.gram if (space := capabilities(kernel).space) else identity(dimension)


def make_point(kernel: Any, position: tuple[Any, ...], source: Any, index: int) -> Any:
    """Make the object that the kernel's predicates take as a point.

    ``position`` may end with a weight. ``source`` is None, or an array that holds what the user
    gave for the point: the numbers of a row, or one object.
    """
    able = capabilities(kernel)
    if able.adopts_objects:
        if isinstance(source[0], Position):  # an auxiliary point
            return kernel.point(tuple(source[0]), index)
        return kernel.adopt(source[0], index)
    if source is None or source[0] is None or not able.reads_sources:
        return kernel.point(Position(position) if able.space else position, index)
    weight = position[able.space.dimension if able.space else len(source) :]
    return kernel.point((*source.tolist(), *weight), index)


def remedy_for(kernel: object) -> str:
    """What to tell a user whose kernel gave answers that contradict geometry."""
    not_euclidean = (
        "its predicates do not describe the Euclidean geometry of these coordinates; run "
        "check_kernel to see whether one has a wrong or reversed sign, map curved geometry to a "
        "model in which lines are straight and circles are round, or state a linear measure as "
        "the kernel's space"
    )
    if is_exact(kernel):
        return f"it claims to be exact, so either that claim is false or {not_euclidean}"
    if offers(kernel, SupportsNumbers) and not is_exact(kernel.numbers):
        return "use an exact number type, such as 'filtered'"
    return f"if it rounds, use exact arithmetic, as 'filtered' does; otherwise {not_euclidean}"
