"""Subdivisions under a kernel with a space.

A subdivision stores positions, and not the user's rows. Building it needs no lengths, so only a
traversal uses the distances of the space.
"""

from typing import Any, NamedTuple

from attrs import evolve

from ...kernel.capabilities import capabilities
from ...kernel.compiler.positions import positions
from ...kernel.dispatch import unperturbed
from ...kernel.fallbacks import position_kernel
from ...kernel.inputs.coordinates import Coordinates, as_coordinates
from ...kernel.protocols import FormulaKernel, KernelLike
from ...kernel.registry import as_kernel
from ...kernel.spaces.traced import TracedSpace
from ...kernel.tools.wrappers import innermost
from ...numbertypes.errors import InputError
from ...numbertypes.protocol import lacks, name_of


class Plane(NamedTuple):
    """The map from the user's rows to 2D positions, and the kernel for those positions."""

    kernel: FormulaKernel[Any]
    """The kernel for positions, without a perturbation."""
    space: TracedSpace | None
    kept: Any = None
    """The user's kernel if it has a space, so that the subdivision can remember it; else None."""

    @classmethod
    def of_maker(cls, kernel: KernelLike) -> "Plane":
        """Return the plane of the kernel that built a subdivision, with no check of its members."""
        maker = as_kernel(kernel)
        return cls(position_kernel(maker), capabilities(maker).space)

    @classmethod
    def of(cls, kernel: KernelLike, algorithm: str) -> "Plane":
        """Return the plane of a user's kernel. ``algorithm`` names the caller in messages.

        Raises ``InputError`` unless the kernel's space maps rows linearly to 2D, so that segments
        between rows stay segments between positions.
        """
        given = as_kernel(kernel)
        able, name = capabilities(given), name_of(given)
        if able.adopts_objects:
            raise InputError(
                f"{algorithm} needs coordinates, so it cannot use a kernel that adopts objects"
            )
        if able.space is None or able.space.is_plain:
            return cls(unperturbed(given), None)
        if able.space.dimension != 2 or not able.space.is_linear:
            raise InputError(
                f"{algorithm} needs a space whose positions are planar, and linear in the rows, "
                f"unlike {able.space.name}; give the positions themselves"
            )
        if lacks(innermost(given), FormulaKernel):
            raise InputError(
                f"the kernel {name} needs a method sign(predicate, *points) for {algorithm}"
            )
        return cls(position_kernel(given), able.space, given)

    @property
    def width(self) -> int:
        """The number of values in one of the user's rows."""
        return self.space.width if self.space else 2

    def placed(self, rows: Coordinates) -> Coordinates:
        return evolve(positions(self.space, rows), sources=None) if self.space else rows

    def position(self, row: Any, what: str) -> tuple[Any, ...]:
        """Return the position of one row."""
        return self.placed(as_coordinates([row], (self.width,), what, single=True)).row(0)

    def keeps_x_and_y(self) -> bool:
        return self.space is None or self.space.columns == [0, 1]

    def over(self, own: "Plane") -> "Plane":
        """Return the plane for traversing, with this kernel, a subdivision built under ``own``.

        If this kernel has no space, rows are read in the space of ``own``.
        """
        if self.space and not self.keeps_x_and_y() and _axes(self.space) != _axes(own.space):
            raise InputError(
                f"this subdivision does not hold positions in {self.space.name}; "
                "build it under a kernel with that space"
            )
        return self._replace(space=self.space or own.space)


def _axes(space: TracedSpace | None) -> list[Any]:
    return [(axis.steps, axis.denominator) for axis in space.axes] if space else []
