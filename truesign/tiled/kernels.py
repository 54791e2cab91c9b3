"""Checks that a kernel gives every tile the same answer for the same points."""

from ..kernel.assembled import Kernel
from ..kernel.capabilities import capabilities
from ..kernel.protocols import KernelLike
from ..kernel.registry import PERTURBATIONS, as_kernel
from ..numbertypes.errors import InputError
from ..numbertypes.protocol import is_exact, name_of

# These perturbations depend only on coordinates and on the order of ids, which a tile keeps.
_AGREEING = ("lifting", "lifting-index", "world", "sos", "sos-rank", "yap")


def agreeing_kernel(given: KernelLike) -> Kernel:
    """Like ``as_kernel``, but raises ``InputError`` if two tiles could disagree with it."""
    kernel: Kernel = as_kernel(given)
    if reason := _objection(kernel):
        raise InputError(
            f"tiles cannot use the kernel {name_of(kernel)}: {reason}; "
            f"use an exact number type with one of {', '.join(_AGREEING)}, as the default does"
        )
    return kernel


def _objection(kernel: Kernel) -> str | None:
    if not capabilities(kernel).is_assembled:
        return "it does not come from make_kernel, so two tiles are not known to agree"
    if kernel.space is not None:
        return "it has a space, and tiles are cut and checked in plain Euclidean coordinates"
    if not is_exact(kernel):
        return "its signs may not be exact, so two tiles could disagree"
    if kernel.perturbation == PERTURBATIONS["none"]:
        return "it leaves ties to the order of insertion, so two tiles could disagree on them"
    if not any(kernel.perturbation == PERTURBATIONS[name] for name in _AGREEING):
        return "its ties may depend on the values of ids, on which two tiles do not agree"
    return None
