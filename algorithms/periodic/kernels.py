"""Checks that a kernel gives the same answer for all periodic copies of the same points."""

from typing import Any

from ...kernel.capabilities import capabilities
from ...kernel.dispatch import moves_points, remedy_for
from ...kernel.protocols import KernelLike
from ...kernel.registry import as_kernel
from ...kernel.tools.translations import answers_to_one_tie, orders_by_coordinates
from ...numbertypes.errors import DegeneracyError, InconsistentKernelError, InputError
from ...numbertypes.protocol import name_of
from .lattice import Lattice

_REMEDY = "use exact numbers with the perturbation 'lifting', as the default kernel does"


def periodic_kernel(given: KernelLike) -> Any:
    """Like ``as_kernel``, but refuses a kernel whose points cannot be translated by a vector."""
    kernel = as_kernel(given)
    able = capabilities(kernel)
    if able.adopts_objects or (able.space and not able.space.keeps_rows):
        raise InputError(
            "a periodic triangulation needs coordinates to which it can add lattice vectors, so it "
            f"cannot use the kernel {name_of(kernel)}; give it positions, and a kernel without a "
            "space or with a QuadraticForm"
        )
    return kernel


def require_periodic_ties(kernel: Any, lattice: Lattice) -> None:
    """Refuse a kernel that is known to break the copies of a tie in different ways.

    This cannot detect every such kernel. The others raise the error from ``disagreement`` later.
    """
    if lattice.rank and (reason := _objection(kernel, lattice)):
        raise InputError(
            f"a periodic triangulation cannot use the kernel {name_of(kernel)}: {reason}; {_REMEDY}"
        )


def disagreement(kernel: Any, dimension: int, ids: list[int]) -> Exception:
    """The error for a simplex whose copies the kernel has triangulated in different ways."""
    what = f"the kernel {name_of(kernel)} triangulated copies of the points {ids} in different ways"
    if answers_to_one_tie(kernel, dimension) == {0}:
        return DegeneracyError(
            f"{what}: it leaves ties unbroken, so copies of a tie can be resolved differently; "
            + _REMEDY
        )
    return InconsistentKernelError(f"{what}; {remedy_for(kernel)}")


def _objection(kernel: Any, lattice: Lattice) -> str | None:
    """The reason why the kernel's ties would change under a translation, or None."""
    if orders_by_coordinates(kernel, lattice.dimension):
        if moves_points(kernel) and lattice.rank < lattice.dimension:
            return "it moves points, so along an open axis a translation would change the hull"
        return None
    if moves_points(kernel):
        return (
            "it moves each point in a way that depends on its index or its place, so a "
            "translation by a lattice vector would change its ties"
        )
    if len(answers_to_one_tie(kernel, lattice.dimension)) > 1:
        return (
            "it breaks a tie in another way after a translation or under other indices, so the "
            "copies of a tie would disagree"
        )
    return None
